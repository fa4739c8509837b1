"""A cold start by analogy: an item with no history is taken for one of its peers, chosen at random.

P(demand ≤ x) = the mean over its peers of theirs
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from solvers.forecasting import curves
from solvers.forecasting.states import SmootherStates, State
from solvers.numeric.elementwise import Array, Index

_MOST_PEERS = 40


def peers_of(states: SmootherStates, state: State) -> tuple[Index, list[Index]]:
    """For each item a place in a list of sets of peers, or −1 if it has a history, and that list."""
    kinds, peers, places = np.full(len(state.age), -1), list[Index](), dict[bytes, int]()
    if not (has_sold := state.age > 0).any():
        return kinds, peers
    selling = has_sold & (state.idle <= max(states.frequency.year / 4, state.idle[has_sold].min()))
    unsold = np.flatnonzero(~(has_sold | plans.is_idle) if (plans := states.panel.plans) else ~has_sold)
    for item in unsold[np.isnan(states.panel.units[unsold]).all(1)].tolist():
        found = _find_peers(item, states.regressors.groups, state.level, selling)
        kinds[item] = places.setdefault(found.tobytes(), len(peers))
        peers += [found] * (len(places) - len(peers))
    return kinds, peers


def _find_peers(item: int, groups: list[Index], levels: Array, selling: NDArray[np.bool_]) -> Index:
    """Those in the item's most telling group: the one whose members' levels are the most alike."""
    logs = np.log(levels, out=np.zeros(len(levels)), where=selling)
    choices = [members for group in groups if (members := np.flatnonzero(selling & (group == group[item]))).size]
    overall = logs[selling].var()
    peers = min(
        choices,
        # A few members can be alike by chance.
        key=lambda members: (len(members) * logs[members].var() + 2 * overall) / (len(members) + 1),
        default=np.flatnonzero(selling),
    )
    peers = peers[np.argsort(levels[peers], kind="stable")]
    kept = min(len(peers), _MOST_PEERS)
    return peers.take((2 * np.arange(kept) + 1) * len(peers) // (2 * kept))


def mixture(forecast: Array, points: int = 400) -> Array:
    """From peers × periods × levels to periods × levels, by reading each curve at so many points."""
    reading = curves.weights(special.logit((np.arange(points) + 0.5) / points))
    return np.quantile(forecast @ reading, curves.LEVELS, axis=(0, 2)).T
