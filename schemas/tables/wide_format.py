"""A history with a column for each date or for each product, read as one with a row for each item and date."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from schemas.tables.cells import Cells, Style
from schemas.tables.date_spelling import read_dates
from schemas.tables.dates import days_of, read_days
from schemas.tables.headings import places_of
from schemas.tables.table import Table, TableError, Want, as_enum
from schemas.tables.vocabulary import has_role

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
    return replace(_stacked(table, headings, typed.values.alias(DATE), UNITS), date_order=typed.date_order)


def stack(table: Table, headings: Sequence[str], item: str, units: str) -> Table:
    """The same for a column for each product. `item` and `units` are the names of the new columns."""
    return _stacked(table, headings, as_enum(pl.Series(item, headings)), units).take(slice(None))


def _stacked(table: Table, headings: Sequence[str], labels: pl.Series, name: str) -> Table:
    units = pl.concat([table.frame[heading] for heading in headings], rechunk=True)
    filled = units.is_not_null().arg_true()
    source, height = filled % len(table), len(table)
    long = [*(column.gather(source) for column in table.frame.drop(headings)), labels.gather(filled // height)]
    stacked = replace(
        table, frame=pl.DataFrame([*long, units.gather(filled).alias(name)]), rows=table.rows.gather(source)
    )
    return stacked.take(slice(None)) if source.n_unique() < height else stacked
