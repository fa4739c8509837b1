"""Which of a source's columns a request wants, and where they stand."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from schemas.tables import across
from schemas.tables.cells import Style
from schemas.tables.headings import place_of
from schemas.tables.table import Table, Want


class Chooser(NamedTuple):
    """A request's wishes for one of its tables."""

    wants: Callable[[list[str]], dict[str, Want]]
    """The columns to read, given the headings."""
    dates_across: bool = False
    """Whether there may be a column for each date."""


class Selection(NamedTuple):
    headings: list[str]
    """As the request saw them."""
    wants: dict[str, Want]
    places: dict[str, int]
    dated: list[str]
    """The headings that are dates, each over a column of units."""

    def finish(self, table: Table, style: Style, header_row: int | None) -> Table:
        return across.melt(table, self.dated, style, header_row) if self.dated else table


def select(headings: Sequence[str], chooser: Chooser, header_row: int, may_be_empty: bool = False) -> Selection:
    """A source with no rows need not have the columns."""
    dated = [headings[place] for place in across.date_places(headings)] if chooser.dates_across else []
    offered = across.as_if_long(headings, [headings.index(name) for name in dated]) if dated else list(headings)
    wants = dict(chooser.wants([name for name in offered if name]))
    if dated:
        wants = {name: want for name, want in wants.items() if name not in (across.DATE, across.UNITS)}
        wants |= dict.fromkeys(dated, across.CELL)
    places = {name: 0 if may_be_empty else place_of(name, headings, header_row) for name in wants}
    return Selection(offered, wants, places, dated)
