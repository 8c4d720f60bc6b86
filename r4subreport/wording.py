"""Counts and lists, as they read in a message."""

import re
from collections.abc import Iterable

EXAMPLES = 5  # kept for each finding
UNCHECKED_CRITERIA = "These rejection criteria could not be checked from the files given"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def counted(text: str, number: int) -> str:
    """``"{n} [file is|files are] missing"``, for this number."""
    return re.sub(r"\[([^][|]*)\|([^][|]*)]", r"\1" if number == 1 else r"\2", text).replace("{n}", f"{number:,}")


def share(part: int, whole: int, noun: str = "record") -> str:
    return f"{part:,} of {count(whole, noun)}"


def listing(names: Iterable[str], most: int = 12) -> str:
    """``A, B and C``, or the first few and how many more."""
    items = list(names)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def show(value: object) -> str:
    """A value of a record, so that a blank or a stray space can be seen."""
    if value is None or value == "" or value != value:
        return "(missing)"
    if isinstance(value, float):
        return f"{value:.15g}"
    text = str(value)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:79]}…"'


def deciding(reasons: Iterable[str]) -> list[str]:
    """A verdict's reasons, to show where what it does not cover is shown too."""
    return [reason for reason in reasons if not reason.startswith(UNCHECKED_CRITERIA)]
