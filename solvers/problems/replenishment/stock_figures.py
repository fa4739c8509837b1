"""Each row's levels, stockout and excess, by their names in a reply."""

from typing import Any

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask, tidy
from solvers.problems.replenishment.purchases import Purchases
from solvers.purchasing.projection import Projection
from solvers.purchasing.stock_ahead import season_ahead, stockouts
from solvers.sales.arrays import cell_sums
from solvers.sales.charts import or_none
from solvers.sales.frequency import Frequency

_FURTHEST_YEARS = 10
# Stock is flagged once its excess is more than a pack, and more than sells in this share of a year at the usual pace.
_OVERSTOCKED = 1 / 6


def stock_figures(
    purchases: Purchases, due_days: Index, frequency: Frequency, cost: Array, price: Array
) -> tuple[dict[str, list[Any]], dict[str, Mask]]:
    """And the flags. `due_days` is when each row's next delivery would come."""
    shelves, days = purchases.shelves, purchases.days
    chain, orders, whole = shelves.chain, shelves.orders(shelves.review), shelves.figures.whole
    count, own = len(cost), shelves.alone.supply
    held, stock = (cell_sums(supply.item, supply.quantity, count) for supply in (own, orders.supply))
    if chain is not None:
        due_days = days.at(days.time(due_days) + chain.onward)
    cover, lost = stockouts(Projection(shelves.pace, days, orders.rules, orders.supply), shelves.pace, stock, due_days)
    is_late = (lost >= 0.5 * whole) & (lost > 0)

    level, (season, usual) = purchases.order_up_to, season_ahead(shelves.pace, frequency)
    excess = (held - level - season).clip(0)
    if chain is not None:
        # The stores' rows have their own, which must not count again.
        theirs = (chain.add_up(held - excess * chain.is_store) - level - season).clip(0, held)
        excess = np.where(chain.is_warehouse, theirs, excess)
        lost = (2 * lost - chain.add_up(lost)).clip(0)
    excess = np.where(whole, np.floor(excess + 1e-9), excess).round(6)
    lot = np.maximum(np.maximum(orders.rules.pack, orders.rules.least), whole)
    is_near = cover < _FURTHEST_YEARS * frequency.year
    columns = {
        "reorder_point": (purchases.level - whole).tolist(),
        "order_up_to": tidy(level, level).tolist(),
        "stockout_date": days.dates_or_none(days.at(np.where(is_near, cover, 0)), is_near),
        "periods_of_cover": or_none(np.where(np.isfinite(cover), cover.round(6), np.nan)),
        "units_at_risk": lost.round(6).tolist(),
        "sales_at_risk": or_none((lost * price).round(6)),
        "excess_units": excess.tolist(),
        "excess_value": or_none((excess * cost).round(6)),
    }
    is_overstocked = (excess >= lot) & (excess > _OVERSTOCKED * frequency.year * usual)
    return columns, {"runs_out_before_delivery": is_late, "overstocked": is_overstocked}
