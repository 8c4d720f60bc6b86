"""Tables and figures as RTF pages of a study report, through rtflite.

rtflite passes braces and backslashes on as RTF, and by default reads ``_``, ``^``, ``>=`` and LaTeX names as markup.
So its conversion is off everywhere, and all text is escaped here.
"""

import math
import re
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from r4subreport.errors import import_extra

_MARGIN = 1.0  # inches, on US Letter paper
_PADDING = 0.17  # inches, on both sides of a cell together
_LINE = 0.168  # inches, of a line of 9-point text with its spacing
_INDENT = 180  # twips
_PAGE_NUMBER = r"Page \chpgn  of {\field{\*\fldinst NUMPAGES}{\fldrslt }}"


@dataclass(frozen=True)
class Frame:
    """What stands around a table or figure, on every page."""

    titles: Sequence[str]
    notes: Sequence[str] = ()
    header: str = ""


@dataclass(frozen=True, eq=False)
class Grid:
    """A frame of text, described as for a report's table. ``bold`` and ``indent`` hold row numbers from 0."""

    frame: pd.DataFrame
    labels: Mapping[str, str] = field(default_factory=dict)
    spanners: Mapping[str, Sequence[str]] = field(default_factory=dict)
    centred: Collection[str] = ()
    bold: Collection[int] = ()
    indent: Collection[int] = ()


def rtf_text(text: str) -> str:
    """``text`` with nothing left that RTF or rtflite would act on. rtflite itself encodes U+0100 to U+FFFF."""

    def escape(match: re.Match[str]) -> str:
        if match[0] == "\n":
            return "\\line "
        if match[0] in "\\{}":
            return f"\\'{ord(match[0]):x}"
        if match[0] < " ":
            return " "
        units = memoryview(match[0].encode("utf-16", "surrogatepass")[2:]).cast(
            "h"
        )  # signed, after the byte-order mark
        return "".join(f"\\uc1\\u{unit}?" for unit in units)

    return re.sub("[\\\\{}\x00-\x1f\x7f-\xff\U00010000-\U0010ffff]", escape, text.replace("\r\n", "\n"))


def table_rtf(grid: Grid, around: Frame) -> str:
    rtf, polars = import_extra("rtflite", "rtf"), import_extra("polars", "rtf")
    names = list(grid.frame.columns) or [""]
    rows = [list(map(str, row)) for row in grid.frame.to_numpy().tolist()] or [["No rows.", *[""] * (len(names) - 1)]]
    labels = [grid.labels.get(name, name) for name in names]
    landscape, size, widths = _fit(rtf, labels, rows)
    sides = ["c" if name in grid.centred else "l" for name in names]
    plain = {"text_convert": [[False]], "text_font_size": [[size]], "border_left": [[""]], "border_right": [[""]]}
    above = {name: label for label, members in grid.spanners.items() for name in members}
    runs = [
        (label, sum(w for _, w in run))
        for label, run in groupby(zip(names, widths, strict=True), lambda p: above.get(p[0], ""))
    ]
    headers = [
        rtf.RTFColumnHeader(
            text=[rtf_text(label) for label, _ in runs],
            col_rel_width=[w for _, w in runs],
            text_format=[["b"]],
            **plain,
        )
    ] * bool(above)
    top = [["single" if name in above or not above else "" for name in names]]
    headers.append(
        rtf.RTFColumnHeader(
            text=list(map(rtf_text, labels)),
            col_rel_width=widths,
            text_justification=[sides],
            text_format=[["b"]],
            border_top=top,
            **plain,
        )
    )
    header_lines = sum(
        max(_lines(rtf, text, w, size) for text, w in row) for row in (runs, zip(labels, widths, strict=True))
    )
    page = _page(rtf, landscape)
    room = _room(rtf, page, around) / (_LINE * size / 9) - header_lines
    documents = []
    for chosen in _pages(
        [max(_lines(rtf, t, w, size) for t, w in zip(row, widths, strict=True)) for row in rows], room, grid.bold
    ):
        body = rtf.RTFBody(
            col_rel_width=widths,
            text_justification=[sides],
            text_format=[["b" if row in grid.bold else ""] * len(names) for row in chosen],
            text_indent_left=[[_INDENT * (row in grid.indent), *[0] * (len(names) - 1)] for row in chosen],
            **plain,
        )
        cells = polars.DataFrame([list(map(rtf_text, rows[row])) for row in chosen], orient="row")
        documents.append(
            rtf.RTFDocument(df=cells, rtf_column_header=headers, rtf_body=body, **_around(rtf, page, around))
        )
    return join_rtf([document.rtf_encode() for document in documents])


def figure_rtf(pictures: Sequence[bytes], around: Frame) -> str:
    """One landscape page for each PNG picture, drawn at twice its size."""
    rtf = import_extra("rtflite", "rtf")
    page = _page(rtf, landscape=True)
    sizes = [(int.from_bytes(png[16:20]), int.from_bytes(png[20:24])) for png in pictures]
    scales = [min(page.col_width / wide, (_room(rtf, page, around) - 0.2) / high, 1 / 160) for wide, high in sizes]
    with tempfile.TemporaryDirectory() as scratch:  # rtflite takes pictures only as files
        paths = [Path(scratch) / f"{number}.png" for number in range(len(pictures))]
        for path, png in zip(paths, pictures, strict=True):
            path.write_bytes(png)
        figures = (
            rtf.RTFFigure(figures=[path], fig_width=wide * scale, fig_height=high * scale)
            for path, (wide, high), scale in zip(paths, sizes, scales, strict=True)
        )
        return join_rtf(
            [rtf.RTFDocument(rtf_figure=figure, **_around(rtf, page, around)).rtf_encode() for figure in figures]
        )


def join_rtf(documents: Sequence[str]) -> str:
    """One document, in which each of these is a section with its own paper. They share rtflite's one font table."""
    sections = []
    for document in documents:
        start = document.index("{\\header")
        paper = re.search(r"\\paperw(\d+)\\paperh(\d+)(\\landscape)?", document)
        assert paper
        size = f"\\sectd\\pgwsxn{paper[1]}\\pghsxn{paper[2]}" + "\\lndscpsxn" * bool(paper[3])
        body = document[start : document.rindex("}")]
        # A document that was joined before already has its sections.
        first = "" if "\\sectd" in document else size
        sections.append(
            first + body if not sections else size + re.sub(r"\\paperw\d+\\paperh\d+(\\landscape)?", "", body)
        )
    return documents[0][: documents[0].index("{\\header")] + "\\sect\n".join(sections) + "}"


def _page(rtf: ModuleType, landscape: bool) -> Any:
    return rtf.RTFPage(
        orientation="landscape" if landscape else "portrait",
        margin=[_MARGIN] * 4 + [0.6] * 2,
        col_width=(11 if landscape else 8.5) - 2 * _MARGIN,
        nrow=1_000_000,  # pages are cut here, where wrapped titles, headings and notes are counted
        border_first="single",
        border_last="single",
    )


def _around(rtf: ModuleType, page: Any, around: Frame) -> dict[str, Any]:
    header = "    ".join(filter(None, (rtf_text(around.header), _PAGE_NUMBER)))
    titles, notes = (list(map(rtf_text, lines)) or [""] for lines in (around.titles, around.notes))
    return {
        "rtf_page": page,
        "rtf_page_header": rtf.RTFPageHeader(text=header, text_font_size=[9], text_convert=[False]),
        "rtf_title": rtf.RTFTitle(
            text=titles, text_font_size=[10], text_format=["b"], text_space_before=[0], text_convert=[False]
        ),
        "rtf_source": rtf.RTFSource(
            text=notes,
            as_table=False,
            text_font_size=[[8]],
            text_justification=[["l"]],
            text_space_before=[[80]],
            text_convert=[[False]],
        ),
    }


def _room(rtf: ModuleType, page: Any, around: Frame) -> float:
    """The inches of a page that its titles and notes leave free."""
    titles = sum(_lines(rtf, line, page.col_width, 11) for line in around.titles)
    notes = sum(_lines(rtf, line, page.col_width, 8) for line in around.notes)
    return max(1.5, page.height - 2 * _MARGIN - 0.17 * titles - 0.135 * notes - 0.45)


def _pages(heights: list[int], room: float, headings: Collection[int]) -> list[list[int]]:
    """Row numbers by page. A heading never ends a page."""
    pages: list[list[int]] = [[]]
    used = 0
    for row, height in enumerate(heights):
        if pages[-1] and used + height + (sum(heights[row + 1 : row + 2]) if row in headings else 0) > room:
            pages, used = [*pages, []], 0
        pages[-1].append(row)
        used += height
    return pages


def _width(rtf: ModuleType, text: str, size: float) -> float:
    wide = sum(character >= "\u2e80" for character in text)  # Times has no East Asian glyphs to measure
    return (
        1.08 * rtf.get_string_width(re.sub("[\u2e80-\U0010ffff]", "", text), font_size=size) + wide * size / 72
    )  # room for bold


def _lines(rtf: ModuleType, text: str, width: float, size: float) -> int:
    lengths = (_width(rtf, line, size) / max(width - _PADDING, 0.1) for line in text.split("\n"))
    return sum(1 if length <= 1.001 else math.ceil(length * 1.15) for length in lengths)  # words wrap whole


def _fit(rtf: ModuleType, labels: list[str], rows: list[list[str]]) -> tuple[bool, int, list[float]]:
    """Orientation, font size and column widths in inches: the first that breaks no word and no short cell."""
    columns = [set(cells) for cells in zip(*rows, strict=True)]
    whole = [
        {cell for cell in cells if len(cell) <= 20} | {word[:30] for cell in cells | {label} for word in cell.split()}
        for label, cells in zip(labels, columns, strict=True)
    ]
    for landscape, size in ((False, 9), (True, 9), (True, 8), (True, 7)):
        paper = (11 if landscape else 8.5) - 2 * _MARGIN
        least = [_PADDING + max((_width(rtf, text, size) for text in texts), default=0.2) for texts in whole]
        most = [
            max(
                low,
                _PADDING
                + min(3.6, max(_width(rtf, line, size) for cell in cells | {label} for line in cell.split("\n"))),
            )
            for low, label, cells in zip(least, labels, columns, strict=True)
        ]
        if sum(least) + 0.5 * (sum(most) - sum(least)) * (not landscape) <= paper:
            break
    share = min(1, max(0, (paper - sum(least)) / max(sum(most) - sum(least), 1e-9)))
    widths = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
    return landscape, size, [width * paper / sum(widths) for width in widths]
