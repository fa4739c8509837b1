"""Routes for load balancers and monitoring. They need no key."""

from anyio.to_thread import run_sync
from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from prometheus_client import CONTENT_TYPE_LATEST

from schemas.service import Health
from service.jobs.database import Database, DatabaseDownError
from service.jobs.store import JobStore
from service.web.metrics import Metrics
from service.web.openapi import operation
from service.web.solver_queue import SolverQueue


def add_operation_routes(
    app: FastAPI, database: Database, store: JobStore, queue: SolverQueue, metrics: Metrics
) -> None:
    @app.get("/healthz", **operation("check_health", "operations", "Is the process alive?"))
    async def check_health() -> Health:
        return Health(status="ok")

    @app.get("/readyz", **operation("check_readiness", "operations", "Can the job database be written to?", 503))
    async def check_readiness() -> Health:
        await run_sync(database.check)
        return Health(status="ok")

    @app.get(
        "/metrics", **operation("get_metrics", "operations", "Prometheus metrics", response_class=PlainTextResponse)
    )
    async def get_metrics() -> Response:
        try:
            jobs = await run_sync(store.count_active)
        except DatabaseDownError:
            jobs = {}
        return Response(metrics.report(queue.waiting, jobs), media_type=CONTENT_TYPE_LATEST)

    @app.get("/", include_in_schema=False)
    async def home() -> RedirectResponse:
        return RedirectResponse(f"{app.root_path}/docs" if app.root_path else "docs")
