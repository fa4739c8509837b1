"""Solves rows of one shape as arrays, and writes for each the bytes that it would have got alone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from operator import add
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic_core import to_json

from schemas.base import Model
from service.errors import ApiError
from service.grids.shapes import FEWEST_ROWS, Shape, shapes_of
from service.solving import solver_errors
from solvers.numeric.elementwise import Array, Index
from solvers.problem import Answers, Together

M = TypeVar("M", bound=Model)

# A shape whose every row is refused is given up after this many, spread over it.
_TRIES = 8


class Solved(NamedTuple):
    rows: Index
    lines: list[bytes]
    figures: dict[str, Array | None]


def solve_vectorised(
    together: Together, heads: list[bytes], changes: Sequence[Any], request_of: Callable[[Any], Model]
) -> Iterator[Solved]:
    """`request_of` merges and validates one row. A row that is left out takes the plain path, which has its errors."""
    for shape in shapes_of(changes) if len(changes) >= FEWEST_ROWS else ():
        solved = None
        with suppress(ApiError):
            solved = _solve(together, shape, heads, _one_valid(shape, changes, request_of))
        if solved:
            yield solved


def _one_valid(shape: Shape, changes: Sequence[Any], request_of: Callable[[Any], Model]) -> Model:
    *first, last = shape.rows[:: -(-len(shape.rows) // _TRIES)].tolist()
    for row in first:
        with suppress(ApiError):
            return request_of(changes[row])
    return request_of(changes[last])


def _solve(together: Together, shape: Shape, heads: list[bytes], model: Model) -> Solved | None:
    with np.errstate(all="ignore"):
        kept = np.flatnonzero(np.broadcast_to(together.is_ordinary(_with(model, shape.numbers)), len(shape.rows)))
    if len(kept) < FEWEST_ROWS:
        return None
    with solver_errors():
        answers = together.solve(
            _with(model, {path: values[kept] for path, values in shape.numbers.items()}), len(kept)
        )
    numbers = np.column_stack([values for values in answers.figures.values() if values is not None])
    good = np.flatnonzero(answers.is_answered & np.isfinite(numbers).all(1))
    figures = {name: None if values is None else values[good] for name, values in answers.figures.items()}
    if not len(rows := shape.rows[kept[good]]):
        return None
    return Solved(rows, _encode(answers, numbers[good], good, [heads[row] for row in rows.tolist()]), figures)


def _with(model: M, numbers: dict[str, Array]) -> M:
    """A copy with arrays in place of its numbers, which nothing validates."""
    inner: dict[str, dict[str, Array]] = {}
    for path, values in numbers.items():
        field, _, rest = path.partition(".")
        inner.setdefault(field, {})[rest] = values
    changes = {field: own[""] if "" in own else _with(getattr(model, field), own) for field, own in inner.items()}
    return model.model_copy(update=changes)


def _encode(answers: Answers, numbers: Array, rows: Index, heads: list[bytes]) -> list[bytes]:
    """All the numbers are written in one call, and the text that goes between them is then put in for its commas."""
    members = (b'"%b":%b' % (name.encode(), b"null" if own is None else b"\n") for name, own in answers.figures.items())
    opening, *between, closing = (b',"result":{%b,"warnings":' % b",".join(members)).split(b"\n")
    solver = b',"solver":%b}}\n' % to_json(answers.solver)
    fillers = [*between, b""] * len(rows)
    ends = [closing + b"[]" + solver] * len(rows)
    for place in np.flatnonzero(np.isin(rows, list(answers.warnings))).tolist():
        ends[place] = closing + to_json(answers.warnings[rows.item(place)]) + solver
    starts = [*(head + opening for head in heads), b""]
    fillers[len(between) :: len(between) + 1] = map(add, ends, starts[1:])
    pattern = b"%%b%b%%b" % to_json(numbers.ravel().tolist())[1:-1].replace(b",", b"%b")
    return (pattern % (starts[0], *fillers)).split(b"\n")[:-1]
