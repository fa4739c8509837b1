"""Assembles the application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

import anyio
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES

from service.exports.render import MEDIA_TYPES
from service.jobs.database import Database
from service.jobs.store import JobStore
from service.jobs.worker import Worker
from service.settings import Settings
from service.web import openapi
from service.web.grid_routes import add_grid_routes
from service.web.gzip_replies import GzipReplies
from service.web.job_routes import add_job_routes
from service.web.metrics import Metrics
from service.web.middleware import RequestMiddleware
from service.web.operation_routes import add_operation_routes
from service.web.replies import handle_errors
from service.web.solve_routes import add_solve_routes
from service.web.solver_queue import SolverQueue
from service.web.upload_routes import add_upload_routes
from service.web.workbench_routes import add_workbench_routes

LARGE_REPLY = 2**13
DESCRIPTION = """\
What to charge and how much to stock when demand is uncertain.

To go from a sales export to orders or prices with no JSON, open the **[workbench](app)**.

Open a problem, press **Try it out**, pick an example and press **Execute**. Use any currency and any unit of quantity,
as long as each is the same throughout a request. Read a result's `warnings` before you act on it.
"""
TAGS = [
    {"name": "solve", "description": "One problem, answered at once."},
    {"name": "many", "description": "Batches, grid searches and spreadsheets, answered at once."},
    {"name": "jobs", "description": "Long work that runs in the background and survives restarts."},
    {"name": "operations", "description": "For load balancers and monitoring."},
]


def create_app(settings: Settings, database: Database, worker: Worker | None) -> FastAPI:
    queue, store, metrics = SolverQueue(settings), JobStore(database), Metrics()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        if worker:
            worker.start()
        async with anyio.create_task_group() as group:
            group.start_soon(queue.pool.warm)
            yield
            group.cancel_scope.cancel()
        queue.pool.close()
        if worker:
            await anyio.to_thread.run_sync(worker.stop)

    app: FastAPI = FastAPIOffline(
        title="Fractile",
        version=version("fractile"),
        description=DESCRIPTION,
        openapi_tags=TAGS,
        lifespan=lifespan,
        separate_input_output_schemas=False,
        redirect_slashes=False,
        root_path=settings.root_path,
        # ReDoc and Swagger's validator badge both call out to the internet, and so could telemetry.
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0, "displayRequestDuration": True},
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.is_stopping, app.state.queue = lambda: False, queue
    add_solve_routes(app, settings, queue)
    add_grid_routes(app, settings, queue)
    add_upload_routes(app, settings, queue, store)
    add_job_routes(app, settings, queue, store)
    add_operation_routes(app, database, store, queue, metrics)
    add_workbench_routes(app)
    handle_errors(app)
    # The quickest level takes most of what there is to gain. A workbook is zipped already.
    packed = (*DEFAULT_EXCLUDED_CONTENT_TYPES, MEDIA_TYPES["xlsx"])
    app.add_middleware(GzipReplies, minimum_size=LARGE_REPLY, compresslevel=1, exclude_content_types=packed)
    app.add_middleware(RequestMiddleware, settings=settings, metrics=metrics)
    if settings.cors_origins:
        # Outermost, so that a preflight needs no key and a page can read an error.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["Authorization", "Content-Type", "Content-Encoding", "Idempotency-Key", "X-Request-ID"],
            expose_headers=["Location", "Retry-After", "Content-Disposition", "Server-Timing", "X-Request-ID"],
        )
    openapi.complete_spec(app, needs_key=bool(settings.api_keys))
    return app
