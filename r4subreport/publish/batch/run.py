"""A batch from start to finish."""

import contextlib
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from r4subreport.errors import InputError, R4SubWarning, located
from r4subreport.publish.batch.index import TITLE, write_index
from r4subreport.publish.batch.jobs import Job, read_jobs
from r4subreport.publish.batch.state import (
    ERROR_FILE,
    Fingerprints,
    expected_files,
    own_files,
    read_index,
    read_state,
    software,
)
from r4subreport.publish.batch.work import Ending, Task, run_here, run_on_dask
from r4subreport.publish.render import Engine, Format, Renderer
from r4subreport.write.files import refuse_foreign, staged


@dataclass(frozen=True)
class BatchResult:
    done: list[str]  # the jobs that ran and succeeded
    unchanged: list[str]  # those whose earlier outputs still stand
    failed: dict[str, str]  # the others, each with its error
    written: list[Path]  # index.html and batch.json

    def __str__(self) -> str:
        return f"{len(self.done)} done, {len(self.unchanged)} unchanged, {len(self.failed)} failed."


def run_batch(
    batch_file: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    formats: Sequence[Format] = ("html", "pdf"),
    engine: Engine = "auto",
    templates: Path | None = None,
) -> BatchResult:
    """Run the jobs of a batch file. A job is skipped if nothing has changed since its last run.

    A fault in the batch file raises an `InputError` before any job runs. A job that fails does not stop the other jobs.

    Parameters
    ----------
    batch_file
        The YAML file that lists the jobs.
    output
        The folder to write into. Each job gets a folder of its own there.
    jobs
        How many jobs run at once. The default is one for each processor, or as many as the scheduler has room for.
    scheduler
        The address of a Dask scheduler. By default the jobs run on this computer.
    formats
        The formats to write: ``"html"``, ``"pdf"`` or both.
    engine
        The renderer: ``"quarto"``, ``"embedded"``, or ``"auto"``, which uses Quarto if it is installed.
    templates
        A folder whose files replace the built-in templates of the same names.

    Returns
    -------
    BatchResult
        The names of the jobs that are ``done`` and ``unchanged``, the error of each job that ``failed``, and the index
        files that were ``written``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from pathlib import Path
    >>> size = Path("batch.yml").write_text("jobs: [{name: record, notebook: qc}]")
    >>> print(r4.run_batch("batch.yml", "out", formats=["html"]))  # doctest: +SKIP
    1 done, 0 unchanged, 0 failed.
    """
    renderer = Renderer.choose(formats, engine, templates)
    return run_jobs(read_jobs(Path(batch_file)), Path(output), renderer, jobs=jobs, scheduler=scheduler)


def run_jobs(
    listed: list[Job], output: Path, renderer: Renderer, *, jobs: int | None = None, scheduler: str | None = None
) -> BatchResult:
    """`run_batch`, for jobs that are already read."""
    if jobs is not None and jobs < 1:
        raise InputError(f"{jobs} jobs cannot run at once", place="--jobs", hint="Give 1 or more.")
    folder = output.absolute()
    for job in listed:
        _check_folder(job, folder / job.name)
    fingerprints = Fingerprints(folder, renderer)
    index = read_index(folder)
    own = {job.name: frozenset(own_files(job, folder / job.name, index.get(job.name, ()))) for job in listed}
    endings, tasks = {}, []
    for job in listed:
        if fingerprints.stands(job, state := read_state(folder / job.name)):
            endings[job.name] = Ending(job.name, "done", warnings=tuple(state["warnings"]))
        else:
            _check_profile(job)
            endings[job.name] = Ending(job.name, "not run")
            tasks.append(Task(job, folder, renderer, fingerprints.recipe(job), software(), own[job.name]))
    refuse_foreign(_in_the_way(tasks, output, has_index=bool(index)))
    unchanged = [name for name, ending in endings.items() if ending.status == "done"]
    with staged(output):  # a folder that cannot be written is one fault, not one for each job
        for job in listed:
            if endings[job.name].status == "done":
                for left_by_a_failure in own[job.name] & {ERROR_FILE, f"{job.report}.failed.ipynb"}:
                    (folder / job.name / left_by_a_failure).unlink(missing_ok=True)
    try:
        _run(tasks, jobs, scheduler, endings)
    except KeyboardInterrupt:
        write_index(listed, endings, unchanged, output, renderer)
        raise
    written = write_index(listed, endings, unchanged, output, renderer)
    for task in tasks:
        for text in endings[task.job.name].warnings:
            warnings.warn(f"{task.job.name}: {text}", R4SubWarning, stacklevel=2)
    done = [task.job.name for task in tasks if endings[task.job.name].status == "done"]
    failed = {name: ending.error or "It was stopped." for name, ending in endings.items() if ending.status != "done"}
    return BatchResult(done, unchanged, failed, written)


def _in_the_way(tasks: list[Task], output: Path, *, has_index: bool) -> list[Path]:
    """The files that the batch is known to need, and that no batch wrote."""
    page = output / "index.html"
    paths = [] if has_index else [output / "batch.json"]
    if not (has_index and page.is_file() and TITLE.encode() in page.read_bytes()):
        paths.append(page)
    for task in tasks:
        report = task.job.report
        names = [*expected_files(report, task.renderer.formats), ERROR_FILE, f"{report}.failed.ipynb"]
        paths += [output / task.job.name / name for name in names if name not in task.own]
    return [path for path in paths if path.exists()]


def _check_folder(job: Job, folder: Path) -> None:
    """With ``-o .``, a job that is named for its study would write its report into the submission."""
    if folder.exists() and any(path.resolve().is_relative_to(folder.resolve()) for path in job.inputs):
        hint = "Rename the job, or choose another output folder."
        raise InputError("the job's own folder holds one of its inputs", job.batch_file, f"job {job.name!r}", hint)


def _check_profile(job: Job) -> None:
    """A misspelt profile in a matrix would fail once for every study."""
    if job.report == "readiness" and job.parameters.get("profile") is not None:
        from r4subreport.score.profiles import submission_profile

        with located(f"job {job.name!r}", job.batch_file):
            submission_profile(str(job.parameters["profile"]))


def _run(tasks: list[Task], at_once: int | None, scheduler: str | None, endings: dict[str, Ending]) -> None:
    """Enter each job's ending as it arrives. Print a line for it, and on a terminal a bar below the lines."""
    if not tasks:
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    on_terminal = console.is_jupyter or (sys.stderr and sys.stderr.isatty())
    bar = progress.Progress(*columns, console=console, transient=True, disable=not on_terminal)
    counter = bar.add_task("", total=len(tasks))
    arrivals = run_on_dask(tasks, at_once, scheduler) if scheduler else run_here(tasks, at_once)
    with contextlib.closing(arrivals), bar:
        for ending in arrivals:
            endings[ending.name] = ending
            console.print(f"{ending.name}: {ending.status}")
            bar.advance(counter)
