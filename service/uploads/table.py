"""Finds the table in a file, and reads the columns that are wanted."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from schemas.names import suggest
from service.errors import ApiError
from service.settings import Settings
from service.uploads.numbers import NumberStyle, evidence
from service.uploads.sheet import Cell, Reading, Sheet, as_text, file_error
from service.uploads.text_files import check_decoded, text_sheets
from service.uploads.workbooks import workbook_sheets

# How far down a title may push the header, and how many rows are searched for the decimal mark.
_TITLE_ROWS, _EVIDENCE_ROWS = 50, 300
_TOTAL = re.compile(
    r"(?i)((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?|average)\W*"
)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def simplify(heading: str) -> str:
    """A heading without its letter case, spacing or underscores."""
    text = unicodedata.normalize("NFKC", heading).casefold().replace("\ufeff", "").replace("\u200b", "")
    return re.sub(r"_?\._?", ".", re.sub(r"[\s_-]+", "_", text.strip()))


class Header(NamedTuple):
    sheet: Sheet
    row: int
    names: list[str]
    known: int
    """How many of the names are wanted."""


@dataclass
class Table:
    rows: list[int]
    """Each record's row number."""
    columns: dict[str, list[Cell]]
    style: NumberStyle

    def texts(self, name: str) -> list[str]:
        # A Mac may write é as e and an accent, which looks the same and must be the same.
        texts = [unicodedata.normalize("NFC", as_text(cell)) for cell in self.columns[name]]
        for row, text in zip(self.rows, texts, strict=True):
            if not text.isascii():
                check_decoded(text, row, name)
        return texts


def find_header(data: bytes, reading: Reading, is_wanted: Callable[[str], bool], settings: Settings) -> Header:
    """The row with the most wanted names, under whichever delimiter or in whichever tab has it."""
    if data.startswith(_OLD_OFFICE):
        raise file_error("this is an old XLS file, or one with a password: save it as XLSX or CSV, with no password")
    is_workbook = data.startswith(b"PK\x03\x04")
    sheets = workbook_sheets(data, settings.max_body_bytes) if is_workbook else text_sheets(data, reading.encoding)
    if is_workbook and reading.sheet is not None:
        names = [sheet.name for sheet in sheets]
        if not (sheets := [sheet for sheet in sheets if sheet.name.casefold() == reading.sheet.casefold()]):
            raise ApiError.at("sheet", f"the workbook has no such sheet: {suggest(reading.sheet, names)}")
    found, failure = [], file_error("the file is empty: send a header row and at least one row of data")
    for sheet in sheets:
        headers = []
        try:
            for number, cells in islice(sheet.rows(), _TITLE_ROWS):
                names = [as_text(cell) for cell in cells]
                headers.append(Header(sheet, number, names, sum(is_wanted(simplify(name)) for name in names if name)))
        except ApiError as error:
            # The wrong delimiter, or a tab that is not wanted, may be unreadable. The right one fails again later.
            failure = error
        with suppress(ValueError):
            found.append(
                max(headers, key=lambda header: (header.known, -header.row if header.known else len(header.names)))
            )
    best = max(found, key=lambda header: (header.known, len(header.names)), default=None)
    if best is None or (not best.known and "empty" not in failure.detail):
        raise failure
    if is_workbook and best.known and len(rivals := [h.sheet.name for h in found if h.known == best.known]) > 1:
        raise ApiError.at("sheet", f"several sheets have these columns: send sheet, as one of {', '.join(rivals[:20])}")
    return best


def read_table(header: Header, places: dict[str, int], reading: Reading, most_rows: int, settings: Settings) -> Table:
    """`places` gives the position of each column to keep."""
    width = max(place for place, name in enumerate(header.names) if name) + 1
    most_rows = min(most_rows, settings.max_json_values // max(len(places), 1))
    columns: dict[str, list[Cell]] = {name: [] for name in places}
    targets = [(columns[name].append, place) for name, place in places.items()]
    rows: list[int] = []
    sample: set[Cell] = set()
    last: list[list[Cell]] = [[], []]
    for number, cells in header.sheet.rows():
        if number <= header.row:
            continue
        if len(rows) == most_rows:
            raise ApiError.at(
                "file", f"the file has over {most_rows:,} rows, which is the limit here: split it", "too_large"
            )
        if len(cells) != width:
            _check_width(header, width, number, cells)
            cells += [""] * (width - len(cells))
        if len(rows) < _EVIDENCE_ROWS:
            sample.update(cells[:1000])
        rows.append(number)
        last = [last[1], cells]
        for append, place in targets:
            append(cells[place])
    if not rows:
        raise file_error("there is no data below the header: add at least one row", header.row)
    # A label that other rows have too is a name, such as a brand called Total.
    before, label = (as_text(next((cell for cell in cells if cell != ""), "")) for cells in last)
    if _TOTAL.fullmatch(label) and before not in ("", label) and all(c.count(label) < 2 for c in columns.values()):
        raise file_error(
            f"{label!r} looks like a row of totals, and would be read as data: remove or rename it", rows[-1]
        )
    return Table(rows, columns, NumberStyle(reading.decimal, evidence(sample), header.sheet.delimiter))


def _check_width(header: Header, width: int, number: int, cells: list[Cell]) -> None:
    if extra := [as_text(cell) for cell in cells[width:] if cell != ""]:
        message = f"{extra[0][:40]!r} stands beyond the last heading: give it one, or quote a cell with a delimiter"
        raise file_error(message, number)
    # A short line of text may have lost a cell from its middle, which would move the others into the wrong columns.
    if len(cells) < width and header.sheet.delimiter:
        message = f"this row has {len(cells)} cells and the header has {width}: complete it, or remove it"
        raise file_error(message, number, header.names[len(cells)])
