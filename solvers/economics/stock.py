"""The newsvendor's trade-off (Arrow, Harris and Marschak 1951), which every problem that holds stock shares.

With price r, cost c, salvage s and shortage penalty g, a stock q earns (r + g − s)·E[min(D, q)] − (c − s)·q − g·E[D].
"""

import math
from collections.abc import Mapping
from typing import Any, TypedDict

from schemas.common import Notice, Service
from solvers.distributions import Variable
from solvers.errors import InfeasibleError, UnboundedError
from solvers.numeric.elementwise import Numbers, anywhere, clip, maximum, minimum, where

NEGATIVE_DEMAND_THRESHOLD = 0.01
_NEVER_NEGATIVE = "use gamma or truncated_normal"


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
    if isinstance(underage, float) and underage > 0:
        return underage / (underage + overage)
    return maximum(underage, 0.0) / where(underage > 0, underage + overage, 1.0)


def finite_level(level: Numbers) -> Numbers:
    """A level whose quantile is finite, for searches that pass through extreme prices."""
    return clip(level, 1e-300, 1 - 1e-15)


def best_stock(demand: Variable, underage: Numbers, overage: Numbers) -> Numbers:
    """The smallest stock that earns the most. If leftovers are free, demand must have a top."""
    if isinstance(underage, float) and isinstance(overage, float) and 1e-14 * underage < overage < 1e200 * underage:
        return max(demand.quantile(underage / (underage + overage)), 0.0)  # The usual case, without the guards below.
    return where(underage > 0, maximum(demand.quantile(finite_level(critical_ratio(underage, overage))), 0.0), 0.0)


def check_overage(demand: Variable, overage: float, field: str) -> None:
    if overage <= 0 and math.isinf(demand.high):
        raise UnboundedError(
            field, "an unsold unit loses nothing, so more stock always pays: make leftovers cost something"
        )


def service_stock(demand: Variable, service: Service, field: str = "service") -> float:
    """The smallest stock that keeps the target."""
    if service.measure == "in_stock":
        stock = demand.quantile(service.level)
    else:
        stock = demand.stock_for_shortage((1 - service.level) * demand.mean)
    if math.isinf(stock):
        raise impossible_target(field)
    return max(float(stock), 0.0)


def impossible_target(field: str) -> InfeasibleError:
    message = "no stock is always enough when demand has no upper limit: send a level below 1"
    return InfeasibleError(f"{field}.level", message)


def stock_figures(demand: Variable, stock: Numbers, share: float = 1.0) -> Figures:
    """The outcome of stocking share·stock against a demand of share·D."""
    mean, tail = demand.mean, demand.tail(stock)
    sales = minimum(stock, mean) - tail
    return {
        "order_quantity": share * stock,
        "expected_demand": share * mean,
        "expected_sales": share * sales,
        "expected_leftover": share * (maximum(stock - mean, 0.0) + tail),
        "expected_shortage": share * (maximum(mean - stock, 0.0) + tail),
        "in_stock_probability": demand.cdf(stock) if share else 1.0,
        "fill_rate": where(mean == 0, 1.0, sales / (mean + (mean == 0))) if share else 1.0,
    }


def never_negative(figures: Figures) -> Figures:
    """The figures to report. Against little or no stock, a demand that reaches below zero leaves negative sales."""
    if not anywhere(sells_nothing := figures["expected_sales"] < 0):
        return figures
    return {
        **figures,
        "expected_sales": where(sells_nothing, 0.0, figures["expected_sales"]),
        "expected_leftover": where(sells_nothing, figures["order_quantity"], figures["expected_leftover"]),
        "expected_shortage": where(sells_nothing, figures["expected_demand"], figures["expected_shortage"]),
        "fill_rate": where(sells_nothing, 0.0, figures["fill_rate"]),
    }


def demand_warnings(demand: Variable, field: str, remedy: str = _NEVER_NEGATIVE) -> list[Notice]:
    return negative_demand_warnings(chance_below_zero(demand), field, remedy)


def chance_below_zero(demand: Variable) -> Numbers:
    return demand.cdf(0 * demand.mean - 1e-9 * demand.std) if anywhere(demand.low < 0) else 0 * demand.std


def negative_demand_warnings(chance: float, field: str, remedy: str = _NEVER_NEGATIVE) -> list[Notice]:
    """A demand that reaches below zero counts negative sales against the seller."""
    if chance <= NEGATIVE_DEMAND_THRESHOLD:
        return []
    message = f"{field} is negative with probability {chance:.1%}, which understates sales and profit: {remedy}"
    return [Notice(code="negative_demand", message=message)]


def missed_target_warnings(service: Service | None, figures: Mapping[str, Any]) -> list[Notice]:
    """For an order that the user fixed, and that is reported as it is."""
    return missed_level_warnings(service.level, figures[reached_by(service)]) if service else []


def reached_by(service: Service | None) -> str:
    """The figure that a target is about."""
    return "fill_rate" if service and service.measure == "fill_rate" else "in_stock_probability"


def missed_level_warnings(level: float, reached: float) -> list[Notice]:
    if not level or reached >= level * (1 - 1e-9):
        return []
    message = f"order_quantity reaches {reached:.4g}, short of {level:g}: leave it out to keep the target"
    return [Notice(code="service_target_missed", message=message)]
