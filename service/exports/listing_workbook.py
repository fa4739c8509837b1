"""An order list or a price list as a workbook to hand on: the list, a summary, and a line for each group."""

import math
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

from service.exports.buyer_tabs import TITLES, why_no_papers, write_buyer_tabs
from service.exports.glossary import explain_columns, explain_flags
from service.exports.listing import Listing, rows_in
from service.exports.papers import price_style
from service.exports.sheet_styles import SheetWriter
from service.exports.shipments import Json, Part, has_terms, parts_of
from service.exports.summary import digest, gather_warnings, name_of, summarise
from service.exports.workbook import MOST_CELLS, check_fits, new_workbook
from solvers.bulk import uncollected

_DECISIONS = {"orders": "order_quantity", "prices": "price", "items": "order_quantity"}
_MOST_WARNINGS = 200


@uncollected
def workbook_of_listing(pieces: Iterable[bytes], listing: Listing, capped: bool, buyer: str | None) -> bytes:
    rows = (row for piece in pieces for row in rows_in(piece))
    return workbook_of_parts(parts_of(rows, listing.is_single), listing, capped, buyer)


def workbook_of_parts(parts: Iterable[Part], listing: Listing, capped: bool, buyer: str | None) -> bytes:
    keys = len(listing.items) + len(listing.origins)
    lines: list[list[Any]] = []
    digests: list[tuple[str, Json]] = []
    notices: list[tuple[str, Json]] = []
    errors: list[tuple[str, Json]] = []
    kept: list[Part] = []
    for part in parts:
        row = part.row
        name = "" if listing.is_single else name_of(row)
        notices += [("", notice) for notice in row.get("warnings", ())]
        if error := row.get("error"):
            errors.append((name, {"code": error["code"], "message": error["detail"]}))
            continue
        row["result"].pop("charts", None)
        lines += listing.lines(row)
        check_fits(len(lines), keys + len(listing.figures), capped)
        digests.append((name, digest(listing.field, row["result"])))
        notices += [(name, notice) for notice in row["result"]["warnings"]]
        kept += [part] * (has_terms(row["result"]) or "outlook" in row["result"])
    results = [each for _, each in digests]
    # The rows of any other batch, or of a sweep, are alternatives, and their total would mean nothing.
    adds_up = listing.is_single or listing.is_grouped
    sections = summarise(listing.field, results) if results and adds_up else []
    room = MOST_CELLS - len(lines) * (keys + len(listing.figures) + len(listing.further)) if capped else math.inf
    left_out = [("Columns", f"The list is too long for {', '.join(listing.further)}: ask for csv.")] * (room < 0)
    papers_left_out = why_no_papers(kept, room) if adds_up else []
    with new_workbook() as (book, file):
        title = listing.field.capitalize()
        writer = SheetWriter(book, [title, "Summary", "Groups", "Rows", *TITLES])
        shown = _write_list(writer, title, listing, lines, with_further=room >= 0)
        faults = {"Not answered, so not in the list": _sentences(errors), "Warnings": _sentences(notices)}
        flags = explain_flags({flag for each in results for flag in each["flags"]})
        meanings = {"What the flags mean": flags, "What the columns mean": explain_columns(listing.model, shown)}
        writer.summary(faults | {"Left out of this workbook": left_out + papers_left_out}, sections, meanings)
        if not listing.is_single and digests:
            title = "Groups" if listing.is_grouped else "Rows"
            writer.table(title, *_side_by_side(listing.field, title[:-1], digests), keys=1)
        write_buyer_tabs(writer, kept, adds_up, adds_up and not papers_left_out, buyer)
    return file.getvalue()


def _write_list(
    writer: SheetWriter, title: str, listing: Listing, lines: list[list[Any]], with_further: bool
) -> list[str]:
    """Gives the fields that it shows. Warnings and errors are sentences, and have their place in the summary."""
    keys = len(listing.items) + len(listing.origins)
    fields = dict(enumerate(listing.figures, keys))
    further = dict(enumerate(listing.further * with_further, keys + len(listing.figures) + len(listing.notes)))
    # A reader wants the item's name and its supplier beside its code.
    fields = {place: name for place, name in further.items() if name in ("name", "supplier")} | fields | further
    pick = itemgetter(*range(keys), *fields)
    styles = ["text"] * len(listing.items) + ["general"] * len(listing.origins)
    styles += [_style(name, [line[place] for line in lines]) for place, name in fields.items()]
    for line in lines:
        line[:] = pick(line)
    writer.table(title, list(pick(listing.headings)), styles, lines, keys, _DECISIONS[listing.field])
    return list(fields.values())


def _style(name: str, cells: Sequence[Any]) -> str:
    if name.endswith(("date", "until", "change")):
        return "change" if name == "change" else "date"
    if any(isinstance(cell, str) for cell in cells) or not any(cell is not None for cell in cells):
        return "text"
    if name.endswith(("probability", "rate", "ratio")):
        return "percent"
    if name.endswith(("quantity", "point", "up_to", "units")) or name.startswith("demand"):
        whole = all(cell is None or cell == round(cell) for cell in cells)
        return "count" if whole else "money" if name.endswith("quantity") else "amount"
    if name.endswith(("price", "cost")) and not name.startswith("expected"):
        return price_style(cells)
    return "amount" if name.endswith(("demand", "sales", "leftover", "shortage", "stock", "cover")) else "money"


def _side_by_side(field: str, key: str, named: list[tuple[str, Json]]) -> tuple[list[str], list[str], list[list[Any]]]:
    """Headings, styles and lines: each result's own totals and backtest."""
    styles, records = {key: "text"}, []
    for name, each in named:
        record = {key: name}
        for section in summarise(field, [each]):
            is_test = section.title.startswith("Backtest")
            for figure in section.figures if is_test or section.title in ("Orders", "Prices") else ():
                label = f"Backtest: {figure.label.lower()}" if is_test else figure.label
                record[label] = figure.value
                styles[label] = "amount" if styles.get(label) == "amount" else figure.style
        records.append(record)
    return list(styles), list(styles.values()), [list(map(record.get, styles)) for record in records]


def _sentences(named: list[tuple[str, Json]]) -> list[tuple[str, str]]:
    gathered = [(notice["code"], notice["message"]) for notice in gather_warnings(named)]
    more = len(gathered) - _MOST_WARNINGS
    return gathered[:_MOST_WARNINGS] + [("", f"and {more:,} more: see the CSV or the JSON")] * (more > 0)
