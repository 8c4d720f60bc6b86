"""Loading findings: which columns are taken, what is left out, and what is refused."""

import json

import numpy as np
import pandas as pd
import pytest

from r4subreport import InputError, R4SubWarning
from r4subreport.over_time import ChartSettings, data_guidelines, load_results, statistics_table, summarise

requirement = pytest.mark.requirement
pytestmark = pytest.mark.filterwarnings("error::r4subreport.errors.R4SubWarning")


def rho(values=(1, 2, 3), **columns):
    ids = [f"{number:03}" for number in range(1, len(values) + 1)]
    return pd.DataFrame({"USUBJID": ids, "VISIT": "Day 1", "TEST": "ALT", "STRESN": values, **columns})


def adam(values=(1, 2, 3), **columns):
    return rho(values, **columns).rename(columns={"VISIT": "AVISIT", "TEST": "PARAM", "STRESN": "AVAL"})


def sdtm(values=(1, 2, 3), **columns):
    return rho(values, **columns).rename(columns={"TEST": "LBTEST", "STRESN": "LBSTRESN"})


def table(data, subjects=None, **settings):
    return statistics_table(load_results(data, settings, subjects))


def labels(data, **settings):
    return [measure.label for measure in load_results(data, settings).measures]


@requirement("CHART-X01")
@pytest.mark.parametrize(
    ("data", "settings", "layout", "taken"),
    [
        (rho(VISITNUM=1, STRESU="g"), {}, "Rho's names", "USUBJID TEST STRESN VISIT VISITNUM STRESU"),
        (adam(VISITNUM=1, LBSTRESN=9, ANRHI=5), {}, "ADaM BDS", "USUBJID PARAM AVAL AVISIT ANRHI"),
        (adam().rename(columns=str.lower), {}, "ADaM BDS", "usubjid param aval avisit"),
        (adam(CHG=1, ANRHI=5, BASE=1, ABLFL="Y"), {"value_col": "chg"}, "ADaM BDS", "USUBJID PARAM CHG AVISIT"),
        (adam(ANRHI=5), {"normal_col_high": ""}, "ADaM BDS", "USUBJID PARAM AVAL AVISIT"),
        (sdtm(LBSTRESU="g", LBORRES="4"), {}, "SDTM findings", "USUBJID LBTEST LBSTRESN VISIT LBSTRESU"),
        (
            sdtm(LBSTRESU="g", LBORRES="4", LBORRESU="mg"),
            {"value_col": "LBORRES"},
            "SDTM original results",
            "USUBJID LBTEST LBORRES VISIT LBORRESU",
        ),
    ],
)
def test_columns_are_recognised(data, settings, layout, taken):
    columns = load_results(data, settings).columns
    assert (columns.layout, " ".join(columns.taken.values())) == (layout, taken)


@requirement("CHART-X01")
def test_a_real_send_dataset_is_recognised(shared):
    results = load_results(shared / "data/datasetjson/v1.1-send-cber1/lb.json")
    assert (results.columns.layout, results.columns.taken["value"]) == ("SDTM findings", "LBSTRESN")
    assert statistics_table(results).n.sum() + sum(results.left_out.values()) == results.records


@requirement("CHART-X01")
def test_unknown_columns_are_listed_with_the_settings_to_use():
    data = pd.DataFrame({"USUBJID": ["1"], "Day": [1], "Analyte": ["K"], "Amount": [4.5]})
    with pytest.raises(InputError, match=r"USUBJID, Day, Analyte, Amount.*measure_col, value_col, time_settings.value"):
        load_results(data)
    settings = {"measure_col": "Analyte", "time_settings": {"value_col": "Day"}}
    with pytest.raises(InputError, match=r"value_col: there is no column 'Amont'\. Did you mean 'Amount'"):
        table(data, **settings, value_col="Amont")
    assert table(data, **settings, value_col="Amount").iloc[0, :5].tolist() == ["K", "1", "All", 1, 4.5]


def test_the_guidelines_name_real_settings():
    guidelines = data_guidelines().set_index("setting")
    assert {name.split(".")[0].removesuffix("[]") for name in guidelines.index} <= set(ChartSettings.model_fields)
    assert guidelines.loc["value_col"].tolist() == ["STRESN, AVAL, --STRESN, --ORRES", "numeric", "Result", "Yes"]
    assert all(field.description for field in ChartSettings.model_fields.values())


@requirement("CHART-X12")
def test_text_is_never_made_into_another_number(tmp_path):
    values = ["1e-3", "+5", " 7", ".", "NA", "", "<5", "1,234", "1.2.3", "inf", "-999.0"]
    rho(values, TEST="NA").to_csv(tmp_path / "lab.csv", index=False)
    with pytest.warns(R4SubWarning, match="decimal mark is in doubt: 1"):
        results = load_results(tmp_path / "lab.csv", {"missingValues": ["NA", -999]})
    assert (results.start.label, results.participants[0]) == ("NA", "001")
    assert summarise(results, results.start).cells[0].values.tolist() == [0.001, 5, 7]
    assert results.left_out == {"with no result": 4, "with a result that is not a number": 4}
    assert "“1,234”" in results.notes[0]
    assert "Set decimal" in results.notes[1]


@requirement("CHART-X12")
def test_decimal_commas_are_read_where_proven_or_stated():
    proven = load_results(rho(["4,5", "1,234"]))
    assert statistics_table(proven)["min"].tolist() == [1.234]
    assert proven.notes == ["Results read with a comma as the decimal mark: 2."]
    assert table(rho(["1,234"]), decimal=",")["min"].tolist() == [1.234]
    with pytest.raises(InputError, match=r"no record can be drawn: 1 with a result that is not a number.*decimal"):
        table(rho(["1,234"]))


@requirement("CHART-X12")
def test_sdtm_results_that_are_text_or_not_done_are_told_apart():
    data = sdtm([1, None, None, None], LBSTRESC=["1", "<1", "", "RED"], LBSTRESU=["g", "g", "", ""])
    data.loc[3, "LBTEST"] = "Colour"
    results = load_results(data)
    assert results.start.left_out == {"with no result": 1, "with a result that is not a number": 1}
    assert "These measures have no usable record, so the chart leaves them out: Colour." in results.notes


@requirement("CHART-X12")
@pytest.mark.parametrize("dtype", ["category", "string", object])
def test_a_frame_may_have_any_types_and_index(dtype):
    data = rho([1.5, 2.5, None, 4], USUBJID=[1.0, 2.0, 3.0, None], ARM=["A", None, "A", "A"]).astype(dtype)
    results = load_results(data.set_axis([7, 7, 3, 1]), {"groups": "ARM"})
    assert statistics_table(results)[["group", "mean"]].to_numpy().tolist() == [["A", 1.5], ["(missing)", 2.5]]
    assert results.left_out == {"with no result": 1, "with no subject id": 1}
    assert [cell.records.tolist() for cell in summarise(results, results.start).cells] == [[0], [1]]


@requirement("CHART-X03")
def test_a_limit_that_is_not_a_number_is_disclosed():
    (note,) = load_results(rho(STNRLO=["1", "", "<2"], STNRHI=5)).notes
    assert note.startswith("Taken as missing in STNRLO: 1 value is not a number, such as '<2'")


@requirement("CHART-X13")
def test_a_visit_with_two_numbers_is_listed_once_and_one_with_none_comes_last():
    data = rho(range(5), VISIT=["B", "A", "B", "Unknown", "C"], VISITNUM=[1, 2, 3, None, 2])
    assert load_results(data).visits == ["B", "A", "C", "Unknown"]
    with pytest.warns(R4SubWarning, match="no visit 'Unknwn'.*Did you mean 'Unknown'"):
        assert load_results(data, {"time_settings": {"order": ["C", "Unknwn"]}}).visits == ["C", "B", "A", "Unknown"]


@requirement("CHART-X14")
def test_units_specimens_and_categories_part_measures():
    assert labels(sdtm(LBSTRESU="g", LBCAT=["URINE", "BLOOD", "BLOOD"])) == ["ALT, BLOOD (g)", "ALT, URINE (g)"]
    assert labels(sdtm(LBSTRESU="g", LBCAT=["BLOOD", "", "BLOOD"])) == ["ALT (g)"]
    assert labels(sdtm(LBSTRESU=["g", "L", "L"], LBCAT=["URINE", "BLOOD", "BLOOD"])) == ["ALT (g)", "ALT (L)"]
    assert labels(rho(STRESU=["g/L", "", "g/dL"])) == ["ALT", "ALT (g/dL)", "ALT (g/L)"]
    assert labels(sdtm(LBSTRESU="g", LBSPEC=["URINE", "SERUM", "SERUM"])) == ["ALT, SERUM (g)", "ALT, URINE (g)"]
    assert labels(sdtm(LBSTRESU="g", LBSPEC="SERUM")) == labels(adam(TEST="ALT (g)", AVALU="g")) == ["ALT (g)"]


@requirement("CHART-X05")
def test_the_baseline_is_a_column_a_flag_or_a_visit():
    records = {"USUBJID": "001", "VISIT": ["Screening", "Baseline", "Week 1"], "VISITNUM": [1, 2, 3]}

    def changes(data, **settings):
        return table(data, change_from_baseline=True, **settings).set_index("visit")["mean"]["Week 1"]

    assert changes(adam([4.4, 4.5, 4.7], **records, BASE=4.0)) == 0.7
    assert changes(sdtm([4.4, 4.5, 4.7], **records, LBBLFL=["Y", "", ""])) == 0.3
    assert changes(rho([4.4, 4.5, 4.7], **records)) == 0.2
    assert changes(adam([4.4, 4.5, 4.7], **records, BASE=4.0), baseline_visit="Screening") == 0.3


@requirement("CHART-X05")
def test_two_baselines_that_differ_give_none_unless_time_points_part_them():
    records = {"USUBJID": ["1", "1", "1", "2"], "VISIT": ["A", "A", "B", "A"], "LBBLFL": ["Y", "Y", "", "Y"]}
    results = load_results(sdtm([1, 2, 7, 4], **records), {"change_from_baseline": True})
    assert summarise(results, results.start).left_out == {"with no baseline": 3}
    assert "has two different baseline results: 3." in results.notes[-1]
    timed = sdtm([1, 2, 7, 4], **records, LBTPT=["AM", "PM", "PM", "AM"])
    assert table(timed, change_from_baseline=True)["mean"].tolist() == [0, 5]


@requirement("CHART-X05", "CHART-X12")
def test_derived_records_and_a_recorded_change_that_differs_are_disclosed():
    assert load_results(adam(BASE=1, CHG=[None, 1, 2], DTYPE="")).notes == []
    derived, change = load_results(adam(BASE=1, CHG=[0, 1, 5], DTYPE=["", "LOCF", "LOCF"])).notes
    assert ("DTYPE" in derived, derived[-2:], "CHG" in change, change[-2:]) == (True, "2.", True, "1.")


@requirement("CHART-X02")
def test_groups_come_from_a_subject_level_frame_in_the_order_of_their_numbers():
    adsl = pd.DataFrame({"USUBJID": ["002", "001", "009"], "TRT01A": ["Low", "Placebo", "High"], "TRT01AN": [1, 0, 2]})
    results = load_results(rho(), {"color_by": "TRT01A"}, adsl)
    assert statistics_table(results).set_index("group")["mean"].to_dict() == {"Placebo": 1, "Low": 2, "(missing)": 3}
    assert results.start_group.levels == ["Placebo", "Low", "(missing)"]
    assert results.notes[-1].endswith(": 1. They are shown under (missing).")
    with pytest.raises(InputError, match="rows that disagree about TRT01A"):
        table(rho(), adsl.assign(USUBJID="001"), groups="TRT01A")


@requirement("CHART-X02")
def test_the_subjects_setting_is_relative_to_the_settings_file(tmp_path):
    (tmp_path / "people.csv").write_text("USUBJID,SEX\n001,F\n002,M\n003,M\n", encoding="utf-8")
    (tmp_path / "chart.yml").write_text("subjects: people.csv\ngroups: SEX\n", encoding="utf-8")
    results = load_results(rho(), tmp_path / "chart.yml")
    assert statistics_table(results).n.tolist() == [1, 2]
    assert [path.name for path in results.inputs] == ["people.csv", "chart.yml"]


@requirement("CHART-X22")
def test_the_originals_whole_settings_object_works(tmp_path):
    circle = {"type": "circle", "per": None, "values": {"srot_outlier": [True]}, "tooltip": None}
    time = {"value_col": "VISIT", "label": "Visit", "order_col": "VISITNUM", "order": None}
    original = {
        **{"id_col": "USUBJID", "measure_col": "TEST", "value_col": "STRESN", "unit_col": "STRESU"},
        **{"normal_col_low": "STNRLO", "normal_col_high": "STNRHI", "missingValues": ["", "NA", "N/A"]},
        **{"boxplots": True, "outliers": True, "violins": False, "visits_without_data": False},
        **dict.fromkeys(["start_value", "filters", "groups", "color_by", "unscheduled_visit_values"]),
        "time_settings": {**time, "rotate_tick_labels": True, "vertical_space": 100},
        "unscheduled_visits": False,
        "unscheduled_visit_pattern": "/unscheduled|early termination/i",
        "x": {"column": None, "type": "ordinal", "label": None, "behavior": "flex", "sort": "alphabetical-ascending"},
        "y": {"column": None, "type": "linear", "label": None, "behavior": "flex", "stat": "mean", "format": None},
        "marks": [{"type": "line", "per": None}, {**circle, "radius": None}, {**circle, "radius": 1.75}],
        **{"legend": {"mark": "square"}, "resizable": True, "gridlines": "y", "aspect": 3},
    }
    (tmp_path / "settings.json").write_text(json.dumps(original, indent=2), encoding="utf-8")
    data = rho(VISITNUM=1, STRESU="g", STNRLO=1, STNRHI=2)
    for settings in original, tmp_path / "settings.json":
        assert statistics_table(load_results(data, settings)).iloc[0, :4].tolist() == ["ALT (g)", "Day 1", "All", 3]
    with pytest.warns(R4SubWarning, match="max_width has no effect"):
        load_results(data, {"max_width": 500})


@requirement("CHART-X22", "CHART-X16")
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"violin": True}, "Did you mean 'violins'"),
        ({"time_settings": {"lable": "x"}}, "time_settings: 'lable' is not a setting. Did you mean 'label'"),
        ({"unscheduled_visit_pattern": "/(/"}, "not a regular expression"),
        ({"filters": [{"value_col": "SEX", "start": "X"}]}, "no usable record has SEX equal to 'X'"),
        ({"filters": [{"value_col": "SAFFL", "start": "Y"}]}, "no column 'SAFFL' to filter by"),
        ({"baseline_visit": "Day1"}, "Did you mean 'Day 1'"),
        ({"change_from_baseline": True}, "Set baseline_col or baseline_visit"),
        ({"participant_ids": False, "filters": "USUBJID"}, "would put subject ids into the page"),
    ],
)
def test_a_setting_that_cannot_be_met_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        load_results(rho(SEX=["F", "M", "F"]), settings)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (rho().iloc[:0], "there are no records"),
        (rho([np.nan]), "1 with no result"),
        (rho(VISIT=""), "3 with no visit"),
        (pd.concat([rho(), rho().STRESN], axis=1), "two columns are named 'STRESN'"),
        ([1, 2], "the data is a list"),
        ("nowhere/lab.csv", "lab.csv"),
    ],
)
def test_data_that_cannot_be_drawn_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        load_results(data)
