"""Writes files in each format, and reads them as an upload is read."""

import io
import json
import struct
import tempfile
import zipfile
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt

from schemas.tables import Want, simplify
from service.errors import ApiError
from service.files.reader import read_table
from service.files.upload import Reading, Upload, numbered_part
from service.inputs.validation import validate
from service.uploads.catalogue import read_catalogue
from service.uploads.histories import read_tables
from solvers.registry import PROBLEMS
from solvers.sales import Sales
from tests.support.solving import SETTINGS

WANTED = {"town": "either", "unit_price": "either", "rain": "either", "units": "numbers"}
CLEAN = "town,unit_price,rain,units\nKöln,1.5,0.25,1200\nBern,2.25,0.5,950\nKöln,1234.5,0,13\n"
RECORDS = [
    {"town": "Köln", "unit_price": 1.5, "rain": 0.25, "units": 1200},
    {"town": "Bern", "unit_price": 2.25, "rain": 0.5, "units": 950},
    {"town": "Köln", "unit_price": 1234.5, "rain": 0, "units": 13},
]
GRID = [list(WANTED), *(list(record.values()) for record in RECORDS)]
GERMAN = "Town;Unit Price;Rain;Units\r\nKöln;1,50 €;25%;1.200\r\nBern;2,25 €;50 %;950\r\nKöln;1.234,50 €;0%;13\r\n"
CATALOGUE = "id,demand.mean,demand.std,price,unit_cost,service.level\n007,120,40,4.5,1.8,0.95\n0120,35,9,12,7,\n"
OPTIONS = {"demand": {"type": "gamma"}}


@contextmanager
def _upload(data, **reading):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "sent")
        file.write_bytes(data.encode() if isinstance(data, str) else data)
        yield Upload("", {"file": file}, b"", Path(folder), Reading(**reading))


def table(data, wanted=WANTED, *, settings=SETTINGS, **reading):
    wants = {name: holds if isinstance(holds, Want) else Want(holds) for name, holds in wanted.items()}
    names = set(map(simplify, wants))
    with _upload(data, **reading) as sent:
        return read_table(sent, "file", lambda headings: wants, lambda cell: simplify(cell) in names, [], settings)


def sales_tables(*data, items=None, problem="replenishment", options=None, **reading):
    model, options = PROBLEMS[problem].request, options or {}
    with tempfile.TemporaryDirectory() as folder:
        sent = {numbered_part(number): each for number, each in enumerate(data, 1)} | (
            {"items": items} if items else {}
        )
        for part, each in sent.items():
            Path(folder, part).write_bytes(each.encode() if isinstance(each, str) else each)
        upload = Upload(problem, {part: Path(folder, part) for part in sent}, b"", Path(folder), Reading(**reading))
        return read_tables(upload, validate(model.options, options, SETTINGS), SETTINGS)


def sales(*data, problem="replenishment", options=None, **more):
    """Sales exports and a stock list as an upload reads them: the `Sales`, its panel, and all warnings by code."""
    tables = sales_tables(*data, problem=problem, options=options, **more)
    read = Sales(validate(PROBLEMS[problem].request, (options or {}) | tables, SETTINGS))
    panel, told = read.panel(1), {}
    for notice in [*(notice for each in tables.values() for notice in each.notices), *read.warnings]:
        told[notice.code] = f"{told.get(notice.code, '')} {notice.message}".strip()
    return read, panel, told


def history(data, wanted=WANTED, **reading):
    return table(data, wanted, **reading).frame.to_dicts()


def catalogue(data, options=OPTIONS, **reading):
    """The items, and the notices by code."""
    with _upload(data, **reading) as sent:
        read = read_catalogue(sent, PROBLEMS["newsvendor"].request, "newsvendor", options, SETTINGS)
    return read.items(), notices(read)


def notices(read):
    return {notice.code: notice.message for notice in read.notices}


def refused(read, *arguments, **named):
    with pytest.raises(ApiError) as caught:
        read(*arguments, **named)
    return caught.value


def upload(http, problem, data, options=OPTIONS, **params):
    form = {"options": options if isinstance(options, str) else json.dumps(options)}
    return http.post(f"/v1/upload/{problem}", files={"file": ("any name", data)}, data=form, params=params)


def csv_of(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


class Error:
    """A cell that holds #DIV/0!."""


class Formula(NamedTuple):
    """With the value that was saved for it. 0 is what a library saves."""

    value: float = 0


class Padded(NamedTuple):
    """A number in the format 000."""

    value: int


def workbook(*sheets, formats=None, merged=(), hidden=()):
    """XLSX, as openpyxl writes it. `merged` has ranges of the last tab, as top, left, bottom and right from 0."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Tab {number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row, column, value in _cells(rows):
            plain = {Error: "#DIV/0!", Formula: "=1+1"}.get(type(value), getattr(value, "value", value))
            cell = sheet.cell(row + 1, column + 1, plain)
            if isinstance(value, Padded):
                cell.number_format = "000"
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    for top, left, bottom, right in merged:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(file)
    return file.getvalue()


def _cells(rows):
    return [(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None]


def xls(*sheets, merged=(), hidden=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    styles = {Padded: xlwt.easyxf(num_format_str="000"), date: xlwt.easyxf(num_format_str="DD.MM.YY")}
    for number, rows in enumerate(sheets):
        sheet = book.add_sheet(f"Tab {number}", cell_overwrite_ok=True)
        sheet.visibility = int(number in hidden)
        for row, column, value in _cells(rows):
            if isinstance(value, Error):
                sheet.row(row).set_cell_error(column, "#DIV/0!")
            elif isinstance(value, Formula):
                sheet.write(row, column, xlwt.Formula("1+1"))
            else:
                sheet.write(
                    row, column, getattr(value, "value", value), styles.get(type(value), xlwt.Style.default_style)
                )
    sheet.merged_ranges.extend((top, bottom, left, right) for top, left, bottom, right in merged)
    book.save(file)
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def ods(*sheets, merged=(), hidden=()):
    def cell(value, span):
        kind, text = "", ""
        if isinstance(value, Error):
            kind, text = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""', "#DIV/0!"
        elif isinstance(value, Formula):
            kind = 'table:formula="of:=1+1"'
        elif isinstance(value, str):
            kind, text = 'office:value-type="string"', escape(value)
        elif isinstance(value, date):
            kind = f'office:value-type="date" office:date-value="{value}"'
        elif value is not None:
            text = f"{value.value:03d}" if isinstance(value, Padded) else str(value)
            kind = f'office:value-type="float" office:value="{float(text)}"'
        if span:
            kind += f' table:number-rows-spanned="{span[0]}" table:number-columns-spanned="{span[1]}"'
        return f"<table:table-cell {kind}>{text and f'<text:p>{text}</text:p>'}</table:table-cell>"

    spans, tabs = {(top, left): (low - top + 1, right - left + 1) for top, left, low, right in merged}, ""
    for number, rows in enumerate(sheets):
        lines = ("".join(cell(v, spans.get((r, c))) for c, v in enumerate(row)) for r, row in enumerate(rows))
        body = "".join(f"<table:table-row>{line or '<table:table-cell/>'}</table:table-row>" for line in lines)
        tabs += f'<table:table table:name="Tab {number}" table:style-name="{number in hidden}">{body}</table:table>'
    return ods_of(tabs)


def ods_of(tabs):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    hiding = '<style:table-properties table:display="false"/>'
    style = f'<style:style style:name="True" style:family="table">{hiding}</style:style>'
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{style}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tabs}</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb(*sheets, merged=(), hidden=(), short=False):
    """No library writes this format, so these are the fewest records of [MS-XLSB] that make a workbook."""

    def record(kind, body=b""):
        def varint(number):
            return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)

        if short and kind in (3, 5, 6) and body[0]:
            kind, body = kind + 11, body[4:]
        return varint(kind) + varint(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        head = struct.pack("<II", column, {Padded: 1, date: 2}.get(type(value), 0))
        if isinstance(value, Error):
            return record(3, head + b"\x07")
        if isinstance(value, str):
            return record(6, head + text(value))
        number = (value - date(1899, 12, 30)).days if isinstance(value, date) else getattr(value, "value", value)
        is_formula = isinstance(value, Formula)
        return record(9 if is_formula else 5, head + struct.pack("<d", number) + bytes(10 * is_formula))

    def links(targets):
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
        entries = (
            f'<Relationship Id="r{n}" Type="{kind}{role}" Target="{to}"/>' for n, (role, to) in enumerate(targets)
        )
        return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{"".join(entries)}</Relationships>'

    parts, listing = {}, b""
    for number, rows in enumerate(sheets):
        listing += record(
            156, struct.pack("<II", number in hidden, number + 1) + text(f"r{number}") + text(f"Tab {number}")
        )
        body = b"".join(
            record(0, struct.pack("<I13x", r)) + b"".join(cell(c, v) for _, c, v in _cells([row]))
            for r, row in enumerate(rows)
        )
        merges = b"".join(record(176, struct.pack("<4I", top, low, left, right)) for top, left, low, right in merged)
        size = record(148, struct.pack("<4I", 0, len(rows), 0, 9))
        parts[f"xl/worksheets/{number}.bin"] = (
            record(129) + size + record(145) + body + record(146) + merges + record(130)
        )
    formats = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + text("000")) + record(616)
    styles = b"".join(record(47, struct.pack("<HH12x", 0, number)) for number in (0, 164, 14))
    return zipped(
        parts
        | {
            "_rels/.rels": links([("officeDocument", "xl/workbook.bin")]),
            "xl/workbook.bin": record(131) + record(143) + listing + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": links(("worksheet", name[3:]) for name in parts),
            "xl/styles.bin": formats + record(617, struct.pack("<I", 3)) + styles + record(618),
        }
    )


WORKBOOKS = {"xlsx": workbook, "xls": xls, "xlsb": xlsb, "ods": ods}
