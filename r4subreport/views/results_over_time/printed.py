"""One measure under the opening settings, as a still chart and a table. chart.marks.js makes the same rows."""

import copy
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from r4subreport.over_time import Results, Summary
from r4subreport.over_time.statistics import density
from r4subreport.over_time.summary import CHANGE_SUFFIX
from r4subreport.views.blocks import Table
from r4subreport.views.results_over_time import wording

MOST_COUNT_ROWS = 8  # with more groups than this, N is given for them all together
_CAPTION_LETTERS, _TITLE_LETTERS = 135, 44

Rows = list[dict[str, Any]]


def _limits(summary: Summary) -> tuple[float, float]:
    lower, upper = summary.extent or (1.0, 10.0)
    spread = (abs(lower) / 100 or 1) if lower == upper else 0
    return lower - spread, upper + spread


def _bands(summary: Summary, lower: float, upper: float) -> Rows:
    """Two translucent bands: what is normal for anybody, and over it what is normal for everybody."""
    if summary.normal is None:
        return []
    low, high = summary.normal.low, summary.normal.high
    bands = [{"low": max(low[0], lower), "high": min(high[1], upper)}]
    bands += [{"low": max(low[1], lower), "high": min(high[0], upper)}]
    return [band for band in bands if band["low"] < band["high"]]


def _counts(summary: Summary, pooled: bool) -> Rows:
    counts = np.zeros((len(summary.visits), 1 if pooled else len(summary.groups)), dtype=int)
    for cell in summary.cells:
        counts[summary.visits.index(cell.visit), 0 if pooled else cell.group] += len(cell.values)
    return [{"visit": visit, "slot": slot, "n": int(n)} for (visit, slot), n in np.ndenumerate(counts)]


def _marks(results: Results, summary: Summary, lower: float, upper: float) -> dict[str, Rows]:
    settings, log = results.settings, results.settings.y.type == "log"
    marks: dict[str, Rows] = {"cells": [], "outliers": [], "violins": []}
    for cell in summary.cells:
        place, statistics = {"visit": summary.visits.index(cell.visit), "slot": cell.group}, cell.statistics
        marks["cells"].append({**place, **statistics, "sd": None, "tip": ""})
        if settings.outliers:
            outside = cell.values[(cell.values < statistics["p05"]) | (cell.values > statistics["p95"])]
            rows = np.log(outside / lower) / np.log(upper / lower) if log else (outside - lower) / (upper - lower)
            _, apart = np.unique(np.rint(rows * 600), return_index=True)  # dots closer than this print as one
            marks["outliers"] += [{**place, "value": value, "tip": ""} for value in outside[apart].tolist()]
        if settings.violins:
            points, heights = density(np.log(cell.values) if log else cell.values)
            pairs = zip((np.exp(points) if log else points).tolist(), heights.tolist(), strict=True)
            marks["violins"] += [{**place, "value": value, "density": height} for value, height in pairs]
    return marks


def filled(spec: dict[str, Any], results: Results, summary: Summary) -> dict[str, Any]:
    """The empty chart ``spec`` with one measure in it."""
    settings, group = results.settings, results.start_group
    lower, upper = _limits(summary)
    pooled = group is None or len(group.levels) > MOST_COUNT_ROWS
    title = textwrap.wrap(summary.measure.label, _TITLE_LETTERS)
    values = {
        "visits": [results.visits[visit] for visit in summary.visits],
        "groups": summary.groups,
        "countLabels": ["N"] if pooled else [f"N, {name}" for name in summary.groups],
        "measureLabel": [*title, "Change from baseline"] if settings.change_from_baseline else title,
        "caption": textwrap.wrap(wording.caption(results, summary), _CAPTION_LETTERS),
        "lower": lower,
        "upper": upper,
        "showBoxes": settings.boxplots,
        "showViolins": settings.violins,
    }
    datasets = {
        **_marks(results, summary, lower, upper),
        "bands": _bands(summary, lower, upper),
        "zero": [{"value": 0}] if settings.change_from_baseline and settings.y.type == "linear" else [],
        "counts": _counts(summary, pooled),
        "message": [] if summary.cells else [{"text": wording.EMPTY}],
    }
    parameters = [
        {**each, "value": values[each["name"]]} if each["name"] in values else each for each in spec["params"]
    ]
    panels = copy.deepcopy(spec["vconcat"])
    panels[0]["layer"][0]["encoding"]["y"]["axis"]["title"] = values["measureLabel"]  # Altair takes no expression there
    return {**spec, "vconcat": panels, "params": parameters, "datasets": datasets}


def overview_block(summaries: list[Summary]) -> Table:
    rows = []
    for summary in summaries:
        left_out, records = sum(summary.left_out.values()), summary.measure.records
        counts = (summary.participants, records, records - left_out, left_out)
        rows.append((summary.measure.label, *(f"{count:,}" for count in counts)))
    frame = pd.DataFrame(rows, columns=["Measure", "Subjects shown", "Records", "Used", "Left out"])
    note = "Each measure's page says why records are left out." if any(each.left_out for each in summaries) else ""
    return Table(frame, align=dict.fromkeys(frame.columns[1:], "right"), notes=note)


def statistics_block(results: Results, summary: Summary) -> Table:
    group = results.start_group
    labels = {"visit": results.settings.time_settings.label, "group": group.label if group else ""}
    labels |= {name: heading.replace(" ", "\xa0") for name, (heading, _) in wording.STATISTICS.items()}
    rows = []
    for cell in summary.cells:
        texts = wording.statistic_texts(cell.statistics, summary.measure.decimals)
        rows.append((results.visits[cell.visit], summary.groups[cell.group], *texts))
    frame = pd.DataFrame(rows, columns=list(labels)).drop(columns=[] if group else ["group"])
    names, notes = list(wording.STATISTICS), wording.measure_notes(summary)
    # As a spanner, the measure's name is repeated on every page that the table runs to.
    measure = summary.measure.label + (CHANGE_SUFFIX if results.settings.change_from_baseline else "")
    return Table(frame, labels=labels, spanners={measure: names}, align=dict.fromkeys(names, "right"), notes=notes)
