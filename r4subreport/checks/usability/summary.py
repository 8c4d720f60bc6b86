"""Usability evidence summed up, for the console and the notebook."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import pandas as pd

from r4subreport.checks.described import rows
from r4subreport.checks.usability.config import UsabilityConfig, UsabilitySettings
from r4subreport.checks.usability.rules import RULES
from r4subreport.display import summary_html
from r4subreport.evidence import validate_evidence
from r4subreport.read.files.settings import load_settings
from r4subreport.rounding import format_number, round_half_away

_WEIGHT_OF = {
    "U-001": "label_quality", "U-002": "define_completeness", "U-003": "annotation_coverage", "U-004": "reviewer_guide",
}  # fmt: skip
_COLUMNS = (
    "indicator_id", "indicator_name", "n_total", "n_pass", "n_fail", "n_warn", "pct_pass", "n_na", "pct_assessed",
    "weight",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class UsabilityResult:
    """Counts per indicator, and two scores from 0 to 100 that are NaN when there is nothing to score."""

    study_id: str
    n_vars: int
    summary: pd.DataFrame  # pct_pass is over all rows, and pct_assessed over those that are not na; both 0 to 1
    overall_pct: float  # R4SUB's figure: the plain mean of pct_pass, which na rows lower
    weighted_score: float  # the weighted mean of pct_assessed

    def _lines(self) -> list[tuple[str, str, str]]:
        lines = []
        for row in self.summary.itertuples():
            share = row.pct_assessed
            mark = "–" if math.isnan(share) else "✓" if share >= 0.9 else "!" if share >= 0.7 else "✗"
            counts = f"{format_number(100 * row.pct_pass)}% pass ({row.n_pass}/{row.n_total})"
            aside = f", {row.n_na} not applicable or not checked" if row.n_na else ""
            lines.append((mark, row.indicator_name, counts + aside))
        return lines

    def _scores(self) -> list[str]:
        scores = {"Overall usability score": self.overall_pct, "Weighted score, without na rows": self.weighted_score}
        return [f"{name}: {'none' if math.isnan(x) else format_number(x, 1) + '%'}" for name, x in scores.items()]

    def __repr__(self) -> str:
        head = ["R4SUB Usability Assessment", f'Study: "{self.study_id}" | Variables assessed: {self.n_vars}']
        body = [f"{mark} {name}: {counts}" for mark, name, counts in self._lines()]
        return "\n".join([*head, "", *body, "", *self._scores()])

    def _repr_html_(self) -> str:
        title = f"Usability of {self.study_id}, {self.n_vars:,} variables assessed"
        return summary_html(title, self._scores(), {"": pd.DataFrame(self._lines(), columns=["", "Rule", "Result"])})


def usability_summary(evidence: pd.DataFrame, config: UsabilitySettings = None) -> UsabilityResult:
    """Summarise the usability rows of an evidence table. Only the rules U-001 to U-004 have a weight.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    config
        The settings, from `usability_config_default` or as a mapping.

    Returns
    -------
    UsabilityResult
        The data frame ``summary`` with the counts of each rule, and two scores from 0 to 100. ``weighted_score`` leaves
        out the rows that were not checked. ``overall_pct`` is R4SUB's figure, which such rows lower.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.usability_summary(evidence).weighted_score
    50.0
    """
    weights = load_settings(UsabilityConfig, config).weights
    studies = validate_evidence(evidence)["study_id"].unique()
    usability = evidence[evidence["indicator_domain"] == "usability"]
    names: dict[str, str] = {}
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    variables = set()
    for indicator, name, result, location in rows(usability, "indicator_id", "indicator_name", "result", "location"):
        names.setdefault(indicator, name)
        counts[indicator][result] += 1
        if indicator in (RULES[0].id, RULES[1].id) and result != "na":
            variables.add(location)
    table = []
    for indicator, count in sorted(counts.items()):
        total, passed, na = count.total(), count["pass"], count["na"]
        assessed = passed / (total - na) if total > na else math.nan
        weight = weights.get(_WEIGHT_OF.get(indicator, ""), 0.0)
        counted = (total, passed, count["fail"], count["warn"])
        table.append((indicator, names[indicator], *counted, passed / total, na, assessed, weight))
    summary = pd.DataFrame(table, columns=_COLUMNS)
    scored = summary.dropna(subset="pct_assessed")
    whole = scored["weight"].sum()
    weighted = (scored["weight"] * scored["pct_assessed"]).sum() / whole if whole else math.nan
    overall = summary["pct_pass"].mean() if table else math.nan
    scores = (round_half_away(100 * float(share), 1) for share in (overall, weighted))
    return UsabilityResult(", ".join(studies), len(variables), summary, *scores)
