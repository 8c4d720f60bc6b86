"""Take participant ids out of results that will be published."""

import dataclasses
import json
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import pandas as pd

from r4subreport.errors import InputError
from r4subreport.read.datasets import read_dataset
from r4subreport.study import Study

T = TypeVar("T")
HIDDEN = "[participant]"
_SUBJECT_LEVEL = ("DM", "ADSL")


def without_examples(evidence: pd.DataFrame, own_sources: Iterable[str]) -> pd.DataFrame:
    """Drop the example records from payloads. Another tool's payload may hold anything, so all of it goes."""
    own = set(own_sources)

    def clean(payload: str, source: str) -> str:
        if source in own and '"examples"' not in payload:
            return payload
        try:
            fields = json.loads(payload) if source in own else {}
        except ValueError:
            fields = {}
        kept = {key: value for key, value in fields.items() if key != "examples"} if isinstance(fields, dict) else {}
        return json.dumps(kept, ensure_ascii=False)

    payloads = map(clean, evidence["evidence_payload"], evidence["source_name"])
    return evidence.assign(evidence_payload=pd.Series(list(payloads), index=evidence.index, dtype=object))


def participant_ids(study: Study) -> set[str]:
    """Each USUBJID in DM and ADSL, but for short numbers, which cannot be told from counts."""
    ids: set[str] = set()
    for path in study.data["path"][study.data["dataset"].isin(_SUBJECT_LEVEL) & (study.data["error"] == "")]:
        try:
            records = read_dataset(study.root / path, ["USUBJID"], study.encoding, notes=[])
        except InputError:
            continue  # the checks report a damaged file or a missing variable
        ids.update(value.strip() for value in records.get("USUBJID", ()) if isinstance(value, str))
    return {value for value in ids if len(value) >= (6 if value.isdigit() else 3)}


def hide_ids(value: T, ids: set[str]) -> T:
    """A copy of ``value`` in which no text holds one of ``ids``, and every ``examples`` column is empty."""
    # Thousands of ids share a few shapes, so look for the shapes and then look each match up.
    shapes = {re.sub(r"\d", r"\\d", re.escape(text)) for text in ids}
    pattern = re.compile(rf"(?<![A-Za-z0-9])(?:{'|'.join(sorted(shapes, key=len, reverse=True))})(?![A-Za-z0-9])")
    return _walk(value, lambda text: pattern.sub(lambda found: HIDDEN if found[0] in ids else found[0], text))


def _walk(value: Any, hide: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return hide(value)
    if isinstance(value, pd.DataFrame):
        frame = value.copy()
        for name in (name for name in frame if frame[name].dtype.kind == "O"):
            cells = [type(cell)() if name == "examples" else _walk(cell, hide) for cell in frame[name]]
            frame[name] = pd.Series(cells, index=frame.index, dtype=object)
        return frame
    if type(value) in (list, tuple):
        return type(value)(_walk(item, hide) for item in value)
    if isinstance(value, dict):
        return {key: _walk(item, hide) for key, item in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = (field.name for field in dataclasses.fields(value) if field.init)
        return dataclasses.replace(value, **{name: _walk(getattr(value, name), hide) for name in names})
    return value
