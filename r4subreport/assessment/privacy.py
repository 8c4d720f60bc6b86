"""Take participant ids out of results that will be published."""

import copy
import dataclasses
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from r4subreport.checks.trace.catalogue import Catalogue
from r4subreport.errors import InputError
from r4subreport.privacy import ID_VARIABLES, id_hider, ids_in
from r4subreport.read.datasets import read_dataset
from r4subreport.records.loading import Records
from r4subreport.records.sql import quote
from r4subreport.score.problems import payload_of

T = TypeVar("T")


def without_examples(evidence: pd.DataFrame, own_source: str) -> pd.DataFrame:
    """Drop the example records from payloads. Another tool's payload may hold anything, so all of it goes."""

    def clean(payload: str, source: str) -> str:
        if source != own_source:
            return "{}"
        kept = {key: value for key, value in payload_of(payload).items() if key != "examples"}
        return json.dumps(kept, ensure_ascii=False)

    payloads = map(clean, evidence["evidence_payload"], evidence["source_name"])
    return evidence.assign(evidence_payload=pd.Series(list(payloads), index=evidence.index, dtype=object))


def participant_ids(records: Records) -> set[str]:
    """As `ids_in_files`. Only a file that is not in the database, being damaged or a copy, is read for them."""
    study, datasets = records.study, records.datasets + records.upstream
    ids: set[str] = set()
    for dataset in [each for each in datasets if _lists_subjects(Path(each.path))] or datasets:
        if dataset.error or dataset.copy_of:
            ids |= ids_in_files([study.root / dataset.path], study.encoding)
        elif names := list(filter(dataset.has, ID_VARIABLES)):
            query = f"SELECT DISTINCT {', '.join(map(quote, names))} FROM {dataset.source}"
            ids |= ids_in(records.database.table(query).to_pandas())
    return ids


def _lists_subjects(path: Path) -> bool:
    return path.stem.upper() in ("DM", "ADSL")


def ids_in_files(datasets: list[Path], encoding: str | None = None) -> set[str]:
    """The ids in DM and ADSL, or in all the datasets where there is neither."""
    ids: set[str] = set()
    for path in list(filter(_lists_subjects, datasets)) or datasets:
        for name in ID_VARIABLES:
            with suppress(InputError):  # the checks report a damaged file or a missing variable
                records = read_dataset(path, [name], encoding, notes=[])
                ids |= ids_in(records, records.columns)
    return ids


def hide_ids(value: T, ids: set[str]) -> T:
    """A copy of ``value`` in which no text holds one of ``ids``, and every ``examples`` column is empty."""
    return _walk(value, id_hider(ids))


def _walk(value: Any, hide: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return hide(value)
    if isinstance(value, pd.DataFrame):
        frame = value.copy()
        for name in (name for name in frame if frame[name].dtype.kind == "O"):
            cells = [type(cell)() if name == "examples" else _walk(cell, hide) for cell in frame[name].tolist()]
            frame[name] = pd.Series(cells, index=frame.index, dtype=object)
        return frame
    if isinstance(value, list | tuple | frozenset):
        return getattr(value, "_make", type(value))([_walk(item, hide) for item in value])
    if isinstance(value, dict):
        return {key: _walk(item, hide) for key, item in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = (field.name for field in dataclasses.fields(value) if field.init)
        return dataclasses.replace(value, **{name: _walk(getattr(value, name), hide) for name in names})
    if isinstance(value, Catalogue):
        value = copy.copy(value)
        vars(value).update(_walk(vars(value), hide))
    return value
