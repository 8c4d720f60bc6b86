"""A long table: paged, searchable and sortable on the page, and capped in the PDF."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from r4subreport.views.blocks.base import Block, included
from r4subreport.views.blocks.table import Table, check_columns, column_texts, html_caption, html_notes, lines_of, tone
from r4subreport.views.escape import packed, script_json

if TYPE_CHECKING:
    import pandas as pd

_PAGE_ROWS = 20
_PACKED_FROM = 100_000  # characters


def _script(data: str) -> str:
    if len(data) < _PACKED_FROM:
        return f'<script type="application/json">{data}</script>'
    return f'<script type="application/gzip">{packed(data)}</script>'


@dataclass(frozen=True, repr=False, eq=False)
class Listing(Block):
    """A long table. In HTML it has pages, search and sorting, and holds every row.

    Parameters
    ----------
    frame
        The rows. Numbers are not formatted, so give them as text.
    title
        The title.
    filters
        The columns that get a menu by which to filter the rows.
    status
        The columns whose words, such as pass or fail, show as coloured badges.
    widths
        The width of a column, as a fraction of the whole width, by the column's name.
    pdf_rows
        How many rows the PDF holds, or None for all rows. The PDF says when it leaves rows out.
    pdf_columns
        The columns that the PDF holds. The default is all columns.
    notes
        A footnote, or a list of footnotes.
    landscape
        Whether the page of the PDF is turned sideways.
    subtitle
        A line under the title, or a list of lines.

    Examples
    --------
    >>> import pandas as pd
    >>> from r4subreport.views.blocks import Listing
    >>> sites = pd.DataFrame({"Site": ["029", "101"], "Review": ["pass", "warn"]})
    >>> "The first 1 of 2 rows" in Listing(sites, "Sites", filters=["Review"], pdf_rows=1).typst()
    True
    """

    frame: pd.DataFrame
    title: str = ""
    filters: Collection[str] = ()
    status: Collection[str] = ()
    widths: Mapping[str, float] = field(default_factory=dict)
    pdf_rows: int | None = 200
    pdf_columns: Sequence[str] | None = None
    notes: str | Sequence[str] = ()
    landscape: bool = False
    subtitle: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        check_columns(self.frame, [*self.filters, *self.status, *self.widths, *(self.pdf_columns or ())])

    def html(self) -> str:
        if not self.frame.size:
            return Table(self.frame, self.title, self.subtitle, self.notes).html()
        names, columns = list(self.frame.columns), column_texts(self.frame)
        data = {"rows": len(self.frame), "page": _PAGE_ROWS, "columns": list(map(self._encode, names, columns))}
        return (
            included("listing.js")
            + f'<figure class="r4-table">{html_caption(self.title, self.subtitle)}<r4-listing>'
            + self._first_page()
            + f"{_script(script_json(data))}</r4-listing>"
            + f"{html_notes(self.notes)}</figure>"
        )

    def _encode(self, name: str, texts: list[str]) -> dict[str, Any]:
        """A column as its distinct values and, where any repeats, the number of each row's value."""
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        column: dict[str, Any] = {"name": str(name), "values": list(numbers), "filter": name in self.filters}
        if len(numbers) < len(texts):
            column["codes"] = [numbers[text] for text in texts]
        if name in self.status:
            column["tones"] = list(map(tone, numbers))
        return column

    def _first_page(self) -> str:
        """Plain HTML, which is all that shows where scripts do not run, as in an untrusted notebook."""
        first = self.frame.iloc[:_PAGE_ROWS]
        count = f'<div class="r4-pager"><span role="status">Rows 1–{len(first)} of {len(self.frame):,}</span></div>'
        return Table(first, widths=self.widths, status=self.status).html_grid() + count

    def typst(self) -> str:
        frame = self.frame if self.pdf_columns is None else self.frame[list(self.pdf_columns)]
        subtitle, notes = lines_of(self.subtitle), lines_of(self.notes)
        if self.pdf_rows is not None and len(frame) > self.pdf_rows:
            subtitle.append(f"The first {self.pdf_rows:,} of {len(frame):,} rows. The HTML report has them all.")
            frame = frame.iloc[: self.pdf_rows]
        if left_out := [str(name) for name in self.frame.columns if name not in frame.columns]:
            notes.append(f"Only in the HTML report: {', '.join(left_out)}.")
        widths = {name: share for name, share in self.widths.items() if name in frame.columns}
        status = [name for name in self.status if name in frame.columns]
        return Table(frame, self.title, subtitle, notes, widths=widths, status=status, landscape=self.landscape).typst()
