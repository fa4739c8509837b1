"""The plain forecasters standing alone, as distributions: what a backtest sets the model against, and what is ordered
by where the model fails a check."""

import numpy as np
from scipy import special

from solvers.forecasting import curves, parametric
from solvers.forecasting.dispersion import variance_function
from solvers.forecasting.states import BASELINES, SmootherStates, means_of, plain_means
from solvers.numeric.elementwise import Array, Index

MOVING_AVERAGE = "moving_average"


def baseline_names(states: SmootherStates, origin: int) -> list[str]:
    """Those that have something to go by."""
    return [MOVING_AVERAGE, *BASELINES[: 3 if origin > states.frequency.year else 2]]


def baseline_curves(name: str, states: SmootherStates, items: Index, origins: Index, steps: Index) -> Array:
    """Items × steps × levels."""
    if name == MOVING_AVERAGE:
        return np.repeat(_moving_average(states, items, origins)[:, None], len(steps), axis=1)
    state, place = states.state(items, origins), BASELINES.index(name)
    each = means_of(states.regressors, state, items, origins, origins + steps[:, None]).each
    mean, whole = plain_means(each, state.size)[place], state.whole.astype(bool)
    variance = state.dispersions[1 + place] * variance_function(mean, state.size, whole) * (1 + 1 / (state.age + 1))
    found = parametric.curves(mean.T.ravel(), variance.T.ravel(), whole.repeat(len(steps)))
    return found.reshape(len(items), len(steps), -1)


def _moving_average(states: SmootherStates, items: Index, origins: Index) -> Array:
    """Normal, with the mean and deviation of the latest sales."""
    panel = states.panel
    periods = origins[:, None] - 1 - np.arange(panel.frequency.moving_average)
    units = np.where(periods >= 0, panel.units[items[:, None], np.maximum(periods, 0)], np.nan)
    count = np.isfinite(units).sum(1)
    mean = np.nansum(units, axis=1) / np.maximum(count, 1)
    deviation = np.sqrt(np.nansum((units - mean[:, None]) ** 2, axis=1) / np.maximum(count - 1, 1))
    return np.asarray(mean[:, None] + deviation[:, None] * special.ndtri(curves.LEVELS))
