"""Over HTTP: batches against stockpyl in process, and single requests against an empty FastAPI route."""

import json
import selectors
import socket
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from stockpyl.newsvendor import newsvendor_continuous, newsvendor_normal

from benchmarks.measure import Figure, Files, race, speedup
from benchmarks.servers import Running, serving
from schemas.problems import multichannel, newsvendor

ITEMS, CONNECTIONS, SPELL_SECONDS, SPELLS = 20_000, 16, 1.5, 7
# stockpyl integrates numerically for gamma demand, so a sample of the items is enough to time it.
_PEER_ITEMS = {"normal": 4000, "gamma": 20}


def run(files: Files) -> Iterator[Figure]:
    empty_app = sys.executable, "-m", "uvicorn", "benchmarks.empty_app:app", "--no-access-log"
    with serving() as ours, serving(*empty_app) as empty:
        for family, target in (("normal", 3), ("gamma", 100)):
            yield _batch(ours, family, target)
        for problem, request, share in (
            ("newsvendor", newsvendor.EXAMPLES["Price and cost"], 0.6),
            ("multichannel", multichannel.EXAMPLES["Exact service levels (Tran 2024)"], 0.35),
        ):
            rates = [
                [_requests_per_second(server.port, problem, request) for server in (ours, empty)] for _ in range(SPELLS)
            ]
            detail = "{:,.0f} against {:,.0f} a second".format(*map(statistics.median, zip(*rates, strict=True)))
            ratio = statistics.median(mine / theirs for mine, theirs in rates)
            yield Figure(
                f"single {problem} requests, as a share of an empty route's", ratio, at_least=share, detail=detail
            )


def _batch(server: Running, family: str, target: float) -> Figure:
    rows = np.random.default_rng(0).uniform([50, 5, 0.5, 1], [500, 40, 2, 9], (ITEMS, 4)).round(2).tolist()
    items = [
        {"demand": {"type": family, "mean": m, "std": s}, "overage_cost": o, "underage_cost": u} for m, s, o, u in rows
    ]
    answers: dict[str, list[float]] = {}

    def ours() -> None:
        reply = server.http.post("/v1/batch", json={"problem": "newsvendor", "items": items})
        answers["ours"] = [row["result"]["order_quantity"] for row in reply.json()["rows"]]

    def peer(mean: float, std: float, overage: float, underage: float) -> Any:
        if family == "normal":
            return newsvendor_normal(overage, underage, mean, std)[0]
        return newsvendor_continuous(overage, underage, stats.gamma((mean / std) ** 2, scale=std**2 / mean))[0]

    count = _PEER_ITEMS[family]
    mine, theirs = race(ours, partial(lambda: answers.update(theirs=[peer(*row) for row in rows[:count]])))
    np.testing.assert_allclose(answers["ours"][:count], answers["theirs"], rtol=1e-6)
    return speedup(
        f"a batch of 20,000, {family} demand, per item against stockpyl", theirs / count, mine / ITEMS, target
    )


def _requests_per_second(port: int, problem: str, request: dict[str, Any]) -> float:
    """From bare sockets, since an HTTP client in Python would be slower than either server."""
    body = json.dumps(request)
    head = f"POST /v1/solve/{problem} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
    message, answered = f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode(), 0
    with selectors.DefaultSelector() as selector, ExitStack() as stack:
        for _ in range(CONNECTIONS):
            connection = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            selector.register(connection, selectors.EVENT_READ, (connection, bytearray()))
            connection.sendall(message)
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < SPELL_SECONDS:
            for key, _ in selector.select(1):
                connection, reply = key.data
                reply += connection.recv(65536)
                if reply.endswith(b"}"):
                    if not reply.startswith(b"HTTP/1.1 200"):
                        raise RuntimeError(reply.decode())
                    reply.clear()
                    answered += 1
                    connection.sendall(message)
    return answered / elapsed
