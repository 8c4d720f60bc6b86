"""An IPython kernel, set up for a report. It talks to its parent through files in its folder."""

import gc
import json
import os
import site
import sys
import warnings
from pathlib import Path
from typing import Any

from ipykernel.kernelapp import IPKernelApp

from r4subreport.errors import R4SubError, R4SubWarning


def serve(folder: Path) -> None:
    os.chdir(folder / "cwd")
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # slow to load, and ipykernel does without it
    gc.set_threshold(200_000)  # a report makes many objects and few cycles
    os.environ["R4SUBREPORT_HELD_RUNS"] = str(folder / "held-runs")  # see score/history.py
    options = ["-f", str(folder / "connection.json"), "--HistoryManager.enabled=False", "--colors=nocolor"]
    app = IPKernelApp.instance()
    app.initialize(options)
    sys.path.append(os.environ["R4SUBREPORT_NOTEBOOK_FOLDER"])  # for the modules that a user keeps beside a notebook
    _draw_charts_offline(app.shell)
    _report_faults(app.shell, folder)
    if os.environ.get("R4SUBREPORT_LIST_READS"):
        _list_reads(folder)
    app.start()


def _draw_charts_offline(shell: Any) -> None:
    """Altair's own HTML loads its scripts from the network, and has no form for a PDF."""

    def bundle(chart: Any) -> dict[str, str]:
        from r4subreport.views.blocks import Figure

        words = (getattr(chart, name, None) for name in ("description", "title"))
        return Figure(chart, next((text for text in words if isinstance(text, str)), "Chart"))._repr_mimebundle_()

    for version in ("v5", "v6"):  # by name, so that a notebook with no chart need not import Altair
        shell.display_formatter.mimebundle_formatter.for_type_by_name(
            f"altair.vegalite.{version}.api", "TopLevelMixin", bundle
        )


def _report_faults(shell: Any, folder: Path) -> None:
    show_warning = warnings.showwarning

    def keep_warning(message: Warning | str, category: type[Warning], *more: Any, **options: Any) -> None:
        if not issubclass(category, R4SubWarning):
            return show_warning(message, category, *more, **options)
        with (folder / "warnings.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(str(message)) + "\n")

    show_traceback = shell.showtraceback

    def keep_and_show(*arguments: Any, **options: Any) -> None:
        """IPython passes every error through here, also one raised while a block is being displayed."""
        given = arguments[0] if arguments else options.get("exc_tuple")
        if isinstance(error := (given or sys.exc_info())[1], R4SubError):
            fields = [type(error).__name__, error.cause, error.path and os.fspath(error.path), error.place, error.hint]
            (folder / "error.json").write_text(json.dumps(fields), encoding="utf-8")
        show_traceback(*arguments, **options)

    warnings.showwarning = keep_warning
    shell.showtraceback = keep_and_show


def _list_reads(folder: Path) -> None:
    """Write down each file and folder that the notebook reads through Python, for a batch to see when one changes."""
    log = (folder / "reads.jsonl").open("a", encoding="utf-8", buffering=1)
    seen = set()
    installed = (Path(os.__file__).parent, *site.getsitepackages(), site.getusersitepackages())
    libraries = tuple(f"{folder}{os.sep}" for folder in installed)  # thousands of files, which hold nobody's data

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir") or not isinstance(arguments[0], str | os.PathLike):
            return
        path = os.path.abspath(arguments[0])  # noqa: PTH100 - this runs inside every open(), so it stays small
        writes = event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
        is_import = path.startswith(libraries) or path in sys.path  # every import lists the folders on sys.path
        if not is_import and (path, writes) not in seen:
            seen.add((path, writes))
            log.write(json.dumps([os.fsdecode(path), writes]) + "\n")

    sys.addaudithook(on_event)


if __name__ == "__main__":
    serve(Path(sys.argv[1]).parent)  # that of the connection file
