"""Each item's weekday index, shrunk toward that of all items by its dispersion (Bühlmann 1967).

index = (sales on that weekday + k × the common index) / (expected sales + k),    k = dispersion / prior variance
"""

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Array

# The common pattern starts flat, with this weight. An item that is known for sure has a weight of 1.
_COMMON_PRIOR = 0.1
_LOWEST_INDEX = 0.01


class WeekdayIndex:
    """The arrays are weekdays × items, and period t has the weekday t modulo `length`."""

    def __init__(self, length: int, count: int) -> None:
        self.index = np.ones((length, count))
        self._sold, self._expected = np.zeros((2, length, count))

    def learn(self, sold: Array, effect: Array, dispersion: Array) -> None:
        """From one week. `effect` is the factor due to the terms, and zero where sales are unknown."""
        is_informative = (effect > 0).sum(0) > len(sold) / 2
        level = is_informative * sold.sum(0) / np.maximum((effect * self.index).sum(0), 1e-9)
        decay = 0.5 ** (1 / hp.WEEKDAY_HALF_LIFE_WEEKS)
        self._sold = decay * self._sold + sold * is_informative
        self._expected = decay * self._expected + level * effect
        prior_size = dispersion / hp.WEEKDAY_PRIOR_STD**2
        weight = 1 / (self._expected.mean(0) + prior_size)
        common = (self._sold @ weight + _COMMON_PRIOR) / (self._expected @ weight + _COMMON_PRIOR)
        index = (self._sold + prior_size * common[:, None]) / (self._expected + prior_size)
        self.index = np.maximum(index / np.maximum(index.mean(0), 1e-9), _LOWEST_INDEX)
