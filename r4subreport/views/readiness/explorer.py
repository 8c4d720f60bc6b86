"""The lineage explorer. Its script is readiness.js."""

import json
from typing import Any

import pandas as pd

from r4subreport.assessment.result import Assessment
from r4subreport.checks.derivations.results import variable_results
from r4subreport.views.blocks import Block, Heading, Raw, Stack, Text
from r4subreport.views.blocks.base import included
from r4subreport.views.escape import packed
from r4subreport.views.readiness.derivations import BASES
from r4subreport.views.readiness.words import STYLE

_UNDECLARED = {"model": "", "label": "", "origin": "", "derivation": "", "level": None, "detail": ""}


def lineage_explorer(assessment: Assessment) -> Block:
    """Let the reader pick a variable and see its formula, its chain of sources, and the variables that depend on it.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The explorer, which works only in HTML. The block is empty if the study has no ADaM variables.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "<r4-lineage" in readiness.lineage_explorer(assessment).html()
    True
    """
    results = variable_results(assessment.trace, assessment.verified, assessment.derivations)
    if results.empty:
        return Stack()

    def html() -> str:
        # Packed, because the derivations of 20,000 variables would otherwise be most of the page.
        nodes = packed(json.dumps(_nodes(assessment.lineage, results), separators=(",", ":"), allow_nan=False))
        assets = included(STYLE) + included("readiness.js")
        return f'{assets}<r4-lineage data-nodes="{nodes}">The explorer needs JavaScript.</r4-lineage>'

    return Stack(Heading("Lineage explorer", 3), Raw(html, Text("The explorer is in the HTML report.").typst))


def _nodes(lineage: pd.DataFrame | None, results: pd.DataFrame) -> dict[str, list[Any]]:
    """By column. A variable's sources are those that the metadata names, and those that its formula read."""
    nodes: dict[str, dict[Any, Any]] = {}
    if lineage is not None:
        for row in lineage.astype(object).where(lineage.notna(), None).to_dict("records"):
            nodes[row["location"].upper()] = row | {"sources": list(row["sources"])}

    def node(location: str) -> dict[Any, Any]:
        return nodes.setdefault(location.upper(), {"location": location, "sources": [], **_UNDECLARED})

    for location, result, checks in zip(results["location"], results["result"], results["checks"], strict=True):
        shown = [[BASES[check.basis], check.formula, check.result, check.detail] for check in checks]
        detail = node(location)["detail"]
        for check in checks:  # the lineage table tells of the copies too
            detail = detail.replace(f" {check.detail}", "")
        node(location).update(result=result, checks=shown, detail=detail)
    for location, checks in zip(results["location"], results["checks"], strict=True):
        sources = node(location)["sources"]
        for name in (name for check in checks if check.result != "not_recomputed" for name in check.inputs):
            if name.upper() not in (location.upper(), *(source["location"].upper() for source in sources)):
                sources.append({"location": node(name)["location"], "via": "formula"})
    names = ("location", "sources", "result", "checks", *_UNDECLARED)
    return {name: [each.get(name) for each in nodes.values()] for name in names}
