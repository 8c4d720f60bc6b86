"""Parquet datasets, with the values that the same dataset has as a transport file."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import types

from r4subreport.errors import InputError
from r4subreport.read.datasets.header import CHARACTER, NUMERIC, Batches, DatasetInfo, Note, Variable, add_note
from r4subreport.read.datasets.sas_formats import DAY, SAS_TIME_FORMATS
from r4subreport.read.files.limits import PathLike, open_bytes

CHUNK_CELLS = 2_000_000
_DAYS_BEFORE_1970 = 3653  # SAS counts from 1960
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def open_dataset(path: PathLike, encoding: str | None, notes: list[Note]) -> tuple[DatasetInfo, Batches]:
    with _opened(path) as file:
        schema, rows = file.schema_arrow, file.metadata.num_rows
        labels = _pandas_labels(schema)
        variables = tuple(_describe(field, labels) for field in schema if not field.name.startswith("__index_level_"))

    def batches(chosen: Sequence[int]) -> Iterator[pa.RecordBatch]:
        wanted = [variables[index] for index in chosen]
        names = [variable.name for variable in wanted]
        with _opened(path) as file:
            parts = file.iter_batches(max(1, CHUNK_CELLS // len(names)), columns=names, use_threads=False)
            if not rows:
                parts = [pa.RecordBatch.from_pylist([], schema)]
            for part in parts:
                yield pa.RecordBatch.from_arrays([_convert(part[v.name], v, notes) for v in wanted], names=names)

    label = (schema.metadata or {}).get(b"label", b"").decode("utf-8", "replace")
    return DatasetInfo(Path(path).stem.upper(), label, "parquet", rows, "utf-8", tuple(notes), variables), batches


@contextmanager
def _opened(path: PathLike) -> Iterator[pq.ParquetFile]:
    with open_bytes(path) as stream:
        try:
            yield pq.ParquetFile(stream)
        except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
            cause = f"the file cannot be read as Parquet ({' '.join(str(error).split())[:200]})"
            raise InputError(cause, path, hint="Copy or export it again.") from None


def _pandas_labels(schema: pa.Schema) -> dict[str, str]:
    """The labels that pandas stores when a frame from `read_dataset` is written as Parquet."""
    with suppress(KeyError, TypeError, ValueError):
        return dict(json.loads(schema.metadata[b"PANDAS_ATTRS"])["labels"])
    return {}


def _describe(field: pa.Field, labels: dict[str, str]) -> Variable:
    kind = field.type.value_type if types.is_dictionary(field.type) else field.type
    times = {"date": types.is_date, "datetime": types.is_timestamp, "time": types.is_time}
    form = next((SAS_TIME_FORMATS[name] for name, test in times.items() if test(kind)), "")
    numbers = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_temporal)
    label = (field.metadata or {}).get(b"label", b"").decode("utf-8", "replace") or str(labels.get(field.name, ""))
    return Variable(field.name, label, NUMERIC if any(test(kind) for test in numbers) else CHARACTER, None, form)


def _convert(array: pa.Array, variable: Variable, notes: list[Note]) -> pa.Array:
    array = array.dictionary_decode() if types.is_dictionary(array.type) else array
    if variable.type == NUMERIC:
        numbers = _numbers(array).fill_null(np.nan).to_numpy()
        add_note(notes, "unreadable_values", variable.name, int(np.isinf(numbers).sum()))
        return pa.array(np.where(np.isinf(numbers), np.nan, numbers))
    try:
        text = array.cast(pa.string())
        text.validate(full=True)
    except pa.ArrowException:  # lists, structures, and bytes that are not text
        add_note(notes, "unreadable_values", variable.name, len(array) - array.null_count)
        text = pa.nulls(len(array), pa.string())
    return pc.utf8_rtrim(text.fill_null(""), " ")


def _numbers(array: pa.Array) -> pa.Array:
    kind = array.type
    if types.is_date(kind):
        return pc.add(array.cast(pa.date32()).cast(pa.int32()).cast(pa.float64()), _DAYS_BEFORE_1970)
    if types.is_temporal(kind):
        ticks = array.view(pa.int64() if kind.bit_width == 64 else pa.int32()).cast(pa.int64())
        whole = pc.divide(ticks, _PER_SECOND[kind.unit])
        part = pc.divide(pc.subtract(ticks, pc.multiply(whole, _PER_SECOND[kind.unit])), float(_PER_SECOND[kind.unit]))
        start = _DAYS_BEFORE_1970 * DAY if types.is_timestamp(kind) else 0
        return pc.add(pc.add(whole, start).cast(pa.float64(), safe=False), part)
    if types.is_decimal(kind) or types.is_float32(kind):
        array = array.cast(pa.string())  # so that 0.1 stays 0.1
    return array.cast(pa.float64(), safe=False)
