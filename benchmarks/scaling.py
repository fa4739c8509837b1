"""Every problem at ten times the input."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.allocation import budgeted
from benchmarks.measure import Figure, Files, growth, solve
from benchmarks.periods import buyback_case
from benchmarks.pricing import market
from benchmarks.replenishment import shop
from benchmarks.repricing import catalogue
from benchmarks.rules import linear_history
from benchmarks.thesis import as_request
from solvers.registry import PROBLEMS


def _samples(size: int) -> dict[str, Any]:
    return {"type": "empirical", "samples": np.random.default_rng(0).gamma(6, 80, size).tolist()}


def _with_samples(problem: str, field: str) -> Callable[[int], dict[str, Any]]:
    return lambda size: PROBLEMS[problem].example | {field: _samples(size)}


def _sales(size: int) -> dict[str, Any]:
    generator = np.random.default_rng(0)
    prices = generator.uniform(5, 15, size)
    rows = enumerate(zip(prices.tolist(), generator.poisson(900 * np.exp(-0.3 * prices)).tolist(), strict=True))
    return {
        "history": [
            {"period": n // 4, "channel": "ABCD"[n % 4], "price": p, "units": u, "market_size": 5000}
            for n, (p, u) in rows
        ]
    }


def _noisy(size: int) -> dict[str, Any]:
    example = PROBLEMS["price-setting"].example
    return example | {"demand": example["demand"] | {"noise": _samples(size)}}


INPUTS: dict[str, tuple[str, int, Callable[[int], dict[str, Any]]]] = {
    "newsvendor": ("samples", 10_000, _with_samples("newsvendor", "demand")),
    "reorder": ("samples", 10_000, _with_samples("reorder", "demand")),
    "allocation": ("items", 1000, budgeted),
    "price-setting": ("samples", 10_000, _noisy),
    "multichannel": ("channels", 100, market),
    "store-online": ("samples", 10_000, _with_samples("store-online", "market_size")),
    "split-demand": ("samples", 10_000, _with_samples("split-demand", "demand")),
    "contract": ("samples", 10_000, _with_samples("contract", "demand")),
    "multi-period": ("periods", 25, partial(buyback_case, discount_factor=0.9)),
    "data-driven": ("rows", 5000, lambda size: as_request(*linear_history(size, 10), 0.9)),
    "fit-attraction": ("rows", 10_000, _sales),
    "fit-curve": ("rows", 10_000, _sales),
    "replenishment": ("items", 200, lambda size: shop(size)[0]),
    "repricing": ("items", 200, catalogue),
}


def run(files: Files) -> Iterator[Figure]:
    for problem in PROBLEMS:
        unit, size, build = INPUTS[problem]
        small, large = (partial(solve, problem, build(count)) for count in (size, 10 * size))
        yield from growth(f"{problem}, {size:,} to {10 * size:,} {unit}", small, large)
