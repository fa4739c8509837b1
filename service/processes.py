"""Runs functions in solver processes, which can be killed, so that the event loop never stalls."""

import importlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import anyio
import anyio.to_process

T = TypeVar("T")


def use_one_thread() -> None:
    """Hold BLAS to one thread, here (if NumPy is not loaded yet) and in every process started from here. The cores
    are for solving several problems at once, and one thread also makes sums come out the same every time."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"


class ProcessPool:
    """Cancelling a call kills its process. A process that dies by itself raises `anyio.BrokenWorkerProcess`."""

    def __init__(self, size: int, niceness: int) -> None:
        self.size, self._niceness = size, niceness
        self._limiter = anyio.CapacityLimiter(size)

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        return await anyio.to_process.run_sync(
            _call, os.getpid(), self._niceness, function, arguments, cancellable=True, limiter=self._limiter
        )

    async def warm(self) -> None:
        """Start the processes now, so that no request waits the second it takes to import SciPy."""
        async with anyio.create_task_group() as group:
            for _ in range(self.size):
                group.start_soon(self.run, _import_solvers)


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
    importlib.import_module("service.solving")


def _call(parent: int, niceness: int, function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    _settle(parent, niceness)
    with muted_output():
        return function(*arguments)


@cache
def _settle(parent: int, niceness: int) -> None:
    # Ctrl-C reaches the whole process group, and it is for the parent to decide what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(niceness)
    if os.name == "posix":
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A busy process would otherwise outlive a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
