"""A study's records in DuckDB. Each dataset file is decoded once, and its columns are measured on the way in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.errors import InputError
from r4subreport.read.datasets import iter_batches
from r4subreport.read.files.xml_file import explanation
from r4subreport.records.database import Database, temporary_database
from r4subreport.records.datasets import Dataset, Declared, gather, size_in_bytes
from r4subreport.records.sql import RECORD, quote
from r4subreport.study import Study

FEW_VALUES = 5000
_SPACE, _TILDE = b" ~"  # the ends of printable ASCII


@dataclass(frozen=True)
class Records:
    study: Study
    database: Database
    declarations: list[Declared]
    datasets: list[Dataset]  # every file, also those that are damaged or are copies
    upstream: list[Dataset]  # the SDTM of the studies that an integrated analysis pools

    @property
    def sound(self) -> list[Dataset]:
        """The datasets that can be queried."""
        return [dataset for dataset in self.datasets if not dataset.error and not dataset.copy_of]

    def unread(self) -> Iterator[tuple[Dataset, str]]:
        """Each dataset that is missing or damaged, and why no rule can check it."""
        for each in self.declarations:
            if each.is_missing and self.study.is_package:
                model, path = each.row["model"], each.row["path"]
                absent = Dataset(self.study, self.database, each.name, model, path, 0, "", declared=each)
                yield absent, "The file is missing."
        yield from ((each, "The file cannot be read.") for each in self.datasets if each.error and not each.copy_of)


@contextmanager
def open_records(study: Study, wanted: Callable[[Dataset], bool] | None = None) -> Iterator[Records]:
    """Load the datasets, or those that are ``wanted``. A file that turns out to be damaged gets its ``error``."""
    with temporary_database(int(study.data["bytes"].sum() + study.pooled["bytes"].sum())) as database:
        declarations, datasets, upstream = gather(study, database)
        chosen = [each for each in datasets + upstream if not each.error and (wanted is None or wanted(each))]
        chosen.sort(key=lambda dataset: dataset.bytes or 0, reverse=True)
        for loading in [database.start(_load_or_explain, dataset) for dataset in chosen]:
            loading.result()
        integrated = {dataset.folder for dataset in datasets if dataset.name == "ADSL" and len(dataset.studies) > 1}
        for dataset in datasets:
            dataset.is_pooled = dataset.folder in integrated and dataset.model == "ADaM" and dataset.has("STUDYID")
        yield Records(study, database, declarations, datasets, upstream)


def _load_or_explain(dataset: Dataset) -> None:
    try:
        _load(dataset)
    except InputError as error:
        dataset.error = explanation(error)


def _load(dataset: Dataset) -> None:
    names = list(dataset.columns)[: 1 if dataset.copy_of else None]  # a copy is only counted
    spelt = [dataset.columns[name].name for name in names]
    selected = ", ".join(f"column{place} AS {quote(name)}" for place, name in enumerate(names))
    statement = f"CREATE TABLE {dataset.table} AS"
    study = dataset.study
    if not dataset.copy_of:
        dataset.few_values = {name: set() for name in names}
    for batch in iter_batches(study.root / dataset.path, spelt, study.encoding, dataset.notes, study.date_order):
        first = dataset.rows + 1
        dataset.rows += batch.num_rows
        if dataset.copy_of:
            continue
        columns = {f"column{place}": _measured(dataset, name, batch.column(place)) for place, name in enumerate(names)}
        numbers = np.arange(first, dataset.rows + 1, dtype=np.int64)
        with dataset.database.holding("batch", pa.table({"number": numbers, **columns})):
            dataset.database.rows(f"{statement} SELECT number AS {RECORD}, {selected} FROM batch")
        statement = f"INSERT INTO {dataset.table}"


def _measured(dataset: Dataset, name: str, array: pa.Array) -> pa.Array:
    """Add a batch's column to the dataset's measures. A missing number becomes NULL."""
    if dataset.is_numeric(name):
        array = pa.array(array.to_numpy(zero_copy_only=False), from_pandas=True)
        dataset.missing[name] += array.null_count
        _note_values(dataset, name, array)
        return array
    _note_values(dataset, name, array)
    sizes = pc.binary_length(array).to_numpy()
    dataset.missing[name] += int((sizes == 0).sum())
    letters, longest = np.frombuffer(array.buffers()[2] or b"", np.uint8), int(sizes.max(initial=0))
    if letters.min(initial=_SPACE) < _SPACE or letters.max(initial=_TILDE) > _TILDE:
        plain = (sizes == 0) | pc.ascii_is_printable(array).to_numpy(zero_copy_only=False)
        if others := pc.unique(array.filter(~plain)).to_pylist():
            dataset.unprintable.add(name)
            encoded = (size_in_bytes(text, dataset.encoding_of(name)) for text in others)
            longest = max(int(sizes.max(initial=0, where=plain)), *encoded)
    dataset.longest[name] = max(longest, dataset.longest.get(name, 0))
    if name == "STUDYID":
        dataset.studies |= dataset.few_values.get(name) or set(pc.unique(array).to_pylist()) - {""}
    return array


def _note_values(dataset: Dataset, name: str, array: pa.Array) -> None:
    if (known := dataset.few_values.get(name)) is None:
        return
    values = pc.unique(array[: 2 * FEW_VALUES])  # which already shows most of the columns that have too many
    if len(values) <= FEW_VALUES < len(array) / 2:
        values = pc.unique(array)
    known.update(values.drop_null().to_numpy(zero_copy_only=False).tolist())
    if len(known) > FEW_VALUES or len(values) > FEW_VALUES:
        del dataset.few_values[name]
    known.discard("")
