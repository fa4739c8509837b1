"""Fits the demand model to a panel.

    the smoother        level × weekday × exp(price, feature, season and trend terms), with noise of its own size
    the learner         corrects the quantiles of that, with one pair of networks for all items, and calibrates them
    the dependence      joins the periods into paths

The history ends in two equal stretches. The model as it stood before each is kept, so that a decision can be tuned on
the first and then tested on the second.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers import progress
from solvers.forecasting import newcomers
from solvers.forecasting.calendar import CALENDARS
from solvers.forecasting.dependence import correlations
from solvers.forecasting.features import features_of
from solvers.forecasting.groups import groupings
from solvers.forecasting.hindsight import without_hindsight
from solvers.forecasting.learner import Learner
from solvers.forecasting.states import SmootherStates, smooth
from solvers.forecasting.terms import plans_prices
from solvers.forecasting.training import Sample, TrainingSet
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.forecasting.regressors import Regressors
from solvers.forecasting.combination import Combination
from solvers.sales.off_season import with_off_season_zeros
from solvers.sales.panel import Panel

# A replay of this many forecasts says all that one of every item would.
_MOST_REPLAYED = 40_000
_FEWEST_PERIODS = 12
# A newcomer that sells well in its first period is likely to in the next.
_NEWCOMER_CORRELATION = 0.6


class Forecast(NamedTuple):
    curves: Array
    """Items × periods × levels, as in `curves.py`."""
    correlation: Array
    whole: Numbers


@dataclass(frozen=True)
class Forecaster:
    """The model as it stood when period `start` began. Its levels carry on from there, but it learns nothing more."""

    states: SmootherStates
    learner: Learner
    correlations: Array
    start: int
    stop: int

    def forecast(self, items: Index, origins: Numbers, steps: Index) -> Forecast:
        """For the periods `origins + steps`, from the sales before `origins`: one origin, or one for each item."""
        origins, panel = np.broadcast_to(origins, items.shape), self.states.panel
        features = features_of(
            self.states, items.repeat(len(steps)), origins.repeat(len(steps)), np.tile(steps, len(items))
        )
        curves = self.learner.curves(features).reshape(len(items), len(steps), -1)
        state = self.states.state(items, origins)
        curves[state.age == 0] = 0
        if panel.shut is not None:
            curves[panel.shut[items[:, None], origins[:, None] + steps]] = 0
        return Forecast(curves, np.maximum(self.correlations[items], 1 / (state.age + 1)), state.whole)


class Model(NamedTuple):
    latest: Forecaster
    replays: list[Forecaster]
    """One for each of the last two stretches. None if the history is too short."""
    replayed: Index
    """The items that those can forecast."""

    def forecast(self, items: Index, steps: Index) -> Forecast:
        """For the periods to plan, counted from 0."""
        states, origin = self.latest.states, self.latest.start
        steps = steps + states.panel.past - origin
        found = self.latest.forecast(items, origin, steps)
        unknown = np.flatnonzero(np.isnan(states.panel.units[items]).all(1))
        if unknown.size and (states.first_sale < origin).any():
            state = states.state(np.arange(len(states.first_sale)), np.array(origin))
            selling = (state.age > 0) & (state.idle <= max(states.calendar.year / 4, state.idle[state.age > 0].min()))
            groups, mixtures = groupings(states.panel), dict[bytes, tuple[Array, bool]]()
            for row in unknown:
                peers = newcomers.find_peers(items[row], groups, state.level, selling)
                if (key := peers.tobytes()) not in mixtures:
                    theirs = self.latest.forecast(peers, origin, steps)
                    mixtures[key] = newcomers.mixture(theirs.curves), theirs.whole.all()
                found.curves[row], found.whole[row] = mixtures[key]
                found.correlation[row] = _NEWCOMER_CORRELATION
                if states.panel.shut is not None:
                    found.curves[row, states.panel.shut[items[row], origin + steps]] = 0
        return found


def fit(panel: Panel, reach: Index, *, joint: bool, country: str | None = None) -> Model:
    """Each item will be forecast up to `reach` periods ahead. `joint` says that paths over those will be wanted."""
    if not plans_prices(panel):
        panel = replace(panel, price=None)
    calendar = CALENDARS[panel.period]
    known = np.flatnonzero(np.isfinite(panel.units).any(0))
    first, end = (int(known[0]), int(known[-1]) + 1) if known.size else (0, panel.past)
    length = min(max(calendar.replayed, 2 * int(np.median(reach))), (end - first) // 5)
    length *= end - first >= _FEWEST_PERIODS
    tuned, tested = end - 2 * length, end - length
    replayed = _replayed(panel, reach, tested, length)
    sample = Sample.draw(panel, tested, reach, panel.past - end)
    wanted = np.zeros((panel.past + 1, len(panel.items)), bool)
    wanted[sample.origins, sample.items] = wanted[tuned:end, replayed] = wanted[end] = True

    progress.report(0, "Following each item's sales")
    blind = without_hindsight(panel, tested)
    is_same = blind.units is panel.units
    blind, panel = replace(blind, units=with_off_season_zeros(blind, tested)), replace(panel, units=with_off_season_zeros(panel, end))
    is_same = is_same and np.array_equal(blind.units, panel.units, equal_nan=True)

    def follow(panel: Panel) -> SmootherStates:
        regressors = Regressors.of(panel, tested, country)
        return smooth(panel, regressors, Combination(calendar, regressors.groups, reach, joint=joint), wanted)

    states = follow(blind)
    training, learner, stages = TrainingSet.of(states, sample), Learner(), []
    for start, stop, done in ((tuned, tested, 0.25), (tested, end, 0.6), (end, end, 0.8)):
        progress.report(done, "Learning from all items")
        if start == end and not is_same:
            states, is_same = follow(panel), True
            training = TrainingSet.of(states, sample)
        if start > learner.seen:
            learner = learner.fit(training, start, calendar.year)
        together = correlations(states, sample, reach, start) if joint else np.zeros(len(reach))
        stages.append(Forecaster(states, learner, together, start, stop))
    return Model(replace(stages[2], states=replace(states, panel=panel)), stages[:2] if replayed.size else [], replayed)


def _replayed(panel: Panel, reach: Index, tested: int, length: int) -> Index:
    """A random sample of the items that were on sale before the test, and whose orders would arrive within it."""
    items = np.random.default_rng(0).permutation(len(reach))
    items = items[((panel.units[:, :tested] > 0).any(1) & (reach <= length))[items]]
    return np.sort(items[: 1 + np.searchsorted(np.cumsum(reach[items] * length), _MOST_REPLAYED)])
