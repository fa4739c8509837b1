"""What calamine does not show of a tab: error cells, formulas with no value, leading zeros, merged cells, and how much
memory it would take to open."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from schemas.tables.cells import UNCALCULATED
from service.errors import ApiError

Place = tuple[int, int]
"""A row and a column, from 0."""
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# Calamine lays a tab out as a full rectangle, at 32 bytes a cell however few are filled.
_FREE_CELLS, _SPARSEST, _MOST_CELLS = 4_000_000, 20, 50_000_000


class Span(NamedTuple):
    """Both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class TabScan:
    filled: int = 0
    height: int = 0
    width: int = 0
    text_bytes: int = 0
    """What long texts that are stored once and used many times come to."""
    errors: dict[Place, str] = field(default_factory=dict)
    padded: dict[Place, int] = field(default_factory=dict)
    """Numbers that are shown with leading zeros, and to how many digits."""
    merges: list[Span] = field(default_factory=list)
    placeholders: list[Span] = field(default_factory=list)
    """Formulas whose saved value is 0 or empty, which is what a program that cannot calculate writes."""
    calculated: set[int] = field(default_factory=set)
    """The columns that have a formula with any other value."""
    may_be_uncalculated: bool = False
    """Whether the file gives reason to think that no spreadsheet program has calculated it."""

    def reach(self, row: int, column: int, cells: int = 1) -> None:
        self.filled, self.height, self.width = (
            self.filled + cells,
            max(self.height, row + 1),
            max(self.width, column + 1),
        )

    def formula(self, span: Span, has_value: bool, is_placeholder: bool) -> None:
        if not has_value:
            self.errors[span[:2]] = UNCALCULATED
        if is_placeholder or not has_value:
            self.placeholders.append(span)
        else:
            self.calculated.add(span.left)

    @property
    def area(self) -> int:
        """The cells that opening the tab and filling in its ranges would touch."""
        return max(self.height * self.width, sum(map(self._area, self.merges)), sum(map(self._area, self.placeholders)))

    def faulty(self) -> dict[Place, str]:
        suspect = (
            [span for span in self.placeholders if span.left not in self.calculated] if self.may_be_uncalculated else []
        )
        return {place: UNCALCULATED for span in suspect for place in self.places(span)} | self.errors

    def places(self, span: Span) -> Iterator[Place]:
        columns = range(span.left, min(span.right + 1, self.width))
        return ((row, column) for row in range(span.top, min(span.bottom + 1, self.height)) for column in columns)

    def _area(self, span: Span) -> int:
        return max(min(span.bottom + 1, self.height) - span.top, 0) * max(
            min(span.right + 1, self.width) - span.left, 1
        )


def check_size(tabs: Sequence[TabScan]) -> None:
    if sum(tab.area for tab in tabs) > min(max(_FREE_CELLS, _SPARSEST * sum(tab.filled for tab in tabs)), _MOST_CELLS):
        largest = max(tabs, key=lambda tab: tab.area)
        message = (
            f"a tab spans {largest.height:,} rows by {largest.width:,} columns, which is too much to open: clear the "
            "cells that stand far from the table, or save the table as CSV"
        )
        raise ApiError.at("file", message, "too_large")


def padding_of(number_format: str) -> int:
    """The digits that a format such as 00000 pads to, or 0."""
    return len(number_format) if re.fullmatch("0{2,30}", number_format) else 0
