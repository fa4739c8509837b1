"""Batches and sweeps that are answered while the caller waits."""

from fastapi import FastAPI, Request, Response

from schemas.grids import BATCH_EXAMPLES, SWEEP_EXAMPLES, BatchRequest, RowPage, SweepRequest
from schemas.jobs import Kind
from service.exports.render import Format, check_format
from service.grids.direct import solve_plan
from service.grids.plan import plan_direct
from service.settings import Settings
from service.web import openapi
from service.web.downloads import FormatParameter, YParameter, documented, download, split_paths
from service.web.heavy import HeavyWork


def add_grid_routes(app: FastAPI, settings: Settings, heavy: HeavyWork) -> None:
    async def answer(kind: Kind, request: Request, file_format: Format, y: list[str]) -> Response:
        body = await request.body()

        async def work() -> Response:
            plan = await heavy.pool.run(plan_direct, kind, body, settings)
            check_format(plan.outline, file_format, y)
            return await download(await solve_plan(plan, heavy.pool, settings), file_format, y, heavy.pool)

        return await heavy.turn(request, work)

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
        return await answer("batch", request, file_format, [])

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
        return await answer("sweep", request, file_format, split_paths(y))
