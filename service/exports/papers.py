"""What is sent to others: purchase orders, picking lists and forecasts. They hold nothing internal."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

from service.exports.names import file_stem
from service.exports.shipments import NO_SUPPLIER, Json, Part, Purchase, Transfer, describe, item_key


class Column(NamedTuple):
    heading: str
    style: str
    cells: list[Any]


class Paper(NamedTuple):
    title: str
    tab: tuple[str, str]
    """Who it is for, and where."""
    stem: str
    """For a file that holds it alone."""
    parties: list[tuple[str, str | None]]
    facts: list[tuple[str, str | date | None]]
    """An entry of either that has no value is left out."""
    columns: list[Column]
    totals: list[tuple[str, list[float | None]]]
    """Beneath the lines: a label, and the figures of the last columns."""
    note: str = ""
    signed_by: Sequence[str] = ()


class Forecast(NamedTuple):
    """What one item is expected to order."""

    row: Json
    origin: dict[str, str]
    units: dict[str, float]
    """By month."""


def purchase_order(purchase: Purchase, buyer: str | None) -> Paper:
    order, rows = purchase.order, _ordered(purchase.rows)
    columns = [*_identity(rows, order["ship_to"] | purchase.origin, for_supplier=True), *_amounts(rows)]
    values = [_cents(row.get("value")) for row in rows]
    totals: list[tuple[str, list[float | None]]] = [("Total", [order["units"]])]
    if any(value is not None for value in values):
        costs = [row["unit_cost"] for row in rows]
        columns += [Column("Unit cost", price_style(costs), costs), Column("Value", "money", values)]
        goods = None if None in values else _cents(sum(filter(None, values)))
        totals = [("Total", [order["units"], None, goods])]
    if order["order_cost"] or order.get("full_order_cost"):
        fee, goods = _cents(order["order_cost"]) or 0.0, totals[0][1][-1] if None not in values else None
        if len(totals[0][1]) == 1:
            columns.append(Column("Value", "money", values))
            totals[0][1].append(None)
        totals = [("Goods", totals[0][1]), ("Order fee" if fee else "Order fee, waived", [fee])]
        totals += [("Total", [_cents(goods + fee)])] if goods is not None else []
    where = describe(order["ship_to"] | purchase.origin)
    return Paper(
        "Purchase order",
        (purchase.supplier, where),
        file_stem(purchase.reference, order["supplier"] or "", where),
        [("Supplier", order["supplier"]), ("From", buyer), ("Ship to", purchase.destination), _for(purchase.origin)],
        [("Reference", purchase.reference), ("Order date", _day(order["order_date"])), _due(rows)],
        columns,
        totals,
        "Please confirm the prices that are left blank." if None in values and any(values) else "",
    )


def picking_list(transfer: Transfer, buyer: str | None) -> Paper:
    rows, column = _ordered(transfer.rows), transfer.warehouse["column"]
    source, store = (describe({column: name}) for name in (transfer.warehouse["name"], transfer.store))
    columns = [*_identity(rows, {column: ""} | transfer.origin), *_amounts(rows)]
    return Paper(
        "Picking list",
        (f"Pick {store}", describe(transfer.origin)),
        file_stem(transfer.reference, store, describe(transfer.origin)),
        [("Company", buyer), ("From", source), ("Ship to", store), _for(transfer.origin)],
        [("Reference", transfer.reference), ("Date", _day(transfer.date)), _due(rows)],
        [*columns, Column("Picked", "box", [None] * len(rows))],
        [("Total", [sum(row["order_quantity"] for row in rows), None])],
        signed_by=("Picked by", "Received by"),
    )


def forecasts_in(parts: Iterable[Part]) -> list[Forecast]:
    """Of what is bought. A transfer is part of its warehouse's purchases already."""
    found = []
    for part in parts:
        outlook = part.row.get("result", {}).get("outlook") or {"items": ()}
        ordered = {item_key(each): each["ordered"] for each in outlook["items"]}
        for purchase in part.purchases if ordered else ():
            for row in purchase.rows:
                if any(units := ordered.pop(item_key(row), ())):
                    found.append(Forecast(row, purchase.origin, dict(zip(outlook["months"], units, strict=True))))
    return found


def supplier_forecasts(forecasts: Iterable[Forecast], start: str, buyer: str | None) -> Iterator[Paper]:
    suppliers: dict[str | None, list[Forecast]] = {}
    for each in forecasts:
        suppliers.setdefault(each.row["supplier"], []).append(each)
    for supplier, own in suppliers.items():
        figures = months_across([each.units for each in own])
        rows = [each.row | {"item": each.origin | each.row["item"]} for each in own]
        yield Paper(
            "Order forecast",
            (supplier or NO_SUPPLIER, ""),
            file_stem("forecast", start, supplier or ""),
            [("Supplier", supplier), ("From", buyer)],
            [("As of", _day(start))],
            [*_identity(rows, {}, for_supplier=True), *figures],
            [("Total", [sum(filter(None, column.cells)) for column in figures])],
            f"The units that we expect to order in each month, with any order placed on {start}. The first and the "
            "last may be parts of a month. This is a forecast and not an order.",
        )


def months_across(lines: Sequence[dict[str, float]], style: str | None = None) -> list[Column]:
    """A column for each month of any line, and their total."""
    style = style or quantity_style([cell for line in lines for cell in line.values()])
    months = sorted({month for line in lines for month in line})
    columns = [Column(f"{_day(month + '-01'):%b %Y}", style, [line.get(month) for line in lines]) for month in months]
    return [*columns, Column("Total", style, [sum(line.values()) for line in lines])]


def quantity_style(cells: Iterable[float | None]) -> str:
    return "count" if all(cell is None or cell == round(cell) for cell in cells) else price_style(cells)


def price_style(cells: Iterable[float | None]) -> str:
    return "money" if all(cell is None or abs(cell - round(cell, 2)) < 1e-9 for cell in cells) else "exact"


def _ordered(rows: list[Json]) -> list[Json]:
    """What comes on one day stays together."""
    return sorted((row for row in rows if row["order_quantity"] > 0), key=lambda row: row["date"])


def _identity(rows: list[Json], said: Json, for_supplier: bool = False) -> list[Column]:
    """The columns that say which item a line is, without those that are `said` in the heading or are empty."""
    keys = [key for key in dict.fromkeys(key for row in rows for key in row["item"]) if key not in said]
    codes = [Column("Your code", "text", [row.get("supplier_code") for row in rows])] * for_supplier
    for key in keys:
        heading = key if len(keys) > 1 else "Our code" if for_supplier else "Code"
        codes.append(Column(heading, "text", [row["item"].get(key) for row in rows]))
    columns = [*codes, Column("Description", "text", [row.get("name") for row in rows])]
    return [column for column in columns if any(column.cells)] or [Column("Item", "text", [None] * len(rows))]


def _amounts(rows: list[Json]) -> list[Column]:
    days, units = [_day(row["date"]) for row in rows], [row["order_quantity"] for row in rows]
    return [*[Column("Due", "date", days)] * (days[0] != days[-1]), Column("Quantity", quantity_style(units), units)]


def _due(rows: list[Json]) -> tuple[str, str | date]:
    first, last = rows[0]["date"], rows[-1]["date"]
    return "Due", _day(first) if first == last else f"{first} to {last}"


def _for(origin: dict[str, str]) -> tuple[str, str]:
    return "For", ", ".join(f"{name} {value}" for name, value in origin.items())


def _day(text: str) -> date:
    return date.fromisoformat(text)


def _cents(value: float | None) -> float | None:
    """Each line is rounded as on an invoice, so that the printed figures add up."""
    if value is None or value > 1e15:
        return value
    return float(Decimal(f"{value:.6f}").quantize(Decimal("0.01"), ROUND_HALF_UP))
