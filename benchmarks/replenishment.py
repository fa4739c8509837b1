"""Orders on public sales data, which need --data, and the speed and memory of a large simulated shop."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy import signal, stats

from benchmarks.measure import Figure, Files, peak_bytes, show, side_by_side, solve
from benchmarks.order_baselines import boosted_quantile
from benchmarks.order_suites import FRESH, LEVEL, SUITES, cost
from benchmarks.peer_suites import SETS, against_peers
from solvers.numeric.elementwise import Array

T = TypeVar("T")
DAYS = 730


def shop(items: int) -> tuple[dict[str, Any], Array, Array]:
    """A request with two years of daily sales, the best orders for the next week, and many draws of its demand.

    Items differ in size and noise. They have weekdays, a season by category, a drifting level and weeks on promotion.
    """
    random, days, category = np.random.default_rng(0), np.arange(DAYS + 7), np.arange(items) % 20
    week = np.array([0.8, 0.8, 0.9, 1, 1.3, 1.5, 0.7]) * random.lognormal(0, 0.1, (items, 7))
    season = 0.3 * np.sin(2 * np.pi * (days / 365.25 + random.random((20, 1))))[category]
    drift = signal.lfilter([1], [1, -0.995], random.normal(0, 0.02, season.shape))
    promoted = (random.random((items, len(days) // 7 + 1)) < 0.1)[:, days // 7]
    lift = promoted * random.uniform(0.2, 0.9, (items, 1))
    mean = random.lognormal(1.5, 1.2, (items, 1)) * week[:, days % 7] * np.exp(season + drift + lift)
    size = random.uniform(3, 30, (items, 1))
    units = random.negative_binomial(size, size / (size + mean[:, :DAYS]))
    coming = stats.nbinom(size, size / (size + mean[:, DAYS:]))
    names = [f"{item:06}" for item in range(items)]
    dates = (np.datetime64("2024-01-01") + days * np.timedelta64(1, "D")).astype(str).tolist()

    def table(span: slice) -> dict[str, list[Any]]:
        labels = [name for name in names for _ in dates[span]]
        return {"item": labels, "date": dates[span] * items, "promoted": (1 * promoted[:, span]).ravel().tolist()}

    request = FRESH | {
        "history": table(slice(DAYS)) | {"units": units.ravel().tolist()},
        "features": ["promoted"],
        "future": table(slice(DAYS, None)),
        "items": {"item": names, "category": category.tolist()},
        "categories": ["category"],
        "horizon": 7,
    }
    return request, coming.ppf(LEVEL), coming.rvs((100, items, 7), random_state=random)


def run(files: Files) -> Iterator[Figure]:
    if not files.data:
        print("skipped: pass --data DIR to run on the public sales data", file=sys.stderr)
    yield from side_by_side(memory, *(partial(suite, files.data) for suite in SUITES if files.data))
    if files.data:
        rows = (partial(against_peers, files.data, name, cover) for name, (_, cuts) in SETS.items() for cover in cuts)
        yield from (figures := list(side_by_side(*rows)))
        mean = np.exp(np.mean([np.log(figure.value) for figure in figures if "loss" in figure.what]))
        yield Figure("the geometric mean of those losses", mean, None, 0.97)
    yield from speed()


def speed() -> Iterator[Figure]:
    request, best, draws = shop(1000)
    result, ours = _timed(partial(solve, "replenishment", request))
    boosted, theirs = _timed(partial(boosted_quantile, request))
    yield Figure(
        "1,000 items, two years: time over LightGBM's", ours / theirs, None, 1, f"{show(ours)}, {show(theirs)}"
    )
    orders = np.reshape([order.order_quantity for order in result.orders], best.shape)
    paid, rival, least = (sum(cost(each, demand).sum() for demand in draws) for each in (orders, boosted, best))
    detail = f"{paid / least:.3f} and {rival / least:.3f} of the cost with the true distribution"
    yield Figure("1,000 items, two years: cost over LightGBM's", paid / rival, None, 1, detail)
    large = partial(solve, "replenishment", shop(10_000)[0])
    seconds = _timed(large, rounds=1)[1]
    yield Figure("10,000 items: time over that of 1,000", seconds / ours, None, 10, show(seconds))


def memory() -> Iterator[Figure]:
    large = partial(solve, "replenishment", shop(10_000)[0])
    yield Figure("10,000 items: GB at the peak, beside the request", peak_bytes(large) / 1e9, None, 4)


def _timed(call: Callable[[], T], rounds: int = 2) -> tuple[T, float]:
    """The least processor time, which a busy machine disturbs less than the clock."""
    spans = []
    for _ in range(rounds):
        began = time.process_time()
        result = call()
        spans.append(time.process_time() - began)
    return result, min(spans)
