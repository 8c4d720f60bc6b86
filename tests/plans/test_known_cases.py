"""Small studies on which a table once came out wrong, each with its right value."""

import pytest

import r4subreport as r4

pytestmark = [pytest.mark.filterwarnings("ignore::r4subreport.R4SubWarning"), pytest.mark.requirement("PLAN-15")]


@pytest.fixture
def outputs(shared):
    return lambda case: r4.read_plan(shared / "cases/numbers" / case / "plan.yml").run_plan()


def counts(output, row=1):
    numbers = output.numbers[output.numbers["row"] == row]
    return dict(zip(numbers["group"], numbers["n"], strict=True))


def test_dates_from_proc_export_are_compared_as_dates(outputs):
    assert counts(outputs("text-dates")[0]) == {"Active": 0, "Placebo": 1, "Total": 1}


def test_a_bare_na_from_r_is_missing(outputs):
    terms, deaths = outputs("r-missing")
    assert counts(deaths, 0) == {"Active": 1, "Total": 1}
    assert terms.arms == ["Active", "Placebo"]
    assert terms.table["name"].tolist()[3:] == ["GI", "Nausea", "Uncoded", "Uncoded"]


def test_partial_dates_are_undecided_and_footnoted(outputs):
    (output,) = outputs("partial-dates")
    assert output.records(1)["AESTDTC"].tolist() == ["2024-03-15", "2024-03-10T08:00"]
    assert output.data_notes == [
        "2 records of ADAE are left out, because a missing value or a partial date makes the subset "
        "AESTDTC >= RFXSTDTC neither true nor false."
    ]


def test_noise_moves_nothing_across_a_threshold(outputs):
    assert [counts(output)["Total"] for output in outputs("float-threshold")] == [2, 1]


def test_seconds_added_to_a_datetime_are_refused_and_days_are_footnoted(outputs, shared):
    with pytest.raises(r4.InputError, match=r"2,592,000 looks like seconds.*days\(30\)"):
        outputs("datetime-window")
    folder = shared / "cases/numbers/datetime-window"
    meta = r4.meta_adam(folder / "adae.xpt", folder / "adsl.xpt").define_population("apat", group="TRT01A")
    meta = meta.define_plan(r4.plan("ae_summary", "apat", ["bare", "named"], "any"))
    meta = meta.define_observation("bare", subset="ASTDTM <= TRTEDTM + 30")
    bare, named = meta.define_observation("named", subset="ASTDTM <= TRTEDTM + days(30)").run_plan()
    assert counts(bare)["Total"] == counts(named)["Total"] == 2
    assert "counts days" in bare.data_notes[0]
    assert named.data_notes == []


def test_a_baseline_belongs_to_its_position(shared):
    folder = shared / "cases/numbers/positions"
    statistics = r4.results_over_time(folder / "vs.xpt", folder / "chart.yml").statistics
    assert statistics[["visit", "n", "mean"]].to_numpy().tolist() == [["Baseline", 1, 0], ["Week 1", 1, 1]]


def test_sas_times_and_datetimes_are_listed_as_such(outputs):
    row = outputs("sas-time-formats")[0].table.iloc[0].tolist()
    assert row == ["S000", "2024-03-05", "14:30", "14:30", "2024-03-05", "2024-03-05T14:30:00"]


def test_a_mean_that_is_a_tie_rounds_away_from_zero(outputs):
    assert outputs("mean-tie")[0].table.set_index("name").loc["Mean (SD)", "Total"] == "0.1 (6.6)"


def test_a_withdrawal_is_found_among_multiple_actions(outputs, shared):
    (output,) = outputs("multiple-action")
    assert (counts(output)["Total"], output.data_notes) == (4, [])
    meta = r4.read_plan(shared / "cases/numbers/multiple-action/plan.yml")
    meta = meta.define_plan(r4.plan("ae_summary", "apat", "w", ["disc", "mod", "disc0drel"]))
    _, modified, related = meta.run_plan()
    assert (counts(modified)["Total"], counts(related)["Total"]) == (4, 1)
    assert "does not match 'POSSIBLY RELATED'" in related.data_notes[0]
    (own,) = meta.define_parameter("disc", subset="AEACN == 'DRUG WITHDRAWN'").run_plan(1)
    assert counts(own)["Total"] == 2
    assert own.data_notes[0].startswith("2 rows have MULTIPLE in AEACN")


@pytest.mark.parametrize("display", ["n", "n;total"])
def test_a_threshold_must_be_met_in_one_arm(shared, display):
    meta = r4.read_plan(shared / "cases/numbers/threshold/plan.yml")
    (output,) = meta.define_plan(r4.plan("ae_specific", "apat", "w", "any", display=display)).run_plan()
    assert output.table["name"].tolist()[3:] == ["Rash"]


def test_events_under_another_treatment_get_their_footnote(outputs):
    assert outputs("crossover")[0].data_notes == [
        "2 records of ADAE are counted in the subject's arm from ADSL, although TRTA gives another arm."
    ]
