"""Forecasters too plain to run away: each is an average of the item's own sales, times a bounded factor.

    recent average      a moving average × weekday index × lift
    long average        the same over years, which is what intermittent demand needs (Teunter, Syntetos and Babai 2011)
    earlier years       sales at the same time of year × recent growth × weekday index × lift, sharp and smoothed

The lift is that of prices, features and yearly events.
"""

from typing import NamedTuple

import numpy as np
import scipy

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.exponential_smoothing import TINY, Observation
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.sales.arrays import blocks
from solvers.sales.frequency import Frequency

# A decayed count has about this variance for each unit of its mean.
_POISSON = 0.7


class Patterns(NamedTuple):
    """What the plain forecasters multiply their levels by. The last two axes are items × periods."""

    lift: Numbers
    profiles: Numbers
    """Sales in earlier years, sharp and smoothed. NaN where there are none."""
    borrowed: Numbers
    """A further factor for the two averages, which have no profile: first holidays, and a slow seller's season."""


class PlainForecasters:
    def __init__(self, frequency: Frequency, patterns: Patterns) -> None:
        count, decays = len(patterns.lift), frequency.decays
        self._patterns, self._year = patterns, frequency.year
        self._decay = np.array([decays[2], 0.5 ** (1 / (hp.LONG_HALF_LIFE_YEARS * frequency.year)), *decays[2:4]])[
            :, None
        ]
        self._sold, self._exposure = np.zeros((2, 4, count))
        self._age, self._idle, self._repeats, self._sales, self._periods = np.zeros((5, count))
        self.is_back_from_off_season: Mask = np.zeros(count, bool)
        """The last period began the item's second season, a year after its first."""
        self.levels: Array = np.full((4, count), TINY)
        """Two averages and two rates of growth."""

    @property
    def has_returned(self) -> Mask:
        """Until an item has sold in a second year, its silence may as well be its end as the end of its season."""
        return (self._age - self._idle > 0.85 * self._year) & (self._idle < 1.1 * self._year)

    def means(self, period: int, weekday: Array) -> Array:
        means: Array = self.levels * (self._patterns.lift[:, period] * weekday)
        means[:2] *= self._patterns.borrowed[:, period]
        means[2:] *= self._patterns.profiles[:, :, period]
        return means

    def learn(self, period: int, seen: Observation, size: Array) -> None:
        exposure = np.ones(self.levels.shape) * (seen.seen * self._patterns.lift[:, period] * seen.weekday)
        exposure[:2] *= self._patterns.borrowed[:, period]
        exposure[2:] *= self._patterns.profiles[:, :, period]
        counts = np.isfinite(exposure)
        decay = np.where(seen.seen, self._decay, 1)
        self._sold = decay * self._sold + counts * seen.debiased
        self._exposure = decay * self._exposure + np.where(counts, exposure, 0)
        self._repeats += (self._age > 0) & seen.selling
        self._age += (self._age > 0) | seen.selling
        self.is_back_from_off_season = (
            seen.selling & (self._idle > self._year / 4) & (abs(self._age / self._year - 1) < 0.15)
        )
        self._idle = np.where(seen.selling, 0, self._idle + 1)
        averages = np.maximum(self._sold[:2] / np.maximum(self._exposure[:2], 1e-100), TINY)
        averages[1] *= self._pooled_frequency(seen, decay[1])
        prior = np.maximum(hp.GROWTH_PRIOR_YEARS * self._year * averages[1], size / 2)
        growth = np.minimum((self._sold[2:] + prior) / (self._exposure[2:] + prior), hp.LARGEST_GROWTH)
        averages[1] *= self._chance_alive()
        self.levels = np.vstack([averages, growth])

    def _chance_alive(self) -> Array:
        """That the item still sells, as in Schmittlein, Morrison and Colombo (1987). At a steady rate, its later sales
        would all have come so early in its life with a chance of (age at the last sale / age)^sales."""
        odds = hp.OBSOLETE_ODDS * (self._age / np.maximum(self._age - self._idle, 1)) ** np.minimum(self._repeats, 2)
        return np.asarray((1 + hp.OBSOLETE_ODDS) / (1 + odds))

    def _pooled_frequency(self, seen: Observation, decay: Array) -> Array:
        """The factor that shrinks how often a rare seller sells toward how often all of them do (Bühlmann 1967)."""
        self._sales = decay * self._sales + seen.selling * seen.debiased / np.maximum(seen.demand, TINY)
        self._periods = decay * self._periods + seen.seen
        is_rare = self._sales < hp.INTERMITTENT_SHARE * self._periods
        sales, periods = self._sales[is_rare], self._periods[is_rare]
        factor = np.ones(len(is_rare))
        if len(sales) >= hp.FEWEST_INTERMITTENT:
            expected = periods * (sales.sum() / periods.sum())
            # The shape of the gamma distribution of rates, by moments.
            excess = ((sales - expected) ** 2).sum() - _POISSON * sales.sum()
            shape = min((expected @ expected) / max(excess, TINY), hp.POOL_PRIOR_SALES)
            factor[is_rare] = np.minimum(
                (sales + shape) / (expected + shape) * expected / (sales + TINY), hp.SPIKE_RATIO
            )
        return factor


def earlier_years(units: Numbers, frequency: Frequency, periods: int) -> Numbers:
    """The profiles of `Patterns`, from sales with their lift taken out."""
    if units.shape[1] < round(frequency.year):
        return np.broadcast_to(np.float32("nan"), (2, len(units), periods))
    return np.hstack([_profiles(units[rows], frequency, periods) for rows in blocks(*units.shape)])


def _profiles(units: Numbers, frequency: Frequency, periods: int) -> Numbers:
    year, week, past = round(frequency.year), frequency.week, units.shape[1]
    known, sold = np.isfinite(units).astype(np.float32), without_spikes(np.nan_to_num(units), year, week)
    ends = np.maximum(np.arange(past) + 1, year)
    running = (np.pad(part.cumsum(1, dtype=float), ((0, 0), (1, 0))) for part in (sold, known))
    total, count = (part[:, ends] - part[:, ends - year] for part in running)
    average = np.maximum(total / np.maximum(count, 1), 1e-30).astype(np.float32)
    sums = np.zeros((2, len(units), periods), np.float32)
    for back in range(1, int(periods / frequency.year) + 2):
        # A year is no whole number of weeks, so a week's dates lay in two of an earlier year's.
        exact = back * frequency.year if week == 1 else round(back * frequency.year)
        for lag, share in ((int(exact), 1 - exact % 1), (int(exact) + 1, exact % 1))[: 1 + (exact % 1 > 0)]:
            then = np.arange(max(min(past, periods - lag), 0))
            # Older years are brought to the level of the latest.
            latest = average[:, np.minimum(then + lag - year, past - 1)]
            growth = np.minimum(latest, hp.LARGEST_GROWTH * average[:, then]) / average[:, then]
            weight = share * hp.SEASON_YEARLY_DECAY ** (back - 1) * known[:, then]
            sums[:, :, lag : lag + len(then)] += weight * sold[:, then] * growth, weight
    half_width = max(round(frequency.year / 26), 1) if week == 1 else 1
    triangle = half_width + 1.0 - np.abs(np.arange(-half_width, half_width + 1))
    profiles = []
    for kernel in (np.ones(week), np.repeat(triangle if week == 1 else [1.0, 2, 3, 2, 1], week)):
        above, below = scipy.ndimage.convolve1d(sums, kernel / kernel.sum(), axis=2, mode="constant")
        profiles.append(np.where(below > 0.25, above / np.maximum(below, 0.25), np.float32("nan")))
    return np.array(profiles)


def without_spikes(sold: Numbers, year: int, week: int) -> Numbers:
    selling = sold > 0
    logs = np.log(sold, out=np.zeros_like(sold), where=selling)
    usual = np.exp((logs.cumsum(1) - logs) / np.maximum(selling.cumsum(1, dtype=np.float32) - selling, 1))
    reach = max(week, 2)
    nearby = scipy.ndimage.maximum_filter1d(
        np.pad(sold, ((0, 0), (reach + 1, reach + 1))), reach, axis=1, origin=-(reach // 2)
    )
    before, after = nearby[:, 1 : 1 + sold.shape[1]], nearby[:, reach + 2 : reach + 2 + sold.shape[1]]
    highest = np.maximum(np.maximum(before, after), np.where(selling.cumsum(1) > 1, usual, sold))
    highest[:, year:] = np.maximum(highest[:, year:], np.maximum(np.maximum(before, after), sold)[:, :-year])
    return np.minimum(sold, hp.SPIKE_RATIO * highest)
