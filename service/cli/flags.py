"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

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
Options = Annotated[
    str | None, typer.Option(help="For a spreadsheet: the request's other fields, as JSON or the name of a JSON file.")
]
Encoding = Annotated[str | None, typer.Option(help="For a spreadsheet: its code page, such as cp1250.")]
Decimal = Annotated[str | None, typer.Option(help="For a spreadsheet: its decimal mark, point or comma.")]
Sheet = Annotated[str | None, typer.Option(help="For a workbook: the tab to read.")]
DateOrder = Annotated[str | None, typer.Option(help="For a spreadsheet: dmy or mdy, if 03/04/2025 could be either.")]
BadRows = Annotated[str | None, typer.Option(help="For a spreadsheet: refuse, or skip to leave bad rows out.")]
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
