"""The lift that prices and features give each item, by a plain regression that the smoother has no part in.

    sales = a level for each item, weekday and block of weeks × exp(coefficients · terms)

The levels are profiled out, as in a fixed-effects Poisson regression (Hausman, Hall and Griliches 1984), so seasons and
trends need no model. The plain forecasters and the yearly patterns work on sales with this lift taken out.
"""

from collections.abc import Iterator

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.dispersion import variance_function
from solvers.forecasting.exponential_smoothing import log_secant
from solvers.forecasting.random_effects import RandomEffects
from solvers.forecasting.regression_terms import Term
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.censoring import is_informative
from solvers.sales.panel import Panel

_MOST_BLOCKS = 13
_NEWTON_STEPS = 3


def planned_lift(panel: Panel, terms: list[Term], groups: list[Index], seen: int) -> Numbers:
    """Items × periods, past and planned, from the sales of the first `seen` periods."""
    count, terms = len(panel.items), [term for term in terms if term.kind == "feature"]
    if not terms:
        return np.broadcast_to(np.float32(1), (count, len(panel.dates)))
    logs = np.zeros((count, len(panel.dates)), np.float32)
    for term, coefficient in zip(
        terms, lift_coefficients(panel, terms, groups, seen).T.astype(np.float32), strict=True
    ):
        logs += coefficient[:, None] * (term.values - term.values[:, : max(seen, 1)].mean(1, keepdims=True))[term.rows]
    return np.exp(logs.clip(-np.log(hp.LARGEST_LIFT), np.log(hp.LARGEST_LIFT)), dtype=np.float32)


def lift_coefficients(panel: Panel, terms: list[Term], groups: list[Index], seen: int) -> Array:
    """Items × terms."""
    count = len(panel.items)
    effects = RandomEffects(terms, groups, count)
    sold = np.nan_to_num(panel.units[:, :seen])
    size = np.maximum(sold.sum(1) / np.maximum((sold > 0).sum(1), 1), 1e-100)[:, None, None]
    whole, dispersion = (sold == sold.round()).all(1)[:, None, None], None
    for _ in range(_NEWTON_STEPS + 1):
        squares, freedom = np.zeros((2, count))
        effects.forget(0)
        for units, values in _blocks(panel, terms, panel.frequency.week, seen):
            known = np.isfinite(units)
            logs = np.einsum("nk,nkbw->nbw", effects.coefficients, values - values[:, :, :1])
            share = known * np.exp(logs.clip(-8, 8))
            share /= np.maximum(share.sum(1, keepdims=True), 1e-100)
            mean = np.maximum(share * np.nansum(units, axis=1, keepdims=True), 1e-9 * size)
            demand, shape = np.where(known, units, mean), variance_function(mean, size, whole)
            squares += ((demand - mean) ** 2 / shape).sum((1, 2))
            freedom += (known * (1 - share) * (mean > 1e-9 * size)).sum((1, 2))
            if dispersion is not None:
                variance = dispersion * shape
                demand = np.minimum(demand, mean + hp.OUTLIER_STD * np.sqrt(variance))
                weight = hp.EFFECTIVE_SIZE_PER_PERIOD * known * mean / variance
                slopes = values - (share[:, None] * values).sum(2, keepdims=True)
                curvature = weight * mean * log_secant(demand, mean, variance / mean)
                parts = (part.reshape(count, -1) for part in (weight * (demand - mean), curvature))
                effects.observe(slopes.reshape(count, len(terms), -1), *parts)
        if dispersion is not None:
            effects.update()
        dispersion = ((squares + 0.3 * size.ravel()) / (freedom + 1))[:, None, None]
    return effects.coefficients


def _blocks(panel: Panel, terms: list[Term], week: int, seen: int) -> Iterator[tuple[Array, Numbers]]:
    """Sales (items × weeks × weekdays) and the terms' values, which have the terms after the items."""
    count = len(panel.items)
    for stop in range(seen, 2 * week - 1, -hp.LIFT_BLOCK * week)[:_MOST_BLOCKS]:
        periods = slice(max(stop - hp.LIFT_BLOCK * week, stop % week), stop)
        units = panel.units[:, periods]
        units = np.where(is_informative(units, panel.sold_out[:, periods]), units, np.nan)
        values = np.stack([term.values[:, periods][term.rows] for term in terms], axis=1)
        yield units.reshape(count, -1, week), values.reshape(count, len(terms), -1, week)
