"""Chooses the rows of a history that come before the plan, and puts their dates on a calendar."""

from dataclasses import dataclass

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.tables import Table
from solvers.errors import SolveError
from solvers.sales.arrays import Dates, Indices, numbered
from solvers.sales.calendar import Calendar, lay_out
from solvers.sales.spacing import DAY, YEAR, find_stray

LONGEST_YEARS = 100


@dataclass(frozen=True)
class Dated:
    table: Table
    calendar: Calendar
    days: Dates
    """The distinct dates, sorted."""
    periods: Indices
    """The period of each of `days`. Those of a part period lie outside the whole ones."""
    row_days: Indices
    """Each row's place in `days`."""


def date_rows(request: SalesRequest, notices: list[Notice]) -> Dated:
    roles, table = request.roles, request.table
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

    numbers, row_days = numbered(table.frame[roles.date].to_physical().to_numpy())
    days = numbers.astype("datetime64[D]")
    if stray := find_stray(days, np.bincount(row_days), end_matters=request.start is None):
        row = table.rows[int(np.argmax(row_days == np.searchsorted(days, stray[0])))]
        gap = f"{stray[1]:,} days" if stray[1] < 2 * YEAR else f"{round(stray[1] / 365.25):,} years"
        message = f"{stray[0]} is {gap} away from the rest of the history: correct the date, or remove its rows"
        raise SolveError(f"history.{row}.{roles.date}", message)
    if days[-1] - days[0] > LONGEST_YEARS * YEAR * DAY:
        raise SolveError("history", f"the dates run from {days[0]} to {days[-1]}: correct them, or send recent years")
    calendar, periods = lay_out(days, request.period, request.start, roles.date)
    return Dated(table, calendar, days, periods, row_days)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
