"""What durability costs, how jobs use cores, and how the server behaves under a million rows."""

import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from functools import partial
from typing import Any

import httpx
import numpy as np

from benchmarks.measure import Figure, Files, seconds, show, solve
from benchmarks.servers import Running, serving
from schemas.jobs import JOB_EXAMPLES
from service.solving import encode
from solvers.registry import PROBLEMS

STORE = PROBLEMS["store-online"].example
WORK_SECONDS = 60


def run(files: Files) -> Iterator[Figure]:
    yield from _throughput()
    yield from _million()


def run_job(http: httpx.Client, job: dict[str, Any]) -> dict[str, Any]:
    location = http.post("/v1/jobs", json=job).raise_for_status().headers["location"]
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
    """Each contender does the minute's work as two jobs, in the order A B C C B A, which cancels a drift in speed."""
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
        values = np.linspace(0, 900, round(len(trial) * WORK_SECONDS / 2 / seconds(partial(bare, trial)))).tolist()
        spent = [0.0] * 3
        for number in (0, 1, 2, 2, 1, 0):
            spent[number] += seconds(partial(contenders[number], values))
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


def _million() -> Iterator[Figure]:
    axes = [
        {"path": "price", "start": 5.01, "stop": 15, "step": 0.01},
        {"path": "demand.mean", "start": 101, "stop": 1100, "step": 1},
    ]
    sweep = {"kind": "sweep", "problem": "newsvendor", "base": PROBLEMS["newsvendor"].example, "axes": axes}
    with serving() as server, _Watch(server) as watch:
        began = time.perf_counter()
        location = server.http.post("/v1/jobs", json=sweep).raise_for_status().headers["location"]
        time.sleep(10)
        small = run_job(server.http, JOB_EXAMPLES["A batch"])
        overtook = server.http.get(location).json()["status"] == "running"
        server.http.get(location, params={"wait": 850})
        solved = time.perf_counter()
        with server.http.stream("GET", f"{location}/result?format=csv") as reply:
            lines = sum(part.count(b"\n") for part in reply.iter_bytes())
        detail = f"solved in {show(solved - began)}, CSV in {show(time.perf_counter() - solved)}"
    if lines != 1_000_001 or not overtook:
        raise RuntimeError(f"{lines} lines; the small job overtook the large one: {overtook}")
    yield Figure("a sweep of 1,000,000 rows: largest process, MB", watch.largest, at_most=500, detail=detail)
    waited = datetime.fromisoformat(small["started_at"]) - datetime.fromisoformat(small["created_at"])
    yield Figure("a small job behind it: seconds until it starts", waited.total_seconds(), at_most=3)
    median, high = np.percentile(watch.latencies, [50, 99])
    detail = f"median {median:.1f} ms, 99th percentile {high:.1f} ms, {len(watch.latencies):,} calls"
    yield Figure("/healthz meanwhile: slowest call, ms", max(watch.latencies), at_most=50, detail=detail)


class _Watch(threading.Thread):
    def __init__(self, server: Running) -> None:
        super().__init__()
        self._server, self._done = server, threading.Event()
        self.latencies, self.largest = list[float](), 0.0

    def run(self) -> None:
        with httpx.Client(base_url=self._server.http.base_url, trust_env=False) as http:
            while not self._done.wait(0.1):
                self.latencies.append(1000 * seconds(lambda: http.get("/healthz").raise_for_status()))
                self.largest = max(self.largest, *self._server.memory().values())

    def __enter__(self) -> "_Watch":
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self.join()
