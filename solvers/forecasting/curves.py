"""A distribution as a curve: its quantiles at fixed levels, along the last axis of an array.

The levels are evenly spaced in log odds. A curve is straight between them and beyond them, which gives it exponential
tails. Demand is the curve's value, raised to zero if it is below, and rounded where sales are whole units. So the curve
of a slow seller starts below zero, and stays smooth.
"""

from functools import cache

import numpy as np
from scipy import special

from solvers.numeric.elementwise import Array, Mask, Numbers

STEP = 0.75
ODDS = np.arange(-6, 9) * STEP
LEVELS: Array = special.expit(ODDS)
_CLOSE_ODDS = np.r_[-16, -12, -10, -8, -6:22] * STEP / 2
_CLOSE_MASS = np.diff(np.r_[0, special.expit(_CLOSE_ODDS[1:-1]), 1])
# From here on, rounding does not move a mean by a thousandth.
_SMOOTH, _AT_ONCE = 500, 2000


def weights(odds: Array) -> Array:
    """The matrix by which curves are multiplied to read them all at the same log odds."""
    below, part = _place(odds)
    matrix = np.zeros((len(ODDS), len(odds)))
    matrix[below, np.arange(len(odds))] = 1 - part
    matrix[below + 1, np.arange(len(odds))] = part
    return matrix


def means(curves: Array, whole: Numbers) -> Array:
    """Of demand. Rounding is integrated exactly between close readings, since a slow seller's mean is all in it."""
    flat, whole = curves.reshape(-1, len(ODDS)), np.broadcast_to(whole, curves.shape[:-1]).ravel()
    found = np.empty(len(flat))
    for start in range(0, len(flat), _AT_ONCE):
        rows = slice(start, start + _AT_ONCE)
        values = flat[rows] @ _close_reading()
        slices = np.maximum(values[:, 1:] + values[:, :-1], 0) / 2
        counted = np.flatnonzero(whole[rows] & (values[:, 0] < _SMOOTH))
        widths, values = np.diff(values[counted]), np.maximum(values[counted], 0)
        units = np.rint(values)
        areas = np.diff(units * (values - units / 2))
        slices[counted] = np.divide(areas, widths, out=units[:, 1:], where=np.abs(widths) > 1e-6)
        found[rows] = slices @ _CLOSE_MASS
    return found.reshape(curves.shape[:-1])


def with_mean(curves: Array, whole: Mask, mean: Array) -> Array:
    """Rows of curves, brought near these means: a slow seller's by the odds of a sale, and the others by scale."""
    ratio = np.clip(mean / (means(curves, whole) + 1e-100), 0.02, 5)[:, None]
    is_slow, found = whole & (mean < 1), curves * ratio
    found[is_slow] = value_at(curves[is_slow, None], ODDS + np.log(ratio[is_slow]))
    return found


def variances(curves: Array, whole: Numbers) -> Array:
    """The same, less closely."""
    values = curves @ _close_reading()
    values = np.maximum(values[..., 1:] + values[..., :-1], 0) / 2
    values = np.where(whole[..., None], np.rint(values), values)
    return np.asarray((values - (values @ _CLOSE_MASS)[..., None]) ** 2 @ _CLOSE_MASS)


@cache
def _close_reading() -> Array:
    return weights(_CLOSE_ODDS)


def value_at(curves: Array, odds: Array) -> Array:
    """Each curve's value at its own log odds."""
    below, part = _place(odds)
    low, high = _ends(curves, below)
    return low + part * (high - low)


def odds_of(curves: Array, values: Array) -> Array:
    """The log odds that each curve gives to falling below its own value."""
    below = np.clip((curves <= values[..., None]).sum(-1) - 1, 0, len(ODDS) - 2)
    low, high = _ends(curves, below)
    width = np.maximum(high - low, 1e-9 * np.abs(high) + 1e-30)
    odds: Array = np.clip(ODDS[below] + STEP * (values - low) / width, -12, 12)
    return odds


def draw_between(curves: Array, floors: Array, ceilings: Array, uniform_draws: Array) -> Array:
    """A draw from each curve, given that it lies between these, which may be infinite."""
    has_floor, has_ceiling = np.isfinite(floors), np.isfinite(ceilings)
    low, high = np.where(has_floor, floors, ceilings), np.where(has_ceiling, ceilings, floors)
    start, stop = odds_of(curves, low), odds_of(curves, high)
    least, most = np.where(has_floor, special.expit(start), 0), np.where(has_ceiling, special.expit(stop), 1)
    drawn = value_at(curves, special.logit(least + uniform_draws * (most - least)))
    # Far out on a curve the odds are cut off, so a draw that a bound pushes out there is measured from that bound.
    drawn += has_floor * np.maximum(low - value_at(curves, start), 0)
    drawn += has_ceiling * np.minimum(high - value_at(curves, stop), 0)
    return np.clip(drawn, floors, ceilings)


def _place(odds: Array) -> tuple[Numbers, Array]:
    position = (odds - ODDS[0]) / STEP
    below = np.clip(np.floor(position), 0, len(ODDS) - 2).astype(int)
    return below, position - below


def _ends(curves: Array, below: Numbers) -> tuple[Array, Array]:
    low, high = (np.take_along_axis(curves, (below + step)[..., None], -1)[..., 0] for step in (0, 1))
    return low, high
