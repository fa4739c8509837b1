"""An order list with a buyer's own quantities. What they change is worked out again, or else left blank."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from schemas.common import Notice
from service.exports.narrowing import spending_of
from service.exports.shipments import Json, Purchase, item_key, product_of, purchases_in, totals_of

# These say how the solver came to its own quantity.
_SIZING_FLAGS = {
    *("topped_up", "ordered_ahead", "waits_for_supplier", "cut_by_warehouse", "cut_by_budget"),
    *("capped", "raised_to_minimum", "own_quantity", "breaks_terms"),
}
_FIGURES = ("in_stock_probability", "fill_rate", "expected_sales", "expected_leftover")
_SLACK = 1e-6


def edit_orders(result: Json, quantities: dict[int, float]) -> list[Notice]:
    """In place. `quantities` are by row. Gives the terms that the edits break."""
    rows, charts = result["orders"], result.get("charts") or {}
    by_item = {item_key(chart): chart for chart in charts.get("items", ())}
    ahead = {item_key(each): each for each in result.get("outlook", {}).get("items", ())}
    shortages = _shortages(result, quantities, by_item)
    faults, spent = list(shortages.values()), 0.0
    for place, quantity in quantities.items():
        row, chart = rows[place], by_item.get(item_key(rows[place]), {})
        is_first = not place or rows[place - 1]["item"] != row["item"]
        _judge(row, quantity, chart if is_first else {}, charts.get("need_levels"))
        if item_key(row) in ahead:
            _look_ahead(ahead[item_key(row)], result["outlook"]["dates"], row, quantity)
        is_transfer = row.get("source") == "warehouse"
        is_short = (
            is_transfer and quantity > row["order_quantity"] and product_of(row, result["warehouse"]) in shortages
        )
        # Without charts, only a warehouse that was short already is known to be so.
        is_short = is_short and bool(charts or "cut_by_warehouse" in row["flags"])
        stale = _SIZING_FLAGS | ({"unusual_order"} if quantity < row["order_quantity"] else set())
        row["flags"] = [flag for flag in row["flags"] if flag not in stale] + ["own_quantity"]
        row["flags"] += ["breaks_terms"] * (is_short or _breaks_terms(quantity, chart))
        cost = row.get("unit_cost", chart.get("unit_cost"))
        if not is_transfer:
            spent += np.nan if cost is None else cost * (quantity - row["order_quantity"])
        if row.get("unit_cost") is not None:
            row["value"] = quantity * cost
        row["order_quantity"] = quantity
    touched = {rows[place].get("purchase_order") for place in quantities}
    for purchase in purchases_in(result, {}) if result.get("purchase_orders") else ():
        if purchase.place in touched:
            faults += _add_up(purchase, result["history"]["start"], by_item)
    if ahead:
        result["outlook"]["spending"] = spending_of(result)
    if budget := result.get("budget"):
        budget |= {"used": None if np.isnan(spent) else budget["used"] + spent, "gap": None, "shadow_price": None}
        if (over := (budget["used"] or 0) - budget["amount"]) > 0.005:
            faults.append(f"The orders are {over:,.2f} over the budget of {budget['amount']:,.2f}.")
    return [Notice(code="edit_breaks_terms", message=fault) for fault in faults]


def _breaks_terms(quantity: float, chart: Json) -> bool:
    pack, least, most = map(chart.get, ("pack_size", "min_quantity", "max_quantity"))
    is_split = pack and abs(quantity / pack - round(quantity / pack)) > _SLACK
    return bool(is_split or 0 < quantity < (least or 0) or (most is not None and quantity > most))


def _judge(row: Json, quantity: float, chart: Json, levels: list[float] | None) -> None:
    """The row's figures for another quantity. `need` is the order that lasts with each chance in `levels`."""
    old, expires = {name: row[name] for name in (*_FIGURES, "order_quantity")}, bool(row.get("expected_waste"))
    row |= dict.fromkeys(_FIGURES)
    if not (need := chart.get("need")) or not levels:
        row["expected_waste"] = None
        return
    before, after = 1 - np.interp([old["order_quantity"], quantity], need, levels)
    # Where stock may expire, the list's own risk is more than `need` tells, and so is any other.
    risk = 1 - old["in_stock_probability"]
    row["in_stock_probability"] = float(max(1 - after * (risk / before if risk > before + 0.003 else 1), 0))
    if expires:
        row["expected_waste"] = None
        return
    # Each further unit sells with the chance that the units before it do not last.
    units = np.linspace(old["order_quantity"], quantity, 200)
    sold = chart["need_share"] * float(np.trapezoid(1 - np.interp(units, need, levels, right=1), units))
    row["expected_sales"] = min(max(old["expected_sales"] + sold, 0.0), row["expected_demand"])
    row["expected_leftover"] = max(old["expected_leftover"] + quantity - old["order_quantity"] - sold, 0.0)
    row["fill_rate"] = row["expected_sales"] / row["expected_demand"] if row["expected_demand"] else 1.0


def _look_ahead(outlook: Json, dates: list[str], row: Json, quantity: float) -> None:
    """The next orders make up for the change, where stock keeps. How it then moves by period is not known."""
    change, later = quantity - row["order_quantity"], list(outlook["ordered"])
    # Sales that a smaller order loses are not bought again.
    left = [stock for day, stock in zip(dates, outlook["stock"], strict=False) if day <= row["lasts_until"]]
    change = max(change, -left[-1]) if left else change
    later[0] = max(later[0] - row["order_quantity"], 0.0)
    for month, units in enumerate(later):
        if units and row["reorder_point"] is not None:
            later[month] = max(units - change, 0.0)
            change -= units - later[month]
    later[0] += quantity
    outlook |= {"ordered": later, "deliveries": [], "stock": []}


def _add_up(purchase: Purchase, start: str, charts: dict[tuple[str, ...], Json]) -> Iterator[str]:
    order = purchase.order
    is_wrong_day, had_lines = order["reason"] == "order_day", order["lines"]
    totals = totals_of(purchase.rows, order["order_date"] if had_lines else start)
    order |= totals | {"reason": "own_quantity"}
    if order["supplier"] is None and order["lines"]:
        # Each of these items pays a fee of its own.
        order["full_order_cost"] *= order["lines"] / max(had_lines, 1)
    threshold = order["free_freight_value"]
    is_free = threshold is not None and order["value"] is not None and order["value"] >= threshold - 0.005
    order["order_cost"] = order["full_order_cost"] if order["lines"] and not is_free else 0.0
    if order["max_load"] is not None:
        lines = [(row["order_quantity"], charts.get(item_key(row))) for row in purchase.rows if row["order_quantity"]]
        loads = [units * (1 if chart["load"] is None else chart["load"]) for units, chart in lines if chart]
        order["load"] = float(sum(loads)) if len(loads) == len(lines) else None
        if order["load"] is None:
            yield f"The load of the order to {purchase.title} could not be checked: ask for the list with charts."
    if is_wrong_day and order["lines"] and not had_lines:
        yield f"The order to {purchase.title} is dated {start}, which is not one of the supplier's order days."
    yield from (f"The order to {purchase.title} is {breach}." for breach in purchase.breaches)


def _shortages(
    result: Json, quantities: dict[int, float], charts: dict[tuple[str, ...], Json]
) -> dict[tuple[str, ...], str]:
    """The products of which the edits would send more than the warehouse is known to hold."""
    if not (warehouse := result.get("warehouse")):
        return {}
    planned, edited = defaultdict[tuple[str, ...], float](float), defaultdict[tuple[str, ...], float](float)
    held = {}
    for place, row in enumerate(result["orders"]):
        product = product_of(row, warehouse)
        if row["source"] == "warehouse":
            planned[product] += row["order_quantity"]
            edited[product] += quantities.get(place, row["order_quantity"])
        elif row["item"][warehouse["column"]] == warehouse["name"] and (chart := charts.get(item_key(row))):
            held[product] = chart["on_hand"] + sum(chart["on_order"][:1])
    found = {}
    for product, units in edited.items():
        if units > max(planned[product], held.get(product, 0)) + _SLACK:
            known = f"holds {held.get(product, 0):,.10g}" if charts else "may not hold so many: check its stock"
            found[product] = f"The transfers of {' '.join(product)} come to {units:,.10g}, and the warehouse {known}."
    return found
