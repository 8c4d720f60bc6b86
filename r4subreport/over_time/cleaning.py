"""From columns as they were read to numbers, measures and visits, with a reason for every record left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from r4subreport.over_time.levels import Levels, natural_key
from r4subreport.over_time.settings import ChartSettings
from r4subreport.read.files.values import is_missing_number, to_numbers
from r4subreport.records.frame_columns import holds_date_text

# A record is counted once, under the first reason that applies. Each completes "12 records …".
REASONS = (
    "with no measure",
    "with no result",
    "with a result that is not a number",
    "with no visit",
    "with no subject id",
)
_NOT_A_NUMBER = 2
USABLE = -1


@dataclass(frozen=True)
class Records:
    """Every record of the data, in its order."""

    frame: pd.DataFrame  # as read, with columns named by role
    values: np.ndarray
    participants: Levels
    visits: Levels
    measures: Levels
    bare_names: list[str]  # each measure's name without its unit
    reasons: np.ndarray  # the place in REASONS, or USABLE
    not_numbers: pd.Series  # the text of the results that are left out for that

    @property
    def usable(self) -> np.ndarray:
        return self.reasons == USABLE


def clean(frame: pd.DataFrame, settings: ChartSettings) -> Records:
    values, texts = _results(frame, settings)
    participants, visits = Levels.of(frame["id"]), _visits(frame, settings)
    measures, bare_names = _measures(frame, ~np.isnan(values), settings)
    has_text = frame.index.isin(texts.index)
    faults = [measures.codes < 0, np.isnan(values) & ~has_text, has_text, visits.codes < 0, participants.codes < 0]
    reasons = np.select(faults, range(len(REASONS)), USABLE)
    not_numbers = texts[reasons[has_text] == _NOT_A_NUMBER]
    return Records(frame, values, participants, visits, measures, bare_names, reasons, not_numbers)


def count_left_out(reasons: np.ndarray) -> dict[str, int]:
    counts = np.bincount(reasons[reasons != USABLE], minlength=len(REASONS))
    return {reason: int(count) for reason, count in zip(REASONS, counts, strict=True) if count}


def numbers(column: pd.Series, settings: ChartSettings) -> np.ndarray:
    return to_numbers(column, settings.decimal).to_numpy(dtype=float)


def _results(frame: pd.DataFrame, settings: ChartSettings) -> tuple[np.ndarray, pd.Series]:
    """The results, and the text of those that are there but are not numbers."""
    values = numbers(frame["value"], settings)
    codes = numbers(pd.Series([*settings.missingValues, ""]), settings)
    coded = np.isin(values, codes)  # such as -999
    failed = frame[np.isnan(values)]
    texts = pd.Series(Levels.of(failed["value"]).texts(), index=failed.index, dtype=object)
    if "value_text" in frame:
        texts = texts.where(texts != "", Levels.of(failed["value_text"]).texts())
    missing = texts.isin(settings.missingValues) | np.array(is_missing_number(pa.array(texts, pa.string())), dtype=bool)
    return np.where(coded, np.nan, values), texts[~missing]


def _measures(frame: pd.DataFrame, has_result: np.ndarray, settings: ChartSettings) -> tuple[Levels, list[str]]:
    """Each record's measure as "name (unit)", and each measure's bare name.

    One test in two units, from two specimens or in two categories is two measures. A record with neither result nor
    unit, as SDTM keeps a test that was not done, belongs to its test's measure if there is just one.
    """
    tests = Levels.of(frame["measure"], set(settings.missingValues) - {"NA"})
    blank = Levels(np.full(len(frame), -1), [])
    units, specimens, categories = (
        Levels.of(frame[role]) if role in frame else blank for role in ("unit", "specimen", "category")
    )
    kinds = pd.Series(has_result).groupby([part.codes for part in (tests, units, specimens, categories)])
    drawn = kinds.any()
    forms: dict[int, dict[tuple[int, int], set[int]]] = {}  # each test's units and specimens, with their categories
    for test, unit, specimen, category in drawn.index[drawn]:
        forms.setdefault(test, {}).setdefault((unit, specimen), set()).add(category)

    def label(test: int, unit: int, specimen: int, category: int) -> str:
        known = list(forms.get(test, {}))
        if len(known) == 1 and unit < 0 and specimen in (-1, known[0][1]):
            unit, specimen = known[0]
        name = tests.names[test]
        if specimen >= 0 and any(other != specimen for _, other in known):
            name += f", {specimens.names[specimen]}"
        if category >= 0 and len(forms.get(test, {}).get((unit, specimen), set()) - {-1}) > 1:
            name += f", {categories.names[category]}"
        suffix = f"({units.names[unit]})" if unit >= 0 else ""
        return name if name.endswith(suffix) else f"{name} {suffix}"

    labels = [label(*key) if key[0] >= 0 else "" for key in drawn.index]
    bare = {text: tests.names[key[0]] for text, key in zip(labels, drawn.index, strict=True) if text}
    names = sorted(bare, key=natural_key)
    return Levels(kinds.ngroup().to_numpy(), labels).ordered(names), [bare[name] for name in names]


def _visits(frame: pd.DataFrame, settings: ChartSettings) -> Levels:
    order = numbers(frame["order"], settings) if "order" in frame else None
    if order is not None and np.isnan(order).all() and holds_date_text(frame["order"]):
        places = Levels.of(frame["order"]).codes
        order = np.where(places < 0, np.nan, places)
    visits = Levels.in_order(frame["visit"], order)
    return visits.starting_with(settings.time_settings.order)
