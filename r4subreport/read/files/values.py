"""Numbers and dates from text, with no guessing: what could mean two things is left unread or refused."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.errors import InputError, located

# How SAS, R, pandas and Excel write a missing number. In a column of text these are ordinary values.
_MISSING = r"^(|\.|\.[A-Z_]|NA|N/A|n/a|NaN|nan|NULL|null|#N/A)$"
_SPACES = " \t\n\r\xa0\u202f\u3000"
_THOUSANDS_OR_FRACTION = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def _number_pattern(mark: str, grouped: bool) -> str:
    separator = "[,' \xa0\u202f]" if mark == "." else "[.' \xa0\u202f]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({separator}\d{{3}})+)" if grouped else r"\d+"
    return rf"^[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"


def _count(mask: pa.Array) -> int:
    return pc.sum(mask).as_py() or 0


def _tidy(text: pa.Array) -> pa.Array:
    text = pc.utf8_trim(text, _SPACES)
    if pc.all(pc.string_is_ascii(text)).as_py() is not False:
        return text
    # Only full-width digits are respelt. The same rule would make 102 of 10².
    text = pc.if_else(pc.match_substring_regex(text, "^[-0-9.０-９．＋－]+$"), pc.utf8_normalize(text, "NFKC"), text)
    return pc.replace_substring(text, "−", "-")


def is_missing_number(text: pa.Array) -> pa.Array:
    return pc.match_substring_regex(_tidy(text), _MISSING)


def decimal_mark(text: pa.Array) -> str | None:
    """The decimal mark that these values prove, if they prove one: ``1,5`` does, and ``1,234`` does not."""
    text = _tidy(text.filter(pc.match_substring_regex(text, "[.,]")))
    unclear = pc.match_substring_regex(text, _THOUSANDS_OR_FRACTION)
    point, comma = (
        pc.and_(pc.match_substring_regex(text, _number_pattern(mark, True)), pc.match_substring(text, mark))
        for mark in ".,"
    )
    mark, winner = (",", comma) if _count(comma) > _count(point) else (".", point)
    return mark if _count(pc.and_not(winner, unclear)) else None


def parse_numbers(text: pa.Array, mark: str = ".", grouped: bool = False) -> np.ndarray:
    """Arrow text as floats, with NaN for whatever is not simply a number."""
    text = _tidy(text)
    digits = pc.if_else(pc.match_substring_regex(text, _number_pattern(mark, grouped)), text, "nan")
    if grouped:
        digits = pc.replace_substring_regex(digits, rf"[^-+0-9eEna{mark}]", "")
    numbers = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isinf(numbers), np.nan, numbers)


def parse_column(text: pa.Array, decimal: str | None, usual: str = ".") -> np.ndarray:
    """As `parse_numbers`, with the mark that was stated, else the one that the values prove, else the usual one."""
    proven = decimal_mark(text)
    # Among 4.25 and 0.5, 1.234 is no thousand, whatever was stated.
    return parse_numbers(text, decimal or proven or usual, grouped=bool(decimal) and proven in (None, decimal))


def _as_text(series: pd.Series) -> pa.Array:
    text = pa.array(series.astype("string"), from_pandas=True).cast(pa.large_string()).fill_null("")
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"{decimal!r} is not a decimal mark", hint="Set `decimal` to '.' or ','.")


def to_numbers(series: pd.Series, decimal: str | None = None) -> pd.Series:
    """A column as floats. ``<5``, ``1,234`` and other text become NaN, never another number.

    Decimal commas are read where the column proves them. Stating ``decimal`` (``"."`` or ``","``) settles the doubt,
    and then the other mark is read as a thousands separator where it stands as one.
    """
    check_decimal(decimal)
    if pd.api.types.is_numeric_dtype(series):
        numbers = series.to_numpy(dtype="float64", na_value=np.nan)
        numbers = np.where(np.isinf(numbers), np.nan, numbers)
    else:
        coded = _as_text(series).dictionary_encode()
        distinct = parse_column(coded.dictionary, decimal)
        numbers = distinct[coded.indices.to_numpy()]
        if series.dtype == object:  # real numbers among the text have no decimal mark to doubt
            real = np.array([isinstance(value, float) and np.isfinite(value) for value in series], dtype=bool)
            numbers[real] = series.to_numpy()[real]
    return pd.Series(numbers, index=series.index, name=series.name)


def describe_unread(series: pd.Series, numbers: pd.Series) -> str:
    """A sentence on the values that `to_numbers` left as NaN although they were not missing; "" if there are none."""
    text = _as_text(series[numbers.isna().to_numpy()])
    text = text.filter(pc.invert(is_missing_number(text)))
    if not len(text):
        return ""
    examples = ", ".join(repr(value[:30]) for value in text.unique()[:3].to_pylist())
    count = "1 value is not a number" if len(text) == 1 else f"{len(text):,} values are not numbers"
    marked = pc.or_(*(pc.match_substring_regex(_tidy(text), _number_pattern(mark, True)) for mark in ".,"))
    hint = " Set `decimal` to '.' or ',' to say which is the decimal mark." if _count(marked) else ""
    return f"{count}, such as {examples}.{hint}"


_MONTH_NAMES = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTHS = {name[:length]: number for number, name in enumerate(_MONTH_NAMES, 1) for length in (3, 4, 9)}
_TIME = re.compile(r"(?:[T\s:]|,\s)\s*(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.I)
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.年](?P<m>\d\d?)[-/.月](?P<d>\d\d?)日?",
        r"(?P<y>(19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)(st|nd|rd|th)?[-/. ]*(?P<m>[a-z]{3,9})[-/., ]*(?P<y>\d{4})",
        r"(?P<m>[a-z]{3,9})[-/. ]+(?P<d>\d\d?)(st|nd|rd|th)?[-/, ]+(?P<y>\d{4})",
        r"(?P<y>\d{4})[-/ ](?P<m>[a-z]{3,9})[-/ ](?P<d>\d\d?)",
        r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})",  # with points, the day comes first everywhere
    )
]
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4})", re.ASCII)
_WRITE_ISO = "Write the date as year-month-day, such as 2024-01-31."


def to_date(value: Any) -> dt.date:
    return to_datetime(value).date()


def to_datetime(value: Any, order: str | None = None, order_hint: str = _WRITE_ISO) -> dt.datetime:
    """A date, as in ``2024-01-31``, ``31JAN2024``, ``Jan 31, 2024``, ``31.01.2024`` or ``1/31/2024``, and any time.

    ``01/02/2024`` is refused, with ``order_hint``, unless ``order`` is ``"dmy"`` or ``"mdy"``.
    """
    text = str(value).strip()
    clock = _TIME.search(text)
    day = (text[: clock.start()] if clock else text).strip().lower()
    try:
        if either := _EITHER_ORDER.fullmatch(day):
            first, second, year = map(int, either.groups())
            if order is None and first != second and max(first, second) <= 12:
                raise InputError(f"{text!r} could have the day or the month first", hint=order_hint)
            day_first = order == "dmy" if order else first > 12
            date = dt.date(year, second, first) if day_first else dt.date(year, first, second)
        else:
            parts = next(filter(None, (spelling.fullmatch(day) for spelling in _SPELLINGS)))
            date = dt.date(int(parts["y"]), _MONTHS.get(parts["m"]) or int(parts["m"]), int(parts["d"]))
        return dt.datetime.combine(date, _time(clock) if clock else dt.time())
    except InputError:
        raise
    except (ValueError, StopIteration):
        hint = "Write it as year-month-day, such as 2024-01-31."
        raise InputError(f"{text[:40]!r} is not a date", hint=hint) from None


def _time(clock: re.Match[str]) -> dt.time:
    hour, minute, second, fraction, half, zone = clock.groups("")
    hours = int(hour) % 12 if half else int(hour)
    if half.upper() == "PM":
        hours += 12
    return dt.time.fromisoformat(f"{hours:02}:{minute}:{second or '00'}{fraction}{zone.upper().replace('UTC', 'Z')}")


def to_datetimes(series: pd.Series, order: str | None = None) -> pd.Series:
    """A column as `datetime` objects, None where it is empty. One ``31/01/2024`` settles the order for all."""
    text = _as_text(series).to_pylist()
    distinct = [value for value in dict.fromkeys(text) if value.strip()]
    if order is None:
        found = [match for value in distinct if (match := _EITHER_ORDER.match(value.strip()))]
        proven = {name for match in found for name, day in (("dmy", match[1]), ("mdy", match[2])) if int(day) > 12}
        order = min(proven) if proven else None  # where both are proven, the month-first dates are refused
    hint = "Set `date_order` to dmy or mdy, or write the dates as year-month-day."
    with located(f"column {series.name}"):
        read = {value: to_datetime(value, order, hint) for value in distinct}
    return pd.Series([read.get(value) for value in text], index=series.index, name=series.name, dtype=object)
