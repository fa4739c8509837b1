"""A workbook's tabs as sheets: calamine's values, with what the scan found laid over them."""

import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time
from functools import lru_cache
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from schemas.base import LARGEST
from schemas.tables.cells import Cells
from schemas.tables.columns import name_rows
from service.files.limits import check_unpacked, unreadable_as
from service.files.sheet import Extent, Grid, file_error, trimmed
from service.files.workbooks.ods import scan_ods
from service.files.workbooks.package import part_name, related
from service.files.workbooks.tab_scan import TabScan, check_size
from service.files.workbooks.xls import scan_xls
from service.files.workbooks.xlsb import scan_xlsb
from service.files.workbooks.xlsx import renumbered, scan_xlsx
from service.settings import Settings

_UNREADABLE = "this is not a readable XLSX, XLSB, XLS or ODS workbook: save it again as XLSX or CSV"
_SCANS = {"workbook.xml": scan_xlsx, "workbook.bin": scan_xlsb}
_BLOCK_ROWS = 10_000


class _Padded(NamedTuple):
    text: str
    number: float


def workbook_tabs(file: Path, copy: Path, is_zipped: bool, settings: Settings) -> list["Tab"]:
    with unreadable_as(_UNREADABLE):
        if is_zipped:
            with zipfile.ZipFile(file) as archive:
                # The large parts are read through the zip module, which never unpacks more than a declared size.
                check_unpacked(sum(member.file_size for member in archive.infolist()), settings)
                file = renumbered(archive, copy) or file
        scanned = _scan_archive(file) if is_zipped else _opened_whole(scan_xls(file))
        check_unpacked(sum(scan.text_bytes for scan in scanned), settings)
        with file.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        load = lru_cache(maxsize=1)(book.get_sheet_by_name)
        return [
            Tab(about.name, about.visible != SheetVisibleEnum.Visible, load, scan)
            for about, scan in zip(book.sheets_metadata, scanned, strict=True)
            if about.typ == SheetTypeEnum.WorkSheet
        ]


def _scan_archive(file: Path) -> list[TabScan]:
    with zipfile.ZipFile(file) as archive:
        if part_name(archive, "content.xml"):
            return _opened_whole(scan_ods(archive))
        for part in (*related(archive, "").values(), part_name(archive, "xl/workbook.xml") or ""):
            if scan := _SCANS.get(part.lower().rpartition("/")[2]):
                return scan(archive, part)
    raise file_error("this is a zip archive and not a workbook: send the file that is in it, plain or gzipped")


def _opened_whole(tabs: list[TabScan]) -> list[TabScan]:
    """Calamine lays out every tab of an XLS or ODS file at once, and those of the others only when asked."""
    check_size(tabs)
    return tabs


class Tab:
    delimiter: str | None = None

    def __init__(self, name: str, is_hidden: bool, load: Callable[[str], CalamineSheet], scan: TabScan) -> None:
        self.name, self.is_hidden, self._load, self._scan = name, is_hidden, load, scan
        self._merged_rows: dict[int, None] = {}

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for number, row in self._values():
            if any(texts := [_shown(value) for value in row]):
                yield number, texts

    def read(self, extent: Extent) -> Grid:
        numbers: list[int] = []
        found: dict[int, tuple[dict[Any, int], list[int]]] = {place: ({}, []) for place in extent.places}
        below = ((number, row) for number, row in self._values() if number > extent.header_row)
        while block := dict(islice(below, _BLOCK_ROWS)):
            numbers += block
            extent.check(len(numbers))
            for place, (known, codes) in found.items():
                # True and 1 are one key to a dictionary.
                values = (_shown(value) if type(value) is bool else value for value in _column(block, place, extent))
                codes += [known.setdefault(value, len(known)) for value in values]
        grid = Grid(pl.Series(numbers, dtype=pl.UInt32), {p: _cells(list(k), c) for p, (k, c) in found.items()})
        if merged := [row for row in self._merged_rows if row > extent.header_row]:
            message = f"merged cells reach into {name_rows(merged)}, and each was read as having the merged value"
            return grid.noting("merged_cells", message)
        return grid

    def _values(self) -> Iterator[tuple[int, list[Any]]]:
        """Each row that has a cell of its own."""
        scan = self._scan
        check_size([scan])
        faulty, padded = _by_row(scan.faulty()), _by_row(scan.padded)
        starts = _by_row({span[:2]: span for span in scan.merges if span.left < scan.width})
        merging: list[tuple[Any, Any]] = []
        with unreadable_as(_UNREADABLE):
            sheet = self._load(self.name)
            top, left = sheet.start or (0, 0)
            if sheet.end and (sheet.end[0] >= scan.height or sheet.end[1] >= scan.width) and not scan.filled:
                raise ValueError("the scan saw none of these cells")
            width = max(scan.width, left + sheet.width)
            rows = chain(sheet.iter_rows() if sheet.start else (), repeat([]))
            for index, own in enumerate(islice(rows, max(scan.height, top + sheet.height))):
                row: list[Any] = [*[""] * left, *own, *[""] * (width - left - len(own))]
                for column, text in faulty.get(index, ()):
                    row[column] = text
                for column, digits in padded.get(index, ()):
                    if isinstance(number := row[column], int | float) and number >= 0 and number % 1 == 0:
                        row[column] = _Padded(f"{int(number):0{digits}d}", number)
                if merging or index in starts:
                    merging = [pair for pair in merging if pair[0].bottom >= index]
                    merging += [(span, row[column]) for column, span in starts.get(index, ())]
                # A record that is merged over two rows all the way across is still one record.
                if row.count("") < width:
                    self._fill(row, index, merging)
                    yield index + 1, row

    def _fill(self, row: list[Any], index: int, merging: Sequence[tuple[Any, Any]]) -> None:
        for span, value in merging:
            # Text across several columns is a title or a note, and belongs to the first.
            last = min(span.right, len(row) - 1) if isinstance(value, int | float) else span.left
            if value != "" and (index > span.top or last > span.left):
                row[span.left : last + 1] = [value] * (last + 1 - span.left)
                self._merged_rows[index + 1] = None


def _by_row(marked: dict[tuple[int, int], Any]) -> dict[int, list[tuple[int, Any]]]:
    rows = defaultdict(list)
    for (row, column), mark in marked.items():
        rows[row].append((column, mark))
    return rows


def _column(block: dict[int, list[Any]], place: int, extent: Extent) -> list[Any]:
    if place > extent.width:
        return [next((value for value in row[place:] if value != ""), "") for row in block.values()]
    return [row[place] if place < len(row) else "" for row in block.values()]


def _cells(values: list[Any], codes: list[int]) -> Cells:
    is_plain = [isinstance(value, int | float) and abs(value) < LARGEST for value in values]
    numbers = [v.number if isinstance(v, _Padded) else v if isinstance(v, int | float) else None for v in values]
    texts = [None if plain else _shown(value) for value, plain in zip(values, is_plain, strict=True)]
    number = pl.Series(numbers, dtype=pl.Float64, strict=False)
    return trimmed(Cells(pl.Series(texts, dtype=pl.String), number, pl.Series(codes, dtype=pl.UInt32)))


def _shown(value: Any) -> str:
    if isinstance(value, _Padded):
        return value.text
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e30 else f"{value:.15g}"
    return str(value.date() if isinstance(value, datetime) and value.time() == time() else value).strip()
