"""store-online against a price grid, and multichannel against differential evolution."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import differential_evolution

from benchmarks.measure import Figure, Files, growth, race, solve, speedup
from schemas.problems.store_online import EXAMPLES


def run(files: Files) -> Iterator[Figure]:
    yield from _store_online()
    for exact in (True, False):
        yield from _against_evolution(exact)
    yield from growth(
        "multichannel, 1,000 to 10,000 channels", *(partial(solve, "multichannel", market(n)) for n in (1000, 10_000))
    )


def _store_online() -> Iterator[Figure]:
    """The 40 settings of Tables 3.1 and 3.2 in Tran (2024)."""
    base, ours, warm, grid, worst = EXAMPLES["A showroom wins"], 0.0, 0.0, 0.0, np.inf
    for top in (12, 18):
        for low, high in ((100, 900), (400, 600)):
            for capacity in range(0, 1000, 100):
                request = base | {
                    "market_size": {"type": "uniform", "low": low, "high": high},
                    "store": base["store"] | {"capacity": capacity},
                    "online": {"attraction": {"type": "linear", "a": top, "b": 1}, "unit_cost": 3},
                }
                found, searched = (
                    partial(solve, "store-online", request),
                    partial(_price_grid, top, low, high, capacity),
                )
                times = race(found, searched, rounds=3)
                ours, grid = ours + times[0] / 40, grid + times[1] / 40
                warm += race(found, rounds=3)[0] / 40
                worst = min(worst, round(found().expected_profit - searched(), 8))
    yield speedup("store-online against a 0.01-step price grid", grid, ours, 20)
    yield speedup("the same, without the grid emptying the processor's caches in between", grid, warm, None)
    yield Figure("store-online: least profit over the grid's, 40 settings", worst + 0.0, at_least=0)


def _price_grid(top: int, low: int, high: int, capacity: int) -> float:
    store, online = np.linspace(6, 20, 1401)[:, None], np.linspace(3, top, 100 * (top - 3) + 1)
    total = 1 + (20 - store) + (top - online)
    share, mean = (20 - store) / total, (low + high) / 2
    covered = np.minimum(capacity / np.maximum(share, 1e-12), high)
    sold = share * (covered - np.maximum(covered - low, 0) ** 2 / (2 * (high - low)))
    converted = 0.8 * (0.9 * online - 3)
    profit = (
        (store - 1 - converted) * sold + (0.5 + converted) * mean * share + (online - 3) * (top - online) * mean / total
    )
    return float(profit.max()) - 5 * capacity


def market(channels: int, exact: bool = False) -> dict[str, Any]:
    generator = np.random.default_rng(0)
    costs, lifts, slopes = generator.uniform([5, 1, 0.5], [15, 4, 1.5], (channels, 3)).T.tolist()
    service = {"service": {"level": 0.9, "constraint": "exact"}} if exact else {}
    return {
        "market_size": {"type": "normal", "mean": 500, "std": 100},
        "channels": [
            {
                "name": str(n),
                "attraction": {"type": "logit", "a": b * cost + lift, "b": b},
                "unit_cost": cost,
                "salvage_value": cost / 2,
                **service,
            }
            for n, (cost, lift, b) in enumerate(zip(costs, lifts, slopes, strict=True))
        ],
    }


def _against_evolution(exact: bool) -> Iterator[Figure]:
    request = market(10, exact)
    a, b = (np.array([channel["attraction"][name] for channel in request["channels"]]) for name in "ab")
    cost = np.array([channel["unit_cost"] for channel in request["channels"]])

    def loss(price: Any) -> float:
        z = special.ndtri(0.9 if exact else (price - cost) / (price - cost / 2))
        sales = 500 - 100 * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * special.ndtr(-z))
        appeal = np.exp(a - b * price)
        return -float(appeal @ ((price - cost / 2) * sales - cost / 2 * (500 + 100 * z)) / (1 + appeal.sum()))

    results = []
    bounds = list(zip(cost + 0.01, cost + 15, strict=True))
    theirs, twenty = race(
        lambda: results.append(differential_evolution(loss, bounds, rng=0)),
        lambda: [solve("multichannel", request) for _ in range(20)],
        rounds=8,
    )
    what = f"multichannel, 10 channels, {'exact service levels' if exact else 'free stock'}"
    yield speedup(f"{what}, against differential evolution", theirs, twenty / 20, 100)
    yield Figure(
        f"{what}: profit over its",
        round(solve("multichannel", request).expected_profit + results[0].fun, 8) + 0.0,
        at_least=0,
    )
