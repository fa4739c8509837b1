"""Puts each row of a history in its cell of items by periods, and adds up sales and prices there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from schemas.sales import FrameRoles
from schemas.tables import Table
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import Indices, averages, cell_sums
from solvers.sales.missing_rows import BLANK, ROW, SALE, SOLD_OUT
from solvers.sales.row_dates import DatedRows


@dataclass(frozen=True)
class RowCells:
    """The rows that lie in whole periods."""

    table: Table
    kept: Mask | slice
    shape: tuple[int, int]
    items: Indices
    cells: Indices
    slots: Indices
    """Each row's place in time as finely as the history gives it, such as its day where periods are weeks."""
    slot_starts: Indices
    """The first slot of each period."""
    slot_count: int

    @classmethod
    def of(cls, dated: DatedRows, row_items: Indices, count: int) -> Self:
        calendar, periods, whole = dated.calendar, dated.periods.astype(np.int32), dated.calendar.whole
        inside = (periods >= 0) & (periods < whole)
        kept = slice(None) if inside.all() else inside[dated.row_days]
        items, days = row_items[kept], dated.row_days[kept]
        slots, edges = periods, np.arange(whole + 1)
        if calendar.spacing != calendar.period:
            firsts = calendar.dates(1)[: whole + 1]
            slots, edges = (dated.days - firsts[0]).astype(np.int32), (firsts - firsts[0]).astype(int)
        cells = items * np.int64(whole) + periods[days]
        return cls(dated.table, kept, (count, whole), items, cells, slots[days], edges[:-1], int(edges[-1]))

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def has_row(self) -> Mask:
        return self.any(slice(None))

    def any(self, rows: Mask | slice) -> Mask:
        """The cells that have one of these rows."""
        found = np.zeros(self.size, bool)
        found[self.cells[rows]] = True
        return found.reshape(self.shape)

    def numbers(self, name: str) -> Array:
        """A column, with NaN for a blank. It may be the table's own memory, so it is not to be changed."""
        return np.asarray(self.table.frame[name].to_numpy()[self.kept])


def add_up_sales(row_cells: RowCells, roles: FrameRoles) -> tuple[Array, NDArray[np.uint8]]:
    """Each cell's units, net of returns and never below zero, and its marks."""
    units, marks = row_cells.numbers(roles.units), np.zeros(row_cells.shape, np.uint8)
    blank = np.isnan(units)
    marks[row_cells.any(~blank) if blank.any() else row_cells.has_row] = ROW
    if blank.any():
        # A history that never writes 0 has blanks in its place. In any other, a blank is not known.
        if (units == 0).any():
            marks[row_cells.any(blank)] |= BLANK | ROW
        units = np.where(blank, 0.0, units)
    sales = cell_sums(row_cells.cells, units, row_cells.size)
    if (back := units < 0).any():
        # 0.1 + 0.2 − 0.3 is no sale.
        cells, places = np.unique(row_cells.cells[back], return_inverse=True)
        sales[cells[sales[cells] <= -1e-12 * cell_sums(places, units[back], len(cells))]] = 0
    sales = sales.reshape(row_cells.shape)
    marks[sales > 0] |= SALE
    if roles.in_stock:
        marks[row_cells.any(~row_cells.table.frame[roles.in_stock].fill_null(True).to_numpy()[row_cells.kept])] |= (
            SOLD_OUT | ROW
        )
    if roles.stock and not roles.stock_is_current:
        marks[row_cells.any(row_cells.numbers(roles.stock) <= 0)] |= SOLD_OUT | ROW
    return sales, marks


def average_prices(row_cells: RowCells, roles: FrameRoles) -> tuple[Array, Mask]:
    """Each cell's price, weighted by the units sold, and the cells in which sales had different prices.

    A return is refunded at an earlier price, and a price of 0 is a gift or a correction, so neither counts.
    """
    assert roles.price
    prices, units = row_cells.numbers(roles.price), row_cells.numbers(roles.units)
    priced, sold = prices > 0, units > 0
    rows = slice(None) if (paid := priced & sold).all() else paid
    found, mixed = averages(row_cells.cells[rows], prices[rows], row_cells.size, units[rows])
    if (shown := priced & ~sold & ~(units < 0)).any():
        cells, places = np.unique(row_cells.cells[shown], return_inverse=True)
        found[cells] = np.where(np.isnan(found[cells]), averages(places, prices[shown], len(cells))[0], found[cells])
    return found.reshape(row_cells.shape), mixed.reshape(row_cells.shape)
