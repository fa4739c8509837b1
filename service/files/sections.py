"""A report in sections: under headings that name each group of lines, or under a header that comes again reordered."""

from dataclasses import replace

import polars as pl

from schemas.tables import simplify
from schemas.tables.cells import Cells, Style, matches, only, positions
from schemas.tables.columns import name_rows
from schemas.tables.raw import Column
from service.files.header import Header
from service.files.sheet import Grid

TITLES = -1
"""The place of the column that is made of the groups' headings."""
_MOST_HEADERS = 1000


def realigned(grid: Grid, header: Header) -> Grid:
    """Exports that were joined end to end may have their columns in different orders."""
    places = {simplify(name): place for place, name in enumerate(header.names) if name and place in grid.columns}
    if len(places) < 2:
        return grid
    # A header has a heading in every column, so the two that cost least are enough to find it.
    cheapest = sorted((grid.columns[place] for place in places.values()), key=lambda cells: len(cells.text))[:2]
    named = [cells.text.str.strip_prefix("\ufeff").is_in(header.names).fill_null(False) for cells in cheapest]
    if not any(flags.any() for flags in named):
        return grid
    starts = (cheapest[0].spread(named[0]) | cheapest[1].spread(named[1])).arg_true().head(_MOST_HEADERS)
    texts = {at: (cells := grid.columns[at].take(starts)).spread(cells.shown()) for at in places.values()}
    orders = {}
    for number, start in enumerate(starts):
        order = {places[name]: at for at, text in texts.items() if (name := simplify(text[number] or "")) in places}
        if len(order) >= max(0.6 * len(places), 2):
            orders[start] = order
    if not (moved := [start for start, order in orders.items() if any(to != at for to, at in order.items())]):
        return grid
    spans = list(zip([0, *orders], [*orders, len(grid)], [{at: at for at in texts}, *orders.values()], strict=True))

    def gathered(place: int) -> Cells:
        parts = []
        for start, stop, order in spans:
            rows = positions(stop - start, start)
            parts.append(grid.columns[order[place]].take(rows) if place in order else Cells.blanks(len(rows)))
        return Cells.concat(parts)

    grid = replace(grid, columns=grid.columns | {place: gathered(place) for place in places.values()})
    message = f"the header comes again in {name_rows(grid.rows.gather(moved))} in another order, which was followed"
    return grid.noting("columns_reordered", message)


def ungrouped(grid: Grid, header: Header, style: Style) -> Grid:
    """Gives each line the heading above it, at the place `TITLES`, and leaves the rows of those headings out."""
    lead = next((place for place, name in enumerate(header.names) if name), 0) or 1
    rest = [cells for place, cells in grid.columns.items() if lead <= place < len(header.names)]
    if len(grid) < 4 or not rest or not all(cells.blank.any() for cells in rest):
        return grid
    # Nested groups step to the right, through columns with no heading.
    firsts = [cells.spread(cells.shown()) for place, cells in grid.columns.items() if place < lead]
    text = pl.select(pl.coalesce(*map(pl.lit, reversed(firsts))))[:, 0]
    filled = pl.DataFrame({str(n): cells.spread(~cells.blank) for n, cells in enumerate(rest)}).sum_horizontal()
    is_title = text.is_not_null() & (filled == 0) & ~matches(text, r"^[#*†※]")
    is_line = filled > 0
    has_own_column = 2 * (is_line & text.is_null()).sum() > is_line.sum()
    is_line &= text.is_null() | (not has_own_column)
    group = only(is_title, positions(len(grid))).forward_fill()
    heads = group.filter(is_line)
    if heads.is_empty() or heads.null_count() > len(heads) / 2 or heads.n_unique() < 2 - has_own_column:
        return grid
    # Under a column of dates, a date with nothing beside it is a day with no figures.
    looks = (Column(Cells.of_text(text.filter(rows)), style).is_dated() for rows in (is_title, is_line))
    if not has_own_column and (heads.has_nulls() or all(looks)):
        return grid
    grid = replace(grid, columns=grid.columns | {TITLES: Cells.coded(text.gather(group))})
    # A group's total has its label where the heading was, and fewer cells than a line.
    is_total = text.is_not_null() & ~is_title & (filled < filled.filter(is_line).median()) & has_own_column
    if is_total.any():
        message = f"left out {name_rows(grid.rows.filter(is_total))}, which only sums up other rows"
        grid = grid.noting("totals_left_out", message)
    message = f"took {name_rows(grid.rows.filter(is_title))} for headings over the lines below"
    return grid.without(is_title | is_total).noting("notes_left_out", message)
