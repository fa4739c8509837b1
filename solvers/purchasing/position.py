"""The inventory position: the stock on hand and on order that can serve an order's span."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solvers.inventory.supply import Supply
from solvers.numeric.elementwise import Array, Index
from solvers.purchasing.levels import Levels
from solvers.purchasing.projection import Projection
from solvers.purchasing.warehouse import Chain


@dataclass(frozen=True)
class Position:
    """Of all the rows of a list, at `levels.now`."""

    levels: Levels
    held: Array
    """What is here and will not expire unsold, and what is on its way of the later orders."""
    coming: Supply
    """The lines of supply that have not come yet."""
    chain: Chain | None

    @classmethod
    def on(cls, shelves: Projection, levels: Levels, chain: Chain | None, on_order: Array | float = 0.0) -> Self:
        """Once the day's deliveries have come."""
        doomed = shelves.doomed(levels.pace, levels.now + levels.rules.lead + levels.rules.review)
        return cls(levels, shelves.stock + on_order - doomed, shelves.coming(), chain)

    def __call__(self, rows: Index, span: Array) -> Array:
        found = self.own(rows, span)
        if self.chain is not None and self.chain.is_warehouse[rows].any():
            place = np.full(len(self.held) + 1, -1)
            place[rows] = np.arange(len(rows))
            stores = np.flatnonzero(self.chain.is_store & (place[self.chain.source] >= 0))
            owners = place[self.chain.source[stores]]
            usable = np.minimum(self.total[stores], self.chain.usable(self.levels, stores, span[owners]))
            found += np.bincount(owners, usable, len(rows))
        return found

    def own(self, rows: Index, span: Array) -> Array:
        """Without the stores' stock."""
        if not len(self.coming.item):
            return self.held[rows]
        lines, end = self.coming.take(rows), self.levels.now + self.levels.rules.lead[rows] + span
        if self.chain is not None:
            end = end - self.chain.onward[rows]
        return np.asarray(
            self.held[rows] + np.bincount(lines.item, lines.quantity * (lines.due < end[lines.item] - 1e-9), len(rows))
        )

    @cached_property
    def total(self) -> Array:
        """Each row's own, however late it comes."""
        return np.asarray(self.held + np.bincount(self.coming.item, self.coming.quantity, len(self.held)))

    def backlog(self, transfers: Array) -> Array:
        """For a warehouse, what its stores ask for beyond all that it has and has ordered."""
        assert self.chain is not None
        return np.asarray(
            (self.chain.add_up(transfers * self.chain.is_store) - self.total).clip(0) * self.chain.is_warehouse
        )
