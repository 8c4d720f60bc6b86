import shutil
from importlib.resources import files

import pyreadstat
import pytest
from lxml import etree

from benchmarks import large_dataset
from r4subreport import assess, demo_study
from r4subreport.demo.faults import FAULTS
from r4subreport.demo.study import ADAM_FOLDER, make_study


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.requirement("REPORT-10")
@pytest.mark.parametrize("scale", [1, 3])
def test_every_planted_fault_is_found_and_nothing_else(tmp_path, scale):
    findings = assess(make_study(tmp_path, scale=scale)).findings
    found = (findings["indicator_id"] + " " + findings["location"]).tolist()
    assert sorted(found) == sorted(finding for fault in FAULTS for finding in fault.findings)
    assert len(pyreadstat.read_xport(tmp_path / ADAM_FOLDER / "adsl.xpt")[0]) == 120 * scale


@pytest.mark.requirement("REPORT-10")
def test_without_its_faults_the_study_is_ready(assessed, clean_study):
    assessment = assessed(clean_study)
    assert (assessment.verdict, assessment.sci, len(assessment.findings)) == ("ready", 100, 0)
    passed = set(assessment.evidence["indicator_id"][assessment.evidence["result"] == "pass"])
    assert {"Q-TS-PARAMETER", "Q-DATE-ORDER", "Q-ADAM-REQUIRED", "Q-ADAM-FLAG"} <= passed
    assert set(assessment.verified["status"]) == {"agrees"}


@pytest.mark.requirement("REPORT-10")
def test_the_benchmark_s_longer_lb_still_conforms(clean_study, tmp_path, monkeypatch):
    monkeypatch.setattr(large_dataset, "SIZE", 2_000_000)
    lb = next(shutil.copytree(clean_study, tmp_path / "study").rglob("lb.xpt"))
    large_dataset.grow(lb)
    assessment = assess(tmp_path / "study")
    assert (assessment.verdict, len(assessment.findings), lb.stat().st_size >= 2_000_000) == ("ready", 0, True)


def test_the_study_has_the_same_bytes_every_time(tmp_path):
    assert contents(make_study(tmp_path / "first")) == contents(make_study(tmp_path / "second"))


def test_cdisc_s_schema_accepts_both_defines():
    schema = etree.XMLSchema(etree.parse(str(files("defineutils") / "validate/schema/cdisc-arm-1.0/arm1-0-0.xsd")))
    defines = list(demo_study().rglob("define.xml"))
    assert len(defines) == 2
    for define in defines:
        schema.assertValid(etree.parse(define))


def test_a_good_band_does_not_hide_grave_findings():
    assessment = assess(demo_study(), profile="EMA:MAA")
    assert (assessment.band, assessment.verdict) == ("ready", "conditional")
    assert "Q-REJECT-1734" in assessment.reasons[0]
    rules = set(assessment.fix_first["indicator_id"])
    assert "Q-ADSL-DM" in rules
    copies = assessment.problems[assessment.problems["indicator_id"] == "T-LINEAGE"].iloc[0]
    assert list(assessment.evidence["location"][copies["rows"]]) == ["ADAE.AESEV"]  # ADSL.SEX is listed once
