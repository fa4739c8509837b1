"""The order that minimises overage·E[(S − D)⁺] + underage·E[(D − S)⁺], where S is the order and the stock on hand.

That cost is convex, so bounds and service targets clip the best order, and the best whole number of packs is one of
its two neighbours. Everything here serves one item as floats, or many as arrays.
"""

from typing import NamedTuple, Self

from solvers.distributions import Variable
from solvers.economics.pack_rounding import in_packs
from solvers.economics.risk import Exposure
from solvers.economics.stock import best_stock, critical_ratio
from solvers.numeric.elementwise import Index, Numbers, anywhere, clip, maximum, tidy, where


class Orders(NamedTuple):
    demand: Variable
    underage: Numbers
    overage: Numbers
    on_hand: Numbers
    pack: Numbers
    """0 where any quantity will do."""
    least: Numbers
    most: Numbers
    """These two are whole packs."""
    may_skip: Numbers
    """Whether an order of nothing is allowed too."""
    aversion: Numbers
    tail: Numbers
    penalty: Numbers
    """The part of `underage` that is paid out, and not merely missed. These three are an `Exposure`'s."""

    def take(self, rows: Index) -> Self:
        return type(self)._make([self.demand.take(rows), *(part[rows] for part in self[1:])])

    @property
    def exposure(self) -> Exposure:
        return Exposure(self.demand, self.underage + self.overage - self.penalty, self.penalty, self.tail)

    @property
    def smallest(self) -> Numbers:
        return where(self.may_skip, 0.0, self.least)

    def outcome(self, order: Numbers) -> tuple[Numbers, Numbers]:
        """The expected cost, with what aversion adds to it, and the expected shortage."""
        stock, mean = self.on_hand + order, self.demand.mean
        tail = self.demand.tail(stock)
        shortage = maximum(mean - stock, 0.0) + tail
        cost = self.overage * (maximum(stock - mean, 0.0) + tail) + self.underage * shortage
        if anywhere(self.aversion > 0):
            cost = cost + self.aversion * self.exposure.cvar_gap(stock)
        return cost, shortage

    def best(self, charge: Numbers = 0.0, bonus: float = 0.0) -> Numbers:
        """The best order when each unit ordered costs `charge` more, and each unit sold earns `bonus` more."""

        def cheaper(first: Numbers, second: Numbers) -> Numbers:
            (cost, shortage), (other_cost, other_shortage) = self.outcome(first), self.outcome(second)
            saving = cost - other_cost + charge * (first - second) + bonus * (shortage - other_shortage)
            return where(saving > 0, second, first)

        order = clip(less(self._best_stock(charge, bonus), self.on_hand), self.least, self.most)
        if anywhere(self.pack > 0):
            above = in_packs(order, self.pack, 1)
            order = cheaper(maximum(self.step(above, -1), self.least), above)
        return cheaper(where(self.may_skip, 0.0, order), order) if anywhere(self.may_skip) else order

    def step(self, order: Numbers, way: int) -> Numbers:
        """A pack more or less, which may be out of bounds."""
        moved = order + way * self.pack
        return tidy(moved, maximum(moved, order)) if anywhere(self.pack % 1) else moved

    def _best_stock(self, charge: Numbers, bonus: float) -> Numbers:
        underage, overage = self.underage + bonus - charge, self.overage + charge
        stock = best_stock(self.demand, underage, overage)
        if not anywhere(self.aversion > 0):
            return stock
        # The bonus is certain money, so it thins the aversion out.
        at_stake = maximum(self.underage + self.overage, 1e-300)
        wary = self.exposure.best_stock(
            critical_ratio(underage, overage), self.aversion * at_stake / (at_stake + bonus)
        )
        return where((self.aversion > 0) & (underage > 0), maximum(wary, 0.0), stock)


def less(stock: Numbers, on_hand: Numbers) -> Numbers:
    """What to add to reach a stock: 300 less 299.9 is one pack of 0.1, and not a hair more."""
    if not anywhere(on_hand > 0):
        return stock
    return where(on_hand > 0, maximum(tidy(stock - on_hand, stock), 0.0), stock)
