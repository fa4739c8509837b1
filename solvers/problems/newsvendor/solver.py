"""The newsvendor's order, for one request or for many of one shape whose numbers are arrays."""

import math

import numpy as np

from schemas.common import Notice, SolverReport
from schemas.distributions import CLOSED_UNDER_SUMS
from schemas.problems.newsvendor import EXAMPLES, NewsvendorRequest, NewsvendorResult
from solvers import distributions
from solvers.economics.ordering import Orders, less
from solvers.economics.pack_rounding import in_packs
from solvers.economics.stock import (
    NEGATIVE_DEMAND_THRESHOLD,
    chance_below_zero,
    missed_level_warnings,
    negative_demand_warnings,
    reached_by,
)
from solvers.numeric.elementwise import Numbers, anywhere, clip, where
from solvers.problem import Answers, Problem, Vectorised
from solvers.problems.newsvendor.many import is_one_period, is_ordinary
from solvers.problems.newsvendor.outcome import figures_of, risk_of, unknown_figures
from solvers.problems.newsvendor.terms import Terms, allowed_orders, cycle_of, free_leftovers
from solvers.problems.newsvendor.timing import timing_warnings

_OPTIMAL = SolverReport(status="optimal", method="critical fractile", gap=0)
_EVALUATED = SolverReport(status="evaluated", method="closed form")
_UNPROFITABLE = Notice(
    code="unprofitable",
    message="this order earns nothing on average: check the price and costs, and any target or minimum quantity",
)


def solve(request: NewsvendorRequest) -> NewsvendorResult:
    terms, cycle = Terms.of(request), cycle_of(request)
    orders, _ = allowed_orders(cycle, terms)
    if math.isinf(order := float(best_alone(orders))):
        raise free_leftovers(request)
    has_price = request.price is not None
    figures = figures_of(cycle, terms, order) | unknown_figures(has_price, request.has_costs)
    level = request.service.level if request.service and request.order_quantity is not None else 0.0
    reached, profit = figures[reached_by(request.service)], figures["expected_profit"]
    timing_notices = [notice for notice, holds in timing_warnings(request, cycle.span.mean) if holds]
    return NewsvendorResult(
        **figures,
        risk=risk_of(orders, terms, order, has_price) if request.risk else None,
        warnings=_warnings(request, chance_below_zero(orders.demand), level, reached, profit) + timing_notices,
        solver=_report(request),
    )


def solve_many(request: NewsvendorRequest, count: int) -> Answers:
    terms, cycle = Terms.of(request).spread(count), cycle_of(request)
    orders, clashes = allowed_orders(cycle, terms)
    order = best_alone(orders)
    is_answered = ~(clashes | np.isinf(order))
    found = figures_of(cycle, terms, np.where(is_answered, order, 0))
    unknown = unknown_figures(request.price is not None, request.has_costs)
    figures = {name: np.broadcast_to(values, count) for name, values in found.items()}
    below_zero = np.broadcast_to(chance_below_zero(orders.demand), count)
    is_doubtful = below_zero > NEGATIVE_DEMAND_THRESHOLD
    if request.price is not None:
        is_doubtful |= figures["expected_profit"] <= 0
    levels = np.zeros(count)
    if request.order_quantity is not None and request.service:
        levels += request.service.level
        is_doubtful |= figures[reached_by(request.service)] < levels
    rows = np.flatnonzero(is_doubtful)
    signs = (below_zero, levels, figures[reached_by(request.service)], figures["expected_profit"])
    columns = zip(rows.tolist(), *(values[rows].tolist() for values in signs), strict=True)
    warnings = {row: _warnings(request, *own) for row, *own in columns}
    for notice, holds in timing_warnings(request, cycle.span.mean):
        for row in np.flatnonzero(np.broadcast_to(holds, count)).tolist():
            warnings.setdefault(row, []).append(notice)
    return Answers(figures | unknown, warnings, _report(request), is_answered)


def best_alone(orders: Orders) -> Numbers:
    """Infinite where more always pays."""
    is_free = (orders.overage == 0) & (orders.underage > 0) & (orders.aversion < 1)
    if not anywhere(is_free):
        return orders.best()
    top = in_packs(clip(less(orders.demand.high, orders.on_hand), orders.least, orders.most), orders.pack, 1)
    return where(is_free, top, orders.best())


def _warnings(
    request: NewsvendorRequest, below_zero: float, level: float, reached: float, profit: float
) -> list[Notice]:
    warnings = negative_demand_warnings(below_zero, "demand") + missed_level_warnings(level, reached)
    if request.price is not None and profit <= 0:
        warnings.append(_UNPROFITABLE)
    return warnings


def _report(request: NewsvendorRequest) -> SolverReport:
    return _OPTIMAL if request.order_quantity is None else _EVALUATED


def _is_quick(request: NewsvendorRequest) -> bool:
    periods = request.lead_time + request.review_period
    if request.risk or periods > 100 or not distributions.is_quick(request.demand):
        return False
    if request.demand.type in ("poisson", "negative_binomial"):
        return request.demand.mean * request.lead_time_std < 1000
    return request.demand.type in CLOSED_UNDER_SUMS or is_one_period(request)


PROBLEM = Problem(
    name="newsvendor",
    summary="How much of one item to stock, at known costs or for a service target",
    request=NewsvendorRequest,
    result=NewsvendorResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("expected_profit", "-expected_cost"),
    is_quick=_is_quick,
    vectorised=Vectorised(is_ordinary, solve_many),
)
