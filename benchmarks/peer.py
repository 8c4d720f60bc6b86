"""Checking CDISC's SDTM sample, against pointblank. Its rules differ from ours, so only the time is compared."""

from importlib.metadata import version
from pathlib import Path

from pointblank import SubmissionPackage

from benchmarks.measure import SHARED, Figure, commands_seconds, seconds
from r4subreport import assess

_STUDY = SHARED / "data/package/cdisc-sdtm-msg"
_SCRIPT = "import sys, pointblank; pointblank.SubmissionPackage.from_folder(sys.argv[1]).validate_conformance()"
TARGET = 3


def run(scratch: Path) -> list[Figure]:
    """Both sides start from the folder, so both read its files."""
    times = {
        "`check` on cdisc-sdtm-msg, each in a new process": commands_seconds(
            ("-m", "r4subreport", "check", _STUDY, "-o", scratch), ("-c", _SCRIPT, _STUDY)
        ),
        "`assess` on it, with both libraries already imported": [
            seconds(lambda: assess(_STUDY)),
            seconds(lambda: SubmissionPackage.from_folder(_STUDY).validate_conformance()),
        ],
    }
    return [
        Figure(
            work,
            f"{ours:.2f} s",
            f"pointblank {version('pointblank')}, whose rules differ, {theirs:.2f} s",
            f"{theirs / ours:.1f} × as fast",
            f"{TARGET} ×",
            theirs >= TARGET * ours,
        )
        for work, (ours, theirs) in times.items()
    ]
