"""The inventory position: the stock on hand and on order that can serve an order's span."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solvers.inventory.supply import NO_SUPPLY, Supply
from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import ahead_of
from solvers.purchasing.levels import Levels
from solvers.purchasing.projection import Projection
from solvers.purchasing.warehouse import Chain


@dataclass(frozen=True)
class Position:
    """Of all the rows of a list, at `levels.now`."""

    levels: Levels
    held: Array
    """What is here and will not expire unsold."""
    coming: Supply
    chain: Chain | None

    @classmethod
    def on(cls, shelves: Projection, levels: Levels, chain: Chain | None, ordered: Supply = NO_SUPPLY) -> Self:
        """Once the day's deliveries have come. `ordered` are the later orders that are on their way."""
        doomed = shelves.doomed(levels.pace, levels.now + levels.rules.lead + levels.rules.review)
        lines = Supply._make(map(np.concatenate, zip(shelves.coming(), ordered, strict=True)))
        in_turn = np.lexsort((lines.due, lines.item))
        return cls(levels, shelves.stock - doomed, Supply._make(part[in_turn] for part in lines), chain)

    def __call__(self, rows: Index, span: Array) -> Array:
        found = self._own(rows, span) + self._lost[rows]
        if self.chain is not None and self.chain.is_warehouse[rows].any():
            place = np.full(len(self.held) + 1, -1)
            place[rows] = np.arange(len(rows))
            stores = np.flatnonzero(self.chain.is_store & (place[self.chain.source] >= 0))
            owners = place[self.chain.source[stores]]
            usable = np.minimum(
                (self._total + self._lost)[stores], self.chain.usable(self.levels, stores, span[owners])
            )
            found += np.bincount(owners, usable, len(rows))
        return found

    def _own(self, rows: Index, span: Array) -> Array:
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
    def _total(self) -> Array:
        """Each row's own, however late it comes."""
        return np.asarray(self.held + np.bincount(self.coming.item, self.coming.quantity, len(self.held)))

    @cached_property
    def _lost(self) -> Array:
        """The sales that are lost before deliveries that come within the lead time. No order can serve them, so they
        count as stock does."""
        levels, lines, chain = self.levels, self.coming, self.chain

        def lost_from(stock: Array) -> Array:
            shelved = lines.due + (0 if chain is None else chain.onward[lines.item])
            pace, found = levels.pace.take(lines.item), np.zeros(len(stock))
            short = (
                pace.until(shelved) - pace.until(levels.now) - stock[lines.item] - ahead_of(lines.quantity, lines.item)
            )
            np.maximum.at(found, lines.item, short * (shelved <= levels.now + levels.rules.lead[lines.item] + 1e-9))
            return found

        if not len(lines.item):
            return np.zeros(len(self.held))
        lost = lost_from(self.held)
        return (
            lost
            if chain is None
            else lost_from(self.held + chain.add_up((self._total + lost) * chain.is_store) * chain.is_warehouse)
        )

    def backlog(self, transfers: Array) -> Array:
        """For a warehouse, what its stores ask for beyond all that it has and has ordered."""
        assert self.chain is not None
        return np.asarray(
            (self.chain.add_up(transfers * self.chain.is_store) - self._total).clip(0) * self.chain.is_warehouse
        )
