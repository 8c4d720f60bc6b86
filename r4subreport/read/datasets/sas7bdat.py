"""SAS's own dataset format, read by pyreadstat."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from r4subreport.errors import InputError
from r4subreport.read.datasets.header import CHARACTER, NUMERIC, Batches, DatasetInfo, Note, Variable, add_note
from r4subreport.read.files.limits import PathLike, open_bytes
from r4subreport.read.files.text import ENCODING_HINT, codec_name

CHUNK_CELLS = 5_000_000


def open_dataset(path: PathLike, encoding: str | None, notes: list[Note]) -> tuple[DatasetInfo, Batches]:
    with open_bytes(path) as stream:
        if not stream.read(1):
            raise InputError("the file is empty", path, hint="Copy it again.")
    stated = encoding and codec_name(encoding).replace("_", "-")
    _, meta = _read(path, stated, metadataonly=True)
    variables = tuple(_describe(name, meta) for name in meta.column_names)

    def batches(chosen: Sequence[int]) -> Iterator[pa.RecordBatch]:
        wanted = [variables[index] for index in chosen]
        names, size, done = [variable.name for variable in wanted], CHUNK_CELLS // len(wanted), 0
        while True:
            cells, _ = _read(path, stated, usecols=names, row_offset=done, row_limit=size)
            batch = pa.RecordBatch.from_arrays([_convert(cells[each.name], each) for each in wanted], names=names)
            yield batch
            done += batch.num_rows
            if batch.num_rows < size:
                break
        if meta.number_rows not in (None, done):
            add_note(notes, "record_count", number=done, example=meta.number_rows)

    name, label, used = meta.table_name or "", meta.file_label or "", (stated or meta.file_encoding or "").lower()
    return DatasetInfo(name, label, "sas7bdat", meta.number_rows, used, tuple(notes), variables), batches


def _read(path: PathLike, encoding: str | None, **options: Any) -> tuple[dict[str, Any], Any]:
    try:
        return pyreadstat.read_sas7bdat(
            os.fspath(path), encoding=encoding, disable_datetime_conversion=True, output_format="dict", **options
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        is_text = isinstance(error, UnicodeError) or any(word in str(error) for word in ("encoding", "character set"))
        hint = ENCODING_HINT if is_text else "Copy or export it again."
        raise InputError(f"the file cannot be read as sas7bdat ({error})", path, hint=hint) from None


def _describe(name: str, meta: Any) -> Variable:
    form = meta.original_variable_types.get(name) or ""
    return Variable(
        name or "",
        meta.column_names_to_labels.get(name) or "",
        CHARACTER if meta.readstat_variable_types[name] == "string" else NUMERIC,
        meta.variable_storage_width.get(name),
        "" if form in ("", "NULL") else form if "." in form else f"{form}.",
    )


def _convert(cells: Sequence[Any], variable: Variable) -> pa.Array:
    if variable.type == NUMERIC:
        return pa.array(np.array(cells, dtype=float))
    return pc.utf8_rtrim(pa.array(cells, pa.string(), from_pandas=True).fill_null(""), " ")
