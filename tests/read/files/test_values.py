import datetime as dt

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.errors import InputError
from r4subreport.read.files.values import describe_unread, to_date, to_datetime, to_datetimes, to_numbers

requirement = pytest.mark.requirement


@requirement("READ-09")
@pytest.mark.parametrize(
    ("texts", "decimal", "numbers"),
    [
        (["1", " 2.5 ", "+3", "−4", ".5", "1.23e-7", "001", "1.015"], None, [1, 2.5, 3, -4, 0.5, 1.23e-7, 1, 1.015]),
        (["", ".", ".A", "NA", None], None, [None] * 5),
        (["<5", ">=5", "5-10", "5 mg", "1_000", "0x10", "inf", "1e999", "10²", "١٢", "1.2.3"], None, [None] * 11),
        (["７０．５", "－１", "１０²"], None, [70.5, -1, None]),
        (["1,234", "12"], None, [None, 12]),
        (["1,234", "1.5"], None, [None, 1.5]),
        (["1,5", "2.5", "3.5"], None, [None, 2.5, 3.5]),
        (["1,234", "0,125"], None, [1.234, 0.125]),
        (["1,5", "2,25", "1.234"], None, [1.5, 2.25, None]),
        (["1,234", "1,234,567.5", "0.5", "2.5", "12,34"], ".", [1234, 1234567.5, 0.5, 2.5, None]),
        (["1,234", "1.234", "1 234,5", "0,5", "0.125"], ",", [1.234, 1234, 1234.5, 0.5, None]),
        (["1.234", "4.25"], ",", [None, None]),
        ([1.234, "1,5", 7], ",", [1.234, 1.5, 7]),
        ([1.5, float("inf"), None], None, [1.5, None, None]),
        ([], None, []),
    ],
)
def test_text_becomes_the_number_that_it_says_or_none(texts, decimal, numbers):
    series = pd.Series(texts, index=range(5, 5 + len(texts)))
    found = to_numbers(series, decimal)
    assert [None if pd.isna(number) else number for number in found] == numbers
    assert (found.dtype, found.index.equals(series.index)) == (float, True)


@requirement("READ-09")
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_any_float_is_read_back_exactly_with_either_mark(numbers):
    texts = pd.Series([repr(number) for number in numbers])
    assert to_numbers(texts).tolist() == to_numbers(texts.str.replace(".", ","), ",").tolist() == numbers


@requirement("READ-09")
def test_what_was_not_read_is_described():
    def described(*texts):
        return describe_unread(pd.Series(texts), to_numbers(pd.Series(texts)))

    assert described("1", ".", "") == ""
    assert described("<5", "<5", "1") == "2 values are not numbers, such as '<5'."
    assert "Set `decimal`" in described("1,234")
    with pytest.raises(InputError, match="not a decimal mark"):
        to_numbers(pd.Series(["1"]), ";")


@requirement("READ-10")
@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31", "2024/1/31", "20240131", "2024年1月31日", "31.01.2024", "31/01/2024", "1/31/2024"),
        *("31JAN2024", "31-Jan-2024", "31st January 2024", "Jan 31, 2024", "31JAN2024:08:30:00"),
        *(dt.date(2024, 1, 31), pd.Timestamp("2024-01-31 08:30")),
    ],
)
def test_spellings_of_a_date(text):
    assert to_date(text) == dt.date(2024, 1, 31)


@requirement("READ-10")
@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2024-01-31T08:30:01.5Z", "2024-01-31T08:30:01.500000+00:00"),
        ("2024-01-31 08:30:00 UTC", "2024-01-31T08:30:00+00:00"),
        ("2024-01-31T08:30-05:00", "2024-01-31T08:30:00-05:00"),
        ("1/31/2024 12:05 AM", "2024-01-31T00:05:00"),
        ("Jan 31, 2024, 8:30 pm", "2024-01-31T20:30:00"),
    ],
)
def test_spellings_of_a_time(text, moment):
    assert to_datetime(text).isoformat() == moment


@requirement("READ-10")
@pytest.mark.parametrize(
    "text", ["", "soon", "2024-02-30", "2024-01", "31/01/24", "45322", "31 Foo 2024", "2024-01-31 25:00"]
)
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="is not a date"):
        to_date(text)


@requirement("READ-10")
def test_day_or_month_first_is_never_guessed():
    with pytest.raises(InputError, match=r"could have the day or the month first.*year-month-day"):
        to_date("01/02/2024")
    assert (to_datetime("01/02/2024", "dmy").month, to_datetime("01/02/2024", "mdy").month) == (2, 1)
    column = to_datetimes(pd.Series(["01/02/2024", "", "31/01/2024"]))
    assert column.tolist() == [dt.datetime(2024, 2, 1), None, dt.datetime(2024, 1, 31)]
    with pytest.raises(InputError, match="column DT"):
        to_datetimes(pd.Series(["31/01/2024", "01/31/2024"], name="DT"))
