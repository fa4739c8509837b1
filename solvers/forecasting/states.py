"""Runs every forecaster over a panel, and keeps their state at the origins from which forecasts will be wanted."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.combination import Combination, with_fallback
from solvers.forecasting.dispersion import Dispersion, variance_function
from solvers.forecasting.exponential_smoothing import TINY, Observation, Smoother
from solvers.forecasting.moving_averages import PlainForecasters
from solvers.forecasting.random_effects import RandomEffects
from solvers.forecasting.regressors import Regressors
from solvers.forecasting.seasonal_index import visible_periods
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.sales.frequency import Frequency
from solvers.sales.panel import Panel

# The plain forecasters that may stand alone, in the order of `plain_means`.
BASELINES = ("recent_average", "long_average", "earlier_years")


class State(NamedTuple):
    """What is known of some items at some origins. They run along the last axis."""

    level: Array
    levels: Array
    gain: Array
    """The share of an error that the level takes up."""
    weekday: Array
    coefficients: Array
    anchor: Array
    """The values of the terms at which the levels hold."""
    recent_terms: Numbers
    effect_variance: Array
    """The variance of an effect on log demand, over its square. No two promotions are quite alike."""
    plain_levels: Array
    weights: Array
    dispersions: Array
    """Of the combined forecast, and then of each of `BASELINES`."""
    momentum: Array
    """The latest error and two log ratios of a fast level to a slow one, as means over each of the item's groups."""
    size: Array
    """The average of the sales that are not zero."""
    whole: Array
    age: Array
    idle: Array
    """Periods since the last sale."""


class Means(NamedTuple):
    """The last two axes are steps × items."""

    terms: Numbers
    effect: Array
    """exp(coefficients · terms)."""
    weekday: Array
    each: Array
    """The smoother's mean and the plain forecasters', which are NaN where there is no earlier year."""


@dataclass(frozen=True)
class SmootherStates:
    panel: Panel
    regressors: Regressors
    first_sale: Index
    """Each item's first period with a sale, or the length of the history."""
    _uncensored: Numbers
    """The demand that was taken to lie behind each sell-out, item by item."""
    _kept: Index
    _states: State

    @property
    def frequency(self) -> Frequency:
        return self.regressors.frequency

    def demand(self, items: Index) -> Array:
        """Items × past periods: sales, raised where they sold out. NaN where they say nothing of demand."""
        found, counts = self.panel.units[items], self._sell_outs
        rows, periods = np.nonzero(self.panel.sold_out[items])
        places = (counts.cumsum() - counts)[items[rows]] + np.arange(len(rows)) - np.searchsorted(rows, rows)
        found[rows, periods] = np.maximum(found[rows, periods], self._uncensored[places])
        return found

    @cached_property
    def _sell_outs(self) -> Index:
        return np.asarray(self.panel.sold_out.sum(1))

    def state(self, items: Index, origins: Index) -> State:
        """As it was when period `origins` began."""
        places = np.searchsorted(self._kept, origins * len(self.panel.items) + items)
        return State._make(part[..., places] for part in self._states)


def means_of(regressors: Regressors, state: State, items: Index, origins: Numbers, targets: Index) -> Means:
    """For the periods `targets` (steps × items), from the state at `origins`."""
    visible = visible_periods(regressors.frequency, origins, targets)
    terms = np.array([term.at(items, visible.get(term.kind, targets)) for term in regressors.terms])
    logs = np.einsum("kn,ksn->sn", state.coefficients, terms) - (state.coefficients * state.anchor).sum(0)
    effect = np.exp(logs.clip(-hp.LARGEST_LOG_EFFECT, hp.LARGEST_LOG_EFFECT))
    weekday = np.take_along_axis(state.weekday, targets % len(state.weekday), axis=0)
    plain = state.plain_levels[:, None] * regressors.patterns.lift[items, targets]
    plain[:2] *= regressors.patterns.borrowed[items, targets]
    plain[2:] *= regressors.patterns.profiles[:, items, visible["season"]]
    return Means(terms, effect, weekday, np.concatenate([[state.level * effect], plain]) * weekday)


def combined_mean(each: Array, weights: Array, size: Array) -> Array:
    return np.asarray(np.maximum((weights * with_fallback(each)).sum(0), 1e-4 * size))


def plain_means(each: Array, size: Array) -> Array:
    """Those of `BASELINES`. With no earlier year, the recent average stands in."""
    years = np.where(np.isnan(each[3:]), each[1], each[3:]).mean(0)
    return np.maximum([each[1], each[2], years], 1e-4 * size)


def smooth(panel: Panel, regressors: Regressors, combination: Combination, wanted: Mask) -> SmootherStates:
    """`wanted` is origins × items."""
    frequency, states = regressors.frequency, []
    run = _Filter(panel, regressors, combination)
    effects = RandomEffects(regressors.terms, regressors.groups, len(panel.items))
    for start, stop in _spans(panel.past, frequency):
        values = np.stack([term.values[:, start:stop].T[:, term.rows] for term in regressors.terms], axis=1)
        units, sold_out = panel.units[:, start:stop].T.copy(), panel.sold_out[:, start:stop].T.copy()
        gradients = []
        for k, period in enumerate(range(start, stop)):
            run.begin(period)
            states.append(run.state(np.flatnonzero(wanted[period])))
            seen = run.smoother.observe(period, units[k], sold_out[k], values[k])
            gradients.append(run.smoother.gradient(seen, values[k]))
            run.learn(period, seen, values[k])
        slopes, scores, weights = (np.array(part, float).T for part in zip(*gradients, strict=True))
        effects.forget(0.5 ** ((stop - start) / (hp.EFFECT_HALF_LIFE_YEARS * frequency.year)))
        effects.observe(np.ascontiguousarray(slopes), scores, weights)
        effects.update()
        run.smoother.adopt(effects.coefficients)
    run.begin(panel.past)
    states.append(run.state(np.flatnonzero(wanted[panel.past])))
    joined = State._make(np.concatenate(parts, axis=-1) for parts in zip(*states, strict=True))
    selling = panel.units > TINY
    first_sale = np.where(selling.any(1), selling.argmax(1), panel.past)
    return SmootherStates(panel, regressors, first_sale, run.demand.T[panel.sold_out], np.flatnonzero(wanted), joined)


class _Filter:
    """All that is carried from one period to the next."""

    def __init__(self, panel: Panel, regressors: Regressors, combination: Combination) -> None:
        frequency, count = regressors.frequency, len(panel.items)
        self._past, self._regressors, self._combination = panel.past, regressors, combination
        self.smoother = Smoother(frequency, np.tile([term.prior_mean for term in regressors.terms], (count, 1)))
        self._plain = PlainForecasters(frequency, regressors.patterns)
        self._dispersion = Dispersion(frequency, (1 + len(BASELINES), count))
        self._groups = _stacked(regressors.groups, count)
        self._momentum = np.zeros((3, *self._groups.shape))
        self.demand = np.zeros((panel.past, count), np.float32)
        self._week = np.zeros((2, frequency.week, count))

    def state(self, items: Index | slice) -> State:
        smoother = self.smoother
        whole = State(
            level=smoother.level,
            levels=smoother.levels,
            gain=smoother.gain,
            weekday=smoother.weekdays.index,
            coefficients=smoother.coefficients,
            anchor=smoother.anchor,
            recent_terms=smoother.recent_terms,
            effect_variance=smoother.effect_variance,
            plain_levels=self._plain.levels,
            weights=self._weights,
            dispersions=self._dispersion.value,
            momentum=self._momentum,
            size=smoother.size,
            whole=smoother.whole,
            age=smoother.age,
            idle=smoother.idle,
        )
        return State._make(part[..., items] for part in whole)

    def begin(self, period: int) -> None:
        """Judges the cover that has just passed, and forecasts the next."""
        year, combination, left = self._regressors.frequency.year, self._combination, self._past - period
        # An item's first off-season could not be foreseen, so it says next to nothing of the errors to come.
        share = np.where(self._plain.is_back_from_off_season, hp.FIRST_YEAR_WEIGHT**2, 1)
        self._dispersion.discount(share * np.where(period == round(year), hp.FIRST_YEAR_WEIGHT, 1))
        combination.settle(
            period, self.demand, self._plain.levels[1] + 0.01 * self.smoother.size, self.smoother.sale_sizes
        )
        self._weights = combination.weights.copy()
        self._weights[3:] *= self._plain.has_returned
        self._weights[0] += 1 - self._weights.sum(0)
        if (
            0 <= (spare := left - combination.steps.max() - 1) < hp.COMBINED_YEARS * year
            and not spare % combination.stride
        ):
            items, targets = np.arange(self.demand.shape[1]), period + combination.steps
            means = means_of(self._regressors, self.state(slice(None)), items, np.array(period), targets)
            combination.open(period, means.each, self.smoother.age > self._regressors.frequency.week)

    def learn(self, period: int, seen: Observation, terms: Numbers) -> None:
        smoother, week = self.smoother, self._week.shape[1]
        self.demand[period] = np.where(seen.seen, seen.demand, np.nan)
        in_season = self._learn_errors(period, seen)
        self._plain.learn(period, seen, smoother.size)
        smoother.learn(seen, terms, in_season > 0.5)
        self._dispersion.update(smoother.level, smoother.size, smoother.whole, smoother.sale_sizes)
        self._week[:, period % week] = seen.known * seen.demand, seen.known * seen.effect
        if week > 1 and (self._past - period) % week == 1:
            smoother.weekdays.learn(self._week[0], self._week[1], smoother.dispersion.value)

    def _learn_errors(self, period: int, seen: Observation) -> Array:
        """Gives how far each item was in season, from 0 to 1."""
        size, whole = self.smoother.size, self.smoother.whole
        each = np.vstack([seen.mean, self._plain.means(period, seen.weekday)])
        # A sale shows that an item has returned, and the surprise of that will not come again.
        weights = np.where(seen.selling, self._combination.weights, self._weights)
        means = np.vstack([combined_mean(each, weights, size), plain_means(each, size)])
        deviation = np.sqrt(self._dispersion.value[0] * variance_function(means[0], size, whole))
        error = seen.known * np.clip((seen.demand - means[0]) / deviation, -hp.OUTLIER_STD, hp.OUTLIER_STD)
        # Out of season nothing is forecast and nothing sells, which says little of the errors in season.
        in_season = np.minimum((means[0] + seen.demand) / (0.3 * self._plain.levels[1]), 1)
        squares = (seen.demand - means) ** 2 + seen.hidden_variance
        self._dispersion.learn(seen.credibility * in_season, squares, means, size, whole, seen.observed_share)
        lifted = self.smoother.levels + 0.1 * size
        signals = np.vstack([error.clip(-3, 3), np.log(lifted[:2] / lifted[2:4])])
        self._momentum = _group_means(self._groups, signals, seen.known)
        return np.asarray(in_season)


def _stacked(groups: list[Index], count: int) -> Index:
    """Groupings × items, with all items as the first grouping, and no two groups numbered alike."""
    starts = np.cumsum([0, 1, *(group.max() + 1 for group in groups)])[:-1]
    return np.asarray(np.array([np.zeros(count, int), *groups]) + starts[:, None])


def _group_means(groups: Index, signals: Array, known: Mask) -> Array:
    """Signals × groupings × items, shrunk toward zero by two more members."""
    size, *sums = (np.bincount(groups.ravel(), np.tile(known * part, len(groups))) for part in (1, *signals))
    return np.asarray((np.array(sums) / (size + 2))[:, groups])


def _spans(past: int, frequency: Frequency) -> list[tuple[int, int]]:
    edges = [0]
    while edges[-1] < past:
        length = min(max(edges[-1] // 5, frequency.week), int(hp.REFIT_YEARS * frequency.year))
        edges.append(min(edges[-1] + length, past))
    return list(pairwise(edges))
