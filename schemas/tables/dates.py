"""A column of dates. Whether the day or the month comes first is decided for the whole column, never by row order."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from typing import Literal

import polars as pl

from schemas.tables.cells import Cells, Style, Typed
from schemas.tables.date_spelling import LONGEST, TIME_OF_DAY, Readings, read_dates
from schemas.tables.table import DateOrder

Order = Literal["dmy", "mdy", "ymd"]

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
# Five centuries of days. A column with more spellings than this holds something else.
_MOST_SPELLINGS = 200_000
_ISO_MOMENT = r"(?-u)^\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z| ?[-+]\d\d:?\d\d)?$"
_COULD_BE_A_DATE = re.compile(r"\d{4}|\d\D+\d+\D+\d|[^\W\d]{3}\W+\d\d")


def days_of(cells: Cells) -> pl.Series:
    """Each value's text without its time of day."""
    text = cells.shown()
    # The common case, at a fraction of the cost.
    if text.str.contains(_ISO_MOMENT).all():
        return text.str.head(10)
    return text.str.replace(TIME_OF_DAY, "").str.replace(r"^(\d{5})\.\d+$", "${1}")


def looks_like_dates(cells: Cells) -> bool:
    """By a sample. A bare number is a date only where it spells one in full, as 20250303 does."""
    step = max(len(cells) // 40, 1)
    if cells.codes is not None:
        sampled = cells.codes.gather_every(step)
        cells, step = Cells(cells.text.gather(sampled), cells.number.gather(sampled)), 1
    # Most columns are ruled out here, at no cost.
    texts, numbers = cells.text.gather_every(step).drop_nulls(), cells.number.gather_every(step).drop_nulls()
    is_likely = any(_COULD_BE_A_DATE.search(text, 0, LONGEST) for text in texts)
    if not is_likely and not any(19e6 < number < 22e6 for number in numbers):
        return False
    sample = set(days_of(Cells(cells.text.gather_every(step), cells.number.gather_every(step))).drop_nulls())
    spelt = [text for text in sample if not text.replace(".", "", 1).replace(",", "", 1).isdigit() or len(text) == 8]
    return bool(sample) and len(read_dates(spelt, counts_too=False)) >= 0.8 * len(sample)


def read_days(cells: Cells, style: Style, may_guess: bool = False) -> Typed:
    text = days_of(cells)
    found = read_dates(text.drop_nulls().unique(maintain_order=True).head(_MOST_SPELLINGS), counts_too=True)
    order: Order | None = style.date_order
    if not any(readings.is_open for readings in found.values()):
        order = None
    elif order is None:
        order = _choose_order(cells, text, found, style, may_guess)
    days = [getattr(readings, order or "dmy") for readings in found.values()]
    values = text.replace_strict(
        pl.Series(list(found), dtype=pl.String), pl.Series(days, dtype=pl.Date), default=None, return_dtype=pl.Date
    )
    kind = f"a date in the order {order}" if order else "a date from 1900 to 2199"
    fault = values.is_null() & ~cells.blank, f"is not {kind}: write it as 2025-03-31"
    return Typed(values, [fault], date_order=None if order == "ymd" else order)


def _choose_order(cells: Cells, text: pl.Series, found: dict[str, Readings], style: Style, may_guess: bool) -> Order:
    opened = {spelling: readings for spelling, readings in found.items() if readings.is_open}
    series = {order: {getattr(r, order) for r in found.values()} - {None} for order in (*_ORDERS, "ymd")}
    proofs = {order: _proof(opened, order) for order in _ORDERS}
    proven = [order for order in _ORDERS if proofs[order]]
    regular = [order for order in proven or _ORDERS if is_regular(series[order])]
    # 25-03-31 reads day first too, and then scatters a month over thirty years.
    if all(readings.ymd for readings in opened.values()) and not regular:
        spans = [_span(series[order]) for order in proven or _ORDERS]
        if is_regular(series["ymd"]) or min(spans) > max(3 * _span(series["ymd"]), 3650):
            return "ymd"
    if may_guess:
        return min(proven or regular or _ORDERS, key=lambda order: _span(series[order]))
    remedy = "write dates as 2025-03-31" if style.is_json else "send date_order=dmy or date_order=mdy"
    if len(proven) == 2:
        message = f"has the month first and {proofs['dmy']!r} has the day first: write them alike, or {remedy}"
        raise cells.refusal(text == proofs["mdy"], message)
    if proven:
        _check_not_half_converted(cells, text, found, proven[0])
        return proven[0]
    if all(readings.dmy == readings.mdy for readings in opened.values()):
        return style.likely_order or "dmy"
    if style.likely_order or len(regular) == 1:
        return style.likely_order or regular[0]
    spelling, readings = next(pair for pair in opened.items() if pair[1].dmy != pair[1].mdy)
    raise cells.refusal(text == spelling, f"could be {readings.dmy} or {readings.mdy}, and no date tells: {remedy}")


def _proof(opened: dict[str, Readings], order: DateOrder) -> str | None:
    return next((text for text, r in opened.items() if getattr(r, order) and not (r.dmy and r.mdy)), None)


def _check_not_half_converted(cells: Cells, text: pl.Series, found: dict[str, Readings], order: DateOrder) -> None:
    """A spreadsheet set to the other order swaps day and month where it can, and leaves the other dates as text."""
    sure = {r.dmy for r in found.values() if not r.is_open and r.dmy}
    written = [r for r in found.values() if r.is_open]
    if sure and all(day.day <= 12 for day in sure) and not any(r.dmy and r.mdy for r in written):
        rest = {getattr(readings, order) for readings in written} - {None}
        if _span(rest | {date(day.year, day.day, day.month) for day in sure}) < _span(rest | sure):
            raise cells.refusal(
                text == next(spelling for spelling, readings in found.items() if readings.is_open),
                "is text among dates whose day and month a spreadsheet seems to have swapped: send the file as it "
                "was exported, or send date_order if the dates are right",
            )


def is_regular(days: Iterable[date]) -> bool:
    """Whether the distinct days are evenly spaced, in days or in months."""
    pairs = list(pairwise(sorted(days)))
    if len(pairs) < 2:
        return False
    gaps = {(later - day).days for day, later in pairs}
    months = {(later.year - day.year) * 12 + later.month - day.month for day, later in pairs}
    return len(gaps) == 1 or (len(months) == 1 and min(gaps) >= 28 and max(gaps) - min(gaps) <= 3)


def _span(days: set[date]) -> int:
    return (max(days) - min(days)).days if days else 0
