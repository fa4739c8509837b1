"""Mean demand beyond an order's reach, by a forecaster that is cheap enough for a year of every item.

    mean = level × season × weekday index × yearly peaks × planned lift

The level and the season are found on a grid of blocks, which are weeks or months. The only trend is one that all
items share, and it is bounded.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.far_level import levels, trend
from solvers.forecasting.far_lift import FarLift
from solvers.forecasting.far_season import seasons
from solvers.forecasting.moving_averages import without_spikes
from solvers.forecasting.states import SmootherStates
from solvers.forecasting.yearly_peaks import far_peaks
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.numeric.groups import numbered
from solvers.sales.arrays import blocks
from solvers.sales.frequency import Frequency


class Course(NamedTuple):
    """The level times the season of some items, as foreseen at one origin."""

    frequency: Frequency
    levels: Array
    trend: float
    season: Numbers

    def at(self, rows: Index, distances: Index) -> Array:
        """Rows × distances, which are periods from the origin."""
        year, week = self.frequency[:2]
        later = np.interp(distances / year, np.mean(hp.FAR_WINDOWS, axis=1), (0, 1))
        level = self.levels[:, rows].T @ np.array([1 - later, later])
        # It fades within about a year.
        level *= np.exp(-self.trend * np.expm1(-1.5 * distances / year))
        blocks = np.minimum((distances + 0.5) % year // week, self.season.shape[1] - 1).astype(int)
        return np.asarray(level * self.season[rows][:, blocks])


@dataclass(frozen=True)
class FarMean:
    states: SmootherStates
    origin: int
    weekday: Array
    """Items × weekdays."""
    lift: FarLift | None
    """None where prices and features are not planned, and will be as they usually are."""
    peaks: Numbers | None
    """Log factors, for the periods of the history and as many to come as are laid out."""
    sold: Numbers
    """Items × blocks up to the origin, in each item's usual sales."""
    exposure: Numbers
    size: Array
    """That usual sale."""

    @classmethod
    def of(cls, states: SmootherStates, origin: int, lift: FarLift | None, country: str | None) -> Self:
        panel, (year, week) = states.panel, states.frequency[:2]
        state = states.state(np.arange(len(panel.items)), np.array(origin))
        first = max(origin - round(hp.FAR_YEARS * year / week) * week, 0)
        units = np.empty(panel.units.shape, np.float32)
        for rows in blocks(len(units), panel.past):
            units[rows] = states.demand(np.arange(len(units))[rows])
        if lift:
            units /= lift.past
        peaks = far_peaks(panel, units, origin, country)
        periods = np.arange(first, origin)
        sold, exposure = np.zeros((2, len(units), -(-len(periods) // week)), np.float32)
        for rows in blocks(len(units), len(periods)):
            known = np.isfinite(some := units[rows, first:origin] / state.size[rows, None].astype(np.float32))
            exposed = known * state.weekday.T[rows].astype(np.float32)[:, periods % week]
            if peaks:
                exposed *= np.exp(peaks.realised[rows, first:origin])
            padded = (np.pad(part, ((0, 0), (-len(periods) % week, 0))) for part in (np.where(known, some, 0), exposed))
            came, exposure[rows] = (part.reshape(len(some), -1, week).sum(2) for part in padded)
            rates = came / np.maximum(exposure[rows], 1e-6)
            sold[rows] = without_spikes(rates, round(year / week), 1) * exposure[rows]
        return cls(states, origin, state.weekday.T, lift, peaks and peaks.expected, sold, exposure, state.size)

    def course(self, items: Index, origin: int) -> Course:
        """From these items' sales before `origin`, which is a whole number of blocks before the latest."""
        frequency = self.states.frequency
        seen, year = self.sold.shape[1] - (self.origin - origin) // frequency.week, frequency.year / frequency.week
        sold, exposure = self.sold[items, :seen], self.exposure[items, :seen]
        groups = [numbered(group[items]) for group in self.states.regressors.groups]
        past, coming = seasons(sold, exposure, groups, year)
        found = np.empty((len(hp.FAR_WINDOWS), len(items)))
        for rows in _interleaved(*sold.shape):
            found[:, rows] = levels(sold[rows], exposure[rows], past[rows], year)
        return Course(frequency, found * self.size[items], trend(sold, exposure, year), coming)

    def factors(self, items: Index, periods: Index) -> Array:
        """Items × periods: all that multiplies the course, but the lift."""
        found = self.weekday[items][:, periods % self.weekday.shape[1]]
        if self.peaks is not None:
            year = int(self.states.frequency.year / self.weekday.shape[1]) * self.weekday.shape[1]
            beyond = np.maximum(periods - self.peaks.shape[1] + year, 0) // year
            found *= np.exp(self.peaks[items][:, periods - beyond * year])
        return found


def _interleaved(count: int, width: int) -> list[slice]:
    """Parts that are small enough to hold, and that are each a fair sample of all the items."""
    parts = len(list(blocks(count, width)))
    return [slice(first, None, parts) for first in range(parts)]
