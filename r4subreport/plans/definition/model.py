"""What a plan holds, and how a table or a definition is found in it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.plans.definition.entries import BUILT_IN, Entry, is_built_in, make_entry, with_actions
from r4subreport.plans.definition.sources import Source
from r4subreport.records.subsets import all_of


@dataclass(frozen=True, eq=False, repr=False)
class Definition:
    """The content of a `Meta`. The package reads the private part through the functions below, and users do not."""

    _sources: Mapping[str, Source]  # by role
    _entries: Mapping[tuple[str, str], Entry] = field(default_factory=dict)  # by kind and name
    _rows: tuple[dict[str, Any], ...] = ()
    _built: bool = False
    study: str = ""
    path: Path | None = None  # of the plan file

    @property
    def mock(self) -> bool:
        """Whether the plan has no data, and so gives mock shells."""
        return self._sources["population"].frame is None

    @cached_property
    def _actions(self) -> list[str]:
        """AEACN1, AEACN2 and so on, if each table that has AEACN has them."""
        frames = [source.frame for source in self._sources.values() if source.frame is not None]
        tables = [list(frame.columns) for frame in frames if "AEACN" in frame.columns]
        numbered = [name for names in tables[:1] for name in names if re.fullmatch(r"AEACN\d+", str(name))]
        return [name for name in numbered if all(name in names for names in tables)]


AnyDefinition = TypeVar("AnyDefinition", bound=Definition)


def sources_of(meta: Definition) -> Mapping[str, Source]:
    return meta._sources


def entries_of(meta: Definition) -> Mapping[tuple[str, str], Entry]:
    return meta._entries


def rows_of(meta: Definition) -> tuple[dict[str, Any], ...]:
    return meta._rows


def is_built(meta: Definition) -> bool:
    return meta._built


def with_rows(meta: AnyDefinition, rows: Iterable[dict[str, Any]]) -> AnyDefinition:
    return replace(meta, _rows=tuple(rows), _built=False)


def with_entries(meta: AnyDefinition, entries: Mapping[tuple[str, str], Entry], built: bool = False) -> AnyDefinition:
    """An entry replaces one of the same kind and name."""
    return replace(meta, _entries={**meta._entries, **entries}, _built=built)


def without_data(meta: AnyDefinition) -> AnyDefinition:
    return replace(meta, _sources={role: replace(source, frame=None) for role, source in meta._sources.items()})


def table_of(meta: Definition, role: str) -> pd.DataFrame:
    """The stored frame itself, for reading only."""
    if (frame := source_of(meta, role).frame) is None:
        raise InputError("this plan has no data, so it gives only mock shells", hint="Give meta_adam the data.")
    return frame


def source_of(meta: Definition, role: str) -> Source:
    if role in meta._sources:
        return meta._sources[role]
    if meta.mock and meta.path is None:
        return Source(role.upper(), None)
    raise InputError(f"there is no table named {role!r}", hint=suggest(role, meta._sources))


def defined(meta: Definition, kind: str) -> dict[str, Entry]:
    return {name: entry for (its_kind, name), entry in meta._entries.items() if its_kind == kind}


def entry_of(meta: Definition, kind: str, name: str) -> Entry:
    """A definition of the plan's, or else a built-in one."""
    entry = meta._entries.get((kind, name)) if isinstance(name, str) else None
    if entry is None and is_built_in(kind, name):
        entry = make_entry(kind, name, {})
    if entry is None:
        known = [*defined(meta, kind), *BUILT_IN[kind]]
        hint = f"{suggest(name, known)} Or define it." if known else "Define it."
        raise InputError(f"the {kind} {name!r} is not defined" if name else f"no {kind} is named", hint=hint)
    if "parents" in entry:
        return Entry(**{**entry, "subset": all_of(*(entry_of(meta, kind, p).subset for p in entry["parents"]))})
    return with_actions(entry, meta._actions) if kind == "parameter" else entry
