"""Pieces of SQL. A study's text is never spliced in: a name goes through `quote`, and a value through `bind`."""

import json
import re
from collections.abc import Iterable
from typing import Any

RECORD = '"#record"'  # the column that numbers a file's records from 1. No variable has this name.
DATASET = '"#dataset"'  # the column that names each record's dataset

_NAME_OR_VALUE = re.compile(r'(?:"[^"]*"[^"$]*)+|\$([0-9a-f]+)')  # a dollar sign in a name is no placeholder
_SHORT_LIST = 12  # a longer one is looked up by a join


def quote(name: str) -> str:
    return '"' + name.replace('"', '""').replace("\0", "\ufffd") + '"'


def bind(value: str | list[str]) -> str:
    """A placeholder for text. It holds the text as hexadecimal digits, so that any piece of SQL is a plain string."""
    return "$" + json.dumps(value).encode().hex()


def with_parameters(sql: str) -> tuple[str, list[Any]]:
    """The statement with its placeholders numbered, and the values for DuckDB to bind to them."""
    places: dict[str, int] = {}

    def number(found: re.Match[str]) -> str:
        return f"${places.setdefault(found[1], len(places) + 1)}" if found[1] else found[0]

    statement = _NAME_OR_VALUE.sub(number, sql)
    return statement, [json.loads(bytes.fromhex(digits)) for digits in places]


def double(number: float) -> str:
    """With an exponent, since DuckDB reads 0.1 as a decimal and 7 as an integer."""
    return f"({number:.17e})" if abs(number) < float("inf") else f"'{number}'::DOUBLE"


def is_in(text: str, values: Iterable[str]) -> str:
    values = sorted(set(values))
    if len(values) > _SHORT_LIST:
        return f"({text} IN (SELECT unnest({bind(values)})))"
    return f"({text} IN ({', '.join(map(bind, values))}))" if values else "false"


def every(conditions: Iterable[str]) -> str:
    return _joined(" AND ", conditions, idle="true", decisive="false")


def some(conditions: Iterable[str]) -> str:
    return _joined(" OR ", conditions, idle="false", decisive="true")


def _joined(word: str, conditions: Iterable[str], idle: str, decisive: str) -> str:
    """Without the parts that are constant or repeated. On a small study, DuckDB's time goes to reading the query."""
    parts = [each for each in dict.fromkeys(conditions) if each != idle]
    if decisive in parts:
        return decisive
    return f"({word.join(parts)})" if parts else idle
