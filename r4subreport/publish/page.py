"""A page's parts as the one markdown document that pandoc or Quarto renders.

Only the author's prose is in that document. Each block is a file that page.lua reads last, so that neither program
takes anything in it for markup or for a shortcode.
"""

import base64
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from r4subreport.errors import InputError
from r4subreport.views.blocks import Block, Picture, Title
from r4subreport.views.blocks.base import NEXT_BLOCK
from r4subreport.views.blocks.figure import data_uri
from r4subreport.views.escape import html_text

# Code comes first, so that a picture's syntax inside it is passed over.
_IMAGE = re.compile(
    r"(?P<fence>`+).+?(?P=fence)|!\[(?P<alt>[^\]]*)\]\((?P<target><[^>]*>|[^)\s]+)[^)]*\)"
    r"|<img\s[^>]*?src=[\"'](?P<source>[^\"']+)[^>]*>",
    re.DOTALL,
)


@dataclass(frozen=True)
class Markdown:
    """Your own prose in Markdown, for `render_blocks`. For text that comes from a study, use a ``Text`` block.

    Parameters
    ----------
    text
        The Markdown.
    folders
        The folders in which to look for the pictures that the text names.
    attachments
        The content of pictures, by name. A picture is looked for here first.

    Examples
    --------
    >>> import r4subreport as r4
    >>> [page] = r4.render_blocks([r4.Markdown("All sites are **open**.")], "out", name="sites", formats=["html"])
    >>> "<strong>open</strong>" in page.read_text(encoding="utf-8")
    True
    """

    text: str
    folders: Sequence[Path] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)


Part = Block | Markdown


def _with_pictures(prose: Markdown, place: Callable[[Picture], str], notes: list[str]) -> str:
    """The text, with each picture put in by ``place``. One that is not on this machine is named instead."""

    def replace(match: re.Match[str]) -> str:
        if match["fence"]:
            return match[0]
        target, alt = (match["target"] or match["source"]).strip("<>"), match["alt"] or ""
        try:
            return place(Picture(Picture(_find(prose, target)).content()[0], alt))
        except (InputError, OSError, ValueError):
            name = unquote(target).replace("\\", "/").rpartition("/")[2][:80]
            notes.append(f"The picture {name} is left out: use a PNG, JPEG, GIF or SVG file beside the notebook.")
            return f"\\[Picture left out: {''.join(f'&#{ord(letter)};' for letter in alt or name)}\\]"

    return _IMAGE.sub(replace, prose.text) + _open_fence(prose.text)


def picture_paths(prose: Markdown) -> Iterator[Path]:
    """Every place where one of its pictures would be looked for."""
    for match in _IMAGE.finditer(prose.text):
        if (target := match["target"] or match["source"]) and ":" not in target:
            yield from (folder / unquote(target.strip("<>")) for folder in prose.folders)


def _find(prose: Markdown, target: str) -> bytes:
    if target.startswith("data:"):
        return base64.b64decode(target.partition(",")[2])
    name = unquote(target.removeprefix("attachment:"))
    if name in prose.attachments:
        return prose.attachments[name]
    return next((path for folder in prose.folders if (path := folder / name).is_file()), Path()).read_bytes()


def _open_fence(text: str) -> str:
    """What closes a block of code that was left open. In Jupyter the cell's end does; here it would eat an output."""
    opened = ""
    for fence, rest in re.findall(r"(?m)^ {0,3}(`{3,}|~{3,})([^`\n]*)$", text):
        if not opened:
            opened = fence
        elif fence.startswith(opened) and not rest.strip():
            opened = ""
    return f"\n{opened}" if opened else ""


def titled(parts: Sequence[Part]) -> list[Part]:
    """Turn a plain ``# heading`` that opens the page into its title block."""
    first = parts[0] if parts else None
    if isinstance(first, Markdown) and (match := re.match(r"\s*# +([^\n`*_\[<$\\{&]+)(?:\n|$)", first.text)):
        rest = Markdown(first.text[match.end() :], first.folders, first.attachments)
        return [Title(match[1].strip()), rest, *parts[1:]]
    return list(parts)


class Source:
    """``markdown`` goes to the engine, and names the ``files``. ``markup`` is "html" or "typst"."""

    def __init__(self, parts: Sequence[Part], markup: str) -> None:
        self.markup = markup
        self.notes: list[str] = []
        self.files: dict[str, str] = {}
        self.markdown = "\n\n".join(map(self._part, parts)) + "\n"

    def _part(self, part: Part) -> str:
        if isinstance(part, Markdown):
            return _with_pictures(part, self._picture, self.notes)
        content = part.html() if self.markup == "html" else NEXT_BLOCK + part.typst()
        return f"```{{={self.markup}}}\n{self._file(content)}\n```"

    def _picture(self, picture: Picture) -> str:
        if self.markup == "html":
            content = f'<img alt="{html_text(picture.alt)}" src="{data_uri(*picture.content())}">'
        else:
            content = f"#box[{picture.typst()}]"
        return f"`{self._file(content)}`{{={self.markup}}}"

    def _file(self, content: str) -> str:
        name = f"r4-part-{len(self.files)}"
        self.files[name] = content
        return name
