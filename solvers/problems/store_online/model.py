"""The profit of a store and an online channel at given prices, for floats or arrays."""

import math
from typing import NamedTuple

from schemas.problems.store_online import StoreOnlineRequest
from solvers.distributions import Variable
from solvers.economics.attraction import log_attraction
from solvers.economics.stock import best_stock
from solvers.numeric.elementwise import Numbers, exp, maximum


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

    def converted_margin(self, online_price: Numbers) -> Numbers:
        """What a customer who finds the store empty is worth."""
        request = self.request
        return request.stockout_conversion * ((1 - request.stockout_discount) * online_price - request.online.unit_cost)

    def state(self, store_price: Numbers, online_price: Numbers) -> State:
        store = log_attraction(self.request.store.attraction, store_price)
        online = log_attraction(self.request.online.attraction, online_price)
        largest = maximum(maximum(store, online), self.log_no_purchase)
        store, online = exp(store - largest), exp(online - largest)
        total = store + online + exp(self.log_no_purchase - largest)
        share = store / total
        if self.capacity is None:
            underage = store_price - self.converted_margin(online_price) - self.stock_cost
            covered = best_stock(self.market, underage, self.stock_cost - self.request.store.salvage_value)
            capacity = share * covered
        else:
            capacity, covered = self.capacity, self.capacity / maximum(share, 1e-60)
        return State(share, online / total, capacity, covered, share * self.market.sales(covered))

    def terms(self, store_price: Numbers, online_price: Numbers, state: State) -> dict[str, Numbers]:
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

    def profit(self, store_price: Numbers, online_price: Numbers) -> Numbers:
        """The sum of `terms`, regrouped because a search asks for it at thousands of points."""
        store, converted = self.request.store, self.converted_margin(online_price)
        share, online_share, capacity, _, sales = self.state(store_price, online_price)
        return (
            (store_price - store.salvage_value - converted) * sales
            - (self.stock_cost - store.salvage_value) * capacity
            + (store.cross_sell_profit + converted) * self.market.mean * share
            + (online_price - self.request.online.unit_cost) * self.online_market.mean * online_share
        )
