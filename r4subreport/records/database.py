"""A private DuckDB database that lasts for one run. It holds participant data, so nothing of it is left behind."""

import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import duckdb
import pyarrow as pa
from filelock import FileLock

from r4subreport.errors import OutputError
from r4subreport.records.sql import with_parameters
from r4subreport.resources import RECORDS_PREFIX

P = ParamSpec("P")
T = TypeVar("T")

MEMORY_BYTES = 700 * 10**6  # DuckDB's share. Past it, DuckDB spills to the temporary folder.
IN_MEMORY_BYTES = 350 * 10**6  # a study with larger datasets is loaded into a file, which DuckDB compresses
SMALL_BYTES = 50 * 10**6  # in a smaller study, a query takes longer to plan than to run
_LOCK = "in-use"
_AT_ONCE = 400  # conditions in one query
_SEALED = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "python_enable_replacements": False,
}
# This optimizer takes ten times as long to plan many counts over a join as the query then takes to run.
_NEVER = ("partial_aggregate_pushdown",)
# In a small study, the other optimizers cost more time than they save.
_IF_SMALL = ("build_side_probe_side", "column_lifetime", "filter_pushdown", "in_clause", "top_n", "unused_columns")


class Database:
    def __init__(self, folder: Path | None = None, size: int = 0) -> None:
        """For ``size`` bytes of datasets. With no folder, nothing is ever written to disk."""
        self.folder = folder
        cores, on_disk = min(os.cpu_count() or 1, 4), size > IN_MEMORY_BYTES
        # Queries side by side cost less than sharing each among the cores. But large ones would have too little memory.
        side_by_side = folder is not None and not on_disk
        threads = max(cores // 2, 1) if side_by_side else cores
        settings: dict[str, Any] = {**_SEALED, "threads": threads, "temp_directory": ""}
        if folder:
            settings |= {"memory_limit": f"{MEMORY_BYTES}B", "temp_directory": str(folder / "spill")}
        self._connection = duckdb.connect(
            folder / "records.duckdb" if folder and on_disk else ":memory:", config=settings
        )
        # In Jupyter without ipywidgets the bar is off already, and DuckDB refuses any change to it.
        if self._connection.execute("SELECT current_setting('enable_progress_bar')").fetchall()[0][0]:
            self._connection.execute("SET enable_progress_bar = false")
        known = [name for (name,) in self._connection.execute("FROM duckdb_optimizers()").fetchall()]
        unused = [name for name in known if name in _NEVER or (size < SMALL_BYTES and name not in _IF_SMALL)]
        self._connection.execute(f"SET disabled_optimizers = '{','.join(unused)}'")
        self._connection.execute("SET enable_external_access = false")
        self._connection.execute("SET lock_configuration = true")
        self._cursors = [self._connection.cursor() for _ in range(cores)] if side_by_side else []
        self._thread, self._is_closing = threading.local(), False
        self._pool = ThreadPoolExecutor(cores, initializer=self._take_cursor, initargs=(iter(self._cursors),))

    def _take_cursor(self, cursors: Iterator[duckdb.DuckDBPyConnection]) -> None:
        self._thread.cursor = next(cursors)

    @property
    def _cursor(self) -> duckdb.DuckDBPyConnection:
        if self._is_closing:
            raise CancelledError
        return getattr(self._thread, "cursor", self._connection)

    def start(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Do work that asks queries, on another thread if that helps. The work must not wait for other such work."""
        if self._cursors:
            return self._pool.submit(work, *args, **kwargs)
        done: Future[T] = Future()
        done.set_result(work(*args, **kwargs))
        return done

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        with self._failures():
            return self._cursor.execute(*with_parameters(sql)).fetchall()

    def table(self, sql: str) -> pa.Table:
        with self._failures():
            statement, values = with_parameters(sql)
            return self._cursor.sql(statement, params=values or None).to_arrow_table()

    def counts(self, source: str, conditions: Sequence[str]) -> list[int]:
        """How many rows of ``source`` meet each condition. Ask them together, since each query has a cost."""
        found = {"false": 0}
        asked = [each for each in dict.fromkeys(conditions) if each not in found]
        for start in range(0, len(asked), _AT_ONCE):
            some = asked[start : start + _AT_ONCE]
            (row,) = self.rows(f"SELECT {', '.join(f'count_if({each})' for each in some)} FROM {source}")
            found |= {each: number or 0 for each, number in zip(some, row, strict=True)}
        return [found[each] for each in conditions]

    @contextmanager
    def holding(self, name: str, table: pa.Table) -> Iterator[None]:
        """Let this thread's queries read an Arrow table under a name."""
        cursor = self._cursor
        cursor.register(name, table)
        try:
            yield
        finally:
            with suppress(duckdb.Error):  # the database may have stopped for the error that is being raised
                cursor.unregister(name)

    def close(self) -> None:
        """After an error or Ctrl-C, work that has started is stopped at its next query."""
        self._is_closing = True
        self._pool.shutdown(cancel_futures=True)
        for connection in (*self._cursors, self._connection):
            connection.close()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.IOException, duckdb.OutOfMemoryException, duckdb.TransactionException) as error:
            cause = f"there is no room for the study's records: {str(error).splitlines()[0]}"
            raise OutputError(cause, self.folder, hint="Set TMPDIR to a disk with more free space.") from error


@contextmanager
def temporary_database(size: int) -> Iterator[Database]:
    """A database for ``size`` bytes of datasets, in a folder under TMPDIR that only this user can read."""
    _remove_abandoned()
    folder = Path(tempfile.mkdtemp(prefix=RECORDS_PREFIX))
    try:
        with FileLock(folder / _LOCK):
            database = Database(folder, size)
            try:
                yield database
            finally:
                database.close()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned() -> None:
    """Remove the folders of runs that were killed. The system releases a lock when its process dies."""
    for folder in Path(tempfile.gettempdir()).glob(f"{RECORDS_PREFIX}*"):
        with suppress(OSError):  # in use, another user's, or just removed
            has_records = any(path.name != _LOCK for path in folder.iterdir())
            if folder.is_symlink() or not (has_records or time.time() - folder.stat().st_mtime > 60):
                continue  # its run may be about to take the lock
            with FileLock(folder / _LOCK, timeout=0):
                pass
            shutil.rmtree(folder)
