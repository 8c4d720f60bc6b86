import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from r4subreport.write import excel

pytestmark = pytest.mark.requirement("SCORE-11")


def read_back(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_text_stays_text_and_numbers_stay_numbers():
    texts = ["=1+1", '=HYPERLINK("x")', "+1", "--SEQ", "@A1", "#N/A", "001", "_x0041_", "日本語 <b>&"]
    content = excel.workbook_bytes({"Findings": pd.DataFrame({"=head": texts, "n": 2.5})})
    assert read_back(content) == {"Findings": [["=head", "n"], *([text, 2.5] for text in texts)]}
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    cells = openpyxl.load_workbook(io.BytesIO(content))["Findings"]["A"]
    assert {(cell.data_type, cell.quotePrefix) for cell in cells} == {("s", True)}


def test_what_excel_cannot_hold_is_marked_or_continued(monkeypatch):
    monkeypatch.setattr(excel, "_MAX_ROWS", 2)
    frame = pd.DataFrame({"text": ["a\x00b", "x" * 40_000, "last"], "n": [1, None, 3]})
    sheets = read_back(excel.workbook_bytes({"Findings": frame, "Empty": frame.head(0)}))
    assert sheets["Findings"][1:] == [["a\ufffdb", 1], ["x" * 32_755 + " [cut short]", ""]]
    assert (sheets["Findings 2"], sheets["Empty"]) == ([["text", "n"], ["last", 3]], [["text", "n"]])


def test_the_workbook_holds_no_time_but_our_clocks(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    archive = zipfile.ZipFile(io.BytesIO(excel.workbook_bytes({"A": pd.DataFrame({"a": [1]})})))
    assert {part.date_time[0] for part in archive.infolist()} == {1980}
    assert archive.read("docProps/core.xml").count(b"2001-09-09T01:46:40Z") == 2
