"""How far ahead each order must look, which method it needs, and its demand paths that far."""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import curves, parametric
from solvers.forecasting.copula import paths
from solvers.forecasting.model import Forecast
from solvers.inventory.lead_times import lead_time_at
from solvers.inventory.pace import Pace
from solvers.inventory.rules import Rules
from solvers.inventory.supply import Supply
from solvers.numeric.elementwise import Array, Index, Mask

# The next delivery is followed until it has come on this share of paths.
_LATEST = 0.998
# What expires is followed period by period for two review periods after the order comes, or this many if that is more.
_FEWEST_FOLLOWED = 8
# The demand after that varies as in the last periods, this many so as to have every weekday. It is drawn in blocks.
_LAST_PERIODS, _MOST_BLOCKS = 7, 8


class Method(IntEnum):
    ON_TIME = 0
    DATED = 1
    """Deliveries are early or late, or come partway through a period."""
    EXPIRING = 2


class Horizon(NamedTuple):
    """An entry for each item."""

    method: Index
    near: Index
    """The periods that are forecast one by one."""
    far: Index
    """The periods after those, whose demand is drawn in a few blocks."""

    @classmethod
    def of(cls, rules: Rules, supply: Supply, most: int, fresh: int | None = None) -> Self:
        """`most` is the limit on `near`. `fresh` is the number of periods to order for, if goods last only one."""
        count, reach = len(rules.lead), rules.reach(fresh)
        if fresh:
            return cls(0 * reach, reach, 0 * reach)
        is_due = (supply.due > 0) & (supply.due < reach[supply.item])
        is_dated = (rules.lead_std > 0) | supply.has(is_due & (np.where(is_due, supply.due, 0).round(9) % 1 > 0), count)
        last_lot = np.zeros(count)
        np.maximum.at(last_lot, supply.item, np.where(np.isfinite(supply.expires), supply.expires, 0))
        is_expiring = np.isfinite(rules.life) | (last_lot > 0)

        latest = rules.lead.copy()
        for lead, std in np.unique(np.c_[rules.lead, rules.lead_std][rules.lead_std > 0], axis=0).tolist():
            latest[(rules.lead == lead) & (rules.lead_std == std)] = lead_time_at(lead, std, _LATEST) + 0.5
        later = later_reviews(rules.review, rules.life) * rules.review
        end = np.where(np.isfinite(rules.life), latest + later + rules.life, last_lot)
        followed = np.minimum(end, latest + np.maximum(2 * rules.review, _FEWEST_FOLLOWED))
        near = np.maximum(latest + rules.review, followed * is_expiring).clip(max=most)
        near = np.maximum(np.ceil(near.round(9)).astype(int), reach)
        far = np.ceil((end - near).clip(0).round(9)) * is_expiring
        # Lots' own dates would otherwise make a kind of every item.
        far = np.where(np.isinf(rules.life) & (far > 0), 2 ** np.ceil(np.log2(far.clip(1))), far)
        return cls(np.where(is_expiring, Method.EXPIRING, is_dated * Method.DATED), near, far.astype(int))


def later_reviews(review: Array, life: Array) -> Array:
    """Over how many reviews the later orders are followed: those whose orders share the shelf with this one."""
    return np.asarray(np.maximum(np.ceil(np.where(np.isinf(life), _FEWEST_FOLLOWED, life) / review - 1e-9) - 1, 1))


def far_blocks(far: int) -> int:
    return min(far, _MOST_BLOCKS)


def draw_paths(forecast: Forecast, far: int, count: int, pace: Pace | None = None) -> Array:
    """Items × periods × paths, with each block of the `far` periods as one more period. Without a `pace`, demand goes
    on in those as it was in the last periods."""
    ahead, correlation, whole = forecast
    if far:
        near, blocks = ahead.shape[1], far_blocks(far)
        edges = near + far / blocks * np.arange(blocks + 1)[:, None]
        means = None if pace is None else np.diff(pace.until(edges), axis=0).T
        totals = _totals(ahead[:, -_LAST_PERIODS:], correlation, whole, far / blocks, means)
        ahead = np.concatenate([ahead, np.broadcast_to(totals, (len(ahead), blocks, ahead.shape[2]))], axis=1)
    return paths(ahead, correlation, whole, count)


def _totals(last: Array, correlation: Array, whole: Mask, periods: float, means: Array | None) -> Array:
    """Items × blocks × levels. They vary as the `last` periods do."""
    mean, variance = (periods * moment(last, whole[:, None]).mean(1) for moment in (curves.means, curves.variances))
    # The copula's correlation is that of high demands. Of a slow seller's variance, little is doubt about its level.
    variance += np.minimum(correlation * (periods - 1) * variance, mean**2)
    means = mean[:, None] if means is None else means
    variances = variance[:, None] * np.maximum(means / mean[:, None].clip(1e-9), 1)
    found = parametric.curves(means.ravel().clip(1e-9), variances.ravel().clip(1e-12), whole.repeat(means.shape[1]))
    return np.asarray(found.reshape(*means.shape, -1) * (means > 0)[..., None])
