"""Fits the demand model to a panel, in this order:

    exponential smoothing   level × weekday index × exp(price, feature, peak, season and trend terms)
    forecast combination    weighs that against moving averages, item by item, and gives it a dispersion
    quantile correction     calibrates the quantiles of that, and corrects them by networks that all items share
    copula                  joins the periods into paths
    ceilings                hand an item to a moving average if all that ends far above its history

The history ends in two equal holdouts. The model as it stood before each is kept, so that a decision can be tuned on
the first and then tested on the second. Throughout, `reach` is the forecast horizon, `seen` the length of the training
window, and `whole` marks the items that sell in whole units.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solvers import progress
from solvers.forecasting import cold_start
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.baselines import MOVING_AVERAGE, baseline_curves
from solvers.forecasting.ceilings import ceilings
from solvers.forecasting.combination import Combination
from solvers.forecasting.copula import correlation_of, paths
from solvers.forecasting.features import features_of
from solvers.forecasting.preparation import canonical_order, prepare
from solvers.forecasting.quantile_correction import QuantileCorrector
from solvers.forecasting.regressors import Regressors
from solvers.forecasting.states import BASELINES, SmootherStates, smooth
from solvers.forecasting.training_set import Sample, TrainingSet
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.sales.panel import Panel

# A replay of this many forecasts says all that one of every item would.
_MOST_REPLAYED = 40_000
_FEWEST_PERIODS = 12
_CHECKED_AT_ONCE, _CHECKED_PATHS = 20_000, 40


class Forecast(NamedTuple):
    curves: Array
    """Items × periods × levels, as in `curves.py`."""
    correlation: Array
    whole: Numbers


@dataclass(frozen=True)
class Forecaster:
    """The model as it stood when period `start` began. Its levels carry on from there, but it learns nothing more."""

    states: SmootherStates
    corrector: QuantileCorrector
    correlation: float
    start: int
    stop: int
    baseline: str | None = None
    """The plain forecaster that stands in for the model, if any."""

    def forecast(self, items: Index, origins: Numbers, steps: Index) -> Forecast:
        """For the periods `origins + steps`, from the sales before `origins`: one origin, or one for each item."""
        origins, panel = np.broadcast_to(origins, items.shape), self.states.panel
        if self.baseline:
            curves = baseline_curves(self.baseline, self.states, items, origins, steps)
        else:
            cases = items.repeat(len(steps)), origins.repeat(len(steps)), np.tile(steps, len(items))
            curves = self.corrector.curves(features_of(self.states, *cases)).reshape(len(items), len(steps), -1)
        state = self.states.state(items, origins)
        curves[state.age == 0] = 0
        if panel.shut is not None:
            curves[panel.shut[items[:, None], origins[:, None] + steps]] = 0
        correlation = np.maximum(self.correlation, 1 / (state.age + 1)) * (self.baseline != MOVING_AVERAGE)
        return Forecast(curves, correlation, state.whole)


class Model(NamedTuple):
    """Its methods take and give items as the panel had them. Its fields have them in the canonical order."""

    latest: Forecaster
    replays: list[Forecaster]
    """One for each of the last two stretches. None if the history is too short."""
    replayed: Index
    """The items that those can forecast."""
    order: Index
    """Each item's row in the panel."""
    rank: Index
    """The inverse of `order`."""
    runaways: Mask
    """The items that a plain forecaster has taken over."""

    @property
    def supported(self) -> int:
        """The furthest distance that the history can support."""
        return self.latest.start // 2

    def expected(self, items: Index, periods: int) -> Array:
        """Items × periods: the mean demand from `start` on."""
        panel = self.latest.states.panel
        near = paths(*self.forecast(items, np.arange(len(panel.dates) - panel.past)), 200).mean(2)
        return np.asarray(near[:, self._wrapped(np.arange(periods))])

    def ranges(self, items: Index, periods: int) -> tuple[Array, Array, Array]:
        """The 10% point, the mean and the 90% point, each as items × periods."""
        demand = np.sort(paths(*self.forecast(items, np.arange(periods)), 5), axis=2)
        return demand[..., 0], self.expected(items, periods), demand[..., -1]

    def _wrapped(self, steps: Index) -> Index:
        panel = self.latest.states.panel
        ahead = len(panel.dates) - panel.past
        cycle = min(ahead, 7)
        return np.where(steps < ahead, steps, ahead - cycle + (steps - ahead) % cycle)

    def forecast(self, items: Index, steps: Index) -> Forecast:
        """For the periods to plan, counted from 0."""
        states, origin, items, steps = self.latest.states, self.latest.start, self.rank[items], self._wrapped(steps)
        steps = steps + states.panel.past - origin
        found = self._checked(items, steps)
        unknown = np.flatnonzero(np.isnan(states.panel.units[items]).all(1))
        if unknown.size and (states.first_sale < origin).any():
            state = states.state(np.arange(len(states.first_sale)), np.array(origin))
            selling = (state.age > 0) & (state.idle <= max(states.frequency.year / 4, state.idle[state.age > 0].min()))
            groups, mixtures = states.regressors.groups, dict[bytes, tuple[Array, bool]]()
            for row in unknown:
                peers = cold_start.find_peers(items[row], groups, state.level, selling)
                if (key := peers.tobytes()) not in mixtures:
                    theirs = self._checked(peers, steps)
                    mixtures[key] = cold_start.mixture(theirs.curves), theirs.whole.all()
                found.curves[row], found.whole[row] = mixtures[key]
                found.correlation[row] = hp.COLD_START_CORRELATION
                if states.panel.shut is not None:
                    found.curves[row, states.panel.shut[items[row], origin + steps]] = 0
        return found

    def ceilings(self, spans: Index, reach: Index) -> Array:
        """As in `ceilings.py`."""
        return ceilings(self.latest.states, spans[self.order], reach[self.order])[self.rank]

    def by_baseline(self, name: str) -> Self:
        return self._replace(latest=replace(self.latest, baseline=name), runaways=np.zeros_like(self.runaways))

    def _checked(self, items: Index, steps: Index) -> Forecast:
        found = self.latest.forecast(items, self.latest.start, steps)
        if (plain := self.runaways[items]).any():
            found.curves[plain] = _fallback(self.latest).forecast(items[plain], self.latest.start, steps).curves
        return found


def fit(
    panel: Panel, reach: Index, *, joint: bool, country: str | None = None, furthest: int = 0, near: Index | None = None
) -> Model:
    """Each item will be forecast up to `reach` periods ahead. `joint` says that paths over those will be wanted."""
    frequency = panel.frequency
    known = np.flatnonzero(np.isfinite(panel.units).any(0))
    first, end = (int(known[0]), int(known[-1]) + 1) if known.size else (0, panel.past)
    length = min(max(frequency.order_holdout, 2 * int(np.median(reach))), (end - first) // 5)
    length *= end - first >= _FEWEST_PERIODS
    tuned, tested = end - 2 * length, end - length
    order = canonical_order(panel, reach, tested)
    (as_of, panel), reach = prepare(panel.take(order), tested, end, country), reach[order]
    replayed = _replayed(panel, reach, tested, length)
    sample = Sample.draw(panel, tested, reach, panel.past - end)
    wanted = np.zeros((panel.past + 1, len(panel.items)), bool)
    wanted[sample.origins, sample.items] = wanted[tuned:end, replayed] = wanted[end] = True

    def follow(panel: Panel) -> tuple[SmootherStates, TrainingSet]:
        regressors = Regressors.of(panel, tested, country)
        states = smooth(panel, regressors, Combination(regressors, reach, joint=joint), wanted)
        return states, TrainingSet.of(states, sample)

    progress.report(0, "Following each item's sales")
    (states, training), corrector, stages = follow(as_of), QuantileCorrector(), []
    for start, stop, done in ((tuned, tested, 0.25), (tested, end, 0.6), (end, end, 0.8)):
        progress.report(done, "Learning from all items")
        if start == end and states.panel.units is not panel.units:
            states, training = follow(panel)
        if start > corrector.seen:
            corrector = corrector.fit(training, start, frequency.year)
        correlation = correlation_of(states, sample, reach, start) if joint else 0.0
        stages.append(Forecaster(states, corrector, correlation, start, stop))
    latest = replace(stages[2], states=replace(states, panel=panel))
    replays = stages[:2] if replayed.size else []
    return Model(latest, replays, replayed, order, order.argsort(), _runaways(latest, reach, joint=joint))


def _fallback(latest: Forecaster) -> Forecaster:
    return replace(latest, baseline=BASELINES[0])


def _runaways(latest: Forecaster, reach: Index, *, joint: bool) -> Mask:
    """The items whose demand to come is put far above both their ceiling and the plain forecast."""
    ceiling = ceilings(latest.states, reach if joint else np.ones_like(reach), reach)
    found, idle = np.zeros(len(reach), bool), latest.states.panel.past - latest.start

    def high(forecaster: Forecaster, items: Index, periods: int) -> Array:
        demand = paths(*forecaster.forecast(items, latest.start, idle + np.arange(periods)), _CHECKED_PATHS)
        return np.asarray(np.quantile(demand.sum(1) if joint else demand.max(1), 0.95, axis=1))

    for periods in np.unique(reach).tolist():
        alike, size = np.flatnonzero((reach == periods) & np.isfinite(ceiling)), max(_CHECKED_AT_ONCE // periods, 1)
        for start in range(0, len(alike), size):
            items = alike[start : start + size]
            learnt = high(latest, items, periods)
            # Written so that a forecast that is not a number fails too.
            if (far := ~(learnt <= hp.CEILING_RATIO * ceiling[items])).any():
                found[items[far]] = ~(learnt[far] <= 2 * high(_fallback(latest), items[far], periods))
    return found


def _replayed(panel: Panel, reach: Index, tested: int, length: int) -> Index:
    """A random sample of the items that were on sale before the test, and whose orders would arrive within it."""
    items = np.random.default_rng(0).permutation(len(reach))
    items = items[((panel.units[:, :tested] > 0).any(1) & (reach <= length))[items]]
    return np.sort(items[: 1 + np.searchsorted(np.cumsum(reach[items] * length), _MOST_REPLAYED)])
