"""Baseline characteristics: variables of the population table, summarised by arm."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from r4subreport import wording
from r4subreport.errors import InputError, suggest
from r4subreport.over_time.statistics import describe, whole_numbers
from r4subreport.plans.definition.entries import Entry, as_list
from r4subreport.plans.definition.model import Definition, entry_of
from r4subreport.plans.definition.options import BaselineOptions
from r4subreport.plans.definition.rows import parameter_names
from r4subreport.plans.tables.cohort import Cohort, find_cohort
from r4subreport.plans.tables.outputs import Behind, Line, Output, lines_table, percent_text
from r4subreport.read.datasets.sas_formats import moment_of
from r4subreport.records.frame_columns import (
    alike_spellings,
    cell_text,
    column_format,
    column_label,
    column_text,
    ordered_levels,
    require_columns,
    text_numbers,
)
from r4subreport.records.subsets import select_rows, subset_notes
from r4subreport.rounding import format_number

_STATISTICS = {"Mean (SD)": "{mean} ({sd})", "Median [Min, Max]": "{median} [{min}, {max}]", "Q1 to Q3": "{q1} to {q3}"}
_SHOWN = ("mean", "sd", "median", "min", "max", "q1", "q3")
_TYPES = ("numeric", "categorical")
_MEASUREMENT = re.compile(r"A?AGE|.*BL|.*DUR.?|BMI|WEIGHT|HEIGHT")  # numeric in a shell, and when stored as text


@dataclass(frozen=True)
class Style:
    options: BaselineOptions
    people: str = "Participants"
    share: str = "{} ({})"  # a count and its percentage
    coded: bool = True  # whether a code such as RACEN orders the categories


@dataclass(frozen=True)
class Described:
    lines: list[Line]
    numbers: list[tuple[str, str, str, str, float]]  # variable, level, group, statistic, value
    notes: list[str]


def base_char(
    meta: Definition, population: str, observation: str | None, parameter: str, options: BaselineOptions
) -> Output:
    cohort = find_cohort(meta, population, total=options.display_total)
    parts = [
        describe_variable(cohort, entry_of(meta, "parameter", name), Style(options))
        for name in parameter_names(parameter)
    ]
    lines = [line for part in parts for line in part.lines]
    numbers = [row for part in parts for row in part.numbers]
    return Output(
        table=lines_table(lines, cohort.columns),
        numbers=pd.DataFrame(numbers, columns=["variable", "level", "group", "statistic", "value"]),
        lines=lines,
        arms=cohort.arms,
        labels={"name": "", **cohort.labels},
        footnotes=[
            "Categories show n (%). Percentages are based on N, which includes subjects with a missing value.",
            "SD: standard deviation. Q1, Q3: first and third quartiles, by SAS's default definition.",
        ],
        data_notes=[*cohort.notes, *(note for part in parts for note in part.notes)],
    )


def describe_variable(cohort: Cohort, parameter: Entry, style: Style) -> Described:
    if len(as_list(parameter.var)) != 1:
        raise InputError(f"the parameter {parameter.name!r} must name one var", hint="Give a variable such as AGE.")
    name = as_list(parameter.var)[0]
    if parameter.get("type", _TYPES[0]) not in _TYPES:
        raise InputError(f"the type of {parameter.name!r} cannot be {parameter['type']!r}", hint=suggest("", _TYPES))
    label = parameter.label or column_label(cohort.frame, name)
    heading = Line(label, [""] * len(cohort.columns), heading=True)
    if cohort.mock:
        return Described([heading, *_shell(cohort, parameter, name, label, style)], [], [])

    require_columns(cohort.frame, [name], "the population table")
    text = column_text(cohort.frame[name])
    rows, notes = _one_row_each(cohort, parameter, name, text)
    values = _as_numbers(cohort.frame[name], text, rows, parameter)
    missing = text[rows] == "" if values is None else np.isnan(values[rows])
    numbers: list[tuple[str, str, str, str, float]] = []

    def count_line(level: str, its: np.ndarray, as_share: bool = True) -> Line:
        cells = []
        for group, n, size in zip(cohort.columns, cohort.count(cohort.person[its]), cohort.sizes, strict=False):
            numbers.append((name, level, group, "n", n))
            if as_share and size > 0:
                numbers.append((name, level, group, "pct", 100 * n / size))
                cells.append(style.share.format(n, percent_text(n, size, style.options.decimal_places_percent)))
            else:
                cells.append(str(n))
        return Line(level, cells, cohort.behind(its), label)

    present = rows[~missing]
    lines = [heading, count_line(f"{style.people} with Data", present, as_share=False)]
    if values is None:
        levels = ordered_levels(
            (cohort.frame if style.coded else cohort.frame[[name]]).iloc[rows], name, as_list(parameter.levels) or None
        )
        lines += [count_line(level, present[text[present] == level]) for level in levels]
        notes += alike_spellings(levels, name, "categories")
    else:
        samples = [present[cohort.arm[present] == arm] for arm in cohort.arms]
        if cohort.total:
            samples.append(present)
        if moment_of(column_format(cohort.frame, name)) == "time":
            notes.append(f"{name} is a time, and is summarised in seconds.")
        scaled, scale = whole_numbers(values)
        found = [describe(np.sort(scaled[its]), "sas", scale) if len(its) else {} for its in samples]
        numbers += [
            (name, "", g, key, f[key]) for g, f in zip(cohort.columns, found, strict=True) if f for key in _SHOWN
        ]
        lines += statistic_lines(found, lambda key: style.options.decimal_places_summary, cohort.behind(present), label)
    if style.options.use_na == "always" or (style.options.use_na == "ifany" and missing.any()):
        lines.append(count_line("Missing", rows[missing], as_share=values is None))
    return Described(lines, numbers, notes)


def statistic_lines(
    found: list[dict[str, float]] | list[None], decimals: Callable[[str], int], behind: Behind | None, under: str
) -> list[Line]:
    """Mean, median and quartile rows, from each column's statistics. None gives a shell's placeholders."""

    def texts(statistics: dict[str, float] | None) -> dict[str, str]:
        if statistics is None:
            return {key: f"xx.{'x' * decimals(key)}".rstrip(".") for key in _SHOWN}
        return {key: format_number(statistics.get(key), decimals(key), missing="-") for key in _SHOWN}

    return [
        Line(name, ["-" if each == {} else form.format(**texts(each)) for each in found], behind, under)
        for name, form in _STATISTICS.items()
    ]


def _one_row_each(cohort: Cohort, parameter: Entry, name: str, text: np.ndarray) -> tuple[np.ndarray, list[str]]:
    kept, _ = select_rows(cohort.frame, parameter.subset, "the population table")
    rows = np.flatnonzero(kept & (cohort.person >= 0))
    distinct = pd.DataFrame({"person": cohort.person[rows], "value": text[rows]}, index=rows).drop_duplicates()
    if torn := distinct["person"][distinct["person"].duplicated()].nunique():
        hint = "A baseline variable has one value for each subject. Take it from a dataset such as ADSL."
        raise InputError(f"{name} has more than one value for {wording.count(torn, 'subject')}", hint=hint)
    outside = len(cohort.ids) - len(distinct)
    note = f"{name} is summarised where {parameter.subset}, which leaves out {wording.count(outside, 'subject')}."
    notes = subset_notes(cohort.frame, parameter.subset)
    return distinct.index.to_numpy(), [note, *notes] if outside else notes


def _as_numbers(column: pd.Series, text: np.ndarray, rows: np.ndarray, parameter: Entry) -> np.ndarray | None:
    """The values, if the variable is numeric: by its stated ``type``, or else by how it is stored and named."""
    if parameter.get("type") == "categorical" or (parameter.levels and "type" not in parameter):
        return None
    if pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float", "decimal"):
        values = column.to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(values[rows]).any():
            raise InputError(f"{column.name} holds an infinite value", hint="Correct the value, or make it missing.")
        return values
    values = np.full(len(text), np.nan)
    values[rows], others = text_numbers(text[rows])
    distinct = set(values[~np.isnan(values)].tolist())
    scores = distinct <= set(range(10))  # such as ECOGBL
    measured = bool(_MEASUREMENT.fullmatch(str(column.name).upper())) and not scores and len(distinct) >= len(others)
    numeric = measured or "type" in parameter
    # One stray entry must not turn a measurement into a long list of categories.
    if others and (numeric or len(distinct) > 5 * len(others)):
        hint = "Correct the value, or give the parameter the type categorical."
        raise InputError(f"{column.name} holds {others[0]!r}, which is not a number", hint=hint)
    return values if numeric else None


def _shell(cohort: Cohort, parameter: Entry, name: str, label: str, style: Style) -> list[Line]:
    width, options = len(cohort.columns), style.options
    lines = [Line(f"{style.people} with Data", ["xx"] * width, under=label)]
    guess = "numeric" if _MEASUREMENT.fullmatch(name.upper()) and not parameter.levels else "categorical"
    if parameter.get("type", guess) == "numeric":
        return lines + statistic_lines([None] * width, lambda key: options.decimal_places_summary, None, label)
    share = style.share.format("xx", f"xx.{'x' * options.decimal_places_percent}".rstrip("."))
    levels = as_list(parameter.levels) or ["<Category 1>", "<Category 2>"]
    return lines + [Line(cell_text(level), [share] * width, under=label) for level in levels]
