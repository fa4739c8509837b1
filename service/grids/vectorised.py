"""Solves rows of one shape as arrays, to the values that each would have got alone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from pydantic_core import to_jsonable_python

from schemas.base import Model
from service.errors import ApiError
from service.grids.array_rows import ArrayRows, Labels, take_labels
from service.grids.shapes import FEWEST_ROWS, Shape, shapes_of
from service.solving import solver_errors
from solvers.numeric.elementwise import Array
from solvers.problem import Vectorised

M = TypeVar("M", bound=Model)

# A shape whose every row is refused is given up after this many, spread over it.
_TRIES = 8


def solve_vectorised(
    vectorised: Vectorised, start: int, labels: Labels, changes: Sequence[Any], request_of: Callable[[Any], Model]
) -> Iterator[ArrayRows]:
    """`request_of` merges and validates one row. A row that is left out is solved alone, which gives it its error."""
    for shape in shapes_of(changes) if len(changes) >= FEWEST_ROWS else ():
        with suppress(ApiError):
            if solved := _solve(vectorised, shape, start, labels, _one_valid(shape, changes, request_of)):
                yield solved


def _one_valid(shape: Shape, changes: Sequence[Any], request_of: Callable[[Any], Model]) -> Model:
    *first, last = shape.rows[:: -(-len(shape.rows) // _TRIES)].tolist()
    for row in first:
        with suppress(ApiError):
            return request_of(changes[row])
    return request_of(changes[last])


def _solve(vectorised: Vectorised, shape: Shape, start: int, labels: Labels, model: Model) -> ArrayRows | None:
    with np.errstate(all="ignore"):
        kept = np.flatnonzero(np.broadcast_to(vectorised.is_ordinary(_with(model, shape.numbers)), len(shape.rows)))
    if len(kept) < FEWEST_ROWS:
        return None
    with solver_errors():
        answers = vectorised.solve(
            _with(model, {path: values[kept] for path, values in shape.numbers.items()}), len(kept)
        )
    numbers = [values for values in answers.figures.values() if values is not None]
    if not len(good := np.flatnonzero(answers.is_answered & np.isfinite(numbers).all(0))):
        return None
    places = shape.rows[kept[good]]
    figures = {name: None if values is None else values[good].astype(float) for name, values in answers.figures.items()}
    notices = dict(zip(answers.warnings, to_jsonable_python(list(answers.warnings.values())), strict=True))
    warnings = list(map(notices.get, good.tolist()))
    return ArrayRows(start + places, take_labels(labels, places), figures, warnings, answers.solver.model_dump())


def _with(model: M, numbers: dict[str, Array]) -> M:
    """A copy with arrays in place of its numbers, which nothing validates."""
    inner: dict[str, dict[str, Array]] = {}
    for path, values in numbers.items():
        field, _, rest = path.partition(".")
        inner.setdefault(field, {})[rest] = values
    changes = {field: own[""] if "" in own else _with(getattr(model, field), own) for field, own in inner.items()}
    return model.model_copy(update=changes)
