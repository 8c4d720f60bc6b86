"""The demo study at Phase III size, and ten times that."""

from functools import partial
from pathlib import Path

from benchmarks.measure import Figure, commands_seconds, seconds
from r4subreport import assess
from r4subreport.demo.study import make_study

SCALE, TARGET = 25, 11  # 3,000 subjects


def run(scratch: Path) -> list[Figure]:
    studies = [make_study(scratch / f"study-{scale}", scale=scale) for scale in (SCALE, 10 * SCALE)]
    checks = (("-m", "r4subreport", "check", study, "-o", scratch / "out") for study in studies)
    megabytes = sum(path.stat().st_size for path in studies[1].rglob("*.xpt")) / 1e6
    times = {
        f"`check` on `demo --scale {10 * SCALE}` ({megabytes:.0f} MB)": commands_seconds(*checks, repeats=3),
        "`assess` on it, which leaves out the imports": [seconds(partial(assess, study)) for study in studies],
    }
    return [
        Figure(
            work,
            f"{large:.1f} s",
            f"`--scale {SCALE}` {small:.2f} s",
            f"{large / small:.1f} × the time",
            f"at most {TARGET} ×",
            large <= TARGET * small,
        )
        for work, (small, large) in times.items()
    ]
