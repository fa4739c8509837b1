"""A Gaussian copula over the periods that one order must cover (Pinson and others 2009), and demand paths from it.

    demand in period t = its quantile at Φ(√ρ·z + √(1 − ρ)·zₜ),        z and zₜ standard normal

If the level is misjudged, every period is wrong in the same direction, and their sum is far less sure than independent
errors would make it. The correlation ρ is measured on pairs of past forecasts from one origin.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from solvers.forecasting import curves
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.features import features_of
from solvers.forecasting.states import SmootherStates
from solvers.forecasting.training_set import Sample, demand_in
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.censoring import is_informative

_MOST_PAIRS = 20_000
# Correlations are rounded to these, so that many items can share one set of draws.
_ROUNDED = np.array([0, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8])


def correlation_of(states: SmootherStates, sample: Sample, reach: Index, seen: int) -> float:
    """One for all items, from the first `seen` periods."""
    random, panel = np.random.default_rng(1), states.panel
    items, origins = sample.items, sample.origins
    usable = (reach[items] > 1) & (origins + reach[items] <= seen) & (states.first_sale[items] + 2 < origins)
    if seen > 1.5 * states.frequency.year:
        # A season that is not yet known makes all errors alike.
        usable &= origins >= states.frequency.year
    rows = random.permutation(np.flatnonzero(usable))[:_MOST_PAIRS]
    items, origins = items[rows], origins[rows]
    first = random.integers(reach[items])
    steps = np.array([first, (first + random.integers(1, reach[items])) % reach[items]])
    informative = is_informative(panel.units[items, origins + steps], panel.sold_out[items, origins + steps]).all(0)
    items, origins, steps = items[informative], origins[informative], steps[:, informative]
    if not len(items):
        return hp.CORRELATION_PRIOR_MEAN
    scores = np.empty((2, 2, len(items)))
    for k, step in enumerate(steps):
        features = features_of(states, items, origins, step)
        for draw in (0, 1):
            demand = demand_in(panel, (items, origins + step), features, random.uniform(1e-6, 1 - 1e-6, len(items)))
            scores[k, draw] = special.ndtri(special.expit(curves.odds_of(features.curves, demand).clip(-6, 6)))
    expected = hp.LOWEST_NORMAL_SCORE * special.ndtr(hp.LOWEST_NORMAL_SCORE) + np.exp(
        -(hp.LOWEST_NORMAL_SCORE**2) / 2
    ) / np.sqrt(2 * np.pi)
    scores = np.maximum(scores, hp.LOWEST_NORMAL_SCORE) - expected
    # Whole units and sell-outs hide part of each score. Two draws of the same one show how much is left.
    covariance, variance = scores[0].mean(0) @ scores[1].mean(0), (scores**2).mean((0, 1)).sum() + 1e-9
    reliability = (scores.prod(1).mean(0).sum() / variance) ** 2
    evidence = len(items) * reliability
    found = (evidence * covariance / variance + hp.CORRELATION_PRIOR_PAIRS * hp.CORRELATION_PRIOR_MEAN) / (
        evidence * reliability + hp.CORRELATION_PRIOR_PAIRS
    )
    return float(np.clip(found, 0, _ROUNDED[-1]))


def paths(forecast: Array, correlation: Array, whole: Numbers, count: int) -> Array:
    """`count` equally likely paths (items × periods × paths) from curves (items × periods × levels)."""
    items, periods, levels = forecast.shape
    found = (forecast.reshape(-1, levels) @ _reading(count)).reshape(items, periods, count)
    np.maximum(found, 0, out=found)
    found[whole] = np.rint(found[whole])
    nearest = np.abs(correlation[:, None] - _ROUNDED).argmin(1)
    for kind in np.unique(nearest) if periods > 1 else ():
        rows = nearest == kind
        found[rows] = found[rows].reshape(-1, periods * count).take(_ranks(periods, count, kind), axis=1)
    return found


@lru_cache(maxsize=8)
def _reading(count: int) -> Array:
    return curves.weights(special.logit((np.arange(count) + 0.5) / count))


@lru_cache(maxsize=16)
def _ranks(periods: int, count: int, kind: int) -> Index:
    """Every period takes each of its evenly spaced quantiles once, and so does their sum: few paths are then enough."""
    correlation = _ROUNDED[kind]
    common = special.ndtri((np.arange(count) + 0.5) / count)
    own = np.random.default_rng(2).standard_normal((periods, count))
    if 2 * periods < count:
        own = np.linalg.qr(np.vstack([np.ones(count), common, own]).T)[0].T[2:] * np.sqrt(count)
    scores = np.sqrt(correlation + (1 - correlation) / periods) * common + np.sqrt(1 - correlation) * (
        own - own.mean(0)
    )
    ranks: Index = scores.argsort(1).argsort(1) + count * np.arange(periods)[:, None]
    return ranks
