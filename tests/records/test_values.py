from datetime import date, datetime
from math import inf, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.records.database import Database
from r4subreport.records.sql import bind, double
from r4subreport.records.values import Value, compare, convert, is_before, is_same, whole_day

pytestmark = pytest.mark.requirement("LINEAGE-03")
DAY = 19725.0  # 2 January 2014, as SAS counts


SAME, DIFFERENT, INCOMPARABLE = True, False, None
DATABASE = Database()


def verdict(copy, source, name):
    kind = {"ADT": "date", "ADTC": "date", "ADTM": "datetime", "ATM": "time"}.get(name, "number")

    def value(given):
        if isinstance(given, str):
            return Value("text", f"({bind(given)}::VARCHAR)")
        return Value(kind, double(given) if given == given else "NULL::DOUBLE")

    return DATABASE.rows(f"SELECT {is_same(value(copy), value(source))}")[0][0]


@pytest.mark.parametrize(
    ("copy", "source", "name", "expected"),
    [
        (DAY, "2014-01-02", "ADT", SAME),
        (DAY, "2014-01-02T14:45", "ADT", SAME),
        ("2014-01-02", DAY, "ADTC", SAME),
        ("2014-01-02", "2014-01-02T14:45", "LBDTC", DIFFERENT),
        (DAY + 1, "2014-01-02", "ADT", DIFFERENT),
        (nan, "2014-01-02", "ADT", DIFFERENT),
        (DAY, "", "ADT", DIFFERENT),
        (nan, "", "ADT", SAME),
        (DAY, "2014-01", "ADT", INCOMPARABLE),
        (DAY, "2014", "ADT", INCOMPARABLE),
        (nan, "2014", "ADT", INCOMPARABLE),
        (DAY, "2014-02", "ADT", DIFFERENT),
        (DAY, "2014---02", "ADT", INCOMPARABLE),
        (DAY, "2014-02-30", "ADT", INCOMPARABLE),
        (DAY * 86400 + 53100, "2014-01-02T14:45", "ADTM", SAME),
        (DAY * 86400 + 53101, "2014-01-02T14:45:00", "ADTM", DIFFERENT),
        (DAY * 86400, "2014-01-02", "ADTM", INCOMPARABLE),
        (53100.0, "2014-01-02T14:45", "ATM", SAME),
        (53100.0, "14:45", "ATM", SAME),
        (701.0, "0701", "SITEID", SAME),
        (2013.0, "2014", "AVAL", DIFFERENT),
        (1234.0, "1,234", "AVAL", DIFFERENT),
        (5.0, "<5", "AVAL", DIFFERENT),
        (nan, "<5", "AVAL", INCOMPARABLE),
        (0.1 + 0.2, 0.3, "AVAL", SAME),
        (0.3000001, 0.3, "AVAL", DIFFERENT),
        (1e-12, 0.0, "AVAL", DIFFERENT),
        (inf, 0.5, "AVAL", DIFFERENT),
        (1_704_293_101.0, 1_704_293_100.0, "ADTM", DIFFERENT),
        (nan, nan, "AVAL", SAME),
        (nan, 0.0, "AVAL", DIFFERENT),
        (63.5, 63.5000000001, "AVAL", SAME),
        (" F", "F", "SEX", DIFFERENT),
        ("m", "M", "SEX", DIFFERENT),
    ],
)
def test_pairs(copy, source, name, expected):
    assert verdict(copy, source, name) == expected


@given(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), st.integers(-2, 2))
def test_a_date_equals_only_its_own_text(moment, shift):
    moment, expected = moment.replace(microsecond=0), DIFFERENT if shift else SAME
    assert verdict(float((moment.date() - date(1960, 1, 1)).days + shift), moment.isoformat(), "ADT") == expected
    assert verdict((moment - datetime(1960, 1, 1)).total_seconds() + shift, moment.isoformat(), "ADTM") == expected


def test_infinite_numbers_equal_only_themselves():
    ends = [Value("number", double(number)) for number in (inf, -inf, 1e300)]
    tests = ", ".join(compare("==", left, right) for left in ends for right in ends)
    assert DATABASE.rows(f"SELECT {tests}") == [(True, False, False, False, True, False, False, False, True)]


def test_dates_that_are_known_to_be_plain_mean_what_any_other_text_means():
    texts = ["", "2019", "2020", "2020-02", "2020-02-29", "2020-02-29T07:15", "2020-02-29T07:15:30", "2020-03-01"]
    pairs = f"(SELECT unnest({bind(texts)}) AS a), (SELECT unnest({bind(texts)}) AS b)"

    def answers(is_plain):
        a, b = (Value("text", name, "AEDTC", is_plain=is_plain) for name in "ab")
        moment, day = convert(a, "datetime"), Value("date", "21974e0")
        asked = [is_before(a, b), compare("<", a, b), whole_day(a), moment.sql, moment.latest, is_same(a, day)]
        return DATABASE.rows(f"SELECT a, b, {', '.join(asked)} FROM {pairs} ORDER BY 1, 2")

    assert answers(True) == answers(False)
    assert ("2020-02-29", "2020-03-01", True, True, 21974, 21974 * 86400, 21974 * 86400, True) in answers(True)
