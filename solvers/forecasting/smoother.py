"""One pass through the history, in which every forecast is made from earlier periods only.

    mean = level × weekday index × exp(coefficients · terms)        variance = dispersion × V(mean)

The level blends moving averages of several lengths, by how well each has lately forecast the item and all items. A
period that sold out counts as the demand to be expected above its sales, so an empty shelf does not teach a low level.
"""

from typing import NamedTuple

import numpy as np

from solvers.forecasting import noise
from solvers.forecasting.calendar import FIRST_YEAR, Calendar
from solvers.forecasting.residuals import ResidualStatistics
from solvers.forecasting.weekdays import Weekdays
from solvers.numeric.elementwise import Array, Index, Numbers

# Sales this many deviations above the forecast count only up to there, so that a slip of the keys is soon forgotten.
_OUTLIER = 5
# A level's weight falls exponentially with its past losses: the item's own, and the average over all items.
_OWN_SAY, _COMMON_SAY = 0.03, 0.2
# No one period may decide between the levels.
_LARGEST_LOSS = 8
# Errors come in runs and have long tails, so each is worth less than an independent one.
_INDEPENDENCE = 0.4
# The noise is remembered about as long as the second slowest level.
_NOISE_DECAY = 0.65
# A sell-out mostly hands back the noise that was assumed, so a guess that is too high would never fade by itself.
_UNSEEN_NOISE = 0.87
LARGEST_EFFECT = 4
TINY = 1e-12


class State(NamedTuple):
    """What is known of some items at some origins. They run along the last axis."""

    level: Array
    levels: Array
    gain: Array
    """The share of an error that the level takes up."""
    weekday: Array
    recent_weekday: Array
    coefficients: Array
    anchor: Array
    """The values of the terms at which the levels hold."""
    recent_terms: Array
    dispersion: Array
    effect_noise: Array
    """The variance of an effect on log demand, over its square. No two promotions are quite alike."""
    residuals: Array
    peers: Array
    size: Array
    """The average of the sales that are not zero."""
    whole: Array
    age: Array
    idle: Array
    """Periods since the last sale."""


def spread_shape(mean: Array, size: Array, whole: Numbers) -> Array:
    """V(mean): the noise of a count, which turns into noise in proportion to the mean as that passes a usual sale."""
    shape: Array = mean * (1 + mean / (size + 5 * whole))
    return shape


class Smoother:
    def __init__(self, calendar: Calendar, groups: list[Index], coefficients: Array) -> None:
        count, rates = len(coefficients), len(calendar.half_lives)
        self._decay = 0.5 ** (1 / np.array(calendar.half_lives))[:, None]
        self._settled = 2 * calendar.week
        self.weekdays = Weekdays(calendar.week, count)
        self._coefficients, self._anchor = coefficients.T.copy(), np.zeros(coefficients.T.shape)
        self._levels, self._exposure, self._losses = np.zeros((3, rates, count))
        self._blend = np.full((rates, count), 1 / rates)
        self._terms = np.zeros((rates, *self._anchor.shape), np.float32)
        self._recent_terms = np.zeros(self._anchor.shape, np.float32)
        self._residuals = ResidualStatistics(self._decay[[2, 4], 0], groups, count)
        self._squares, self._errors, self._sales, self._age, self._idle = np.zeros((5, count))
        self._level, self._floor, self._size, self.dispersion = np.ones((4, count))
        self._whole = np.ones(count, bool)
        self._common_noise, self._effect_noise = np.array([0.3, 3.0]), np.array([0.0, 10.0])

    def state(self, items: Index) -> State:
        level = self._level, self._levels, (1 - self._decay[:, 0]) @ self._blend
        effects = self.weekdays.index, self.weekdays.recent, self._coefficients, self._anchor, self._recent_terms
        effect_noise = np.full(len(self._age), max(self._effect_noise[0] / self._effect_noise[1], 0))
        errors = self.dispersion, effect_noise, self._residuals.own, self._residuals.peers
        life = self._size, self._whole, self._age, self._idle
        return State._make(part[..., items] for part in (*level, *effects, *errors, *life))

    def adopt(self, coefficients: Array) -> None:
        """Restate the levels, as if they had been smoothed with these coefficients."""
        anchor = self._recent_terms.astype(float)
        change = (self._coefficients * (self._terms - self._anchor) - coefficients.T * (self._terms - anchor)).sum(1)
        self._levels *= np.exp(np.clip(change, -LARGEST_EFFECT, LARGEST_EFFECT))
        self._coefficients, self._anchor = coefficients.T.copy(), anchor
        self._mix()

    def end_first_year(self) -> None:
        for total in (self._losses, self._squares, self._errors):
            total *= FIRST_YEAR

    def step(self, period: int, units: Array, sold_out: Numbers, terms: Numbers) -> tuple[Array, ...]:
        """Learn from one period. Gives its demand, its effect and its standardised error, which are zero where nothing
        was seen, and then the slopes, scores and weights that `Effects.learn` needs."""
        selling = units > TINY
        is_first = selling & (self._age == 0)
        known = (self._age > 0) & (selling | (np.isfinite(units) & ~sold_out))
        seen, demand = known | is_first, np.where(selling, units, 0)
        self._whole &= demand == np.round(demand)
        if is_first.any():
            self._anchor[:, is_first] = terms[:, is_first]
            self._size[is_first] = demand[is_first]
        effect = np.exp(np.clip((self._coefficients * (terms - self._anchor)).sum(0), -LARGEST_EFFECT, LARGEST_EFFECT))
        factor = effect * self.weekdays.index[period % len(self.weekdays.index)]
        mean = np.where(is_first, demand, self._level * factor)
        shape = spread_shape(mean, self._size, self._whole)
        variance = np.where(is_first, 0.2 * mean**2, self.dispersion * shape)
        hidden = np.zeros(len(units))
        if (cut := seen & sold_out).any():
            demand[cut], hidden[cut] = noise.beyond(mean[cut], variance[cut], self._whole[cut], demand[cut])
        deviation = np.sqrt(variance)
        demand = np.minimum(demand, np.maximum(mean + _OUTLIER * deviation, 3 * self._size * np.maximum(factor, 1)))
        error = known * np.clip((demand - mean) / deviation, -_OUTLIER, _OUTLIER)
        # The secant of the logarithm, in place of its tangent, keeps a large surprise from overshooting.
        ratio = (demand + variance / mean) / (mean + variance / mean) + 1e-9
        secant = np.where(np.abs(ratio - 1) < 1e-6, 1, (ratio - 1) / np.log(ratio + (ratio == 1)).clip(-50))
        trust = known * np.minimum(self._age / self._settled, 1)
        care = trust * _INDEPENDENCE
        evidence = (
            terms - self._recent_terms,
            care * (demand - mean) * mean / variance,
            care * secant * mean**2 / variance,
        )
        moderate = np.minimum(demand, np.maximum(mean + 3 * deviation, self._size * factor))
        self._learn_blend(trust * mean / variance, moderate, factor)
        self._learn_level(demand / factor, seen * np.minimum(factor, 1.5), terms)
        self._learn_noise(trust, (demand - mean) ** 2 + hidden, mean, shape, np.where(cut, _UNSEEN_NOISE, 1))
        # A regression of squared errors on the squared effect, in which the largest effects do not drown the rest.
        moved = np.minimum((mean * np.log(effect)) ** 2 / variance, 50)
        self._effect_noise += np.array([error**2 - 1, moved]) @ (trust * moved / (1 + moved / 10) ** 2)
        lifted = self._levels + 0.1 * self._size
        self._residuals.learn(known, error, selling, sold_out, np.log(lifted[:2] / lifted[2:4]))
        self._sales = self._decay[-1] * self._sales + selling
        self._size += selling * (demand - self._size) / np.maximum(self._sales, 1)
        self._age += seen
        self._idle = np.where(selling, 0, self._idle + known)
        self._mix()
        return seen * demand, seen * effect, error, *evidence

    def _learn_blend(self, weight: Array, demand: Array, factor: Array) -> None:
        """By Poisson deviance, which the true mean makes least. Absolute errors would favour zero for a slow seller."""
        means = np.maximum(self._levels, self._floor) * factor
        losses = 2 * weight * (means - demand * np.log(means))
        self._losses = self._decay[-1] * self._losses + np.minimum(losses - losses.min(0), _LARGEST_LOSS)

    def _learn_level(self, observed: Array, weight: Array, terms: Numbers) -> None:
        self._exposure = self._decay * self._exposure + weight
        gain = weight / np.maximum(self._exposure, 1e-100)
        self._levels += gain * (observed - self._levels)
        self._terms += gain.astype(np.float32)[:, None] * (terms - self._terms)

    def _learn_noise(self, trust: Array, squares: Array, mean: Array, shape: Array, proven: Array) -> None:
        # After a quiet spell the mean is near zero, and one sale would look like boundless noise.
        relative = np.minimum(squares / shape, _OUTLIER**2 * np.maximum(self.dispersion, self._size / 10))
        decay = np.where(trust > 0, (self._decay[-1] * self._decay[-2]) ** _NOISE_DECAY, 1)
        self._squares = decay * self._squares + trust * relative * proven
        self._errors = decay * self._errors + trust
        excess = (squares - self._whole * mean) / (mean + self._size / 2 + self._whole) ** 2
        self._common_noise = self._decay[-2] * self._common_noise + [trust @ np.minimum(excess, 4), trust.sum()]

    def _mix(self) -> None:
        behind = self._losses - self._losses.min(0)
        penalty = _OWN_SAY * behind + _COMMON_SAY * behind.sum(1, keepdims=True) / max(np.count_nonzero(self._age), 1)
        blend = np.exp(np.maximum(penalty.min(0) - penalty, -30))
        self._blend = blend / blend.sum(0)
        # However long an item has been quiet, it may sell again.
        self._floor = 0.3 * self._size / (self._age + 10) + TINY
        self._level = np.maximum((self._blend * self._levels).sum(0), self._floor)
        self._recent_terms = np.einsum("rn,rtn->tn", self._blend.astype(np.float32), self._terms)
        common = max(self._common_noise[0] / max(self._common_noise[1], 1e-100), 1e-4)
        # The dispersion of a count whose mean varies as much as all items' do. It stands in for three periods.
        excess = common * (self._level + self._size / 2 + self._whole) ** 2 / (self._level + self._size / 4)
        usual = (self._whole + excess) * self._level / spread_shape(self._level, self._size, self._whole)
        self.dispersion = (self._squares + 3 * usual) / (self._errors + 3)
