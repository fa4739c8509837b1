"""What an order does for the periods that it must last, and the choice of that order within the rules.

Cost is convex in the quantity, so targets and bounds clip its minimum, and the best whole number of packs is one of its
two neighbours. The subclasses say how the shelf turns a quantity into sales.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.economics.pack_rounding import in_packs
from solvers.inventory.rules import Rules
from solvers.numeric.elementwise import Array, Index, Mask

# Keeps 0.3 / 0.1 from counting as a hair over or under three packs.
ROUNDING = 1e-12
# A budget sees the worth of an order in this many parts.
_CLAIM_PARTS = 12
_MOST_HALVINGS = 60


class Choice(NamedTuple):
    quantity: Array
    is_capped: Mask
    """The limits allow no order that keeps the target, or none as large as would pay."""
    is_raised: Mask
    """The order was raised to the minimum."""


class Outcome(NamedTuple):
    """Averages over the paths."""

    lost: Array
    leftover: Array
    in_stock: Array
    waste: Array


class Claim(NamedTuple):
    """An order as a newsvendor's with these costs, whose demand has these values and weights. Its cost has the same
    slope, so a limit that many orders share can be priced as in `allocation`."""

    values: Array
    weights: Array
    overage: Array


class Cover(ABC):
    """Orders that are worked out together. Each array has an entry or a row for each."""

    demand: Array
    """On each path, over the periods that the order must last. Sorted."""
    expected_demand: Array
    windows: Index
    """The paths on which the order has any time to last for. One that comes together with the next has none, and says
    nothing of the service."""

    @abstractmethod
    def in_stock(self, quantity: Array) -> Array: ...

    @abstractmethod
    def outcome(self, quantity: Array) -> Outcome: ...

    @abstractmethod
    def saving(self, less: Array, more: Array, rules: Rules) -> Array:
        """What the larger order saves over the smaller."""

    @abstractmethod
    def need(self) -> Array:
        """On each path, the sales that are lost with no order. Sorted."""

    @abstractmethod
    def order_up_to(self, rules: Rules, whole: Mask) -> Array:
        """The stock on hand and on order that would serve the lead time too, before packs and limits."""

    def choose(self, rules: Rules, whole: Mask) -> Choice:
        pack = np.where(rules.pack > 0, rules.pack, whole)
        least, most = _in_packs(rules.least, pack, 1), _in_packs(rules.most, pack, -1)
        wanted = needed = _in_packs(self._for_service(rules, pack), pack, 1)
        quantity = np.where(needed > 0, np.maximum(needed, least), 0)
        if rules.weighs_costs.any():
            best = np.where(rules.weighs_costs, self._cheapest(rules, pack), 0)
            options = [np.maximum(_in_packs(best, pack, way), np.maximum(quantity, least)) for way in (-1, 1)]
            options = [np.minimum(option, most) for option in (quantity, *options)]
            quantity = np.where(rules.weighs_costs, self._cheapest_of(options, best, rules), options[0])
            wanted = np.maximum(needed, _in_packs(best, pack, -1))
        quantity = np.where(least > most, 0, np.minimum(quantity, most))
        is_capped = (wanted > most) | ((least > most) & (wanted > 0))
        return Choice(quantity, is_capped, (quantity > wanted + pack * rules.weighs_costs) & (quantity == least))

    def _unlimited(self, rules: Rules, whole: Mask) -> Array:
        """What `choose` gives with no packs and no limits, but quicker."""
        step = whole.astype(float)
        best = self._cheapest(rules, step) * rules.weighs_costs if rules.weighs_costs.any() else 0
        return _in_packs(np.maximum(self._for_service(rules, step), best), step, 1)

    def claim(self, wanted: Array, rules: Rules, whole: Mask) -> Claim:
        """For orders of up to `wanted`. Each part is worth its saving, and none more than the part before."""
        pack = np.where(rules.pack > 0, rules.pack, whole)
        ends = [_in_packs(wanted * part / _CLAIM_PARTS, pack, 1) for part in range(_CLAIM_PARTS + 1)]
        worth = [rules.underage]
        for less, more in pairwise(ends):
            each = self.saving(less, more, rules) / np.where(more > less, more - less, 1)
            worth.append(np.where(more > less, each.clip(0, worth[-1]), worth[-1]))
        weights = -np.diff(worth, axis=0, append=0).T
        return Claim(np.transpose(ends), np.where(rules.underage[:, None] > 0, weights, 1), 0 * wanted)

    @abstractmethod
    def _for_service(self, rules: Rules, pack: Array) -> Array:
        """The least that keeps the target, and 0 where there is none."""

    @abstractmethod
    def _cheapest(self, rules: Rules, pack: Array) -> Array: ...

    def _cheapest_of(self, options: list[Array], best: Array, rules: Rules) -> Array:
        """The options rise, and `best` is in whole packs already. Only a minimum above it leaves a choice."""
        none, quantity = options[:2]
        if (is_forced := quantity > np.maximum(best, none)).any():
            return np.where(is_forced & (self.saving(none, quantity, rules) <= 0), none, quantity)
        return quantity


def smallest(holds: Callable[[Array], Mask], high: Array, step: Array) -> Array:
    """The least multiple of `step` from which a condition holds, by bisection. It is taken to hold at `high`."""
    step = np.where(step > 0, step, 1)
    below, above = np.full(len(high), -1.0), np.ceil(high / step - 1e-9)
    for _ in range(_MOST_HALVINGS):
        if not (is_open := above - below > 1).any():
            break
        middle = np.where(is_open, np.floor((below + above) / 2), above)
        is_enough = holds(middle * step) | ~is_open
        below, above = np.where(is_enough, below, middle), np.where(is_enough, middle, above)
    return np.asarray(above * step + 0.0)


def _in_packs(quantity: Array, pack: Array, way: int) -> Array:
    """A need is a difference of sums, so it may be further from a whole pack than a number that was typed."""
    rounded: Array = in_packs(
        quantity - way * np.minimum(ROUNDING * np.maximum(quantity, pack), 1e-3 * pack), pack, way
    )
    return rounded
