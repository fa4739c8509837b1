"""Solves a whole plan while the caller waits."""

import asyncio

from service.errors import ApiError
from service.grids.plan import Plan
from service.grids.results import Entry, Results
from service.grids.rows import Piece, sole_error, solve_rows
from service.grids.slicer import Slicer
from service.processes import ProcessPool
from service.settings import Settings

# Another request waits at most this long for a process that a grid is using.
SLICE_SECONDS = 0.5
# The most answer to hold in memory, as a multiple of the largest body.
MOST_BODIES = 2


async def solve_plan(plan: Plan, pool: ProcessPool, settings: Settings) -> Results:
    slicer, pieces = Slicer(plan.total), []
    running: dict[asyncio.Task[Piece], int] = {}
    try:
        while slicer or running:
            while slicer and len(running) < pool.size:
                start, stop = slicer.take(pool.size - len(running))
                work = pool.run(solve_rows, plan.for_rows(start, stop), start, stop, SLICE_SECONDS, settings)
                running[asyncio.create_task(work)] = stop
            for task in (await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED))[0]:
                pieces.append(task.result())
                slicer.give_back(pieces[-1].stop, running.pop(task))
            if sum(len(piece.lines) for piece in pieces) > MOST_BODIES * settings.max_body_bytes and plan.total > 1:
                raise ApiError("too_large", "the answer is too large for a direct call: send it as a job")
    finally:
        for task in running:
            task.cancel()
    return in_memory(plan, sorted(pieces))


def in_memory(plan: Plan, pieces: list[Piece]) -> Results:
    if error := sole_error(plan, pieces[0]):
        raise error
    lines = {piece.start: piece.lines for piece in pieces}

    async def read(start: int) -> bytes:
        return lines[start]

    columns = list(dict.fromkeys(column for piece in pieces for column in piece.columns))
    return Results(plan.outline, [Entry(piece.start, piece.stop, piece.best) for piece in pieces], columns, read)
