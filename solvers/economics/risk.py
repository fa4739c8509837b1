"""How a stock's profit varies with demand, and the stock for someone who fears the worst outcomes.

Against a stock S, profit is its value at D = S less a drop of rise·(S − D)⁺ + fall·(D − S)⁺. So the worst outcomes are
the lowest demands and, with a shortage penalty, the highest. Their mean follows Rockafellar and Uryasev (2000): if the
drop passes y with probability `tail`, it is y + E[(drop − y)⁺] / tail.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from schemas.common import RiskFigures
from solvers.distributions import Variable
from solvers.distributions.base import STEP_TOLERANCE
from solvers.numeric.elementwise import Numbers, anywhere, clip, maximum, where

_HALVINGS = 56


class Exposure(NamedTuple):
    """Each field may be an array, except in `figures`."""

    demand: Variable
    rise: Numbers
    """What a unit of demand adds while there is stock: the price less the salvage value. It may be negative."""
    fall: Numbers
    """What a unit of demand takes away once stock has run out."""
    tail: Numbers

    def best_stock(self, ratio: Numbers, aversion: Numbers) -> Numbers:
        """The smallest S at which (1 − aversion)·P(D ≤ S) + aversion·share reaches the critical ratio.

        `share` is the part of the worst outcomes in which stock is left over. The weighted profit is concave, and that
        is where its slope is zero.
        """
        tail, calm = self.tail, maximum(1 - aversion, 1e-100)
        if not anywhere(self.fall > 0):
            return self._quantile(maximum(ratio / (calm + aversion / tail), (ratio - aversion) / calm))
        weight = where(self.rise > 0, self.rise / maximum(self.rise + self.fall, 1e-300), 0.0)

        def by_share(share: Numbers) -> Numbers:
            """The stock at which the two ends of the worst outcomes are equally bad."""
            low, high = self._quantile(share * tail), self._quantile(1 - tail + share * tail)
            return where(share > 0, where(weight < 1, high - weight * (high - low), low), -math.inf)

        def by_level(share: Numbers) -> Numbers:
            level = (ratio - aversion * share) / calm
            return where(level <= 0, -math.inf, where(level > 1, math.inf, self._quantile(level)))

        low, high = _bisect(lambda share: by_share(share) >= by_level(share), 1 + 0 * ratio)
        return maximum(by_share(low), by_level(high))

    def cvar_gap(self, stock: Numbers) -> Numbers:
        """How far the mean of the worst outcomes is below the mean of all."""
        usual = self.rise * self.demand.leftover(stock) + self.fall * self.demand.shortage(stock)
        return maximum(self._worst(stock)[1] - usual, 0.0)

    def figures(self, stock: float, peak: float, is_profit: bool = True) -> RiskFigures:
        """`peak` is the profit when demand equals the stock."""
        edge, mean = self._worst(stock)
        return RiskFigures(
            profit_std=self._std(stock),
            loss_probability=self._chance_of_more(stock, peak) if is_profit else None,
            tail_quantile=peak - edge,
            tail_mean=peak - mean,
        )

    def _quantile(self, level: Numbers) -> Numbers:
        return self.demand.quantile(clip(level, 1e-300, 1 - 1e-15))

    def _worst(self, stock: Numbers) -> tuple[Numbers, Numbers]:
        """The least of the worst drops, and their mean."""
        demand, rise, fall, tail = self
        rises, up, down = rise > 0, where(rise > 0, rise, 1.0), where(fall > 0, fall, 1.0)
        edge = rise * maximum(stock - self._quantile(tail), 0.0)
        if anywhere(both := rises & (fall > 0)):
            far = maximum(rise * (stock - self._quantile(tail / 4)), fall * (self._quantile(1 - tail / 4) - stock))

            def is_rare(drop: Numbers) -> Numbers:
                chance = demand.cdf(stock - drop / up) + demand.survival(stock + drop / down)
                return chance < tail * (1 - STEP_TOLERANCE)

            edge = where(both, _bisect(is_rare, maximum(far, 0.0))[0], edge)
        beyond = rise * demand.leftover(stock - edge / up) + fall * demand.shortage(stock + edge / down)
        if anywhere(rise <= 0):
            # A leftover is worth more than a sale, so the highest demands are the worst.
            start = self._quantile(1 - tail + 10 * STEP_TOLERANCE)
            edge = where(rises, edge, rise * maximum(stock - start, 0.0) + fall * maximum(start - stock, 0.0))
            falling = (rise + fall) * demand.shortage(maximum(start, stock)) - rise * demand.shortage(start)
            beyond = where(rises, beyond, falling)
        return edge, edge + beyond / tail

    def _std(self, stock: float) -> float:
        """Profit is a multiple of demand, less one of whichever of leftover and shortage is the rarer."""
        demand, rise, fall, _ = self
        first, second = demand.tail(stock), demand.tail_square(stock)
        slope, bend = rise if stock >= demand.mean else fall, rise + fall
        covariance = second + abs(stock - demand.mean) * first
        variance = (slope * demand.std) ** 2 + bend**2 * (second - first**2) - 2 * slope * bend * covariance
        return math.sqrt(max(variance, 0.0))

    def _chance_of_more(self, stock: float, drop: float) -> float:
        """Breaking even is no loss, whichever way it is rounded."""
        demand, rise, fall, _ = self
        if drop < 0:
            return 1.0 if rise >= 0 else float(demand.survival(stock - drop / rise + STEP_TOLERANCE * stock))
        margin = STEP_TOLERANCE * (stock + demand.std) + 1e-300
        below = demand.cdf(stock - drop / rise - margin) if rise > 0 else 0.0
        return min(float(below + (demand.survival(stock + drop / fall + margin) if fall > 0 else 0.0)), 1.0)


def _bisect(is_past: Callable[[Numbers], Numbers], high: Numbers) -> tuple[Numbers, Numbers]:
    """Either side of where a test turns true, between 0 and `high`."""
    low = 0 * high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = where(past, low, middle), where(past, middle, high)
    return low, high
