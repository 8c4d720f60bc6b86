"""Results over time as a planned output: the plan's records and arms, with the chart's statistics."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from r4subreport.errors import R4SubWarning
from r4subreport.over_time import ChartSettings, Results, Summary, load_results, statistics_table, summarise
from r4subreport.plans.definition.build import id_column
from r4subreport.plans.definition.entries import as_list
from r4subreport.plans.definition.model import Definition, entry_of
from r4subreport.plans.definition.options import OverTimeOptions
from r4subreport.plans.tables.baseline import statistic_lines
from r4subreport.plans.tables.cohort import Cohort, Records, counted_note, find_cohort, find_records
from r4subreport.plans.tables.outputs import Behind, Line, Output, lines_table
from r4subreport.read.files.settings import load_settings

_ARM = "Treatment arm"  # not a SAS name, so no dataset has it


def results_over_time(
    meta: Definition, population: str, observation: str, parameter: str, options: OverTimeOptions
) -> Output:
    cohort = find_cohort(meta, population, total=False)
    width = len(cohort.arms)
    labels = {"name": "Visit", **cohort.labels}
    if cohort.mock:
        lines = [line for visit in ("<Visit 1>", "<Visit 2>") for line in _visit_lines(visit, [None] * width, 0, None)]
        return Output(lines_table(lines, cohort.arms), pd.DataFrame(), "Figure", lines, cohort.arms, labels)
    records = find_records(meta, cohort, observation, parameter)
    notes = [*cohort.notes, *records.notes]
    if not len(records.rows):
        notes.append("No records meet the subsets.")
        return Output(lines_table([], cohort.arms), pd.DataFrame(), "Figure", [], cohort.arms, labels, data_notes=notes)

    frame = records.frame.iloc[records.rows].assign(**{_ARM: records.arm[records.rows]})
    own = options.settings.model_dump(exclude_unset=True)
    planned = {
        "id_col": id_column(meta, population, observation),
        "groups": [{"value_col": _ARM, "label": _ARM}],
        "legend": {**own.get("legend", {}), "order": [arm for arm in cohort.arms if arm in set(frame[_ARM])]},
    }
    if (entry := entry_of(meta, "parameter", parameter)).var and not entry.soc:  # a built-in parameter's var is a term
        planned["value_col"] = as_list(entry.var)[0]
    settings = load_settings(ChartSettings, {"participant_ids": False, "quantiles": "sas", **own, **planned})
    with warnings.catch_warnings(action="ignore", category=R4SubWarning):  # the output's notes will give them
        results = load_results(frame, settings)
    summaries = [summarise(results, measure) for measure in results.measures]
    lines = [line for summary in summaries for line in _measure_lines(cohort, records, results, summary)]
    output = Output(lines_table(lines, cohort.arms), statistics_table(results), "Figure", lines, cohort.arms, labels)
    what = "changes from baseline" if settings.change_from_baseline else "results"
    footnotes = [f"n is the number of {what}. SD: standard deviation. Q1, Q3: first and third quartiles."]
    return replace(
        output,
        figure=results,
        footnotes=footnotes + results.notes,
        data_notes=[*notes, *_left_out(results, summaries), *results.warnings],
    )


def _measure_lines(cohort: Cohort, records: Records, results: Results, summary: Summary) -> list[Line]:
    lines = []
    for visit in summary.visits:
        cells = {summary.groups[cell.group]: cell for cell in summary.cells if cell.visit == visit}
        found = [cells[arm].statistics if arm in cells else {} for arm in cohort.arms]
        positions = np.sort(np.concatenate([np.array([], int), *(cell.records for cell in cells.values())]))
        name = results.visits[visit]
        if len(results.measures) > 1:
            name = f"{summary.measure.label}: {name}"
        lines += _visit_lines(name, found, summary.measure.decimals, records.behind(records.rows[positions]))
    return lines


def _visit_lines(
    visit: str, found: list[dict[str, float]] | list[None], decimals: int, behind: Behind | None
) -> list[Line]:
    more = {"min": 0, "max": 0, "sd": 2}  # decimals beyond the data's; the others get one
    return [
        Line(visit, [""] * len(found), behind, heading=True),
        Line("n", ["xx" if each is None else str(each.get("n", 0)) for each in found], behind, visit),
        *statistic_lines(found, lambda key: decimals + more.get(key, 1), behind, visit),
    ]


def _left_out(results: Results, summaries: list[Summary]) -> list[str]:
    counts = dict(results.left_out)
    for summary in summaries:
        for reason in [reason for reason in summary.left_out if reason not in results.left_out]:
            counts[reason] = counts.get(reason, 0) + summary.left_out[reason]
    notes = [note for reason, count in counts.items() for note in counted_note(count, "record", reason, "left out")]
    if repeats := sum(summary.repeats for summary in summaries):
        notes.append(f"Repeated records for a subject and visit: {repeats:,}. All of them are included.")
    return notes
