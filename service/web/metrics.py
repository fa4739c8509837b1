"""What Prometheus scrapes. Labels come from routes and problem names, never from a caller's text."""

from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

_SECONDS = (0.0005, 0.002, 0.01, 0.05, 0.25, 1, 5, 30)
_METHODS = {"GET", "POST", "DELETE"}
_SOLVE = "/v1/solve/"


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        requests = Counter("fractile_requests", "Requests answered.", ["method", "route", "status"], registry=registry)
        solves = Histogram(
            "fractile_solve_seconds", "Time to answer a direct solve.", ["problem"], buckets=_SECONDS, registry=registry
        )
        self._requests, self._solves = cache(requests.labels), cache(solves.labels)
        self._depth = Gauge("fractile_queue_depth", "Direct calls waiting for a solver process.", registry=registry)
        self._jobs = Gauge("fractile_jobs", "Unfinished jobs in the database.", ["status"], registry=registry)

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method if method in _METHODS else "other", route, status).inc()
        if status == 200 and route.startswith(_SOLVE):
            self._solves(route.removeprefix(_SOLVE)).observe(seconds)

    def report(self, waiting: int, jobs: dict[str, int]) -> bytes:
        self._depth.set(waiting)
        self._jobs.clear()
        for status, count in jobs.items():
            self._jobs.labels(status).set(count)
        return generate_latest(self._registry)
