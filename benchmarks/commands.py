"""`check` and `report` on pilot3 beside the released version, and `--help`."""

from pathlib import Path

from benchmarks.measure import SHARED, Figure, beside_release, command_seconds, commands_seconds, released

_PILOT3 = SHARED / "data/package/pilot3"
TARGET = 2


def run(scratch: Path) -> list[Figure]:
    ours, theirs = ("-m", "r4subreport"), released(scratch)
    check = ("check", _PILOT3, "-o", scratch / "out")
    report = ("report", _PILOT3, "-o", scratch / "out", "--engine", "embedded")
    checked, checked_before = commands_seconds((*ours, *check), (*theirs, *check), repeats=15)
    reported, reported_before = commands_seconds((*ours, *report), (*theirs, *report), repeats=5)
    helped = command_seconds(*ours, "--help")
    return [
        beside_release("`check` on pilot3", checked, checked_before, TARGET),
        beside_release("`report` on pilot3, HTML and PDF", reported, reported_before, TARGET),
        Figure("`--help`", f"{helped:.2f} s"),
    ]
