"""Solves and stores one range of a job's rows, whatever happens to the solver process or the database meanwhile."""

import asyncio
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any, TypeVar

from service.errors import ApiError
from service.grids.pieces import Piece, join, sole_error
from service.grids.plan import Plan
from service.grids.rows import failed_row, solve_packed, solve_rows
from service.jobs.database import DatabaseDownError, StorageError
from service.jobs.progress_file import ProgressFile
from service.jobs.worker_store import WorkerStore
from service.processes import NoProcessError, ProcessDiedError, ProcessPool
from service.settings import Settings
from solvers.registry import PROBLEMS

T = TypeVar("T")
Work = Callable[..., Piece]

# Long enough to dwarf the cost of queueing a chunk, and short enough that a new job soon gets its turn.
SLICE_SECONDS = 3.0
# How long to go row by row, looking for the one that crashes, before storing what there is.
SEARCH_SECONDS = 10.0
WATCH_SECONDS = 1.0
ATTEMPTS = 2
REFUSALS = 3


async def with_retries(function: Callable[..., T], *arguments: Any) -> T:
    """Call the database from a thread, waiting out any outage. A refusal is believed once it has been repeated."""
    refusals = 0
    while True:
        try:
            return await asyncio.to_thread(function, *arguments)
        except DatabaseDownError:
            pass
        except StorageError:
            if (refusals := refusals + 1) == REFUSALS:
                raise
        await asyncio.sleep(1)


class ChunkRunner:
    def __init__(self, store: WorkerStore, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._pool = ProcessPool(settings, settings.niceness)

    async def run(self, job_id: str, start: int, stop: int) -> int | None:
        """The row after the last one stored, or None if the job has ended."""
        try:
            return await self._run(job_id, start, stop)
        except StorageError as error:
            failure: ApiError = error
        except MemoryError:
            failure = ApiError("too_large", "the worker has too little memory for this job's data: split the job")
        await with_retries(self._store.finish, job_id, failure.body())
        return None

    async def _run(self, job_id: str, start: int, stop: int) -> int | None:
        plan = await with_retries(self._store.begin, job_id, start, stop)
        if not isinstance(plan, Plan):
            return plan
        reports = plan.outline.kind == "solve" and PROBLEMS[plan.outline.problem].listing is not None
        with ProgressFile() if reports else nullcontext() as progress_file:
            work = partial(progress_file.watch, solve_rows) if progress_file else solve_rows
            solving = asyncio.create_task(self._solve(work, plan, start, stop))
            try:
                while not (await asyncio.wait([solving], timeout=WATCH_SECONDS))[0]:
                    if not await with_retries(self._store.is_active, job_id):
                        return None
                    if progress_file and (report := progress_file.latest()):
                        await with_retries(self._store.note_progress, job_id, *report)
            finally:
                solving.cancel()
        piece = solving.result()
        if error := sole_error(plan, piece):
            await with_retries(self._store.finish, job_id, error.body())
            return None
        return await with_retries(self._store.save_piece, job_id, piece)

    async def _solve(self, work: Work, plan: Plan, start: int, stop: int) -> Piece:
        if stop - start > 1 and isinstance(whole := await self._attempt(solve_packed, plan, start, stop), Piece):
            return whole
        done: list[Piece] = []
        deadline = time.monotonic() + SEARCH_SECONDS
        for index in range(start, stop):
            one = plan.for_rows(index, index + 1)
            outcome = await self._attempt(work, one, index, index + 1)
            if isinstance(outcome, ApiError):
                return join([*done, await asyncio.to_thread(failed_row, one, index, outcome)])
            done.append(outcome)
            if time.monotonic() > deadline:
                break
        return join(done)

    async def _attempt(self, work: Work, plan: Plan, start: int, stop: int) -> Piece | ApiError:
        limit = self._settings.job_row_time_limit
        for _ in range(ATTEMPTS):
            try:
                return await self._in_a_process(limit + SLICE_SECONDS, work, plan, start, stop)
            except ProcessDiedError:
                continue
            except ApiError as error:
                return error
            except TimeoutError:
                return ApiError(
                    "time_limit", f"this took over {limit:g} s: simplify it, or raise FRACTILE_JOB_ROW_TIME_LIMIT"
                )
        return ApiError(
            "solver_crashed", "the solver process died on every try, perhaps for lack of memory: make it smaller"
        )

    async def _in_a_process(self, seconds: float, work: Work, plan: Plan, start: int, stop: int) -> Piece:
        """A machine that is out of processes, files or memory is waited for, as a database is."""
        while True:
            with suppress(NoProcessError):
                async with asyncio.timeout(seconds):
                    return await self._pool.run(work, plan, start, stop, SLICE_SECONDS, self._settings)
            await asyncio.sleep(WATCH_SECONDS)
