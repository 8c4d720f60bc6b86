"""Run a notebook once, through papermill, in a kernel of its own."""

import asyncio
import contextlib
import logging
import math
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from r4subreport.errors import NotebookError, R4SubError
from r4subreport.publish.kernel import Kernel
from r4subreport.publish.notebook import Notebook

_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}


@dataclass(frozen=True)
class Watch:
    """Who follows a run, what may end it early, and what it leaves word of."""

    step: Callable[[str], object] = lambda text: None
    time_limit: float = math.inf  # seconds, for the notebook and again for its rendering
    stop: threading.Event = field(default_factory=threading.Event)
    warnings: list[str] = field(default_factory=list)  # even those of a run that fails
    reads: set[Path] | None = None  # given a set, a run that succeeds adds the files that the notebook read


class TimeLimitError(NotebookError):
    """A notebook was still running when its time was up."""


def execute(
    notebook: Notebook, parameters: dict[str, Any], kernel: Kernel, watch: Watch
) -> tuple[Any, R4SubError | None]:
    """The executed notebook, as far as it got, and its fault if it has one."""
    node, deadline, started = _prepared(notebook), math.inf, False

    def on_start(notebook: Any) -> None:
        nonlocal node, deadline, started
        node, deadline, started = notebook, time.monotonic() + watch.time_limit, True
        for number, cell in enumerate(node.cells):
            cell["id"] = f"cell-{number}"  # papermill's are random

    def on_cell(cell: Any, cell_index: int) -> None:
        code = [number for number, each in enumerate(node.cells) if each.cell_type == "code"]
        watch.step(f"Running the notebook, cell {code.index(cell_index) + 1} of {len(code)}")

    # papermill limits the time of a cell only. It runs on a thread, and Ctrl-C and the clock are watched from here.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(_run, node, parameters, kernel, on_notebook_start=on_start, on_cell_execute=on_cell)
        try:
            while not running.done() and not watch.stop.is_set() and time.monotonic() < deadline:
                wait([running], 0.1)
            timed_out = not running.done()
        finally:
            kernel.kill()
            while wait([running], 0.1).not_done:  # the kernel may be yet to start
                kernel.kill()
    if watch.stop.is_set():
        raise KeyboardInterrupt
    node.metadata.papermill.pop("input_path", None)  # which is the whole notebook again
    node.cells = _without_tag(node.cells, "papermill-error-cell-tag")  # they would change the cells' numbers
    if timed_out:
        cause = f"the notebook was stopped at its time limit of {watch.time_limit:g} s"
        return node, TimeLimitError(
            cause, place=_place(node), hint="Raise time_limit, or see what that cell waits for."
        )
    if not running.result():
        return node, _lost_kernel(node, kernel, started)
    return node, _cell_error(node, kernel)


def _prepared(notebook: Notebook) -> Any:
    import nbformat

    node = nbformat.v4.to_notebook(notebook.content)  # a copy
    node.nbformat_minor = max(node.get("nbformat_minor", 0), 5)
    node.metadata.update(kernelspec=_KERNELSPEC, papermill={})
    # A copy of an executed notebook still holds that run's parameters, which would override the defaults.
    node.cells = _without_tag(node.cells, "injected-parameters")
    for number, cell in enumerate(node.cells):
        cell["id"] = f"cell-{number}"
        cell.metadata.update(tags=cell.metadata.get("tags", []), papermill={})
    return node


def _without_tag(cells: list[Any], tag: str) -> list[Any]:
    return [cell for cell in cells if tag not in cell.metadata.get("tags", ())]


def _run(node: Any, parameters: dict[str, Any], kernel: Kernel, **hooks: Callable[..., None]) -> bool:
    """False if the kernel was lost."""
    import papermill

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # every fault that it logs is raised here too
    try:
        papermill.execute_notebook(
            node,
            None,
            parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=600,
            iopub_timeout=600,  # a large output that is slow to arrive is not a fault
            record_timing=False,
            kernel_manager_class=kernel.manager_class(),
            **hooks,
        )
    except papermill.PapermillExecutionError:
        pass  # the notebook holds the error
    except RuntimeError:  # as which a dead kernel is raised, whether it dies before or during a cell
        return False
    finally:
        _close_event_loop()
    return True


def _close_event_loop() -> None:
    """Jupyter makes one for this thread and leaves it open, with tasks that still wait for a dead kernel."""
    with contextlib.suppress(RuntimeError):  # there is none
        loop = asyncio.get_event_loop()
        for task in asyncio.all_tasks(loop):
            task.cancel()
        loop.run_until_complete(asyncio.sleep(0))
        loop.close()


def _place(node: Any, failed: Any = None) -> str:
    """A cell by its number and first line. Without one, the last that was begun."""
    begun = [cell for cell in node.cells if cell.cell_type == "code" and cell.metadata.papermill.get("start_time")]
    if not (cell := failed or (begun and begun[-1])):
        return ""
    lines = [line for line in cell.source.splitlines() if line.strip() and not line.startswith("#")] or [""]
    shown = lines[0][:60] + ("…" if len(lines) > 1 or len(lines[0]) > 60 else "")
    return f"cell {node.cells.index(cell) + 1} ({shown})"


def _lost_kernel(node: Any, kernel: Kernel, started: bool) -> NotebookError:
    if not started:
        cause = f"the kernel did not start ({kernel.last_words() or 'it gave no reason'})"
        return NotebookError(cause, hint="Check that `python -m ipykernel --version` works in this environment.")
    hint = "It may have run out of memory, or have been killed."
    return NotebookError("the kernel died", place=_place(node), hint=hint)


def _cell_error(node: Any, kernel: Kernel) -> R4SubError | None:
    """The first error in any output. One raised while a result is displayed does not stop papermill."""
    for cell in node.cells:
        if "raises-exception" in cell.metadata.tags:
            continue
        for output in cell.get("outputs", ()):
            if output.output_type != "error":
                continue
            if (ours := kernel.error()) is not None and str(ours) == output.evalue:
                return ours
            cause = re.sub(r"\x1b\[[\d;]*m", "", f"{output.ename}: {output.evalue}").strip(": \n")[:600]
            hint = "Open that copy of the notebook to see the whole error."
            if output.ename == "FileNotFoundError":
                hint = f"A notebook runs in an empty folder of its own: pass paths as parameters. {hint}"
            return NotebookError(f"the notebook failed with {cause}", place=_place(node, cell), hint=hint)
        if cell.metadata.papermill.get("exception"):
            return NotebookError("the notebook stopped early", place=_place(node, cell), hint="See that cell.")
    return None
