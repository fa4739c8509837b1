"""Exponential smoothing with regressors (Hyndman, Koehler, Ord and Snyder 2008), for all items at once.

    mean = level × weekday index × exp(coefficients · terms)

Every forecast is made from earlier periods only. The level blends moving averages of several lengths, by how well each
has lately forecast the item and all items. A period that sold out counts as the demand to be expected above its sales,
so an empty shelf does not teach a low level.
"""

from typing import NamedTuple

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.dispersion import Dispersion, SaleSizes, variance_function
from solvers.forecasting.weekday_index import WeekdayIndex
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.sales.censoring import demand_beyond
from solvers.sales.frequency import Frequency

TINY = 1e-12


class Observation(NamedTuple):
    """One period as the smoother met it, with an entry for each item."""

    demand: Array
    """Sales, raised where they sold out and lowered where they are an outlier. Zero unless `seen`."""
    hidden_variance: Array
    """Of the demand behind a sell-out."""
    observed_share: Array
    """The share of the squared error that counts as seen."""
    mean: Array
    variance: Array
    effect: Array
    """exp(coefficients · terms)."""
    weekday: Array
    selling: Mask
    sold_out: Mask
    seen: Mask
    """Whether the period says anything of demand."""
    known: Mask
    """Whether it also had a forecast, which a first sale has not."""
    credibility: Array
    """Rises from 0 to 1 over an item's first two weeks, and is 0 unless `known`."""
    debiased: Array
    """`demand`, but less for a first sale: that period was picked out by having one."""


class Gradient(NamedTuple):
    """What `RandomEffects.observe` needs of one period."""

    slopes: Numbers
    scores: Array
    weights: Array


class Smoother:
    def __init__(self, frequency: Frequency, coefficients: Array) -> None:
        count, rates = len(coefficients), len(frequency.half_lives)
        self._decay, self._settled = frequency.decays[:, None], 2 * frequency.week
        self.weekdays, self.dispersion = WeekdayIndex(frequency.week, count), Dispersion(frequency, (count,))
        self.coefficients, self.anchor = coefficients.T.copy(), np.zeros(coefficients.T.shape)
        self.levels, self._exposure, self._losses = np.zeros((3, rates, count))
        self._blend = np.full((rates, count), 1 / rates)
        self._terms = np.zeros((rates, *self.anchor.shape), np.float32)
        self.recent_terms = np.zeros(self.anchor.shape, np.float32)
        self._sales, self._highest, self.age, self.idle = np.zeros((4, count))
        self.level, self._floor, self.size = np.ones((3, count))
        self.whole, self.sale_sizes = np.ones(count, bool), SaleSizes(frequency, count)
        self._effect_variance, self._repeats = np.array([0.0, 10.0]), np.array([5.0, 5.0])

    @property
    def gain(self) -> Array:
        return np.asarray((1 - self._decay[:, 0]) @ self._blend)

    @property
    def effect_variance(self) -> Array:
        return np.full(len(self.age), max(self._effect_variance[0] / self._effect_variance[1], 0))

    def adopt(self, coefficients: Array) -> None:
        """Restate the levels, as if they had been smoothed with these coefficients."""
        anchor = self.recent_terms.astype(float)
        change = (self.coefficients * (self._terms - self.anchor) - coefficients.T * (self._terms - anchor)).sum(1)
        self.levels *= np.exp(np.clip(change, -hp.LARGEST_LOG_EFFECT, hp.LARGEST_LOG_EFFECT))
        np.minimum(self.levels, hp.HIGHEST_LEVEL * self._highest, out=self.levels)
        self.coefficients, self.anchor = coefficients.T.copy(), anchor
        self._mix()

    def observe(self, period: int, units: Array, sold_out: Mask, terms: Numbers) -> Observation:
        """Forecasts a period and sets its sales beside that."""
        selling = units > TINY
        is_first = selling & (self.age == 0)
        known = (self.age > 0) & (selling | (np.isfinite(units) & ~sold_out))
        seen, demand = known | is_first, np.where(selling, units, 0)
        self.whole &= demand == np.round(demand)
        if is_first.any():
            self.anchor[:, is_first] = terms[:, is_first]
            self.size[is_first] = demand[is_first]
        effect = np.exp(
            np.clip((self.coefficients * (terms - self.anchor)).sum(0), -hp.LARGEST_LOG_EFFECT, hp.LARGEST_LOG_EFFECT)
        )
        weekday = self.weekdays.index[period % len(self.weekdays.index)]
        mean = np.where(is_first, demand, self.level * effect * weekday)
        usual_variance = self.dispersion.value * variance_function(mean, self.size, self.whole)
        variance, hidden = np.where(is_first, 0.2 * mean**2, usual_variance), np.zeros(len(units))
        if (cut := seen & sold_out).any():
            demand[cut], hidden[cut] = demand_beyond(mean[cut], variance[cut], self.whole[cut], demand[cut])
        highest = np.maximum(mean + hp.OUTLIER_STD * np.sqrt(variance), 3 * self.size * np.maximum(effect * weekday, 1))
        demand = np.minimum(demand, highest)
        return Observation(
            demand=demand,
            hidden_variance=hidden,
            observed_share=np.where(cut, hp.CENSORED_VARIANCE_SHARE, 1),
            mean=mean,
            variance=variance,
            effect=effect,
            weekday=weekday,
            selling=selling,
            sold_out=sold_out,
            seen=seen,
            known=known,
            credibility=np.where(known, np.minimum(self.age / self._settled, 1), 0),
            debiased=np.where(is_first, min(self._repeats[0] / self._repeats[1], 1), 1) * demand,
        )

    def gradient(self, seen: Observation, terms: Numbers) -> Gradient:
        weight = hp.EFFECTIVE_SIZE_PER_PERIOD * seen.credibility * seen.mean / seen.variance
        slope = log_secant(seen.demand, seen.mean, seen.variance / seen.mean)
        return Gradient(terms - self.recent_terms, weight * (seen.demand - seen.mean), weight * slope * seen.mean)

    def learn(self, seen: Observation, terms: Numbers, in_season: Mask) -> None:
        factor = seen.effect * seen.weekday
        self._learn_blend(seen, factor)
        self._learn_level(seen.debiased / factor, np.minimum(factor, 1.5) * seen.seen, terms)
        squares = (seen.demand - seen.mean) ** 2 + seen.hidden_variance
        self.dispersion.learn(seen.credibility, squares, seen.mean, self.size, self.whole, seen.observed_share)
        self._learn_effect_variance(seen)
        self._learn_life(seen, in_season)
        self._mix()

    def _learn_blend(self, seen: Observation, factor: Array) -> None:
        """By Poisson deviance, which the true mean makes least. Absolute errors would favour zero for a slow seller."""
        demand = np.minimum(seen.demand, np.maximum(seen.mean + 3 * np.sqrt(seen.variance), self.size * factor))
        means = np.maximum(self.levels, self._floor) * factor
        losses = 2 * seen.credibility * seen.mean / seen.variance * (means - demand * np.log(means))
        self._losses = self._decay[-1] * self._losses + np.minimum(losses - losses.min(0), hp.LARGEST_LEVEL_LOSS)

    def _learn_level(self, observed: Array, weight: Array, terms: Numbers) -> None:
        self._exposure = self._decay * self._exposure + weight
        gain = weight / np.maximum(self._exposure, 1e-100)
        self.levels += gain * (observed - self.levels)
        self._terms += gain.astype(np.float32)[:, None] * (terms - self._terms)

    def _learn_effect_variance(self, seen: Observation) -> None:
        """A regression of squared errors on the squared effect, in which the largest effects do not drown the rest."""
        squares = np.minimum((seen.demand - seen.mean) ** 2 / seen.variance, hp.OUTLIER_STD**2)
        moved = np.minimum((seen.mean * np.log(seen.effect)) ** 2 / seen.variance, 50)
        self._effect_variance += np.array([squares - 1, moved]) @ (seen.credibility * moved / (1 + moved / 10) ** 2)

    def _learn_life(self, seen: Observation, in_season: Mask) -> None:
        # How often items have sold again just after their first sale, which in a shop of one-off goods is never.
        young = seen.known & (self.age <= self._settled)
        self._repeats += np.array([np.count_nonzero(young & seen.selling), np.count_nonzero(young)])
        self._sales = self._decay[-1] * self._sales + seen.selling
        self.size += seen.selling * (seen.demand - self.size) / np.maximum(self._sales, 1)
        self.sale_sizes.learn(seen.demand, seen.selling, seen.known & in_season, self.whole)
        np.maximum(self._highest, seen.demand, out=self._highest)
        self.age += seen.seen
        self.idle = np.where(seen.selling, 0, self.idle + seen.known)

    def _mix(self) -> None:
        behind = self._losses - self._losses.min(0)
        common = behind.sum(1, keepdims=True) / max(np.count_nonzero(self.age), 1)
        penalty = hp.LEVEL_OWN_RATE * behind + hp.LEVEL_COMMON_RATE * common
        blend = np.exp(np.maximum(penalty.min(0) - penalty, -30))
        self._blend = blend / blend.sum(0)
        # However long an item has been quiet, it may sell again.
        self._floor = 0.3 * self.size / (self.age + 10) + TINY
        self.level = np.maximum((self._blend * self.levels).sum(0), self._floor)
        self.recent_terms = np.einsum("rn,rtn->tn", self._blend.astype(np.float32), self._terms)
        self.dispersion.update(self.level, self.size, self.whole, self.sale_sizes)


def log_secant(demand: Array, mean: Array, offset: Numbers) -> Array:
    """The secant of the logarithm from the mean to demand, over its tangent. In a Newton step it keeps a large surprise
    from overshooting."""
    ratio = (demand + offset) / (mean + offset) + 1e-9
    return np.where(np.abs(ratio - 1) < 1e-6, 1, (ratio - 1) / np.log(ratio + (ratio == 1)).clip(-50))
