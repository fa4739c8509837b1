"""The order that minimises overage·E[(q − D)⁺] + underage·E[(D − q)⁺], which is also the one that earns the most.

That cost is convex in q, so bounds and service targets clip the best order, and the best whole number of packs is
one of its two neighbours.
"""

import math

from schemas.common import Notice, SolverReport
from schemas.problems.newsvendor import EXAMPLES, NewsvendorRequest, NewsvendorResult
from solvers import distributions
from solvers.distributions import Variable
from solvers.economics.cash_flows import Payoff
from solvers.economics.stock import (
    Figures,
    best_stock,
    critical_ratio,
    demand_warnings,
    missed_target_warnings,
    service_stock,
    stock_figures,
)
from solvers.errors import InfeasibleError, UnboundedError
from solvers.problem import Problem

# Keeps 0.3 / 0.1 from counting as a hair over or under three packs.
ROUNDING = 1e-14

_OPTIMAL = SolverReport(status="optimal", method="critical fractile", gap=0)
_EVALUATED = SolverReport(status="evaluated", method="closed form")


def solve(request: NewsvendorRequest) -> NewsvendorResult:
    demand = distributions.build(request.demand, request.lead_time + 1)
    underage, overage = _unit_losses(request)
    order = request.order_quantity
    if order is None:
        order = _best_order(request, demand, underage, overage)
    figures = stock_figures(demand, order)
    profit = None
    if request.price is not None and request.unit_cost is not None:
        payoff = Payoff(request.price, request.salvage_value, request.unit_cost, request.shortage_penalty)
        profit = payoff.expected(order, figures["expected_sales"], demand.mean)
    return NewsvendorResult(
        **figures,
        expected_profit=profit,
        expected_cost=overage * figures["expected_leftover"] + underage * figures["expected_shortage"],
        critical_ratio=critical_ratio(underage, overage),
        safety_stock=order - demand.mean,
        warnings=demand_warnings(demand, "demand") + _warnings(request, figures, profit),
        solver=_OPTIMAL if request.order_quantity is None else _EVALUATED,
    )


def _unit_losses(request: NewsvendorRequest) -> tuple[float, float]:
    """What one unit too few costs, and one too many."""
    if request.price is None or request.unit_cost is None:
        return request.underage_cost or 0.0, request.overage_cost or 0.0
    return request.price + request.shortage_penalty - request.unit_cost, request.unit_cost - request.salvage_value


def _best_order(request: NewsvendorRequest, demand: Variable, underage: float, overage: float) -> float:
    least, most = request.quantity_range
    wanted = demand.high if overage == 0 < underage else float(best_stock(demand, underage, overage))
    if request.service:
        needed = service_stock(demand, request.service)
        if needed > most * (1 + ROUNDING):
            message = f"the service target needs {needed:g} units: raise max_quantity ({most:g}) or lower the level"
            raise InfeasibleError("max_quantity", message)
        if request.service.constraint == "exact":
            wanted = _round_up(needed, request.pack_size)
            if least > wanted * (1 + ROUNDING):
                message = f"the exact service target means {wanted:g} units: lower min_quantity, or use at_least"
                raise InfeasibleError("min_quantity", message)
            wanted = needed
        least = min(max(least, needed), most)
    order = min(max(wanted, least), most)
    if math.isinf(order):
        field = "overage_cost" if request.price is None else "salvage_value"
        message = f"leftovers cost nothing, so more stock always pays: change {field}, or send max_quantity"
        raise UnboundedError(field, message)
    if request.pack_size is None:
        return order
    above = _round_up(order, request.pack_size)
    allowed = [q for q in (above - request.pack_size, above) if least * (1 - ROUNDING) <= q <= most * (1 + ROUNDING)]
    if not allowed:
        message = f"no whole number of packs lies between {least:g} and {most:g} units: raise max_quantity to {above:g}"
        raise InfeasibleError("pack_size", message)
    best = min(allowed, key=lambda q: overage * demand.leftover(q) + underage * demand.shortage(q))
    # Three packs of 0.7 must be 2.1, and not a float just under a step of demand.
    return float(f"{best:.15g}")


def _round_up(quantity: float, pack_size: float | None) -> float:
    return pack_size * math.ceil(quantity / pack_size * (1 - ROUNDING)) if pack_size else quantity


def _warnings(request: NewsvendorRequest, figures: Figures, profit: float | None) -> list[Notice]:
    warnings = [] if request.order_quantity is None else missed_target_warnings(request.service, figures)
    if profit is not None and profit <= 0:
        message = "this order earns nothing on average: check the price and costs, and any target or minimum quantity"
        warnings.append(Notice(code="unprofitable", message=message))
    return warnings


PROBLEM = Problem(
    name="newsvendor",
    summary="How much to stock for one period at a known price",
    request=NewsvendorRequest,
    result=NewsvendorResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("expected_profit", "-expected_cost"),
    is_quick=lambda request: distributions.is_quick(request.demand) and request.lead_time < 100,
)
