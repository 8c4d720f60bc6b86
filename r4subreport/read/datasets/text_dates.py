"""Columns of dates as SAS, R and Excel write them in text. A whole column settles whether the day comes first."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from r4subreport.clock import now
from r4subreport.errors import InputError
from r4subreport.read.datasets.header import Note, add_note
from r4subreport.read.datasets.sas_formats import DAY, EPOCH, SAS_TIME_FORMATS
from r4subreport.read.files.values import to_date
from r4subreport.wording import listing

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS = ("dmy", "mdy", "ymd")
LAST_SHORT_YEAR = 2039  # a year of two digits is this one at the latest
_SERIAL_OF_1960, _SERIALS = 21_916, (33_239, 54_789)  # Excel's numbers for 1960, and for 1991 and 2050

_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))? *(?P<half>[AP]M)?"
    r" *(?:Z|UTC|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_DATE_AND_CLOCK = rf"(?i)^(?P<day>.*?)(?:(?:[T :]|, ) *{_CLOCK})?$"
_TIME = "(?i)^" + _CLOCK.replace(r"\d\d?", r"-?\d{1,4}", 1) + "$"  # a SAS time may be negative, or pass 24 hours
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_NUMBERS = re.compile(r"(\d\d?)([-/.: ])(\d\d?)\2(\d\d|\d{4})", re.ASCII)
_SHORT_YEAR = re.compile(r"(\d\d?[-/. ]?[a-z]{3,9}[-/. ]?|[a-z]{3,9} \d\d?, )(\d\d)", re.ASCII)
_ISO = re.compile(r"\d{4}(-[-\d]{2}([-T].*)?)?", re.ASCII)
_PARTIAL = re.compile(r"(?:(?:un|uk|unk|xx|--)[-/ ]?)?([a-z]{3,9}|---)[-/ ]?(\d\d|\d{4})", re.ASCII)
_BIRTH = re.compile("BRTH|BIRTH|DOB", re.IGNORECASE)


def check_order(order: str | None) -> None:
    if order not in (None, *ORDERS):
        raise InputError(f"{order!r} is not an order of dates", hint="Set `date_order` to dmy, mdy or ymd.")


def _year(digits: str, last: int) -> int:
    return int(digits) if len(digits) == 4 else last - (last - int(digits)) % 100


@lru_cache(maxsize=65_536)
def _readings(day: str, last_year: int) -> dict[str, dt.date]:
    """The date that each order makes of the text. A spelling that leaves no doubt gives the same one for all."""
    day, found = _WEEKDAY.sub("", day.strip().lower()), {}
    if numbers := _NUMBERS.fullmatch(day):
        first, _, second, third = numbers.groups()
        parts = {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
    elif re.fullmatch("[0-9]{8}", day):
        parts = {"dmy": (day[4:], day[2:4], day[:2]), "mdy": (day[4:], day[:2], day[2:4])}
        parts = {order: each for order, each in parts.items() if each[0][:2] in ("19", "20")}
        if day[:2] in ("19", "20"):
            parts["ymd"] = day[:4], day[4:6], day[6:]
    else:
        if short := _SHORT_YEAR.fullmatch(day):
            day = f"{short[1]}{_year(short[2], last_year)}"
        with suppress(InputError):
            return dict.fromkeys(ORDERS, to_date(day))
        return {}
    for order, (year, month, number) in parts.items():
        with suppress(ValueError):
            if len(year) > 1:
                found[order] = dt.date(_year(year, last_year), int(month), int(number))
    return found


def _number(parts: pa.StructArray, name: str) -> np.ndarray:
    digits = pc.replace_substring(pc.struct_field(parts, name).fill_null(""), ",", ".")
    return pc.if_else(pc.equal(digits, ""), "nan", digits).cast(pa.float64()).to_numpy()


def _seconds(parts: pa.StructArray) -> np.ndarray:
    """Since midnight, in UTC where there is an offset. NaN where there is no time."""
    half, sign = (pc.struct_field(parts, name).fill_null("") for name in ("half", "sign"))
    half, hour = pc.utf8_upper(half).to_numpy(zero_copy_only=False), _number(parts, "hour")
    hours = np.where(half == "", np.abs(hour), hour % 12 + np.where(half == "PM", 12, 0))
    seconds = hours * 3600 + _number(parts, "minute") * 60 + np.nan_to_num(_number(parts, "second"))
    offset = np.nan_to_num(_number(parts, "hours")) * 3600 + np.nan_to_num(_number(parts, "minutes")) * 60
    return np.copysign(seconds, hour) + np.where(sign.to_numpy(zero_copy_only=False) == "-", offset, -offset)


class _Dates:
    """Texts that may be dates. Each distinct day is read once."""

    def __init__(self, name: str, texts: pa.Array) -> None:
        self.last_year = now().year if _BIRTH.search(name) else LAST_SHORT_YEAR
        texts = pc.replace_substring_regex(texts, r"^(\d{8})T(\d\d)(\d\d)(\d\d)", r"\1T\2:\3:\4")
        self.parts = pc.extract_regex(texts, _DATE_AND_CLOCK)
        coded = pc.struct_field(self.parts, "day").fill_null("?").dictionary_encode()
        self.days, self.codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
        self.readings = [_readings(day, self.last_year) for day in self.days]
        self.orders = set(ORDERS).intersection(*filter(None, self.readings))

    @property
    def are_all_dates(self) -> bool:
        return all(readings or not day for day, readings in zip(self.days, self.readings, strict=True))

    @property
    def has_short_years(self) -> bool:
        return any(day and not re.search(r"\d{4}", day) for day in self.days)

    def order(self, stated: str | None, shown: set[str] | None = None) -> str | None:
        """The order in which to read them, if it is certain. The file's other dates allow those ``shown``."""
        orders = self.orders
        if stated in orders:
            return stated
        if shown and orders & shown:
            orders = orders & shown
        if "dmy" in orders and all("." in day for day in self.days if day):  # with points, the day comes first
            return "dmy"
        if any(len({readings[order] for order in orders}) > 1 for readings in filter(None, self.readings)):
            return None
        return min(orders, default=None)

    def doubtful(self) -> str:
        """A day to show in a message."""
        days = zip(self.days, self.readings, strict=True)
        return max(days, key=lambda pair: len(set(pair[1].values())) + (0 < len(pair[1]) < len(ORDERS)))[0]

    def day_numbers(self, order: str) -> np.ndarray:
        days = [(readings[order] - EPOCH.date()).days if readings else np.nan for readings in self.readings]
        return np.array(days, dtype=float)[self.codes]


def read_times(texts: pa.Array) -> np.ndarray | None:
    """Seconds since midnight, if each text is blank or a time such as 14:30 or 2:30:00 PM."""
    clocks = pc.extract_regex(texts, _TIME)
    return _seconds(clocks) if pc.all(pc.or_(clocks.is_valid(), pc.equal(texts, ""))).as_py() else None


def find_dates(text: Mapping[str, pa.Array], order: str | None, notes: list[Note]) -> dict[str, tuple[pa.Array, str]]:
    """SAS's numbers and a format, for each column that ADaM's naming makes a date or time and that holds only those."""
    found, dates = {}, {}
    for name, column in text.items():
        if not name.upper().endswith(("DT", "TM")) or not pc.any(pc.not_equal(column, "")).as_py():
            continue
        if name.upper().endswith("TM") and (seconds := read_times(column)) is not None:
            found[name] = pa.array(seconds), SAS_TIME_FORMATS["time"]
        elif (read := _Dates(name, column)).are_all_dates:
            dates[name] = read
    shown = set(ORDERS).intersection(*(read.orders for read in dates.values()))
    for name, read in dates.items():
        if (settled := read.order(order, shown)) is None:
            add_note(notes, "ambiguous_dates", name, example=read.doubtful())
            continue
        days, clock = read.day_numbers(settled), _seconds(read.parts)
        if name.upper().endswith("TM") or np.nan_to_num(clock).any():
            found[name] = pa.array(days * DAY + np.nan_to_num(clock)), SAS_TIME_FORMATS["datetime"]
        else:
            found[name] = pa.array(days), SAS_TIME_FORMATS["date"]
    if short := [name for name, read in dates.items() if name in found and read.has_short_years]:
        add_note(notes, "short_years", example=listing(short))
    return found


def find_serial_dates(numbers: Mapping[str, pa.Array], notes: list[Note]) -> dict[str, tuple[pa.Array, str]]:
    """As `find_dates`, for Excel's day numbers. As SAS's own they would all be after 2050, or on 1 January 1960."""
    found = {}
    for name, column in numbers.items():
        least, most = np.nanmin(serials := column.to_numpy()), np.nanmax(serials)
        if name.upper().endswith(("DT", "DTM")) and _SERIALS[0] <= least <= most <= _SERIALS[1]:
            days = serials - _SERIAL_OF_1960
            kind = "datetime" if name.upper().endswith("DTM") or np.nan_to_num(days % 1).any() else "date"
            found[name] = pa.array(days if kind == "date" else np.rint(days * DAY)), SAS_TIME_FORMATS[kind]
    if found:
        add_note(notes, "serial_dates", example=listing(found))
    return found


def looks_like_dates(name: str, texts: Sequence[str]) -> bool:
    """Whether most of these distinct texts are dates with a day. The first few tell."""
    sample = [text for text in texts[:50] if text]
    if not sample or name.upper().endswith("ID"):  # a subject may be 01-02-2001
        return False
    read = _Dates(name, pa.array(sample, pa.string()))
    return 2 * sum(bool(read.readings[code]) and not read.days[code].isdigit() for code in read.codes) >= len(sample)


def iso_dates(name: str, texts: Sequence[str], order: str | None) -> list[str]:
    """The texts with each date, whole or partial, in ISO 8601. What is no date is left as it is."""
    others = [text for text in dict.fromkeys(texts) if text and not _ISO.fullmatch(text)]
    if not others:
        return list(texts)
    read = _Dates(name, pa.array(others, pa.string()))
    if (settled := read.order(order)) is None:
        if not read.orders:
            cause = f"{name} has dates with the day first and dates with the month first"
            raise InputError(cause, hint="Export it again, with its dates as year-month-day.")
        hint = "Set `date_order` to dmy, mdy or ymd, or write the dates as year-month-day."
        raise InputError(f"{read.doubtful()!r} in {name} could be more than one date", hint=hint)
    spelt = {}
    for text, day, clock in zip(others, read.day_numbers(settled).tolist(), _seconds(read.parts).tolist(), strict=True):
        if np.isnan(day):
            spelt[text] = _partial(text, read.last_year)
        elif np.isnan(clock):
            spelt[text] = (EPOCH + dt.timedelta(day)).date().isoformat()
        else:
            spelt[text] = (EPOCH + dt.timedelta(day, clock)).isoformat()
    return [spelt.get(text, text) for text in texts]


def _partial(text: str, last_year: int) -> str:
    """Such as MAR2024, UNMAR2024, UN-UNK-2024, and Mar-24, which Excel makes of 2024-03."""
    if parts := _PARTIAL.fullmatch(text.strip().lower()):
        year = _year(parts[2], last_year)
        if parts[1] in ("unk", "xxx", "---"):
            return str(year)
        with suppress(InputError):
            return f"{to_date(f'1 {parts[1]} {year}'):%Y-%m}"
    return text
