"""Adds the rows up into purchase orders, and says why each is sent or waits."""

from typing import Any

import numpy as np

from schemas.common import Notice
from schemas.problems.replenishment import PurchaseOrder
from solvers.numeric.elementwise import Array, Index, Mask, tidy
from solvers.problems.replenishment.next_orders import NextOrders
from solvers.problems.replenishment.purchases import Purchases
from solvers.purchasing.cycles import Size
from solvers.purchasing.terms import fits, reaches
from solvers.sales.charts import as_records, or_none

_MOST_NAMED = 5
_OUT_OF_LOAD = (
    "its min_order_value cannot be reached within its max_load and its items' limits: correct one of them, or check "
    "the items' load and unit_cost"
)
_OUT_OF_REACH = (
    "its min_order_value is more than its items' max_quantity allows, or than they would sell in two years or twice "
    "their shelf life: check it and the unit_cost, or send your own order_quantity"
)


def purchase_orders(purchases: Purchases, later: NextOrders) -> list[PurchaseOrder]:
    buying, items, days, (order_days, due_days, *_) = purchases.buying, purchases.shelves.items, purchases.days, later
    baskets, quantity, count = purchases.baskets, purchases.quantity, len(buying.addresses)
    basket, terms, owner = baskets.basket, baskets.terms, buying.purchase_order[items]

    def total(values: Array | Mask) -> Array:
        return np.asarray(np.bincount(owner + 1, values, count + 1)[1:], float)

    def most(values: Array | Index) -> Array:
        found = np.full(count + 1, -np.inf)
        np.maximum.at(found, owner + 1, values)
        return found[1:]

    is_line = quantity > 0
    lines, is_first = total(is_line), np.zeros(len(items), bool)
    is_first[np.unique(basket, return_index=True)[1]] = True
    is_sent, paid = lines > 0, terms.fee_for(baskets.value(quantity)) * (baskets.total(quantity) > 0)
    order_day = -most(np.where(order_days[basket] >= 0, -order_days[basket], -np.inf))
    is_dated = np.where(is_sent[owner], is_line, order_days[basket] == order_day[owner])
    size, most_load = most(purchases.size[basket] * is_line), most(terms.most_load[basket])
    is_needed, is_cut = total(purchases.needed * ~purchases.is_own) > 0, total(purchases.cut_by_budget) > 0
    reasons = {
        "own_quantity": is_sent & (total(is_line & ~purchases.is_own) == 0),
        "budget": is_cut,
        **{kind.name.lower(): is_sent & (size == kind) for kind in Size},
        "terms_clash": total(
            purchases.clashes[basket] | (purchases.is_capped & ~purchases.is_own) | purchases.cut_by_load
        )
        > 0,
        "nothing_needed": ~is_needed,
        "order_day": total(~buying.is_open[basket]) > 0,
    }
    value, units, load = (
        total(np.where(is_line, quantity * buying.unit_cost[items], 0)),
        total(quantity),
        total(quantity * baskets.load),
    )

    def dates(numbers: Array) -> list[Any]:
        return days.dates_or_none(numbers, np.isfinite(numbers))

    def if_set(values: Array) -> list[float | None]:
        return or_none(np.where((values > 0) & np.isfinite(values), values, np.nan))

    columns = {
        "supplier": [supplier for supplier, _ in buying.addresses],
        "ship_to": [place for _, place in buying.addresses],
        "status": np.where(is_sent, "order", "wait").tolist(),
        "reason": np.select(list(reasons.values()), list(reasons), "can_wait").tolist(),
        "order_date": dates(order_day),
        "due_date": dates(most(np.where(is_dated, due_days, -np.inf))),
        "lines": lines.astype(int).tolist(),
        "units": tidy(units, units).tolist(),
        "value": or_none(tidy(value, np.nan_to_num(value))),
        "order_cost": total(paid[basket] * is_first).tolist(),
        "full_order_cost": np.where(
            is_sent, total((terms.fee * (baskets.total(quantity) > 0))[basket] * is_first), most(terms.fee[basket])
        ).tolist(),
        "min_order_value": if_set(most(terms.least_value[basket])),
        "free_freight_value": if_set(most(terms.free_value[basket])),
        "load": or_none(np.where(np.isfinite(most_load), tidy(load, load), np.nan)),
        "max_load": if_set(most_load),
    }
    return list(map(PurchaseOrder.model_validate, as_records(columns)))


def terms_warnings(orders: list[PurchaseOrder], purchases: Purchases) -> list[Notice]:
    baskets, owner = purchases.baskets, purchases.buying.purchase_order[purchases.shelves.items]
    is_sent, has_load = baskets.total(purchases.quantity) > 0, np.isfinite(baskets.terms.most_load)
    is_over, clashes = ~fits(baskets.weight(purchases.quantity), baskets.terms.most_load), purchases.clashes
    is_under, notices = is_sent & ~reaches(baskets.value(purchases.quantity), baskets.terms.least_value), []

    def orders_of(chosen: Mask) -> str:
        names = [_name(orders[place]) for place in np.unique(owner[chosen[baskets.basket]]).tolist()]
        more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        return f"{'each of the orders' if names[1:] else 'the order'} from {', '.join(names[:_MOST_NAMED])}{more}"

    for chosen, reason in (
        (clashes & has_load, _OUT_OF_LOAD),
        (clashes & ~has_load, _OUT_OF_REACH),
        (baskets.total(purchases.cut_by_load) > 0, "not one pack fits its max_load: check it and the items' load"),
    ):
        if (waits := chosen & ~is_sent).any():
            notices.append(Notice(code="terms_clash", message=f"{orders_of(waits)} waits, since {reason}"))
    for chosen, fault in ((is_under, "under its min_order_value"), (is_over, "over its max_load")):
        if chosen.any():
            message = f"{orders_of(chosen)} is {fault} with your own order_quantity: change that before you send it"
            notices.append(Notice(code="terms_broken", message=message))
    if (chosen := purchases.is_unaffordable).any():
        message = f"{orders_of(chosen)} waits, since too little is left for its min_order_value: raise budget"
        notices.append(Notice(code="minimum_over_budget", message=message))
    return notices


def _name(order: PurchaseOrder) -> str:
    return repr(order.supplier) + f" for {' / '.join(order.ship_to.values())}" * bool(order.ship_to)
