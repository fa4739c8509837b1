"""Carries a solver's progress out of its process, whose only other way to speak is to return."""

import json
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from solvers import progress

T = TypeVar("T")
_LENGTH = 256


class ProgressFile:
    """A small file that holds the latest report. Progress is a courtesy, so a fault here never fails a job."""

    def __enter__(self) -> Self:
        self._file, self._seen = Path(tempfile.gettempdir(), f"fractile-progress-{os.urandom(16).hex()}"), b""
        with suppress(OSError):
            self._file.touch(0o600, exist_ok=False)
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):
            self._file.unlink()

    def watch(self, function: Callable[..., T], *arguments: Any) -> T:
        """Runs in the solver process."""
        with progress.listening(self._write):
            return function(*arguments)

    def latest(self) -> tuple[float, str] | None:
        """The fraction and the stage, if they have changed since last asked."""
        with suppress(OSError, ValueError):
            if (written := self._file.read_bytes()) != self._seen:
                fraction, stage = json.loads(written)
                self._seen = written
                return fraction, stage
        return None

    def _write(self, fraction: float, stage: str) -> None:
        # Written over the last report and not after emptying the file, so that a reader always finds one.
        with suppress(OSError), self._file.open("r+b") as file:
            file.write(json.dumps([round(fraction, 3), stage]).encode().ljust(_LENGTH))
