"""Each item's expected demand over the coming year or more, by the period and by the day."""

from datetime import date
from typing import NamedTuple, Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.sales.arrays import Dates


class Pace(NamedTuple):
    totals: Array
    """Periods + 1 × columns: the demand before each period."""
    columns: Index
    """Each item's."""

    @classmethod
    def of(cls, expected: Array) -> Self:
        """From items × periods."""
        totals = np.zeros((expected.shape[1] + 1, len(expected)))
        np.cumsum(expected.T, axis=0, out=totals[1:])
        return cls(totals, np.arange(len(expected)))

    @property
    def periods(self) -> int:
        return len(self.totals) - 1

    @property
    def average(self) -> Array:
        """The demand in a period."""
        return np.asarray(self.totals[-1, self.columns] / self.periods)

    def take(self, rows: Numbers) -> Self:
        return self._replace(columns=self.columns[rows])

    def until(self, times: Numbers) -> Array:
        """The demand before these times. It is even within a period, and goes on at its average after the last."""
        inside = np.minimum(times, self.periods)
        period = np.minimum(inside, self.periods - 1).astype(int)
        before, after = self.totals[period, self.columns], self.totals[period + 1, self.columns]
        return np.asarray(before + (inside - period) * (after - before) + (times - inside) * self.average)


class Days(NamedTuple):
    """The days from `start` on, numbered from 0. Months differ in length, so time in periods is not even in days."""

    start: np.datetime64
    times: Array
    """When each day begins, in periods, and when the last one ends."""

    @classmethod
    def of(cls, first_days: Dates) -> Self:
        edges = (first_days - first_days[0]).astype(int)
        return cls(first_days[0], np.interp(np.arange(edges[-1] + 1), edges, np.arange(len(edges))))

    @property
    def length(self) -> float:
        """Of an average day, in periods."""
        return float(self.times[-1] / (len(self.times) - 1))

    def at(self, times: Numbers) -> Index:
        """The day in which each time falls."""
        inside = np.interp(times, self.times, np.arange(len(self.times)))
        return np.asarray(inside + np.maximum(times - self.times[-1], 0) / self.length + 1e-6).astype(int)

    def time(self, days: Numbers) -> Array:
        last = len(self.times) - 1
        return np.asarray(self.times[np.minimum(days, last)] + np.maximum(days - last, 0) * self.length)

    def dates(self, days: Numbers) -> Dates:
        return np.asarray(self.start + np.asarray(days).astype("timedelta64[D]"))

    def dates_or_none(self, days: Numbers, is_known: Mask) -> list[date | None]:
        found = self.dates(np.where(is_known, days, 0).astype(int)).tolist()
        return [day if known else None for day, known in zip(found, is_known.tolist(), strict=True)]
