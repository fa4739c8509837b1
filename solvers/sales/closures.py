"""Finds the periods in which a shop was shut: nothing at all was sold, and chance does not explain it."""

import numpy as np
from scipy.special import bdtr

from solvers.numeric.elementwise import Mask
from solvers.sales.arrays import Indices, first_true
from solvers.sales.gaps import long_gaps

UNLIKELY = 0.01
# Seven weekdays are tried in every store, and a wrong call orders nothing for a day, so this test is stricter.
UNLIKELY_WEEKDAY = 0.002
# Where silence is commoner than this, the items sell together, as in a few large orders, and it is no closure.
USUAL_SILENCE = 0.2


def find_closures(sold: Mask, covered: Mask, shops: Indices, ahead: int, daily: bool) -> Mask:
    """A row for each shop, and a column for each past and planned period. `shops` has each item's shop."""
    count, past = int(shops.max()) + 1, sold.shape[1]
    traded = np.zeros((count, past), bool)
    order = np.argsort(shops, kind="stable")
    present, firsts = np.unique(shops[order], return_index=True)
    traded[present] = np.logical_or.reduceat(sold[order], firsts, axis=0)
    counted = covered & (np.arange(past) >= first_true(traded)[:, None])

    shut = _closed_weekdays(traded, counted, ahead) if daily else np.zeros((count, past + ahead), bool)
    before = shut[:, :past]
    counted &= ~before

    # Each item's share of periods with no sale, multiplied over the items on sale, is the chance of a silent shop.
    born = first_true(sold)
    remaining = np.pad(np.cumsum(counted[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))[shops, born]
    quiet = (remaining - sold.sum(axis=1) + 0.5) / (remaining + 1)
    chance = np.bincount(shops * (past + 1) + born, np.where(born < past, np.log(quiet), 0), count * (past + 1))
    surprising = np.cumsum(chance.reshape(count, -1), axis=1)[:, :past] < np.log(UNLIKELY)

    several = np.bincount(shops, born < past, count)[:, None] > 1
    lasting = long_gaps(~traded, traded, counted).mask(traded.shape) & counted & several
    silent = counted & ~traded & ~lasting
    seldom = silent.sum(axis=1) <= USUAL_SILENCE * (counted & ~lasting).sum(axis=1)
    before |= lasting | (silent & surprising & seldom[:, None])
    return shut


def _closed_weekdays(traded: Mask, counted: Mask, ahead: int) -> Mask:
    """Past days on a weekday that was mostly closed, and planned days on one that is closed now."""
    past = traded.shape[1]

    def by_week(days: Mask) -> Mask:
        return np.pad(days, ((0, 0), (-past % 7, 0))).reshape(len(days), -1, 7)

    trading = by_week(traded)
    # A week with no sale at all says nothing about weekdays.
    seen = by_week(counted) & trading.any(axis=2, keepdims=True)
    latest = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1]

    def closed(weeks: int, most_open: float) -> Mask:
        within = seen & (latest <= weeks)
        days, opened = within.sum(axis=1), (trading & within).sum(axis=1)
        others = (opened.sum(axis=1, keepdims=True) - opened + 0.5) / (days.sum(axis=1, keepdims=True) - days + 1)
        return np.asarray((days >= 2) & (opened <= most_open * days) & (bdtr(opened, days, others) < UNLIKELY_WEEKDAY))

    reopened = (trading & seen & (latest <= 2)).sum(axis=1) == 2
    now = (closed(26, 0.1) | closed(6, 0)) & ~reopened
    usually = closed(past, 0.5) | now
    weekday = np.arange(-past, ahead) % 7
    return np.hstack([usually[:, weekday[:past]] & counted & ~traded, now[:, weekday[past:]]])
