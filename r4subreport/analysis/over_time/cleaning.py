"""From columns as they were read to numbers, measures and baselines, with a reason for every record left out."""

import numpy as np
import pandas as pd
import pyarrow as pa

from r4subreport.analysis.over_time.levels import Levels, natural_key
from r4subreport.analysis.over_time.settings import ChartSettings
from r4subreport.errors import InputError, suggest
from r4subreport.read.values import is_missing_number, to_numbers

# A record is counted once, under the first reason that applies. Each completes "12 records …".
REASONS = (
    "with no measure",
    "with no result",
    "with a result that is not a number",
    "with no visit",
    "with no participant id",
)
NOT_A_NUMBER = 2
USABLE = -1


def numbers(column: pd.Series, settings: ChartSettings) -> np.ndarray:
    return to_numbers(column, settings.decimal).to_numpy(dtype=float)


def clean_results(frame: pd.DataFrame, settings: ChartSettings) -> tuple[np.ndarray, pd.Series]:
    """The results, and the text of those that are there but are not numbers. ``frame``'s columns are named by role."""
    values = numbers(frame["value"], settings)
    codes = numbers(pd.Series([*settings.missingValues, ""]), settings)
    coded = np.isin(values, codes)  # such as -999
    failed = frame[np.isnan(values)]
    texts = pd.Series(Levels.of(failed["value"]).texts(), index=failed.index, dtype=object)
    if "value_text" in frame:
        texts = texts.where(texts != "", Levels.of(failed["value_text"]).texts())
    missing = texts.isin(settings.missingValues) | np.array(is_missing_number(pa.array(texts, pa.string())), dtype=bool)
    return np.where(coded, np.nan, values), texts[~missing]


def comma_notes(column: pd.Series, values: np.ndarray, settings: ChartSettings) -> list[str]:
    """Say so when commas were taken for decimal marks without being told."""
    if settings.decimal or pd.api.types.is_numeric_dtype(column):
        return []
    count = int(column[~np.isnan(values)].astype(str).str.contains(",", regex=False).sum())
    return [f"Results read with a comma as the decimal mark: {count:,}."] if count else []


def name_measures(frame: pd.DataFrame, has_result: np.ndarray, settings: ChartSettings) -> tuple[Levels, list[str]]:
    """Each record's measure as "name (unit)", and each measure's bare name.

    One test in two units, or from two specimens, is two measures. A record with neither result nor unit, as SDTM
    keeps a test that was not done, belongs to its test's measure if there is just one.
    """
    tests = Levels.of(frame["measure"], set(settings.missingValues) - {"NA"})
    blank = Levels(np.full(len(frame), -1), [])
    units, specimens = (Levels.of(frame[role]) if role in frame else blank for role in ("unit", "specimen"))
    keys = pd.DataFrame({"test": tests.codes, "unit": units.codes, "specimen": specimens.codes, "drawn": has_result})
    kinds = keys.groupby(["test", "unit", "specimen"])
    drawn = kinds["drawn"].any()
    forms: dict[int, list[tuple[int, int]]] = {}
    for test, unit, specimen in drawn.index[drawn]:
        forms.setdefault(test, []).append((unit, specimen))

    def label(test: int, unit: int, specimen: int) -> str:
        known = forms.get(test, [])
        if len(known) == 1 and unit < 0 and specimen in (-1, known[0][1]):
            unit, specimen = known[0]
        name = tests.names[test]
        if specimen >= 0 and any(other != specimen for _, other in known):
            name += f", {specimens.names[specimen]}"
        suffix = f"({units.names[unit]})" if unit >= 0 else ""
        return name if name.endswith(suffix) else f"{name} {suffix}"

    labels = [label(*key) if key[0] >= 0 else "" for key in drawn.index]
    bare = {text: tests.names[key[0]] for text, key in zip(labels, drawn.index, strict=True) if text}
    names = sorted(bare, key=natural_key)
    return Levels(kinds.ngroup().to_numpy(), labels).ordered(names), [bare[name] for name in names]


def find_baselines(
    frame: pd.DataFrame, values: np.ndarray, keys: list[Levels], visits: Levels, settings: ChartSettings
) -> tuple[np.ndarray | None, list[str]]:
    """Each record's baseline, if the data says which it is, with sentences on how it was found."""
    visit = settings.baseline_visit
    if visit is None and "baseline" in frame:
        baselines = numbers(frame["baseline"], settings)
        if not np.isnan(baselines).all():
            return baselines, []
    if visit is not None and visit not in visits.names:
        raise InputError(f"there is no visit {visit!r}", place="baseline_visit", hint=suggest(visit, visits.names))
    if visit is None and settings.baseline_col == "":
        return None, []
    if visit is None and "baseline_flag" in frame:
        chosen, where = Levels.of(frame["baseline_flag"]).texts() == "Y", "in the record flagged as baseline"
    elif visit := visit or next((name for name in visits.names if name.casefold() == "baseline"), None):
        chosen, where = visits.codes == visits.names.index(visit), f"at the visit {visit}"
    else:
        return None, []
    keys = [*keys, Levels.of(frame["timepoint"])] if "timepoint" in frame else keys
    candidates = pd.Series(np.where(chosen, values, np.nan)).groupby([key.codes for key in keys])
    least, most = candidates.transform("min").to_numpy(), candidates.transform("max").to_numpy()
    if np.isnan(least).all():
        return None, []
    notes = [f"The baseline is the participant's result {where}."]
    if ambiguous := int(np.sum((least < most) & ~np.isnan(values))):
        notes.append(f"Records with no baseline because the participant has two that differ: {ambiguous:,}.")
    return np.where(least == most, least, np.nan), notes
