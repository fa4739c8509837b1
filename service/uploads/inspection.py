"""Reads an upload as far as its sales history and no further, and says what was found. Runs in a solver process."""

from functools import partial
from typing import Any

from schemas.inspection import FileColumn, FoundRoles, Inspection
from schemas.sales import SalesOptions, SalesRequest
from schemas.sales.roles import as_list, find
from service.errors import ApiError, relocated
from service.files.upload import Upload, read_options
from service.inputs.error_locations import in_upload
from service.inputs.validation import validate
from service.settings import Settings
from service.solving import encode, solver_errors
from solvers.registry import PROBLEMS
from solvers.sales import Sales


def inspect_upload(upload: Upload, settings: Settings) -> bytes:
    """Only a file with no table in it is an error. Any later fault goes in the reply, beside the columns that the
    caller needs in order to mend it. The readers are imported here, since the server must not load Polars."""
    from service.files.preview import preview

    model, sent = PROBLEMS[upload.problem].request, read_options(upload, settings)
    assert issubclass(model, SalesRequest)
    with relocated(ApiError.under, "options"):
        options = validate(model.options, sent, settings)
    assert isinstance(options, SalesOptions)
    previewed = preview(upload, "file", partial(options.knows_heading, "history"), settings)
    seen: dict[str, dict[str, Any]] = {}
    listed, reply = None, dict[str, Any]()
    try:
        if "items" in upload.files:
            listed = preview(upload, "items", partial(options.knows_heading, "items"), settings)
    except ApiError as error:
        reply["error"] = error.body()
    try:
        reply |= _read(upload, model, options, sent, settings, seen)
    except ApiError as error:
        reply["error"] = error.body()
    roles = dict.fromkeys(FoundRoles.model_fields) | seen.get("history", {})
    uses = {name: role for role, found in roles.items() for name in as_list(found)}
    return encode(
        Inspection(
            columns=_with_uses(previewed.columns, options, uses),
            date_columns=previewed.date_columns,
            roles=FoundRoles(**roles),
            item_columns=listed
            and _with_uses(
                listed.columns,
                options,
                {
                    n: use.partition(".")[0] if use.startswith("item.") else use
                    for n, use in seen.get("items", {}).items()
                },
            ),
            **reply,
        )
    )


def _with_uses(columns: list[FileColumn], options: SalesOptions, uses: dict[Any, str]) -> list[FileColumn]:
    lists = ("features", *options.grouping_fields)
    every = {name: field for field in reversed(lists) for name in getattr(options, field)} | uses
    named = [name for name in reversed(every) if name]
    return [column.model_copy(update={"used_as": every.get(find(column.name, named) or "")}) for column in columns]


def _read(
    upload: Upload,
    model: type[SalesRequest],
    options: SalesOptions,
    sent: dict[str, Any],
    settings: Settings,
    seen: dict[str, dict[str, Any]],
) -> dict[str, Any]:
    from service.uploads.histories import file_parts, read_tables

    tables = read_tables(upload, options, settings, seen)
    with relocated(in_upload, file_parts(upload)):
        request = validate(model, sent | tables, settings)
        with solver_errors():
            sales = Sales(request)
            sales.panel(ahead=1)
    notices = [
        notice.model_copy(update={"message": f"supply: {notice.message}"}) if field == "supply" else notice
        for field, table in tables.items()
        for notice in table.notices
    ]
    counts = sales.report.model_dump(include=set(Inspection.model_fields) - {"columns"})
    return counts | {"warnings": notices + sales.warnings}
