"""Tells a file's format by its first bytes, and opens it as sheets."""

import gzip
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from service.files.limits import check_unpacked
from service.files.parquet import ParquetSheet
from service.files.sheet import Sheet, file_error
from service.files.text_files import text_sheets
from service.files.workbooks.tabs import workbook_tabs
from service.settings import Settings

_GZIP, _ZIP, _OLD_OFFICE, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|head|meta|table)", re.IGNORECASE)
_STEP = 2**20


class Opened(NamedTuple):
    sheets: Sequence[Sheet]
    is_workbook: bool = False


def open_sheets(file: Path, scratch: Path, encoding: str | None, settings: Settings) -> Opened:
    """Copies go beside `scratch`, under names that begin with it."""
    if _start(file).startswith(_GZIP):
        file = _unpack(file, scratch.with_suffix(".unpacked"), settings)
    start = _start(file)
    if start.startswith((_ZIP, _OLD_OFFICE)):
        tabs = workbook_tabs(file, scratch.with_suffix(".mended"), start.startswith(_ZIP), settings)
        return Opened(tabs, is_workbook=True)
    if start.startswith(_PARQUET) and not start[4:5].isalnum():
        return Opened([ParquetSheet(file, settings)])
    if _MARKUP.match(start):
        raise file_error("this is a web page or XML, whatever its name: open it in a spreadsheet, and save it as XLSX")
    return Opened(text_sheets(file, scratch.with_suffix(".utf8"), encoding))


def is_workbook(file: Path) -> bool:
    return _start(file).startswith((_ZIP, _OLD_OFFICE))


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(200)


def _unpack(file: Path, copy: Path, settings: Settings) -> Path:
    try:
        with gzip.open(file) as packed, copy.open("wb") as unpacked:
            while block := packed.read(_STEP):
                check_unpacked(unpacked.tell() + len(block), settings)
                unpacked.write(block)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise file_error("this gzip file is damaged or cut short: pack it again") from None
    return copy
