"""Other libraries' HTML for the PDF: its tables, text and pictures, in our theme.

A table keeps its columns' widths, and the bold, italics, indents, colours and fills that its cells state themselves.
"""

import base64
import hashlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from r4subreport.views.blocks import fit
from r4subreport.views.blocks.base import NEXT_BLOCK, Block, labelled
from r4subreport.views.blocks.figure import typst_picture
from r4subreport.views.blocks.fit import breakable
from r4subreport.views.blocks.table import typst_array, typst_bar
from r4subreport.views.blocks.text import Text

_OWN_LINE = {"p", "div", "li", "br", "pre", "h1", "h2", "h3", "h4", "h5", "h6"}
_NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?%?|NaN")
_BREAK = "\u2028"  # stands for a line break while other white space is collapsed


@dataclass(frozen=True)
class _Cell:
    text: str = ""
    column: int = 0
    span: int = 1
    side: str = "left"
    element: Any = None


@dataclass(frozen=True, repr=False, eq=False)
class GreatTable(Block):
    """A table that you made or restyled with great-tables. It shows unchanged in HTML, and is converted for the PDF.

    Parameters
    ----------
    table
        The ``great_tables.GT``, such as the result of ``to_gt()``.

    Examples
    --------
    >>> import pandas as pd
    >>> from r4subreport.views.blocks import GreatTable, Table
    >>> sites = pd.DataFrame({"Site": ["029", "101"], "Review": ["pass", "warn"]})
    >>> "Enrolment" in GreatTable(Table(sites).to_gt().tab_header("Enrolment")).html()
    True
    """

    table: Any

    def _html(self, name: str) -> str:
        html = self.table.with_id(name).tab_options(quarto_disable_processing=True).as_raw_html()
        html = re.sub(r"""@import url\(["']?https?:[^)]*\);""", "", html)  # web fonts
        return html.replace("{{<", "{&#123;<").replace("{{&lt;", "{&#123;&lt;").replace("`", "&#96;")

    def html(self) -> str:
        digest = hashlib.sha256(self._html("r4").encode(errors="replace")).hexdigest()
        return f'<div class="r4-output r4-scroll">{self._html(f"r4-{digest[:7]}")}</div>'

    def typst(self) -> str:
        return html_to_typst(self._html("r4"))


def html_to_typst(html: str) -> str:
    import lxml.html
    from lxml.etree import ParserError

    try:
        root = lxml.html.document_fromstring(html.encode(), lxml.html.HTMLParser(encoding="utf-8"))
    except ParserError:
        return ""
    for element in root.xpath("//script | //style | //svg | //head | //comment()"):
        if element.getparent() is not None:
            element.drop_tree()
    for element in root.iter("sup"):  # else 10² would read as 102, and a footnote's mark as one more digit
        element.text, element.tail = f"^({element.text or ''}", f"){element.tail or ''}"
    for element in root.iter(*_OWN_LINE):
        element.tail = _BREAK + (element.tail or "")
    pieces = []
    for is_text, items in itertools.groupby(_walk(root), key=lambda item: isinstance(item, str)):
        if not is_text:
            pieces += [_table(item) if item.tag == "table" else _picture(item) for item in items]
        elif words := _tidy("".join(items)):
            pieces.append(Text(words).typst())
    return NEXT_BLOCK.join(filter(None, pieces))


def _walk(element: Any) -> Iterator[Any]:
    """Text, tables and pictures, in reading order."""
    if element.tag in ("table", "img"):
        yield element
        return
    yield element.text or ""
    for child in element:
        yield from _walk(child)
        yield child.tail or ""


def _tidy(text: str) -> str:
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split(_BREAK))))


def _picture(element: Any) -> str:
    match = re.fullmatch(r"data:image/(png|jpeg|gif|svg)[^,]*;base64,(.*)", element.get("src", ""), re.DOTALL)
    return typst_picture(base64.b64decode(match[2]), match[1], element.get("alt", "")) if match else ""


def _table(table: Any) -> str:
    def texts(path: str) -> list[str]:
        return [text for element in table.xpath(path) if (text := _tidy(element.text_content()))]

    titles = texts("./caption | ./thead/tr[contains(@class, 'gt_heading')]")
    head = _grid(table.xpath("./thead/tr[not(contains(@class, 'gt_heading'))]"))
    body = _grid(table.xpath("./tbody/tr | ./tr"))
    count = max((cell.column + cell.span for row in head + body for cell in row), default=0)
    if not count:
        return ""
    columns: list[list[str]] = [[] for _ in range(count)]
    for row in head + body:
        for cell in row:
            if cell.span == 1:
                columns[cell.column].append(cell.text + ("n" * 8 if _parts(cell, "r4-meter") else ""))
        taken = sum(cell.span for cell in row)
        row += [_Cell(column=column) for column in range(taken, count)]
    widths, size, turned = _widths(table, columns)
    sides = {cell.column: cell.side for row in reversed(body) for cell in row if cell.span == 1 and cell.text}

    def shown(cell: _Cell, side: str, is_head: bool = False) -> str:
        ems = (sum(widths[cell.column : cell.column + cell.span]) - fit.PADDING) / size
        return _typst_cell(cell, ems, side, is_head)

    header = (shown(x, "center" if x.span > 1 else sides.get(x.column, "left"), True) for row in head for x in row)
    cells = (shown(cell, cell.side) for row in body for cell in row)
    lines = [
        f"#r4-caption({breakable(titles[0] if titles else '')}, {typst_array(map(breakable, titles[1:]))})",
        f"#r4-grid(size: {size}pt, columns: {typst_array(f'{width:.1f}pt' for width in widths)},",
        f"header: {typst_array(header)}, cells: {typst_array(cells)})",
        f"#r4-footnotes({typst_array(map(breakable, texts('./tfoot/tr')))})",
    ]
    return labelled("\n".join(lines), landscape=turned)


def _widths(table: Any, columns: list[list[str]]) -> tuple[list[float], float, bool]:
    """Each column's width and the size of the type, in points, and whether the page must be turned."""
    stated = [_css(col).get("width", "") for col in table.xpath("./colgroup/col")]
    stated = stated if len(stated) == len(columns) else [""] * len(columns)
    letters = sum(min(max((len(x) for text in cells for x in text.split("\n")), default=0), 25) for cells in columns)
    is_crowded = len(columns) > 5 and letters > 95  # its numbers would wrap
    for paper in (fit.PORTRAIT, fit.LANDSCAPE):
        shares = [_share_of(width, paper) for width in stated]
        widths, size = fit.fit_columns([""] * len(columns), columns, shares, paper)
        if size >= 7.5 and sum(filter(None, shares)) <= 1.01 and not is_crowded:
            break
    for index, share in enumerate(shares):
        if share and all(shares):
            widths[index] = share * paper / max(1.0, sum(filter(None, shares)))
        elif not any(shares):  # a small table stays small
            natural = max(map(len, columns[index]), default=0) * size + 2 * fit.PADDING
            widths[index] = min(widths[index], max(natural, 40.0))
    return widths, size, paper == fit.LANDSCAPE


def _share_of(width: str, paper: float) -> float | None:
    """A CSS width as a share of the paper."""
    if not (match := re.fullmatch(r"(\d+\.?\d*)(%|px|pt|em|cm|mm|in)", width)):
        return None
    points = {"%": paper / 100, "px": 0.75, "pt": 1, "em": 8.5, "cm": 28.35, "mm": 2.835, "in": 72}[match[2]]
    return float(match[1]) * points / paper


def _css(element: Any) -> dict[str, str]:
    rules = (rule.partition(":") for rule in ("" if element is None else element.get("style", "")).lower().split(";"))
    return {name.strip(): value.removesuffix("!important").strip() for name, _, value in rules}


def _colour(value: str) -> str:
    from PIL import ImageColor

    if match := re.fullmatch(r"(rgba\(.*,)\s*([01]?\.?\d*)\)", value):  # Pillow counts opacity to 255
        value = f"{match[1]}{round(float(f'0{match[2]}') * 255)})"
    try:
        return f"rgb{ImageColor.getrgb(value)}" if max(ImageColor.getrgb(value)) < 256 else ""
    except ValueError:
        return ""


def _parts(cell: _Cell, kind: str) -> list[Any]:
    return [] if cell.element is None else list(cell.element.find_class(kind))


def _typst_cell(cell: _Cell, ems: float, side: str, is_head: bool) -> str:
    css = _css(cell.element)
    indent = 1.2 if css.get("padding-left", "").endswith("em") else 0.0
    indent += sum(level * 0.6 for level in range(1, 6) if _parts(cell, f"gt_indent_{level}"))
    body = f"r4-text({breakable(cell.text, ems - indent)})"
    for name in ("good", "warn", "bad", "plain"):
        if _parts(cell, "r4-badge") and _parts(cell, f"r4-{name}"):
            body = f'r4-badge({body}, "{name}")'
    for meter in _parts(cell, "r4-meter"):
        body = f"box({body} + {typst_bar(_share_of(_css(meter[0]).get('width', ''), 1) if len(meter) else None)})"
    is_label = is_head or (cell.element is not None and cell.element.tag == "th")
    if re.fullmatch("bold|bolder|[6-9]00", css.get("font-weight", "bold" if is_label else "")):
        body = f"strong({body})"
    if css.get("font-style") in ("italic", "oblique"):
        body = f"emph({body})"
    if ink := _colour(css.get("color", "")):
        body = f"text(fill: {ink}, {body})"
    if indent:
        body = f"pad(left: {indent:g}em, {body})"
    options = f"align: {side} + bottom, stroke: none" if is_head else f"align: {side}"
    fill = _colour(css.get("background-color", "")) or ("r4-wash" if is_head else "none")
    return f"table.cell(colspan: {cell.span}, {options}, fill: {fill}, {body})"


def _grid(rows: list[Any]) -> list[list[_Cell]]:
    """Rows of cells. A cell that spans rows stands in the first, with empty cells below it."""
    grid = []
    covered: dict[int, int] = {}  # by column, the last row that a cell from above reaches
    for number, row in enumerate(rows):
        cells: list[_Cell] = []
        column = 0
        for element in row.xpath("./th | ./td"):
            while covered.get(column, -1) >= number:
                cells.append(_Cell(column=column))
                column += 1
            text, span = _tidy(element.text_content()), _span(element, "colspan")
            cells.append(_Cell(text, column, span, _side(element, text), element))
            covered |= dict.fromkeys(range(column, column + span), number + _span(element, "rowspan") - 1)
            column += span
        grid.append(cells)
    return grid


def _span(element: Any, name: str) -> int:
    value = element.get(name, "")
    return min(max(int(value), 1), 1000) if value.isdecimal() else 1


def _side(element: Any, text: str) -> str:
    if stated := re.search(r"\bgt_(left|center|right)\b", element.get("class", "")):
        return stated[1]
    return "right" if element.tag == "td" and _NUMBER.fullmatch(text) else "left"
