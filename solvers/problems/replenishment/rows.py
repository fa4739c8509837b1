"""The reply's row for each order, with its flags."""

from typing import Any

import numpy as np

from schemas.problems.replenishment import Order
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.model import Model
from solvers.numeric.elementwise import Array, Mask, tidy
from solvers.problems.replenishment.next_orders import NextOrders
from solvers.problems.replenishment.purchases import Purchases
from solvers.problems.replenishment.rules import from_stores
from solvers.problems.replenishment.stock_figures import stock_figures
from solvers.problems.replenishment.timing import dates_of
from solvers.sales import Panel, Sales
from solvers.sales.arrays import last_true
from solvers.sales.charts import as_records, or_none

# These are about stock and terms. The others are about a history, which an item with no demand of its own lacks.
_OF_STOCK = ("negative_stock", "not_listed")


def order_rows(
    sales: Sales, panel: Panel, model: Model, purchases: Purchases, later: NextOrders, item_flags: dict[str, Mask]
) -> list[Order]:
    shelves, buying, days, quantity = purchases.shelves, purchases.buying, purchases.days, purchases.quantity
    items, arrivals = shelves.items, shelves.alone.arrivals
    flags, cost, owner = purchases.flags(), buying.unit_cost[items], buying.purchase_order[items]
    flags["unusual_order"] = _is_unusual(model, purchases, flags["topped_up"], panel.frequency.year)
    labels = {name: np.array(sales.labels(name), object)[items] for name in ("name", "supplier", "supplier_code")}
    ends = arrivals + purchases.span + (0 if shelves.chain is None else shelves.chain.onward)
    columns: dict[str, list[Any]] = {
        "item": [sales.items[item] for item in items.tolist()],
        "date": dates_of(arrivals, sales),
        **{name: values.tolist() for name, values in shelves.figures.columns().items()},
        "demand": [{"type": "quantiles", **forecast} for forecast in shelves.figures.quantiles],
        "name": labels["name"].tolist(),
        "supplier": np.where(owner >= 0, labels["supplier"], None).tolist(),  # type: ignore[call-overload]
        "supplier_code": labels["supplier_code"].tolist(),
        "source": np.where(owner >= 0, "supplier", "warehouse").tolist(),
        "purchase_order": [place if place >= 0 else None for place in owner.tolist()],
        "unit_cost": or_none(cost),
        "value": or_none(tidy(quantity * cost, quantity * np.nan_to_num(cost))),
        "needed_quantity": tidy(purchases.needed, purchases.needed).tolist(),
        "lasts_until": dates_of(np.maximum(ends - 1e-4, arrivals), sales),
    }
    if not shelves.alone.fresh:
        # A line that is held back today cannot come before the next review's.
        is_put_off = (quantity == 0) & (purchases.needed > 0) & (later.order_days[purchases.baskets.basket] <= 0)
        delivery = np.where(is_put_off, days.at(arrivals + shelves.review), later.due_days)
        price = _selling_price(sales, panel, cost)
        figures, stock_flags = stock_figures(purchases, delivery, panel.frequency, cost, price)
        columns, flags = columns | figures, flags | stock_flags

    has_history = ~sales.has_no_demand
    sales.flags = {flag: chosen & (has_history | (flag in _OF_STOCK)) for flag, chosen in sales.flags.items()}
    shared = sales.row_flags(item_flags, replaced=sales.is_replaced)
    columns["flags"] = [shared[item].copy() for item in items.tolist()]
    for flag, chosen in flags.items():
        for row in np.flatnonzero(chosen).tolist():
            columns["flags"][row].append(flag)
    return list(map(Order.model_validate, as_records(columns)))


def _is_unusual(model: Model, purchases: Purchases, is_topped_up: Mask, year: float) -> Mask:
    shelves = purchases.shelves
    rules, chain, fresh = shelves.alone.rules, shelves.chain, shelves.alone.fresh
    span = rules.review if fresh else purchases.span

    def ceilings(lead: Array, span: Array) -> Array:
        reach = rules._replace(lead=lead, review=span).reach(fresh)
        return model.ceilings(np.ceil(span + 2 * rules.lead_std).astype(int), reach)

    found = ceilings(rules.lead, span)
    if chain is not None:
        # A first purchase may have to fill the stores too.
        theirs = ceilings(0 * span, (rules.lead + chain.onward + span)[chain.source])
        theirs[shelves.alone.pace.average == 0] = 0
        found = np.where(chain.is_warehouse, chain.add_up(theirs), found)
    # A pack or a minimum explains itself, and a supplier's minimum explains up to a year's demand.
    items = shelves.items
    usual = np.where(is_topped_up, year * shelves.pace.average[items], hp.CEILING_RATIO * found[items])
    return (
        np.asarray(purchases.quantity > np.maximum(usual, rules.least[items]) + rules.pack[items]) & ~purchases.is_own
    )


def _selling_price(sales: Sales, panel: Panel, cost: Array) -> Array:
    """The request's, or the latest that was paid, or the cost with any margin."""
    price = sales.numbers("price")
    if panel.price is not None:
        paid = panel.price[:, : panel.past]
        latest = paid[np.arange(len(paid)), last_true(np.isfinite(paid))]
        price = np.where(np.isnan(price), latest, price)
    price = from_stores(sales, price, np.isnan(price))
    return np.where(np.isnan(price), cost + np.nan_to_num(sales.numbers("underage_cost")), price)
