"""A spreadsheet in, and its answers out."""

import json
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Depends, FastAPI, Path, Query, Request, Response

from schemas.grids import RowPage
from schemas.inspection import Inspection
from schemas.jobs import Job
from schemas.tables.table import DateOrder, Decimal
from service.answering import answer, make_plan
from service.files.upload import BadRows, Reading, Upload
from service.jobs.store import JobStore
from service.settings import Settings
from service.solving import find_problem
from service.uploads.inspection import inspect_upload
from service.uploads.plan import plan_upload
from service.web import openapi
from service.web.downloads import FormatParameter, SelectionQuery, documented, download
from service.web.forms import spooled_form
from service.web.job_routes import IdempotencyKey, accept
from service.web.replies import json_reply
from service.web.solver_queue import SolverQueue
from solvers.registry import PROBLEMS

# A job's file is read before the 202, and may take this many times as long as a direct call.
_READING_TIMES = 10
GroupBy = Annotated[
    list[str],
    Query(
        default_factory=list,
        max_length=10,
        description="A column of a history, such as the product. Each group is solved apart. Repeat it for more.",
    ),
]
_FILE = {"type": "string", "format": "binary"}
_FORM: dict[str, Any] = {
    "type": "object",
    "required": ["file"],
    "additionalProperties": False,
    "properties": {
        "file": _FILE
        | {
            "description": "CSV or TSV, plain or gzipped, XLSX, XLSB, XLS, ODS or Parquet. "
            "Repeat it for a sales history in several files. A workbook may have a tab for each other table too."
        },
        "items": _FILE | {"description": "Beside a sales history: a row for each item, with its stock or its costs."},
        "future": _FILE | {"description": "Beside a sales history: what is known of the periods to plan."},
        "supply": _FILE | {"description": "For `replenishment`: open orders and lots, with their dates."},
        "suppliers": _FILE | {"description": "For `replenishment`: each supplier's fee, minimum, load and order days."},
        "components": _FILE | {"description": "For `replenishment`: what each bundle or recipe holds."},
        "options": {
            "type": "string",
            "description": "JSON: the rest of the request for a history, or the fields that a catalogue shares.",
        },
    },
}


def _body(options: dict[str, Any]) -> dict[str, Any]:
    """`options` is the example, which /docs fills in."""
    parts = _FORM["properties"] | {"options": _FORM["properties"]["options"] | {"example": json.dumps(options)}}
    schema = _FORM | {"properties": parts}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


async def _reading(
    encoding: Annotated[str | None, Query(description="A text file's code page, such as `cp1250`.")] = None,
    decimal: Annotated[Decimal | None, Query(description="The decimal mark, where 1,234 could be either.")] = None,
    sheet: Annotated[str | None, Query(description="A workbook's tab, where several would do.")] = None,
    date_order: Annotated[
        DateOrder | None, Query(description="Day or month first, where 03/04/2025 could be either.")
    ] = None,
    bad_rows: Annotated[BadRows, Query(description="`skip` leaves bad rows out, and says which.")] = "refuse",
) -> Reading:
    return Reading(encoding, decimal, sheet, date_order, bad_rows)


ReadingQuery = Annotated[Reading, Depends(_reading)]


def add_upload_routes(app: FastAPI, settings: Settings, queue: SolverQueue, store: JobStore) -> None:
    either = {"anyOf": [openapi.reference(RowPage), {"type": "object", "description": "The result for a history."}]}
    replies = {
        200: {"content": {"application/json": {"schema": either}} | documented("csv", "xlsx", "zip")},
        202: {"model": Job, "description": "The job, when `job` is true."},
    }

    @app.post(
        "/v1/upload/{problem}",
        **openapi.operation(
            "upload_file", "many", "Solve from a spreadsheet", 404, 409, *openapi.BODY_ERRORS, responses=replies
        ),
        openapi_extra=_body({"demand": {"type": "gamma"}}),
    )
    async def upload_file(
        request: Request,
        problem: Annotated[str, Path(description="The problem to solve.", json_schema_extra={"enum": [*PROBLEMS]})],
        group_by: GroupBy,
        reading: ReadingQuery,
        selection: SelectionQuery,
        file_format: FormatParameter = "json",
        job: Annotated[bool, Query(description="Run it as a job, and answer 202 at once.")] = False,
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        """For a problem that learns from sales, the file is the `history`. For any other it is a catalogue: a row for
        each item, dotted paths such as `demand.mean` as headings, and an optional `id` column."""
        name = find_problem(problem).name
        async with spooled_form(request, settings) as form:
            plan = partial(plan_upload, Upload(name, *form, reading, tuple(group_by)), settings, job)
            if job:
                seconds = _READING_TIMES * settings.time_limit
                planned = await queue.turn(request, partial(make_plan, plan, queue.pool), seconds)
                return await accept(store, request, planned, idempotency_key)
            work = partial(answer, plan, file_format, [], queue.pool, settings, selection)
            return download(await queue.turn(request, work), file_format)

    @app.post(
        "/v1/inspect",
        **openapi.operation("inspect_file", "many", "See how a sales export would be read", *openapi.BODY_ERRORS),
        response_model=Inspection,
        openapi_extra=_body({"columns": {}}),
    )
    async def inspect_file(
        request: Request,
        reading: ReadingQuery,
        problem: Annotated[
            Literal["replenishment", "repricing"], Query(description="The problem that `options` and `items` are for.")
        ] = "replenishment",
    ) -> Response:
        """Takes the form of an upload, and solves nothing. If the roles cannot be found or some rows are bad, the reply
        still lists the columns, and has the upload's refusal as `error`."""
        async with spooled_form(request, settings) as form:
            read = partial(inspect_upload, Upload(problem, *form, reading), settings)
            seconds = _READING_TIMES * settings.time_limit
            return json_reply(await queue.turn(request, partial(make_plan, read, queue.pool), seconds))
