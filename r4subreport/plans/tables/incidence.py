"""From counts of subjects to a table of percentages and risk differences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from r4subreport.plans.definition.options import SummaryOptions, VolcanoOptions
from r4subreport.plans.tables.cohort import Cohort
from r4subreport.plans.tables.outputs import TOTAL, Behind, Line, Output, lines_table, percent_text
from r4subreport.plans.tables.rates import compare_rates
from r4subreport.rounding import format_number

_NUMBERS = ["row", "name", "soc", "group", "reference", "n", "size", "pct", "diff", "lower", "upper", "p"]
_NOT_ESTIMATED = "NE"


@dataclass(frozen=True, eq=False)
class Count:
    name: str
    counts: Sequence[int] = ()  # in each arm, then in all
    behind: Behind | None = None
    under: str = ""
    heading: bool = False
    is_size: bool = False


def incidence_table(cohort: Cohort, counts: list[Count], options: SummaryOptions) -> Output:
    reference = cohort.reference(options.reference_group) if cohort.arms else 0
    others = [index for index in range(len(cohort.arms)) if index != reference]
    sizes = cohort.count(np.arange(len(cohort.ids)))
    compared = _compare(counts, sizes, reference, others, options) if not cohort.mock else None
    shown = _comparison_headings(options)
    columns = cohort.columns if {"n", "prop"} & set(options.display) else []
    lines = []
    for row, count in enumerate(counts):
        cells = [_incidence_text(count, index, sizes, options, cohort.mock) for index in range(len(columns))]
        for place in range(len(others)):
            texts = _comparison_texts(None if compared is None else compared[row, place], options)
            cells += ["" if count.is_size else texts[key] for key in shown]
        lines.append(Line(count.name, cells, None if cohort.mock else count.behind, count.under, count.heading))

    versus = [f"{cohort.arms[index]} vs {cohort.arms[reference]}" for index in others]
    spanners = {pair: [f"{pair}: {key}" for key in shown] for pair in versus if shown}
    unit = " ".join(text for key, text in (("n", "n"), ("prop", "(%)")) if key in options.display)
    labels = {"name": "", **{name: f"{cohort.labels[name]}\n{unit}" for name in columns}}
    labels |= {f"{pair}: {key}": heading for pair in versus for key, heading in shown.items()}
    return Output(
        table=lines_table(lines, [*columns, *(name for names in spanners.values() for name in names)]),
        numbers=pd.DataFrame(
            [] if compared is None else _numbers(cohort, counts, sizes, reference, compared), columns=_NUMBERS
        ),
        lines=lines,
        arms=cohort.arms,
        labels=labels,
        spanners=spanners,
        footnotes=_footnotes(options, bool(spanners), lines),
    )


def _compare(
    counts: list[Count], sizes: list[int], reference: int, others: list[int], options: SummaryOptions
) -> np.ndarray:
    """Rows × comparisons × (difference, lower, upper, p). The first three are in percentage points."""
    given = [(sizes[reference], sizes[arm], c.counts[reference], c.counts[arm]) for c in counts for arm in others]
    n0, n1, x0, x1 = cases = np.array(given, dtype=float).reshape(-1, 4).T
    _, z, p, lower, upper = compare_rates(cases[:, :, None], alpha=1 - options.ci)
    if isinstance(options, VolcanoOptions):  # it shows differences in both directions
        p = np.array([math.erfc(abs(value) / math.sqrt(2)) for value in z])
    with np.errstate(all="ignore"):
        difference = 100 * (x1 * n0 - x0 * n1) / (n0 * n1)  # one division of whole numbers, so that a tie stays a tie
    compared = np.column_stack([difference, 100 * lower, 100 * upper, p]).reshape(len(counts), len(others), 4)
    compared[[row for row, count in enumerate(counts) if count.is_size]] = np.nan
    return compared


def _numbers(
    cohort: Cohort, counts: list[Count], sizes: list[int], reference: int, compared: np.ndarray
) -> list[tuple]:
    rows = []
    for row, count in enumerate(counts):
        comparisons = iter(compared[row].tolist())
        soc, against = count.name if count.heading else count.under, "".join(cohort.arms[reference : reference + 1])
        for index, (group, n, size) in enumerate(zip([*cohort.arms, TOTAL], count.counts, sizes, strict=True)):
            percent = 100 * n / size if size and not count.is_size else math.nan
            comparison = [math.nan] * 4 if index in (reference, len(cohort.arms)) else next(comparisons)
            rows.append((row, count.name, soc, group, against, n, size, percent, *comparison))
    return rows


def _incidence_text(count: Count, index: int, sizes: list[int], options: SummaryOptions, mock: bool) -> str:
    n = "xx" if mock else str(count.counts[index])
    if count.is_size or not (mock or sizes[index]) or "prop" not in options.display:
        return n
    percent = "xx.x" if mock else percent_text(count.counts[index], sizes[index])
    return f"{n} ({percent})" if "n" in options.display else f"({percent})"


def _comparison_headings(options: SummaryOptions) -> dict[str, str]:
    parts = {"diff": "Difference in %", "diff_ci": f"({100 * options.ci:g}% CI)"}
    headings = {
        "diff": "\n".join(text for key, text in parts.items() if key in options.display),
        "p": "p-value" if "diff_p" in options.display else "",
    }
    return {key: heading for key, heading in headings.items() if heading}


def _comparison_texts(values: np.ndarray | None, options: SummaryOptions) -> dict[str, str]:
    if values is None:
        difference, interval, p = "xx.x", "(xx.x, xx.x)", "x.xxx"
    else:
        difference, lower, upper = (format_number(value, 1, missing=_NOT_ESTIMATED) for value in values[:3])
        interval = f"({_NOT_ESTIMATED})" if lower == _NOT_ESTIMATED else f"({lower}, {upper})"
        p = format_number(values[3], 3, missing=_NOT_ESTIMATED).replace("1.000", ">0.999")
        if values[3] < 0.001:
            p = "<0.001"
    parts = [text for key, text in (("diff", difference), ("diff_ci", interval)) if key in options.display]
    return {"diff": _NOT_ESTIMATED if difference == _NOT_ESTIMATED else " ".join(parts), "p": p}


def _footnotes(options: SummaryOptions, compares: bool, lines: list[Line]) -> list[str]:
    notes = ["A subject is counted once in each row. Percentages are based on N, the number of subjects in the arm."]
    if compares:
        notes.append(
            "Differences are in percentage points. The Miettinen-Nurminen intervals are not adjusted for multiplicity."
        )
        if isinstance(options, VolcanoOptions):
            notes.append("P-values come from the same method. They are two-sided, and are not adjusted.")
        elif "diff_p" in options.display:
            notes.append("P-values are one-sided. They test for a higher rate than in the reference arm.")
    if any(_NOT_ESTIMATED in cell for line in lines for cell in line.cells):
        notes.append(f"{_NOT_ESTIMATED}: not estimated, because neither arm has an event or an arm has no subjects.")
    return notes
