"""Solves a whole plan while the caller waits."""

import asyncio

from service.errors import ApiError
from service.grids.pieces import Piece, Rows, columns_of, sole_error
from service.grids.plan import Plan
from service.grids.results import Results
from service.grids.row_scheduler import RowScheduler
from service.grids.rows import solve_as_json, solve_rows
from service.processes import Pool
from service.settings import Settings

# Another request waits at most this long for a process that a grid is using.
SLICE_SECONDS = 0.5
# The most answer to hold in memory, as a multiple of the largest body.
MOST_BODIES = 2


async def solve_plan(plan: Plan, pool: Pool, settings: Settings, as_json: bool) -> Results:
    solve = solve_as_json if as_json else solve_rows
    scheduler, pieces, size = RowScheduler(plan.total), [], 0
    running: dict[asyncio.Task[Piece], int] = {}
    try:
        while scheduler or running:
            while scheduler and len(running) < pool.size:
                start, stop = scheduler.take(pool.size - len(running))
                work = pool.run(solve, plan.for_rows(start, stop), start, stop, SLICE_SECONDS, settings)
                running[asyncio.create_task(work)] = stop
            for task in (await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED))[0]:
                pieces.append(task.result())
                scheduler.give_back(pieces[-1].stop, running.pop(task))
                size += Rows.of(pieces[-1].rows).size
            if pool.is_shared and size > MOST_BODIES * settings.max_body_bytes and plan.total > 1:
                raise ApiError("too_large", "the answer is too large for a direct call: send it as a job")
    finally:
        for task in running:
            task.cancel()
    if error := sole_error(plan, pieces[0]):
        raise error
    pieces.sort(key=lambda piece: piece.start)
    rows = {piece.start: piece.rows for piece in pieces}

    async def read(start: int) -> Rows | bytes:
        return rows[start]

    return Results(plan.outline, pieces, columns_of(pieces), read)
