"""Runs functions in solver processes, which can be killed, so that the event loop never stalls."""

import asyncio
import contextvars
import importlib
import logging
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from logging.handlers import BufferingHandler
from typing import Any, NamedTuple, Protocol, TypeVar

import anyio
import anyio.to_process

from service.errors import ApiError
from service.settings import Settings

T = TypeVar("T")
logger = logging.getLogger("fractile")


class _Terms(NamedTuple):
    parent: int
    niceness: int
    megabytes: int


class Pool(Protocol):
    """Somewhere to run the heavy steps of an answer."""

    size: int
    is_shared: bool
    """Whether other callers' answers are held in the same memory."""

    async def run(self, function: Callable[..., T], *arguments: Any) -> T: ...


class ThisProcess:
    """For the command line, which has nothing else to do meanwhile."""

    size, is_shared = 1, False

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        with muted_output():
            return function(*arguments)


class ProcessPool:
    """Cancelling a call kills its process. A process that dies by itself raises `anyio.BrokenWorkerProcess`."""

    is_shared = True

    def __init__(self, settings: Settings, niceness: int) -> None:
        self.size, self._terms = settings.processes, _Terms(os.getpid(), niceness, settings.max_process_megabytes)
        self._limiter = anyio.CapacityLimiter(self.size)
        self._keeper: asyncio.Task[None] | None = None
        self._kept = asyncio.Event()

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        if not self._kept.is_set():
            self._keeper = self._keeper or asyncio.create_task(self._keep(), context=contextvars.Context())
            await self._kept.wait()
        value, logged = await anyio.to_process.run_sync(
            _call, self._terms, function, arguments, cancellable=True, limiter=self._limiter
        )
        for message in logged:
            logger.error("in a solver process: %s", message)
        return value

    async def warm(self) -> None:
        """Start the processes now, so that no request waits the second it takes to import SciPy and Polars."""
        await asyncio.gather(*(self.run(_import_solvers) for _ in range(self.size)), return_exceptions=True)

    async def _keep(self) -> None:
        """AnyIO may kill all of a loop's processes when the task that first used one ends. This task never does."""
        self._kept.set()
        with suppress(anyio.BrokenWorkerProcess):
            await self.run(os.getpid)
        await anyio.sleep_forever()


@contextmanager
def muted_output() -> Iterator[None]:
    """HiGHS now and then prints from C, which would corrupt whatever else is on standard output."""
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as void:  # noqa: PTH123
            os.dup2(void.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _import_solvers() -> None:
    for name in ("service.grids.rows", "service.uploads.histories", "scipy.optimize"):
        importlib.import_module(name)


def _call(terms: _Terms, function: Callable[..., T], arguments: tuple[Any, ...]) -> tuple[T, list[str]]:
    """Nothing that this process prints is seen, so its log lines and tracebacks travel back with the answer."""
    _settle(terms)
    collected = BufferingHandler(capacity=10)
    collected.shouldFlush = lambda record: False  # type: ignore[method-assign]
    logger.handlers = [collected]
    try:
        with muted_output():
            value = function(*arguments)
    except MemoryError:
        raise ApiError.out_of_memory() from None
    except Exception as error:
        error.add_note(traceback.format_exc())
        raise
    return value, [collected.format(record) for record in collected.buffer[: collected.capacity]]


@cache
def _settle(terms: _Terms) -> None:
    # Ctrl-C reaches the whole process group, and it is for the parent to decide what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        import resource

        os.nice(terms.niceness)
        # A backstop for whatever the size limits do not foresee. It fails if a lower cap is set already.
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (terms.megabytes * 2**20,) * 2)
        threading.Thread(target=_exit_with, args=(terms.parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A busy process would otherwise outlive a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
