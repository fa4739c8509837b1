"""Days of the week as people list them: `Mon, Thu`, `Mon-Fri`, `Di und Do` or `daily`."""

import re
from collections.abc import Sequence

from schemas.tables.vocabulary import letters, weekday_names, words

_TO = "-"


def read_weekdays(texts: Sequence[str]) -> list[int | None]:
    """For each text, the sum of 1 for Monday, 2 for Tuesday and so on. None where it is no list of days."""
    readings = [[_days(text, language) for text in texts] for language in weekday_names()]
    # `Di` is Tuesday beside `Do`, and Sunday beside `Je`.
    readings.sort(key=lambda days: days.count(None))
    return [next((days for days in each if days is not None), None) for each in zip(*readings, strict=True)]


def write_weekdays(days: int) -> str:
    return ", ".join(names[0][:3].title() for day, names in enumerate(weekday_names()[0]) if days >> day & 1)


def _days(text: str, language: list[list[str]]) -> int | None:
    if letters(text) in words("every_day"):
        return 0b1111111
    if letters(text) in words("monday_to_friday"):
        return 0b11111
    parts = [letters(part) or _TO for part in re.findall(r"[^\W_]+|[-–—]", re.sub(r"(?i)-feira", "", text))]
    parts = [_TO if part in words("day_range") else part for part in parts if part not in words("day_filler")]
    days = []
    for part in (part for part in parts if part != _TO):
        fitting = [day for day, names in enumerate(language) if any(name.startswith(part) for name in names)]
        if len(part) < 2 or len(fitting) != 1:
            return None
        days.append(fitting[0])
    shape = "".join(_TO if part == _TO else "d" for part in parts)
    if not re.fullmatch(r"(d(-d)*)+", shape):
        return None
    chosen = set(days)
    # `Mon-Wed-Fri` is three days, and no range.
    for found in re.finditer(r"(?<!-)d-d(?!-)", shape):
        at = shape[: found.start()].count("d")
        first, last = days[at : at + 2]
        chosen |= {(first + step) % 7 for step in range((last - first) % 7)}
    return sum(1 << day for day in chosen)
