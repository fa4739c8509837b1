"""How much of an item its own history can vouch for: the last check, in which the model has no part.

ceiling = the most that it has sold in as many periods × the planned lift × the catalogue's rise a year ago
"""

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.states import SmootherStates
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.arrays import blocks


def ceilings(states: SmootherStates, spans: Index, reach: Index) -> Array:
    """For each item, over any `spans` periods in a row of the next `reach`. Infinite if it has never sold."""
    panel, found = states.panel, np.empty(len(spans))
    lift, season = states.regressors.patterns.lift[:, panel.past :], _last_year_rise(states)
    for span in np.unique(spans).tolist():
        alike = np.flatnonzero(spans == span)
        for rows in blocks(len(alike), panel.past):
            items = alike[rows]
            units = panel.units[items]
            sold, known = _window_sums(np.nan_to_num(units), span), np.isfinite(units).sum(1)
            # A history shorter than the span is taken to go on as it began, unless it is a single sale.
            best = sold.max(1) * np.maximum(((units > 0).sum(1) > 1) * span / np.maximum(known, 1), 1)
            is_young = panel.past - states.first_sale[items] < states.frequency.year
            ahead = lift[items] * np.where(is_young[:, None], season, 1) * (np.arange(len(season)) < reach[items, None])
            found[items] = np.where(best > 0, best * np.maximum(_window_sums(ahead, span).max(1) / span, 1), np.inf)
    return found


def _window_sums(values: Numbers, span: int) -> Array:
    running = np.pad(values, ((0, 0), (span, 0))).cumsum(1, dtype=float)
    return np.asarray(running[:, span:] - running[:, :-span])


def _last_year_rise(states: SmootherStates) -> Array:
    """All items' sales a year before each period to plan, over those in the quarter that led up to it."""
    panel, year = states.panel, round(states.frequency.year)
    ahead, then = len(panel.dates) - panel.past, panel.past - year
    if then < 1:
        return np.ones(ahead)
    sales = np.nansum(panel.units, axis=0)
    before = sales[max(then - year // 4, 0) : then].mean()
    return np.asarray(np.clip(sales[then + np.arange(ahead) % year] / (before + 1e-100), 1, hp.LARGEST_LIFT))
