"""The sentences that go with a chart. Those that follow the controls are written again in chart.wording.js."""

import math

from r4subreport.over_time import Results, Summary
from r4subreport.over_time.summary import NormalRange
from r4subreport.rounding import format_number

# Each statistic's heading, and how many more decimals it has than the data.
STATISTICS = {
    "n": ("N", None),
    "min": ("Min", 0),
    "p05": ("5th %", 1),
    "q1": ("Q1", 1),
    "median": ("Median", 1),
    "q3": ("Q3", 1),
    "p95": ("95th %", 1),
    "max": ("Max", 0),
    "mean": ("Mean", 1),
    "sd": ("SD", 2),
}
# What the caption says of each part of the chart that is drawn.
CAPTIONS = {
    "boxplots": "Box: Q1 to Q3, line at the median, ring at the mean. Whiskers: 5th and 95th percentiles.",
    "outliers": "Dots: results outside the 5th and 95th percentiles.",
    "violins": "Violins: kernel densities, each at full width.",
    "linear": "Quantiles: linear interpolation (R type 7).",
    "sas": "Quantiles: SAS definition 5 (empirical, with averaging).",
    "log": "Log scale; the mean is arithmetic.",
}
EMPTY = "No results to show for this selection."


def statistic_texts(statistics: dict[str, float], decimals: int) -> list[str]:
    return [
        format_number(statistics[name], 0 if more is None else decimals + more, missing="–")
        for name, (_, more) in STATISTICS.items()
    ]


def participants_shown(shown: int, total: int) -> str:
    return f"{shown:,} of {total:,} subjects shown ({format_number(100 * shown / total, 1)}%)"


def records_used(records: int, left_out: dict[str, int], whose: str) -> str:
    if not left_out:
        return f"Records {whose}: {records:,}. None is left out."
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    return f"Records {whose}: {records:,}, of which {records - sum(left_out.values()):,} are used. Left out: {reasons}."


def measure_notes(summary: Summary) -> list[str]:
    measure = summary.measure
    notes = [records_used(measure.records, summary.left_out, "of this measure")]
    if summary.repeats:
        notes.append(
            f"Repeated records for a subject and visit: {summary.repeats:,}. All are included, so N counts records."
        )
    if measure.rounded:
        notes.append("Results have more decimals than are shown. The CSV has every digit.")
    return notes


def _limits(low: float, high: float) -> str:
    if math.isinf(low) and math.isinf(high):
        return "unbounded"
    if math.isinf(low):
        return f"up to {high:.10g}"
    return f"from {low:.10g}" if math.isinf(high) else f"{low:.10g} to {high:.10g}"


def _normal_range(normal: NormalRange) -> str:
    widest, shared = _limits(normal.low[0], normal.high[1]), _limits(normal.low[1], normal.high[0])
    lacking = f" Records with no range: {normal.lacking:,}." if normal.lacking else ""
    if widest == shared:
        return f"Band: normal range, {widest}.{lacking}"
    common = "no value is normal for all"
    if normal.low[1] < normal.high[0]:
        common = f"the dark band is normal for all ({shared})"
    return f"Normal ranges differ between records. The light band covers them all ({widest}), and {common}.{lacking}"


def caption(results: Results, summary: Summary) -> str:
    settings = results.settings
    drawn = [name for name in ("boxplots", "outliers", "violins") if getattr(settings, name)]
    parts = [CAPTIONS[name] for name in (*drawn, settings.quantiles)]
    if settings.y.type == "log":
        parts.append(CAPTIONS["log"])
    if summary.normal:
        parts.append(_normal_range(summary.normal))
    if chosen := [f"{each.label} = {each.levels[each.start]}" for each in results.filters if each.start is not None]:
        parts.append(f"Filters: {'; '.join(chosen)}.")
    return " ".join(parts)
