"""The PDF, statistics.csv and the command; and that they say what the page says."""

import pandas as pd
import pypdf
import pytest

from r4subreport import InputError, results_over_time

pytestmark = pytest.mark.requirement("CHART-X17")


def test_the_command_writes_a_page_a_pdf_and_the_statistics(cli, lab, tmp_path, open_page, drawn, screenshot):
    lab.to_csv(tmp_path / "läb {1}.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    (tmp_path / "chart.yml").write_text("groups: SEX\nstart_value: Sodum\n", encoding="utf-8")
    done = cli("chart", "läb {1}.csv", "--settings", "chart.yml", "-o", "out", "--engine", "embedded", cwd=tmp_path)
    assert done.stderr.count("'Sodum' (start_value) does not exist") == 1

    statistics = pd.read_csv(tmp_path / "out/statistics.csv")
    assert ",".join(statistics.columns) == "measure,visit,group,n,min,p05,q1,median,q3,p95,max,mean,sd"
    assert statistics.iloc[0, :-1].tolist() == [
        "Albumin (g/L)",
        "Screening",
        "F",
        4,
        1,
        1.15,
        1.75,
        2.5,
        3.25,
        3.85,
        4,
        2.5,
    ]
    assert len(statistics) == 10

    pages = pypdf.PdfReader(tmp_path / "out/results-over-time.pdf").pages
    albumin, sodium = (" ".join(page.extract_text().split()) for page in pages[1:3])
    assert "Screening F 4 1 1.2 1.8 2.5 3.3 3.9 4 2.5 1.29" in albumin
    assert "Week 10 M 1 5.4 5.40 5.40 5.40 5.40 5.40 5.4 5.40 –" in sodium
    assert all("Whiskers: 5th and 95th" in text for text in (albumin, sodium))  # the chart's own text, so not a bitmap
    assert not any(page.images for page in pages)

    path = tmp_path / "out/results-over-time.html"
    assert str(tmp_path) not in path.read_text(encoding="utf-8")
    chart = drawn(open_page(path))
    assert chart.values("medians") == [2.5, 7.5, 12.5, 17.5, 22.5, 27.5]
    screenshot(chart.page)


@pytest.mark.parametrize(
    "settings",
    [
        {
            "start_value": "Sodium",
            "color_by": "ARM",
            "violins": True,
            "y": {"type": "log"},
            "visits_without_data": True,
        },
        {"change_from_baseline": True, "quantiles": "sas", "filters": [{"value_col": "SEX", "start": "F"}]},
        {"unscheduled_visits": True, "boxplots": False, "violins": True},
    ],
)
def test_the_printed_chart_has_the_marks_and_words_of_the_page(show, lab, lab_settings, settings):
    page, chart = show(**settings), results_over_time(lab, lab_settings | settings)
    measure = page.control("Measure").input_value()
    spec, table = chart.figure(measure).chart, chart.table(measure)
    parameters = {each["name"]: each.get("value") for each in spec["params"]}
    assert (" ".join(parameters["caption"]), parameters["visits"]) == (page.caption(), page.visits())
    assert (parameters["lower"], parameters["upper"]) == page.limits()
    assert (table.frame.to_numpy().tolist(), " ".join(table.notes)) == (page.table(), page.text(".r4-notes"))
    for name, rows in spec["datasets"].items():
        fields = [field for field in (rows or [{}])[0] if field not in ("tip", "sd")]
        shown = page.root.evaluate("(chart, name) => chart.view.data(name)", name)
        printed, shown = (sorted([row[field] for field in fields] for row in each) for each in (rows, shown))
        assert shown == [pytest.approx(row, abs=1e-6) for row in printed], name


def test_an_unknown_measure_is_refused_with_a_suggestion(lab):
    with pytest.raises(InputError, match=r"Did you mean 'Sodium \(mmol/L\)'"):
        results_over_time(lab).table("Sodium (mmol)")


def test_the_output_is_repeatable_and_the_input_untouched(lab, lab_settings):
    before = lab.copy()
    first, second = (results_over_time(lab, lab_settings) for _ in range(2))
    assert (first.html(), first.typst()) == (second.html(), second.typst())
    assert first.save(None) == []
    pd.testing.assert_frame_equal(lab, before)
