"""The answers for a range of rows, and how a job stores them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from isal import isal_zlib
from pydantic_core import from_json, to_json

from service.errors import ApiError
from service.grids.array_rows import ArrayRows
from service.grids.compression import pack
from service.grids.plan import Plan

_FLOAT = np.dtype("<f8")


class Rows(NamedTuple):
    alone: bytes
    """A line of JSON for each row that was solved alone, with a newline between."""
    arrays: Sequence[ArrayRows] = ()
    start: int = 0
    """The index of the first row. It is needed only where there are arrays."""

    @property
    def size(self) -> int:
        return len(self.alone) + sum(each.indexes.nbytes * len(each.figures) for each in self.arrays)

    def lines(self, first: int = 0, stop: int | None = None, by_polars: bool = False) -> bytes:
        """A line of JSON for each row of a slice, in order."""
        if not self.arrays:
            return self.alone if (first, stop) == (0, None) else b"\n".join(self.alone.split(b"\n")[first:stop])
        alone = self.alone.splitlines()
        lines = np.empty(len(alone) + sum(len(each.indexes) for each in self.arrays), object)
        is_alone = np.ones(len(lines), bool)
        for each in self.arrays:
            is_alone[each.indexes - self.start] = False
            if len((wanted := each.between(self.start + first, self.start + (stop or len(lines)))).indexes):
                lines[wanted.indexes - self.start] = wanted.lines(by_polars)
        lines[is_alone] = alone
        return b"\n".join(lines[first:stop].tolist())

    def packed(self) -> bytes:
        """In zlib's format, the lines and, if there are arrays, a zero byte and their JSON without their numbers. Then
        each one's indexes and figures as little-endian doubles, which would hardly compress."""
        if not self.arrays:
            return pack(self.alone)
        described, numbers = [], []
        for each in self.arrays:
            is_filled = {name: values is not None for name, values in each.figures.items()}
            described.append(each._asdict() | {"indexes": len(each.indexes), "figures": is_filled})
            numbers += [each.indexes, *(values for values in each.figures.values() if values is not None)]
        text = b"%b\0%b" % (self.alone, to_json({"start": self.start, "arrays": described}))
        return pack(text) + np.concatenate(numbers, dtype=_FLOAT).tobytes()

    @classmethod
    def of(cls, kept: "Rows | bytes") -> "Rows":
        if isinstance(kept, Rows):
            return kept
        stream = isal_zlib.decompressobj()
        alone, _, text = stream.decompress(kept).partition(b"\0")
        if not text:
            return cls(alone)
        about, numbers, arrays = from_json(text, cache_strings="keys"), np.frombuffer(stream.unused_data, _FLOAT), []
        for each in about["arrays"]:
            filled = [name for name, is_filled in each["figures"].items() if is_filled]
            own, numbers = np.split(numbers, [each["indexes"] * (1 + len(filled))])
            indexes, *columns = own.reshape(-1, each["indexes"])
            figures = dict.fromkeys(each["figures"]) | dict(zip(filled, columns, strict=True))
            arrays.append(ArrayRows(**each | {"indexes": indexes.astype(int), "figures": figures}))
        return cls(alone, arrays, about["start"])


class Best(NamedTuple):
    score: float
    row: int


class Piece(NamedTuple):
    """The answers from start to stop."""

    start: int
    stop: int
    rows: Rows | bytes
    """As they are, or packed."""
    columns: list[str]
    """Every column that these rows would fill in a table, so that a header can be written without reading them."""
    best: Best | None

    def packed(self) -> "Piece":
        return self._replace(rows=self.rows.packed()) if isinstance(self.rows, Rows) else self

    def as_json(self) -> "Piece":
        return self._replace(rows=Rows(Rows.of(self.rows).lines(by_polars=True), [], self.start))


def best_of(candidates: list[Best | None]) -> Best | None:
    """The highest score, and the earliest of equals."""
    return max(filter(None, candidates), key=lambda best: (best.score, -best.row), default=None)


def sole_error(plan: Plan, piece: Piece) -> ApiError | None:
    """A single problem that fails is an error of the whole call or job, and not of a row."""
    if plan.outline.kind == "solve" and (line := Rows.of(piece.rows).alone).startswith(b'{"index":0,"error"'):
        return ApiError.from_body(from_json(line)["error"])
    return None


def columns_of(pieces: list[Piece]) -> list[str]:
    return list(dict.fromkeys(column for piece in pieces for column in piece.columns))


def join(pieces: list[Piece]) -> Piece:
    rows = Rows(b"\n".join(Rows.of(piece.rows).lines() for piece in pieces))
    return Piece(pieces[0].start, pieces[-1].stop, rows, columns_of(pieces), best_of([piece.best for piece in pieces]))
