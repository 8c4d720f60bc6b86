"""What every benchmark shares: a figure beside its baseline, and two ways to time."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str  # such as "0.41 s"
    baseline: str  # such as "pyreadstat 9.8 s", from the same run; empty for an absolute target
    result: str  # such as "24 × as fast"
    target: str
    met: bool


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median wall time of ``work``."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def command_seconds(*arguments: object, repeats: int = 3) -> float:
    """The median wall time of ``python ARGUMENTS`` in a new process."""
    command = [sys.executable, *map(str, arguments)]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)
