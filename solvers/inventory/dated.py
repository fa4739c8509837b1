"""Orders among deliveries that are early or late. Each must last from its own arrival until the next order's.

Each path has its own such window, and runs through the shelf without the order. If that loses N_k sales in the window
up to step k, an order q leaves (q − N_k)⁺ more on the shelf then, and loses (N − q)⁺ in all. The cost is that of
`needs.py`, with the sum over the window estimated from one step of each path.
"""

import copy

import numpy as np

from solvers.inventory.cover import ROUNDING, Cover, Outcome, smallest
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import Shelf
from solvers.inventory.timeline import Timeline
from solvers.numeric.elementwise import Array, Mask
from solvers.numeric.sequences import evenly_spread

_SAMPLE_DRAWS = 99
# Where any quantity will do, it is found to this share of the largest need.
_FINEST = 2.0**-14


class DatedNeeds(Cover):
    def __init__(self, line: Timeline) -> None:
        shape = line.demand[0].shape
        self._length = np.broadcast_to(line.edges[line.closes] - line.edges[line.opens], shape)
        moment = line.edges[line.opens] + self._length * evenly_spread(shape[1], 1, _SAMPLE_DRAWS)
        sampled, shelf = line.edges.searchsorted(moment, "right") - 1, Shelf()
        self._need, self._sampled_need, self._stock, demand = np.zeros((4, *shape))
        self._total, self._sampled_total = np.zeros((2, *shape))
        for step in range(line.closes.max()):
            self._total += line.demand[step] * (step < line.closes)
            line.deliver(shelf, step)
            lost = shelf.sell(line.demand[step])
            if step >= line.opens.min():
                is_covered = (line.opens <= step) & (step < line.closes)
                self._need += lost * is_covered
                demand += line.demand[step] * is_covered
                np.copyto(self._sampled_need, self._need, where=sampled == step)
                np.copyto(self._sampled_total, self._total, where=sampled == step)
            np.copyto(self._stock, shelf.stock, where=line.closes == step + 1)
        self.demand, self.expected_demand = np.sort(demand), demand.mean(1)
        self.windows = np.maximum((self._length > 0).sum(1), 1)

    def in_stock(self, quantity: Array) -> Array:
        return np.asarray(1 - (self._need > quantity[:, None] * (1 + ROUNDING)).sum(1) / self.windows)

    def outcome(self, quantity: Array) -> Outcome:
        leftover = (self._stock + np.maximum(quantity[:, None] - self._need, 0)).mean(1)
        return Outcome(self._lost(quantity), leftover, self.in_stock(quantity), 0 * quantity)

    def saving(self, less: Array, more: Array, rules: Rules) -> Array:
        extra = (more - less)[:, None]
        held = (np.clip(more[:, None] - self._sampled_need, 0, extra) * self._length).mean(1)
        sold = np.clip(self._need - less[:, None], 0, extra).mean(1)
        return np.asarray(rules.underage * sold - rules.overage * held)

    def need(self) -> Array:
        return np.sort(self._need)

    def order_up_to(self, rules: Rules, whole: Mask) -> Array:
        """The order for an empty shelf whose customers wait."""
        bare = copy.copy(self)
        bare._need, bare._sampled_need = self._total * (self._length > 0), self._sampled_total
        return bare._unlimited(rules, whole)

    def _for_service(self, rules: Rules, pack: Array) -> Array:
        def keeps(quantity: Array) -> Mask:
            fills = self._lost(quantity) <= (1 - rules.level + ROUNDING) * self.expected_demand
            return np.where(rules.by_fill_rate, fills, self.in_stock(quantity) >= rules.level - ROUNDING)

        return smallest(keeps, self._need.max(1) * (rules.level > 0), self._step(pack))

    def _cheapest(self, rules: Rules, pack: Array) -> Array:
        step = self._step(pack)
        return smallest(lambda quantity: self.saving(quantity, quantity + step, rules) <= 0, self._need.max(1), step)

    def _step(self, pack: Array) -> Array:
        return np.where(pack > 0, pack, _FINEST * self._need.max(1))

    def _lost(self, quantity: Array) -> Array:
        return np.asarray(np.maximum(self._need - quantity[:, None], 0).mean(1))
