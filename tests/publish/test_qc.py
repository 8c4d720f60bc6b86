import json
import re

import pypdf
import pytest
from PIL import Image

from r4subreport.views.qc import gallery, qc_report
from tests.qc.projects import case, commit, junit, specs

ODD = '</script><b>#panic("x")</b> {{< env HOME >}} $a$ 血圧'


def picture(folder, name, colour="navy"):
    Image.new("RGB", (1600, 900), colour).save(folder / name)
    return name


@pytest.fixture(scope="module")
def published(tmp_path_factory, cli):
    """A project with every kind of result, in a folder whose name must not show."""
    folder = tmp_path_factory.mktemp("qc") / "private {földer}" / "lab"
    (folder / "requirements").mkdir(parents=True)
    (folder / "build").mkdir()
    ids = [f"LAB-0{number}" for number in range(1, 7)]
    specs(folder / "requirements", *ids, optional=["LAB-06"], name="lab.yml", title="Lab results", project="Lab tools")
    odd = {"title": ODD, "requirements": [{"id": "ODD-1", "text": ODD, "risk": "low", "rationale": "Only looks."}]}
    (folder / "requirements/odd.yml").write_text(json.dumps(odd), encoding="utf-8")
    junit(folder / "build", case("test_old", "LAB-04"), name="old.xml", commit=commit(folder))
    shots = [picture(folder / "build", "axis.png"), "gone.png", "../" + picture(folder, "outside.png")]
    junit(
        folder / "build",
        *(case(f"test_axis[{n}]", "LAB-01", "ODD-1", screenshots=shots) for n in range(3)),
        case("test_mean", "LAB-02", result="failure", message=f"No '{folder / 'dm.xpt'}' on build-box-7 {ODD}"),
        case("test_sas", "LAB-03", result="skipped", message="SAS is not installed"),
        case("test_print", "LAB-06", result="skipped", message="No printer"),
        case("test_typo", "LAB-1"),
        commit=commit(folder, "Change the axis"),
    )
    done = cli("qc", "--junit", "build", "--strict", "--engine", "embedded", "-o", "out", cwd=folder, status=1)
    return folder / "out", done.stdout


@pytest.mark.requirement("QC-03", "QC-11")
def test_the_summary_and_the_terminal_give_each_result(published):
    output, printed = published
    summary = json.loads((output / "qc.json").read_text(encoding="utf-8"))
    assert sorted(path.name for path in output.iterdir()) == ["qc.html", "qc.ipynb", "qc.json", "qc.pdf"]
    assert (summary["format_version"], summary["tests"]) == (1, {"total": 8, "passed": 5, "failed": 1, "skipped": 2})
    statuses = ["passed", "failed", "skipped", "stale", "no test", "not run", "passed"]
    assert [requirement["status"] for requirement in summary["requirements"]] == statuses
    assert len(summary["problems"]) == printed.count("Problem: ") == 5
    assert "Requirements: 2 of 7 passed" in printed
    assert "Tests: 4 of 8 passed, 1 failed, 2 skipped, 1 stale" in printed


@pytest.mark.requirement("QC-09")
def test_the_page_shows_the_matrix(published, open_page, screenshot):
    page = open_page(published[0] / "qc.html")
    page.set_viewport_size({"width": 1024, "height": 900})
    assert page.locator(".r4-qc-verdict strong").inner_text() == "2 of 7 requirements passed, with 5 problems"
    screenshot(page)
    statuses = page.locator(".r4-qc-matrix td:last-child").all_inner_texts()
    assert statuses == ["passed", "failed", "skipped", "stale", "no test", "not run", "passed"]
    assert "SAS is not installed" in page.locator("#requirement-LAB-03").inner_text()
    assert ODD in page.locator("#requirement-ODD-1").inner_text()
    row = page.locator("tr:has(#requirement-LAB-01)")
    row.locator("summary").press("Enter")
    assert "tests.lab: test_axis (3 cases)" in row.inner_text()
    row.locator("figure svg").screenshot(path=published[0].parent / "drawn.png")
    with Image.open(published[0].parent / "drawn.png") as drawn:
        assert drawn.convert("RGB").getpixel((50, 50)) == pytest.approx((0, 0, 128), abs=8)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1024
    assert "Change the axis" in page.locator("main").inner_text()


@pytest.mark.requirement("QC-09")
def test_the_pdf_has_the_same_sections_and_evidence(published, pdf_text):
    text = re.sub(r"\s", "", pdf_text(published[0] / "qc.pdf"))
    sections = (
        "Functional specifications,Regression tests,Risk assessment,Data guidelines,API,Configuration,Testing log"
    )
    evidence = ["Wording of LAB-02.", "test_axis (3 cases)", "SAS is not installed", "Only looks.", ODD[:-3]]
    assert [words for words in [*sections.split(","), *evidence] if words.replace(" ", "") not in text] == []
    assert any(page.images for page in pypdf.PdfReader(published[0] / "qc.pdf").pages)


@pytest.mark.requirement("QC-10")
def test_nothing_local_is_published(published, pdf_text):
    page, summary = ((published[0] / name).read_text(encoding="utf-8") for name in ("qc.html", "qc.json"))
    for text in (page, summary, pdf_text(published[0] / "qc.pdf")):
        assert "dm.xpt" in text
        assert not re.search("private|build-box|tester@", text)
    assert page.count("data:image/webp") == 1  # for three tests and two requirements
    assert "gone.png: there is no such file" in page
    assert "outside.png: it is outside" in page


@pytest.mark.requirement("QC-05", "QC-11")
def test_strict_passes_outside_git_with_an_optional_requirement_not_run(tmp_path, quick_cli):
    path = specs(tmp_path, "A-1", "A-2", optional=["A-2"])
    results = junit(tmp_path, case("A_1_works"), case("A_2_prints", result="skipped"))
    arguments = ["--specs", path, "--junit", results, "--to", "html", "--engine", "embedded", "-o", tmp_path / "out"]
    assert "Requirements: 1 of 2 passed, 1 not run" in quick_cli("qc", "--strict", *arguments).stdout
    assert "No commit is recorded in junit.xml" in (tmp_path / "out/qc.html").read_text(encoding="utf-8")


@pytest.mark.requirement("QC-11", "QC-12")
def test_an_empty_folder_gives_an_honest_page_and_status_0(tmp_path, quick_cli):
    assert "Problem: Requirements" in quick_cli("qc", "--to", "html", "--engine", "embedded", cwd=tmp_path).stdout
    assert "Nothing here has been shown to pass" in (tmp_path / "out/qc.html").read_text(encoding="utf-8")


@pytest.mark.requirement("QC-09")
def test_screenshots_past_the_limits_are_counted(tmp_path, monkeypatch):
    (tmp_path / "broken.png").write_bytes(b"\x89PNG")
    many = [picture(tmp_path, f"{number}.png") for number in range(5)]
    cases = (
        case("a", "A-1", screenshots=["broken.png", *many]),
        case("b", "A-2", screenshots=[picture(tmp_path, "b.png")]),
    )
    arguments = specs(tmp_path, "A-1", "A-2"), junit(tmp_path, *cases)
    html = qc_report(*arguments).specifications().html()
    assert html.count("data:image") == 4
    assert "leaves out 2 further screenshots" in html
    assert "broken.png: it is not a whole" in html
    assert "data:image" not in qc_report(*arguments, screenshots=False).specifications().html()
    monkeypatch.setattr(gallery, "PAGE_BYTES", 1)
    assert "leaves out 5 further screenshots" in qc_report(*arguments).specifications().html()
