"""Parts a table from what stands around and among it: notes, footnotes, repeated headers and totals."""

from collections.abc import Mapping
from functools import reduce
from operator import and_, or_

import polars as pl

from schemas.tables import Want
from schemas.tables.cells import Cells, Style, matches, positions
from schemas.tables.columns import BadCells, name_rows
from schemas.tables.table import NoRowsError
from service.files.header import Header
from service.files.note_rows import find_footer, find_notes
from service.files.sheet import Grid
from service.files.total_row_scores import TotalRowScores, is_numeric
from service.files.total_rows import find_totals

_NOTE = "taken for a note and not for data"


def data_rows(grid: Grid, header: Header, wants: Mapping[int, Want], style: Style) -> tuple[Grid, list[BadCells]]:
    """The rows of data, and those among them that are malformed. `wants` is by place."""
    inside = _inside(header, grid, [place for place, want in wants.items() if want.holds != "any"])
    grid = _without_outside(grid, header, inside)
    grid = _without_repeated_header(grid, header, inside)
    if not len(grid):
        raise no_data(header)
    scores = TotalRowScores(grid, inside, wants, style)
    if notes := _unknown(grid, wants, find_notes(grid, inside, scores)):
        grid = _leaving_out(grid, notes, "notes_left_out", _NOTE)
        scores = TotalRowScores(grid, inside, wants, style)
    totals, possible = (_unknown(grid, wants, rows) for rows in find_totals(scores))
    if any(want.is_round for want in wants.values()):
        totals, possible = ([row for row in rows if not scores.is_labelled_as_data(row)] for rows in (totals, possible))
    if totals:
        grid = _leaving_out(grid, totals, "totals_left_out", "which only sums up other rows")
        scores = TotalRowScores(grid, inside, wants, style)
    bad = []
    if len(grid) > 1 and (label := scores.lone_total_label(len(grid) - 1)):
        message = f"{label!r} looks like a row of totals, though it does not add up: remove or rename it"
        bad.append(BadCells(positions(1, len(grid) - 1), None, message))
    elif footer := _unknown(grid, wants, find_footer(grid, scores)):
        grid = _leaving_out(grid, footer, "notes_left_out", _NOTE)
    elif possible:
        rows = name_rows(grid.rows.gather(possible))
        grid = grid.noting("possible_total", f"{rows} may be a total, and was read as data: remove it if it is one")
    return grid, bad + _misaligned_rows(grid, header, style)


def _unknown(grid: Grid, wants: Mapping[int, Want], indexes: list[int]) -> list[int]:
    known = [(grid.columns[place], want.known) for place, want in wants.items() if want.known]
    return [index for index in indexes if not any(cells.shown_at(index) in labels for cells, labels in known)]


def no_data(header: Header) -> Exception:
    return NoRowsError.at(header.row, None, "there is no data below the header: add at least one row")


def _inside(header: Header, grid: Grid, wanted: list[int]) -> list[int]:
    """The wanted columns and their neighbours, up to a gap. The labels of a pivot table may have no heading."""
    first, last = min(wanted), max(wanted)
    while first and header.names[first]:
        first -= 1
    while last + 1 < len(header.names) and header.names[last + 1]:
        last += 1
    return [place for place in grid.columns if first <= place <= last]


def _leaving_out(grid: Grid, indexes: list[int], code: str, reason: str) -> Grid:
    message = f"left out {name_rows(grid.rows.gather(indexes))}, {reason}"
    return grid.without(positions(len(grid)).is_in(indexes)).noting(code, message)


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
    return (
        _leaving_out(grid, repeats.arg_true().to_list(), "notes_left_out", "the header again")
        if repeats.any()
        else grid
    )


def _misaligned_rows(grid: Grid, header: Header, style: Style) -> list[BadCells]:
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
