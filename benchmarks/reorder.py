"""The min-max rule: its speed against stockpyl, its distance from published optima, and its stated cost."""

import importlib
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stockpyl.ss import s_s_discrete_exact

from benchmarks.measure import Figure, Files, race, solve, speedup
from schemas.problems.reorder import ReorderRequest
from solvers.distributions import build

_CASES = Path(__file__).parents[1] / "tests" / "cases" / "reorder.jsonl"
_PLAYED_PERIODS = 2_000_000
_TERMS: dict[str, dict[str, Any]] = {
    "lost sales": {"lead_time": 4},
    "an order cost": {"lead_time": 2, "order_cost": 50},
    "late deliveries and packs": {"lead_time": 8, "lead_time_std": 2, "review_period": 2, "pack_size": 3},
    "a shelf life": {"lead_time": 1, "shelf_life": 5, "waste_cost": 3, "newest_first": 0.4},
}


def run(files: Files) -> Iterator[Figure]:
    cases = [json.loads(line) for line in _CASES.read_text().splitlines()]
    yield exact_speed([case["request"] for case in cases if case["request"].get("backorders")])
    for source in dict.fromkeys(case["source"] for case in cases if "optimum" in case):
        own = [case for case in cases if case["source"] == source]
        gaps = [100 * (solve("reorder", case["request"]).expected_cost / case["optimum"] - 1) for case in own]
        what = f"{source.partition(')')[0]}): the worst percent above the optimum"
        yield Figure(what, max(gaps), detail=f"{np.mean(gaps):.2f} on average over {len(own)}")
    for mean in (0.1, 10_000):
        yield from simulated(mean)


def exact_speed(requests: list[dict[str, Any]]) -> Figure:
    def theirs() -> list[Any]:
        terms = ((each["underage_cost"], each["order_cost"], each["demand"]["mean"]) for each in requests)
        return [s_s_discrete_exact(1, shortage, fee, True, mean) for shortage, fee, mean in terms]

    def ours() -> list[Any]:
        return [solve("reorder", request).expected_cost for request in requests]

    assert np.allclose([cost for *_, cost in theirs()], ours())
    baseline, own = (span / len(requests) for span in race(theirs, ours, rounds=2))
    return speedup("Zheng and Federgruen's cases against stockpyl", baseline, own, 20)


def simulated(mean: float) -> Iterator[Figure]:
    """Against the tests' plain simulation, which shares no code with the solver."""
    shelves: Any = importlib.import_module("tests.support.shelves")
    for name, terms in _TERMS.items():
        request = {"demand": {"type": "poisson", "mean": mean}, "overage_cost": 0.1, "underage_cost": 9} | terms
        request |= {"order_cost": terms["order_cost"] * max(mean / 10, 0.1)} if "order_cost" in terms else {}
        (seconds,), result = race(partial(solve, "reorder", request), rounds=2), solve("reorder", request)
        yield Figure(f"mean {mean:,g}, {name}: seconds", seconds, None, 1)
        random = np.random.default_rng(0)
        levels = (random.permutation(_PLAYED_PERIODS) + 0.5) / _PLAYED_PERIODS
        steps = (demand := build(ReorderRequest(**request).demand)).steps(10_000)
        rule = shelves.min_max(result.reorder_point, result.order_up_to, result.max_quantity, terms.get("pack_size"))
        truth = shelves.play(request, rule, steps[demand.cdf(steps).searchsorted(levels)], random)["expected_cost"]
        margin = f"it states ±{result.precision.expected_cost / result.expected_cost:.2%}"
        off = 100 * abs(result.expected_cost / truth - 1)
        yield Figure(f"mean {mean:,g}, {name}: percent off a plain simulation's cost", off, None, 1, margin)
