"""Demand's movement for reasons other than price, as Gaussian processes in time (Rasmussen and Williams 2006).

A group of items shares a value for each slot of time, drawn from a sum of covariances whose weights are estimated. An
item's own drift is a random walk, held as the few slow cosines that carry nearly all of a random walk's variance.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.numeric.elementwise import Array
from solvers.sales.frequency import FREQUENCIES

# A group costs the cube of its slots, so a catalogue with many groups has slots of several periods.
_FEWEST_SLOTS, _MOST_SLOTS, _WORK = 110, 370, 2e8
_MOST_COSINES = 12


@dataclass(frozen=True)
class Timeline:
    """The past periods and then the one to plan, which has the last slot to itself."""

    past: int
    period: str
    width: int
    """Periods in a slot."""

    @classmethod
    def of(cls, past: int, period: str, groups: int) -> "Timeline":
        width = math.ceil(past / min(max((_WORK / groups) ** (1 / 3), _FEWEST_SLOTS), _MOST_SLOTS))
        return cls(past, period, 7 * math.ceil(width / 7) if period == "day" and width > 1 else width)

    @property
    def slots(self) -> int:
        return math.ceil(self.past / self.width) + 1

    @property
    def slot(self) -> np.ndarray:
        """Of each period."""
        return self.slots - 1 + (np.arange(self.past + 1) - self.past) // self.width

    @property
    def years(self) -> float:
        return self.past / FREQUENCIES[self.period].year

    def by_slot(self, values: Array) -> Array:
        """Adds up the last axis, which runs over periods."""
        if self.width == 1:
            return values
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.slot, prepend=-1)), axis=-1)

    def covariances(self) -> dict[str, Array]:
        step = self.width / FREQUENCIES[self.period].year
        time = step * np.arange(self.slots)
        apart, centred = np.abs(time[:, None] - time), time - time.mean()
        patterns = {
            "shock": np.eye(self.slots),
            "spell": np.exp(-12 * apart),
            "walk": np.minimum(time[:, None], time),
            "trend": np.outer(centred, centred),
            "season": np.exp(-2 * np.sin(np.pi * apart) ** 2),
        }
        if self.years > 1:
            # The same week of another year, for holidays.
            patterns["anniversary"] = np.exp(-2 * (np.sin(np.pi * apart) / (np.pi * max(step, 1 / 52))) ** 2)
        return patterns

    def drift(self) -> Array:
        """Columns that, with coefficients of variance 1, make a random walk whose variance grows by 1 in a year."""
        order = np.arange(1, min(max(self.past // 4, 1), _MOST_COSINES) + 1)[:, None]
        waves = np.cos(np.pi * order * (np.arange(self.past + 1) + 0.5) / (self.past + 1))
        return np.asarray(math.sqrt(2 * self.years) * waves / (np.pi * order))

    def season(self) -> Array:
        angle = 2 * np.pi * np.arange(self.past + 1) / FREQUENCIES[self.period].year
        return np.array([np.sin(angle), np.cos(angle), np.sin(2 * angle) / 2, np.cos(2 * angle) / 2])

    def weekdays(self) -> Array:
        """A column for each weekday, or none if periods are longer than a day."""
        days = np.arange(7 if self.period == "day" else 0)[:, None]
        return np.asarray((np.arange(self.past + 1) % 7 == days) - 1 / 7)
