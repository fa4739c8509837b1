"""Quantiles from a mean μ and a variance σ², by the method of moments.

slow sellers of whole units     negative binomial with the size μ² / (σ² − μ)
all others                      gamma with the shape μ² / σ²
"""

from functools import cache

import numpy as np
from scipy import special

from solvers.forecasting.curves import LEVELS, ODDS
from solvers.numeric.elementwise import Array, Numbers

_LOG_MEANS = np.linspace(np.log(1e-3), np.log(25), 72)
_LOG_DISPERSIONS = np.linspace(np.log(1.001), np.log(30), 18)
_LOG_SPREADS = np.linspace(np.log(1e-3), np.log(100), 200)
# A count that seems a little steadier than Poisson is more likely a Poisson count, and steady by chance.
_STEADY = 0.5


def curves(mean: Array, variance: Array, whole: Numbers) -> Array:
    """The distribution of each demand, as in `curves.py`."""
    deviation = np.sqrt(variance + whole * np.minimum(mean**2, 1) / 12)
    below, part = _place(np.log(deviation / mean), _LOG_SPREADS)
    table = _gamma_table()
    found: Array = mean[:, None] + deviation[:, None] * (table[below] * (1 - part) + table[below + 1] * part)
    counted = whole & (np.log(mean) < _LOG_MEANS[-1]) & (variance > _STEADY * mean)
    counted &= np.log(variance / mean) < _LOG_DISPERSIONS[-1]
    row, down = _place(np.log(mean[counted]), _LOG_MEANS)
    column, across = _place(np.log(variance[counted] / mean[counted]), _LOG_DISPERSIONS)
    table = _count_table()
    upper, lower = (table[r, column] * (1 - across) + table[r, column + 1] * across for r in (row, row + 1))
    found[counted] = upper * (1 - down) + lower * down
    return found


def _place(values: Array, grid: Array) -> tuple[Numbers, Array]:
    position = np.clip((values - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1.000001)
    below = position.astype(int)
    return below, (position - below)[:, None]


@cache
def _gamma_table() -> Array:
    """Standardised quantiles for each coefficient of variation."""
    shape = np.exp(-2 * _LOG_SPREADS)[:, None]
    # A rare seller's quantiles are nearly all zero, and a flat curve could not be read back for the odds of a value.
    table: Array = (special.gammaincinv(shape, LEVELS) - shape) / np.sqrt(shape) + 1e-4 * (ODDS - ODDS[-1])
    return table


@cache
def _count_table() -> Array:
    counts = np.arange(400.0)
    table = np.empty((len(_LOG_MEANS), len(_LOG_DISPERSIONS), len(LEVELS)))
    for column, dispersion in enumerate(np.exp(_LOG_DISPERSIONS)):
        size = np.exp(_LOG_MEANS)[:, None] / (dispersion - 1)
        ratios = np.c_[dispersion**-size, (size + counts[:-1]) / counts[1:] * (1 - 1 / dispersion)]
        for row, at_most in enumerate(ratios.cumprod(1).cumsum(1)):
            odds = special.logit(at_most[: max((at_most < 1 - 1e-9).sum(), 2)])
            below_zero = np.minimum(ODDS - odds[0], 0) / max(odds[1] - odds[0], 1.0)
            table[row, column] = np.interp(ODDS, odds, counts[: len(odds)] + 0.5) + below_zero
    return table
