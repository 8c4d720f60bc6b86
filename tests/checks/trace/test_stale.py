from pathlib import Path

import pytest

import r4subreport as r4
from r4subreport.checks.trace.build import trace_study
from r4subreport.checks.trace.rules import check_trace
from r4subreport.study import Study, tidy

LABELS = {"X": "", "DISONSDT": "Date of Onset", "WEIGHTBL": "Baseline Weight", "VISIT": "Visit Name", "DCSREAS": ""}


def stale(text):
    declared = {"dataset": "ADSL", "model": "ADaM", "source": "define.xml"}
    variables = [
        declared | {"variable": name, "label": label, "derivation": text if name == "X" else ""}
        for name, label in LABELS.items()
    ]
    tables = {
        "variables": variables,
        "sources": [{"source": "define.xml", "kind": "define", "model": "ADaM"}],
        "codelists": [{"code": "SCREENED"}],
    }
    model = trace_study(Study("S", Path(), **{name: tidy(name, rows) for name, rows in tables.items()}))
    return [name.partition(".")[2] for name in model.diagnostics["broken_references"]["reference"]]


@pytest.mark.requirement("TRACE-03")
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Y if DCREASCD ^= 'Completed'", "DCREASCD"),
        ("Y if the subject finished and ENDDT >= the date of visit 8", "ENDDT"),
        ("Y where ENDDT is not missing", "ENDDT"),
        ("The days since DCSREASN was given", "DCSREASN"),
    ],
)
def test_a_name_that_looks_like_a_variable_and_exists_nowhere(text, name):
    assert stale(text) == [name]


@pytest.mark.requirement("TRACE-04")
@pytest.mark.parametrize(
    "text",
    [
        "Y if DCSREAS = FINISHED",
        "Y if there is a CIBIC+ result at VISITS 4 to 12",
        "Y if WEIGHT > 50 or DCSREAS > ULN",
        "Y if SCREENED = 1, or 'DCREASCD = 1'",
        "Y if LBSTRESN > 1 and ARMCD ne ' '",  # SDTM was not supplied
        "Let FIRSTDT = the first dose. Y if FIRSTDT > DISONSDT",
        "Y if LASTDT > DISONSDT, where LASTDT is the date of the last dose",
    ],
)
def test_values_words_and_names_that_the_text_defines_are_not_stale(text):
    assert stale(text) == []


@pytest.mark.requirement("TRACE-03")
def test_a_stale_name_comes_with_a_suggestion(shared):
    outcomes = check_trace(trace_study(r4.read_study(shared / "cases/other/stale-name")))
    assert [row.message for row in outcomes if (row.indicator_id, row.result) == ("T-REFERENCE", "fail")] == [
        f"ADSL.{name} refers to ADSL.DCREASCD, which does not exist. Did you mean ADSL.DCSREAS?"
        for name in ("DISCFL", "DROPFL")
    ]
