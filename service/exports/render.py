"""Turns finished rows into the format that was asked for. The heavy parts run in solver processes."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from pydantic_core import from_json

from service.exports import cells, series, workbook
from service.exports.listing import Listing, csv_of_listing
from service.exports.listing_workbook import workbook_of_listing
from service.exports.selection import Format, Selection
from service.exports.tailored import tailor
from service.grids.pieces import Rows
from service.grids.plan import Outline
from service.grids.results import Results, StoredPiece
from service.processes import Pool
from service.settings import Settings
from solvers.bulk import uncollected
from solvers.registry import PROBLEMS

T = TypeVar("T")
MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "png": "image/png",
    "zip": "application/zip",
}


class Answer(NamedTuple):
    results: Results
    body: bytes | AsyncIterator[bytes]
    """In the format that was asked for. A whole CSV is made as it is read."""
    stem: str = ""
    """Of the file's name, where the problem's name says too little."""


def check_format(outline: Outline, file_format: Format, y: Sequence[str], selection: Selection) -> None:
    listed = PROBLEMS[outline.problem].listing
    selection.check(outline.problem, listed[0] if listed else None, file_format)
    if file_format in ("svg", "png"):
        series.check_chart(outline, y)


async def render(
    results: Results, file_format: Format, y: Sequence[str], pool: Pool, settings: Settings, selection: Selection
) -> Answer:
    if selection.is_whole_list:
        return Answer(results, await _whole(results, file_format, y, pool, selection.buyer))
    pieces, listing = [piece async for piece in results.pieces()], Listing.of(results.outline, results.columns)
    arguments = (listing, selection, file_format, pool.is_shared, settings)
    return Answer(results, *await pool.run(_of_all, tailor, pieces, *arguments))


async def _whole(
    results: Results, file_format: Format, y: Sequence[str], pool: Pool, buyer: str | None
) -> bytes | AsyncIterator[bytes]:
    """Every row. Only CSV can be made as it is sent."""
    if file_format == "json":
        return await results.whole()
    listing, headings = Listing.of(results.outline, results.columns), cells.arrange(results.columns)
    if file_format == "csv" and listing:
        return _stream_csv(results, pool, listing.headings, partial(_of_one, partial(csv_of_listing, listing=listing)))
    if file_format == "csv":
        return _stream_csv(results, pool, list(headings.values()), partial(csv_of_rows, list(headings)))
    if file_format != "xlsx":
        return await _chart(results, file_format, y, pool)
    workbook.check_fits(
        results.total, len(listing.headings) - len(listing.further) if listing else len(headings), pool.is_shared
    )
    pieces = [piece async for piece in results.pieces()]
    if listing:
        return await pool.run(_of_all, workbook_of_listing, pieces, listing, pool.is_shared, buyer)
    return await pool.run(_of_all, workbook.workbook_of, pieces, headings)


def _of_one(function: Callable[..., T], piece: StoredPiece, *arguments: Any) -> T:
    return function(piece.lines(), *arguments)


def _of_all(function: Callable[..., T], pieces: list[StoredPiece], *arguments: Any) -> T:
    return function(map(StoredPiece.lines, pieces), *arguments)


@uncollected
def csv_of_rows(columns: list[str], piece: StoredPiece) -> bytes:
    if not (rows := Rows.of(piece.rows)).arrays:
        return cells.csv_of(cells.table_rows(piece._replace(rows=rows).lines(), columns))
    from service.exports.arrays_csv import csv_of_arrays

    return csv_of_arrays(rows, piece.warnings, columns)


async def _stream_csv(
    results: Results, pool: Pool, headings: list[str], csv_of_piece: Callable[[StoredPiece], bytes]
) -> AsyncIterator[bytes]:
    yield cells.csv_of([headings])
    # Two pieces are written while one is sent, which keeps a second core busy and memory flat.
    writing: deque[asyncio.Task[bytes]] = deque()
    try:
        async for piece in results.pieces():
            writing.append(asyncio.create_task(pool.run(csv_of_piece, piece)))
            if len(writing) > 2:
                yield await writing.popleft()
        while writing:
            yield await writing.popleft()
    finally:
        for task in writing:
            task.cancel()


async def _chart(results: Results, file_format: Format, y: Sequence[str], pool: Pool) -> bytes:
    best = from_json(await results.best_line() or b"null")
    paths = series.choose_paths(results.outline, y, results.columns, best)
    parts = [await pool.run(_of_one, series.extract, piece, results.outline, paths) async for piece in results.pieces()]
    return await pool.run(_draw, results.outline, paths, parts, best, file_format)


def _draw(outline: Outline, paths: list[str], parts: list[series.Points], best: Any, file_format: str) -> bytes:
    from service.exports.charts import draw

    return draw(outline, paths, parts, best, file_format)
