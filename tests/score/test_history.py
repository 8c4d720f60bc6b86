import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from r4subreport.errors import InputError, OutputError
from r4subreport.score.history import record_run
from tests.conftest import ROOT
from tests.score.rows import row, table

compared = pytest.mark.requirement("SCORE-12")
durable = pytest.mark.requirement("SCORE-13")
RUN = {
    "study_id": "STUDY1", "run_id": "RUN1", "created_at": "2026-03-01T09:30:00+00:00", "profile": "FDA:NDA",
    "version": "1.0", "checks": "a", "settings": "{}", "sci": 90.0, "band": "ready", "verdict": "ready",
    "quality": 0.9, "trace": float("nan"), "risk": 1.0, "usability": 1.0,
}  # fmt: skip
FINDING = row("Q-A", "fail", "DM.SEX", message="3 of 254 records differ")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "new folder é" / "history.sqlite"


def record(file, *rows, **run):
    return record_run(file, {**RUN, **run}, table(row("U-OK", location="AE"), *rows))


@compared
@pytest.mark.parametrize(
    ("now", "status"),
    [
        ([{**FINDING, "message": "1,200 of 1,300 records differ, such as 'X'", "result": "warn"}], "open"),
        ([{**FINDING, "waived": True}], "waived"),
        ([row("Q-A", "pass", "DM.SEX")], "fixed"),
        ([row("Q-A", "pass", "DM")], "fixed"),
        ([row("Q-A", "na", "DM.SEX"), row("Q-A", "pass", "DM.AGE")], "not_checked"),
        ([row("Q-A", "na", "DM"), row("Q-A", "pass", "AE.AESEV")], "not_checked"),
        ([row("Q-A", "na", "submission_package"), row("Q-A", "pass", "AE.AESEV")], "not_checked"),
        ([row("Q-B", "pass", "DM.SEX")], "not_checked"),
        ([row("Q-A", "pass", "define.xml"), row("Q-B", "pass", "DM")], "fixed"),
        ([row("Q-A", "pass", "define.xml"), row("U-B", "pass", "DM")], "not_checked"),
        ([row("Q-A", "pass", "submission_package", asset_type="validation")], "fixed"),
        ([row("Q-A", "pass", "AE.AESEV")], "removed"),
    ],
)
def test_what_became_of_a_finding(file, now, status):
    assert list(record(file, FINDING).changes["status"]) == ["new"]
    history = record(file, *now, created_at="2026-03-02T00:00:00+00:00")
    assert history.changes[["status", "first_seen"]].values.tolist() == [[status, RUN["created_at"]]]
    assert list(history.runs[status]) == [0, 1]


@compared
def test_an_unchecked_finding_is_remembered_and_a_fixed_one_can_come_back(file):
    results = ["fail", "na", "na", "fail", "na", "pass", "pass", "fail"]
    statuses = [",".join(record(file, row("Q-A", result)).changes["status"]) for result in results]
    assert statuses == ["new", "not_checked", "not_checked", "open", "not_checked", "fixed", "", "new"]


@compared
def test_findings_at_one_place_are_told_apart_by_their_words(file):
    record(file, row("Q-A", "fail", message="2 are blank"), row("Q-A", "fail", message="5 are too long"))
    changes = record(file, row("Q-A", "fail", message="17 are too long")).changes
    assert changes[["status", "message"]].values.tolist() == [["open", "17 are too long"], ["fixed", "2 are blank"]]


@compared
def test_a_change_of_measure_is_marked(file):
    run = {}
    for change in ({}, {}, {"profile": "EMA:MAA"}, {"checks": "b"}, {"version": "1.1", "settings": "x"}):
        run |= change
        runs = record(file, **run).runs
    assert list(runs["change"]) == [
        "",
        "",
        "Profile changed from FDA:NDA to EMA:MAA",
        "Checks changed",
        "Checks changed from r4subreport 1.0 to 1.1; Settings changed",
    ]
    assert runs["trace"].isna().all()


@compared
def test_studies_in_one_file_are_kept_apart(file):
    record(file, FINDING)
    assert record(file, study_id="STUDY2").changes.empty
    history = record(file, FINDING)
    assert (list(history.runs["run"]), list(history.changes["status"])) == ([1, 2], ["open"])


def writer(file, code):
    start = "import sys, pathlib\nfrom tests.score.test_history import *\nfile = pathlib.Path(sys.argv[1])\n"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", start + code, file], cwd=ROOT, **pipes)


@durable
def test_two_writers_at_once_lose_nothing(file):
    code = "ev = table(FINDING); print(flush=True); input()\nfor n in range(15): record_run(file, RUN, ev)"
    with writer(file, code) as first, writer(file, code) as second:
        for process in (first, second):
            process.stdout.readline()
        for process in (first, second):
            print(file=process.stdin, flush=True)
    assert (first.returncode, second.returncode) == (0, 0)
    runs = record(file, FINDING).runs
    assert (len(runs), runs["new"].sum(), runs["open"].sum()) == (31, 1, 30)


@durable
@pytest.mark.parametrize("earlier", [0, 1])
def test_a_kill_in_the_middle_of_a_write_loses_nothing(file, earlier):
    for _ in range(earlier):
        record(file, FINDING)
    # Stop between the inserts and the commit, with more written than SQLite's cache holds.
    code = """import r4subreport.score.history as history
history._runs = lambda *_: (print(flush=True), input())
record(file, *(row("Q-B", "fail", f"DM.V{n}", message="x" * 10_000) for n in range(500)))"""
    with writer(file, code) as process:
        process.stdout.readline()
        assert file.stat().st_size > 1_000_000
        process.kill()
    history = record(file, FINDING)
    assert (len(history.runs), list(history.changes["status"])) == (earlier + 1, ["open" if earlier else "new"])
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@durable
@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 2", "format version 2"), ("PRAGMA application_id = 0", "another program"), ("", "not a")],
)
def test_a_later_or_foreign_file_is_refused_untouched(file, statement, message):
    record(file, FINDING)
    with closing(sqlite3.connect(file)) as database:
        database.execute(statement)
    if not statement:
        file.write_bytes(b"run,score\n1,90\n")
    before = file.read_bytes()
    with pytest.raises(InputError, match=message):
        record(file, FINDING)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


@durable
def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match="cannot be added to the history"):
        record(tmp_path / "file" / "history.sqlite")
