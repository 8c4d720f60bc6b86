"""The short summary that ``check`` and ``report`` print."""

from collections.abc import Mapping
from typing import Any

import typer

from r4subreport.rounding import format_number, percent
from r4subreport.wording import deciding

_COLOURS = {"ready": "green", "blocked": "red", "high_risk": "red"}


def print_summary(summary: Mapping[str, Any]) -> None:
    """``summary`` is what ``summary.json`` holds."""
    verdict, counts = summary["verdict"], summary["counts"]
    word = typer.style(verdict.replace("_", " "), fg=_COLOURS.get(verdict, "yellow"), bold=True)
    score = format_number(summary["sci"], 1, missing="none")
    typer.echo(f"{_printable(summary['study_id'])} under {summary['profile']}: {word}")
    lines = [
        *(f"  {reason}" for reason in deciding(summary["reasons"])),
        f"  Findings: {counts['findings']:,} open{_by_severity(summary['open'])}, {counts['waived']:,} waived.",
    ]
    if summary["not_covered"]:
        lines.append(f"  The verdict does not cover: {'; '.join(summary['not_covered'])}.")
    if summary["history"] and summary["history"]["run"] > 1:
        lines.append("  Since the last run: {new} new, {fixed} fixed, {open} still open.".format(**summary["history"]))
    if summary["fix_first"]:
        lines += ["", "Fix first:"]
    for number, rule in enumerate(summary["fix_first"], 1):
        grade = "blocker" if rule["blocker"] else rule["severity"]
        lines.append(f"  {number}. {grade:9}{rule['problem']} ({rule['indicator_id']})")
    lines += ["", f"Score {score}: {', '.join(map(_pillar, summary['pillars']))}"]
    typer.echo("\n".join(map(_printable, [*lines, ""])))


def _by_severity(found: Mapping[str, Mapping[str, int]]) -> str:
    parts = [f"{total:,} {severity}" for severity, results in found.items() if (total := sum(results.values()))]
    return f" ({', '.join(parts)})" if parts else ""


def _pillar(pillar: Mapping[str, Any]) -> str:
    if pillar["pillar_score"] is None:
        return f"{pillar['pillar']} {pillar['status'].replace('_', ' ')}"
    return f"{pillar['pillar']} {percent(pillar['pillar_score'])}"


def _printable(text: str) -> str:
    """A study's text must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
