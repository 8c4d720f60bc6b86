"""What `assess` was given: which paths are the study, which are reports or evidence, and each file's hash."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from r4subreport.assessment.settings import Settings
from r4subreport.errors import InputError, R4SubWarning, suggest
from r4subreport.evidence import RunContext
from r4subreport.provenance import sha256
from r4subreport.read.results.evidence import import_evidence, is_evidence
from r4subreport.read.results.validators import import_report, is_report
from r4subreport.read.submission.package import as_paths, read_study
from r4subreport.score.risk.register import apply_mitigations, create_risk_register
from r4subreport.study import Study

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
OWN_SOURCE = "r4subreport"


@dataclass(frozen=True, eq=False)
class Inputs:
    study: Study  # empty, but for its id, when only reports and evidence were given
    has_study: bool
    reports: list[Path]
    evidence: list[pd.DataFrame]
    register: pd.DataFrame | None  # of risks
    notes: list[str]  # what was assumed or left out
    files: dict[str, Path]  # by the name under which each is published

    def imported(self, ctx: RunContext) -> list[pd.DataFrame]:
        return [*(import_report(path, ctx) for path in self.reports), *self.evidence]


def read_inputs(path: Paths, settings: Settings, settings_file: Path | None) -> Inputs:
    """Sort the paths by what they hold, and read the study, the evidence files and the risk register."""
    notes: list[str] = []
    register = _read_register(settings, notes)
    given = as_paths(path)
    paths = list({os.path.realpath(each): each for each in (*given, *settings.reports)}.values())
    reports = [each for each in paths if is_report(each)]
    tables = {
        each: _decoded(partial(import_evidence, each, date_order=settings.date_order), settings)
        for each in paths
        if each not in reports and is_evidence(each)
    }
    rest = [each for each in paths if each not in reports and each not in tables]
    if unknown := [each for each in settings.reports if each in rest]:
        cause = "this is not a Pinnacle 21 report, a CORE report or an evidence file"
        raise InputError(cause, unknown[0], hint="Take it out of the setting `reports`.")
    has_study = bool(rest or not paths)
    if has_study:
        study = read_study(rest, study=settings.study, encoding=settings.encoding)
        study = replace(study, date_order=settings.date_order)
    else:
        study = Study(_study_id(tables, settings.study) or paths[0].stem, paths[0].resolve().parent, is_package=False)
    evidence = [_rows_of(study.study_id, file, table, has_study, notes) for file, table in tables.items()]
    others = [*filter(None, [settings_file]), *settings.files(), *reports, *tables]
    return Inputs(study, has_study, reports, evidence, register, notes, _named_files(study, others))


def _decoded(read: Callable[..., pd.DataFrame], settings: Settings) -> pd.DataFrame:
    """The ``encoding`` setting is meant for the datasets. Another file takes it only if it cannot be read without."""
    try:
        return read()
    except InputError:
        if not settings.encoding:
            raise
    return read(encoding=settings.encoding)


def _read_register(settings: Settings, notes: list[str]) -> pd.DataFrame | None:
    if not settings.risk_register:
        return None
    with warnings.catch_warnings(record=True, action="always", category=R4SubWarning) as caught:
        register = _decoded(partial(create_risk_register, settings.risk_register, settings.risk), settings)
        if settings.mitigations:
            register = _decoded(partial(apply_mitigations, register, settings.mitigations), settings)
    notes += [str(warning.message) for warning in caught if warning.category is R4SubWarning]
    return register


def _study_id(tables: dict[Path, pd.DataFrame], asked: str | None) -> str | None:
    ids = sorted({study_id for table in tables.values() for study_id in table["study_id"].unique()})
    if asked and ids and asked not in ids:
        raise InputError(f"the evidence has no study {asked!r}", next(iter(tables)), hint=suggest(asked, ids))
    if not asked and len(ids) > 1:
        cause = f"the evidence is of several studies: {', '.join(ids)}"
        raise InputError(cause, list(tables)[-1], hint="Choose one with --study.")
    return asked or next(iter(ids), None)


def _rows_of(study_id: str, file: Path, table: pd.DataFrame, has_study: bool, notes: list[str]) -> pd.DataFrame:
    """The rows of an evidence file that belong in this run. What is left out is counted in ``notes``."""

    def note(text: str) -> None:
        notes.append(f"{file.name}: {text}")

    foreign = table["study_id"] != study_id
    if foreign.any() and has_study and table["study_id"].nunique() == 1:  # tools spell one study's id differently
        note(f"this evidence is of study {table['study_id'].iloc[0]!r}, and is scored as that of {study_id!r}.")
    elif foreign.any():
        note(f"only study {study_id!r} is scored, which leaves out {foreign.sum():,} of {len(table):,} rows.")
        table = table[~foreign]
    if has_study and (stale := table["source_name"] == OWN_SOURCE).any():
        note(f"{stale.sum():,} rows of an earlier r4subreport run were left out, since this run checks them again.")
        table = table[~stale]
    return table


def _named_files(study: Study, others: list[Path]) -> dict[str, Path]:
    """A file of the study goes by its path within it. One from elsewhere goes by its name, so no local path shows."""
    files = {name: study.root / name for name in study.files["path"][study.files["kind"] != "other"]}
    files |= {name: study.root / name for name in study.pooled["path"]}
    for path in dict.fromkeys(path.resolve() for path in others):
        inside = path.is_relative_to(study.root)
        name = first = path.relative_to(study.root).as_posix() if inside else path.name
        copies = 1
        while files.setdefault(name, path) != path:
            copies += 1
            name = f"{first} ({copies})"
    return dict(sorted(files.items()))


@contextmanager
def hashing(files: dict[str, Path]) -> Iterator[Callable[[], pd.DataFrame]]:
    """Hash the files on a thread while the block runs. It gets a function that waits for the result."""

    def digest(path: Path) -> str:
        try:
            return sha256(path)
        except InputError:
            return ""  # the checks report a file that cannot be read

    pool = ThreadPoolExecutor(max_workers=1)
    try:
        digests = pool.map(digest, files.values())
        yield lambda: pd.DataFrame({"path": list(files), "sha256": list(digests)}, dtype=object)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
