"""What the chart does beyond the original, as drawn in Chromium."""

import io
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.stats import gaussian_kde

from r4subreport import results_over_time
from r4subreport.publish.render import render_blocks
from r4subreport.resources import TEMPLATES
from r4subreport.rounding import format_number

requirement = pytest.mark.requirement


def one_visit(values, **columns):
    ids = [f"P{number}" for number in range(len(values))]
    return pd.DataFrame({"USUBJID": ids, "VISIT": "Day 1", "TEST": "Test", "STRESN": values, **columns})


@requirement("CHART-X01", "CHART-X02")
def test_the_page_names_the_columns_that_it_took(show, lab, tmp_path):
    names = {"TEST": "LBTEST", "STRESU": "LBSTRESU", "STRESN": "LBSTRESN"}
    lab.rename(columns=names).drop(columns="ARM").to_csv(tmp_path / "lb.csv", index=False)
    lab[["USUBJID", "ARM"]].drop_duplicates().to_csv(tmp_path / "DM.csv", index=False)
    chart = show(tmp_path / "lb.csv", groups="ARM")
    assert chart.values("medians") == [5, 6, 15, 16, 25, 26]
    text = chart.page.inner_text("body")
    assert "Variables used (SDTM findings): subject USUBJID; measure LBTEST; result LBSTRESN; visit VISIT" in text
    assert "These variables are joined from DM.csv by USUBJID: ARM." in text


@requirement("CHART-X03")
def test_the_band_is_the_normal_range_and_shows_where_ranges_differ(show):
    chart = show()
    assert chart.values("bands", "bottom", "top") == [5, 25, 5, 25]
    assert "Band: normal range, 5 to 25." in chart.caption()
    chart.choose("Measure", "Sodium (mmol/L)")
    assert chart.values("bands", "bottom", "top") == [4, 5, 3.5, 5]
    assert "covers them all (3.5 to 5), and the dark band is normal for all (4 to 5)" in chart.caption()
    assert "Band: normal range, 4 to 5." in chart.choose("Sex", "M").caption()
    assert chart.tick("Normal range", False).marks("bands") == []


@requirement("CHART-X03")
def test_one_sided_and_missing_ranges_are_stated(show):
    chart = show(one_visit([1, 5, 9], STNRHI=[6, 6, None]))
    assert chart.values("bands", "bottom", "top") == [1, 6, 1, 6]
    assert "Band: normal range, up to 6. Records with no range: 1." in chart.caption()


@requirement("CHART-X04", "CHART-X19")
def test_a_group_absent_at_a_visit_leaves_its_slot_empty(show, lab):
    chart = show(lab[(lab.SEX == "M") | (lab.VISIT != "Week 2")], groups="SEX")
    counts, boxes = chart.marks("counts"), chart.marks("boxes")
    assert [count["text"] for count in counts] == ["4", "6", "0", "6", "4", "6"]
    assert len(boxes) == 5
    assert boxes[2]["x"] - counts[2]["x"] == pytest.approx(boxes[1]["x"] - counts[0]["x"], abs=1)
    assert boxes[2]["x"] > counts[2]["x"] + 10


@requirement("CHART-X04")
def test_many_groups_have_one_row_of_n(show):
    chart = show(one_visit(range(24), SITE=[f"Site {n % 12}" for n in range(24)]), groups="SITE")
    assert len(chart.legend()) == len(chart.marks("boxes")) == 12
    assert [count["text"] for count in chart.marks("counts")] == ["24"]


@requirement("CHART-X05")
def test_change_from_baseline_leaves_out_those_with_none(show, lab):
    chart = show(lab.drop(index=0), baseline_visit="Screening").tick("Change from baseline")
    assert chart.values("medians") == [0, 10, 20]
    assert chart.y_title() == "Albumin (g/L)Change from baseline"
    assert chart.text(".r4-count") == "9 of 11 subjects shown (81.8%)"
    assert "2 with no baseline" in chart.text(".r4-notes")
    assert chart.marks("bands") == []


@requirement("CHART-X06")
def test_a_violin_is_the_kernel_density(show):
    random = np.random.default_rng(3)
    values = np.concatenate([random.normal(10, 1, 300), random.normal(20, 2, 150)])
    chart = show(one_visit(values), violins=True, boxplots=False)
    outline = chart.root.locator(".violins_marks path").evaluate(
        """path => [...path.getAttribute("d").matchAll(/(-?[\\d.]+),(-?[\\d.]+)/g)].map(m => [+m[1], +m[2]])"""
    )
    x, y = np.array(outline).T
    half = np.abs(x - (x.min() + x.max()) / 2)
    points = np.interp(y, [y.min(), y.max()], [values.max(), values.min()])
    sd, iqr = values.std(ddof=1), np.subtract(*np.percentile(values, [75, 25]))
    expected = gaussian_kde(values, 0.9 * min(sd, iqr / 1.34) * len(values) ** -0.2 / sd)(points)
    assert half / half.max() == pytest.approx(expected / expected.max(), abs=0.002)


@requirement("CHART-X07")
def test_the_table_and_the_csv_follow_the_controls(show):
    chart = show().choose("Group", "SEX").choose("SITE", "B")  # participants 5 and 10
    assert chart.table()[0] == ["Screening", "M", "2", "5", "5.3", "6.3", "7.5", "8.8", "9.8", "10", "7.5", "3.54"]
    download = chart.download("CSV")
    saved = pd.read_csv(download.path())
    assert download.suggested_filename == "Albumin-g-L.csv"
    assert ",".join(saved.columns) == "measure,visit,group,n,min,p05,q1,median,q3,p95,max,mean,sd"
    assert saved.iloc[2, :-1].tolist() == [
        "Albumin (g/L)",
        "Week 10",
        "M",
        2,
        25,
        25.25,
        26.25,
        27.5,
        28.75,
        29.75,
        30,
        27.5,
    ]
    assert saved.sd.tolist() == pytest.approx([12.5**0.5] * 3, rel=1e-15)


@requirement("CHART-X08")
def test_the_chart_is_saved_as_svg_and_png(show):
    chart = show().choose("Sex", "F")
    words = " ".join(ET.parse(chart.download("SVG").path()).getroot().itertext())
    assert all(text in words for text in ("Albumin (g/L)", "Week 10", "R type 7", "= F."))
    picture = Image.open(io.BytesIO(chart.download("PNG").path().read_bytes()))
    assert picture.width == 2 * int(chart.root.locator("svg").get_attribute("width"))
    assert len(picture.getcolors(1 << 20)) > 20


@requirement("CHART-X09")
def test_the_url_keeps_the_view(show, open_page, lab_page, drawn):
    chart = show().choose("Measure", "Sodium (mmol/L)").choose("Group", "Treatment").choose("Sex", "F")
    chart.tick("Log").tick("SAS").tick("Violin plots").tick("Outliers", False).type("Upper limit", 8)
    again = drawn(open_page(lab_page, "?" + chart.page.url.partition("?")[2]))
    assert (again.table(), again.caption(), again.limits()) == (chart.table(), chart.caption(), (3.1, 8))
    assert again.control("Sex").input_value() == "F"
    assert again.text("[role=alert]:visible") == ""


@requirement("CHART-X09", "CHART-X21")
def test_a_link_to_something_absent_says_so(open_page, lab_page, drawn, screenshot):
    chart = drawn(open_page(lab_page, "?measure=<b>Iron</b>&filter.AGE=65&lower=low"))
    assert chart.text("[role=alert]").endswith("does not have: measure = <b>Iron</b>; lower = low; filter.AGE = 65.")
    assert (chart.y_title(), chart.limits()) == ("Albumin (g/L)", (1, 30))
    screenshot(chart.root)


@requirement("CHART-X10")
def test_the_browser_rounds_as_python_does(show):
    random = np.random.default_rng(5)
    values = [0.0, 2.5, -2.5, 1.005, 0.285, -0.04, 1e21, 1e-9, 9.995, 123456789012345.6, 2.0**60]
    values += (random.integers(-(10**6), 10**6, 300) / 10.0 ** random.integers(0, 6, 300)).tolist()
    cases = [(value, decimals) for value in values for decimals in range(5)]
    script = (TEMPLATES / "chart.statistics.js").read_text(encoding="utf-8")
    chart = show(one_visit([1.005, 1.005, 2.675]), decimals=1)
    texts = chart.page.evaluate(f"cases => {{ {script}; return cases.map(each => formatNumber(...each)); }}", cases)
    assert texts == [format_number(*case) for case in cases]
    assert chart.table()[0][2:6] == ["1.0", "1.01", "1.01", "1.01"]


@requirement("CHART-X18")
def test_the_browser_sorts_numbers_of_any_sign_and_size(show):
    random = np.random.default_rng(7)
    values = np.concatenate([random.normal(size=996) * 10.0 ** random.integers(-9, 9, 996), [0.0, -0.0, 1, 1, -1]])
    saved = pd.read_csv(show(one_visit(values)).download("CSV").path())
    assert saved.loc[0, "min":"max"].tolist() == pytest.approx(
        np.sort(values)[[0, 50, 250, 500, 750, 950, 1000]], rel=1e-12, abs=0
    )


@requirement("CHART-X11")
def test_sas_quantiles_are_offered_and_the_definition_is_stated(show):
    chart = show()
    assert "Quantiles: linear interpolation (R type 7)." in chart.caption()
    chart.tick("SAS")
    assert "Quantiles: SAS definition 5" in chart.caption()
    assert chart.table()[0][3:8] == ["1.0", "3.0", "5.5", "8.0", "10.0"]
    assert chart.values("backing", "bottom", "top") == [3, 8, 13, 18, 23, 28]
    assert chart.marks("outliers") == []


@requirement("CHART-X12")
def test_every_record_left_out_is_counted(show):
    data = one_visit(["1e-3", "+5", " 7", "0", "-2", ".", "", "<5", "1.2.3", "8", "9", "6"])
    data.loc[9, "VISIT"], data.loc[10, "VISIT"], data.loc[1, "USUBJID"] = "", "Unscheduled", "P0"
    data.loc[11, "TEST"] = ""
    chart = show(data).tick("Log")
    assert chart.text(".r4-notes") == (
        "Records of this measure: 11, of which 3 are used. Left out: 2 with no result; "
        "2 with a result that is not a number; 1 with no visit; 1 at unscheduled visits; "
        "2 at or below zero, which a log scale cannot show. "
        "Repeated records for a subject and visit: 1. All are included, so N counts records."
    )
    assert chart.table()[0][:3] == ["Day 1", "3", "0.001"]
    assert "Left out: 1 with no measure" in chart.page.inner_text("body")


@requirement("CHART-X13", "CHART-X14")
def test_visits_sort_naturally_and_units_part_measures(show):
    visits = ["Week 10", "Week 2", "Day 1", "Day -7", "A|B", "Week 2"]
    chart = show(one_visit(range(6), VISIT=visits, STRESU=[""] * 5 + ["g"]))
    assert chart.visits() == ["A|B", "Day -7", "Day 1", "Week 2", "Week 10"]
    assert chart.options("Measure") == ["Test", "Test (g)"]


@requirement("CHART-X16")
def test_a_page_for_publishing_names_nobody(show, lab):
    data = lab.assign(USUBJID="SECRET-" + lab.USUBJID, COMMENT="Private remark")
    named, unnamed = (results_over_time(data, {"participant_ids": keep}) for keep in (True, False))
    assert "SECRET-010" in named.html()
    assert "Private remark" not in named.html()
    assert "SECRET" not in unnamed.html() + unnamed.typst()
    renamed = data.assign(USUBJID=data.USUBJID.str[::-1])  # sorts in another order
    assert results_over_time(renamed, {"participant_ids": False}).html() == unnamed.html()
    chart = show(data, participant_ids=False, filters="SEX")
    assert chart.point_at(chart.marks("outliers")[0]) == ["Screening", "Result", "10"]
    assert chart.choose("SEX", "F").text(".r4-count") == "4 of 11 subjects shown (36.4%)"


@requirement("CHART-X19")
@pytest.mark.parametrize(
    ("values", "limits", "sd"),
    [([7], (6.93, 7.07), "–"), ([0, 0], (-1, 1), "0.00"), ([-0.1] * 3, (-0.101, -0.099), "0.000")],
)
def test_one_measure_with_one_value_draws_in_the_middle(show, values, limits, sd):
    chart = show(one_visit(values), violins=True)
    assert (chart.limits(), chart.domain()) == (limits, list(limits))
    assert (chart.values("means"), chart.values("medians")) == (values[:1], values[:1])
    assert (chart.table()[0][-1], chart.marks("outliers")) == (sd, [])


@requirement("CHART-X19")
def test_an_empty_selection_says_so_and_recovers(show):
    chart = show(color_by="ARM").choose("Sex", "F").choose("SITE", "B")
    assert [mark["text"] for mark in chart.marks("message")] == ["No results to show for this selection."]
    assert (chart.text(".r4-count"), chart.table()) == ("0 of 11 subjects shown (0.0%)", [])
    assert chart.domain() == [1, 30]
    assert len(chart.choose("SITE", "All").marks("boxes")) == 6
    assert len(show(one_visit([0, -1])).tick("Log").marks("message")) == 1


@requirement("CHART-R10")
def test_a_crowd_of_outliers_shares_dots_and_loses_none(show):
    values = np.random.default_rng(2).normal(50, 5, 30_000)
    chart = show(one_visit(values))
    counts = chart.root.locator(".outliers_marks path").evaluate_all(
        "dots => dots.map(dot => dot.__data__.datum.count)"
    )
    assert (sum(counts), len(counts) < 150) == (3000, True)
    dots = chart.marks("outliers")
    assert chart.read([dots[0]["y"], dots[-1]["y"]]) == [values.max(), values.min()]


@requirement("CHART-X20")
def test_two_charts_share_nothing(open_page, drawn, lab, tmp_path, screenshot):
    charts = [results_over_time(lab), results_over_time(lab, {"groups": "SEX"})]
    (path,) = render_blocks(charts, tmp_path, name="two", formats=["html"], engine="embedded")
    page = open_page(path)
    first, second = drawn(page, 0), drawn(page, 1)
    second.choose("Measure", "Sodium (mmol/L)").tick("Log")
    for _ in "as chosen", "after loading the URL again":
        assert (first.y_title(), first.legend(), first.control("Linear").is_checked()) == ("Albumin (g/L)", [], True)
        assert first.values("medians") == [5.5, 15.5, 25.5]
        assert (second.y_title(), second.legend()) == ("Sodium (mmol/L)", ["F", "M"])
        page.reload()
        first.settle()
    screenshot(page)


@requirement("CHART-X21")
def test_the_studys_text_stays_text(open_page, drawn, tmp_path, screenshot):
    measure, visit, who = "</script><b>{{< meta title >}} $x$", '=1+1 "a",b', "<img src=x>"
    levels, label = ["__proto__", "血清 & 'x' ]"], "datum.x\\"
    data = one_visit([1, 2, 3, 4], USUBJID=[who, "b", "c", "d"], VISIT=visit, TEST=measure, ARM=levels * 2)
    arm = {"value_col": "ARM", "label": label}
    chart = results_over_time(data, {"groups": [arm], "filters": [arm]})
    (path,) = render_blocks([chart], tmp_path, name="text", formats=["html"], engine="embedded")
    page = drawn(open_page(path))
    assert (page.y_title(), page.visits(), page.legend()) == (measure, [visit], levels)
    assert page.point_at(page.marks("outliers")[1]) == [f"{visit}, __proto__", who, "1"]
    assert page.root.locator("img, b").count() == 0
    for csv in page.download("CSV").path(), *chart.save(tmp_path):
        assert pd.read_csv(csv).iloc[1, :3].tolist() == [measure, f"'{visit}", levels[1]]
    page.choose(label, levels[1]).page.reload()
    assert [row[1] for row in page.settle().table()] == levels[1:]
    screenshot(page.root)


@requirement("CHART-X22")
def test_settings_of_the_original_shape_the_drawing(show):
    time = {"label": "Study week", "order": ["Week 10"], "rotate_tick_labels": False}
    look = {"colors": ["#111111", "teal"], "legend": {"order": ["M"]}, "gridlines": "none", "aspect": 2}
    chart = show(time_settings=time, color_by="SEX", **look)
    assert (chart.visits(), chart.legend()) == (["Week 10", "Screening", "Week 2"], ["M", "F"])
    assert [box["fill"] for box in chart.marks("boxes")[:2]] == ["#111111", "teal"]
    assert "Study week" in chart.root.locator(".role-axis-title text").all_text_contents()
    assert chart.root.locator('.role-axis-grid line, .role-axis-label [transform*="rotate"]').count() == 0
    assert chart.marks("targets")[0]["bottom"] - chart.marks("targets")[0]["top"] > 400


@pytest.mark.requirement("CHART-X10")
def test_noise_moves_no_tie_in_the_browser(show):
    # The third makes the results inexact, so that they cannot be held as whole numbers.
    values, baselines = [-4.3, 3.9, 7.3, -6.7, 1 / 3, 1000000.35], [0, 0, 0, 0, 0, 1000000.3]
    data = pd.DataFrame({"USUBJID": list("abcdef"), "PARAM": "X", "AVISIT": list("111123"), "AVAL": values})
    chart = show(data.assign(BASE=baselines), decimals=0, change_from_baseline=True)
    assert [row[-2] for row in chart.table()] == ["0.1", "0.3", "0.1"]
    script = (TEMPLATES / "chart.statistics.js").read_text(encoding="utf-8")
    assert chart.page.evaluate(f"() => {{ {script}; return formatNumber(140.35 - 140.3, 1); }}") == "0.1"
