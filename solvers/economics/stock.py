"""The newsvendor's trade-off, which every problem that holds stock shares.

With price r, cost c, salvage s and shortage penalty g, a stock q earns (r + g − s)·E[min(D, q)] − (c − s)·q − g·E[D].
"""

import math
from typing import TypedDict

from schemas.common import Notice, Service
from solvers.distributions import Variable
from solvers.errors import InfeasibleError
from solvers.numeric.elementwise import Numbers, maximum, where

NEGATIVE_DEMAND_THRESHOLD = 0.01


class Figures(TypedDict):
    """The fields of `schemas.common.StockFigures`, to spread into a result."""

    order_quantity: float
    expected_demand: float
    expected_sales: float
    expected_leftover: float
    expected_shortage: float
    in_stock_probability: float
    fill_rate: float


def critical_ratio(underage: Numbers, overage: Numbers) -> Numbers:
    """The in-stock probability that earns the most: 0 where a sale does not cover its cost."""
    return maximum(underage, 0.0) / where(underage > 0, underage + overage, 1.0)


def best_stock(demand: Variable, underage: Numbers, overage: Numbers) -> Numbers:
    """The smallest stock that earns the most. Infinite if leftovers are free and demand has no top."""
    return where(underage > 0, maximum(demand.quantile(critical_ratio(underage, overage)), 0.0), 0.0)


def service_stock(demand: Variable, service: Service, field: str = "service") -> float:
    """The smallest stock that keeps the target."""
    if service.measure == "in_stock":
        stock = demand.quantile(service.level)
    else:
        stock = demand.stock_for_shortage((1 - service.level) * demand.mean)
    if math.isinf(stock):
        raise InfeasibleError(
            f"{field}.level", "no stock is always enough when demand has no upper limit: send a level below 1"
        )
    return max(float(stock), 0.0)


def stock_figures(demand: Variable, stock: float, share: float = 1.0) -> Figures:
    """The outcome of stocking share·stock against a demand of share·D."""
    mean, tail = demand.mean, float(demand.tail(stock))
    sales = min(stock, mean) - tail
    return {
        "order_quantity": share * stock,
        "expected_demand": share * mean,
        "expected_sales": share * sales,
        "expected_leftover": share * (max(stock - mean, 0.0) + tail),
        "expected_shortage": share * (max(mean - stock, 0.0) + tail),
        "in_stock_probability": float(demand.cdf(stock)) if share else 1.0,
        "fill_rate": sales / mean if mean and share else 1.0,
    }


def stock_profit(figures: Figures, price: float, cost: float, salvage: float, penalty: float) -> float:
    return (
        (price - cost) * figures["expected_sales"]
        - (cost - salvage) * figures["expected_leftover"]
        - penalty * figures["expected_shortage"]
    )


def demand_warnings(demand: Variable, field: str) -> list[Notice]:
    """Only the plain normal reaches below zero, where its sales count against the seller."""
    chance = demand.cdf(0.0) if demand.low < 0 else 0.0
    if chance <= NEGATIVE_DEMAND_THRESHOLD:
        return []
    message = (
        f"{field} is negative with probability {chance:.1%}, which understates sales and profit: "
        "use gamma or truncated_normal"
    )
    return [Notice(code="negative_demand", message=message)]
