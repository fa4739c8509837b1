"""Submitting, following, reading and removing jobs."""

import time
from functools import partial
from typing import Annotated, Any

import anyio
from anyio.to_thread import run_sync
from fastapi import FastAPI, Header, Path, Query, Request, Response

from schemas.edits import Edits
from schemas.grids import RowPage
from schemas.jobs import ACTIVE, JOB_EXAMPLES, BatchJob, Job, JobList, SolveJob, Status, SweepJob
from service.errors import ApiError
from service.exports.render import check_format, render
from service.exports.selection import Format, Selection
from service.grids.plan import Plan, names_a_history, plan_job
from service.grids.results import Results
from service.jobs.store import JobStore
from service.settings import Settings
from service.solving import encode
from service.web import openapi
from service.web.downloads import FormatParameter, SelectionQuery, YParameter, documented, download, split_paths
from service.web.replies import json_reply
from service.web.solver_queue import SolverQueue, while_connected

JobId = Annotated[str, Path(alias="id", description="The `id` that came back when the job was submitted.")]
Offset = Annotated[int, Query(ge=0, le=10**9, description="How many to skip. Use the last page's `next_offset`.")]
IdempotencyKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", description="Any text. Sending it again with the same body returns the same job."),
]
# A long poll looks often at first, when a small job is about to end, and then less often.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 0.5
# A body this small is checked in a thread, so that a job can be submitted while every solver process is busy.
_SMALL_BODY = 16_384


async def accept(store: JobStore, request: Request, plan: Plan, idempotency_key: str | None) -> Response:
    job = await run_sync(store.create, plan, request.state.owner, idempotency_key)
    return json_reply(encode(job), 202, {"Location": f"{request.scope.get('root_path', '')}/v1/jobs/{job.id}"})


def add_job_routes(app: FastAPI, settings: Settings, queue: SolverQueue, store: JobStore) -> None:
    def about(operation: str, summary: str, *errors: int, **more: Any) -> dict[str, Any]:
        return openapi.operation(operation, "jobs", summary, *errors, 422, 503, **more)

    kinds = {"oneOf": [openapi.reference(model) for model in (SolveJob, BatchJob, SweepJob)]}
    body = openapi.json_body(kinds, JOB_EXAMPLES)

    @app.post(
        "/v1/jobs",
        **about(
            "submit_job", "Submit a job", 400, 409, 413, 415, status_code=202, response_model=Job, openapi_extra=body
        ),
    )
    async def submit_job(request: Request, idempotency_key: IdempotencyKey = None) -> Response:
        """The input is checked before the 202. After it the job survives any crash or restart."""
        body = await request.body()
        check = run_sync if len(body) <= _SMALL_BODY and not names_a_history(body) else partial(queue.call, request)
        return await accept(store, request, await check(plan_job, body, settings), idempotency_key)

    @app.get("/v1/jobs", **about("list_jobs", "List your jobs, newest first"))
    async def list_jobs(
        request: Request,
        status: Annotated[Status | None, Query(description="List only jobs with this status.")] = None,
        offset: Offset = 0,
        limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 100,
    ) -> JobList:
        return await run_sync(store.page, request.state.owner, status, offset, limit)

    @app.get("/v1/jobs/{id}", **about("get_job", "Read a job's state, or wait for it to end", 404))
    async def get_job(
        request: Request,
        job_id: JobId,
        wait: Annotated[float, Query(ge=0, le=3600, description="Seconds to wait for the job to end.")] = 0,
    ) -> Job:
        began = time.monotonic()

        async def follow() -> Job:
            while True:
                job = await run_sync(store.get, job_id, request.state.owner)
                waited = time.monotonic() - began
                if job.status not in ACTIVE or waited >= wait or app.state.is_stopping():
                    return job
                await anyio.sleep(min(max(waited / 40, _SHORTEST_PAUSE), _LONGEST_PAUSE, wait - waited))

        return await while_connected(request, follow)

    either = {"anyOf": [openapi.reference(RowPage), {"type": "object", "description": "A `solve` job's result."}]}
    content = {"application/json": {"schema": either}} | documented("csv", "xlsx", "svg", "png", "zip")

    async def finished(request: Request, job_id: str) -> Results:
        job = await run_sync(store.get, job_id, request.state.owner)
        if job.status in ACTIVE:
            raise ApiError("not_finished", f"the job is {job.status}: wait for it with GET /v1/jobs/{job.id}?wait=60")
        if job.kind == "solve" and job.error:
            raise ApiError.from_body(job.error.model_dump())
        if job.kind == "solve" and not job.progress.done:
            raise ApiError("not_finished", "the job was canceled before it had a result: submit it again")
        contents = await run_sync(store.contents, job_id, request.state.owner)
        return Results(*contents, lambda start: run_sync(store.packed_rows, job_id, start))

    async def written(
        request: Request, results: Results, file_format: Format, paths: list[str], selection: Selection
    ) -> Response:
        check_format(results.outline, file_format, paths, selection)
        work = partial(render, results, file_format, paths, queue.pool, settings, selection)
        is_streamed = file_format in ("json", "csv") and selection.is_whole_list
        return download(await (work() if is_streamed else queue.turn(request, work)), file_format)

    @app.get(
        "/v1/jobs/{id}/result",
        **about("get_job_result", "Read a job's result", 404, 409, 500, responses={200: {"content": content}}),
    )
    async def get_job_result(
        request: Request,
        job_id: JobId,
        y: YParameter,
        selection: SelectionQuery,
        file_format: FormatParameter = "json",
        offset: Offset = 0,
        limit: Annotated[int, Query(ge=1, le=1_000_000, description="The most rows on a JSON page.")] = 1000,
    ) -> Response:
        """JSON comes in pages, unless it is filtered or a `document`. Every other format holds all rows. A canceled job
        gives the rows it finished."""
        results = await finished(request, job_id)
        if file_format == "json" and results.outline.kind != "solve" and selection.is_whole_list:
            return json_reply(await results.page(offset, limit))
        return await written(request, results, file_format, split_paths(y), selection)

    @app.post(
        "/v1/jobs/{id}/result",
        **about(
            "edit_job_result",
            "Read a list with your own quantities or prices",
            400,
            404,
            409,
            413,
            415,
            500,
            responses={200: {"content": content}},
        ),
        openapi_extra=openapi.json_body(openapi.reference(Edits), {}),
    )
    async def edit_job_result(
        request: Request, job_id: JobId, selection: SelectionQuery, file_format: FormatParameter = "json"
    ) -> Response:
        """Stores nothing. Values, totals, fees and flags follow the edits. A figure that cannot be worked out again is
        null, and more can be if the list was asked for with `charts`."""
        selection = selection._replace(edits=await request.body())
        return await written(request, await finished(request, job_id), file_format, [], selection)

    @app.post("/v1/jobs/{id}/cancel", **about("cancel_job", "Stop a job and keep its finished rows", 404))
    async def cancel_job(request: Request, job_id: JobId) -> Job:
        return await run_sync(store.cancel, job_id, request.state.owner)

    @app.delete("/v1/jobs/{id}", **about("delete_job", "Remove a job and its data", 404, status_code=204))
    async def delete_job(request: Request, job_id: JobId) -> None:
        await run_sync(store.delete, job_id, request.state.owner)
