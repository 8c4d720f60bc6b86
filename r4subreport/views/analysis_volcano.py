"""The volcano plot: each term's difference between two arms, against its p-value."""

import math

import altair as alt
import numpy as np
import pandas as pd

from r4subreport.plans.tables.outputs import Output
from r4subreport.views.analysis_forest import ACCENT, INK, MUTED, comparisons

_WIDTH, _HEIGHT, _LINE = 420, 270, 13  # pixels
_NAMED = 20  # points, which fill the height
_SMALLEST_P = 1e-300  # a logarithm needs more than 0


def volcano_charts(output: Output) -> list[tuple[str, alt.LayerChart]]:
    """A title and a chart for each comparison, all on the same scales."""
    alpha, pairs = 1 - output.figure.ci, comparisons(output)
    if not pairs:
        return []
    reach = 1.08 * np.nanmax([1.0, *output.numbers["diff"].abs()])
    top = 1.08 * -math.log10(max(np.nanmin([alpha / 3, *output.numbers["p_two_sided"]]), _SMALLEST_P))
    return [(pair, _chart(pair, rows, alpha, reach, top)) for pair, rows in pairs.items()]


def _points(rows: pd.DataFrame) -> pd.DataFrame:
    """Terms with the same counts fall on one point. The smallest p-value comes first."""
    same = rows.dropna(subset="p_two_sided").groupby(["arm", "control", "interval", "diff", "p_two_sided"])["term"]
    points = same.agg(terms="; ".join, first="first", count="size").reset_index()
    points = points.sort_values("p_two_sided", kind="stable", ignore_index=True)
    return points.assign(height=-np.log10(points["p_two_sided"].astype(float).clip(lower=_SMALLEST_P)))


def _names(points: pd.DataFrame, top: float) -> pd.DataFrame:
    """The points' names, each as near to its point's height as the others allow."""
    step = top * _LINE / _HEIGHT
    levels: list[float] = []
    for number, height in enumerate(points["height"]):
        highest = levels[-1] - step if levels else top
        levels.append(max(min(height, highest), step * (len(points) - number - 0.5)))
    names = [
        terms if count == 1 or len(terms) < 45 else f"{first} and {count - 1} more"
        for terms, first, count in zip(points["terms"], points["first"], points["count"], strict=True)
    ]
    return points[["diff", "height"]].assign(level=levels, name=names)


def _chart(pair: str, rows: pd.DataFrame, alpha: float, reach: float, top: float) -> alt.LayerChart:
    points = _points(rows)
    below = points[points["p_two_sided"] < alpha]
    kinds = [f"p < {alpha:g}", f"p ≥ {alpha:g}"]
    points = points.assign(kind=np.where(points["p_two_sided"] < alpha, *kinds))
    across = "Difference in percentage points"
    plain = {"titleFontWeight": "normal", "grid": False}
    x = alt.X("diff:Q", scale=alt.Scale(domain=[-reach, reach], nice=False), axis=alt.Axis(title=across, **plain))
    y = alt.Y("height:Q", scale=alt.Scale(domain=[0, top], nice=False), axis=alt.Axis(title="−log10(p)", **plain))
    legend = alt.Legend(orient="bottom", title=None)
    most = max([4, *points["count"]])
    dots = alt.Chart(points).mark_point(filled=True, opacity=0.85)
    dots = dots.encode(
        x=x,
        y=y,
        color=alt.Color("kind:N", scale=alt.Scale(domain=kinds, range=[ACCENT, "#8996a5"]), legend=legend),
        shape=alt.Shape("kind:N", scale=alt.Scale(domain=kinds, range=["diamond", "circle"]), legend=legend),
        size=alt.Size("count:Q", scale=alt.Scale(domain=[1, most], range=[50, 260], zero=False), legend=None),
        tooltip=[
            alt.Tooltip("terms:N", title="Terms"),
            alt.Tooltip("arm:N", title="Arm, n (%)"),
            alt.Tooltip("control:N", title="Reference, n (%)"),
            alt.Tooltip("interval:N", title="Difference"),
            alt.Tooltip("p_two_sided:Q", title="p", format=".2g"),
        ],
    )
    guide = alt.Chart(pd.DataFrame({"diff": [0], "height": [-math.log10(alpha)]}))
    guide = guide.mark_rule(color=MUTED, strokeDash=[3, 3])
    named = alt.Chart(_names(below.head(_NAMED), top))
    leaders = named.mark_rule(color="#9aa7b5", strokeWidth=0.7).encode(x=x, y=y, x2=alt.value(_WIDTH), y2="level:Q")
    names = named.mark_text(align="left", dx=4, fontSize=10.5, color=INK)
    names = names.encode(x=alt.value(_WIDTH), y=alt.Y("level:Q", axis=y["axis"]), text="name:N")
    share = f"the first {_NAMED} of the {len(below):,} points" if len(below) > _NAMED else "the points"
    about = f"The labels name {share} with {kinds[0]}." if len(below) else f"No term has {kinds[0]}."
    subtitle = [
        f"To the right of 0, the rate is higher with {rows.loc[0, 'group']}.",
        f"{about} A larger point stands for several terms with the same counts.",
    ]
    title = alt.Title(pair, subtitle=subtitle, anchor="start", fontSize=12, subtitleFontSize=10.5, color=INK, offset=8)
    layers = (guide.encode(x=x), guide.encode(y=y), leaders, dots, names)
    return alt.layer(*layers, title=title, width=_WIDTH, height=_HEIGHT)
