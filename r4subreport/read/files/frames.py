"""The text in a frame that a user hands over, whatever its headers' case and its kind of null."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from r4subreport.errors import InputError
from r4subreport.read.files.text import fold_name


def text_columns(
    frame: pd.DataFrame, required: Sequence[str], optional: Sequence[str], what: str, path: Path | None = None
) -> dict[str, list[str]]:
    """The named columns as trimmed text, ``""`` for null. An optional column that is absent is left out."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a pandas DataFrame, not {type(frame).__name__}")
    if frame.columns.empty:
        return {name: [] for name in required}
    headers = [fold_name(str(header)) for header in frame.columns]
    if missing := [name for name in required if fold_name(name) not in headers]:
        hint = f"The table needs {', '.join(required)}. Its columns are {', '.join(map(str, frame.columns[:20]))}."
        raise InputError(f"{what} has no column {missing[0]}", path, hint=hint)
    columns = {}
    for name in (name for name in (*required, *optional) if fold_name(name) in headers):
        if headers.count(fold_name(name)) > 1:
            raise InputError(f"{what} has two columns called {name}", path, hint="Remove or rename one.")
        column = frame.iloc[:, headers.index(fold_name(name))]
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        columns[name] = ["" if null else str(cell).strip() for cell, null in cells]
    return columns
