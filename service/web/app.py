"""Assembles the application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

import anyio
from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from schemas.service import Health
from service.settings import Settings
from service.web import openapi
from service.web.gate import Gate
from service.web.heavy import HeavyWork
from service.web.replies import handle_errors
from service.web.solve_routes import add_solve_routes

DESCRIPTION = """\
What to charge and how much to stock when demand is uncertain.

Open a problem, press **Try it out**, pick an example and press **Execute**. Use any currency and any unit of quantity,
as long as each is the same throughout a request. Read a result's `warnings` before you act on it.
"""
TAGS = [
    {"name": "solve", "description": "One problem, answered at once."},
    {"name": "operations", "description": "For load balancers and monitoring."},
]


def create_app(settings: Settings) -> FastAPI:
    heavy = HeavyWork(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with anyio.create_task_group() as group:
            group.start_soon(heavy.pool.warm)
            yield
            group.cancel_scope.cancel()

    app: FastAPI = FastAPIOffline(
        title="Fractile",
        version=version("fractile"),
        description=DESCRIPTION,
        openapi_tags=TAGS,
        lifespan=lifespan,
        separate_input_output_schemas=False,
        # ReDoc and Swagger's validator badge both call out to the internet, and so could telemetry.
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0, "displayRequestDuration": True},
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    add_solve_routes(app, settings, heavy)

    @app.get("/healthz", operation_id="check_health", tags=["operations"], summary="Is the process alive?")
    async def check_health() -> Health:
        return Health(status="ok")

    @app.get("/", include_in_schema=False)
    async def home() -> RedirectResponse:
        return RedirectResponse("docs")

    handle_errors(app)
    app.add_middleware(Gate, settings=settings)
    openapi.complete_spec(app)
    return app
