"""What a benchmark reports, and how it times and sizes a call."""

import math
import multiprocessing
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from service import solving
from service.settings import Settings, usable_cores
from solvers.registry import PROBLEMS

SETTINGS = Settings()
# A span this long evens out the machine's noise by itself.
_STEADY_SECONDS = 4

Call = Callable[[], object]


class Figure(NamedTuple):
    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def is_met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = [
            f"{sign} {bound:g}" for sign, bound in (("≥", self.at_least), ("≤", self.at_most)) if bound is not None
        ]
        target = ", ".join(bounds) + ("" if self.is_met else " **missed**")
        decimals = 0 if abs(self.value) >= 100 or self.value == 0 else 2 if abs(self.value) >= 1 else 3
        return f"| {self.what} | {self.value:,.{decimals}f} | {target} | {self.detail} |"


class Files(NamedTuple):
    """The real data sets, where the caller has them."""

    yaz: Path | None
    tuna: Path | None
    data: Path | None = None
    """The folder of public sales histories."""


def solve(problem: str, request: dict[str, Any]) -> Any:
    """Validation included, as a caller would pay for it."""
    return solving.solve(PROBLEMS[problem], request, SETTINGS)


def seconds(call: Call) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def race(*calls: Call, rounds: int = 5) -> list[float]:
    """Each call's least time. They take turns, so that a slow spell of the machine falls on all of them."""
    return [min(times) for times in zip(*([seconds(call) for call in calls] for _ in range(rounds)), strict=True)]


def speedup(what: str, baseline: float, ours: float, target: float | None) -> Figure:
    return Figure(
        f"{what} (times faster)", baseline / ours, at_least=target, detail=f"{show(ours)} against {show(baseline)}"
    )


def growth(what: str, small: Call, large: Call, *, rounds: int = 3) -> list[Figure]:
    """For ten times the input."""
    return [time_growth(what, small, large, rounds), memory_growth(what, small, large)]


def time_growth(what: str, small: Call, large: Call, rounds: int) -> Figure:
    """A brief small call is timed up to ten at a time, so that both spans meet the same noise."""
    first = seconds(small)
    repeats = min(math.ceil(_STEADY_SECONDS / first), 10)
    many, one = race(lambda: [small() and None for _ in range(repeats)], large, rounds=rounds if repeats == 10 else 1)
    return Figure(f"{what}: time ratio", repeats * one / many, None, 12, f"{show(many / repeats)} to {show(one)}")


def memory_growth(what: str, small: Call, large: Call) -> Figure:
    less, more = peak_bytes(small), peak_bytes(large)
    return Figure(f"{what}: memory ratio", more / less, None, 12, f"{less / 1e6:.1f} MB to {more / 1e6:.1f} MB")


def side_by_side(*parts: Callable[[], Iterable[Figure]]) -> Iterator[Figure]:
    """On every core, for figures that do not read the clock. Put the longest first."""
    with ProcessPoolExecutor(usable_cores(), multiprocessing.get_context("spawn")) as pool:
        for figures in pool.map(_gathered, parts):
            yield from figures


def _gathered(part: Callable[[], Iterable[Figure]]) -> list[Figure]:
    return list(part())


def peak_bytes(call: Call) -> int:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def show(span: float) -> str:
    return f"{span:.3g} s" if span >= 1 else f"{span * 1e3:.3g} ms" if span >= 1e-3 else f"{span * 1e6:.3g} µs"
