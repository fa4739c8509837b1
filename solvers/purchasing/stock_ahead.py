"""What becomes of the stock that is on hand and on order: when it runs out, and how much of it is excess."""

from typing import NamedTuple

import numpy as np

from solvers.inventory.pace import Pace
from solvers.numeric.elementwise import Array, Index
from solvers.purchasing.projection import Projection
from solvers.sales.frequency import Frequency

# A season is still coming if it is within this share of a year. The one that has just ended is not.
_SEASON_AHEAD = 0.75
_ROWS_AT_ONCE = 5000


class Stockouts(NamedTuple):
    cover: Array
    """The periods until the first sale is lost. Infinite if there is no demand."""
    lost: Array
    """Before each row's delivery."""


def stockouts(shelves: Projection, pace: Pace, stock: Array, due_days: Index) -> Stockouts:
    """`stock` is all that each row has and has coming."""
    days, count = shelves.days, len(stock)
    cover, lost, used = np.full(count, np.inf), np.zeros(count), np.zeros(count)
    # Stock that keeps, is here and outlasts the forecast need not be followed.
    shelves.deliver()
    in_all = pace.until(np.float64(pace.periods))
    lasts = (shelves.stock >= in_all) & ~shelves.expires
    for day in range(days.at(pace.periods)):
        if day >= due_days.max() and (np.isfinite(cover) | lasts).all():
            break
        shelves.deliver()
        before = shelves.stock.copy()
        demand, short = shelves.sell()
        used += before - shelves.stock
        lost += short * (day < due_days)
        if (ends := (short > 1e-9 * demand) & np.isinf(cover)).any():
            cover[ends] = days.time(day + 1) - (days.time(day + 1) - days.time(day)) * short[ends] / demand[ends]
    left = np.where(lasts, stock - in_all, stock - used)
    beyond = pace.periods + np.divide(
        left.clip(0), pace.average, out=np.full(count, np.inf), where=pace.average > 1e-12
    )
    return Stockouts(np.where(np.isinf(cover), beyond, cover), lost)


def season_ahead(pace: Pace, frequency: Frequency) -> tuple[Array, Array]:
    """The units that a coming season sells above the usual pace, and that pace for a period. It is the lower of
    today's and the year's median, so that a season counts from before its start until its end."""
    periods = np.arange(0, min(round(frequency.year), pace.periods) + 1, frequency.week)
    extra, usual = np.zeros((2, len(pace.columns)))
    for start in range(0, len(extra), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        totals = pace.totals[periods[:, None], pace.columns[rows]]
        rates = np.diff(totals, axis=0) / frequency.week
        usual[rows] = np.minimum(rates[0], np.median(rates, axis=0))
        extra[rows] = (totals - np.outer(periods, usual[rows]))[periods <= _SEASON_AHEAD * frequency.year].max(0)
    return extra, usual
