"""Solves a range of rows. Runs in a solver process."""

import logging
import time
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic_core import from_json

from schemas.base import Model
from schemas.common import Notice, Result
from service import solving
from service.errors import ApiError
from service.grids.array_rows import ArrayRows, line_starts, take_labels
from service.grids.piece_builder import PieceBuilder
from service.grids.pieces import Piece
from service.grids.plan import Block, Plan
from service.grids.row_inputs import labels_and_changes
from service.grids.vectorised import solve_vectorised
from service.inputs import paths
from service.inputs.error_locations import in_catalogue, in_upload
from service.inputs.validation import validate
from service.settings import Settings
from solvers import progress
from solvers.bulk import uncollected
from solvers.registry import PROBLEMS

if TYPE_CHECKING:
    from service.grids.stored_tables import Unpacked

logger = logging.getLogger("fractile")

# A piece is read whole to serve any one of its rows.
MOST_BYTES = 8 * 2**20
# As many as one request may have.
_TABLES_HELD = 7
# A slice may end long before its range does, so rows are read some at a time. Arrays need more to pay.
_READ_AHEAD, _READ_AHEAD_VECTORISED = 500, 5000


def solve_rows(plan: Plan, start: int, stop: int, seconds: float, settings: Settings) -> Piece:
    """At least one row, and as many more as fit in the time."""
    solver, builder, deadline = _Solver(plan, settings), PieceBuilder(plan, start), time.monotonic() + seconds
    stride = _READ_AHEAD_VECTORISED if solver.problem.vectorised else _READ_AHEAD
    for first in range(start, stop, stride):
        solved, waiting = solver.vectorised(first, min(first + stride, stop))
        cut = None
        for index, head, changes in waiting:
            builder.add(index, head, solver.alone(index, changes))
            if builder.size > MOST_BYTES or time.monotonic() > deadline:
                cut = index + 1
                break
        for each in solved:
            builder.add_arrays(each.between(first, cut) if cut else each)
        if cut:
            break
    return builder.piece()


def solve_packed(plan: Plan, start: int, stop: int, seconds: float, settings: Settings) -> Piece:
    """For a job, whose worker then has only to store it."""
    return solve_rows(plan, start, stop, seconds, settings).packed()


def solve_as_json(plan: Plan, start: int, stop: int, seconds: float, settings: Settings) -> Piece:
    """For a reply in JSON, which the server then has only to join."""
    return solve_rows(plan, start, stop, seconds, settings).as_json()


def failed_row(plan: Plan, index: int, error: ApiError) -> Piece:
    builder, (labels, _) = PieceBuilder(plan, index), labels_and_changes(plan, from_json(plan.spec), index, index + 1)
    builder.add(index, line_starts(np.array([index]), labels)[0], error)
    return builder.piece()


class _Solver:
    def __init__(self, plan: Plan, settings: Settings) -> None:
        self._plan, self._settings, self.problem = plan, settings, PROBLEMS[plan.outline.problem]
        self.spec = uncollected(from_json)(plan.spec)
        self._tables = [block for block in plan.blocks if block.table]
        self._unpack = lru_cache(maxsize=_TABLES_HELD)(_unpack)

    @uncollected
    def vectorised(self, start: int, stop: int) -> tuple[list[ArrayRows], list[tuple[int, bytes, Any]]]:
        """The rows that could be solved as arrays, and the index, start of line and changes of each that is left."""
        (labels, changes), vectorised = labels_and_changes(self._plan, self.spec, start, stop), self.problem.vectorised
        request_of, is_left = partial(self._request, start), np.ones(len(changes), bool)
        solved = list(solve_vectorised(vectorised, start, labels, changes, request_of)) if vectorised else []
        for each in solved:
            is_left[each.indexes - start] = False
        left = np.flatnonzero(is_left)
        heads = line_starts(start + left, take_labels(labels, left))
        return solved, [(start + place, head, changes[place]) for place, head in zip(left.tolist(), heads, strict=True)]

    def alone(self, index: int, changes: Any) -> Result | ApiError:
        request, spec, total = None, self.spec, self._plan.total
        try:
            request = self._request(index, changes)
            if not self.problem.listing:
                return solving.run(self.problem, request)
            with progress.part(index / total, (index + 1) / total):
                result = solving.run(self.problem, request)
            return solving.with_notices(result, [Notice(**notice) for notice in spec.get("notices", ())])
        except ApiError as error:
            if "rows" in spec:
                return in_catalogue(error, spec["rows"])
            return in_upload(error, spec.get("parts", {}), rows_only=request is not None)
        except Exception:
            logger.exception("unexpected error in a row")
            return ApiError.internal()

    def _request(self, index: int, changes: Any) -> Model:
        if not isinstance(changes, dict):
            raise ApiError.at("", "an item is an object of request fields: send it in { }")
        if "id" in changes:
            raise ApiError.at("id", "an id is text or a whole number: put it in quotes")
        data = paths.merge(self.spec["base"], changes, (self.problem.request,))
        data |= {b.table: self._unpack(b).of_group(index - b.start) for b in self._tables if b.start <= index < b.stop}
        return validate(self.problem.request, data, self._settings)


def _unpack(block: Block) -> "Unpacked":
    from service.grids.stored_tables import unpack_table

    return unpack_table(block.data)
