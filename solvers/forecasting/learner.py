"""Turns the smoother's curves into the model's: reshaped to the errors seen, corrected by the networks, and calibrated.

It learns in stages. Each new stretch of history is first forecast by what was learnt before it, and those forecasts are
all that the calibration sees.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from solvers.forecasting import calibration, curves
from solvers.forecasting.cases import Cases
from solvers.forecasting.lessons import Lessons
from solvers.forecasting.network import BATCH, Network
from solvers.numeric.elementwise import Array

_NETWORKS = 2
_FEWEST_CASES = 1000
# With this many cases the networks are expected to be as good as the smoother alone.
_EVEN_CASES = 8000
# Much of what went wrong in one stretch is its own luck, and will not come again.
_PERSISTENCE = 0.04
_SIZE_POWER = 0.25
_PASSES, _MOST_STEPS = 8, 1500


def _unchanged() -> Array:
    return np.eye(len(curves.ODDS))


@dataclass
class Learner:
    seen: int = 0
    """It has learnt from the periods before this one."""
    _shape: Array = field(default_factory=_unchanged)
    _networks: list[Network] = field(default_factory=list)
    _share: float = 0.0
    _calibration: Array = field(default_factory=_unchanged)
    _trials: list[tuple[Array, ...]] = field(default_factory=list)
    _trial_worth: float = 0.0

    def curves(self, cases: Cases) -> Array:
        plain, corrected = self._both(cases)
        return (plain + self._share * (corrected - plain)) @ self._calibration

    def taught(self, lessons: Lessons, stop: int, year: float) -> Self:
        """A learner that has also learnt from the periods up to `stop`."""
        learner, known = deepcopy(self), lessons.between(0, stop)
        learner.seen = stop
        if not len(known.demand):
            return learner
        known = known.refilled(known.recency(year))
        if self._networks and len((unseen := known.between(self.seen, stop)).demand):
            learner._trials.append((*self._both(unseen.cases), unseen.demand, unseen.cases.scale))
            learner._trial_worth += unseen.worth(per_period=10)
        learner._train(known, year)
        learner._calibrate(known.worth(per_period=np.inf))
        return learner

    def _both(self, cases: Cases) -> tuple[Array, Array]:
        plain = cases.curves @ self._shape
        corrected = [network.correct(cases._replace(curves=plain)) for network in self._networks]
        return plain, np.mean(corrected, axis=0) if corrected else plain

    def _train(self, lessons: Lessons, year: float) -> None:
        cases, recency = lessons.cases, lessons.recency(year)
        odds = curves.odds_of(cases.curves, lessons.demand)
        self._shape = calibration.reshaping(odds, recency, lessons.worth(per_period=30))
        if len(odds) < _FEWEST_CASES:
            return
        steps = min(_PASSES * len(odds) // BATCH, _MOST_STEPS)
        if self._networks:
            steps //= 3
        else:
            self._networks = [Network(cases.evidence, seed) for seed in range(_NETWORKS)]
        # Large sellers matter more, but not so much more that they are all that is learnt.
        chances = recency * np.minimum(cases.scale / np.median(cases.scale), 30) ** _SIZE_POWER
        for network in self._networks:
            network.train(cases._replace(curves=cases.curves @ self._shape), lessons.demand, chances, steps)

    def _calibrate(self, count: float) -> None:
        self._share = 0.85 * count / (count + _EVEN_CASES)
        if self._trials:
            plain, corrected, demand, scale = (np.concatenate(parts) for parts in zip(*self._trials, strict=True))
            self._share = calibration.best_share(plain, corrected, demand, scale, self._trial_worth, self._share)
            odds = curves.odds_of(plain + self._share * (corrected - plain), demand)
            self._calibration = calibration.reshaping(odds, np.ones(len(odds)), _PERSISTENCE * self._trial_worth)
