"""The size of a forecaster's errors, as in a quasi-likelihood (Wedderburn 1974).

    variance = dispersion × V(mean)        V(mean) = mean × (1 + mean / usual sale)

The dispersion is a moving average of the item's squared Pearson residuals, shrunk toward what all items' errors imply.
"""

import numpy as np

from solvers.forecasting.calendar import FIRST_YEAR, Calendar
from solvers.numeric.elementwise import Array, Numbers

# Sales this many deviations above the forecast count only up to there, so that a slip of the keys is soon forgotten.
OUTLIER = 5
# The dispersion is remembered about as long as the second slowest level.
_DECAY_POWER = 0.65
# The dispersion that all items imply counts as this many periods of an item's own.
_PRIOR_SIZE = 3


def variance_function(mean: Array, size: Array, whole: Numbers) -> Array:
    """V(mean): the noise of a count, which turns into noise in proportion to the mean as that passes a usual sale."""
    shape: Array = mean * (1 + mean / (size + 5 * whole))
    return shape


class Dispersion:
    """Items run along the last axis, and several forecasters may stand before it."""

    def __init__(self, calendar: Calendar, shape: tuple[int, ...]) -> None:
        self._common_decay, slowest = calendar.decays[-2:]
        self._decay = (self._common_decay * slowest) ** _DECAY_POWER
        self._squares, self._weight = np.zeros(shape), np.zeros(shape[-1])
        self._common_excess, self._common_weight = np.full((*shape[:-1], 1), 0.3), 3.0
        self.value: Array = np.ones(shape)

    def learn(self, weight: Array, squares: Array, mean: Array, size: Array, whole: Numbers, proven: Numbers) -> None:
        """From one period's squared errors. `proven` is the share of each that was seen, and not assumed."""
        # After a quiet spell the mean is near zero, and one sale would look like boundless noise.
        pearson = np.minimum(
            squares / variance_function(mean, size, whole), OUTLIER**2 * np.maximum(self.value, size / 10)
        )
        decay = 1 - weight * (1 - self._decay)
        self._squares = decay * self._squares + weight * pearson * proven
        self._weight = decay * self._weight + weight
        excess = np.minimum((squares - whole * mean) / (mean + size / 2 + whole) ** 2, 4)
        self._common_excess = self._common_decay * self._common_excess + (excess @ weight)[..., None]
        self._common_weight = self._common_decay * self._common_weight + weight.sum()

    def update(self, level: Array, size: Array, whole: Numbers) -> None:
        common = np.maximum(self._common_excess / max(self._common_weight, 1e-100), 1e-4)
        # The dispersion of a count whose mean varies as much as all items' do.
        excess = common * ((level + size / 2 + whole) ** 2 / (level + size / 4))
        prior = (whole + excess) * (level / variance_function(level, size, whole))
        self.value = (self._squares + _PRIOR_SIZE * prior) / (self._weight + _PRIOR_SIZE)

    def end_first_year(self) -> None:
        self._squares *= FIRST_YEAR
        self._weight *= FIRST_YEAR
