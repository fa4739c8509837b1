"""Ten minutes of mixed load on loopback, with jobs running. SOAK_MINUTES sets another length."""

import itertools
import json
import os
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from benchmarks.jobs import run_job, succeeded
from benchmarks.measure import Figure, Files, seconds
from benchmarks.servers import serving
from schemas.grids import BATCH_EXAMPLES, SWEEP_EXAMPLES
from solvers.registry import PROBLEMS

MINUTES = float(os.environ.get("SOAK_MINUTES", 10))
DATA = Path(__file__).parents[1] / "examples/data"
SALES = DATA / "simulated-sales.csv"
_SWEEP = SWEEP_EXAMPLES["Profit against service level"]
_EXAMPLES = itertools.cycle(
    [(name, example) for name, problem in PROBLEMS.items() for example in problem.examples.values()]
)
_FORMATS = itertools.cycle(["json", "csv", "xlsx", "svg", "png"])
_PROBLEMS = itertools.cycle(PROBLEMS.values())
_LISTS = itertools.cycle(
    (*case, file_format)
    for file_format in ("json", "csv", "xlsx")
    for case in (("replenishment", "stock", {"service": {"level": 0.9}}), ("repricing", "costs", {}))
)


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


def _lists(http: httpx.Client) -> None:
    """An export is inspected, planned at once, and planned again as a job."""
    problem, items, options, file_format = next(_LISTS)
    files = {"file": DATA / "simulated-export.csv", "items": DATA / f"simulated-{items}.csv"}
    send = partial(
        http.post, files={n: f.read_bytes() for n, f in files.items()}, data={"options": json.dumps(options)}
    )
    if refusal := send("/v1/inspect", params={"problem": problem}).raise_for_status().json().get("error"):
        raise RuntimeError(refusal)
    send(f"/v1/upload/{problem}", params={"format": file_format}).raise_for_status()
    _collect(http, succeeded(http, send(f"/v1/upload/{problem}", params={"job": True})), file_format)


def _collect(http: httpx.Client, job: dict[str, Any], file_format: str) -> None:
    http.get(f"/v1/jobs/{job['id']}/result", params={"format": file_format}).raise_for_status()
    http.delete(f"/v1/jobs/{job['id']}").raise_for_status()


def _jobs(http: httpx.Client) -> None:
    axis = _SWEEP["axes"][0] | {"start": 0.01, "stop": 0.99, "step": 0.0005}
    _collect(http, run_job(http, _SWEEP | {"kind": "sweep", "axes": [axis]}), "csv")
    problem = next(_PROBLEMS)
    _collect(http, run_job(http, {"kind": "solve", "problem": problem.name, "input": problem.example}), "json")


def run(files: Files) -> Iterator[Figure]:
    errors: Counter[str] = Counter()
    with serving() as server, ThreadPoolExecutor(6) as pool:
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
            for load in ((_light, 0.01), (_every_problem, 0.1), (_files, 0.5), (_lists, 0.5), (_jobs, 0), (_jobs, 0))
        ]
        memory = []
        while time.monotonic() < end:
            time.sleep(2)
            memory.append(sum(server.memory().values()))
        light, solves, exports, lists, *jobs = (load.result() for load in loads)
    detail = (
        f"{len(light) + len(solves):,} solves, {len(exports):,} rounds of files, "
        f"{len(lists)} exports inspected and planned, {len(lists) + 2 * sum(map(len, jobs))} jobs"
    )
    yield Figure("errors", errors.total(), at_most=0, detail="; ".join([detail, *errors]))
    # The first minutes are left out: processes start, and import what they need, on first use.
    tenths = np.array_split(memory, 10)
    early, late = statistics.median(tenths[2]), statistics.median(tenths[-1])
    yield Figure(
        "memory of all processes, last tenth of the run over third",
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
