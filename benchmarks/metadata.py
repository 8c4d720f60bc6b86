"""Usability, trace and score on 20,000 ADaM variables and as many in SDTM."""

from functools import partial
from pathlib import Path

import pandas as pd

import r4subreport as r4
from benchmarks.measure import Figure, seconds

VARIABLES, WIDTH, TARGET = 20_000, 50, 2.0


def _metadata(prefix: str) -> pd.DataFrame:
    numbers = range(VARIABLES)
    return pd.DataFrame(
        {
            "dataset": [f"{prefix}{n // WIDTH:03}" for n in numbers],
            "variable": [f"VAR{n:05}" for n in numbers],
            "label": [f"Variable {n}" for n in numbers],
        }
    )


def _derivation(n: int) -> str:
    """Three copies, a formula and a sentence in every five variables. No two texts are alike."""
    if n % 5 < 3:
        return f"SD{n // WIDTH:03}.VAR{n:05}"
    if n % 5 == 3:
        return f"VAR{n - 1:05} - VAR{n - 2:05}"
    return f"Set to 'Y' if VAR{n - 1:05} > 0 and SD{n // WIDTH:03}.VAR{n:05} is not missing, e.g. at baseline."


def _assess(adam: pd.DataFrame, sdtm: pd.DataFrame, mapping: pd.DataFrame | None) -> None:
    ctx = r4.r4sub_run_context("BENCH")
    model = r4.build_trace_model(adam, sdtm, mapping)
    r4.compute_trace_levels(model)
    evidence = r4.bind_evidence(
        r4.usability_indicators(adam, ["adrg.pdf"], ctx), r4.trace_model_to_evidence(model, ctx)
    )
    r4.compute_sci(r4.compute_pillar_scores(evidence))


def run(scratch: Path) -> list[Figure]:
    adam, sdtm = _metadata("AD").assign(origin="Derived"), _metadata("SD")
    keys = {"adam_dataset": adam["dataset"], "adam_var": adam["variable"]}
    mapping = pd.DataFrame({**keys, "sdtm_domain": sdtm["dataset"], "sdtm_var": sdtm["variable"]})
    ring = [*(adam["dataset"] + "." + adam["variable"])[1:], "AD000.VAR00000"]
    cases = {
        "80% in a mapping sheet": (adam, mapping[mapping.index % 5 > 0]),
        "links inferred from text": (adam.assign(derivation=list(map(_derivation, range(VARIABLES)))), None),
        "all in one cycle": (adam.assign(derivation=ring), None),
    }
    figures = []
    for name, (metadata, sheet) in cases.items():
        taken = seconds(partial(_assess, metadata, sdtm, sheet))
        work = f"usability, trace and score on {VARIABLES:,} variables, {name}"
        figures.append(Figure(work, f"{taken:.2f} s", "", "", f"under {TARGET:g} s", taken < TARGET))
    return figures
