"""Running a notebook: its parameters, its ordinary outputs, and its failures."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from pathlib import Path

import nbformat
import pytest

from r4subreport import demo_study
from r4subreport.errors import InputError, NotebookError, OutputError, R4SubWarning
from r4subreport.publish.notebook import built_in_names
from r4subreport.publish.render import find_quarto
from r4subreport.publish.report import publish_notebook
from tests.publish.notebooks import write_notebook

ORDINARY = [
    "md:# Site review\n## Enrolment\nSome *prose*.",
    "import sys, warnings, pathlib, altair as alt, great_tables as gt, pandas as pd, r4subreport, helpers\n"
    "from IPython.display import Image, Markdown\n"
    "secret_code = pd.DataFrame({'arm': ['Low', 'Low', 'High'], 'sex': ['F', 'M', 'F'], 'n': [101, 202, 303]})\n"
    "warnings.warn('library noise'); warnings.warn('Two rows were dropped.', r4subreport.R4SubWarning)\n"
    "print(f'site={site!r} {helpers.WORD} {sys.prefix == prefix}')\n"
    "_ = pathlib.Path(output_dir, 'extra.csv').write_text('a')",
    "secret_code.set_index(['arm', 'sex'])",
    "secret_code.style",
    "gt.GT(secret_code).tab_header('Counts by arm').tab_spanner('Who', ['arm', 'sex']).tab_source_note('From DM')",
    "alt.Chart(secret_code, title='Bars of arms').mark_bar().encode(x='arm', y='n')",
    "import io, PIL.Image\npng = io.BytesIO(); PIL.Image.new('RGB', (9, 9)).save(png, 'png'); Image(png.getvalue())",
    "Markdown('## From code\\n{{< env HOME >}}')",
    "#| include: false\n'hidden output'",
    "object()",
]


def run_ordinary(folder, engine):
    (folder / "helpers.py").write_text("WORD = 'beside'", encoding="utf-8")
    notebook = write_notebook(folder / "{site}.ipynb", *ORDINARY, parameters="site = prefix = output_dir = None")
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        patch.setenv("SOURCE_DATE_EPOCH", "1700000000")
        given = {"site": '029 {x} "é"\\', "prefix": Path(sys.prefix)}
        written = publish_notebook(notebook, given, folder / "out {a}", name="review", engine=engine)
    return {path.name: path for path in written}, [str(x.message) for x in said if x.category is R4SubWarning]


@pytest.fixture(scope="module")
def ordinary(tmp_path_factory):
    return run_ordinary(tmp_path_factory.mktemp("ordinary é"), "embedded")


def check_ordinary(files, open_page, pdf_text):
    page = open_page(files["review.html"])
    page.wait_for_selector("r4-figure svg")
    assert page.title() == "Site review"
    assert page.locator("nav a").all_inner_texts() == ["Enrolment", "From code"]
    assert page.locator("table").count() == 3 and page.locator("img").count() == 1
    for text in (page.locator("main").inner_text(), " ".join(pdf_text(files["review.pdf"]).split())):
        for shown in ("Some prose", "Counts by arm", "Who", "From DM", "{{< env HOME >}}"):
            assert shown in text
        assert text.count("303") == 3
        for hidden in ("secret_code", "library noise", "were dropped", "hidden output", "object at"):
            assert hidden not in text
    return page


@pytest.mark.requirement("PUB-06")
def test_ordinary_outputs_show_in_both_formats_without_code_or_warnings(ordinary, open_page, pdf_text, screenshot):
    page = check_ordinary(ordinary[0], open_page, pdf_text)
    assert "Bars of arms" in page.locator("r4-figure").inner_text() and "Bars of arms" in pdf_text(
        ordinary[0]["review.pdf"]
    )
    screenshot(page)


@pytest.mark.requirement("PUB-Q3")
@pytest.mark.skipif(not find_quarto(), reason="Quarto is not on PATH")
def test_quarto_shows_ordinary_outputs_in_both_formats(tmp_path, open_page, pdf_text):
    check_ordinary(run_ordinary(tmp_path, "quarto")[0], open_page, pdf_text)


@pytest.mark.requirement("PUB-08")
def test_parameters_arrive_unchanged_in_this_environments_python(ordinary, open_page):
    printed = open_page(ordinary[0]["review.html"]).locator("pre").inner_text()
    assert printed == """site='029 {x} "é"\\\\' beside True"""


def test_saved_files_are_published_and_our_warnings_reach_the_caller(ordinary):
    files, said = ordinary
    assert list(files) == ["extra.csv", "review.html", "review.ipynb", "review.pdf"]
    assert said == ["Two rows were dropped."]
    nbformat.validate(nbformat.read(files["review.ipynb"], 4))
    assert ".partial-" not in files["review.ipynb"].read_text(encoding="utf-8")


@pytest.mark.requirement("PUB-10")
def test_two_runs_with_a_fixed_clock_give_the_same_bytes(ordinary, tmp_path):
    again, _ = run_ordinary(tmp_path, "embedded")
    for name in ("review.html", "review.pdf"):
        assert again[name].read_bytes() == ordinary[0][name].read_bytes()


def run(folder, *cells, parameters=None, given=None):
    notebook = write_notebook(folder / "n.ipynb", *cells, parameters=parameters)
    return publish_notebook(notebook, given or {}, folder / "out", name="r", formats=["html"], engine="embedded")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return run(folder, "print('site', site)", parameters="site = 'default'", given={"site": "earlier"})[0].parent


@pytest.fixture
def html(first_run, tmp_path):
    """An earlier report in ``out``."""
    return shutil.copytree(first_run, tmp_path / "out") / "r.html"


@pytest.mark.requirement("PUB-08")
@pytest.mark.parametrize(
    ("declared", "given", "message"),
    [
        ("site = 1", {"stie": 2}, "no parameter 'stie'. Did you mean 'site'"),
        (None, {"site": 2}, 'Declare it in a cell with the tag "parameters"'),
        ("site = 1", {"site": {1, 2}}, "cannot be a set"),
        ("output_dir = None", {"output_dir": "x"}, "is set by the run itself"),
        ("site = = 1", {}, "cell 1, line 1: the parameters are not valid Python"),
    ],
)
def test_a_wrong_parameter_is_refused_before_anything_runs(declared, given, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(tmp_path, "1", parameters=declared, given=given)
    assert not (tmp_path / "out").exists()


@pytest.mark.requirement("PUB-08")
@pytest.mark.parametrize("content", ["", "[]", '{"nbformat": 3}', '{"nbformat": 4, "metadata": {}, "cells": [1]}'])
def test_a_file_that_is_no_notebook_is_refused(content, tmp_path):
    (tmp_path / "n.ipynb").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=r"n\.ipynb"):
        publish_notebook(tmp_path / "n.ipynb", {}, tmp_path, name="r")


@pytest.mark.requirement("PUB-08")
def test_an_executed_copy_does_not_keep_its_last_parameters(html, tmp_path):
    assert "site earlier" in html.read_text(encoding="utf-8")
    html, _ = publish_notebook(
        tmp_path / "out/r.ipynb", {}, tmp_path / "next", name="r", formats=["html"], engine="embedded"
    )
    assert "site default" in html.read_text(encoding="utf-8")


@pytest.mark.requirement("PUB-09")
def test_a_failed_notebook_is_kept_and_the_earlier_report_stays(html, tmp_path):
    earlier, failed = html.read_bytes(), tmp_path / "out/r.failed.ipynb"
    with pytest.raises(NotebookError) as raised:
        run(tmp_path, "x = {}", "x['AVAL']")
    assert str(raised.value).startswith(f"{failed}, cell 2 (x['AVAL']): the notebook failed with KeyError: 'AVAL'.")
    assert json.loads(failed.read_bytes())["cells"][1]["outputs"][0]["ename"] == "KeyError"
    assert html.read_bytes() == earlier
    run(tmp_path, "'mended'")
    assert not failed.exists()


@pytest.mark.requirement("PUB-09")
@pytest.mark.parametrize(
    ("cell", "kind", "message"),
    [
        ("import r4subreport as r\nraise r.InputError('is empty', 'dm.xpt', 'row 1', 'Fill it.')", InputError,
         r"^dm.xpt, row 1: is empty. Fill it.$"),
        ("from r4subreport.views.blocks import Raw\nRaw(lambda: 1 / 0)", NotebookError, "ZeroDivisionError"),
        ("import os\nos._exit(1)", NotebookError, r"cell 1 \(import os…\): the kernel died"),
        ("raise SystemExit(0)", NotebookError, "SystemExit"),
        ("input()", NotebookError, "StdinNotImplementedError"),
    ],
)  # fmt: skip
def test_every_way_of_failing_is_told_in_plain_words(cell, kind, message, tmp_path):
    with pytest.raises(kind, match=message):
        run(tmp_path, cell, "'never shown'")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["r.failed.ipynb"]


@pytest.mark.requirement("PUB-11")
@pytest.mark.parametrize("name", ["r.ipynb", "r.failed.ipynb"])
def test_a_report_never_replaces_its_own_notebook(name, tmp_path):
    before = (notebook := write_notebook(tmp_path / name, "1")).read_bytes()
    with pytest.raises(OutputError, match="would replace one of the inputs"):
        publish_notebook(notebook, {}, tmp_path / ".." / tmp_path.name, name="r")
    assert notebook.read_bytes() == before


@pytest.mark.requirement("PUB-11")
@pytest.mark.parametrize("way", ["named", "read", "searched"])
def test_a_report_replaces_no_file_that_it_was_given_or_read(way, tmp_path):
    (data := tmp_path / "out/numbers.csv").parent.mkdir()
    data.write_text("mine", encoding="utf-8")
    cells = ["open(f'{output_dir}/numbers.csv', 'w').close()", "1" if way == "named" else f"open({str(data)!r}).read()"]
    options = {
        "parameters": "output_dir = path = None",
        "given": {"path": {"named": data, "searched": tmp_path}.get(way)},
    }
    if way == "searched":  # an earlier report that lies in the study's folder is no input
        assert data in run(tmp_path, *cells, **options)
        return
    with pytest.raises(OutputError, match=r"numbers\.csv: this output would replace one of the inputs"):
        run(tmp_path, *cells, **options)
    assert [(path.name, path.read_bytes()) for path in data.parent.iterdir()] == [("numbers.csv", b"mine")]


@pytest.mark.requirement("PUB-12")
@pytest.mark.parametrize("name", built_in_names())
def test_each_notebook_runs_as_it_is(name, tmp_path):
    written = publish_notebook(name, {}, tmp_path, name="r", formats=["html"], engine="embedded")
    assert "Provenance" in (tmp_path / "r.html").read_text(encoding="utf-8") and tmp_path / "r.ipynb" in written


@pytest.mark.requirement("PUB-09")
@pytest.mark.skipif(sys.platform == "win32", reason="sets a POSIX limit")
@pytest.mark.parametrize(("limit", "place"), [(20_000, "temporary files"), (200_000, "out: cannot be written")])
def test_a_full_disk_is_named_and_the_earlier_report_stays(limit, place, html, tmp_path):
    import resource

    earlier = html.read_bytes()
    write_notebook(tmp_path / "n.ipynb", "#| include: false\nprint('x' * 300_000)", parameters="path = None")
    command = [sys.executable, "-m", "r4subreport", "report", ".", "--notebook", "n.ipynb", "--engine", "embedded"]
    done = subprocess.run(
        [*command, "--to", "html"],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 2 and place in done.stderr and "Traceback" not in done.stderr
    assert sorted(path.name for path in html.parent.iterdir()) == ["r.html", "r.ipynb"] and html.read_bytes() == earlier


def test_an_output_folder_that_cannot_be_made_is_one_plain_error(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(OutputError, match="cannot be written"):
        run(tmp_path, "1")


def test_an_output_with_no_form_for_the_pdf_is_said_to_be_missing(tmp_path, pdf_text):
    notebook = write_notebook(tmp_path / "n.ipynb", "%%html\n<canvas></canvas><script>1</script>")
    with pytest.warns(R4SubWarning, match="cell 1 has no form for the PDF"):
        _, pdf = publish_notebook(notebook, {}, tmp_path, name="r", formats=["pdf"], engine="embedded")
    assert "only in the HTML report" in pdf_text(pdf)


@pytest.mark.requirement("PUB-11")
def test_a_report_does_not_replace_a_notebook_that_is_being_edited(tmp_path):
    before = write_notebook(tmp_path / "readiness.ipynb", "'my own'").read_bytes()
    with pytest.raises(OutputError, match=r"did not write would be replaced: readiness\.ipynb"):
        publish_notebook("readiness", {}, tmp_path, name="readiness")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.requirement("PUB-09")
def test_a_kernel_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "ipykernel.py").write_text("raise ImportError('half installed')", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(NotebookError, match=r"the kernel did not start \(ImportError: half installed\)"):
        run(tmp_path, "1")


@pytest.mark.requirement("SCORE-13")
def test_a_run_enters_the_history_only_once_its_outputs_are_written(tmp_path, quick_cli):
    def runs():
        with closing(sqlite3.connect(history)) as database:
            return database.execute("SELECT count(*) FROM runs").fetchone()[0]

    define, history = next(demo_study().rglob("define.xml")), tmp_path / "history.sqlite"
    quick_cli("check", define, "--history", history, "-o", tmp_path / "first")
    assert runs() == 1
    (tmp_path / "out/summary.json").mkdir(parents=True)
    assert (
        "cannot be written" in quick_cli("check", define, "--history", history, "-o", tmp_path / "out", status=2).stderr
    )
    cell = f"import r4subreport as r4\n_ = r4.assess({str(define)!r}, history={str(history)!r}).save(output_dir)"
    with pytest.raises(OutputError, match="cannot be written"):
        run(tmp_path, cell, parameters="output_dir = None")
    assert runs() == 1
    (tmp_path / "out/summary.json").rmdir()
    run(tmp_path, cell, cell, parameters="output_dir = None")
    assert runs() == json.loads((tmp_path / "out/summary.json").read_bytes())["history"]["run"] == 3


@pytest.mark.requirement("PUB-21")
@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit that only Linux keeps")
def test_under_a_limit_on_virtual_memory_check_works_and_a_report_says_why_it_has_no_charts(
    tmp_path, pdf_text, open_page
):
    import resource

    def limited(gigabytes, *arguments):
        done = subprocess.run(
            [sys.executable, "-m", "r4subreport", *arguments, study],
            cwd=tmp_path,
            env={**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")},
            capture_output=True,
            encoding="utf-8",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (gigabytes * 2**30,) * 2),
        )
        assert done.returncode == 0 and ": blocked" in done.stdout, done.stderr
        return done.stderr

    study = demo_study()
    assert "ulimit" not in limited(4, "check")
    assert limited(16, "report", "--engine", "embedded").count("limited to 16.0 GB (ulimit -v)") == 1
    assert "This chart is left out" in pdf_text(tmp_path / "out/readiness.pdf")
    open_page(tmp_path / "out/readiness.html").get_by_text("This chart is left out").first.wait_for()
    assert list((tmp_path / "cache").rglob("vega-*")) == []


@pytest.mark.requirement("PUB-08")
def test_a_relative_path_given_as_text_is_found_and_other_text_stays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dm.csv").write_text("SITEID", encoding="utf-8")
    cell = "print(open(data).read(), open(path[0]).read(), label, project)"
    write_notebook(tmp_path / "n.ipynb", cell, parameters="data = path = label = project = None")
    given = {"data": "dm.csv", "path": ("./dm.csv",), "label": "dm.csv", "project": "Phase 2/3"}
    publish_notebook("n.ipynb", given, "out", name="n", formats=["html"], engine="embedded")
    assert "SITEID SITEID dm.csv Phase 2/3" in Path("out/n.html").read_text(encoding="utf-8")
