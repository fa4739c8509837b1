"""A request's tables, read as a panel with its report, warnings and flags."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from schemas.common import Notice
from schemas.sales import HistoryReport, SalesRequest
from solvers import progress
from solvers.errors import SolveError, TooLargeError
from solvers.numeric.elementwise import Mask
from solvers.sales.aggregation import RowCells, add_up_sales, average_prices
from solvers.sales.arrays import Dates, factorize, first_true
from solvers.sales.flags import history_flags
from solvers.sales.future import Future
from solvers.sales.history_warnings import date_warnings, row_warnings
from solvers.sales.item_attributes import Listing
from solvers.sales.missing_rows import MIXED_PRICES, ROW, RowMarks
from solvers.sales.overrides import Overrides, read_overrides
from solvers.sales.panel import Panel, Plans
from solvers.sales.planned_values import PlannedValues
from solvers.sales.row_dates import counted

_WEEK = 7


class Sales(Listing):
    """Read the items' fields first, since they say how far ahead to plan. Then call `panel`, which completes `report`,
    `flags` and `warnings`.

        sales = Sales(request)
        panel = sales.panel(ahead=int(sales.numbers("lead_time").max()) + 1)
        rows = zip(sales.items, sales.row_flags(over_budget=mask))
    """

    report: HistoryReport
    flags: dict[str, Mask]
    """For each flag, the items that have it."""

    def __init__(self, request: SalesRequest) -> None:
        progress.report(0, "Reading the history")
        super().__init__(request)
        self.period = self._dated.calendar.period
        self.warnings += row_warnings(request, self._dated, self._row_items)

    def panel(self, ahead: int, far: int = 0) -> Panel:
        """With `ahead` periods to plan, of the `far` that will be looked at in all."""
        request, calendar, notices = self.request, self._dated.calendar, list[Notice]()
        self._check_size(ahead)
        row_cells = RowCells.of(self._dated, self._row_items, len(self))
        far = max(far, ahead)
        future = self._future(far, notices) if ahead else None
        planned_values = PlannedValues(
            row_cells, calendar, ahead, future and future.of_features(self._kept, notices), notices
        )

        sales, marks = add_up_sales(row_cells, self.roles)
        notices += date_warnings(self._dated, sales)
        if self._dated.periods[0] < 0:
            # An item that sold only in a part period at the beginning has stopped, and is not one with no history.
            early = np.unique(self._row_items[(self._dated.periods < 0)[self._dated.row_days]])
            marks[early[~marks[early].any(axis=1)], 0] = ROW
        price = None
        if self.roles.price:
            price, mixed = average_prices(row_cells, self.roles)
            marks[mixed] |= MIXED_PRICES
            price = planned_values.prices(price)
        if idle := calendar.past - calendar.whole:
            sales, marks = np.pad(sales, ((0, 0), (0, idle))), np.pad(marks, ((0, 0), (0, idle)))
        row_marks = RowMarks(marks, calendar.covered, self._catalogue.stores)
        units, sold_out, shut = row_marks.interpret(sales, calendar.period, max(ahead, _WEEK))
        closed, shut = shut[:, calendar.past :][:, :_WEEK], shut[:, : calendar.past + ahead]
        del sales

        groupings = list(self._catalogue.codes.values()) if len(self.roles.item) > 1 else []
        features, recorded = planned_values.features(
            request.features_beside(self.roles), groupings, request.limits.cells
        )
        # Items with no category are one more, and learn from each other.
        categories = {name: factorize(self._group_codes(name))[1].astype(int) for name in request.categories}
        panel = Panel(self.items, calendar.period, calendar.dates(ahead), units, sold_out, price, features, categories)
        overrides = self._overrides(future, notices) if future else Overrides()
        plans = Plans(calendar.dates(far), closed, self.has_no_demand, planned_values.schedules, overrides)
        if extras := overrides.extras:
            # A booking is demand, even at a warehouse that has never sold anything itself.
            self.has_no_demand = self.has_no_demand & ~np.isin(extras.item_sets, extras.cells // (extras.width or 1))
        panel = replace(panel, shut=shut, row_marks=row_marks, recorded=recorded, plans=plans)
        self.report, self.flags = self._report(panel, row_marks), history_flags(panel)
        notices += self._flag_unlisted() + self._flag_stock()
        for notice in notices:
            if notice not in self.warnings:
                self.warnings.append(notice)
        return panel

    def first_days(self, periods: int) -> Dates:
        """Of this many periods from `start` on."""
        calendar = self._dated.calendar
        return calendar.dates(periods)[calendar.past :]

    def row_flags(self, own: Mapping[str, Mask] | None = None, **more: Mask) -> list[list[str]]:
        """Each item's flags: those of its history, and then the problem's own."""
        rows: list[list[str]] = [[] for _ in range(len(self))]
        for flag, chosen in {**self.flags, **(own or {}), **more}.items():
            for item in np.flatnonzero(chosen).tolist():
                rows[item].append(flag)
        return rows

    def _future(self, ahead: int, notices: list[Notice]) -> Future | None:
        if not (plans := self.request.plans):
            return None
        try:
            return Future.of(plans, self._sent_items.catalogue, self._dated.calendar, ahead, notices)
        except SolveError as error:
            if not self.request.table.all_days:
                raise
            # One group may well have nothing planned.
            notices.append(Notice(code="unmatched_items", message=f"future went unused, since {error.message}"))
            return None

    def _overrides(self, future: Future, notices: list[Notice]) -> Overrides:
        found = read_overrides(future, self.roles.item, self._dated.days[-1], notices)
        return found.moved(self._flows, self.bundles) if self._flows and any(found) else found

    def _check_size(self, ahead: int) -> None:
        calendar, most = self._dated.calendar, self.request.limits.cells
        if (cells := len(self) * (calendar.past + ahead)) > most:
            longer = "plan by week, " if calendar.period == "day" else ""
            raise TooLargeError(
                "history",
                f"{counted(len(self), 'item')} by {counted(calendar.past + ahead, calendar.period)} from "
                f"{self._dated.days[0]} make {cells:,} cells, over the limit of {most:,}: {longer}send fewer dates, "
                "split the items with group_by, or raise FRACTILE_MAX_CELLS",
            )

    def _flag_unlisted(self) -> list[Notice]:
        """A short list of exceptions leaves items out on purpose. A stock list, or most of a catalogue, does not."""
        unlisted = (self._rows < 0) & ~self.is_replaced
        if not self._listing or not unlisted.any():
            return []
        if "on_hand" not in self._listing[1].fields and 2 * (~unlisted & ~self.flags["no_history"]).sum() < len(self):
            return []
        self.flags["not_listed"] = unlisted
        message = (
            f"items has no row for {counted(unlisted.sum(), 'item')} of the history, such as "
            f"{self.name(int(unlisted.argmax()))}, so the request's own values apply: add the rows"
        )
        return [Notice(code="unlisted_items", message=message)]

    def _flag_stock(self) -> list[Notice]:
        notices, (closing, below_zero) = [], self.stock_marks()
        if closing.any():
            message = (
                f"took the last {self.roles.stock!r} of the history as on hand for {counted(closing.sum(), 'item')}: "
                "send on_hand if the stock has changed since"
            )
            notices.append(Notice(code="closing_stock", message=message))
        if below_zero.any():
            self.flags["negative_stock"] = below_zero
            message = (
                f"the stock is below zero for {counted(below_zero.sum(), 'item')}, such as "
                f"{self.name(int(below_zero.argmax()))}, and was taken as 0: count it again"
            )
            notices.append(Notice(code="negative_stock", message=message))
        return notices

    def _report(self, panel: Panel, row_marks: RowMarks) -> HistoryReport:
        dated, known = self._dated, ~np.isnan(panel.units)
        lives = np.maximum(dated.calendar.whole - first_true(known), 0)
        return HistoryReport(
            columns=self.roles.report(dated.table),
            period=panel.period,
            first_date=dated.days[0].item(),
            last_date=dated.days[-1].item(),
            start=dated.calendar.start.item(),
            periods=dated.calendar.whole,
            rows=len(self._sent.table),
            items=len(self),
            returns=int((self._sent.table.frame[self.roles.units] < 0).sum()),
            filled_gaps=int((known & ~row_marks.has(ROW)).sum()),
            unknown_gaps=int(lives.sum() - known.sum()),
            sold_out_periods=int(panel.sold_out.sum()),
        )
