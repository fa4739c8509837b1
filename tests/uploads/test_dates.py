"""Dates in their usual spellings, against the standard library's and Babel's own ways of writing them."""

from datetime import date, datetime, timedelta

import pytest
from babel.dates import format_date
from hypothesis import given
from hypothesis import strategies as st

from tests.support.files import refused, table


def read(texts, **reading):
    data = "date\tunits\n" + "".join(f"{text}\t1\n" for text in texts)
    return table(data, {"date": "dates", "units": "numbers"}, **reading).frame["date"].to_list()


def days(first, count, step=1):
    return [first + timedelta(n * step) for n in range(count)]


YEAR = days(date(2024, 1, 3), 73, 5)
PATTERNS = (
    "%Y-%m-%d|%Y/%m/%d|%Y.%m.%d|%Y%m%d|%d/%m/%Y|%m/%d/%Y|%d.%m.%Y|%d.%m.%y|%m/%d/%y|%d-%m-%Y|%y-%m-%d|%d. %m. %Y|"
    "%d %b %Y|%d-%b-%y|%b %d, %Y|%A, %B %d, %Y|%d%b%Y|%a %d/%m/%Y|%Y年%m月%d日|%Y-%b-%d"
)
TIMES = [
    "",
    " %H:%M",
    " %H:%M:%S",
    "T%H:%M:%S.%fZ",
    "T%H:%M:%S-05:00",
    " %I:%M %p",
    ", %H:%M:%S UTC",
    " %H:%M:%S +0100",
    " %H:%M:%S Europe/Berlin",
    "T%H:%M:%S+01:00[Europe/Berlin]",
    " %H:%M:%S +0000 UTC",
    " %H:%M MSK",
    " %H:%M GMT+1",
    "T%H%M%S+0100",
]


@pytest.mark.parametrize("pattern", PATTERNS.split("|"))
def test_numeric_and_english_spellings_with_any_time(pattern):
    moments = [datetime(day.year, day.month, day.day, 23, 45) for day in YEAR]
    assert read(moment.strftime(pattern + TIMES[n % len(TIMES)]) for n, moment in enumerate(moments)) == YEAR


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_times_in_any_unit(per_second):
    assert read(((day - date(1970, 1, 1)).days * 86_400 + 36_000) * per_second for day in YEAR) == YEAR


@pytest.mark.parametrize(
    "locale",
    ["en_US", "en_GB", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "fi", "pl", "cs", "tr", "ru", "ja", "ko"],
)
def test_each_language_in_each_of_its_lengths(locale):
    for length in ("short", "medium", "long"):
        assert read(format_date(day, length, locale) for day in YEAR) == YEAR


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2025-03", "2025-04"], [date(2025, 3, 1), date(2025, 4, 1)]),
        (["Mar 2025", "04/2025", "2025M05"], [date(2025, 3, 1), date(2025, 4, 1), date(2025, 5, 1)]),
        (["Mar-25", "Apr-25"], [date(2025, 3, 1), date(2025, 4, 1)]),
        (["2025-W01", "KW 2/2025"], [date(2024, 12, 30), date(2025, 1, 6)]),
        (["202512", "202513"], [date(2025, 3, 17), date(2025, 3, 24)]),
        (["45719", "45720.75"], [date(2025, 3, 3), date(2025, 3, 4)]),
        (["1741046399", "1741046400000"], [date(2025, 3, 3), date(2025, 3, 4)]),
        (["March 3rd, 2025", "2025-03-04", "5 Mrz 25"], days(date(2025, 3, 3), 3)),
    ],
)
def test_months_weeks_and_counts(texts, expected):
    assert read(texts) == expected


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y"])
def test_a_series_that_is_regular_one_way_only_needs_no_order(pattern):
    months = [date(year, month, 1) for year in (2024, 2025) for month in range(1, 13)]
    assert read(day.strftime(pattern) for day in months) == months


@given(st.permutations([f"{day:02d}/03/2025" for day in range(1, 13)]))
def test_dates_that_read_both_ways_are_refused_in_any_row_order(texts):
    assert "send date_order=dmy or date_order=mdy" in refused(read, texts).detail
    assert sorted(read(texts, date_order="dmy")) == days(date(2025, 3, 1), 12)
    assert sorted(read(texts, date_order="mdy")) == [date(2025, month, 3) for month in range(1, 13)]


@pytest.mark.parametrize(
    ("texts", "reading", "words"),
    [
        (["13/03/2025", "03/14/2025"], {}, "row 3, column 'date': '03/14/2025' has the month first"),
        (["13/03/2025", "12/03/2025"], {"date_order": "mdy"}, "row 2, column 'date': '13/03/2025' is not a date in"),
        (["2025-02-28", "2025-02-30"], {}, "row 3, column 'date'"),
        (["Mar 30", "Mar 31", "Apr 01"], {}, "row 2, column 'date'"),
        (["2025-02-28", "soon", "2025-03-01"], {}, "row 3, column 'date'"),
        (["2025-11-03", "2025-12-03", "13/03/2025", "14/03/2025"], {}, "swapped"),
    ],
)
def test_dates_that_cannot_be_trusted_are_refused(texts, reading, words):
    assert words in refused(read, texts, **reading).detail
