"""Small sales histories with a known price response."""

import numpy as np

WEEKS = 40


def dates(count=WEEKS):
    return (np.datetime64("2024-01-01") + np.arange(count) * np.timedelta64(7, "D")).astype(str).tolist()


def series(product, prices, units, **more):
    """Records for one item. Each of `more` is one value or one for each week."""
    columns = {"date": dates(len(units)), "product": product, "price": prices, "units": units, **more}
    lists = {name: np.broadcast_to(values, len(units)).tolist() for name, values in columns.items()}
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def varied_prices(random, usual, weeks=WEEKS):
    """As in a price experiment, which ends at the usual price."""
    prices = np.round(usual * random.uniform(0.8, 1.2, weeks), 2)
    prices[-7:] = usual
    return prices


def item(product, elasticity=-2.5, usual=5.0, volume=200, seed=0, weeks=WEEKS, **more):
    random = np.random.default_rng(seed)
    prices = varied_prices(random, usual, weeks)
    return series(product, prices, random.poisson(volume * (prices / usual) ** elasticity), **more)


def rivals(usual=(3.0, 4.0, 5.0), stores=("north", "south"), seed=0):
    """Products that share customers in each store, under a logit with a no-purchase option."""
    random, history = np.random.default_rng(seed), []
    for store in stores:
        prices = np.array([varied_prices(random, price) for price in usual])
        appeal = np.exp(3 * (1 - prices / np.array(usual)[:, None]))
        units = random.poisson(600 * appeal / (3 + appeal.sum(axis=0)))
        for name, own, sold in zip("ABCDEF", prices, units, strict=False):
            history += series(name, own, sold, store=store, category="all")
    return history


def rows(result):
    return {" ".join(row.item.values()): row for row in result.prices}
