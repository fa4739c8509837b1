"""A price list with a buyer's own prices. What they change is worked out again, or else left blank."""

import math

import numpy as np

from service.exports.shipments import Json

_AT_ALL_PRICES = ("expected_demand", "order_quantity", "expected_profit", "expected_gain", "gain_probability")


def edit_prices(result: Json, prices: dict[int, float]) -> None:
    """In place. `prices` are by row."""
    rows, charts = result["prices"], result.get("charts", {}).get("items")
    # The list does not say who is whose substitute. An item has none if its move gains the list just what it gains.
    has_rivals = not all(map(_gains_alone, rows))
    linked = {place for place, row in enumerate(rows) if has_rivals and not (row["change"] and _gains_alone(row))}
    moves_rivals, gains = len(linked & prices.keys()), []
    for place, price in prices.items():
        row, curve = rows[place], charts[place]["curve"] if charts else None
        is_drawn = curve and curve["prices"][0] <= price <= curve["prices"][-1] and row["price"] is not None
        gain = None
        # A curve holds while every rival keeps its price.
        if curve and is_drawn and (place not in linked or moves_rivals == 1):
            gain = float(np.diff(np.interp([row["price"], price], curve["prices"], curve["profit"]))[0])
        gains.append(gain)
        follows = {name: None if gain is None else row[name] + gain for name in ("expected_profit", "expected_gain")}
        follows["gain_with_substitutes"] = None if gain is None else row["gain_with_substitutes"] + gain
        change = price / row["current_price"] - 1 if row["current_price"] else None
        row |= dict.fromkeys(_AT_ALL_PRICES) | follows | {"price": price, "change": change, "limited_by": None}
        seen = [each for each in charts[place]["past_prices"] if each] if charts else []
        stale = ["below_cost", *["outside_seen_prices"] * bool(seen and min(seen) <= price <= max(seen))]
        row["flags"] = [flag for flag in row["flags"] if flag not in stale] + ["own_price"]
        row["flags"] += ["below_cost"] * (price < (row["unit_cost"] or 0))
        is_outside = curve and not curve["floor"]["price"] - 1e-9 <= price <= curve["ceiling"]["price"] + 1e-9
        row["flags"] += ["breaks_terms"] * bool(is_outside)
    for place in linked if moves_rivals else ():
        rows[place] |= dict.fromkeys(_AT_ALL_PRICES)
        if place not in prices:
            rows[place]["gain_with_substitutes"] = None
    for name in ("expected_profit", "expected_gain"):
        result[name] = None if None in gains else result[name] + sum(filter(None, gains))
    result |= {"gain_interval": None, "gain_probability": None}


def _gains_alone(row: Json) -> bool:
    return math.isclose(row["expected_gain"], row["gain_with_substitutes"], rel_tol=1e-6, abs_tol=1e-9)
