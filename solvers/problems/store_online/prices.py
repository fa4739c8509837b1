"""Searches the box of the two prices: its inside, and then its four edges, where the best plan often is."""

import math

import numpy as np

from schemas.common import Seller
from solvers.economics.attraction import choke_price, price_for
from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.pairs import maximize_pair
from solvers.numeric.search import Sample, grid_within, maximize
from solvers.problems.store_online.ceilings import Ceilings, floor_of
from solvers.problems.store_online.model import TwoChannels

_EVEN = np.linspace(0, 1, 25)
# Log-odds of a channel against the rest of the market. Shares change only in this band, however wide the price range.
_LOG_ODDS = np.concatenate((np.linspace(-30, -8, 8), np.linspace(-6.5, 6.5, 27), [8, 10, 13]))
_ABOVE_FLOOR = np.geomspace(1.1, 100, 16)
_RIDGE_LEVELS = np.array([0.02, 0.15, 0.3, 0.5, 0.7, 0.85, 0.98])
_MOST_RIDGES = 64

Plan = tuple[float, float, float]
"""The store price, the online price and their profit."""


class PriceSearch:
    def __init__(self, model: TwoChannels, ceilings: Ceilings) -> None:
        self._model, self._store, self._online = model, model.request.store, model.request.online
        low, high = floor_of(self._store), ceilings.store
        # Past its choke price the store changes nothing. The online price still matters there, to converted sales.
        self._store_range = low, max(low, min(high, choke_price(self._store.attraction)))
        self._online_range = floor_of(self._online), ceilings.online
        self._store_log_odds = np.concatenate((_LOG_ODDS, self._ridges()))
        self._rescans = 2 if model.market.has_kinks else 0

    def best(self) -> Plan:
        inside: list[Plan] = []
        if self._store_range[0] < self._store_range[1] and self._online_range[0] < self._online_range[1]:
            nobody = self._model.log_no_purchase
            store = self._grid(self._store, self._store_range, nobody + _LOG_ODDS)
            online = self._grid(self._online, self._online_range, nobody + _LOG_ODDS)
            inside.append(maximize_pair(self._model.profit_at, store, online, self._rescans))
            # A peak narrower than the grid shows on a line through the winner, where the grid knows the ridges.
            # If that line is an edge, it is searched below.
            if inside[0][1] not in self._online_range:
                inside.append(self._along_store(inside[0][1], inside[0][2]))
        to_beat = max((plan[2] for plan in inside), default=-math.inf)
        plans = [self._along_store(price, to_beat) for price in dict.fromkeys(self._online_range)]
        plans += [self._along_online(price, to_beat) for price in dict.fromkeys(self._store_range)]
        # An edge wins a tie, so that a price at its bound is reported as exactly that.
        top = max(plan[2] for plan in plans + inside)
        return next(plan for plan in plans + inside if plan[2] >= top - 1e-12 * abs(top))

    def _along_store(self, online_price: float, to_beat: float) -> Plan:
        rest = self._model.rest(self._online, online_price)[0]
        grid = self._grid(self._store, self._store_range, rest + self._store_log_odds)
        profit = self._model.profit_at(online_price)
        peak = maximize(lambda price: Sample(profit(price)), grid, self._rescans, to_beat)
        assert peak is not None  # Nothing is forbidden.
        return peak.point, online_price, peak.value

    def _along_online(self, store_price: float, to_beat: float) -> Plan:
        rest = self._model.rest(self._store, store_price)[0]
        grid = self._grid(self._online, self._online_range, rest + _LOG_ODDS)
        peak = maximize(lambda price: Sample(self._model.profit_at(price)(store_price)), grid, self._rescans, to_beat)
        assert peak is not None  # Nothing is forbidden.
        return store_price, peak.point, peak.value

    def _ridges(self) -> Array:
        """The log-odds of the store shares at which a likely market just sells out a given capacity."""
        market, capacity = self._model.market, self._model.capacity
        if not capacity:
            return np.empty(0)
        sizes = market.steps(_MOST_RIDGES)
        if not market.stepped:
            sizes = np.concatenate((sizes, market.quantile(_RIDGE_LEVELS)))
        odds: Array = np.log(capacity / (sizes[sizes > capacity] - capacity))
        return odds

    @staticmethod
    def _grid(seller: Seller, bounds: tuple[float, float], log_appeals: Numbers) -> Array:
        low, high = bounds
        alive = min(high, choke_price(seller.attraction))
        prices = [low + (alive - low) * _EVEN, price_for(seller.attraction, log_appeals)]
        # An mci range may span many powers of ten, with the best price at its foot.
        if seller.attraction.type == "mci" and high > 1000 * low > 0:
            prices.append(low * _ABOVE_FLOOR)
        return grid_within(low, high, *prices)
