"""Lead times that vary. Each delivery's is its own draw from a gamma distribution, so orders may overtake each other.

Orders of one item are interchangeable: the k-th to arrive does the work of the k-th that was placed. Sorting the
arrivals gives these effective lead times, which have the same mean and less spread (Hayya and others 2008).
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.sequences import evenly_spread

# A lead time is read off a table at these log odds. The rarest is one delivery in 20,000.
_ODDS = np.linspace(-10, 10, 161)
# A delivery later than this share of all is no longer explained by the distribution, and is expected as if it were.
_MOST_OVERDUE = 0.99
# Orders more than this many standard deviations apart are taken not to cross.
_CROSSING_STDS = 4
# Orders closer together than this share of a standard deviation travel as one, which bounds the work.
_CLOSEST = 1 / 6


def lead_time_at(mean: float, std: float, levels: Numbers) -> Array:
    """The lead times that these shares of deliveries do not exceed."""
    return np.asarray(np.interp(special.logit(levels), _ODDS, _quantiles(mean, std)))


def time_left(mean: float, std: float, due: Array, levels: Array, *, step: float) -> Array:
    """When deliveries that are `due` at these times from now will come, given that they have not come yet. One that is
    under half a `step` away counts as coming now."""
    passed = special.expit(np.interp(mean - due - step / 2, _quantiles(mean, std), _ODDS, left=-np.inf))
    passed = np.minimum(passed, _MOST_OVERDUE)
    elapsed = np.minimum(mean - due, lead_time_at(mean, std, _MOST_OVERDUE))
    return np.asarray(np.maximum(lead_time_at(mean, std, passed + levels * (1 - passed)) - elapsed, 0))


@lru_cache(maxsize=256)
def effective_arrivals(mean: float, std: float, review: float, spacing: float, count: int) -> tuple[Array, Array]:
    """On each of `count` paths, when the order placed now arrives in effect, and when that of the next review does.

    `spacing` is the usual time between orders, which is longer than `review` if most reviews order nothing. The reviews
    between two orders then share a lead time, since only real orders can cross.
    """
    spacing = max(spacing, review, _CLOSEST * std)
    around = math.ceil(_CROSSING_STDS * std / review)
    reviews = np.arange(-around, around + 2) * review
    orders = np.floor(reviews[:, None] / spacing + evenly_spread(count, 1)[0] * (spacing > review) + 1e-9).astype(int)
    # The orders nearest to now get the first sequences, which are the most even.
    sequences = np.where(orders > 0, 2 * orders - 1, -2 * orders)
    leads = lead_time_at(mean, std, evenly_spread(count, int(sequences.max()) + 1, first=1))
    arrivals = np.sort(reviews[:, None] + np.take_along_axis(leads, sequences, 0), axis=0).clip(0)
    return arrivals[around], arrivals[around + 1]


@lru_cache(maxsize=256)
def _quantiles(mean: float, std: float) -> Array:
    shape = np.clip(mean / std, 1e-3, 1e6) ** 2
    return np.asarray(special.gammaincinv(shape, special.expit(_ODDS)) * (mean / shape))
