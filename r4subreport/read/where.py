"""Where clauses, as conditions and as text."""

from collections.abc import Mapping, Sequence
from typing import Any

COMPARATORS = {"EQ": "=", "NE": "≠", "LT": "<", "LE": "≤", "GT": ">", "GE": "≥", "IN": "in", "NOTIN": "not in"}


def describe_where(clauses: Sequence[Sequence[Mapping[str, Any]]], dataset: str) -> str:
    """Clauses in words, such as ``PARAMCD = "BMI" and AVISITN > "0"``."""
    texts = [" and ".join(_describe(condition, dataset) for condition in clause) for clause in clauses if clause]
    return texts[0] if len(texts) == 1 else " or ".join(f"({text})" for text in texts)


def _describe(condition: Mapping[str, Any], dataset: str) -> str:
    prefix = "" if condition["dataset"] in ("", dataset) else f"{condition['dataset']}."
    values = ", ".join(f'"{value}"' for value in condition["values"])
    if condition["comparator"] in ("IN", "NOTIN"):
        values = f"({values})"
    return (
        f"{prefix}{condition['variable']} {COMPARATORS.get(condition['comparator'], condition['comparator'])} {values}"
    )
