"""Runs the smoother over a panel, and keeps its state at the origins from which forecasts will be wanted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting.calendar import CALENDARS, Calendar
from solvers.forecasting.effects import Effects
from solvers.forecasting.groups import groupings
from solvers.forecasting.seasons import seasonal_terms
from solvers.forecasting.smoother import TINY, Smoother, State
from solvers.forecasting.terms import Term, known_terms
from solvers.numeric.elementwise import Index
from solvers.sales.panel import Panel

# Coefficients are refitted after spans that grow to this share of a year, and evidence has this half-life in years.
_LONGEST_SPAN = 1 / 9
_MEMORY = 1.2


@dataclass(frozen=True)
class SmootherStates:
    panel: Panel
    calendar: Calendar
    terms: list[Term]
    errors: NDArray[np.float32]
    """Periods × items: each one-step error in standard deviations."""
    adjusted: NDArray[np.float32]
    """Periods × items: demand with the terms' effect taken out, NaN where unknown."""
    first_sale: Index
    """Each item's first period with a sale, or the length of the history."""
    _kept: Index
    _states: State

    def state(self, items: Index, origins: Index) -> State:
        """As it was when period `origins` began."""
        places = np.searchsorted(self._kept, origins * len(self.panel.items) + items)
        return State._make(part[..., places] for part in self._states)


def smooth(panel: Panel, wanted: NDArray[np.bool_], seen: int) -> SmootherStates:
    """`wanted` is origins × items. The terms take their scales from the first `seen` periods."""
    calendar, groups, count = CALENDARS[panel.period], groupings(panel), len(panel.items)
    terms = known_terms(panel, groups, seen) + seasonal_terms(panel, calendar, groups)
    effects = Effects(terms, groups, count)
    smoother = Smoother(calendar, groups, effects.coefficients)
    errors, adjusted = np.zeros((2, panel.past, count), np.float32)
    week, states = np.zeros((2, calendar.week, count)), []
    for start, stop in _spans(panel.past, calendar):
        values = np.stack([term.values[:, start:stop].T[:, term.rows] for term in terms], axis=1)
        units, sold_out = panel.units[:, start:stop].T.copy(), panel.sold_out[:, start:stop].T.copy()
        evidence = []
        for k, period in enumerate(range(start, stop)):
            states.append(smoother.state(np.flatnonzero(wanted[period])))
            if period == round(calendar.year):
                smoother.end_first_year()
            demand, effect, errors[period], *found = smoother.step(period, units[k], sold_out[k], values[k])
            evidence.append(found)
            adjusted[period] = np.where(effect > 0, demand, np.nan)
            week[:, period % calendar.week] = demand, effect
            if calendar.week > 1 and (panel.past - period) % calendar.week == 1:
                smoother.weekdays.learn(week[0], week[1], smoother.dispersion)
        slopes, scores, weights = (np.array(part, float).T for part in zip(*evidence, strict=True))
        effects.learn(
            np.ascontiguousarray(slopes), scores, weights, 0.5 ** ((stop - start) / (_MEMORY * calendar.year))
        )
        smoother.adopt(effects.coefficients)
    states.append(smoother.state(np.flatnonzero(wanted[panel.past])))
    joined = State._make(np.concatenate(parts, axis=-1) for parts in zip(*states, strict=True))
    selling = panel.units > TINY
    first_sale = np.where(selling.any(1), selling.argmax(1), panel.past)
    return SmootherStates(panel, calendar, terms, errors, adjusted, first_sale, np.flatnonzero(wanted), joined)


def _spans(past: int, calendar: Calendar) -> list[tuple[int, int]]:
    edges = [0]
    while edges[-1] < past:
        length = min(max(edges[-1] // 5, calendar.week), int(_LONGEST_SPAN * calendar.year))
        edges.append(min(edges[-1] + length, past))
    return list(pairwise(edges))
