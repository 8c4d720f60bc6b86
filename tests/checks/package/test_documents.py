import subprocess
import sys

import pytest
from openpyxl import Workbook

from r4subreport.checks.package.documents import check_documents
from r4subreport.read.files.pdf import read_pdf
from r4subreport.read.submission.package import read_study
from tests.submissions import define, findings, pdf, write

pytestmark = pytest.mark.requirement("STUDY-13")


def check(folder):
    return findings(check_documents(read_study(folder)))


@pytest.mark.parametrize("href", ["docs/the guide.pdf", ".\\docs\\the guide.pdf", "docs/the%20guide.pdf#page=3"])
def test_sound_links_pass(tmp_path, href):
    define(tmp_path, {"adrg.pdf": href})
    pdf(tmp_path / "docs/the guide.pdf")
    outcomes = check_documents(read_study(tmp_path))
    assert {(row.indicator_id[-1], row.result) for row in outcomes} == {(digit, "pass") for digit in "12347"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("adrg.pdf", "ADRG.pdf", ("Q-DOC-001", "fail", "ADRG.pdf")),
        ('LastPage="3"', 'LastPage="4"', ("Q-DOC-003", "fail", "ADVS.AVAL")),
        ('FirstPage="2" LastPage="3"', 'PageRefs="1 0"', ("Q-DOC-003", "fail", "ADVS.AVAL")),
        ("Vital#20Signs", "vital#20signs", ("Q-DOC-003", "fail", "ADVS")),
        ("adrg.pdf", "adrg.pdf#page=9", ("Q-DOC-003", "fail", "define.xml")),
        ("adrg.pdf", "adrg.pdf#nameddest=x", ("Q-DOC-003", "fail", "define.xml")),
        (
            "</MetaDataVersion>",
            '<def:leaf ID="X" xlink:href="adrg.pdf"/></MetaDataVersion>',
            ("Q-DOC-004", "warn", "adrg.pdf"),
        ),
    ],
)
def test_one_fault_is_one_finding(tmp_path, old, new, expected):
    define(tmp_path, {old: new})
    pdf(tmp_path / "adrg.pdf")
    assert check(tmp_path) == [expected]


def test_a_missing_file_fails_once_unless_only_the_define_was_given(tmp_path):
    assert check(define(tmp_path)) == [("Q-DOC-001", "na", "submission_package")]
    assert check(tmp_path) == [("Q-DOC-003", "na", "adrg.pdf"), ("Q-DOC-001", "fail", "adrg.pdf")]


@pytest.mark.requirement("STUDY-06")
@pytest.mark.parametrize(
    "href", ["../out.pdf", "..\\out.pdf", "%2e%2e/out.pdf", "/out.pdf", "C:\\out.pdf", "file:///out.pdf"]
)
def test_a_link_that_leaves_is_reported_and_not_read(tmp_path, href):
    write(tmp_path / "out.pdf", "reading this would give a finding")
    define(tmp_path / "study", {"adrg.pdf": href})
    assert check(tmp_path / "study") == [("Q-DOC-007", "warn", "define.xml")]


def test_a_link_to_elsewhere_in_the_same_ectd_tree_is_only_not_checked(tmp_path):
    folder = define(tmp_path / "m5/datasets/abc", {"adrg.pdf": "../../53-clin-stud-rep/csr.pdf"}).parent
    assert check(folder) == [("Q-DOC-007", "na", "define.xml")]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: pdf(path, user_password="x"), "needs a password"),
        (lambda path: path.write_bytes(path.read_bytes()[:400]), "its end is missing"),
        (lambda path: path.write_bytes(b"%PDF-1.4\nrubbish\nstartxref\n9\n%%EOF"), "is damaged"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(b"<html>"), "is not a PDF"),
    ],
)
def test_a_pdf_that_does_not_open_is_a_finding(tmp_path, capsys, spoil, words):
    define(tmp_path)
    spoil(pdf(tmp_path / "adrg.pdf"))
    outcomes = check_documents(read_study(tmp_path))
    assert findings(outcomes) == [("Q-DOC-002", "fail", "adrg.pdf"), ("Q-DOC-003", "na", "adrg.pdf")]
    assert any(words in row.message for row in outcomes)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", ["Vital Signs", "Größe", "血圧"])
def test_a_destination_is_read_in_any_script(tmp_path, name):
    found = read_pdf(pdf(tmp_path / "acrf.pdf", pages=4, destination=name), destinations=True)
    assert (found.pages, found.destinations) == (4, {name})


def test_a_restricted_pdf_is_a_warning_and_its_pages_are_checked(tmp_path):
    define(tmp_path)
    pdf(tmp_path / "adrg.pdf", pages=2, user_password="", owner_password="x")
    assert check(tmp_path) == [("Q-DOC-002", "warn", "adrg.pdf"), ("Q-DOC-003", "fail", "ADVS.AVAL")]


@pytest.mark.requirement("STUDY-10")
def test_method_documents_need_a_derived_origin_and_comment_documents_a_comment(tmp_path):
    listed = "- {id: M, title: M, doctype: method, href: a.sas}\n- {id: C, title: C, doctype: comment, href: a.sas}"
    write(tmp_path / "_documents.yml", listed)
    write(tmp_path / "a.sas", "run;")
    text = """
id: ADVS
documents: [{id: M}, {id: C}]
columns:
  - {id: AVAL, origin: Derived, comment: Why, documents: [{id: M}, {id: C}]}
  - {id: BASE, comment: " ", documents: [{id: M}, {id: C}]}
parameters:
  - {id: BMI, columns: [{id: AVAL, origin: Derived, documents: [{id: M}]}]}
  - {id: BSA, columns: [{id: AVAL, origin: Assigned, documents: [{id: M}]}]}
"""
    write(tmp_path / "advs.yml", text)
    assert sorted(check(tmp_path)) == [
        *[("Q-DOC-005", "fail", place) for place in ("ADVS", "ADVS.AVAL", "ADVS.BASE")],
        *[("Q-DOC-006", "warn", place) for place in ("ADVS", "ADVS.BASE")],
    ]


def test_real_pages_and_destinations_are_found(shared, pilot3):
    for folder in (pilot3, shared / "data/define/cdisc-2.1-adam-arm"):
        assert {row.result for row in check_documents(read_study(folder)) if row.indicator_id == "Q-DOC-003"} == {
            "pass"
        }


def test_a_package_with_no_page_links_loads_no_pdf_or_specification_library(shared):
    code = (
        "import sys; from r4subreport import read_study; from r4subreport.checks.package import documents;"
        "documents.check_documents(read_study(sys.argv[1]));"
        "print(sorted({'pypdfium2', 'yaml', 'jsonschema', 'openpyxl'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", code, shared / "data/package/cdisc-adam-msg"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == "[]"


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("adrg.pdf", [("Q-DOC-004", "warn", "adrg.pdf"), ("Q-DOC-003", "fail", "define.xml")]),
        ("../csr.pdf", [("Q-DOC-004", "warn", "define.xml"), ("Q-DOC-007", "warn", "define.xml")]),
    ],
)
def test_many_links_to_one_file_are_one_finding_a_rule(tmp_path, file, expected):
    leaves = "".join(f'<def:leaf ID="T{page}" xlink:href="{file}#page={page}"/>' for page in (7, 8, 9))
    define(tmp_path, {"</MetaDataVersion>": f"{leaves}</MetaDataVersion>"})
    pdf(tmp_path / "adrg.pdf")
    assert check(tmp_path) == expected


@pytest.mark.parametrize("pages", ["1 and {}", "1 to {}", "1 TO {}", "1–{}", "1, 2 & {}"])
@pytest.mark.parametrize("cells", [("CRF", "{}"), ("CRF Pages {}", "")])
def test_a_specifications_page_numbers_are_not_taken_for_named_destinations(tmp_path, pages, cells):
    pdf(tmp_path / "acrf.pdf")
    for last, expected in ((3, []), (4, [("Q-DOC-003", "fail", "DM.AGE")])):
        book = Workbook()
        book.active.title = "Variables"
        book.active.append(["Dataset", "Variable", "Origin", "Pages"])
        book.active.append(["DM", "AGE", *(cell.format(pages.format(last)) for cell in cells)])
        book.create_sheet("Documents").append(["ID", "Title", "Href"])
        book["Documents"].append(["acrf", "CRF", "acrf.pdf"])
        book.save(tmp_path / "spec.xlsx")
        assert check(tmp_path) == expected
