"""Solves a range of rows. Runs in a solver process, and answers with encoded bytes."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic_core import from_json, to_json

from schemas.common import Notice, Result
from schemas.grids import Axis
from service import solving
from service.errors import ApiError
from service.grids.axes import AxisValues, point
from service.grids.flatten import flatten
from service.grids.plan import Block, Plan
from service.inputs import paths
from service.inputs.places import in_catalogue, in_upload
from service.inputs.validation import validate
from service.settings import Settings
from solvers import progress
from solvers.registry import PROBLEMS

if TYPE_CHECKING:
    from service.grids.stored import Unpacked

logger = logging.getLogger("fractile")

# A piece is read whole to serve any one of its rows.
MOST_BYTES = 8 * 2**20
# As many as one request may have.
_TABLES_HELD = 3
# More than a chart can show.
_ENTRIES_SEEN = 11
_NUMBERS = b"0123456789.e+-"


class Best(NamedTuple):
    score: float
    row: int


class Piece(NamedTuple):
    """The answers from start to stop."""

    start: int
    stop: int
    lines: bytes
    """A line of JSON for each row, with a newline between."""
    columns: list[str]
    """Every column that these rows would fill in a table, so that a header can be written without reading them."""
    best: Best | None


def best_of(candidates: list[Best | None]) -> Best | None:
    """The highest score, and the earliest of equals."""
    return max(filter(None, candidates), key=lambda best: (best.score, -best.row), default=None)


def sole_error(plan: Plan, piece: Piece) -> ApiError | None:
    """A single problem that fails is an error of the whole call or job, and not of a row."""
    if plan.outline.kind == "solve" and piece.lines.startswith(b'{"index":0,"error"'):
        return ApiError.from_body(from_json(piece.lines)["error"])
    return None


def columns_of(pieces: list[Piece]) -> list[str]:
    return list(dict.fromkeys(column for piece in pieces for column in piece.columns))


def join(pieces: list[Piece]) -> Piece:
    lines, best = b"\n".join(piece.lines for piece in pieces), best_of([piece.best for piece in pieces])
    return Piece(pieces[0].start, pieces[-1].stop, lines, columns_of(pieces), best)


def solve_rows(plan: Plan, start: int, stop: int, seconds: float, settings: Settings) -> Piece:
    """At least one row, and as many more as fit in the time."""
    problem, spec = PROBLEMS[plan.outline.problem], from_json(plan.spec)

    parts, unpack = spec.get("parts", {}), lru_cache(maxsize=_TABLES_HELD)(_unpack)
    notices = [Notice(**notice) for notice in spec.get("notices", ())]
    tables = [block for block in plan.blocks if block.table]

    def solve(index: int, changes: Any) -> Result:
        if not isinstance(changes, dict):
            raise ApiError.at("", "an item is an object of request fields: send it in { }")
        if "id" in changes:
            raise ApiError.at("id", "an id is text or a whole number: put it in quotes")
        data = paths.merge(spec["base"], changes, (problem.request,))
        data |= {b.table: unpack(b).of_group(index - b.start) for b in tables if b.start <= index < b.stop}
        request = None
        try:
            request = validate(problem.request, data, settings)
            if not problem.listing:
                return solving.run(problem, request)
            with progress.part(index / plan.total, (index + 1) / plan.total):
                return solving.with_notices(solving.run(problem, request), notices)
        except ApiError as error:
            if "rows" in spec:
                raise in_catalogue(error, spec["rows"]) from None
            raise in_upload(error, parts, rows_only=request is not None) from None

    return _collect(plan, spec, start, stop, time.monotonic() + seconds, solve)


def _unpack(block: Block) -> "Unpacked":
    from service.grids.stored import unpack_table

    return unpack_table(block.data)


def failed_row(plan: Plan, index: int, error: ApiError) -> Piece:
    def fail(index: int, changes: Any) -> Result:
        raise error

    return _collect(plan, from_json(plan.spec), index, index + 1, 0.0, fail)


def _collect(
    plan: Plan, spec: Any, start: int, stop: int, deadline: float, solve: Callable[[int, Any], Result]
) -> Piece:
    problem = PROBLEMS[plan.outline.problem]
    lines: list[bytes] = []
    columns: dict[str, Any] = {}
    shapes, size, best = set(), 0, None
    # Rows alike but for their numbers have the same columns, unless the user names them and may use digits to.
    numbers = b"" if problem.reads_history else _NUMBERS
    for index, (head, changes) in enumerate(_inputs(plan, spec, start, stop), start):
        result = None
        try:
            result = solve(index, changes)
            tail = b',"result":' + solving.encode(result)
            score = _score(result, plan.outline.objective)
            if score is not None and (best is None or score > best.score):
                best = Best(score, index)
        except ApiError as error:
            tail = b',"error":' + to_json(error.body())
        except Exception:
            logger.exception("unexpected error in a row")
            tail = b',"error":' + to_json(ApiError.internal().body())
        lines.append(b"%b%b}" % (to_json(head)[:-1], tail))
        if problem.listing and result is not None:
            columns |= flatten(head | {"result": _first_entries(result, problem.listing[0])})
        elif (shape := (len(head), tail.translate(None, numbers))) not in shapes:
            shapes.add(shape)
            columns |= flatten(from_json(lines[-1]))
        size += len(lines[-1])
        if size > MOST_BYTES or time.monotonic() > deadline:
            break
    return Piece(start, start + len(lines), b"\n".join(lines), list(columns), best)


def _first_entries(result: Result, field: str) -> dict[str, Any]:
    """A list of items becomes lines of a table and not columns, so its first entries say enough, with one that has
    the figures of risk if any has."""
    entries = getattr(result, field)
    with_risk = islice((entry for entry in entries[_ENTRIES_SEEN:] if vars(entry).get("risk")), 1)
    shortened = result.model_copy(update={field: [*entries[:_ENTRIES_SEEN], *with_risk]})
    return shortened.model_dump(mode="json", exclude={"charts"})


def _inputs(plan: Plan, spec: Any, start: int, stop: int) -> Iterator[tuple[dict[str, Any], Any]]:
    """Each row's own fields, and its changes to the base."""
    if plan.outline.kind == "solve":
        yield {"index": 0}, {}
    elif plan.outline.kind == "sweep":
        axes = [AxisValues(Axis.model_validate(axis)) for axis in spec["axes"]]
        for index in range(start, stop):
            values = point(axes, index)
            yield {"index": index, "values": values}, values
    for block in (block for block in plan.blocks if not block.table):
        for index, item in enumerate(from_json(block.data), block.start):
            if start <= index < stop and "parts" in spec:
                yield {"index": index, **item}, {}  # A group has an id and values, and differs only in its tables.
            elif start <= index < stop:
                named = isinstance(item, dict) and "id" in item and type(item["id"]) in (str, int, type(None))
                yield {"index": index, "id": item.pop("id")} if named else {"index": index}, item


def _score(result: Result, objective: list[str]) -> float | None:
    for path in objective:
        if isinstance(value := paths.pick(result, path.removeprefix("-")), int | float):
            # Rows that differ only by rounding error are a tie, which goes to the earliest.
            return float(f"{-value if path.startswith('-') else value:.11e}")
    return None
