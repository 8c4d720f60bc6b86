"""A study's tables as CSV."""

import csv
import io

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.study import COLUMNS, Study


def study_csv(study: Study, table: str) -> str:
    """One table of a study. A cell with several values, such as a dataset's keys, has commas between them."""
    if table not in COLUMNS:
        raise InputError(f"unknown table {table!r}", hint=suggest(table, COLUMNS))
    frame = getattr(study, table)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    writer.writerows(zip(*(map(_cell, frame[name].tolist()) for name in frame), strict=True))
    return text.getvalue()


def _cell(value: object) -> object:
    return ", ".join(value) if isinstance(value, tuple) else "" if value is pd.NA else value
