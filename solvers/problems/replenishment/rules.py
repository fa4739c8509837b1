"""Reads each item's service target, costs and limits from a request."""

from typing import NamedTuple

import numpy as np

from schemas.common import HIGHEST_LEVEL, Notice
from schemas.problems.replenishment import ReplenishmentRequest
from solvers.errors import SolveError, UnboundedError
from solvers.inventory.rules import Rules
from solvers.inventory.supply import Supply
from solvers.numeric.elementwise import Array, Mask
from solvers.problems.replenishment.timing import Timing
from solvers.sales import Sales
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.row_dates import counted

DEFAULT_LEVEL = 0.95


class StockCosts(NamedTuple):
    """In money, also where an order follows a service target alone. A fee is weighed against them."""

    holding: Array
    """For a period. NaN where it is not known."""
    waste: Array


def read_rules(
    request: ReplenishmentRequest, sales: Sales, supply: Supply, timing: Timing, has_cycle: Mask
) -> tuple[Rules, StockCosts, dict[str, Mask]]:
    """The rules, the true costs of stock, and the items to flag. `has_cycle` are those
    that are bought with a fee or a minimum value."""
    level = sales.numbers("service.level")
    sales.refuse(
        "service.level", level > HIGHEST_LEVEL, f"no history can vouch for this level: send {HIGHEST_LEVEL} or less"
    )
    expires = request.carry_over & (np.isfinite(timing.life) | supply.has(np.isfinite(supply.expires), len(sales)))
    has_rate = expires | (timing.lead_std > 0) | has_cycle | (has_cycle.any() & np.isnan(level))
    overage, underage, waste, holding = _costs(request, sales, expires, has_rate)
    if (is_bare := np.isnan(overage + underage) & np.isnan(level)).any():
        level, overage, underage = (from_stores(sales, values, is_bare) for values in (level, overage, underage))
    has_costs, has_level = np.isfinite(overage + underage), np.isfinite(level)
    most = np.nan_to_num(sales.numbers("max_quantity"), nan=np.inf, posinf=np.inf)
    weighs_costs = has_costs & ~(has_level & (np.array(sales.values("service.constraint")) == "exact"))
    if (is_unpriced := weighs_costs & np.isfinite(timing.life) & np.isnan(waste)).any():
        message = (
            f"what expires is taken to cost nothing for {counted(is_unpriced.sum(), 'item')}, such as "
            f"{sales.name(int(is_unpriced.argmax()))}: send waste_cost, or unit_cost"
        )
        sales.warnings.append(Notice(code="free_waste", message=message))
    waste = np.where(expires, np.nan_to_num(waste).clip(0), 0)
    is_free = weighs_costs & (overage <= 0) & (underage > 0) & ~((waste > 0) & np.isfinite(timing.life))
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
        overage=np.where(
            has_costs, np.maximum(overage, underage * (1 / HIGHEST_LEVEL - 1)), (1 - level) / timing.review
        ),
        underage=underage,
        pack=np.nan_to_num(sales.numbers("pack_size")),
        least=np.nan_to_num(sales.numbers("min_quantity")),
        most=most,
        # Without costs, a unit that expires counts as a leftover of fresh goods does.
        waste_cost=np.where(has_costs, waste, (1 - level) * expires),
        newest_first=sales.numbers("newest_first"),
        **timing._asdict(),
    )
    flags = {
        "default_service": aimless & ~aimless.all(),
        "unprofitable": has_costs & (underage == 0),
        "free_leftovers": is_free,
        "short_shelf_life": timing.life < timing.review - 1e-9,
    }
    return rules, StockCosts(np.where(np.isnan(overage), holding, overage), waste), flags


def from_stores(sales: Sales, values: Array, is_bare: Mask) -> Array:
    """Fills in a warehouse that `is_bare` with the average of its stores."""
    source = sales.warehouse_rows
    is_given = (source >= 0) & np.isfinite(values) & ~is_bare
    total, count = (np.bincount(source[is_given], weights, len(source)) for weights in (values[is_given], None))
    return np.where(is_bare & np.isnan(values) & (count > 0), total / count.clip(1), values)


def _costs(request: ReplenishmentRequest, sales: Sales, expires: Mask, has_rate: Mask) -> tuple[Array, ...]:
    """Of a unit too many, a unit too few, a unit that expires and a unit that is held. NaN where they are not known.
    `has_rate` are the items for which `holding_rate` may stand in for the first."""
    overage, underage, price, cost = map(sales.numbers, ("overage_cost", "underage_cost", "price", "unit_cost"))
    was_sent = np.isfinite(overage).any() or np.isfinite(underage).any()
    cost = np.where(np.isnan(cost), sales.latest_unit_cost(), cost)
    underage = np.where(np.isnan(underage), price - cost, underage)
    waste = sales.numbers("waste_cost")
    is_priced, waste = np.isfinite(waste), np.where(np.isnan(waste), cost - sales.numbers("salvage_value"), waste)
    if request.carry_over:
        holding = sales.numbers("holding_rate") * cost / FREQUENCIES[sales.period].year
        # Beside its waste, what it costs to hold a unit for a short life can go unsaid.
        holding = np.where(np.isnan(holding) & expires & is_priced, 0, holding)
        overage = np.where(np.isnan(overage) & has_rate, holding, overage)
    else:
        overage = holding = np.where(np.isnan(overage), waste, overage)
    if np.isnan(overage + underage).all() and (was_sent or request.price is not None):
        if not was_sent and np.isnan(cost).all():
            raise SolveError("unit_cost", "price needs unit_cost beside it: send both, or neither")
        if np.isnan(underage).all():
            raise SolveError(
                "underage_cost", "underage_cost is missing: send what a lost sale costs, such as its margin"
            )
        remedy = "send what it costs to hold a unit for a period, or carry_over false if leftovers are lost"
        raise SolveError("overage_cost", f"overage_cost is missing: {remedy if request.carry_over else 'send it'}")
    return overage, underage, waste, holding
