"""Everything that the QC page says of a project, gathered from its files."""

import os
import platform
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from r4subreport import clock, provenance
from r4subreport.errors import InputError
from r4subreport.qc.log import Change, change_log
from r4subreport.qc.matrix import Problem, Result, Row, build_matrix, find_problems, link_results, tally, why_stale
from r4subreport.qc.reference import Entry, build_reference
from r4subreport.qc.specs import Specs, read_specs
from r4subreport.read.files.limits import PathLike
from r4subreport.read.results.git import Checkout, read_checkout, read_commits, repository_root
from r4subreport.read.results.github import read_pulls
from r4subreport.read.results.junit import Run, read_junit, without_folders

FORMAT_VERSION = 1
Paths = PathLike | Sequence[PathLike] | None

_PART = re.compile(r"(^| )-|\.py\b")  # in pytest's arguments: a filter or a single file, not just a folder
_YAML = (".yml", ".yaml")
_USUAL_SPECS = ("requirements", "requirements.yml", "requirements.yaml")
_USUAL_JUNIT = ("build/junit.xml", "junit.xml")


@dataclass(frozen=True)
class Record:
    name: str
    checkout: Checkout | None
    specs: Specs
    runs: list[Run]
    results: list[Result]
    rows: list[Row]
    problems: list[Problem]  # what --strict fails on
    warnings: list[str]  # what limits the evidence, without failing it
    reference: dict[str, list[Entry]]
    changes: list[Change]
    log_notes: list[str]
    names: dict[Path, str]  # of each input, fit to publish
    inputs: dict[str, str]  # their SHA-256, by those names

    def environment(self) -> dict[str, str]:
        """Where the page was made. Where the tests ran is in each run's properties."""
        return {"system": f"{platform.system()} {platform.machine()}", **provenance.versions()}

    def summary(self) -> dict[str, Any]:
        """The content of qc.json."""
        return {
            "format_version": FORMAT_VERSION,
            "project": self.name,
            "made": clock.now().isoformat(),
            "commit": self.checkout and self.checkout.commit,
            "dirty": self.checkout and bool(self.checkout.changes),
            "tests": tally(self.results),
            "stale_passes": sum(result.status == "stale" for result in self.results),
            "requirements": list(map(_row_summary, self.rows)),
            "problems": list(map(str, self.problems)),
            "warnings": self.warnings,
            "runs": [
                {
                    "file": self.names[run.path],
                    "commit": run.properties.get("commit"),
                    "stale": bool(why_stale(run, self.runs, self.checkout)),
                    "tests": len(run.cases),
                }
                for run in self.runs
            ],
            "changes": [{**asdict(x), "date": x.date and x.date.isoformat()} for x in self.changes],
            "inputs": [{"path": name, "sha256": digest} for name, digest in self.inputs.items()],
            "environment": self.environment(),
        }


def _row_summary(row: Row) -> dict[str, Any]:
    tests = [{"suite": x.case.suite, "name": x.case.name, "status": x.status} for x in row.results]
    return {**row.requirement.model_dump(), "group": row.group, "status": row.status, "tests": tests}


def read_record(
    specs: Paths = None, junit: Paths = None, pulls: Paths = None, project: PathLike | None = None
) -> Record:
    spec_files = _files(specs, _YAML)
    folder = Path(project) if project is not None else spec_files[0].parent if spec_files else Path()
    if not folder.is_dir():
        raise InputError("there is no such folder", folder, hint="Name the project's folder.")
    homes = [folder.resolve()] if project is not None else _homes(folder.resolve())
    checkout, problems = _checkout(homes[-1])
    spec_files = spec_files or _usual(homes, _USUAL_SPECS, _YAML)
    junit_files = _files(junit, (".xml",)) or _usual(homes, _USUAL_JUNIT, (".xml",))
    pull_files = _files(pulls, (".json",))
    names = _names([*spec_files, *junit_files, *pull_files], homes[-1])

    specifications = read_specs(spec_files)
    runs = [run for path in junit_files for run in read_junit(path)]
    results = link_results(specifications, runs, checkout)
    rows = build_matrix(specifications, results)
    if not rows:
        problems.append(Problem("missing", "Requirements", "None were found. Name their YAML file with --specs."))
    if not results:
        problems.append(Problem("missing", "Test results", "None were found. Name a JUnit XML file with --junit."))
    problems += [*_run_problems(runs, checkout, names), *find_problems(rows, results)]

    saved, log_notes = read_pulls(pull_files)
    if checkout and checkout.shallow:
        log_notes.append("The clone is shallow, so earlier commits are not listed.")
    changes = change_log(read_commits(checkout) if checkout else [], saved, checkout.branch if checkout else "")
    return Record(
        name=specifications.project or homes[-1].name,
        checkout=checkout,
        specs=specifications,
        runs=runs,
        results=results,
        rows=rows,
        problems=problems,
        warnings=_warnings(runs, checkout, names),
        reference=build_reference(specifications, [x for home in homes for x in (home, home / "src")]),
        changes=changes,
        log_notes=log_notes,
        names=names,
        inputs={name: provenance.sha256(path) for path, name in names.items()},
    )


def _checkout(folder: Path) -> tuple[Checkout | None, list[Problem]]:
    try:
        return read_checkout(folder), []
    except InputError as error:  # a repository that cannot be read must not let old results through
        return None, [Problem("missing", "The current commit", f"{without_folders(error.cause)}. {error.hint}")]


def _homes(folder: Path) -> list[Path]:
    """Where the project's files and modules are looked for, from the nearest folder to the project's own."""
    parent = folder.parent if folder.name in ("requirements", "notebooks") else folder
    return list(dict.fromkeys([folder, parent, repository_root(folder) or parent]))


def _files(given: Paths, suffixes: tuple[str, ...]) -> list[Path]:
    """Each file once, so that no result counts twice. A folder stands for its files of this kind."""
    files: dict[Path, Path] = {}
    for path in map(Path, [given] if isinstance(given, str | os.PathLike) else given or ()):
        if not path.exists():
            raise InputError("there is no such file or folder", path, hint="Check the path and its letter case.")
        found = _inside(path, suffixes) if path.is_dir() else [path]
        if not found:
            raise InputError(f"the folder holds no {suffixes[0]} file", path, hint="Name the file, or its own folder.")
        files |= {file.resolve(): file for file in found}
    return list(files.values())


def _inside(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    files = (path for path in folder.iterdir() if path.suffix.lower() in suffixes and path.is_file())
    return sorted((path for path in files if not path.name.startswith((".", "~$"))), key=lambda path: path.name)


def _usual(homes: Sequence[Path], names: Sequence[str], suffixes: tuple[str, ...]) -> list[Path]:
    for path in (home / name for home in homes for name in names):
        if path.is_file():
            return [path]
        if path.is_dir() and (found := _inside(path, suffixes)):
            return found
    return []


def _names(paths: Sequence[Path], home: Path) -> dict[Path, str]:
    """A path within the project, or else the file's name alone, numbered where two are alike."""
    names: dict[Path, str] = {}
    for path in paths:
        full = path.resolve()
        name = full.relative_to(home).as_posix() if full.is_relative_to(home) else path.name
        alike = sum(other == name or other.startswith(f"{name} (") for other in names.values())
        names[path] = f"{name} ({alike + 1})" if alike else name
    return names


def _run_problems(runs: Sequence[Run], checkout: Checkout | None, names: dict[Path, str]) -> list[Problem]:
    problems = []
    for run in runs:
        if reason := why_stale(run, runs, checkout):
            problems.append(Problem("stale", names[run.path], f"{reason} Run the tests again."))
        if run.properties.get("unfinished"):
            problems.append(Problem("unfinished", names[run.path], "The run stopped early, so tests may be missing."))
    return problems


def _warnings(runs: Sequence[Run], checkout: Checkout | None, names: dict[Path, str]) -> list[str]:
    current = [run for run in runs if not why_stale(run, runs, checkout)]
    warnings = []
    if unplaced := dict.fromkeys(names[run.path] for run in current if not run.properties.get("commit")):
        warnings.append(
            f"No commit is recorded in {', '.join(unplaced)}. Those results count as they stand, "
            "but nothing shows which version of the code gave them."
        )
    if chosen := dict.fromkeys(names[x.path] for x in current if _PART.search(x.properties.get("selection", ""))):
        warnings.append(f"Only some tests were run for {', '.join(chosen)}. A requirement may have other tests.")
    if checkout is None and any(run.properties.get("commit") for run in current):
        warnings.append("There is no git history to compare with, so the results may be those of another version.")
    if checkout and checkout.changes:
        warnings.append(
            f"The project has uncommitted changes, so this is not a record of {checkout.commit[:7]} itself."
        )
    return warnings
