"""Scans the tabs of an XLSB workbook. The record numbers and layouts are those of Microsoft's [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from service.files.workbooks.package import part_name, read_part, related
from service.files.workbooks.tab_scan import ERROR_CODES, Span, TabScan, padding_of

_ROW, _BLANK, _SMALL_NUMBER, _ERROR, _SHARED_TEXT = 0, 1, 2, 3, 7
# A cell's record plus this is its short form, which leaves out the column when it is the next.
_SHORT = 11
_TEXT_FORMULA, _NUMBER_FORMULA, _ERROR_FORMULA = 8, 9, 11
_SHARED_STRING, _FORMAT, _STYLE, _SHEET, _CALCULATION, _MERGE, _CELL_STYLES = 19, 44, 47, 156, 157, 176, 617
_LONG_TEXT = 200


def scan_xlsb(archive: zipfile.ZipFile, workbook: str) -> list[TabScan]:
    parts, book = related(archive, workbook), list(_records(read_part(archive, workbook)))
    padding = _padding(read_part(archive, "xl/styles.bin"))
    shared = part_name(archive, "xl/sharedStrings.bin")
    strings = (len(body) for kind, body in _records(archive.read(shared) if shared else b"") if kind == _SHARED_STRING)
    long_texts = {number: length // 2 for number, length in enumerate(strings) if length > _LONG_TEXT}
    flags = next((body[-2] for kind, body in book if kind == _CALCULATION), 1)
    found = []
    for body in (body for kind, body in book if kind == _SHEET):
        link = _text(body, 8)
        found.append(scan := TabScan(may_be_uncalculated=bool(flags & 1)))
        if parts.get(link):
            _scan(archive.read(parts[link]), scan, padding, long_texts)
    return found


def _scan(data: bytes, scan: TabScan, padding: dict[int, int], long_texts: dict[int, int]) -> None:
    row, column = 0, -1
    for kind, body in _records(data):
        if _SHORT + _BLANK <= kind <= _SHORT + _SHARED_TEXT:
            kind, body = kind - _SHORT, struct.pack("<I", column + 1) + body
        if kind == _ROW:
            row, column = struct.unpack_from("<I", body)[0], -1
        elif kind == _BLANK:
            column = struct.unpack_from("<I", body)[0]
        elif _SMALL_NUMBER <= kind <= _ERROR_FORMULA:
            column, style = struct.unpack_from("<II", body)
            scan.reach(row, column)
            if kind in (_ERROR, _ERROR_FORMULA):
                scan.errors[row, column] = ERROR_CODES.get(body[8], "#VALUE!")
            elif kind == _SHARED_TEXT:
                scan.text_bytes += long_texts.get(struct.unpack_from("<I", body, 8)[0], 0)
            elif digits := padding.get(style & 0xFFFFFF):
                scan.padded[row, column] = digits
            if kind in (_TEXT_FORMULA, _NUMBER_FORMULA):
                is_placeholder = not any(body[8 : 16 if kind == _NUMBER_FORMULA else 12])
                scan.formula(Span(row, column, row, column), has_value=True, is_placeholder=is_placeholder)
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            scan.merges.append(Span(top, left, bottom, right))


def _padding(styles: bytes) -> dict[int, int]:
    formats, used, is_inside = {}, [], False
    for kind, body in _records(styles):
        is_inside = is_inside or kind == _CELL_STYLES
        if kind == _FORMAT:
            formats[struct.unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _STYLE and is_inside:
            used.append(struct.unpack_from("<H", body, 2)[0])
    return {style: padding_of(formats.get(number, "")) for style, number in enumerate(used)}


def _text(body: bytes, start: int) -> str:
    length = struct.unpack_from("<i", body, start)[0]
    return body[start + 4 : start + 4 + 2 * max(length, 0)].decode("utf-16-le", "replace")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's kind and its length are each written seven bits to a byte."""
    at = 0
    while at < len(data):
        head = []
        for most in (14, 28):
            number = 0
            for shift in range(0, most, 7):
                number |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
            head.append(number)
        yield head[0], data[at : at + head[1]]
        at += head[1]
