"""An order list by what is sent together: its purchase orders, and its transfers to each store."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

Json: TypeAlias = dict[str, Any]

NO_SUPPLIER = "No supplier"
_REASONS = {
    "needed": "It covers what is needed.",
    "order_cost": "It lasts longer, to pay the fee less often.",
    "minimum": "It is topped up to the supplier's minimum.",
    "free_freight": "It is topped up to earn free freight.",
    "full_load": "It fills the load.",
    "own_quantity": "It holds your own quantities.",
    "nothing_needed": "Nothing is needed yet.",
    "can_wait": "What is needed can wait for a larger order.",
    "order_day": "The supplier takes no orders on this day.",
    "terms_clash": "The supplier's terms cannot all be met.",
    "budget": "The budget holds it back.",
}


class Purchase(NamedTuple):
    place: int
    """From 0, counted on through the groups."""
    order: Json
    """Its entry of `purchase_orders`."""
    rows: list[Json]
    """Its entries of `orders`, with those that order nothing."""
    origin: dict[str, str]
    """Its group, or its row of a batch or a sweep."""

    @property
    def is_sent(self) -> bool:
        return bool(self.order["status"] == "order" and self.order["lines"])

    @property
    def reference(self) -> str:
        return _reference("PO", self.order["order_date"], self.place)

    @property
    def supplier(self) -> str:
        return str(self.order["supplier"] or NO_SUPPLIER)

    @property
    def destination(self) -> str:
        return describe(self.order["ship_to"])

    @property
    def title(self) -> str:
        return " for ".join(filter(None, [self.supplier, describe(self.order["ship_to"] | self.origin)]))

    @property
    def why(self) -> str:
        return _REASONS.get(self.order["reason"], "")

    @property
    def breaches(self) -> list[str]:
        """The supplier's terms that it breaks, which only a buyer's own quantities can."""
        value, least, load, most = map(self.order.get, ("value", "min_order_value", "load", "max_load"))
        found = []
        if self.is_sent and least and value is not None and value < least - 0.005:
            found.append(f"{least - value:,.2f} under the minimum of {least:,.2f}")
        if self.is_sent and most is not None and load is not None and load > most * (1 + 1e-9):
            found.append(f"{load - most:,.6g} over the load of {most:,.10g}")
        return found


class Transfer(NamedTuple):
    place: int
    warehouse: Json
    """Its `column` and `name`."""
    store: str
    date: str
    rows: list[Json]
    origin: dict[str, str]

    @property
    def is_sent(self) -> bool:
        return any(row["order_quantity"] > 0 for row in self.rows)

    @property
    def reference(self) -> str:
        return _reference("TR", self.date, self.place)


class Part(NamedTuple):
    """A row of a batch, or the one result of a single problem."""

    row: Json
    purchases: Sequence[Purchase] = ()
    transfers: Sequence[Transfer] = ()

    @property
    def shipments(self) -> list[Purchase | Transfer]:
        return [*self.purchases, *self.transfers]


def parts_of(rows: Iterable[Json], is_single: bool) -> Iterator[Part]:
    purchases = transfers = 0
    for row in rows:
        if "orders" not in (result := row.get("result", {})):
            yield Part(row)
            continue
        values = row.get("values") or {"row": row["index"] if row.get("id") is None else row["id"]}
        origin = {} if is_single else {name: str(value) for name, value in values.items()}
        part = Part(row, purchases_in(result, origin, purchases), _transfers_in(result, origin, transfers))
        purchases, transfers = purchases + len(part.purchases), transfers + len(part.transfers)
        yield part


def purchases_in(result: Json, origin: dict[str, str], first: int = 0) -> list[Purchase]:
    if not (orders := result.get("purchase_orders")):
        # An older release stored none, and knew no suppliers.
        rows = [row for row in result["orders"] if row.get("source") != "warehouse"]
        order: Json = {"supplier": None, "ship_to": {}, "reason": "needed", "order_cost": 0.0}
        return [Purchase(first, order | totals_of(rows, result["history"]["start"]), rows, origin)] if rows else []
    purchases = [Purchase(place, order, [], origin) for place, order in enumerate(orders, first)]
    for row in result["orders"]:
        if row["purchase_order"] is not None:
            purchases[row["purchase_order"]].rows.append(row)
    return purchases


def totals_of(rows: list[Json], day: str) -> Json:
    """The fields of a purchase order that follow from its rows, if it is sent on `day`."""
    lines = [row for row in rows if row["order_quantity"] > 0]
    values = [row.get("value") for row in lines]
    return {
        "status": "order" if lines else "wait",
        "order_date": day if lines else None,
        "due_date": max((row["date"] for row in lines), default=None),
        "lines": len(lines),
        "units": float(sum(row["order_quantity"] for row in lines)),
        "value": None if None in values else float(sum(filter(None, values))),
    }


def _transfers_in(result: Json, origin: dict[str, str], first: int) -> list[Transfer]:
    if not (warehouse := result.get("warehouse")):
        return []
    stores: dict[str, list[Json]] = {}
    for row in result["orders"]:
        if row["source"] == "warehouse":
            stores.setdefault(row["item"][warehouse["column"]], []).append(row)
    start = result["history"]["start"]
    return [
        Transfer(n, warehouse, store, start, stores[store], origin) for n, store in enumerate(sorted(stores), first)
    ]


def has_terms(result: Json) -> bool:
    """Whether its purchase orders say more than the list does."""
    return any(order["supplier"] or order["ship_to"] for order in result.get("purchase_orders", ()))


def item_key(entry: Json) -> tuple[str, ...]:
    return tuple(entry["item"].values())


def product_of(row: Json, warehouse: Json) -> tuple[str, ...]:
    """The item, wherever it is."""
    return tuple(value for column, value in row["item"].items() if column != warehouse["column"])


def describe(place: dict[str, str]) -> str:
    """A bare number says little, so it keeps its column's name."""
    return ", ".join(value if any(map(str.isalpha, value)) else f"{name} {value}" for name, value in place.items())


def _reference(kind: str, day: str, place: int) -> str:
    return f"{kind}-{day.replace('-', '')}-{place + 1:03}"
