"""A spreadsheet in, and its answers out."""

import json
from typing import Annotated, Any

from fastapi import FastAPI, Path, Query, Request, Response
from starlette.datastructures import UploadFile

from schemas.grids import RowPage
from schemas.jobs import Job
from schemas.names import suggest
from service.errors import ApiError
from service.exports.render import check_format
from service.grids.direct import solve_plan
from service.jobs.store import JobStore
from service.settings import Settings
from service.solving import find_problem
from service.uploads.plan import Upload, plan_upload
from service.uploads.sheet import Decimal, Reading
from service.web import openapi
from service.web.downloads import FormatParameter, documented, download
from service.web.heavy import HeavyWork
from service.web.job_routes import IdempotencyKey, accept
from solvers.registry import PROBLEMS

_PARTS = ("file", "options")
_FORM: dict[str, Any] = {
    "type": "object",
    "required": ["file"],
    "additionalProperties": False,
    "properties": {
        "file": {"type": "string", "format": "binary", "description": "A CSV, TSV or XLSX file with a header row."},
        "options": {
            "type": "string",
            "description": "JSON: the rest of the request for a history, or the fields that a catalogue shares.",
            "example": json.dumps({"demand": {"type": "gamma"}}),
        },
    },
}


def add_upload_routes(app: FastAPI, settings: Settings, heavy: HeavyWork, store: JobStore) -> None:
    either = {"anyOf": [openapi.reference(RowPage), {"type": "object", "description": "The result for a history."}]}

    @app.post(
        "/v1/upload/{problem}",
        operation_id="upload_file",
        tags=["many"],
        summary="Solve from a spreadsheet",
        responses={
            200: {"content": {"application/json": {"schema": either}} | documented("csv", "xlsx")},
            202: {"model": Job, "description": "The job, when `job` is true."},
            **openapi.errors(404, 409, *openapi.BODY_ERRORS),
        },
        openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}},
    )
    async def upload_file(
        request: Request,
        problem: Annotated[str, Path(description="The problem to solve.", json_schema_extra={"enum": [*PROBLEMS]})],
        file_format: FormatParameter = "json",
        job: Annotated[bool, Query(description="Run it as a job, and answer 202 at once.")] = False,
        encoding: Annotated[str | None, Query(description="A text file's code page, such as `cp1250`.")] = None,
        decimal: Annotated[Decimal | None, Query(description="The decimal mark, where 1,234 could be either.")] = None,
        sheet: Annotated[str | None, Query(description="A workbook's tab, where several would do.")] = None,
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        """For `data-driven` and the `fit-` problems the file is the `history`. For any other it is a catalogue: a row
        for each item, dotted paths such as `demand.mean` as headings, and an optional `id` column."""
        name = find_problem(problem).name
        upload = Upload(name, *await _read_form(request, settings), Reading(encoding, decimal, sheet))
        if job:
            return await accept(
                store, request, await heavy.call(request, plan_upload, upload, settings, True), idempotency_key
            )

        async def work() -> Response:
            plan = await heavy.pool.run(plan_upload, upload, settings, False)
            check_format(plan.outline, file_format, [])
            return await download(await solve_plan(plan, heavy.pool, settings), file_format, [], heavy.pool)

        return await heavy.turn(request, work)


async def _read_form(request: Request, settings: Settings) -> tuple[bytes, bytes]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise ApiError("malformed", "send multipart/form-data with a part named file, as curl -F file=@sales.csv does")
    parts: dict[str, bytes] = {}
    async with request.form(max_files=4, max_fields=4, max_part_size=settings.max_body_bytes) as form:
        for name, part in form.multi_items():
            if name not in _PARTS or name in parts:
                remedy = "send it once" if name in parts else suggest(name, _PARTS)
                raise ApiError.at(name[:100], f"this part of the form is not expected: {remedy}")
            parts[name] = await part.read() if isinstance(part, UploadFile) else part.encode(errors="replace")
    if "file" not in parts:
        raise ApiError.at("file", "file is missing: attach a CSV, TSV or XLSX file")
    return parts["file"], parts.get("options", b"")
