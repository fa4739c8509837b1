"""Combines the smoother with the plain forecasters (Bates and Granger 1969), by how they did on past covers.

    weights of item i = Σ over mixtures m of m × P(m)
    log P(m) = −a·n·log(deviance of m on i) − b·(the same on i's groups)

The mixtures are a grid over all ways to share the weight. Every so often each one forecasts the periods that an order
would have to last, and is charged the Poisson deviance once those have passed. So a forecaster that runs away loses its
weight for that item, whatever the cause.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.dispersion import SaleSizes
from solvers.forecasting.regressors import Regressors
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.numeric.groups import group_sums

FORECASTERS = 5
_MIXTURES = np.array(
    [np.bincount(picks, minlength=FORECASTERS) / 3 for picks in combinations_with_replacement(range(FORECASTERS), 3)]
)
_MOST_STEPS = 28


class _Cover(NamedTuple):
    targets: Index
    """Steps × items."""
    means: Numbers
    """Forecasters × steps × items."""
    counted: Mask


class Combination:
    def __init__(self, regressors: Regressors, reach: Index, *, joint: bool) -> None:
        """`joint` says that an order is for the sum of its periods, and not for each of them."""
        frequency, groups = regressors.frequency, regressors.groups
        self._prior = (
            hp.SMOOTHER_LOG_ODDS_PROMOTED
            if any(term.kind == "rival" for term in regressors.terms)
            else hp.SMOOTHER_LOG_ODDS
        )
        count, reach = len(reach), np.minimum(reach, int(frequency.year / 2))
        places = np.arange(min(reach.max(), _MOST_STEPS))[:, None]
        self.steps: Index = np.minimum(places * np.maximum(reach, len(places)) // len(places), reach - 1)
        """Steps × items: the periods of a cover that are forecast, which are a sample if it is long."""
        self._counted, self._joint, self._groups = places < reach, joint, [np.zeros(count, int), *groups]
        self.stride = max(frequency.week, int(np.median(reach)) // 3)
        self._decay = 0.5 ** (self.stride / (hp.COMBINATION_HALF_LIFE_YEARS * frequency.year))
        # Covers that overlap count for less than one each. Periods that are judged singly count for more.
        self._independent = np.minimum(self.stride / reach, 1) * (1 if joint else np.sqrt(reach))
        self._pending: list[_Cover] = []
        self._deviance, self._covers = np.zeros((2, len(_MIXTURES), count)), np.zeros((2, count))
        self._weigh(0.0, 0.0)

    def open(self, origin: int, means: Numbers, is_alive: Mask) -> None:
        """Takes every forecaster's means for `steps`, to be judged when those have passed."""
        self._pending.append(_Cover(origin + self.steps, means, self._counted & is_alive))

    def settle(self, period: int, demand: Numbers, scale: Array, sizes: SaleSizes) -> None:
        """`demand` is periods × items, and NaN where it is unknown. `scale` is each item's usual demand in a period."""
        if not self._pending or self._pending[0].targets.max() >= period:
            return
        targets, means, counted = self._pending.pop(0)
        came = np.take_along_axis(demand, targets, axis=0)
        counted = counted & np.isfinite(came)
        has_years = (np.isfinite(means[3:]) & counted).any((0, 1))
        means, came = np.where(counted, with_fallback(means), 0), np.where(counted, came, 0)
        # An offset keeps a sale that nobody foresaw from deciding everything.
        offset = 0.1 * scale * (np.maximum(counted.sum(0), 1) if self._joint else 1)
        if self._joint:
            means, came = means.sum(1, keepdims=True), came.sum(0, keepdims=True)
        informativeness = 1 - sizes.intermittency * ~came.any(0)
        came = (came / offset + 1).astype(np.float32)
        mixed = np.tensordot(_MIXTURES, means / offset + 1, 1).astype(np.float32)
        deviance = np.maximum(mixed - came - came * np.log(mixed / came), 0).sum(1) * offset
        era = np.array([~has_years, has_years]) & counted.any(0)
        self._deviance = self._decay * self._deviance + era[:, None] * deviance
        self._covers = self._decay * self._covers + era * self._independent * informativeness
        # A rare seller's evidence is in its sales. Without a floor, a quiet year would prove any forecast of zero.
        self._weigh(
            hp.DEVIANCE_FLOOR_SALES * sizes.intermittency * sizes.size_dispersion / self._independent,
            sizes.intermittency**2,
        )

    def _weigh(self, floor: Numbers, intermittency: Numbers) -> None:
        covers, deviance = self._covers * [[hp.FIRST_YEAR_COVER_WEIGHT], [1]], self._deviance
        logs = np.log(deviance + 0.02 * deviance.min(1, keepdims=True) + floor + 1e-100)
        logs -= logs.min(1, keepdims=True)
        logs, covers = (covers[:, None] * logs).sum(0) / (covers.sum(0) + 1e-9), covers.sum(0)
        evidence = covers * np.clip(logs - np.median(logs, axis=0), -hp.LARGEST_ITEM_EVIDENCE, hp.LARGEST_ITEM_EVIDENCE)
        informed = (covers > 0).astype(float)
        shared = np.mean(
            [
                (group_sums(group, evidence.T) / (group_sums(group, informed) + 5)[:, None])[group].T
                for group in self._groups
            ],
            axis=0,
        )
        shared /= 1 + covers / hp.SELF_RELIANT_COVERS
        # Where sales are rare, the long average takes the smoother's place as the favourite.
        prior = self._prior * ((1 - intermittency) * _MIXTURES[:, :1] + intermittency * _MIXTURES[:, 2:3])
        log_posterior = prior - hp.COMBINATION_OWN_RATE * covers * logs - hp.COMBINATION_GROUP_RATE * shared
        chances = np.exp(np.maximum(log_posterior - log_posterior.max(0), -30))
        self.weights: Array = _MIXTURES.T @ (chances / chances.sum(0))
        """Forecasters × items, with the smoother first."""


def with_fallback(means: Numbers) -> Numbers:
    """A forecaster with no earlier year to go by follows the smoother."""
    return np.where(np.isnan(means), means[0], means)
