"""The regularised incomplete gamma functions, accurate for any shape.

SciPy's lower tail is wrong beyond 4.5 standard deviations once the shape passes about a million (30 times too small
at 1e11), so large shapes use the uniform asymptotic expansion of Temme (1979) instead.
"""

import math

import numpy as np
from scipy import special

from solvers.numeric.elementwise import Numbers, anywhere, clip, maximum, same_exp, same_log, where

# From here on, two terms of the expansion give twelve digits.
LARGE_SHAPE = 1e5


def lower(shape: Numbers, x: Numbers) -> Numbers:
    return _side(shape, x, -1)


def upper(shape: Numbers, x: Numbers) -> Numbers:
    return _side(shape, x, 1)


def kernel(shape: Numbers, x: Numbers) -> Numbers:
    """x^shape · e^(−x) / Γ(shape)."""
    large = shape >= 1000
    direct = special.xlogy(shape, x) - x - special.gammaln(shape)
    if not anywhere(large):
        return same_exp(direct)
    # The three terms above are huge and nearly cancel; Stirling's series removes them analytically.
    big = maximum(shape, 1000.0)
    stirling = same_log(big / (2 * math.pi)) / 2 - 1 / (12 * big) + 1 / (360 * big * big * big)
    return same_exp(where(large, stirling - big * _deviance(big, x), direct))


def inverse(shape: Numbers, level: Numbers) -> Numbers:
    """The x at which `lower` reaches the level, for 0 < level < 1."""
    if not anywhere(large := shape >= LARGE_SHAPE):
        return special.gammaincinv(shape, level)
    if anywhere(shape < LARGE_SHAPE):
        return where(large, inverse(maximum(shape, LARGE_SHAPE), level), inverse(where(large, 1.0, shape), level))
    root = 1 - 1 / (9 * shape) + special.ndtri(level) / (3 * np.sqrt(shape))  # Wilson-Hilferty
    x = shape * root * root * root
    for _ in range(3):
        miss = where(level < 0.5, lower(shape, x) - level, 1 - level - upper(shape, x))
        x = x - miss * x / maximum(kernel(shape, x), 1e-300)
    return x


def _side(shape: Numbers, x: Numbers, sign: int) -> Numbers:
    function = special.gammaincc if sign > 0 else special.gammainc
    large = shape >= LARGE_SHAPE
    if not anywhere(large):
        return function(shape, x)
    big = maximum(shape, LARGE_SHAPE)
    # Beyond ±0.2 the answer is 0 or 1 to the last bit, and the power series below would not hold.
    eta = clip(np.sign(x - big) * np.sqrt(2 * _deviance(big, x)), -0.2, 0.2)
    first = -1 / 3 + eta * (1 / 12 + eta * (-2 / 135 + eta * (1 / 864 + eta * (1 / 2835 - eta * 139 / 777600))))
    second = -1 / 540 + eta * (-1 / 288 + eta / 378)
    correction = same_exp(-big * eta * eta / 2) / np.sqrt(2 * math.pi * big) * (first + second / big)
    expansion = special.ndtr(-sign * eta * np.sqrt(big)) + sign * correction
    return where(large, expansion, function(where(large, 1.0, shape), x))


def _deviance(shape: Numbers, x: Numbers) -> Numbers:
    """t − ln(1 + t) for t = x / shape − 1, by its series where the difference would cancel."""
    t = (x - shape) / shape
    near = clip(t, -0.01, 0.01)
    series: Numbers = 0.0
    for power in range(9, 1, -1):
        series = 1 / power - near * series
    return where(abs(t) < 0.01, series * near * near, t - same_log(1 + t))
