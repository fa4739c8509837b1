"""Random small chains with every term of supply, and what must hold of their orders."""

import datetime
from collections import Counter, defaultdict

import numpy as np
from pytest import approx

from tests.support.demand import dates

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
DEPOT = "Depot"


def random_chain(seed):
    random = np.random.default_rng(seed)

    def sometimes(chance, *values):
        return values[random.integers(len(values))] if random.random() < chance else None

    period, is_fresh = str(random.choice(["day", "day", "week", "week", "month"])), random.random() < 0.12
    has_depot, has_costs = not is_fresh and random.random() < 0.45, random.random() < 0.5
    stores = ["North", "South", "West"][: random.integers(1, 4)]
    days = dates(random.choice([10, 28]), period)
    history, items, supply, worth = [], [], [], Counter()
    for product in "ABCD"[: random.integers(1, 5)]:
        rate, cost, scale = random.lognormal(1.5, 1.6), round(random.lognormal(1, 1), 2), sometimes(0.2, 0.37) or 1
        shared = {"item": product, "supplier": sometimes(0.9, "V", "V", "W"), "unit_cost": cost}
        shared |= {"load": sometimes(0.5, 0, 0.1, 1, 7.5), "shelf_life": sometimes(0.15 * (not is_fresh), 2, 5, 40)}
        shared |= {"underage_cost": 0.6 * cost, "overage_cost": cost * (0.5 if is_fresh else 0.01)} if has_costs else {}
        worth[shared["supplier"]] += rate * cost * len(stores)
        for store in stores + [DEPOT] * has_depot:
            if store != DEPOT or random.random() < 0.3:
                sold = random.poisson(rate * random.gamma(8, 1 / 8, len(days))) * scale + (np.arange(len(days)) == 0)
                history += [
                    {"date": day, "store": store, "item": product, "units": units}
                    for day, units in zip(days.tolist(), sold.tolist(), strict=True)
                ]
            stock = round(rate * (sometimes(0.75, 0.5, 2, 4, 12, 100) or 0))
            own = {"store": store, "on_hand": stock, "lead_time": int(random.integers(4))}
            own |= {"pack_size": sometimes(0.5, 0.5, 6, 24), "min_quantity": sometimes(0.2, 5, 30)}
            own |= {"max_quantity": sometimes(0.12, 0, 30, 200), "order_quantity": sometimes(0.06, 0, 7, 48)}
            items.append(shared | own | {"lead_time_std": sometimes(0.1 * (not is_fresh), 0.7)})
            if random.random() < 0.2:
                when = datetime.date.fromisoformat(days[-1]) + datetime.timedelta(int(random.integers(40)))
                line = {"store": store, "item": product, "quantity": round(2 * rate + 1)}
                supply.append(line | {sometimes(1, "due", "expires"): str(when)})
    suppliers = [
        {
            "supplier": name,
            "order_cost": sometimes(0.5, 0, 0.01 * size, 0.3 * size),
            "min_order_value": sometimes(0.55, 0.5 * size, 3 * size, 8 * size, 3000 * size),
            "free_freight_value": sometimes(0.3, size, 6 * size),
            "max_load": sometimes(0.35, 3, 40, 400),
            "order_days": sometimes(0.25, ["Monday"], ["Monday", "Thursday"], ["Friday"]),
        }
        for name, size in worth.items()
        if name
    ]
    optional = {
        "suppliers": suppliers or None,
        "supply": supply or None,
        "service": sometimes(0.6, {"level": 0.9}, {"level": 0.97, "measure": "fill_rate"}),
        "budget": sometimes(0.35, *(times * worth.total() for times in (0, 0.5, 2, 6))),
        "warehouse": {"column": "store", "name": DEPOT} if has_depot else None,
        "ship_to": sometimes(0.3, ["store"]),
        "order_cost": sometimes(0.1, 2.0),
        "outlook": sometimes(0.5, 1, 18),
        "charts": sometimes(0.3, True),
        "review_period": sometimes(0.4 * (not is_fresh), 2, 7),
        **({"carry_over": False, "horizon": sometimes(0.5, 3)} if is_fresh else {}),
    }
    request = {"history": history, "items": items, "period": period, "columns": {"item": ["store", "item"]}}
    return request | {field: value for field, value in optional.items() if value is not None}


def check_terms(request, result):
    items = {(row["store"], row["item"]): row for row in request["items"]}
    terms = {row["supplier"]: row for row in request.get("suppliers", ())}
    lines, sent = defaultdict(list), Counter()
    for order in result.orders:
        item, quantity = items[order.item["store"], order.item["item"]], order.order_quantity
        assert order.value == approx(quantity * item["unit_cost"])
        assert (order.source == "warehouse") == ("warehouse" in request and item["store"] != DEPOT)
        if item["order_quantity"] is None:
            _check_line(item, quantity)
            is_explained = {"topped_up", "ordered_ahead"} if quantity > order.needed_quantity else _CUTS
            assert quantity == order.needed_quantity or is_explained & {*order.flags}
        else:
            assert quantity == item["order_quantity"] or "cut_by_warehouse" in order.flags
        if order.source == "warehouse":
            sent[item["item"]] += quantity
        elif quantity:
            lines[order.purchase_order].append((order, item))
    for product, units in sent.items():
        lots = [row for row in request.get("supply", ()) if (row["store"], row["item"]) == (DEPOT, product)]
        assert units <= items[DEPOT, product]["on_hand"] + sum(r["quantity"] for r in lots if "due" not in r) + 1e-9

    for place, bought in enumerate(result.purchase_orders):
        own, theirs = lines[place], terms.get(bought.supplier, {})
        assert (bought.status, bought.lines) == ("order" if own else "wait", len(own))
        assert bought.units == approx(sum(order.order_quantity for order, _ in own))
        assert bought.value == approx(sum(order.value for order, _ in own))
        assert all(
            order.supplier == bought.supplier and bought.ship_to.items() <= order.item.items() for order, _ in own
        )
        if bought.order_date:
            assert WEEKDAYS[bought.order_date.weekday()] in (theirs.get("order_days") or WEEKDAYS)
        is_overruled = any(item["order_quantity"] for _, item in own) and "terms_broken" in _codes(result)
        if own and not is_overruled:
            load = sum(order.order_quantity * (1 if item["load"] is None else item["load"]) for order, item in own)
            assert bought.value >= (theirs.get("min_order_value") or 0) * (1 - 1e-9)
            assert load <= (theirs.get("max_load") or np.inf) * (1 + 1e-9)
        if own and theirs.get("order_cost") is not None:
            is_free = bought.value >= (theirs["free_freight_value"] or np.inf) * (1 - 1e-12)
            assert bought.order_cost == theirs["order_cost"] * (not is_free)
    if "budget" in request:
        fixed = sum(order.value for own in lines.values() for order, item in own if item["order_quantity"])
        assert result.budget.used == approx(sum(bought.value for bought in result.purchase_orders))
        assert result.budget.used <= max(request["budget"], fixed) * (1 + 1e-9)
    if "outlook" in request:
        _check_outlook(request, result, items)


_CUTS = {"capped", "cut_by_budget", "cut_by_warehouse", "waits_for_supplier"}


def _codes(result):
    return [warning.code for warning in result.warnings]


def _check_line(item, quantity):
    packs = quantity / item["pack_size"] if item["pack_size"] else 0
    assert packs == approx(round(packs), abs=1e-9)
    assert quantity == 0 or quantity >= (item["min_quantity"] or 0)
    assert 0 <= quantity <= (np.inf if item["max_quantity"] is None else item["max_quantity"])


def _check_outlook(request, result, items):
    spent = 0.0
    for row in result.outlook.items:
        item = items[row.item["store"], row.item["item"]]
        assert {len(row.low), len(row.high), len(row.deliveries), len(row.stock)} == {request["outlook"]}
        assert all(0 <= low <= high for low, high in zip(row.low, row.high, strict=True))
        assert min(row.stock) >= 0
        assert sum(row.deliveries) <= sum(row.ordered) + 1e-6
        if item["pack_size"] and item["order_quantity"] is None:
            assert np.array(row.deliveries) / item["pack_size"] % 1 == approx(0, abs=1e-9)
        spent += sum(row.ordered) * item["unit_cost"] * ("warehouse" not in request or item["store"] == DEPOT)
    assert sum(month.value for month in result.outlook.spending) == approx(spent, abs=1e-4)
