"""Scans the tabs of an XLS workbook. The record numbers and layouts are those of Microsoft's [MS-XLS]."""

import struct
from collections.abc import Iterator
from pathlib import Path

import olefile

from service.files.sheet import file_error
from service.files.workbooks.tab_scan import ERROR_CODES, Span, TabScan, padding_of

_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS, _STYLE, _MERGES, _SHARED_TEXT = 6, 10, 47, 133, 189, 224, 229, 253
_SIZE, _NUMBER, _TEXT, _FLAG_OR_ERROR, _SMALL_NUMBER, _FORMAT = 512, 515, 516, 517, 638, 1054
_CELLS = (_FORMULA, _NUMBERS, _SHARED_TEXT, _NUMBER, _TEXT, _FLAG_OR_ERROR, _SMALL_NUMBER)
_EXCEL_97 = b"\x00\x06"
_LOCKED = "this workbook has a password: save it without one"


def scan_xls(file: Path) -> list[TabScan]:
    with olefile.OleFileIO(str(file)) as container:
        if container.exists("EncryptedPackage"):
            raise file_error(_LOCKED)
        data = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    formats, styles, starts = {}, [], []
    for kind, body in _records(data, 0):
        if kind == _PASSWORD:
            raise file_error(_LOCKED)
        if kind == _FORMAT:
            text = body[5:] if data[4:6] == _EXCEL_97 else body[3:]
            formats[struct.unpack_from("<H", body)[0]] = text.replace(b"\0", b"").decode("latin-1")
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            starts.append(struct.unpack_from("<I", body)[0])
    if len(set(starts)) < len(starts):
        raise ValueError("one tab is listed many times")
    padding = {style: padding_of(formats.get(number, "")) for style, number in enumerate(styles)}
    tabs = [_scan(data, start, padding) for start in starts]
    # The format has no sure sign of who wrote it. A program that cannot calculate leaves every formula at 0 or empty.
    for scan in tabs:
        scan.may_be_uncalculated = not any(tab.calculated for tab in tabs)
    return tabs


def _scan(data: bytes, start: int, padding: dict[int, int]) -> TabScan:
    scan = TabScan()
    for kind, body in _records(data, start):
        if kind == _MERGES:
            scan.merges += (
                Span(top, left, low, right) for top, low, left, right in struct.iter_unpack("<4H", body[2:])
            )
        elif kind == _SIZE and len(body) == 14:
            # Calamine sets aside memory for the size that is declared here.
            top, bottom, left, right = struct.unpack_from("<IIHH", body)
            if bottom > 65_536 or right > 257 or top > bottom or left > right:
                raise ValueError("the size is not one that the format allows")
        elif kind in _CELLS:
            row, first = struct.unpack_from("<HH", body)
            styles = struct.iter_unpack("<H4x", body[4:-2]) if kind == _NUMBERS else [struct.unpack_from("<H", body, 4)]
            for column, (style,) in enumerate(styles, first):
                scan.reach(row, column)
                if digits := padding.get(style):
                    scan.padded[row, column] = digits
            # A formula's value is a float, unless its last two bytes are set. Then the first says what it is.
            special = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
            if special == 2 or (kind == _FLAG_OR_ERROR and body[7]):
                scan.errors[row, first] = ERROR_CODES.get(body[8 if special else 6], "#VALUE!")
            if kind == _FORMULA:
                is_placeholder = special == 3 or not any(body[6:14])
                scan.formula(Span(row, first, row, first), has_value=True, is_placeholder=is_placeholder)
    return scan


def _records(data: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one tab, or of the workbook itself."""
    while at + 4 <= len(data):
        kind, length = struct.unpack_from("<HH", data, at)
        if kind == _END:
            return
        yield kind, data[at + 4 : at + 4 + length]
        at += 4 + length
