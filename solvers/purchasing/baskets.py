"""Some baskets with their lines and their stock, at a moment when they may be ordered."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.purchasing.levels import Levels
from solvers.purchasing.terms import Terms


@dataclass(frozen=True)
class Baskets:
    """`terms` has an entry for each basket, and the rest for each line."""

    terms: Terms
    basket: Index
    rows: Index
    """Each line's place in the whole list."""
    levels: Levels
    unit_cost: Array
    """0 where it is not known."""
    load: Array
    position: Callable[[Index, Array], Array]
    """For some rows, the stock that can serve them until these spans after their lead times."""

    def __len__(self) -> int:
        return len(self.terms.fee)

    def take(self, chosen: Mask) -> tuple[Self, Index]:
        """The chosen baskets, and the places of their lines among these."""
        lines = np.flatnonzero(chosen[self.basket])
        basket = (chosen.cumsum() - 1)[self.basket[lines]]
        own = self.rows[lines], self.levels.take(lines), self.unit_cost[lines], self.load[lines]
        return type(self)(self.terms.take(chosen), basket, *own, self.position), lines

    def total(self, values: Numbers) -> Array:
        return np.asarray(np.bincount(self.basket, values, len(self)), float)

    def least(self, values: Array) -> Array:
        found = np.full(len(self), np.inf)
        np.minimum.at(found, self.basket, values)
        return found

    def value(self, quantity: Array) -> Array:
        return self.total(quantity * self.unit_cost)

    def weight(self, quantity: Array) -> Array:
        return self.total(quantity * self.load)

    @cached_property
    def review(self) -> Array:
        """A basket is looked at as often as any of its lines."""
        return self.least(self.levels.rules.review)

    def spans(self, cycle: Array) -> Array:
        """How long each line must last, if its basket lasts this many periods."""
        return np.maximum(cycle[self.basket], self.levels.rules.review)

    def stock(self, span: Array) -> Array:
        """Customers who are turned away before the order comes do not wait for it, which is as good as stock."""
        position = self.position(self.rows, span)
        return position + self.levels.shortfall(position, 0.0)

    def order_for(self, span: Array) -> Array:
        """What brings each row up to its level, before the supplier's terms."""
        return self.levels.order(self.levels.level(span) - self.stock(span), span)
