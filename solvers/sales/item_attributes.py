"""What is known of each item apart from its sales: its fields, its groups and its cost."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.item_fields import item_field
from schemas.sales.roles import find, listed, name_item
from schemas.sales.side_tables import BELOW_ZERO
from schemas.tables import Table, simplify
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import Indices, cell_sums, combined, extremes
from solvers.sales.catalogue import list_items
from solvers.sales.row_dates import counted, date_rows
from solvers.sales.supply_lines import SupplyLines, match_lines


class Listing:
    """Every array and list has an entry for each of `items`."""

    def __init__(self, request: SalesRequest) -> None:
        self.request, self.roles, self._listing = request, request.roles, request.listing
        self.warnings: list[Notice] = []
        self._dated = date_rows(request, request.table, self.warnings)
        self._catalogue, self._row_items = list_items(request, self._dated.table)
        self._rows = self._find_rows()
        """Each item's row of `items`, or −1."""

    def __len__(self) -> int:
        return self._catalogue.count

    @cached_property
    def items(self) -> list[dict[str, str]]:
        return self._catalogue.items

    def name(self, item: int) -> str:
        """For a message, such as `store '4', product '101'`."""
        return name_item(self.items[item])

    def values(self, field: str) -> list[Any]:
        """One of the request's `item_fields`: the item's own value, or else the request's, which may be None."""
        sent, own = item_field(type(self.request), field).sent(self.request), self._own(field)
        others = [sent] * len(self)
        if field == "on_hand" and self._closing_stock is not None:
            others = np.nan_to_num(self._closing_stock).clip(0).tolist()
        return others if own is None else [other if v is None else v for v, other in zip(own, others, strict=True)]

    def numbers(self, field: str) -> Array:
        """`values` as an array, with NaN for None."""
        return np.array(self.values(field), float)

    def lists(self, field: str) -> list[tuple[float, ...]]:
        """`values` as tuples. A bare number is a list of one, and None is an empty one."""
        return [tuple(v) if isinstance(v, list) else () if v is None else (v,) for v in self.values(field)]

    def overridden(self, field: str) -> Mask:
        """The items that have their own value."""
        own = self._own(field)
        return np.zeros(len(self), bool) if own is None else np.array([value is not None for value in own])

    def refuse(self, field: str, faulty: Mask, message: str | Callable[[int], str]) -> None:
        """If any item is `faulty`, raises an error that names the first, at its cell of `items` if it has one."""
        if not faulty.any():
            return
        item, others = int(faulty.argmax()), int(faulty.sum()) - 1
        if self._listing and self.overridden(field)[item]:
            table, columns = self._listing
            field = f"items.{table.rows[int(self._rows[item])]}.{columns.fields[field][0]}"
        more = f" and {counted(others, 'other item')}" if others else ""
        raise SolveError(
            field, f"for {self.name(item)}{more}, {message if isinstance(message, str) else message(item)}"
        )

    def groups(self, columns: Sequence[str]) -> Indices:
        """Items that agree on all these columns share a number, from 0. An item with a blank agrees with none."""
        codes = [self._group_codes(name) for name in columns]
        blank = np.any([each < 0 for each in codes], axis=0)
        return combined([*codes, np.where(blank, np.arange(len(self)), -1)], len(self)).astype(int)

    def latest_unit_cost(self) -> Array:
        """The history's last cost above 0 for each item, and NaN where it has none."""
        if not self.roles.unit_cost:
            return np.full(len(self), np.nan)
        costs = self._dated.table.frame[self.roles.unit_cost].to_numpy()
        return self._latest(costs, costs > 0)

    def supply_lines(self) -> SupplyLines | None:
        table = self.request.tables.get("supply")
        return match_lines(table, self._catalogue, self.warnings) if table and table.uses else None

    def stock_marks(self) -> tuple[Mask, Mask]:
        """The items whose `on_hand` is the history's closing stock, and those with a stock below zero in any table."""
        closing, below_zero = np.zeros(len(self), bool), np.zeros(len(self), bool)
        if self._closing_stock is not None:
            closing = ~np.isnan(self._closing_stock) & ~self.overridden("on_hand")
        if self.roles.stock:
            below_zero[self._row_items[self._dated.table.frame[self.roles.stock].to_numpy() < 0]] = True
        if self._listing and BELOW_ZERO in (frame := self._listing[0].frame).columns:
            below_zero |= np.append(frame[BELOW_ZERO].to_numpy(), False)[self._rows]
        return closing, below_zero

    @cached_property
    def _closing_stock(self) -> Array | None:
        """Each item's last stock, less what it sold on later dates. None where the request's `on_hand` applies."""
        request, frame = self.request, self._dated.table.frame
        # What is left of fresh goods is thrown away.
        is_wanted = "on_hand" in request.item_fields and getattr(request, "carry_over", True)
        if not self.roles.stock or not is_wanted or "on_hand" in request.model_fields_set:
            return None
        stock, units = frame[self.roles.stock].to_numpy(), frame[self.roles.units].fill_null(0).to_numpy()
        given, days = ~np.isnan(stock), self._dated.row_days
        later = days > self._latest(days.astype(float), given)[self._row_items]
        # Of the running stock on the lines of one day, the least is the last.
        return np.asarray(-self._latest(-stock, given) - cell_sums(self._row_items[later], units[later], len(self)))

    def _own(self, field: str) -> list[Any] | None:
        if not self._listing or field not in self._listing[1].fields:
            return None
        table, columns = self._listing
        cells = [*item_field(type(self.request), field).read(table, columns.fields[field]), None]
        return [cells[row] for row in self._rows.tolist()]

    def _latest(self, values: Array, given: Mask) -> Array:
        """Of several values on an item's last date, the greatest, so that the order of the rows does not matter."""
        items, days = self._row_items[given], self._dated.row_days[given]
        last = np.zeros(len(self), days.dtype)
        np.maximum.at(last, items, days)
        latest = days == last[items]
        return extremes(items[latest], values[given][latest], len(self))[1]

    def _group_codes(self, name: str) -> Indices:
        """From `items`, and from the history where that is blank. −1 if both are."""
        if own := find(name, self.roles.item):
            return self._catalogue.codes[own]
        labels = np.full(len(self), "", object)
        history = self._dated.table
        if column := find(name, history.frame.columns):
            values = history.frame[column].to_physical().cast(float).to_numpy()
            latest = self._latest(values, ~np.isnan(values))
            names, known = history.labels(column), np.flatnonzero(~np.isnan(latest))
            labels[known] = [f"{value:.15g}" if names is None else names[int(value)] for value in latest[known]]
        if self._listing and (column := find(name, self._listing[1].groups)):
            cells = np.array([*self._listing[0].frame[column].to_list(), None], object)[self._rows]
            labels = np.where(cells.astype(bool), cells, labels)
        places = {label: place for place, label in enumerate(sorted(set(labels) - {""}))} | {"": -1}
        return np.array([places[label] for label in labels])

    def _find_rows(self) -> Indices:
        if not self._listing:
            return np.full(len(self), -1)
        table, columns = self._listing
        item_numbers, row_numbers = self._catalogue.match(table, columns.keys, self.warnings)
        rows = np.full(len(self) + len(table), -1)
        rows[row_numbers] = np.arange(len(table))
        if (strangers := np.flatnonzero(~np.isin(row_numbers, item_numbers))).size:
            example = _first_key(table, list(columns.keys.values()), strangers)
            message = (
                f"left out {counted(len(strangers), 'row')} of items with no match in the history, such as {example}: "
                f"to plan a new item, give {listed(self.roles.item)}"
            )
            self.warnings.append(Notice(code="unmatched_items", message=message))
        stocks = [field for field in ("on_hand", "on_order") if field in columns.fields]
        if stocks and np.bincount(rows[item_numbers] + 1)[1:].max(initial=0) > 1:
            lacking = listed([name for name in self.roles.item if name not in columns.keys])
            message = f"items has no column {lacking}, so each {lacking} is given the whole of {stocks[0]}: add it"
            self.warnings.append(Notice(code="stock_repeated", message=message))
        if unused := [name for name in columns.unused if simplify(name)]:
            message = f"ignored {listed(unused)} in items: a column there is a field, or is listed under categories"
            self.warnings.append(Notice(code="columns_ignored", message=message))
        return rows[item_numbers]


def _first_key(table: Table, keys: list[str], rows: Indices) -> str:
    return name_item(table.frame.select(keys)[rows].sort(keys).row(0, named=True))
