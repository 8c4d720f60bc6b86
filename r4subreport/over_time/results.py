"""Load findings into what the chart needs: measures, visits, groups and filters, and what was left out."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from r4subreport.errors import InputError, R4SubWarning, suggest
from r4subreport.over_time.baselines import find_baselines
from r4subreport.over_time.cleaning import Records, clean, count_left_out, numbers
from r4subreport.over_time.columns import ROLES, Columns, header_names, recognise
from r4subreport.over_time.factors import Factor, factor_columns, find_factors
from r4subreport.over_time.levels import Levels
from r4subreport.over_time.notes import data_notes, doubtful_marks, examples_of_text, pooled_series
from r4subreport.over_time.settings import ChartSettings, visit_pattern
from r4subreport.over_time.source import Data, open_source, with_dates
from r4subreport.over_time.statistics import data_decimals, exact_scale, whole_numbers
from r4subreport.read.files.settings import load_settings
from r4subreport.records.frame_columns import alike_spellings

Settings = ChartSettings | Mapping[str, Any] | str | os.PathLike[str] | None


@dataclass(frozen=True)
class Measure:
    """One test in one unit. Its arrays have one entry a usable record, ordered by subject and visit."""

    name: str
    label: str
    records: int  # with those left out
    left_out: dict[str, int]
    scale: int  # value and baseline are multiplied by this
    decimals: int
    rounded: bool  # whether the results have more decimals than are shown
    rows: np.ndarray  # positions in the data
    columns: dict[str, np.ndarray]  # value, participant, visit; baseline, low and high where there are any
    factors: dict[str, np.ndarray]


@dataclass(frozen=True)
class Results:
    settings: ChartSettings
    measures: list[Measure]
    start: Measure
    visits: list[str]
    unscheduled: list[bool]
    participants: list[str]  # everybody in the data, with a usable result or not
    groups: list[Factor]
    start_group: Factor | None
    filters: list[Factor]
    columns: Columns
    records: int
    left_out: dict[str, int]
    notes: list[str]
    warnings: list[str]
    path: Path | None
    inputs: list[Path]


def load_results(data: Data, settings: Settings = None, subjects: Data | None = None) -> Results:
    options = load_settings(ChartSettings, settings)
    settings_file = Path(settings) if isinstance(settings, str | os.PathLike) else None
    if subjects is None and options.subjects:
        subjects = (settings_file.parent if settings_file else Path()) / options.subjects
    source = open_source(data, header_names(options), options, options.sheet)
    columns = recognise(source.columns, options, source.path)
    own = factor_columns(options, source.columns)
    raw = source.read([*columns.taken.values(), *own])
    by_role = {role: raw[column] for role, column in columns.taken.items()}
    by_role |= {role: with_dates(raw, columns.taken[role], options) for role in ("visit", "order") if role in by_role}
    records = clean(pd.DataFrame(by_role), options)
    if not records.usable.any():
        raise _nothing_usable(records, columns, options, source.path)

    own_columns = pd.DataFrame({name: with_dates(raw, name, options) for name in own}, index=raw.index)
    factors = find_factors(own_columns, records, source, subjects, columns.taken["id"], options)
    baselines, baseline_notes = find_baselines(records, options)
    arrays = _arrays(records, baselines, options)
    measures = _measures(records, arrays, factors.codes, options)
    start, start_warnings = _start(measures, options.start_value)
    cautions = [*columns.warnings, *factors.warnings, *start_warnings, *_unknown_visits(records.visits, options)]
    cautions += doubtful_marks(records.not_numbers, options)
    cautions += alike_spellings(records.visits.names, columns.taken["visit"], "visits")
    cautions += alike_spellings(records.measures.names, columns.taken["measure"], "measures")
    for group in factors.groups:
        cautions += alike_spellings(group.levels, group.column, "groups")
    for caution in cautions:
        warnings.warn(caution, R4SubWarning, stacklevel=3)
    pooled = pooled_series(records, columns.taken, [factor.column for factor in (*factors.groups, *factors.filters)])
    notes = [*data_notes(records, arrays, columns.taken, options), *factors.notes, *baseline_notes, *pooled]
    if source.path:
        notes = [*raw.attrs.get("notes", []), *notes]
    return Results(
        settings=options,
        measures=measures,
        start=start,
        visits=records.visits.names,
        unscheduled=[_is_unscheduled(name, options) for name in records.visits.names],
        participants=records.participants.names,
        groups=factors.groups,
        start_group=factors.start_group,
        filters=factors.filters,
        columns=columns,
        records=len(raw),
        left_out=count_left_out(records.reasons),
        notes=notes,
        warnings=cautions,
        path=source.path,
        inputs=[path for path in (source.path, factors.subject_file, settings_file) if path],
    )


def _nothing_usable(records: Records, columns: Columns, settings: ChartSettings, path: Path | None) -> InputError:
    counts = ", ".join(f"{count:,} {reason}" for reason, count in count_left_out(records.reasons).items())
    taken = ", ".join(f"{ROLES[role].setting} ({name})" for role, name in columns.taken.items() if ROLES[role].required)
    texts = records.not_numbers
    hint = " ".join([*examples_of_text(texts, settings), *doubtful_marks(texts, settings), f"Check {taken}."])
    return InputError(f"no record can be drawn: {counts or 'there are no records'}", path, hint=hint)


def _arrays(records: Records, baselines: np.ndarray | None, settings: ChartSettings) -> dict[str, np.ndarray]:
    if settings.change_from_baseline and baselines is None:
        hint = "Set baseline_col or baseline_visit."
        raise InputError("no baseline is found in the data", place="change_from_baseline", hint=hint)
    arrays = {"value": records.values, "participant": records.participants.codes, "visit": records.visits.codes}
    arrays |= {role: numbers(records.frame[role], settings) for role in ("low", "high") if role in records.frame}
    return arrays if baselines is None else {**arrays, "baseline": baselines}


def _measures(
    records: Records, arrays: dict[str, np.ndarray], factors: dict[str, np.ndarray], settings: ChartSettings
) -> list[Measure]:
    measures, names, usable = records.measures, records.bare_names, records.usable
    place_among_usable = np.cumsum(usable) - 1
    order = np.lexsort((arrays["visit"], arrays["participant"], measures.codes))
    edges = np.searchsorted(measures.codes[order], np.arange(len(names) + 1))
    drawn = []
    for code, (name, label) in enumerate(zip(names, measures.names, strict=True)):
        every = order[edges[code] : edges[code + 1]]
        rows = every[usable[every]]
        if not len(rows):
            continue
        columns = {role: array[rows] for role, array in arrays.items() if not np.isnan(array[rows]).all()}
        decimals, whole = data_decimals(np.divide(*whole_numbers(columns["value"])))
        shown = decimals if settings.decimals is None else settings.decimals
        scaled = [role for role in ("value", "baseline") if role in columns]
        if scale := exact_scale(np.concatenate([columns[role] for role in scaled])):
            columns |= {role: np.rint(columns[role] * scale) + 0.0 for role in scaled}
        levels = {column: codes[place_among_usable[rows]] for column, codes in factors.items()}
        left_out, rounded = count_left_out(records.reasons[every]), not whole or shown < decimals
        drawn.append(Measure(name, label, len(every), left_out, scale or 1, shown, rounded, rows, columns, levels))
    return drawn


def _is_unscheduled(visit: str, settings: ChartSettings) -> bool:
    if settings.unscheduled_visit_values:
        return visit in settings.unscheduled_visit_values
    return bool(visit_pattern(settings.unscheduled_visit_pattern or "").search(visit))


def _unknown_visits(visits: Levels, settings: ChartSettings) -> list[str]:
    named = {
        "time_settings.order": settings.time_settings.order,
        "unscheduled_visit_values": settings.unscheduled_visit_values,
    }
    return [
        f"The data has no visit {name!r} ({setting}). {suggest(name, visits.names)}"
        for setting, names in named.items()
        for name in names
        if name not in visits.names
    ]


def _start(measures: list[Measure], wanted: str | None) -> tuple[Measure, list[str]]:
    found = [measure for measure in measures if measure.label == wanted]
    found += [measure for measure in measures if measure.name == wanted]
    if found or not wanted:
        return (found or measures)[0], []
    hint = suggest(wanted, [measure.label for measure in measures])
    return measures[0], [f"The measure {wanted!r} (start_value) does not exist, so the first is shown. {hint}"]
