"""The share of an order list that is one supplier's, one store's or one purchase order's."""

from collections.abc import Iterable, Sequence

from schemas.common import Notice
from schemas.suggestions import suggest
from service.errors import ApiError
from service.exports.selection import Selection
from service.exports.shipments import Json, Part, Purchase, Transfer, item_key


def narrow(parts: Sequence[Part], selection: Selection) -> list[Part]:
    """Purchase orders stay whole and keep their references. Parts that are left with nothing are dropped."""
    if not selection.filters:
        return list(parts)
    purchases = [purchase for part in parts for purchase in part.purchases]
    place, supplier, store = selection.purchase_order, selection.supplier, selection.store
    if place is not None and place >= len(purchases):
        raise ApiError.at("purchase_order", f"the list has {len(purchases):,}, counted from 0: send a lower number")
    if supplier is not None:
        supplier = _known("supplier", supplier, (each.order["supplier"] or "" for each in purchases))
    if store is not None:
        store = _known("store", store, (name for part in parts for each in part.shipments for name in _places(each)))

    def is_kept(each: Purchase | Transfer) -> bool:
        if store is not None and store not in _places(each):
            return False
        if isinstance(each, Transfer):
            return place is None and supplier is None
        return place in (None, each.place) and supplier in (None, each.order["supplier"] or "")

    kept = (Part(part.row, [*filter(is_kept, part.purchases)], [*filter(is_kept, part.transfers)]) for part in parts)
    if not (found := [_alone(part) for part in kept if part.shipments]):
        first, *_, last = selection.filters
        raise ApiError.at(last, f"nothing in the list has both this and that {first}: leave one of them out")
    return found


def _places(shipment: Purchase | Transfer) -> list[str]:
    own = shipment.order["ship_to"].values() if isinstance(shipment, Purchase) else [shipment.store]
    return [*own, *shipment.origin.values()]


def _known(field: str, name: str, names: Iterable[str]) -> str:
    """As the list spells it."""
    known = dict.fromkeys(names)
    alike = [each for each in known if each.casefold() == name.strip().casefold()]
    if name in known or len(alike) == 1:
        return name if name in known else alike[0]
    if any(known):
        raise ApiError.at(field, f"the list has no {field} {name[:100]!r}: {suggest(name, filter(None, known))}")
    remedy = "name them in items" if field == "supplier" else "send ship_to or warehouse with the request"
    raise ApiError.at(field, f"the list is not split by {field}: {remedy}")


def _alone(part: Part) -> Part:
    """With a result that holds nothing of the rest. The backtest, the budget and the warnings are of the whole."""
    whole = part.row["result"]
    places: dict[int, int | None] = {id(row): None for transfer in part.transfers for row in transfer.rows}
    places |= {id(row): place for place, purchase in enumerate(part.purchases) for row in purchase.rows}
    orders = [row for row in whole["orders"] if id(row) in places]
    result: Json = whole | {"orders": orders, "backtest": None}
    result.pop("budget", None)
    if whole.get("purchase_orders"):
        result["purchase_orders"] = [purchase.order for purchase in part.purchases]
        for row in orders:
            row["purchase_order"] = places[id(row)]
    items = {item_key(row) for row in orders}
    for name in {"charts", "outlook"} & whole.keys():
        own = [each for each in whole[name]["items"] if item_key(each) in items]
        result[name] = whole[name] | {"items": own}
    if "outlook" in result:
        result["outlook"]["spending"] = spending_of(result)
    codes = dict.fromkeys(notice["code"] for notice in (*part.row.get("warnings", ()), *whole["warnings"]))
    message = f"The whole list has warnings that may name others, and are left out here: {', '.join(codes)}."
    result["warnings"] = [Notice(code="part_of_list", message=message).model_dump()] * bool(codes)
    row = {name: value for name, value in part.row.items() if name != "warnings"}
    return part._replace(row=row | {"result": result})


def spending_of(result: Json) -> list[Json]:
    """The outlook's `spending`, from what its items order."""
    rows = {item_key(row): row for row in reversed(result["orders"])}
    spent: dict[tuple[str | None, str], float] = {}
    for each in result["outlook"]["items"]:
        row = rows[item_key(each)]
        for month, units in zip(result["outlook"]["months"], each["ordered"], strict=True):
            if units and row["source"] != "warehouse" and row["unit_cost"] is not None:
                spent[row["supplier"], month] = spent.get((row["supplier"], month), 0) + units * row["unit_cost"]
    keys = sorted(spent, key=lambda key: (key[0] is None, key[0] or "", key[1]))
    return [{"supplier": supplier, "month": month, "value": spent[supplier, month]} for supplier, month in keys]
