"""Which of SAS's formats show a number as a date, a datetime or a time, and such a number as ISO 8601 text."""

import datetime as dt
import math
import re
from functools import lru_cache
from typing import Literal

Moment = Literal["date", "datetime", "time"]

EPOCH = dt.datetime(1960, 1, 1)
DAY = 86_400
SAS_TIME_FORMATS = {"date": "E8601DA.", "datetime": "E8601DT.", "time": "E8601TM."}

_ISO = "([BE]|IS|ND)8601"
# The languages of the international formats, such as DEUDFDD.
_LANGUAGE = "(AFR|CAT|CRO|CSY|DAN|DE[SU]|ENG|ESP|EUR|FIN|FR[AS]|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE)DF"
# These take a datetime, and show only its date or a part of that.
_DATE_PART = rf"DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|{_ISO}DN|NLDATM(DT|MD[LMS]?|MN|WN|Y[MQ][LMS]?|Y[RW])"
# By name, without the width.
_FAMILIES: dict[Moment, str] = {
    "datetime": rf"DATETIME|DATEAMPM|MDYAMPM|{_DATE_PART}|{_ISO}(D[TXZ]|LX)|NLDATM[A-Z]*|{_LANGUAGE}DT"
    r"|J(DATEY|NENGO)TW?|TWMDY",
    "time": rf"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|{_ISO}(T[MXZ]|LZ)|NLTIM(E[LMS]?|AP)|JTIME(H|HMS?|[HMS]W)",
    "date": r"DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ|JUL(DAY|DATE|IAN)|PDJUL[GI]"
    r"|MON(NAME|TH|YY)|J?NENGOW?|MINGUO|QTRR?|WEEK(DAT[EX]|DAY|[UVW])|YYWEEK[UVW]|WORDDAT[EX]|YEAR|YYMON|H(EB)?DATE"
    rf"|XYYMMDD|JDATE[A-Z]+|{_ISO}DA|NLDATE[A-Z]*|{_LANGUAGE}(DD|DE|DN|DWN|MN|MY|WDX|WKX)",
}


def _name(sas_format: str) -> str:
    return sas_format.strip().upper().rstrip(".0123456789")


@lru_cache(maxsize=512)
def moment_of(sas_format: str) -> Moment | None:
    """What a number with this format stands for: days or seconds since 1960, or seconds since midnight."""
    return next((kind for kind, names in _FAMILIES.items() if re.fullmatch(names, _name(sas_format))), None)


def shows_date_only(sas_format: str) -> bool:
    return moment_of(sas_format) == "date" or bool(re.fullmatch(_DATE_PART, _name(sas_format)))


def moment_text(number: float, sas_format: str) -> str:
    """A number that has one of these formats, as ``2024-03-05``, ``2024-03-05T14:30:00`` or ``14:30``."""
    if not math.isfinite(number):
        return ""
    kind = moment_of(sas_format)
    if kind == "time":
        return _clock(number % DAY if _name(sas_format) == "TOD" else number)  # TOD takes datetimes too
    try:
        moment = EPOCH + dt.timedelta(seconds=number * DAY if kind == "date" else number)
    except OverflowError:
        return f"{number:.15g}"
    return moment.date().isoformat() if shows_date_only(sas_format) else moment.isoformat()


def _clock(seconds: float) -> str:
    """A time may be negative, or pass 24 hours."""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    text = f"{'-' if seconds < 0 else ''}{int(minutes // 60):02}:{int(minutes % 60):02}"
    return f"{text}:{rest:09.6f}".rstrip("0").rstrip(".") if rest else text
