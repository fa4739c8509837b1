"""Picks one allowed price for each group, for the most profit averaged over the draws.

Shared prices and shared customers tie groups into clusters, which are searched apart. A small cluster is searched in
full. In the others every group takes its best reply to the rest, again and again, from the current, the highest and
the lowest prices.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import group_count, members, numbered
from solvers.problems.repricing.market import Market, Moves
from solvers.problems.repricing.rules import Allowed

# Item prices to be tried in full searches: about a second's work. A fresh item's stock makes it dearer.
_FULL_SEARCH, _FRESH_COST, _CLUSTER_COST = 400_000, 3, 300
_AT_ONCE = 20_000
_PROBES, _MOST_ROUNDS = 6, 100
# A smaller gain than this part of a cluster's profit is rounding error.
_NOTHING = 1e-11


@dataclass(frozen=True)
class Choices:
    market: Market
    prices: Array
    """Every group's allowed prices, end to end. A pick is a place in it."""
    first: Index
    last: Index
    groups: Index
    """Of each item."""
    clusters: Index
    """Of each group."""

    @classmethod
    def of(cls, market: Market, allowed: list[Allowed]) -> Self:
        groups, sizes = groups_of(allowed), np.array([len(group.prices) for group in allowed])
        nodes = len(allowed) + group_count(market.sets)
        ties = scipy.sparse.coo_array((np.ones(len(groups)), (groups, len(allowed) + market.sets)), (nodes, nodes))
        clusters = numbered(scipy.sparse.csgraph.connected_components(ties, directed=False)[1][: len(allowed)])
        prices = np.concatenate([group.prices for group in allowed])
        return cls(market, prices, sizes.cumsum() - sizes, sizes.cumsum() - 1, groups, clusters)

    def take(self, groups: Index) -> Self:
        """`groups` must be in order, and hold whole clusters."""
        items = np.flatnonzero(np.isin(self.groups, groups))
        labels = numbered(self.groups[items]), numbered(self.clusters[groups])
        return type(self)(self.market.take(items), self.prices, self.first[groups], self.last[groups], *labels)

    def profit(self, picks: Index) -> Array:
        """Of each cluster."""
        profit = self.market.profit(self.prices[picks][self.groups, None])[:, 0]
        return np.bincount(self.clusters[self.groups], profit).astype(float)


def groups_of(allowed: list[Allowed]) -> Index:
    groups = np.empty(sum(len(group.items) for group in allowed), int)
    for number, group in enumerate(allowed):
        groups[group.items] = number
    return groups


def best_prices(market: Market, allowed: list[Allowed]) -> tuple[Array, bool]:
    """Each item's price, and whether every combination was tried."""
    choices = Choices.of(market, allowed)
    picks = choices.first + [np.abs(group.prices - market.current[group.items[0]]).argmin() for group in allowed]
    log_cases = np.bincount(choices.clusters, np.log(choices.last - choices.first + 1))
    weights = np.bincount(choices.clusters[choices.groups], np.where(market.stocking.is_fresh, _FRESH_COST, 1))
    work = np.where(log_cases > 0, np.exp(log_cases.clip(max=100)) * weights + _CLUSTER_COST, 0)
    order = np.argsort(work, kind="stable")
    is_small = np.empty(len(work), bool)
    is_small[order] = work[order].cumsum() <= _FULL_SEARCH
    for groups, is_due in zip(members(choices.clusters), is_small & (work > 0), strict=True):
        if is_due:
            picks[groups] = _try_all(choices.take(groups), picks[groups])
    if len(large := np.flatnonzero(~is_small[choices.clusters])):
        picks[large] = _climb_from_each_side(choices.take(large), picks[large])
    return choices.prices[picks][choices.groups], bool(is_small.all()) and not any(each.is_thinned for each in allowed)


def _is_better(profit: Array, than: Array) -> np.ndarray:
    return profit > than + _NOTHING * np.abs(than)


def _try_all(choices: Choices, picks: Index) -> Index:
    sizes = choices.last - choices.first + 1
    best, every = choices.profit(picks), np.arange(sizes.prod())
    for some in np.array_split(every, len(every) * len(choices.groups) // _AT_ONCE + 1):
        cases = choices.first[:, None] + some // (np.cumprod(sizes) // sizes)[:, None] % sizes[:, None]
        profit = choices.market.profit(choices.prices[cases][choices.groups]).sum(axis=0)
        if len(some) and _is_better(profit.max(), best):
            picks, best = cases[:, profit.argmax()], profit.max()
    return picks


def _climb_from_each_side(choices: Choices, picks: Index) -> Index:
    picks = _climb(choices, picks)
    if len(tied := np.flatnonzero(np.bincount(choices.clusters)[choices.clusters] > 1)):
        choices = choices.take(tied)
        for side in (choices.last, choices.first):
            other = _climb(choices, side)
            is_better = _is_better(choices.profit(other), choices.profit(picks[tied]))
            picks[tied] = np.where(is_better[choices.clusters], other, picks[tied])
    return picks


def _climb(choices: Choices, picks: Index) -> Index:
    picks, active = picks.copy(), np.arange(len(picks))
    for _ in range(_MOST_ROUNDS):
        before = picks[active]
        picks[active] = _step(choices, before)
        has_moved = np.bincount(choices.clusters, picks[active] != before) > 0
        unsettled = np.flatnonzero((has_moved & (np.bincount(choices.clusters) > 1))[choices.clusters])
        if not len(unsettled):
            break
        choices, active = choices.take(unsettled), active[unsettled]
    return picks


def _step(choices: Choices, picks: Index) -> Index:
    """All of a cluster's groups move at once. If that loses, the half that gain most do, and so on down to one."""
    replies, gains = _best_replies(choices, picks)
    order = np.lexsort((-gains, choices.clusters))
    rank = np.empty(len(picks), int)
    rank[order] = np.arange(len(picks)) - np.searchsorted(choices.clusters[order], choices.clusters[order])
    movers, before = np.bincount(choices.clusters, replies != picks).astype(int), choices.profit(picks)
    while movers.any():
        tried = np.where(rank < movers[choices.clusters], replies, picks)
        is_better = _is_better(choices.profit(tried), before) & (movers > 0)
        picks, movers = np.where(is_better[choices.clusters], tried, picks), np.where(is_better, 0, movers // 2)
    return picks


def _best_replies(choices: Choices, picks: Index) -> tuple[Index, Array]:
    """Probes each group's whole range, and then ever closer around the best probe."""
    moves = Moves(choices.market, choices.groups, choices.prices[picks][choices.groups])
    now = moves.profit(choices.prices[picks, None])[:, 0]
    low, high, replies, best, rows = choices.first, choices.last, picks, now, np.arange(len(picks))
    while True:
        probes = np.linspace(low, high, _PROBES, axis=1).round().astype(int)
        profit = moves.profit(choices.prices[probes])
        place = profit.argmax(axis=1)
        is_better = _is_better(profit[rows, place], best)
        replies, best = (
            np.where(is_better, probes[rows, place], replies),
            np.where(is_better, profit[rows, place], best),
        )
        if (high - low < _PROBES).all():
            return replies, best - now
        low = np.minimum(probes[rows, (place - 1).clip(0)] + 1, probes[rows, place])
        high = np.maximum(probes[rows, (place + 1).clip(max=_PROBES - 1)] - 1, probes[rows, place])
