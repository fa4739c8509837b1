"""A basket is what one decision buys: a purchase order whose supplier has terms, or else a single item."""

from typing import NamedTuple, Self

import numpy as np

from solvers.inventory.pace import Days
from solvers.numeric.elementwise import Array, Index, Mask, Numbers

# Sums of money and of loads are trusted to this share.
SLACK = 1e-12


class Horizons(NamedTuple):
    """In periods."""

    cycle: float
    """The longest that an order is made to last for the sake of its fee."""
    top_up: float
    """A minimum that would take longer than this to sell is out of reach."""


class Terms(NamedTuple):
    """An entry for each basket."""

    fee: Array
    least_value: Array
    free_value: Array
    most_load: Array
    """These two are infinite where there is none."""
    weekdays: Mask
    """Baskets × 7, from Monday: the days on which it can be ordered."""

    @property
    def has_cycle(self) -> Mask:
        """Whether a small order is dear or not allowed, so that it may be better to wait and to order for longer."""
        return (self.fee > 0) | (self.least_value > 0)

    def take(self, baskets: Numbers) -> Self:
        return type(self)._make(part[baskets] for part in self)

    def fee_for(self, value: Array) -> Array:
        return np.where(reaches(value, self.free_value), 0.0, self.fee)

    def days_to_wait(self, dates: Numbers) -> Index:
        """From each date to the basket's next day for ordering, which may be that one."""
        weekday = (np.asarray(dates).astype(int) + 3) % 7
        coming = (np.reshape(weekday, (-1, 1)) + np.arange(7)) % 7
        return np.asarray(self.weekdays[np.arange(len(self.fee))[:, None], coming].argmax(1))

    def next_review(self, days: Days, last: Index, review: Array) -> Index:
        """Each basket's first day for ordering that is `review` periods after the day `last`, and a day at least."""
        earliest = np.maximum(days.at(days.time(last) + review), last + 1)
        return earliest + self.days_to_wait(days.dates(earliest))


def reaches(amount: Array, target: Array) -> Mask:
    return amount >= target * (1 - SLACK)


def fits(amount: Numbers, limit: Numbers) -> Mask:
    return np.asarray(amount <= limit * (1 + SLACK))
