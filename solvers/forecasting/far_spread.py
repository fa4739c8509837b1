"""How far off the far forecaster is at each distance, learnt by trying it from earlier origins.

    variance = a × one period's noise + b × mean²

`a` and `b` are regressed on the squared errors at each distance, and shrunk toward a prior that also carries them on
beyond what the history can test. The same regression on the errors of sums gives the correlation between periods, and
what is then amiss in the quantiles is mended as in `calibration.py`.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import calibration, curves, parametric
from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Array, Index, Mask, Numbers

# In years. Errors are pooled between each two of these.
_EDGES = np.array([0, 0.04, 0.1, 0.2, 0.35, 0.6, 1, 1.6])
_SHAPE_EDGES = np.array([0, 0.12, 0.4, 1.6])
_SPANS = np.array([0.08, 0.17, 0.33, 0.67])
FURTHEST_TRIED = float(_EDGES[-1])
_MOST_CASES = 60_000
# Errors at one time share its news, and those of one item its drift.
_CASES_A_MONTH, _CASES_AN_ITEM = 8, 8
_PRIOR_SHARED = 0.7
# Of a usual sale.
_CRUMB = 0.1


class Trial(NamedTuple):
    """Items × distances from one origin, in each item's usual sales."""

    origin: int
    mean: Array
    noise: Array
    demand: Array
    """NaN where it is unknown."""
    unit: Array
    """For each item, one unit in those terms."""
    whole: Mask


class _Cases(NamedTuple):
    items: Index
    periods: Index
    years: Array
    mean: Array
    noise: Array
    demand: Array
    unit: Array
    whole: Mask

    def between(self, start: float, stop: float) -> Self:
        rows = (start <= self.years) & (self.years < stop)
        return type(self)._make(part[rows] for part in self)

    def size(self, year: float) -> float:
        """How many independent cases these are like."""
        months = np.bincount((self.periods * 12 / year).astype(int))
        by_time, by_item = (
            (counts / (1 + counts / most)).sum()
            for counts, most in ((months, _CASES_A_MONTH), (np.bincount(self.items), _CASES_AN_ITEM))
        )
        return float(min(by_time * 4, by_item))


class Spread(NamedTuple):
    year: float
    distances: Array
    """In years."""
    terms: Array
    """`a` and `b` at each of those."""
    shared: Array
    """The parts of `a` and of `b` that two periods have in common, for each of `_SPANS`."""
    shapes: Array
    """A matrix for each band of `_SHAPE_EDGES`."""

    @classmethod
    def of(cls, trials: list[Trial], year: float, seen: int) -> Self:
        """`seen` is the length of the history."""

        def prior(years: Numbers) -> Array:
            unknown = hp.UNKNOWN_SEASON_VARIANCE * np.minimum(4 * years, 1) * (seen < hp.SHORTEST_SEASONAL_YEARS * year)
            return np.asarray(hp.DRIFT_PRIOR[0] + hp.DRIFT_PRIOR[1] * years + unknown)

        cases, distances = _sample(trials, year), np.r_[(_EDGES[1:] + _EDGES[:-1]) / 2, 3]
        terms, last, before = np.zeros((2, len(distances))), np.array([1.0, 0.0]), 0.0
        for band, edges in enumerate([*pairwise(_EDGES), (np.inf, np.inf)]):
            some = cases.between(*edges)
            distances[band] = some.years.mean() if some.years.size else distances[band]
            # Each distance starts from the one before, and widens as the prior does, or less if it has so far.
            pace = np.clip((last[1] + 0.01) / (before + 0.01), 0.3, 2)
            start = last + np.array([0, pace * (prior(distances[band]) - before)])
            parts, squares = np.array([some.noise, some.mean**2]), (some.demand - some.mean) ** 2
            found = _regression(parts, squares, 0, start, some.size(year), hp.FAR_OUTLIER_STD[0])
            terms[:, band] = last = np.maximum(found, [0.5, 0.8 * last[1]])
            before = float(prior(distances[band]))
        spread = cls(year, distances, terms, np.zeros((2, len(_SPANS))), np.empty(0))
        # A history holds only so many stretches of each length, and the next may differ from them all.
        unseen = np.minimum(terms[1], prior(distances)) * np.minimum(hp.UNSEEN_DRIFT * distances * year / seen, 1)
        wider = np.array([terms[0], terms[1] + unseen])
        return cls(year, distances, wider, spread._shared(trials), spread._shapes(cases))

    def variance(self, mean: Array, noise: Array, distances: Numbers) -> Array:
        a, b = (np.interp((distances + 0.5) / self.year, self.distances, term) for term in self.terms)
        return np.asarray(a * noise + b * mean**2)

    def curves(self, mean: Array, variance: Array, whole: Mask, distances: Index) -> Array:
        """Items × distances × levels, with the mean as given."""
        shares = _shape_shares((distances + 0.5) / self.year)
        shapes, whole = np.tensordot(shares, self.shapes, (0, 0)), np.broadcast_to(whole[:, None], mean.shape)

        def shaped(ratio: Numbers) -> Array:
            found = _curves((mean * ratio).ravel(), (variance * ratio).ravel(), whole.ravel())
            return np.asarray((found.reshape(*mean.shape, -1).swapaxes(0, 1) @ shapes).swapaxes(0, 1))

        return shaped(np.clip(mean / (curves.means(shaped(1), whole) + 1e-100), 0.5, 2))

    def correlation(self, mean: Array, noise: Array, span: int) -> Array:
        """Between two of the first `span` periods, from each item's mean and noise in a usual one."""
        a, b = (np.interp(span / self.year, _SPANS, term) for term in self.shared)
        return np.asarray((a * noise + b * mean**2) / self.variance(mean, noise, span / 2))

    def _shared(self, trials: list[Trial]) -> Array:
        found, last = np.zeros((2, len(_SPANS))), np.zeros(2)
        for place, span in enumerate(np.maximum(np.round(_SPANS * self.year).astype(int), 2)):
            drift = np.interp(span / self.year / 3, self.distances, self.terms[1])
            sums = [self._sums(trial, span) for trial in trials if trial.mean.shape[1] >= span]
            noise, means, squares, own = np.hstack([np.empty((4, 0)), *sums])
            origins = [trial.origin for trial in trials if trial.mean.shape[1] >= span]
            windows = min(np.ptp(origins or [0]) / span + 1, len(origins))
            size = min(len(own) * windows / max(len(origins), 1), 4 * _CASES_A_MONTH * windows)
            start = np.array([last[0], max(last[1], _PRIOR_SHARED * drift * (not place or not sums))])
            found[:, place] = last = _regression(
                np.array([noise, means]), squares, own, start, size, hp.FAR_OUTLIER_STD[1]
            )
        return found

    def _sums(self, trial: Trial, span: int) -> Array:
        """For each item: both terms over all pairs of periods, the squared error of the sum, and its periods' own."""
        known = np.isfinite(trial.demand[:, :span])
        mean, noise = trial.mean[:, :span] * known, trial.noise[:, :span] * known
        pairs = [part.sum(1) ** 2 - (part**2).sum(1) for part in (np.sqrt(noise), mean)]
        error = np.nansum(trial.demand[:, :span], axis=1) - mean.sum(1)
        return np.array([*pairs, error**2, self.variance(mean, noise, np.arange(span)).sum(1)])[:, known.sum(1) > 1]

    def _shapes(self, cases: _Cases) -> Array:
        variance = self.variance(cases.mean, cases.noise, cases.years * self.year - 0.5) / cases.unit**2
        found = _curves(cases.mean / cases.unit, variance, cases.whole)
        units, half = cases.demand / cases.unit, 0.5 * cases.whole
        draws = np.random.default_rng(0).uniform(1e-6, 1 - 1e-6, len(units))
        demand = curves.draw_between(found, np.where(units > 0, units - half, -np.inf), units + half, draws)
        odds, shapes = curves.odds_of(found, demand), list[Array]()
        for start, stop in pairwise(_SHAPE_EDGES):
            # A distance that has hardly been tried takes after the nearer ones.
            weights = np.where(cases.years < start, 0.02, 1.0) * np.where(cases.years < stop, 1, 0.02)
            size = max(cases.between(start, stop).size(self.year), cases.size(self.year) / 2)
            shapes.append(calibration.reshaping(odds, weights, 4 * size))
        return np.array(shapes)


def _curves(mean: Array, variance: Array, whole: Mask) -> Array:
    """Goods sold by weight have periods with no sale too, which a gamma distribution gives as crumbs."""
    found = parametric.curves(mean, variance, whole)
    crumb = (_CRUMB * np.maximum(mean, variance / mean))[~whole, None]
    found[~whole] = np.minimum(found[~whole], 2 * (found[~whole] - crumb))
    return found


def _shape_shares(years: Array) -> Array:
    """Bands × distances."""
    centres = (_SHAPE_EDGES[:-1] + np.minimum(_SHAPE_EDGES[1:], 1)) / 2
    return np.array([np.interp(years, centres, row) for row in np.eye(len(centres))])


def _sample(trials: list[Trial], year: float) -> _Cases:
    """With more of the near distances, whose bands are narrower."""
    random = np.random.default_rng(0)
    parts: list[list[Numbers]] = [[np.empty(0, kind) for kind in (int, int, *[float] * 5, bool)]]
    for trial in trials:
        years = (np.arange(trial.mean.shape[1]) + 0.5) / year
        chances = 1 / (years + 0.1)
        chances *= _MOST_CASES / len(trials) / len(trial.mean) / chances.sum()
        cells = items, steps = np.nonzero(np.isfinite(trial.demand) & (random.random(trial.mean.shape) < chances))
        values = trial.mean[cells], trial.noise[cells], trial.demand[cells], trial.unit[items], trial.whole[items]
        parts.append([items, trial.origin + steps, years[steps], *values])
    return _Cases._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _regression(parts: Array, squares: Array, known: Numbers, start: Array, size: float, outlier: float) -> Array:
    """Squared errors = known + coefficients · parts, by scoring. The cases are like `size` independent ones."""
    if not len(squares):
        return start
    found = start
    for _ in range(8):
        variance = known + found @ parts + 1e-6
        slopes = parts / variance
        surprise = np.minimum(squares / variance, outlier**2) - 1
        curvature = slopes @ slopes.T / len(squares)
        ridge = np.diag(hp.DRIFT_PRIOR_CASES * np.diag(curvature) + 1e-9)
        score = size * slopes @ surprise / len(squares) + ridge @ (start - found)
        found = np.clip(found + np.linalg.solve(size * curvature + ridge, score), found / 4, 10)
    return np.asarray(found)
