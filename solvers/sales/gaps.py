"""Tells a run of periods with no sale that chance explains from one that it does not."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from solvers.numeric.elementwise import Mask
from solvers.sales.arrays import Indices

# A gap is far too long if fewer than one history in a thousand would have it, at that rate of sale.
RARE = 1e-3
SHORTEST = 3
NEARBY = 14
FEWEST_SALES = 5


class Runs(NamedTuple):
    rows: Indices
    starts: Indices
    stops: Indices

    def only(self, chosen: Mask) -> "Runs":
        return Runs(self.rows[chosen], self.starts[chosen], self.stops[chosen])

    def mask(self, shape: tuple[int, ...]) -> Mask:
        edges = np.zeros((shape[0], shape[1] + 1), np.int8)
        edges[self.rows, self.starts], edges[self.rows, self.stops] = 1, -1
        return np.cumsum(edges[:, :-1], axis=1, dtype=np.int8) > 0


def long_gaps(gap: Mask, sold: Mask, counted: Mask) -> Runs:
    """The runs of `gap` that are far too long. Only `counted` periods add to a length or to a rate of sale.

    A gap's chance is the beta-binomial one, since a slow seller's rate is itself unsure. The rate comes from the rest
    of the life or from the periods on either side, whichever excuses the gap more, so that an item that fades away or
    sells in bursts keeps its zeros.
    """
    width = gap.shape[1]
    rows, edges = np.nonzero(np.diff(gap, axis=1, prepend=False, append=False))
    runs = Runs(rows[::2], edges[::2], edges[1::2])
    rows, starts, stops = runs = runs.only(runs.stops - runs.starts >= SHORTEST)
    if not len(rows):
        return runs
    periods, sales = _running(counted), _running(sold & counted)
    length = periods[rows, stops] - periods[rows, starts]
    reach = np.maximum(stops - starts, NEARBY)
    left, right = np.maximum(starts - reach, 0), np.minimum(stops + reach, width)
    log_chance = np.full(len(rows), -np.inf)
    for first, last in ((np.zeros_like(left), np.full_like(right, width)), (left, right)):
        hits = sales[rows, last] - sales[rows, first]
        misses = periods[rows, last] - periods[rows, first] - length - hits
        log_chance = np.maximum(
            log_chance, betaln(misses + length + 0.5, hits + 0.5) - betaln(misses + 0.5, hits + 0.5)
        )
    # A few sales far apart are a rare seller's. Without the time between them it would seem to sell every period.
    has_rate = (sales[rows, -1] >= FEWEST_SALES) | (stops == width) | (starts == 0)
    return runs.only((length >= SHORTEST) & has_rate & (np.log(sales[rows, -1] + 1) + log_chance < np.log(RARE)))


def _running(mask: Mask) -> NDArray[np.int32]:
    counts = np.zeros((len(mask), mask.shape[1] + 1), np.int32)
    np.cumsum(mask, axis=1, out=counts[:, 1:])
    return counts
