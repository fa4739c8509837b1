"""A file's headings and a few values under each, whatever they turn out to mean."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import polars as pl

from schemas.inspection import ColumnKind, FileColumn
from schemas.tables import Want
from schemas.tables.cells import UNDECODED, Cells, Style, positions
from schemas.tables.columns import build_table
from schemas.tables.headings import unnamed
from schemas.tables.wide_format import DATE, UNITS, as_if_long, date_places
from service.files.header import Header
from service.files.reader import File, faults_of, known_counter
from service.files.sheet import Extent
from service.files.upload import Upload
from service.settings import Settings

_ROWS, _MOST_COLUMNS = 500, 200
_EXAMPLES, _EXAMPLE_LENGTH = 3, 60


class Preview(NamedTuple):
    headings: list[str]
    """As a request sees them."""
    columns: list[FileColumn]
    date_columns: int
    tab: str | None


def preview(upload: Upload, part: str, knows: Callable[[str], bool], settings: Settings) -> Preview:
    with faults_of(part):
        header = File(upload, part, settings, known_counter(knows, part == "file"), part == "file").header
        names = [name or unnamed(place) * (place == 0) for place, name in enumerate(header.names)]
        dated = date_places(names) if part == "file" else []
        headings = [name for name in (as_if_long(names, dated) if dated else names) if name]
        shown = list(dict.fromkeys(headings))[:_MOST_COLUMNS]
        places = {name: names.index(name) for name in shown if name in names}
        places |= {UNITS: dated[-1]} if dated else {}
        found = _first_values(header, sorted(set(places.values())), settings)
    values = {name: found[place] for name, place in places.items()}
    values |= {DATE: pl.Series([names[place] for place in dated])} if dated else {}
    style = Style(delimiter=header.sheet.delimiter, decimal=upload.reading.decimal)
    tab = header.sheet.name if part in upload.tabs else None
    return Preview(headings, [_describe(name, values[name], style) for name in shown], len(dated), tab)


def _first_values(header: Header, places: list[int], settings: Settings) -> dict[int, pl.Series]:
    rows = list(islice((cells for number, cells in header.sheet.rows() if number > header.row), _ROWS))
    if rows or not places:
        return {at: pl.Series([row[at] for row in rows if at < len(row)], dtype=pl.String) for at in places}
    # Parquet gives only its header a row at a time.
    grid = header.sheet.read(Extent(header.row, len(header.names), places, settings.limits.history_rows))
    first = (cells.take(positions(min(len(grid), _ROWS))) for cells in map(grid.columns.__getitem__, places))
    return {at: cells.spread(cells.shown()) for at, cells in zip(places, first, strict=True)}


def _describe(name: str, values: pl.Series, style: Style) -> FileColumn:
    name, values = _readable(pl.Series([name]))[0], _readable(values.drop_nulls().str.strip_chars())
    values = values.filter(values != "")
    examples = values.unique(maintain_order=True).head(_EXAMPLES).str.head(_EXAMPLE_LENGTH).to_list()
    return FileColumn(name=name, kind=_kind(values, style), examples=examples, used_as=None)


def _readable(text: pl.Series) -> pl.Series:
    return text.str.replace_all(UNDECODED, "?")


def _kind(values: pl.Series, style: Style) -> ColumnKind:
    if values.is_empty():
        return "blank"
    typed = build_table({"": Cells.of_text(values)}, {"": Want("any")}, positions(len(values)), style).frame.dtypes[0]
    return "dates" if typed == pl.Date else "numbers" if typed == pl.Float64 else "text"
