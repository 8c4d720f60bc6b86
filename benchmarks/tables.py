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


def _copies(frame: pd.DataFrame, times: int) -> pd.DataFrame:
    return pd.concat([frame.assign(USUBJID=frame["USUBJID"] + f"-{copy}") for copy in range(times)], ignore_index=True)


def run(scratch: Path) -> list[Figure]:
    tables = [read_dataset(_ADAM / f"{name}.xpt") for name in ("adsl", "adae")]
    large = [_copies(frame, 100) for frame in tables]
    once, scaled = seconds(lambda: _specific(*tables), 5), seconds(lambda: _specific(*large))
    work = "specific adverse event table with intervals"
    return [
        Figure(f"{work}, pilot 3, from frames to cells", f"{once:.3f} s", "", "", "under 0.25 s", once < 0.25),
        Figure(
            f"{work}, 100 × pilot 3",
            f"{scaled:.2f} s",
            f"pilot 3 {once:.3f} s",
            f"{scaled / once:.0f} × the time",
            "at most 100 ×",
            scaled <= 100 * once,
        ),
    ]
