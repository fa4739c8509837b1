"""`group_by`: a history as a batch, with a row for each group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.common import Notice
from schemas.tables import Table
from schemas.tables.cells import Cells
from schemas.tables.columns import name_rows
from schemas.tables.headings import places_of
from service.grids.plan import Block
from service.grids.stored_tables import pack_table

# A block is unpacked whole for any one of its groups.
_BLOCK_ROWS = 100_000


class Groups(NamedTuple):
    keys: pl.DataFrame
    """A row for each group, in order, with a column of text for each name."""

    @classmethod
    def of(cls, history: Table, names: Sequence[str]) -> "Groups":
        keys = _keys(history, _columns(history, names)).unique()
        # Store 2 comes before store 10.
        numbers = [column.cast(pl.Float64, strict=False) for column in keys]
        order = [
            part
            for text, number in zip(keys, numbers, strict=True)
            for part in ([text] if number.has_nulls() else [number, text])
        ]
        return cls(keys.sort([pl.lit(part) for part in order]))

    def items(self) -> list[dict[str, Any]]:
        return [{"id": " / ".join(values.values()), "values": values} for values in self.keys.to_dicts()]

    def split(self, field: str, table: Table, is_whole: bool) -> tuple[list[Block], list[Notice]]:
        """A table that has none of the group's columns goes whole to every group."""
        total, notices = self.keys.height, list(table.notices)
        table = replace(table, notices=())
        columns = {name: own for name in self.keys.columns for own in _columns(table, [name])}
        if is_whole or not columns or not len(table):
            return [Block(0, total, pack_table(table), field)], notices
        keys = _keys(table, list(columns.values())).rename({own: name for name, own in columns.items()})
        row, group = "\0row", "\0group"
        pairs = keys.with_row_index(row).join(self.keys.with_row_index(group), on=list(columns))
        pairs = pairs.select(row, group).sort(group, row)
        if pairs[row].n_unique() < len(table):
            unused = table.rows.filter(pl.repeat(True, len(table), eager=True).scatter(pairs[row], False))
            message = f"left out {name_rows(unused)} of {field}, whose group is not in the history"
            notices.append(Notice(code="rows_skipped", message=message))
        ends = np.append(0, np.bincount(pairs[group].to_numpy(), minlength=total).cumsum())
        blocks, start = [], 0
        while start < total:
            stop = max(int(ends.searchsorted(ends[start] + _BLOCK_ROWS, "right")) - 1, start + 1)
            part = pairs[int(ends[start]) : int(ends[stop])]
            blocks.append(
                Block(
                    start,
                    stop,
                    pack_table(table.take(part[row]), (ends[start : stop + 1] - ends[start]).tolist()),
                    field,
                )
            )
            start = stop
        return blocks, notices


def _columns(table: Table, names: Sequence[str]) -> list[str]:
    own = table.frame.columns
    return list(dict.fromkeys(own[place] for name in names for place in places_of(name, own)[:1]))


def _keys(table: Table, columns: Sequence[str]) -> pl.DataFrame:
    def text(column: pl.Series) -> pl.Series:
        shown = Cells.of_numbers(column).shown() if column.dtype == pl.Float64 else column.cast(pl.String)
        return shown.fill_null("").alias(column.name)

    return pl.DataFrame([text(table.frame[name]) for name in columns])
