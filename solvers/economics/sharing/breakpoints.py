"""Costs and shortages at listed orders, for a fill rate after a lead time, which no critical fractile optimises.

That shortage is a difference of two convex functions (see `fill_rate.py`): the first units of stock only go to demand
that is already waiting. So an item's best order is looked up among its breakpoints, as in separable programming.
Between two of them the convex part lies above its neighbouring secants and the concave part above its chord. That
bounds what the cell may hide, and cells that may hide something better are split.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import special

from solvers.economics.fill_rate import Cycle
from solvers.economics.ordering import Orders, less
from solvers.economics.pack_rounding import in_packs
from solvers.numeric.elementwise import Array, Index

_FIRST_LEVELS = special.expit(np.array([-9, -5, -3, -1.5, 0, 1, 2, 3, 4.5, 6, 9, 14, 22]))
_TOP_LEVEL = 1 - 1e-15
_SPLITS = np.arange(1, 6) / 6
# Where the cost is flat every cell may hide a gain, and splitting them all would multiply the points at each step.
_MOST_CELLS, _CELLS_AN_ITEM = 1000, 20
# Over a narrower cell, as a share of the stock, a secant is mostly rounding.
_NARROWEST = 1e-10


class Breakpoints(NamedTuple):
    """All the items' points end to end, by item and then by order. A cell runs from a point to the next."""

    cycle: Cycle
    item: Index
    order: Array
    cost: Array
    span_shortage: Array
    """Over the lead time and the review period together. It is convex, and so is `cost`."""
    shortage: Array

    @classmethod
    def of(cls, orders: Orders, cycle: Cycle) -> Self:
        ones = np.ones(len(orders.least))
        stocks = [orders.demand.quantile(level * ones) for level in (*_FIRST_LEVELS, _TOP_LEVEL)]
        wanted = np.array([less(np.maximum(stock, 0), orders.on_hand) for stock in stocks])
        top = in_packs(wanted[-1].clip(orders.least, orders.most), orders.pack, 1)
        wanted = np.vstack((wanted, orders.least + np.outer([0.25, 0.5], top - orders.least))).clip(orders.least, top)
        return cls._at(orders, cycle, np.indices(wanted.shape)[1].ravel(), wanted.ravel(), top)

    def under(self, orders: Orders) -> Self:
        """The same points, for other costs or narrower ranges."""
        top = np.maximum.reduceat(self.order, self.starts).clip(orders.least, orders.most)
        return self._at(orders, self.cycle, self.item, self.order, top)

    @classmethod
    def _at(cls, orders: Orders, cycle: Cycle, item: Index, order: Array, top: Array) -> Self:
        each, least = np.arange(len(top)), orders.least
        ends = cls._evaluated(orders, cycle, np.r_[each, each, each], np.r_[least, top, (least + top) / 2])
        is_inside = (least[item] < order) & (order < top[item])
        return ends._joined(cls._evaluated(orders, cycle, item[is_inside], order[is_inside]), orders)

    @classmethod
    def _evaluated(cls, orders: Orders, cycle: Cycle, item: Index, order: Array) -> Self:
        own = orders.take(item)
        order = in_packs(order, own.pack, 1)
        return cls(cycle, item, order, *own.outcome(order), cycle.take(item).shortage(own.on_hand + order))

    def _joined(self, new: Self, orders: Orders) -> Self:
        """Of two points that nearly coincide, the older stays."""
        columns = [np.concatenate(pair) for pair in zip(self[1:], new[1:], strict=True)]
        ranked = np.lexsort((columns[1], columns[0]))
        item, order = columns[0][ranked], columns[1][ranked]
        is_apart = (np.diff(item) > 0) | (np.diff(order) > _NARROWEST * (order + orders.on_hand[item])[1:])
        kept = np.minimum.reduceat(ranked, np.flatnonzero(np.append(True, is_apart)))
        return type(self)._make([self.cycle, *(column[kept] for column in columns)])

    @property
    def starts(self) -> Index:
        return self.item.searchsorted(np.arange(len(self.cycle.part)))

    def take(self, rows: Index) -> Self:
        starts = self.item.searchsorted(rows)
        counts = self.item.searchsorted(rows, "right") - starts
        item = np.arange(len(rows)).repeat(counts)
        points = np.arange(len(item)) + (starts - counts.cumsum() + counts)[item]
        return type(self)._make([self.cycle.take(rows), item, *(column[points] for column in self[2:])])

    def priced(self, charge: Array, bonus: float) -> Array:
        """Each point's cost, when a unit ordered costs `charge` more and a unit short `bonus` more."""
        return self.cost + charge[self.item] * self.order + bonus * self.shortage

    def least(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.starts)

    def best(self, charge: Array, bonus: float) -> Array:
        priced = self.priced(charge, bonus)
        return self.least(np.where(priced == self.least(priced)[self.item], self.order, np.inf))

    def cell_bounds(self, orders: Orders, charge: Array, bonus: float) -> tuple[Array, Array]:
        """For the cell after each point, the least that an order inside may cost, and how far along that would be."""
        priced, convex = self.priced(charge, bonus), self.cost + bonus * self.span_shortage
        is_cell = np.diff(self.item, append=-1) == 0
        width = np.where(is_cell, np.diff(self.order, append=0), 1)
        rise, slope = np.diff(priced, append=0), np.diff(convex, append=0) / width
        # The change of slope at each point. At an item's ends nothing limits it.
        bend = np.where(is_cell & np.roll(is_cell, 1), np.diff(slope, prepend=0).clip(1e-100), 1e100)
        along = np.roll(bend, -1) / (bend + np.roll(bend, -1))
        inside = priced + along * (rise - width * bend)
        has_room = is_cell & (width > np.maximum(1.5 * orders.pack[self.item], 20 * _NARROWEST * self.order))
        return np.where(has_room, np.minimum(inside, priced + rise.clip(max=0)), np.inf), along

    def split(self, orders: Orders, regrets: Array, below: float, along: Array) -> Self:
        """The cells whose least regret is below this, lowest first: evenly, and where the secants cross, which is the
        very place of a lone kink."""
        places, most = np.flatnonzero(regrets < below), _MOST_CELLS + _CELLS_AN_ITEM * len(self.cycle.part)
        places = np.sort(places[regrets[places].argsort(kind="stable")[:most]])
        shares = np.column_stack((along[places], np.tile(_SPLITS, (len(places), 1))))
        order = self.order[places, None] + shares * np.diff(self.order)[places, None]
        new = self._evaluated(orders, self.cycle, self.item[places].repeat(shares.shape[1]), order.ravel())
        return self._joined(new, orders)
