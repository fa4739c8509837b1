"""Order lists made by hand, and their downloads without a server."""

import json

from service.exports.listing import Listing
from service.exports.selection import Selection
from service.exports.tailored import tailor
from service.grids.flatten import flatten
from service.grids.plan import Outline
from service.settings import Settings

START = "2026-01-05"
HISTORY = {
    **{"columns": {"date": "date"}, "period": "week", "first_date": "2025-01-06", "last_date": "2025-12-29"},
    **{"start": START, "items": 1, "rows": 52, "returns": 0, "filled_gaps": 0, "unknown_gaps": 0},
    "sold_out_periods": 0,
}


def line(sku, quantity, supplier=None, cost=2.5, store=None, **more):
    return {
        **{"item": {"store": store, "sku": sku} if store else {"sku": sku}, "date": "2026-01-12"},
        **{"order_quantity": float(quantity), "expected_demand": 10.0, "expected_sales": 9.0, "expected_leftover": 4.0},
        **{"in_stock_probability": 0.9, "fill_rate": 0.9, "demand": {"levels": [0.1, 0.9], "values": [5.0, 15.0]}},
        **{"expected_waste": 0.0, "name": None, "supplier": supplier, "supplier_code": None, "source": "supplier"},
        **{"unit_cost": cost, "value": None if cost is None else quantity * cost, "reorder_point": 5.0, "flags": []},
        "lasts_until": "2026-01-18",
        **more,
    }


def order_list(lines, ship_to=(), terms=None, **more):
    """`terms` has fields of the purchase orders, by supplier."""
    members = {}
    for row in lines:
        row["purchase_order"] = None
        if row["source"] == "supplier":
            members.setdefault((row["supplier"], *(row["item"][column] for column in ship_to)), []).append(row)
    orders = []
    for place, ((supplier, *where), rows) in enumerate(members.items()):
        sent = [row for row in rows if row["order_quantity"]]
        values = [row["value"] for row in sent]
        for row in rows:
            row["purchase_order"] = place
        order = {"supplier": supplier, "ship_to": dict(zip(ship_to, where, strict=True))}
        order |= {"status": "order" if sent else "wait", "reason": "needed" if sent else "nothing_needed"}
        order |= {"order_date": START if sent else "2026-02-02", "due_date": max(row["date"] for row in rows)}
        order |= {"lines": len(sent), "units": sum(row["order_quantity"] for row in sent)}
        order |= {"value": None if None in values else sum(values), "order_cost": 0.0, "full_order_cost": 0.0}
        order |= dict.fromkeys(["min_order_value", "free_freight_value", "load", "max_load"])
        orders.append(order | (terms or {}).get(supplier, {}))
    return {"orders": lines, "purchase_orders": orders, "backtest": None, "history": HISTORY, "warnings": [], **more}


def download(result, file_format, edits=None, capped=True, **selection):
    row = {"index": 0, "result": result}
    filled = {name: value for order in result["orders"] for name, value in order.items() if value is not None}
    columns = flatten({"result": {"orders": [filled], "warehouse": result.get("warehouse")}})
    listing = Listing.of(Outline("solve", "replenishment", [], []), list(columns))
    chosen = Selection(**selection, edits=None if edits is None else json.dumps({"edits": edits}).encode())
    return tailor([json.dumps(row).encode()], listing, chosen, file_format, capped, Settings())
