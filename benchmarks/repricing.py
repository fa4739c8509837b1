"""Price lists in simulated markets, forecasts of real sales, and speed. The real sales need --data."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

import numpy as np

from benchmarks.markets import MAX_CHANGE, Shape, Shop
from benchmarks.measure import Figure, Files, memory_growth, race, side_by_side, solve, speedup, time_growth
from benchmarks.price_forecasts import forecast_errors, real_lists
from service.errors import ApiError

SEEDS = range(8)
# With the least share of the best gain that counts as a pass. Thin data cannot reach 0.9.
MARKETS: dict[str, tuple[Shape, float | None]] = {
    "brands in five stores": (Shape(), 0.9),
    "logit demand": (Shape("logit"), 0.9),
    "linear demand": (Shape("linear"), None),
    "no substitution": (Shape(diversion=0), 0.9),
    "strong substitution": (Shape(diversion=0.85), 0.9),
    "thirty brands to a set": (Shape(stores=3, categories=2, brands=30), 0.9),
    "two channels": (Shape(stores=2, brands=8, are_channels=True), None),
    "daily sales": (Shape(periods=364, days=1, volume=6), None),
    "slow sellers": (Shape(volume=2), None),
    "slow sellers, no rows for zeros": (Shape(volume=2, has_zero_rows=False), None),
    "half a year": (Shape(periods=26), None),
    "one store": (Shape(stores=1), None),
    "one item": (Shape(diversion=0, stores=1, categories=1, brands=1), None),
}


def catalogue(items: int) -> dict[str, Any]:
    return Shop(Shape(categories=items // 20), 0).request()


def run(files: Files) -> Iterator[Figure]:
    if not files.data:
        print("skipped: pass --data DIR to run on the orange-juice and tuna data", file=sys.stderr)
    parts = [partial(suite, files.data) for suite in (forecast_errors, real_lists) if files.data]
    parts += [partial(decisions, name, *case) for name, case in MARKETS.items()]
    parts += [partial(well_priced, demand, miss) for demand in ("nested", "logit") for miss in (0, 0.04)]
    yield from side_by_side(memory, *parts)
    yield from speed()


def decisions(name: str, shape: Shape, least: float | None) -> Iterator[Figure]:
    shops = [Shop(shape, seed) for seed in (range(60) if shape.categories == 1 else SEEDS)]
    verdicts = [shop.judge(solve("repricing", shop.request())) for shop in shops]
    earned, best, promised, holds, held, _ = np.mean(verdicts, axis=0)
    worst = f"{min(v.earned / v.best for v in verdicts):.2f} in the worst shop"
    yield Figure(f"{name}: share of the best gain", earned / best, at_least=least, detail=worst)
    most = max(v.promised / v.earned for v in verdicts if v.earned > 0)
    detail = f"{most:.2f} in the worst shop; its 90% interval held in {holds * len(shops):.0f} of {len(shops)}"
    yield Figure(f"{name}: promised over earned", promised / earned, 0.75, 1.3, detail)
    yield Figure(f"{name}: elasticities inside their 90% intervals", held, 0.8, 0.98)


def well_priced(demand: Literal["nested", "logit"], miss: float) -> Iterator[Figure]:
    """In percentages of the profit."""
    shops = [Shop(Shape(demand, diversion=0.2, miss=miss), seed) for seed in SEEDS]
    verdicts = [shop.judge(solve("repricing", shop.request())) for shop in shops]
    earned, promised, best = np.array([100 * np.array([v.earned, v.promised, v.best]) / v.profit for v in verdicts]).T
    name, detail = (
        f"{demand} demand, prices off by {miss:.0%}",
        f"{earned.min():.2f} at worst; the best is {best.mean():.2f}",
    )
    yield Figure(f"{name}: earned", earned.mean(), at_least=-0.1, detail=detail)
    yield Figure(f"{name}: promised beyond that", (promised - earned).mean(), at_most=0.4)


def speed() -> Iterator[Figure]:
    request = catalogue(1000)
    alone, together = race(partial(_each_alone, request), partial(solve, "repricing", request), rounds=2)
    yield speedup("1,000 items, 104 weeks, against fit-curve and price-setting for each", alone, together, 1)
    large = partial(solve, "repricing", catalogue(10_000))
    yield time_growth("1,000 to 10,000 items", partial(solve, "repricing", request), large, rounds=1)


def memory() -> Iterator[Figure]:
    small, large = (partial(solve, "repricing", catalogue(items)) for items in (1000, 10_000))
    solve("repricing", catalogue(20))  # Or what is loaded on first use would count as the small call's.
    yield memory_growth("1,000 to 10,000 items", small, large)


def _each_alone(request: dict[str, Any]) -> None:
    items, history = request["items"], request["history"]
    weeks = len(history["price"]) // len(items["unit_cost"])
    for item, (cost, price) in enumerate(zip(items["unit_cost"], items["current_price"], strict=True)):
        own = {name: history[name][item * weeks : (item + 1) * weeks] for name in ("price", "units")}
        try:
            demand = solve("fit-curve", {"history": own}).demand.model_dump(exclude_none=True)
            bounds = {"min_price": price * (1 - MAX_CHANGE), "max_price": price * (1 + MAX_CHANGE)}
            solve("price-setting", {"demand": demand, "unit_cost": cost, **bounds})
        except ApiError:
            continue  # A price that never moved is refused, which only saves the baseline time.
