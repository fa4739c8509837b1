"""Turns the items into arrays, shares the limits among them, and says why if that cannot be done."""

import math

import numpy as np

from schemas.common import LimitUse, Notice, SolverReport
from schemas.problems.allocation import EXAMPLES, AllocationItem, AllocationRequest, AllocationResult
from solvers.bulk import uncollected
from solvers.economics.fill_rate import Cycle
from solvers.economics.ordering import Orders
from solvers.economics.sharing import LARGE_GAP, Programme, Shortfall, at_least, share
from solvers.economics.stock import impossible_target
from solvers.errors import InfeasibleError, SolveError
from solvers.numeric.elementwise import Array, tidy
from solvers.problem import Problem
from solvers.problems.allocation.allotments import allot
from solvers.problems.newsvendor.solver import best_alone
from solvers.problems.newsvendor.terms import Terms, allowed_orders, cycle_of, free_leftovers

# The gap up to which an answer is called optimal.
_PROVEN = 1e-6


@uncollected
def solve(request: AllocationRequest) -> AllocationResult:
    items, names = request.items, list(request.limits)
    cycles, terms = [cycle_of(item) for item in items], Terms.of_many(items)
    demands, cycle = [each.span for each in cycles], Cycle.side_by_side(cycles)
    if request.fill_rate == 1:
        terms = _serving_all(terms, [demand.high for demand in demands])
    orders, clashes = allowed_orders(cycle, terms)
    for place in np.flatnonzero(clashes)[:1].tolist():
        try:
            allowed_orders(cycles[place], terms.of_one(place))
        except SolveError as error:
            raise _of_item(place, error) from None
    uses, alone = _uses(request, terms), best_alone(orders)
    for place in np.flatnonzero(np.isinf(alone) & ~uses.any(1))[:1].tolist():
        raise _of_item(place, free_leftovers(items[place]))
    has_price, has_costs = np.array([(item.price is not None, item.has_costs) for item in items]).T
    demand = float(np.sum(cycle.demand))
    floor = [(1 - request.fill_rate) * demand] if request.fill_rate and request.fill_rate < 1 else []
    income = terms.margin @ orders.demand.mean + terms.unit_cost @ terms.on_hand if has_price.all() else 0.0
    amounts = np.array([*request.limits.values(), *floor])
    programme = Programme.of(_aimed(orders, terms, has_costs), uses, amounts, float(income), cycle)
    if isinstance(plan := share(programme), Shortfall):
        raise _infeasible(request, plan, demand)
    # A blend may land a hair under the step of demand that it means.
    order = np.where(
        (plan.order == alone) | (orders.pack > 0) | ~np.array([each.stepped for each in demands]),
        plan.order,
        np.clip(tidy(plan.order, 100 * plan.order), orders.least, orders.most),
    )
    allotments, figures, warnings = allot(request, demands, cycle, orders, terms, order, alone)
    used = order @ uses
    used = np.where(np.isclose(used, amounts[: len(names)], 1e-11, 0), amounts[: len(names)], used)
    served = float(figures["fill_rate"] @ cycle.demand) / demand if demand else 1.0
    served = (
        request.fill_rate if request.fill_rate and math.isclose(served, request.fill_rate, rel_tol=1e-11) else served
    )
    gap = max(plan.cost - plan.bound, 0.0) / programme.size(plan.cost)
    return AllocationResult(
        expected_profit=figures["expected_profit"].sum() if has_price.all() else None,
        expected_cost=figures["expected_cost"].sum() if has_costs.any() else None,
        fill_rate=served,
        fill_rate_shadow_price=plan.prices[-1] if floor else None,
        limits={
            name: LimitUse(amount=amounts[row], used=used[row], shadow_price=plan.prices[row])
            for row, name in enumerate(names)
        },
        items=allotments,
        warnings=warnings + _gap_warnings(gap),
        solver=SolverReport(status="optimal" if gap <= _PROVEN else "converged", method="priced limits", gap=gap),
    )


def _gap_warnings(gap: float) -> list[Notice]:
    if gap <= LARGE_GAP:
        return []
    message = (
        f"the search stopped before it had proven these orders, and others may be up to {gap:.1%} better: fix the "
        "order_quantity of the items with the largest packs, or send fewer limits"
    )
    return [Notice(code="large_gap", message=message)]


def _serving_all(terms: Terms, highs: list[float]) -> Terms:
    """A fill rate of 1 leaves nothing to trade between items, so it is each one's own target."""
    if math.inf in highs:
        raise InfeasibleError("fill_rate", impossible_target("").message)
    ones = np.ones(len(highs))
    return terms._replace(in_stock=ones, fill_rate=0 * ones)


def _uses(request: AllocationRequest, terms: Terms) -> Array:
    columns = {name: column for column, name in enumerate(request.limits)}
    uses = np.zeros((len(request.items), len(columns)))
    for name, default in (("budget", terms.unit_cost), ("units", 1.0)):
        if name in columns:
            uses[:, columns[name]] = default
    for row, item in enumerate(request.items):
        for name, amount in item.uses.items():
            uses[row, columns[name]] = amount
    return uses


def _aimed(orders: Orders, terms: Terms, has_costs: Array) -> Orders:
    """With no costs at all, the aim is the least leftover stock. Beside items with costs, one without keeps to its
    target, since it would otherwise look free."""
    if has_costs.any():
        return orders._replace(most=np.where(has_costs, orders.most, orders.least))
    return orders._replace(overage=terms.unit_cost if terms.unit_cost.all() else 1 + orders.overage)


def _of_item(place: int, error: SolveError) -> SolveError:
    return type(error)(f"items.{place}.{error.field}", error.message)


def _infeasible(request: AllocationRequest, short: Shortfall, demand: float) -> InfeasibleError:
    names = list(request.limits)
    if len(names) in short.amounts:
        most = math.floor((1 - short.amounts[len(names)] / demand) * 1e6) / 1e6
        message = f"the items' own rules allow a fill rate of at most {most:g}: lower it, or raise their max_quantity"
        return InfeasibleError("fill_rate", message)
    needs = "fill rate and the items' own rules" if short.is_for_fill_rate else "items' minimums and service targets"
    raises = [f"{names[row]} to {at_least(amount)}" for row, amount in short.amounts.items()]
    listed = " and ".join(raises[:20]) + f", and {len(raises) - 20:,} more" * (len(raises) > 20)
    message = f"the limits cannot cover the {needs}: raise {listed}, or ask for less"
    return InfeasibleError(f"limits.{names[next(iter(short.amounts))]}", message)


PROBLEM = Problem(
    name="allocation",
    summary="Orders for many items that share a budget, a shelf or a warehouse",
    request=AllocationRequest,
    result=AllocationResult,
    solve=solve,
    examples=EXAMPLES,
    item=AllocationItem,
    objective=("expected_profit", "-expected_cost"),
)
