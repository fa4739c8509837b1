"""From what the rows say to what is known: the one place that decides whether a missing row is a zero."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from schemas.sales import Period
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import Indices, blocks, first_true, last_true
from solvers.sales.closures import find_closures
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.gaps import long_gaps

ROW, SALE, SOLD_OUT, MIXED_PRICES, BLANK = 1, 2, 4, 8, 16


@dataclass(frozen=True)
class RowMarks:
    """What the rows say, with nothing inferred, so that any earlier day can be judged as it was then."""

    marks: NDArray[np.uint8]
    """For each item and past period, the sum of the marks above that apply."""
    covered: Mask
    """The past periods that lie wholly inside the history."""
    stores: Indices | None
    """Each item's store, if there are several."""

    def until(self, past: int) -> Self:
        return replace(self, marks=self.marks[:, :past], covered=self.covered[:past])

    def since(self, first: int) -> Self:
        return replace(self, marks=self.marks[:, first:], covered=self.covered[first:])

    def take(self, rows: Indices) -> Self:
        return replace(self, marks=self.marks[rows], stores=None if self.stores is None else self.stores[rows])

    def has(self, mark: int, rows: slice = slice(None)) -> Mask:
        return (self.marks[rows] & mark) > 0

    def interpret(self, sales: Array, period: Period, ahead: int) -> tuple[Array, Mask, Mask]:
        """`units`, `sold_out` and `shut` of a panel. `sales` is only read where there was a sale."""
        count, past = self.marks.shape
        units, sold_out, time = np.empty((count, past)), np.empty((count, past), bool), np.arange(past)
        shut = self._closures(period, ahead)
        for rows in blocks(count, past):
            row, sold, empty = self.has(ROW, rows), self.has(SALE, rows), self.has(SOLD_OUT, rows)
            # An item whose rows are all zeros is known not to sell, which is more than having no history.
            born = np.where(sold.any(axis=1), first_true(sold), first_true(row))
            alive = (time >= born[:, None]) & self.covered
            open_ = alive & ~shut[rows, :past]
            gaps = long_gaps(~row, sold, open_ & (sold | ~empty))
            # Until an item sells again, silence means that it has stopped, unless it was last seen sold out.
            gaps = gaps.only((gaps.stops < past) | empty[gaps.rows, np.maximum(gaps.starts - 1, 0)])
            known = ((alive & row) | (open_ & ~gaps.mask(row.shape))) & ~self.has(BLANK, rows)
            units[rows] = np.where(known, np.where(sold, sales[rows], 0.0), np.nan)
            sold_out[rows] = known & empty
        return units, sold_out, shut

    def _closures(self, period: Period, ahead: int) -> Mask:
        count, past = self.marks.shape
        sold, daily = self.has(SALE), period == "day"

        def of(shops: Indices) -> Mask:
            shut = find_closures(sold, self.covered, shops, ahead, daily)
            last_sale = np.full(len(shut), -1)
            np.maximum.at(last_sale, shops, last_true(sold))
            # A store that has been silent for a quarter has closed for good, and is not to be stocked as it once was.
            gone = self.covered.sum() - 1 - last_sale > FREQUENCIES[period].quarter
            shut[:, :past] &= ~(gone[:, None] & (np.arange(past) > last_sale[:, None]))
            return shut

        chain = of(np.zeros(count, int))
        if self.stores is None:
            return np.broadcast_to(chain, (count, past + ahead))
        return np.asarray((of(self.stores) | chain)[self.stores])
