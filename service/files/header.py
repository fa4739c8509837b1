"""Finds the header: the row with the most wanted names, under whichever delimiter or in whichever tab has it."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from schemas.common import Notice
from schemas.suggestions import suggest
from schemas.tables import TableError, simplify
from schemas.tables.wide_format import date_places
from service.errors import ApiError
from service.files.formats import Opened
from service.files.sheet import Sheet, file_error

# How far down a title may push the header.
_TITLE_ROWS = 50
_KNOWN_BY_CHANCE = 3
# Too short for a year.
_AMOUNT = r"-?\d{1,3}(?:[.,]\d{1,2})?"


class Header(NamedTuple):
    sheet: Sheet
    row: int
    names: list[str]
    """Up to the last that is not blank."""
    known: int
    """How many of the names are wanted."""
    cells: int
    """With any blank ones at the end."""


def find_header(
    opened: Opened, tab: str | None, count_known: Callable[[list[str]], int], joins_tabs: bool = False
) -> tuple[list[Header], list[Notice]]:
    """One header, or with `joins_tabs` that of each tab which has the same headings."""
    sheets = opened.sheets
    if opened.is_workbook and tab is not None:
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == tab.casefold()]
        if not sheets:
            names = (sheet.name for sheet in opened.sheets)
            raise ApiError.at("sheet", f"the workbook has no such sheet: {suggest(tab, names)}")
    found, failure = best_rows(sheets, count_known)
    # What the user cannot see is not what they mean, unless nothing that they can see will do.
    shown = [header for header in found if not header.sheet.is_hidden]
    most = max((header.known for header in found), default=0)
    chosen = shown if any(2 * header.known > most for header in shown) else found
    best = max(chosen, key=lambda header: (header.known, len(header.names)), default=None)
    if best is None or (failure and not best.known):
        raise failure or file_error("the file is empty: send a header row and at least one row of data")
    if not opened.is_workbook or not best.known:
        return [best], []
    same = [h for h in chosen if h is best or (joins_tabs and heading_set(h) == heading_set(best))]
    rivals = [h.sheet.name for h in chosen if h.known == best.known]
    if len(rivals) > len([h for h in same if h.known == best.known]):
        raise ApiError.at("sheet", f"several sheets have these columns: send sheet, as one of {', '.join(rivals[:20])}")
    others = [repr(header.sheet.name) for header in found if header not in same and 2 * header.known > best.known]
    if not others and (tab or not best.sheet.is_hidden):
        return same, []
    message = f"read the {'hidden ' * best.sheet.is_hidden}tab {best.sheet.name!r}"
    message += f" and not {', '.join(others[:5])}, which has such columns too" if others else ""
    return same, [Notice(code="tab_chosen", message=f"{message}: send sheet to choose another")]


def heading_set(header: Header) -> set[str]:
    """Its headings, but for those that are dates, since each tab may have a year of its own."""
    dated = set(date_places(header.names))
    return {simplify(name) for place, name in enumerate(header.names) if name and place not in dated}


def best_rows(
    sheets: Sequence[Sheet], count_known: Callable[[list[str]], int]
) -> tuple[list[Header], Exception | None]:
    """The best row of each sheet. The wrong delimiter, or a tab that is not wanted, may well be unreadable."""
    found, failure = [], None
    for sheet in sheets:
        headers = []
        try:
            for number, cells in islice(sheet.rows(), _TITLE_ROWS):
                width = max((place + 1 for place, cell in enumerate(cells) if cell), default=0)
                headers.append(Header(sheet, number, cells[:width], count_known(cells[:width]), len(cells)))
        except (TableError, ApiError) as error:
            # Another tab might otherwise be read in the place of one that cannot be.
            if sheet.delimiter is None and not sheet.is_hidden:
                raise
            failure = error
        if headers:
            found.append(_best_row(headers))
    return found, failure


def _best_row(rows: list[Header]) -> Header:
    """Under headings that are all unknown, a row of data may have a word such as `Sold`, or two dates."""
    best = max(rows, key=_header_score)
    if best.known > _KNOWN_BY_CHANCE or not any(re.fullmatch(_AMOUNT, cell) for cell in best.names):
        return best
    above = (row for row in rows if row.row < best.row and len(row.names) >= len(best.names) and all(row.names[1:]))
    worded = [row for row in above if not any(re.fullmatch(r"-?\d[\d\s.,:/-]*", cell) for cell in row.names)]
    return max(worded, key=_header_score, default=best)


def _header_score(header: Header) -> tuple[int, int, int]:
    """A title that is only the name of a column, such as "Units", loses to the full row below it."""
    filled = sum(map(bool, header.names))
    return header.known, min(filled, 2) if header.known else filled, -header.row
