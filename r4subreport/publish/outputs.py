"""An executed notebook as the parts of a page: its prose and what its cells showed, with no code or warnings."""

import base64
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from r4subreport.publish.page import Markdown, Part
from r4subreport.views.blocks import Figure, Note, Picture, Raw, Title
from r4subreport.views.blocks.base import fenced, without_repeats
from r4subreport.views.blocks.html_tables import html_to_typst
from r4subreport.views.blocks.text import fixed_width

_RAW_TYPST = re.compile(r"(`{3,})\{=typst\}\n(.*)\n\1", re.DOTALL)
_HIDDEN = re.compile(r"(?m)^#\| *(include|output): *false")
_NO_ECHO = re.compile(r"(?m)^#\| *echo: *false")
_FRONT_MATTER = re.compile(r"\s*---\n(\w[\w-]*:.*?)\n---\s*?(?:\n|$)", re.DOTALL)
# great-tables and pandas' Styler name each table at random.
_RANDOM_ID = re.compile(r'<div id="([a-z]{10})" style=|<table id="(T_[0-9a-f]{5})"')
_FROM_NETWORK = re.compile(r"""(?:<(?:script|img|iframe)\b[^>]*\bsrc=|<link\b[^>]*\bhref=|url\()["']?(?:https?:)?//""")


def notebook_parts(node: Any, folders: Sequence[Path], notes: list[str], *, echo: bool = False) -> list[Part]:
    """``folders`` are where the prose's pictures are looked for. What cannot be shown is added to ``notes``.

    With ``echo``, each cell's code stands above what it showed.
    """
    parts: list[Part] = []
    for number, cell in enumerate(node["cells"], 1):
        source = _text(cell["source"])
        if {"remove-cell", "remove-output"} & set(cell["metadata"].get("tags", ())):
            continue
        if cell["cell_type"] != "code":
            attachments = {
                name: base64.b64decode(_text(content))
                for name, forms in cell.get("attachments", {}).items()
                for content in forms.values()
            }
            parts += markdown_parts(source, folders, attachments, prose=cell["cell_type"] == "markdown")
        elif not _HIDDEN.search(source):
            if echo and not _NO_ECHO.search(source):
                parts.append(Markdown(fenced(source, "python")))
            for index, data in enumerate(_shown(cell["outputs"])):
                if (part := _output_part(data, folders, f"{number}-{index}", notes)) is not None:
                    parts.append(part)
    return parts


def markdown_parts(
    text: str, folders: Sequence[Path] = (), attachments: dict[str, bytes] | None = None, prose: bool = True
) -> list[Part]:
    """A markdown page or cell. The title, subtitle, author and date in its front matter become a title block."""
    parts: list[Part] = []
    if match := _FRONT_MATTER.match(text):
        import yaml

        try:
            front = yaml.load(match[1], yaml.BaseLoader)
        except yaml.YAMLError:
            front = None  # prose between two rules
        if isinstance(front, dict):
            text = text[match.end() :]
            facts = {key.title(): front[key] for key in ("author", "date") if isinstance(front.get(key), str)}
            if "title" in front:
                parts.append(Title(front["title"], front.get("subtitle", ""), facts))
    return [*parts, Markdown(text, folders, attachments or {})] if prose and text.strip() else parts


def _text(value: str | list[str]) -> str:
    """A notebook may store text as a list of its lines."""
    return value if isinstance(value, str) else "".join(value)


def _shown(outputs: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Each output's forms. What was printed comes in pieces that vary from run to run, so they are joined."""
    printed = ""
    for output in outputs:
        if output.get("name") == "stdout":
            printed += _text(output["text"])
        elif "data" in output:
            if printed.strip():
                yield {"text/plain": printed}
            yield output["data"]
            printed = ""
    if printed.strip():
        yield {"text/plain": printed}


def _output_part(data: dict[str, Any], folders: Sequence[Path], place: str, notes: list[str]) -> Part | None:
    html, markdown = (_text(data.get(kind, "")) for kind in ("text/html", "text/markdown"))
    if (typst := _RAW_TYPST.fullmatch(markdown)) or html.startswith("<!--r4-once:"):  # one of our blocks
        return Raw(html, typst[2] if typst else "")
    if chart := next((spec for kind, spec in data.items() if kind.startswith("application/vnd.vegalite.")), None):
        return Figure(dict(chart))
    picture = _picture(data)
    if html:
        return _foreign_html(html, picture, place, notes)
    if picture is not None:
        return picture
    if markdown := markdown or _text(data.get("text/latex", "")):
        return Markdown(markdown.replace("{{<", "{&#123;&lt;"), folders)  # an output may hold data: no shortcodes
    text = re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", _text(data.get("text/plain", ""))).rstrip()
    if not text or re.fullmatch(r"\[?<.* at 0x[0-9a-fA-F]+>\]?", text):  # an object with nothing to show
        return None
    return fixed_width(text)


def _picture(data: dict[str, Any]) -> Picture | None:
    if "image/svg+xml" in data:
        return Picture(_text(data["image/svg+xml"]).encode(), "Figure")
    kind = next((kind for kind in ("image/png", "image/jpeg", "image/gif") if kind in data), None)
    return Picture(base64.b64decode(_text(data[kind])), "Figure") if kind else None


def _foreign_html(html: str, picture: Picture | None, place: str, notes: list[str]) -> Part:
    """HTML that is not one of our blocks, such as a DataFrame or a great-tables table."""
    cell = place.partition("-")[0]
    html = re.sub(r"""@import url\(["']?https?:[^)]*\);""", "", html)  # web fonts; the theme's font stands in
    if _FROM_NETWORK.search(html):
        if picture is not None:
            return picture
        notes.append(f"An output of cell {cell} loads from the network, so it will not show offline.")
    for index, match in enumerate(_RANDOM_ID.finditer(html)):
        html = html.replace(match[1] or match[2], f"table-{place}-{index}")

    def typst() -> str:
        if markup := picture.typst() if picture is not None else html_to_typst(html):
            return markup
        if not re.search("<(script|iframe|svg|canvas|video|img)", html):
            return ""
        notes.append(f"An output of cell {cell} has no form for the PDF, which says so in its place.")
        return Note("This output is only in the HTML report.").typst()

    return Raw(f'<div class="r4-output r4-scroll">\n{html}\n</div>', typst)


def saved_form(node: Any) -> Any:
    """The notebook with each shared style and script in its first output only: Vega alone is nearly 1 MB."""
    seen: set[str] = set()
    for cell in node["cells"]:
        for output in cell.get("outputs", ()):
            if "text/html" in output.get("data", ()):
                output["data"]["text/html"] = without_repeats(_text(output["data"]["text/html"]), seen)
    return node
