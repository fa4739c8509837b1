"""Shops whose demand is known, and requests for their orders."""

import numpy as np
from scipy import stats

from tests.support.solving import solve

WEEK = np.array([0.8, 0.8, 0.9, 1, 1.3, 1.7, 0.5])


def dates(count, period="week"):
    first = np.datetime64("2021-01" if period == "month" else "2021-01-04")
    step = np.timedelta64(1, {"day": "D", "week": "W", "month": "M"}[period])
    return (first + np.arange(count) * step).astype("datetime64[D]").astype(str)


def name(item):
    return f"item {item:03}"


def table(period="week", first=0, **matrices):
    """Columns with a row for each cell that is not NaN in the first matrix."""
    cells = np.atleast_2d(np.array(next(iter(matrices.values())), float))
    items, periods = np.nonzero(np.isfinite(cells))
    values = {key: np.broadcast_to(matrix, cells.shape)[items, periods].tolist() for key, matrix in matrices.items()}
    days = dates(first + cells.shape[1], period)[first + periods]
    return {"date": days.tolist(), "item": [name(item) for item in items], **values}


def sizes(count, low, high):
    return np.geomspace(low, high, count)[:, None]


def law(mean, size=20):
    return stats.nbinom(size, size / (size + mean))


def sell(mean, size=20, seed=0):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + mean)).astype(float)


def replenish(history, **fields):
    return solve("replenishment", {"history": history, **fields})


def column(result, field="order_quantity"):
    """Items by dates."""
    return np.reshape([getattr(order, field) for order in result.orders], (result.history.items, -1))


def judge(orders, mean, level, size=20):
    """The mean over items of their cost against the least possible, and each item's true chance of being in stock."""
    truth = law(mean, size)
    demand = truth.rvs((2000, *mean.shape), random_state=1)
    ours, best = (np.maximum(level * (demand - q), (1 - level) * (q - demand)) for q in (orders, truth.ppf(level)))
    return (ours.mean((0, 2)) / best.mean((0, 2))).mean(), truth.cdf(orders).mean(1)
