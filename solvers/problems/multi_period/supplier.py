"""The supplier's best wholesale price in one period, foreseeing the retailer's reply.

The retailer's advantage in selling falls as the wholesale price rises, and where it reaches zero the supplier's
payoff jumps. That point is found as a root, and the supplier's price is kept on the side where the retailer sells.
"""

import heapq
import math
from functools import cache
from itertools import pairwise

import numpy as np

from solvers.numeric.elementwise import Array
from solvers.numeric.search import Sample, each, grid_within, maximize
from solvers.problems.multi_period.period import Period, Play, Values

_GRID_SIZE = 12
_BELOW_COST = np.array([0.03, 0.15, 0.4, 0.7])
_MOST_SPLITS = 400


def equilibrium(period: Period, later: Values) -> Play:
    if not period.supplier_leads:
        return period.reply(period.terms.wholesale_price, later.retailer)[0]
    return _Supplier(period, later).best_play()


def fastest_growth(period: Period) -> float:
    """The most that the market is sure to be able to grow in a period, when the retailer may not idle on purpose."""
    if not period.supplier_leads:
        return period.fastest_growth(period.terms.wholesale_price)
    # The supplier may ask so much that nothing sells. How low it would go instead shows only as the horizon grows.
    prices = _Supplier(period, Values()).grid()
    can_sell, always_sells = (period.reply(float(prices[end]), 0.0)[1] > 0 for end in (0, -1))
    return period.idle.growth if can_sell and not always_sells else 0.0


class _Supplier:
    def __init__(self, period: Period, later: Values) -> None:
        self._period, self._stake = period, period.discount * later.supplier
        self._reply = cache(lambda wholesale_price: period.reply(wholesale_price, later.retailer))

    def best_play(self) -> Play:
        tried = []
        for wholesale_price in self.grid().tolist():
            tried.append(wholesale_price)
            if retailer_quits := self._gain(wholesale_price).slack <= 0:
                break
        if self._period.demand.noise.has_kinks:
            tried += self._teeth(tried)
        peak = maximize(each(self._gain), np.sort(tried))
        if peak is None or (peak.value < 0 and (retailer_quits or self._period.may_idle)):
            return self._period.idle
        return self._reply(peak.point)[0]

    def _gain(self, wholesale_price: float) -> Sample:
        """What the supplier gains over an idle period, with the retailer's advantage as slack."""
        play, advantage = self._reply(wholesale_price)
        return Sample(play.profits.supplier + self._stake * (play.growth - self._period.idle.growth), advantage)

    def grid(self) -> Array:
        """Wholesale prices, each placed as the retail price at which the retailer would break even."""
        period, chain, demand = self._period, self._period.chain, self._period.demand
        share, handling = period.terms.retailer_share, chain.retailer_unit_cost
        lowest = (max(-chain.retailer(0.0, period.terms).overage, 0.0) + handling) / share
        cost = max(chain.production_cost + handling, lowest) or demand.lowest_price(period.floor, period.ceiling)
        above = demand.price_grid(min(cost, period.ceiling), period.ceiling, _GRID_SIZE)
        top = max(above[-1], lowest)
        # At the very bottom leftovers may be free, or demand infinite, so start just above it.
        bottom = lowest + 1e-9 * (min(cost, top) or top)
        bound = min(period.floor if math.isinf(period.ceiling) else top, top)
        prices = grid_within(
            bottom, max(top, bottom), lowest + (cost - lowest) * _BELOW_COST, above, np.linspace(0, bound, 9)
        )
        wholesale_prices: Array = np.maximum(share * prices - handling, 0.0)
        return wholesale_prices

    def _teeth(self, tried: list[float]) -> list[float]:
        """More prices to try on stepped noise, where the payoff rises with the price and drops at each step down in
        the order. Stretches that hide a drop are halved, most promising first, while they could still win."""
        best, added = -math.inf, list[float]()
        stretches: list[tuple[float, float, float]] = []

        def consider(low: float, high: float) -> None:
            nonlocal best
            (first, sells), (second, still_sells) = self._reply(low), self._reply(high)
            if sells > 0:
                higher = max(self._gain(low).value, self._gain(high).value if still_sells > 0 else -math.inf)
                best = max(best, higher)
                if first.score != second.score:
                    heapq.heappush(stretches, (-higher - (high - low) * first.order, low, high))

        for pair in pairwise(tried):
            consider(*pair)
        while stretches and len(added) < _MOST_SPLITS and -stretches[0][0] > best + 1e-6 * abs(best):
            _, low, high = heapq.heappop(stretches)
            added.append((low + high) / 2)
            consider(low, added[-1])
            consider(added[-1], high)
        return added
