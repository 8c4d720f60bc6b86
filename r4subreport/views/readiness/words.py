"""The wording and chart colours that the report's sections share."""

import re
from typing import Any

import pandas as pd

from r4subreport.rounding import format_number
from r4subreport.views.blocks import Table

STYLE = "readiness.css"
PILLARS = {"quality": "Quality", "trace": "Traceability", "risk": "Risk", "usability": "Usability"}
# The grounds of cells and the fills of bars. A word or a number always says the same as the colour.
GOOD, WARN, BAD, PLAIN, INK = "#e3f3e9", "#f8dca0", "#f0aaa4", "#e4e8ed", "#1c2733"
CHART_THEME = {
    "font": "Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 12, "labelColor": INK, "titleFontSize": 12, "titleFontWeight": "normal"},
    "legend": {"orient": "bottom", "labelFontSize": 12, "labelLimit": 320, "symbolSize": 160},
}


def plain(word: str) -> str:
    return word.replace("_", " ")


def short_paths(text: str | None) -> str:
    """Without the ``m5/datasets/<study>/`` that every path in an eCTD tree starts with. The full list keeps it."""
    return re.sub(r"(?<![\w/])m[45]/datasets/[^/\s]+/(?=\w)", "", text or "")


def points(value: float) -> str:
    """A gain or loss on the index. One that rounds to nothing is still not nothing."""
    return "<0.1" if 0 < value < 0.05 else format_number(value, 1)


def columns(frame: pd.DataFrame, **labels: str) -> pd.DataFrame:
    """The named columns, in order, under their headings."""
    return frame[list(labels)].rename(columns=labels)


def figures(frame: pd.DataFrame, numbers: list[str], notes: str = "", **more: Any) -> Table:
    """A table with the columns ``numbers`` set flush right."""
    return Table(frame, align=dict.fromkeys(numbers, "right"), notes=notes, **more)
