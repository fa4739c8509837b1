"""What the rest of the system needs to know about one problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, get_args

from schemas.base import Examples, Model
from schemas.common import Listed, Notice, Result, SolverReport
from schemas.history import WithHistory
from solvers.numeric.elementwise import Array, Mask, Numbers


class Answers(NamedTuple):
    """The results of many rows."""

    figures: dict[str, Array | None]
    """In the order of the result's fields."""
    warnings: dict[int, list[Notice]]
    """For the rows that have any."""
    solver: SolverReport
    is_answered: Mask
    """False where a row alone would be refused."""


class Vectorised(NamedTuple):
    """Both take a request some of whose numbers are arrays, with an entry for each row."""

    is_ordinary: Callable[[Any], Numbers]
    solve: Callable[[Any, int], Answers]
    """Of this many ordinary rows."""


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
    item: type[Model] | None = None
    """The model of the request's `items`, where a catalogue's rows are those and not requests of their own."""
    vectorised: Vectorised | None = None
    """How to solve many rows of one shape at once, to the same answers as `solve` gives."""

    @property
    def example(self) -> dict[str, Any]:
        return next(iter(self.examples.values()))

    @property
    def reads_history(self) -> bool:
        return issubclass(self.request, WithHistory)

    @cached_property
    def listing(self) -> tuple[str, type[Listed]] | None:
        """The field of the result that has an entry for each item, if there is one, and the model of an entry."""
        for name, field in self.result.model_fields.items():
            for kind in get_args(field.annotation):
                if isinstance(kind, type) and issubclass(kind, Listed):
                    return name, kind
        return None
