"""Two channels that split one demand, under one owner and under a supplier who leads (Ibrahim and Magdy 2016).

Each stock is a newsvendor quantile of its channel's demand. Choosing the wholesale price w is the same as choosing
the retailer's order q, since w = salvage + (price + penalty − salvage)·P(D ≥ q), so the supplier searches over q.
"""

from typing import NamedTuple

import numpy as np

from schemas.common import Notice, SolverReport
from schemas.problems.split_demand import (
    EXAMPLES,
    Outlet,
    SplitDemandRequest,
    SplitDemandResult,
    SupplierLedStocks,
    TwoStocks,
)
from solvers import distributions
from solvers.distributions import Table, Variable
from solvers.economics.cash_flows import Chain, Terms
from solvers.economics.stock import Figures, best_stock, check_overage, demand_warnings, never_negative, stock_figures
from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.lattice import best_multiples
from solvers.numeric.search import Sample, grid_within, maximize
from solvers.problem import Problem
from solvers.problems.split_demand.parts import split_demand

# The price is set this fraction under a tie, so that the retailer strictly prefers the larger order.
SHADE = 1e-10
_MOST_PRICES = 5000


class Stocked(NamedTuple):
    figures: Figures
    buyer_profit: float
    supplier_profit: float


def solve(request: SplitDemandRequest) -> SplitDemandResult:
    total = distributions.build(request.demand)
    store = request.store
    check_overage(total, request.online.unit_cost - request.online.salvage_value, "online.salvage_value")
    check_overage(total, store.unit_cost - store.salvage_value, "store.salvage_value")
    online_demand, store_demand = split_demand(total, request.split)
    wholesale_price = request.wholesale_price
    if wholesale_price is None:
        wholesale_price = _best_wholesale_price(store_demand, store)
        if request.price_step:
            wholesale_price = _best_on_steps(store_demand, store, request.price_step, wholesale_price)
    check_overage(total, wholesale_price - store.salvage_value, "wholesale_price")

    online = _stock(online_demand, request.online, request.online.unit_cost)
    owned, independent = _stock(store_demand, store, store.unit_cost), _stock(store_demand, store, wholesale_price)
    centralized = TwoStocks(**_both(online, owned))
    stackelberg = SupplierLedStocks(
        **_both(online, independent),
        wholesale_price=wholesale_price,
        supplier_profit=online.buyer_profit + independent.supplier_profit,
        retailer_profit=independent.buyer_profit,
    )
    warnings = demand_warnings(total, "demand")
    if store_demand.mean > 0 and stackelberg.retailer_profit <= 1e-8 * abs(owned.buyer_profit):
        message = "the retailer earns nothing at this wholesale price and may refuse it: fix a lower wholesale_price"
        warnings.append(Notice(code="unprofitable", message=message))
    if request.wholesale_price is None and not request.price_step and independent.supplier_profit > 0:
        rounded = _stock(store_demand, store, wholesale_price + 100 * SHADE * (store.price + store.shortage_penalty))
        if rounded.figures["order_quantity"] < (1 - 1e-4) * independent.figures["order_quantity"]:
            message = (
                "wholesale_price stops a hair short of where the retailer would order less, and rounding it up would "
                f"cost the supplier {independent.supplier_profit - rounded.supplier_profit:.6g}: send a price_step"
            )
            warnings.append(Notice(code="terms_at_edge", message=message))
    return SplitDemandResult(
        centralized=centralized,
        stackelberg=stackelberg,
        efficiency=stackelberg.expected_profit / centralized.expected_profit
        if centralized.expected_profit > 0
        else None,
        warnings=warnings,
        solver=SolverReport(status="converged", method="global search over the retailer's order")
        if request.wholesale_price is None
        else SolverReport(status="optimal", method="critical fractile", gap=0),
    )


def _stock(demand: Variable, outlet: Outlet, wholesale_price: float) -> Stocked:
    chain, terms = Chain(outlet.unit_cost, outlet.salvage_value, 0.0, outlet.shortage_penalty), Terms(wholesale_price)
    buyer, supplier = chain.retailer(outlet.price, terms), chain.supplier(outlet.price, terms)
    figures = stock_figures(demand, float(best_stock(demand, buyer.underage, buyer.overage)))
    outcome = figures["order_quantity"], figures["expected_sales"], demand.mean
    return Stocked(never_negative(figures), buyer.expected(*outcome), supplier.expected(*outcome))


def _best_wholesale_price(demand: Variable, store: Outlet) -> float:
    stake = store.price + store.shortage_penalty - store.salvage_value

    def profit(order: Numbers) -> Sample:
        return Sample((store.salvage_value + stake * demand.survival(order) - store.unit_cost) * order)

    if isinstance(demand, Table):
        reached = demand.survival(demand.values) + demand.probabilities
        best = int(((store.salvage_value + stake * reached - store.unit_cost) * demand.values).argmax())
        chance = float(reached[best]) - SHADE
    else:
        low = max(demand.low, 0.0)
        around_mean = demand.mean + demand.std * np.linspace(-8, 8, 129)
        spreading = low + (demand.high - low) * np.geomspace(1e-9, 1, 200)
        peak = maximize(profit, grid_within(low, demand.high, around_mean, spreading))
        assert peak is not None  # Nothing is forbidden.
        chance = min(float(demand.survival(peak.point)), 1 - SHADE)
    return max(store.salvage_value + max(stake, 0.0) * chance, store.unit_cost)


def _best_on_steps(demand: Variable, store: Outlet, step: float, unrounded: float) -> float:
    sale_value = store.price + store.shortage_penalty

    def profit(price: Array) -> Array:
        overage = np.maximum(price - store.salvage_value, 1e-9 * step)
        earned = (price - store.unit_cost) * best_stock(demand, sale_value - price, overage)
        return np.where(price > store.salvage_value, earned, -np.inf)

    return best_multiples(profit, [step], [max(sale_value, unrounded) + step], [[unrounded]], _MOST_PRICES)[0][0]


def _both(online: Stocked, store: Stocked) -> dict[str, float]:
    return {
        "online_quantity": online.figures["order_quantity"],
        "store_quantity": store.figures["order_quantity"],
        "online_in_stock_probability": online.figures["in_stock_probability"],
        "online_fill_rate": online.figures["fill_rate"],
        "store_in_stock_probability": store.figures["in_stock_probability"],
        "store_fill_rate": store.figures["fill_rate"],
        "expected_profit": online.buyer_profit + store.buyer_profit + store.supplier_profit,
    }


PROBLEM = Problem(
    name="split-demand",
    summary="Online and store stock from one demand, under one owner or a supplier and a retailer",
    request=SplitDemandRequest,
    result=SplitDemandResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("centralized.expected_profit",),
)
