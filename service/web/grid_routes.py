"""Batches and sweeps that are answered while the caller waits."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response

from schemas.base import Examples, Model
from schemas.grids import BATCH_EXAMPLES, SWEEP_EXAMPLES, BatchRequest, RowPage, SweepRequest
from schemas.jobs import Kind
from service.answering import answer
from service.exports.selection import Format, Selection
from service.grids.plan import plan_direct
from service.settings import Settings
from service.web import openapi
from service.web.downloads import FormatParameter, SelectionQuery, YParameter, documented, download, split_paths
from service.web.solver_queue import SolverQueue


def add_grid_routes(app: FastAPI, settings: Settings, queue: SolverQueue) -> None:
    async def run(kind: Kind, request: Request, file_format: Format, y: list[str], selection: Selection) -> Response:
        plan = partial(plan_direct, kind, await request.body(), settings)
        work = partial(answer, plan, file_format, y, queue.pool, settings, selection)
        return download(await queue.turn(request, work), file_format)

    def route(
        kind: Kind, summary: str, model: type[Model], examples: Examples, *formats: Format
    ) -> Callable[[Any], object]:
        files = {200: {"content": documented("csv", "xlsx", "zip", *formats)}}
        return app.post(
            f"/v1/{kind}",
            **openapi.operation(f"run_{kind}", "many", summary, *openapi.BODY_ERRORS, responses=files),
            description=model.__doc__,
            response_model=RowPage,
            openapi_extra=openapi.json_body(openapi.reference(model), examples),
        )

    @route("batch", "Solve a list of items", BatchRequest, BATCH_EXAMPLES)
    async def run_batch(request: Request, selection: SelectionQuery, file_format: FormatParameter = "json") -> Response:
        return await run("batch", request, file_format, [], selection)

    @route("sweep", "Search a grid over any request fields", SweepRequest, SWEEP_EXAMPLES, "svg", "png")
    async def run_sweep(
        request: Request, y: YParameter, selection: SelectionQuery, file_format: FormatParameter = "json"
    ) -> Response:
        return await run("sweep", request, file_format, split_paths(y), selection)
