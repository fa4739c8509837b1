"""Chooses the rows of a history that come before the plan, and puts their dates on a calendar."""

from dataclasses import dataclass

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesOptions
from schemas.sales.roles import counted as counted
from schemas.tables import Table
from schemas.tables.table import locate
from solvers.errors import SolveError
from solvers.sales.arrays import Dates, Indices, factorize
from solvers.sales.calendar import Calendar, lay_out
from solvers.sales.date_spacing import DAY, MOST, YEAR, find_stray

LONGEST_YEARS = 100


@dataclass(frozen=True)
class DatedRows:
    table: Table
    calendar: Calendar
    days: Dates
    """The distinct dates, sorted."""
    periods: Indices
    """The period of each of `days`. Those of a part period lie outside the whole ones."""
    row_days: Indices
    """Each row's place in `days`."""
    sent: "tuple[DatedRows, Indices] | None" = None
    """Where rows have moved to other items: the rows as they were sent, and the item of each."""


def date_rows(request: SalesOptions, table: Table, notices: list[Notice]) -> DatedRows:
    roles = request.roles_of(table)
    dates = table.frame[roles.date]
    if request.start is not None and (late := int((dates >= request.start).sum())):
        if late == len(table):
            message = (
                f"the history begins on {dates.min()!s}, so none of it is before {request.start}: send a later start"
            )
            raise SolveError("start", message)
        message = f"left out {counted(late, 'row')} dated {request.start} or later, since the plan starts then"
        notices.append(Notice(code="rows_after_start", message=message))
        table = table.take(dates < request.start)
    # A sheet may go on into days whose sales are not in yet.
    dates, given = table.frame[roles.date], table.frame[roles.units].is_not_null()
    if not given.any():
        raise SolveError("history", f"the column {roles.units!r} is blank: name the units sold under columns.units")
    if not given.all() and not (filled := dates <= dates.filter(given).max()).all():
        table = table.take(filled)

    numbers, row_days = factorize(table.frame[roles.date].to_physical().to_numpy())
    days = numbers.astype("datetime64[D]")
    if table.all_days and not _has_own_rhythm(days, np.array(table.all_days)):
        # A group's silence up to the end of the whole history is no sales, and the plan starts after that.
        later = np.array(table.all_days, "datetime64[D]")
        later = np.union1d(later[later >= days[0]], days)
        days, row_days = later, np.searchsorted(later, days).astype(np.int32)[row_days]
    elif stray := find_stray(days, np.bincount(row_days), end_matters=request.start is None):
        row, file = locate(table.rows[int(np.argmax(row_days == np.searchsorted(days, stray[0])))], table.origins)
        gap = f"{stray[1]:,} days" if stray[1] < 2 * YEAR else f"{round(stray[1] / 365.25):,} years"
        message = f"{stray[0]} is {gap} away from the rest of the history: correct the date, or remove its rows"
        raise SolveError(f"history.{row}.{roles.date}", f"in {file}, " * bool(file) + message)
    if days[-1] - days[0] > LONGEST_YEARS * YEAR * DAY:
        raise SolveError("history", f"the dates run from {days[0]} to {days[-1]}: correct them, or send recent years")
    calendar, periods = lay_out(days, request.period, request.start, roles.date)
    return DatedRows(table, calendar, days, periods, row_days)


def _has_own_rhythm(days: Dates, all_days: Indices) -> bool:
    """Whether a group reports by the week or month, on dates other than those of the rest."""
    steps = np.diff(days).astype(int)
    is_regular = len(steps) >= 8 and max((steps == 7).mean(), ((steps >= 28) & (steps <= 31)).mean()) >= MOST
    return bool(is_regular and np.median(np.diff(all_days)) < 0.9 * np.median(steps))
