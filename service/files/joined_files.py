"""The files and tabs of one table, for a reader that chooses its columns by their cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from schemas.common import Notice
from schemas.sales.roles import SECTION, find
from schemas.tables import TableError, Want
from schemas.tables.cells import Cells, Style
from schemas.tables.columns import BadCells
from schemas.tables.headings import place_of, places_of, unnamed
from schemas.tables.numbers import likeliest
from schemas.tables.raw import Column, RawTable
from schemas.tables.table import Origins, Renamer
from schemas.tables.wide_format import date_places
from service.files.layout import data_rows, no_data
from service.files.reader import File, check_decoded
from service.files.sections import TITLES, ungrouped
from service.files.sheet import Extent, Grid
from service.files.upload import Upload
from service.settings import Settings


@contextmanager
def _named(name: str) -> Iterator[None]:
    """Says in which file or tab a fault is."""
    try:
        yield
    except TableError as error:
        faults = [fault._replace(message=f"in {name}, {fault.message}") for fault in error.faults]
        raise TableError(faults) if name else error from None


class _Part:
    """One file or tab."""

    def __init__(self, file: File, name: str, may_group: bool, rename: Renamer) -> None:
        self.file, self.name = file, name
        self.headings = rename([each or unnamed(place) * (place == 0) for place, each in enumerate(file.header.names)])
        self.dates = len(date_places(self.headings))
        self._may_group, self._places = may_group and not self.dates, set[int]()
        self.grid = Grid(pl.Series(dtype=pl.UInt32), {})
        self.style = Style()

    def place(self, name: str) -> int | None:
        return (
            TITLES
            if name == SECTION and TITLES in self.grid.columns
            else next(iter(places_of(name, self.headings)), None)
        )

    def load(self, names: Iterable[str], most_rows: int) -> None:
        places = {place for name in names if (place := self.place(name)) is not None and place != TITLES}
        if self.grid.columns and places <= self.grid.columns.keys():
            return
        self._places |= places | {0}
        self.grid, self.style = self.file.load(self._places, most_rows // max(self.dates, 1))
        self.grid = ungrouped(self.grid, self.file.header, self.style) if self._may_group else self.grid

    def cells(self, name: str, grid: Grid) -> Cells:
        place = self.place(name)
        return grid.columns[place] if place is not None and place in grid.columns else Cells.blanks(len(grid))


class JoinedFiles:
    """A `Source`. Several files have their columns matched by heading, and their rows numbered on."""

    def __init__(
        self, upload: Upload, part: str, count_known: Callable[[list[str]], int], settings: Settings, rename: Renamer
    ) -> None:
        self._settings, self._parts = settings, list[_Part]()
        keys = upload.parts_named(part)
        for number, key in enumerate(keys, 1):
            name = f"file {number}" * (len(keys) > 1)
            with _named(name):
                file = File(upload, key, settings, count_known, joins_tabs=part == "file")
            for each in (file, *file.other_tabs()):
                tab = f"tab {each.header.sheet.name[:60]!r}" * bool(file.other_tabs())
                self._parts.append(_Part(each, ", ".join(filter(None, (name, tab))), part == "file", rename))
        self._sent, first = self._parts, self._parts[0]
        self.header_row: int | None = first.file.header.row
        self.skips_bad_rows = first.file.skips_bad_rows
        self.headings = list(first.headings)
        for later in self._parts[1:]:
            self.headings += [name for name in later.headings if not places_of(name, self.headings)]
        self.origins: Origins = ()
        self._columns: dict[str, Column] = {}

    def survey(self, names: Iterable[str]) -> dict[str, Column]:
        names = list(names)
        if self._columns and all(name in self._columns for name in names):
            return self._columns
        left = self._settings.limits.history_rows
        for part in self._parts:
            with _named(part.name):
                part.load([*self._columns, *names], left)
            left -= len(part.grid) * max(part.dates, 1)
        if not (filled := [part for part in self._parts if len(part.grid)]):
            raise no_data(self._parts[0].file.header)
        # A month with no sales yet may have its tab already.
        self._parts = filled
        if any(TITLES in part.grid.columns for part in self._parts) and SECTION not in self.headings:
            self.headings.append(SECTION)
        grids = [part.grid for part in self._parts]
        self._columns = {name: Column(cells, self._style()) for name, cells in self._joined(grids, {}).items()}
        return self._columns

    def _style(self) -> Style:
        return self._parts[0].style._replace(proven=frozenset().union(*(part.style.proven for part in self._parts)))

    def _joined(self, grids: list[Grid], wants: Mapping[str, Want]) -> dict[str, Cells]:
        """Each file may have its own decimal mark."""
        is_mixed = len({(part.style.proven, part.style.delimiter) for part in self._parts}) > 1
        found = {}
        for name in filter(None, dict.fromkeys(self.headings)):
            if all(part.place(name) not in part.grid.columns for part in self._sent):
                continue
            each = [part.cells(name, grid) for part, grid in zip(self._parts, grids, strict=True)]
            if is_mixed and name in wants and wants[name].holds == "numbers":
                each = [
                    replace(cells, number=likeliest(cells, part.style)) if len(part.style.proven) == 1 else cells
                    for cells, part in zip(each, self._parts, strict=True)
                ]
            found[name] = Cells.concat(each)
        return found

    def data(self, wants: Mapping[str, Want]) -> RawTable:
        grids, rows, bad, notices = list[Grid](), list[pl.Series](), list[BadCells](), list[Notice]()
        origins, first, count = [], 0, 0
        for part in self._parts:
            with _named(part.name):
                grid, faults = self._data_rows(part, wants)
            for fault in faults:
                cells = fault.cells and Cells.concat([Cells.blanks(count), fault.cells])
                bad.append(fault._replace(indexes=fault.indexes + count, cells=cells))
            prefix = f"{part.name}: " * bool(part.name)
            notices += [Notice(code=notice.code, message=prefix + notice.message) for notice in grid.notices]
            grids.append(grid)
            rows.append(grid.rows + first)
            origins.append((first, part.name))
            first, count = first + part.grid.rows[-1], count + len(grid)
        self.origins = tuple(origins) if origins[1:] else ()
        style = self._style()
        columns = {name: Column(cells, style) for name, cells in self._joined(grids, wants).items()}
        # What was learnt of a column still holds if no row has gone.
        columns |= {name: old for name, old in self._columns.items() if old.cells is columns[name].cells}
        return RawTable(columns, pl.concat(rows), style, bad, tuple(notices), self.origins)

    def _data_rows(self, part: _Part, wants: Mapping[str, Want]) -> tuple[Grid, list[BadCells]]:
        places = {name: part.place(name) for name in wants}
        for name in (name for name, place in places.items() if place is None):
            is_needed = not wants[name].blanks or (wants[name].is_summed and not find(name, self._dated()))
            if is_needed and len(self._parts) > 1:
                raise TableError.at(
                    part.file.header.row, name, "another file has this column and this one does not: head them alike"
                )
        by_place = {place: wants[name] for name, place in places.items() if place is not None and place != TITLES}
        if "max_json_values" in self._settings.model_fields_set:
            Extent(0, 0, (), self._settings.max_json_values // max(len(by_place), 1)).check(len(part.grid))
        return data_rows(part.grid, part.file.header, by_place or {0: Want("labels", blanks=True)}, part.style)

    def _dated(self) -> list[str]:
        return [self.headings[place] for place in date_places(self.headings)]

    def check_unique(self, names: Iterable[str]) -> None:
        for name in names:
            for part in (part for part in self._parts if places_of(name, part.headings)):
                place_of(name, part.headings, part.file.header.row)

    def check_decoded(self) -> None:
        for part in self._parts:
            check_decoded(part.file.header)
