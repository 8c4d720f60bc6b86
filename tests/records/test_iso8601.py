import datetime
import re

import pytest

from r4subreport.records import iso8601

pytestmark = pytest.mark.requirement("QUAL-09")


@pytest.mark.parametrize(
    ("pattern", "valid", "invalid"),
    [
        (
            iso8601.DATETIME,
            "2003 2003-12 2003-12-15T13 2003-12-15T13:14:17.123 2003-12-15T13:14Z 2003-12-15T13:14:17-05:00 2003---15 "
            "--12-15 --02-29 -----T07:15 2003-12-15T-:15 2003-12-15T13:-:17 2003-12--T13 2003-12-01/2003-12-10 "
            "2003-12-15T10:00/PT30M P3D/2003-12-15",
            "20 03-12-15 20031215 2003-1-5 2003-13 2003-00-00 1900-02-29 2003-12-15T 2003-12-15T24:00 2003-12T10 "
            "2003-12-15T10:60 2003-12-UN 2003-- 2003-12-15T13:- - 15DEC2003 2003/12/15 2003-12-15/ P1D/P2D ２００３",
        ),
        (iso8601.TIME, "07 07:15 07:15:30.5 T07:15 -:15 07:15+01:00", "7:15 25:00 07:15:61 07:15PM -"),
        (
            iso8601.DURATION,
            "P2Y P10W P3M14D PT0.5H P4.5W -PT15M P1Y2M3DT4H5M6.5S",
            "P PT P1DT P1H 2D P1W2D P1.5Y2M P-1D",
        ),
    ],
)
def test_the_forms_that_cdisc_allows(pattern, valid, invalid):
    assert [text for text in valid.split() if not re.fullmatch(pattern, text)] == []
    assert [text for text in invalid.split() if re.fullmatch(pattern, text)] == []


@pytest.mark.parametrize("year", [1900, 2000, 2023, 2024])
def test_days_are_those_of_the_calendar_and_the_shortcut_accepts_no_other(year):
    days = {str(datetime.date(year, 1, 1) + datetime.timedelta(days)) for days in range(366)}
    for text in (f"{year}-{month:02}-{day:02}" for month in range(14) for day in range(33)):
        assert iso8601.is_datetime(text) == (text in days)
        assert bool(re.fullmatch(iso8601.PLAIN_DATETIME, text)) == (text in days)
