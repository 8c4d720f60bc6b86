import math
from collections import Counter

import pandas as pd
import pytest

import r4subreport as r4
from r4subreport.checks.trace.build import trace_study
from r4subreport.checks.trace.rules import check_trace
from r4subreport.checks.usability.indicators import check_usability
from r4subreport.study import Study, tidy

CTX = r4.r4sub_run_context(study_id="STUDY01")
FULL = pd.DataFrame(
    {
        "dataset": ["ADSL", "ADSL", "ADAE"],
        "variable": ["USUBJID", "AGE", "AETERM"],
        "label": ["Unique Subject Identifier", "Age", "Adverse Event Term"],
        "origin": ["CRF", "Derived", "CRF"],
        "derivation": [None, "Derived from BRTHDTC and RFSTDTC", None],
    }
)


def cells(frame, *columns):
    return list(zip(*(frame[name] for name in columns), strict=True))


def one(**columns):
    return pd.DataFrame([{"dataset": "ADSL", "variable": "X", **columns}])


@pytest.mark.requirement("USE-01")
class TestDocumentedExamples:
    def test_default_settings(self):
        config = r4.usability_config_default()
        assert (config.label_min_chars, config["label_max_chars"]) == (3, 40)
        assert config.required_origins == ["Derived", "Assigned"]
        assert config.reviewer_guide_keywords == ["ADRG", "SDRG", "reviewers_guide", "reviewer_guide", "ARG"]
        assert config.weights == {
            "label_quality": 0.3, "define_completeness": 0.35, "annotation_coverage": 0.25, "reviewer_guide": 0.1,
        }  # fmt: skip

    def test_label_quality(self):
        metadata = FULL[["dataset", "variable"]].assign(label=["Unique Subject Identifier", "Age", ""])
        evidence = r4.assess_label_quality(metadata, CTX)
        assert cells(evidence, "location", "result", "severity", "metric_value", "message") == [
            ("ADSL.USUBJID", "pass", "info", 1, "USUBJID: label OK"),
            ("ADSL.AGE", "pass", "info", 1, "AGE: label OK"),
            ("ADAE.AETERM", "fail", "high", 0, "AETERM: label is empty"),
        ]

    def test_define_completeness(self):
        evidence = r4.assess_define_completeness(FULL.assign(codelist=None), CTX)
        assert cells(evidence, "location", "result", "severity", "message") == [
            ("ADSL.USUBJID", "pass", "info", "USUBJID: origin 'CRF' documented"),
            ("ADSL.AGE", "pass", "info", "AGE: derivation documented"),
            ("ADAE.AETERM", "pass", "info", "AETERM: origin 'CRF' documented"),
        ]
        bad = r4.assess_define_completeness(one(variable="TRTEDT", origin="Derived", derivation=None), CTX)
        assert cells(bad, "location", "result", "severity", "message") == [
            ("ADSL.TRTEDT", "fail", "high", "TRTEDT: derivation missing for origin 'Derived'")
        ]

    def test_annotation_coverage(self):
        metadata = pd.DataFrame(
            {
                "dataset": ["ADSL"] * 3 + ["ADAE"] * 2,
                "variable": ["AGE", "SEX", "TRTEDT", "AESTDTC", "AEENDTC"],
                "origin": ["Derived", "CRF", "Derived", "CRF", "CRF"],
                "derivation": ["Derived from BRTHDTC and RFSTDTC", None, None, None, None],
            }
        )
        assert cells(r4.assess_annotation_coverage(metadata, CTX), "asset_id", "result", "metric_value", "message") == [
            ("ADSL", "fail", 0.5, "ADSL: 50% of derived variables annotated (1/2)"),
            ("ADAE", "na", 1.0, "ADAE: no derived variables"),
        ]

    def test_reviewer_guide(self):
        found = r4.assess_reviewer_guide(assets=["ADRG", "define.xml", "datasets"], ctx=CTX)
        absent = r4.assess_reviewer_guide(assets=["define.xml", "datasets"], ctx=CTX)
        assert cells(pd.concat([found, absent]), "result", "severity", "message") == [
            ("pass", "info", "Reviewer guide asset detected in submission package"),
            ("fail", "high", "No reviewer guide (ADRG/SDRG) detected in submission package"),
        ]

    def test_all_four_and_their_summary(self):
        evidence = r4.usability_indicators(FULL, assets=["ADRG", "define.xml"], ctx=CTX)
        assert cells(evidence, "indicator_id", "result") == [
            *[("U-001", "pass")] * 3, *[("U-002", "pass")] * 3, ("U-003", "pass"), ("U-003", "na"), ("U-004", "pass"),
        ]  # fmt: skip
        result = r4.usability_summary(evidence)
        assert cells(result.summary, "indicator_id", "indicator_name", "n_pass", "n_fail", "pct_pass") == [
            ("U-001", "Variable Label Quality", 3, 0, 1),
            ("U-002", "Define-XML Completeness", 3, 0, 1),
            ("U-003", "Annotation Coverage", 1, 0, 0.5),
            ("U-004", "Reviewer Guide Presence", 1, 0, 1),
        ]
        assert (result.overall_pct, result.weighted_score, result.n_vars) == (87.5, 100, 3)
        for line in ("✓ Variable Label Quality: 100% pass (3/3)", "50% pass (1/2)", "Overall usability score: 87.5%"):
            assert line in str(result)

    def test_stricter_settings(self):
        config = r4.usability_config_default()
        config.label_min_chars = 5
        config["label_max_chars"] = 30
        assert r4.assess_label_quality(FULL, CTX, config=config)["result"].tolist() == ["pass", "warn", "pass"]
        assert r4.usability_config_default().label_min_chars == 3

    def test_evidence_is_scored_and_kept(self, tmp_path):
        evidence = r4.usability_indicators(FULL, assets=["ADRG"], ctx=CTX)
        assert r4.compute_sci(r4.compute_pillar_scores(evidence)).sci == 100
        r4.export_evidence(evidence, tmp_path / "evidence.json", format="json")
        assert r4.import_evidence(tmp_path / "evidence.json", format="json")["message"].tolist() == list(
            evidence["message"]
        )


@pytest.mark.requirement("USE-01")
def test_pilot3_gives_what_r_gave(shared):
    def expected(name):
        return pd.read_csv(shared / f"expected/{name}.csv", keep_default_na=False, na_values=["NA"])

    evidence = r4.usability_indicators(expected("in_pilot3_metadata"), expected("in_pilot3_assets")["asset"], CTX)
    theirs = expected("pilot3_usability_evidence")
    pd.testing.assert_frame_equal(evidence[theirs.columns], theirs, check_dtype=False)
    result, summary = r4.usability_summary(evidence), expected("pilot3_usability_summary")
    pd.testing.assert_frame_equal(result.summary.iloc[:, :7], summary.iloc[:, :7], check_dtype=False)
    assert (result.overall_pct, result.n_vars) == (93.8, 216)  # R also counts the datasets and the package: 222
    assert result.weighted_score == round(30 + 35 * 206 / 216 + 25 * 0.8 + 10, 1)


@pytest.mark.requirement("USE-02")
@pytest.mark.parametrize(
    ("label", "outcome"),
    [
        (None, ("fail", "high", 0)),
        ("  ", ("fail", "high", 0)),
        (" ab ", ("warn", "medium", 0.5)),
        ("年" * 40, ("pass", "info", 1)),
        ("x" * 41, ("warn", "low", 0.75)),
    ],
)
def test_label_limits(label, outcome):
    assert cells(r4.assess_label_quality(one(label=label), CTX), "result", "severity", "metric_value") == [outcome]


@pytest.mark.requirement("USE-02")
@pytest.mark.parametrize(
    ("origin", "derivation", "comment", "completeness", "coverage"),
    [
        ("derived", "", "", "fail", "fail"),
        (" Derived ", "", "", "fail", "fail"),
        ("DERIVED", "TBD", "", "fail", "fail"),
        ("Derived", "", "A comment is no method", "fail", "fail"),
        ("Assigned", "", "Set to AE", "pass", "pass"),
        ("CRF Page 121, 122, 123", "", "", "pass", "na"),
        ("CRF Pages 5-7, Derived", "", "", "fail", "fail"),
        ("Banana", "", "", "warn", "na"),
        (" ", "", "", "fail", "na"),
    ],
)
def test_origins(origin, derivation, comment, completeness, coverage):
    evidence = r4.usability_indicators(one(label="Age", origin=origin, derivation=derivation, comment=comment), [], CTX)
    assert evidence["result"].tolist()[1:3] == [completeness, coverage]


@pytest.mark.requirement("USE-02")
@pytest.mark.parametrize(("documented", "result"), [(90, "pass"), (89, "warn"), (70, "warn"), (69, "fail")])
def test_coverage_limits(documented, result):
    metadata = pd.concat([one(origin="Derived", derivation="x" * (n < documented)) for n in range(100)])
    assert cells(r4.assess_annotation_coverage(metadata, CTX), "result", "metric_value") == [(result, documented / 100)]


@pytest.mark.requirement("USE-02")
@pytest.mark.parametrize(
    ("second", "result"),
    [({"origin": "Derived", "derivation": "Sum"}, "pass"), ({"origin": "Derived"}, "fail"), ({}, "fail")],
)
def test_value_level_metadata_documents_its_variable(tmp_path, second, result):
    aval = {"dataset": "ADQS", "variable": "AVAL"}
    values = tidy("values", [{**aval, "origin": "Predecessor"}, {**aval, **second}])
    study = Study("S", tmp_path, variables=tidy("variables", [aval]), values=values)
    assert [row.result for row in check_usability(study) if row.indicator_id == "U-002"] == [result]


@pytest.mark.requirement("USE-02")
@pytest.mark.parametrize(
    ("model", "result", "severity"), [("ADaM", "warn", "low"), ("SDTM", "pass", "info"), ("SEND", "pass", "info")]
)
@pytest.mark.parametrize("at_value_level", [False, True])
def test_assigned_with_no_comment_is_a_finding_only_in_adam(tmp_path, model, result, severity, at_value_level):
    row = {"dataset": "XX", "variable": "DOMAIN", "model": model, "source": "define.xml"}
    assigned = [{**row, "origin": "Assigned"}]
    variables, values = ([row], assigned) if at_value_level else (assigned, [])
    study = Study("S", tmp_path, variables=tidy("variables", variables), values=tidy("values", values))
    _, completeness, share, _ = check_usability(study)
    assert (completeness.result, completeness.severity, share.message) == (result, severity, "XX: no derived variables")


@pytest.mark.requirement("USE-02")
def test_on_frames_assigned_with_no_comment_fails_as_in_r4sub():
    evidence = r4.usability_indicators(one(label="Age", origin="Assigned"), [], CTX)
    assert cells(evidence, "result", "severity")[1:3] == [("fail", "high")] * 2


@pytest.mark.requirement("USE-02")
@pytest.mark.parametrize("model", ["ADaM", "SDTM", "SEND"])
@pytest.mark.parametrize(
    ("fields", "value", "expected"),
    [
        ({"comment": "The term, mapped."}, None, ("warn", "low", "pass")),
        ({"comment": "TBD"}, None, ("fail", "high", "fail")),
        ({"comment": "A remark", "derivation": "The term, mapped."}, None, ("pass", "info", "pass")),
        ({}, {"comment": "The term, mapped."}, ("warn", "low", "pass")),
        ({"comment": "A remark"}, {"derivation": "The term, mapped."}, ("pass", "info", "pass")),
    ],
)
def test_a_derivation_in_a_comment_is_a_low_finding(tmp_path, model, fields, value, expected):
    row = {"dataset": "DS", "variable": "DSDECOD", "origin": "DERIVED", "model": model, "source": "define.xml"}
    values = tidy("values", [row | value] if value else [])
    study = Study("S", tmp_path, variables=tidy("variables", [row | fields]), values=values)
    _, completeness, share, _ = check_usability(study)
    assert (completeness.result, completeness.severity, share.result) == expected


@pytest.mark.requirement("USE-02", "TRACE-06")
def test_methods_that_point_nowhere_are_left_to_the_define_rules(shared):
    study = r4.read_study(shared / "data/package/phuse-tdf-adam")
    outcomes = check_usability(study) + check_trace(trace_study(study))
    left = Counter(row.indicator_id for row in outcomes if row.result == "na" and "method is not in" in row.message)
    assert left == {"U-002": 139, "TRACE_LEVEL": 139, "TRACE_ORPHAN_VAR": 139}


@pytest.mark.requirement("USE-02")
def test_comments_document_eight_of_the_ten_that_r_fails_in_pilot3(pilot3):
    outcomes = check_usability(r4.read_study(pilot3))
    found = [(row.location, row.severity) for row in outcomes if row.indicator_id == "U-002" and row.result != "pass"]
    assert found == [("ADLBC.AVISITN", "low"), ("ADLBC.PARCAT1", "low")]


@pytest.mark.requirement("USE-03")
@pytest.mark.parametrize(
    ("name", "result"),
    [
        *((name, "pass") for name in ("csdrg.pdf", "NSDRG.PDF", "x-arg.pdf", "Analysis Data Reviewer’s Guide.pdf")),
        ("analysis-data-reviewers-guide.pdf", "pass"),
        *((name, "fail") for name in ("large.pdf", "target.xpt", "adrg\\notes.pdf")),
    ],
)
def test_guide_names(name, result):
    assert r4.assess_reviewer_guide(name, CTX)["result"].tolist() == [result]


@pytest.mark.requirement("USE-03")
@pytest.mark.parametrize(
    ("path", "is_package", "result"),
    [
        ("docs/guide.pdf", True, "pass"),
        ("docs/other.pdf", True, "fail"),
        ("dataguide.pdf", True, "warn"),
        ("docs/guide.pdf", False, "na"),
    ],
)
def test_a_studys_guide_must_be_a_document_that_is_there(tmp_path, path, is_package, result):
    files = tidy("files", [{"path": path, "kind": "document"}, {"path": "adrg.r", "kind": "program"}])
    documents = tidy("documents", [{"title": "Reviewer's Guide", "path": "docs/guide.pdf"}])
    study = Study("S", tmp_path, is_package=is_package, files=files, documents=documents)
    assert check_usability(study)[-1].result == result


@pytest.mark.requirement("USE-04")
def test_weights_count_and_na_does_not():
    evidence = r4.usability_indicators(FULL.assign(origin="CRF"), [], CTX)
    assert r4.usability_summary(evidence).weighted_score == round(100 * 0.65 / 0.75, 1)
    assert r4.usability_summary(evidence, {"weights": {"reviewer_guide": 0}}).weighted_score == 100
    assert math.isnan(r4.usability_summary(evidence.iloc[:0]).weighted_score)


@pytest.mark.requirement("USE-04")
def test_the_notebook_display_escapes_text():
    evidence = r4.usability_indicators(FULL, [], r4.r4sub_run_context("<script>")).assign(indicator_name="<b>")
    page = r4.usability_summary(evidence)._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page


@pytest.mark.requirement("USE-05")
def test_empty_metadata_untidy_headers_and_partial_settings():
    assert r4.assess_label_quality(FULL.iloc[:0], CTX).empty
    assert r4.usability_indicators(pd.DataFrame(), None, CTX)["indicator_id"].tolist() == ["U-004"]
    untidy = FULL.rename(columns=lambda name: f" {name.title()}")
    before = untidy.copy()
    assert r4.assess_label_quality(untidy, CTX, {"label_min_chars": 4})["result"].tolist() == ["pass", "warn", "pass"]
    pd.testing.assert_frame_equal(untidy, before)
    without = r4.usability_indicators(FULL.drop(columns="origin"), [], CTX)
    assert without.loc[without["result"] == "na", "indicator_id"].tolist() == ["U-002", "U-003"]


@pytest.mark.requirement("USE-05")
@pytest.mark.parametrize(
    ("metadata", "config", "words"),
    [
        (FULL, {"label_min_char": 2}, "Did you mean 'label_min_chars'"),
        (FULL, {"label_min_chars": 50}, "above label_max_chars"),
        (FULL, {"weights": {"label": 1}}, "unknown weight"),
        (FULL, {"weights": {"label_quality": -1}}, "0 or more"),
        (FULL, {"reviewer_guide_keywords": ["(adrg"]}, "not a regular expression"),
        (FULL.drop(columns="label"), None, "no column label"),
        (FULL.drop(columns="variable"), None, "no column variable"),
        (FULL.assign(dataset=["ADSL", None, "ADAE"]), None, "row 2: dataset is empty"),
        ("metadata.csv", None, "must be a pandas DataFrame"),
    ],
)
def test_unusable_input_is_named(metadata, config, words):
    with pytest.raises(r4.InputError, match=words):
        r4.assess_label_quality(metadata, CTX, config)


@pytest.mark.requirement("USE-05")
def test_a_changed_setting_is_checked():
    with pytest.raises(r4.InputError, match="label_max_chars"):
        r4.usability_config_default().label_max_char = 30
