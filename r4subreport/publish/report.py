"""From a notebook and its parameters to a finished report."""

import contextlib
import json
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from r4subreport.errors import NotebookError, OutputError, R4SubError, R4SubWarning
from r4subreport.publish.execute import Watch, execute
from r4subreport.publish.kernel import new_kernel
from r4subreport.publish.notebook import (
    INPUT_PARAMETERS,
    OUTPUT_PARAMETER,
    Notebook,
    anchored,
    built_in_names,
    load_notebook,
)
from r4subreport.publish.outputs import notebook_parts, saved_form
from r4subreport.publish.page import Markdown, picture_paths
from r4subreport.publish.render import Engine, Format, Renderer
from r4subreport.views.blocks.base import FORMATS_VARIABLE, TEMPLATES_VARIABLE
from r4subreport.write.files import check_name, refuse_foreign, staged, write_file, writing_to


def publish_notebook(
    notebook: str | os.PathLike[str],
    parameters: Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    name: str,
    formats: Sequence[Format] = ("html", "pdf"),
    engine: Engine = "auto",
    templates: Path | None = None,
) -> list[Path]:
    """Run a notebook once, and write its report and the executed notebook.

    If the notebook fails, a `NotebookError` is raised and the notebook is kept as ``<name>.failed.ipynb``. The files of
    an earlier run are left as they were.

    Parameters
    ----------
    notebook
        The name of a built-in notebook, such as ``"readiness"``, or the path of your own.
    parameters
        The values of the notebook's parameters. The notebook runs in a folder of its own, so relative paths are made
        absolute. Give a path as a `pathlib.Path`, or as text if a built-in notebook has a parameter of that name, such
        as ``path`` or ``data``. If the notebook declares ``output_dir``, the files that it saves there are published.
    output
        The folder to write into.
    name
        The name of the files, without an extension.
    formats
        The formats to write: ``"html"``, ``"pdf"`` or both.
    engine
        The renderer: ``"quarto"``, ``"embedded"``, or ``"auto"``, which uses Quarto if it is installed.
    templates
        A folder whose files replace the built-in templates of the same names.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import r4subreport as r4
    >>> files = r4.publish_notebook("qc", {}, "out", name="qc", formats=["html"])
    >>> sorted(file.name for file in files)
    ['qc.html', 'qc.ipynb', 'qc.json']
    """
    renderer = Renderer.choose(formats, engine, templates)
    loaded = load_notebook(notebook)
    given = dict(parameters)
    for key in given.keys() & INPUT_PARAMETERS:
        given[key] = anchored(given[key], key, Path.cwd(), notebook in built_in_names(), [])
    checked = loaded.check(given)
    notes: list[str] = []
    try:
        with _terminal_progress() as step:
            return make_report(loaded, checked, Path(output), name, renderer, Watch(step, warnings=notes))
    finally:
        for note in notes:
            warnings.warn(note, R4SubWarning, stacklevel=2)


def make_report(
    notebook: Notebook,
    parameters: dict[str, Any],
    output: Path,
    name: str,
    renderer: Renderer,
    watch: Watch,
    claim: Callable[[list[Path]], object] = lambda paths: None,
) -> list[Path]:
    """`publish_notebook`, for parameters that are already checked. ``claim`` may refuse the outputs' names."""
    failed = output / f"{check_name(name, 'report name')}.failed.ipynb"
    _refuse_to_replace([notebook.path], [failed, output / f"{name}.ipynb"])
    refuse_foreign([path for path in (failed, output / f"{name}.ipynb") if path.exists() and not is_executed(path)])
    variables = {
        FORMATS_VARIABLE: ",".join(renderer.formats),
        TEMPLATES_VARIABLE: str(renderer.templates),
        "R4SUBREPORT_NOTEBOOK_FOLDER": str(notebook.path.parent),
        # Listing costs time, and a new folder holds no input that could be replaced.
        "R4SUBREPORT_LIST_READS": "yes" if watch.reads is not None or output.exists() else "",
    }
    with staged(output) as scratch, new_kernel(variables) as kernel:
        watch.step("Starting the kernel")
        saving = {OUTPUT_PARAMETER: str(scratch.absolute())} if OUTPUT_PARAMETER in notebook.defaults else {}
        node, error = execute(notebook, parameters | saving, kernel, watch)
        kernel.check_room()
        _forget_output_folder(node)
        watch.warnings.extend(kernel.warnings())
        reads = kernel.reads()
        with _keeping_failed(node, failed), writing_to(output):
            if error is not None:
                raise error
            watch.step(f"Rendering {' and '.join(renderer.formats).upper()}")
            parts = notebook_parts(node, [kernel.cwd, notebook.path.parent], watch.warnings)
            watch.warnings.extend(renderer.write(parts, scratch, name, watch))
            (scratch / f"{name}.ipynb").write_bytes(_notebook_json(node))
        written = [output / path.relative_to(scratch) for path in sorted(scratch.rglob("*")) if path.is_file()]
        _refuse_to_replace(_inputs(parameters, reads), written)
        claim(written)
        if watch.reads is not None:
            pictures = (path for part in parts if isinstance(part, Markdown) for path in picture_paths(part))
            watch.reads.update(reads, (path for path in pictures if not path.is_relative_to(kernel.cwd)))
        held = kernel.held_runs()
    failed.unlink(missing_ok=True)
    if held:
        from r4subreport.score.history import add_held_runs

        add_held_runs(held)
    return written


def is_executed(notebook: Path) -> bool:
    """True of a notebook that a run wrote, and not of a copy that somebody is editing."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        return "papermill" in json.loads(notebook.read_bytes())["metadata"]
    return False


@contextlib.contextmanager
def _keeping_failed(node: Any, failed: Path) -> Iterator[None]:
    """Keep the notebook if the block fails. A full disk is not its fault, and must not hide one that is."""
    try:
        yield
    except OutputError:
        raise
    except R4SubError as fault:
        with contextlib.suppress(OutputError):
            write_file(failed, _notebook_json(node))
            if isinstance(fault, NotebookError) and fault.path is None:
                raise type(fault)(fault.cause, failed, fault.place, fault.hint) from None
        raise


def _inputs(parameters: dict[str, Any], reads: set[Path]) -> list[Path]:
    """The files named and read. The search of a whole folder may open an earlier report, which is no input."""
    values = [item for value in parameters.values() for item in (value if isinstance(value, list) else [value])]
    named = [Path(value) for value in values if isinstance(value, str) and Path(value).is_absolute()]
    folders = [Path(os.path.normpath(path)) for path in named if os.path.isdir(path)]  # noqa: PTH112 - never raises
    return [*named, *(path for path in reads if not any(map(path.is_relative_to, folders)))]


def _refuse_to_replace(inputs: list[Path], outputs: list[Path]) -> None:
    known = set(map(_identity, inputs)) - {None}
    for path in outputs:
        if _identity(path) in known:
            raise OutputError("this output would replace one of the inputs", path, hint="Choose another folder.")


def _identity(path: Path) -> str | None:
    """The same for one file by any spelling or link."""
    with contextlib.suppress(OSError, ValueError):
        return os.path.normcase(os.path.realpath(path, strict=True))
    return None


def _forget_output_folder(node: Any) -> None:
    """The staging folder is gone after the run, and the saved notebook should not write there when it is run again."""
    node.metadata.papermill.get("parameters", {}).pop(OUTPUT_PARAMETER, None)
    for cell in node.cells:
        if "injected-parameters" in cell.metadata.tags:
            cell.source = re.sub(rf"(?m)^{OUTPUT_PARAMETER} = (\(\n.*\n\)|.*)\n?", "", cell.source)


def _notebook_json(node: Any) -> bytes:
    text = json.dumps(saved_form(node), ensure_ascii=False, indent=1, sort_keys=True)
    return f"{text}\n".encode(errors="replace")


@contextlib.contextmanager
def _terminal_progress() -> Iterator[Callable[[str], object]]:
    """One line that says what is going on, and is gone afterwards. A log or a pipe gets nothing."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda text: None
        return
    from rich.console import Console

    with Console(stderr=True).status("Starting", spinner="line") as status:
        yield status.update
