"""Runs demand paths through a shelf, and chooses the order.

Customers turned away do not wait for the order, so the shelf is emptied period by period up to then. From there on,
let need_k be the most by which demand has outrun the other stock in the first k periods. An order q that must last R
periods

    loses (need_R − q)⁺ sales,        and costs  underage·E(need_R − q)⁺ + overage·Σ_k E(left after period k).

That cost is convex in q, with the slope overage·Σ_k P(need_k ≤ q) − underage·P(need_R > q). Targets and bounds clip its
minimum, and the best whole number of packs is one of its two neighbours.
"""

from typing import NamedTuple

import numpy as np

from solvers.economics.pack_rounding import in_packs
from solvers.inventory.rules import Rules
from solvers.numeric.elementwise import Array, Mask, Numbers

# Keeps 0.3 / 0.1 from counting as a hair over or under three packs.
_ROUNDING = 1e-12


class Choice(NamedTuple):
    quantity: Array
    is_capped: Mask
    """The limits allow no order that keeps the target, or none as large as would pay."""
    is_raised: Mask
    """The order was raised to the minimum."""


class Shelf:
    """Orders that share a lead time and a review period."""

    def __init__(self, paths: Array, supply: Array, lead: int) -> None:
        """`paths` is orders × periods × paths. `supply` is the stock that comes as each period begins."""
        stock: Numbers = 0.0
        for period in range(lead):
            stock = np.maximum(stock + supply[:, period, None] - paths[:, period], 0)
        self.needs = paths[:, lead:] - supply[:, lead:, None]
        """Orders × periods × paths, each period's sorted."""
        self.needs[:, 0] -= stock
        shortfall = self.needs[:, 0].copy()
        for period in range(1, self.needs.shape[1]):
            shortfall += self.needs[:, period]
            np.maximum(self.needs[:, period - 1], shortfall, out=self.needs[:, period])
        self.demand = paths[:, lead:].sum(1)
        """Over the review period, sorted."""
        for draws in (self.needs, self.demand):
            # The paths of a single period come in order, and looking is far quicker than sorting.
            if paths.shape[1] > 1 or (draws[..., 1:] < draws[..., :-1]).any():
                draws.sort()
        self._need, self._shortfall = self.needs[:, -1], shortfall.mean(1)
        self.expected_demand = self.demand.mean(1)

    def lost(self, quantity: Array) -> Array:
        lost: Array = np.maximum(self._need - quantity[:, None], 0).mean(1)
        return lost

    def leftover(self, quantity: Array) -> Array:
        leftover: Array = np.maximum(quantity - self._shortfall + self.lost(quantity), 0)
        return leftover

    def in_stock(self, quantity: Array) -> Array:
        chance: Array = (self._need <= quantity[:, None] * (1 + _ROUNDING)).mean(1)
        return chance

    def choose(self, rules: Rules, whole: Mask) -> Choice:
        pack = np.where(rules.pack > 0, rules.pack, whole)
        least, most = _in_packs(rules.least, pack, 1), _in_packs(rules.most, pack, -1)
        wanted = needed = _in_packs(self._for_service(rules), pack, 1)
        quantity = np.where(needed > 0, np.maximum(needed, least), 0)
        if rules.weighs_costs.any():
            best = np.where(rules.weighs_costs, self._cheapest(rules), 0)
            options = [np.maximum(_in_packs(best, pack, way), np.maximum(quantity, least)) for way in (-1, 1)]
            options = [np.minimum(option, most) for option in (quantity, *options)]
            cheapest = np.argmin([self._cost(option, rules) for option in options], axis=0)
            quantity = np.choose(cheapest * rules.weighs_costs, options)
            wanted = np.maximum(needed, _in_packs(best, pack, -1))
        quantity = np.where(least > most, 0, np.minimum(quantity, most))
        is_capped = (wanted > most) | ((least > most) & (wanted > 0))
        return Choice(quantity, is_capped, (quantity > wanted + pack * rules.weighs_costs) & (quantity == least))

    def _for_service(self, rules: Rules) -> Array:
        rows, count = np.arange(len(self._need)), self._need.shape[1]
        needed = self._need[rows, np.maximum(np.ceil(rules.level * count - 1e-9).astype(int) - 1, 0)]
        if rules.by_fill_rate.any():
            # Lost sales are the largest of these straight lines, one for each number of paths that run short.
            allowed = (1 - rules.level) * self.expected_demand * count
            lines = (self._need[:, ::-1].cumsum(1) - allowed[:, None]) / np.arange(1, count + 1)
            needed = np.where(rules.by_fill_rate, lines.max(1), needed)
        return np.where(rules.level > 0, np.maximum(needed, 0), 0)

    def _cheapest(self, rules: Rules) -> Array:
        orders, periods, count = self.needs.shape
        rows, needs = np.arange(orders), self.needs.reshape(orders, -1)
        ratio = rules.underage / np.maximum(rules.underage + rules.overage, 1e-300)
        if periods == 1:
            best = needs[rows, np.maximum(np.ceil(ratio * count - 1e-9).astype(int) - 1, 0)]
        else:
            order = needs.argsort(axis=1, kind="stable")
            slope = np.where(order >= (periods - 1) * count, 1, 1 - ratio[:, None]).cumsum(1)
            best = needs[rows, order[rows, (slope >= ratio[:, None] * count - 1e-9).argmax(1)]]
        return np.where(ratio > 0, np.maximum(best, 0), 0)

    def _cost(self, quantity: Array, rules: Rules) -> Array:
        """Less a constant."""
        held = np.maximum(quantity[:, None, None] - self.needs, 0).mean(2).sum(1)
        cost: Array = rules.overage * held + rules.underage * self.lost(quantity)
        return cost


def _in_packs(quantity: Array, pack: Array, way: int) -> Array:
    """A need is a difference of sums, so it may be further from a whole pack than a number that was typed."""
    rounded: Array = in_packs(
        quantity - way * np.minimum(_ROUNDING * np.maximum(quantity, pack), 1e-3 * pack), pack, way
    )
    return rounded
