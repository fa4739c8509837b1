"""Finds prices that move with the mix of orders, as under bulk discounts, and not by the seller's decision.

If one day's units have prices with a variance v, the day's average has a variance of v/n by chance alone, where n is
the effective number of lines. When chance explains much of how the average moves, a large order seems to be caused by
the low price that it earned.
"""

import numpy as np

from schemas.sales import SalesRequest

# Above this part of the prices' variance, the bias is as large as a real price effect.
_MOST_BY_CHANCE = 0.2
# An item with fewer pairs of lines on one day than this cannot show a bulk discount.
_FEWEST_PAIRS = 5
# A shop gives bulk discounts if, within a day, size and price have this correlation, at this many standard errors.
_BULK_CORRELATION, _BULK_ERRORS = -0.3, 4


def averaged_prices(request: SalesRequest, items: list[dict[str, str]]) -> np.ndarray:
    """For each item. In a shop that gives bulk discounts, one too slow to show them is taken to have them too."""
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
    paid, size = (price * units).sum() / units.sum(), units.log() - units.log().mean()
    days = lines.group_by("shop", *keys, "day").agg(
        price=paid,
        squares=((price - paid) ** 2 * units).sum() / units.sum() * pl.len(),
        pairs=pl.len() - 1,
        concentration=(units**2).sum() / units.sum() ** 2,
        together=((price - price.mean()) * size).sum(),
        price_squares=price.var(ddof=0) * pl.len(),
        size_squares=(size**2).sum(),
    )
    pairs, together, prices, sizes = days.select(pl.sum("pairs", "together", "price_squares", "size_squares")).row(0)
    correlation = together / np.sqrt((prices + 1e-9) * (sizes + 1e-9))
    gives_discounts = correlation < min(_BULK_CORRELATION, -_BULK_ERRORS / np.sqrt(pairs))
    by_chance = pl.col("squares").sum() / pl.col("pairs").sum().clip(1) * pl.col("concentration").sum()
    in_all = price.var(ddof=0) * pl.len()
    is_unshown = (pl.col("pairs").sum() < _FEWEST_PAIRS) & (in_all > 1e-9) & bool(gives_discounts)
    found = days.group_by("shop", *keys).agg(found=(by_chance > _MOST_BY_CHANCE * (in_all + 1e-9)) | is_unshown)
    named = set(found.filter("found").select("shop", *keys).rows())
    return np.array([(0, *item.values()) in named for item in items])
