"""From a file to the cells of the columns that are wanted, and on to a typed table."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import polars as pl
from pydantic_core import PydanticCustomError

from schemas.tables import Table, TableError, Want
from schemas.tables.across import date_places
from schemas.tables.cells import UNDECODED, Style, positions
from schemas.tables.columns import BadCells, build_table, unknown_code_page
from schemas.tables.number_spelling import evidence
from schemas.tables.selection import Chooser, select
from schemas.tables.table import Decimal
from service.errors import ApiError
from service.inputs.places import in_file
from service.settings import Settings
from service.uploads.formats import open_sheets
from service.uploads.header import Header, find_header
from service.uploads.layout import tidy
from service.uploads.sheet import Extent, Grid, file_error
from service.uploads.upload import Upload

# How many rows are searched for the decimal mark, and how many unwanted columns are read to tell totals and notes by.
_EVIDENCE_ROWS, _MOST_OTHERS = 300, 12


class Found(NamedTuple):
    """The rows of data in a file."""

    grid: Grid
    style: Style
    bad: list[BadCells]


class File:
    """One file of an upload. Use it inside `faults_of`."""

    def __init__(self, upload: Upload, part: str, settings: Settings, count_known: Callable[[list[str]], int]) -> None:
        self._reading, self._settings = upload.reading, settings
        opened = open_sheets(upload.files[part], upload.folder / part, upload.reading.encoding, settings)
        tab = upload.reading.sheet
        # Another file of the upload is not bound to have the tab that was named for the first.
        if part != "file" and tab and all(sheet.name.casefold() != tab.casefold() for sheet in opened.sheets):
            tab = None
        self.header, self._notices = find_header(opened, tab, count_known)
        self.skips_bad_rows = upload.reading.bad_rows == "skip"

    def read(self, wants: Mapping[int, Want], most_rows: int) -> Found:
        """`wants` is by place."""
        header, width, settings = self.header, len(self.header.names), self._settings
        if "max_json_values" in settings.model_fields_set:
            most_rows = min(most_rows, settings.max_json_values // sum(want.holds != "any" for want in wants.values()))
        others = [place for place in range(width) if place not in wants][:_MOST_OTHERS]
        extent = Extent(header.row, width, sorted({*wants, *others, width, width + 1}), most_rows)
        grid = header.sheet.read(extent)
        grid = replace(grid, notices=(*self._notices, *grid.notices))
        style = Style(False, self._reading.decimal, _proven(grid), header.sheet.delimiter, self._reading.date_order)
        grid, bad = tidy(grid, header, wants, style)
        return Found(grid, style, bad)


def read_table(
    upload: Upload,
    part: str,
    chooser: Chooser,
    knows: Callable[[str], bool],
    earlier: Iterable[Table],
    settings: Settings,
) -> Table:
    """`knows` says whether a cell could be a wanted heading."""
    with faults_of(part):
        file = File(upload, part, settings, known_counter(knows, chooser.dates_across))
        try:
            chosen = select(file.header.names, chooser, file.header.row)
        except (TableError, PydanticCustomError):
            _check_decoded(file.header)
            raise
        wants = {place: chosen.wants[name] for name, place in chosen.places.items()}
        if all(want.holds == "any" for want in wants.values()):
            raise file_error("no column here is one that the request uses: check the headings", file.header.row)
        grid, style, bad = file.read(wants, settings.limits.history_rows // max(len(chosen.dated), 1))
        columns = {name: grid.columns[place] for name, place in chosen.places.items()}
        table = build_table(columns, chosen.wants, grid.rows, style, earlier, bad=bad, skip=file.skips_bad_rows)
        table = chosen.finish(table, style, file.header.row)
    return replace(table, headings=tuple(chosen.headings), notices=(*grid.notices, *table.notices))


def known_counter(knows: Callable[[str], bool], dates_across: bool) -> Callable[[list[str]], int]:
    def count_known(cells: list[str]) -> int:
        named = sum(knows(cell) for cell in set(cells[:1000]) if cell)
        return named + (min(len(date_places(cells[:50])), 3) if dates_across and cells[2:] else 0)

    return count_known


@contextmanager
def faults_of(part: str) -> Iterator[None]:
    """Puts each fault at this part of the form."""
    try:
        yield
    except TableError as error:
        raise in_file(error, part) from None
    except ApiError as error:
        if part == "file" or not error.faults:
            raise
        faults = [(part if field == "file" else field, message) for field, message in error.faults]
        raise ApiError.of(faults, error.code) from None


def _check_decoded(header: Header) -> None:
    if undecoded := [name for name in header.names if re.search(UNDECODED, name)]:
        raise file_error(unknown_code_page(undecoded), header.row) from None


def _proven(grid: Grid) -> frozenset[Decimal]:
    first = positions(min(len(grid), _EVIDENCE_ROWS))
    texts = [cells.take(first).text for cells in list(grid.columns.values())[:200]]
    marked = pl.concat(texts).drop_nulls().unique()
    return evidence(marked.filter(marked.str.contains("[.,．，]")))
