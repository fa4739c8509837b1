"""How soon the command, the client and the server are ready, and what an idle server holds."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Figure, Files, race, show
from benchmarks.servers import EMPTY_APP, FRACTILE, serving

ROUNDS = 3


def run(files: Files) -> Iterator[Figure]:
    yield from _commands()
    yield from _idle_server()


def _commands() -> Iterator[Figure]:
    """The second baseline is the one library that each cannot do without."""
    for what, command, library in (
        ("`fractile --help`", (FRACTILE, "--help"), "typer"),
        ("importing the client", _python("from fractile import Client"), "httpx"),
    ):
        commands = command, _python(f"import {library}"), _python("pass")
        calls = [partial(subprocess.run, each, check=True, stdout=subprocess.DEVNULL) for each in commands]
        ours, needed, bare = race(*calls, rounds=10)
        yield Figure(f"{what}: time over a bare Python start", ours / bare, detail=f"{show(ours)} against {show(bare)}")
        yield Figure(f"{what}: time over importing {library} alone", ours / needed, at_most=2, detail=show(needed))


def _python(code: str) -> tuple[str, ...]:
    return sys.executable, "-c", code


def _idle_server() -> Iterator[Figure]:
    rounds = [(*_idle(), *_idle(*EMPTY_APP)) for _ in range(ROUNDS)]
    start, own, whole, empty_start, empty, _ = map(min, zip(*rounds, strict=True))
    detail = f"{show(start)} against {show(empty_start)}"
    yield Figure("until the server answers: time over an empty FastAPI app's", start / empty_start, detail=detail)
    detail = f"{own:.0f} MB against {empty:.0f} MB"
    yield Figure("an idle server's own process: memory over the empty app's", own / empty, detail=detail)
    yield Figure("with its two solver processes, likewise", whole / empty, detail=f"{whole:.0f} MB")


def _idle(*command: str) -> tuple[float, float, float]:
    """Seconds until the first answer, and resident megabytes of the server's process and of all."""
    with serving(*command, processes=2) as server:
        memory = server.memory()
        return server.start_seconds, memory[server.process.pid], sum(memory.values())
