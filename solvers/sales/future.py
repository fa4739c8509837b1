"""Lays `future` out over the periods to plan."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from schemas.common import Notice
from schemas.sales.future_columns import FutureColumns
from schemas.sales.roles import find, listed, name_item
from schemas.tables import Table
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import Dates, Indices, averages, combined, extremes, factorize, one_of_each
from solvers.sales.calendar import Calendar
from solvers.sales.catalogue import Catalogue
from solvers.sales.date_spacing import DAY
from solvers.sales.row_dates import counted
from solvers.sales.schedule import Schedule


@dataclass(frozen=True)
class Future:
    table: Table
    columns: FutureColumns
    calendar: Calendar
    item_sets: Indices
    """Items with the same number share their rows."""
    row_sets: Indices
    """That number for each row of the table, or −1 for an unknown item."""
    width: int
    """The periods to plan. With no dates there is one, which stands for all."""
    chosen: Mask
    """The rows of the table that count."""

    @classmethod
    def of(
        cls,
        plans: tuple[Table, FutureColumns],
        catalogue: Catalogue,
        calendar: Calendar,
        ahead: int,
        notices: list[Notice],
    ) -> Self | None:
        table, columns = plans
        used = [columns.date or "", *columns.keys.values(), *columns.planned, *columns.overrides]
        unused = [name for name in table.headings if name and not find(name, used)]
        # A price list has many other columns. In any other table, one may be the date or the item under a strange name.
        if unused and not find("current_price", unused):
            reach = ["every item"] * (not columns.keys and catalogue.count > 1) + ["every period"] * (not columns.date)
            applied = f", and each row was applied to {' and '.join(reach)}" if reach else ""
            message = f"ignored {listed(unused)} in future{applied}: head columns as the history does, or list them"
            notices.append(Notice(code="columns_ignored", message=f"{message} under features"))
        item_sets, row_sets = catalogue.match(table, columns.keys, notices)
        known, (sets, item_sets) = np.isin(row_sets, item_sets), factorize(item_sets)
        numbered = np.where(known, np.searchsorted(sets, row_sets), -1)
        future = cls(table, columns, calendar, item_sets, numbered, ahead if columns.date else 1, np.ones_like(known))
        # A set-up is saved, and used again when its overrides have passed or their items have gone.
        planned, only_overrules = future._is_planned, columns.overrides and not future.gives(columns.planned).any()
        if columns.date and not planned.any():
            edges = future._edges
            days = f"its dates, {future.dates.min()} to {future.dates.max()}, match none of the days to plan"
            message = f"{days}, {edges[0]} to {edges[-1] - DAY}: correct the dates, or change start"
            if not only_overrules:
                raise SolveError("future", message)
            notices.append(Notice(code="overrides_unused", message=f"future went unused, since {message}"))
            return None
        if (strangers := planned & ~known).any():
            first = int(np.flatnonzero(strangers)[row_sets[strangers].argmin()])
            example = name_item(table.frame.select(columns.keys.values()).row(first, named=True))
            if not (planned & known).any() and not only_overrules:
                raise SolveError(
                    "future", f"its items, such as {example}, are not in the history: spell them as it does"
                )
            message = f"left out {counted(strangers.sum(), 'row')} of future for unknown items, such as {example}"
            notices.append(Notice(code="unmatched_items", message=message))
        return future

    def first(self, periods: int) -> Self:
        return replace(self, width=min(periods, self.width))

    def of_features(self, items: Indices, notices: list[Notice]) -> Self:
        """The rows that plan these items' features and prices. The other items are bundles.

        A row that only overrules the forecast says nothing of its date's features, not even by a blank.
        """
        gives, chosen = self.gives(self.columns.planned), self.chosen
        if self.columns.overrides:
            chosen = gives | ~self.gives(self.columns.overrides)
        sets, item_sets = factorize(self.item_sets[items])
        is_kept = np.isin(self.row_sets, sets)
        if count := (gives & ~is_kept)[self.rows].sum():
            message = (
                f"left out the prices and features in {counted(count, 'row')} of future for bundles, since only their "
                "components are forecast: send an adjustment for the lift that you expect"
            )
            notices.append(Notice(code="unmatched_items", message=message))
        row_sets = np.where(is_kept, np.searchsorted(sets, self.row_sets), -1)
        return replace(self, item_sets=item_sets, row_sets=row_sets, chosen=chosen)

    def gives(self, names: list[str]) -> Mask:
        """The rows of the table with a value in any of these columns."""
        given = np.zeros(len(self.table), bool)
        for name in names:
            given |= self.table.frame[name].is_not_null().to_numpy()
        return given

    @cached_property
    def dates(self) -> Dates:
        """Of each row of the table."""
        if not self.columns.date:
            return np.full(len(self.table), self.calendar.start)
        return self.table.frame[self.columns.date].to_numpy()

    @cached_property
    def periods(self) -> Indices:
        """The same, counted from `start`."""
        return self.calendar.place(self.dates) - self.calendar.past

    @cached_property
    def rows(self) -> Indices:
        """Those that count, and are for a planned period and a known item."""
        return np.flatnonzero(self.chosen & self._is_planned & (self.row_sets >= 0))

    @cached_property
    def entries(self) -> Indices:
        """For each of `rows`, a number that it shares with any other for the same items and date."""
        return combined([self.row_sets[self.rows], factorize(self.dates[self.rows].astype(int))[1]], len(self.rows))

    @cached_property
    def cells(self) -> Indices:
        """For each entry, its place in a matrix of sets of items by periods."""
        rows = self.rows[one_of_each(self.entries)]
        return np.asarray(self.row_sets[rows].astype(np.int64) * self.width + self.periods[rows])

    @cached_property
    def has_day_rows(self) -> bool:
        """Whether rows are days and periods are longer."""
        is_inside = self.calendar.place(self.dates - DAY) == self.calendar.place(self.dates)
        return self.calendar.spacing != self.calendar.period and bool(is_inside[self.chosen].any())

    @property
    def _is_planned(self) -> Mask:
        return (self.periods >= 0) & (self.periods < self.width)

    @property
    def _edges(self) -> Dates:
        return self.calendar.dates(self.width + 1)[self.calendar.past :]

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

    def schedule(self, values: Array, usual: float = np.nan, *, by_day: bool = False) -> Schedule:
        """From a value for each entry. `by_day` says that the rows are days, whatever the history's are.

        A holiday on one day is a seventh of a week, as it is in the history: the days left out take the `usual` value.
        """
        given = ~np.isnan(values)
        cells, places = factorize(self.cells[given])
        found = averages(places, values[given], len(cells))[0]
        if (by_day or self.has_day_rows) and not np.isnan(usual):
            share = np.bincount(places, minlength=len(cells)) / np.diff(self._edges).astype(float)[cells % self.width]
            found = np.where(share < 1, usual + share * (found - usual), found)
        return Schedule(self.item_sets, cells, found, self.width if self.columns.date else None)

    def matrix(self, values: Array, usual: float = np.nan) -> Array:
        """Items by periods, or a single row or column where they are all alike. NaN where nothing is given."""
        items = np.arange(len(self.item_sets) if self.item_sets.any() else 1)
        return self.schedule(values, usual).at(items, np.arange(self.width))
