"""Solves a range of rows. Runs in a solver process, and answers with encoded bytes."""

import logging
import time
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

from pydantic_core import from_json

from schemas.base import Model
from schemas.common import Notice, Result
from service import solving
from service.errors import ApiError
from service.grids.piece_builder import PieceBuilder
from service.grids.pieces import Piece
from service.grids.plan import Block, Plan
from service.grids.row_inputs import heads_and_changes
from service.grids.vectorised import Solved, solve_vectorised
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
_TABLES_HELD = 3
# A slice may end long before its range does, so rows are read some at a time. Arrays need more to pay.
_READ_AHEAD, _READ_TOGETHER = 500, 2500


def solve_rows(plan: Plan, start: int, stop: int, seconds: float, settings: Settings) -> Piece:
    """At least one row, and as many more as fit in the time."""
    solver, lines, deadline = _Solver(plan, settings), PieceBuilder(plan, start), time.monotonic() + seconds
    stride = _READ_TOGETHER if solver.problem.together else _READ_AHEAD
    for first in range(start, stop, stride):
        ready, waiting, solved = solver.together(first, min(first + stride, stop))
        done, is_over = 0, False
        for row, head, changes in waiting:
            lines.extend(ready[done:row])
            lines.add(head, solver.alone(first + row, changes))
            done = row + 1
            if is_over := lines.size > MOST_BYTES or time.monotonic() > deadline:
                break
        else:
            lines.extend(ready[done:])
        for each in solved:
            lines.note(each, first)
        if is_over:
            break
    return lines.piece()


def solve_packed(plan: Plan, start: int, stop: int, seconds: float, settings: Settings) -> Piece:
    """For a job, whose worker then has a quarter as much to take in."""
    return solve_rows(plan, start, stop, seconds, settings).packed()


def failed_row(plan: Plan, index: int, error: ApiError) -> Piece:
    lines = PieceBuilder(plan, index)
    lines.add(heads_and_changes(plan, from_json(plan.spec), index, index + 1)[0][0], error)
    return lines.piece()


class _Solver:
    def __init__(self, plan: Plan, settings: Settings) -> None:
        self._plan, self._settings, self.problem = plan, settings, PROBLEMS[plan.outline.problem]
        self.spec = uncollected(from_json)(plan.spec)
        self._tables = [block for block in plan.blocks if block.table]
        self._unpack = lru_cache(maxsize=_TABLES_HELD)(_unpack)

    @uncollected
    def together(self, start: int, stop: int) -> tuple[list[bytes], list[tuple[int, bytes, Any]], list[Solved]]:
        """The line of each row that could be solved with others, and the place, head and changes of each that waits."""
        (heads, changes), together = heads_and_changes(self._plan, self.spec, start, stop), self.problem.together
        solved = list(solve_vectorised(together, heads, changes, partial(self._request, start))) if together else []
        ready = [b""] * len(heads)
        for each in solved:
            for row, line in zip(each.rows.tolist(), each.lines, strict=True):
                ready[row] = line
        return ready, [(row, heads[row], changes[row]) for row, line in enumerate(ready) if not line], solved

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
