"""The parts of a docstring in NumPy's layout."""

import inspect
import re
from dataclasses import dataclass

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


@dataclass(frozen=True)
class Help:
    """What ``help()`` says of one function, class, method or property."""

    name: str
    paragraphs: list[str]
    sections: dict[str, str]  # by heading, such as Parameters, and as written
    signature: str = ""


def read_help(name: str, docstring: str) -> Help:
    opening, *rest = _HEADING.split(inspect.cleandoc(docstring))
    paragraphs = [_one_line(text) for text in opening.split("\n\n") if text.strip()]
    return Help(name, paragraphs, {key: text.strip("\n") for key, text in zip(rest[::2], rest[1::2], strict=True)})


def terms(section: str) -> dict[str, str]:
    """Each line that is not indented, such as a parameter's name, with the indented description under it."""
    items = (item.partition("\n") for item in re.split(r"\n(?=\S)", section) if item.strip())
    return {_one_line(term): _one_line(description) for term, _, description in items}


def _one_line(text: str) -> str:
    return " ".join(text.split())
