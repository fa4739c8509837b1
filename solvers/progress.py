"""Lets a long solve say how far it has come. Reporting does nothing unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[float, str], None]
"""Called with the fraction done, and the present stage in words."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(fraction: float, stage: str) -> None:
    if listener := _listener.get():
        listener(min(max(fraction, 0.0), 1.0), stage)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """What is reported inside, from 0 to 1, counts as `start` to `end` of the whole. It never goes back."""
    outer, reached = _listener.get(), 0.0

    def scaled(fraction: float, stage: str) -> None:
        nonlocal reached
        reached = max(reached, fraction)
        if outer:
            outer(start + reached * (end - start), stage)

    with listening(outer and scaled):
        yield
