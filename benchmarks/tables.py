"""The table of adverse events by body system and term, with its intervals."""

from pathlib import Path

import pandas as pd

from benchmarks.measure import SHARED, Figure, seconds
from r4subreport import meta_adam, plan, read_dataset

_ADAM = SHARED / "data/package/pilot3/m5/datasets/rconsortiumpilot3/analysis/adam/datasets"


def _specific(adsl: pd.DataFrame, adae: pd.DataFrame) -> object:
    return (
        meta_adam(adae, adsl)
        .define_plan(plan("ae_specific", "apat", "all", "any"))
        .define_population("apat", group="TRT01A", subset='SAFFL == "Y"')
        .define_observation("all", group="TRTA", subset='SAFFL == "Y"')
        .meta_run()
    )


def run(scratch: Path) -> list[Figure]:
    tables = [read_dataset(_ADAM / f"{name}.xpt") for name in ("adsl", "adae")]
    took = seconds(lambda: _specific(*tables), 5)
    work = "specific adverse event table with intervals on pilot3, from frames to cells"
    return [Figure(work, f"{took:.3f} s", "", "", "under 0.25 s", took < 0.25)]
