"""Fits one target by one method, and finds what that method would have ordered on rows that it did not see."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from schemas.problems.data_driven import DataDrivenRequest, Method
from solvers.numeric.elementwise import Array
from solvers.problems.data_driven import shrinkage
from solvers.problems.data_driven.design import Encoding, Sample, rank_for, smallest
from solvers.problems.data_driven.hindsight import hindsight_weights
from solvers.problems.data_driven.kernel import KernelFit, silverman_bandwidth
from solvers.problems.data_driven.quantile import quantile_weights

FOLDS = 5
# With more rows than this, one fold has too little sway over a fit to be worth refitting without it.
_NESTED_UP_TO = 3000
# Below this many rows the kernel's constraint is bumpy enough to have several local optima.
_RESTARTS_UP_TO = 100


class Fit(NamedTuple):
    """The order is level + matrix @ slopes."""

    slopes: Array
    level: float
    bandwidth: float | None = None


class Learner:
    def __init__(
        self, request: DataDrivenRequest, encoding: Encoding, demand: Array, level: float, seconds: float
    ) -> None:
        self._request, self._encoding, self._demand, self._level, self._seconds = (
            request,
            encoding,
            demand,
            level,
            seconds,
        )
        self.whole = Sample(encoding.matrix, demand)
        self._folds = (np.random.default_rng(0).permutation(len(demand)) % FOLDS).astype(np.int8)
        self._numbers = range(min(FOLDS, len(demand)))
        self._bandwidth, self._pilots = request.bandwidth, list[Array]()
        self.gap = 0.0
        """Of the hindsight search, if one was needed."""

    def learn(self, method: Method) -> tuple[Fit, Array | None]:
        """The rule, and the held-out order for each row."""
        if method == "hindsight":
            return self._through_quantile(self.whole, self._hindsight()), None
        if method in ("kde", "calibrated") and self._request.bandwidth_from == "hindsight" and not self._bandwidth:
            self._pilots.append(self._hindsight())
            residuals = self.whole.residuals(self._pilots[0])
            self._bandwidth = None if self.whole.is_exact(residuals) else silverman_bandwidth(residuals)
        if method == "calibrated":
            return self._calibrated()
        if method == "empirical":
            return self._empirical()
        fit = self._kernel if method == "kde" else self._quantile
        return fit(self.whole), self._held_out(lambda fold: fit(self._without(fold)))

    def _without(self, *folds: int) -> Sample:
        return Sample(self._encoding.matrix, self._demand, ~np.isin(self._folds, folds))

    def _held_out(self, fit_without: Callable[[int], Fit]) -> Array:
        orders = np.empty(len(self._demand))
        for fold in self._numbers:
            fit, rows = fit_without(fold), self._folds == fold
            orders[rows] = fit.level + (self._encoding.matrix @ fit.slopes)[rows]
        return orders

    def _hindsight(self) -> Array:
        weights, self.gap = hindsight_weights(self.whole, self._level, self._seconds)
        return weights

    def _empirical(self) -> tuple[Fit, Array]:
        """It needs no features, so no fold copies their matrix."""

        def order(demand: Array) -> float:
            return smallest(demand, rank_for(self._level, len(demand)))

        held_out = np.array([order(self._demand[self._folds != fold]) for fold in self._numbers])
        return Fit(np.zeros(len(self.whole.centre)), order(self._demand)), held_out[self._folds]

    def _quantile(self, sample: Sample) -> Fit:
        return self._through_quantile(sample, quantile_weights(sample, self._level))

    def _through_quantile(self, sample: Sample, weights: Array) -> Fit:
        return _fit(sample, weights, smallest(sample.residuals(weights), rank_for(self._level, sample.size)))

    def _kernel(self, sample: Sample, precise: bool = True) -> Fit:
        residuals = sample.residuals(sample.least_squares)
        exact = sample.is_exact(residuals)
        if exact and not self._bandwidth:
            return _fit(sample, sample.least_squares, float(residuals.max()), 0.0)
        bandwidth = self._bandwidth or silverman_bandwidth(residuals)
        search, starts = KernelFit(sample, self._level, self._request.kernel, bandwidth), [sample.least_squares]
        precise = precise and sample is self.whole
        if precise:
            starts += self._pilots
            if sample.size <= _RESTARTS_UP_TO or bandwidth < silverman_bandwidth(residuals) / 2:
                kicks = np.random.default_rng(0).normal(size=(4, sample.rank)) / max(sample.rank, 1) ** 0.5
                starts += [starts[0] + sign * 0.6 * residuals.std() * kick for kick in kicks for sign in (1, -1)]
        weights = starts[0] if exact else search.weights(starts, precise)
        return _fit(sample, weights, search.intercept(sample.residuals(weights))[0], bandwidth)

    def _calibrated(self) -> tuple[Fit, Array]:
        """Out-of-fold residuals choose how far to shrink the slopes, and then set the level.

        The held-out orders repeat that whole procedure without each fold in turn, so they are free of its choices.
        """
        matrix, nested = self._encoding.matrix, FOLDS <= len(self._demand) <= _NESTED_UP_TO

        @cache
        def candidates(left_out: frozenset[int]) -> tuple[Array, float | None]:
            sample = self._without(*left_out) if left_out else self.whole
            kernel = self._kernel(sample, precise=False)
            return shrinkage.candidates(sample, self._encoding.groups, kernel.slopes), kernel.bandwidth

        @cache
        def errors(fold: int, left_out: frozenset[int]) -> Array:
            rows = self._folds == fold
            found: Array = self._demand[rows] - candidates(left_out)[0].T @ matrix[rows].T
            return found

        def calibrate(*outer: int) -> Fit:
            inner = [fold for fold in self._numbers if fold not in outer]
            unseen = np.hstack([errors(fold, frozenset({fold, *(outer if nested else ())})) for fold in inner])
            choice = _least_leftover(unseen, self._level)
            slopes, bandwidth = candidates(frozenset(outer))
            level = smallest(unseen[choice], rank_for(self._level, unseen.shape[1] + 1))
            return Fit(slopes[:, choice], level, bandwidth)

        return calibrate(), self._held_out(calibrate)


def _least_leftover(errors: Array, level: float) -> int:
    """The candidate that leaves the least over. The mean over nearby levels is used: chosen on the very order
    statistic that then sets the level, a lucky candidate would win, and would miss the target in use."""
    ordered, size = np.sort(errors, axis=1), errors.shape[1]
    reach = min(level, 1 - level) * 0.8
    ranks = np.arange(rank_for(level - reach, size) - 1, rank_for(level + reach, size))
    leftovers = (ranks + 1) * ordered[:, ranks] - ordered.cumsum(axis=1)[:, ranks]
    return int(leftovers.mean(axis=1).argmin())


def _fit(sample: Sample, weights: Array, intercept: float, bandwidth: float | None = None) -> Fit:
    slopes = sample.basis @ weights
    return Fit(slopes, intercept - float(sample.centre @ slopes), bandwidth)
