"""Any download of a list but the whole of it as it stands: edited, narrowed, or as documents."""

from collections.abc import Iterable
from typing import NamedTuple

from pydantic_core import to_json

from service.exports.cells import csv_of
from service.exports.documents import check_document, start_of, write_document
from service.exports.edits import apply_edits
from service.exports.listing import Listing, csv_of_entries, rows_in
from service.exports.listing_workbook import workbook_of_parts
from service.exports.names import file_stem
from service.exports.narrowing import narrow
from service.exports.selection import Format, Selection
from service.exports.shipments import Json, Part, parts_of
from service.settings import Settings
from solvers.bulk import uncollected


class File(NamedTuple):
    body: bytes
    stem: str
    """Of its name. Empty where the problem's name will do."""


def tailor(
    pieces: Iterable[bytes],
    listing: Listing,
    selection: Selection,
    file_format: Format,
    capped: bool,
    settings: Settings,
) -> File:
    rows = _rows(pieces)
    if selection.edits is not None:
        apply_edits(rows, listing.field, selection.edits, settings)
    parts = list(parts_of(rows, listing.is_single))
    if selection.document != "list":
        check_document(parts, selection.document, listing.is_grouped)
        parts = [part for part in parts if "result" in part.row]
    parts = narrow(parts, selection)
    if selection.document != "list":
        body, stem = write_document(parts, selection, file_format, capped)
        return File(body, stem or _stem(parts, selection))
    if file_format == "xlsx":
        body = workbook_of_parts(parts, listing, capped, selection.buyer)
    elif file_format == "csv":
        body = csv_of([listing.headings]) + csv_of_entries((part.row for part in parts), listing)
    elif listing.is_single:
        body = to_json(parts[0].row["result"])
    else:
        warnings = {"warnings": notices} if parts and (notices := parts[0].row.pop("warnings", None)) else {}
        body = to_json({"rows": [part.row for part in parts], "total": len(parts), "next_offset": None} | warnings)
    return File(body, _stem(parts, selection) if selection.filters else "")


@uncollected
def _rows(pieces: Iterable[bytes]) -> list[Json]:
    return [row for piece in pieces for row in rows_in(piece)]


def _stem(parts: list[Part], selection: Selection) -> str:
    purchases = [purchase for part in parts for purchase in part.purchases]
    kind = {"list": "orders", "outlook": "forecast"}.get(selection.document, selection.document)
    if selection.purchase_order is not None:
        purchase = purchases[0]
        own = purchase.reference if kind == "purchase_orders" and purchase.is_sent else f"{kind} {start_of(parts)}"
        return file_stem(own, purchase.order["supplier"] or "", purchase.destination)
    supplier = "" if selection.supplier is None else purchases[0].supplier
    return file_stem(kind, start_of(parts), supplier, selection.store or "")
