"""XLSX. Read by openpyxl, which streams and, unlike faster readers, tells an error cell from a blank one and shows
the format that gives an id its leading zeros."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial
from typing import Any

from service.errors import ApiError
from service.uploads.sheet import MOST_ROW_BYTES, Cell, Padded, Rows, Sheet, file_error

_LAST_ROW = 1_048_576
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]{0,200}><f[^<]{0,9000}(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(data: bytes, most_bytes: int) -> list[Sheet]:
    import openpyxl

    with _unreadable_as_error(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # The zip module never unpacks more of a member than its declared size.
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            detail = f"unzipped, the workbook is over the limit of {most_bytes:,} bytes: save the sheet as CSV"
            raise ApiError("too_large", detail, status=413)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return [Sheet(sheet.title, partial(_rows, sheet, data)) for sheet in book.worksheets]


def _rows(sheet: Any, data: bytes) -> Rows:
    with _unreadable_as_error():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            markup = archive.read(sheet._worksheet_path)
            # A row is built whole in memory, at many times its size.
            starts = range(0, len(markup) - MOST_ROW_BYTES, MOST_ROW_BYTES)
            if any(markup.find(b"row>", start, start + MOST_ROW_BYTES) < 0 for start in starts):
                raise file_error("a row of this sheet is far too long: save the table alone, as CSV")
            if formula := _UNCALCULATED.search(markup):
                message = "this formula has no saved value: open the workbook in a spreadsheet program and save it"
                raise file_error(message, int(formula[2]), formula[1].decode())
        sheet.reset_dimensions()  # Some programs declare a smaller sheet than they write.
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > _LAST_ROW:
                raise ValueError
            cells = [_cell(cell) for cell in row]
            if any(cell != "" for cell in cells):
                yield number, cells


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if value == int(value) and len(cell.number_format) > 1 and not cell.number_format.strip("0"):
            padded = Padded(value)
            padded.shown = f"{int(value):0{len(cell.number_format)}d}"
            return padded
        return str(value) if isinstance(value, int) and abs(value) >= 10**15 else float(value)
    return str(value.date() if isinstance(value, datetime) and value.time() == time() else value).strip()


@contextmanager
def _unreadable_as_error() -> Iterator[None]:
    """A damaged workbook can raise nearly anything from inside the zip and XML readers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (ApiError, MemoryError):
        raise
    except Exception:
        raise file_error("this is not a readable XLSX workbook: save it again as XLSX or CSV") from None
