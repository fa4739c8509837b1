"""What a benchmark reports, and how it times and sizes a call."""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from service import solving
from service.settings import Settings
from solvers.registry import PROBLEMS

SETTINGS = Settings()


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


def seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def race(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each call's least time. They take turns, so that a slow spell of the machine falls on all of them."""
    return [min(times) for times in zip(*([seconds(call) for call in calls] for _ in range(rounds)), strict=True)]


def speedup(what: str, baseline: float, ours: float, target: float) -> Figure:
    return Figure(
        f"{what} (times faster)", baseline / ours, at_least=target, detail=f"{show(ours)} against {show(baseline)}"
    )


def growth(what: str, small: Callable[[], object], large: Callable[[], object], *, rounds: int = 3) -> list[Figure]:
    """For ten times the input. The small call is timed ten at a time, so that both spans meet the same noise."""
    tens, one = race(lambda: [small() and None for _ in range(10)], large, rounds=rounds)
    less, more = peak_bytes(small), peak_bytes(large)
    return [
        Figure(f"{what}: time ratio", 10 * one / tens, at_most=12, detail=f"{show(tens / 10)} to {show(one)}"),
        Figure(f"{what}: memory ratio", more / less, at_most=12, detail=f"{less / 1e6:.1f} MB to {more / 1e6:.1f} MB"),
    ]


def peak_bytes(call: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def show(span: float) -> str:
    return f"{span:.3g} s" if span >= 1 else f"{span * 1e3:.3g} ms" if span >= 1e-3 else f"{span * 1e6:.3g} µs"
