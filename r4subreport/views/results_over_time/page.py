"""The interactive chart as HTML: its style, its script, and the records packed small without losing a digit."""

import base64
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np

from r4subreport.evidence import FORMULA
from r4subreport.over_time import Measure, Results
from r4subreport.over_time.summary import CHANGE_SUFFIX, HIDDEN, UNGROUPED_LABEL
from r4subreport.views.blocks.base import asset, included, once
from r4subreport.views.blocks.vega import vega_script
from r4subreport.views.escape import script_json
from r4subreport.views.results_over_time import wording
from r4subreport.views.results_over_time.printed import MOST_COUNT_ROWS
from r4subreport.views.results_over_time.spec import chart_spec, y_encoding

# They share one scope, in this order.
_SCRIPTS = ("statistics", "summary", "wording", "marks", "state", "controls", "table", "main")


def _packed(column: np.ndarray) -> dict[str, str]:
    """A column as little-endian numbers of the narrowest type that holds them exactly, deflated, in base64."""
    kind = "f8"
    if np.array_equal(column, np.rint(column)):
        least, most = column.min(), column.max()
        kind = next((f"i{size}" for size in (1, 2, 4) if max(-least, most) < 2 ** (8 * size - 1)), kind)
    return {"type": kind, "data": base64.b64encode(zlib.compress(column.astype(f"<{kind}").tobytes())).decode()}


def _measure(measure: Measure, named: bool) -> dict[str, Any]:
    columns, factors = measure.columns, measure.factors
    if not named:
        # A subject's place in the sorted ids would give the id away: number them by their results instead.
        _, owner = np.unique(columns["participant"], return_inverse=True)
        numbers = np.argsort(np.argsort(np.bincount(owner, weights=columns["value"]), kind="stable"))[owner]
        order = np.argsort(numbers, kind="stable")
        columns = {role: column[order] for role, column in {**columns, "participant": numbers}.items()}
        factors = {name: codes[order] for name, codes in factors.items()}
    return {
        "label": measure.label,
        "records": measure.records,
        "leftOut": list(measure.left_out.items()),
        "scale": measure.scale,
        "decimals": measure.decimals,
        "rounded": measure.rounded,
        "columns": {role: _packed(column) for role, column in columns.items()},
        "factors": [_packed(codes) for codes in factors.values()],
    }


def _study(results: Results) -> dict[str, Any]:
    settings, columns = results.settings, list(results.start.factors)
    groups, filters = (
        [{**asdict(factor), "codes": columns.index(factor.column)} for factor in factors]
        for factors in (results.groups, results.filters)
    )
    return {
        "measures": [_measure(measure, settings.participant_ids) for measure in results.measures],
        "visits": results.visits,
        "unscheduled": results.unscheduled,
        "participants": len(results.participants),
        "ids": results.participants if settings.participant_ids else None,
        "groups": groups,
        "filters": filters,
        "opening": {
            "measure": [measure.label for measure in results.measures].index(results.start.label),
            "group": results.groups.index(results.start_group) if results.start_group else -1,
            "filters": [-1 if factor.start is None else factor.start for factor in results.filters],
            "values": "change" if settings.change_from_baseline else "result",
            "scale": settings.y.type,
            "quantiles": settings.quantiles,
            "boxplots": settings.boxplots,
            "violins": settings.violins,
            "outliers": settings.outliers,
            "normal": settings.normal_range,
            "empty": settings.visits_without_data,
            "unscheduled": settings.unscheduled_visits,
            "lower": None,
            "upper": None,
        },
        "layout": {"aspect": settings.aspect, "resizable": settings.resizable, "countRows": MOST_COUNT_ROWS},
        "words": {
            "visit": settings.time_settings.label,
            "statistics": [[name, *format_] for name, format_ in wording.STATISTICS.items()],
            "captions": wording.CAPTIONS,
            "hidden": HIDDEN,
            "empty": wording.EMPTY,
            "all": UNGROUPED_LABEL,
            "change": CHANGE_SUFFIX,
            "formula": FORMULA,
        },
        "spec": chart_spec(settings, "Group", 800, 320),
        "scales": {scale: y_encoding(settings, scale) for scale in ("linear", "log")},
        "warnings": results.warnings,
    }


def chart_html(results: Results) -> str:
    script = "\n".join(asset(f"chart.{name}.js") for name in _SCRIPTS)
    return (
        vega_script()
        + included("chart.css")
        + once("chart.js", f'<script>(() => {{\n"use strict";\n{script}}})();</script>')
        + '<r4-chart class="mathjax_ignore tex2jax_ignore">'  # JupyterLab must not typeset the labels
        + f'<script type="application/json">{script_json(_study(results))}</script>'
        + "<noscript>The chart needs JavaScript. The PDF has every measure.</noscript></r4-chart>"
    )
