"""`allocation` against a general optimiser, SLSQP, and as the list grows."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from benchmarks.measure import SETTINGS, Figure, Files, growth, race, seconds, show, solve, speedup
from benchmarks.servers import serving
from solvers.numeric.elementwise import Array


def run(files: Files) -> Iterator[Figure]:
    yield from _against_slsqp()
    small, large = map(budgeted, (10_000, 100_000))
    yield from growth(
        "10,000 to 100,000 items", partial(solve, "allocation", small), partial(solve, "allocation", large)
    )
    with serving() as server:
        for what, request in (("gamma demand", large), ("six kinds of demand, in packs", _mixed(large))):
            began = time.perf_counter()
            reply = server.http.post("/v1/solve/allocation", json=request).raise_for_status()
            spent = time.perf_counter() - began
            detail = f"{show(spent)}, with a gap of {reply.json()['solver']['gap']:.0e}"
            what = f"100,000 items over HTTP, {what}: share of the time limit"
            yield Figure(what, spent / SETTINGS.time_limit, at_most=1, detail=detail)


def budgeted(count: int) -> dict[str, Any]:
    return _request(_numbers(count))


def _numbers(count: int, seed: int = 0) -> Array:
    """Each item's mean, deviation, price, cost and salvage value."""
    mean, cv, cost, markup = np.random.default_rng(seed).uniform([20, 0.2, 2, 1.2], [300, 0.6, 9, 3], (count, 4)).T
    return np.array([mean, mean * cv, cost * markup, cost, cost / 8]).round(2)


def _request(numbers: Array) -> dict[str, Any]:
    items = [
        {"name": f"item {place}", "demand": {"type": "gamma", "mean": mean, "std": std}}
        | {"price": price, "unit_cost": cost, "salvage_value": salvage}
        for place, (mean, std, price, cost, salvage) in enumerate(numbers.T.tolist())
    ]
    return {"items": items, "limits": {"budget": round(0.65 * float(numbers[0] @ numbers[3]))}}


def _mixed(request: dict[str, Any]) -> dict[str, Any]:
    def demand(kind: int, mean: float, std: float) -> dict[str, Any]:
        if kind == 0:
            return {
                "type": "empirical",
                "samples": [round(mean + std * score) for score in (-1.5, -1, -0.4, 0, 0.6, 2)],
            }
        if kind == 1:
            return {"type": "poisson", "mean": mean}
        family = ("normal", "gamma", "lognormal", "negative_binomial")[kind - 2]
        return {"type": family, "mean": mean, "std": max(std, mean**0.5 + 1)}

    items = [
        item | {"demand": demand(place % 6, item["demand"]["mean"], item["demand"]["std"]), "pack_size": 6}
        for place, item in enumerate(request["items"])
    ]
    return request | {"items": items}


def _against_slsqp() -> Iterator[Figure]:
    times, shortfalls = np.zeros(3), []
    for seed in range(3):
        numbers = _numbers(200, seed)
        request = _request(numbers)
        times[0] += race(partial(solve, "allocation", request), rounds=20)[0]
        ours = solve("allocation", request).expected_profit
        for place, has_slopes in ((1, False), (2, True)):
            found: list[float] = []
            times[place] += seconds(partial(_slsqp, numbers, request["limits"]["budget"], has_slopes, found))
            shortfalls.append((found[0] - ours) / ours)
    ours, plain, with_slopes = times / 3
    yield speedup("200 items, against SLSQP on the profit", plain, ours, 100)
    yield speedup("200 items, against SLSQP given its slopes too", with_slopes, ours, None)
    yield Figure("the most by which SLSQP earns more, in billionths", 1e9 * max(shortfalls), at_most=1e-3)


def _slsqp(numbers: Array, budget: float, has_slopes: bool, found: list[float]) -> None:
    mean, std, price, cost, salvage = numbers
    shape, scale = (mean / std) ** 2, std**2 / mean

    def loss(order: Array) -> float:
        sales = mean * special.gammainc(shape + 1, order / scale) + order * special.gammaincc(shape, order / scale)
        return float((cost - salvage) @ order - (price - salvage) @ sales)

    def slopes(order: Array) -> Any:
        return cost - salvage - (price - salvage) * special.gammaincc(shape, order / scale)

    limit = {"type": "ineq", "fun": lambda order: budget - cost @ order, "jac": lambda order: -cost}
    order = optimize.minimize(
        loss,
        mean * budget / (cost @ mean),
        jac=slopes if has_slopes else None,
        method="SLSQP",
        bounds=[(0, None)] * len(mean),
        constraints=[limit],
        options={"maxiter": 1000},
    ).x
    # It may overspend by a hair, which would count in its favour.
    found.append(-loss(order * min(budget / (cost @ order), 1)))
