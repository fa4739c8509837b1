"""What durability costs, how jobs use cores, and how the server behaves under a million rows."""

import json
import multiprocessing
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import httpx
import numpy as np

from benchmarks.measure import Figure, Files, seconds, show, solve
from benchmarks.servers import EMPTY_APP, Running, serving
from schemas.jobs import JOB_EXAMPLES
from service.solving import encode
from solvers.registry import PROBLEMS

STORE = PROBLEMS["store-online"].example
WORK_SECONDS = 60
# A B C C B A cancels a steady drift in the machine's speed, and short turns share out its slow spells.
_TURNS = (0, 1, 2, 2, 1, 0) * 3


def run(files: Files) -> Iterator[Figure]:
    yield from _throughput()
    yield from _million()


def run_job(http: httpx.Client, job: dict[str, Any]) -> dict[str, Any]:
    return succeeded(http, http.post("/v1/jobs", json=job))


def succeeded(http: httpx.Client, accepted: httpx.Response) -> dict[str, Any]:
    location = accepted.raise_for_status().headers["location"]
    state: dict[str, Any] = http.get(location, params={"wait": 850}).json()
    if state["status"] != "succeeded":
        raise RuntimeError(state)
    return state


def _row(capacity: float) -> bytes:
    return encode(solve("store-online", STORE | {"store": STORE["store"] | {"capacity": capacity}}))


def _capacities(values: list[float]) -> dict[str, Any]:
    return {
        "kind": "sweep",
        "problem": "store-online",
        "base": STORE,
        "axes": [{"path": "store.capacity", "values": values}],
    }


def _throughput() -> Iterator[Figure]:
    """Each contender does the minute's work as six jobs, taking turns with the others."""
    with (
        serving(processes=2) as two,
        serving(processes=1) as one,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool,
    ):

        def bare(values: list[float]) -> None:
            list(pool.map(_row, values, chunksize=50))

        contenders: list[Callable[[list[float]], object]] = [
            bare,
            lambda v: run_job(two.http, _capacities(v)),
            lambda v: run_job(one.http, _capacities(v)),
        ]
        trial = np.linspace(0, 900, 600).tolist()
        for contender in contenders:
            contender(trial)
        rows = len(trial) * WORK_SECONDS / _TURNS.count(0) / seconds(partial(bare, trial))
        values = np.linspace(0, 900, round(rows)).tolist()
        spent, before = [0.0] * 3, [server.solver_seconds() for server in (two, one)]
        for number in _TURNS:
            spent[number] += seconds(partial(contenders[number], values))
        paired, alone = (server.solver_seconds() - used for server, used in zip((two, one), before, strict=True))
    yield Figure(
        "a job's time over a bare process pool's",
        spent[1] / spent[0],
        at_most=1.2,
        detail=f"{show(spent[1])} against {show(spent[0])}",
    )
    yield Figure(
        "two solver processes against one (times faster)",
        spent[2] / spent[1],
        at_least=1.7,
        detail=f"{show(spent[1])} against {show(spent[2])}",
    )
    # Virtual cores may be two threads of one real core. Then each slows the other, whatever the program does.
    yield Figure(
        "the most that these cores allow: 2 over the growth in processor time for the same rows",
        2 * alone / paired,
        detail=f"{show(paired)} against {show(alone)}. "
        f"Two processes were busy {paired / 2 / spent[1]:.0%} of the time, and one {alone / spent[2]:.0%}",
    )


def _million() -> Iterator[Figure]:
    axes = [
        {"path": "price", "start": 5.01, "stop": 15, "step": 0.01},
        {"path": "demand.mean", "start": 101, "stop": 1100, "step": 1},
    ]
    sweep = {"kind": "sweep", "problem": "newsvendor", "base": PROBLEMS["newsvendor"].example, "axes": axes}
    with serving() as server, serving(*EMPTY_APP) as empty, _watching(server, empty) as watch:
        began = time.perf_counter()
        location = server.http.post("/v1/jobs", json=sweep).raise_for_status().headers["location"]
        while not server.http.get(location).json()["progress"]["done"]:
            time.sleep(0.2)
        small = run_job(server.http, JOB_EXAMPLES["A batch"])
        overtook = server.http.get(location).json()["status"] == "running"
        server.http.get(location, params={"wait": 850})
        solved = time.perf_counter()
        with server.http.stream("GET", f"{location}/result?format=csv") as reply:
            lines = sum(part.count(b"\n") for part in reply.iter_bytes())
        detail = f"solved in {show(solved - began)}, CSV in {show(time.perf_counter() - solved)}"
    if lines != 1_000_001 or not overtook:
        raise RuntimeError(f"{lines} lines; the small job overtook the large one: {overtook}")
    yield Figure("a sweep of 1,000,000 rows: largest process, MB", max(watch.megabytes), at_most=500, detail=detail)
    waited = datetime.fromisoformat(small["started_at"]) - datetime.fromisoformat(small["created_at"])
    yield Figure("a small job behind it: seconds until it starts", waited.total_seconds(), at_most=3)
    # The empty app has nothing to do, so its slow calls are the machine's.
    for what, spans, most in zip(("/healthz", "an empty app's"), watch.latencies, (50, None), strict=True):
        detail = "median {:.1f} ms, 99th percentile {:.1f} ms".format(*np.percentile(spans, [50, 99]))
        yield Figure(f"{what} meanwhile: slowest of {len(spans):,} calls, ms", max(spans), None, most, detail)


class _Watch(NamedTuple):
    megabytes: list[float]
    latencies: list[list[float]]


@contextmanager
def _watching(server: Running, empty: Running) -> Iterator[_Watch]:
    watch, done = _Watch([], []), threading.Event()

    def weigh() -> None:
        while not done.wait(0.1):
            watch.megabytes.append(max(server.memory().values()))

    command = sys.executable, "-m", "benchmarks.probe", str(server.port), str(empty.port)
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as probe,
        ThreadPoolExecutor() as pool,
    ):
        weighing = pool.submit(weigh)
        try:
            yield watch
        finally:
            done.set()
        weighing.result()
        watch.latencies.extend(json.loads(probe.communicate()[0]))
