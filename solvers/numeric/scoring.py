"""Fisher scoring: Newton's method for a likelihood, with the expected curvature, which always points uphill."""

from collections.abc import Callable

import numpy as np

from solvers.numeric.elementwise import Array

_MOST_STEPS, _MOST_STALLS = 100, 4


def ascend(
    likelihood: Callable[[Array], float], derivatives: Callable[[Array], tuple[Array, Array]], start: Array
) -> Array:
    """`derivatives` gives the gradient and the information. Parameters must be scaled to be about 1."""
    point, value, stalls = start, likelihood(start), 0
    for _ in range(_MOST_STEPS):
        gradient, information = derivatives(point)
        step = invert(information) @ gradient
        step /= max(np.abs(step).max() / 3, 1.0)
        # The last steps gain less than rounding error, and are still right.
        while not (reached := likelihood(point + step)) >= value - 1e-14 * abs(value):
            step /= 2
        # At a kink the steps never shrink to nothing, but they stop gaining.
        stalls = stalls + 1 if reached - value <= 1e-10 * abs(value) else 0
        point, value = point + step, reached
        if np.abs(step).max() < 1e-10 or stalls == _MOST_STALLS:
            break
    return point


def robust_covariance(information: Array, score_products: Array, observations: int, parameters: int) -> Array:
    """The sandwich estimate (White 1982), which holds whatever the size and shape of the noise."""
    bread = invert(information)
    return bread @ score_products @ bread * (observations / max(observations - parameters, 1))


def invert(information: Array) -> Array:
    """Scales to a unit diagonal first, so that a small channel is not lost beside a large one."""
    scale = np.sqrt(information.diagonal().clip(1e-150))
    outer = np.outer(scale, scale)
    inverse: Array = np.linalg.inv(information / outer + 1e-12 * np.eye(len(scale))) / outer
    return inverse
