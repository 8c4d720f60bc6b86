import csv
import datetime as dt
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.errors import InputError
from r4subreport.read.datasets.sheet import read_cells
from r4subreport.read.files.sheets import grid_to_frame, read_sheet, read_workbook
from r4subreport.read.files.values import to_numbers
from tests.submissions import save_grids

pytestmark = pytest.mark.requirement("READ-08")

NAMES = ["subject_id", "test", "result"]
ROWS = [["001", "NA", "1,5"], ["002", 'Café; "x"', ""]]
LAYOUTS = {
    "plain": [NAMES, *ROWS],
    "header spelling": [[" Subject ID ", "TEST", "Result."], *ROWS],
    "title": [["Results, study 1"], ["Exported", "today"], [], NAMES, *ROWS],
    "title that is a header": [["Test"], NAMES, *ROWS],
    "blank rows": [[], NAMES, ROWS[0], [" ", "", ""], ROWS[1], *[["", "", ""]] * 500],
    "blank columns": [["", row[0], "", *row[1:], ""] for row in [NAMES, *ROWS]],
    "padded": [[f" {cell}\xa0" for cell in row] for row in [NAMES, *ROWS]],
    "header repeated": [NAMES, ROWS[0], NAMES, ROWS[1][:2]],
}


def delimited(grid, delimiter=",", end="\r\n"):
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=end).writerows(grid)
    return text.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheets") / "a.csv"

    def read_(text, saved="utf-8", **options):
        path.write_bytes(text.encode(saved))
        return read_sheet(path, **options)

    return read_


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_in_every_saved_form_is_the_same_table(read, tmp_path, layout):
    save_grids(tmp_path / "a.xlsx", Data=LAYOUTS[layout])
    frames = [read_sheet(tmp_path / "a.xlsx", expect=NAMES)] + [
        read(delimited(LAYOUTS[layout], delimiter, end), saved, expect=NAMES)
        for delimiter in ",;\t|"
        for end, saved in [("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16"), ("\r", "cp1252")]
    ]
    for frame in frames:
        assert (list(frame), frame.to_numpy().tolist()) == (NAMES, ROWS)


@given(
    st.lists(st.lists(st.text('ab,;\t|"\n é', max_size=6), min_size=2, max_size=2), max_size=8), st.sampled_from(",;\t")
)
def test_whatever_the_csv_module_writes_is_read_back(read, rows, delimiter):
    frame = read(delimited([["id", "x", "y"], *(["1", *row] for row in rows)], delimiter))
    assert frame.to_numpy().tolist() == [["1", *map(str.strip, row)] for row in rows]


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("Title\n\na,b,c\n1,2,3\n", {"a": ["1"], "b": ["2"], "c": ["3"]}),
        ("sep=;\na;b,c\n1;2,3\n", {"a": ["1"], "b,c": ["2,3"]}),
        ("a;b\n1,5;2,5\n3,5;4,5\n", {"a": ["1,5", "3,5"], "b": ["2,5", "4,5"]}),
        ("a\nx y\n", {"a": ["x y"]}),
        ('a, b\n"x,y" , "Y" if so\n', {"a": ["x,y"], "b": ['"Y" if so']}),
        ("a,,a\n1,2,3\n", {"a": ["1"], "column 2": ["2"], "a (3)": ["3"]}),
        ("a,b\nCafe\u0301,x\xa0y\0\n\x1a", {"a": ["Café"], "b": ["x y"]}),
        ("a,b\n", {"a": [], "b": []}),
    ],
)
def test_tables_with_no_expected_names(read, text, table):
    assert read(text).to_dict("list") == table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (",,\n \n", "the file is empty"),
        ("test,result\nK,1\nNA,1,234\n", "row 3: the row has 3 cells and the header has 2"),
        ('test,result\nK,"1\nNA,2\n', "line 2: a quote opens here and is not closed"),
        ('test,result\nK,"1\nNA,"2"\n', "line 2: a quote opens here and is not closed"),
        ("Test,result,TEST\n1,2,3\n", "row 1: two columns are headed 'test'"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read(text, expect=NAMES)


def test_a_value_that_reads_like_a_header_is_not_taken_for_one(read):
    assert read("who,arm,value\n1,Reference,5\n2,Test,6\n", expect=NAMES)["arm"].tolist() == ["Reference", "Test"]


def test_rows_keep_their_numbers_in_the_file():
    assert grid_to_frame(LAYOUTS["blank rows"], NAMES, "a.csv").attrs["rows"] == (3, 5)


def test_cells_of_each_type_are_the_text_that_was_meant(tmp_path):
    row = [1, 2.0, 0.1, 1.23e-7, True, dt.date(2024, 1, 31), dt.datetime(2024, 1, 31, 8, 30), dt.time(8, 30), "029"]
    save_grids(tmp_path / "a.xlsx", Data=[[], [None, *row]])
    texts = ["1", "2", "0.1", "1.23e-07", "TRUE", "2024-01-31", "2024-01-31T08:30:00", "08:30:00", "029"]
    assert read_workbook(tmp_path / "a.xlsx") == {"Data": [[""] * 10, ["", *texts]]}


def test_a_workbooks_numbers_keep_their_value_under_a_stated_mark_and_its_errors_are_counted(tmp_path):
    save_grids(tmp_path / "a.xlsx", Data=[["id", "result"], ["a", 1.234], ["b", "2,5"], ["c", "#N/A"]])
    notes = []
    cells = read_cells(tmp_path / "a.xlsx", None, notes, ",")[0]
    assert to_numbers(cells["result"].to_pandas(), ",").dropna().tolist() == [1.234, 2.5]
    assert "in place of 1 value" in notes[0].message


def test_errors_on_a_sheet_that_is_not_read_are_not_counted(tmp_path):
    save_grids(tmp_path / "a.xlsx", Sums=[["mean"], ["#DIV/0!"], ["#REF!"]], Data=[["id", "result"], ["a", 1]])
    for sheet, expected in (("Data", []), ("Sums", [("error_cells", 2)])):
        read_cells(tmp_path / "a.xlsx", None, notes := [], sheet=sheet)
        assert [(note.kind, note.number) for note in notes] == expected


def test_the_sheet_is_picked_by_name_or_by_its_header(tmp_path):
    path = tmp_path / "a.xlsx"
    book = save_grids(path, Old=[NAMES], Notes=[["note"]] + [["x"]] * 9, Lab_Data=[NAMES, *ROWS])
    book["Old"].sheet_state, book.active = "hidden", 1
    book["Lab_Data"].merge_cells("A2:A3")
    book.save(path)
    assert read_sheet(path, expect=NAMES)["subject_id"].tolist() == ["001", "001"]
    assert list(read_cells(path, None, [], sheet="lab data")[0]) == NAMES
    with pytest.raises(InputError, match=r"no sheet 'Note'. Did you mean 'Notes'"):
        read_cells(path, None, [], sheet="Note")


def test_real_workbooks_agree_with_openpyxl(shared):
    path = shared / "data/spec/metacore/p21_mock.xlsx"
    theirs = pd.read_excel(path, "Variables", engine="openpyxl", dtype=str, keep_default_na=False)
    ours = read_sheet(path, expect=["Dataset", "Variable", "Label"])
    assert ours.to_numpy().tolist() == theirs.map(str.strip).to_numpy().tolist()
    assert read_workbook(shared / "data/spec/definer/SDTM_METADATA.xls")["TOC_METADATA"][0][1] == "NAME"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("~$a.xlsx", b"\x05Alice   ", "an Office lock file"),
        ("a.xlsx", b"a,b\n1,2\n", "not a workbook"),
        ("a.xlsx", b"PK\x03\x04" + bytes(200), "damaged or incomplete"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "damaged or incomplete"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_workbook_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / name)
