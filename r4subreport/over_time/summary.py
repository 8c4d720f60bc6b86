"""One measure under the opening settings. quarto_templates/chart.summary.js does the same under the page's controls."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from r4subreport.over_time.results import Measure, Results
from r4subreport.over_time.statistics import STATISTICS, describe, without_noise

# Why a usable record may not be shown, in the order in which the reasons apply. Each completes "12 records …".
HIDDEN = {
    "filtered": "outside the filters",
    "unscheduled": "at unscheduled visits",
    "baseline": "with no baseline",
    "log": "at or below zero, which a log scale cannot show",
}
UNGROUPED_LABEL = "All"
CHANGE_SUFFIX = ", change from baseline"  # so that a change is never taken for a result


@dataclass(frozen=True)
class Cell:
    visit: int
    group: int
    values: np.ndarray  # sorted
    statistics: dict[str, float]
    records: np.ndarray  # positions in the data


@dataclass(frozen=True)
class NormalRange:
    """The least and greatest of each limit. A record with one limit is unbounded on the other side."""

    low: tuple[float, float]
    high: tuple[float, float]
    lacking: int  # records with neither limit


@dataclass(frozen=True)
class Summary:
    measure: Measure
    visits: list[int]  # those on the axis
    groups: list[str]
    cells: list[Cell]
    participants: int
    repeats: int  # records beyond a subject's first at a visit
    left_out: dict[str, int]
    extent: tuple[float, float] | None  # the least and greatest value, whatever the filters
    normal: NormalRange | None


def summarise(results: Results, measure: Measure) -> Summary:
    settings, columns = results.settings, measure.columns
    values = columns["value"]
    if settings.change_from_baseline:
        baselines = columns.get("baseline", np.nan)
        values = without_noise(values - baselines, np.maximum(np.abs(values), np.abs(baselines)))
    filtered = np.zeros(len(values), dtype=bool)
    for factor in results.filters:
        if factor.start is not None:
            filtered |= measure.factors[factor.column] != factor.start
    hidden_visits = np.array(results.unscheduled)
    if settings.unscheduled_visits:
        hidden_visits[:] = False
    beyond = [hidden_visits[columns["visit"]], np.isnan(values), (values <= 0) & (settings.y.type == "log")]
    reasons = np.select([filtered, *beyond], range(1, len(HIDDEN) + 1), 0)
    counts = np.bincount(reasons, minlength=len(HIDDEN) + 1)[1:].tolist()
    on_axis = values[~np.any(beyond, axis=0)] / measure.scale

    shown = {role: column[reasons == 0] for role, column in {**columns, "value": values, "row": measure.rows}.items()}
    group = results.start_group
    slots = measure.factors[group.column][reasons == 0] if group else np.zeros_like(shown["visit"])
    cells = _cells(shown, slots, settings.quantiles, measure.scale)
    visits = np.flatnonzero(~hidden_visits) if settings.visits_without_data else np.unique(shown["visit"])
    return Summary(
        measure=measure,
        visits=visits.tolist(),
        groups=group.levels if group else [UNGROUPED_LABEL],
        cells=cells,
        participants=len(np.unique(shown["participant"])),
        repeats=int(np.sum((np.diff(shown["participant"]) == 0) & (np.diff(shown["visit"]) == 0))),
        left_out=measure.left_out | {text: count for text, count in zip(HIDDEN.values(), counts, strict=True) if count},
        extent=(float(on_axis.min()), float(on_axis.max())) if len(on_axis) else None,
        normal=_normal_range(shown) if settings.normal_range and not settings.change_from_baseline else None,
    )


def _cells(shown: dict[str, np.ndarray], groups: np.ndarray, definition: str, scale: int) -> list[Cell]:
    cells = []
    for (visit, group), sample in pd.Series(shown["value"], shown["row"]).groupby([shown["visit"], groups]):
        ordered = np.sort(sample.to_numpy())
        statistics = describe(ordered, definition, scale)
        cells.append(Cell(int(visit), int(group), ordered / scale, statistics, np.sort(sample.index.to_numpy())))
    return cells


def _normal_range(shown: dict[str, np.ndarray]) -> NormalRange | None:
    low, high = (shown.get(role, np.full(len(shown["value"]), np.nan)) for role in ("low", "high"))
    known = ~(np.isnan(low) & np.isnan(high))
    if not known.any():
        return None
    low, high = np.where(np.isnan(low), -np.inf, low)[known], np.where(np.isnan(high), np.inf, high)[known]
    return NormalRange(
        (float(low.min()), float(low.max())), (float(high.min()), float(high.max())), int(np.sum(~known))
    )


def statistics_table(results: Results) -> pd.DataFrame:
    """Every measure's statistics by visit and group under the opening settings, unrounded."""
    summaries = (summarise(results, measure) for measure in results.measures)
    suffix = CHANGE_SUFFIX if results.settings.change_from_baseline else ""
    rows = []
    for summary in summaries:
        for cell in summary.cells:
            place = (summary.measure.label + suffix, results.visits[cell.visit], summary.groups[cell.group])
            rows.append((*place, *cell.statistics.values()))
    return pd.DataFrame(rows, columns=["measure", "visit", "group", *STATISTICS])
