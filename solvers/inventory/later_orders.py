"""The orders after today's, as a rollout sees them: each fills the shelf up to a level as it comes.

The level is today's, moved to the demand that the order is for. Its safety stock goes with the root of the mean.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.inventory.shelf import Shelf
from solvers.inventory.timeline import Timeline, factor
from solvers.numeric.elementwise import Array, Numbers


class _Fill(NamedTuple):
    """The shelf is filled up to offset + slope · today's level. Both are 0 on the paths on which nothing comes."""

    offset: Array
    slope: Array
    is_counted: bool


class LaterOrders:
    def __init__(self, line: Timeline, demand: Array, expires: Array) -> None:
        """`demand` is the mean that today's order is for, and `expires` its last step of sale."""
        means, ratios = _demand_ahead(line, demand)
        slopes = np.sqrt(ratios)[..., None]
        # Half a unit less makes whole units round to the nearest.
        offsets = (means - demand * np.sqrt(ratios) - 0.5 * line.whole)[..., None]
        steps, comes = np.arange(len(line.demand))[:, None, None], np.array(line.later)
        reviews = np.diff(line.waits) / line.review
        spans = zip(line.later, line.later_ends, reviews, strict=False)
        later = sum(((first <= steps) & (steps < stop)) * count for first, stop, count in spans)
        self.weights = list(map(factor, np.where(steps < line.closes, 1.0, later * (steps <= expires))))
        """How often each step's lost sales and stock count. Where the orders that are followed skip some reviews, the
        review period after each stands for those too."""
        self._fills: dict[int, list[_Fill]] = {step: [] for step in range(len(line.edges))}
        # The last order only keeps those who take the freshest away from the others, so its own waste is left out.
        for orders, is_counted in ((slice(-1), True), (slice(-1, None), False)):
            for step in np.flatnonzero(np.bincount(comes[orders].ravel())).tolist():
                chosen = comes[orders] == step
                chosen &= chosen.cumsum(0) == 1
                parts = ((part[orders] * chosen).sum(0) for part in (offsets, slopes))
                self._fills[step].append(_Fill(next(parts), next(parts), is_counted))

    def at(self, step: int, level: Array, shelf: Shelf, batch: Array) -> Iterator[tuple[Numbers, bool]]:
        """What comes in this step, in multiples of `batch` where that is not 0, and whether its waste counts."""
        for offset, slope, is_counted in self._fills[step]:
            wanted = np.maximum(offset + slope * level - shelf.stock, 0)
            size = np.where(batch > 0, batch, 1)
            batches = np.ceil(wanted / size) * size
            yield batches if batch.all() else np.where(batch > 0, batches, wanted), is_counted


def _demand_ahead(line: Timeline, own: Array) -> tuple[Array, Array]:
    """The mean demand that each later order is for, and its rate against that of today's. A quiet spell, such as a
    closed day, counts as the one after it."""
    totals = np.cumsum([0 * own, *(demand.mean(1) for demand in line.demand)], axis=0)
    waits = np.append(line.waits, line.waits[-1] + line.review * np.array([1, 2]))
    steps = line.step_at(line.lead + line.review + waits)
    lengths, usual = np.diff(line.edges[steps])[:, None], own / line.review
    rates = np.where(lengths > 0, np.diff(totals[steps], axis=0) / lengths.clip(1e-9), usual)
    rates = np.maximum(rates[:-1], np.minimum(usual, rates[1:]))
    return rates * np.diff(waits)[:-1, None], np.divide(rates, usual, out=np.ones_like(rates), where=usual > 0)
