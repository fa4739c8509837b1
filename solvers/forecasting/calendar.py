"""What the length of a period means for the model. Every span is counted in periods."""

from typing import NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array


class Calendar(NamedTuple):
    year: float
    week: int
    """The length of the cycle of weekdays: 1 where periods are too long to show it."""
    half_lives: tuple[float, ...]
    """Of the smoothed levels, from one that follows the last few periods to one that spans the seasons."""
    replayed: int
    """How many recent periods a backtest replays, given a long history."""

    @property
    def decays(self) -> Array:
        """The share of each level that is left after a period."""
        return np.asarray(0.5 ** (1 / np.array(self.half_lives)))


# Errors made in the first year, before any season was known, say this much of those to come.
FIRST_YEAR = 0.2

CALENDARS = {
    "day": Calendar(365.25, 7, (1.5, 5, 15, 50, 200), 56),
    "week": Calendar(365.25 / 7, 1, (1, 2.5, 6, 15, 50), 13),
    "month": Calendar(12, 1, (0.7, 1.5, 4, 10, 30), 6),
}
