"""Cuts time into periods that count back from the first day to plan."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from schemas.sales import Period
from solvers.errors import SolveError
from solvers.numeric.elementwise import Mask
from solvers.sales.arrays import Dates, Indices
from solvers.sales.date_spacing import DAY, YEAR, find_spacing, on_usual_weekday
from solvers.sales.frequency import FREQUENCIES

LAST_START = np.datetime64("9000-01-01")
_MONTH = np.timedelta64(1, "M")
_WEEK_ENDING = re.compile(r"end(ing|ed|e|date)?(\b|_)|^w\W?e\b", re.IGNORECASE)


@dataclass(frozen=True)
class Calendar:
    period: Period
    spacing: Period
    """The time that one row of the history stands for."""
    start: np.datetime64
    past: int
    """The periods from the history's first whole one up to `start`."""
    whole: int
    """How many of those lie wholly inside the history. Nothing is known of the rest."""

    @property
    def covered(self) -> Mask:
        return np.arange(self.past) < self.whole

    def dates(self, ahead: int) -> Dates:
        return _first_days(self.period, self.start, np.arange(-self.past, ahead))

    def place(self, days: Dates) -> Indices:
        """The period of each date, where the first whole one is 0."""
        return _from_start(self.period, self.start, days) + self.past


def lay_out(days: Dates, period: Period | None, start: date | None, heading: str) -> tuple[Calendar, Indices]:
    """The calendar, and the period of each of `days`: the history's distinct dates before `start`, sorted."""
    spacing = find_spacing(days, period)
    period = period or spacing
    if spacing not in ("day", period):
        remedy = f'send period "{spacing}", or a history by day'
        raise SolveError("period", f"the history has a row for each {spacing}, which cannot make {period}s: {remedy}")
    stated = days
    if spacing == "week":
        days = on_usual_weekday(days)
    if start is not None:
        begin = np.datetime64(start, "D")
        days = np.where(days >= begin, stated, days)
    elif period == "month":
        begin = (days[-1].astype("datetime64[M]") + _MONTH).astype("datetime64[D]")
    else:
        begin = days[-1] + (7 if spacing == "week" and not _WEEK_ENDING.search(heading) else 1) * DAY
    _check_start(begin, days[-1], period)

    places = _from_start(period, begin, days)
    first, last = int(places[0]), int(places[-1])
    if spacing != period:
        opens, closes = _first_days(period, begin, np.array([first, last + 1]))
        first += not _always_closed(np.arange(opens, days[0], DAY), days)
        last -= not _always_closed(np.arange(days[-1] + DAY, closes, DAY), days)
    if (whole := max(last - first + 1, 0)) < (shortest := FREQUENCIES[period].shortest_history):
        shorter = ", or plan by a shorter period" if spacing != period else ""
        raise SolveError(
            "history",
            f"the history is too short to learn from: {stated[0]} to {stated[-1]} makes {whole} whole {period}"
            f"{'s' * (whole != 1)}. Send at least {shortest}{shorter}",
        )
    return Calendar(period, spacing, begin, -first, whole), places - first


def _check_start(start: np.datetime64, last: np.datetime64, period: Period) -> None:
    month = start.astype("datetime64[M]")
    if period == "month" and month != start:
        raise SolveError("start", f"a month starts on its first day: send {month}-01 or {month + _MONTH}-01")
    if start > LAST_START:
        raise SolveError("history", f"{last} is too far in the future to be the date of a sale: correct the dates")
    if start - last > 2 * YEAR * DAY:
        message = f"{start} is over two years after the history ends on {last}: send an earlier start, or later sales"
        raise SolveError("start", message)


def _always_closed(missing: Dates, days: Dates) -> bool:
    """Whether the days that a period lacks are all on weekdays with hardly a sale in a shop that is otherwise busy."""
    if not len(missing):
        return True
    weeks = ((days[-1] - days[0]) / DAY + 1) / 7
    traded = np.bincount(days.astype(int) % 7, minlength=7) / weeks
    closed = traded <= 0.1
    is_busy = weeks > 1.5 and not closed.all() and traded[~closed].mean() >= 0.75
    return bool(is_busy and closed[missing.astype(int) % 7].all())


def _from_start(period: Period, start: np.datetime64, days: Dates) -> Indices:
    if period == "month":
        return np.asarray((days.astype("datetime64[M]") - start.astype("datetime64[M]")).astype(int))
    return np.asarray((days - start).astype(int) // (7 if period == "week" else 1))


def _first_days(period: Period, start: np.datetime64, places: Indices) -> Dates:
    if period == "month":
        return np.asarray((start.astype("datetime64[M]") + places * _MONTH).astype("datetime64[D]"))
    return np.asarray(start + places * (7 if period == "week" else 1) * DAY)
