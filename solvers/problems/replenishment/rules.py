"""Reads each item's service target, costs and limits from a request."""

import numpy as np

from schemas.common import HIGHEST_LEVEL, Notice
from schemas.problems.replenishment import ReplenishmentRequest
from solvers.errors import SolveError, UnboundedError
from solvers.inventory.rules import Rules
from solvers.numeric.elementwise import Array, Mask
from solvers.problems.replenishment.timing import read_timing
from solvers.sales import Sales
from solvers.sales.row_dates import counted

DEFAULT_LEVEL = 0.95


def read_rules(request: ReplenishmentRequest, sales: Sales) -> tuple[Rules, dict[str, Mask]]:
    """The rules, and the items to flag for them."""
    level = sales.numbers("service.level")
    sales.refuse(
        "service.level", level > HIGHEST_LEVEL, f"no history can vouch for this level: send {HIGHEST_LEVEL} or less"
    )
    lead, review = read_timing(request, sales)
    overage, underage = _costs(request, sales)
    has_costs, has_level = np.isfinite(overage + underage), np.isfinite(level)
    most = np.nan_to_num(sales.numbers("max_quantity"), nan=np.inf, posinf=np.inf)
    weighs_costs = has_costs & ~(has_level & (np.array(sales.values("service.constraint")) == "exact"))
    is_free = weighs_costs & (overage <= 0) & (underage > 0)
    if is_free.all() and np.isinf(most).all():
        field = "salvage_value" if np.isnan(sales.numbers("overage_cost")).all() else "overage_cost"
        raise UnboundedError(
            field, f"leftovers cost nothing, so more always pays: change {field}, or send max_quantity"
        )
    if (aimless := ~has_costs & ~has_level).any():
        which = (
            ""
            if aimless.all()
            else f" for {counted(aimless.sum(), 'item')}, such as {sales.name(int(aimless.argmax()))}"
        )
        message = (
            f"there is no service target and no pair of costs{which}, so the orders aim at {DEFAULT_LEVEL:.0%} in "
            "stock: send service, or overage_cost and underage_cost"
        )
        sales.warnings.append(Notice(code="default_service", message=message))
    level = np.where(aimless, DEFAULT_LEVEL, np.nan_to_num(level))
    underage = np.where(has_costs, np.maximum(underage, 0), level)
    rules = Rules(
        level=level,
        by_fill_rate=np.array(sales.values("service.measure")) == "fill_rate",
        weighs_costs=weighs_costs,
        overage=np.where(has_costs, np.maximum(overage, underage * (1 / HIGHEST_LEVEL - 1)), (1 - level) / review),
        underage=underage,
        pack=np.nan_to_num(sales.numbers("pack_size")),
        least=np.nan_to_num(sales.numbers("min_quantity")),
        most=most,
        lead=lead,
        review=review,
    )
    flags = {
        "default_service": aimless & ~aimless.all(),
        "unprofitable": has_costs & (underage == 0),
        "free_leftovers": is_free,
    }
    return rules, flags


def _costs(request: ReplenishmentRequest, sales: Sales) -> tuple[Array, Array]:
    """Of a unit too many and of a unit too few. NaN where they are not known."""
    overage, underage, price, cost = map(sales.numbers, ("overage_cost", "underage_cost", "price", "unit_cost"))
    was_sent = np.isfinite(overage).any() or np.isfinite(underage).any()
    if was_sent or np.isfinite(price).any():
        cost = np.where(np.isnan(cost), sales.latest_unit_cost(), cost)
    underage = np.where(np.isnan(underage), price - cost, underage)
    if not request.carry_over:
        overage = np.where(np.isnan(overage), cost - sales.numbers("salvage_value"), overage)
    if np.isnan(overage + underage).all() and (was_sent or request.price is not None):
        if not was_sent and np.isnan(cost).all():
            raise SolveError("unit_cost", "price needs unit_cost beside it: send both, or neither")
        if np.isnan(underage).all():
            raise SolveError(
                "underage_cost", "underage_cost is missing: send what a lost sale costs, such as its margin"
            )
        remedy = "send what it costs to hold a unit for a period, or carry_over false if leftovers are lost"
        raise SolveError("overage_cost", f"overage_cost is missing: {remedy if request.carry_over else 'send it'}")
    return overage, underage
