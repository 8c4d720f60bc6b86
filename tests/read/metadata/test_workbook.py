import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.checks.define.soundness import check_define
from r4subreport.errors import InputError
from r4subreport.read.metadata.where import parse_where
from r4subreport.read.submission.package import read_study
from tests.submissions import cells, findings, workbook, write

pytestmark = pytest.mark.requirement("STUDY-08")

VARIABLES = [
    "Order|Dataset|Variable|Label|Data Type|Length|Origin|Method|Predecessor",
    "1|ADLB|PARAMCD|Code|text|8|Predecessor||LB.LBTESTCD",
    "2|ADLB|AVISITN|Visit|integer|8|Assigned||",
    "3|ADLB|AVAL|Value|float|8|Derived|MT.1|",
]
METHODS = ["ID|Description", "MT.1|Twice LB.LBSTRESN"]
VALUES = "Dataset|Variable|Where Clause|Data Type|Origin"  # with no Predecessor column


def test_pilot3s_workbook_says_what_its_define_says(pilot3):
    (path,) = pilot3.rglob("*.xlsx")
    spec, define = read_study(path), read_study(path.with_name("define.xml"))
    assert (spec.is_package, spec.study_id) == (False, define.study_id)
    shared_columns = ("dataset", "variable", "label", "origin", "derivation", "type", "model")
    for table, columns in (
        ("variables", shared_columns),
        ("values", ("dataset", "variable", "where", "derivation")),
        ("datasets", ("dataset", "label", "class", "keys")),
    ):
        assert sorted(cells(getattr(spec, table), *columns)) == sorted(cells(getattr(define, table), *columns))


@pytest.mark.parametrize(
    ("name", "model", "variables", "values"),
    [
        ("definer/ADAM_METADATA.xlsx", "ADaM", 103, 6),
        ("definer/SDTM_METADATA.xls", "SDTM", 159, 14),
        ("metacore/SDTM_spec_CDISC_pilot.xlsx", "SDTM", 517, 227),
        ("metacore/mock_spec.xlsx", "ADaM", 580, 0),
        ("metacore/p21_mock.xlsx", "SDTM", 100, 7),
        ("metacore/spec_no_val.xlsx", "ADaM", 76, 0),
    ],
)
def test_every_row_of_the_public_workbooks_is_read(shared, name, model, variables, values):
    study = read_study(shared / "data/spec" / name)
    assert (set(study.variables["model"]), len(study.variables), len(study.values)) == ({model}, variables, values)


def test_two_where_clause_rows_with_one_id_are_one_clause(tmp_path):
    clauses = ["ID|Dataset|Variable|Comparator|Value", 'W|ADLB|PARAMCD|IN|NA, "K, total"', "W|ADLB|AVISITN|GT|0"]
    sheets = {"Variables": VARIABLES, "Methods": METHODS, "ValueLevel": [VALUES, "ADLB|AVAL|W|float|Assigned"]}
    study = read_study(workbook(tmp_path / "spec.xlsx", **sheets, WhereClauses=clauses))
    assert cells(study.values, "where_ids", "where") == [(("W",), 'PARAMCD in ("NA", "K, total") and AVISITN > "0"')]
    assert cells(study.variables, "derivation", "has_values")[-1] == ("Twice LB.LBSTRESN", True)
    assert findings(check_define(study)) == []


def test_a_clause_that_lost_a_condition_selects_nothing(tmp_path):
    clauses = ["ID|Dataset|Variable|Comparator|Value", "W|ADLB|PARAMCD|EQ|NA", "W|ADLB||GT|0"]
    sheets = {"Variables": VARIABLES, "ValueLevel": [VALUES, "ADLB|AVAL|W|float|Assigned"], "WhereClauses": clauses}
    study = read_study(workbook(tmp_path / "spec.xlsx", **sheets))
    assert cells(study.values, "where_ids") == [((),)]
    assert "WhereClauses row 3 lacks" in study.problems["message"][0]


def test_without_a_where_clauses_sheet_the_cell_is_read_and_an_id_is_a_finding(tmp_path):
    values = [VALUES, "ADLB|AVAL|PARAMCD EQ NA and AVISITN GT 0|float|Assigned", "ADLB|AVAL|WC.1|float|Assigned"]
    study = read_study(workbook(tmp_path / "spec.xlsx", Variables=VARIABLES, Methods=METHODS, ValueLevel=values))
    assert cells(study.conditions, "dataset", "variable", "comparator", "values") == [
        ("ADLB", "PARAMCD", "EQ", ("NA",)),
        ("ADLB", "AVISITN", "GT", ("0",)),
    ]
    assert findings(check_define(study)) == [("Q-DEFINE-106", "fail", "ADLB.AVAL")]


def test_a_method_id_is_never_taken_for_its_text(tmp_path):
    path = workbook(tmp_path / "spec.xlsx", Study=["StudyName|007"], Variables=VARIABLES, Comments=["Text", "x"])
    study = read_study(path)
    assert (study.study_id, study.variables["derivation"][2]) == ("007", "")
    assert findings(check_define(study)) == [
        ("Q-DEFINE-101", "fail", "spec.xlsx"),
        ("Q-DEFINE-106", "fail", "ADLB.AVAL"),
    ]


def test_a_variables_sheet_without_names_is_refused(tmp_path):
    with pytest.raises(InputError, match="sheet Variables: has no Variable column"):
        read_study(workbook(tmp_path / "spec.xlsx", Methods=METHODS, Variables=["Dataset|Label", "ADSL|Age"]))


def test_one_sheet_a_dataset(tmp_path):
    header = "|Variable Name|Variable Label|Type|Length|Origin|Source / Derivation"
    study = read_study(
        workbook(
            tmp_path / "spec.xlsx",
            History=["Name|Description", "Version 1|First"],
            adsl=["Label: Subjects", "Keys|USUBJID", "", header, "|USUBJID|Subject|Char|$11|Predecessor|DM.USUBJID",
                  *[""] * 300, "|AGEGR1N|Age Group|Num|8|Derived|1 if AGE < 65"],
            DM=[header, "|AGE|Age|Num|8|CRF"],
        )
    )  # fmt: skip
    assert cells(study.datasets, "dataset", "label", "keys", "model") == [
        ("ADSL", "Subjects", ("USUBJID",), "ADaM"),
        ("DM", "", (), "SDTM"),
    ]
    assert cells(study.variables, "variable", "type", "length", "predecessor", "derivation") == [
        ("USUBJID", "text", 11, "DM.USUBJID", "DM.USUBJID"),
        ("AGEGR1N", "float", 8, "", "1 if AGE < 65"),
        ("AGE", "float", 8, "", ""),
    ]
    assert study.problems["message"].tolist() == ["Sheets that were not read: History."]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("dataset,variable,label\nADSL,AGE,Âge\n", "utf-8"),
        ("Study 1;;\r\n\r\n DATASET ;Variable Name;LABEL\r\nadsl;AGE ;Âge\r\n;;\r\n", "cp1252"),
        ("Domain\tVariable\tLabel\rADSL\tAGE\tÂge", "utf-16"),
    ],
)
def test_a_csv_of_variables_however_it_was_saved(tmp_path, text, encoding):
    path = write(tmp_path / "metadata.csv", text, encoding)
    for study in (read_study(path), read_study(tmp_path)):
        assert cells(study.variables, "dataset", "variable", "label") == [("ADSL", "AGE", "Âge")]
        assert cells(study.sources, "kind", "has_origins", "has_derivations") == [("table", False, False)]
        assert not study.is_package


def test_a_csv_row_with_a_stray_comma_is_refused_and_one_with_no_dataset_is_reported(tmp_path):
    with pytest.raises(InputError, match="row 2: the row has 4 cells"):
        read_study(write(tmp_path / "a.csv", "dataset,variable,label\nADSL,AGE,Age, years\n"))
    study = read_study(write(tmp_path / "a.csv", "dataset,variable,label\nADSL,AGE,Age\n,SEX,Sex\n"))
    assert study.problems["message"].tolist() == ["Rows that lack a dataset or a variable were not read: row 3."]


def test_a_repeated_header_is_no_variable(tmp_path):
    header = "dataset,variable,label,length\n"
    study = read_study(write(tmp_path / "a.csv", f"{header}ADSL,AGE,Age,8\n{header}ADAE,AESEQ,Sequence,8\n"))
    assert study.datasets["dataset"].tolist() == ["ADSL", "ADAE"]
    assert study.variables["variable"].tolist() == ["AGE", "AESEQ"]
    assert study.problems.empty


@pytest.mark.parametrize(
    ("text", "clauses"),
    [
        ("LBCAT EQ Head and neck", [[("LBCAT", "EQ", ("Head and neck",))]]),
        ('A = "x and B = y" AND C>=2', [[("A", "EQ", ("x and B = y",)), ("C", "GE", ("2",))]]),
        ("A not in ('x' 'y') or B NE z", [[("A", "NOTIN", ("x", "y"))], [("B", "NE", ("z",))]]),
        ("A IN (Crohn's, Graves')", [[("A", "IN", ("Crohn's", "Graves'"))]]),
        ("A = 'x' and (B = 1 or C = 2)", []),
        ("A == 1 & B == 2", []),
        ("A = 'x' and B is missing", []),
        ("all records", []),
        ("A IN (1 2.5 -3);", [[("A", "IN", ("1", "2.5", "-3"))]]),
        ("A IN (Week 1) and B IN (10 mg)", [[("A", "IN", ("Week 1",)), ("B", "IN", ("10 mg",))]]),
        ("A IN ('Crohn''s', '') and B = 'x';", [[("A", "IN", ("Crohn's", "")), ("B", "EQ", ("x",))]]),
        ("A = “x, y” and B IN (‘Crohn’s’, ‘z’)", [[("A", "EQ", ("x, y",)), ("B", "IN", ("Crohn’s", "z"))]]),
        ("A EQ Head & neck", [[("A", "EQ", ("Head & neck",))]]),
        ("A EQ 1 & B EQ 2", []),
        ("A EQ 1 and not missing(B)", []),
        ("A EQ 1 and B is not missing", []),
        ("A EQ 1 or not B IN (2)", []),
        ("A =: 'x'", []),
    ],
)
def test_where_clauses_in_a_cell(text, clauses):
    found = parse_where(text)
    assert [[(each["variable"], each["comparator"], each["values"]) for each in clause] for clause in found] == clauses


_VALUES = st.lists(st.sampled_from(["x", "and", "or", "A EQ", "A =", ",", "(", ")", "&", "'"]), min_size=1).map(
    " ".join
)


@given(st.lists(st.lists(_VALUES, min_size=1, max_size=3), min_size=1, max_size=3))
def test_quoted_values_come_back_as_they_were(lists):
    text = " and ".join("A IN (" + ", ".join(f'"{value}"' for value in values) + ")" for values in lists)
    assert [list(condition["values"]) for condition in parse_where(text)[0]] == lists


@pytest.mark.requirement("STUDY-08")
def test_unseen_differences_make_no_second_dataset_and_a_slip_that_does_is_reported(tmp_path):
    rows = "dataset,variable,label\nDM,AGE,A\u0302ge\xa0in years\nDM.,SEX,Sex\n"
    (tmp_path / "spec.csv").write_text(rows, encoding="utf-8")
    study = read_study(tmp_path / "spec.csv")
    assert study.variables["label"][0] == "\xc2ge in years"
    assert study.problems["message"].str.startswith("'DM.' was read as the name of a dataset").sum() == 1
