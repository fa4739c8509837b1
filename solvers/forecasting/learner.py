"""Turns the smoother's curves into the model's: reshaped to the errors seen, corrected by the networks, and calibrated.

It learns in stages. Each new stretch of history is first forecast by what was learnt before it, and those forecasts are
all that the calibration sees.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from solvers.forecasting import calibration, curves
from solvers.forecasting.features import SEGMENTS, Features
from solvers.forecasting.network import BATCH, Network
from solvers.forecasting.training import TrainingSet
from solvers.numeric.elementwise import Array, Index

_NETWORKS = 2
_FEWEST_CASES = 1000
# With this many cases the networks are expected to be as good as the smoother alone.
_EVEN_CASES = 8000
# Much of what went wrong in one stretch is its own luck, and will not come again.
_PERSISTENCE = 0.04
_SIZE_POWER = 0.25
_PASSES, _MOST_STEPS = 8, 1500


def _unchanged() -> Array:
    return np.tile(np.eye(len(curves.ODDS)), (len(SEGMENTS), 1, 1))


def _reshaped(found: Array, segment: Index, matrices: Array) -> Array:
    reshaped = found @ matrices[0]
    for k in SEGMENTS[1:]:
        reshaped[segment == k] = found[segment == k] @ matrices[k]
    return reshaped


def _reshapings(found: Array, cases: TrainingSet, weights: Array, per_period: float, persistence: float) -> Array:
    """For each segment, the matrix that mends the curves of all cases, and then what is still amiss in its own."""
    pooled = calibration.reshaping(
        curves.odds_of(found, cases.demand), weights, persistence * cases.effective_size(per_period)
    )
    odds, matrices = curves.odds_of(found @ pooled, cases.demand), []
    for k in SEGMENTS:
        rows = cases.features.segment == k
        size = SEG * persistence**SP * cases.effective_size(per_period, rows)
        matrices.append(pooled @ calibration.reshaping(odds[rows], weights[rows], size))
    return np.array(matrices)
SEG, SP = 1, 1


@dataclass
class Learner:
    seen: int = 0
    """It has learnt from the periods before this one."""
    _shape: Array = field(default_factory=_unchanged)
    _networks: list[Network] = field(default_factory=list)
    _share: float = 0.0
    _calibration: Array = field(default_factory=_unchanged)
    _trials: list[tuple[Array, Array, TrainingSet]] = field(default_factory=list)
    """Curves without and with the networks, of cases that neither had seen."""

    def curves(self, features: Features) -> Array:
        plain, corrected = self._both(features)
        return _reshaped(plain + self._share * (corrected - plain), features.segment, self._calibration)

    def fit(self, training: TrainingSet, stop: int, year: float) -> Self:
        """A learner that has also learnt from the periods up to `stop`."""
        learner, known = replace(self, seen=stop, _networks=deepcopy(self._networks)), training.between(0, stop)
        if not len(known.demand):
            return learner
        known = known.refilled(known.recency(year))
        if self._networks and len((unseen := known.between(self.seen, stop)).demand):
            learner._trials = [*self._trials, (*self._both(unseen.features), unseen)]
        learner._train(known, year)
        learner._calibrate(known.effective_size(per_period=np.inf))
        return learner

    def _both(self, features: Features) -> tuple[Array, Array]:
        plain = _reshaped(features.curves, features.segment, self._shape)
        corrected = [network.correct(features._replace(curves=plain)) for network in self._networks]
        return plain, np.mean(corrected, axis=0) if corrected else plain

    def _train(self, training: TrainingSet, year: float) -> None:
        features, recency = training.features, training.recency(year)
        self._shape = _reshapings(features.curves, training, recency, per_period=30, persistence=1)
        if len(recency) < _FEWEST_CASES:
            return
        steps = min(_PASSES * len(recency) // BATCH, _MOST_STEPS)
        if self._networks:
            steps //= 3
        else:
            self._networks = [Network(features.inputs, seed) for seed in range(_NETWORKS)]
        # Large sellers matter more, but not so much more that they are all that is learnt.
        chances = recency * np.minimum(features.scale / np.median(features.scale), 30) ** _SIZE_POWER
        features = features._replace(curves=_reshaped(features.curves, features.segment, self._shape))
        for network in self._networks:
            network.train(features, training.demand, chances, steps)

    def _calibrate(self, count: float) -> None:
        self._share = 0.85 * count / (count + _EVEN_CASES)
        if self._trials:
            plain, corrected = (np.concatenate([trial[k] for trial in self._trials]) for k in (0, 1))
            cases = TrainingSet.joined([trial[2] for trial in self._trials])
            size, scale = cases.effective_size(per_period=10), cases.features.scale
            self._share = calibration.best_share(plain, corrected, cases.demand, scale, size, self._share)
            blended = plain + self._share * (corrected - plain)
            self._calibration = _reshapings(blended, cases, np.ones(len(scale)), 10, _PERSISTENCE)
