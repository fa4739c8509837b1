"""Shares a budget among the orders, as `allocation` shares any limit.

Each order becomes the newsvendor whose cost has the same slope: see `Claim` in `inventory/cover.py`.
A target that the user set is kept. An order with no costs counts its lost sales at `unit_cost`, which
gives all such items the same chance of running out.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from schemas.common import Notice
from schemas.problems.replenishment import Spending
from solvers.distributions import Table
from solvers.distributions.stack import stack
from solvers.economics.ordering import Orders
from solvers.economics.pack_rounding import in_packs
from solvers.economics.sharing import Programme, Shortfall, at_least, share
from solvers.errors import InfeasibleError, SolveError
from solvers.inventory.orders import Lot
from solvers.numeric.elementwise import Array, Mask
from solvers.sales import Sales

# Where any quantity will do, an order with a minimum is still a choice among steps: this many to the minimum.
_STEPS = 1000


class Budget(NamedTuple):
    amount: float
    unit_cost: Array
    is_promised: Mask
    """Whether the item has a service target of the user's."""


def read_budget(amount: float, sales: Sales) -> Budget:
    cost = sales.numbers("unit_cost")
    cost = np.where(np.isnan(cost), sales.latest_unit_cost(), cost)
    if np.isnan(cost).all():
        raise SolveError("unit_cost", "the budget is spent at unit_cost: send it, or a column of it in items")
    return Budget(amount, cost, np.isfinite(sales.numbers("service.level")))


def fit_budget(budget: Budget, lots: Iterable[Lot], sales: Sales) -> tuple[Array, Spending]:
    """The quantities, in the order of the lots."""
    demands: list[Table] = []
    columns = np.hstack([_claims(budget, lot, demands) for lot in lots])
    item, wanted, floor, least, pack, underage, overage = columns
    cost = budget.unit_cost[item.astype(int)]
    if (unknown := np.isnan(cost) & (wanted > 0)).any():
        name = sales.name(int(item[unknown.argmax()]))
        message = f"{name} needs an order and has no cost to set against the budget: add it to items, or send unit_cost"
        raise SolveError("unit_cost", message)
    cost = np.nan_to_num(cost)
    needed = float(wanted @ cost)
    if needed <= budget.amount * (1 + 1e-12):
        return wanted, Spending(
            amount=budget.amount, used=min(needed, budget.amount), wanted=needed, shadow_price=0, gap=0
        )
    floor = np.where(cost > 0, floor, wanted)
    pack = np.where((pack == 0) & (floor == 0), least / _STEPS, pack)
    most, zeros = np.minimum(wanted, in_packs(wanted, pack, -1)), 0 * cost
    least = np.where(floor > 0, floor, np.minimum(in_packs(least, pack, 1), most))
    rules = pack, least, most, (floor == 0) & (least > 0)
    orders = Orders(stack(demands), np.nan_to_num(underage), overage, zeros, *rules, zeros, 1 + zeros, zeros)
    if isinstance(plan := share(Programme.of(orders, cost[:, None], np.array([budget.amount]))), Shortfall):
        message = (
            f"this cannot cover the service targets: raise budget to {at_least(plan.amounts[0])}, or leave service out "
            "to have the money spent where it does most good"
        )
        raise InfeasibleError("budget", message)
    gap = (plan.cost - plan.bound) / plan.cost if plan.cost > 0 else 0.0
    used = min(float(plan.order @ cost), budget.amount)
    return plan.order, Spending(amount=budget.amount, used=used, wanted=needed, shadow_price=plan.prices[0], gap=gap)


def budget_warnings(spending: Spending | None) -> list[Notice]:
    if spending is None or spending.wanted <= spending.amount * (1 + 1e-12):
        return []
    message = (
        f"the budget holds back the orders flagged cut_by_budget, and the backtest does not count that: raise it to "
        f"{at_least(spending.wanted)} to order in full"
    )
    return [Notice(code="budget_binds", message=message)]


def _claims(budget: Budget, lot: Lot, demands: list[Table]) -> Array:
    """A column for each order. Their demands are added to the list."""
    rules, cover, is_promised = lot.rules, lot.cover, budget.is_promised[lot.items]
    promises = rules._replace(level=np.where(is_promised, rules.level, 0), weighs_costs=np.zeros(len(lot.items), bool))
    wanted, floor = (cover.choose(each, lot.whole).quantity for each in (rules, promises))
    underage = np.where(rules.weighs_costs, rules.underage, budget.unit_cost[lot.items])
    overage, waste_cost = rules.overage * rules.weighs_costs, rules.waste_cost * rules.weighs_costs
    claim = cover.claim(
        wanted, rules._replace(underage=np.nan_to_num(underage), overage=overage, waste_cost=waste_cost), lot.whole
    )
    demands += map(Table, claim.values, claim.weights)
    pack = np.where(rules.pack > 0, rules.pack, lot.whole)
    return np.array([lot.items, wanted, floor, rules.least, pack, underage, claim.overage])
