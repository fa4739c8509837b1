"""Runs functions in solver processes, which can be killed, so that the event loop never stalls."""

import asyncio
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, TypeVar

from service.errors import ApiError
from service.garbage_collection import collect_as_usual
from service.settings import Settings
from service.solver_process import LENGTH_BYTES, Outcome, ProcessSetup, load

T = TypeVar("T")
logger = logging.getLogger("fractile")

# A signal to the whole process group is for the parent, which decides what stops. -P and the parent's own path keep a
# file in the working directory from being taken for a module.
_START = (
    "import pickle, signal, sys; [signal.signal(stop, signal.SIG_IGN) for stop in (signal.SIGINT, signal.SIGTERM)]; "
    "sys.path = pickle.load(sys.stdin.buffer); from service.solver_process import serve; serve()"
)
_PIPE_BYTES = 2**20
WARM_MODULES = ("service.uploads.histories", "scipy.optimize", "scipy.ndimage")


class ProcessDiedError(Exception):
    """A solver process ended in the middle of a call."""


class NoProcessError(ApiError):
    """The machine would not start one, which is no fault of the call's."""

    def __init__(self) -> None:
        super().__init__("unavailable", "a solver process could not be started: retry soon")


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
        collect_as_usual()
        return function(*arguments)


class ProcessPool:
    """Cancelling a call kills its process, even one that is still starting."""

    is_shared = True

    def __init__(self, settings: Settings, niceness: int) -> None:
        main = getattr(sys.modules["__main__"], "__file__", None)
        self.size, self._setup = (
            settings.processes,
            ProcessSetup(os.getpid(), niceness, settings.max_process_megabytes, main),
        )
        self._free, self._idle = asyncio.Semaphore(self.size), list[asyncio.subprocess.Process]()

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        call = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        async with self._free:
            self._idle = [process for process in self._idle if process.returncode is None]
            process = self._idle.pop() if self._idle else await self._start()
            outcome = await _exchange(process, call)
            if outcome.needs_restart:
                _kill(process)
            else:
                self._idle.append(process)
        for message in outcome.logged:
            logger.error("in a solver process: %s", message)
        if outcome.error:
            raise outcome.error
        value: T = outcome.value
        return value

    async def warm(self) -> None:
        """Start the processes now, so that no request waits the second it takes to import SciPy and Polars."""
        await asyncio.gather(*(self.run(load, *WARM_MODULES) for _ in range(self.size)), return_exceptions=True)

    def close(self) -> None:
        while self._idle:
            _kill(self._idle.pop())

    async def _start(self) -> asyncio.subprocess.Process:
        try:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-c", _START),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                limit=_PIPE_BYTES,
            )
            await _exchange(process, pickle.dumps(sys.path) + pickle.dumps(self._setup))
        except (OSError, ProcessDiedError) as error:
            logger.warning("a solver process could not be started: %r", error)
            raise NoProcessError from None
        return process


async def _exchange(process: asyncio.subprocess.Process, message: bytes) -> Outcome:
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        for start in range(0, len(message), _PIPE_BYTES):
            process.stdin.write(message[start : start + _PIPE_BYTES])
            await process.stdin.drain()
        length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES), "little")
        outcome: Outcome = pickle.loads(await process.stdout.readexactly(length))
    except BaseException as error:
        _kill(process)
        # uvloop reports a write to a closed pipe as a RuntimeError.
        if isinstance(error, OSError | EOFError | RuntimeError):
            raise ProcessDiedError from error
        raise
    return outcome


def _kill(process: asyncio.subprocess.Process) -> None:
    """Closing the transport kills the process and frees its pipes, whatever is left in them. The loop reaps it."""
    with suppress(ProcessLookupError):
        process._transport.close()  # type: ignore[attr-defined]
