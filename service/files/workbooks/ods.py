"""Scans the tabs of an OpenDocument spreadsheet."""

import re
import zipfile
from xml.parsers import expat

from service.files.sheet import file_error
from service.files.workbooks.tab_scan import Span, TabScan

_CELLS = ("table:table-cell", "table:covered-table-cell")
# Cells that one repeat may mark. Calamine is not opened on a tab that goes so far anyway.
_MOST_REPEATS = 100_000


def scan_ods(archive: zipfile.ZipFile) -> list[TabScan]:
    with archive.open("META-INF/manifest.xml") as manifest:
        if b"encryption-data" in manifest.read(2**20):
            raise file_error("this workbook has a password: save it without one")
    scanner, parser = _Scanner(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = scanner.start, scanner.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = scanner.text, _refuse
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    # LibreOffice always saves values, so a workbook whose formulas all hold 0 or nothing came from somewhere else.
    may_be_uncalculated = "xmlns:calcext" not in scanner.root and not any(scan.calculated for scan in scanner.tabs)
    for scan in scanner.tabs:
        scan.may_be_uncalculated = may_be_uncalculated
    return scanner.tabs


def _refuse(*declaration: object) -> None:
    raise ValueError("a document type may define entities that swell")


class _Scanner:
    def __init__(self) -> None:
        self.tabs: list[TabScan] = []
        self.root: dict[str, str] = {}
        self._scan, self._cell, self._shown = TabScan(), dict[str, str](), ""
        self._row = self._column = self._rows = self._length = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _CELLS:
            self._cell, self._shown, self._length = attributes, "", len(attributes.get("office:string-value", ""))
        elif name == "table:table-row":
            self._column, self._rows = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif name == "table:table":
            self._row, self._scan = 0, TabScan()
            self.tabs.append(self._scan)
        elif name == "text:s":
            self._length += int(attributes.get("text:c", 1))
        elif name == "office:document-content":
            self.root = attributes

    def text(self, text: str) -> None:
        self._shown, self._length = (self._shown + text.strip())[:40], self._length + len(text)

    def end(self, name: str) -> None:
        if name in _CELLS:
            columns = int(self._cell.get("table:number-columns-repeated", 1))
            if self._cell.keys() - {"table:number-columns-repeated", "table:style-name"}:
                self._mark(Span(self._row, self._column, self._row + self._rows - 1, self._column + columns - 1))
            self._column += columns
        elif name == "table:table-row":
            self._row += self._rows

    def _mark(self, span: Span) -> None:
        cell, scan = self._cell, self._scan
        rows, columns = (int(cell.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if rows * columns > 1:
            scan.merges.append(Span(span.top, span.left, span.top + rows - 1, span.left + columns - 1))
        if "office:value-type" not in cell and "table:formula" not in cell:
            return
        count = (span.bottom - span.top + 1) * (span.right - span.left + 1)
        scan.reach(span.bottom, span.right, min(count, _MOST_REPEATS))
        scan.text_bytes += count * self._length
        is_error = cell.get("calcext:value-type") == "error" or (
            "table:formula" in cell and self._shown.startswith(("#", "Err:"))
        )
        places = scan.places(span) if count <= _MOST_REPEATS else [span[:2]]
        if is_error:
            scan.errors |= dict.fromkeys(places, self._shown if self._shown.startswith("#") else "#VALUE!")
        elif "table:formula" in cell:
            value = cell.get("office:value", cell.get("office:date-value", self._shown))
            scan.formula(span, "office:value-type" in cell, is_placeholder=value in ("", "0", "0.0"))
        if "office:value" in cell and re.fullmatch("0[0-9]+", self._shown):
            scan.padded |= dict.fromkeys(places, len(self._shown))
