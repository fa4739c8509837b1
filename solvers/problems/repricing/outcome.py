"""What a price list earns, and how sure that is."""

from typing import NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array
from solvers.problems.repricing.market import Market, Moves


class Outcome(NamedTuple):
    """An entry for each item."""

    demand: Array
    stock: Array
    profit: Array
    gain: Array
    gain_with_substitutes: Array
    gains: Array
    """Items by draws."""


def outcome_of(market: Market, averaged: Market, prices: Array, has_failed: np.ndarray) -> Outcome:
    """Means come from `averaged`, which the search used, so that a what-if is measured as the chosen prices were.
    No gain is counted for an item whose fit `has_failed` a check."""
    cases = np.column_stack([prices, market.current])
    mean = averaged.demand(cases).mean(axis=2)
    unit_profit = market.stocking.unit_profit(cases, mean)
    profit = mean * unit_profit
    gains = market.demand(cases[:, :1])[:, 0] * unit_profit[:, :1] - market.base * unit_profit[:, 1:]
    is_touched = (prices != market.current) | (
        (market.by_set(1.0 * (prices != market.current)) > 0)[market.sets] & averaged.substitution.any(axis=1)
    )
    is_touched &= ~has_failed
    alone = Moves(averaged, np.arange(len(prices)), prices).profit(cases)
    return Outcome(
        demand=mean[:, 0],
        stock=np.where(mean[:, 0] > 0, market.stocking.stocked(cases[:, :1], mean[:, :1])[0][:, 0], 0.0),
        profit=profit[:, 0],
        gain=np.where(is_touched, profit[:, 0] - profit[:, 1], 0.0),
        gain_with_substitutes=np.where(has_failed, 0.0, alone[:, 0] - alone[:, 1]),
        gains=np.where(is_touched[:, None] & (np.abs(gains) > 1e-12 * np.abs(profit[:, :1])), gains, 0.0),
    )
