"""Demand beyond an order's reach: `far_mean.py` gives its mean, and `far_spread.py` the distribution around that.

Each part is fitted when it is first asked for, so a list that needs only the means does not pay for the rest.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.curves import LEVELS
from solvers.forecasting.dispersion import variance_function
from solvers.forecasting.far_level import in_season
from solvers.forecasting.far_lift import FarLift, planned_periods
from solvers.forecasting.far_mean import Course, FarMean
from solvers.forecasting.far_spread import FURTHEST_TRIED, Spread, Trial
from solvers.forecasting.states import SmootherStates, State
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.sales.panel import Panel


class Tryout(NamedTuple):
    """The items and the earlier origins on which the far forecaster is tried."""

    items: Index
    origins: Index

    @classmethod
    def draw(cls, panel: Panel, first: int, end: int) -> Self:
        """The history runs from period `first` to before `end`."""
        year, week = panel.frequency[:2]
        # Forecasts made before any season was known say little of one that has it.
        earliest = max(round(year) if end - first >= 1.4 * year else (end - first) // 4, 2)
        most = min(end - first - earliest, round(2.5 * year)) // week
        lags = np.unique(np.ceil(most * np.linspace(0, 1, hp.FAR_ORIGINS + 1)[1:]).astype(int))
        selling = np.flatnonzero((panel.units > 0).any(1))
        items = np.sort(np.random.default_rng(0).permutation(selling)[: hp.FAR_TRIED_ITEMS])
        return cls(items, end - week * lags[(lags > 0) & (items.size > 0)])


@dataclass(frozen=True)
class _Stretch:
    """The forecaster for periods whose prices and features are planned, or that for the others."""

    means: FarMean
    tryout: Tryout

    @cached_property
    def course(self) -> Course:
        return self.means.course(np.arange(len(self.means.size)), self.means.origin)

    @cached_property
    def spread(self) -> Spread:
        year, seen = self.means.states.frequency.year, self.means.origin
        trials = [self._trial(origin) for origin in self.tryout.origins.tolist()]
        return Spread.of(trials, year, seen)

    def noise(self, items: Index, state: State, mean: Array, lift: Numbers) -> Array:
        """Items × periods: the variance that does not grow with the distance."""
        size, whole, age = state.size[:, None], state.whole[:, None], state.age[:, None]
        found = state.dispersions[:2].min(0)[:, None] * variance_function(mean, size, whole) * (1 + 1 / (age + 1))
        if self.means.lift:
            doubt = hp.EFFECT_VARIANCE_SHARE * np.minimum(state.effect_variance[:, None] * np.log(lift) ** 2, 1)
        else:
            doubt = self.means.states.regressors.lift_variance[items, None]
        return np.asarray(found + doubt * mean**2)

    @cached_property
    def _tried_demand(self) -> Array:
        return self.means.states.demand(self.tryout.items)

    def _trial(self, origin: int) -> Trial:
        means, items, states = self.means, self.tryout.items, self.means.states
        panel, state = states.panel, states.state(items, np.array(origin))
        periods = np.arange(origin, min(means.origin, origin + int(FURTHEST_TRIED * states.frequency.year)))
        lift = means.lift.past[items[:, None], periods] if means.lift else 1
        mean = means.course(items, origin).at(np.arange(len(items)), periods - origin)
        mean = np.maximum(mean * means.factors(items, periods) * lift, _least(state))
        cells, unit = (items[:, None], periods), 1 / means.size[items, None]
        demand = np.where(state.age[:, None] > 0, self._tried_demand[:, periods], np.nan)
        demand = np.where((state.whole[:, None] > 0) & panel.sold_out[cells], np.rint(demand), demand)
        noise = self.noise(items, state, mean, lift) * unit**2
        whole = state.whole.astype(bool) & (np.nan_to_num(demand) % 1 == 0).all(1)
        return Trial(origin, mean * unit, noise, demand * unit, unit[:, 0], whole)


@dataclass(frozen=True)
class FarForecaster:
    """Steps are counted from `start`, and matrices are items × steps."""

    states: SmootherStates
    origin: int
    tryout: Tryout
    price: Array | None
    country: str | None

    def means(self, items: Index, steps: Index) -> Array:
        found = np.empty((len(items), len(steps)))
        for stretch, part in self._stretches(steps):
            periods = self.states.panel.past + steps[part]
            found[:, part] = stretch.course.at(items, periods - self.origin) * stretch.means.factors(items, periods)
            if stretch.means.lift:
                found[:, part] *= stretch.means.lift.at(items, steps[part])
        return found * self.is_open(items, steps)

    def means_after(self, own: Array, items: Index, steps: Index) -> Array:
        """They set out from `own`, the means of an order's own periods, which know best how an item sells just now."""
        near, year, panel = own.shape[1], self.states.frequency.year, self.states.panel
        last = np.arange(max(near - round(year / 13), 0), near)
        stretch, periods = self._planned if self._planned_periods > near else self._usual, panel.past + last
        lift = stretch.means.lift
        theirs = stretch.course.at(items, periods - self.origin) * stretch.means.factors(items, periods)
        theirs *= lift.at(items, last) if lift else self.states.regressors.planned_lift[items][:, last]
        # Out of season, or on a closed day, there is nothing to compare.
        slack = 0.02 * stretch.means.size[items]
        ours, theirs = own[:, last].mean(1) + slack, (theirs * self.is_open(items, last)).mean(1) + slack
        gap = np.clip(ours / theirs, 1 / hp.LARGEST_HANDOVER, hp.LARGEST_HANDOVER) - 1
        # The quiet before a season says nothing of the season itself.
        season = in_season(stretch.course.season[items])
        gap *= season[:, -max(season.shape[1] // 13, 1) :].mean(1) ** 2
        means, fading = self.means(items, steps), 0.5 ** ((steps + 1 - near).clip(0) / (hp.HANDOVER_YEARS * year))
        return np.asarray(means + gap[:, None] * fading * np.minimum(means, 2 * theirs[:, None]))

    def curves(self, items: Index, steps: Index, means: Array) -> tuple[Array, Array]:
        """Around `means`. Also each item's correlation, for a sum of all periods up to the last."""
        state, idle = self.states.state(items, np.array(self.origin)), self.states.panel.past - self.origin
        found, noises = np.empty((*means.shape, len(LEVELS))), np.empty(means.shape)
        mean, whole = np.maximum(means, _least(state)), state.whole.astype(bool)
        for stretch, part in self._stretches(steps):
            lift = stretch.means.lift.at(items, steps[part]) if stretch.means.lift else 1
            noises[:, part] = stretch.noise(items, state, mean[:, part], lift)
            variance = stretch.spread.variance(mean[:, part], noises[:, part], idle + steps[part])
            found[:, part] = stretch.spread.curves(mean[:, part], variance, whole, idle + steps[part])
        found[means == 0] = 0
        usual = mean.mean(1), np.sqrt(noises).mean(1) ** 2
        return found, stretch.spread.correlation(*usual, int(idle + steps.max() + 1))

    def is_open(self, items: Index, steps: Index) -> Mask:
        plans = self.states.panel.plans
        return ~plans.closed[items][:, steps % 7] if plans else np.ones((len(items), len(steps)), bool)

    def _stretches(self, steps: Index) -> list[tuple[_Stretch, Mask]]:
        is_planned = steps < self._planned_periods
        found = [(self._planned, is_planned)] if is_planned.any() else []
        return found if is_planned.all() else [*found, (self._usual, ~is_planned)]

    @cached_property
    def _planned_periods(self) -> int:
        return planned_periods(self.states.panel)

    @cached_property
    def _usual(self) -> _Stretch:
        return _Stretch(FarMean.of(self.states, self.origin, None, self.country), self.tryout)

    @cached_property
    def _planned(self) -> _Stretch:
        lift = FarLift.of(self.states, self.price, self.origin)
        return _Stretch(FarMean.of(self.states, self.origin, lift, self.country), self.tryout)


def _least(state: State) -> Array:
    """No distribution has a mean of 0."""
    return 1e-6 * state.size[:, None]
