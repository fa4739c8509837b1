"""Lays `future` out over the periods to plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from schemas.common import Notice
from schemas.sales.future_columns import FutureColumns
from schemas.sales.roles import find, listed, name_item
from schemas.tables import Table
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array
from solvers.sales.arrays import Indices, averages, combined, extremes, factorize, one_of_each
from solvers.sales.calendar import Calendar
from solvers.sales.catalogue import Catalogue
from solvers.sales.date_spacing import DAY
from solvers.sales.row_dates import counted


@dataclass(frozen=True)
class Future:
    table: Table
    columns: FutureColumns
    rows: Indices
    """The rows that are for a planned period and a known item."""
    entries: Indices
    """For each of those, a number that it shares with any other for the same items and date."""
    cells: Indices
    """For each entry, its place in a matrix of `shape`."""
    shape: tuple[int, int]
    """Sets of items that share their rows, by periods. With no dates there is one period, which stands for all."""
    item_sets: Indices
    days: Array | None
    """The days in each period, where rows are days and periods are longer."""

    @classmethod
    def of(
        cls,
        plans: tuple[Table, FutureColumns],
        catalogue: Catalogue,
        calendar: Calendar,
        ahead: int,
        notices: list[Notice],
    ) -> Self:
        table, columns = plans
        used = [columns.date or "", columns.price or "", *columns.keys.values(), *columns.features]
        unused = [name for name in table.headings if name and not find(name, used)]
        # A price list has many other columns. In any other table, one may be the date or the item under a strange name.
        if unused and not find("current_price", unused):
            reach = ["every item"] * (not columns.keys and catalogue.count > 1) + ["every period"] * (not columns.date)
            applied = f", and each row was applied to {' and '.join(reach)}" if reach else ""
            message = f"ignored {listed(unused)} in future{applied}: head columns as the history does, or list them"
            notices.append(Notice(code="columns_ignored", message=f"{message} under features"))
        item_sets, row_sets = catalogue.match(table, columns.keys, notices)
        edges = calendar.dates(ahead + 1)[calendar.past :]
        periods = day_numbers = np.zeros(len(table), int)
        days = None
        if columns.date:
            dates = table.frame[columns.date].to_numpy()
            periods, day_numbers = calendar.place(dates) - calendar.past, factorize(dates.astype(int))[1]
            if not ((periods >= 0) & (periods < ahead)).any():
                raise SolveError(
                    "future",
                    f"its dates, {dates.min()} to {dates.max()}, match none of the days to plan, {edges[0]} to "
                    f"{edges[-1] - DAY}: correct the dates, or change start",
                )
            if calendar.spacing != calendar.period and (calendar.place(dates - DAY) == calendar.place(dates)).any():
                days = np.diff(edges).astype(float)
        planned = (periods >= 0) & (periods < ahead)
        known = np.isin(row_sets, item_sets)
        if (strangers := planned & ~known).any():
            first = int(np.flatnonzero(strangers)[row_sets[strangers].argmin()])
            example = name_item(table.frame.select(columns.keys.values()).row(first, named=True))
            if not (planned & known).any():
                raise SolveError(
                    "future", f"its items, such as {example}, are not in the history: spell them as it does"
                )
            message = f"left out {counted(strangers.sum(), 'row')} of future for unknown items, such as {example}"
            notices.append(Notice(code="unmatched_items", message=message))

        rows = np.flatnonzero(planned & known)
        sets, item_sets = factorize(item_sets)
        row_sets, width = np.searchsorted(sets, row_sets[rows]), ahead if columns.date else 1
        entries = combined([row_sets, day_numbers[rows]], len(rows))
        cells = (row_sets * width + periods[rows])[one_of_each(entries)]
        return cls(table, columns, rows, entries, cells, (len(sets), width), item_sets, days)

    def values(self, name: str, column: Array) -> Array:
        """A column's value for each entry, and NaN for a blank."""
        column = column[self.rows]
        least, most = extremes(self.entries, column, len(self.cells))
        if (clashes := column > least[self.entries]).any():
            same = " and ".join(["item"] * bool(self.columns.keys) + ["date"] * bool(self.columns.date))
            fault = f"another row for the same {same}" if same else "another row"
            remedy = "keep one of them" if self.columns.date else "keep one of them, or add a column headed date"
            row = self.table.rows[int(self.rows[clashes.argmax()])]
            raise SolveError(f"future.{row}.{name}", f"{fault} gives a different value: {remedy}")
        return most

    def matrix(self, values: Array, usual: float = np.nan) -> Array:
        """Items by periods, or a single row or column where they are all alike. NaN where nothing is given.

        A holiday on one day is a seventh of a week, as it is in the history: the days left out take the `usual` value.
        """
        given, size = ~np.isnan(values), self.shape[0] * self.shape[1]
        found = averages(self.cells[given], values[given], size)[0].reshape(self.shape)
        if self.days is not None and not np.isnan(usual):
            share = np.bincount(self.cells[given], minlength=size).reshape(self.shape) / self.days
            found = np.where(share < 1, usual + share * (found - usual), found)
        return found if len(found) == 1 else found[self.item_sets]
