"""The training set: a sample of past forecasts, each with the demand that came. A whole or censored sale is placed
within its range by a randomised probability integral transform (Dunn and Smyth 1996).
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import curves
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.calibration import refilled
from solvers.forecasting.features import Features, features_of
from solvers.forecasting.states import SmootherStates
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.censoring import is_informative
from solvers.sales.panel import Panel

_MOST_FROM_AN_ORIGIN = 3
_FEWEST_SELL_OUTS = 100


class Sample(NamedTuple):
    """Which cases to learn from. They are drawn without a look at the sales from period `seen` on."""

    items: Index
    origins: Index
    steps: Index
    odds: Array
    """The chance that the case had of being drawn."""
    uniform_draws: Array
    """Uniform on (0, 1), to place demand within a whole unit or above a sell-out."""

    @classmethod
    def draw(cls, panel: Panel, seen: int, reach: Index, idle: int) -> Self:
        """Each item is forecast up to `reach` periods ahead, or that many after `idle` periods."""
        random, count = np.random.default_rng(0), len(panel.items)
        selling = panel.units[:, :seen] > 0
        born = np.where(selling.any(1), selling.argmax(1), seen)
        living = np.cumsum(np.bincount(born + 1, minlength=panel.past + 2))[: panel.past]
        recency = np.maximum(0.5 ** (np.arange(panel.past)[::-1] / panel.frequency.year), 1e-3)
        rounds = int(np.clip(hp.MOST_CASES // max(living.sum(), 1), 1, min(_MOST_FROM_AN_ORIGIN, reach.max())))
        odds = np.ones(panel.past)
        if living.sum() > hp.MOST_CASES:
            odds = np.minimum(recency * hp.MOST_CASES / (living @ recency), 1)
        drawn = [np.flatnonzero((random.random(count) < odds[t]) & (born < t)) for t in range(panel.past)]
        items = np.tile(np.concatenate(drawn), rounds)
        origins = np.tile(np.repeat(np.arange(panel.past), [len(part) for part in drawn]), rounds)
        steps = random.integers(reach[items]) + idle * random.integers(2, size=len(items))
        chosen = cls(items, origins, steps, odds[origins], random.uniform(1e-6, 1 - 1e-6, len(items)))
        return cls._make(part[origins + steps < panel.past] for part in chosen)


class TrainingSet(NamedTuple):
    features: Features
    demand: Array
    at_least: Array
    """All that is known of demand where the item sold out. NaN elsewhere."""
    items: Index
    periods: Index
    odds: Array

    @classmethod
    def of(cls, states: SmootherStates, sample: Sample) -> Self:
        cell = sample.items, sample.origins + sample.steps
        started = states.first_sale[sample.items] < sample.origins
        items, origins, steps, odds, uniform_draws = Sample._make(
            part[started & is_informative(states.panel.units[cell], states.panel.sold_out[cell])] for part in sample
        )
        features = features_of(states, items, origins, steps)
        cell = items, origins + steps
        at_least = np.where(states.panel.sold_out[cell], states.panel.units[cell] - 0.5 * features.whole, np.nan)
        return cls(features, demand_in(states.panel, cell, features, uniform_draws), at_least, *cell, odds)

    def between(self, start: int, stop: int) -> Self:
        rows = (start <= self.periods) & (self.periods < stop)
        return type(self)._make([self.features.take(rows), *(part[rows] for part in self[1:])])

    def refilled(self, weights: Array) -> Self:
        """With the demand behind each sell-out drawn again, now that all the cases can be seen together."""
        cut, forecast = np.isfinite(self.at_least), self.features.curves
        if cut.sum() < _FEWEST_SELL_OUTS:
            return self
        share = np.bincount(self.items, cut) / np.maximum(np.bincount(self.items), 1)
        floors = curves.odds_of(forecast[cut], self.at_least[cut])
        odds = refilled(curves.odds_of(forecast, self.demand), floors, cut, weights * share[self.items])
        demand = self.demand.copy()
        demand[cut] = self.at_least[cut] + curves.value_at(forecast[cut], odds) - curves.value_at(forecast[cut], floors)
        return self._replace(demand=demand)

    def recency(self, year: float) -> Array:
        """Weights with a half-life of a year, which make up for how the cases were drawn."""
        weights: Array = 0.5 ** np.minimum((self.periods.max() - self.periods) / year, 30) / self.odds
        # The further the history reaches into its second year, the less the first is needed.
        return (
            np.where(self.periods > year, 1, hp.FIRST_YEAR_WEIGHT ** np.clip(self.periods.max() / year - 1, 0, 1))
            * weights
        )

    def independent_cases(self) -> float:
        """The most that one period can count for: one over the correlation of its errors (Kish 1965)."""
        scores = curves.odds_of(self.features.curves, self.demand).clip(-4, 4)
        scores -= scores.mean()
        sums, counts, squares = np.bincount(self.periods, scores), np.bincount(self.periods), scores @ scores
        covariance = (sums @ sums - squares) / max(counts @ (counts - 1), 1)
        return 1 / float(np.clip(covariance * len(scores) / (squares + 1e-9), 1e-3, 1))

    def effective_size(self, per_period: float, rows: Numbers | slice = slice(None)) -> float:
        """How many independent cases these are like. Those of one period share its weather and its news."""
        cells = np.unique(self.periods[rows] * (self.items.max(initial=0) + 1) + self.items[rows])
        counts = np.bincount(cells // (self.items.max(initial=0) + 1))
        return float((counts / (1 + counts / per_period)).sum())


def demand_in(panel: Panel, cell: Numbers, features: Features, uniform_draws: Array) -> Array:
    """Demand as a curve measures it. Within a whole unit, and above a sell-out, it is drawn from the forecast."""
    units, cut = panel.units[cell], panel.sold_out[cell]
    floors = np.where(units == 0, -np.inf, units - 0.5 * features.whole)
    return curves.draw_between(
        features.curves, floors, np.where(cut, np.inf, units + 0.5 * features.whole), uniform_draws
    )
