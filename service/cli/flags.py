"""The arguments and flags that several commands share."""

from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

Problem = Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as newsvendor. `fractile problems` lists them.")]
Request = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...", help="JSON, a spreadsheet, or the files of one sales history. - is standard input."
    ),
]
Url = Annotated[str | None, typer.Option(help="The server. Defaults to FRACTILE_URL, or http://127.0.0.1:8000.")]
JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Save the result here, as .json, .csv, .xlsx, .svg or .png.")
]
GroupBy = Annotated[
    list[str] | None, typer.Option(help="For a history: a column whose groups are solved apart. Repeat for more.")
]
Plot = Annotated[list[str] | None, typer.Option("-y", help="For a chart: a result field to plot. Repeat for more.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for pipes, in place of a table.")]
Items = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Beside a sales history: a row for each item, with its stock or cost."),
]
Future = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Beside a sales history: planned features and prices, or a price list."),
]
Supply = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="For an order list: open orders and lots, with their due and expiry dates."),
]
Suppliers = Annotated[
    str | None,
    typer.Option(
        metavar="FILE", help="A row for each supplier, with its fee, minimum, load, order days and lead time."
    ),
]
Components = Annotated[
    str | None, typer.Option(metavar="FILE", help="Bundles and recipes: rows of product, component and quantity.")
]


class Spreadsheet(NamedTuple):
    """What a spreadsheet needs beside it to make a request."""

    options: Annotated[
        str | None,
        typer.Option(help="For a spreadsheet: the request's other fields, as JSON or the name of a JSON file."),
    ] = None
    items: Items = None
    future: Future = None
    supply: Supply = None
    suppliers: Suppliers = None
    components: Components = None
    group_by: GroupBy = None


class Reading(NamedTuple):
    """The answers to what a file leaves open."""

    encoding: Annotated[str | None, typer.Option(help="For a spreadsheet: its code page, such as cp1250.")] = None
    decimal: Annotated[str | None, typer.Option(help="For a spreadsheet: its decimal mark, point or comma.")] = None
    sheet: Annotated[str | None, typer.Option(help="For a workbook: the tab to read.")] = None
    date_order: Annotated[
        str | None, typer.Option(help="For a spreadsheet: dmy or mdy, if 03/04/2025 could be either.")
    ] = None
    bad_rows: Annotated[str | None, typer.Option(help="For a spreadsheet: refuse, or skip to leave bad rows out.")] = (
        None
    )


def _document(what: str) -> Any:
    return typer.Option(
        metavar="PATH", help=f"Save {what}: as .xlsx, .csv or .zip, or in a folder with a file for each."
    )


class Documents(NamedTuple):
    """What to save of an order list, ready to send."""

    purchase_orders: Annotated[Path | None, _document("the purchase orders")] = None
    transfers: Annotated[Path | None, _document("the stores' picking lists")] = None
    forecasts: Annotated[Path | None, _document("the outlook for each supplier")] = None
    only_supplier: Annotated[str | None, typer.Option(metavar="NAME", help="Save only this supplier's documents.")] = (
        None
    )
    only_store: Annotated[str | None, typer.Option(metavar="NAME", help="Save only this store's documents.")] = None
    buyer: Annotated[str | None, typer.Option(metavar="TEXT", help="Your name and address, for the documents.")] = None


def with_groups(*groups: type) -> Callable[[Any], Any]:
    """Gives a command the fields of these classes as further flags, which arrive in its `**` parameter."""

    def extend(command: Any) -> Any:
        *own, _ = signature(command).parameters.values()
        command.__signature__ = Signature(
            own + [flag for each in groups for flag in signature(each).parameters.values()]
        )
        return command

    return extend
