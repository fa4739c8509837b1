"""Reads who sells each item and on what terms, and sorts the items into purchase orders and baskets."""

from typing import NamedTuple

import numpy as np

from schemas.problems.replenishment import ReplenishmentRequest
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.numeric.groups import numbered
from solvers.purchasing.terms import Terms
from solvers.sales import Sales
from solvers.sales.warehouse import is_supplied


class Buying(NamedTuple):
    """`addresses` has an entry for each purchase order, `terms` and `first_day` for each basket, and the rest for each
    item."""

    addresses: list[tuple[str | None, dict[str, str]]]
    """The supplier and the destination."""
    purchase_order: Index
    """−1 for a transfer."""
    basket: Index
    terms: Terms
    first_day: Index
    """The first day from `start` on which it can be ordered."""
    is_open: Mask
    """For each basket, whether this list decides on it. If not, its day has not come."""
    unit_cost: Array
    own_quantity: Array
    """These two are NaN where there is none."""
    load: Array

    @property
    def has_cycle(self) -> Mask:
        return self.terms.has_cycle[self.basket]


def read_buying(request: ReplenishmentRequest, sales: Sales) -> Buying:
    if request.warehouse and not request.carry_over:
        message = "a warehouse holds stock, and fresh goods leave none: send carry_over true with a shelf_life"
        raise SolveError("warehouse", message)
    is_transfer, places = is_supplied(sales.warehouse_rows), np.arange(len(sales))
    columns = list(dict.fromkeys([*sales.ship_to, *filter(None, [sales.warehouse_column])]))
    keys = [
        (supplier is None, (supplier or "").casefold(), supplier, *(item[name] for name in columns))
        for supplier, item in zip(sales.labels("supplier"), sales.items, strict=True)
    ]
    bought = sorted({key for key, is_sent in zip(keys, is_transfer.tolist(), strict=True) if not is_sent})
    numbers = {key: place for place, key in enumerate(bought)}
    purchase_order = np.where(is_transfer, -1, [numbers.get(key, -1) for key in keys])

    theirs = sales.supplier_terms()
    fee = np.where(np.isnan(theirs.order_cost), sales.numbers("order_cost"), theirs.order_cost)
    least, free, most = (
        np.nan_to_num(values, nan=none, posinf=np.inf)
        for values, none in (
            (theirs.min_order_value, 0),
            (theirs.free_freight_value, np.inf),
            (theirs.max_load, np.inf),
        )
    )
    # Stock systems write 0 for a threshold or a limit that is not set.
    free, most = (np.where(values > 0, values, np.inf) for values in (free, most))
    has_terms = (fee > 0) | (least > 0) | np.isfinite(most) | ~theirs.order_days.all(1)
    has_terms = np.isin(purchase_order, purchase_order[has_terms & ~is_transfer])
    is_shared = has_terms & ~np.array([key[0] for key in keys])
    basket = numbered(np.where(is_shared, purchase_order, len(bought) + places))
    first, fees = np.unique(basket, return_index=True)[1], np.zeros(basket.max() + 1)
    np.maximum.at(fees, basket, fee * ~is_transfer)
    is_sent = is_transfer[first]
    terms = Terms(
        fees,
        least[first] * ~is_sent,
        free[first],
        np.where(is_sent, np.inf, most[first]),
        theirs.order_days[first] | is_sent[:, None],
    )

    cost, own = sales.numbers("unit_cost"), np.where(sales.is_replaced, np.nan, sales.numbers("order_quantity"))
    start, end = sales.first_days(2)
    first_day = terms.days_to_wait(start)
    is_open = (first_day < (end - start).astype(int)) | (np.bincount(basket, own > 0) > 0)
    return Buying(
        addresses=[(key[2], dict(zip(columns, map(str, key[3:]), strict=True))) for key in bought],  # type: ignore[misc]
        purchase_order=purchase_order,
        basket=basket,
        terms=terms,
        first_day=first_day,
        is_open=is_open,
        unit_cost=np.where(np.isnan(cost), sales.latest_unit_cost(), cost),
        own_quantity=own,
        load=np.nan_to_num(sales.numbers("load"), nan=1),
    )


def check_costs(buying: Buying, sales: Sales, holding: Array, sells: Mask) -> None:
    """An item that does not sell is never ordered, and needs none."""
    terms, is_unknown = buying.terms.take(buying.basket), np.isnan(buying.unit_cost) & sells

    def supplier(item: int) -> str:
        return repr(buying.addresses[buying.purchase_order[item]][0])

    remedy = "add it to items, or send unit_cost"
    for field, counts in (
        ("min_order_value", terms.least_value > 0),
        ("free_freight_value", np.isfinite(terms.free_value) & (terms.fee > 0)),
    ):
        sales.refuse(
            "unit_cost",
            is_unknown & counts,
            lambda item: f"there is no unit_cost to count toward the {field} of {supplier(item)}: {remedy}",  # noqa: B023
        )
    sales.refuse(
        "unit_cost",
        np.isnan(holding) & sells & (terms.fee > 0),
        f"there is no unit_cost or overage_cost, so the order_cost cannot be weighed against holding stock: {remedy}",
    )
