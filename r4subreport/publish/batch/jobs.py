"""A batch file as a list of jobs, with every name and parameter checked."""

import itertools
import math
import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from r4subreport.errors import InputError
from r4subreport.publish.notebook import Notebook, anchored, built_in_names, load_notebook
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.write.files import check_name

MAX_JOBS = 10_000
INDEX_FILES = ("index.html", "batch.json")
_DEMO_UNLESS_GIVEN = ("path", "data", "plan")
_DECIMAL = re.compile(r"[-+]?(\d*\.\d+|\d+\.|\d+(?=e))(e[-+]?\d+)?", re.IGNORECASE)

_Values = Annotated[list[Any], Field(min_length=1)] | Annotated[dict[str, Any], Field(min_length=1)]
_Seconds = Annotated[float, Field(gt=0)]


class BatchJob(StrictModel):
    name: str = Field(description="The job's folder. A matrix adds its values to it.")
    notebook: str = Field(description="A built-in notebook's name, or a path from the batch file.")
    parameters: dict[str, Any] | None = Field(None, description="Values for the notebook's parameters.")
    matrix: dict[str, _Values] = Field({}, description="Lists of values, for this job alone.")
    inputs: list[str] = Field([], description="More files or folders whose change makes the job run again.")
    time_limit: _Seconds | None = Field(None, description="This job's time limit in seconds, in place of the batch's.")


class BatchFile(StrictModel):
    """What ``BATCH.yml`` holds."""

    jobs: list[BatchJob] = Field(min_length=1, description="The notebooks to run.")
    matrix: dict[str, _Values] = Field({}, description="Lists of values. Each job runs once for every combination.")
    time_limit: _Seconds = Field(3600, description="The limit in seconds for a notebook, and again for its rendering.")


@dataclass(frozen=True)
class Job:
    name: str
    notebook: Notebook
    report: str  # the name of its files, without their suffix
    typed: dict[str, Any]  # its parameters as the batch file has them
    parameters: dict[str, Any]  # and as the notebook gets them
    inputs: list[Path]  # the files and folders that it is known to read
    time_limit: float
    batch_file: Path

    @property
    def home(self) -> Path:
        """The folder from which the batch file's paths count."""
        return self.batch_file.parent


def read_jobs(batch_file: Path) -> list[Job]:
    settings = load_settings(BatchFile, batch_file)
    matrices = [settings.matrix | entry.matrix for entry in settings.jobs]
    if (count := sum(math.prod(map(len, matrix.values())) for matrix in matrices)) > MAX_JOBS:
        cause = f"this makes {count:,} jobs, and the limit is {MAX_JOBS:,}"
        raise InputError(cause, batch_file, "matrix", "Split the batch into several files.")
    source, jobs = Path(os.path.abspath(batch_file)), []  # noqa: PTH100 - without "..", and links as they are
    notebooks: dict[str, Notebook] = {}
    for entry, matrix in zip(settings.jobs, matrices, strict=True):
        try:
            if entry.notebook not in notebooks:
                notebooks[entry.notebook] = load_notebook(entry.notebook.replace("\\", "/"), source.parent)
            jobs += _expand(entry, matrix, notebooks[entry.notebook], source, entry.time_limit or settings.time_limit)
        except InputError as error:
            place = ", ".join(filter(None, [f"job {entry.name!r}", Path(error.path or "").name, error.place]))
            raise InputError(error.cause, batch_file, place, error.hint) from None
    _check_distinct(jobs, batch_file)
    return jobs


def _expand(entry: BatchJob, matrix: dict[str, Any], notebook: Notebook, source: Path, limit: float) -> list[Job]:
    fixed, built_in, home = entry.parameters or {}, entry.notebook in built_in_names(), source.parent
    if twice := fixed.keys() & matrix.keys():
        raise InputError(f"{min(twice)!r} is given both as a parameter and in the matrix", hint="Keep one of them.")
    extra = [home / path.replace("\\", "/") for path in entry.inputs]
    for typed_path, path in zip(entry.inputs, extra, strict=True):
        if not path.exists():
            raise InputError(f"there is no input {typed_path}", hint="Check the path.")
    report = notebook.path.stem.replace("_", "-") if built_in else check_name(notebook.path.stem, "notebook name")
    is_ours = notebook.path.stem in built_in_names()  # or a project's copy of it
    jobs = []
    for choice in itertools.product(*map(_labelled, matrix.values())):
        name = check_name("-".join([check_name(entry.name, "job name"), *(label for label, _ in choice)]), "job name")
        typed = notebook.check(fixed | {key: value for key, (_, value) in zip(matrix, choice, strict=True)})
        parameters, inputs = {}, list(extra)
        for key, value in typed.items():
            if is_ours and key in _DEMO_UNLESS_GIVEN and value in (None, "", []):
                raise InputError(f"the parameter {key!r} is empty", hint="Give a path, or leave it out for the demo.")
            found: list[Path] = []
            parameters[key] = anchored(_like_default(value, notebook.defaults[key], key), key, home, built_in, found)
            # A run adds to its history, and reads only a little of its project.
            if key not in ("history", "project"):
                inputs += found
        jobs.append(Job(name, notebook, report, typed, parameters, inputs, limit, source))
    return jobs


def _labelled(values: list[Any] | dict[str, Any]) -> list[tuple[str, Any]]:
    """Each value with its part of the job's name: its key if it has one, else its last name, else all of it."""
    if isinstance(values, dict):
        return [(_slug(label), value) for label, value in values.items()]
    plain = [str(number if isinstance(x, dict | list) else x) for number, x in enumerate(values, 1)]
    labels = [_slug(re.split(r"[/\\]", text.rstrip("/\\"))[-1]) for text in plain]
    return list(zip(labels if len(set(labels)) == len(labels) else map(_slug, plain), values, strict=True))


def _slug(text: str) -> str:
    return re.sub(r"[^\w.-]+", "-", text).strip("-.") or "blank"


def _like_default(value: Any, default: Any, name: str) -> Any:
    """YAML cannot know that site 101 is text, or that 0.050 is a number. The notebook's default tells."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if isinstance(default, str) and is_number:
        return str(value)
    if isinstance(default, bool):
        if value is not None and not isinstance(value, bool):
            raise InputError(f"the parameter {name!r} cannot be {value!r}", hint="It should be true or false.")
    elif isinstance(default, int | float) and isinstance(value, str) and not value.isdecimal():  # 029 stays text
        if not _DECIMAL.fullmatch(value):
            raise InputError(f"the parameter {name!r} cannot be {value!r}", hint="It should be a number.")
        return float(value)
    return value


def _check_distinct(jobs: list[Job], batch_file: Path) -> None:
    """Windows and macOS do not tell letter cases apart."""
    folded = [unicodedata.normalize("NFC", job.name).casefold() for job in jobs]
    counts = Counter([*folded, *INDEX_FILES])
    for job, name in zip(jobs, folded, strict=True):
        if counts[name] > 1:
            hint = "Rename a job, or name the matrix's values, as in 'path: {first: a/adam, second: b/adam}'."
            raise InputError(f"the name {job.name!r} would be used twice", batch_file, "jobs", hint)
