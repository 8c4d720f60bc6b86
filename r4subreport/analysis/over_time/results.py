"""Load findings into what the chart needs: measures, visits, groups and filters, and what was left out."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from r4subreport.analysis.over_time import cleaning
from r4subreport.analysis.over_time.columns import ROLES, Columns, find_column, header_names, recognise
from r4subreport.analysis.over_time.factors import Factor, build_factors, factor_columns, factor_names, join_subjects
from r4subreport.analysis.over_time.levels import Levels
from r4subreport.analysis.over_time.settings import ChartSettings, visit_pattern
from r4subreport.analysis.over_time.source import Data, Source, open_source, subjects_beside
from r4subreport.analysis.over_time.statistics import data_decimals, exact_scale
from r4subreport.errors import InputError, R4SubWarning, suggest
from r4subreport.read.settings import load_settings

Settings = ChartSettings | Mapping[str, Any] | str | os.PathLike[str] | None


@dataclass(frozen=True)
class Measure:
    """One test in one unit. Its arrays have one entry a usable record, ordered by participant and visit."""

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
    source = open_source(data, header_names(options), options.encoding, options.sheet)
    columns = recognise(source.columns, options, source.path)
    own = factor_columns(factor_names(options), source.columns)
    raw = source.read([*columns.taken.values(), *own])
    frame = pd.DataFrame({role: raw[column] for role, column in columns.taken.items()})

    values, not_numbers = cleaning.clean_results(frame, options)
    ids = Levels.of(frame["id"])
    visits = _visits(frame, options)
    measures, names = cleaning.name_measures(frame, ~np.isnan(values), options)
    has_text = frame.index.isin(not_numbers.index)
    faults = [measures.codes < 0, np.isnan(values) & ~has_text, has_text, visits.codes < 0, ids.codes < 0]
    reasons = np.select(faults, range(len(faults)), cleaning.USABLE)
    usable = reasons == cleaning.USABLE
    examples = _examples(not_numbers[reasons[not_numbers.index] == cleaning.NOT_A_NUMBER], options)
    if not usable.any():
        raise _nothing_usable(_count(reasons), examples, columns, source.path)

    joined, subject_file, subject_notes = _subject_columns(source, subjects, ids, columns.taken["id"], options)
    by = pd.concat([raw[list(dict.fromkeys(own))], joined], axis=1)
    factors = build_factors(by.loc[usable, ~by.columns.duplicated()], options, columns.taken["id"])
    baselines, baseline_notes = cleaning.find_baselines(frame, values, [ids, measures], visits, options)
    if options.change_from_baseline and baselines is None:
        hint = "Set baseline_col or baseline_visit."
        raise InputError("no baseline is found in the data", source.path, "change_from_baseline", hint)

    arrays = {"value": values, "participant": ids.codes, "visit": visits.codes}
    arrays |= {role: cleaning.numbers(frame[role], options) for role in ("low", "high") if role in frame}
    arrays |= {} if baselines is None else {"baseline": baselines}
    drawn = _measures(measures, names, reasons, arrays, factors.codes, options)
    start, start_warnings = _start(drawn, options.start_value)
    cautions = [*columns.warnings, *factors.warnings, *start_warnings, *_unknown_visits(visits, options)]
    for caution in dict.fromkeys(cautions):
        warnings.warn(caution, R4SubWarning, stacklevel=3)
    empty = sorted(set(measures.names) - {measure.label for measure in drawn})
    return Results(
        settings=options,
        measures=drawn,
        start=start,
        visits=visits.names,
        unscheduled=[_is_unscheduled(name, options) for name in visits.names],
        participants=ids.names,
        groups=factors.groups,
        start_group=factors.start_group,
        filters=factors.filters,
        columns=columns,
        records=len(frame),
        left_out=_count(reasons),
        notes=[
            *raw.attrs.get("notes", []),
            *examples,
            *cleaning.comma_notes(frame["value"], values, options),
            *([f"Measures with no usable record, and so not offered: {'; '.join(empty)}."] if empty else []),
            *subject_notes,
            *baseline_notes,
            *_adam_notes(frame[usable], {role: array[usable] for role, array in arrays.items()}, columns, options),
        ],
        warnings=list(dict.fromkeys(cautions)),
        path=source.path,
        inputs=[path for path in (source.path, subject_file, settings_file) if path],
    )


def _visits(frame: pd.DataFrame, settings: ChartSettings) -> Levels:
    visits = Levels.of(frame["visit"])
    if "order" in frame:
        visits = visits.ordered_by(cleaning.numbers(frame["order"], settings))
    return visits.starting_with(settings.time_settings.order)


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


def _count(reasons: np.ndarray) -> dict[str, int]:
    counts = np.bincount(reasons[reasons != cleaning.USABLE], minlength=len(cleaning.REASONS))
    return {reason: int(count) for reason, count in zip(cleaning.REASONS, counts, strict=True) if count}


def _examples(texts: pd.Series, settings: ChartSettings) -> list[str]:
    """Free text could name a participant, so a page without ids has no examples."""
    if texts.empty or not settings.participant_ids:
        return []
    commonest = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable").index[:3]
    note = f"Results that are not numbers include {', '.join(f'“{text[:30]}”' for text in commonest)}."
    if settings.decimal is None and texts.astype(str).str.fullmatch(r"[-+]?[\d.,]*\d").any():
        note += ' The setting decimal, "." or ",", says which is the decimal mark.'
    return [note]


def _nothing_usable(left_out: dict[str, int], examples: list[str], columns: Columns, path: Path | None) -> InputError:
    counts = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items()) or "there are no records"
    taken = ", ".join(f"{ROLES[role].setting} ({name})" for role, name in columns.taken.items() if ROLES[role].required)
    return InputError(f"no record can be drawn: {counts}", path, hint=" ".join([*examples, f"Check {taken}."]))


def _subject_columns(
    source: Source, subjects: Data | None, ids: Levels, id_column: str, settings: ChartSettings
) -> tuple[pd.DataFrame | None, Path | None, list[str]]:
    """The groups and filters that the data lacks, the file that they came from, and sentences that say so."""
    lacking = [name for name in factor_names(settings) if not find_column(name, source.columns)]
    if not lacking:
        return None, None, []
    if subjects is not None:
        table: Source | None = open_source(subjects, [id_column], settings.encoding)
    else:
        table = None if settings.subjects == "" else subjects_beside(source.path, lacking, id_column, settings.encoding)
    found = [column for name in lacking if table and (column := find_column(name, table.columns))]
    if table is None or not found:
        return None, None, []
    joined, absent = join_subjects(table, found, ids, id_column)
    name = table.path.name if table.path else "the subject-level data"
    notes = [f"From {name}, by {id_column}: {', '.join(found)}."]
    if absent:
        notes.append(f"Participants who are not in {name}, and so have the level (missing): {absent:,}.")
    return joined, table.path, notes


def _measures(
    measures: Levels,
    names: list[str],
    reasons: np.ndarray,
    arrays: dict[str, np.ndarray],
    factors: dict[str, np.ndarray],
    settings: ChartSettings,
) -> list[Measure]:
    usable = reasons == cleaning.USABLE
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
        decimals, whole = data_decimals(columns["value"])
        shown = decimals if settings.decimals is None else settings.decimals
        scaled = [role for role in ("value", "baseline") if role in columns]
        if scale := exact_scale(np.concatenate([columns[role] for role in scaled])):
            columns |= {role: np.rint(columns[role] * scale) for role in scaled}
        levels = {column: codes[place_among_usable[rows]] for column, codes in factors.items()}
        left_out, rounded = _count(reasons[every]), not whole or shown < decimals
        drawn.append(Measure(name, label, len(every), left_out, scale or 1, shown, rounded, rows, columns, levels))
    return drawn


def _start(measures: list[Measure], wanted: str | None) -> tuple[Measure, list[str]]:
    found = [measure for measure in measures if measure.label == wanted]
    found += [measure for measure in measures if measure.name == wanted]
    if found or not wanted:
        return (found or measures)[0], []
    hint = suggest(wanted, [measure.label for measure in measures])
    return measures[0], [f"The measure {wanted!r} (start_value) does not exist, so the first is shown. {hint}"]


def _adam_notes(
    frame: pd.DataFrame, arrays: dict[str, np.ndarray], columns: Columns, settings: ChartSettings
) -> list[str]:
    """Where an ADaM dataset could lead its reader to expect other numbers than the chart's."""
    notes = []
    if "derived" in frame and (derived := int(np.sum(Levels.of(frame["derived"]).codes >= 0))):
        notes.append(
            f"Derived records ({columns.taken['derived']} is filled), which count like any other: {derived:,}."
        )
    if "change" in frame and "baseline" in arrays:
        gap = np.abs(arrays["value"] - arrays["baseline"] - cleaning.numbers(frame["change"], settings))
        if differing := int(np.sum(gap > 1e-6 * (np.abs(arrays["value"]) + np.abs(arrays["baseline"])))):
            notes.append(
                f"Change is the result minus the baseline. Records whose {columns.taken['change']} differs from that: "
                f"{differing:,}."
            )
    return notes
