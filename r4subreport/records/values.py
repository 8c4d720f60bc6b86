"""The one meaning of missing values, dates and near-equal numbers, as SQL.

- A condition is true, false or NULL, which is undecided. A comparison with a missing value is undecided. Blank text,
  which is how SAS stores missing text, is equal or unequal like any other text, but has no order.
- Leading blanks and letter case count, as in SAS. Trailing blanks do not.
- Two numbers are equal when they agree to nine significant digits, and then neither is the greater.
- Text that meets a number or a date is read as one, so "10" is greater than 9.
- A whole date is its midnight. A partial date is any moment of its year or month, and leaves a comparison undecided
  where those moments disagree. Of two texts, one with no time is not certainly before the other on the same day.
"""

import re
from calendar import monthrange
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from r4subreport.errors import InputError
from r4subreport.read.files.values import to_datetime
from r4subreport.records.sql import bind, double, is_in, some

# As in SAS, a date counts days from 1960, a datetime seconds from 1960, and a time seconds. A duration counts days.
# "missing" is the kind of a constant missing value or an empty column, and fits wherever another kind is needed.
Kind = Literal["text", "number", "date", "datetime", "time", "duration", "condition", "missing"]
Constant = str | float | bool | None
DAY = 86_400
DATES = ("date", "datetime")

# Files keep about 12 digits. The least tolerance covers noise around zero, and the most keeps datetimes apart.
_RELATIVE, _LEAST, _MOST = 1e-9, 5e-13, 5e-4
_EPOCH = 315_619_200  # seconds from 1960 to 1970
_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", re.ASCII)
_OWN_TEXT = re.compile('d[.]"[^#"]+"|\'\'')
_WHOLE_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d[\d:.]*)?", re.ASCII)
_PERIOD = re.compile(r"([12]\d{3})(?:-(0[1-9]|1[0-2]))?", re.ASCII)
_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@dataclass(frozen=True)
class Value:
    """A column, a constant or a calculation, as SQL."""

    kind: Kind
    sql: str
    name: str = "a calculation"  # for messages
    latest: str = ""  # of a date that may be partial: the last moment that it can be. ``sql`` is then the first.
    constant: Constant = None
    # Where text may be read otherwise than by `convert`, or must be refused: gives the value as another kind, or None.
    read_as: Callable[[Kind], "Value | None"] | None = field(default=None, compare=False)
    is_dates: bool = False  # text that is known to be ISO 8601 dates, whatever its name
    is_plain: bool = False  # text of which every value is known to be blank or an `iso8601.PLAIN_DATETIME`
    is_elapsed: bool = False  # a difference of datetimes, in days


def constant(value: Constant) -> Value:
    if isinstance(value, bool):
        return Value("condition", str(value).lower(), str(value).upper(), constant=value)
    if value is None or value == "":
        return Value("missing", "NULL", "a missing value", constant="")
    if isinstance(value, str):
        return Value("text", f"({bind(value)}::VARCHAR)", repr(value), constant=value)
    return Value("number", double(value), f"{value:g}", constant=float(value))


def parse_number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def is_missing(value: Value) -> str:
    return f"({_or_blank(value)} = '')" if value.kind == "text" else f"({value.sql} IS NULL)"


def _or_blank(text: Value) -> str:
    """Text can be NULL only after a join or a calculation, and never in the record that is being checked."""
    return text.sql if _OWN_TEXT.fullmatch(text.sql) else f"coalesce({text.sql}, '')"


def convert(value: Value, kind: Kind) -> Value:
    """The value as another kind. Text that does not spell one is missing, but a constant that does not is an error."""
    if value.kind == kind:
        return value
    if value.kind == "missing":
        sql = {"text": "''" if value.constant == "" else "NULL::VARCHAR", "condition": "NULL::BOOLEAN"}
        return Value(kind, sql.get(kind, "NULL::DOUBLE"), value.name)
    if value.kind == "text" and kind != "condition":
        return (value.read_as and value.read_as(kind)) or _read(value, kind)
    if (value.kind, kind) in (("date", "datetime"), ("duration", "time")):
        return _scaled(value, kind, f"({{}} * {DAY})")
    if (value.kind, kind) == ("datetime", "date"):
        return _scaled(value, kind, f"floor({{}} / {DAY})")
    if "number" in (value.kind, kind) and {value.kind, kind} & {"time", "duration"}:
        return replace(value, kind=kind)
    found = "text" if value.kind == "text" else f"a {value.kind}"
    raise InputError(f"{value.name} is {found}, where {kind.replace('datetime', 'date')} values are needed")


def not_a(kind: Kind, text: str, name: str = "") -> InputError:
    hint = "Compare text with quoted text, numbers with numbers, and dates with dates such as '2014-01-31'."
    place = f" in {name}" if name else ""
    return InputError(f"{text!r}{place} is used as a {kind.replace('datetime', 'date')}, and is not one", hint=hint)


def _scaled(value: Value, kind: Kind, form: str) -> Value:
    return Value(kind, form.format(value.sql), value.name, value.latest and form.format(value.latest))


def _read(value: Value, kind: Kind) -> Value:
    text = value.sql
    if isinstance(value.constant, str):
        return _read_constant(value.constant.strip(), kind)
    if kind in DATES:
        return convert(Value("datetime", _moment(value, "0"), value.name, _moment(value, _unknown(value))), kind)
    if kind == "time":
        clock = f"regexp_extract({text}, '(?:^|T| )(\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?)', 1)"
        return Value(kind, f"epoch(TRY_CAST({clock} AS TIME))", value.name)
    cast = f"TRY_CAST({text} AS DOUBLE)"  # which also takes 1_000, nan and inf
    return Value(kind, f"(CASE WHEN isfinite({cast}) AND NOT contains({text}, '_') THEN {cast} END)", value.name)


def _read_constant(text: str, kind: Kind) -> Value:
    start = datetime(1960, 1, 1)
    if kind in (*DATES, "time"):
        written = f"1960-01-01T{text.zfill(5)}" if kind == "time" else text.replace("/", "-")
        try:
            seconds = (datetime.fromisoformat(written).replace(tzinfo=None) - start).total_seconds()
        except ValueError:
            seconds = (_spelt_otherwise(text, kind) - start).total_seconds()
        return replace(constant(seconds // DAY if kind == "date" else seconds), kind=kind, name=repr(text))
    if (number := parse_number(text)) is None:
        raise not_a("number", text)
    return replace(constant(number), kind=kind)


def _spelt_otherwise(text: str, kind: Kind) -> datetime:
    """Such as 31JAN2024. One that could have the day or the month first is refused."""
    try:
        return to_datetime(f"1960-01-01 {text}" if kind == "time" else text).replace(tzinfo=None)
    except InputError:
        raise not_a(kind, text) from None


def _known(text: Value, *, seconds: bool = False) -> str:
    """The start of an ISO 8601 date, as far as no part is unknown: 2003 of 2003---15."""
    if text.is_plain:
        return text.sql
    clock = r"T\d\d(?::\d\d(?::\d\d)?)?" if seconds else r"T\d\d(?::\d\d)?"
    end = "[-T:/.,+Z]" if seconds else "[-T:/]"
    return f"regexp_extract({text.sql}, '^(\\d{{4}}(?:-\\d\\d(?:-\\d\\d(?:{clock})?)?)?)(?:$|{end})', 1)"


def whole_day(text: Value) -> str:
    """The date of ISO 8601 text, or NULL if it is partial. DuckDB plans this far sooner than a conversion."""
    if text.is_plain:
        return f"(TRY_CAST({text.sql} AS DATE) - DATE '1960-01-01')::DOUBLE"
    day = f"TRY_CAST(left({text.sql}, 10) AS DATE) - DATE '1960-01-01'"
    return f"(CASE WHEN strlen({text.sql}) >= 10 AND {text.sql}[5] IN ('-', '/') THEN {day} END)::DOUBLE"


def _unknown(text: Value) -> str:
    """The seconds from a partial date's first moment to its last."""
    known = _known(text)
    start = f"TRY_CAST(rpad({known}, 10, '-01') AS DATE)"
    days = f"CASE strlen({known}) WHEN 4 THEN dayofyear({start} + INTERVAL 1 YEAR - INTERVAL 1 DAY)"
    return f"coalesce({days} WHEN 7 THEN day(last_day({start})) END * {DAY} - 1, 0)"


def _moment(value: Value, later_if_partial: str) -> str:
    text, known = value.sql, _known(value)
    filled = f"{known} || substr('????-01-01T00:00:00', strlen({known}) + 1)"
    moment = f"epoch(TRY_CAST({filled} AS TIMESTAMP)) + {later_if_partial}"
    if value.is_plain:
        return f"({moment} + {_EPOCH})"
    whole = f"CASE WHEN strlen({text}) >= 10 AND {text}[5] IN ('-', '/') THEN epoch(TRY_CAST({text} AS TIMESTAMP)) END"
    return f"(coalesce({whole}, CASE WHEN {text} <> '' THEN {moment} END) + {_EPOCH})"


def alike(*values: Value) -> list[Value]:
    """The values, all of one kind."""
    kinds = {value.kind for value in values}
    if "date" in kinds and "text" in kinds:  # the text may have a time
        kinds.add("datetime")
    order: tuple[Kind, ...] = ("datetime", "date", "time", "number", "duration", "condition")
    kind: Kind = next((kind for kind in order if kind in kinds), "text")
    return [convert(value, kind) for value in values]


def compare(sign: str, left: Value, right: Value) -> str:
    """``sign`` is one of == != < <= > >=."""
    if sign == "!=":
        return f"(NOT {compare('==', left, right)})"
    left, right = _trimmed(left), _trimmed(right)
    if right.constant == "" and sign in ("==", "<=", ">"):  # SAS's X = . and X > .
        return f"(NOT {is_missing(left)})" if sign == ">" else is_missing(left)
    if left.constant == "" and sign == "==":
        return is_missing(right)
    if sign != "==":
        is_bound_below = sign in ("<", ">=")
        left, right = _period_end(left, right, not is_bound_below), _period_end(right, left, is_bound_below)
    elif left.is_dates and right.is_dates:
        left = convert(left, "datetime")
    if sign != "==" and left.kind == right.kind == "text" and _are_dates(left, right):
        return _compare_date_texts(sign, left, right)
    left, right = alike(left, right)
    if left.latest or right.latest:
        return _compare_partial(sign, left, right)
    if left.kind in ("text", "condition"):
        plain = f"({left.sql} {sign.replace('==', '=')} {right.sql})"
        if left.kind == "text" and sign != "==":
            return f"(CASE WHEN {left.sql} <> '' AND {right.sql} <> '' THEN {plain} END)"
        return plain
    if right.constant is None and (left.constant is not None or len(left.sql) < len(right.sql)):
        left, right, sign = right, left, _MIRRORED[sign]  # the tolerance repeats its value: take the simpler
    if isinstance(right.constant, float):
        margin = min(max(abs(right.constant) * _RELATIVE, _LEAST), _MOST)
        low, high = double(right.constant - margin), double(right.constant + margin)
        if sign == "==":
            return f"({left.sql} BETWEEN {low} AND {high})"
        return f"({left.sql} {sign} {low if sign in ('<', '>=') else high})"
    tolerance = f"least(greatest(abs({right.sql}) * {_RELATIVE}, {_LEAST}), {_MOST:e})"
    if sign == "==":  # Two infinities differ by NaN, which DuckDB takes to be greater than any number.
        return f"(-abs({left.sql} - {right.sql}) >= -{tolerance})"
    return f"({left.sql} {sign} {right.sql} {'-' if sign in ('<', '>=') else '+'} {tolerance})"


def _trimmed(value: Value) -> Value:
    return constant(value.constant.rstrip()) if isinstance(value.constant, str) else value


def _period_end(value: Value, other: Value, first: bool) -> Value:
    """A year or month in quotes, against dates, as its first or last moment: all of March is ``<= "2024-03"``."""
    period = _PERIOD.fullmatch(value.constant) if isinstance(value.constant, str) else None
    if not (period and (other.kind in DATES or other.is_dates or other.name.upper().endswith("DTC"))):
        return value
    year, month = int(period[1]), int(period[2] or (1 if first else 12))
    return constant(f"{year}-{month:02}-" + ("01" if first else f"{monthrange(year, month)[1]}T23:59:59"))


def _are_dates(*texts: Value) -> bool:
    """Whether texts are to be put in order as dates: by a name such as --DTC, or against a whole date in quotes."""
    if any(text.is_dates for text in texts):
        return True
    if written := [text.constant for text in texts if isinstance(text.constant, str)]:
        return all(map(_WHOLE_DATE.fullmatch, written))
    return any(text.name.upper().endswith(("DTC", "DT", "DTM")) for text in texts)


def _compare_date_texts(sign: str, left: Value, right: Value) -> str:
    if sign in (">", "<="):  # so that only "before" is left to define
        return _compare_date_texts({">": "<", "<=": ">="}[sign], right, left)
    first, second = convert(left, "datetime"), convert(right, "datetime")
    if left.constant is None and right.constant is None:  # an event on the day of a dose may have come after it
        day_end = f"CASE WHEN strlen({left.sql}) = 10 THEN {DAY - 1} ELSE 0 END"
        earlier = f"{first.latest} + {day_end} < {second.sql}"
        before = f"(CASE WHEN {earlier} THEN true WHEN {first.sql} >= {second.latest} THEN false END)"
        return before if sign == "<" else f"(NOT {before})"
    return compare(sign, first, second)


def _compare_partial(sign: str, left: Value, right: Value) -> str:
    if sign in (">", ">="):
        return _compare_partial(sign.replace(">", "<"), right, left)
    first, last, other_first, other_last = left.sql, left.latest or left.sql, right.sql, right.latest or right.sql
    if sign == "==":
        yes, no = (
            f"{first} = {other_last} AND {last} = {other_first}",
            f"{last} < {other_first} OR {first} > {other_last}",
        )
    else:
        yes, no = f"{last} {sign} {other_first}", f"{first} {_NEGATED[sign]} {other_last}"
    return f"(CASE WHEN {yes} THEN true WHEN {no} THEN false END)"


def is_before(left: Value, right: Value) -> str:
    """Whether one date is certainly before another, at the precision that both have. A day lasts until its end."""
    if left.kind == right.kind == "text":
        # A tilde sorts after every character of a date, so a date is not before a more precise one within it.
        earlier = f"{_known(left, seconds=True)} || '~' < {_known(right, seconds=True)}"
        blank = f"{is_missing(left)} OR {is_missing(right)}"
        return f"(CASE WHEN {blank} THEN NULL WHEN {left.sql} >= {right.sql} THEN false ELSE {earlier} END)"
    if {left.kind, right.kind} & {*DATES} and left.kind != right.kind:
        left, right = convert(left, "date"), convert(right, "date")
        return f"({left.latest or left.sql} < {right.sql})"
    return compare("<", left, right)


def is_among(value: Value, wanted: Iterable[Constant]) -> str:
    """Never undecided, as in R and SAS: a missing value is in the list only if a missing value is."""
    items = [_trimmed(constant(each)) for each in wanted]
    texts = [str(item.constant) for item in items if item.kind == "text" and value.kind == "text"]
    others = [item for item in items if item.kind != "text" or value.kind != "text"]
    tests = [compare("==", value, item) for item in others]
    if texts:
        tests.append(is_in(value.sql, texts))
    return f"coalesce({some(tests)}, false)"


def is_same(left: Value, right: Value) -> str:
    """Whether one value could be a copy of the other. Two missing values are the same.

    Undecided where text has no number or date to compare: "<5" against a missing number, or a partial date against a
    date within it, which was imputed and not copied.
    """
    if "missing" in (left.kind, right.kind):
        return f"({is_missing(left)} AND {is_missing(right)})"
    if left.kind == right.kind == "text":
        return f"({_or_blank(left)} = {_or_blank(right)})"
    if "text" in (left.kind, right.kind):
        return _text_is_same(left, right) if left.kind == "text" else _text_is_same(right, left)
    if {left.kind, right.kind} != {*DATES} and left.kind != right.kind:  # a copy may have lost its format
        left, right = replace(left, kind="number"), replace(right, kind="number")
    both = f"({left.sql} IS NOT DISTINCT FROM {right.sql})"
    if left.latest or right.latest:
        return (
            f"(CASE WHEN {left.sql} IS NULL OR {right.sql} IS NULL THEN {both} ELSE {compare('==', left, right)} END)"
        )
    return f"(CASE WHEN {both} THEN true ELSE coalesce({compare('==', left, right)}, false) END)"


def _text_is_same(text: Value, value: Value) -> str:
    text = Value("text", text.sql, text.name, is_plain=text.is_plain)
    number, missing = replace(value, kind="number"), is_missing(value)
    cases = [(f"trim(coalesce({text.sql}, '')) IN ('', '.')", missing)]
    if value.kind in DATES:
        moment = convert(text, value.kind)
        last = moment.latest
        if value.kind == "datetime":  # a date with no time is any moment of its day
            last = f"(CASE WHEN strlen({text.sql}) = 10 THEN {moment.sql} + {DAY - 1} ELSE {last} END)"
        whole = replace(moment, latest="")
        cases.append((f"{moment.sql} = {last}", f"coalesce({compare('==', value, whole)}, false)"))
        cases.append(
            (f"{moment.sql} < {last}", f"CASE WHEN {value.sql} NOT BETWEEN {moment.sql} AND {last} THEN false END")
        )
    if value.kind == "time":
        clock = convert(text, "time")
        cases.append((f"{clock.sql} IS NOT NULL", f"coalesce({compare('==', value, clock)}, false)"))
        cases.append((f"{missing} AND regexp_matches({text.sql}, '^\\d{{4}}-')", "true"))
    read = convert(text, "number")
    cases.append((f"{read.sql} IS NOT NULL", f"coalesce({compare('==', number, read)}, false)"))
    cases.append((f"NOT ({missing} OR regexp_matches({text.sql}, '^(\\d{{4}}|\\d\\d:)'))", "false"))
    return f"(CASE {' '.join(f'WHEN {when} THEN {then}' for when, then in cases)} END)"


def as_text(value: Value) -> str:
    """The value as it would be written: a date in ISO 8601, 7 and not 7.0, and a missing value blank."""
    if value.kind == "text":
        return _or_blank(value)
    number = convert(value, "number").sql if value.kind == "missing" else f"{value.sql}::DOUBLE"
    forms = {"date": (DAY, "%Y-%m-%d"), "datetime": (1, "%Y-%m-%dT%H:%M:%S"), "time": (1, "%H:%M:%S")}
    plain = f"printf('%.15g', {number} + 0.0)"
    if value.kind not in forms:
        return f"coalesce({plain}, '')"
    seconds, form = forms[value.kind]
    moment = f"make_timestamp(round(({number} * {seconds} - {_EPOCH}) * 1e6)::BIGINT)"
    fits = f"{number} >= 0 AND {number} < {DAY}" if value.kind == "time" else f"abs({number} * {seconds}) < 5e10"
    return f"coalesce(CASE WHEN {fits} THEN strftime({moment}, '{form}') ELSE {plain} END, '')"


def as_key(left: Value, right: Value) -> tuple[str, str]:
    """Both as SQL to join by. A number meets its text, since a CSV file gives a subject such as 1001 as a number."""
    if (left.kind == "text") == (right.kind == "text"):
        return left.sql, right.sql
    first, second = (convert(each, "number").sql if each.kind == "text" else each.sql for each in (left, right))
    return first, second
