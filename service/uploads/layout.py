"""Parts a table from what stands around and among it: notes, footnotes, repeated headers and totals."""

import re
from collections.abc import Mapping
from functools import reduce
from operator import and_, or_

import polars as pl

from schemas.tables import Want
from schemas.tables.cells import SPREADSHEET_ERROR, Cells, Style, matches, positions
from schemas.tables.columns import BadCells, name_rows
from service.uploads.header import Header
from service.uploads.oddness import ALIKE, ODD, Survey, is_numeric
from service.uploads.sheet import Grid, file_error
from service.uploads.totals import find_totals

_MOST_NOTES = 50
_PROSE = re.compile(r"^[*#†‡※(\[]|[:：]|\S\s+\S+\s+\S")


def tidy(grid: Grid, header: Header, wants: Mapping[int, Want], style: Style) -> tuple[Grid, list[BadCells]]:
    """The rows of data, and those among them that are malformed. `wants` is by place."""
    inside = _inside(header, grid, [place for place, want in wants.items() if want.holds != "any"])
    grid = _without_outside(grid, header, inside)
    grid = _without_repeated_header(grid, header, inside)
    if not len(grid):
        raise file_error("there is no data below the header: add at least one row", header.row)
    survey = Survey(grid, inside, wants, style)
    if notes := _notes(grid, header, inside, survey):
        message = f"left out {name_rows(grid.rows.gather(notes))}, taken for a note and not for data"
        grid = _without(grid, notes).noting("notes_left_out", message)
        survey = Survey(grid, inside, wants, style)
    totals, doubtful = find_totals(survey)
    if doubtful:
        message = (
            f"{name_rows(grid.rows.gather(doubtful))} may be a total, and was read as data: remove it if it is one"
        )
        grid = grid.noting("possible_total", message)
    last, bad = len(grid) - 1, []
    if last and last not in totals and (label := survey.lone_total_label(last)):
        message = f"{label!r} looks like a row of totals, though it does not add up: remove or rename it"
        bad.append(BadCells(pl.Series([last - len(totals)], dtype=pl.UInt32), None, message))
    if totals:
        message = f"left out {name_rows(grid.rows.gather(totals))}, which only sums up other rows"
        grid = _without(grid, totals).noting("totals_left_out", message)
    return grid, bad + _misfits(grid, header, style)


def _inside(header: Header, grid: Grid, wanted: list[int]) -> list[int]:
    """The wanted columns and their neighbours, up to a gap. The labels of a pivot table may have no heading."""
    first, last = min(wanted), max(wanted)
    while first and header.names[first]:
        first -= 1
    while last + 1 < len(header.names) and header.names[last + 1]:
        last += 1
    return [place for place in grid.columns if first <= place <= last]


def _without(grid: Grid, indexes: list[int]) -> Grid:
    return grid.without(positions(len(grid)).is_in(indexes))


def _filled(cells: Cells) -> pl.Series:
    return cells.spread(~cells.blank)


def _without_outside(grid: Grid, header: Header, inside: list[int]) -> Grid:
    width = len(header.names)
    beside = [_filled(cells) for place, cells in grid.columns.items() if place >= width and not cells.blank.all()]
    if beside:
        rows = name_rows(grid.rows.filter(reduce(or_, beside)))
        grid = grid.noting("notes_left_out", f"ignored what stands beyond the last heading in {rows}")
    if not all(grid.columns[place].blank.any() for place in inside):
        return grid
    return grid.without(~reduce(or_, (_filled(grid.columns[place]) for place in inside)))


def _without_repeated_header(grid: Grid, header: Header, inside: list[int]) -> Grid:
    """Exports that were printed in pages, or joined end to end, have it more than once."""
    named = [(grid.columns[place], header.names[place]) for place in inside if header.names[place]][:5]
    same = [cells.text.str.strip_prefix("\ufeff").eq_missing(name) for cells, name in named]
    if not all(flags.any() for flags in same):
        return grid
    repeats = reduce(and_, (cells.spread(flags) for (cells, _), flags in zip(named, same, strict=True)))
    if not repeats.any():
        return grid
    return grid.without(repeats).noting(
        "notes_left_out", f"left out {name_rows(grid.rows.filter(repeats))}, the header again"
    )


def _notes(grid: Grid, header: Header, inside: list[int], survey: Survey) -> list[int]:
    """Rows of words at either end, and comments anywhere. A row that only lacks its numbers is a bad row instead."""
    wordy = survey.without_numbers()
    if not 0 < len(wordy) < len(grid):
        return []
    is_wordy, found = set(wordy[:_MOST_NOTES] + wordy[-_MOST_NOTES:]), set()

    def is_note(index: int, is_apart: bool) -> bool:
        texts = [text for place in inside if (text := grid.columns[place].shown_at(index))]
        if any(re.match(SPREADSHEET_ERROR.replace(r"\p{Lu}", "A-Z"), text) for text in texts):
            return False
        if survey.oddness[index] == ALIKE or survey.is_ordinary_label(index):
            return False
        is_lone = len(texts) == 1 and len(inside) > 1 and survey.needs_numbers
        is_odd = survey.label_oddness[index] >= ODD and survey.needs_numbers
        return bool(_PROSE.search(texts[0])) or is_apart or is_odd or (is_lone and " " in texts[0])

    tail = len(grid)
    while tail - 1 in is_wordy:
        tail -= 1
    for index in range(tail, len(grid)):
        follows_note = index - 1 in found
        if is_note(
            index, follows_note or (index > 1 and grid.rows[index] - grid.rows[index - 1] > grid.rows[1] - grid.rows[0])
        ):
            found.add(index)
    for index in range(tail):
        if index not in is_wordy or not is_note(index, is_apart=False):
            break
        found.add(index)
    first = grid.columns[inside[0]]
    comments = first.spread(matches(first.text, r"^(?:#|//|\*+) ")).arg_true()
    return sorted(found | set(comments.filter(comments.is_in(wordy))))


def _misfits(grid: Grid, header: Header, style: Style) -> list[BadCells]:
    """In a text file, a delimiter too many or too few moves cells into the wrong columns."""
    width, widths = len(header.names), grid.widths
    if widths is None:
        return []
    bad = []
    beside = grid.columns[width]
    if not beside.blank.all():
        is_unusual = (widths != widths.mode().min()) | (widths > header.cells)
        # A word after a column of numbers was not pushed out of it.
        is_remark = ~matches(beside.text, r"\d") & is_numeric(grid.columns.get(width - 1), style)
        message = "stands beyond the last heading: give it one, or quote a cell with a delimiter"
        bad.append(BadCells((is_unusual & beside.spread(~beside.blank & ~is_remark)).arg_true(), None, message, beside))
    # Last columns that are often blank may simply be left off.
    needed = width
    while (
        (widths < needed).any()
        and needed - 1 in grid.columns
        and _filled(grid.columns[needed - 1]).sum() < len(grid) / 2
    ):
        needed -= 1
    for count in widths.filter(widths < needed).unique().sort():
        message = f"this row has {count} cells and the header has {width}: complete it, or remove it"
        bad.append(BadCells((widths == count).arg_true(), header.names[count], message))
    return bad
