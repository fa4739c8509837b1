"""Fits the demand model to a panel, in this order:

    exponential smoothing   level × weekday index × exp(price, feature, peak, season and trend terms)
    forecast combination    weighs that against moving averages, item by item, and gives it a dispersion
    quantile correction     calibrates the quantiles of that, and corrects them by networks that all items share
    copula                  joins the periods into paths
    ceilings                hand an item to a moving average if all that ends far above its history
    far forecaster          takes over where an order's reach ends
    overrides               apply the planner's factors and bookings

The history ends in two equal holdouts. The model as it stood before each is kept, so that a decision can be tuned on
the first and then tested on the second. Throughout, `reach` is the forecast horizon, `seen` the length of the training
window, and `whole` marks the items that sell in whole units.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from solvers import progress
from solvers.forecasting import cold_start, curves
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.baselines import MOVING_AVERAGE, baseline_curves
from solvers.forecasting.ceilings import ceilings
from solvers.forecasting.combination import Combination
from solvers.forecasting.copula import correlation_of, paths
from solvers.forecasting.far import FarForecaster, Tryout
from solvers.forecasting.features import features_of
from solvers.forecasting.overrides import laid_out, overruled
from solvers.forecasting.preparation import canonical_order, prepare
from solvers.forecasting.quantile_correction import QuantileCorrector
from solvers.forecasting.regressors import Regressors
from solvers.forecasting.states import BASELINES, SmootherStates, State, smooth
from solvers.forecasting.training_set import Sample, TrainingSet
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.numeric.groups import members, numbered
from solvers.sales.arrays import blocks
from solvers.sales.overrides import Overrides
from solvers.sales.panel import Panel
from solvers.sales.schedule import PRICE

# A replay of this many forecasts says all that one of every item would.
_MOST_REPLAYED = 40_000
_FEWEST_PERIODS = 12
_CHECKED_AT_ONCE, _CHECKED_PATHS = 20_000, 40
_RANGE, _RANGES_AT_ONCE = (0.1, 0.9), 100_000
# At which the far curves of an item's peers are read.
_FAR_POINTS = 100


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


@dataclass(frozen=True)
class Model:
    """Its methods take and give items as the panel had them, and count steps from `start`. Its fields have the items in
    the canonical order. The planner's overrides are in all that it forecasts, and in none of its replays."""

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
    near: Index
    """For each item, the step from which `far` takes over."""
    far: FarForecaster
    supported: int
    """The furthest distance at which the history can test a forecast: half its length."""
    _near_means: Array
    """Items × near steps, without overrides. NaN until they are worked out."""

    def forecast(self, items: Index, steps: Index) -> Forecast:
        """The correlation suits a sum of all periods up to the last of `steps`."""
        items = self.rank[items]
        groups = members(numbered(np.minimum(self.near[items], steps.max() + 1)))
        parts, places = [self._joined(items[rows], steps) for rows in groups], np.concatenate(groups).argsort()
        found = Forecast._make(np.concatenate(part)[places] for part in zip(*parts, strict=True))
        if any(self._overrides):
            overruled(found.curves, found.whole, *laid_out(self._overrides, items, steps, found.whole))
        return found

    def expected(self, items: Index, periods: int) -> Array:
        """Items × periods: the mean demand."""
        items, steps, found = self.rank[items], np.arange(periods), np.empty((len(items), periods))
        for rows in members(numbered(self.near[items])) if len(items) else ():
            near = min(int(self.near[items[rows[0]]]), periods)
            found[rows, :near] = self._own_means(items[rows])[:, :near]
            if near < periods:
                found[rows, near:] = self._far_means(items[rows], steps[near:])
        factors, extras = laid_out(self._overrides, items, steps, self._whole[items])
        return np.asarray(found * factors + extras)

    def ranges(self, items: Index, periods: int) -> tuple[Array, Array, Array]:
        """The 10% point, the mean and the 90% point of demand, each as items × periods."""
        band, reading = np.empty((2, len(items), periods)), curves.weights(special.logit(np.array(_RANGE)))
        size = max(_RANGES_AT_ONCE // periods, 1)
        for start in range(0, len(items), size):
            forecast, _, whole = self.forecast(items[start : start + size], np.arange(periods))
            points = np.sort(forecast @ reading, axis=2).clip(0)
            band[:, start : start + size] = np.moveaxis(np.where(whole[:, None, None], points.round(), points), 2, 0)
        return band[0], self.expected(items, periods), band[1]

    def ceilings(self, spans: Index, reach: Index) -> Array:
        """As in `ceilings.py`, and raised by the overrides."""
        spans, reach = spans[self.order], reach[self.order]
        found, steps = ceilings(self.latest.states, spans, reach), np.arange(reach.max())
        for rows in blocks(len(reach), len(steps)) if any(self._overrides) else ():
            items, within = np.arange(len(reach))[rows], steps < reach[rows, None]
            factors, extras = laid_out(self._overrides, items, steps, self._whole[rows])
            found[rows] = found[rows] * np.maximum((factors * within).max(1), 1) + (extras * within).sum(1)
        return found[self.rank]

    def by_baseline(self, name: str) -> Self:
        plain, unknown = replace(self.latest, baseline=name), np.full_like(self._near_means, np.nan)
        return replace(self, latest=plain, runaways=np.zeros_like(self.runaways), _near_means=unknown)

    def _joined(self, items: Index, steps: Index) -> Forecast:
        is_near = steps < self.near[items[0]]
        if is_near.all():
            return self._near(items, steps)
        found, correlation = np.empty((len(items), len(steps), len(curves.LEVELS))), np.empty(len(items))
        if is_near.any():
            found[:, is_near] = self._near(items, steps[is_near]).curves
        far, steps = np.empty_like(found[:, ~is_near]), steps[~is_near]
        for rows, peers in self._sources(items):
            theirs, shared = self.far.curves(peers, steps, self._far_means(peers, steps))
            if not self._is_cold[items[rows[0]]]:
                far[rows], correlation[rows] = theirs, np.maximum(shared, 1 / (self._state.age[peers] + 1))
            else:
                mixed = cold_start.mixture(theirs, _FAR_POINTS)
                far[rows] = mixed * self.far.is_open(items[rows], steps)[..., None]
                correlation[rows] = hp.COLD_START_CORRELATION
        found[:, ~is_near] = far
        return Forecast(found, correlation, self._whole[items])

    def _near(self, items: Index, steps: Index) -> Forecast:
        panel, origin = self.latest.states.panel, self.latest.start
        found = self._checked(items, steps + panel.past - origin)
        for rows, peers in self._cold_starts(items):
            mixed = cold_start.mixture(self._checked(peers, steps + panel.past - origin).curves)
            is_shut = False if panel.shut is None else panel.shut[items[rows, None], panel.past + steps, None]
            found.curves[rows], found.whole[rows] = np.where(is_shut, 0, mixed), self._whole[items[rows]]
            found.correlation[rows] = hp.COLD_START_CORRELATION
        return found

    def _checked(self, items: Index, steps: Index) -> Forecast:
        found = self.latest.forecast(items, self.latest.start, steps)
        if (plain := self.runaways[items]).any():
            found.curves[plain] = _fallback(self.latest).forecast(items[plain], self.latest.start, steps).curves
        return found

    def _own_means(self, items: Index) -> Array:
        """The rows of `_near_means`."""
        unknown = items[np.isnan(self._near_means[items, self.near[items] - 1])]
        for near in np.unique(self.near[unknown]).tolist():
            alike, size = unknown[self.near[unknown] == near], max(_CHECKED_AT_ONCE // near, 1)
            for some in np.split(alike, range(size, len(alike), size)):
                found = self._near(some, np.arange(near))
                self._near_means[some, :near] = curves.means(found.curves, found.whole[:, None])
        return self._near_means[items]

    def _far_means(self, items: Index, steps: Index) -> Array:
        found = np.empty((len(items), len(steps)))
        for rows, peers in self._cold_starts(items):
            found[rows] = self._far_means(peers, steps).mean(0) * self.far.is_open(items[rows], steps)
        warm = np.flatnonzero(~self._is_cold[items])
        for near in np.unique(self.near[items[warm]]).tolist():
            some = items[rows := warm[self.near[items[warm]] == near]]
            found[rows] = self.far.means_after(self._own_means(some)[:, :near], some, steps)
        return found

    def _sources(self, items: Index) -> list[tuple[Index, Index]]:
        """Rows, and the items from which they are forecast."""
        warm = np.flatnonzero(~self._is_cold[items])
        return [*[(warm, items[warm])][: len(warm)], *self._cold_starts(items)]

    def _cold_starts(self, items: Index) -> list[tuple[Index, Index]]:
        """The rows that have no history, by the peers that they share."""
        rows = np.flatnonzero(self._is_cold[items])
        kinds, peers = self._peers
        alike = members(numbered(kinds[items[rows]])) if rows.size else []
        return [(rows[some], peers[kinds[items[rows[some[0]]]]]) for some in alike]

    @cached_property
    def _peers(self) -> tuple[Index, list[Index]]:
        return cold_start.peers_of(self.latest.states, self._state)

    @cached_property
    def _is_cold(self) -> Mask:
        return self._peers[0] >= 0

    @cached_property
    def _state(self) -> State:
        return self.latest.states.state(np.arange(len(self.order)), np.array(self.latest.start))

    @cached_property
    def _whole(self) -> Mask:
        whole, (kinds, peers) = self._state.whole.astype(bool), self._peers
        return np.where(kinds < 0, whole, np.array([*(whole[some].all() for some in peers), True])[kinds])

    @property
    def _overrides(self) -> Overrides:
        plans = self.latest.states.panel.plans
        return plans.overrides if plans else Overrides()


def fit(
    panel: Panel, reach: Index, *, joint: bool, country: str | None = None, furthest: int = 0, near: Index | None = None
) -> Model:
    """Each item will be forecast up to `reach` periods ahead. `joint` says that paths over those will be wanted.

    `furthest` > 0 says that distributions will be wanted further out, so the far forecaster is to be tried on the
    history. It takes over from each item's step `near`, which is by default where the panel ends.
    """
    frequency = panel.frequency
    known = np.flatnonzero(np.isfinite(panel.units).any(0))
    first, end = (int(known[0]), int(known[-1]) + 1) if known.size else (0, panel.past)
    length = min(max(frequency.order_holdout, 2 * int(np.median(reach))), (end - first) // 5)
    length *= end - first >= _FEWEST_PERIODS
    tuned, tested = end - 2 * length, end - length
    order = canonical_order(panel, reach, tested)
    near = np.full(len(reach), len(panel.dates) - panel.past) if near is None else np.maximum(near, reach)[order]
    panel, reach = panel.take(order), reach[order]
    # The states have no prices unless an order's own periods have some planned.
    price = panel.price if panel.plans and PRICE in panel.plans.schedules else None
    as_of, panel = prepare(panel, tested, end, country)
    replayed = _replayed(panel, reach, tested, length)
    sample = Sample.draw(panel, tested, reach, panel.past - end)
    wanted = np.zeros((panel.past + 1, len(panel.items)), bool)
    wanted[sample.origins, sample.items] = wanted[tuned:end, replayed] = wanted[end] = True
    tryout = Tryout.draw(panel, first, end if furthest else first)
    wanted[tryout.origins[:, None], tryout.items] = True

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
    means = np.full((len(reach), near.max()), np.nan)
    runaways = _runaways(latest, reach, means, joint=joint)
    far = FarForecaster(latest.states, end, tryout, price, country)
    return Model(latest, replays, replayed, order, order.argsort(), runaways, near, far, (end - first) // 2, means)


def _fallback(latest: Forecaster) -> Forecaster:
    return replace(latest, baseline=BASELINES[0])


def _runaways(latest: Forecaster, reach: Index, means: Array, *, joint: bool) -> Mask:
    """The items whose demand to come is put far above both their ceiling and the plain forecast. The others' `means`
    are filled in on the way."""
    ceiling = ceilings(latest.states, reach if joint else np.ones_like(reach), reach)
    found, idle = np.zeros(len(reach), bool), latest.states.panel.past - latest.start

    def high(forecast: Forecast) -> Array:
        demand = paths(*forecast, _CHECKED_PATHS)
        return np.asarray(np.quantile(demand.sum(1) if joint else demand.max(1), 0.95, axis=1))

    for periods in np.unique(reach).tolist():
        alike, size = np.flatnonzero((reach == periods) & np.isfinite(ceiling)), max(_CHECKED_AT_ONCE // periods, 1)
        for start in range(0, len(alike), size):
            items, steps = alike[start : start + size], idle + np.arange(periods)
            learnt = high(forecast := latest.forecast(items, latest.start, steps))
            # Written so that a forecast that is not a number fails too.
            if (far := ~(learnt <= hp.CEILING_RATIO * ceiling[items])).any():
                plain = high(_fallback(latest).forecast(items[far], latest.start, steps))
                found[items[far]] = ~(learnt[far] <= 2 * plain)
            sound = ~found[items]
            means[items[sound], :periods] = curves.means(forecast.curves[sound], forecast.whole[sound, None])
    return found


def _replayed(panel: Panel, reach: Index, tested: int, length: int) -> Index:
    """A random sample of the items that were on sale before the test, and whose orders would arrive within it."""
    items = np.random.default_rng(0).permutation(len(reach))
    items = items[((panel.units[:, :tested] > 0).any(1) & (reach <= length))[items]]
    return np.sort(items[: 1 + np.searchsorted(np.cumsum(reach[items] * length), _MOST_REPLAYED)])
