"""A project from `init`, with its four real reports."""

import base64
import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
import warnings
import zipfile
import zlib

import nbformat
import pyreadstat
import pytest

from r4subreport import demo_study
from r4subreport.errors import OutputError, R4SubWarning
from r4subreport.publish.project import init_project
from r4subreport.publish.render import find_quarto
from r4subreport.publish.site import build_site
from r4subreport.resources import TUTORIAL

JOBS = ("readiness", "labs", "tables", "qc")
PAGES = {"index.html", "reports/downloads.html", *(f"reports/{job}/index.html" for job in JOBS)}
BAR = ["Overview", "Readiness", "Results over time", "Tables", "Quality control", "Downloads"]


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("projects") / "new project"
    init_project(folder, demo_study())
    with (folder / "settings.yml").open("a", encoding="utf-8") as settings:
        settings.write("participant_ids: true\n")  # the project's word must override this
    with warnings.catch_warnings(action="error", category=R4SubWarning):
        return build_site(folder, engine="embedded").parent


@pytest.fixture(scope="module")
def ids():
    return set(pyreadstat.read_xport(next(demo_study().rglob("dm.xpt")))[0]["USUBJID"])


@pytest.fixture(scope="module")
def readable(pdf_text):
    """Each file of a folder, with all that can be unpacked from it."""

    def unpack(path):
        text = path.read_bytes().decode("latin-1")
        if path.suffix == ".pdf":
            return text + re.sub(r"[\n\u200b]", "", pdf_text(path))
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                return "".join(book.read(name).decode() for name in book.namelist())
        packed = re.findall(r'"type":"[if]\d","data":"([^"]+)"', text)
        assert bool(packed) == ("<r4-chart " in text)
        return text + "".join(zlib.decompress(base64.b64decode(column)).decode("latin-1") for column in packed)

    return lambda folder: {name: unpack(folder / name) for name in contents(folder)}


@pytest.mark.requirement("SITE-01", "SITE-03")
def test_every_link_leads_somewhere_from_a_moved_site_with_no_network(site, tmp_path, walk):
    moved = shutil.copytree(site, tmp_path / "a sub" / "path")
    reached, bars = walk(moved)
    assert reached == contents(site).keys() - {".r4subreport-site", "templates/site.css"}
    assert bars == {page: ["Submission readiness", *BAR] for page in PAGES}
    downloads = ["readiness/readiness.pdf", "readiness/evidence.csv", "labs/statistics.csv", "tables/analysis.pdf"]
    assert {f"reports/{name}" for name in [*downloads, "qc/qc.pdf"]} <= reached


@pytest.mark.requirement("SITE-01", "SITE-11")
def test_the_overview_agrees_with_the_report_and_leads_to_a_working_chart(site, open_page, screenshot):
    summary = json.loads((site / "reports/readiness/summary.json").read_bytes())
    page = open_page(site / "index.html")
    screenshot(page)
    _, study, profile, verdict, *scores, findings = page.locator("#r4-overview tbody td").all_inner_texts()
    assert (study, profile, verdict, findings) == ("DEMO01", "FDA:NDA", "blocked", "19")
    expected = [summary["sci"], *(100 * pillar["pillar_score"] for pillar in summary["pillars"])]
    assert list(map(float, scores)) == pytest.approx(expected, abs=0.051)
    assert "0 of 3 requirements passed" in page.inner_text("#r4-overview")
    page.click(".r4-navbar >> text=Results over time")
    page.wait_for_selector("r4-chart svg, r4-chart canvas")
    assert page.inner_text(".r4-navbar [aria-current]") == "Results over time"


@pytest.mark.requirement("SITE-04", "SITE-05")
def test_no_published_byte_holds_a_participant_id_or_a_local_path(site, ids, readable):
    secrets = {*ids, str(site.parent), site.parents[1].name + os.sep, str(demo_study()), sysconfig.get_path("purelib")}
    files = readable(site)
    assert {(name, secret) for name, text in files.items() for secret in secrets if secret in text} == set()
    assert "[participant]" in files["reports/tables/analysis.pdf"]  # the listing is there, and was read


@pytest.mark.requirement("SITE-04")
def test_a_project_can_allow_participant_ids(tmp_path, ids, readable):
    init_project(tmp_path, demo_study())
    edit(tmp_path / "_quarto.yml", "participant_ids: false", "participant_ids: true\n  formats: [html]")
    files = readable(build_site(tmp_path, engine="embedded").parent)
    named = {name for name, text in files.items() if any(person in text for person in ids)}
    assert {"reports/readiness/evidence.csv", "reports/labs/index.html", "reports/tables/index.html"} <= named
    assert not any(name.endswith(".pdf") for name in files)


@pytest.mark.requirement("SITE-07")
def test_a_rebuild_runs_no_report_and_gives_the_same_site(site, capsys):
    before = contents(site)
    with tempfile.NamedTemporaryFile():  # what other programs keep in the temporary folder is no input
        build_site(site.parent, engine="embedded")
    assert ": done" not in capsys.readouterr().err
    assert contents(site) == before


@pytest.mark.requirement("SITE-02")
def test_init_overwrites_nothing_and_says_what_it_left(tmp_path, cli):
    own = {"_quarto.yml": b"mine", "notebooks/qc.ipynb": b"mine too", "demo-study/dm.xpt": b"a real study"}
    for name, content in own.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    done = cli("init", tmp_path)
    assert "left as they were: _quarto.yml, notebooks/qc.ipynb, demo-study." in done.stderr
    after = contents(tmp_path)
    assert own.items() <= after.items()
    assert {"index.qmd", "plan.yml", "requirements.yml", "notebooks/readiness.ipynb", ".gitignore"} <= after.keys()
    assert [name for name in after if name.startswith("demo-study")] == ["demo-study/dm.xpt"]
    with pytest.warns(R4SubWarning, match="plan.yml"):
        assert init_project(tmp_path, demo_study()) == []


@pytest.mark.requirement("SITE-15")
def test_a_new_project_has_the_tutorial_with_no_link_that_leads_nowhere(tmp_path):
    init_project(tmp_path, demo_study())
    copy, original = (nbformat.read(path, as_version=4) for path in (tmp_path / "tutorial.ipynb", TUTORIAL))
    nbformat.validate(copy)
    code = [[cell for cell in notebook.cells if cell.cell_type == "code"] for notebook in (copy, original)]
    assert code[0] == code[1] != []
    prose = "".join(cell.source for cell in copy.cells if cell.cell_type == "markdown")
    assert "The rule catalogue says" in prose
    assert "](" not in prose


@pytest.mark.requirement("SITE-02")
def test_init_writes_nothing_where_a_file_is_in_the_way(tmp_path):
    (tmp_path / "templates").write_bytes(b"mine")
    for folder in (tmp_path, tmp_path / "templates"):
        with pytest.raises(OutputError, match="templates"):
            init_project(folder, demo_study())
    assert contents(tmp_path) == {"templates": b"mine"}


@pytest.mark.skipif(not find_quarto(), reason="Quarto is not on PATH")
@pytest.mark.requirement("SITE-10")
def test_quarto_renders_a_new_project_to_the_same_pages(tmp_path, walk, open_page, ids, readable, screenshot):
    init_project(tmp_path, demo_study())
    edit(tmp_path / "_quarto.yml", "participant_ids: false", "formats: [html]")
    title = "{{< env SITE_SECRET >}} {{{< env SITE_SECRET >}}} *a* <b>"
    edit(tmp_path / "plan.yml", "title: Participants by Worst Severity of Adverse Event", f"title: '{title}'")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "SITE_SECRET": "expanded-shortcode"}
    subprocess.run([find_quarto(), "render"], cwd=tmp_path, env=environment, check=True)

    _, bars = walk(tmp_path / "_site")
    assert bars == dict.fromkeys(PAGES, BAR)
    secrets = {*ids, str(tmp_path), "expanded-shortcode"}
    assert {(name, x) for name, text in readable(tmp_path / "_site").items() for x in secrets if x in text} == set()
    assert title in open_page(tmp_path / "_site/reports/tables/index.html").inner_text("main")
    page = open_page(tmp_path / "_site/reports/labs/index.html")
    page.wait_for_selector("r4-chart svg, r4-chart canvas")
    screenshot(page)
