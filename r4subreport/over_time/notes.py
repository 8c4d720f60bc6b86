"""What a reader should be told about the data, beyond the count of records left out."""

import re

import numpy as np
import pandas as pd

from r4subreport.over_time.cleaning import Records, numbers
from r4subreport.over_time.columns import SERIES
from r4subreport.over_time.levels import Levels
from r4subreport.over_time.settings import ChartSettings
from r4subreport.read.files.values import describe_unread

_MARKED = "[-+]?([0-9]+([.,' \xa0\u202f][0-9]{3})+([.,][0-9]+)?|[0-9]*[.,][0-9]+)"


def data_notes(
    records: Records, arrays: dict[str, np.ndarray], taken: dict[str, str], settings: ChartSettings
) -> list[str]:
    """``arrays`` holds the numbers read, and ``taken`` the columns' own names, both by role."""
    measures = records.measures
    undrawn = np.setdiff1d(np.arange(len(measures.names)), measures.codes[records.usable])
    names = "; ".join(measures.names[code] for code in undrawn)
    notes = examples_of_text(records.not_numbers, settings) + doubtful_marks(records.not_numbers, settings)
    notes += _commas(records.frame["value"], records.values, settings)
    if names:
        notes.append(f"These measures have no usable record, so the chart leaves them out: {names}.")
    return notes + _unread(records, arrays, taken, settings) + _adam(records, arrays, taken, settings)


def pooled_series(records: Records, taken: dict[str, str], chosen: list[str]) -> list[str]:
    """Positions, time points and kinds of baseline that share a box, and that no group or filter tells apart."""
    notes = []
    for role in SERIES:
        if role not in taken or taken[role] in chosen:
            continue
        keys = (records.measures.codes, records.visits.codes, Levels.of(records.frame[role]).codes)
        kinds = pd.DataFrame(np.column_stack(keys)[records.usable & (keys[2] >= 0)]).drop_duplicates()
        if kinds.duplicated([0, 1]).any():
            notes.append(
                f"Records that differ in {taken[role]} are summarised together. To separate them, add a filter on "
                "that variable."
            )
    return notes


def examples_of_text(texts: pd.Series, settings: ChartSettings) -> list[str]:
    """Free text could name a subject, so a page without ids has no examples."""
    if texts.empty or not settings.participant_ids:
        return []
    commonest = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable").index[:3]
    return [f"Results that are not numbers include {', '.join(f'“{text[:30]}”' for text in commonest)}."]


def doubtful_marks(texts: pd.Series, settings: ChartSettings) -> list[str]:
    """Results such as 1,234 are probably numbers, and the greatest ones: a setting brings them back."""
    count = 0 if settings.decimal else int(texts.astype(str).str.fullmatch(_MARKED).sum())
    hint = 'Set decimal to "." or "," to read them.'
    return [f"Results left out because their decimal mark is in doubt: {count:,}. {hint}"] if count else []


def _commas(column: pd.Series, values: np.ndarray, settings: ChartSettings) -> list[str]:
    """Say so when commas were taken for decimal marks without being told."""
    if settings.decimal or pd.api.types.is_numeric_dtype(column):
        return []
    count = int(column[~np.isnan(values)].astype(str).str.contains(",", regex=False).sum())
    return [f"Results read with a comma as the decimal mark: {count:,}."] if count else []


def _unread(
    records: Records, arrays: dict[str, np.ndarray], taken: dict[str, str], settings: ChartSettings
) -> list[str]:
    """A limit such as "<5" would otherwise pass for no limit at all."""
    notes = []
    for role in ("low", "high", "baseline"):
        if role not in taken or role not in arrays:
            continue
        if sentence := describe_unread(records.frame[role], pd.Series(arrays[role])):
            sentence = sentence if settings.participant_ids else re.sub(", such as .*", ".", sentence)
            notes.append(f"Taken as missing in {taken[role]}: {sentence}")
    return notes


def _adam(records: Records, arrays: dict[str, np.ndarray], taken: dict[str, str], settings: ChartSettings) -> list[str]:
    """Where an ADaM dataset could lead its reader to expect other numbers than the chart's."""
    frame, notes = records.frame, []
    if "derived" in frame and (derived := np.sum((Levels.of(frame["derived"]).codes >= 0) & records.usable)):
        notes.append(f"Derived records count like any other. Records with {taken['derived']} filled: {derived:,}.")
    if "change" in frame and "baseline" in arrays:
        value, baseline = arrays["value"], arrays["baseline"]
        gap = np.abs(value - baseline - numbers(frame["change"], settings))
        if differing := np.sum((gap > 1e-6 * (np.abs(value) + np.abs(baseline))) & records.usable):
            differs = f"Records whose {taken['change']} has another value: {differing:,}."
            notes.append(f"The chart computes the change as the result minus the baseline. {differs}")
    return notes
