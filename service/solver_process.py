"""The inside of a solver process: reads a call, runs it, and writes what came of it."""

import importlib
import logging
import os
import pickle
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import BufferingHandler
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from service.errors import ApiError
from service.garbage_collection import collect_as_usual, collect_seldom

LENGTH_BYTES = 8
"""Each message to the parent is a pickle, after its length."""
# A process that has held this share of its cap keeps much of it, and gives way to a fresh one.
_RESTART_SHARE = 0.3


class ProcessSetup(NamedTuple):
    parent: int
    niceness: int
    megabytes: int
    main: str | None
    """The parent's script, in which functions and problems may be defined."""


class Outcome(NamedTuple):
    value: Any
    error: Exception | None
    logged: list[str]
    """Nothing that this process prints is seen, so its log lines and tracebacks travel back with the answer."""
    needs_restart: bool


def serve() -> None:
    # HiGHS now and then prints from C, which would corrupt the replies.
    calls, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    setup: ProcessSetup = pickle.load(calls)
    collect_seldom()
    setup = _apply(setup)
    load("service.grids.rows")
    outcome = Outcome(None, None, [], needs_restart=False)
    while True:
        reply = pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
        replies.write(len(reply).to_bytes(LENGTH_BYTES, "little"))
        replies.write(reply)
        replies.flush()
        del outcome, reply
        try:
            outcome = _call(setup, *pickle.load(calls))
        except EOFError:
            return


def _call(setup: ProcessSetup, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Outcome:
    collected = BufferingHandler(capacity=10)
    collected.shouldFlush = lambda record: False  # type: ignore[method-assign]
    logging.getLogger("fractile").handlers = [collected]
    value, failure = None, None
    try:
        value = function(*arguments)
    except MemoryError:
        failure = ApiError.out_of_memory()
    except ApiError as error:
        failure = error.with_traceback(None)
    except Exception:
        # Not every exception can be pickled, and the parent needs only to log this one.
        return Outcome(None, RuntimeError(traceback.format_exc()), [], _needs_restart(setup))
    logged = [collected.format(record) for record in collected.buffer[: collected.capacity]]
    return Outcome(value, failure, logged, _needs_restart(setup))


def _apply(setup: ProcessSetup) -> ProcessSetup:
    """The setup as it holds, since the process may have inherited a lower cap on its memory."""
    if os.name == "posix":
        import resource

        os.nice(setup.niceness)
        # A backstop for whatever the size limits do not foresee.
        inherited = (limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit != resource.RLIM_INFINITY)
        cap = min([setup.megabytes * 2**20, *inherited])
        setup = setup._replace(megabytes=cap // 2**20)
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
        threading.Thread(target=_exit_with, args=(setup.parent,), daemon=True).start()
    if setup.main and Path(setup.main).is_file():
        main = sys.modules["__main__"] = sys.modules["__mp_main__"] = ModuleType("__mp_main__")
        main.__dict__.update(runpy.run_path(setup.main, run_name="__mp_main__"))
    return setup


def load(*modules: str) -> None:
    collect_seldom()
    for name in modules:
        importlib.import_module(name)
    collect_as_usual()


def _needs_restart(setup: ProcessSetup) -> bool:
    with suppress(OSError, IndexError):
        kilobytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
        return kilobytes / 1024 > max(_RESTART_SHARE * setup.megabytes, 400)
    return False


def _exit_with(parent: int) -> None:
    """A busy process would otherwise outlive a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
