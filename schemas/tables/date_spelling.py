"""One date as people write it, and what it would mean in each order of day, month and year."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

# The regular expression is for Polars, which strips the times before the far fewer days are spelt out here.
TIME_OF_DAY = (
    r"(?i)(?:T|[,\s]+(?:(?:at|um|à|-|午前|午後|上午|下午|오전|오후)\s*)?)"
    r"(?:\d{1,2}(?:[:h]\d{2}(?::\d{2}(?:[.,]\d+)?)?)|\d{1,2}\.\d{2}\.\d{2}$|\d{6}(?:[.,]\d+)?)"
    r"\s*(?:[ap]\.?\s?m\.?|uhr)?"
    # A zone by its letters, its offset and its name, in any mix: GMT+1, +0000 UTC, +01:00[Europe/Berlin].
    r"(?:\s*(?:[-+−]\d{1,2}(?::?\d{2})?|[(\[][^)\]]*[)\]]|[A-Z]+(?:/[\w+-]+)+|Z|UTC|GMT|[A-Z]{2,4}T|(?-i:[A-Z]{3,4}))){0,4}$"
)
LONGEST = 60
"""Characters in a date."""
_LOCALES = "en de fr es it pt nl sv da nb fi pl cs sk hu ro tr ru uk el hr sl bg ca et lv lt id"
_FILLERS = "st nd rd th er e º o of the de del den le am г р r d года 年 月 日 년 월 일"
_WEEK = re.compile(r"(\d{4})\W?(?:w|wk|kw|cw|week)\W?(\d\d?)|(?:w|wk|kw|cw|week)\W?(\d\d?)\W+(\d{4})")
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_MONTH = re.compile(r"(\d{4})\W?m(\d\d?)")
_SHORT_MONTH = re.compile(r"^([^\W\d]{3,})[-./ '’]+(\d\d)$")
# Keeps labels such as "Store 12" from sending us through every language.
_HAS_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)|(?<!\d)\d\d?\D+\d\d(?!\d)")
_DAY_ZERO = date(1899, 12, 30)
_YEARS = range(1900, 2200)


class Readings(NamedTuple):
    """None where that order cannot be meant. `ymd` differs from the others only with a year of two digits."""

    dmy: date | None
    mdy: date | None
    ymd: date | None = None
    is_open: bool = False
    """Whether the spelling leaves the order to the reader."""


def read_dates(texts: Iterable[str], counts_too: bool) -> dict[str, Readings]:
    """The texts that are dates. With `counts_too`, so is a spreadsheet's count of days or a Unix time."""
    cleaned = {text: unicodedata.normalize("NFKC", text).casefold().strip() for text in texts if len(text) <= LONGEST}
    # 202503 is a month unless the column counts past twelve.
    by_week = any(re.fullmatch(r"(19|20)\d\d-?(1[3-9]|[2-4]\d|5[0-3])", text) for text in cleaned.values())
    # Mar-25 is a month where the column has many months and few such years, and not the days of a few months.
    short = [pair for text in cleaned.values() if (pair := _SHORT_MONTH.fullmatch(text))]
    years = [int(pair[2]) for pair in short]
    if years and max(years) - min(years) < min(len({pair[1] for pair in short}), 12):
        cleaned = {text: _SHORT_MONTH.sub(r"\1 20\2", plain) for text, plain in cleaned.items()}
    words = {word for text in cleaned.values() for word in _words(text)}
    months = _months_of(words) if words else {}
    found = {text: _read(plain, months, by_week, counts_too) for text, plain in cleaned.items()}
    return {text: readings for text, readings in found.items() if any(readings[:3])}


def _read(text: str, months: dict[str, int], by_week: bool, counts_too: bool) -> Readings:
    if iso := _ISO.fullmatch(text):
        return _sure(_day(*iso.groups()))
    if week := _WEEK.fullmatch(text):
        return _sure(_week(week[1] or week[4], week[2] or week[3]))
    if month := _MONTH.fullmatch(text):
        return _sure(_day(month[1], month[2], "1"))
    if pair := re.fullmatch(r"((?:19|20)\d\d)-?(\d\d)", text):
        return _sure(_week(pair[1], pair[2]) if by_week else _day(pair[1], pair[2], "1"))
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) and not re.fullmatch(r"\d\d?\.\d{4}|(19|20)\d\d\.\d\d", text):
        return _sure(_from_digits(text, counts_too))
    words, parts = _words(text), re.findall(r"[0-9]+", text)
    if any(word not in months for word in words) or re.search(r"[^\w\s.,/'’()-]", text):
        return _sure(None)
    # A weekday comes first, and may be spelt like a month: "mar" is both in Spanish.
    if named := [months[word] for word in words if months[word]]:
        return _sure(_with_month(str(named[-1]), parts))
    if len(parts) == 2 and sorted(map(len, parts))[1] == 4 and "," not in text:
        year, number = sorted(parts, key=len, reverse=True)
        return _sure(_day(year, number, "1"))
    if len(parts) != 3 or ("," in text and not words):
        return _sure(None)
    first, second, third = parts
    if len(first) == 4:
        return _sure(_day(first, second, third))
    return Readings(_day(third, second, first), _day(third, first, second), _day(first, second, third), is_open=True)


def _sure(day: date | None) -> Readings:
    return Readings(day, day, day)


def _with_month(month: str, parts: list[str]) -> date | None:
    if len(parts) == 1:
        return _day(parts[0], month, "1") if len(parts[0]) == 4 else None
    if len(parts) != 2:
        return None
    return _day(parts[0], month, parts[1]) if len(parts[0]) == 4 else _day(parts[1], month, parts[0])


def _from_digits(text: str, counts_too: bool) -> date | None:
    if re.fullmatch(r"\d{8}(\d{4}|\d{6})?", text) and (day := _day(text[:4], text[4:6], text[6:8])):
        return day
    number = float(text)
    if counts_too and 20_000 <= number < 80_000:
        return _DAY_ZERO + timedelta(int(number))
    for per_second in (1, 10**3, 10**6, 10**9) if counts_too else ():
        if 6e8 <= number / per_second < 4e9:
            return date(1970, 1, 1) + timedelta(number / per_second // 86400)
    return None


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        return date(number, int(month), int(day)) if number in _YEARS else None
    except ValueError:
        return None


def _week(year: str, week: str) -> date | None:
    try:
        return date.fromisocalendar(int(year), int(week), 1) if int(year) in _YEARS else None
    except ValueError:
        return None


def _words(text: str) -> list[str]:
    if _ISO.fullmatch(text) or _WEEK.fullmatch(text) or _MONTH.fullmatch(text) or not _HAS_YEAR.search(text):
        return []
    return [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS.split()]


def _months_of(words: set[str]) -> dict[str, int]:
    """The names of the language that explains most words. A word on which such languages differ is left out."""
    if words <= _names("en").keys():
        return _names("en")
    known = [{word: names[word] for word in words & names.keys()} for names in map(_names, _LOCALES.split())]
    best = [names for names in known if len(names) == max(map(len, known))]
    return {word: month for word, month in best[0].items() if all(names.get(word, month) == month for names in best)}


@cache
def _names(locale: str) -> dict[str, int]:
    """Each month's number by its names, and 0 for a weekday's."""
    from babel import Locale

    data, names = Locale(locale), dict[str, int]()
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated", "short"):
            for name in data.days[context][width].values():
                names |= {word: names.get(word, 0) for word in re.findall(r"[^\W\d_]+", name.casefold())}
    starts: dict[str, set[int]] = {}
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for month, name in data.months[context][width].items():
                for word in re.findall(r"[^\W\d_]{3,}", name.casefold()):
                    for spelling in (word, word[:3], word[:4]):
                        starts.setdefault(spelling, set()).add(month)
    # Excel's German March is in no list of names.
    return names | {word: min(found) for word, found in starts.items() if len(found) == 1} | {"mrz": 3}
