"""What the length of a period means. Every span is counted in periods."""

from typing import Any, NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array


class Frequency(NamedTuple):
    year: float
    week: int
    """The length of the cycle of weekdays: 1 where periods are too long to show it."""
    shortest_history: int
    """Less is refused."""
    enough_history: int
    """Less gets the warning `small_sample`."""
    thin_history: int
    """An item with fewer known periods is flagged."""
    new_for: int
    """How long an item is flagged `new` after its first sale."""
    longest_promotion: int
    """A cut that is undone within this, about six weeks, was a promotion. One that lasts is a new regular price."""
    moving_average: int
    """The window of the order backtest's simplest baseline."""
    order_holdout: int
    """The periods that the order backtest replays, given a long history."""
    price_holdout: int
    """The periods that the price backtest forecasts."""
    charted: int
    """The most past periods in an item's chart."""
    half_lives: tuple[float, ...]
    """Of the smoothed levels, from one that follows the last few periods to one that spans the seasons."""

    @property
    def quarter(self) -> int:
        return round(self.year / 4)

    @property
    def decays(self) -> Array:
        """The share of each level that is left after a period."""
        return np.asarray(0.5 ** (1 / np.array(self.half_lives)))


# A row for each field, and a column each for days, weeks and months.
_TABLE: dict[str, tuple[Any, Any, Any]] = {
    "year": (365.25, 365.25 / 7, 12),
    "week": (7, 1, 1),
    "shortest_history": (7, 2, 2),
    "enough_history": (28, 12, 12),
    "thin_history": (21, 8, 6),
    "new_for": (28, 6, 2),
    "longest_promotion": (42, 6, 1),
    "moving_average": (28, 8, 6),
    "order_holdout": (56, 13, 6),
    "price_holdout": (28, 8, 3),
    "charted": (91, 104, 36),
    "half_lives": ((1.5, 5, 15, 50, 200), (1, 2.5, 6, 15, 50), (0.7, 1.5, 4, 10, 30)),
}
FREQUENCIES = {
    period: Frequency(**{field: row[column] for field, row in _TABLE.items()})
    for column, period in enumerate(("day", "week", "month"))
}
