"""What the rest of the system needs to know about one problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from schemas.base import Examples, Model
from schemas.common import Result
from schemas.history import WithHistory


@dataclass(frozen=True)
class Problem:
    name: str
    summary: str
    request: type[Model]
    result: type[Result]
    solve: Callable[[Any], Result]
    examples: Examples
    objective: tuple[str, ...] = ("expected_profit",)
    """What a sweep maximises by default: the first of these result paths that is not null. `-path` minimises."""
    is_quick: Callable[[Any], bool] = lambda request: False
    """True where a small request is sure to solve in about a millisecond, so that it needs no solver process."""

    @property
    def example(self) -> dict[str, Any]:
        return next(iter(self.examples.values()))

    @property
    def reads_history(self) -> bool:
        return issubclass(self.request, WithHistory)
