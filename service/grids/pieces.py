"""The answers for a range of rows, as lines of JSON."""

from typing import NamedTuple

from pydantic_core import from_json

from service.errors import ApiError
from service.grids.compression import pack
from service.grids.plan import Plan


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
    is_packed: bool = False
    """Whether `lines` are compressed already, as a job stores them."""

    def packed(self) -> "Piece":
        return self if self.is_packed else self._replace(lines=pack(self.lines), is_packed=True)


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
