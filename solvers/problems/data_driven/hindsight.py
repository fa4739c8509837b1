"""The rule with the least mean leftover among those that fall short on at most ⌊(1 − α)·N⌋ past rows
(Tran 2024, chapter 4).

For given slopes the best intercept is an order statistic of the residuals. With one feature every slope at which that
statistic changes row is visited. With more, a mixed-integer programme picks the rows to give up.
"""

import math
import time
from typing import NamedTuple

import numpy as np
import scipy

from solvers.numeric import highs
from solvers.numeric.elementwise import Array
from solvers.problems.data_driven.design import Sample, rank_for, smallest
from solvers.problems.data_driven.quantile import quantile_weights

GAP = 1e-6
# Past this many matrix entries HiGHS overruns its time limit before it has so much as a bound.
_MOST_ENTRIES = 100_000


class Hindsight(NamedTuple):
    weights: Array
    gap: float


def hindsight_weights(sample: Sample, level: float, seconds: float) -> Hindsight:
    if not sample.rank or sample.is_exact(sample.residuals(sample.least_squares)):
        return Hindsight(sample.least_squares, 0.0)
    search = _Search(sample, rank_for(level, sample.size), time.monotonic() + seconds)
    search.consider(quantile_weights(sample, level))
    bound = search.walk() if sample.rank == 1 else search.branch()
    negligible = search.least <= 1e-9 * sample.demand.std()
    return Hindsight(search.best, 0.0 if negligible else min(max(1 - bound / search.least, 0.0), 1.0))


class _Search:
    """Both methods improve `best` and return a lower bound on the mean leftover."""

    def __init__(self, sample: Sample, covered: int, deadline: float) -> None:
        self._sample, self._covered, self._deadline = sample, covered, deadline
        self.best, self.least = sample.least_squares, math.inf
        self.consider(self.best)

    def consider(self, weights: Array) -> Array:
        """Keep these weights if they are the best yet. Returns each row's shortage under them."""
        residuals = self._sample.residuals(weights)
        shortages = residuals - smallest(residuals, self._covered)
        if (leftover := -float(shortages.clip(max=0).mean())) < self.least:
            self.best, self.least = weights, leftover
        return shortages

    def walk(self) -> float:
        """Leftover is linear in the slope until the rule meets another row, so its minimum is at such a meeting."""
        demand, start = self._sample.demand, float(self.best[0])
        for direction in (1, -1):
            x, slope = direction * self._sample.whitened[:, 0], direction * start
            # Far out, leftover grows at least at this rate, whatever the demand.
            growth = float((smallest(-x, self._covered) + x).clip(0).mean())
            while slope * growth - np.ptp(demand) < self.least:
                if time.monotonic() > self._deadline:
                    return 0.0
                shortages = self.consider(np.array([direction * slope]))
                tie = 1e-12 * (np.abs(demand).max() + abs(slope) * np.abs(x).max())
                # Of the rows on the line now, this one stays on it as the slope grows.
                on_line = np.sort(x[np.abs(shortages) <= tie])[::-1]
                pivot = on_line[self._covered - 1 - np.count_nonzero(shortages < -tie)]
                closing = (np.abs(shortages) > tie) & (shortages * (x - pivot) > 0) & (np.abs(x - pivot) > 1e-12)
                if not closing.any():
                    break
                slope += float((shortages[closing] / (x[closing] - pivot)).min())
        return self.least

    def branch(self) -> float:
        sample = self._sample
        if sample.size * (sample.rank + 1) > _MOST_ENTRIES:
            return 0.0
        spread = float(np.abs(sample.residuals(sample.least_squares) - sample.demand.mean()).max())
        # Big-M: a row may fall short by what it does now, plus the largest error, and more if its features are unusual.
        room = spread * np.sqrt(1 + (sample.whitened**2).mean(axis=1))
        while True:
            most = self.consider(self.best).clip(0) + room
            bound = self._programme(most / spread, spread)
            if np.all(self.consider(self.best) < most - 1e-6 * spread) or time.monotonic() > self._deadline:
                return bound
            room *= 4

    def _programme(self, most: Array, unit: float) -> float:
        """Variables: a change to the intercept and weights, each row's shortage, and whether the row is given up.

        Mean leftover is the mean of order − demand + shortage, and the features are centred.
        """
        sample, size, free = self._sample, self._sample.size, self._sample.rank + 1
        start = self.best
        now = self.consider(start) / unit
        one, rule = scipy.sparse.eye_array(size), np.column_stack((np.ones(size), sample.whitened))
        rows = scipy.sparse.block_array(
            [[rule, one, None], [None, one, scipy.sparse.diags_array(-most)], [None, None, np.ones((1, size))]]
        )
        result = highs.milp(
            np.concatenate(([size], np.zeros(free - 1), np.ones(size), np.zeros(size))),
            constraints=scipy.optimize.LinearConstraint(
                rows,
                np.append(now, np.full(size + 1, -np.inf)),
                np.concatenate((np.full(size, np.inf), np.zeros(size), [size - self._covered])),
            ),
            integrality=np.repeat([0, 1], [free + size, size]),
            bounds=scipy.optimize.Bounds(
                np.repeat([-np.inf, 0], [free, 2 * size]), np.repeat([np.inf, 1], [free + size, size])
            ),
            options={"time_limit": max(self._deadline - time.monotonic(), 0.01), "mip_rel_gap": 0},
        )
        if result.x is not None:
            self.consider(start + unit * result.x[1:free])
        bound = result.mip_dual_bound
        return 0.0 if bound is None or not math.isfinite(bound) else unit * (bound - float(now.sum())) / size
