"""The size of a forecaster's errors, as in a quasi-likelihood (Wedderburn 1974).

    variance = dispersion × V(mean)        V(mean) = mean × (1 + mean / usual sale)

The dispersion is a moving average of the item's squared Pearson residuals, shrunk toward what all items' errors imply.
An intermittent item has too few sales for that, so its dispersion comes from their sizes, as in Croston (1972).
"""

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.sales.frequency import Frequency


def variance_function(mean: Array, size: Array, whole: Numbers) -> Array:
    """V(mean): the noise of a count, which turns into noise in proportion to the mean as that passes a usual sale."""
    shape: Array = mean * (1 + mean / (size + 5 * whole))
    return shape


class SaleSizes:
    """How large an item's latest sales were, and how seldom they came."""

    def __init__(self, frequency: Frequency, count: int) -> None:
        self._decay, self._moments = frequency.decays[3], np.zeros((3, count))
        self._periods, self._common = np.zeros((2, count)), np.array([0.5, 1.0])
        self._runs, self._has_sold = np.zeros((2, count)), np.zeros(count, bool)
        self.size_dispersion: Array = np.ones(count)
        """E(size²) / E(size), which is the variance of rare demand over its mean."""
        self.intermittency: Array = np.zeros(count)
        """From 0 for an item that always sells to 1 for one that hardly ever does."""

    def learn(self, demand: Array, selling: Mask, known: Mask, whole: Mask) -> None:
        self._periods = np.where(known, self._decay * self._periods + [~selling, known], self._periods)
        quiet = self._periods[0] / (self._periods[1] + 1)
        self._runs += self._has_sold * (np.array([selling, known]) - (1 - hp.DECAY_PER_SALE) * self._runs) * known
        self._has_sold = np.where(known | selling, selling, self._has_sold)
        # An item that sells in runs, as in a season, is not rare however long its silences are.
        # Two or three sales in a row may be one bulk order, and count for little.
        stops = 1 - np.minimum(self._runs[0] / 4, 1) ** 2 * self._runs[0] / (self._runs[1] + 1)
        self.intermittency = (quiet * np.minimum(quiet, stops)) ** 2
        self._moments += selling * (np.array([selling, demand, demand**2]) - (1 - hp.DECAY_PER_SALE) * self._moments)
        count, total, squares = self._moments
        mean = np.maximum(total / np.maximum(count, 1), 1e-100)
        # A sale of whole units cannot be under 1, so its variance goes with mean × (mean − 1).
        room, freedom = mean * np.maximum(mean - whole, 1e-6 * mean), np.maximum(count - 1, 0)
        spread, weight = (
            np.maximum(squares - total * mean, 0) / room,
            selling * self.intermittency * (mean > 1.5 * whole),
        )
        self._common += [weight @ np.minimum(spread, 3 * freedom), weight @ freedom]
        variance = (
            room * (spread + hp.SIZE_PRIOR_SALES * self._common[0] / self._common[1]) / (freedom + hp.SIZE_PRIOR_SALES)
        )
        self.size_dispersion = mean + variance / mean * (1 + 2 / np.maximum(count, 1))


class Dispersion:
    """Items run along the last axis, and several forecasters may stand before it."""

    def __init__(self, frequency: Frequency, shape: tuple[int, ...]) -> None:
        self._common_decay, slowest = frequency.decays[-2:]
        self._decay = (self._common_decay * slowest) ** hp.DISPERSION_DECAY_POWER
        self._squares, self._weight = np.zeros(shape), np.zeros(shape[-1])
        self._common_excess, self._common_weight = np.full((*shape[:-1], 1), 0.3), 3.0
        self.value: Array = np.ones(shape)

    def learn(
        self, weight: Array, squares: Array, mean: Array, size: Array, whole: Numbers, observed_share: Numbers
    ) -> None:
        """From one period's squared errors. `observed_share` is the share of each that was seen, and not assumed."""
        # After a quiet spell the mean is near zero, and one sale would look like boundless noise.
        pearson = np.minimum(
            squares / variance_function(mean, size, whole), hp.OUTLIER_STD**2 * np.maximum(self.value, size / 10)
        )
        decay = 1 - weight * (1 - self._decay)
        self._squares = decay * self._squares + weight * pearson * observed_share
        self._weight = decay * self._weight + weight
        excess = np.minimum((squares - whole * mean) / (mean + size / 2 + whole) ** 2, 4)
        self._common_excess = self._common_decay * self._common_excess + (excess @ weight)[..., None]
        self._common_weight = self._common_decay * self._common_weight + weight.sum()

    def update(self, level: Array, size: Array, whole: Numbers, sales: SaleSizes) -> None:
        common = np.maximum(self._common_excess / max(self._common_weight, 1e-100), 1e-4)
        # The dispersion of a count whose mean varies as much as all items' do.
        excess = common * ((level + size / 2 + whole) ** 2 / (level + size / 4))
        prior = (whole + excess) * (level / variance_function(level, size, whole))
        value = (self._squares + hp.DISPERSION_PRIOR_PERIODS * prior) / (self._weight + hp.DISPERSION_PRIOR_PERIODS)
        rare = np.maximum(sales.size_dispersion - level, sales.size_dispersion / 2) / (1 + level / (size + 5 * whole))
        self.value = value + sales.intermittency * (rare - value)

    def discount(self, share: Numbers) -> None:
        self._squares *= share
        self._weight *= share
