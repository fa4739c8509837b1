"""Shares a budget among the orders, as `allocation` shares any limit.

Each order becomes the newsvendor whose cost has the same slope: see `Claim` in `inventory/cover.py`.
A target that the user set is kept. An order with no costs counts its lost sales at `unit_cost`, which
gives all such items the same chance of running out.

A supplier's minimum is all or nothing. The money is first shared as if there were none, which gives it a price. The
minimums that save more than they cost at that price are then set aside, and the rest is shared again.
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
from solvers.inventory.cover import Claim
from solvers.inventory.orders import Lot
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.purchasing.rationing import Stakes, saving_of
from solvers.purchasing.terms import fits, reaches
from solvers.purchasing.topping_up import Stretch
from solvers.sales import Sales

# Where any quantity will do, an order with a minimum is still a choice among steps: this many to the minimum.
_STEPS = 1000


class Shared(NamedTuple):
    quantity: Array
    shadow_price: float
    gap: float | None


class Budget(NamedTuple):
    amount: float
    unit_cost: Array
    """For each item. A transfer costs nothing."""
    sales: Sales

    def costs(self, quantity: Array, items: Index) -> Array:
        """For each row."""
        if (unknown := np.isnan(self.unit_cost[items]) & (quantity > 0)).any():
            name = self.sales.name(int(items[unknown.argmax()]))
            message = (
                f"{name} needs an order and has no cost to set against the budget: add it to items, or send unit_cost"
            )
            raise SolveError("unit_cost", message)
        return np.nan_to_num(self.unit_cost[items])

    def share(self, lots: Iterable[Lot], stakes: Stakes, stretch: Stretch, wanted: Array, is_fixed: Mask) -> Shared:
        """`lots` have the orders that can be cut."""
        baskets = stretch.baskets
        cost, least_value = baskets.unit_cost, baskets.terms.least_value
        claims = _Claims(lots, stakes, wanted, cost, is_fixed | (cost == 0))
        found = claims.share(self.amount, claims.floor, wanted)
        has_minimum = (least_value > 0) & (baskets.total(wanted) > 0)
        if not (
            has_minimum & ~reaches(baskets.value(found.quantity), least_value) & (baskets.total(found.quantity) > 0)
        ).any():
            return found
        is_met = reaches(baskets.value(found.quantity), least_value)[baskets.basket]
        low, high = np.where(is_met, claims.floor, found.quantity), np.where(is_met, found.quantity, wanted)
        blocks = np.where(has_minimum[baskets.basket], stretch.reach(low, high, cost, least_value), claims.floor)
        value = baskets.value(blocks)
        worth = baskets.total(claims.saving(blocks)) / value.clip(1e-300)
        is_promised, is_own = baskets.value(claims.floor) > 0, baskets.total(wanted * is_fixed) > 0
        pays = is_promised | (worth >= found.shadow_price) | (baskets.total(is_met) > 0)
        ranked = np.lexsort((-worth, ~is_promised, ~is_own))
        is_kept = ~has_minimum
        _take_while_affordable(is_kept, ranked[pays[ranked]], value, self.amount - value[is_kept].sum())
        # The buyer's own quantities stand, even where the rest of their minimum cannot be paid for.
        floor, most = (np.where(is_kept[baskets.basket], part, wanted * is_fixed) for part in (blocks, wanted))
        if not fits(floor @ cost, self.amount):
            is_kept = ~has_minimum
            floor, most = (np.where(is_kept[baskets.basket], part, wanted * is_fixed) for part in (blocks, wanted))
        found, was_kept = claims.share(self.amount, floor, most), is_kept.copy()
        _take_while_affordable(
            is_kept, ranked, value - baskets.value(found.quantity), self.amount - float(found.quantity @ cost)
        )
        return found._replace(quantity=np.where((is_kept & ~was_kept)[baskets.basket], blocks, found.quantity))


def read_budget(amount: float, unit_cost: Array, is_transfer: Mask, sales: Sales) -> Budget:
    if np.isnan(unit_cost).all():
        raise SolveError("unit_cost", "the budget is spent at unit_cost: send it, or a column of it in items")
    return Budget(amount, np.where(is_transfer, 0, unit_cost), sales)


def budget_warnings(spending: Spending | None) -> list[Notice]:
    if spending is None or spending.wanted <= spending.amount * (1 + 1e-12):
        return []
    message = (
        f"the budget holds back the orders flagged cut_by_budget, and the backtest does not count that: raise it to "
        f"{at_least(spending.wanted)} to order in full"
    )
    if spending.used > spending.amount:
        message = f"your own order_quantity alone costs {spending.used:,.6g}: lower it, or raise budget"
    return [Notice(code="budget_binds", message=message)]


class _Claims:
    """Every array has an entry for each row of the list."""

    def __init__(self, lots: Iterable[Lot], stakes: Stakes, wanted: Array, cost: Array, is_fixed: Mask) -> None:
        self.floor, self._cost, self._is_fixed = wanted * is_fixed, cost, is_fixed
        self._least, self._pack, self._underage, self._overage = np.zeros((4, len(wanted)))
        self._claims: list[tuple[Index, Claim]] = []
        for lot in lots:
            rows, rules = lot.rows, lot.rules
            claim, self._underage[rows], floor = stakes.claim(lot, wanted[rows])
            self.floor[rows] = np.where(is_fixed[rows], wanted[rows], floor)
            self._least[rows], self._pack[rows] = rules.least, np.where(rules.pack > 0, rules.pack, lot.whole)
            self._overage[rows] = claim.overage
            self._claims.append((rows, claim))

    def saving(self, quantity: Array) -> Array:
        found = np.zeros(len(quantity))
        for rows, claim in self._claims:
            found[rows] = saving_of(claim, self._underage[rows], quantity[rows, None])[:, 0]
        return found

    def share(self, amount: float, floor: Array, wanted: Array) -> Shared:
        quantity, is_open = wanted * self._is_fixed, ~self._is_fixed & (wanted > 0)
        if fits(wanted @ self._cost, amount):
            return Shared(wanted, 0, 0)
        if (fixed := float(quantity @ self._cost)) > amount or not is_open.any():
            return Shared(quantity, 0, None)
        rows = np.concatenate([rows[is_open[rows]] for rows, _ in self._claims])
        demands = [
            table
            for own, claim in self._claims
            for table in map(Table, claim.values[is_open[own]], claim.weights[is_open[own]])
        ]
        wanted, floor, least, pack, cost = (part[rows] for part in (wanted, floor, self._least, self._pack, self._cost))
        pack = np.where((pack == 0) & (floor == 0), least / _STEPS, pack)
        most, zeros = np.minimum(wanted, in_packs(wanted, pack, -1)), 0 * cost
        least = np.where(floor > 0, floor, np.minimum(in_packs(least, pack, 1), most))
        rules = pack, least, most, (floor == 0) & (least > 0)
        orders = Orders(
            stack(demands), self._underage[rows], self._overage[rows], zeros, *rules, zeros, 1 + zeros, zeros
        )
        if isinstance(plan := share(Programme.of(orders, cost[:, None], np.array([amount - fixed]))), Shortfall):
            message = (
                f"this cannot cover the service targets: raise budget to {at_least(plan.amounts[0] + fixed)}, or leave "
                "service out to have the money spent where it does most good"
            )
            raise InfeasibleError("budget", message)
        quantity[rows] = plan.order
        return Shared(quantity, plan.prices[0], (plan.cost - plan.bound) / plan.cost if plan.cost > 0 else 0.0)


def _take_while_affordable(is_taken: Mask, ranked: Index, value: Array, money: float) -> None:
    for basket in ranked[~is_taken[ranked]].tolist():
        if value[basket] <= money:
            is_taken[basket], money = True, money - value[basket]
