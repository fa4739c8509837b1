"""The tabs that an order list gains from suppliers, a warehouse or an outlook."""

from collections.abc import Sequence
from typing import Any

from service.exports.paper_sheet import write_paper
from service.exports.papers import Column, forecasts_in, months_across, picking_list, purchase_order, quantity_style
from service.exports.sheet_styles import SheetWriter
from service.exports.shipments import NO_SUPPLIER, Part, Purchase, describe, has_terms

TITLES = ("Purchase orders", "Outlook", "Spending")
# More than this many are no use as tabs.
_MOST_PAPERS = 300
_CELLS_IN_A_LINE = 7


def why_no_papers(parts: Sequence[Part], room: float) -> list[tuple[str, str]]:
    """A note for the summary, if the purchase orders and picking lists get no tabs. `room` is in cells."""
    shipments = [each for part in parts for each in part.shipments]
    count = sum(each.is_sent for each in shipments)
    has_room = _CELLS_IN_A_LINE * sum(row["order_quantity"] > 0 for each in shipments for row in each.rows) <= room
    if not any(has_terms(part.row["result"]) for part in parts) or (count <= _MOST_PAPERS and has_room):
        return []
    return [
        ("Documents", f"The {count:,} purchase orders and picking lists are too much for tabs: download them apart.")
    ]


def write_buyer_tabs(
    writer: SheetWriter, parts: Sequence[Part], adds_up: bool, with_papers: bool, buyer: str | None
) -> None:
    is_split = any(has_terms(part.row["result"]) for part in parts)
    purchases = [purchase for part in parts for purchase in part.purchases] if is_split else []
    if purchases:
        _table(writer, "Purchase orders", _overview(purchases), keys=1, chief="Status")
    if forecasts := forecasts_in(parts):
        rows = [each.origin | each.row["item"] for each in forecasts]
        columns = [Column(key, "text", [row.get(key) for row in rows]) for key in rows[0]]
        keys = len(columns)
        for name in ("name", "supplier", "supplier_code"):
            columns.append(Column(name, "text", [each.row[name] for each in forecasts]))
        columns = [*columns[:keys], *(column for column in columns[keys:] if any(column.cells))]
        _table(writer, "Outlook", [*columns, *months_across([each.units for each in forecasts])], keys, "Total")
    if adds_up:
        write_spending(writer, parts)
    if with_papers:
        for purchase in (each for each in purchases if each.is_sent):
            write_paper(writer, purchase_order(purchase, buyer))
        for transfer in (each for part in parts for each in part.transfers if each.is_sent):
            write_paper(writer, picking_list(transfer, buyer))


def write_spending(writer: SheetWriter, parts: Sequence[Part]) -> None:
    outlooks = [outlook for part in parts if (outlook := part.row["result"].get("outlook"))]
    months = dict.fromkeys((month for outlook in outlooks for month in outlook["months"]), 0.0)
    suppliers: dict[str, dict[str, float]] = {}
    for entry in (entry for outlook in outlooks for entry in outlook["spending"]):
        suppliers.setdefault(entry["supplier"] or NO_SUPPLIER, dict(months))[entry["month"]] += entry["value"]
    if suppliers:
        columns = [Column("Supplier", "text", list(suppliers)), *months_across(list(suppliers.values()), "money")]
        total = ["Total", *(sum(column.cells) for column in columns[1:])]
        _table(writer, "Spending", columns, 1, "Total", total if len(suppliers) > 1 else ())


def _overview(purchases: list[Purchase]) -> list[Column]:
    """What is to be sent comes first, and then what waits, by its day."""
    purchases = sorted(purchases, key=lambda each: (not each.is_sent, each.order["order_date"] or "never"))

    def field(heading: str, style: str, name: str, if_sent: bool = False) -> Column:
        cells = [each.order.get(name) if each.is_sent or not if_sent else None for each in purchases]
        return Column(heading, style or quantity_style(cells), cells)

    columns = [
        Column("Supplier", "text", [each.supplier for each in purchases]),
        Column("Ship to", "text", [describe(each.order["ship_to"] | each.origin) for each in purchases]),
        Column("Status", "text", ["Send" if each.is_sent else "Wait" for each in purchases]),
        Column("Reference", "text", [each.reference if each.is_sent else None for each in purchases]),
        Column("Check", "text", ["; ".join(each.breaches) or None for each in purchases]),
        field("Order date", "date", "order_date"),
        field("Due", "date", "due_date", if_sent=True),
        field("Lines", "count", "lines", if_sent=True),
        field("Units", "", "units", if_sent=True),
        field("Value", "money", "value", if_sent=True),
        field("Fee", "money", "order_cost", if_sent=True),
        field("Minimum", "money", "min_order_value"),
        field("Free freight from", "money", "free_freight_value"),
        field("Load", "", "load", if_sent=True),
        field("Largest load", "", "max_load"),
        Column("Why", "text", [each.why for each in purchases]),
    ]
    return [column for column in columns if any(column.cells)]


def _table(
    writer: SheetWriter, title: str, columns: list[Column], keys: int, chief: str, total: Sequence[Any] = ()
) -> None:
    headings, styles, cells = map(list, zip(*columns, strict=True))
    writer.table(title, headings, styles, list(map(list, zip(*cells, strict=True))), keys, chief, total)
