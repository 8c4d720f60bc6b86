"""Planned outputs, the planning grid and the tracker: as blocks for HTML and PDF, and as RTF."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import altair as alt
import pandas as pd

from r4subreport.errors import InputError
from r4subreport.over_time import Results
from r4subreport.plans.tables.adverse_events import Plot
from r4subreport.plans.tables.outputs import Line, Output
from r4subreport.views.analysis_forest import forest_charts
from r4subreport.views.analysis_volcano import volcano_charts
from r4subreport.views.blocks import Block, Figure, Heading, Listing, Raw, Stack, Table, Text, Title
from r4subreport.views.blocks.base import NEXT_BLOCK, labelled, once
from r4subreport.views.blocks.fit import breakable
from r4subreport.views.blocks.table import html_notes, typst_array
from r4subreport.views.blocks.vega import chart_png
from r4subreport.views.results_over_time import ResultsOverTime
from r4subreport.views.results_over_time.page import chart_html
from r4subreport.write.rtf import Frame, Grid, figure_rtf, join_rtf, table_rtf

SHELL = "Mock shell: no data was read, and x stands for a digit."
_LONG = 1500  # rows, beyond which a table is paged like a listing
_TERMS_A_PAGE = 24
_GROUP = "row group"
_STYLE = (
    "<style>.r4 .r4-planned .r4-table td.gt_center { white-space: nowrap; }"
    ".r4 .r4-planned .r4-table { margin-top: 0; }"
    ".r4 .r4-planned r4-listing :is(th, td) { font-size: 0.76rem; padding-inline: 0.3rem; }</style>"
)
_GRID = {
    "row": "Row",
    "number": "Number",
    "mock": "Shell",
    "title": "Title",
    "population_subset": "Subjects",
    "record_subset": "Records",
    "source": "Source",
    "analysis": "Analysis",
}
_TRACKER = {
    "row": "Row",
    "output": "Output",
    "status": "Status",
    "file": "File, fingerprint",
    "programmer": "Programmer",
    "reviewer": "Reviewer",
    "review_date": "Review date",
    "review_outcome": "Outcome",
}
_TRACKER_NOTES = (
    "Produced means that the output was made, and not that it was checked. The study team records the reviews.",
    "A fingerprint changes when the output's titles, cells or notes change.",
)


def output_section(output: Output, level: int = 3) -> Block:
    """An output among others, under a heading of its own."""
    return Stack(Heading(output.heading, level), _body(output, output.titles[1:]))


def output_document(output: Output, study: str) -> Block:
    """An output alone."""
    return Stack(Title(output.heading, " · ".join(filter(None, (study, *output.titles[1:])))), _body(output, ()))


def output_gt(output: Output, most: int | None = None) -> Any:
    """``most`` limits the rows, and the table says so."""
    subtitle = list(output.titles[1:])
    if most is not None and len(output.table) > most:
        subtitle.append(f"The first {most:,} of {len(output.table):,} rows.")
        output = replace(output, table=output.table.head(most), lines=output.lines[:most])
    return replace(_static_table(output, subtitle), title=output.heading).to_gt()


def output_altair(output: Output, measure: str | None) -> Any:
    """All of a figure in one chart, where the report has it in pages."""
    if isinstance(output.figure, Results):
        return ResultsOverTime(output.figure).to_altair(measure)
    if output.figure is not None and not isinstance(output.figure, Plot):
        return Figure(output.figure).to_altair()
    if output.figure is None or not (charts := [chart for _, chart in _comparison_charts(output, len(output.table))]):
        hint = "Only a figure that has data has a chart. For a table, call to_gt()."
        raise InputError(f"{output.heading!r} has no chart", hint=hint)
    return (charts[0] if len(charts) == 1 else alt.vconcat(*charts, spacing=30)).configure_view(stroke=None)


def output_rtf(output: Output, study: str) -> str:
    titles = [f"{output.kind} {output.number}", *output.titles] if output.number else output.titles
    around = Frame(titles, _notes(output), study)
    pictures = [chart_png(figure.spec) for figure in _figures(output)]
    parts = [figure_rtf(pictures, around)] if pictures else []
    if not pictures or isinstance(output.figure, Results):
        parts.append(table_rtf(Grid(output.table, output.labels, output.spanners, *_layout(output)), around))
    return join_rtf(parts)


def grid_block(grid: pd.DataFrame) -> Block:
    return Table(_chosen(grid, _GRID), landscape=True)


def tracker_block(tracker: pd.DataFrame) -> Block:
    table, notes = _tracker(tracker)
    return Table(table, notes=[*_TRACKER_NOTES, *notes], status=["Status"], widths={"Output": 0.3}, landscape=True)


def tracker_rtf(tracker: pd.DataFrame, grid: pd.DataFrame, study: str) -> str:
    table, data_notes = _tracker(tracker)
    parts = [table_rtf(Grid(table), Frame(["Validation Tracker"], _TRACKER_NOTES, study))]
    if data_notes:  # too many to repeat at the foot of every page
        parts.append(table_rtf(Grid(pd.DataFrame({"Note": data_notes})), Frame(["Notes on the Data"], (), study)))
    return join_rtf([*parts, table_rtf(Grid(_chosen(grid, _GRID)), Frame(["Planning Grid"], (), study))])


def _tracker(tracker: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Narrow enough to leave room for the reviewer's columns, with the notes on the data below."""
    merged = tracker.assign(
        output=(tracker["number"] + " " + tracker["title"].str.replace("\n", " · ")).str.strip(),
        file=(tracker["file"] + "\n" + tracker["fingerprint"]).str.strip(),
    )
    notes = [f"Row {row}: {note}" for row, note in zip(tracker["row"], tracker["data_notes"], strict=True) if note]
    return _chosen(merged, _TRACKER), notes


def _chosen(frame: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    names = [name for name in headings if name != "number" or any(frame[name])]
    return frame[names].rename(columns=headings).astype(str)


def _body(output: Output, subtitle: Sequence[str]) -> Block:
    figures, notes = _figures(output), _notes(output)
    if not figures:
        return _table(output, subtitle)
    lead = Text(" · ".join(subtitle)) if subtitle else None
    if isinstance(results := output.figure, Results):  # the page has the chart with its controls
        return Stack(lead, Raw(lambda: chart_html(results), Stack(*figures).typst), _table(output, ()))
    return Stack(lead, Raw(lambda: Stack(*figures).html() + html_notes(notes), lambda: _printed(output, figures)))


def _printed(output: Output, figures: list[Figure]) -> str:
    """Each figure with the notes, since it may have a page to itself."""
    small = f"\n#r4-footnotes({typst_array(map(breakable, _notes(output)))})"
    first, *others = figures
    pages = [first.typst() + small]
    for figure in others:
        pages.append(labelled(f"#block(breakable: false)[{figure.typst()}{small}]", landscape=figure.landscape))
    return NEXT_BLOCK.join(pages)


def _table(output: Output, subtitle: Sequence[str]) -> Block:
    table, notes = output.table, _notes(output)
    if (output.kind == "Listing" and not output.mock) or (len(table) > _LONG and not output.lines):
        headings = [output.labels.get(name, name) for name in table.columns]
        shown = table.set_axis(headings, axis="columns") if len(set(headings)) == len(headings) else table
        filters = [name for name in shown.columns[1:] if 1 < shown[name].nunique() <= 6 < len(shown)]
        block: Block = Listing(shown, filters=filters, pdf_rows=None, notes=notes, landscape=True, subtitle=subtitle)
    else:
        block = _static_table(output, subtitle)
    return Raw(lambda: f'{once("planned", _STYLE)}<div class="r4-planned">{block.html()}</div>', block.typst)


def _static_table(output: Output, subtitle: Sequence[str]) -> Table:
    centred, bold, indent = _layout(output)
    table = Table(
        output.table,
        subtitle=subtitle,
        notes=_notes(output),
        align=dict.fromkeys(centred, "center"),
        spanners=output.spanners,
        labels=output.labels,
        bold=bold,
        indent=indent,
        landscape=output.table.shape[1] > 5,
    )
    return _in_row_groups(table, output.lines) if bold else table


def _in_row_groups(table: Table, lines: Sequence[Line]) -> Table:
    """Headings with no numbers of their own become row groups, unless that would merge or move any rows."""
    headings, rows = [line for line in lines if line.heading], [n for n, line in enumerate(lines) if not line.heading]
    groups = [lines[row].under for row in rows]
    runs = [name for name, _ in itertools.groupby(groups)]
    is_in_order = len(set(runs)) == len(runs) and list(filter(None, runs)) == [line.name for line in headings]
    if not is_in_order or any(any(line.cells) for line in headings):
        return table
    frame = table.frame.iloc[rows].assign(**{_GROUP: groups})
    return replace(table, frame=frame, groups=_GROUP, bold=(), indent=[n for n, name in enumerate(groups) if name])


def _layout(output: Output) -> tuple[list[str], set[int], set[int]]:
    """The centred columns, the bold rows and the indented rows."""
    if output.kind == "Listing":
        return [], set(), set()
    short = [name for name in output.table.columns[1:] if output.lines or output.table[name].map(len).max() <= 20]
    bold = {row for row, line in enumerate(output.lines) if line.heading}
    return short, bold, {row for row, line in enumerate(output.lines) if line.under}


def _notes(output: Output) -> list[str]:
    drawn = " The figure draws these values." if output.kind == "Figure" else ""
    return [SHELL + drawn, *output.notes] if output.mock else output.notes


def _comparison_charts(output: Output, terms_a_page: int) -> Sequence[tuple[str, Any]]:
    return volcano_charts(output) if output.figure.kind == "volcano" else forest_charts(output, terms_a_page)


def _figures(output: Output) -> list[Figure]:
    if isinstance(output.figure, Plot):
        kind = output.figure.kind.capitalize()
        return [
            Figure(chart.configure_view(stroke=None), f"{kind} plot of risk differences, {title}", kind == "Forest")
            for title, chart in _comparison_charts(output, _TERMS_A_PAGE)
        ]
    if isinstance(output.figure, Results):
        chart = ResultsOverTime(output.figure)
        return [chart.figure(measure) for measure in chart.measures]
    return [] if output.figure is None else [Figure(output.figure, output.heading)]
