"""Rows as an XLSX workbook."""

import io
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from service.errors import ApiError
from service.exports.cells import table_rows

# Excel's own limits, and about as many cells as can be written within a direct call's time.
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 1_048_575, 16_384, 2_000_000
_LONGEST_TEXT = 32_767


def check_fits(rows: int, columns: int, capped: bool) -> None:
    """`capped` is for a server, where a call has only so long."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or (capped and rows * columns > MOST_CELLS):
        message = f"{rows:,} rows by {columns:,} columns is too much for a workbook: ask for csv"
        raise ApiError.at("format", message, "too_large")


@contextmanager
def new_workbook(is_small: bool = False) -> Iterator[tuple[Any, io.BytesIO]]:
    """Rows must be written in order. The file is whole once the block has ended."""
    import xlsxwriter

    file = io.BytesIO()
    if is_small:
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            yield book, file
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": folder}) as book,
    ):
        yield book, file


def write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any = None) -> None:
    """Each kind is written by name: left to guess, the library makes formulas and links out of text."""
    if type(cell) is float:
        sheet.write_number(row, column, cell, look)
    elif cell is None:
        sheet.write_blank(row, column, None, look)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, look)
    elif isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15):
        sheet.write_number(row, column, cell, look)
    elif isinstance(cell, date):
        sheet.write_datetime(row, column, cell, look)
    elif (text := _fitted(str(cell))).startswith("<r>") and text.endswith("</r>"):
        # It also takes this for its own markup, unless it is wrapped in the real thing.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [look]))
    else:
        sheet.write_string(row, column, text, look)


def _fitted(text: str) -> str:
    """Excel counts in UTF-16, and the library would cut a longer text without a word."""
    if len(text) <= _LONGEST_TEXT // 2 or len(wide := text.encode("utf-16-le", "replace")) <= 2 * _LONGEST_TEXT:
        return text
    mark = f"[cut from {len(text):,} characters to fit a cell: ask for csv or json] "
    return mark + wide[: 2 * (_LONGEST_TEXT - len(mark))].decode("utf-16-le", "ignore")


def workbook_of(pieces: Iterable[bytes], headings: dict[str, str]) -> bytes:
    with new_workbook() as (book, file):
        sheet, bold = book.add_worksheet("Results"), book.add_format({"bold": True, "bottom": 1})
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(headings.values()):
            sheet.set_column(column, column, min(max(len(heading) + 2, 10), 45))
            write_cell(sheet, 0, column, heading, bold)
        rows = (row for lines in pieces for row in table_rows(lines, list(headings)))
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                write_cell(sheet, number, column, cell)
    return file.getvalue()
