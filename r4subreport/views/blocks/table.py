"""A summary table, described once: great-tables builds its HTML, and the PDF gets Typst from the same description."""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote

from r4subreport.errors import InputError, suggest
from r4subreport.views.blocks import fit
from r4subreport.views.blocks.base import NEXT_BLOCK, Block, labelled
from r4subreport.views.blocks.fit import breakable
from r4subreport.views.blocks.theme import GROUNDS, cell_html, page_html, themed
from r4subreport.views.escape import html_text

if TYPE_CHECKING:
    import pandas as pd
    from great_tables import GT

_Lines = str | Sequence[str]
_SIDES = ("left", "center", "right")
_TONES: dict[str, Any] = {
    word: tone
    for tone, words in {
        "good": "pass,passed,ready,agrees,verified,fixed,done,ok,met,unchanged",
        "bad": "fail,failed,error,blocked,blocker,critical,high,high risk,differs,timed out",
        "warn": "warn,warning,medium,minor gaps,conditional,incomplete,skipped,not run,no test,untested,stale,new,"
        "unknown id,unfinished,missing,doubtful",
    }.items()
    for word in words.split(",")
}
_INDENT, _BAR = 1.2, 4.0  # ems
_NOTHING = ("", "–", "0")


def tone(status: str) -> Literal["good", "warn", "bad", "plain"]:
    """The colour of a badge: good, bad, warn or plain. Its word always says the same."""
    return _TONES.get(status.lower().replace("_", " "), "plain")


def badge_html(status: str) -> str:
    return f'<span class="r4-badge r4-{tone(status)}">{cell_html(status)}</span>'


def column_texts(frame: pd.DataFrame) -> list[list[str]]:
    """Each column as text, with nothing for a missing value."""
    values, missing = frame.to_numpy(dtype=object).T.tolist(), frame.isna().to_numpy().T.tolist()
    return [
        ["" if is_missing else str(value) for value, is_missing in zip(*column, strict=True)]
        for column in zip(values, missing, strict=True)
    ]


def check_columns(frame: pd.DataFrame, names: Iterable[str]) -> None:
    for name in names:
        if name not in frame.columns:
            raise InputError(f"the table has no column {name!r}", hint=suggest(name, frame.columns))


def html_caption(title: str, subtitle: _Lines) -> str:
    lines = "".join(f"<span>{html_text(line)}</span>" for line in lines_of(subtitle))
    return f"<figcaption><strong>{html_text(title)}</strong>{lines}</figcaption>" if title or lines else ""


def html_notes(notes: _Lines) -> str:
    return "".join(f'<p class="r4-footnote">{html_text(note)}</p>' for note in lines_of(notes))


def lines_of(text: _Lines) -> list[str]:
    return [line for line in ([text] if isinstance(text, str) else text) if line]


@dataclass(frozen=True, repr=False, eq=False)
class Table(Block):
    """A summary table. For more than a few hundred rows, use a `Listing`.

    Parameters
    ----------
    frame
        The rows. Numbers are not formatted, so give them as text.
    title
        The title.
    subtitle
        A line under the title, or a list of lines.
    notes
        A footnote, or a list of footnotes.
    align
        ``"left"``, ``"center"`` or ``"right"``, by the column's name.
    widths
        The width of a column, as a fraction of the whole width, by the column's name.
    spanners
        For each heading that spans several columns, the names of those columns. They must be neighbours in ``frame``.
    labels
        The heading to show for a column, by the column's name.
    status
        The columns whose words, such as pass or fail, show as coloured badges.
    bold
        The rows to show in bold, counted from 0.
    indent
        The rows whose first cell is indented, counted from 0.
    landscape
        Whether the page of the PDF is turned sideways.
    links
        The target of each row's link in HTML, by the column's name. A target is a relative path or a ``#section``.
    groups
        The column under whose values the rows are gathered.
    bars
        The number that fills a whole bar, by the name of a column of numbers.
    fills
        ``"good"``, ``"warn"``, ``"bad"`` or ``"plain"``, by the column's name. The column's cells are shaded, except
        those that hold nothing, a dash or 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from r4subreport.views.blocks import Table
    >>> sites = pd.DataFrame({"Site": ["029", "101"], "Review": ["pass", "warn"]})
    >>> "Review by site" in Table(sites, "Review by site", status=["Review"]).html()
    True
    """

    frame: pd.DataFrame
    title: str = ""
    subtitle: str | Sequence[str] = ()
    notes: str | Sequence[str] = ()
    align: Mapping[str, Literal["left", "center", "right"]] = field(default_factory=dict)
    widths: Mapping[str, float] = field(default_factory=dict)
    spanners: Mapping[str, Sequence[str]] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    status: Collection[str] = ()
    bold: Collection[int] = ()
    indent: Collection[int] = ()
    landscape: bool = False
    links: Mapping[str, Sequence[str]] = field(default_factory=dict)
    groups: str | None = None
    bars: Mapping[str, float] = field(default_factory=dict)
    fills: Mapping[str, Literal["good", "warn", "bad", "plain"]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        spanned = itertools.chain.from_iterable(self.spanners.values())
        check_columns(self.frame, [*self.align, *self.widths, *self.status, *self.links, *spanned])
        check_columns(self.frame, [*self.bars, *self.fills, *filter(None, [self.groups])])
        for name in self.fills.values():
            if name not in GROUNDS:
                raise InputError(f"{name!r} is not a tone", hint=suggest(name, GROUNDS))
        for side in self.align.values():
            if side not in _SIDES:
                raise InputError(f"a column cannot be aligned {side!r}", hint=suggest(side, _SIDES))

    @property
    def _names(self) -> list[str]:
        """The columns that show as columns."""
        return [name for name in self.frame.columns if name != self.groups]

    def _columns(self) -> list[list[str]]:
        return column_texts(self.frame if self.groups is None else self.frame.drop(columns=self.groups))

    def _group_of_each_row(self) -> list[str]:
        return [""] * len(self.frame) if self.groups is None else column_texts(self.frame[[self.groups]])[0]

    def _labels(self, names: list[str]) -> list[str]:
        return [str(self.labels.get(name, name)) for name in names]

    def _spans(self, names: list[str]) -> list[tuple[str | None, list[int]]]:
        """Runs of neighbouring columns, each with the spanner above it or None."""
        above = {name: label for label, spanned in self.spanners.items() for name in spanned}
        runs = itertools.groupby(range(len(names)), key=lambda index: above.get(names[index]))
        return [(label, list(indexes)) for label, indexes in runs]

    def html(self) -> str:
        if self.frame.size:
            return f'<figure class="r4-table">{self.html_grid()}</figure>'
        caption, notes = html_caption(self.title, self.subtitle), html_notes(self.notes)
        return f'<figure class="r4-table">{caption}<p class="r4-empty">No rows.</p>{notes}</figure>'

    def html_grid(self) -> str:
        """Write the table as HTML, without the ``<figure>`` element that `html` puts around it.

        Returns
        -------
        str
            A part of an HTML page. The same table always gives the same text.

        Examples
        --------
        >>> import pandas as pd
        >>> from r4subreport.views.blocks import Table
        >>> "029" in Table(pd.DataFrame({"Site": ["029"]})).html_grid()
        True
        """
        text = repr([self.title, self.subtitle, self.notes, self._labels(self._names), column_texts(self.frame)])
        return page_html(self.to_gt(), f"r4-{hashlib.sha256(text.encode()).hexdigest()[:7]}")

    def to_gt(self) -> GT:
        """Get the table as a great-tables table, to restyle it. Put the result in a `GreatTable` to use it in a report.

        Returns
        -------
        great_tables.GT
            The table. Its columns have the names that they have in ``frame``, and its rows are counted from 0.

        Examples
        --------
        >>> import pandas as pd
        >>> from r4subreport.views.blocks import Table
        >>> table = Table(pd.DataFrame({"Mean": [61.237]})).to_gt().fmt_number("Mean", decimals=1)
        >>> ">61.2<" in table.as_raw_html()
        True
        """
        import great_tables as gt
        import pandas as pd

        names, columns = self._names, self._columns()
        keys = _distinct([*map(str, names), *filter(None, [self.groups])])
        cells = pd.DataFrame(dict(zip(keys, [*columns, self._group_of_each_row()], strict=False)), dtype=object)
        for key in keys[: len(names)]:
            if key in self.frame and str(getattr(self.frame[key], "dtype", "")) in ("int64", "float64"):
                cells[key] = self.frame[key].to_numpy()  # so that fmt_number and data_color can work on them
        table = themed(cells, keys[-1] if self.groups else None).fmt(_cell_html, keys)
        keys = keys[: len(names)]
        labels = {key: gt.html(cell_html(label)) for key, label in zip(keys, self._labels(names), strict=True)}
        table = self._styled_cells(table.cols_label(labels), keys, columns)
        for label, indexes in self._spans(names):
            if label is not None:
                table = table.tab_spanner(gt.html(cell_html(label)), [keys[i] for i in indexes], id=f"s{indexes[0]}")
        lines = cell_html("\n".join(lines_of(self.subtitle)))
        subtitle = gt.html(f'<span class="r4-subtitle">{lines}</span>') if lines else None
        if self.title:
            table = table.tab_header(gt.html(cell_html(self.title)), subtitle)
        elif subtitle:  # great-tables takes no subtitle without a title
            table = table.tab_header(subtitle)
        for note in lines_of(self.notes):
            table = table.tab_source_note(gt.html(cell_html(note)))
        return table

    def _styled_cells(self, table: GT, keys: list[str], columns: list[list[str]]) -> GT:
        from great_tables import loc, style

        for key, name, texts in zip(keys, self._names, columns, strict=True):
            shown = functools.partial(_cell_html, is_status=name in self.status, full=self.bars.get(name))
            if name in self.status or name in self.bars:
                table = table.fmt(shown, key)
            for row, path in enumerate(self.links.get(name, ())):
                if path:
                    table = table.fmt(functools.partial(shown, link=path), key, row)
            if name in self.align:
                table = table.cols_align(self.align[name], key)
            if self.widths.get(name):
                table = table.cols_width({key: f"{self.widths[name]:.1%}"})
            if name in self.fills and (rows := [row for row, text in enumerate(texts) if text not in _NOTHING]):
                table = table.tab_style(style.fill(GROUNDS[self.fills[name]]), loc.body(key, rows))
        if len(self.bold):
            table = table.tab_style(style.text(weight="bold"), loc.body(keys, sorted(map(int, self.bold))))
        if len(self.indent):
            indented = loc.body(keys[0], sorted(map(int, self.indent)))
            table = table.tab_style(style.css(f"padding-left: {_INDENT + 0.7:g}em;"), indented)
        return table

    def typst(self) -> str:
        return self._typst(self._names or [""], self._columns() or [[]], self.widths, self.subtitle, self.notes)

    def _typst(
        self, names: list[str], columns: list[list[str]], shares: Mapping[str, float], subtitle: _Lines, notes: _Lines
    ) -> str:
        paper = fit.LANDSCAPE if self.landscape else fit.PORTRAIT
        if len(names) > paper / fit.NARROWEST:
            # Too many columns to read side by side. Each half keeps the first column, which names the rows.
            half, further = len(names) // 2 + 1, "Further columns of the same rows"
            first = self._typst(names[:half], columns[:half], {}, subtitle, ())
            second = self._typst([names[0], *names[half:]], [columns[0], *columns[half:]], {}, further, notes)
            return first + NEXT_BLOCK + second
        labels = self._labels(names)
        measured = [[self._measured(name, text) for text in cells] for name, cells in zip(names, columns, strict=True)]
        widths, size = fit.fit_columns(labels, measured, [shares.get(name) for name in names], paper)
        ems = [(width - fit.PADDING) / size for width in widths]
        # A row is kept on one page, unless some row might be too tall for any page. So is a short table.
        heights = [
            max(1 + len(x) / max(room, 1) + x.count("\n") for room, x in zip(ems, texts, strict=True))
            for texts in (labels, *zip(*columns, strict=True))
        ]
        noted = sum(1 + len(note) / 100 + note.count("\n") for note in lines_of(notes))
        rows = self._typst_rows(names, columns, ems)
        if self.groups:  # one more column, of no width: see `_typst_rows`
            names, labels, widths, ems = [*names, ""], [*labels, ""], [*widths, 0.0], [*ems, 0.0]
        arguments = {
            "whole-rows": str(max(heights[1:], default=0) < 26).lower(),
            "whole": str(sum(heights) + noted < 20).lower(),
            "title": breakable(self.title),
            "subtitle": typst_array(map(breakable, lines_of(subtitle))),
            "notes": typst_array(map(breakable, lines_of(notes))),
            "size": f"{size}pt",
            "columns": typst_array(f"{width:.1f}fr" for width in widths),
            "align": typst_array(self.align.get(name, "left") for name in names),
            "spanners": typst_array(self._typst_spanners(names, ems)),
            "labels": typst_array(map(breakable, labels, ems)),
            "cells": typst_array(f"\n{row}" for row in rows),
        }
        call = ",\n".join(f"{name}: {value}" for name, value in arguments.items())
        return labelled(f"#r4-table({call})", landscape=self.landscape)

    def _measured(self, name: str, text: str) -> str:
        """Text as wide as the cell. A badge is one unbroken word, a little wider than its text."""
        if name in self.status and len(text) < 17:
            return f"n{text}".replace(" ", ".")
        return text + "n" * 8 if name in self.bars else text

    def _typst_rows(self, names: list[str], columns: list[list[str]], ems: list[float]) -> list[str]:
        """In a grouped table, an empty last cell spans each heading and its first row, to keep them on one page."""
        bold, indent = set(self.bold), set(self.indent)
        gathered: dict[str, list[str]] = {}
        for row, (group, *texts) in enumerate(zip(self._group_of_each_row(), *columns, strict=False)):
            cells = (
                self._typst_cell(names[index], text, ems[index], row in bold, index == 0 and row in indent)
                for index, text in enumerate(texts)
            )
            gathered.setdefault(group, []).append(", ".join(cells))
        rows = []
        for group, members in gathered.items():
            if group:
                label = f"strong(r4-text({breakable(group, sum(ems))}))"
                heading = f"table.cell(colspan: {len(names)}, align: left, stroke: (top: 0.5pt + r4-rule), {label})"
                rows += [f'{heading}, table.cell(rowspan: 2, "")', members.pop(0)]
            rows += [f'{member}, ""' for member in members] if self.groups else members
        return rows

    def _typst_cell(self, name: str, text: str, ems: float, is_bold: bool, is_indented: bool) -> str:
        cell = breakable(text, ems - _INDENT if is_indented else ems)
        if name in self.status and text:
            cell = f'r4-badge({cell}, "{tone(text)}")'
        if is_bold:
            cell = f"strong(r4-text({cell}))"
        if name in self.bars:
            cell = f"box(r4-text({cell}) + {typst_bar(_share(text, self.bars[name]))})"
        if is_indented:
            cell = f"pad(left: {_INDENT}em, r4-text({cell}))"
        if name in self.fills and text not in _NOTHING:
            cell = f"table.cell(fill: r4-tones.{self.fills[name]}.last(), r4-text({cell}))"
        return cell

    def _typst_spanners(self, names: list[str], ems: list[float]) -> list[str]:
        if not self.spanners:
            return []
        return [
            f"({len(indexes)}, {'none' if label is None else breakable(label, sum(ems[i] for i in indexes))})"
            for label, indexes in self._spans(names)
        ]


def typst_array(items: Iterable[str]) -> str:
    return f"({''.join(f'{item},' for item in items)})"


def typst_bar(share: float | None) -> str:
    if share is None:
        return f"h({_BAR + 0.5}em)"
    filled = f"place(left, box(width: {share:.1%}, height: 100%, fill: r4-accent))"
    return f"h(0.5em) + box(width: {_BAR}em, height: 0.55em, fill: r4-line, {filled})"


def _share(text: str, full: float) -> float | None:
    """How much of its bar a cell fills. A cell that is no number, such as "<0.1", has no bar."""
    try:
        share = float(text.replace(",", "").removesuffix("%")) / full
    except (ValueError, ZeroDivisionError):
        return None
    return None if math.isnan(share) else min(max(share, 0.0), 1.0)


def _cell_html(value: object, is_status: bool = False, full: float | None = None, link: str = "") -> str:
    text = "" if isinstance(value, float) and math.isnan(value) else str(value)
    cell = badge_html(text) if is_status and text else cell_html(text)
    if link:
        cell = f'<a href="{quote(link, safe="/#")}">{cell}</a>'
    if full is not None:
        share = _share(text, full)
        bar = ' style="visibility:hidden">' if share is None else f'><span style="width:{share:.1%}"></span>'
        cell += f'<span class="r4-meter" aria-hidden="true"{bar}</span>'
    return cell


def _distinct(names: list[str]) -> list[str]:
    """great-tables needs each column to have a name of its own."""
    keys: list[str] = []
    for name in names:
        key = name or "_"
        while key in keys:
            key += "_"
        keys.append(key)
    return keys
