"""Slopes pulled toward zero by varying amounts, for cross-validation to choose among."""

import numpy as np
from numpy.typing import NDArray

from solvers.numeric.elementwise import Array
from solvers.problems.data_driven.design import Sample

_STRENGTHS = (0.5, 1.0, 2.0)
_KERNEL_SHARES = (0.0, 0.3, 0.6, 1.0)
_ROUNDS = 8


def candidates(sample: Sample, groups: NDArray[np.int_], kernel_slopes: Array) -> Array:
    """A column of slopes for each candidate, from the most cautious to the least."""
    none = np.zeros_like(kernel_slopes)
    ridges = _ridges(sample, groups)
    blends = [share * kernel_slopes + (1 - share) * ridges[1] for share in _KERNEL_SHARES[1:]]
    return np.column_stack([none, *ridges[::-1], *blends])


def _ridges(sample: Sample, groups: NDArray[np.int_]) -> list[Array]:
    """Ridge regressions with a penalty for each feature, set by the evidence (MacKay 1992), so that a weekday effect
    can stand while twelve noisy month effects are flattened."""
    variance = float(sample.demand.var())
    if not sample.rank or not variance:
        return [np.zeros(len(groups))] * len(_STRENGTHS)
    gram, moment = sample.size * sample.covariance, sample.size * sample.moment / variance**0.5
    penalties = np.full(len(groups), 10.0)
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(gram + np.diag(penalties))
        slopes = inverse @ moment
        used = 1 - penalties * inverse.diagonal()
        noise = max(sample.size - 2 * slopes @ moment + slopes @ gram @ slopes, 0.0) / max(
            sample.size - 1 - used.sum(), 1.0
        )
        by_feature = noise * np.bincount(groups, used) / (np.bincount(groups, slopes**2) + 1e-12)
        penalties = by_feature.clip(1e-9 * sample.size, 1e4 * sample.size)[groups]
    return [variance**0.5 * np.linalg.solve(gram + np.diag(s * penalties), moment) for s in _STRENGTHS]
