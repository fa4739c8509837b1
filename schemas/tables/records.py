"""A table from JSON: a list of records, or an object of equally long columns."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl
from pydantic_core import to_json

from schemas.base import LARGEST
from schemas.tables.cells import Cells, Style, positions
from schemas.tables.columns import build_table
from schemas.tables.selection import Chooser, select
from schemas.tables.table import DateOrder, Table, TableError, Want

_BLANK = type(None)


def count_rows(source: Any) -> int:
    """Checks the shape, which costs nothing, so that a limit can be held before any column is built."""
    if isinstance(source, list):
        return len(source)
    if not isinstance(source, dict):
        raise TableError.at(None, None, "a table is a list of records, or an object of columns: send it in [ ] or { }")
    count = 0
    for place, (name, column) in enumerate(source.items()):
        if not isinstance(column, list):
            raise TableError.at(None, name, "a column is a list with a value for each row: send it in [ ]")
        if place and len(column) != count:
            message = f"this has {len(column):,} values and {next(iter(source))!r} has {count:,}: make them as long"
            raise TableError.at(None, name, message)
        count = len(column)
    return count


def read_json_table(
    source: list[Any] | dict[str, list[Any]],
    chooser: Chooser,
    earlier: Iterable[Table],
    date_order: DateOrder | None = None,
) -> Table:
    count, style = count_rows(source), Style(is_json=True, date_order=date_order)
    if isinstance(source, list) and set(map(type, source)) - {dict}:
        row = next(row for row, record in enumerate(source) if type(record) is not dict)
        raise TableError.at(row, None, "a record is an object of column names and values: send it in { }")
    headings = list(source if isinstance(source, dict) else dict.fromkeys(chain.from_iterable(source)))
    chosen = select(headings, chooser, 0, may_be_empty=not count)

    def values(heading: str) -> list[Any]:
        return source[heading] if isinstance(source, dict) else [record.get(heading) for record in source]

    columns = {
        name: _cells(values(headings[place]) if count else [], chosen.wants[name], name)
        for name, place in chosen.places.items()
    }
    table = build_table(columns, chosen.wants, positions(count), style, earlier)
    return replace(chosen.finish(table, style, None), headings=tuple(chosen.headings))


def _cells(values: list[Any], want: Want, name: str) -> Cells:
    kinds = set(map(type, values)) - {_BLANK}
    if kinds <= {str}:
        return Cells.coded(pl.Series(values, dtype=pl.String))
    if kinds <= {int, float}:
        numbers = pl.Series(values, dtype=pl.Float64, strict=False)
        # A long id is exact only as text.
        if numbers.null_count() == (numbers.has_nulls() and values.count(None)) and not (numbers.abs() > LARGEST).any():
            return Cells.of_numbers(numbers)
    if want.holds not in ("lists", "any") and kinds - {int, float, str, bool}:
        row = next(row for row, value in enumerate(values) if type(value) not in (int, float, str, bool, _BLANK))
        raise TableError.at(row, name, "this value is neither a number nor text: send one, or remove the record")
    text = pl.Series([_text(value) for value in values], dtype=pl.String)
    if not kinds & {int, float}:
        return Cells.coded(text)
    bounded = [min(max(v, -1e300), 1e300) if type(v) is int else v if type(v) is float else None for v in values]
    return Cells(text, pl.Series(bounded, dtype=pl.Float64, strict=False))


def _text(value: Any) -> str | None:
    if value is None or type(value) is str:
        return value
    return None if type(value) is float else to_json(value, fallback=str).decode()
