"""Readiness over time: the score across runs, and what changed since the last one."""

import altair as alt
import pandas as pd

from r4subreport.assessment.result import Assessment
from r4subreport.rounding import format_number, percent
from r4subreport.views.blocks import Block, Figure, Heading, Listing, Stack, Text
from r4subreport.views.readiness.words import CHART_THEME, INK, PILLARS, columns, plain

_LINES = {"Score": INK, "Quality": "#0072b2", "Traceability": "#009e73", "Risk": "#d55e00", "Usability": "#b05f9b"}


def history(assessment: Assessment) -> Block:
    """Show the score across runs, and which findings are new or fixed since the last run.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The section, with its heading. The block is empty if `assess` was given no history file, as in this example.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.history(assessment).html()
    ''
    """
    if assessment.history is None:
        return Stack()
    runs, changes = assessment.history.runs, assessment.history.changes
    heading, last = Heading("Readiness over time"), runs.iloc[-1]
    if len(runs) == 1:
        return Stack(heading, Text("This is the first run in the history. The next report will show what changed."))
    text = f"Since the last run: {last['new']:,} new, {last['fixed']:,} fixed and {last['open']:,} still open."
    others = [f"{last[status]:,} {plain(status)}" for status in ("waived", "not_checked", "removed") if last[status]]
    if others:
        text += f" No longer open, but not fixed: {', '.join(others)}."
    changed = changes.assign(status=changes["status"].map(plain).replace("open", "still open"))
    listed = columns(changed, status="Status", indicator_id="Rule", location="Where", message="Finding")
    return Stack(
        heading,
        Text(text),
        Figure(_chart(runs), "The score and its pillars across runs"),
        Listing(listed, "Changes since the last run", filters=["Status", "Rule"], status=["Status"], pdf_rows=60),
        Listing(_runs(runs[::-1]), "Runs, the latest first", status=["Verdict"], pdf_rows=20),
    )


def _runs(runs: pd.DataFrame) -> pd.DataFrame:
    shown = runs.assign(
        created_at=[f"{pd.Timestamp(time):%Y-%m-%d %H:%M}" for time in runs["created_at"]],
        verdict=runs["verdict"].map(plain),
        sci=[format_number(value, 1, missing="–") for value in runs["sci"]],
        **{pillar: runs[pillar].astype(float).map(percent) for pillar in PILLARS},
    )
    first = {"run": "Run", "created_at": "Time (UTC)", "verdict": "Verdict", "sci": "Score"}
    last = {"change": "Not comparable because"} if (runs["change"] != "").any() else {}
    return columns(shown, **first, **PILLARS, **last)


def _chart(runs: pd.DataFrame) -> alt.LayerChart:
    scores = (
        (100 * runs[list(PILLARS)].astype(float)).rename(columns=PILLARS).assign(Score=runs["sci"], run=runs["run"])
    )
    x = alt.X("run:Q", title="Run").scale(domain=[0.8, len(runs) + 0.2], nice=False)
    x = x.axis(format="d", values=list(range(1, len(runs) + 1, 1 + len(runs) // 15)), grid=False)
    base = alt.Chart(scores.melt("run", var_name="line", value_name="score")).encode(
        x=x,
        y=alt.Y("score:Q", title="Out of 100").scale(zero=False),
        color=alt.Color("line:N", title=None).scale(domain=list(_LINES), range=list(_LINES.values())),
    )
    lines = base.mark_line().encode(strokeWidth=alt.condition("datum.line == 'Score'", alt.value(3), alt.value(1.2)))
    dots = base.mark_point(filled=True, size=60, opacity=1).encode(
        shape=alt.Shape("line:N", title=None).scale(domain=list(_LINES)),
        tooltip=["run:Q", "line:N", alt.Tooltip("score:Q", format=".1f")],
    )
    breaks = alt.Chart(runs.loc[runs["change"] != "", ["run", "change"]]).encode(x=x, tooltip="change:N")
    rules = breaks.mark_rule(strokeDash=[4, 3], color="#566372")
    notes = breaks.mark_text(angle=270, align="left", dx=4, dy=-8, y=230, limit=220, fontSize=11).encode(
        text="change:N"
    )
    return (rules + notes + lines + dots).properties(width=620, height=230).configure(**CHART_THEME)
