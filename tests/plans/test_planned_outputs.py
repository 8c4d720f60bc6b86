import numpy as np
import pandas as pd
import pytest

from r4subreport import InputError, meta_adam, meta_example, plan
from r4subreport.plans.tables.outputs import percent_text
from r4subreport.views.analysis import output_section

pytestmark = pytest.mark.filterwarnings("ignore::r4subreport.R4SubWarning")

ADSL = pd.DataFrame(
    {
        "USUBJID": ["1", "2", "3", "4", "5", "6", "7"],
        "ARM": ["A", "A", "B", "B", "C", "", "A"],
        "SAFFL": ["Y", "Y", "Y", "Y", "Y", "Y", "N"],
        "AGE": [30, 41, 50, np.nan, 62, 70, 80],
        "SEX": ["F", "", "M", "M", "F", "F", "F"],
    }
)
ADAE = pd.DataFrame(
    [
        ("1", "B", "SKIN", "RASH"),  # names another arm than ADSL does
        ("3", "B", "SKIN", "RASH"),
        ("3", "B", "SKIN", "Rash "),
        ("4", "B", "IMMUNE", "RASH"),
        ("4", "B", "", None),
        ("6", "", "SKIN", "ITCH"),  # has no arm
        ("7", "A", "SKIN", "ITCH"),  # is outside the population
        ("9", "A", "SKIN", "ITCH"),  # is not in ADSL
    ],
    columns=["USUBJID", "TRTA", "AEBODSYS", "AEDECOD"],
)


def run(analysis, parameter="any", adsl=ADSL, adae=ADAE, population=(), definitions=(), **options):
    meta = meta_adam(adae, adsl).define_plan(plan(analysis, "apat", "all", parameter))
    meta = meta.define_population("apat", **{"group": "ARM", "subset": "SAFFL == 'Y'", **dict(population)})
    for name, fields in dict(definitions).items():
        meta = meta.define_parameter(name, **fields)
    return meta.define_observation("all", group="TRTA").define_analysis(analysis, **options).run_plan()[0]


@pytest.fixture(scope="module")
def pilot(pilot3):
    folder = pilot3 / "m5/datasets/rconsortiumpilot3/analysis/adam/datasets"
    rows = plan("ae_summary", "apat", "all", "any;rel;ser").add_plan(
        "ae_specific", "apat", "all", ["any", "rel", "ser"]
    )
    return (
        meta_adam(folder / "adae.xpt", folder / "adsl.xpt")
        .define_plan(
            rows.add_plan("base_char", "apat", parameter="AGE;SEX;RACE").add_plan("ae_listing", "apat", "all", "ser")
        )
        .define_population("apat", group="TRT01A", subset='SAFFL == "Y"')
        .define_observation("all", group="TRTA", subset='SAFFL == "Y"')
        .define_parameter("rel", subset='AEREL %in% c("POSSIBLE", "PROBABLE")')
        .define_parameter("AGE", var="AGE", label="AGE")
        .define_parameter("SEX", var="SEX", label="SEX")
        .define_parameter("RACE", var="RACE", label="RACE")
        .meta_build()
    )


@pytest.mark.requirement("PLAN-07")
@pytest.mark.parametrize(
    ("row", "name"), list(enumerate(["summary", "specific_any", "specific_rel", "specific_ser"], 1))
)
def test_event_tables_match_r_on_pilot3(pilot, shared, row, name):
    expected = pd.read_csv(shared / f"expected/ae_{name}.csv").dropna(subset="name")
    expected["diff"] = expected.get("diff_from_pct", expected["diff"])  # R puts the summary's on the wrong rows
    expected["name"] = expected["name"].str.replace("{^a}", "")
    expected.loc[expected["order"] == 1, ["lower", "upper"]] = np.nan  # R gives the arm sizes an interval
    found = pilot.run_plan(row)[0].numbers
    if name == "specific_ser":  # R's rows are out of order
        assert found["name"].unique()[2] == "with no serious adverse events"
        found, expected = (frame.sort_values("name", kind="stable") for frame in (found, expected))
    for frame in (found, expected):  # R writes "st segment"
        frame["name"] = frame["name"].str.capitalize()
    exact = ["name", "group", "reference", "n"]
    assert found[exact].to_numpy().tolist() == expected[exact].to_numpy().tolist()
    for column, tolerance in {"pct": 1e-9, "diff": 1e-9, "lower": 1e-4, "upper": 1e-4, "p": 1e-7}.items():
        np.testing.assert_allclose(found[column], expected[column], atol=tolerance, rtol=0)


@pytest.mark.requirement("PLAN-07")
def test_printed_cells_match_r_on_pilot3(pilot, shared):
    expected = pd.read_csv(shared / "expected/ae_specific_rel_formatted.csv", dtype=str).dropna(subset="name")[1:]
    table = pilot.run_plan(3)[0].table[1:]
    expected = expected.replace(
        "( 1.1, 17.1)", "( 1.1, 17.2)"
    )  # R stops its search at 17.14998; the limit is 17.150004
    pairs = [*((f"n_{arm}", f"prop_{arm}") for arm in "1234"), ("diff_2", "ci_2"), ("diff_3", "ci_3")]
    for column, (first, second) in zip(table.columns[1:], pairs, strict=True):
        printed = (expected[first] + expected[second].fillna("(NE)")).str.replace(" ", "").str.replace("-0.0", "0.0")
        assert table[column].str.replace(" ", "").tolist() == printed.tolist()


@pytest.mark.requirement("PLAN-07")
def test_baseline_matches_r_on_pilot3(pilot, shared):
    expected = pd.read_csv(shared / "expected/n_subject.csv", dtype=str).fillna("")
    for variable, rows in expected.groupby("variable"):
        assert pilot.collect_n_subject("apat", variable).to_dict("list") == rows.drop(columns="variable").to_dict(
            "list"
        )
    table = pilot.run_plan(5)[0].table.set_index("name")
    assert table.loc["F"].tolist() == ["53 (61.6)", "50 (59.5)", "40 (47.6)", "143 (56.3)"]
    assert table.loc["Q1 to Q3", "Xanomeline High Dose"] == "70.5 to 80.0"


@pytest.mark.requirement("PLAN-08")
def test_awkward_records_are_counted_rightly_and_noted():
    output = run("ae_specific", display=["n", "total"])
    assert output.table.to_numpy().tolist() == [
        ["Participants in population", "2", "2", "1", "5"],
        ["with one or more adverse events", "1", "2", "0", "3"],
        ["with no adverse events", "1", "0", "1", "2"],
        ["Immune", "0", "1", "0", "1"],
        ["Rash", "0", "1", "0", "1"],
        ["Skin", "1", "1", "0", "2"],
        ["Rash", "1", "1", "0", "2"],
        ["Uncoded", "0", "1", "0", "1"],
        ["Uncoded", "0", "1", "0", "1"],
    ]
    assert output.data_notes == [
        "1 subject with no arm in ARM is left out of every column.",
        "1 record of observation data is left out, because the subject is not in population data.",
        "1 record of observation data is left out, because the subject has no arm.",
        "1 record of observation data is counted in the subject's arm from population data, "
        "although TRTA gives another arm or none.",
        "1 record with no AEBODSYS is shown as Uncoded.",
        "1 record with no AEDECOD is shown as Uncoded.",
    ]
    assert all(not output.data_notes for output in meta_example().run_plan())


@pytest.mark.requirement("PLAN-08")
def test_empty_arms_tables_and_populations():
    output = run("ae_specific", adae=ADAE[:0], population={"levels": ["D", "C", "B", "A"]})
    assert output.table.iloc[1].tolist()[1:] == ["0", *["0 (0.0)"] * 4, "NE", "0.0 (NE)", "0.0 (NE)"]
    assert output.numbers["reference"].unique().tolist() == ["C"]
    for analysis in ("ae_summary", "ae_specific", "ae_forest", "ae_volcano", "ae_listing"):
        assert "No subject is in the population apat." in run(analysis, population={"subset": "AGE > 99"}).notes
    undecided = run("ae_summary", population={"subset": "AGE < 65"}).data_notes
    assert undecided[0] == (
        "1 record of population data is left out, because a missing value makes the subset AGE < 65 neither true "
        "nor false."
    )


@pytest.mark.requirement("PLAN-08")
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"adsl": pd.concat([ADSL, ADSL[:1].assign(ARM="B")])}, "1 subject in more than one arm"),
        ({"population": {"levels": ["A", "B"]}}, "holds 'C', which is not among the levels"),
        ({"adae": ADAE.assign(USUBJID="00" + ADAE["USUBJID"])}, "001 is not 1"),
        ({"reference_group": "Z"}, "not an arm"),
    ],
)
def test_data_that_would_give_a_wrong_number_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        run("ae_summary", **given)


@pytest.mark.requirement("PLAN-08")
def test_storage_and_order_of_the_data_change_nothing():
    adsl = pd.concat([ADSL, ADSL[:2]])[::-1].astype({"USUBJID": float, "ARM": "category"})
    adae = ADAE[::-1].astype({"TRTA": pd.CategoricalDtype(["B", "A", ""]), "AEDECOD": "category"}).set_axis([0] * 8)
    assert run("ae_specific", adsl=adsl, adae=adae).table.equals(run("ae_specific").table)


@pytest.mark.requirement("PLAN-07")
@pytest.mark.parametrize(("least", "kept"), [(66.7, ["Rash"]), (66.8, []), (33.3, ["Itch", "Rash"])])
def test_a_threshold_in_percent_goes_by_the_percentage_as_printed(least, kept):
    adsl = pd.DataFrame({"USUBJID": list("abcdefg"), "ARM": list("AAABBBB")})
    adae = pd.DataFrame({"USUBJID": list("abad"), "AEDECOD": ["Rash", "Rash", "Itch", "Cough"]})
    rows = plan("ae_specific", "apat", "all", "any", components="par", filter_criteria=least)
    meta = meta_adam(adae, adsl).define_plan(rows).define_population("apat", group="ARM").define_observation("all")
    [output] = meta.run_plan()
    assert output.table["name"][3:].tolist() == kept
    assert f"Only the rows that reach {least}% in at least one arm are shown ({len(kept)} of 3)." in output.notes


@pytest.mark.requirement("PLAN-07")
def test_options_filter_sort_and_compare():
    options = {"sort_order": "count_des", "filter_criteria": 2, "filter_method": "count", "reference_group": "C"}
    adae = ADAE.assign(USUBJID=ADAE["USUBJID"].replace("1", "4"))
    output = run("ae_specific", adae=adae, display="n;total;diff;diff_p", **options)
    assert output.table.iloc[3:].to_numpy().tolist() == [
        [name, "0", "2", "0", "2", "0.0", "NE", "100.0", "0.079"] for name in ("Skin", "Rash")
    ]
    assert list(output.spanners) == ["A vs C", "B vs C"]
    assert any("2 of 6" in note for note in output.notes)
    assert run("ae_specific", sort_order="count_des", components="soc").table["name"][3:].tolist() == [
        "Skin",
        "Immune",
        "Uncoded",
    ]
    assert list(run("ae_specific", population={"subset": "ARM != 'C'"}).spanners) == ["A vs B"]
    assert [percent_text(*pair) for pair in ((1, 16), (1, 5000), (4999, 5000), (0, 9))] == [
        "6.3",
        "<0.1",
        ">99.9",
        "0.0",
    ]


@pytest.mark.requirement("PLAN-08")
def test_baseline_counts_missing_values_in_the_denominator():
    output = run("base_char", "age;sex", definitions={"age": {"var": "AGE"}, "sex": {"var": "SEX"}})
    rows = {(line.under, line.name): list(line.cells) for line in output.lines}
    assert rows["AGE", "Mean (SD)"] == ["35.5 (7.8)", "50.0 (-)", "62.0 (-)", "45.8 (13.6)"]
    assert rows["AGE", "Q1 to Q3"][3] == "35.5 to 56.0"
    assert rows["SEX", "F"] == ["1 (50.0)", "0 (0.0)", "1 (100.0)", "2 (40.0)"]
    assert output.records("Missing", under="SEX")["USUBJID"].tolist() == ["2"]
    assert output.records("Mean (SD)", "B")["AGE"].tolist() == [50]


@pytest.mark.requirement("PLAN-09")
def test_every_cell_traces_to_as_many_participants_as_it_shows(pilot):
    output = pilot.run_plan(3)[0]
    for cell in output.numbers.iloc[:120].itertuples():
        assert output.records(cell.row, cell.group)["USUBJID"].nunique() == cell.n
    syncope = output.records("SYNCOPE", "Xanomeline Low Dose")
    assert syncope.equals(
        pilot.data_observation.query("AEDECOD == 'SYNCOPE' and TRTAN == 54 and AEREL in ['POSSIBLE', 'PROBABLE']")
    )
    small = run("ae_specific")
    assert small.records("Rash", "B", under="Skin").index.tolist() == [1, 2]
    assert small.records("with no adverse events")["USUBJID"].tolist() == ["2", "5"]
    with pytest.raises(InputError, match="stands under 'Immune', 'Skin'"):
        small.records("Rash")


@pytest.mark.requirement("PLAN-14")
def test_the_listing_shows_dates_and_everyone_in_the_population(pilot):
    output = pilot.run_plan(6)[0]
    assert output.table["AEDECOD"].tolist() == pilot.data_observation.query("AESER == 'Y'")["AEDECOD"].tolist()
    assert output.table["ASTDT"].str.fullmatch(r"201\d-\d\d-\d\d").all()
    listed = run("ae_listing", sort_by="AEBODSYS").table
    assert listed[["USUBJID", "ARM"]].agg("".join, axis=1).tolist() == ["4B", "4B", "1A", "3B", "3B", "6(no arm)"]


@pytest.mark.requirement("PLAN-14")
def test_the_forest_plot_draws_every_term_with_the_tables_numbers(pilot):
    forest = pilot.define_plan(plan("ae_forest", "apat", "all", "any")).run_plan()[0]
    drawn = next(chart for chart in forest.to_altair().vconcat if "High" in chart.title.text).data.to_dict("records")
    assert len(drawn) == pilot.data_observation["AEDECOD"].nunique()
    table = pilot.run_plan(2)[0].numbers.query("name == 'Pruritus' and group == 'Xanomeline High Dose'").iloc[0]
    row = next(row for row in drawn if row["term"] == "Pruritus")
    assert (row["arm"], row["control"]) == ("26 (31.0)", "8 (9.3)")
    assert [row[key] for key in ("diff", "lower", "upper")] == table[["diff", "lower", "upper"]].tolist()


@pytest.mark.requirement("PLAN-14", "PLAN-09")
def test_results_over_time_uses_the_plans_records_and_arms():
    adlb = pd.DataFrame(
        {"USUBJID": list("1234712"), "AVISITN": [0] * 5 + [2] * 2, "AVAL": [10, 15, 7, None, 99, 20, 30]}
    )
    adlb = adlb.assign(AVISIT="Week " + adlb["AVISITN"].astype(str), PARAM="ALT", TRTA=list("AABBAAA"))
    output = run("results_over_time", "alt", adae=adlb, definitions={"alt": {"subset": "PARAM == 'ALT'"}})
    rows = {(line.under, line.name): list(line.cells) for line in output.lines}
    assert rows["Week 0", "n"] == ["2", "1", "0"]
    assert rows["Week 2", "Mean (SD)"] == ["25.0 (7.07)", "-", "-"]
    assert output.records("n", "A", under="Week 2")["AVAL"].tolist() == [20, 30]
    assert "1 record with no result is left out." in output.data_notes
    assert output.titles[0] == "alt Over Time"


@pytest.mark.requirement("PLAN-08")
def test_a_measurement_stored_as_text_is_summarised_and_a_score_is_counted():
    adsl = ADSL.assign(AGE=["30", "41", "50", "", "62", "70", "UNK"], ECOGBL=list("0110122"))
    definitions = {"age": {"var": "AGE"}, "ecog": {"var": "ECOGBL"}}
    totals = run("base_char", "age;ecog", adsl, definitions=definitions).table.set_index("name")["Total"]
    assert (totals["Mean (SD)"], totals["1"]) == ("45.8 (13.6)", "3 (60.0)")
    with pytest.raises(InputError, match="AGE holds '#DIV/0!'"):
        run("base_char", "age", adsl.replace("41", "#DIV/0!"), definitions={"age": {"var": "AGE"}})


@pytest.mark.requirement("PLAN-08")
def test_two_spellings_of_an_arm_get_a_note():
    note = "ARM has 'A' and 'a', which are counted as different arms."
    assert note in run("ae_summary", adsl=ADSL.replace("C", "a")).data_notes
    assert "different arms" not in " ".join(run("ae_summary").data_notes)


@pytest.mark.requirement("PLAN-12")
def test_each_comparison_of_a_forest_plot_carries_the_notes():
    output = run("ae_forest")
    assert output_section(output).typst().count("Miettinen") == len(output.arms) - 1 == 2


@pytest.mark.requirement("PLAN-07")
@pytest.mark.parametrize(("ci", "z"), [(0.8, 1.281552), (0.9, 1.644854), (0.95, 1.959964), (0.99, 2.575829)])
def test_intervals_have_the_confidence_level_asked_for(ci, z):
    # With 10 of 10 against 0 of 10, the likeliest rates that differ by d are (1 + d) / 2 and (1 - d) / 2.
    # The score equation is then z² = 19 (1 - d) / (1 + d), which can be solved by hand.
    adsl = pd.DataFrame({"USUBJID": list("abcdefghijklmnopqrst"), "ARM": ["A"] * 10 + ["B"] * 10, "SAFFL": "Y"})
    adae = adsl[:10].assign(TRTA="A", AEBODSYS="SKIN", AEDECOD="RASH")
    output = run("ae_specific", adsl=adsl, adae=adae, ci=ci)
    (lower,) = output.numbers.query("name == 'Rash' and group == 'A'")["lower"]
    assert lower == pytest.approx(100 * (19 - z**2) / (19 + z**2), abs=1e-3)
    assert f"({round(100 * ci)}% CI)" in output.labels["A vs B: diff"]
