"""The one shelf over time: what arrives, what sells and what is thrown away, for many items, rules or paths at once.

A period runs in this order: an order is placed, what is due arrives, demand is met, stock at the end of its life is
thrown away, and the rest pays for being held (Nahmias 1982).

Stock lies in a line, sorted by its last period of sale. Most customers take from the old end, and some from the new.
A place in the line is counted from the first unit ever held, so that a sale moves one end and no lot:

    new end = old end + stock        waste = (end of the expiring lot − old end)⁺

A lot's end is the lowest that the new end has been since the lot came. A period therefore costs the same few
operations however many lots there are.
"""

import copy
import math
from bisect import bisect_right
from typing import Self

import numpy as np

from solvers.numeric.elementwise import Numbers

KEEPS = math.inf
"""The last period of sale of stock that does not expire."""


class Shelf:
    """Quantities are floats, or arrays that broadcast. None that is passed in or handed out is ever written to."""

    def __init__(self, *, backorders: bool = False) -> None:
        self.stock: Numbers = 0.0
        """Below zero while customers wait."""
        self._backorders, self._has_keeping_stock = backorders, False
        self._old_end: Numbers = 0.0
        self._expiries: list[float] = []
        self._lot_ends: list[Numbers] = []
        # A sale from the new end lowers only the newest lot's end and this low mark. The other lots catch up in
        # `_settle`, after which the first `_settled` of them need nothing but the mark.
        self._low_mark: Numbers = None
        self._settled = 0

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._expiries, twin._lot_ends = self._expiries.copy(), self._lot_ends.copy()
        return twin

    def receive(self, units: Numbers, expires: float = KEEPS) -> None:
        """`expires` is the last period in which the units can be sold. Customers who wait are served first."""
        self.stock = self.stock + units
        if expires == KEEPS:
            self._has_keeping_stock = True
            return
        place = bisect_right(self._expiries, expires)
        if place == len(self._expiries) and not self._has_keeping_stock:
            self._lot_ends.append(self._old_end + self.stock)
        else:
            self._settle()
            ends = [self._old_end, *self._lot_ends][place:]
            self._lot_ends[place:] = [np.maximum(end, self._old_end) + units for end in ends]
        self._expiries.insert(place, expires)

    def sell(self, demand: Numbers, newest: Numbers = None) -> Numbers:
        """Gives the demand that the shelf could not meet. `newest` is the part that takes the freshest units."""
        left = self.stock - demand
        self.stock = left if self._backorders else np.maximum(left, 0)
        if self._expiries:
            self._old_end = self._old_end + (demand if newest is None else demand - newest)
            if newest is not None:
                new_end = self._old_end + self.stock
                self._lot_ends[-1] = np.minimum(self._lot_ends[-1], new_end)
                self._low_mark = new_end if self._low_mark is None else np.minimum(self._low_mark, new_end)
        return np.minimum(np.maximum(-left, 0), demand) if self._backorders else self.stock - left

    def discard(self, period: float) -> Numbers:
        """Throws away what cannot be sold after this period, and gives how much that was."""
        if not (lots := bisect_right(self._expiries, period)):
            return 0.0
        if lots > self._settled:
            self._settle()
        end = self._lot_ends[lots - 1]
        if self._low_mark is not None:
            end = np.minimum(end, self._low_mark)
        # The stock is a bound only against rounding.
        waste = np.maximum(np.minimum(end - self._old_end, self.stock), 0)
        self._old_end, self.stock = self._old_end + waste, self.stock - waste
        del self._expiries[:lots], self._lot_ends[:lots]
        self._settled -= lots
        return waste

    def lots(self) -> list[tuple[float, Numbers]]:
        """The stock by its last period of sale, the oldest first."""
        self._settle()
        held = [0.0, *(np.clip(end - self._old_end, 0, self.stock) for end in self._lot_ends), self.stock]
        return [(last, held[k + 1] - held[k]) for k, last in enumerate([*self._expiries, KEEPS])]

    def _settle(self) -> None:
        ends = self._lot_ends
        if self._low_mark is not None:
            if self._settled:
                ends[self._settled - 1] = np.minimum(ends[self._settled - 1], self._low_mark)
            for lot in reversed(range(len(ends) - 1)):
                ends[lot] = np.minimum(ends[lot], ends[lot + 1])
        self._low_mark, self._settled = None, len(ends)
