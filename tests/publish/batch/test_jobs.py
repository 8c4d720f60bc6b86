"""Reading a batch file. Nothing here starts a kernel."""

import pytest

from r4subreport.errors import InputError
from r4subreport.publish.batch import run_batch
from r4subreport.publish.batch.jobs import read_jobs
from tests.publish.notebooks import write_notebook


@pytest.fixture
def batch(tmp_path):
    declared = "site = ''\nvisit = 1\nalpha = 0.05\nblind = True\nanything = None\nlab_file = None"
    write_notebook(tmp_path / "n.ipynb", "1", parameters=declared)

    def write(text):
        (tmp_path / "batch.yml").write_text(text, encoding="utf-8")
        return tmp_path / "batch.yml"

    return write


@pytest.mark.requirement("BATCH-01")
def test_a_matrix_gives_every_combination_a_name(batch):
    jobs = read_jobs(
        batch("""
matrix: {profile: ["FDA:NDA", "EMA:MAA"]}
jobs:
  - {name: a, notebook: readiness, matrix: {path: [studies/x, studies/y]}}
  - {name: b, notebook: readiness, matrix: {path: [x/adam, y/adam], profile: {us: "FDA:BLA"}}}
""")
    )
    names = ["a-FDA-NDA-x", "a-FDA-NDA-y", "a-EMA-MAA-x", "a-EMA-MAA-y", "b-us-x-adam", "b-us-y-adam"]
    assert [job.name for job in jobs] == names
    assert jobs[3].parameters == {"profile": "EMA:MAA", "path": str(jobs[3].home / "studies" / "y")}


@pytest.mark.requirement("BATCH-02")
@pytest.mark.parametrize("job", ["readiness, parameters: {path: }", "analysis, matrix: {plan: ['']}"])
def test_a_blank_path_never_gives_a_report_on_the_demo_study(batch, job):
    with pytest.raises(InputError, match="is empty"):
        read_jobs(batch(f"jobs: [{{name: a, notebook: {job}}}]"))


@pytest.mark.requirement("BATCH-03")
def test_a_job_never_writes_into_the_study_that_it_is_named_for(batch, tmp_path):
    (tmp_path / "301/m5").mkdir(parents=True)
    with pytest.raises(InputError, match="own folder holds one of its inputs"):
        run_batch(batch("jobs: [{name: 301, notebook: readiness, parameters: {path: 301/m5}}]"), tmp_path)


@pytest.mark.requirement("BATCH-02")
@pytest.mark.parametrize(
    ("name", "typed", "passed"),
    [
        ("site", "029", "029"),
        ("site", "101", "101"),
        ("site", "1.10", "1.10"),
        ("site", "NO", "NO"),
        ("visit", "029", "029"),
        ("visit", "3", 3),
        ("alpha", "0.010", 0.01),
        ("anything", "029", "029"),
        ("anything", "2024-01-31", "2024-01-31"),
        ("blind", "false", False),
    ],
)
def test_values_stay_as_they_were_meant(name, typed, passed, batch):
    [job] = read_jobs(batch(f"jobs: [{{name: a, notebook: n.ipynb, parameters: {{{name}: {typed}}}}}]"))
    assert repr(job.parameters[name]) == repr(passed)


@pytest.mark.requirement("BATCH-02")
def test_paths_count_from_the_batch_file_but_a_site_is_not_taken_for_a_folder(batch, tmp_path):
    (tmp_path / "029").mkdir()
    (tmp_path / "029/lb.csv").touch()
    given = r"{site: 029, lab_file: 029, anything: ['029\lb.csv', mg/dL]}"
    [job] = read_jobs(batch(f"jobs: [{{name: a, notebook: n.ipynb, parameters: {given}}}]"))
    folder = tmp_path / "029"
    assert job.parameters == {"site": "029", "lab_file": str(folder), "anything": [str(folder / "lb.csv"), "mg/dL"]}
    assert job.inputs == [folder, folder / "lb.csv"]


def refused(batch, second_job, message, more=""):
    path = batch(f"jobs:\n  - {{name: first, notebook: n.ipynb}}\n  - {second_job}\n{more}")
    with pytest.raises(InputError, match=message) as raised:
        run_batch(path, path.parent / "out")
    assert str(raised.value).startswith(str(path))
    assert not (path.parent / "out").exists()


@pytest.mark.requirement("BATCH-02")
@pytest.mark.parametrize(
    ("job", "message"),
    [
        ("{name: b, notebook: n.ipynb, parameters: {stie: 1}}", "job 'b'.*no parameter 'stie'. Did you mean 'site'"),
        ("{name: b, notebook: n.ipynb, matrix: {stie: [1]}}", "no parameter 'stie'"),
        ("{name: b, notebook: n.ipynb, parameters: {blind: N}}", "true or false"),
        ("{name: b, notebook: n.ipynb, parameters: {alpha: '0,05'}}", "should be a number"),
        ("{name: b, notebook: n.ipynb, parameters: {site: 1}, matrix: {site: [2]}}", "given both"),
        ("{name: b, notebook: n.ipynb, matrix: {site: []}}", "matrix.site"),
        ("{name: b, notebook: n.ipynb, parametrs: {}}", "Did you mean 'parameters'"),
        ("{name: b, notebook: n.ipynb, inputs: [gone.csv]}", "no input gone.csv"),
        ("{name: b, notebook: readines}", "Did you mean 'readiness'"),
        ("{name: b, notebook: readiness, parameters: {profile: 'FDA:NAD'}}", "job 'b'.*NAD"),
    ],
)
def test_a_fault_in_any_job_stops_the_batch_before_the_first_runs(job, message, batch):
    refused(batch, job, message)


@pytest.mark.requirement("BATCH-03")
@pytest.mark.parametrize("name", ["../up", "/root", r"a\b", "..", "C:x", "NUL", "", "FIRST", "Index.html"])
def test_a_name_that_is_unsafe_or_taken_is_refused(name, batch):
    refused(batch, f"{{name: '{name}', notebook: n.ipynb}}", "cannot be used as a file name|would be used twice")


@pytest.mark.requirement("BATCH-03")
def test_a_matrix_value_cannot_reach_outside_the_output_folder(batch):
    jobs = read_jobs(batch("jobs: [{name: a, notebook: n.ipynb, matrix: {site: {../../x: 1, ..: 2}}}]"))
    assert [job.name for job in jobs] == ["a-x", "a-blank"]


@pytest.mark.requirement("BATCH-03")
def test_a_huge_matrix_is_refused_without_being_made(batch):
    values = list(range(1000))
    matrix = f"matrix: {{site: {values}, visit: {values}, alpha: {values}, anything: {values}}}"
    refused(batch, "{name: b, notebook: n.ipynb}", "2,000,000,000,000 jobs, and the limit is 10,000", matrix)
