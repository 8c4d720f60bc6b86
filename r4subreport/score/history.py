"""Readiness over time: each run is appended to a SQLite file, and compared with the study's run before it."""

import json
import math
import os
import pickle
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, OutputError
from r4subreport.evidence import PILLARS
from r4subreport.score.changes import STATUSES, Finding, compare_findings
from r4subreport.write.files import SCRATCH_PREFIX, temporary_folder, write_file

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"R4SH")  # tells our file from another program's database
_WAIT_SECONDS = 120
_HELD_VARIABLE = "R4SUBREPORT_HELD_RUNS"  # names a private file, in which runs wait until their outputs are written
_NEW_FILE = (
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY, study_id TEXT NOT NULL, run_id TEXT NOT NULL, created_at TEXT NOT NULL,
        profile TEXT NOT NULL, version TEXT NOT NULL, checks TEXT NOT NULL, settings TEXT NOT NULL,
        sci REAL, band TEXT NOT NULL, verdict TEXT NOT NULL, quality REAL, trace REAL, risk REAL, usability REAL,
        counts TEXT NOT NULL)""",
    """CREATE TABLE findings (
        run INTEGER NOT NULL REFERENCES runs, status TEXT NOT NULL, indicator_id TEXT NOT NULL, name TEXT NOT NULL,
        asset_id TEXT NOT NULL, location TEXT NOT NULL, severity TEXT NOT NULL, message TEXT NOT NULL,
        first_seen TEXT NOT NULL)""",
    "CREATE INDEX findings_by_run ON findings (run)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


@dataclass(frozen=True, eq=False)
class History:
    """One study's runs, oldest first and ending with this one, and how this one differs from the one before."""

    # run (1, 2, …), run_id, created_at, profile, version, sci, band, verdict, the four pillars (0 to 1), a count for
    # each of STATUSES, and change: why this run is not like for like with the one before, or "".
    runs: pd.DataFrame
    changes: pd.DataFrame  # the fields of Finding. In a study's first run every finding is new.


def record_run(path: Path, run: Mapping[str, Any], evidence: pd.DataFrame) -> History:
    """Append a run, given as the columns of the ``runs`` table. While runs are held, show it as if appended."""
    file = os.environ.get(_HELD_VARIABLE)
    # A history in a notebook's own folder, or among its outputs, stands or falls with the run anyway.
    if not file or path.resolve().is_relative_to(Path(file).resolve().parent) or SCRATCH_PREFIX in str(path):
        return _record(path, [(run, evidence)], keep=True)
    held = pickle.loads(Path(file).read_bytes()) if Path(file).exists() else {}
    runs = held.setdefault(path.absolute(), [])
    runs.append((dict(run), evidence))
    history = _record(path, runs, keep=False)
    write_file(file, pickle.dumps(held))
    return history


@contextmanager
def holding_runs() -> Iterator[None]:
    """The runs recorded in this block enter their history only if it succeeds. Write their outputs in it."""
    with temporary_folder() as folder:
        os.environ[_HELD_VARIABLE] = str(file := folder / "held-runs")
        try:
            yield
        finally:
            del os.environ[_HELD_VARIABLE]
        if file.exists():
            add_held_runs(file.read_bytes())


def add_held_runs(held: bytes) -> None:
    """``held`` is the content of the file that `record_run` wrote, in this process or in its kernel."""
    for path, runs in pickle.loads(held).items():
        _record(path, runs, keep=True)


def _record(path: Path, new: list[tuple[Mapping[str, Any], pd.DataFrame]], *, keep: bool) -> History:
    """One transaction."""
    if path.is_dir():
        raise InputError("this is a folder", path, hint="Name a file for the history, such as history.sqlite.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as database:
            database.execute("BEGIN IMMEDIATE")  # other writers wait here, so that each sees the one before it
            _prepare(database, path)
            for run, evidence in new:
                changes = compare_findings(_last_findings(database, run["study_id"]), evidence, run["created_at"])
                _append(database, run, changes)
            runs = _runs(database, run["study_id"])
            database.execute("COMMIT" if keep else "ROLLBACK")  # closing before this rolls everything back
    except (OSError, sqlite3.OperationalError) as error:
        hint = "Check that the file and its folder are writable, that the disk has room and that nothing locks it."
        raise OutputError(f"the run cannot be added to the history ({error})", path, hint=hint) from error
    except sqlite3.DatabaseError as error:
        hint = "The file was not changed. Name another file, or restore this one from a copy."
        raise InputError(f"this is not a history file, or it is damaged ({error})", path, hint=hint) from error
    return History(runs, pd.DataFrame(changes, columns=Finding._fields))


def _prepare(database: sqlite3.Connection, path: Path) -> None:
    owner, version = (database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
    if version > FORMAT_VERSION and owner == _APPLICATION_ID:
        cause = f"this history has format version {version}, and this r4subreport knows only {FORMAT_VERSION}"
        raise InputError(cause, path, hint="The file was not changed. Upgrade r4subreport, or name another file.")
    if owner == _APPLICATION_ID:
        return
    if owner or version or database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        raise InputError("this is another program's database", path, hint="Name another file. This one is unchanged.")
    for statement in _NEW_FILE:
        database.execute(statement)


def _last_findings(database: sqlite3.Connection, study_id: str) -> list[Finding]:
    """What stood after the study's last run. That includes findings that it could not check again."""
    query = f"""SELECT {", ".join(Finding._fields)} FROM findings WHERE status NOT IN ('fixed', 'removed')
        AND run = (SELECT max(id) FROM runs WHERE study_id = ?) ORDER BY rowid"""
    return [Finding(*row) for row in database.execute(query, (study_id,))]


def _append(database: sqlite3.Connection, run: Mapping[str, Any], changes: list[Finding]) -> None:
    counts = {status: sum(finding.status == status for finding in changes) for status in STATUSES}
    row = {**run, "counts": json.dumps(counts)}
    insert = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    number = database.execute(insert, list(row.values())).lastrowid
    database.executemany("INSERT INTO findings VALUES (?,?,?,?,?,?,?,?,?)", [(number, *row) for row in changes])


def _runs(database: sqlite3.Connection, study_id: str) -> pd.DataFrame:
    cursor = database.execute("SELECT * FROM runs WHERE study_id = ? ORDER BY id", (study_id,))
    runs = [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor]
    rows = [
        {
            "run": number,
            **{name: run[name] for name in ("run_id", "created_at", "profile", "version", "band", "verdict")},
            **{name: math.nan if run[name] is None else run[name] for name in ("sci", *PILLARS)},
            **json.loads(run["counts"]),
            "change": _change(before, run),
        }
        for number, (before, run) in enumerate(zip([runs[0], *runs], runs, strict=False), 1)
    ]
    frame = pd.DataFrame(rows)
    return frame.assign(created_at=pd.to_datetime(frame["created_at"], utc=True, format="ISO8601"))


def _change(before: Mapping[str, Any], run: Mapping[str, Any]) -> str:
    changes = []
    if before["profile"] != run["profile"]:
        changes.append(f"Profile changed from {before['profile']} to {run['profile']}")
    if before["version"] != run["version"]:
        changes.append(f"Checks changed from r4subreport {before['version']} to {run['version']}")
    elif before["checks"] != run["checks"]:
        changes.append("Checks changed")
    if before["settings"] != run["settings"]:
        changes.append("Settings changed")
    return "; ".join(changes)
