"""How far off the far forecaster is at each distance, learnt by trying it from earlier origins.

    variance = a × one period's noise + b × mean²

`a` and `b` are regressed on the squared errors at each distance, and shrunk toward a prior that also carries them on
beyond what the history can test. What is then amiss in the quantiles is mended as in `calibration.py`. The errors of
sums show how much of each term the periods share, which is their correlation.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy import special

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
_ITEMS_A_WINDOW = 60
_NOISE_SHARES, _DRIFT_SHARES = (0, 0.01, 0.03, 0.06, 0.12, 0.25, 0.5, 0.9), (0.1, 0.3, 0.5, 0.75, 1)
_SUM_LEVELS = np.array([0.1, 0.9, 0.97])
# Of a usual sale.
_CRUMB, _LEAST_MEAN = 0.2, 0.005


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
    """The shares of `a` and of `b` that two periods have in common, for each of `_SPANS`."""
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
            found = _regression(parts, squares, start, some.size(year))
            before, ratio = float(prior(distances[band])), 2 + some.size(year) / hp.DRIFT_CASES_A_RATIO
            found = np.minimum(found, [max(np.sqrt(ratio), last[0]), max(ratio * before, start[1])])
            terms[:, band] = last = np.maximum(found, [0.5, 0.8 * last[1]])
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

        ratio = np.clip(mean / (curves.means(shaped(1), whole) + 1e-100), 0.5, 2)
        found, moved = shaped(ratio), np.abs(ratio - 1) > 0.1
        found[moved] = curves.with_mean(found[moved], whole[moved], mean[moved])
        return found

    def correlation(self, mean: Array, noise: Array, span: int) -> Array:
        """Between two of the first `span` periods, from each item's mean and noise in a usual one."""
        a, b = (np.interp(span / self.year, _SPANS, shares) for shares in self.shared)
        return np.asarray(self.variance(np.sqrt(b) * mean, a * noise, span / 2) / self.variance(mean, noise, span / 2))

    def _shared(self, trials: list[Trial]) -> Array:
        """The posterior means of the two shares, by the pinball loss of sums under each pair of them."""
        shares = np.array(np.meshgrid(_NOISE_SHARES, _DRIFT_SHARES)).reshape(2, -1)
        log_odds, found = -shares[0] / 0.15 - ((shares[1] - hp.SHARED_DRIFT_PRIOR) / 0.3) ** 2 / 2, list[Array]()
        for span in np.maximum(np.round(_SPANS * self.year).astype(int), 2):
            tried = [trial for trial in trials if trial.mean.shape[1] >= span]
            sums = np.hstack([np.empty((5, 0)), *(self._sums(trial, span) for trial in tried)])
            if count := sums.shape[1]:
                windows = min(np.ptp([trial.origin for trial in tried]) / span + 1, len(tried))
                size = windows * min(count / len(tried), _ITEMS_A_WINDOW)
                # Each span starts from half of what the shorter ones showed.
                log_odds = log_odds / (1 + bool(found)) - size * np.log(_losses(sums[:, :: 1 + count // 3000], shares))
            found.append(shares @ special.softmax(log_odds))
        return np.transpose(found)

    def _sums(self, trial: Trial, span: int) -> Array:
        """For each item: the sum's mean and demand, its periods' variances, and both terms over all pairs of them."""
        known = np.isfinite(trial.demand[:, :span])
        mean, noise = trial.mean[:, :span] * known, trial.noise[:, :span] * known
        terms = [self.variance(*parts, np.arange(span)) for parts in ((0 * mean, noise), (mean, 0 * noise))]
        pairs = [np.maximum(np.sqrt(term).sum(1) ** 2 - term.sum(1), 0) for term in terms]
        found = np.array([mean.sum(1), np.nansum(trial.demand[:, :span], axis=1), np.sum(terms, axis=(0, 2)), *pairs])
        return found[:, (known.sum(1) > 1) & (found[0] > _LEAST_MEAN * known.sum(1))]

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
            shapes.append(calibration.reshaping(odds, weights, 4 * size**2 / (size + 50)))
        return np.array(shapes)


def _curves(mean: Array, variance: Array, whole: Mask) -> Array:
    """Goods sold by weight have periods with no sale too, which a gamma distribution gives as crumbs."""
    found = parametric.curves(mean, variance, whole)
    crumb = (_CRUMB * np.maximum(mean, variance / mean))[~whole, None]
    found[~whole] = np.minimum(found[~whole], 2 * (found[~whole] - crumb))
    return found


def _losses(sums: Array, shares: Array) -> Array:
    """For each pair of shares, with a sum as a gamma variable by the cube of Wilson and Hilferty (1931)."""
    mean, demand, own = sums[:3]
    ninth = ((own + shares.T @ sums[3:]) / mean**2 / 9).clip(max=0.3)[..., None]
    short = demand[:, None] - mean[:, None] * (1 - ninth + special.ndtri(_SUM_LEVELS) * np.sqrt(ninth)).clip(0) ** 3
    scale = np.sqrt(own + 0.1 * sums[3:].sum(0))[:, None]
    return np.asarray((np.maximum(_SUM_LEVELS * short, (_SUM_LEVELS - 1) * short) / scale).mean((1, 2)) + 1e-9)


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
        # An item that was given up for dead is no guide to the others' errors.
        chances = np.minimum(chances, 1) * np.minimum(trial.mean / _LEAST_MEAN, 1)
        cells = items, steps = np.nonzero(np.isfinite(trial.demand) & (random.random(trial.mean.shape) < chances))
        values = trial.mean[cells], trial.noise[cells], trial.demand[cells], trial.unit[items], trial.whole[items]
        parts.append([items, trial.origin + steps, years[steps], *values])
    return _Cases._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _regression(parts: Array, squares: Array, start: Array, size: float) -> Array:
    """Squared errors = coefficients · parts, by scoring. The cases are like `size` independent ones."""
    if not len(squares):
        return start
    found = start
    for _ in range(8):
        variance = found @ parts + 1e-6
        slopes = parts / variance
        surprise = np.minimum(squares / variance, hp.FAR_OUTLIER_STD**2) - 1
        curvature = slopes @ slopes.T / len(squares)
        ridge = np.diag(hp.DRIFT_PRIOR_CASES * np.diag(curvature) + 1e-9)
        score = size * slopes @ surprise / len(squares) + ridge @ (start - found)
        found = np.clip(found + np.linalg.solve(size * curvature + ridge, score), found / 4, 10)
    return np.asarray(found)
