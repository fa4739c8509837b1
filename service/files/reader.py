"""From a file to the cells of the columns that are wanted, and on to a typed table."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Self

import polars as pl
from pydantic_core import PydanticCustomError

from schemas.common import Notice
from schemas.tables import Table, TableError, Want
from schemas.tables.cells import UNDECODED, Style, positions
from schemas.tables.columns import CODE_PAGES, BadCells, build_table, unknown_code_page
from schemas.tables.headings import place_of
from schemas.tables.number_spelling import evidence
from schemas.tables.table import Chooser, Decimal, Origins, Renamer, under_sent_headings
from schemas.tables.wide_format import date_places
from service.errors import ApiError
from service.files.formats import open_sheets
from service.files.header import Header, find_header
from service.files.layout import data_rows
from service.files.sections import realigned
from service.files.sheet import Extent, Grid, file_error
from service.files.upload import Upload
from service.inputs.error_locations import in_file
from service.settings import Settings

# How many rows are searched for the decimal mark, and how many unwanted columns are read to tell totals and notes by.
_EVIDENCE_ROWS, _MOST_OTHERS = 300, 12


class File:
    """One file of an upload, or one tab of it. Use it inside `faults_of`."""

    def __init__(
        self,
        upload: Upload,
        part: str,
        settings: Settings,
        count_known: Callable[[list[str]], int],
        joins_tabs: bool = False,
    ) -> None:
        """With `joins_tabs`, tabs with the same headings are parts of one table."""
        self._reading, self._settings = upload.reading, settings
        file, scratch, tab = upload.files[part], upload.folder / part, upload.reading.sheet
        opened = upload.tabs.get(part) or open_sheets(file, scratch, upload.reading.encoding, settings)
        # Another file of the upload is not bound to have the tab that was named for the first.
        if part != "file" and tab and all(sheet.name.casefold() != tab.casefold() for sheet in opened.sheets):
            tab = None
        (self.header, *self._tabs), self._notices = find_header(opened, tab, count_known, joins_tabs)
        if (
            not upload.reading.encoding
            and self.header.sheet.delimiter
            and (page := _code_page(self.header, count_known))
        ):
            (header,), _ = find_header(
                open_sheets(file, scratch.with_name(f"{part}-again"), page, settings), None, count_known
            )
            message = f"read the file as {page}, in which its headings make sense: send encoding if it is another"
            if header.known > self.header.known:
                self.header, self._notices = header, [Notice(code="encoding_chosen", message=message)]
        self.skips_bad_rows = upload.reading.bad_rows == "skip"

    def other_tabs(self) -> list[Self]:
        tabs = [copy(self) for _ in self._tabs]
        for tab, header in zip(tabs, self._tabs, strict=True):
            tab.header, tab._notices = header, []
        return tabs

    def load(self, places: Collection[int], most_rows: int) -> tuple[Grid, Style]:
        """These columns and a few others, in every row below the header."""
        header, width = self.header, len(self.header.names)
        others = [place for place in range(width) if place not in places][:_MOST_OTHERS]
        grid = header.sheet.read(Extent(header.row, width, sorted({*places, *others, width, width + 1}), most_rows))
        grid = realigned(replace(grid, notices=(*self._notices, *grid.notices)), header)
        return grid, Style(
            False, self._reading.decimal, _decimal_marks(grid), header.sheet.delimiter, self._reading.date_order
        )

    def read(self, wants: Mapping[int, Want], most_rows: int) -> tuple[Grid, Style, list[BadCells]]:
        """The rows of data, and those among them that are malformed. `wants` is by place."""
        settings = self._settings
        if "max_json_values" in settings.model_fields_set:
            most_rows = min(most_rows, settings.max_json_values // sum(want.holds != "any" for want in wants.values()))
        grid, style = self.load(wants, most_rows)
        grid, bad = data_rows(grid, self.header, wants, style)
        return grid, style, bad


def read_table(
    upload: Upload,
    part: str,
    chooser: Chooser,
    knows: Callable[[str], bool],
    earlier: Iterable[Table],
    settings: Settings,
    rename: Renamer = list,
    sent_heading: Callable[[str], str] = str,
) -> Table:
    """`knows` says whether a cell could be a wanted heading."""
    with faults_of(part), under_sent_headings(sent_heading):
        file = File(upload, part, settings, known_counter(knows, dates_across=False))
        header, names = file.header, rename(file.header.names)
        try:
            wants = chooser([name for name in names if name])
            places = {name: place_of(name, names, header.row) for name in wants}
        except (TableError, PydanticCustomError):
            check_decoded(header)
            raise
        if all(want.holds == "any" for want in wants.values()):
            raise file_error("no column here is one that the request uses: check the headings", header.row)
        grid, style, bad = file.read({places[name]: want for name, want in wants.items()}, settings.limits.history_rows)
        columns = {name: grid.columns[place] for name, place in places.items()}
        table = build_table(columns, wants, grid.rows, style, earlier, bad=bad, skip=file.skips_bad_rows)
    return replace(table, headings=tuple(names), notices=(*grid.notices, *table.notices))


def known_counter(knows: Callable[[str], bool], dates_across: bool) -> Callable[[list[str]], int]:
    def count_known(cells: list[str]) -> int:
        named = sum(knows(cell) for cell in set(cells[:1000]) if cell)
        return named + (min(len(date_places(cells[:50])), 3) if dates_across and cells[2:] else 0)

    return count_known


@contextmanager
def faults_of(part: str, origins: Callable[[], Origins] = tuple) -> Iterator[None]:
    """Puts each fault at this part of the form. `origins` are the files of a part that has several."""
    try:
        yield
    except TableError as error:
        raise in_file(error, part, origins()) from None
    except ApiError as error:
        if part == "file" or not error.faults:
            raise
        faults = [(part if field == "file" else field, message) for field, message in error.faults]
        raise ApiError.of(faults, error.code) from None


def _code_page(header: Header, count_known: Callable[[list[str]], int]) -> str | None:
    """The code page in which more of the headings are known than in any other. Polish may pass for West European."""
    if all(name.isascii() for name in header.names):
        return None
    sent = [re.sub(UNDECODED, lambda found: chr(0xDC00 + ord(found[0]) % 256), name) for name in header.names[:200]]
    read_as = "utf-8" if any(re.search(UNDECODED, name) for name in header.names) else "cp1252"
    try:
        as_bytes = [name.encode(read_as, "surrogateescape") for name in sent]
    except UnicodeError:
        return None
    readings = {page: [name.decode(page, "replace") for name in as_bytes] for page in CODE_PAGES}
    counts = {page: count_known(names) for page, names in readings.items()}
    best = [page for page, count in counts.items() if count == max(counts.values()) > header.known]
    return best[0] if len(best) == 1 else None


def check_decoded(header: Header) -> None:
    if undecoded := [name for name in header.names if re.search(UNDECODED, name)]:
        raise file_error(unknown_code_page(undecoded), header.row) from None


def _decimal_marks(grid: Grid) -> frozenset[Decimal]:
    first = positions(min(len(grid), _EVIDENCE_ROWS))
    texts = [cells.take(first).text for cells in list(grid.columns.values())[:200]]
    marked = pl.concat(texts).drop_nulls().unique()
    return evidence(marked.filter(marked.str.contains("[.,．，]")))
