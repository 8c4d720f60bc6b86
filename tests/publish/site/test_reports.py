"""A user's own notebooks on a site: what is run again, what is refused, and what a failure leaves."""

import shutil
import zipfile

import pytest
import typst

from r4subreport import demo_study
from r4subreport.errors import InputError, NotebookError, R4SubWarning
from r4subreport.publish.site import build_site
from r4subreport.read.datasets import read_dataset
from tests.publish.notebooks import write_notebook

PERSON = "STUDY-01-0042"
JOB = "jobs: [{name: mine, notebook: mine.ipynb, parameters: {data: dm.csv}}]"


@pytest.fixture
def with_notebook(project):
    def write(*cells, parameters="data = None", files=()):
        usual = {"reports.yml": JOB, "dm.csv": f"USUBJID,ARM\n{PERSON},First\n"}
        folder = project("r4subreport: {reports: reports.yml, formats: [html]}", usual | dict(files))
        write_notebook(folder / "mine.ipynb", *cells, parameters=parameters)
        return folder

    return write


def page_of(folder):
    return (build_site(folder, engine="embedded").parent / "reports/mine/index.html").read_text(encoding="utf-8")


@pytest.mark.requirement("SITE-06", "SITE-07")
def test_changed_data_is_shown_and_a_failed_report_leaves_the_earlier_site(with_notebook):
    folder = with_notebook("print('Arm', open(data).read().split(',')[2])")
    assert "Arm First" in page_of(folder)
    (folder / "dm.csv").write_text(f"USUBJID,ARM\n{PERSON},Second\n", encoding="utf-8")
    assert "Arm Second" in (second := page_of(folder))
    (folder / "dm.csv").write_text("USUBJID\n", encoding="utf-8")
    with pytest.raises(NotebookError, match=r"the site was not built. Job 'mine'.*IndexError"):
        page_of(folder)
    assert (folder / "_site/reports/mine/index.html").read_text(encoding="utf-8") == second


@pytest.mark.requirement("SITE-04")
def test_an_id_in_a_notebook_of_one_s_own_is_refused(with_notebook):
    folder = with_notebook("print(open(data).read())")
    with pytest.raises(InputError, match=r"a subject id in reports/mine/index\.html.*participant_ids: true"):
        page_of(folder)
    assert not (folder / "_site").exists()


@pytest.mark.requirement("SITE-04")
@pytest.mark.parametrize(
    "typeset",
    [f"#box(width: 2cm)[{PERSON}]", r"Subject\ STUDY-\ 01-00\ 42\ 7", r"Id:\ STU\ DY-\ 01-\ 00\ 42."],
    ids=["one line", "three lines", "five lines"],
)
def test_an_id_in_any_linked_file_is_refused(with_notebook, typeset):
    names = ["a.pdf", "b.xlsx", "c.xpt", "clean.txt", "number.txt"]
    dataset = next(demo_study().rglob("dm.xpt"))
    files = {
        "index.qmd": " ".join(f"[file]({name})" for name in names),
        "dm.csv": f"USUBJID\n{PERSON}\n7700123\n{read_dataset(dataset)['USUBJID'][5]}\n",
        "clean.txt": f"{PERSON}1 STUDY-01-0043",
        "number.txt": "7700123",
    }
    folder = with_notebook("1", files=files)
    (folder / "a.pdf").write_bytes(typst.compile(typeset.encode(), ignore_system_fonts=True))
    with zipfile.ZipFile(folder / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", f"<t>{PERSON}</t>")
    shutil.copyfile(dataset, folder / "c.xpt")
    with pytest.raises(InputError, match=r"a subject id in a\.pdf, b\.xlsx and c\.xpt\. "):
        page_of(folder)
    (folder / "index.qmd").write_text("[a](clean.txt) [b](number.txt)", encoding="utf-8")
    with pytest.warns(R4SubWarning, match="number.txt holds a number or short word that is also a subject id"):
        page_of(folder)


@pytest.mark.requirement("SITE-04")
def test_an_id_in_a_file_s_name_is_refused_in_any_letter_case(with_notebook):
    name = f"{PERSON.lower()}.txt"
    folder = with_notebook("1", files={"index.qmd": f"[A narrative]({name})", name: "Nothing happened."})
    with pytest.raises(InputError, match=rf"a subject id in index\.html and {name}\. "):
        page_of(folder)


@pytest.mark.requirement("SITE-04")
def test_settings_keep_their_files_when_ids_are_switched_off(with_notebook):
    files = {
        "reports.yml": "jobs: [{name: mine, notebook: mine.ipynb, parameters: {config: settings/a.yml}}]",
        "settings/a.yml": "{participant_ids: true, waivers: w.yml, terminology: [w.yml], profile: 'EMA:MAA'}",
        "settings/w.yml": "the waivers",
    }
    cell = "print(config['participant_ids'], config['profile'], open(config['waivers']).read(), screenshots)"
    cell += "; print('and', open(config['terminology'][0]).read())"
    folder = with_notebook(cell, parameters="path = None\nconfig = None\nscreenshots = True", files=files)
    assert "False EMA:MAA the waivers False&#10;and the waivers" in page_of(folder)
