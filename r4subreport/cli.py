"""The command line: argument handling only. Each command imports what it needs, so that ``--help`` is instant."""

import atexit
import contextlib
import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from r4subreport import __version__
from r4subreport.errors import InputError, R4SubError, R4SubWarning, suggest

app = typer.Typer(
    help="Check a study's submission folder, and publish reports, charts, tables and a QC site.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Engine = Literal["auto", "quarto", "embedded"]
Severity = Literal["critical", "high", "medium", "low"]
StudyTable = Literal["variables", "datasets", "values", "codelists", "documents", "data"]

_PATH_HELP = "An eCTD tree, a study's folder, a define.xml, a specification, or a CSV of variable metadata."
Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help=_PATH_HELP, show_default=False)]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")]
Formats = Annotated[str, typer.Option("--to", metavar="FORMATS", help="Formats to write, separated by commas.")]
Renderer = Annotated[Engine, typer.Option(help="The renderer. auto uses Quarto if Quarto is installed.")]
OwnNotebook = Annotated[Path | None, typer.Option(metavar="FILE", help="Your own copy of the notebook.")]
StudyName = Annotated[str | None, typer.Option(metavar="NAME", help="The study to use, if the path holds several.")]
Profile = Annotated[
    str | None, typer.Option(metavar="AUTHORITY:TYPE", help="The profile to check against.  [default: FDA:NDA]")
]
Config = Annotated[Path | None, typer.Option(metavar="FILE", help="The settings file, in YAML.")]
History = Annotated[Path | None, typer.Option(metavar="FILE", help="Append this run to a history file.")]
_ALSO = "A blocked or incomplete verdict also gives status 1."
FailUnder = Annotated[
    float | None,
    typer.Option(metavar="N", min=0, max=100, help=f"Exit with status 1 if the score is below N. {_ALSO}"),
]
FailOn = Annotated[
    Severity | None,
    typer.Option(
        case_sensitive=False, help=f"Exit with status 1 if a failure of this severity or above is open. {_ALSO}"
    ),
]
_OUT = Path("out")


def _formats(text: str, allowed: tuple[str, ...] = ("html", "pdf")) -> list[Any]:
    formats = list(dict.fromkeys(name.strip().lower() for name in text.split(",")))
    for name in formats:
        if name not in allowed:
            raise InputError(f"unknown format {name!r}", place="--to", hint=suggest(name, allowed))
    return formats


def _wrote(paths: list[Path]) -> None:
    for path in paths:
        typer.echo(f"Wrote {path}")


def _conclude(summary: dict[str, Any], written: list[Path], fail_under: float | None, fail_on: Severity | None) -> None:
    from r4subreport.views.console import print_summary

    print_summary(summary)
    _wrote(written)
    if fail_under is None and fail_on is None:
        return
    if summary["verdict"] in ("blocked", "incomplete") or (fail_under is not None and summary["sci"] < fail_under):
        raise typer.Exit(1)
    if fail_on is not None:
        gravest_first = get_args(Severity)
        if any(summary["open"][name]["fail"] for name in gravest_first[: gravest_first.index(fail_on) + 1]):
            raise typer.Exit(1)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"r4subreport {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that stand before a command."""


@app.command()
def demo(
    output: Output = _OUT,
    scale: Annotated[int, typer.Option(metavar="N", min=1, max=5000, help="Make N times 120 subjects.")] = 1,
    to: Formats = "html,pdf",
    engine: Renderer = "auto",
) -> None:
    """Make a synthetic study, and every kind of report on it."""
    from r4subreport.demo.run import run_demo

    *written, front_page = run_demo(output, scale=scale, formats=_formats(to), engine=engine)
    _wrote(written)
    typer.echo(f"Open {front_page}")


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to make the project.")]) -> None:
    """Make a project to edit. Nothing is overwritten."""
    from r4subreport.demo.study import demo_study
    from r4subreport.publish.project import init_project

    _wrote(init_project(folder, demo_study()))
    typer.echo(f"Build it with: r4subreport site {folder}")


@app.command()
def inspect(
    path: Annotated[Path, typer.Argument(help=_PATH_HELP)],
    table: Annotated[StudyTable, typer.Option(help="The table to print.")] = "variables",
    study: StudyName = None,
) -> None:
    """Print what was read from a study, as CSV."""
    from r4subreport.read.submission.package import read_study
    from r4subreport.write.table_csv import study_csv

    sys.stdout.buffer.write(study_csv(read_study(path, study=study), table).encode())


@app.command()
def check(
    paths: Paths,
    output: Output = _OUT,
    profile: Profile = None,
    config: Config = None,
    study: StudyName = None,
    fail_under: FailUnder = None,
    history: History = None,
    fail_on: FailOn = None,
) -> None:
    """Check a study and write its evidence and summary."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start a busy thread a core, for no work of ours
    from r4subreport.assessment.run import assess
    from r4subreport.score.history import holding_runs

    with holding_runs() if history else contextlib.nullcontext():
        assessment = assess(paths, profile=profile, config=config, study=study, history=history)
        written = assessment.save(output)
    _conclude(assessment.summary(), written, fail_under, fail_on)


@app.command()
def report(
    paths: Paths,
    output: Output = _OUT,
    to: Formats = "html,pdf",
    engine: Renderer = "auto",
    notebook: OwnNotebook = None,
    profile: Profile = None,
    config: Config = None,
    study: StudyName = None,
    fail_under: FailUnder = None,
    history: History = None,
    fail_on: FailOn = None,
) -> None:
    """Check a study and write its readiness report."""
    from r4subreport.publish.commands import publish_readiness

    path = paths if len(paths) > 1 else paths[0]
    parameters = {"path": path, "profile": profile, "config": config, "study": study, "history": history}
    summary, written = publish_readiness(parameters, output, notebook, _formats(to), engine)
    _conclude(summary, written, fail_under, fail_on)


@app.command()
def chart(
    data: Annotated[Path, typer.Argument(help="Lab results or other findings: ADaM BDS, SDTM, or your own columns.")],
    output: Output = _OUT,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="Chart settings, in YAML or JSON.")] = None,
    to: Formats = "html,pdf",
    engine: Renderer = "auto",
) -> None:
    """Draw results over time."""
    from r4subreport.publish.report import publish_notebook

    given, name = {"data": data, "settings": settings}, "results-over-time"
    _wrote(publish_notebook("results_over_time", given, output, name=name, formats=_formats(to), engine=engine))


@app.command()
def tables(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.yml", help="The analysis plan.")],
    output: Output = _OUT,
    mock: Annotated[bool, typer.Option("--mock", help="Write shells, without reading any data.")] = False,
    to: Formats = "html,pdf",
    engine: Renderer = "auto",
) -> None:
    """Produce every output of an analysis plan, and its tracker."""
    from r4subreport.publish.tables import publish_tables

    _wrote(publish_tables(plan, output, mock=mock, formats=_formats(to, ("html", "pdf", "rtf")), engine=engine))


@app.command()
def batch(
    file: Annotated[Path, typer.Argument(metavar="BATCH.yml", help="The jobs to run.")],
    output: Output = _OUT,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="The number of jobs to run at once.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    to: Formats = "html,pdf",
    engine: Renderer = "auto",
) -> None:
    """Run many reports, and compare them on one page."""
    from r4subreport.publish.batch import run_batch

    result = run_batch(file, output, jobs=jobs, scheduler=scheduler, formats=_formats(to), engine=engine)
    for name, message in result.failed.items():
        typer.echo(f"Error in {name}: {message}", err=True)
    typer.echo(result)
    _wrote(result.written)
    if result.failed:
        raise typer.Exit(1)


@app.command()
def qc(
    output: Output = _OUT,
    specs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Requirements in YAML, or a folder.  [default: requirements]")
    ] = None,
    junit: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Test results. Can be repeated.  [default: build/junit.xml]"),
    ] = None,
    pulls: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Saved GitHub pull requests or reviews. Can be repeated."),
    ] = None,
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder with the git history and code.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with status 1 unless all requirements pass.")] = False,
    to: Formats = "html,pdf",
    engine: Renderer = "auto",
    notebook: OwnNotebook = None,
) -> None:
    """Show which of a project's requirements its tests have verified."""
    from r4subreport.publish.commands import publish_qc, qc_lines

    if project is None and specs is None:  # the kernel runs in a folder of its own
        project = Path.cwd()
    parameters = {"specs": specs, "junit": junit, "pulls": pulls, "project": project}
    summary, written = publish_qc(parameters, output, notebook, _formats(to), engine)
    typer.echo("\n".join(qc_lines(summary)))
    _wrote(written)
    if strict and summary["problems"]:
        raise typer.Exit(1)


@app.command()
def site(
    project: Annotated[Path, typer.Argument(help="A folder with a _quarto.yml, such as init makes.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="The site's folder. The default is the project's output-dir."
        ),
    ] = None,
    engine: Renderer = "auto",
) -> None:
    """Build a project's static site."""
    from r4subreport.publish.site import build_site

    typer.echo(f"Open {build_site(project, output, engine=engine)}")


@app.command(hidden=True)
def quarto(step: Annotated[str, typer.Argument(metavar="pre-render|post-render")]) -> None:
    """What Quarto runs before and after it renders a project."""
    from r4subreport.publish.site import run_quarto_step

    run_quarto_step(step)


def _show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    typer.echo(
        f"Warning: {message}" if issubclass(category, R4SubWarning) else f"{category.__name__}: {message}", err=True
    )


def main() -> None:
    # Imports make many objects and no garbage. Searching them for it, as they come and again at exit, takes a while.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console's code page may lack a label's characters
    warnings.showwarning = _show_warning
    try:
        app(prog_name="r4subreport")
    except R4SubError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
