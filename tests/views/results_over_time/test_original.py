"""What Rho's safety-results-over-time does, as drawn in Chromium."""

import itertools

import pandas as pd
import pytest

requirement = pytest.mark.requirement
SCHEDULED = ["Screening", "Week 2", "Week 10"]


@requirement("CHART-F01", "CHART-R02", "CHART-R20")
def test_the_measure_menu_changes_results_visits_and_axis_title(show):
    chart = show()
    assert chart.options("Measure") == ["Albumin (g/L)", "Sodium (mmol/L)"]
    assert (chart.y_title(), chart.visits()) == ("Albumin (g/L)", SCHEDULED)
    assert chart.values("medians") == [5.5, 15.5, 25.5]
    chart.choose("Measure", "Sodium (mmol/L)")
    assert (chart.y_title(), chart.visits()) == ("Sodium (mmol/L)", ["Screening", "Week 10"])
    assert chart.values("medians") == [4.2, 4.2]


@requirement("CHART-F02", "CHART-F03", "CHART-R01", "CHART-R13", "CHART-X15")
def test_filters_combine_and_move_the_count_but_not_the_axis(show):
    chart = show()
    assert chart.text(".r4-count") == "10 of 11 subjects shown (90.9%)"
    assert chart.boxes(".r4-count")[0]["bottom"] <= chart.boxes("svg")[0]["top"]
    assert chart.options("Sex") == ["All", "F", "M"]
    chart.choose("Sex", "M").choose("SITE", "A").choose("ARM", "Dose 2")  # participants 7 and 9
    assert chart.values("medians") == [8, 18, 28]
    assert chart.text(".r4-count") == "2 of 11 subjects shown (18.2%)"
    assert chart.domain() == [1, 30]
    assert "Filters: Sex = M; SITE = A; ARM = Dose 2." in chart.caption()


@requirement("CHART-F02")
def test_a_filter_with_no_column_or_one_level_is_not_offered(show, lab):
    chart = show(lab.assign(STUDY="X"), filters=["STUDY", "NOPE", "SEX"])
    assert chart.root.locator("select").evaluate_all("all => all.map(s => s.name)") == ["measure", "filter.SEX"]
    assert len([text for _, text in chart.page.messages if "not offered" in text]) == 2


@requirement("CHART-R02", "CHART-R03", "CHART-R24")
def test_groups_stand_side_by_side_in_legend_order(show):
    chart = show(violins=True)
    assert chart.options("Group") == ["None", "Treatment", "SEX"]
    assert chart.legend() == []
    chart.choose("Group", "Treatment")
    assert chart.legend() == ["Dose 2", "Dose 10"]
    assert chart.root.locator(".role-legend-title text").text_content() == "Treatment"
    assert chart.values("medians") == [5, 6, 15, 16, 25, 26]
    colours = [key["fill"] for key in chart.boxes(".role-legend-symbol path")]
    assert len(set(colours)) == 2
    for marks in chart.marks("boxes"), sorted(chart.boxes(".violins_marks path"), key=lambda box: box["x"]):
        assert [mark["fill"] for mark in marks] == colours * 3
        assert all(one["right"] <= other["left"] for one, other in itertools.pairwise(marks))


@requirement("CHART-R25", "CHART-R26")
def test_absent_and_repeated_groups_are_not_offered(show, lab):
    groups = [("NOPE", "Nothing"), ("SEX", "Sex"), ("SEX", "Gender")]
    chart = show(lab, groups=[{"value_col": column, "label": label} for column, label in groups])
    assert chart.options("Group") == ["None", "Sex"]
    assert chart.legend() == ["F", "M"]


@requirement("CHART-F04", "CHART-R15")
def test_limits_are_typed_or_stepped_and_change_only_the_drawing(show):
    chart = show()
    table = chart.table()
    assert chart.type("Lower limit", 5).domain() == [5, 30]
    assert chart.type("Upper limit", 20).domain() == [5, 20]
    chart.control("Upper limit").press("ArrowUp")
    assert chart.settle().domain() == [5, 21]
    assert chart.table() == table
    assert chart.values("outliers") == [10, 20, 11, 21]
    assert "Results beyond the axis limits: 13." in chart.text(".r4-notes")
    chart.choose("Measure", "Sodium (mmol/L)").control("Lower limit").press("ArrowDown")
    assert chart.settle().limits() == (3.0, 5.4)


@requirement("CHART-F04")
def test_both_limits_can_be_typed_in_one_go(show):
    chart = show()
    chart.control("Lower limit").select_text()
    chart.page.keyboard.type("4")
    chart.page.keyboard.press("Tab")
    chart.page.keyboard.type("2")
    chart.root.evaluate("chart => chart.refresh()")  # as when the window is resized
    chart.settle().page.keyboard.type("2\n")
    assert chart.settle().domain() == [4, 22]


@requirement("CHART-R16")
def test_crossed_limits_swap_and_equal_ones_move_apart(show):
    chart = show().type("Lower limit", 50)
    assert (chart.limits(), chart.domain()) == ((30, 50), [30, 50])
    assert chart.type("Upper limit", 10).limits() == (10, 30)
    assert chart.type("Upper limit", 10).limits() == (9.9, 10.1)
    chart.type("Lower limit", -200).type("Upper limit", -200)
    assert (chart.limits(), chart.domain()) == ((-202, -198), [-202, -198])


@requirement("CHART-F05", "CHART-R19")
def test_reset_returns_to_the_extremes_of_the_visits_shown(show):
    chart = show()
    assert chart.limits() == (1, 30)  # the hidden 500 stretches nothing
    chart.type("Lower limit", 4).type("Upper limit", 9).press("Reset limits")
    assert (chart.limits(), chart.domain()) == ((1, 30), [1, 30])
    assert chart.type("Upper limit", 9).type("Upper limit", "").limits() == (1, 30)


@requirement("CHART-R17")
def test_the_scale_switches_between_linear_and_log(show):
    chart = show().tick("Log")
    assert chart.boxes("[name=scale]")[0]["y"] == pytest.approx(chart.boxes("[name=upper]")[0]["y"], abs=8)
    assert [label["text"] for label in chart.y_labels()] == ["1", "2", "5", "10", "20"]
    assert chart.values("medians", log=True) == [5.5, 15.5, 25.5]
    assert chart.type("Lower limit", -3).limits() == (1, 30)
    assert chart.text("[role=alert]") == "A log scale needs limits above zero."
    assert chart.tick("Linear").values("medians") == [5.5, 15.5, 25.5]


@requirement("CHART-R18")
def test_log_ticks_are_legible_over_any_span(show):
    spans = [(139.9, 140.2), (0.011, 0.13), (50, 190), (0.3, 800), (7, 25_000), (1e-9, 1e12)]
    rows = [("1", "Day 1", f"Test {number}", value) for number, span in enumerate(spans) for value in span]
    chart = show(pd.DataFrame(rows, columns=["USUBJID", "VISIT", "TEST", "STRESN"]), y={"type": "log"})
    for number, span in enumerate(spans):
        labels = chart.choose("Measure", f"Test {number}").y_labels()
        assert len({label["text"] for label in labels}) == len(labels) >= 3
        assert all(higher["bottom"] <= lower["top"] for lower, higher in itertools.pairwise(labels))
        assert chart.domain(log=True) == list(span)


@requirement("CHART-F06", "CHART-R04", "CHART-R05")
def test_visits_without_data_come_and_go(show):
    chart = show(start_value="Sodium")
    assert chart.visits() == ["Screening", "Week 10"]
    assert chart.tick("Visits without data").visits() == SCHEDULED
    assert [count["text"] for count in chart.marks("counts")] == ["5", "0", "5"]
    assert len(chart.marks("boxes")) == 2
    assert chart.tick("Visits without data", False).visits() == ["Screening", "Week 10"]


@requirement("CHART-F07", "CHART-R06", "CHART-R07")
def test_unscheduled_visits_come_and_go_with_their_data(show):
    chart = show()
    assert chart.visits() == SCHEDULED
    assert chart.tick("Unscheduled visits").visits() == ["Screening", "Week 2", "Unscheduled 2.1", "Week 10"]
    assert chart.values("medians") == [5.5, 15.5, 500, 25.5]
    assert chart.tick("Unscheduled visits", False).visits() == SCHEDULED
    assert chart.values("medians") == [5.5, 15.5, 25.5]


@requirement("CHART-F07")
def test_a_pattern_or_a_list_says_which_visits_are_unscheduled(show):
    assert show(unscheduled_visit_pattern="/^WEEK/i").visits() == ["Screening", "Unscheduled 2.1"]
    assert show(unscheduled_visit_values=["Week 2"]).visits() == ["Screening", "Unscheduled 2.1", "Week 10"]


@requirement("CHART-F08", "CHART-R09")
def test_a_box_has_quartiles_median_mean_and_percentile_whiskers(show, lab):
    chart = show()
    assert chart.values("backing", "bottom", "top") == [3.25, 7.75, 13.25, 17.75, 23.25, 27.75]
    assert chart.values("whiskers", "bottom", "top") == [1.45, 9.55, 11.45, 19.55, 21.45, 29.55]
    chart.tick("Box plots", False)
    assert [chart.marks(name) for name in ("boxes", "whiskers", "caps", "medians", "means")] == [[]] * 5
    assert len(chart.marks("outliers")) == 6
    assert len(chart.tick("Box plots").marks("boxes")) == 3
    skewed = show(lab.assign(STRESN=lab.STRESN**2))
    assert (skewed.values("medians"), skewed.values("means")) == ([30.5, 240.5, 650.5], [38.5, 248.5, 658.5])


@requirement("CHART-F09", "CHART-R08")
def test_violins_span_their_results(show):
    chart = show()
    assert chart.boxes(".violins_marks path") == []
    violins = chart.tick("Violin plots").boxes(".violins_marks path")
    assert chart.read([violin[edge] for violin in violins for edge in ("bottom", "top")]) == [1, 10, 11, 20, 21, 30]
    assert chart.tick("Violin plots", False).boxes(".violins_marks path") == []


@requirement("CHART-R10", "CHART-R12")
def test_outliers_are_the_results_outside_the_whiskers(show):
    chart = show(outliers=False)
    assert chart.marks("outliers") == []
    assert chart.tick("Outliers").values("outliers") == [10, 1, 20, 11, 30, 21]
    assert chart.tick("Outliers", False).marks("outliers") == []


@requirement("CHART-R11")
def test_an_outlier_over_a_violin_grows_and_is_named_under_the_pointer(show):
    chart = show(violins=True)
    dot = chart.marks("outliers")[0]
    assert chart.point_at(dot) == ["Screening", "010", "10"]
    grown, other = chart.marks("outliers")[:2]
    assert grown["right"] - grown["left"] == pytest.approx(4 * (dot["right"] - dot["left"]), abs=0.1)
    assert other["right"] - other["left"] == pytest.approx(3.5, abs=0.1)


@requirement("CHART-R14", "CHART-X10")
def test_the_tooltip_has_the_statistics_to_the_decimals_of_the_data(show):
    chart = show()
    assert " ".join(chart.point_at(chart.marks("boxes")[0])) == (
        "Screening N 10 Min 1 5th % 1.5 Q1 3.3 Median 5.5 Q3 7.8 95th % 9.6 Max 10 Mean 5.5 SD 3.03"
    )
    chart.choose("Measure", "Sodium (mmol/L)").type("Upper limit", 100)  # zooming must not change the decimals
    assert " ".join(chart.point_at(chart.marks("targets")[0])) == (
        "Screening N 5 Min 3.1 5th % 3.20 Q1 3.60 Median 4.20 Q3 4.40 95th % 5.20 Max 5.4 Mean 4.14 SD 0.871"
    )


@requirement("CHART-R21")
def test_an_absent_unit_column_only_takes_the_units_away(show):
    table = show().table()
    chart = show(unit_col="NOPE")
    assert (chart.options("Measure"), chart.y_title(), chart.table()) == (["Albumin", "Sodium"], "Albumin", table)


@requirement("CHART-R22")
@pytest.mark.parametrize("start", ["Sodium", "Sodium (mmol/L)"])
def test_start_value_opens_its_measure_though_another_has_two_units(show, lab, start):
    data = pd.concat([lab, lab[lab.TEST == "Albumin"].assign(STRESU="g/dL")])
    chart = show(data, start_value=start)
    assert chart.control("Measure").input_value() == chart.y_title() == "Sodium (mmol/L)"


@requirement("CHART-R23")
def test_an_unknown_start_value_warns_and_opens_the_first_measure(show):
    chart = show(start_value="Sodum")
    assert chart.y_title() == "Albumin (g/L)"
    ((kind, text),) = chart.page.messages
    assert kind == "warning"
    assert "'Sodum' (start_value) does not exist" in text
