"""The transport reader against pyreadstat, on a laboratory dataset of 100 MB."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from benchmarks.measure import Figure, seconds
from r4subreport.demo.transport import write_xpt
from r4subreport.read.datasets import read_dataset

RECORDS = 440_000
TARGET = 8


def laboratory(records: int) -> pd.DataFrame:
    """Records shaped like ADLB, with text as narrow as the FDA asks for. Blank padding would flatter the reader."""
    random = np.random.default_rng(1)
    tests = ["Alanine Aminotransferase (U/L)", "Sodium (mmol/L)", "Creatinine (umol/L)", "Platelets (10^9/L)"]
    texts = {
        "STUDYID": ["DEMO01"],
        "USUBJID": [f"DEMO01-{number:06}" for number in range(3000)],
        "TRTA": ["Placebo", "Low Dose", "High Dose"],
        "RACE": ["WHITE", "ASIAN", "BLACK OR AFRICAN AMERICAN"],
        "PARAM": tests,
        "PARAMCD": ["ALT", "SODIUM", "CREAT", "PLAT"],
        "PARCAT1": ["CHEMISTRY", "HEMATOLOGY"],
        "AVISIT": [f"Week {week}" for week in range(0, 52, 2)],
        "LBDTC": [f"2024-03-{day:02}T08:30" for day in range(1, 29)],
        "ANRIND": ["", "LOW", "NORMAL", "HIGH"],
        "SEX": ["F", "M"],
        "SAFFL": ["Y", "N"],
        "ABLFL": ["", "Y"],
    }
    numbers = ["LBSEQ", "AGE", "TRTAN", "AVISITN", "ADT", "ADY", "AVAL", "BASE", "CHG", "PCHG", "ANRLO", "ANRHI"]
    frame = pd.DataFrame(
        {name: np.array(pool, object)[random.integers(len(pool), size=records)] for name, pool in texts.items()}
    )
    for name in numbers:
        frame[name] = np.where(random.random(records) < 0.1, np.nan, random.normal(50, 30, records).round(2))
    return frame


def run(scratch: Path) -> list[Figure]:
    path = write_xpt(scratch / "adlb.xpt", laboratory(RECORDS), "ADLB")
    frames = {}
    ours = seconds(lambda: frames.update(ours=read_dataset(path)))
    theirs = seconds(lambda: frames.update(theirs=pyreadstat.read_xport(path)[0]), repeats=1)
    pd.testing.assert_frame_equal(frames["ours"], frames["theirs"], check_exact=True)
    work = f"Read a {path.stat().st_size / 1e6:.0f} MB transport file into a frame"
    path.unlink()
    ratio = theirs / ours
    return [
        Figure(
            work,
            f"{ours:.2f} s",
            f"pyreadstat {theirs:.1f} s",
            f"{ratio:.0f} × as fast",
            f"{TARGET} ×",
            ratio >= TARGET,
        )
    ]
