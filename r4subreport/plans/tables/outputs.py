"""One produced table, listing or figure: its text, its unrounded numbers, and the records behind each cell."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.rounding import format_number

TOTAL = "Total"
_SHOWN = 400  # rows


@dataclass(frozen=True, eq=False)
class Behind:
    """Some rows of a table, by position, and the arm in which each row of that table counts."""

    frame: pd.DataFrame
    arms: np.ndarray
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    cells: Sequence[str]
    behind: Behind | None = None
    under: str = ""  # the heading above it, such as its body system
    heading: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Output:
    """One table, listing or figure that a plan produced. At the end of a notebook cell, it shows itself.

    Attributes
    ----------
    table, numbers
        The text that is printed, and the unrounded numbers from which the text was made.
    kind, number, titles
        Whether it is a Table, a Listing or a Figure, its number, and the lines of its title.
    arms, labels, spanners
        The arms, the column headings, and the headings that span several columns.
    footnotes, data_notes, source
        The footnotes, the counts of whatever was left out or reassigned, and the datasets and subsets that were used.
    row, file, mock
        The row of the plan (counted from 1), the file name without an extension, and whether it is a mock shell.
    lines, figure
        What stands behind the rows and the drawing. Use `records` and `to_altair` to read them.

    Examples
    --------
    >>> import r4subreport as r4
    >>> [output] = r4.meta_example().run_plan(1)
    >>> output.kind, output.arms
    ('Table', ['Placebo', 'Low Dose', 'High Dose'])
    """

    table: pd.DataFrame
    numbers: pd.DataFrame
    kind: Literal["Table", "Listing", "Figure"] = "Table"
    lines: Sequence[Line] = ()  # one for each row of the table
    arms: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)  # column headings, where they differ from the names
    spanners: Mapping[str, Sequence[str]] = field(default_factory=dict)
    figure: Any = None
    footnotes: Sequence[str] = ()
    data_notes: Sequence[str] = ()  # whatever was left out or reassigned, counted
    # These come from the plan.
    row: int = 0
    number: str = ""
    file: str = ""
    titles: Sequence[str] = ()
    source: str = ""
    mock: bool = False

    @property
    def heading(self) -> str:
        """The first line of the title with the number, such as "Table 14.3.1: Adverse Event Summary"."""
        return ": ".join(filter(None, (self.number and f"{self.kind} {self.number}", *self.titles[:1]))) or self.file

    @property
    def notes(self) -> list[str]:
        """All the lines under the output: the footnotes, the notes on the data, and the source."""
        notes = [*self.footnotes, *self.data_notes]
        return [*notes, self.source] if self.source else notes

    @property
    def fingerprint(self) -> str:
        """A short code that changes whenever the printed text changes, so that a review can say what it covered."""
        printed = [self.heading, *self.titles, *self.labels.values(), *self.spanners, *self.notes]
        if isinstance(self.figure, dict):  # the user's chart, which has no table
            printed.append(repr(self.figure.get("datasets")))
        return hashlib.sha256(repr([printed, self.table.to_numpy().tolist()]).encode()).hexdigest()[:12]

    def records(self, row: str | int, group: str = TOTAL, *, under: str | None = None) -> pd.DataFrame:
        """Get the records behind one cell of the table.

        Parameters
        ----------
        row
            The name of the row, or its position in ``table``, counted from 0.
        group
            The arm. The default is all arms together.
        under
            The heading above the row, such as its body system, where several rows have the same name.

        Returns
        -------
        pandas.DataFrame
            The records, with all their variables and with their index in the source dataset.

        Examples
        --------
        >>> import r4subreport as r4
        >>> [output] = r4.meta_example().run_plan(3)
        >>> output.records("Headache", "Placebo")[["USUBJID", "AEDECOD"]].head(2)
                USUBJID   AEDECOD
        6   EXAMPLE-004  HEADACHE
        16  EXAMPLE-007  HEADACHE
        """
        line = self._line(row, under)
        if line.behind is None:
            raise InputError(f"no records stand behind {line.name!r}", hint="Ask for a row that shows numbers.")
        if group != TOTAL and group not in self.arms:
            raise InputError(f"there is no arm {group!r}", hint=suggest(group, [*self.arms, TOTAL]))
        rows = line.behind.rows
        return line.behind.frame.iloc[rows if group == TOTAL else rows[line.behind.arms[rows] == group]].copy()

    def _line(self, row: str | int, under: str | None) -> Line:
        if not self.lines:
            raise InputError("this output does not say which records stand behind it")
        if not isinstance(row, str):
            if not 0 <= row < len(self.lines):
                raise InputError(f"there is no row {row}", hint=f"The rows run from 0 to {len(self.lines) - 1}.")
            return self.lines[row]
        named = [line for line in self.lines if line.name.casefold() == row.casefold()]
        if not named:
            raise InputError(f"there is no row {row!r}", hint=suggest(row, [line.name for line in self.lines]))
        found = [line for line in named if under is None or line.under.casefold() == under.casefold()]
        if len(found) != 1:
            headings = ", ".join(repr(line.under) for line in named[:20])
            raise InputError(f"{row!r} stands under {headings}", hint="Choose one with under=, or give a position.")
        return found[0]

    def __repr__(self) -> str:
        return "\n".join([self.heading, *self.titles[1:], self.table.to_string(index=False, max_rows=60), *self.notes])

    def to_gt(self) -> Any:
        """Get the output as a great-tables table, to restyle it. For a figure, the table holds the values that are
        drawn.

        Returns
        -------
        great_tables.GT
            The table, with its titles and notes.

        Examples
        --------
        >>> import r4subreport as r4
        >>> [output] = r4.meta_example().run_plan(1)
        >>> "Summary of Adverse Events" in output.to_gt().opt_row_striping().as_raw_html()
        True
        """
        return _view().output_gt(self)

    def to_altair(self, measure: str | None = None) -> Any:
        """Get a figure as an Altair chart, to change it or to combine it with other charts.

        Parameters
        ----------
        measure
            The measure to draw, for results over time. The default is the first measure.

        Returns
        -------
        altair.TopLevelMixin
            The chart.

        Examples
        --------
        >>> import r4subreport as r4
        >>> meta = r4.meta_example().define_plan(r4.plan("ae_forest", "apat", "wk12", "any"))
        >>> [output] = meta.run_plan()
        >>> output.to_altair().properties(title="Risk differences").title
        'Risk differences'
        """
        return _view().output_altair(self, measure)

    def _repr_html_(self) -> str:
        return _view().output_gt(self, _SHOWN).as_raw_html()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return {**_view().output_section(self, 4)._repr_mimebundle_(), "text/plain": repr(self)}


def _view() -> Any:
    from r4subreport.views import analysis  # only when something is shown: see docs/architecture.md

    return analysis


def lines_table(lines: Sequence[Line], columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame([[line.name, *line.cells] for line in lines], columns=["name", *columns], dtype=object)


def percent_text(count: int, size: int, decimals: int = 1) -> str:
    """A percentage that never shows some as none, nor nearly all as all."""
    text, step = format_number(100 * count / size, decimals), 10.0**-decimals
    if count and not float(text):
        return f"<{format_number(step, decimals)}"
    return f">{format_number(100 - step, decimals)}" if count < size and float(text) == 100 else text
