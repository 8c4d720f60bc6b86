"""What each finished job was made from, so that a rerun can tell whether it still stands."""

import contextlib
import functools
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

import platformdirs

import r4subreport
from r4subreport import provenance
from r4subreport.errors import InputError
from r4subreport.publish.batch.jobs import INDEX_FILES, Job
from r4subreport.publish.render import Renderer
from r4subreport.publish.report import is_executed
from r4subreport.read.files.json_file import read_json
from r4subreport.read.results.git import read_checkout
from r4subreport.resources import RECORDS_PREFIX, TEMPLATES
from r4subreport.views.blocks.vega import why_no_charts
from r4subreport.write.files import SCRATCH_PREFIX, refuse_foreign, write_file

STATE_FILE = ".job.json"
ERROR_FILE = "error.txt"
ERROR_ENDING = "r4subreport removes this file when the job succeeds.\n"
_SAVED = {
    "readiness": ("evidence.csv", "summary.json", "findings.xlsx"),
    "results-over-time": ("statistics.csv",),
    "analysis": ("tracker.csv", "planning-grid.csv"),
    "qc": ("qc.json",),
}
_FORMAT_VERSION = 1
_PACKAGE = Path(r4subreport.__file__).parent


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _hash(path: Path) -> str:
    try:
        return provenance.sha256(path) if path.is_file() else "absent"
    except (InputError, OSError):
        return "unreadable"


@functools.cache
def software() -> str:
    """Our code as well as the version numbers: two installs from a repository can share a number."""
    files = (path for path in _PACKAGE.rglob("*.*") if "__pycache__" not in path.parts)  # rules and tables are data
    code = {path.relative_to(_PACKAGE).as_posix(): _hash(path) for path in files}
    return digest([provenance.versions(), code])


class Fingerprints:
    """Hashes of contents, never of times. Each file is read once, however many jobs share it."""

    def __init__(self, output: Path, renderer: Renderer) -> None:
        self._output = output.resolve()
        self._renderer = renderer
        self._known: dict[Path, str] = {}

    def of(self, path: Path) -> str:
        """A file's content, or the names in a folder."""
        if path not in self._known:
            self._known[path] = digest([item.name for item in self._listing(path)]) if path.is_dir() else _hash(path)
        return self._known[path]

    def _listing(self, folder: Path) -> list[Path]:
        """Without the batch's own outputs, which may lie among its inputs."""
        try:
            items = sorted(item for item in folder.iterdir() if item.name not in (".git", "__pycache__"))
            return [x for x in items if x.resolve() != self._output and not self._is_written(x)]
        except OSError:
            return []

    def _is_written(self, path: Path) -> bool:
        """True of what the batch writes. Its output folder may hold inputs as well, as with ``-o .``."""
        if any(part.startswith(SCRATCH_PREFIX) for part in path.parts):
            return True
        if not (path := path.resolve()).is_relative_to(self._output) or path == self._output:
            return False
        top = self._output / path.relative_to(self._output).parts[0]
        if not top.is_dir():
            return top.name in INDEX_FILES
        names = [item.name for item in top.iterdir()]
        return not names or any(x in (STATE_FILE, ERROR_FILE) or x.startswith(SCRATCH_PREFIX) for x in names)

    def _of_tree(self, path: Path) -> object:
        if not path.is_dir():
            return self.of(path)
        return {x.name: "link" if x.is_symlink() and x.is_dir() else self._of_tree(x) for x in self._listing(path)}

    def recipe(self, job: Job) -> str:
        """All that is known of a job before it runs."""
        trees = [job.notebook.path, TEMPLATES, self._renderer.templates, *job.inputs]
        rendering = [sorted(self._renderer.formats), self._renderer.engine, bool(why_no_charts())]
        return digest([software(), rendering, job.parameters, _checkout(job), list(map(self._of_tree, trees))])

    def stands(self, job: Job, state: dict[str, Any]) -> bool:
        """True if the job was finished, nothing that it read has changed, and its outputs are as it wrote them."""
        return (
            state.get("recipe") == self.recipe(job)
            and all(self.of(job.home / path) == known for path, known in state["reads"].items())
            and all(_hash(self._output / job.name / name) == known for name, known in state["outputs"].items())
        )

    def of_reads(self, reads: Iterable[Path], home: Path, started: float) -> dict[str, str]:
        """What a notebook was seen to read, such as the datasets that its plan names, by path from ``home``."""
        found = {}
        for path in sorted(set(map(_source, reads))):
            if not (any(map(path.is_relative_to, _installed())) or _is_temporary(path) or self._is_written(path)):
                known = self.of(path)
                with contextlib.suppress(OSError):
                    known = "changed during the run" if path.is_file() and path.stat().st_mtime > started else known
                found[os.path.relpath(path, home) if path.anchor == home.anchor else str(path)] = known
        return found


def _checkout(job: Job) -> str:
    """A QC page says which commit its results belong to, and what git reads for it cannot be seen."""
    if "junit" not in job.notebook.defaults:
        return ""
    given = job.parameters.get("project") or job.parameters.get("specs")
    place = Path(given) if isinstance(given, str) else job.home
    try:
        return repr(read_checkout(place if place.is_dir() else place.parent))
    except InputError as error:
        return str(error)


def _is_temporary(path: Path) -> bool:
    """The checks look through the temporary folder for the databases of killed runs. That is no input."""
    return path == Path(tempfile.gettempdir()) or any(part.startswith(RECORDS_PREFIX) for part in path.parts)


def _source(path: Path) -> Path:
    """An import reads a module's bytecode, but it is the source that gets edited."""
    with contextlib.suppress(ValueError):
        return Path(source_from_cache(path)) if path.suffix == ".pyc" else path
    return path


@functools.cache
def _installed() -> list[Path]:
    """Folders of the system and our own, which hold nobody's data. The kernel lists no file of Python's libraries."""
    system = ["/proc", "/sys", "/dev", "/etc", "/usr/share", "/usr/lib"]
    return [*map(Path, system), _PACKAGE, TEMPLATES, platformdirs.user_cache_path("r4subreport")]


def read_state(folder: Path) -> dict[str, Any]:
    """Empty if there is none that can be used: the job then simply runs again."""
    with contextlib.suppress(InputError):
        state = read_json(folder / STATE_FILE)
        kinds = {"recipe": str, "reads": dict, "outputs": dict, "warnings": list}
        usable = isinstance(state, dict) and all(isinstance(state.get(key), kind) for key, kind in kinds.items())
        if usable and state.get("format_version") == _FORMAT_VERSION:
            return dict(state)
    return {}


def read_index(output: Path) -> dict[str, list[str]]:
    """Each job's files, as the last batch in this folder listed them. Empty if ``batch.json`` is not ours."""
    with contextlib.suppress(InputError, LookupError, TypeError, AttributeError):
        jobs = read_json(output / "batch.json")["jobs"]
        return {job["name"]: [name.partition("/")[2] for name in job["files"]] for job in jobs}
    return {}


def expected_files(report: str, formats: Iterable[str]) -> list[str]:
    """What a job is known to write before it runs. Its notebook may save more."""
    return [*(f"{report}.{suffix}" for suffix in (*formats, "ipynb")), *_SAVED.get(report, ())]


def own_files(job: Job, folder: Path, listed: Iterable[str]) -> set[str]:
    """The files in a job's folder that a batch wrote. ``listed`` are those that ``batch.json`` names."""
    own = {*read_state(folder).get("outputs", ()), *listed}
    if is_executed(folder / (failed := f"{job.report}.failed.ipynb")):
        own |= {failed, ERROR_FILE}
    with contextlib.suppress(OSError):
        if (folder / ERROR_FILE).read_bytes().endswith(ERROR_ENDING.encode()):
            own.add(ERROR_FILE)
    return own


def claim_outputs(folder: Path, own: frozenset[str], paths: list[Path]) -> None:
    """Name a job's files as its own before they are moved in, so that a kill cannot leave them without an owner."""
    names = [path.relative_to(folder).as_posix() for path in paths]
    earlier = read_state(folder).get("outputs", {})  # a worker that was lost may have added to it
    refuse_foreign([folder / name for name in names if name not in own | {*earlier} and (folder / name).exists()])
    _write(folder, {"recipe": "", "reads": {}, "outputs": dict.fromkeys(names, "") | earlier, "warnings": []})


def write_state(folder: Path, recipe: str, reads: dict[str, str], written: list[Path], warnings: list[str]) -> None:
    """The last step of a job. It also removes what the job wrote last time and no longer does."""
    outputs = {path.relative_to(folder).as_posix(): _hash(path) for path in written}
    for name, known in read_state(folder).get("outputs", {}).items():
        old = folder / name
        if name not in outputs and old.resolve().is_relative_to(folder.resolve()) and _hash(old) == known:
            old.unlink(missing_ok=True)
    _write(folder, {"recipe": recipe, "reads": reads, "outputs": outputs, "warnings": warnings})


def _write(folder: Path, state: dict[str, Any]) -> None:
    write_file(folder / STATE_FILE, json.dumps({"format_version": _FORMAT_VERSION, **state}, indent=1))
