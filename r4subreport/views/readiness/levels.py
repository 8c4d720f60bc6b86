"""The trace levels of each dataset."""

import altair as alt
import pandas as pd

from r4subreport.assessment.breakdown import levels_by_dataset
from r4subreport.assessment.result import Assessment
from r4subreport.views.blocks import Block, Figure, Heading, Listing, Stack, Text
from r4subreport.views.readiness.words import BAD, CHART_THEME, INK, WARN
from r4subreport.wording import count

_LEVELS = {
    "L3": ("L3 traced and explained", "#a9d6b9"),
    "L2": ("L2 source only", "#c5d8ea"),
    "L1": ("L1 text only", WARN),
    "L0": ("L0 neither", BAD),
}
_MOST_BARS = 30


def trace_levels(assessment: Assessment) -> Block:
    """Draw the number of ADaM variables at each trace level, by dataset.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The chart, or a sentence that says why there is no chart.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.trace_levels(assessment).blocks[-1].alt
    'ADaM variables by dataset and trace level'
    """
    if assessment.trace_levels is None:
        return Text(assessment.pillars.set_index("pillar").loc["trace", "note"] or "No ADaM metadata was given.")
    heading = Heading("Trace levels", 3)
    levels = levels_by_dataset(assessment.trace_levels)
    text = (
        f"{levels['L3'].sum():,} of {count(levels['variables'].sum(), 'ADaM variable')} are at level 3. At that "
        "level, a variable's sources are declared and explained, or the variable is assigned and needs no source."
    )
    drawn, listed = levels, None
    if len(levels) > _MOST_BARS:
        drawn = levels.loc[(levels["L3"] / levels["variables"]).nsmallest(_MOST_BARS).index]
        listed = Listing(levels.rename(columns=str.capitalize), "Trace levels by dataset", pdf_rows=60)
        text += f" The chart shows the {_MOST_BARS} of {len(levels):,} datasets with the smallest share at level 3."
    return Stack(heading, Text(text), Figure(_bars(drawn), "ADaM variables by dataset and trace level"), listed)


def _bars(levels: pd.DataFrame) -> alt.LayerChart:
    labels, colours = zip(*_LEVELS.values(), strict=True)
    bars = levels.melt(["dataset", "variables"], list(_LEVELS), "level", "count").query("count > 0")
    end = bars.groupby("dataset")["count"].cumsum()
    bars = bars.assign(start=end - bars["count"], end=end, name=[_LEVELS[level][0] for level in bars["level"]])
    base = alt.Chart(bars).encode(
        y=alt.Y("dataset:N", title=None, sort=list(levels["dataset"])).axis(domain=False, ticks=False, labelPadding=6)
    )
    fills = base.mark_bar(stroke="white", height=20).encode(
        x=alt.X("start:Q", title="Variables").axis(tickMinStep=1, tickCount=8, grid=False),
        x2="end:Q",
        color=alt.Color("name:N", title=None).scale(domain=labels, range=colours),
        tooltip=["dataset:N", "level:N", "count:Q"],
    )
    sums = bars.assign(text=bars["level"] + ": " + bars["count"].astype(str)).groupby("dataset", as_index=False)
    totals = base.properties(data=sums.agg(end=("end", "max"), text=("text", ",  ".join)))
    words = totals.mark_text(align="left", dx=6, fontSize=11, color=INK).encode(x="end:Q", text="text:N")
    return (fills + words).properties(width=470, height=alt.Step(26)).configure(**CHART_THEME)
