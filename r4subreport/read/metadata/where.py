"""Where clauses, as conditions and as text."""

import re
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


_SPELLINGS = {"=": "EQ", "==": "EQ", "!=": "NE", "^=": "NE", "<>": "NE", "<": "LT", "<=": "LE", ">": "GT", ">=": "GE"}
_NAME = r"(?:[A-Za-z]\w{0,31}\.)?[A-Za-z]\w{0,31}"
_COMPARATOR = r"(?: (?:EQ|NE|LT|LE|GT|GE|IN|NOT ?IN)\b| ?(?:[=!^<>]=|<>|[=<>]))"
_CONDITION = re.compile(rf"({_NAME})({_COMPARATOR})(.*)", re.IGNORECASE)
# SAS writes a quote twice inside quotes, and Word makes quotes curly.
_QUOTED = r""""(?:[^"]|"")*"|(?<!\w)'(?:[^']|'')*'|“[^”]*”|‘(?:[^’]|’(?=\w))*’"""
_JOINT = re.compile(rf"{_QUOTED}| (and|or) (?=\(?{_NAME}{_COMPARATOR})", re.IGNORECASE)
_SAS_WORDS = "(?:is|between|like|contains)"
# In a value without quotes, where "Head and neck" is text, these show that more of the clause follows.
_MORE_LOGIC = re.compile(
    rf"[=<>]|^:|(?:[&|] ?| (?:and|or) )(?:not )?(?:missing ?\(|{_NAME}(?:{_COMPARATOR}| {_SAS_WORDS} ))",
    re.IGNORECASE,
)


def comparator_name(text: str) -> str:
    return _SPELLINGS.get(text.strip(), text.upper().replace(" ", ""))


def split_values(text: str, comparator: str) -> tuple[str, ...]:
    """The values of a condition in a specification. Only IN and NOTIN have several, between commas."""
    parts = [text]
    if comparator in ("IN", "NOTIN"):
        inner = text[1:-1] if text.startswith("(") and text.endswith(")") else text
        parts = re.findall(rf"(?:{_QUOTED}|[^,])+", inner)
        item = rf"{_QUOTED}|(?<!\S)-?[0-9]+(?:\.[0-9]+)?(?!\S)"
        if len(parts) == 1 and re.fullmatch(rf"(?:\s*(?>{item}))+\s*", inner):
            parts = re.findall(item, inner)  # SAS needs no commas
    stripped = map(str.strip, parts)
    return tuple(part[1:-1].replace(part[0] * 2, part[0]) if re.fullmatch(_QUOTED, part) else part for part in stripped)


def parse_where(text: str) -> list[list[dict[str, Any]]]:
    """Clauses from text such as ``PARAMCD EQ BMI and AVISITN GT 0``. Empty if it is not of that form."""
    text = " ".join(text.split()).rstrip("; ")
    joints = [found for found in _JOINT.finditer(text) if found[1]]
    starts, ends = [0, *(joint.end() for joint in joints)], [*(joint.start() for joint in joints), len(text)]
    clauses: list[list[dict[str, Any]]] = []
    for word, start, end in zip(["or", *(joint[1].lower() for joint in joints)], starts, ends, strict=True):
        if not (found := _CONDITION.fullmatch(text[start:end])):
            return []
        value, comparator = found[3].strip(), comparator_name(found[2])
        bare = re.sub(_QUOTED, "", value)
        if _MORE_LOGIC.search(bare) or (value[:1] in "\"'“‘(" and re.search(r"(?i)[&|]| (and|or) ", bare)):
            return []  # more logic than this form has
        dataset, _, variable = found[1].upper().rpartition(".")
        condition = {"dataset": dataset, "variable": variable, "comparator": comparator}
        if word == "or":
            clauses.append([])
        clauses[-1].append({**condition, "values": split_values(value, comparator)})
    return clauses
