"""multi-period against a nested price grid, on case 1 of Gholami et al. (2019)."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from benchmarks.measure import Figure, Files, race, solve, speedup

PERIODS = 25


def buyback_case(periods: int, **changes: Any) -> dict[str, Any]:
    costs = np.linspace(1.99, 1.75, periods)
    return {
        "periods": periods,
        "production_cost": costs.tolist(),
        "salvage_value": 0.2,
        "memory": {"type": "linear", "strength": 0.01, "reference_price": 7},
        "demand": {
            "mean": {"type": "power", "a": 1000, "b": np.linspace(1.232, 2, periods).tolist()},
            "cv": {"type": "power", "a": 1, "b": 1},
        },
        "contract": {"type": "buyback", "buyback_price": (0.3 * costs).tolist()},
    } | changes


def run(files: Files) -> Iterator[Figure]:
    request = buyback_case(PERIODS)
    (ours,) = race(partial(solve, "multi-period", request))
    began = time.perf_counter()
    on_grid = _nested_grid(request)
    yield speedup("multi-period, 25 periods, against a nested 0.01-step grid", time.perf_counter() - began, ours, 10)
    finer = _nested_grid(request, zoom=True)
    errors = abs(solve("multi-period", request).chain_profit - finer), abs(on_grid - finer)
    detail = f"{errors[0]:.2g} against {errors[1]:.2g}, from a grid refined to steps of 1e-4 and 1e-5"
    yield Figure("multi-period: error in chain profit over the grid's", errors[0] / errors[1], at_most=1, detail=detail)


def _nested_grid(request: dict[str, Any], zoom: bool = False) -> float:
    """Wholesale prices to 15 and retail prices to 40, just wide enough to hold the answer."""
    later = np.zeros(2)
    for period in reversed(range(PERIODS)):
        wholesale = np.arange(1.5, 15, 0.01)
        values = _replies(request, period, later, wholesale, zoom)
        for step in (1e-3, 1e-4) if zoom else ():
            wholesale = wholesale[values[1].argmax()] + step * np.arange(-20, 21)
            values = _replies(request, period, later, wholesale, zoom)
        later = values[:, values[1].argmax()]
    return float(later.sum())


def _replies(request: dict[str, Any], period: int, later: Any, wholesale: Any, zoom: bool) -> Any:
    """Both firms' values after the retailer's best reply to each wholesale price."""
    cost, refund = request["production_cost"][period], request["contract"]["buyback_price"][period]
    rows, paid, prices = (
        np.arange(len(wholesale)),
        wholesale[:, None],
        np.arange(1.5, 40, 0.1 if zoom else 0.01)[None, :],
    )
    for step in (0.005, 2e-4, 1e-5, 1e-6) if zoom else (0,):
        mean = 1000 * prices ** -request["demand"]["mean"]["b"][period]
        z = special.ndtri(((prices - paid) / (prices - refund - 0.2)).clip(1e-12))
        density, growth = np.exp(-z * z / 2) / np.sqrt(2 * np.pi), 1 + 0.01 * (7 - prices)
        profit = (prices - paid) * mean - (prices - refund - 0.2) * mean / prices * density
        worth = np.where(profit > 0, profit + later[0] * growth, -np.inf)
        best = worth.argmax(axis=1)
        price, z, retailer = np.broadcast_to(prices, worth.shape)[rows, best], z[rows, best], worth[rows, best]
        if zoom:
            prices = price[:, None] + step * np.arange(-25, 26)
    mean = 1000 * price ** -request["demand"]["mean"]["b"][period]
    leftover = mean / price * (z * special.ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    supplier = (wholesale - cost) * mean * (1 + z / price) - refund * leftover + later[1] * (1 + 0.01 * (7 - price))
    return np.where(retailer > 1.07 * later[0], [retailer, supplier], 1.07 * later[:, None])
