"""Lets a request use the solver processes: a bounded wait for its turn, then a time limit."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import anyio
from fastapi import Request

from service.errors import ApiError
from service.processes import ProcessDiedError, ProcessPool
from service.settings import Settings

T = TypeVar("T")


class SolverQueue:
    def __init__(self, settings: Settings) -> None:
        # Below the event loop, so that light requests stay fast, and above jobs, which nobody is waiting on.
        self.pool = ProcessPool(settings, settings.niceness // 2)
        self.admitted = 0
        self._settings = settings
        self._turns = anyio.Semaphore(settings.processes)
        self._waits: set[anyio.CancelScope] = set()
        self._is_stopping = False

    def stop_admitting(self) -> None:
        """Calls that have their turn go on. Those that wait for one could not finish in time, and get a 503."""
        self._is_stopping = True
        for wait in self._waits:
            wait.cancel()

    @property
    def waiting(self) -> int:
        return max(self.admitted - self.pool.size, 0)

    async def call(self, request: Request, function: Callable[..., T], *arguments: Any) -> T:
        return await self.turn(request, lambda: self.pool.run(function, *arguments))

    async def turn(self, request: Request, work: Callable[[], Awaitable[T]], seconds: float | None = None) -> T:
        """Do `work`, which may use the pool freely, for the time of a direct call unless `seconds` gives another. The
        request's body must have been read."""
        if self.admitted >= self.pool.size + self._settings.max_waiting:
            raise ApiError("busy", "every solver process is in use and the queue is full: retry soon, or use a job")
        self.admitted += 1
        try:
            return await while_connected(request, lambda: self._timed(work, seconds))
        finally:
            self.admitted -= 1

    async def _timed(self, work: Callable[[], Awaitable[T]], seconds: float | None) -> T:
        limit = self._settings.time_limit
        with anyio.move_on_after(0 if self._is_stopping else limit) as waited:
            self._waits.add(waited)
            try:
                await self._turns.acquire()
            finally:
                self._waits.remove(waited)
        if waited.cancelled_caught and self._is_stopping:
            raise ApiError.stopping()
        if waited.cancelled_caught:
            raise ApiError("busy", f"no solver process came free in {limit:g} s: retry soon, or use a job")
        try:
            with anyio.move_on_after(seconds or limit):
                return await work()
        except ProcessDiedError:
            raise ApiError(
                "unavailable", "the solver process died: retry, and if it recurs send less at once"
            ) from None
        finally:
            self._turns.release()
        if seconds:
            raise ApiError(
                "time_limit", f"reading this took over {seconds:g} s: split it, or save it as CSV or Parquet"
            )
        raise ApiError(
            "time_limit",
            f"this took over the {limit:g} s that a direct call may: send it to /v1/jobs, or upload it with job=true",
        )


async def while_connected(request: Request, work: Callable[[], Awaitable[T]]) -> T:
    """Cancel the work if the caller hangs up."""
    failure: Exception = ApiError("unavailable", "the caller hung up", status=499)
    async with anyio.create_task_group() as group:

        async def watch() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            group.cancel_scope.cancel()

        group.start_soon(watch)
        try:
            return await work()
        except Exception as error:
            # Raised outside the group, which would wrap it in an ExceptionGroup.
            failure = error
        finally:
            group.cancel_scope.cancel()
    raise failure
