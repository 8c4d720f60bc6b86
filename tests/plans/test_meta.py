import pandas as pd
import pytest

import r4subreport as r4
from r4subreport import InputError, R4SubWarning, meta_adam, meta_example, plan
from r4subreport.plans.definition.entries import BUILT_IN
from r4subreport.write.files import check_name


@pytest.fixture(scope="module")
def meta():
    return meta_example()


@pytest.mark.requirement("PLAN-01")
def test_the_introductions_plan_has_its_ten_rows(shared):
    weeks = ["wk12", "wk24"]
    first = plan(analysis="ae_summary", population="apat", observation=weeks, parameter="any;rel;ser")
    more = {
        "analysis": "ae_specific",
        "population": "apat",
        "observation": weeks,
        "parameter": ["any", "aeosi", "rel", "ser"],
    }
    expected = pd.read_csv(shared / "expected/metalite_example_spec.csv").iloc[:, :5].to_dict("records")
    assert first.add_plan(**more).to_dict("records") == r4.add_plan(first, **more).to_dict("records") == expected
    assert meta_example().plan.to_dict("records") == expected
    assert len(first) == 2


@pytest.mark.requirement("PLAN-01")
def test_further_columns_are_crossed_and_keep_their_type():
    rows = plan("a", ["p", "q"], "o", "x", cut=[5, 10], number="14.1").add_plan("b", "p")
    assert rows["population"].tolist() == ["p", "q", "p", "q", "p"]
    assert repr(rows["cut"].tolist()) == "[5, 5, 10, 10, None]"
    assert rows["number"].tolist() == ["14.1.1", "14.1.2", "14.1.3", "14.1.4", None]
    with pytest.raises(InputError, match="over the limit"):
        plan("a", "p", a=range(1000), b=range(1000), c=range(1000))


@pytest.mark.requirement("PLAN-01")
def test_nothing_can_change_a_plan(meta):
    adsl, before = meta.data_population, repr(meta)
    own = meta_adam(adsl)
    adsl["AGE"] = 0
    r4.define_parameter(meta, "ser", subset="AGE > 1")
    rows = meta.plan
    planned = meta.plan
    rows.iloc[0, 1] = planned.iloc[0, 1] = "other"
    with pytest.raises(AttributeError):
        meta.study = "other"
    with pytest.raises(AttributeError):
        meta.collect_adam_mapping("apat").subset = ""
    assert repr(meta) == before
    assert own.data_population["AGE"].min() >= 45
    assert meta.data_population["AGE"].min() >= 45


@pytest.mark.requirement("PLAN-01")
def test_a_plan_displays_its_text_as_text(meta):
    page = meta.define_observation("wk12", label="<b>{{< meta x >}}")._repr_html_()
    assert "Plan of 10 outputs" in page
    assert "<b>" not in page
    assert "{{" not in page


@pytest.mark.requirement("PLAN-05")
def test_specifications_match_r(meta, shared):
    expected = pd.read_csv(shared / "expected/metalite_example_spec.csv")
    assert meta.spec_filename() == r4.spec_filename(meta) == expected["filename"].tolist()
    assert meta.spec_title() == expected["title"].tolist()
    assert meta.spec_call_program() == expected["call"].tolist()
    assert meta.spec_analysis_population() == [
        text.replace("'Y' AE", "'Y' and AE") for text in expected["analysis_population"]
    ]


@pytest.mark.requirement("PLAN-05")
def test_file_names_are_distinct_and_safe(meta):
    cuts = ["age<65", "age>65", "AGE<65", "../../x", "C:\\x", "é" * 300, "é" * 301, "a", "a"]
    rows = plan("t", "apat", cut=cuts).add_plan("tracker", "apat").add_plan("CON", "apat").add_plan("<", "apat")
    names = meta.define_plan(rows).spec_filename()
    assert len({check_name(name, "file").casefold() for name in names} - {"tracker.rtf"}) == len(rows)


@pytest.mark.requirement("PLAN-05")
def test_collecting_gives_the_rows_that_pandas_finds(meta):
    adsl, adae = meta.data_population, meta.data_observation
    treated = adsl[adsl["SAFFL"] == "Y"]
    serious = adae[adae["USUBJID"].isin(treated["USUBJID"]) & (adae["AESER"] == "Y") & (adae["AOCC01FL"] == "Y")]
    assert meta.collect_population_index("apat") == treated.index.tolist()
    assert meta.collect_population_id("apat") == treated["USUBJID"].tolist()
    assert meta.collect_population_record("apat", var="AGE").equals(treated[["USUBJID", "TRT01A", "SAFFL", "AGE"]])
    assert meta.collect_observation_index("apat", "wk24", "ser") == serious.index.tolist() != []
    assert meta.collect_observation_record("apat", "wk24", "ser").equals(
        serious[["USUBJID", "TRTA", "AEDECOD", "AOCC01FL", "AESER"]]
    )
    assert meta.collect_population("apat", "wk24") == {"population": "SAFFL == 'Y'", "observation": "AOCC01FL == 'Y'"}
    assert meta.collect_dataname() == {"population": "ADSL", "observation": "ADAE"}
    assert meta.collect_adam_mapping("ser").location == "parameter"
    assert meta.collect_adam_mapping("other") is None
    with pytest.raises(InputError, match="Did you mean 'apat'"):
        meta.collect_population_index("apaat")


@pytest.mark.requirement("PLAN-03")
def test_titles_are_filled_and_never_evaluated(meta):
    titled = meta.define_analysis("ae_specific", title="{label}  {1+1} {label.__class__} {other}")
    assert titled.collect_title("apat", "wk12", "ser", "ae_specific", ["population", "analysis"]) == [
        "All Participants as Treated",
        "serious adverse events {1+1} {label.__class__} {other}",
    ]
    skin = meta.define_parameter("aeosi", subset="AEOSI == 'Y'", label="skin reactions")
    assert skin.spec_title()[4].startswith("Participants With Adverse Events (skin reactions)\n")


@pytest.mark.requirement("PLAN-04")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.define_plan(plan("ae_sumary", "apat", "wk12", "any")), "Did you mean 'ae_summary'"),
        (lambda m: m.define_plan(plan("ae_summary", "apatt", "wk12", "any")), "Did you mean 'apat'"),
        (lambda m: m.define_plan(plan("ae_summary", "apat", "wk21", "any")), "plan row 1: the observation 'wk21'"),
        (lambda m: m.define_plan(plan("ae_summary", "apat", "wk12", "any; serr")), "Did you mean 'ser'"),
        (lambda m: m.define_plan(plan("ae_summary", "apr", "wk12", "any")), "has no group"),
        (lambda m: m.define_plan(plan("ae_summary", "apat", None, "any")), "needs an observation"),
        (lambda m: m.define_plan(plan("ae_specific", "apat", "wk12", "any;ser")), "takes one parameter"),
        (lambda m: m.define_plan(plan("ae_listing", "apat", "wk12", "any", var_name="AESEVV")), "'AESEV'"),
        (lambda m: m.define_population("apat", group="TRT1A"), "Did you mean 'TRT01A'"),
        (lambda m: m.define_population("apat", group="TRT01A", subst="AGE > 1"), "Did you mean 'subset'"),
        (lambda m: m.define_observation("wk12", subset="SAFL == 'Y'"), "ADAE has no column 'SAFL'"),
        (lambda m: m.define_observation("wk12", data="labs"), "no table named 'labs'"),
        (lambda m: m.define_parameter("ser", subset="AESER == 1"), "used as a number"),
        (lambda m: m.define_parameter("ser", soc="AESOC"), "no column 'AESOC'"),
        (lambda m: m.define_parameter("rel"), "Define 'rel' with a subset that suits"),
        (lambda m: m.define_analysis("ae_specific", sort_ordr="count_des"), "Did you mean 'sort_order'"),
        (lambda m: m.define_analysis("ae_specific", ci=95), "ci"),
        (lambda m: m.define_plan(m.plan.drop(columns="parameter")), "no column 'parameter'"),
    ],
)
def test_a_slip_fails_at_build_time(meta, change, message):
    with pytest.raises(InputError) as error:
        change(meta).meta_build()
    assert message in str(error.value)


@pytest.mark.requirement("PLAN-04")
def test_likely_slips_warn(meta):
    with pytest.warns(R4SubWarning, match="no row of the plan uses it. Did you mean 'ser'"):
        meta.define_parameter("serr", subset="AGE > 1")
    with pytest.warns(R4SubWarning, match="'POSSIBLE' in the data"):
        meta.define_parameter("rel", subset="AEREL == 'Possible'").meta_build()


@pytest.mark.requirement("PLAN-02")
def test_built_in_parameters_keep_their_records():
    adae = pd.DataFrame(
        {
            "USUBJID": "1",
            "AREL": ["Related", "Y", "N", ""],
            "AESER": ["Y", "N", "Y", None],
            "ATOXGRN": [3, 5, 2, None],
            "AEACN": ["Drug withdrawn", "DOSE REDUCED", "DRUG WITHDRAWN", ""],
            "AESDTH": ["N", "Y", "Y", ""],
            "AECAT": ["I", "", "i", None],
        }
    )
    meta = meta_adam(adae).define_observation("all")
    found = {
        name: "".join(map(str, meta.collect_observation_index("apat", "all", name))) for name in BUILT_IN["parameter"]
    }
    assert found == {
        **{"any": "0123", "rel": "01", "ser": "02", "nonser": "13", "g34": "0", "g35": "01", "mod": "012", "dth": "12"},
        **{
            "disc": "02",
            "inj": "02",
            "noninj": "13",
            "disc0ser": "02",
            "ser0rel": "0",
            "g340rel": "0",
            "g350rel": "01",
        },
        **{"dtc0rel": "1", "disc0drel": "0", "disc0ser0rel": "0", "inj0rel": "0", "noninj0rel": "1"},
    }
    redefined = meta.define_parameter("rel", subset="AREL == 'N' | AREL == ''")
    assert redefined.collect_observation_index("apat", "all", "ser0rel") == [2]


@pytest.mark.requirement("PLAN-01")
def test_definitions_are_inherited_without_overwriting(meta):
    own = meta_adam(meta.data_observation).define_parameter("rel", subset="AGE > 1")
    assert own.meta_inherit(meta, ["rel", "apat"]).collect_adam_mapping("rel").subset == "AGE > 1"
    assert own.meta_inherit(meta, ["rel", "apat"]).collect_adam_mapping("apat").group == "TRT01A"
    assert "AEREL" in own.meta_inherit(meta, "rel", overwrite=True).collect_adam_mapping("rel").subset
    with pytest.raises(InputError, match="Did you mean 'wk12'"):
        own.meta_inherit(meta, "wk122")


@pytest.mark.requirement("PLAN-10")
def test_meta_run_calls_the_users_function_by_name(meta):
    def own(meta, population, observation, parameter, extra):
        return observation, parameter, extra

    results = meta.meta_run([2, "ae0summary0wk12"], functions={"ae_summary": own}, extra=7)
    assert list(results.values()) == [("wk24", "any;rel;ser", 7), ("wk12", "any;rel;ser", 7)]
    assert list(meta.meta_run()) == meta.spec_call_program()
    with pytest.raises(InputError, match="Rows run from 1 to 10"):
        meta.meta_run(0)
    with pytest.raises(InputError, match="'subgroup' is not a setting"):
        meta.define_plan(plan("ae_summary", "apat", "wk12", "any", subgroup="AGE < 65")).meta_run()
