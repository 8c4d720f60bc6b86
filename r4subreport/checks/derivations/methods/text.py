"""A method's text, made ready for matching: quoted values are hidden, so that no word in one is taken for grammar."""

import re
from collections.abc import Iterator

from r4subreport.errors import InputError
from r4subreport.records.expressions import Node, parse

MAX_LENGTH = 4000
MAX_DEPTH = 12  # of brackets, and of phrases within phrases
MAX_STEPS = 3000  # phrases tried, since a text can be split in very many ways

NAME = r"[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)?"
# Each of Unicode's private characters stands for one quoted value or finished phrase. They have no letter case, and
# saying so spares every pattern the time to find that out.
HIDDEN = "(?-i:[\ue000-\uf8ff])"
NUMBER = r"-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)"
_FIRST_HIDDEN = 0xE000
_QUOTED = re.compile(r"""(?:"[^"]*"|(?<![\w'])'[^']*'(?![^\Wd]))(?:d\b)?""")
_QUOTES = str.maketrans("‘’“”", "''\"\"")
_SIGNS = str.maketrans("−–×÷[]", "--*/()")


class NotUnderstood(Exception):
    """A method cannot be run. The message is the reason, as a clause."""


class Text:
    def __init__(self, written: str) -> None:
        written = " ".join(written.split())
        if len(written) > MAX_LENGTH:
            raise NotUnderstood(f"the text is longer than {MAX_LENGTH:,} characters")
        self._quoted: list[str] = []
        self._nodes: dict[str, Node] = {}
        self._steps = 0
        written = re.sub(f"{HIDDEN}|`", "\ufffd", written)
        self.masked = _QUOTED.sub(self._hide_quoted, written.translate(_QUOTES)).translate(_SIGNS)
        if max((depth for _, depth in depths(self.masked)), default=0) > MAX_DEPTH:
            raise NotUnderstood(f"the text is nested more than {MAX_DEPTH} deep")

    def _hide_quoted(self, found: re.Match[str]) -> str:
        return self._hide(found[0].replace("\\", "\\\\"))

    def _hide(self, spelling: str) -> str:
        self._quoted.append(spelling)
        return chr(_FIRST_HIDDEN + len(self._quoted) - 1)

    def stand_in(self, node: Node) -> str:
        """A character to write in place of a phrase that has been read."""
        self.step()
        name = f"#{len(self._nodes)}"
        self._nodes[name] = node
        return self._hide(f"`{name}`")

    def step(self) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise NotUnderstood("the text is too complicated")

    def expression(self, masked: str, *, bars_join: bool = True) -> Node | None:
        """What the expression language makes of a piece of the text, if anything."""
        source = re.sub(HIDDEN, lambda found: f" {self._quoted[ord(found[0]) - _FIRST_HIDDEN]} ", masked)
        try:
            return self._restored(parse(source, bars_join=bars_join).tree)
        except InputError:
            return None

    def _restored(self, node: Node) -> Node:
        if node.operation == "column":
            return self._nodes.get(node.value, node)
        return Node(node.operation, tuple(map(self._restored, node.operands)), node.value)


def pattern(source: str) -> re.Pattern[str]:
    return re.compile(source, re.IGNORECASE)


def depths(text: str) -> Iterator[tuple[int, int]]:
    """The position of each bracket, and how many are open after it."""
    depth = 0
    for found in re.finditer("[()]", text):
        depth += 1 if found[0] == "(" else -1
        yield found.start(), depth


def outside_brackets(separator: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    for found in separator.finditer(text):
        if text.count("(", 0, found.start()) == text.count(")", 0, found.start()):
            yield found


def split(separator: re.Pattern[str], text: str) -> list[str]:
    parts, start = [], 0
    for found in outside_brackets(separator, text):
        parts.append(text[start : found.start()].strip())
        start = found.end()
    return [*parts, text[start:].strip()]


def groups(text: str) -> Iterator[tuple[int, int]]:
    """Where each outermost pair of brackets opens and closes."""
    start = 0
    for position, depth in depths(text):
        if depth == 1 and text[position] == "(":
            start = position
        elif depth == 0 and text[position] == ")":
            yield start, position


def unwrapped(text: str) -> str:
    """Without brackets that hold all of it."""
    text = text.strip()
    while next(groups(text), None) == (0, len(text) - 1):
        text = text[1:-1].strip()
    return text
