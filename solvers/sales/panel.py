"""A sales history laid out as items by periods."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from solvers.numeric.elementwise import Array


@dataclass(frozen=True)
class Panel:
    """A matrix has a row for each item. Its columns are the `past` periods and, for what is known in advance, the
    periods to plan after them. NaN is unknown."""

    items: list[dict[str, str]]
    """Each item's value in the item columns, sorted. An item that is listed but has no history has a row too."""
    period: Literal["day", "week", "month"]
    dates: NDArray[np.datetime64]
    """The first day of each period, past and planned. `dates[past]` is the request's `start`."""
    units: Array
    """Past sales. NaN before an item's first sale, while the shop was shut, and in a gap too long to be zeros."""
    sold_out: NDArray[np.bool_]
    """Past periods in which the item ran out, so that `units` is only a lower bound on demand."""
    price: Array | None
    """Past and planned. NaN where no row gives one."""
    features: dict[str, Array]
    """Past and planned. A text feature comes as a 0/1 matrix for each of its values, named `feature=value`."""
    categories: dict[str, NDArray[np.int_]]
    """For each column that groups items, each item's group, numbered from 0."""

    @property
    def past(self) -> int:
        return int(self.units.shape[1])

    def until(self, past: int, ahead: int) -> Self:
        """The panel as it stood after `past` periods, with `ahead` periods to plan. No later sale reaches it."""
        end = past + ahead
        return replace(
            self,
            dates=self.dates[:end],
            units=self.units[:, :past],
            sold_out=self.sold_out[:, :past],
            price=None if self.price is None else self.price[:, :end],
            features={name: values[:, :end] for name, values in self.features.items()},
        )
