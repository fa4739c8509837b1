"""Batches and sweeps that are answered while the caller waits."""

from functools import partial

from fastapi import FastAPI, Request, Response

from schemas.grids import BATCH_EXAMPLES, SWEEP_EXAMPLES, BatchRequest, RowPage, SweepRequest
from schemas.jobs import Kind
from service.answering import answer
from service.exports.render import Format
from service.grids.plan import plan_direct
from service.settings import Settings
from service.web import openapi
from service.web.downloads import FormatParameter, YParameter, documented, download, split_paths
from service.web.solver_queue import SolverQueue


def add_grid_routes(app: FastAPI, settings: Settings, queue: SolverQueue) -> None:
    async def run(kind: Kind, request: Request, file_format: Format, y: list[str]) -> Response:
        plan = partial(plan_direct, kind, await request.body(), settings)
        work = partial(answer, plan, file_format, y, queue.pool, settings)
        return download(await queue.turn(request, work), file_format)

    @app.post(
        "/v1/batch",
        operation_id="run_batch",
        tags=["many"],
        summary="Solve a list of items",
        description=BatchRequest.__doc__,
        response_model=RowPage,
        responses={200: {"content": documented("csv", "xlsx")}, **openapi.errors(*openapi.BODY_ERRORS)},
        openapi_extra=openapi.json_body(openapi.reference(BatchRequest), BATCH_EXAMPLES),
    )
    async def run_batch(request: Request, file_format: FormatParameter = "json") -> Response:
        return await run("batch", request, file_format, [])

    @app.post(
        "/v1/sweep",
        operation_id="run_sweep",
        tags=["many"],
        summary="Search a grid over any request fields",
        description=SweepRequest.__doc__,
        response_model=RowPage,
        responses={200: {"content": documented("csv", "xlsx", "svg", "png")}, **openapi.errors(*openapi.BODY_ERRORS)},
        openapi_extra=openapi.json_body(openapi.reference(SweepRequest), SWEEP_EXAMPLES),
    )
    async def run_sweep(request: Request, y: YParameter, file_format: FormatParameter = "json") -> Response:
        return await run("sweep", request, file_format, split_paths(y))
