"""Orders that come on time and do not expire: the myopic order for lost sales (Morton 1971), on demand paths.

Customers turned away do not wait for the order, so the shelf is emptied period by period up to then. From there on,
let need_k be the most by which demand has outrun the other stock in the first k periods. An order q that must last R
periods

    loses (need_R − q)⁺ sales,        and costs  underage·E(need_R − q)⁺ + overage·Σ_k E(left after period k).

That cost has the slope overage·Σ_k P(need_k ≤ q) − underage·P(need_R > q).
"""

import numpy as np
from scipy import special

from solvers.inventory.cover import ROUNDING, Claim, Cover, Outcome
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import Shelf
from solvers.numeric.elementwise import Array, Mask

# For a budget, the paths are kept as the means between these levels, which is exact for a slow seller's whole units.
_EDGES = special.expit(np.linspace(-6, 7, 97))


class Needs(Cover):
    """Orders that share a lead time and a review period."""

    def __init__(self, paths: Array, supply: Array, lead: int) -> None:
        """`paths` is orders × periods × paths. `supply` is the stock that comes as each period begins."""
        self._paths, self._lead, shelf = paths, lead, Shelf()
        for period in range(lead):
            shelf.receive(supply[:, period, None])
            shelf.sell(paths[:, period])
        self.needs = paths[:, lead:] - supply[:, lead:, None]
        """Orders × periods × paths, each period's sorted."""
        self.needs[:, 0] -= shelf.stock
        shortfall = self.needs[:, 0].copy()
        for period in range(1, self.needs.shape[1]):
            shortfall += self.needs[:, period]
            np.maximum(self.needs[:, period - 1], shortfall, out=self.needs[:, period])
        self.demand = paths[:, lead:].sum(1)
        for draws in (self.needs, self.demand):
            # The paths of a single period come in order, and looking is far quicker than sorting.
            if paths.shape[1] > 1 or (draws[..., 1:] < draws[..., :-1]).any():
                draws.sort()
        self._need, self._shortfall = self.needs[:, -1], shortfall.mean(1)
        self.expected_demand, self.windows = self.demand.mean(1), np.full(len(paths), paths.shape[2])

    def in_stock(self, quantity: Array) -> Array:
        chance: Array = (self._need <= quantity[:, None] * (1 + ROUNDING)).mean(1)
        return chance

    def outcome(self, quantity: Array) -> Outcome:
        lost = self._lost(quantity)
        return Outcome(lost, np.maximum(quantity - self._shortfall + lost, 0), self.in_stock(quantity), 0 * lost)

    def saving(self, less: Array, more: Array, rules: Rules) -> Array:
        return self._cost(less, rules) - self._cost(more, rules)

    def need(self) -> Array:
        return np.maximum(self._need, 0)

    def order_up_to(self, rules: Rules, whole: Mask) -> Array:
        """The order for an empty shelf whose customers wait."""
        paths, lead = self._paths, self._lead
        # Only costs look at the periods before the last.
        first = lead + 1 if rules.weighs_costs.any() else paths.shape[1]
        totals = np.concatenate([paths[:, :first].sum(1, keepdims=True), paths[:, first:]], axis=1)
        bare = Needs(totals, np.zeros(totals.shape[:2]), 0)
        bare.expected_demand = self.expected_demand
        return bare._unlimited(rules, whole)

    def claim(self, wanted: Array, rules: Rules, whole: Mask) -> Claim:
        """The demand is a mixture of the needs."""
        orders, periods, _ = self.needs.shape
        values, shares = _compressed(self._need)
        stake = rules.underage + rules.overage
        weights = np.outer(np.where(stake > 0, stake, 1), shares)
        if periods > 1:
            earlier, shares = _compressed(np.sort(self.needs[:, :-1].reshape(orders, -1)))
            values, weights = np.c_[values, earlier], np.c_[weights, np.outer((periods - 1) * rules.overage, shares)]
        return Claim(values, weights, periods * rules.overage)

    def _for_service(self, rules: Rules, pack: Array) -> Array:
        rows, count = np.arange(len(self._need)), self._need.shape[1]
        needed = self._need[rows, np.maximum(np.ceil(rules.level * count - 1e-9).astype(int) - 1, 0)]
        if rules.by_fill_rate.any():
            # Lost sales are the largest of these straight lines, one for each number of paths that run short.
            allowed = (1 - rules.level) * self.expected_demand * count
            lines = (self._need[:, ::-1].cumsum(1) - allowed[:, None]) / np.arange(1, count + 1)
            needed = np.where(rules.by_fill_rate, lines.max(1), needed)
        return np.where(rules.level > 0, np.maximum(needed, 0), 0)

    def _cheapest(self, rules: Rules, pack: Array) -> Array:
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

    def _cheapest_of(self, options: list[Array], best: Array, rules: Rules) -> Array:
        return np.asarray(np.choose(np.argmin([self._cost(option, rules) for option in options], axis=0), options))

    def _lost(self, quantity: Array) -> Array:
        lost: Array = np.maximum(self._need - quantity[:, None], 0).mean(1)
        return lost

    def _cost(self, quantity: Array, rules: Rules) -> Array:
        """Less a constant."""
        held = np.maximum(quantity[:, None, None] - self.needs, 0).mean(2).sum(1)
        cost: Array = rules.overage * held + rules.underage * self._lost(quantity)
        return cost


def _compressed(draws: Array) -> tuple[Array, Array]:
    count = draws.shape[1]
    starts = np.unique(np.append(0, (_EDGES * count).astype(int)))
    sizes = np.diff(starts, append=count)
    return np.add.reduceat(draws, starts, axis=1) / sizes, sizes / count
