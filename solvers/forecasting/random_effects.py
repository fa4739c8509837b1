"""Crossed random effects: each item's coefficients, learnt as the periods pass and shrunk toward those of its groups.

    coefficients of item i = prior mean + common + Σ over groupings (the part of i's group) + i's own part

Every part is normal around zero. The evidence is a quadratic approximation of each item's quasi-likelihood, summed over
time. The variance of each kind of part is estimated from how the parts differ (MacKay 1992).
"""

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.regression_terms import Term
from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import group_sums

_SWEEPS = 3


class RandomEffects:
    def __init__(self, terms: list[Term], groups: list[Index], count: int) -> None:
        size = len(terms)
        self._groups = [np.zeros(count, int), *groups]
        self._prior_mean = np.array([term.prior_mean for term in terms])
        self._prior_variance = np.array([term.prior_std for term in terms]) ** 2
        self._parts = [np.zeros((group.max() + 1, size)) for group in self._groups]
        self._variances = [self._prior_variance, *[self._prior_variance / 16] * len(groups)]
        self._own_variance = self._prior_variance / 16
        self._curvature, self._score = np.zeros((count, size, size)), np.zeros((count, size))
        self.coefficients: Array = np.tile(self._prior_mean, (count, 1))

    def forget(self, decay: float) -> None:
        self._curvature *= decay
        self._score *= decay

    def observe(self, slopes: Array, scores: Array, weights: Array) -> None:
        """`slopes` (items × terms × periods) are the derivatives of the log forecasts by the coefficients. `scores` and
        `weights` (items × periods) are the first and second derivatives of the quasi-likelihood by those logs."""
        curvature = (slopes * weights[:, None]) @ slopes.transpose(0, 2, 1)
        self._curvature += curvature
        self._score += _times(slopes, scores) + _times(curvature, self.coefficients - self._prior_mean)

    def update(self) -> None:
        covariance = np.linalg.inv(self._curvature + np.diag(1 / self._own_variance))
        # What each item says of its groups, once its own part is integrated out.
        passed = covariance / self._own_variance[:, None]
        shared = self._share(passed @ self._curvature, _times(passed, self._score))
        own = _times(covariance, self._score - _times(self._curvature, shared))
        self._own_variance = self._variance(own, covariance, self._own_variance, self._prior_variance / 16)
        self.coefficients = self._prior_mean + shared + own

    def _share(self, curvature: Array, score: Array) -> Array:
        shared: Array = np.sum([part[group] for part, group in zip(self._parts, self._groups, strict=True)], axis=0)
        informed = (np.trace(curvature, axis1=1, axis2=2) > 0).astype(float)
        effective_size = [
            1 / (1 + group_sums(group, informed) / hp.INDEPENDENT_ITEMS)[:, None] for group in self._groups
        ]
        covariances = [
            np.linalg.inv(group_sums(group, curvature) * share[..., None] + np.diag(1 / variance))
            for group, share, variance in zip(self._groups, effective_size, self._variances, strict=True)
        ]
        for _ in range(_SWEEPS):
            for k, group in enumerate(self._groups):
                shared -= self._parts[k][group]
                self._parts[k] = _times(
                    covariances[k], effective_size[k] * group_sums(group, score - _times(curvature, shared))
                )
                shared += self._parts[k][group]
        for k in range(len(self._groups)):
            prior = self._prior_variance / 16 if k else self._prior_variance
            self._variances[k] = self._variance(self._parts[k], covariances[k], self._variances[k], prior)
        return shared

    @staticmethod
    def _variance(parts: Array, covariance: Array, before: Array, prior: Array) -> Array:
        determined = np.maximum(1 - np.diagonal(covariance, axis1=1, axis2=2) / before, 0).sum(0)
        found: Array = ((parts**2).sum(0) + prior) / (determined + 1)
        return found.clip(prior / 50, hp.LARGEST_VARIANCE_RATIO * prior)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
