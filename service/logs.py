"""Logs as one JSON object a line, on standard error. No request body, header or query is ever written."""

import logging
import sys
import time
from contextlib import suppress
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from pydantic_core import to_json

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


@lru_cache(maxsize=1)
def _second(seconds: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))


def write(level: str, message: str, **details: Any) -> None:
    """Request lines call this directly: the `logging` machinery would take a third of a light solve's time."""
    now = time.time()
    entry = {"time": f"{_second(int(now))}.{int(now % 1 * 1000):03d}Z", "level": level, "message": message, **details}
    if identifier := request_id.get():
        entry["request_id"] = identifier
    # A full disk takes the log with it, and must not take the request or the worker too.
    with suppress(OSError):
        sys.stderr.write(to_json(entry).decode() + "\n")


class _JsonHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        trace = {"exception": logging.Formatter().formatException(record.exc_info)} if record.exc_info else {}
        write(record.levelname.lower(), record.getMessage(), logger=record.name, **trace)


def configure(level: str) -> None:
    handler = _JsonHandler()
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # DBOS adds a plain-text handler of its own unless it finds one.
    dbos = logging.getLogger("dbos")
    dbos.handlers, dbos.propagate = [handler], False
    dbos.setLevel(max(logging.WARNING, logging.getLogger().level))
