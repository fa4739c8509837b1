"""Ten minutes of mixed load on loopback, with jobs running."""

import itertools
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from benchmarks.jobs import run_job
from benchmarks.measure import Figure, Files, seconds
from benchmarks.servers import serving
from schemas.grids import BATCH_EXAMPLES, SWEEP_EXAMPLES
from solvers.registry import PROBLEMS

MINUTES = 10
SALES = Path(__file__).parents[1] / "examples/data/simulated-sales.csv"
_SWEEP = SWEEP_EXAMPLES["Profit against service level"]
_EXAMPLES = itertools.cycle(
    [(name, example) for name, problem in PROBLEMS.items() for example in problem.examples.values()]
)
_FORMATS = itertools.cycle(["json", "csv", "xlsx", "svg", "png"])


def _light(http: httpx.Client) -> None:
    http.post("/v1/solve/newsvendor", json=PROBLEMS["newsvendor"].example).raise_for_status()


def _every_problem(http: httpx.Client) -> None:
    name, example = next(_EXAMPLES)
    http.post(f"/v1/solve/{name}", json=example).raise_for_status()


def _files(http: httpx.Client) -> None:
    http.post("/v1/sweep", json=_SWEEP, params={"format": next(_FORMATS)}).raise_for_status()
    http.post("/v1/batch", json=BATCH_EXAMPLES["Three products"]).raise_for_status()
    options = {"options": '{"columns": {"period": "week", "market_size": "visitors"}}'}
    http.post("/v1/upload/fit-attraction", files={"file": SALES.read_bytes()}, data=options).raise_for_status()
    http.get("/metrics").raise_for_status()


def _jobs(http: httpx.Client) -> None:
    axis = _SWEEP["axes"][0] | {"start": 0.01, "stop": 0.99, "step": 0.0005}
    location = f"/v1/jobs/{run_job(http, _SWEEP | {'kind': 'sweep', 'axes': [axis]})['id']}"
    http.get(f"{location}/result?format=csv").raise_for_status()
    http.delete(location).raise_for_status()


def run(files: Files) -> Iterator[Figure]:
    errors: Counter[str] = Counter()
    with serving() as server, ThreadPoolExecutor(5) as pool:
        end = time.monotonic() + 60 * MINUTES

        def repeat(action: Callable[[httpx.Client], None], pause: float) -> list[float]:
            spans = []
            with httpx.Client(base_url=server.http.base_url, timeout=300, trust_env=False) as http:
                while time.monotonic() < end:
                    try:
                        spans.append(seconds(lambda: action(http)))
                    except (httpx.HTTPError, RuntimeError) as error:
                        errors[repr(error)[:200]] += 1
                    time.sleep(pause)
            return spans

        loads = [
            pool.submit(repeat, *load)
            for load in ((_light, 0.01), (_every_problem, 0.1), (_files, 0.5), (_jobs, 0), (_jobs, 0))
        ]
        memory = []
        while time.monotonic() < end:
            time.sleep(2)
            memory.append(sum(server.memory().values()))
        light, solves, exports, *jobs = (load.result() for load in loads)
    detail = f"{len(light) + len(solves):,} solves, {len(exports):,} rounds of files, {sum(map(len, jobs))} jobs"
    yield Figure("errors", errors.total(), at_most=0, detail="; ".join([detail, *errors]))
    # The first minutes are left out: processes start, and import what they need, on first use.
    minutes = np.array_split(memory, MINUTES)
    early, late = statistics.median(minutes[2]), statistics.median(minutes[-1])
    yield Figure(
        "memory of all processes, last minute over third",
        late / early,
        at_most=1.05,
        detail=f"{early:.0f} MB to {late:.0f} MB",
    )
    yield Figure(
        "a light solve meanwhile: 99th percentile, ms",
        1000 * float(np.percentile(light, 99)),
        at_most=50,
        detail=f"median {1000 * statistics.median(light):.1f} ms",
    )
