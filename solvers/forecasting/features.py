"""The combined forecast of each case, and the network's inputs for it. A case is one item's demand in one period, as
seen from an earlier origin. The inputs have no units, so that large and small sellers can share a network.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting import parametric
from solvers.forecasting.combination import with_fallback
from solvers.forecasting.dispersion import variance_function
from solvers.forecasting.states import SmootherStates, State, combined_mean, means_of
from solvers.numeric.elementwise import Array, Index, Numbers

# Each has a calibration of its own, so that its service does not hide in the average.
SEGMENTS = ORDINARY, TOP_SELLER, PROMOTED = range(3)


class Features(NamedTuple):
    mean: Array
    scale: Array
    """About the size of an error."""
    whole: NDArray[np.bool_]
    curves: Array
    inputs: NDArray[np.float32]
    segment: Index
    """One of `SEGMENTS`."""

    def take(self, rows: Numbers) -> Self:
        return type(self)._make(part[rows] for part in self)


def features_of(states: SmootherStates, items: Index, origins: Index, steps: Index) -> Features:
    """The cases for the periods `origins + steps`."""
    state, targets, frequency = states.state(items, origins), origins + steps, states.frequency
    means, terms = means_of(states.regressors, state, items, origins, targets[None]), states.regressors.terms
    values, effect, each = means.terms[:, 0], means.effect[0], with_fallback(means.each[:, 0])
    weekday = targets % frequency.week, np.arange(len(items))
    mean, whole = combined_mean(each, state.weights, state.size), state.whole.astype(bool)
    variance = state.dispersions[0] * variance_function(mean, state.size, whole)
    # The level's drift over the steps ahead, which a forecast from earlier years is free of, and its own error.
    yearly, lift = state.weights[3:].sum(0), states.regressors.patterns.lift[items, targets]
    variance *= 1 + (1 - yearly) * steps * state.gain**2 + 1 / (state.age + 1)
    squared_effect = (1 - yearly) * np.log(effect) ** 2 + yearly * np.log(lift) ** 2
    variance += hp.EFFECT_VARIANCE_SHARE * np.minimum(state.effect_variance * squared_effect, 1) * mean**2
    scale = np.sqrt(variance + 0.1 * whole + (0.02 * state.size) ** 2)
    moved = values - state.recent_terms
    parts = state.coefficients * moved
    is_known = np.array([term.kind in ("feature", "rival") for term in terms])
    columns = [
        *np.arcsinh((state.levels * effect * means.weekday - mean) / scale),
        *np.arcsinh((each - mean) / scale),
        yearly,
        *_item_features(state, mean, scale),
        *np.concatenate(state.momentum),
        # Not the peak term: its first years are shrunk, and the network would go on making up for that.
        *moved[[term.kind not in ("trend", "event") for term in terms]],
        *values[[term.kind == "feature" for term in terms]],
        *parts[[term.kind == "feature" for term in terms]],
        parts[is_known].sum(0),
        parts[[term.kind in ("trend", "season") for term in terms]].sum(0),
        np.log1p(steps),
    ]
    if frequency.week > 1:
        columns += [np.log(state.weekday[weekday] + 0.1), *(weekday[0] == np.arange(frequency.week)[:, None])]
    is_promoted = parts[[term.kind == "feature" for term in terms]].sum(0) > hp.PROMOTED_LOG_LIFT
    segment = np.select([is_promoted, state.levels[-2] > states.regressors.top_level], [PROMOTED, TOP_SELLER], ORDINARY)
    inputs = np.array(columns, np.float32).T.copy()
    return Features(mean, scale, whole, parametric.curves(mean, variance, whole), inputs, segment)


def _item_features(state: State, mean: Array, scale: Array) -> list[Array]:
    """What kind of seller the item is."""
    return [
        np.log(mean / scale + 0.02),
        np.log(state.size / scale),
        state.whole / (1 + scale),
        state.whole / (1 + mean),
        1 / np.sqrt(1 + state.age),
        np.log1p(state.idle),
        np.log1p(state.idle * state.levels[-1] / state.size),
    ]
