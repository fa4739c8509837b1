"""The two DBOS workflows: a job hands out ranges of rows through a sliding window, and a chunk solves one.

After a crash DBOS replays a job from its recorded steps, so everything here must be decided by those steps alone. That
includes `RowScheduler`. Only ids and row numbers pass through DBOS; input and results are in our own tables.
"""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from dbos import DBOS, SetEnqueueOptions, SetWorkflowID, WorkflowHandleAsync

from service.errors import ApiError
from service.grids.row_scheduler import MOST_ROWS, RowScheduler
from service.jobs import names
from service.jobs.chunks import ChunkRunner, with_retries
from service.jobs.database import StorageError
from service.jobs.worker_store import WorkerStore

logger = logging.getLogger("fractile")

# Polling takes processor time from the solvers. Hand-offs inside a worker do not wait for it: they wake the queue.
POLL_SECONDS = 0.25
# A chunk of arrays ends sooner than that, so a job of many rows looks for ended chunks this often, for this long.
_QUICK_POLL_SECONDS, _QUICK_FOR_SECONDS = 0.02, 10
# A chunk that takes down its whole worker this often fails the job.
MOST_RECOVERIES = 20
_FIRST_ROUND, _LATER = 1, 2


class _Interrupted(BaseException):
    """Ends a run and records nothing, so that the workflow stays pending. DBOS would record an `Exception`."""


def register(store: WorkerStore, runner: ChunkRunner, executing: Counter[str]) -> None:
    """`executing` is kept up with the workflows that are running in this process."""

    @contextmanager
    def tracked() -> Iterator[None]:
        workflow = DBOS.workflow_id or ""
        executing[workflow] += 1
        try:
            yield
        except (sa.exc.SQLAlchemyError, StorageError) as error:
            logger.warning("a failure of the database interrupted %s: %s", workflow, getattr(error, "orig", error))
            raise _Interrupted from None
        finally:
            executing[workflow] -= 1
            if not executing[workflow]:
                del executing[workflow]

    @DBOS.step(name="solve")
    async def solve(job_id: str, start: int, stop: int) -> int | None:
        with tracked():
            return await runner.run(job_id, start, stop)

    @DBOS.workflow(name=names.CHUNK_WORKFLOW, max_recovery_attempts=MOST_RECOVERIES)
    async def chunk(job_id: str, start: int, stop: int) -> int | None:
        with tracked():
            reached = await solve(job_id, start, stop)
        # Once this workflow has ended its process is free, and need not idle until the next poll.
        asyncio.get_running_loop().call_later(0.02, DBOS.wake_queue, names.CHUNK_QUEUE)
        return reached

    @DBOS.step(name="window")
    async def window() -> int:
        """One chunk for each solver process in the fleet, and one more waiting behind it."""
        return 2 * max(sum((await with_retries(store.live_workers)).values()), 1)

    @DBOS.step(name="finish")
    async def finish(job_id: str, failed: bool) -> None:
        await with_retries(store.finish, job_id, ApiError.internal().body() if failed else None)

    @DBOS.workflow(name=names.JOB_WORKFLOW, max_recovery_attempts=None)
    async def job(job_id: str, total: int, most_rows: int = MOST_ROWS) -> None:
        with tracked():
            await dispatch(
                job_id, RowScheduler(total, most_rows), time.monotonic() + _QUICK_FOR_SECONDS * (total > most_rows)
            )

    async def dispatch(job_id: str, scheduler: RowScheduler, quick_until: float) -> None:
        issued, going = 0, True
        running: dict[WorkflowHandleAsync[int | None], int] = {}
        while running or (going and scheduler):
            width = await window()
            while going and scheduler and len(running) < width:
                start, stop = scheduler.take(width - len(running))
                # A new job goes ahead of the waiting chunks of older ones.
                with (
                    SetWorkflowID(f"{job_id}:{issued}"),
                    SetEnqueueOptions(priority=_FIRST_ROUND if issued < width else _LATER),
                ):
                    running[await DBOS.enqueue_workflow_async(names.CHUNK_QUEUE, chunk, job_id, start, stop)] = stop
                issued += 1
            DBOS.wake_queue(names.CHUNK_QUEUE)
            pause = _QUICK_POLL_SECONDS if time.monotonic() < quick_until else POLL_SECONDS
            ended = await DBOS.wait_first_async(list(running), polling_interval_sec=pause)
            stop = running.pop(ended)
            try:
                reached = await ended.get_result()
            except sa.exc.SQLAlchemyError:
                raise
            except Exception:
                # Marking the job failed also stops its other chunks.
                logger.exception("job %s failed", job_id)
                await finish(job_id, True)
                reached = None
            going = going and reached is not None
            scheduler.give_back(stop if reached is None else reached, stop)
        await finish(job_id, False)
