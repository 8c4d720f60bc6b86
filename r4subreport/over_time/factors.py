"""The columns to group and filter by, from the data itself or from ADSL or DM."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.over_time.cleaning import Records
from r4subreport.over_time.columns import find_column
from r4subreport.over_time.levels import Levels
from r4subreport.over_time.settings import UNGROUPED, ChartSettings, Group
from r4subreport.over_time.source import Data, Source, open_source, subjects_beside
from r4subreport.read.files.values import to_numbers

MISSING = "(missing)"
_ID_COLUMNS = ("usubjid", "subjid")


@dataclass(frozen=True)
class Factor:
    column: str
    label: str
    levels: list[str]
    start: int | None = None  # of a filter: the level chosen at first


@dataclass
class Factors:
    codes: dict[str, np.ndarray] = field(default_factory=dict)
    groups: list[Factor] = field(default_factory=list)
    filters: list[Factor] = field(default_factory=list)
    start_group: Factor | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    subject_file: Path | None = None


def _groups(settings: ChartSettings) -> list[Group]:
    if settings.color_by and settings.color_by != UNGROUPED:
        return [*settings.groups, Group(value_col=settings.color_by)]
    return list(settings.groups)


def _factor_names(settings: ChartSettings) -> list[str]:
    return list(dict.fromkeys(entry.value_col for entry in (*_groups(settings), *settings.filters)))


def _with_twins(names: Sequence[str], columns: Sequence[str]) -> list[str]:
    """Those of ``names`` that exist, each with its numeric twin (TRTAN for TRTA), which orders its levels."""
    found = [column for name in names if (column := find_column(name, columns))]
    return [*found, *filter(None, (find_column(f"{column}N", columns) for column in found))]


def factor_columns(settings: ChartSettings, columns: Sequence[str]) -> list[str]:
    """The columns to read from the data itself."""
    return _with_twins(_factor_names(settings), columns)


def find_factors(
    own: pd.DataFrame, records: Records, source: Source, subjects: Data | None, id_column: str, settings: ChartSettings
) -> Factors:
    """``own`` has the `factor_columns` of the data, and ``subjects`` may have the others."""
    factors, table = Factors(), None
    lacking = [name for name in _factor_names(settings) if not find_column(name, source.columns)]
    if lacking and subjects is not None:
        table = open_source(subjects, [id_column], settings)
    elif lacking and settings.subjects != "":
        table = subjects_beside(source.path, lacking, id_column, settings)
    if table and (found := [column for name in lacking if (column := find_column(name, table.columns))]):
        joined, absent = _join_subjects(table, found, records.participants, id_column)
        own, factors.subject_file = pd.concat([own, joined], axis=1), table.path
        name = table.path.name if table.path else "the subject-level data"
        factors.notes.append(f"These variables are joined from {name} by {id_column}: {', '.join(found)}.")
        if absent:
            factors.notes.append(f"Subjects who are not in {name}: {absent:,}. They are shown under {MISSING}.")
    _offer_all(factors, own.loc[records.usable, ~own.columns.duplicated()], settings, id_column)
    return factors


def _join_subjects(subjects: Source, names: Sequence[str], ids: Levels, id_column: str) -> tuple[pd.DataFrame, int]:
    """The named columns for every record, and how many subjects the subject-level dataset lacks."""
    key = find_column(id_column, subjects.columns)
    if key is None:
        hint = "It needs the same id column as the data."
        raise InputError(f"the subject-level data has no column {id_column!r}", subjects.path, hint=hint)
    table = subjects.read([key, *_with_twins(names, subjects.columns)])
    table = table.drop(columns=key).assign(**{key: Levels.of(table[key]).ordered(ids.names).codes})
    table = table[table[key] >= 0].drop_duplicates().set_index(key)
    if table.index.has_duplicates:
        cause = f"the subject-level data has rows that disagree about {', '.join(names)} for one {key}"
        raise InputError(cause, subjects.path, hint="Give a dataset with one record for each subject, such as ADSL.")
    return table.reindex(ids.codes).reset_index(drop=True), len(ids.names) - len(table)


def _offer_all(factors: Factors, frame: pd.DataFrame, settings: ChartSettings, id_column: str) -> None:
    """``frame`` holds the usable records, so that a level is offered only if something can be drawn for it."""
    columns = list(frame.columns)

    def offer(entry: Group, kind: str, listed: list[Factor]) -> None:
        column, start = find_column(entry.value_col, columns), getattr(entry, "start", None)
        if column is None and start is not None:
            hint = "Name a column of the data, or give ADSL or DM in the setting subjects."
            raise InputError(f"there is no column {entry.value_col!r} to filter by", place="filters", hint=hint)
        if column is None:
            factors.warnings.append(f"The data has no column {entry.value_col!r}, so that {kind} is not offered.")
        if column is None or any(other.column == column for other in listed):
            return
        if not settings.participant_ids and column.casefold() in (id_column.casefold(), *_ID_COLUMNS):
            cause = f"a {kind} by {column} would put subject ids into the page"
            raise InputError(cause, place=f"{kind}s", hint=f"Remove that {kind}, or set participant_ids to true.")
        twin = find_column(f"{column}N", columns)
        levels = Levels.in_order(frame[column], to_numbers(frame[twin]).to_numpy() if twin else None)
        levels = levels.starting_with(settings.legend.order).named_blanks(MISSING)
        if start is not None and start not in levels.names:
            cause = f"no usable record has {column} equal to {start!r}"
            raise InputError(cause, place="filters", hint=suggest(start, levels.names))
        if kind == "filter" and len(levels.names) < 2 and start is None:
            factors.warnings.append(f"{column} has a single level, so that filter is not offered.")
            return
        factors.codes[column] = levels.codes
        chosen = None if start is None else levels.names.index(start)
        listed.append(Factor(column, entry.label or column, levels.names, chosen))

    for entry in _groups(settings):
        offer(entry, "group", factors.groups)
    for entry in settings.filters:
        offer(entry, "filter", factors.filters)
    if settings.color_by != UNGROUPED:
        first = find_column(settings.color_by or "", columns)
        factors.start_group = min(factors.groups, key=lambda group: group.column != first, default=None)
