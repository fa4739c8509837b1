"""Skips the periods in which nothing can happen but demand, so that a cycle of years costs no more than one of days.

While nothing is on order and nothing expires, the stock only falls. Given that τ periods take c units, their demands
are exchangeable, and so a stock of x holds τ·x − c·(τ + 1)/2 unit-periods over them.
"""

from typing import NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array, Index
from solvers.problems.reorder.demand import Demand

_SALES = 2**16


class Wait(NamedTuple):
    """Until the period whose demand takes the total up to an amount."""

    periods: Array
    units: Array
    """Demanded in those periods."""
    last_sale: Array
    """The demand of the period after them."""


class SalesLoop:
    """An endless round of the periods that have any demand. Each quantile of size and of interval is in it once."""

    def __init__(self, demand: Demand, random: np.random.Generator) -> None:
        levels = (np.arange(_SALES) + random.random(_SALES)) / _SALES
        sizes, chances = demand.sizes
        intervals = np.ceil(np.log1p(-levels) / np.log1p(-min(demand.sale_chance, 1 - 1e-16))).clip(1)
        self._sizes = random.permutation(sizes[chances.searchsorted(levels)])
        self._sold = np.append(0, self._sizes.cumsum())
        self._times = np.append(0, random.permutation(intervals).cumsum())

    def starts(self, random: np.random.Generator, count: int) -> Index:
        return np.asarray(random.integers(_SALES, size=count), np.intp)

    def wait(self, starts: Index, amounts: Array) -> Wait:
        """From just after the sale before each of `starts`."""
        rounds, rest = np.divmod(self._sold[starts] + amounts, self._sold[-1])
        last = (self._sold.searchsorted(rest) - 1).clip(0, _SALES - 1)
        # An amount too small to show beside the running total is still reached only by the next sale.
        last = np.where(rounds > 0, last, np.maximum(last, starts))
        periods = rounds * self._times[-1] + self._times[last + 1] - self._times[starts] - 1
        return Wait(periods, rounds * self._sold[-1] + self._sold[last] - self._sold[starts], self._sizes[last])
