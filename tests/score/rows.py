"""Small evidence tables, written a row at a time."""

from datetime import UTC, datetime

import pandas as pd

from r4subreport.evidence import as_evidence, r4sub_run_context
from r4subreport.score.index import SciConfig
from r4subreport.score.risk.register import RiskConfig

CTX = r4sub_run_context("STUDY1", user="someone", run_id="RUN1", timestamp=datetime(2026, 3, 1, 9, 30, tzinfo=UTC))
_PILLARS = {"Q": "quality", "T": "trace", "R": "risk", "U": "usability"}


def row(rule="Q-A", result="pass", location="DM.SEX", severity=None, **others):
    return {
        "asset_type": "dataset",
        "asset_id": location.partition(".")[0],
        "source_name": "r4subreport",
        "indicator_id": rule,
        "indicator_name": f"Rule {rule}",
        "indicator_domain": _PILLARS.get(rule[0], "quality"),
        "severity": severity or ("info" if result in ("pass", "na") else "high"),
        "result": result,
        "message": f"{rule} at {location}",
        "location": location,
        "na_reason": "not_checked" if result == "na" else None,
        "waived": False,
        **others,
    }


def table(*rows):
    return as_evidence(pd.DataFrame(rows), CTX)


def clean():
    return [row(rule, "pass", f"DM.V{number}") for rule in ("Q-OK", "T-OK", "U-OK") for number in range(3)]


def scored(*rows, waivers=(), config=None, has_study=True):
    from r4subreport.score.scoring import score_evidence

    return score_evidence(table(*rows), CTX, config or SciConfig(), RiskConfig(), waivers, has_study)


def expected(shared, name):
    return pd.read_csv(shared / "expected" / f"{name}.csv", keep_default_na=False, na_values=["NA"])
