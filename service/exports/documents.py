"""Purchase orders, picking lists or forecasts by themselves: as a workbook, as many in a zip, or flat for import."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic_core import to_json

from service.errors import ApiError
from service.exports.buyer_tabs import write_spending
from service.exports.cells import csv_of, rounded
from service.exports.paper_sheet import write_paper
from service.exports.papers import Paper, forecasts_in, picking_list, purchase_order, supplier_forecasts
from service.exports.selection import Document, Format, Selection
from service.exports.sheet_styles import SheetWriter
from service.exports.shipments import Json, Part, Purchase, Transfer
from service.exports.workbook import check_fits, new_workbook

# About as many as can be written within a direct call's time.
_MOST_PAPERS = {"xlsx": 1000, "zip": 6000}
_NOTHING = {
    "purchase_orders": "There is no purchase order to send.",
    "transfers": "There is nothing to transfer.",
    "outlook": "No orders are expected.",
}
# The columns of a flat table before the item's own, and after them.
_FLAT = {
    "purchase_orders": (
        ["reference", "supplier", "ship_to", "order_date", "due_date"],
        ["supplier_code", "name", "quantity", "unit_cost", "value"],
    ),
    "transfers": (["reference", "warehouse", "ship_to", "order_date", "due_date"], ["name", "quantity"]),
    "outlook": (["supplier"], ["supplier_code", "name"]),
}


def check_document(parts: Sequence[Part], document: Document, adds_up: bool) -> None:
    if not (results := [part.row["result"] for part in parts if "result" in part.row]):
        raise ApiError.at("document", "no row was answered, so there is nothing to send: read the list for the errors")
    if document == "outlook" and len(results) > 1 and not adds_up:
        raise ApiError.at(
            "document", "the rows of a batch or a sweep cannot be added up to a forecast: solve one alone"
        )
    needed = {"transfers": "warehouse", "outlook": "outlook"}.get(document)
    if needed and not any(result.get(needed) for result in results):
        raise ApiError.at("document", f"this list has no {document}: send {needed} with the request")


def write_document(parts: Sequence[Part], selection: Selection, file_format: Format, capped: bool) -> tuple[bytes, str]:
    """The file, and the stem of its name where it holds just one paper. Every part has a result."""
    if file_format in ("csv", "json"):
        headings, lines = _flat(parts, selection.document)
        if file_format == "json":
            return to_json({"lines": [dict(zip(headings, line, strict=True)) for line in lines]}), ""
        is_money = [name == "unit_cost" for name in headings]
        return csv_of([headings, *(list(map(_for_import, line, is_money)) for line in lines)]), ""
    papers = list(_papers(parts, selection))
    other = "csv" if file_format == "zip" else "zip"
    if capped and len(papers) > _MOST_PAPERS[file_format]:
        message = (
            f"{len(papers):,} documents are too many for one download: choose a supplier or a store, or ask for {other}"
        )
        raise ApiError.at("format", message, "too_large")
    check_fits(
        sum(len(paper.columns[0].cells) for paper in papers), max([1, *(len(p.columns) for p in papers)]), capped
    )
    if file_format == "zip":
        return _zip(papers), ""
    with new_workbook() as (book, file):
        writer = SheetWriter(book, ["Spending"])
        if selection.document == "outlook" and len(papers) > 1:
            write_spending(writer, parts)
        for paper in papers:
            write_paper(writer, paper)
        if not papers:
            writer.table("Nothing to send", [_NOTHING[selection.document]], ["text"], [], 0)
    return file.getvalue(), papers[0].stem if len(papers) == 1 else ""


def _papers(parts: Sequence[Part], selection: Selection) -> Iterator[Paper]:
    if selection.document == "outlook":
        return supplier_forecasts(forecasts_in(parts), start_of(parts), selection.buyer)
    if selection.document == "transfers":
        return (picking_list(each, selection.buyer) for part in parts for each in part.transfers if each.is_sent)
    return (purchase_order(each, selection.buyer) for part in parts for each in part.purchases if each.is_sent)


def start_of(parts: Sequence[Part]) -> str:
    return str(min(part.row["result"]["history"]["start"] for part in parts))


def _zip(papers: list[Paper]) -> bytes:
    archive, taken = io.BytesIO(), set()
    with zipfile.ZipFile(archive, "w") as files:
        for number, paper in enumerate(papers, 1):
            with new_workbook(is_small=True) as (book, file):
                write_paper(SheetWriter(book), paper)
            # Two suppliers' names may differ only in what a file's name cannot hold.
            stem = f"{paper.stem}_{number}" if paper.stem.casefold() in taken else paper.stem
            taken.add(stem.casefold())
            files.writestr(f"{stem}.xlsx", file.getvalue())
    return archive.getvalue()


def _flat(parts: Sequence[Part], document: Document) -> tuple[list[str], list[list[Any]]]:
    """The headings are the same whether or not anything is ordered."""
    before, after = _FLAT[document]
    if document == "outlook":
        after = after + sorted({month for part in parts for month in part.row["result"]["outlook"]["months"]})
    origins = (each.origin for part in parts for each in part.shipments[:1])
    items = (row["item"] for part in parts for row in part.row["result"]["orders"][:1])
    keys = list(dict.fromkeys(key for labels in (*items, *origins) for key in labels))
    lines = [
        [*map(fields.get, before), *map(labels.get, keys), *map(fields.get, after)]
        for labels, fields in _lines(parts, document)
    ]
    return [*before, *(f"item.{key}" if key in before + after else key for key in keys), *after], lines


def _lines(parts: Sequence[Part], document: Document) -> Iterator[tuple[Json, Json]]:
    """For each line, what tells its item, and its fields."""
    if document == "outlook":
        yield from ((each.origin | each.row["item"], each.row | each.units) for each in forecasts_in(parts))
        return
    for part in parts:
        for each in part.transfers if document == "transfers" else part.purchases:
            head = _head(each) if each.is_sent else {}
            for row in each.rows:
                if head and row["order_quantity"] > 0:
                    own = {"due_date": row["date"], "quantity": row["order_quantity"]}
                    yield each.origin | row["item"], row | head | own


def _head(shipment: Purchase | Transfer) -> Json:
    if isinstance(shipment, Transfer):
        own = {"warehouse": shipment.warehouse["name"], "ship_to": shipment.store, "order_date": shipment.date}
    else:
        own = {
            "ship_to": ", ".join(shipment.order["ship_to"].values()) or None,
            "order_date": shipment.order["order_date"],
        }
    return own | {"reference": shipment.reference}


def _for_import(cell: Any, is_money: bool) -> Any:
    """Many systems refuse 12.0 as a quantity."""
    cell = rounded(cell, is_money)
    return int(cell) if type(cell) is float and cell.is_integer() else cell
