"""The ISO 8601 forms that CDISC allows, as patterns that Python and DuckDB both read."""

import re

# A hyphen stands for an unknown part, as in 2003---15 or -----T07:15. The last part that is written is known.
_YEAR, _MONTH, _DAY = "(?:[0-9]{4}|-)", "(?:0[1-9]|1[0-2])", "(?:0[1-9]|[12][0-9]|3[01])"
_HOUR, _SIXTY = "(?:[01][0-9]|2[0-3])", "[0-5][0-9]"
_LEAP_YEAR = "(?:[0-9][0-9](?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)"
_MONTH_AND_DAY = f"{_MONTH}-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31"
_DATE = f"(?:{_YEAR}-(?:{_MONTH_AND_DAY}|--{_DAY})|(?:{_LEAP_YEAR}|-)-02-29)"
_FULL_DATE = f"(?:[0-9]{{4}}-(?:{_MONTH_AND_DAY})|{_LEAP_YEAR}-02-29)"
_CLOCK = (
    f"(?:{_HOUR}|(?:{_HOUR}|-):(?:{_SIXTY}|(?:{_SIXTY}|-):{_SIXTY}(?:[.,][0-9]+)?))(?:Z|[+-]{_HOUR}(?::{_SIXTY})?)?"
)
_POINT = f"(?:{_DATE}(?:T{_CLOCK})?|[0-9]{{4}}|{_YEAR}-{_MONTH}|{_YEAR}-(?:{_MONTH}|-)--T{_CLOCK})"
_WHOLE, _LAST = "[0-9]+", "[0-9]+(?:[.,][0-9]+)?"  # only a duration's last part may have a fraction

TIME = f"T?{_CLOCK}"
DURATION = (
    f"[+-]?P(?:{_LAST}[WY]|(?:{_WHOLE}Y)?(?:{_LAST}M|(?:{_WHOLE}M)?(?:{_LAST}D|(?:{_WHOLE}D)?"
    f"T(?:{_LAST}H|(?:{_WHOLE}H)?(?:{_LAST}M|(?:{_WHOLE}M)?{_LAST}S)))))"
)
INTERVAL = f"{_POINT}/(?:{_POINT}|{DURATION})|{DURATION}/{_POINT}"
DATETIME = f"{_POINT}|{INTERVAL}"
# Nearly every real value: it may stop early, but has no unknown part within it. DATETIME matches all that it matches.
PLAIN_DATETIME = f"{_FULL_DATE}(?:T{_HOUR}:{_SIXTY}(?::{_SIXTY})?)?|[0-9]{{4}}(?:-{_MONTH})?"


def is_datetime(text: str) -> bool:
    return bool(re.fullmatch(DATETIME, text))


def is_time(text: str) -> bool:
    return bool(re.fullmatch(TIME, text))


def is_full_date(text: str) -> bool:
    """Exactly yyyy-mm-dd, and a day of the calendar."""
    return bool(re.fullmatch(_FULL_DATE, text))
