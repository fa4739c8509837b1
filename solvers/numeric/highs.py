"""SciPy's mixed-integer solver, HiGHS, with its stray output and its ambiguous status dealt with."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import scipy

_lock, _unmute, _callers = threading.Lock(), ExitStack(), 0


def milp(*arguments: Any, **options: Any) -> Any:
    with muted_output():
        return scipy.optimize.milp(*arguments, **options)


def is_infeasible(solved: Any) -> bool:
    """SciPy's status 2 also stands for a model that HiGHS refused, which proves nothing."""
    return bool(solved.status == 2 and "infeasible" in solved.message.lower())


@contextmanager
def muted_output() -> Iterator[None]:
    """HiGHS prints debug lines from C, whatever its options say. Standard output belongs to the whole process, so of
    several threads the first mutes it and the last restores it."""
    global _callers
    with _lock:
        if not _callers:
            # A process may have no standard output at all.
            with suppress(OSError):
                _unmute.enter_context(_redirected())
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _unmute.close()


@contextmanager
def _redirected() -> Iterator[None]:
    saved = os.dup(1)
    try:
        _flush_c_streams()
        with open(os.devnull, "wb") as void:  # noqa: PTH123
            os.dup2(void.fileno(), 1)
        yield
    finally:
        _flush_c_streams()
        os.dup2(saved, 1)
        os.close(saved)


def _flush_c_streams() -> None:
    """C buffers what it prints to a pipe or a file, and would write it out after the descriptor has changed."""
    ctypes.CDLL(None if os.name == "posix" else "ucrtbase").fflush(None)
