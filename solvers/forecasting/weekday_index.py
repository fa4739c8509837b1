"""Each item's pattern over the week, shrunk toward that of all items by how noisy the item is."""

import numpy as np

from solvers.numeric.elementwise import Array

# Half-lives of 26 and 4 weeks: the pattern that is used, and one that shows when it is changing.
_DECAY = 0.5 ** (1 / np.array([26, 4]))[:, None, None]
# How far an item's pattern is expected to lie from the common one, as a variance.
_DIFFERENCE = 0.18**2
# The common pattern starts flat, with this weight. An item that is known for sure has a weight of 1.
_COMMON_PRIOR = 0.1
_LOWEST_INDEX = 0.01


class WeekdayIndex:
    """The arrays are weekdays × items, and period t has the weekday t modulo `length`."""

    def __init__(self, length: int, count: int) -> None:
        self.index, self.recent = np.ones((2, length, count))
        self._sold, self._expected = np.zeros((2, 2, length, count))

    def learn(self, sold: Array, effect: Array, dispersion: Array) -> None:
        """From one week. `effect` is the factor due to the terms, and zero where sales are unknown."""
        is_informative = (effect > 0).sum(0) > len(sold) / 2
        level = is_informative * sold.sum(0) / np.maximum((effect * self.index).sum(0), 1e-9)
        self._sold = _DECAY * self._sold + sold * is_informative
        self._expected = _DECAY * self._expected + level * effect
        prior_size = dispersion / _DIFFERENCE
        weight = 1 / (self._expected[0].mean(0) + prior_size)
        common = (self._sold[0] @ weight + _COMMON_PRIOR) / (self._expected[0] @ weight + _COMMON_PRIOR)
        index = (self._sold[0] + prior_size * common[:, None]) / (self._expected[0] + prior_size)
        recent = (self._sold[1] + prior_size / 4 * index) / (self._expected[1] + prior_size / 4)
        self.index, self.recent = (
            np.maximum(part / np.maximum(part.mean(0), 1e-9), _LOWEST_INDEX) for part in (index, recent)
        )
