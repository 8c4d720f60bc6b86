"""A risk register in figures: its summary, its matrix, and what changed since an earlier register."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from r4subreport.read.files.text import fold_name
from r4subreport.rounding import round_half_away
from r4subreport.score.risk.register import MAX_RPN, Config, create_risk_register

LEVELS = ("critical", "high", "medium", "low")


@dataclass(frozen=True, eq=False)
class RiskScores:
    """A register in figures. All but ``n_risks`` and ``n_closed`` leave closed risks out."""

    overall_risk_score: float  # the mean RPN as a share of 125
    mean_rpn: float
    max_rpn: float
    n_risks: int
    n_closed: int
    risk_distribution: pd.DataFrame  # risk_level, n
    category_summary: pd.DataFrame  # category, n, mean_rpn


@dataclass(frozen=True, eq=False)
class RiskComparison:
    """What changed between two registers."""

    rpn_changes: pd.DataFrame  # each risk in both: RPN and level before and after, and whether the level changed
    new_risks: list[str]
    resolved_risks: list[str]  # no longer listed, or newly closed
    delta_mean_rpn: float  # over every listed risk


def compute_risk_scores(risk_register: pd.DataFrame, config: Config = None) -> RiskScores:
    """Summarise a risk register. Closed risks count only in ``n_risks`` and ``n_closed``.

    Parameters
    ----------
    risk_register
        A register, from `create_risk_register`.
    config
        The risk settings as a mapping: ``rpn_bands``, ``default_detectability`` and ``closed_statuses``. By default a
        register keeps the settings with which it was made.

    Returns
    -------
    RiskScores
        ``overall_risk_score`` (the mean RPN divided by 125), ``mean_rpn``, ``max_rpn``, ``n_risks``, ``n_closed``, and
        the data frames ``risk_distribution`` and ``category_summary``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> register = r4.create_risk_register(risks)
    >>> r4.compute_risk_scores(register).overall_risk_score
    0.36
    """
    register = create_risk_register(risk_register, config)
    counted = register[~register["closed"]]
    mean, highest = (float(counted["rpn"].mean()), float(counted["rpn"].max())) if len(counted) else (0.0, 0.0)
    levels = pd.DataFrame({"risk_level": LEVELS, "n": [int((counted["risk_level"] == x).sum()) for x in LEVELS]})
    categories = counted.groupby("category")["rpn"].agg(n="size", mean_rpn="mean").reset_index()
    overall, n_closed = round_half_away(mean / MAX_RPN, 4), len(register) - len(counted)
    return RiskScores(overall, round_half_away(mean, 1), highest, len(register), n_closed, levels, categories)


def risk_indicator_summary(risk_register: pd.DataFrame) -> pd.DataFrame:
    """Compute R4SUB's seven figures for a risk register.

    Parameters
    ----------
    risk_register
        A register, from `create_risk_register`.

    Returns
    -------
    pandas.DataFrame
        One row for each figure, with ``indicator`` and ``value``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> register = r4.create_risk_register(risks)
    >>> r4.risk_indicator_summary(register).tail(3)
                indicator  value
    4       RISK_MEAN_RPN  45.00
    5        RISK_MAX_RPN  45.00
    6  RISK_OVERALL_SCORE   0.36
    """
    register = create_risk_register(risk_register)
    scores = compute_risk_scores(register)
    by_level = scores.risk_distribution.set_index("risk_level")["n"]
    figures = {
        "RISK_TOTAL_COUNT": scores.n_risks,
        "RISK_OPEN_COUNT": sum(fold_name(status) == "open" for status in register["status"]),
        "RISK_CRITICAL_COUNT": by_level["critical"],
        "RISK_HIGH_COUNT": by_level["high"],
        "RISK_MEAN_RPN": scores.mean_rpn,
        "RISK_MAX_RPN": scores.max_rpn,
        "RISK_OVERALL_SCORE": scores.overall_risk_score,
    }
    return pd.DataFrame({"indicator": list(figures), "value": list(map(float, figures.values()))})


def risk_matrix(risk_register: pd.DataFrame) -> pd.DataFrame:
    """Count the risks by probability and impact, for a heat map.

    Closed risks are left out. A risk with a fractional rating goes in the nearest cell.

    Parameters
    ----------
    risk_register
        A register, from `create_risk_register`.

    Returns
    -------
    pandas.DataFrame
        One row for each of the 25 cells. An empty cell has no ``risk_level``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> register = r4.create_risk_register(risks)
    >>> r4.risk_matrix(register).query("n > 0")
        probability  impact  n  max_rpn risk_level risks
    22            5       3  1     45.0       high    R1
    """
    register = create_risk_register(risk_register).sort_values("rpn", ascending=False, kind="stable")
    cells: dict[tuple[float, float], list[Any]] = {(p, i): [] for p in range(1, 6) for i in range(1, 6)}
    for risk in register[~register["closed"]].itertuples():
        cells[round_half_away(risk.probability), round_half_away(risk.impact)].append(risk)
    rows = []
    for cell, risks in cells.items():
        worst = (risks[0].rpn, risks[0].risk_level) if risks else (0.0, "")
        rows.append((*cell, len(risks), *worst, ", ".join(risk.risk_id for risk in risks)))
    return pd.DataFrame(rows, columns=["probability", "impact", "n", "max_rpn", "risk_level", "risks"])


def compare_risk_registers(before: pd.DataFrame, after: pd.DataFrame) -> RiskComparison:
    """Show what changed between two risk registers.

    Parameters
    ----------
    before
        The earlier register.
    after
        The later register.

    Returns
    -------
    RiskComparison
        The data frame ``rpn_changes`` for the risks in both registers, the lists ``new_risks`` and ``resolved_risks``,
        and ``delta_mean_rpn``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> register = r4.create_risk_register(risks)
    >>> r4.compare_risk_registers(register, register.assign(status="closed")).resolved_risks
    ['R1']
    """
    old, new = (create_risk_register(register).rename(columns={"risk_level": "level"}) for register in (before, after))
    both = old.merge(new, on="risk_id", suffixes=("_before", "_after"))
    changes = both[["risk_id", "rpn_before", "rpn_after"]].assign(
        rpn_delta=both["rpn_after"] - both["rpn_before"],
        level_before=both["level_before"],
        level_after=both["level_after"],
        changed=both["level_before"] != both["level_after"],
    )
    closed = both["risk_id"][both["closed_after"] & ~both["closed_before"]]
    resolved = old["risk_id"][~old["risk_id"].isin(new["risk_id"]) | old["risk_id"].isin(closed)]
    means = [float(register["rpn"].mean()) if len(register) else 0.0 for register in (old, new)]
    added = new["risk_id"][~new["risk_id"].isin(old["risk_id"])]
    return RiskComparison(changes, list(added), list(resolved), round_half_away(means[1] - means[0], 1))
