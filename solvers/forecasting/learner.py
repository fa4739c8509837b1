"""Turns the smoother's curves into the model's: reshaped to the errors seen, corrected by the networks, and calibrated.

It learns in stages. Each new stretch of history is first forecast by what was learnt before it, and those forecasts are
all that the calibration sees.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from solvers.forecasting import calibration, curves
from solvers.forecasting.features import Features
from solvers.forecasting.network import BATCH, Network
from solvers.forecasting.training import TrainingSet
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
    _trial_size: float = 0.0

    def curves(self, features: Features) -> Array:
        plain, corrected = self._both(features)
        return (plain + self._share * (corrected - plain)) @ self._calibration

    def fit(self, training: TrainingSet, stop: int, year: float) -> Self:
        """A learner that has also learnt from the periods up to `stop`."""
        learner, known = deepcopy(self), training.between(0, stop)
        learner.seen = stop
        if not len(known.demand):
            return learner
        known = known.refilled(known.recency(year))
        if self._networks and len((unseen := known.between(self.seen, stop)).demand):
            learner._trials.append((*self._both(unseen.features), unseen.demand, unseen.features.scale))
            learner._trial_size += unseen.effective_size(per_period=10)
        learner._train(known, year)
        learner._calibrate(known.effective_size(per_period=np.inf))
        return learner

    def _both(self, features: Features) -> tuple[Array, Array]:
        plain = features.curves @ self._shape
        corrected = [network.correct(features._replace(curves=plain)) for network in self._networks]
        return plain, np.mean(corrected, axis=0) if corrected else plain

    def _train(self, training: TrainingSet, year: float) -> None:
        features, recency = training.features, training.recency(year)
        odds = curves.odds_of(features.curves, training.demand)
        self._shape = calibration.reshaping(odds, recency, training.effective_size(per_period=30))
        if len(odds) < _FEWEST_CASES:
            return
        steps = min(_PASSES * len(odds) // BATCH, _MOST_STEPS)
        if self._networks:
            steps //= 3
        else:
            self._networks = [Network(features.inputs, seed) for seed in range(_NETWORKS)]
        # Large sellers matter more, but not so much more that they are all that is learnt.
        chances = recency * np.minimum(features.scale / np.median(features.scale), 30) ** _SIZE_POWER
        for network in self._networks:
            network.train(features._replace(curves=features.curves @ self._shape), training.demand, chances, steps)

    def _calibrate(self, count: float) -> None:
        self._share = 0.85 * count / (count + _EVEN_CASES)
        if self._trials:
            plain, corrected, demand, scale = (np.concatenate(parts) for parts in zip(*self._trials, strict=True))
            self._share = calibration.best_share(plain, corrected, demand, scale, self._trial_size, self._share)
            odds = curves.odds_of(plain + self._share * (corrected - plain), demand)
            self._calibration = calibration.reshaping(odds, np.ones(len(odds)), _PERSISTENCE * self._trial_size)
