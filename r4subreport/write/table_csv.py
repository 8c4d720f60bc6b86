"""A table as CSV that is safe to open in a spreadsheet."""

import re

import pandas as pd

from r4subreport.evidence import FORMULA


def table_csv(frame: pd.DataFrame) -> str:
    """With an apostrophe before any text that a spreadsheet would take for a formula."""

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell

    return frame.map(guarded).rename(columns=guarded).to_csv(index=False, lineterminator="\n")
