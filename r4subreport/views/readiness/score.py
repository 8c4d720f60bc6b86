"""Behind the score: usability, risk, the points lost, and what the authority's profile asks for."""

import altair as alt
import pandas as pd

from r4subreport.assessment.result import Assessment
from r4subreport.rounding import format_number, percent
from r4subreport.score.problems import heading
from r4subreport.views.blocks import Block, Details, Figure, Listing, Stack, Table, Text
from r4subreport.views.readiness.words import (
    BAD,
    CHART_THEME,
    GOOD,
    INK,
    PILLARS,
    WARN,
    columns,
    figures,
    plain,
    points,
)

_RISK_LEVELS = {"low": GOOD, "medium": WARN, "high": BAD, "critical": "#e07a72"}


def usability(assessment: Assessment) -> Block:
    """Show the counts and the score of each usability rule.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table, or a sentence if usability was not checked.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "U-001" in readiness.usability(assessment).html()
    True
    """
    result = assessment.usability
    if result is None:
        return Text("Usability was not checked: the inputs hold no metadata.")
    scores = dict(zip(assessment.indicators["indicator_id"], assessment.indicators["indicator_score"], strict=True))
    summary = result.summary.assign(score=result.summary["indicator_id"].map(scores).map(percent))
    counts = {"n_pass": "Pass", "n_warn": "Warn", "n_fail": "Fail", "n_na": "Not assessed", "score": "Score"}
    pillar = assessment.pillars.set_index("pillar")["pillar_score"]["usability"]
    text = f"The usability score is {percent(pillar)} out of 100. It is the mean of the scores of these rules."
    frame = columns(summary, indicator_id="Rule", indicator_name="Name", **counts)
    checks, fills = {"Checks": list(counts.values())[:-1]}, {"Warn": "warn", "Fail": "bad"}
    return Stack(Text(text), figures(frame, list(counts.values()), spanners=checks, fills=fills, bars={"Score": 100}))


def risks(assessment: Assessment) -> Block:
    """Show the risk register and its heat map.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The section. If the study has no register, each rule that has findings is shown as one risk.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.risks(assessment).blocks[1].alt
    'Open risks by probability and impact'
    """
    register = assessment.risks
    basis = (
        "The risks come from the study's risk register. Closed risks are listed, but not counted."
        if assessment.settings.risk_register
        else "No risk register was given, so each rule with findings is shown as one risk. The impact comes from the "
        "severity of the findings, and the probability from the share of places that they affect."
    )
    if register.empty:
        return Text(f"{basis} There are no risks.")
    scales = {"probability": "P", "impact": "I", "detectability": "D", "rpn": "RPN"}
    shown = register.assign(**{name: register[name].map("{:g}".format) for name in scales})
    labels = {"risk_id": "Risk", "description": "Description", **scales, "risk_level": "Level"}
    if assessment.settings.risk_register:
        frame = columns(shown, **labels, owner="Owner", status="Status")
    else:
        frame = columns(shown.assign(description=_rule_problems(assessment)), **labels)
    note = "RPN, the risk priority number, is probability (P) × impact (I) × detectability (D), each from 1 to 5."
    chart = Figure(_risk_matrix(assessment.risk_matrix), "Open risks by probability and impact")
    listed = Listing(frame, status=["Level"], notes=note, pdf_rows=40)
    if assessment.settings.risk_register:
        return Stack(Text(basis), chart, listed)
    return Stack(Text(basis), chart, Details("The rules as risks", listed))


def _rule_problems(assessment: Assessment) -> list[str]:
    """For each rule that stands as a risk, what is wrong. The rule's name says what should hold."""
    found = assessment.findings[~assessment.findings["waived"]]
    problems = {rule: heading(rows) for rule, rows in found.groupby("indicator_id")}
    return [problems.get(risk.risk_id, risk.description) for risk in assessment.risks.itertuples()]


def _risk_matrix(matrix: pd.DataFrame) -> alt.LayerChart:
    cells = matrix[matrix["n"] > 0][["probability", "impact", "n", "risk_level"]]
    cells = cells.assign(mark=cells["n"].astype(str) + " · " + cells["risk_level"].astype(str))
    axis = {"labelAngle": 0, "domain": False, "ticks": False, "labelPadding": 6}
    base = alt.Chart(cells).encode(
        x=alt.X("impact:O", title="Impact").scale(domain=[1, 2, 3, 4, 5]).axis(**axis),
        y=alt.Y("probability:O", title="Probability").scale(domain=[5, 4, 3, 2, 1]).axis(**axis),
    )
    grid = base.properties(data=matrix[["probability", "impact"]]).mark_rect(color="#f4f6f9", stroke="white")
    fills = base.mark_rect(stroke="white").encode(
        color=alt.Color("risk_level:N", legend=None).scale(domain=list(_RISK_LEVELS), range=list(_RISK_LEVELS.values()))
    )
    marks = base.mark_text(color=INK, fontSize=11).encode(text="mark:N")
    heading = alt.Title("Open risks in each cell, and the highest level among them", fontSize=12, anchor="start")
    return (grid + fills + marks).properties(width=420, height=150, title=heading).configure(**CHART_THEME)


def score(assessment: Assessment) -> Block:
    """Show where the points were lost, and what the score would be under other weights.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table of the pillars, with the details folded away.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.score(assessment).blocks[0].frame["Pillar"].tolist()
    ['Quality', 'Traceability', 'Risk', 'Usability']
    """
    pillars, indicators = assessment.explain.pillar_contributions, assessment.explain.indicator_contributions
    by_pillar = {
        "Pillar": pillars["pillar"].map(PILLARS),
        "Score": pillars["pillar_score"].map(percent),
        "Weight used, %": pillars["weight_used"].map(percent),
        "Points earned": pillars["contribution"].map(points),
        "Points lost": pillars["loss"].map(points),
    }
    lost = indicators[indicators["loss"] > 0]
    lost = lost.assign(indicator_score=lost["indicator_score"].map(percent), loss=lost["loss"].map(points))
    shown = columns(lost, indicator_id="Rule", indicator_name="Name", indicator_score="Score", loss="Points lost")
    shown, bars = shown.assign(Pillar=lost["indicator_domain"].map(PILLARS)), {"Points lost": indicators["loss"].max()}
    by_rule = figures(shown, ["Score", "Points lost"], groups="Pillar", bars=bars)
    weights = assessment.sensitivity
    other = {
        "Choice": weights["label"],
        **{name: weights[pillar].map(percent) for pillar, name in PILLARS.items()},
        "Score": [format_number(value, 1, missing="–") for value in weights["sci"]],
    }
    reweighted = figures(pd.DataFrame(other), list(other)[1:], spanners={"Weights, %": list(PILLARS.values())})
    bands = ", ".join(f"{plain(band)} from {bound:g}" for band, bound in assessment.sci_config.bands.items())
    note = f"The score sets the best possible verdict: {bands}. Open failures above low severity lower the verdict."
    return Stack(
        figures(pd.DataFrame(by_pillar), list(by_pillar)[1:], notes=note, bars={"Score": 100}),
        Details("Points lost by rule", by_rule) if len(lost) else None,
        Details("The score under other weights", reweighted),
    )


def profile(assessment: Assessment) -> Block:
    """Show whether the evidence covers what the profile requires.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table of the requirements, folded away.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.profile(assessment).summary
    'What FDA:NDA requires'
    """
    details = assessment.profile_check.details
    shown = details.assign(kind=details["kind"].map(plain).str.capitalize(), status=details["status"].map(plain))
    frame = columns(shown, kind="Kind", requirement="Requirement", rules="Checked by", status="Status")
    text = (
        f"The evidence covers {percent(assessment.profile_check.coverage)}% of the indicators that this profile "
        "requires. The profile's weights, bands and requirements come from R4SUB, and not from the agency."
    )
    table = Table(frame, status=["Status"], groups="Kind")
    return Details(f"What {assessment.profile.name} requires", Text(text), table)
