"""YAML as people mean it: ``Y``, ``NO``, ``029``, ``1.10`` and dates stay as they were typed.

PyYAML parses; the values are built here from its events, so that the limits act before any memory is spent.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from r4subreport.errors import InputError
from r4subreport.read.files.limits import ALIAS_VALUES, NESTING, YAML_BYTES, PathLike, too_deep
from r4subreport.read.files.text import compose, read_text

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FRACTION = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?")
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {None, *(_STANDARD + name for name in ("str", "int", "float", "bool", "null", "seq", "map", "timestamp"))}


def read_yaml(path: PathLike) -> Any:
    """The value in a YAML file; None for an empty one. Keys are always text."""
    text = compose(read_text(path, limit=YAML_BYTES))
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), path).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except yaml.YAMLError:
        found = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        raise InputError("YAML does not allow a control character", path, f"line {line}", "Remove it.") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: PathLike) -> InputError:
    unclosed = "end of stream" in (error.problem or "")
    mark = (error.context_mark if unclosed else None) or error.problem_mark
    number = mark.line if mark else 0
    if "nesting" in (error.problem or ""):  # libyaml looks ahead, and may meet its own limit first
        return too_deep(path, f"line {number + 1}")
    line = "".join(text.split("\n")[number : number + 1])
    if re.match(r" *\t", line):
        hint = "Indent with spaces, not tabs."
    elif "\xa0" in "".join(text.split("\n")[max(number - 1, 0) : number + 1]):
        hint = "There is a no-break space on this line or the one before. Type an ordinary space."
    elif "escape" in (error.problem or "") or "hexdecimal" in (error.problem or ""):
        hint = "Put a Windows path in single quotes, or write it with forward slashes."
    else:
        hint = "Check the indentation and the quotes. Text that holds ': ' or starts with a symbol needs quotes."
    return InputError(f"this is not valid YAML: {error.problem}", path, f"line {number + 1}", hint)


def _plain(text: str) -> Any:
    """An unquoted value. It is a number only if writing that number gives the same text back."""
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FRACTION.fullmatch(text) and repr(float(text)) == text:
        return float(text)
    return text


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    def __init__(self, events: Iterator[Any], path: PathLike) -> None:
        self.events, self.path = events, path
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, how many values it holds, and its height
        self.built = self.aliased = self.deepest = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if found is not None and value is not None:
                    raise self.error(event, "a second document starts here", "Remove the '---' line.")
                found = found if value is None else value
        return found

    def error(self, event: Any, cause: str, hint: str) -> InputError:
        return InputError(cause, self.path, f"line {_line(event)}", hint)

    def reach(self, depth: int, event: Any) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > NESTING:
            raise too_deep(self.path, f"line {_line(event)}")

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag not in _TAGS:
            raise self.error(event, f"the tag {event.tag} is not read", "Put text that starts with ! in quotes.")
        built, deepest = self.built, self.deepest
        self.built, self.deepest = built + 1, depth
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.style or event.tag == _STANDARD + "str"
            value = event.value if is_text else _plain(event.value)
        else:
            self.reach(depth + 1, event)
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            value = self.mapping(depth + 1) if is_mapping else [self.value(item, depth + 1) for item in self.items()]
        if event.anchor:
            self.anchors[event.anchor] = (value, self.built - built, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return value

    def items(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            hint = f"Define &{event.anchor} above it, or put text that starts with * in quotes."
            raise self.error(event, f"the alias *{event.anchor} is used before its value is defined", hint)
        value, size, height = self.anchors[event.anchor]
        self.built, self.aliased = self.built + size, self.aliased + size
        if self.aliased > ALIAS_VALUES:
            raise self.error(event, f"the aliases expand to more than {ALIAS_VALUES:,} values", "Use fewer aliases.")
        self.reach(depth + height, event)
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self.items():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be plain text", "Put text that starts with { or [ in quotes.")
            self.value(event, depth)
            key, value = event.value, self.value(next(self.events), depth)
            if key == "<<" and not event.style:
                parents = value if isinstance(value, list) else [value]
                for parent in parents:
                    if not isinstance(parent, dict):
                        raise self.error(event, "<< can merge only mappings", "Point it at a mapping.")
                    merged |= {name: item for name, item in parent.items() if name not in merged}
            elif key in found:
                raise self.error(event, f"the key {key!r} was already given on line {lines[key]}", "Keep one of them.")
            else:
                found[key], lines[key] = value, _line(event)
        return merged | found
