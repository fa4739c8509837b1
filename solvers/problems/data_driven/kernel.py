"""The rule with the least mean leftover whose kernel estimate of P(order ≥ demand) reaches the level.

That estimate is the mean of K((order − demand) / h), with K the kernel's cdf. For given slopes it fixes the intercept
as a root, which leaves a small unconstrained problem with an exact gradient (Tran 2024, chapter 4).
"""

import math

import numpy as np
import scipy
from scipy import special

from schemas.problems.data_driven import Kernel
from solvers.numeric.elementwise import Array
from solvers.problems.data_driven.design import Sample, rank_for, smallest

# The kink of "leftover" is rounded off over these widths in turn, as fractions of the residuals' spread.
_ROUGH, _FINE = (0.05,), (0.05, 1e-3, 2e-5)
# No kernel has any weight this many bandwidths out.
_REACH = 40.0


def silverman_bandwidth(residuals: Array) -> float:
    """1.06·min(s, IQR / 1.34)·N^(−1/5) (Silverman 1986). If over half the residuals are equal, s alone."""
    spread = float(residuals.std(ddof=1)) if len(residuals) > 1 else 0.0
    lower, upper = np.quantile(residuals, [0.25, 0.75])
    robust = (upper - lower) / 1.34
    return float(1.06 * (robust if 1e-9 * spread < robust < spread else spread) * len(residuals) ** -0.2)


def _cdf_and_density(kernel: Kernel, scores: Array) -> tuple[Array, Array]:
    if kernel == "gaussian":
        return special.ndtr(scores), np.exp(-0.5 * scores * scores) / math.sqrt(2 * math.pi)
    if kernel == "logistic":
        cdf = special.expit(scores)
        return cdf, cdf * (1 - cdf)
    inside = scores.clip(-1, 1)
    return 0.5 + inside * (0.75 - 0.25 * inside * inside), 0.75 * (1 - inside * inside)


class KernelFit:
    def __init__(self, sample: Sample, level: float, kernel: Kernel, bandwidth: float) -> None:
        self._sample, self._level, self._kernel, self._bandwidth = sample, level, kernel, bandwidth
        self._scale = float(sample.residuals(sample.least_squares).std())
        self._guess = math.nan

    def intercept(self, residuals: Array) -> tuple[float, Array]:
        """The root, by Newton's method within a bracket, and each row's weight in it."""
        width, size = self._bandwidth, len(residuals)
        low, high = residuals.min() - _REACH * width, residuals.max() + _REACH * width
        point = self._guess if low < self._guess < high else smallest(residuals, rank_for(self._level, size))
        for _ in range(200):
            cdf, density = _cdf_and_density(self._kernel, (point - residuals) / width)
            miss, slope = cdf.sum() - self._level * size, density.sum() / width
            low, high = (point, high) if miss < 0 else (low, point)
            step = -miss / slope if slope * (high - low) > abs(miss) else math.inf
            # Newton's error is about the square of its step, so this last one need not be checked.
            if abs(step) <= 1e-6 * width:
                point += step
                break
            if high - low <= 1e-15 * abs(point):
                break
            point = point + step if low < point + step < high else (low + high) / 2
        self._guess = float(point)
        if not density.any():
            density[np.abs(point - residuals).argmin()] = 1
        return self._guess, density / density.sum()

    def weights(self, starts: list[Array], precise: bool) -> Array:
        """The best of the local optima reached from these starts."""
        if not self._sample.rank:
            return starts[0]
        points = [start / self._scale for start in starts]
        for softness in _FINE if precise else _ROUGH:
            options = {"ftol": softness * 1e-6, "gtol": softness * 1e-3, "maxiter": 300, "maxcor": 30}
            found = [
                scipy.optimize.minimize(self._leftover, p, (softness,), "L-BFGS-B", jac=True, options=options)
                for p in points
            ]
            points = [min(found, key=lambda result: result.fun).x]
        best: Array = points[0] * self._scale
        return best

    def _leftover(self, point: Array, softness: float) -> tuple[float, Array]:
        residuals = self._sample.residuals(point * self._scale)
        intercept, influence = self.intercept(residuals)
        surplus = (intercept - residuals) / self._scale
        ramp = (surplus / softness + 0.5).clip(0, 1)
        leftover = ramp @ surplus + softness / 2 * (ramp @ (1 - ramp))
        return float(leftover) / len(ramp), (ramp - ramp.sum() * influence) @ self._sample.whitened / len(ramp)
