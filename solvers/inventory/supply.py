"""The stock that items have already, on the shelf or on its way."""

from typing import NamedTuple, Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask

ON_HAND = -np.inf


class Supply(NamedTuple):
    """Lines that are sorted by item. Times are in periods from now."""

    item: Index
    quantity: Array
    due: Array
    """`ON_HAND` for what is here, and below zero for what is overdue."""
    expires: Array
    """When it can no longer be sold. NaN where that follows from its arrival and the item's shelf life."""

    @classmethod
    def of(cls, *columns: Array | Index) -> Self:
        """From lines in any order, without those that are empty."""
        rows = np.flatnonzero(columns[1] > 0)
        return cls._make(column[rows[np.argsort(columns[0][rows], kind="stable")]] for column in columns)

    def take(self, items: Index) -> Self:
        """The lines of these items, which are numbered by their places in the list."""
        first, stop = self.item.searchsorted(items), self.item.searchsorted(items, "right")
        owners = np.arange(len(items)).repeat(stop - first)
        rows = np.arange(len(owners)) + (stop - (stop - first).cumsum())[owners]
        return type(self)(owners, self.quantity[rows], self.due[rows], self.expires[rows])

    def by_period(self, items: int, periods: int) -> Array:
        """What each item has coming in each period. What is here or overdue counts in the first."""
        period = np.floor(self.due.clip(0, periods) + 1e-9).astype(int)
        totals = np.bincount(self.item * (periods + 1) + period, self.quantity, items * (periods + 1))
        return np.asarray(totals.reshape(items, -1)[:, :periods], float)

    def has(self, chosen: Mask, items: int) -> Mask:
        """The items that have any of the chosen lines."""
        return np.bincount(self.item[chosen], minlength=items) > 0


NO_SUPPLY = Supply(np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros(0))
