"""A parsed expression as SQL."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.errors import InputError
from r4subreport.records import units
from r4subreport.records.expressions import COMPARISONS, Node
from r4subreport.records.functions import PLAIN
from r4subreport.records.sql import bind, every, some
from r4subreport.records.values import (
    DATES,
    DAY,
    Kind,
    Value,
    alike,
    as_text,
    compare,
    constant,
    convert,
    is_among,
    is_before,
    is_missing,
    is_same,
    whole_day,
)

Columns = Callable[[str], Value]  # what a name stands for. It raises `InputError` for a name that it does not know.

_ARITHMETIC = ("+", "-", "*", "/", "**")
_CONVERSIONS: dict[str, Kind] = {"number": "number", "date": "date", "datetime": "datetime"}
_MAX_SQL = 2_000_000  # characters. Some operations repeat their operands, so nesting them can multiply the size.


def condition(node: Node, columns: Columns) -> str:
    """SQL that is true, false or, where missing values leave the condition undecided, NULL."""
    value = translate(node, columns)
    if value.kind != "condition":
        hint = """Compare it with something, as in SAFFL == "Y"; for several values use %in% c("A", "B")."""
        raise InputError(f"{value.name} is not a condition", hint=hint)
    return value.sql


def translate(node: Node, columns: Columns) -> Value:
    if node.operation == "column":
        return columns(node.value)
    if node.operation == "value":
        return constant(node.value)
    if node.operation in ("list", "range"):
        raise InputError("a list of values can only follow %in% or in", hint="Name the column before it.")
    if node.operation in _ARITHMETIC:
        value = _calculate(node, columns)
        if value.kind == "number":  # 0 / 0 is missing. DuckDB's NaN would be greater than every number.
            value = replace(value, sql=f"(CASE WHEN NOT isnan({value.sql}) THEN {value.sql} END)")
    elif test := _test(node, columns):
        value = Value("condition", test, "a comparison")
    else:
        value = _function(node, columns)
    if len(value.sql) > _MAX_SQL:
        raise InputError("the expression is too complicated", hint="Derive a flag in the data.")
    return value


def unit_notes(tree: Node, columns: Columns) -> list[str]:
    """Footnotes for an expression in which a bare number meets a datetime, and so counts days."""
    notes = []
    for node in tree.walk():
        if node.operation in ("+", "-"):
            if {translate(operand, columns).kind for operand in node.operands} == {"datetime", "number"}:
                notes.append(units.ADDED)
        elif node.operation in COMPARISONS:
            left, right = (translate(operand, columns) for operand in node.operands)
            is_mixed = left.is_elapsed != right.is_elapsed and left.kind == right.kind
            if is_mixed and 0 not in (left.constant, right.constant):
                notes.append(units.ELAPSED)
    return list(dict.fromkeys(notes))


def _test(node: Node, columns: Columns) -> str:
    """Empty if the node is no test."""
    operation = node.operation
    if operation in ("and", "or"):
        parts = [condition(operand, columns) for operand in node.operands]
        return every(parts) if operation == "and" else some(parts)
    if operation == "not" and node.operands[0].operation == "not":
        return condition(node.operands[0].operands[0], columns)
    if operation == "not":
        return f"(NOT {condition(node.operands[0], columns)})"
    if operation not in (*COMPARISONS, "missing", "in", "same", "before", "starts", "ends", "matches"):
        return ""
    first, *others = (translate(operand, columns) for operand in node.operands)
    if operation in COMPARISONS:
        if first.is_elapsed or others[0].is_elapsed:
            units.refuse_seconds(node.operands[1 if first.is_elapsed else 0])
        return compare(operation, first, others[0])
    if operation == "missing":
        return is_missing(first)
    if operation == "in":
        return is_among(first, node.value)
    if operation == "same":
        return is_same(first, others[0])
    if operation == "before":
        return is_before(first, others[0])
    text, wanted = convert(first, "text").sql, [convert(constant(each), "text") for each in node.value]
    if operation == "matches":
        return some(f"regexp_full_match({text}, {bind(_pattern(each))})" for each in wanted)
    return some(f"{operation}_with({text}, rtrim({each.sql}))" for each in wanted)


@lru_cache
def _pattern(value: Value) -> str:
    try:
        pc.match_substring_regex(pa.array([""]), value.constant or "")  # Arrow reads patterns as DuckDB does
    except pa.ArrowInvalid as error:
        raise InputError(f"{value.name} is not a regular expression", hint=f"{error}.") from None
    return str(value.constant or "")


def _calculate(node: Node, columns: Columns) -> Value:
    """A date or datetime counts in days, so ``ASTDT <= TRTEDT + 30`` means what it says. A time counts in seconds."""
    sign = node.operation
    left, right = (
        _calculate(operand, columns) if operand.operation in _ARITHMETIC else translate(operand, columns)
        for operand in node.operands
    )
    if left.kind == "missing" or right.kind == "missing":
        return Value("missing", "NULL")
    amount = node.operands[1]
    if sign == "+" and (right.kind in DATES or (right.kind == "time" and left.kind not in DATES)):
        left, right, amount = right, left, node.operands[0]
    if sign in "+-" and left.kind in DATES and right.kind == "number":
        units.refuse_seconds(amount, has_time=left.kind == "datetime")
    if sign == "/" and left.is_elapsed:
        units.refuse_divisor(amount)
    if sign == "-" and left.kind in DATES and right.kind in DATES:
        left, right = alike(left, right)
        days = f"({whole(left)} - {whole(right)})"
        return Value("number", days) if left.kind == "date" else Value("number", f"({days} / {DAY})", is_elapsed=True)
    if sign in "+-" and left.kind in DATES:
        return _shifted(left, sign, right)
    if sign in "+-" and left.kind == "time":
        return Value("time", f"({left.sql} {sign} {convert(right, 'time').sql})")
    is_duration = "duration" in (left.kind, right.kind) and not (sign == "/" and right.kind == "duration")
    first, second = convert(left, "number").sql, convert(right, "number").sql
    sql = f"try(pow({first}, {second}))" if sign == "**" else f"({first} {sign} {second})"
    return Value("duration" if is_duration else "number", sql)


def _shifted(moment: Value, sign: str, by: Value) -> Value:
    if by.kind in ("time", "duration") or moment.kind == "datetime":
        moment = convert(moment, "datetime")
        step = by.sql if by.kind == "time" else f"{convert(by, 'number').sql} * {DAY}"
    else:
        step = convert(by, "number").sql
    latest = moment.latest and f"({moment.latest} {sign} {step})"
    return Value(moment.kind, f"({moment.sql} {sign} {step})", moment.name, latest)


def whole(value: Value) -> str:
    """The value, but missing where it is a partial date."""
    return f"(CASE WHEN {value.sql} = {value.latest} THEN {value.sql} END)" if value.latest else value.sql


def _function(node: Node, columns: Columns) -> Value:
    name = node.operation
    if name == "if":
        test = condition(node.operands[0], columns)
        yes, no = _choices([translate(operand, columns) for operand in node.operands[1:]])
        return one_of([yes, no], lambda ends: f"(CASE {test} WHEN true THEN {ends[0]} WHEN false THEN {ends[1]} END)")
    values = [translate(operand, columns) for operand in node.operands]
    first = values[0]
    if name == "year":  # which a partial date has too
        day, form = convert(first, "date"), PLAIN[name][2]
        return Value(
            "number", whole(Value("number", form.format(day.sql), latest=day.latest and form.format(day.latest)))
        )
    if name in PLAIN:
        kinds, result, form = PLAIN[name]
        arguments = [whole(convert(value, kind)) for value, kind in zip(values, kinds, strict=True)]
        title = first.name if result == "text" else "a calculation"
        return Value(result, form.format(*arguments), title, is_elapsed=first.is_elapsed and name == "abs")
    if name in _CONVERSIONS:
        return convert(first, _CONVERSIONS[name])
    if name == "time" and first.kind == "datetime":
        return Value("time", f"({whole(first)} - floor({first.sql} / {DAY}) * {DAY})")
    if name == "time":
        return convert(first, "time")
    if name in ("text", "cat"):
        return Value("text", f"rtrim(concat({', '.join(map(_piece, node.operands, values))}))")
    if name == "round":
        return _rounded(*(convert(value, "number") for value in values))
    if name == "sum":  # as in SAS, it passes over missing values
        return Value("number", f"list_sum([{', '.join(convert(value, 'number').sql for value in values)}])")
    if name == "study_day":
        this, start = map(_day, values)
        return Value("number", f"round({this} - {start} + 0.5)")  # a half goes away from zero, so there is no day 0
    values = _choices(values)
    function = {"coalesce": "coalesce", "min": "least", "max": "greatest"}[name]  # these too pass over missing values
    if values[0].kind == "text":
        filled = ", ".join(f"nullif({value.sql}, '')" for value in values)
        return Value(
            "text", f"coalesce({function}({filled}), '')", first.name, is_dates=any(v.is_dates for v in values)
        )
    return one_of(values, lambda ends: f"{function}({', '.join(ends)})")


def one_of(values: list[Value], choose: Callable[[list[str]], str]) -> Value:
    """One of the values. A partial date stays partial, and is not passed over as if it were missing."""
    latest = choose([value.latest or value.sql for value in values]) if any(value.latest for value in values) else ""
    is_dates = any(value.is_dates for value in values)
    return Value(values[0].kind, choose([value.sql for value in values]), latest=latest, is_dates=is_dates)


def _day(value: Value) -> str:
    is_plain_text = value.kind == "text" and not value.read_as and value.constant is None
    return whole_day(value) if is_plain_text else whole(convert(value, "date"))


def _piece(node: Node, value: Value) -> str:
    """A piece of a concatenation. One that is itself joined keeps its last blank, as in ``A || ' ' || B``."""
    return value.sql.removeprefix("rtrim") if node.operation == "cat" else as_text(value)


def _choices(values: list[Value]) -> list[Value]:
    if all(value.kind == "missing" for value in values):
        return values
    if {value.kind for value in values} == {"date", "text"}:  # the result is a date, so any time in the text goes
        return [convert(value, "date") for value in values]
    return alike(*values)


def _rounded(number: Value, to: Value | None = None) -> Value:
    """``to`` is a count of decimals, as in R, or a fraction such as 0.1, as in SAS. A half goes away from zero."""
    places = to.constant if to else 0.0
    if not isinstance(places, float) or not (0 < places < 1 or (places.is_integer() and abs(places) <= 15)):
        raise InputError(
            "round() needs a count of decimals, or a unit below 1", hint="Write round(X, 1) or round(X, 0.1)."
        )
    scale = constant(1 / places if 0 < places < 1 else 10.0**places).sql
    return Value("number", f"(round(round({number.sql} * {scale}, 9)) / {scale})")
