"""How the tabs of a workbook look: widths, number formats, colours and printing."""

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from typing import Any, TypeAlias

from service.exports.names import TabNames
from service.exports.summary import Section
from service.exports.workbook import write_cell

Notes: TypeAlias = dict[str, list[tuple[str, str]]]
"""Under each title, words and the sentence that goes with each."""

NUMBERS = {
    "count": "#,##0",
    "amount": "#,##0.0",
    "money": "#,##0.00",
    "exact": "#,##0.00##",
    "percent": "0.0%",
    "change": "+0.0%;-0.0%;0.0%",
    "date": "yyyy-mm-dd",
    "text": "@",
    "general": "General",
    "box": "0",
}
NAVY = "#1F3A5F"
HEADING = {"bold": True, "font_color": "white", "bg_color": NAVY, "valign": "vcenter"}
_WIDEST = 50
_SUMMARY_WIDTHS = (34, 16, 16, 44)


def _wrapped(heading: str) -> list[str]:
    return textwrap.wrap(heading, 12, break_long_words=False) or [""]


def column_width(heading: str, style: str, cells: Sequence[Any]) -> float:
    if style in ("text", "general", "date"):
        longest = max((len(str(cell)) for cell in cells if cell is not None), default=0)
    else:
        largest = max((abs(cell) for cell in cells if cell is not None), default=0)
        longest = len(f"{largest:,.0f}") + {"count": 1, "exact": 6, "percent": 5, "change": 5}.get(style, 4)
    # A heading shares its cell with the filter's button.
    return min(max(max(map(len, _wrapped(heading))) + 4, longest + 3), _WIDEST)


class SheetWriter:
    def __init__(self, book: Any, reserved: Iterable[str] = ()) -> None:
        """`reserved` are the titles of our own tabs, which no supplier or store may take."""
        self._book, self.names = book, TabNames(reserved)
        self.look = cache(lambda style, **more: book.add_format({"num_format": NUMBERS[style], **more}))

    def table(
        self,
        title: str,
        headings: list[str],
        styles: list[str],
        lines: list[list[Any]],
        keys: int,
        chief: str = "",
        total: Sequence[Any] = (),
    ) -> None:
        """The first `keys` columns stay in view, and the `chief` one stands out."""
        sheet, formats = self._sheet(title), []
        sheet.set_landscape()
        sheet.repeat_rows(0)
        if "flags" in headings[:-1]:
            # With the columns after them, the print would be too small to read.
            sheet.print_area(0, 0, len(lines), headings.index("flags"))
        sheet.freeze_panes(1, keys)
        sheet.autofilter(0, 0, len(lines), len(headings) - 1)
        sheet.set_row(0, 7 + 15 * max(len(_wrapped(heading)) for heading in headings))
        for place, (heading, style) in enumerate(zip(headings, styles, strict=True)):
            is_text = style in ("text", "general", "date")
            # The indent keeps a heading clear of the filter's button, and its numbers beneath it.
            look: dict[str, Any] = {"align": "right", "indent": 2}
            if is_text:
                look = {"align": "left", "indent": int(place > keys)}
            sheet.set_column(
                place,
                place,
                column_width(heading, style, [*(line[place] for line in lines), *total[place : place + 1]]),
            )
            write_cell(sheet, 0, place, heading, self.look("general", **HEADING, **look, text_wrap=True))
            look |= {"bold": True, "bg_color": "#EAF1FB"} if heading == chief else {}
            look |= {"font_color": "#9C5700"} if heading in ("flags", "Check") else {}
            formats.append(self.look(style, **look, bottom=1, bottom_color="#E3E3E3"))
        dated = [place for place, style in enumerate(styles) if style == "date"]
        for number, line in enumerate(lines, 1):
            for place in dated:
                line[place] = date.fromisoformat(str(line[place])) if line[place] else None
            for place, cell in enumerate(line):
                write_cell(sheet, number, place, cell, formats[place])
        # A blank row keeps the total out of sorting and filtering.
        for place, cell in enumerate(total):
            look = {"align": "right", "indent": 2} if place else {}
            write_cell(sheet, len(lines) + 2, place, cell, self.look(styles[place], **look, bold=True, top=1))

    def summary(self, faults: Notes, sections: list[Section], meanings: Notes) -> None:
        """What is wrong comes before the figures that it bears on."""
        sheet, numbers = self._sheet("Summary"), itertools.count()
        for place, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(place, place, width)
        self._notes(sheet, numbers, faults)
        for section in sections:
            self._title(sheet, next(numbers), section.title, section.columns)
            for figure, number in zip(section.figures, numbers, strict=False):
                write_cell(sheet, number, 0, figure.label)
                # Text that is aligned left may run on into the next cells.
                look = self.look(
                    figure.style, align="left" if figure.style == "text" and len(figure.value) > 16 else "right"
                )
                for place, value in enumerate((figure.value, figure.beside), 1):
                    write_cell(sheet, number, place, value, None if value is None else look)
            next(numbers)
        self._notes(sheet, numbers, meanings)

    def _title(self, sheet: Any, number: int, title: str, columns: Sequence[str] = ()) -> None:
        for place, text in enumerate([title, *columns, None, None, None][: len(_SUMMARY_WIDTHS)]):
            write_cell(sheet, number, place, text, self.look("text", **HEADING, align="right" if place else "left"))

    def _notes(self, sheet: Any, numbers: Iterator[int], notes: Notes) -> None:
        wrapped = self.look("general", text_wrap=True, valign="top")
        for title, entries in (item for item in notes.items() if item[1]):
            self._title(sheet, next(numbers), title)
            for (word, sentence), number in zip(entries, numbers, strict=False):
                # A merged cell does not grow with its text.
                sheet.set_row(number, 15 * max(len(textwrap.wrap(sentence, sum(_SUMMARY_WIDTHS[1:]))), 1))
                write_cell(sheet, number, 0, word, wrapped)
                sheet.merge_range(number, 1, number, len(_SUMMARY_WIDTHS) - 1, "", wrapped)
                write_cell(sheet, number, 1, sentence, wrapped)
            next(numbers)

    @contextmanager
    def tab(self, title: str) -> Iterator[Any]:
        """One of many. Each holds a file open while it is written, and a process may have only a few hundred."""
        sheet = self._sheet(title)
        yield sheet
        if sheet.constant_memory:
            sheet._opt_close()

    def _sheet(self, title: str) -> Any:
        from service.exports.quick_sheet import QuickSheet

        sheet = self._book.add_worksheet(title, QuickSheet)
        sheet.hide_gridlines(2)
        sheet.set_margins(0.4, 0.4)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        # A code such as 007 is text on purpose.
        sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
        return sheet
