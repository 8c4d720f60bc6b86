"""A project from `init`, with its four real reports."""

import json
import os
import shutil
import subprocess
import sysconfig
import tempfile

import nbformat
import pytest

from r4subreport import demo_study
from r4subreport.errors import OutputError, R4SubWarning
from r4subreport.publish.project import init_project
from r4subreport.publish.render import find_quarto
from r4subreport.publish.site import build_site
from r4subreport.resources import TUTORIAL
from tests.publish.site.published import contents, demo_ids, readable
from tests.test_manual import SITE_PAGE, commands

JOBS = ("readiness", "labs", "tables", "qc")
PAGES = {"index.html", "reports/downloads.html", *(f"reports/{job}/index.html" for job in JOBS)}
BAR = ["Overview", "Readiness", "Results over time", "Tables", "Quality control", "Downloads"]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory, quick_cli):
    """Made by the manual's own two commands."""
    (folder := tmp_path_factory.mktemp("projects") / "new projects").mkdir()
    init, build = commands(SITE_PAGE)
    quick_cli(*init, cwd=folder)
    with (folder / "my-site/settings.yml").open("a", encoding="utf-8") as settings:
        settings.write("participant_ids: true\n")  # the project's word must override this
    assert "Warning" not in quick_cli(*build, "--engine", "embedded", cwd=folder).stderr
    return folder / "my-site/_site"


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
def test_no_published_byte_holds_a_participant_id_or_a_local_path(site, pdf_text):
    secrets = {
        *demo_ids(),
        str(site.parent),
        site.parents[2].name + os.sep,
        str(demo_study()),
        sysconfig.get_path("purelib"),
    }
    files = readable(site, pdf_text)
    assert {(name, secret) for name, text in files.items() for secret in secrets if secret in text} == set()
    assert "[participant]" in files["reports/tables/analysis.pdf"]  # the listing is there, and was read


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
def test_quarto_renders_a_new_project_to_the_same_pages(tmp_path, walk, open_page, pdf_text, screenshot):
    init_project(tmp_path, demo_study())
    edit(tmp_path / "_quarto.yml", "participant_ids: false", "formats: [html]")
    title = "{{< env SITE_SECRET >}} {{{< env SITE_SECRET >}}} *a* <b>"
    edit(tmp_path / "plan.yml", "title: Participants by Worst Severity of Adverse Event", f"title: '{title}'")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "SITE_SECRET": "expanded-shortcode"}
    subprocess.run([find_quarto(), "render"], cwd=tmp_path, env=environment, check=True)

    _, bars = walk(tmp_path / "_site")
    assert bars == dict.fromkeys(PAGES, BAR)
    secrets = {*demo_ids(), str(tmp_path), "expanded-shortcode"}
    files = readable(tmp_path / "_site", pdf_text)
    assert {(name, x) for name, text in files.items() for x in secrets if x in text} == set()
    assert title in open_page(tmp_path / "_site/reports/tables/index.html").inner_text("main")
    page = open_page(tmp_path / "_site/reports/labs/index.html")
    page.wait_for_selector("r4-chart svg, r4-chart canvas")
    screenshot(page)
