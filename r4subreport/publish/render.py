"""Render a page to HTML and PDF, with Quarto or with the two programs that Quarto itself runs: pandoc and Typst."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from r4subreport import clock
from r4subreport.errors import InputError, NotebookError, R4SubWarning, suggest
from r4subreport.publish.page import HtmlSource, Part, TypstSource, titled
from r4subreport.publish.pdf import compile_pdf, font_warnings, write_typst_files
from r4subreport.resources import TEMPLATES
from r4subreport.views.blocks.base import template_path
from r4subreport.write.files import check_name, staged

# pandoc's markdown, brought nearer to what JupyterLab shows.
_DIALECT = "markdown+lists_without_preceding_blankline-blank_before_header-citations-implicit_figures"
_TIME_LIMIT = 900  # seconds, for one run of pandoc or Quarto


def find_quarto() -> str | None:
    """Quarto on PATH, or where the ``quarto`` extra puts it."""
    return shutil.which("quarto") or shutil.which("quarto", path=sysconfig.get_path("scripts"))


@dataclass(frozen=True)
class Renderer:
    formats: tuple[str, ...]
    engine: str  # quarto or embedded
    templates: Path = TEMPLATES

    @classmethod
    def choose(cls, formats: Sequence[str], engine: str = "auto", templates: Path | None = None) -> Self:
        for value in [formats] if isinstance(formats, str) else formats:
            if value not in ("html", "pdf"):
                raise InputError(f"unknown format {value!r}", hint=suggest(value, ["html", "pdf"]))
        if engine not in (engines := ("auto", "quarto", "embedded")):
            raise InputError(f"unknown engine {engine!r}", hint=suggest(engine, engines))
        if engine == "quarto" and not find_quarto():
            raise InputError("Quarto is not installed", hint="Put quarto on PATH, or use --engine embedded.")
        if engine == "auto":
            engine = "quarto" if find_quarto() else "embedded"
        chosen = (formats,) if isinstance(formats, str) else tuple(dict.fromkeys(formats))
        return cls(chosen, engine, Path(templates or TEMPLATES).absolute())

    def write(self, parts: Sequence[Part], folder: Path, name: str, navigation: str = "") -> list[str]:
        """Write ``<name>.<format>`` for each format, side by side. Returns the warnings."""
        parts = titled(parts)
        with tempfile.TemporaryDirectory(prefix="r4subreport-") as scratch, ThreadPoolExecutor(2) as pool:
            results = {}
            for form in self.formats:
                (work := Path(scratch) / form).mkdir()
                # Blocks are described on this thread, since great-tables and Altair keep state that threads share.
                if form == "html":
                    results[form] = pool.submit(self._html, HtmlSource(parts, name), work, navigation)
                else:
                    results[form] = pool.submit(self._pdf, TypstSource(parts, name), work)
            notes = []
            for form, result in results.items():
                content, said = result.result()
                (folder / f"{name}.{form}").write_bytes(content)
                notes += said
        return list(dict.fromkeys(notes))

    def _template(self, name: str) -> str:
        return template_path(name, self.templates).read_text(encoding="utf-8")

    def _html(self, source: HtmlSource, work: Path, navigation: str) -> tuple[bytes, list[str]]:
        source.assets.pop("blocks.css", None)
        theme = f"<style>\n{self._template('blocks.css')}{self._template('page.css')}</style>"
        variables = {
            "pagetitle": source.slot(source.title),
            "r4-head": source.slot("\n".join([theme, *source.assets.values()])),
            "r4-navigation": source.slot(navigation),
            "r4-script": source.slot(f"<script>{self._template('page.js')}</script>"),
        }
        (work / "template.html").write_bytes(self._template("page.html").encode())
        options = {"template": "template.html", "toc": True, "toc-depth": 3, "html-math-method": "mathml"}
        if self.engine == "quarto":
            plain = {"theme": "none", "minimal": True, "section-divs": False, "anchor-sections": False}
            _quarto(source.markdown, {**variables, "format": {"html": options | plain}}, work)
        else:
            _pandoc(source.markdown, {**options, "to": "html", "variables": variables}, work, "page.html")
        page = source.fill((work / "page.html").read_text(encoding="utf-8"))
        return page.encode(errors="replace"), source.notes

    def _pdf(self, source: TypstSource, work: Path) -> tuple[bytes, list[str]]:
        today = clock.now()
        date = f"datetime(year: {today.year}, month: {today.month}, day: {today.day})"
        files = {
            "blocks.typ": self._template("blocks.typ"),
            "template.typ": self._template("page.typ"),
            "about.typ": f"#let r4-name = {source.title}\n#let r4-date = {date}\n",
        }
        text = write_typst_files(files | source.files, work) + source.markdown
        if self.engine == "quarto":
            options = {"template": "template.typ", "shift-heading-level-by": 0}
            _quarto(source.markdown, {"format": {"typst": options}}, work)
            pdf = (work / "page.pdf").read_bytes()
        else:
            _pandoc(source.markdown, {"template": "template.typ", "to": "typst"}, work, "page.typ")
            pdf = compile_pdf(work / "page.typ")
        return pdf, source.notes + font_warnings(text)


def render_blocks(
    blocks: Sequence[Part],
    output: str | os.PathLike[str],
    *,
    name: str,
    formats: Sequence[str] = ("html", "pdf"),
    engine: str = "auto",
    templates: Path | None = None,
    navigation: str = "",
) -> list[Path]:
    """Render blocks and `Markdown` as a notebook is rendered. ``navigation`` is HTML for the top of the page."""
    renderer = Renderer.choose(formats, engine, templates)
    with staged(Path(output)) as scratch:
        notes = renderer.write(blocks, scratch, check_name(name, "report name"), navigation)
    for note in notes:
        warnings.warn(note, R4SubWarning, stacklevel=2)
    return [Path(output) / f"{name}.{form}" for form in renderer.formats]


def _pandoc(markdown: str, options: dict[str, object], work: Path, output: str) -> None:
    # The copy inside pypandoc-binary, and not whichever pandoc is on PATH.
    package = find_spec("pypandoc")
    program = package and package.origin and shutil.which("pandoc", path=Path(package.origin).parent / "files")
    if not program:
        raise InputError("pandoc is missing", hint="Install it with: pip install pypandoc-binary")
    defaults = {**options, "from": f"{_DIALECT}-yaml_metadata_block", "standalone": True, "wrap": "none", "eol": "lf"}
    (work / "defaults.yaml").write_text(json.dumps(defaults), encoding="utf-8")
    (work / "page.md").write_bytes(markdown.encode(errors="replace"))
    _run("pandoc", [program, "--defaults", "defaults.yaml", "page.md", "--output", output], work)


def _quarto(markdown: str, options: dict[str, object], work: Path) -> None:
    settings = {**options, "engine": "markdown", "from": _DIALECT}
    front = "".join(f"{key}: {json.dumps(value)}\n" for key, value in settings.items())
    (work / "page.qmd").write_bytes(f"---\n{front}---\n\n{markdown}".encode(errors="replace"))
    _run("Quarto", [find_quarto() or "quarto", "render", "page.qmd"], work)


def _run(program: str, command: list[str], work: Path) -> None:
    hint = "Check the notebook's markdown and your own templates" + ", or use --engine embedded" * (program == "Quarto")
    try:
        done = subprocess.run(command, cwd=work, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIME_LIMIT)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NotebookError(f"{program} could not be run ({error})", hint=f"{hint}.") from error
    if done.returncode:
        lines = re.sub(r"\x1b\[[\d;]*m", "", done.stderr.decode(errors="replace")).strip().splitlines()
        said = " ".join([line.strip() for line in lines if "error" in line.lower()][:2] or lines[-2:])[:400]
        raise NotebookError(f"{program} could not render the report ({said})", hint=f"{hint}.")
