"""The records behind a finding. The first are kept; the query that gives them all can be asked again."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import pyarrow as pa

from r4subreport.errors import InputError
from r4subreport.provenance import sha256
from r4subreport.records.datasets import Dataset
from r4subreport.records.loading import open_records
from r4subreport.records.sql import DATASET, RECORD, bind, quote
from r4subreport.records.values import Value, as_text
from r4subreport.study import Study

KEPT = 1000  # records of each finding
PLACE = ["dataset", "record"]  # the first columns. They tell nothing about a participant.


@dataclass(frozen=True, eq=False)
class Offending:
    total: int
    first: pa.Table
    sql: str

    def rows(self) -> Iterator[dict[str, Any]]:
        """The records that are kept, for examples."""
        for batch in self.first.to_batches(max_chunksize=20):
            yield from batch.to_pylist()

    def frame(self, study: Study, hashes: Mapping[str, str]) -> pd.DataFrame:
        """Every record. Past those that are kept, the study's files are read again, and must have the same hashes."""
        if self.total <= len(self.first):
            return self.first.to_pandas()
        with open_records(study, lambda dataset: dataset.table in self.sql) as records:
            for path in (dataset.path for dataset in records.datasets + records.upstream if dataset.table in self.sql):
                if path in hashes and sha256(study.root / path) != hashes[path]:
                    raise InputError("the file has changed since it was checked", path, hint="Assess the study again.")
            headings = self.first.column_names  # DuckDB ignores letter case, and renames a variable called RECORD
            return records.database.table(self.sql).select(range(len(headings))).rename_columns(headings).to_pandas()

    def without_values(self) -> "Offending":
        return replace(self, first=self.first.select(PLACE))


def offending(
    dataset: Dataset, condition: str, shown: Mapping[str, Value], source: str = "", total: int | None = None
) -> Offending:
    """The records that meet ``condition``, with their keys and the values ``shown``, by column heading.

    ``source`` is the dataset under the alias ``d``, with any joins. Dates are given as ISO 8601 text. Give their
    ``total`` if it is known.
    """
    source, columns = source or dataset.source, {name: dataset.column(name) for name in dataset.keys} | dict(shown)
    listed = [f"{f'd.{DATASET}' if dataset.parts else bind(dataset.name)} AS dataset", f"d.{RECORD} AS record"]
    for heading, value in columns.items():
        listed.append(f"{value.sql if value.kind == 'number' else as_text(value)} AS {quote(heading)}")
    sql = f"SELECT {', '.join(listed)} FROM {source} WHERE {condition} ORDER BY {'1, 2' if dataset.parts else '2'}"
    limit = f" LIMIT {KEPT}" if total is None or total > KEPT else ""
    rows = dataset.database.rows(sql + limit)  # to ask for Arrow, DuckDB would read and plan the query twice
    types = [pa.string(), pa.int64(), *(pa.float64() if x.kind == "number" else pa.string() for x in columns.values())]
    first = pa.table([pa.array([row[at] for row in rows], kind) for at, kind in enumerate(types)], [*PLACE, *columns])
    if total is None:
        total = len(first) if len(first) < KEPT else dataset.database.counts(source, [condition])[0]
    return Offending(total, first, sql)
