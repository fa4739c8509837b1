"""Finds prices that move with the mix of orders, as under bulk discounts, and not by the seller's decision.

If one day's lines have prices with a variance v, the day's average has a variance of v/n by chance alone, where n is
the effective number of lines. When chance explains much of how the average moves, a large order seems to be caused by
the low price that it earned.
"""

import numpy as np

from schemas.sales import SalesRequest

# Above this part of the prices' variance, the bias is as large as a real price effect.
_MOST_BY_CHANCE = 0.2


def averaged_prices(request: SalesRequest, items: list[dict[str, str]]) -> np.ndarray:
    """For each item. If it holds for the history as a whole, it holds for items too slow to show it."""
    import polars as pl

    roles, frame = request.roles, request.table.frame
    assert roles.price
    keys = [f"key {place}" for place in range(len(roles.item))]
    lines = frame.select(
        *(pl.col(name).alias(key) for name, key in zip(roles.item, keys, strict=True)),
        shop=0,
        day=pl.col(roles.date),
        units=pl.col(roles.units),
        price=pl.col(roles.price).log(),
    ).filter(pl.col("units") > 0, pl.col("price").is_finite())
    if request.start:
        lines = lines.filter(pl.col("day") < request.start)
    price, units = pl.col("price"), pl.col("units")
    if lines.select(pl.struct(*keys, "day").n_unique()).item() == len(lines):
        return np.zeros(len(items), bool)
    days = lines.group_by("shop", *keys, "day").agg(
        price=(price * units).sum() / units.sum(),
        squares=price.var(ddof=0) * pl.len(),
        spare=pl.len() - 1,
        luck=(units**2).sum() / units.sum() ** 2,
    )
    spread = days.group_by("shop", *keys).agg(
        by_chance=pl.col("squares").sum() / pl.col("spare").sum().clip(1) * pl.col("luck").sum(),
        in_all=price.var(ddof=0) * pl.len() + 1e-9,
    )
    if spread["by_chance"].to_numpy().sum() > _MOST_BY_CHANCE * spread["in_all"].to_numpy().sum():
        return np.ones(len(items), bool)
    named = set(spread.filter(pl.col("by_chance") > _MOST_BY_CHANCE * pl.col("in_all")).select("shop", *keys).rows())
    return np.array([(0, *item.values()) in named for item in items])
