"""How a purchase order, a picking list or a forecast looks on its tab and on paper."""

import textwrap
import unicodedata
from datetime import date
from typing import Any

from service.exports.papers import Column, Paper
from service.exports.sheet_styles import HEADING, NAVY, NUMBERS, SheetWriter, column_width
from service.exports.workbook import write_cell

# In characters: what fills an upright page, and what needs a page on its side.
_PAGE, _WIDE_PAGE = 92, 125
_WIDEST_TEXT = 44
_LINE = 15
_GREY = "#5F6B7A"


def write_paper(writer: SheetWriter, paper: Paper) -> None:
    with writer.tab(writer.names.new(*paper.tab)) as sheet:
        widths = _widths(paper)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        if sum(widths) > _WIDE_PAGE:
            sheet.set_landscape()
        sheet.set_margins(0.6, 0.6)
        sheet.center_horizontally()
        # A count of pages would be that of the whole workbook, where it is printed at once.
        sheet.set_start_page(1)
        sheet.set_footer(f"&L{dict(paper.facts).get('Reference', '')}&RPage &P")
        top = _heading(writer, sheet, paper, widths)
        sheet.repeat_rows(top)
        end = _lines(writer, sheet, paper.columns, widths, top)
        _foot(writer, sheet, paper, widths, end)


def _length(text: Any) -> int:
    text = str(text or "")
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def _height(text: Any, width: float) -> int:
    """In lines. Capitals are wider than the digits by which a column is measured."""
    if _length(text) * 1.15 <= width and "\n" not in str(text):
        return 1
    room = max(int(width / (1.2 if text.isupper() else 1) * len(text) / _length(text)) - 1, 1)
    return min(sum(len(textwrap.wrap(line, room)) or 1 for line in text[:2000].split("\n")), 25)


def _widths(paper: Paper) -> list[float]:
    """The last column of text takes up the rest of the page."""
    widths = []
    for place, column in enumerate(paper.columns):
        if column.style == "text":
            longest = max(_length(column.heading), *map(_length, column.cells))
            widths.append(min(1.15 * longest + 4, _WIDEST_TEXT))
        else:
            back = len(paper.columns) - place
            totals = [figures[-back] for _, figures in paper.totals if len(figures) >= back]
            widths.append(column_width(column.heading, column.style, [*column.cells, *totals]))
    widths[0] = max(widths[0], 13)  # The labels of the heading are in it.
    last = max(place for place, column in enumerate(paper.columns) if column.style == "text")
    widths[last] += max(_PAGE - sum(widths), 0)
    return widths


def _span(sheet: Any, row: int, first: int, last: int, cell: Any, look: Any) -> None:
    if last > first:
        sheet.merge_range(row, first, row, last, "", look)
    write_cell(sheet, row, first, cell, look)


def _heading(writer: SheetWriter, sheet: Any, paper: Paper, widths: list[float]) -> int:
    """A label and its value on each row. Gives the row for the lines' headings."""
    sheet.set_row(0, 34)
    title = writer.look("text", font_size=20, bold=True, font_color=NAVY, valign="top")
    _span(sheet, 0, 0, len(widths) - 1, paper.title, title)
    row = 1
    for block in (paper.facts, paper.parties):
        entries = [(label, value) for label, value in block if value]
        for label, value in entries:
            style = "date" if isinstance(value, date) else "text"
            is_chief = label in ("Reference", "Supplier", "Ship to")
            sheet.set_row(row, 2 + _LINE * _height(str(value), sum(widths[1:])))
            write_cell(sheet, row, 0, label, writer.look("text", font_color=_GREY, valign="top"))
            look = writer.look(style, align="left", valign="top", text_wrap=True, bold=is_chief)
            _span(sheet, row, 1, len(widths) - 1, value, look)
            row += 1
        row += bool(entries)
    return row


def _look(writer: SheetWriter, style: str, is_left: bool, **more: Any) -> Any:
    """On the right the format makes the margin, since LibreOffice drops an indent there from cell to cell."""
    margin = {"align": "left", "indent": 1} if is_left else {"align": "right", "num_format": f"{NUMBERS[style]}_0"}
    return writer.look(style, **margin | {"valign": "vcenter"} | more)


def _lines(writer: SheetWriter, sheet: Any, columns: list[Column], widths: list[float], top: int) -> int:
    sheet.set_row(top, 22)
    looks = []
    for place, column in enumerate(columns):
        is_left = column.style in ("text", "date")
        write_cell(sheet, top, place, column.heading, _look(writer, "text", is_left, **HEADING))
        rules = {"bottom": 1, "bottom_color": "#D5DAE1"}
        if column.style == "box":
            rules = {"border": 1, "border_color": _GREY}
        more = {"text_wrap": column.style == "text", "bold": column.heading == "Quantity"}
        looks.append(_look(writer, column.style, is_left, **rules, **more))
    texts = [place for place, column in enumerate(columns) if column.style == "text"]
    for row, line in enumerate(zip(*(column.cells for column in columns), strict=True), top + 1):
        sheet.set_row(row, 4 + _LINE * max(_height(line[place], widths[place] - 2) for place in texts))
        for place, cell in enumerate(line):
            write_cell(sheet, row, place, cell, looks[place])
    return top + 1 + len(columns[0].cells)


def _foot(writer: SheetWriter, sheet: Any, paper: Paper, widths: list[float], row: int) -> None:
    first = len(widths) - len(paper.totals[0][1])
    for number, (label, figures) in enumerate(paper.totals):
        is_total = label == "Total"
        look = {"bold": is_total, "top": int(is_total or not number)}
        sheet.set_row(row, 20)
        cells = [None] * (first - 1) + [label] + [None] * (len(widths) - first - len(figures)) + figures
        for place, cell in enumerate(cells):
            style = "text" if place < first else paper.columns[place].style
            write_cell(sheet, row, place, cell, _look(writer, style, False, **look) if place >= first - 1 else None)
        row += 1
    if paper.note:
        sheet.set_row(row + 1, _LINE * _height(paper.note, sum(widths)))
        look = writer.look("text", font_color=_GREY, text_wrap=True, valign="top")
        _span(sheet, row + 1, 0, len(widths) - 1, paper.note, look)
    for number, label in enumerate(paper.signed_by, row + 1):
        sheet.set_row(number, 30)
        write_cell(sheet, number, 0, label, writer.look("text", font_color=_GREY))
        _span(sheet, number, 1, max(first - 1, 1), None, writer.look("text", bottom=1, bottom_color=_GREY))
