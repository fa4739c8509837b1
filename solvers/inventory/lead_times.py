"""Lead times that vary. Each delivery's is its own draw from a gamma distribution, so orders may overtake each other.

Orders of one item are interchangeable: the k-th to arrive does the work of the k-th that was placed. Sorting the
arrivals gives these effective lead times, which have the same mean and less spread (Hayya and others 2008).
"""

from functools import lru_cache

import numpy as np
from scipy import special

from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.sequences import evenly_spread

# A lead time is read off a table at these log odds. The rarest is one delivery in 20,000.
_ODDS = np.linspace(-10, 10, 161)
# A delivery later than this share of all is no longer explained by the distribution, and is expected as if it were.
_MOST_OVERDUE = 0.99
# Of the evenly spread sequences, the new orders take the first, and the lines that are on order take them from here.
_LINE_DRAWS = 30


def lead_time_at(mean: float, std: float, levels: Numbers) -> Array:
    """The lead times that these shares of deliveries do not exceed."""
    return np.asarray(np.interp(special.logit(levels), _ODDS, _quantiles(mean, std)))


@lru_cache(maxsize=1024)
def line_arrivals(mean: float, std: float, due: float, place: int, tick: float, count: int) -> Array:
    """On each of `count` paths, when a delivery that is `due` this long from now will come, given that it has not come
    yet. One that is under half a `tick` away counts as coming now. Each `place` has its own draws."""
    passed = special.expit(np.interp(mean - due - tick / 2, _quantiles(mean, std), _ODDS, left=-np.inf))
    passed = min(passed, _MOST_OVERDUE)
    levels = passed + (1 - passed) * evenly_spread(count, 1, _LINE_DRAWS + place)[0]
    elapsed = min(mean - due, float(lead_time_at(mean, std, _MOST_OVERDUE)))
    return np.maximum(lead_time_at(mean, std, levels) - elapsed, 0)


@lru_cache(maxsize=256)
def order_arrivals(mean: float, std: float, spacing: float, orders: int, count: int) -> Array:
    """Orders × paths: when an order that is placed now comes, and each of those that follow `spacing` apart."""
    return np.asarray(spacing * np.arange(orders)[:, None] + lead_time_at(mean, std, evenly_spread(count, orders)))


@lru_cache(maxsize=256)
def _quantiles(mean: float, std: float) -> Array:
    shape = np.clip(mean / std, 1e-3, 1e6) ** 2
    return np.asarray(special.gammaincinv(shape, special.expit(_ODDS)) * (mean / shape))
