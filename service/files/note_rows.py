"""Finds the rows that are remarks and not data. A row that only lacks its numbers is neither: it is a bad row."""

import re

import polars as pl

from schemas.tables.cells import SPREADSHEET_ERROR, matches
from service.files.sheet import Grid
from service.files.total_row_scores import ALIKE, UNLIKE, TotalRowScores

_MOST_NOTES, _MOST_IN_FOOTER = 50, 5
_PROSE = re.compile(r"^[*#†‡※(\[]|[:：]|\S\s+\S+\s+\S|^\W{3,}$")


def find_notes(grid: Grid, inside: list[int], scores: TotalRowScores) -> list[int]:
    """Rows of words at either end, and comments anywhere."""
    wordy = scores.without_numbers()
    if not 0 < len(wordy) < len(grid):
        return []
    at_an_end, found = set(wordy[:_MOST_NOTES] + wordy[-_MOST_NOTES:]), set()

    def is_note(index: int, is_apart: bool) -> bool:
        texts = [text for place in inside if (text := grid.columns[place].shown_at(index))]
        if matches(pl.Series(texts), SPREADSHEET_ERROR).any():
            return False
        if scores.overall[index] == ALIKE or scores.is_ordinary_label(index):
            return False
        is_lone_phrase = len(texts) == 1 < len(inside) and " " in texts[0]
        stands_out = scores.needs_numbers and (scores.by_labels[index] >= UNLIKE or is_lone_phrase)
        return is_apart or stands_out or bool(_PROSE.search(texts[0]))

    tail = len(grid)
    while tail - 1 in at_an_end:
        tail -= 1
    for index in range(tail, len(grid)):
        if is_note(index, index - 1 in found or _follows_a_gap(grid, index)):
            found.add(index)
    for index in range(tail):
        if index not in at_an_end or not is_note(index, is_apart=False):
            break
        found.add(index)
    first = grid.columns[inside[0]]
    comments = first.spread(matches(first.text, r"^(?:#|//|\*+) ")).arg_true()
    return sorted(found | set(comments.to_list()) & set(wordy))


def find_footer(grid: Grid, scores: TotalRowScores) -> list[int]:
    """A few last rows with numbers, such as "Page, 1", that stand below a gap and are labelled unlike the data."""
    first = max(len(grid) - _MOST_IN_FOOTER, 2 * _MOST_IN_FOOTER)
    start = next((index for index in range(first, len(grid)) if _follows_a_gap(grid, index)), None)
    if start is None or not scores.needs_numbers or grid.rows[start - 1] - grid.rows[0] >= start:
        return []
    return list(range(start, len(grid))) if (scores.by_labels[start:] >= UNLIKE).all() else []


def _follows_a_gap(grid: Grid, index: int) -> bool:
    """Some files have a blank line after every row."""
    return index > 1 and bool(grid.rows[index] - grid.rows[index - 1] > grid.rows[1] - grid.rows[0])
