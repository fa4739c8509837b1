"""Over HTTP: batches against stockpyl in process, and single requests against an empty FastAPI route."""

import json
import selectors
import socket
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from scipy import stats
from stockpyl.newsvendor import newsvendor_continuous, newsvendor_normal

from benchmarks.measure import Figure, Files, race, speedup
from benchmarks.servers import EMPTY_APP, Running, serving
from schemas.problems import multichannel, newsvendor

ITEMS, CONNECTIONS, SPELL_SECONDS, SPELLS = 20_000, 16, 1.5, 7
# stockpyl integrates numerically for gamma demand, so a sample of the items is enough to time it.
_PEER_ITEMS = {"normal": 4000, "gamma": 20}


def run(files: Files) -> Iterator[Figure]:
    with serving() as ours, serving(*EMPTY_APP) as empty:
        for family, target in (("normal", 20), ("gamma", 100)):
            yield from _batch(ours, family, target)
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


def _batch(server: Running, family: str, target: float) -> Iterator[Figure]:
    rows = np.random.default_rng(0).uniform([50, 5, 0.5, 1], [500, 40, 2, 9], (ITEMS, 4)).round(2).tolist()
    items = [
        {"demand": {"type": family, "mean": m, "std": s}, "overage_cost": o, "underage_cost": u} for m, s, o, u in rows
    ]
    request, count = {"problem": "newsvendor", "items": items}, _PEER_ITEMS[family]
    body = json.dumps(request).encode()

    def bytes_only() -> bytes:
        return server.http.post("/v1/batch", content=body).raise_for_status().content

    def whole() -> list[float]:
        return [row["result"]["order_quantity"] for row in server.http.post("/v1/batch", json=request).json()["rows"]]

    def peer(mean: float, std: float, overage: float, underage: float) -> Any:
        if family == "normal":
            return newsvendor_normal(overage, underage, mean, std)[0]
        return newsvendor_continuous(overage, underage, stats.gamma((mean / std) ** 2, scale=std**2 / mean))[0]

    def theirs() -> list[float]:
        return [peer(*row) for row in rows[:count]]

    np.testing.assert_allclose(whole()[:count], theirs(), rtol=1e-6)
    reply = bytes_only()
    *ours, baseline = race(whole, bytes_only, lambda: (json.dumps(request), json.loads(reply)), theirs)
    what, (in_all, on_wire, in_client) = f"a batch of 20,000, {family} demand, per item against stockpyl", ours
    yield speedup(what, baseline / count, in_all / ITEMS, target)
    if family == "normal":
        yield speedup("the same, from the first byte sent to the last read", baseline / count, on_wire / ITEMS, None)
        yield speedup("the same, were there only the client's own JSON", baseline / count, in_client / ITEMS, None)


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
