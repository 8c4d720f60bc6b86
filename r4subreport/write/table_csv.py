"""Tables as CSV."""

import re

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.evidence import FORMULA
from r4subreport.study import COLUMNS, Study


def table_csv(frame: pd.DataFrame) -> str:
    """Safe to open in a spreadsheet: text that it would take for a formula gains an apostrophe."""

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell

    return frame.map(guarded).rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def study_csv(study: Study, table: str) -> str:
    """One table of a study. A cell with several values, such as a dataset's keys, has commas between them."""
    if table not in COLUMNS:
        raise InputError(f"unknown table {table!r}", hint=suggest(table, COLUMNS))
    frame = getattr(study, table)
    lists = {name: frame[name].map(", ".join) for name, kind in COLUMNS[table].items() if kind is object}
    return frame.assign(**lists).to_csv(index=False, lineterminator="\n")
