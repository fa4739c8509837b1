"""The planner's own word on a forecast.

    demand = factor × the forecast + extra units

A factor brings more customers, or fewer, so a slow seller sells more often and not in larger lots.
"""

import numpy as np

from solvers.forecasting import curves, parametric
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.sales.overrides import Overrides

# Anything above this is rounded to 0 or more.
_ROUNDS_TO_ZERO = -0.499
# No set of paths reads a curve further down than this many of its steps below its first level.
_STEPS_BELOW = 9


def laid_out(overrides: Overrides, items: Index, steps: Index, whole: Mask) -> tuple[Numbers, Numbers]:
    """The factors and the extra units, as items × steps, or as 1 and 0 if there are none."""
    factors = overrides.factors.at(items, steps) if overrides.factors else 1.0
    if not overrides.extras:
        return factors, 0.0
    extras = overrides.extras.at(items, np.arange(steps.max(initial=0) + 1))
    # Parts of a whole unit are rounded up as they add up, so that each is there in time.
    extras[whole] = np.diff(np.ceil(extras[whole].cumsum(1).round(9)), prepend=0)
    return factors, extras[:, steps]


def overruled(forecast: Array, whole: Mask, factors: Numbers, extras: Numbers) -> Array:
    """Changes curves (items × steps × levels) in place."""
    factors, extras, whole = (np.broadcast_to(part, forecast.shape[:2]) for part in (factors, extras, whole[:, None]))
    if (counted := (factors != 1) & (factors > 0) & whole).any():
        forecast[counted] = _with_more_customers(forecast[counted], factors[counted])
    scaled = (factors != 1) & ~counted
    forecast[scaled] *= factors[scaled, None]
    # A slow seller's curve starts below zero, and that part must not eat into the booking.
    floor = _ROUNDS_TO_ZERO * whole[booked := extras > 0, None]
    above = np.maximum(forecast[booked] - floor, 0)
    above[:, 0] = np.maximum(above[:, 0], above[:, 1] * _STEPS_BELOW / (_STEPS_BELOW + 1))
    forecast[booked] = above + floor + extras[booked, None]
    return forecast


def _with_more_customers(forecast: Array, factors: Array) -> Array:
    """The noise of a count grows with the factor, and the rest of the variance with its square. What the curve has
    beyond those two moments is carried over."""
    whole = np.ones(len(factors), bool)
    mean, variance = curves.means(forecast, whole), curves.variances(forecast, whole)
    is_selling, mean, variance = mean > 1e-9, np.maximum(mean, 1e-9), np.maximum(variance, 1e-9)
    # Of a rare seller's variance, nearly all is the chance of a sale.
    doubt = np.clip(variance - mean, 0, variance * np.minimum(mean**2 / variance, 1))
    wider = factors * (variance - doubt) + factors**2 * doubt
    shape = (forecast - parametric.curves(mean, variance, whole)) * np.minimum(factors, np.sqrt(factors))[:, None]
    shape *= np.minimum(mean, 1)[:, None] ** np.minimum(np.abs(np.log(factors)), 1)[:, None]
    found = np.sort(parametric.curves(factors * mean, wider, whole) + shape, axis=1)
    for _ in range(3):
        found = curves.with_mean(found, whole, factors * mean)
    return np.where(is_selling[:, None], found, forecast)
