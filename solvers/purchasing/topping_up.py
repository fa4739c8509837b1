"""Brings orders to their supplier's minimum, to free freight, or within a load.

Every line of a basket is made to last equally long, with its own safety stock. So what is added is what will sell
soonest, and what is taken off is what would have sold last.
"""

from typing import NamedTuple

import numpy as np

from solvers.economics.pack_rounding import in_packs
from solvers.numeric.elementwise import Array, Index, Mask, tidy
from solvers.numeric.groups import ahead_of
from solvers.purchasing.baskets import Baskets
from solvers.purchasing.cycles import Cycles, Size
from solvers.purchasing.terms import fits, reaches

_HALVINGS, _SHORTEST = 14, 1e-3
# How far bulky lines are held back in favour of valuable ones, as the log of the ratio between the times they last.
_BIASES = (0.5, 1.5, 4.0, 12.0, 60.0)


class Stretch:
    """Orders as they would be if they had to last longer or less long."""

    def __init__(self, baskets: Baskets, quantity: Array, span: Array, longest: float) -> None:
        """The lines have this `quantity` for this `span`. None is made to last over `longest` periods."""
        self.baskets, self._quantity, self._span, self._longest = baskets, quantity, span, longest
        levels = baskets.levels
        self._score = levels.score(span).clip(0)
        spare = baskets.position(baskets.rows, longest + 0 * span) - levels.level(span)
        self._gap = np.where(quantity > 0, quantity, -spare.clip(0)) - self._level(span)

    def take(self, chosen: Mask) -> tuple["Stretch", Index]:
        baskets, lines = self.baskets.take(chosen)
        return Stretch(baskets, self._quantity[lines], self._span[lines], self._longest), lines

    def reach(self, low: Array, high: Array, weight: Array, target: Array, bias: Array | float = 0.0) -> Array:
        """The least between `low` and `high` that weighs `target` in each basket, or as near as it gets."""
        return self._search(low, high, weight, target, bias, self.baskets.basket, way=1)

    def fit(self, low: Array, high: Array, weight: Array, limit: Array, groups: Index | None = None) -> Array:
        """The most that weighs no more than `limit`, in each basket or in each of other `groups` of lines."""
        return self._search(low, high, weight, limit, 0.0, self.baskets.basket if groups is None else groups, way=-1)

    def _level(self, span: Array) -> Array:
        life = self.baskets.levels.rules.life
        # More than sells in a life comes last of all, and is never as much again.
        span = np.where(
            span > life, np.minimum(life, span) * (1 + (span - np.minimum(life, span)) / self._longest), span
        )
        mean, std = self.baskets.levels.demand(span)
        return np.asarray(mean + self._score * std)

    def _at(self, log_span: Array, low: Array, high: Array) -> Array:
        levels, rules = self.baskets.levels, self.baskets.levels.rules
        gap = self._gap + self._level(np.exp(np.minimum(log_span, np.log(self._longest))))
        nearest = in_packs(np.maximum(gap - rules.pack / 2, rules.least), rules.pack, 1)
        quantity = levels.allowed(np.where(gap > np.maximum(rules.pack, rules.least) / 2, nearest, 0))
        return np.asarray(np.clip(quantity * levels.is_stocked, low, high))

    def _search(
        self, low: Array, high: Array, weight: Array, target: Array, bias: Array | float, groups: Index, way: int
    ) -> Array:
        def total(quantity: Array) -> Array:
            return np.asarray(np.bincount(groups, quantity * weight, len(target)), float)

        def is_over(quantity: Array) -> Mask:
            return reaches(total(quantity), target) if way > 0 else ~fits(total(quantity), target)

        width = float(np.abs(bias).max())
        below, above = (np.full(len(target), end) for end in (np.log(_SHORTEST) - width, np.log(self._longest) + width))
        less, more = low, np.where(np.isfinite(high), high, self._at(above[groups] + bias, low, high))
        for _ in range(_HALVINGS + 3 * bool(width)):
            middle = (below + above) / 2
            found = self._at(middle[groups] + bias, low, high)
            over = is_over(found)
            below, above = np.where(over, below, middle), np.where(over, middle, above)
            less, more = np.where(over[groups], less, found), np.where(over[groups], found, more)
        # The lines that differ are tied, and take what is left in turn.
        steps, rules = (more - less) * weight, self.baskets.levels.rules
        left = (target - total(less))[groups] - ahead_of(steps, groups)
        part = np.divide(left, weight, out=np.where(way > 0, 0 * left, np.inf), where=weight > 0).clip(0, more - less)
        quantity = np.clip(in_packs(less + part * (1 + 1e-11 * way * (rules.pack == 0)), rules.pack, way), less, more)
        is_small = (quantity > less) & (quantity < rules.least)
        quantity = np.where(
            is_small, np.minimum(in_packs(rules.least, rules.pack, 1), more) if way > 0 else less, quantity
        )
        return np.asarray(np.clip(tidy(quantity, quantity), less, more))


class Fitted(NamedTuple):
    quantity: Array
    size: Index
    clashes: Mask
    """These two are for each basket. One that clashes cannot reach its minimum."""


def fit_terms(stretch: Stretch, cycles: Cycles, quantity: Array, low: Array, is_fixed: Mask) -> Fitted:
    """A load cuts a line below `low` only to make room for the minimum value."""
    baskets, terms, size = stretch.baskets, stretch.baskets.terms, cycles.size.copy()
    quantity, high = quantity.copy(), np.where(is_fixed, quantity, np.inf)

    if (is_full := ~fits(baskets.weight(quantity), terms.most_load) | (size == Size.FULL_LOAD)).any():
        some, lines = stretch.take(is_full)
        is_over = ~fits(baskets.weight(quantity), terms.most_load)[baskets.basket] | (baskets.load == 0)
        least, most = np.where(is_over, low, quantity), np.where(is_over, quantity, high)
        quantity[lines] = some.fit(least[lines], most[lines], baskets.load[lines], terms.most_load[is_full])
        size[is_full] = Size.FULL_LOAD

    free = np.where(cycles.size == Size.FREE_FREIGHT, np.maximum(terms.free_value, terms.least_value), 0)
    for target, reason in ((free, Size.FREE_FREIGHT), (terms.least_value, Size.MINIMUM)):
        for bias in (0.0, *_BIASES) if reason == Size.MINIMUM else (0.0,):
            is_short = ~reaches(baskets.value(quantity), target) & (np.isfinite(terms.most_load) | (bias == 0))
            if not is_short.any():
                break
            some, lines = stretch.take(is_short)
            found = _topped_up(some, quantity[lines], high[lines], target[is_short], bias)
            is_met = reaches(some.baskets.value(found), target[is_short])
            is_met &= fits(some.baskets.weight(found), terms.most_load[is_short])
            quantity[lines] = np.where(is_met[some.baskets.basket], found, quantity[lines])
            size[np.flatnonzero(is_short)[is_met]] = reason
    value = baskets.value(quantity)
    size[(size == Size.FREE_FREIGHT) & ~reaches(value, terms.free_value)] = Size.ORDER_COST
    return Fitted(quantity, size, ~reaches(value, terms.least_value))


def _topped_up(stretch: Stretch, quantity: Array, high: Array, target: Array, bias: float) -> Array:
    baskets = stretch.baskets
    high = np.where(baskets.unit_cost > 0, high, quantity)
    if not bias:
        return stretch.reach(quantity, high, baskets.unit_cost, target)
    bulk = np.log(baskets.load.clip(1e-9) / baskets.unit_cost.clip(1e-9))
    # By rank, so that one weightless line does not make all the others look alike.
    ranks = ahead_of(np.ones(len(bulk)), baskets.basket[order := np.argsort(bulk, kind="stable")])[order.argsort()]
    ranks /= (baskets.total(np.ones(len(bulk))) - 1).clip(1)[baskets.basket]
    low = np.where(np.isfinite(high), quantity, 0)
    found = stretch.reach(low, high, baskets.unit_cost, target, -bias * ranks)
    return stretch.fit(found, np.maximum(found, quantity), baskets.load, baskets.terms.most_load)
