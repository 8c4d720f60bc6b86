import pytest

from r4subreport.errors import InputError
from r4subreport.qc.record import read_record
from r4subreport.qc.specs import TitleReader
from tests.qc.projects import case, commit, git, junit, specs


def statuses(record):
    return {row.requirement.id: row.status for row in record.rows}


def problems(record):
    return [(problem.kind, problem.subject) for problem in record.problems]


@pytest.mark.requirement("QC-03")
def test_a_clean_project_has_no_problem_and_no_warning(tmp_path):
    specs(tmp_path, "LAB-01", "LAB-02")
    junit(tmp_path, case("test_a", "LAB-01"), case("LAB-02 works"), case("test_free"), commit=commit(tmp_path))
    record = read_record(project=tmp_path)
    assert statuses(record) == {"LAB-01": "passed", "LAB-02": "passed"}
    assert (record.problems, record.warnings) == ([], [])


@pytest.mark.requirement("QC-03")
@pytest.mark.parametrize(
    ("fault", "status", "problem"),
    [
        (case("test_b", "LAB-01", result="failure"), "failed", ("failed", "tests.lab: test_b")),
        (case("test_b", "LAB-01", result="error"), "failed", ("failed", "tests.lab: test_b")),
        (case("test_b", "LAB-01", result="skipped"), "skipped", ("skipped", "tests.lab: test_b")),
        (case("test_a", "LAB-01", result="failure"), "failed", ("failed", "tests.lab: test_a")),
        (case("test_free", result="failure"), "passed", ("failed", "tests.lab: test_free")),
        (case("test_free", result="skipped"), "passed", ("skipped", "tests.lab: test_free")),
        (case("test_b", "LAB-1"), "passed", ("unknown id", "LAB-1")),
        (case("LAB_07_is_met"), "passed", ("unknown id", "LAB_07")),
    ],
    ids=["failure", "error", "skip", "same name", "free failure", "free skip", "marker", "title"],
)
def test_one_fault_beside_a_pass_gives_one_problem(tmp_path, fault, status, problem):
    record = read_record(specs(tmp_path, "LAB-01"), junit(tmp_path, case("test_a", "LAB-01"), fault))
    assert (statuses(record), problems(record)) == ({"LAB-01": status}, [problem])


@pytest.mark.requirement("QC-03", "QC-05")
def test_optional_excuses_a_skip_and_nothing_else(tmp_path):
    path = specs(tmp_path, "A-1", "A-2", "A-3", "A-4", "A-5", "B-1", optional=["A-1", "A-2", "A-3", "A-4", "A-5"])
    cases = [case("ran", "A-1"), case("skip", "A-1", result="skipped"), case("fail", "A-2", result="failure")]
    record = read_record(path, junit(tmp_path, *cases, case("both", "A-4", "B-1", result="skipped"), case("ok", "A-5")))
    assert list(statuses(record).values()) == ["not run", "failed", "no test", "not run", "passed", "skipped"]
    assert problems(record) == [("failed", "tests.lab: fail"), ("skipped", "tests.lab: both"), ("no test", "A-3")]


@pytest.mark.requirement("QC-02")
@pytest.mark.parametrize(
    ("title", "found"),
    [
        ("[LAB-1] and LAB-10: draws", ["LAB-1", "LAB-10"]),
        ("_LAB_1_and_CHART_F01_draws", ["LAB-1", "CHART-F01"]),
        ("LAB_1.2_draws", ["LAB-1.2"]),
        ("as in LAB-1.", ["LAB-1"]),
        ("LAB-100, LAB-1.3, LAB-1b, CHART-Z09", ["LAB-100", "LAB-1.3", "LAB-1b", "CHART-Z09"]),
        ("COLLAB-1 reads UTF-8 and ISO-8601, 7 times, test_lab_1", []),
    ],
    ids=range(6),
)
def test_ids_in_titles(title, found):
    assert TitleReader(["LAB-1", "LAB-10", "LAB-1.2", "CHART-F01", "7"]).ids_in(title) == found


@pytest.mark.requirement("QC-01", "QC-02")
def test_testthat_titles_name_requirements(tmp_path, shared):
    path = specs(tmp_path, "Failure-1", "Failure-2a", "Error-1")
    record = read_record(path, shared / "data/junit/testthat-snapshot")
    assert set(statuses(record).values()) == {"failed"}
    assert record.summary()["tests"] == {"total": 9, "passed": 2, "failed": 4, "skipped": 3}


@pytest.mark.requirement("QC-02")
def test_the_parameters_of_a_marked_test_name_nothing(tmp_path):
    record = read_record(specs(tmp_path, "A-1", "A-2"), junit(tmp_path, case("test_a[A-2]", "A-1")))
    assert statuses(record) == {"A-1": "passed", "A-2": "no test"}


@pytest.mark.requirement("QC-04")
def test_results_from_another_commit_never_pass(tmp_path):
    path, first = specs(tmp_path, "A-1", "A-2", "A-3"), commit(tmp_path)
    old = junit(tmp_path, case("a", "A-1"), case("b", "A-2", result="failure"), name="old.xml", commit=first)
    assert statuses(read_record(path, old))["A-1"] == "passed"
    new = junit(tmp_path, case("a", "A-1"), case("c", "A-3"), commit=commit(tmp_path, "Change")[:10])
    record = read_record(path, [old, new])
    assert statuses(record) == {"A-1": "stale", "A-2": "failed", "A-3": "passed"}
    assert problems(record) == [("stale", "old.xml"), ("failed", "tests.lab: b")]


@pytest.mark.requirement("QC-04")
@pytest.mark.parametrize(
    ("started", "status"),
    [("", "passed"), ("2024-03-01T12:00:01Z", "passed"), ("2024-03-01T11:59:00Z", "stale"),
     ("2024-03-01T04:30:00", "passed"), ("2024-02-28T12:00:00", "stale")],
)  # fmt: skip
def test_results_with_no_commit_count_with_a_warning_unless_they_are_older_than_it(tmp_path, started, status):
    commit(tmp_path, date="2024-03-01T12:00:00Z")
    record = read_record(specs(tmp_path, "A-1"), junit(tmp_path, case("A_1_works"), timestamp=started))
    assert statuses(record) == {"A-1": status}
    assert bool(record.problems) == (status == "stale")
    assert any("No commit is recorded in junit.xml" in text for text in record.warnings) == (status == "passed")


@pytest.mark.requirement("QC-04")
def test_outside_git_results_must_at_least_agree_on_their_commit(tmp_path):
    path = specs(tmp_path, "A-1")
    one, two = (junit(tmp_path, case("a", "A-1"), name=f"{x}.xml", commit=x * 40) for x in "ab")
    alone = read_record(path, [one, one])
    assert (statuses(alone), len(alone.results)) == ({"A-1": "passed"}, 1)
    assert "no git history" in alone.warnings[0]
    assert statuses(read_record(path, [one, two])) == {"A-1": "stale"}


@pytest.mark.requirement("QC-04", "QC-10")
def test_a_repository_that_git_cannot_read_is_a_problem(tmp_path, monkeypatch):
    specs(tmp_path, "A-1")
    junit(tmp_path, case("a", "A-1"), commit=commit(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    record = read_record(project=tmp_path)
    assert problems(record) == [("missing", "The current commit")]
    assert str(tmp_path) not in str(record.problems[0])


@pytest.mark.requirement("QC-12")
def test_a_project_borrows_no_history_from_a_repository_that_does_not_track_it(tmp_path):
    git(tmp_path, "init", "--initial-branch=main")
    assert read_record(project=tmp_path).checkout is None
    commit(tmp_path)
    (tmp_path / "demo").mkdir()
    assert read_record(project=tmp_path / "demo").changes == []
    assert len(read_record(specs(tmp_path / "demo", "A-1")).changes) == 1


@pytest.mark.requirement("QC-11", "QC-12")
def test_nothing_to_show_is_not_a_pass(tmp_path):
    assert problems(read_record(project=tmp_path)) == [("missing", "Requirements"), ("missing", "Test results")]
    record = read_record(specs(tmp_path, "A-1"), junit(tmp_path))
    assert (statuses(record), problems(record)) == ({"A-1": "no test"}, [("missing", "Test results")])


@pytest.mark.requirement("QC-12")
def test_the_usual_places_are_found_from_a_notebooks_folder(tmp_path, monkeypatch):
    for name in ("requirements", "build", "notebooks"):
        (tmp_path / name).mkdir()
    specs(tmp_path / "requirements", "B-1", name="b.YML")
    specs(tmp_path / "requirements", "A-1", name="a.yaml")
    for stray in ("._a.yaml", "dev.txt"):
        (tmp_path / "requirements" / stray).write_bytes(b"\0")
    junit(tmp_path / "build", case("a", "A-1", "B-1"))
    monkeypatch.chdir(tmp_path / "notebooks")
    record = read_record()
    assert list(record.inputs) == ["requirements/a.yaml", "requirements/b.YML", "build/junit.xml"]
    assert record.problems == []


@pytest.mark.requirement("QC-12")
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("- {id: A-1, text: a, risk: High}\n- {id: A_1, text: b, risk: low}", "item 2: the id A_1 is already taken"),
        ("requirements: [{id: A-1, text: a, risk: severe}]", "item 1, risk: 'severe'"),
        ("requirements: [{id: A-1, text: a, risk: low, optinal: true}]", "Did you mean 'optional'"),
        ("requirements: [{id: A 1, text: a, risk: low}]", "item 1, id: 'A 1' cannot be an id"),
        ("requirements: [{id: A-1, risk: low}]", "item 1, text: this setting is required"),
    ],
    ids=range(5),
)
def test_faulty_specifications_are_refused_with_their_place(tmp_path, text, said):
    (tmp_path / "specs.yml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"specs.yml.*{said}"):
        read_record(tmp_path / "specs.yml")


@pytest.mark.requirement("QC-12")
@pytest.mark.parametrize("argument", ["specs", "junit", "pulls", "project"])
def test_a_path_that_was_given_must_exist(tmp_path, argument):
    with pytest.raises(InputError, match="absent: there is no such"):
        read_record(**{"project": tmp_path, argument: tmp_path / "absent"})
