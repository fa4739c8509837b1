"""An order list or a price list as a workbook to hand on: the list, a summary, and a line for each group."""

from collections.abc import Iterable, Sequence
from typing import Any

from service.exports.glossary import explain_columns, explain_flags
from service.exports.listing import Listing, rows_in
from service.exports.sheet_styles import SheetWriter
from service.exports.summary import Json, digest, gather_warnings, name_of, summarise
from service.exports.workbook import check_fits, new_workbook

_DECISIONS = {"orders": "order_quantity", "prices": "price", "items": "order_quantity"}
_MOST_WARNINGS = 200


def workbook_of_listing(pieces: Iterable[bytes], listing: Listing, is_single: bool, capped: bool) -> bytes:
    # Warnings and errors are sentences, and have their place in the summary.
    headings = listing.headings[: -len(listing.notes)]
    lines: list[list[Any]] = []
    digests: list[tuple[str, Json]] = []
    notices: list[tuple[str, Json]] = []
    errors: list[tuple[str, Json]] = []
    for row in (row for piece in pieces for row in rows_in(piece)):
        name = "" if is_single else name_of(row)
        notices += [("", notice) for notice in row.get("warnings", ())]
        if error := row.get("error"):
            errors.append((name, {"code": error["code"], "message": error["detail"]}))
            continue
        lines += (line[: len(headings)] for line in listing.lines(row))
        check_fits(len(lines), len(headings), capped)
        digests.append((name, digest(listing.field, row["result"])))
        notices += [(name, notice) for notice in row["result"]["warnings"]]
    results = [each for _, each in digests]
    # The rows of any other batch, or of a sweep, are alternatives, and their total would mean nothing.
    sections = summarise(listing.field, results) if results and (is_single or listing.is_grouped) else []
    with new_workbook() as (book, file):
        writer = SheetWriter(book)
        keys = len(listing.items) + len(listing.origins)
        styles = ["text"] * len(listing.items) + ["general"] * len(listing.origins)
        styles += [_style(name, [line[place] for line in lines]) for place, name in enumerate(listing.figures, keys)]
        writer.table(listing.field.capitalize(), headings, styles, lines, keys, _DECISIONS[listing.field])
        faults = {"Not answered, so not in the list": _sentences(errors), "Warnings": _sentences(notices)}
        flags = explain_flags({flag for each in results for flag in each["flags"]})
        meanings = {"What the flags mean": flags, "What the columns mean": explain_columns(listing.model)}
        writer.summary(faults, sections, meanings)
        if not is_single and digests:
            title = "Groups" if listing.is_grouped else "Rows"
            writer.table(title, *_side_by_side(listing.field, title[:-1], digests), keys=1)
    return file.getvalue()


def _style(name: str, cells: Sequence[Any]) -> str:
    if name in ("date", "change"):
        return name
    if any(isinstance(cell, str) for cell in cells) or not any(cell is not None for cell in cells):
        return "text"
    if name.endswith(("probability", "rate", "ratio")):
        return "percent"
    if name.endswith("quantity") or name.startswith("demand"):
        whole = all(cell is None or cell == round(cell) for cell in cells)
        return "count" if whole else "amount" if name.startswith("demand") else "money"
    if name.endswith(("price", "cost")) and not name.startswith("expected"):
        return "money" if all(cell is None or abs(cell - round(cell, 2)) < 1e-9 for cell in cells) else "exact"
    return "amount" if name.endswith(("demand", "sales", "leftover", "shortage", "stock")) else "money"


def _side_by_side(field: str, key: str, named: list[tuple[str, Json]]) -> tuple[list[str], list[str], list[list[Any]]]:
    """Headings, styles and lines: each result's own totals and backtest."""
    styles, records = {key: "text"}, []
    for name, each in named:
        record = {key: name}
        for section in summarise(field, [each])[:2]:
            is_test = section.title.startswith("Backtest")
            for figure in section.figures if is_test or len(record) == 1 else ():
                label = f"Backtest: {figure.label.lower()}" if is_test else figure.label
                record[label] = figure.value
                styles[label] = "amount" if styles.get(label) == "amount" else figure.style
        records.append(record)
    return list(styles), list(styles.values()), [list(map(record.get, styles)) for record in records]


def _sentences(named: list[tuple[str, Json]]) -> list[tuple[str, str]]:
    gathered = [(notice["code"], notice["message"]) for notice in gather_warnings(named)]
    more = len(gathered) - _MOST_WARNINGS
    return gathered[:_MOST_WARNINGS] + [("", f"and {more:,} more: see the CSV or the JSON")] * (more > 0)
