"""Gathers blocks of rows into a grid, holding a repeated text only once."""

from collections.abc import Mapping

import polars as pl

from schemas.tables.cells import Cells, nulls
from service.files.sheet import Extent, Grid, trimmed

# A column whose first block is this varied gains nothing from codes, and finding them would be slow.
_VARIED = 0.9


class GridBuilder:
    def __init__(self, extent: Extent) -> None:
        self.extent, self._count = extent, 0
        self._rows, self._widths = [pl.Series(dtype=pl.UInt32)], [pl.Series(dtype=pl.UInt16)]
        self._columns: dict[int, list[pl.Series]] = {place: [] for place in extent.places}
        self._types: dict[int, pl.DataType] = {}

    def add(self, rows: pl.Series, columns: Mapping[int, pl.Series], widths: pl.Series | None = None) -> None:
        """A column is text or Float64, and one that is missing is blank."""
        self._count += len(rows)
        self.extent.check(self._count)
        self._rows.append(rows)
        if widths is not None:
            self._widths.append(widths)
        for place, blocks in self._columns.items():
            block = columns[place] if place in columns else nulls(len(rows), pl.String)
            if place not in self._types:
                is_varied = block.dtype != pl.String or block.n_unique() > _VARIED * len(block)
                self._types[place] = block.dtype if is_varied else pl.Categorical(pl.Categories.random())
            blocks.append(block.cast(self._types[place]))

    def grid(self) -> Grid:
        columns = {place: _cells(self._columns.pop(place)) for place in self.extent.places}
        widths = pl.concat(self._widths, rechunk=True) if self._widths[1:] else None
        return Grid(pl.concat(self._rows, rechunk=True), columns, widths)


def _cells(blocks: list[pl.Series]) -> Cells:
    column = pl.concat(blocks or [pl.Series(dtype=pl.String)], rechunk=True)
    if column.dtype == pl.Float64:
        return Cells.of_numbers(column)
    return trimmed(Cells.of_text(column) if column.dtype == pl.String else Cells.coded(column))
