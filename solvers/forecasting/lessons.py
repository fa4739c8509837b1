"""The past cases that the model learns from, each with the demand that came."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting import curves
from solvers.forecasting.calendar import CALENDARS
from solvers.forecasting.cases import Cases, describe
from solvers.forecasting.groups import Index
from solvers.forecasting.past import Past
from solvers.numeric.elementwise import Array, Numbers
from solvers.sales.panel import Panel

# More cases than this add time and memory, and next to no accuracy.
MOST_CASES = 100_000
_MOST_FROM_AN_ORIGIN = 3


class Syllabus(NamedTuple):
    """Which cases to learn from. They are drawn without a look at the sales from period `seen` on."""

    items: Index
    origins: Index
    steps: Index
    odds: Array
    """The chance that the case had of being drawn."""
    luck: Array
    """Uniform on (0, 1), to place demand within a whole unit or above a sell-out."""

    @classmethod
    def draw(cls, panel: Panel, seen: int, reach: Index, idle: int) -> Self:
        """Each item is forecast up to `reach` periods ahead, or that many after `idle` periods."""
        random, count = np.random.default_rng(0), len(panel.items)
        selling = panel.units[:, :seen] > 0
        born = np.where(selling.any(1), selling.argmax(1), seen)
        living = np.cumsum(np.bincount(born + 1, minlength=panel.past + 2))[: panel.past]
        recency = np.maximum(0.5 ** (np.arange(panel.past)[::-1] / CALENDARS[panel.period].year), 1e-3)
        rounds = int(np.clip(MOST_CASES // max(living.sum(), 1), 1, min(_MOST_FROM_AN_ORIGIN, reach.max())))
        odds = np.ones(panel.past)
        if living.sum() > MOST_CASES:
            odds = np.minimum(recency * MOST_CASES / (living @ recency), 1)
        drawn = [np.flatnonzero((random.random(count) < odds[t]) & (born < t)) for t in range(panel.past)]
        items = np.tile(np.concatenate(drawn), rounds)
        origins = np.tile(np.repeat(np.arange(panel.past), [len(part) for part in drawn]), rounds)
        steps = random.integers(reach[items]) + idle * random.integers(2, size=len(items))
        chosen = cls(items, origins, steps, odds[origins], random.uniform(1e-6, 1 - 1e-6, len(items)))
        return cls._make(part[origins + steps < panel.past] for part in chosen)


class Lessons(NamedTuple):
    cases: Cases
    demand: Array
    items: Index
    periods: Index
    odds: Array

    @classmethod
    def of(cls, past: Past, syllabus: Syllabus) -> Self:
        cell = syllabus.items, syllabus.origins + syllabus.steps
        started = past.first_sale[syllabus.items] < syllabus.origins
        items, origins, steps, odds, luck = Syllabus._make(part[started & tells(past.panel, cell)] for part in syllabus)
        cases = describe(past, items, origins, steps)
        return cls(cases, demand_in(past.panel, (items, origins + steps), cases, luck), items, origins + steps, odds)

    def between(self, start: int, stop: int) -> Self:
        rows = (start <= self.periods) & (self.periods < stop)
        return type(self)(
            self.cases.take(rows), self.demand[rows], self.items[rows], self.periods[rows], self.odds[rows]
        )

    def recency(self, year: float) -> Array:
        """Weights with a half-life of a year, which make up for how the cases were drawn."""
        weights: Array = 0.5 ** np.minimum((self.periods.max() - self.periods) / year, 30) / self.odds
        return weights

    def worth(self, per_period: float) -> float:
        """How many independent cases these are like. Those of one period share its weather and its news."""
        cells = np.unique(self.periods * (self.items.max(initial=0) + 1) + self.items)
        counts = np.bincount(cells // (self.items.max(initial=0) + 1))
        return float((counts / (1 + counts / per_period)).sum())


def tells(panel: Panel, cell: Numbers) -> NDArray[np.bool_]:
    """An empty shelf that sold nothing says nothing."""
    units = panel.units[cell]
    told: NDArray[np.bool_] = (units > 0) | (np.isfinite(units) & ~panel.sold_out[cell])
    return told


def demand_in(panel: Panel, cell: Numbers, cases: Cases, luck: Array) -> Array:
    """Demand as a curve measures it. Where the item sold out, it is a draw from the forecast above the sales."""
    units, cut = panel.units[cell], panel.sold_out[cell]
    demand: Array = units + cases.whole * (luck - 0.5)
    demand[cut] = curves.draw_above(cases.curves[cut], (units - 0.5 * cases.whole)[cut], luck[cut])
    return demand
