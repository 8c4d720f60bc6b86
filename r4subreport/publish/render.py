"""Render a page to HTML and PDF, with Quarto or with the two programs that Quarto itself runs: pandoc and Typst."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Self

import yaml

from r4subreport.errors import InputError, NotebookError, R4SubWarning, suggest
from r4subreport.publish.execute import TimeLimitError, Watch
from r4subreport.publish.guard import kill_tree
from r4subreport.publish.page import Part, Source, titled
from r4subreport.publish.pdf import compile_pdf, font_warnings
from r4subreport.resources import TEMPLATES
from r4subreport.views.blocks.base import template_path
from r4subreport.write.files import check_name, staged, temporary_folder

Engine = Literal["auto", "quarto", "embedded"]
Format = Literal["html", "pdf"]

# pandoc's markdown, brought nearer to what JupyterLab shows.
_DIALECT = "markdown+lists_without_preceding_blankline-blank_before_header-citations-implicit_figures"
_TEMPLATES = ("page.html", "page.css", "page.js", "page.typ", "blocks.css", "blocks.typ")
_PANDOC_OPTIONS = ("template", "toc", "toc-depth", "html-math-method")
_MARKUP = {"html": "html", "pdf": "typst"}

_Rendered = tuple[bytes, list[str]]  # a file's content, and the warnings


def find_quarto() -> str | None:
    """Quarto on PATH, or where the ``quarto`` extra puts it."""
    return shutil.which("quarto") or shutil.which("quarto", path=sysconfig.get_path("scripts"))


@dataclass(frozen=True)
class Renderer:
    formats: tuple[str, ...]
    engine: str  # quarto or embedded
    templates: Path = TEMPLATES
    falls_back: bool = False  # to the embedded renderer, if Quarto fails

    @classmethod
    def choose(cls, formats: Sequence[str], engine: str = "auto", templates: Path | None = None) -> Self:
        chosen = (formats,) if isinstance(formats, str) else tuple(dict.fromkeys(formats))
        for value in chosen:
            if value not in ("html", "pdf"):
                raise InputError(f"unknown format {value!r}", hint=suggest(value, ["html", "pdf"]))
        if engine not in (engines := ("auto", "quarto", "embedded")):
            raise InputError(f"unknown engine {engine!r}", hint=suggest(engine, engines))
        if engine == "quarto" and not find_quarto():
            raise InputError("Quarto is not installed", hint="Put quarto on PATH, or use --engine embedded.")
        taken = "quarto" if engine != "embedded" and find_quarto() else "embedded"
        return cls(chosen, taken, Path(templates or TEMPLATES).absolute(), falls_back=engine == "auto")

    def write(self, parts: Sequence[Part], folder: Path, name: str, watch: Watch | None = None) -> list[str]:
        """Write ``<name>.<format>`` for each format. Returns the warnings."""
        notes = []
        for form, (content, said) in self._render(parts, name, watch or Watch()).items():
            (folder / f"{name}.{form}").write_bytes(content)
            notes += said
        return list(dict.fromkeys(notes))

    def _render(self, parts: Sequence[Part], name: str, watch: Watch) -> dict[str, _Rendered]:
        """The formats are rendered side by side."""
        parts, deadline, given_up = titled(parts), time.monotonic() + watch.time_limit, threading.Event()
        with temporary_folder() as scratch:
            results = {}
            try:
                for form in self.formats:
                    (folder := scratch / form).mkdir()
                    # Blocks are described on this thread: great-tables and Altair keep state that threads share.
                    results[form] = _begin(partial(self._format, Source(parts, _MARKUP[form]), name, folder, given_up))
                while wait(results.values(), 0.1).not_done:
                    if watch.stop.is_set():
                        raise KeyboardInterrupt
                    if time.monotonic() > deadline:
                        cause = f"rendering was stopped at its time limit of {watch.time_limit:g} s"
                        raise TimeLimitError(cause, hint="Raise time_limit, or make the report shorter.")
            finally:
                given_up.set()
                wait(results.values(), 1)  # for pandoc and Quarto to be killed
            return {form: result.result() for form, result in results.items()}

    def _format(self, source: Source, name: str, folder: Path, given_up: threading.Event) -> _Rendered:
        files = {x: _upgraded(template_path(x, self.templates).read_text(encoding="utf-8")) for x in _TEMPLATES}
        files |= {path.name: path.read_text(encoding="utf-8") for path in TEMPLATES.glob("*.lua")}
        # These two are parts of Quarto's own template, which pandoc alone does without.
        files |= {"definitions.typ": "", "biblio.typ": "", "name.txt": name, **source.files}
        for file, text in files.items():
            (folder / file).write_bytes(text.encode(errors="replace"))
        notes = source.notes
        try:
            content = (_quarto if self.engine == "quarto" else _pandoc)(source, folder, given_up)
        except NotebookError as error:
            if self.engine != "quarto" or not self.falls_back or given_up.is_set():
                raise
            content = _pandoc(source, folder, given_up)
            notes.append(fallback_note(error))
        if source.markup == "typst":
            notes += font_warnings("".join([source.markdown, *source.files.values()]))
        return content, notes


def fallback_note(error: NotebookError) -> str:
    return f"{error.cause}, so the embedded renderer was used."


def _upgraded(template: str) -> str:
    """A project's page.html or page.typ may be a copy of version 0.1's, which took these from elsewhere."""
    typst_head = "$r4-head$\n$highlighting-definitions$\n#let r4-date = auto"
    return re.sub(r'#import "about.typ".*', typst_head, template.replace("<!--$r4-head$-->", "$r4-head$"))


def render_blocks(
    blocks: Sequence[Part],
    output: str | os.PathLike[str],
    *,
    name: str,
    formats: Sequence[Format] = ("html", "pdf"),
    engine: Engine = "auto",
    templates: Path | None = None,
) -> list[Path]:
    """Write a report from a list of blocks, without a notebook.

    Parameters
    ----------
    blocks
        The parts of the report, in order: blocks from `r4subreport.views.blocks`, and `Markdown`.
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
        One file for each format.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views.blocks import Text, Title
    >>> blocks = [Title("Site review"), Text("Site 101 opened in March.")]
    >>> [file.name for file in r4.render_blocks(blocks, "out", name="sites")]
    ['sites.html', 'sites.pdf']
    """
    renderer = Renderer.choose(formats, engine, templates)
    with staged(Path(output)) as scratch:
        notes = renderer.write(blocks, scratch, check_name(name, "report name"))
    for note in notes:
        warnings.warn(note, R4SubWarning, stacklevel=2)
    return [Path(output) / f"{name}.{form}" for form in renderer.formats]


def embedded_page(parts: Sequence[Part], name: str, templates: Path) -> tuple[str, list[str]]:
    """The HTML of a page that is to be worked on further, and the warnings."""
    content, notes = Renderer(("html",), "embedded", templates)._render(parts, name, Watch())["html"]
    return content.decode(), notes


def _begin(render: Callable[[], _Rendered]) -> Future[_Rendered]:
    """Typst cannot be interrupted, so it runs on a thread that the program need not wait for when it ends."""
    future: Future[_Rendered] = Future()

    def run() -> None:
        try:
            future.set_result(render())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _options(markup: str) -> dict[str, Any]:
    """Those of our Quarto format."""
    formats = yaml.safe_load((TEMPLATES / "_extension.yml").read_bytes())["contributes"]["formats"]
    return {**formats["common"], **formats[markup]}


def _pandoc(source: Source, folder: Path, given_up: threading.Event) -> bytes:
    # The copy inside pypandoc-binary, and not whichever pandoc is on PATH.
    package = find_spec("pypandoc")
    program = package and package.origin and shutil.which("pandoc", path=Path(package.origin).parent / "files")
    if not program:
        raise InputError("pandoc is missing", hint="Install it with: pip install pypandoc-binary")
    defaults = {key: value for key, value in _options(source.markup).items() if key in _PANDOC_OPTIONS}
    defaults |= {"from": f"{_DIALECT}-yaml_metadata_block", "to": source.markup, "filters": ["page.lua"]}
    (folder / "defaults.yaml").write_text(json.dumps({**defaults, "wrap": "none", "eol": "lf"}), encoding="utf-8")
    (folder / "report.md").write_bytes(source.markdown.encode(errors="replace"))
    output = folder / f"report.{source.markup}"
    command = [program, "--defaults", "defaults.yaml", "report.md", "--output", output.name]
    run_program("pandoc", command, folder, given_up)
    return output.read_bytes() if source.markup == "html" else compile_pdf(output)


def _quarto(source: Source, folder: Path, given_up: threading.Event) -> bytes:
    options = _options(source.markup) | {"embed-resources": False}  # pictures are inside, and nothing is to be fetched
    front = yaml.safe_dump({"format": {source.markup: options}, "engine": "markdown", "from": _DIALECT})
    (folder / "report.qmd").write_bytes(f"---\n{front}---\n\n{source.markdown}".encode(errors="replace"))
    run_program("Quarto", [find_quarto() or "quarto", "render", "report.qmd"], folder, given_up)
    return (folder / ("report.html" if source.markup == "html" else "report.pdf")).read_bytes()


def run_program(
    program: str, command: list[str], folder: Path, given_up: threading.Event, env: dict[str, str] | None = None
) -> None:
    hint = "Check the markdown and your own templates" + (", or use --engine embedded." if program == "Quarto" else ".")
    with tempfile.TemporaryFile() as log:
        try:
            quiet = subprocess.DEVNULL
            process = subprocess.Popen(command, cwd=folder, env=env, stdin=quiet, stdout=quiet, stderr=log)
        except OSError as error:
            raise NotebookError(f"{program} could not be run ({error.strerror})", hint=hint) from error
        while process.poll() is None:
            if given_up.wait(0.01):
                kill_tree(process.pid)  # quarto is a script that starts other programs
                process.wait()
        log.seek(0)
        said = re.sub(r"\x1b\[[\d;]*m", "", log.read().decode(errors="replace")).partition("Stack trace")[0]
    if process.returncode:
        cause = found[0] if (found := re.search(r"(?is)\berror\b.*", said)) else said[-400:]
        raise NotebookError(f"{program} could not render the pages ({' '.join(cause.split())[:400]})", hint=hint)
