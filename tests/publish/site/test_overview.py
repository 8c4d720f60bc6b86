"""The front page's cards and table, from what the reports saved. Nothing here starts a kernel."""

import json
from dataclasses import replace
from types import SimpleNamespace

import lxml.html
import pytest

from r4subreport.publish.site.overview import with_overview
from r4subreport.publish.site.reports import Report
from r4subreport.views import readiness
from r4subreport.views.console import print_summary


def overview_of(folder, name, saved):
    (folder / name).write_text(json.dumps(saved), encoding="utf-8")
    (folder / "report.html").write_text("<title>A report</title>", encoding="utf-8")
    report = Report(SimpleNamespace(name="job", report="report"), folder, [name, "report.html"], [])
    return lxml.html.fromstring(with_overview('<div id="r4-overview"></div>', "index.html", [report]))


@pytest.mark.requirement("QC-04")
@pytest.mark.parametrize(
    ("status", "stale", "words"),
    [
        ("passed", 0, "1 of 1 requirements passed. Tests: 2 passed, 0 failed, 0 skipped."),
        (
            "stale",
            2,
            "0 of 1 requirements passed. Tests: 2 passed, 0 failed, 0 skipped. "
            "Results that are from other code do not count.",
        ),
    ],
)
def test_the_qc_card_says_that_stale_results_do_not_count(status, stale, words, tmp_path):
    tests = {"passed": 2, "failed": 0, "skipped": 0}
    saved = {"tests": tests, "stale_passes": stale, "requirements": [{"status": status}]}
    assert overview_of(tmp_path, "qc.json", saved).xpath("//li/p[1]/text()") == [words]


@pytest.mark.requirement("SITE-11")
def test_a_pillar_that_is_nearly_whole_reads_the_same_everywhere(assessed, clean_study, tmp_path, capsys):
    assessment = assessed(clean_study)
    nearly = replace(assessment, pillars=assessment.pillars.assign(pillar_score=0.9997))
    assert readiness.verdict(nearly).html().count("<strong>99.9</strong>") >= 4
    assert overview_of(tmp_path, "summary.json", nearly.summary()).xpath("//tbody//td/text()")[-5:-1] == ["99.9"] * 4
    print_summary(nearly.summary())
    for shown in (capsys.readouterr().out, nearly._repr_html_()):
        assert "quality 99.9, trace 99.9, risk 99.9, usability 99.9" in shown
