"""What a chart of each price needs: profit against the price, the range that the rules allow, and the latest sales."""

from typing import Any

import numpy as np

from schemas.problems.repricing import PriceCharts
from solvers.numeric.elementwise import Array
from solvers.problems.repricing.assortment import Assortment
from solvers.problems.repricing.market import Market, Moves
from solvers.sales.charts import as_records, latest_periods, latest_sales, rounded

_SPACED_PRICES = 9
# A curve goes this far past the prices that matter, and no further than twice or half the current one unless it must.
_MARGIN, _LEAST_REACH, _MOST_REACH = 1.06, 1.12, 2.0
# Enough for a band that is only drawn.
_DRAWS = 100
_BAND = (0.05, 0.95)


def charts_of(assortment: Assortment, averaged: Market, chosen: Array) -> PriceCharts:
    """`chosen` are the new prices of the items that have one."""
    shown = latest_periods(assortment.panel)
    curves: list[dict[str, Any] | None] = [None] * len(assortment.current)
    is_known = assortment.is_modelled & ~assortment.is_unmeasured & ~assortment.has_wrong_sign
    for item, curve in zip(
        np.flatnonzero(assortment.priced.has).tolist(), _curves(assortment, averaged, chosen), strict=True
    ):
        curves[item] = curve if is_known[item] else None
    columns = latest_sales(assortment.panel) | {"past_prices": rounded(assortment.seen[:, shown], 5), "curve": curves}
    return PriceCharts.model_validate(
        {"past_dates": assortment.panel.dates[shown].tolist(), "items": as_records(columns)}
    )


def _curves(assortment: Assortment, averaged: Market, chosen: Array) -> list[dict[str, Any]]:
    limits: list[Any] = [None] * len(chosen)
    for group in assortment.allowed:
        ends = (("floor", group.low), ("ceiling", group.high))
        both = {name: {"price": float(f"{limit.price:.6g}"), "rule": limit.rule} for name, limit in ends}
        for item in group.items.tolist():
            limits[item] = both
    floor, ceiling = (np.array([both[name]["price"] for both in limits]) for name in ("floor", "ceiling"))
    prices = _prices_to_try(averaged.current, chosen, floor, ceiling)
    lines = _profits(averaged, assortment.market.with_draws(_DRAWS), chosen, prices)
    count = prices.shape[1]
    return [
        {"prices": tried, "profit": row[:count], "low": row[count:-count], "high": row[-count:], **both}
        for tried, row, both in zip(prices.tolist(), rounded(np.hstack(lines), 5), limits, strict=True)
    ]


def _prices_to_try(current: Array, chosen: Array, floor: Array, ceiling: Array) -> Array:
    low = np.minimum(floor.clip(current / _MOST_REACH, current / _LEAST_REACH), chosen) / _MARGIN
    high = np.maximum(ceiling.clip(current * _LEAST_REACH, current * _MOST_REACH), chosen) * _MARGIN
    spaced = np.array(rounded(np.linspace(low, high, _SPACED_PRICES, axis=1), 4))
    return np.sort(np.column_stack([np.where(spaced > 0, spaced, low[:, None]), current, chosen]), axis=1)


def _profits(averaged: Market, market: Market, chosen: Array, prices: Array) -> tuple[Array, Array, Array]:
    """The mean and the band. A price at a time, since every draw of a long list is large."""
    alone, current = np.arange(len(chosen)), averaged.current[:, None]
    means, draws = Moves(averaged, alone, chosen), Moves(market, alone, chosen)
    own, mean_now, draws_now = means.own_profit(current), means.profit(current), draws.profit_draws(current)
    profit, low, high = np.empty((3, *prices.shape))
    for case in (slice(place, place + 1) for place in range(prices.shape[1])):
        profit[:, case] = own + means.profit(prices[:, case]) - mean_now
        low[:, case], high[:, case] = own + np.quantile(draws.profit_draws(prices[:, case]) - draws_now, _BAND, axis=2)
    return profit, np.minimum(low, profit), np.maximum(high, profit)
