"""The commands ``report`` and ``qc``. Each gives its summary and its files, even from a notebook that saves none."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from r4subreport.publish.render import Engine, Format
from r4subreport.publish.report import publish_notebook
from r4subreport.read.files.json_file import read_json

_SHOWN_PROBLEMS = 10


def publish_readiness(
    parameters: Mapping[str, Any], output: Path, notebook: Path | None, formats: Sequence[Format], engine: Engine
) -> tuple[dict[str, Any], list[Path]]:
    """``parameters`` are the arguments of `assess`."""
    given = {name: value for name, value in parameters.items() if value is not None}
    written = publish_notebook(notebook or "readiness", given, output, name="readiness", formats=formats, engine=engine)
    if output / "summary.json" not in written:
        from r4subreport.assessment.run import assess

        given.pop("history", None)  # the notebook may have entered this run already
        written = [*assess(**given).save(output), *written]
    return read_json(output / "summary.json"), written


def publish_qc(
    parameters: Mapping[str, Any], output: Path, notebook: Path | None, formats: Sequence[Format], engine: Engine
) -> tuple[dict[str, Any], list[Path]]:
    """``parameters`` are the arguments of `qc_report`."""
    given = {name: value for name, value in parameters.items() if value}
    written = publish_notebook(notebook or "qc", given, output, name="qc", formats=formats, engine=engine)
    if output / "qc.json" not in written:
        from r4subreport.views.qc import qc_report

        written += qc_report(**given).save(output)
    return read_json(output / "qc.json"), written


def qc_lines(summary: Mapping[str, Any]) -> list[str]:
    """What the command prints. ``summary`` is the content of qc.json."""
    statuses = Counter(requirement["status"] for requirement in summary["requirements"])
    tests, stale, problems = summary["tests"], summary["stale_passes"], summary["problems"]
    faults = {"failed": tests["failed"], "skipped": tests["skipped"], "stale": stale}
    lines = [
        _count_line("Requirements", statuses.pop("passed", 0), statuses),
        _count_line("Tests", tests["passed"] - stale, faults),
        *(f"Warning: {text}" for text in summary["warnings"]),
        *(f"Problem: {problem}" for problem in problems[:_SHOWN_PROBLEMS]),
    ]
    if len(problems) > _SHOWN_PROBLEMS:
        lines.append(f"The page lists {len(problems) - _SHOWN_PROBLEMS:,} more.")
    return lines


def _count_line(what: str, passed: int, others: Mapping[str, int]) -> str:
    rest = "".join(f", {count:,} {status}" for status, count in sorted(others.items()) if count)
    return f"{what}: {passed:,} of {passed + sum(others.values()):,} passed{rest}"
