"""Finished rows, read the same way whether they are in memory or in the database."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import NamedTuple

from pydantic_core import to_json

from service.grids.pieces import Piece, Rows, best_of
from service.grids.plan import Outline

# A page ends early past this size, and `next_offset` says where to go on.
PAGE_BYTES = 32 * 2**20


class StoredPiece(NamedTuple):
    """A piece on its way to the solver process that will unpack it and lay it out."""

    rows: Rows | bytes
    warnings: bytes
    """Those of the file, as a member of the first row's JSON."""

    def lines(self, stop: int | None = None) -> bytes:
        lines = Rows.of(self.rows).lines(0, stop, by_polars=True)
        return b"{%b,%b" % (self.warnings[1:], lines[1:]) if self.warnings else lines


@dataclass(frozen=True)
class Results:
    outline: Outline
    entries: list[Piece]
    """The pieces in order, whose rows need not be here. A canceled job has gaps between them."""
    columns: list[str]
    fetch: Callable[[int], Awaitable[Rows | bytes]]
    """The rows of the piece with this start, as they are kept."""

    @property
    def total(self) -> int:
        return sum(entry.stop - entry.start for entry in self.entries)

    async def read(self, start: int, first: int = 0, stop: int | None = None) -> bytes:
        """A slice of the rows of a piece, as lines of JSON."""
        rows = await self.fetch(start)
        if isinstance(rows, Rows) and not rows.arrays:
            return rows.lines(first, stop)
        return await asyncio.to_thread(lambda: Rows.of(rows).lines(first, stop))

    async def pieces(self) -> AsyncIterator[StoredPiece]:
        """For a table, which has no other place for the file's warnings than its first row."""
        for entry in self.entries:
            yield StoredPiece(await self.fetch(entry.start), self._warnings if entry is self.entries[0] else b"")

    @property
    def _warnings(self) -> bytes:
        return b',"warnings":' + to_json(self.outline.warnings) if self.outline.warnings else b""

    async def best_line(self) -> bytes | None:
        best = best_of([entry.best for entry in self.entries])
        if best is None:
            return None
        start = next(entry.start for entry in self.entries if entry.best == best)
        return await self.read(start, best.row - start, best.row - start + 1)

    async def whole(self) -> bytes:
        """All of it as JSON. For a single problem that is its bare result."""
        if self.outline.kind == "solve":
            return (await self.read(0)).removeprefix(b'{"index":0,"result":')[:-1]
        return await self.page()

    async def page(self, offset: int = 0, limit: int | None = None) -> bytes:
        """The JSON of a `RowPage`, joined from lines without parsing them."""
        parts, size, passed, position = [], 0, 0, offset
        end = self.total if limit is None else offset + limit
        for entry in self.entries:
            first, passed = passed, passed + entry.stop - entry.start
            if passed <= position:
                continue
            if position >= end or (limit is not None and size > PAGE_BYTES):
                break
            lines = await self.read(entry.start, position - first, end - first if end < passed else None)
            parts.append(lines.replace(b"\n", b","))
            size, position = size + len(lines), min(end, passed)
        following = b"%d" % position if position < self.total else b"null"
        best = await self.best_line()
        extras = (b',"best":' + best if best else b"") + self._warnings
        ending = b'],"total":%d,"next_offset":%b%b}' % (self.total, following, extras)
        return b"".join((b'{"rows":[', b",".join(parts), ending))
