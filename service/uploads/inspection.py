"""Reads an upload as far as its sales history and no further, and says what was found. Runs in a solver process."""

from contextlib import suppress
from functools import partial
from typing import Any

from schemas.inspection import FileColumn, FoundRoles, Inspection
from schemas.sales import Roles, SalesOptions, SalesRequest
from schemas.sales.roles import find, guess_roles
from schemas.sales.side_tables import ItemsColumns
from schemas.tables import TableError
from service.errors import ApiError
from service.inputs.places import in_upload
from service.inputs.validation import validate
from service.settings import Settings
from service.solving import encode, solver_errors
from service.uploads.upload import Upload, read_options
from solvers.registry import PROBLEMS
from solvers.sales import Sales


def inspect_upload(upload: Upload, settings: Settings) -> bytes:
    """Only a file with no table in it is an error. Any later fault goes in the reply, beside the columns that the
    caller needs in order to mend it. The readers are imported here, since the server must not load Polars."""
    from service.uploads.glance import glance

    model, sent = PROBLEMS[upload.problem].request, read_options(upload, settings)
    assert issubclass(model, SalesRequest)
    try:
        options = validate(model.options, sent, settings)
    except ApiError as error:
        raise error.under("options") from None
    assert isinstance(options, SalesOptions)
    seen = glance(upload, "file", partial(options.knows_heading, "history"), settings)
    roles, faults = guess_roles(options.columns, seen.headings, options.features, options.needed_roles)
    uses = {name: role for role, found in roles.items() for name in ([found] if role != "item" else found or [])}
    reply: dict[str, Any] = {
        "columns": _with_uses(seen.columns, options, uses),
        "date_columns": seen.date_columns,
        "roles": FoundRoles(**roles),
        "item_columns": None,
    }
    try:
        if "items" in upload.files:
            listed = glance(upload, "items", partial(options.knows_heading, "items"), settings)
            reply["item_columns"] = _with_uses(listed.columns, options, _item_uses(listed.headings, roles, options))
        reply |= _read(upload, model, options, sent, settings)
    except ApiError as error:
        # An upload stops at the first role that it cannot find.
        roles_missing = ApiError.of(faults).under("options") if faults else error
        reply["error"] = (roles_missing if roles_missing.faults[:1] == error.faults else error).body()
    return encode(Inspection(**reply))


def _with_uses(columns: list[FileColumn], options: SalesOptions, uses: dict[Any, str]) -> list[FileColumn]:
    lists = ("features", *options.grouping_fields)
    every = {name: field for field in reversed(lists) for name in getattr(options, field)} | uses
    named = [name for name in reversed(every) if name]
    return [column.model_copy(update={"used_as": every.get(find(column.name, named) or "")}) for column in columns]


def _item_uses(headings: list[str], roles: dict[str, Any], options: SalesOptions) -> dict[str, str]:
    # Reading the file will give the fault its place.
    with suppress(TableError):
        known = Roles(**roles | {"date": "", "units": "", "item": roles["item"] or []})
        found = ItemsColumns.among(headings, known, options.per_item, options.grouped_by)
        fields = {name: field for field, names in found.fields.items() for name in names}
        return fields | dict.fromkeys(found.keys.values(), "item")
    return {}


def _read(
    upload: Upload, model: type[SalesRequest], options: SalesOptions, sent: dict[str, Any], settings: Settings
) -> dict[str, Any]:
    from service.uploads.histories import file_parts, read_tables

    tables = read_tables(upload, options, settings)
    try:
        request = validate(model, sent | tables, settings)
        with solver_errors():
            sales = Sales(request)
            sales.panel(ahead=1)
    except ApiError as error:
        raise in_upload(error, file_parts(upload)) from None
    notices = [notice for table in tables.values() for notice in table.notices]
    counts = sales.report.model_dump(include=set(Inspection.model_fields) - {"columns"})
    return counts | {"warnings": notices + sales.warnings}
