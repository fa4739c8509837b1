"""A history with a column for each date, read as one with a row for each item and date."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from schemas.tables.cells import Cells, Style
from schemas.tables.date_spelling import read_dates
from schemas.tables.dates import days_of, read_days
from schemas.tables.headings import has_role, places_of
from schemas.tables.table import Table, TableError, Want

DATE, UNITS = "date", "units"
CELL = Want("numbers", blanks=True)


def date_places(headings: Sequence[str]) -> list[int]:
    """The headings that are dates, if there are enough of them to be the layout."""
    days = days_of(Cells.of_text(pl.Series(headings, dtype=pl.String)))
    found = read_dates((day for day in days if not day.replace(".", "", 1).isdigit() or len(day) in (6, 8)), False)
    places = [place for place, day in enumerate(days) if day in found]
    return places if len(places) >= 2 else []


def as_if_long(headings: Sequence[str], places: Sequence[int]) -> list[str]:
    """The headings that the request chooses from. A column of total units beside the dates is not among them."""
    dated = set(places)
    others = [name for place, name in enumerate(headings) if place not in dated and not has_role(name, "units")]
    return [*(name for name in others if not places_of(DATE, [name])), DATE, UNITS]


def melt(table: Table, headings: Sequence[str], style: Style, row: int | None) -> Table:
    """`headings` are the table's columns of units, and `row` is where they stand. A blank cell gives no row."""
    try:
        typed = read_days(Cells.of_text(pl.Series(headings, dtype=pl.String)), style)
    except TableError as error:
        raise TableError.at(row, None, f"the heading {error.faults[0].message}") from None
    for flags, message in ((typed.values.is_null(), "is not a date"), (~typed.values.is_first_distinct(), "repeats")):
        if flags.any():
            raise TableError.at(row, headings[flags.arg_true()[0]], f"this heading {message}: correct it")
    units = pl.concat([table.frame[name] for name in headings], rechunk=True)
    filled = units.is_not_null().arg_true()
    source, height = filled % len(table), len(table)
    kept = table.frame.drop(headings)
    long = [*(column.gather(source) for column in kept), typed.values.gather(filled // height).alias(DATE)]
    frame = pl.DataFrame([*long, units.gather(filled).alias(UNITS)])
    melted = replace(table, frame=frame, rows=table.rows.gather(source), date_order=typed.date_order)
    return melted.take(slice(None)) if source.n_unique() < height else melted
