"""A cold start by analogy: an item with no history is taken for one of its peers, chosen at random.

P(demand ≤ x) = the mean over its peers of theirs
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from solvers.forecasting import curves
from solvers.numeric.elementwise import Array, Index

_MOST_PEERS = 40
_READING = curves.weights(special.logit((np.arange(400) + 0.5) / 400))


def find_peers(item: int, groups: list[Index], levels: Array, selling: NDArray[np.bool_]) -> Index:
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


def mixture(forecast: Array) -> Array:
    """From peers × periods × levels to periods × levels."""
    return np.quantile(forecast @ _READING, curves.LEVELS, axis=(0, 2)).T
