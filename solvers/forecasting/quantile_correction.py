"""Corrects the parametric quantiles by what the training set shows.

    quantiles = calibrated + share × (the networks' − calibrated)

It is fitted in stages, by rolling origin (Tashman 2000). Each new stretch of history is first forecast by the fit
before it, and the share is chosen by the pinball loss of those forecasts.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from solvers.forecasting import calibration, curves
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.features import SEGMENTS, Features
from solvers.forecasting.quantile_network import BATCH, Network
from solvers.forecasting.training_set import TrainingSet
from solvers.numeric.elementwise import Array

# The networks fit a period's shared shock less readily than an average would, so its cases count this many times more.
_TOLERATED = 3
_RARE = 0.25
# The share of the chances that each quantile of a curve stands for.
_MASS = np.diff(np.r_[0, (curves.LEVELS[1:] + curves.LEVELS[:-1]) / 2, 1])


def _within_reach(found: Array, features: Features) -> Array:
    """Corrections are in units of the error's size, which for a rare bulk seller is many times its mean. There they are
    scaled back until they raise the mean no more than `_MOST_RISE` times."""
    rows = features.mean < _RARE * features.scale
    before, whole = features.curves[rows], features.whole[rows, None]
    first, last = (np.maximum(each - 0.5 * whole, 0) @ _MASS for each in (before, found[rows]))
    room = hp.LARGEST_MEAN_RISE * np.maximum(first, features.mean[rows]) - first
    found[rows] = before + (room / np.maximum(last - first, room))[:, None] * (found[rows] - before)
    return found


def _shapes(training: TrainingSet, weights: Array) -> list[Array]:
    """For each segment, the matrix that mends the curves of all cases, and then what is still amiss in its own."""
    found, demand = training.features.curves, training.demand
    pooled = calibration.reshaping(curves.odds_of(found, demand), weights, training.effective_size(per_period=30))
    odds = curves.odds_of(found @ pooled, demand)
    return [
        pooled @ calibration.reshaping(odds[rows], weights[rows], training.effective_size(30, rows))
        for rows in (training.features.segment == segment for segment in SEGMENTS)
    ]


@dataclass
class QuantileCorrector:
    seen: int = 0
    """It has learnt from the periods before this one."""
    _shapes: list[Array] = field(default_factory=lambda: [np.eye(len(curves.ODDS))] * len(SEGMENTS))
    _networks: list[Network] = field(default_factory=list)
    _share: float = 0.0
    _trials: list[tuple[Array, ...]] = field(default_factory=list)
    _trial_size: float = 0.0

    def curves(self, features: Features) -> Array:
        plain, corrected = self._both(features)
        return _within_reach(plain + self._share * (corrected - plain), features)

    def fit(self, training: TrainingSet, stop: int, year: float) -> Self:
        """A copy that is also fitted on the periods up to `stop`."""
        corrector, known = deepcopy(self), training.between(0, stop)
        corrector.seen = stop
        if not len(known.demand):
            return corrector
        known = known.refilled(known.recency(year))
        independent = known.independent_cases()
        if self._networks and len((unseen := known.between(self.seen, stop)).demand):
            corrector._trials.append((*self._both(unseen.features), unseen.demand, unseen.features.scale))
            corrector._trial_size += unseen.effective_size(per_period=min(independent, 10))
        corrector._train(known, year)
        corrector._weigh_networks(known.effective_size(per_period=_TOLERATED * independent))
        return corrector

    def _reshaped(self, features: Features) -> Array:
        found = np.empty_like(features.curves)
        for segment, shape in zip(SEGMENTS, self._shapes, strict=True):
            found[features.segment == segment] = features.curves[features.segment == segment] @ shape
        return found

    def _both(self, features: Features) -> tuple[Array, Array]:
        plain = self._reshaped(features)
        corrected = [network.correct(features._replace(curves=plain)) for network in self._networks]
        return plain, np.mean(corrected, axis=0) if corrected else plain

    def _train(self, training: TrainingSet, year: float) -> None:
        features, recency = training.features, training.recency(year)
        self._shapes = _shapes(training, recency)
        if len(recency) < hp.FEWEST_CASES:
            return
        steps = min(hp.EPOCHS * len(recency) // BATCH, hp.MOST_TRAINING_STEPS)
        if self._networks:
            steps //= 3
        else:
            self._networks = [Network(features.inputs, seed) for seed in range(hp.NETWORKS)]
        # Large sellers matter more, but not so much more that they are all that is learnt.
        chances = recency * np.minimum(features.scale / np.median(features.scale), 30) ** hp.SIZE_WEIGHT_POWER
        features = features._replace(curves=self._reshaped(features))
        for network in self._networks:
            network.train(features, training.demand, chances, steps)

    def _weigh_networks(self, count: float) -> None:
        self._share = 0.85 * count / (count + hp.HALF_SHARE_CASES)
        if self._trials:
            plain, corrected, demand, scale = (np.concatenate(parts) for parts in zip(*self._trials, strict=True))
            self._share = calibration.best_share(plain, corrected, demand, scale, self._trial_size, self._share)
