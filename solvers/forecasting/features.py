"""A case is one item's demand in one period, as seen from an earlier origin: the smoother's forecast, and the evidence
from which the network may correct it. The evidence has no units, so that large and small sellers teach each other."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting import noise
from solvers.forecasting.seasons import visible_period
from solvers.forecasting.smoother import LARGEST_EFFECT, State, spread_shape
from solvers.forecasting.states import SmootherStates
from solvers.numeric.elementwise import Array, Index, Numbers


class Features(NamedTuple):
    mean: Array
    scale: Array
    """About the size of an error."""
    whole: NDArray[np.bool_]
    curves: Array
    inputs: NDArray[np.float32]

    def take(self, rows: Numbers) -> Self:
        return type(self)._make(part[rows] for part in self)


def features_of(states: SmootherStates, items: Index, origins: Index, steps: Index) -> Features:
    """The cases for the periods `origins + steps`."""
    state, targets, calendar = states.state(items, origins), origins + steps, states.calendar
    values = np.array([term.at(items, visible_period(term, calendar, origins, targets)) for term in states.terms])
    effect = np.exp(np.clip((state.coefficients * (values - state.anchor)).sum(0), -LARGEST_EFFECT, LARGEST_EFFECT))
    weekday = targets % calendar.week, np.arange(len(items))
    factor = effect * state.weekday[weekday]
    mean, whole = state.level * factor, state.whole.astype(bool)
    variance = (
        state.dispersion * spread_shape(mean, state.size, whole) * (1 + steps * state.gain**2 + 1 / (state.age + 1))
    )
    # Half of it, since the dispersion has taken up some of the same errors.
    variance += np.minimum(state.effect_noise * np.log(effect) ** 2, 1) / 2 * mean**2
    scale = np.sqrt(variance + 0.1 * whole + (0.02 * state.size) ** 2)
    moved = values - state.recent_terms
    parts = state.coefficients * moved
    is_known = np.array([term.kind in ("feature", "rival") for term in states.terms])
    evidence = [
        *np.arcsinh((state.levels * factor - mean) / scale),
        *_standing(state, mean, scale),
        *_latest(states, state, items, origins, mean, scale, effect, targets),
        *np.concatenate(state.residuals),
        *np.concatenate(state.peers),
        *moved[[term.kind != "trend" for term in states.terms]],
        *values[[term.kind == "feature" for term in states.terms]],
        *parts[[term.kind == "feature" for term in states.terms]],
        parts[is_known].sum(0),
        parts[~is_known].sum(0),
        np.log1p(steps),
    ]
    if calendar.week > 1:
        evidence += [
            np.log(state.weekday[weekday] + 0.1),
            np.arcsinh((state.recent_weekday[weekday] / state.weekday[weekday] - 1) * mean / scale),
            *(weekday[0] == np.arange(calendar.week)[:, None]),
        ]
    return Features(mean, scale, whole, noise.curves(mean, variance, whole), np.array(evidence, np.float32).T.copy())


def _standing(state: State, mean: Array, scale: Array) -> list[Array]:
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


def _latest(
    states: SmootherStates,
    state: State,
    items: Index,
    origins: Index,
    mean: Array,
    scale: Array,
    effect: Array,
    targets: Index,
) -> list[Array]:
    week = states.calendar.week
    periods = [origins - back for back in (1, 2, 3)]
    found = [np.where(period >= 0, states.errors[np.maximum(period, 0), items], 0) for period in periods]
    found.append(np.isnan(states.adjusted[np.maximum(origins - 1, 0), items]))
    same = targets - week * ((targets - origins) // week + 1)
    for back in range(4):
        period = same - week * back
        demand = np.where(period >= 0, states.adjusted[np.maximum(period, 0), items], np.nan)
        found.append(np.nan_to_num(np.arcsinh((demand - mean) / scale)))
        if week > 1 and back < 2:
            found.append(np.where(period >= 0, states.errors[np.maximum(period, 0), items], 0))
    return found
