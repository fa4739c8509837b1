"""The newsvendor's order, for one request or for many of one shape whose numbers are arrays."""

import math
from typing import Any

from schemas.common import Notice, SolverReport
from schemas.distributions import CLOSED_UNDER_SUMS
from schemas.problems.newsvendor import EXAMPLES, NewsvendorRequest, NewsvendorResult, Stocking
from solvers import distributions
from solvers.economics.ordering import Orders, in_packs, less
from solvers.economics.stock import chance_below_zero, missed_target_warnings, negative_demand_warnings
from solvers.numeric.elementwise import Numbers, anywhere, clip, where
from solvers.problem import Problem
from solvers.problems.newsvendor.outcome import figures_of, risk_of, unknown_figures
from solvers.problems.newsvendor.terms import Terms, allowed_orders, demand_of, free_leftovers

_OPTIMAL = SolverReport(status="optimal", method="critical fractile", gap=0)
_EVALUATED = SolverReport(status="evaluated", method="closed form")
_UNPROFITABLE = Notice(
    code="unprofitable",
    message="this order earns nothing on average: check the price and costs, and any target or minimum quantity",
)
APPROXIMATE = Notice(
    code="approximate_demand",
    message="this kind of demand has no exact form over part of a period, or over a lead time that varies, so that "
    "part is a gamma or a count with the right mean and variance: send whole periods and no lead_time_std to avoid it",
)


def solve(request: NewsvendorRequest) -> NewsvendorResult:
    terms = Terms.of(request)
    orders, _ = allowed_orders(demand_of(request), terms)
    if math.isinf(order := float(best_alone(orders))):
        raise free_leftovers(request)
    has_price = request.price is not None
    figures = figures_of(orders, terms, order) | unknown_figures(has_price, request.has_costs)
    warnings = _warnings(request, figures, chance_below_zero(orders.demand))
    return NewsvendorResult(
        **figures,
        risk=risk_of(orders, terms, order, has_price) if request.risk else None,
        warnings=warnings + [APPROXIMATE] * is_approximate(request),
        solver=_OPTIMAL if request.order_quantity is None else _EVALUATED,
    )


def best_alone(orders: Orders) -> Numbers:
    """Infinite where more always pays."""
    is_free = (orders.overage == 0) & (orders.underage > 0) & (orders.aversion < 1)
    if not anywhere(is_free):
        return orders.best()
    top = in_packs(clip(less(orders.demand.high, orders.on_hand), orders.least, orders.most), orders.pack, 1)
    return where(is_free, top, orders.best())


def is_approximate(item: Stocking) -> bool:
    periods = item.lead_time + item.review_period
    return item.demand.type not in CLOSED_UNDER_SUMS and bool(periods % 1 or item.lead_time_std)


def _warnings(request: NewsvendorRequest, figures: dict[str, Any], below_zero: float) -> list[Notice]:
    warnings = negative_demand_warnings(below_zero, "demand")
    if request.order_quantity is not None:
        warnings += missed_target_warnings(request.service, figures)
    profit = figures["expected_profit"]
    return [*warnings, _UNPROFITABLE] if profit is not None and profit <= 0 else warnings


def _is_quick(request: NewsvendorRequest) -> bool:
    periods = request.lead_time + request.review_period
    if request.risk or periods > 100 or not distributions.is_quick(request.demand):
        return False
    if request.demand.type in ("poisson", "negative_binomial"):
        return request.demand.mean * request.lead_time_std < 1000
    return request.demand.type in CLOSED_UNDER_SUMS or (periods, request.lead_time_std) == (1, 0)


PROBLEM = Problem(
    name="newsvendor",
    summary="How much of one item to stock, at known costs or for a service target",
    request=NewsvendorRequest,
    result=NewsvendorResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("expected_profit", "-expected_cost"),
    is_quick=_is_quick,
)
