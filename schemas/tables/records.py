"""A table from JSON: a list of records, or an object of equally long columns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl
from pydantic_core import to_json

from schemas.base import LARGEST
from schemas.tables.cells import Cells, Style, matches, positions
from schemas.tables.columns import build_table
from schemas.tables.headings import place_of, places_of
from schemas.tables.raw import Column, RawTable
from schemas.tables.table import Chooser, DateOrder, Renamer, Table, TableError, Want

_BLANK = type(None)
_MOST_OTHERS = 12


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


class Records:
    """A `Source`. A column is built when it is first asked for."""

    header_row: int | None = None
    skips_bad_rows = False

    def __init__(
        self, source: list[Any] | dict[str, list[Any]], date_order: DateOrder | None = None, rename: Renamer = list
    ) -> None:
        self._source, self.count, self.style = source, count_rows(source), Style(is_json=True, date_order=date_order)
        if isinstance(source, list) and set(map(type, source)) - {dict}:
            row = next(row for row, record in enumerate(source) if type(record) is not dict)
            raise TableError.at(row, None, "a record is an object of column names and values: send it in { }")
        sent = list(source if isinstance(source, dict) else dict.fromkeys(chain.from_iterable(source)))
        self.headings = rename(sent)
        self._sent = dict(zip(self.headings, sent, strict=True))
        self._columns: dict[str, Column] = {}

    def values(self, heading: str) -> list[Any]:
        source, heading = self._source, self._sent[heading]
        return source[heading] if isinstance(source, dict) else [record.get(heading) for record in source]

    def survey(self, names: Iterable[str]) -> dict[str, Column]:
        for name in (*names, *self.headings[:_MOST_OTHERS]):
            if name and name not in self._columns:
                self._columns[name] = Column(_cells(self.values(name), Want("any"), name), self.style)
        return self._columns

    def data(self, wants: Mapping[str, Want]) -> RawTable:
        for name, want in wants.items():
            heading = self.headings[place_of(name, self.headings, 0)]
            if matches(self._columns[heading].cells.text, r"^[\[{]").any():
                _cells(self.values(heading), want, name)
        return RawTable(dict(self._columns), positions(self.count), self.style)

    def check_unique(self, names: Iterable[str]) -> None:
        for name in (name for name in names if places_of(name, self.headings)):
            place_of(name, self.headings, 0)


def read_json_table(records: Records, chooser: Chooser, earlier: Iterable[Table]) -> Table:
    wants = chooser([name for name in records.headings if name])
    # A table with no rows need not have the columns.
    headings = {name: records.headings[place_of(name, records.headings, 0)] for name in wants if records.count}
    columns = {name: _cells(records.values(headings[name]) if headings else [], wants[name], name) for name in wants}
    table = build_table(columns, wants, positions(records.count), records.style, earlier)
    return replace(table, headings=tuple(records.headings))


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
