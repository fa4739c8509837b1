"""Demand and profit at any prices, in each draw of what is unsure."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from solvers.elasticity.design_matrix import log_inclusive_value, price_curve
from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import group_count, group_sums, numbered
from solvers.problems.repricing.stocking import Stocking

# A what-if may name any price, and no curve is believed beyond this many powers of e.
_FURTHEST = 20.0


@dataclass(frozen=True)
class Market:
    """The matrices of a `Response`, items by draws. Prices are items by cases, and results gain an axis of draws."""

    current: Array
    sets: Index
    base: Array
    slope: Array
    substitution: Array
    share: Array
    promotion: Array
    """The extra slope of each item's cut, where that is temporary."""
    curvature: Array
    saturation: Array
    stocking: Stocking

    def by_set(self, values: Array) -> Array:
        return group_sums(self.sets, values)

    @cached_property
    def _leaders(self) -> Index:
        return np.unique(self.sets, return_index=True)[1]

    def take(self, items: Index) -> Self:
        """`items` must hold whole sets."""
        rows = {
            name: getattr(self, name)[items]
            for name in ("current", "base", "slope", "substitution", "share", "promotion")
        }
        return replace(self, sets=numbered(self.sets[items]), stocking=self.stocking.take(items), **rows)

    def with_draws(self, draws: int) -> Self:
        names = ("base", "slope", "substitution", "curvature", "saturation")
        return replace(self, **{name: getattr(self, name)[..., :draws].copy() for name in names})

    def attraction(self, prices: Array) -> Array:
        """As a multiple of that at the current price."""
        move = np.log(prices / self.current[:, None]).clip(-_FURTHEST, _FURTHEST)[..., None]
        exponent = -self.slope[:, None] * price_curve(move, self.curvature) - self.promotion[:, None, None] * move
        return np.asarray(np.exp(exponent.clip(-_FURTHEST, _FURTHEST)))

    def share_factor(self, set_attraction: Array, sets: Index | slice = slice(None)) -> Array:
        """What a set's total attraction multiplies the demand of each of its items by."""
        if not self.substitution.any():
            return np.ones_like(set_attraction)
        substitution = self.substitution[self._leaders[sets], None].clip(max=1 - 1e-12)
        return np.asarray(
            np.exp(-log_inclusive_value(np.log(set_attraction.clip(1e-12)), substitution, self.saturation))
        )

    def demand(self, prices: Array) -> Array:
        attraction = self.attraction(prices)
        share_factor = self.share_factor(self.by_set(self.share[:, None, None] * attraction))
        return np.asarray(self.base[:, None] * attraction * share_factor[self.sets])

    def profit(self, prices: Array) -> Array:
        """Of each item, averaged over the draws."""
        mean = self.demand(prices).mean(axis=2)
        return np.asarray(mean * self.stocking.unit_profit(prices, mean))

    def elasticity(self) -> Array:
        """Own-price elasticities, before any move."""
        return -self.slope * (1 - self.substitution * self.share[:, None])


class Moves:
    """What each group would earn for its sets by moving its price alone, while every other price stays."""

    def __init__(self, market: Market, groups: Index, prices: Array) -> None:
        self._market, self._groups = market, groups
        # A group may have several items in one set, as when a product's channels share a price.
        self._pairs = numbered(groups * group_count(market.sets) + market.sets)
        leaders = np.unique(self._pairs, return_index=True)[1]
        self._sets = market.sets[leaders]
        self._by_pair, self._by_group = partial(group_sums, self._pairs), partial(group_sums, groups[leaders])
        attraction = market.attraction(prices[:, None])
        unit_profit = market.stocking.unit_profit(prices[:, None], market.demand(prices[:, None]).mean(axis=2))
        self._others_attraction, self._others_earnings = (
            market.by_set(values)[self._sets] - self._by_pair(values)
            for values in (market.share[:, None, None] * attraction, self._earnings(unit_profit, attraction))
        )

    def _earnings(self, unit_profit: Array, attraction: Array) -> Array:
        return unit_profit[..., None] * self._market.base[:, None] * attraction

    def profit(self, group_prices: Array) -> Array:
        """Groups by cases. The other items keep their profit on a unit, which is exact unless they are fresh."""
        _, mean, unit_profit, share_factor = self._sell(group_prices)
        return self._by_group(self._by_pair(mean * unit_profit) + (self._others_earnings * share_factor).mean(axis=2))

    def profit_draws(self, group_prices: Array) -> Array:
        """The same in each draw."""
        demand, _, unit_profit, share_factor = self._sell(group_prices)
        return self._by_group(self._by_pair(demand * unit_profit[..., None]) + self._others_earnings * share_factor)

    def own_profit(self, group_prices: Array) -> Array:
        """Items by cases, without what their substitutes earn."""
        _, mean, unit_profit, _ = self._sell(group_prices)
        return mean * unit_profit

    def _sell(self, group_prices: Array) -> tuple[Array, Array, Array, Array]:
        """Each item's demand, its mean and the profit on a unit, and the room that each pair's set has."""
        market, prices = self._market, group_prices[self._groups]
        attraction = market.attraction(prices)
        share_factor = market.share_factor(
            self._others_attraction + self._by_pair(market.share[:, None, None] * attraction), self._sets
        )
        demand = market.base[:, None] * attraction * share_factor[self._pairs]
        mean = demand.mean(axis=2)
        return demand, mean, market.stocking.unit_profit(prices, mean), share_factor
