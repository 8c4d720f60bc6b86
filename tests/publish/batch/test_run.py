"""Batches, with real kernels."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from r4subreport.errors import InputError, OutputError
from r4subreport.publish import render
from r4subreport.publish.batch import run_batch, state
from tests.publish.notebooks import is_gone, wait_until, write_notebook

HTML = {"formats": ["html"], "engine": "embedded"}

# Says who runs it, starts a child, and waits for as long as a file named for it exists.
WAITING = """
import os, pathlib, subprocess, sys, time
folder = pathlib.Path(folder)
if (folder / f"hold-{site}").exists():
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    (folder / f"pids-{site}-{os.getpid()}-{child.pid}").touch()
while (folder / f"hold-{site}").exists():
    time.sleep(0.05)
print("site", site)
"""


def write_batch(folder, *jobs, **more):
    (folder / "batch.yml").write_text(json.dumps({"jobs": jobs, **more}), encoding="utf-8")
    return folder / "batch.yml"


def waiting_batch(folder, sites, held, **more):
    (signals := folder / "signals").mkdir()
    write_notebook(folder / "n.ipynb", f"folder = {str(signals)!r}", WAITING, parameters="site = ''")
    for site in held:
        (signals / f"hold-{site}").touch()
    return write_batch(folder, *({"name": x, "notebook": "n.ipynb", "parameters": {"site": x}} for x in sites), **more)


def pids(folder, site):
    """The kernel that is holding for ``site``, and its child."""
    mark = wait_until(lambda: next((folder / "signals").glob(f"pids-{site}-*"), None))
    return [int(number) for number in mark.name.split("-")[2:]]


def statuses(folder):
    return {job["name"]: job["status"] for job in json.loads((folder / "out/batch.json").read_bytes())["jobs"]}


@pytest.mark.requirement("BATCH-04")
def test_two_studies_at_once_never_show_each_others_figures_or_text(tmp_path, pdf_text):
    cell = f"""
import builtins, os, pathlib, time, numpy
from r4subreport.views.blocks import *
assert not hasattr(builtins, "left") and "LEFT" not in os.environ and not os.listdir()
builtins.left = os.environ["LEFT"] = study
pathlib.Path("figure.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" width="99" height="20"><text y="15">drawn {{study}}</text></svg>')
meeting = pathlib.Path({str(tmp_path)!r})
(meeting / f"here-{{study}}").write_text(str(numpy.random.rand()))
while len(list(meeting.glob("here-*"))) < 2:
    time.sleep(0.02)
chart = {{"mark": {{"type": "text", "text": f"chart {{study}}"}}, "data": {{"values": [{{}}]}}}}
Stack(Text(f"text {{study}}"), Picture("figure.svg"), Figure(chart))
"""  # noqa: E501
    write_notebook(tmp_path / "n.ipynb", cell, parameters="study = ''")
    studies = ["ALPHA01", "BRAVO02", "CHARLIE03"]
    batch = write_batch(tmp_path, {"name": "s", "notebook": "n.ipynb"}, matrix={"study": studies})
    assert run_batch(batch, tmp_path / "out", jobs=2, engine="embedded").failed == {}
    for study in studies:
        folder = tmp_path / "out" / f"s-{study}"
        in_pdf, on_page = pdf_text(folder / "n.pdf"), (folder / "n.html").read_text(encoding="utf-8")
        assert all(f"{kind} {study}" in in_pdf for kind in ("text", "drawn", "chart"))
        assert [name for name in studies if name in in_pdf + on_page] == [study]
    assert len({path.read_text(encoding="utf-8") for path in tmp_path.glob("here-*")}) == 3


@pytest.mark.requirement("BATCH-05")
def test_jobs_that_fail_hang_or_lose_their_kernel_do_not_stop_the_others(tmp_path, cli, open_page):
    cells = {"fails": "raise ValueError('<b>no such arm</b>')", "hangs": "sum(range(10**14))"}
    cells |= {"dies": "import os; os._exit(9)", "works": "print('fine')"}
    jobs = [{"name": name, "notebook": write_notebook(tmp_path / f"{name}.ipynb", x).name} for name, x in cells.items()]
    jobs[1]["time_limit"] = 1
    out = tmp_path / "out"
    done = cli("batch", write_batch(tmp_path, *jobs), "-o", out, "--to", "html", "--engine", "embedded", status=1)
    assert statuses(tmp_path) == {"fails": "failed", "hangs": "timed out", "dies": "failed", "works": "done"}
    index = open_page(out / "index.html").locator("main").inner_text()
    for name, words in {"fails": "<b>no such arm</b>", "hangs": "time limit of 1 s", "dies": "kernel died"}.items():
        assert sorted(path.name for path in (out / name).iterdir()) == sorted([f"{name}.failed.ipynb", "error.txt"])
        assert words in (out / name / "error.txt").read_text(encoding="utf-8")
        assert words in index and words in done.stderr
    assert tmp_path.name not in index + (out / "batch.json").read_text(encoding="utf-8")


@pytest.mark.requirement("BATCH-05")
@pytest.mark.parametrize("slow", ["pandoc", "Typst"])
def test_the_time_limit_covers_rendering(slow, tmp_path, monkeypatch):
    released, mark = threading.Event(), tmp_path / "pid"
    sleep = f"import os, pathlib, time; pathlib.Path({str(mark)!r}).write_text(str(os.getpid())); time.sleep(600)"
    if slow == "pandoc":
        run, hang = render.run_program, [sys.executable, "-c", sleep]
        monkeypatch.setattr(
            render, "run_program", lambda x, y, at, end: run(x, hang if at.name == "pdf" else y, at, end)
        )
    else:
        monkeypatch.setattr(render, "compile_pdf", lambda source: released.wait())
    job = {"name": "a", "notebook": write_notebook(tmp_path / "n.ipynb", "1").name, "time_limit": 3}
    result = run_batch(write_batch(tmp_path, job), tmp_path / "out", formats=["pdf"], engine="embedded")
    released.set()
    assert "rendering was stopped at its time limit of 3 s" in result.failed["a"]
    assert statuses(tmp_path) == {"a": "timed out"}
    if slow == "pandoc":
        wait_until(lambda: is_gone(int(mark.read_bytes())))


@pytest.mark.requirement("BATCH-06")
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"], ids=["ctrl-c", "kill"])
def test_an_interrupted_batch_leaves_no_kernel_and_resumes(how, tmp_path, tmp_path_factory):
    batch = waiting_batch(tmp_path, "abc", held="b")
    command = [sys.executable, "-m", "r4subreport", "batch", batch, "-o", tmp_path / "out", "--jobs", "1"]
    command += ["--to", "html", "--engine", "embedded"]
    temporary = tmp_path_factory.mktemp("tmp")
    options = {"env": {**os.environ, "TMPDIR": str(temporary)}, "start_new_session": True}
    # A test run in the background inherits an ignored SIGINT, which a terminal's would not.
    restore = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, **options, **restore) as process:
        try:
            started = pids(tmp_path, "b")
            started += [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        finally:
            os.killpg(process.pid, getattr(signal, how))
        assert b"Traceback" not in process.communicate()[1]
    wait_until(lambda: all(map(is_gone, started)))
    assert list(temporary.iterdir()) == []
    assert process.returncode != 0 and not (tmp_path / "out/b/n.html").exists()
    if how == "SIGINT":
        assert statuses(tmp_path) == {"a": "done", "b": "not run", "c": "not run"}
    (tmp_path / "signals/hold-b").unlink()
    result = run_batch(batch, tmp_path / "out", **HTML)
    assert (result.unchanged, result.done) == (["a"], ["b", "c"])
    assert list((tmp_path / "out").rglob(".partial-*")) == []


@pytest.mark.requirement("BATCH-07")
def test_a_rerun_does_only_what_has_changed(tmp_path, monkeypatch):
    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")

    def batch(site):
        a = {"name": "a", "notebook": "a.ipynb", "parameters": {"path": "study", "site": site}}
        write_batch(tmp_path, a, {"name": "b", "notebook": "b.ipynb"})

    def redone(formats=("html",)):
        options = {"formats": formats, "engine": "embedded", "templates": tmp_path / "templates"}
        result = run_batch(tmp_path / "batch.yml", tmp_path / "study/out", **options)
        assert result.failed == {}
        return "".join(result.done)

    write("study/dm.csv", "1")
    write("unnamed.csv", "1")
    write("logo.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>')
    write("helper.py", "WORD = 1")
    write_notebook(tmp_path / "a.ipynb", "print(site)", "md:![](logo.svg)", parameters="path = site = None")
    write_notebook(tmp_path / "b.ipynb", f"import helper; open({str(tmp_path / 'unnamed.csv')!r}).read()")
    batch("029")
    assert (redone(), redone()) == ("ab", "")
    write("study/dm.csv", "1")  # saved again, the same
    write("notes.txt", "unrelated")
    assert redone() == ""
    before = (tmp_path / "study/dm.csv").stat()
    write("study/dm.csv", "2")
    os.utime(tmp_path / "study/dm.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert redone() == "a"
    write("unnamed.csv", "2")
    assert redone() == "b"
    write("logo.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="2" height="2"/>')
    assert redone() == "a"
    batch("030")
    assert redone() == "a"
    write("helper.py", "WORD = 22")
    write("study/ae.csv", "new")
    assert redone() == "ab"
    write_notebook(tmp_path / "b.ipynb", "2")
    write("study/out/a/a.html", "damaged")
    assert redone() == "ab"
    write("templates/page.css", "body {}")
    assert redone() == "ab"
    monkeypatch.setattr(state.provenance, "versions", lambda: {"r4subreport": "9"})
    state.software.cache_clear()
    try:
        assert redone() == "ab"
        assert redone(["pdf"]) == "ab" and not (tmp_path / "study/out/a/a.html").exists()
    finally:
        state.software.cache_clear()


@pytest.mark.requirement("BATCH-07")
@pytest.mark.parametrize("output", ["out", "."])
def test_datasets_that_a_plan_or_a_chart_finds_for_itself_are_followed_too(output, tmp_path):
    def redone(adsl=None):
        if adsl:
            (tmp_path / "data/adsl.csv").write_text(f"USUBJID,TRT01A,SAFFL\n1,{adsl},Y\n", encoding="utf-8")
        return run_batch(batch, tmp_path / output, **HTML).done

    (tmp_path / "data").mkdir()
    (tmp_path / "data/adlb.csv").write_text("USUBJID,PARAM,AVISIT,AVAL\n1,ALT,Week 1,20\n", encoding="utf-8")
    (tmp_path / "data/adae.csv").write_text("USUBJID,AEDECOD,AEBODSYS\n1,RASH,SKIN\n", encoding="utf-8")
    plan = {
        "data": {"population": "data/adsl.csv", "observation": "data/adae.csv"},
        "plan": [{"analysis": "ae_summary", "population": "apat", "observation": "all", "parameter": "any"}],
        "populations": {"apat": {"group": "TRT01A"}},
        "observations": {"all": {}},
    }
    (tmp_path / "plan.yml").write_text(json.dumps(plan), encoding="utf-8")
    # The calls by which the built-in notebooks read, without the pages that they then draw.
    reads_plan = "import r4subreport as r4\n_ = r4.plan_report(plan)"
    reads_data = "import r4subreport as r4\n_ = r4.results_over_time(data, {'groups': ['TRT01A']})"
    write_notebook(tmp_path / "table.ipynb", reads_plan, parameters="plan = None")
    write_notebook(tmp_path / "chart.ipynb", reads_data, parameters="data = None")
    table = {"name": "table", "notebook": "table.ipynb", "parameters": {"plan": "plan.yml"}}
    chart = {"name": "chart", "notebook": "chart.ipynb", "parameters": {"data": "data/adlb.csv"}}
    batch = write_batch(tmp_path, table, chart)
    assert redone("Placebo") == ["table", "chart"]
    assert redone() == []
    assert redone("Active") == ["table", "chart"]


@pytest.mark.requirement("BATCH-07")
@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_new_commit_redoes_a_qc_job(tmp_path):
    def commit():
        who = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        subprocess.run(["git", *who, "commit", "--quiet", "--allow-empty", "-m", "Change"], cwd=tmp_path, check=True)

    subprocess.run(["git", "init", "--quiet"], cwd=tmp_path, check=True)
    write_notebook(tmp_path / "qc.ipynb", "1", parameters="junit = project = None")
    batch = write_batch(tmp_path, {"name": "qc", "notebook": "qc.ipynb", "parameters": {"project": "."}})
    commit()
    assert [run_batch(batch, tmp_path / "out", **HTML).done for _ in range(2)] == [["qc"], []]
    commit()
    assert run_batch(batch, tmp_path / "out", **HTML).done == ["qc"]


@pytest.mark.requirement("BATCH-08")
def test_the_portfolio_shows_each_jobs_own_numbers_and_never_stale_ones(tmp_path, pilot3, open_page, screenshot):
    (study := tmp_path / "study").mkdir()
    shutil.copyfile(next(pilot3.rglob("adam/**/define.xml")), study / "define.xml")
    saves = "from r4subreport import assess\n_ = assess(path, profile=profile).save(output_dir)"
    write_notebook(tmp_path / "readiness.ipynb", saves, parameters="path = profile = output_dir = None")
    job = {"name": "p", "notebook": "readiness.ipynb", "parameters": {"path": "study"}}
    batch = write_batch(tmp_path, job, matrix={"profile": ["FDA:NDA", "EMA:MAA"]})
    index, _ = run_batch(batch, tmp_path / "out", **HTML).written
    page = open_page(index)
    screenshot(page)
    for row, name in zip(
        page.locator("table").first.locator("tbody tr").all(), ["p-FDA-NDA", "p-EMA-MAA"], strict=True
    ):
        summary = json.loads((tmp_path / "out" / name / "summary.json").read_bytes())
        shown, _, profile, verdict, score, *pillars = row.locator("td").all_inner_texts()
        assert (shown, profile, verdict) == (name, summary["profile"], summary["verdict"].replace("_", " "))
        assert float(score) == pytest.approx(summary["sci"], abs=0.051)
        for text, pillar in zip(pillars, summary["pillars"], strict=True):
            if pillar["status"] == "scored":
                assert float(text) == pytest.approx(100 * pillar["pillar_score"], abs=0.051)
            else:
                assert text in ("not checked", "does not apply")
        assert (index.parent / row.locator("a").get_attribute("href")).is_file()
    shutil.rmtree(study)
    assert len(run_batch(batch, tmp_path / "out", **HTML).failed) == 2
    cells = open_page(index).locator("table").first.locator("tbody td").all_inner_texts()
    assert list(filter(None, cells)) == ["p-FDA-NDA", "no report", "p-EMA-MAA", "no report"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.requirement("BATCH-10")
def test_files_of_the_users_own_stop_a_batch_before_it_runs(tmp_path, shared, quick_cli):
    folder = shutil.copytree(shared / "cases/other/batch-overwrite", tmp_path / "case")
    before = contents(folder)
    said = quick_cli("batch", "batch.yml", "-o", ".", cwd=folder, status=2).stderr
    assert "would be replaced: index.html, labs/statistics.csv and labs/error.txt." in said
    assert contents(folder) == before
    (folder / "batch.json").write_text('{"jobs": []}', encoding="utf-8")
    with pytest.raises(OutputError, match=r"batch\.json"):
        run_batch(folder / "batch.yml", folder)


@pytest.mark.requirement("BATCH-10")
def test_a_job_replaces_and_removes_only_its_own_files(tmp_path):
    saves = "open(f'{output_dir}/counts.csv', 'w').close()"
    write_notebook(tmp_path / "n.ipynb", saves, parameters="output_dir = None")
    batch, folder = write_batch(tmp_path, {"name": "a", "notebook": "n.ipynb"}), tmp_path / "a"
    folder.mkdir()
    (folder / "counts.csv").write_bytes(b"mine")
    assert "would be replaced: counts.csv" in run_batch(batch, tmp_path, **HTML).failed["a"]
    assert sorted(path.name for path in folder.iterdir()) == ["counts.csv", "error.txt"]
    (folder / "counts.csv").rename(folder / "kept.csv")
    for name in ("batch.json", "index.html"):  # as if the batch had been killed before it wrote them
        (tmp_path / name).unlink()
    assert run_batch(batch, tmp_path, **HTML).done == ["a"] and not (folder / "error.txt").exists()
    (folder / "error.txt").write_bytes(b"mine")
    assert run_batch(batch, tmp_path, **HTML).unchanged == ["a"]
    assert (folder / "kept.csv").read_bytes() == (folder / "error.txt").read_bytes() == b"mine"


@pytest.fixture(scope="module")
def cluster():
    """A real scheduler and two workers of one thread, all on loopback."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=0, **local) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard", "--nthreads", "1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(scheduler.scheduler.workers) == 2)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.requirement("BATCH-09")
def test_on_dask_a_killed_worker_costs_no_job_and_a_killed_batch_leaves_no_kernel(cluster, tmp_path):
    address, workers = cluster
    batch = waiting_batch(tmp_path, "abcd", held="ab")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run_batch, batch, tmp_path / "out", scheduler=address, jobs=2, **HTML)
        try:
            held = [pids(tmp_path, site) for site in "ab"]
            owners = [{parent.pid for parent in psutil.Process(kernel).parents()} for kernel, _ in held]
            doomed = [worker for worker in workers if worker.pid in owners[0]]
            assert len(doomed) == 1 and doomed[0].pid not in owners[1]
            doomed[0].kill()
            wait_until(lambda: all(map(is_gone, held[0])))
        finally:
            for site in "ab":
                (tmp_path / f"signals/hold-{site}").unlink()
    assert (running.result().done, running.result().failed) == (list("abcd"), {})
    for site in "abcd":
        assert f"site {site}" in (tmp_path / "out" / site / "n.html").read_text(encoding="utf-8")
    assert run_batch(batch, tmp_path / "out", **HTML).unchanged == list("abcd")

    (again := tmp_path / "again").mkdir()
    command = [
        "batch",
        waiting_batch(again, "e", held="e"),
        "-o",
        again / "out",
        "--scheduler",
        address,
        "--to",
        "html",
    ]
    with subprocess.Popen([sys.executable, "-m", "r4subreport", *command]) as process:
        try:
            started = pids(again, "e")
        finally:
            process.kill()
    wait_until(lambda: all(map(is_gone, started)))


@pytest.mark.requirement("BATCH-09")
def test_a_scheduler_that_does_not_answer_is_a_plain_error(tmp_path):
    pytest.importorskip("distributed")  # its settings must be there before one is changed
    dask = pytest.importorskip("dask")
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_batch(waiting_batch(tmp_path, "a", ""), tmp_path, scheduler=f"127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.requirement("BATCH-09")
@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc for a path that differs between processes")
def test_on_dask_a_job_fails_if_its_worker_does_not_share_the_output_folder(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_batch(waiting_batch(tmp_path, "a", ""), "/proc/self/cwd/not-shared", scheduler=cluster[0], **HTML)
    assert result.done == [] and "does not share the output folder" in result.failed["a"]
    assert [path.name for path in (tmp_path / "not-shared/a").iterdir()] == ["error.txt"]
    monkeypatch.undo()
    assert not Path("not-shared").exists()  # where the workers are
