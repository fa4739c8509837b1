"""The profit of a store and an online channel at given prices, for floats or arrays."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from schemas.common import Seller
from schemas.problems.store_online import StoreOnlineRequest
from solvers.distributions import Variable
from solvers.economics.attraction import log_attraction
from solvers.economics.stock import best_stock
from solvers.numeric.elementwise import Numbers, log, maximum

# Log-odds past which the other share is nothing, and short of which the odds cannot overflow.
_CERTAIN = 700.0


class State(NamedTuple):
    store_share: Numbers
    online_share: Numbers
    capacity: Numbers
    market_covered: Numbers
    """The market size at which the store just sells out."""
    store_sales: Numbers


class TwoChannels:
    def __init__(
        self, request: StoreOnlineRequest, market: Variable, online_market: Variable, capacity: float | None
    ) -> None:
        self.request, self.market, self.online_market, self.capacity = request, market, online_market, capacity
        self.log_no_purchase = math.log(request.no_purchase_attraction)
        self.stock_cost = request.store.unit_cost + request.store.capacity_cost

    def _sales(self, covered: Numbers) -> Numbers:
        """A market that reaches below zero must not give an empty store negative sales, or revenue."""
        return maximum(self.market.sales(covered), 0.0)

    def converted_margin(self, online_price: Numbers) -> Numbers:
        """What a customer who finds the store empty is worth."""
        request = self.request
        return request.stockout_conversion * ((1 - request.stockout_discount) * online_price - request.online.unit_cost)

    def state(self, store_price: float, online_price: float) -> State:
        log_rest, online_part = self.rest(self.request.online, online_price)
        share, others = _split(log_attraction(self.request.store.attraction, store_price) - log_rest)
        capacity, covered = self._stock(store_price - self.converted_margin(online_price), share)
        return State(share, others * online_part, capacity, covered, share * self._sales(covered))

    def terms(self, store_price: float, online_price: float) -> dict[str, Numbers]:
        state = self.state(store_price, online_price)
        store, visitors = self.request.store, state.store_share * self.market.mean
        online_sales = state.online_share * self.online_market.mean
        return {
            "store_revenue": store_price * state.store_sales,
            "salvage_revenue": store.salvage_value * (state.capacity - state.store_sales),
            "stock_cost": -store.unit_cost * state.capacity,
            "capacity_cost": -store.capacity_cost * state.capacity,
            "cross_sell_profit": store.cross_sell_profit * visitors,
            "converted_profit": self.converted_margin(online_price) * (visitors - state.store_sales),
            "online_profit": (online_price - self.request.online.unit_cost) * online_sales,
        }

    def profit_at(self, online_price: Numbers) -> Callable[[Numbers], Numbers]:
        """The sum of `terms` as a function of the store price, regrouped because a search asks at many points."""
        store, converted = self.request.store, self.converted_margin(online_price)
        log_rest, online_part = self.rest(self.request.online, online_price)
        attraction, sales, stock = store.attraction, self._sales, self._stock
        forgone, overage = store.salvage_value + converted, self.stock_cost - store.salvage_value
        from_visitors = (store.cross_sell_profit + converted) * self.market.mean
        from_others = (online_price - self.request.online.unit_cost) * self.online_market.mean * online_part

        def profit(price: Numbers) -> Numbers:
            share, others = _split(log_attraction(attraction, price) - log_rest)
            capacity, covered = stock(price - converted, share)
            in_store = share * ((price - forgone) * sales(covered) + from_visitors)
            return in_store - overage * capacity + from_others * others

        return profit

    def rest(self, rival: Seller, price: Numbers) -> tuple[Numbers, Numbers]:
        """What a channel is up against: the log appeal of its rival and of buying nothing, and the rival's part."""
        appeal = log_attraction(rival.attraction, price)
        part, nobody = _split(appeal - self.log_no_purchase)
        return maximum(appeal, self.log_no_purchase) - log(maximum(part, nobody)), part

    def _stock(self, sale_value: Numbers, share: Numbers) -> tuple[Numbers, Numbers]:
        """The capacity and the market that it covers, where a sale earns `sale_value` more than a missed one."""
        if self.capacity is not None:
            return self.capacity, self.capacity / maximum(share, 1e-60)
        covered = best_stock(
            self.market, sale_value - self.stock_cost, self.stock_cost - self.request.store.salvage_value
        )
        return share * covered, covered


def _split(log_odds: Numbers) -> tuple[Numbers, Numbers]:
    """The two shares at these odds. Taking one from 1 would lose the digits of a small other."""
    odds = math.exp(min(log_odds, _CERTAIN)) if isinstance(log_odds, float) else np.exp(np.minimum(log_odds, _CERTAIN))
    other = 1 / (1 + odds)
    return odds * other, other
