"""A sales history laid out as items by periods."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from schemas.sales import Period
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.sales.frequency import FREQUENCIES, Frequency
from solvers.sales.missing_rows import MIXED_PRICES, ROW, RowMarks
from solvers.sales.overrides import Overrides
from solvers.sales.schedule import Schedule


class Plans(NamedTuple):
    """What is known of all the periods that are looked at, with no matrix of items by those periods."""

    dates: NDArray[np.datetime64]
    """As a panel's, up to the last of them."""
    closed: Mask
    """Items by the first seven periods to plan: the days that are closed every week."""
    is_idle: Mask
    """The items that have no history because they sell nothing themselves, and not because they are new."""
    schedules: dict[str, Schedule]
    """The features that `future` gives, and the price."""
    overrides: Overrides

    def take(self, rows: Index) -> "Plans":
        schedules = {name: schedule.take(rows) for name, schedule in self.schedules.items()}
        return Plans(self.dates, self.closed[rows], self.is_idle[rows], schedules, self.overrides.take(rows))


@dataclass(frozen=True)
class Panel:
    """A matrix has a row for each item. Its columns are the `past` periods and, for what is known in advance, the
    periods to plan after them. NaN is unknown. Treat every matrix as read-only: one that is the same for all items is
    a view of a single row."""

    items: list[dict[str, str]]
    """Each item's value in the item columns, sorted. An item that is listed but has no history has a row too."""
    period: Period
    dates: NDArray[np.datetime64]
    """The first day of each period, past and planned. `dates[past]` is the request's `start`."""
    units: Array
    """Past sales. NaN before an item's first sale, while the shop was shut, and in a gap too long to be zeros.
    A row that says 0 is always 0, and so is a silence that lasts to the end: the item has stopped selling."""
    sold_out: NDArray[np.bool_]
    """Past periods in which the item ran out, so that `units` is only a lower bound on demand."""
    price: Array | None
    """Past and planned. NaN where no row gives one."""
    features: dict[str, Array]
    """Past and planned. A text feature comes as a 0/1 matrix for each of its values, named `feature=value`."""
    categories: dict[str, NDArray[np.int_]]
    """For each column that groups items, each item's group, numbered from 0."""
    shut: Mask | None = None
    """Past periods in which the item's shop was shut, and planned days on a weekday when it is regularly closed. There
    is no demand on those, although `units` may have no zeros to show it. None if the panel was not read from rows."""
    row_marks: RowMarks | None = None
    """What `units`, `sold_out` and `shut` were inferred from."""
    recorded: dict[str, Mask] = field(default_factory=dict)
    """For each feature that is not known throughout, the past periods in which some row gave it."""
    plans: Plans | None = None
    """None if the panel was not read from rows, or has been cut short."""

    @property
    def past(self) -> int:
        return int(self.units.shape[1])

    @property
    def frequency(self) -> Frequency:
        return FREQUENCIES[self.period]

    @property
    def paid_prices(self) -> Mask:
        """Items whose past prices are mostly averages of what was paid. Those fall when someone buys in bulk, so they
        follow demand as much as they lead it."""
        if self.row_marks is None:
            return np.zeros(len(self.items), bool)
        return np.asarray(4 * self.row_marks.has(MIXED_PRICES).sum(axis=1) > self.row_marks.has(ROW).sum(axis=1))

    def take(self, rows: Index) -> Self:
        """The panel of these items, in this order."""

        def of(matrix: Numbers) -> Numbers:
            is_shared = matrix.strides[0] == 0
            return np.broadcast_to(matrix[0], (len(rows), matrix.shape[1])) if is_shared else matrix[rows]

        return replace(
            self,
            items=[self.items[row] for row in rows.tolist()],
            units=self.units[rows],
            sold_out=self.sold_out[rows],
            price=None if self.price is None else of(self.price),
            features={name: of(values) for name, values in self.features.items()},
            categories={name: groups[rows] for name, groups in self.categories.items()},
            shut=None if self.shut is None else of(self.shut),
            row_marks=self.row_marks and self.row_marks.take(rows),
            recorded={name: of(given) for name, given in self.recorded.items()},
            plans=self.plans and self.plans.take(rows),
        )

    def since(self, first: int) -> Self:
        """Without the periods before this one."""
        return replace(
            self,
            dates=self.dates[first:],
            units=self.units[:, first:],
            sold_out=self.sold_out[:, first:],
            price=None if self.price is None else self.price[:, first:],
            features={name: values[:, first:] for name, values in self.features.items()},
            shut=None if self.shut is None else self.shut[:, first:],
            row_marks=self.row_marks and self.row_marks.since(first),
            recorded={name: given[:, first:] for name, given in self.recorded.items()},
            plans=self.plans and self.plans._replace(dates=self.plans.dates[first:]),
        )

    def until(self, past: int, ahead: int) -> Self:
        """The panel as it stood after `past` periods, with `ahead` periods to plan. No later sale reaches it.

        Gaps and closures are judged afresh. An item's later prices are left out if they would give its sales away:
        where it has a row only when it sells, or its price is an average of what was paid.
        """
        end = past + ahead
        earlier = replace(
            self,
            dates=self.dates[:end],
            units=self.units[:, :past],
            sold_out=self.sold_out[:, :past],
            price=None if self.price is None else self.price[:, :end],
            features={name: values[:, :end] for name, values in self.features.items()},
            shut=None if self.shut is None else self.shut[:, :end],
            recorded={name: given[:, :past] for name, given in self.recorded.items()},
            plans=None,
        )
        if self.row_marks is None or past >= self.past:
            return earlier
        row_marks = self.row_marks.until(past)
        units, sold_out, shut = row_marks.interpret(earlier.units, self.period, len(earlier.dates) - past)
        earlier = replace(earlier, units=units, sold_out=sold_out, shut=shut, row_marks=row_marks)
        if earlier.price is None:
            return earlier
        row = row_marks.has(ROW)
        rows, gaps = row.sum(axis=1), ((units == 0) & ~row).sum(axis=1)
        # An item with only a few rows has had no time to show a gap.
        leaks_sales = (20 * gaps > rows) | ((rows < 10) & gaps.any()) | earlier.paid_prices
        if not leaks_sales.any():
            return earlier
        price = earlier.price.copy()
        price[leaks_sales, past:] = np.nan
        return replace(earlier, price=price)
