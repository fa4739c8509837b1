"""Reads an upload as far as its sales history and no further, and says what was found. Runs in a solver process."""

from functools import partial
from typing import TYPE_CHECKING, Any

from schemas.common import Notice
from schemas.inspection import FileColumn, FoundRoles, Inspection, TableColumn
from schemas.sales import SalesOptions, SalesRequest
from schemas.sales.assigned_headings import possible_uses
from schemas.sales.roles import as_list, find
from schemas.tables import Table
from service.errors import ApiError, relocated
from service.files.upload import Upload, read_options
from service.inputs.error_locations import in_tabs, in_upload
from service.inputs.validation import validate
from service.settings import Settings
from service.solving import encode, solver_errors
from solvers.registry import PROBLEMS
from solvers.sales import Sales

if TYPE_CHECKING:
    from service.uploads.histories import Progress

_LISTS = {
    "items": "item_columns",
    "future": "future_columns",
    "supply": "supply_columns",
    "suppliers": "supplier_columns",
    "components": "component_columns",
}
_MOST_ROWS = 5000
# A `future` may be for any period of the longest outlook.
_FURTHEST = 550


def inspect_upload(upload: Upload, settings: Settings) -> bytes:
    """Only a file with no table in it is an error. Any later fault goes in the reply, beside the columns that the
    caller needs in order to mend it. The readers are imported here, since the server must not load Polars."""
    from service.files.named_tabs import with_named_tabs
    from service.files.preview import preview
    from service.uploads.histories import Progress

    model, sent = PROBLEMS[upload.problem].request, read_options(upload, settings)
    assert issubclass(model, SalesRequest)
    with relocated(ApiError.under, "options"):
        options = validate(model.options, sent, settings)
    assert isinstance(options, SalesOptions)
    reply: dict[str, Any] = {"item_columns": None}
    notices: list[Notice] = []
    try:
        upload, notices = with_named_tabs(upload, options, settings)
    except ApiError as error:
        reply["error"] = error.body()
    previews = {"history": preview(upload, "file", partial(options.knows_heading, "history"), settings)}
    for field in (field for field in _LISTS if field in upload.files and field in options.table_fields):
        try:
            previews[field] = preview(upload, field, partial(options.knows_heading, field), settings)
        except ApiError as error:
            reply.setdefault("error", error.body())
    read = Progress({}, {})
    try:
        reply |= _read(upload, model, options, sent, settings, read)
    except ApiError as error:
        reply["error"] = error.body()
    roles = dict.fromkeys(FoundRoles.model_fields) | read.uses.get("history", {})
    item = options.roles_of(read.tables["history"]).item if "history" in read.tables else as_list(roles["item"])
    for field in previews.keys() & _LISTS.keys():
        reply[_LISTS[field]] = _table_columns(previews[field].columns, options, field, read.uses.get(field, {}), item)
    uses = _listed_under(options) | {name: role for role, found in roles.items() for name in as_list(found)}
    return encode(
        Inspection(
            columns=[
                column.model_copy(update={"used_as": _use(column.name, uses)}) for column in previews["history"].columns
            ],
            date_columns=previews["history"].date_columns,
            roles=FoundRoles(**roles),
            tabs={field: each.tab for field, each in previews.items() if each.tab and upload.taken_tabs()},
            **_lasting_rows(read.tables, options),
            **reply | {"warnings": notices + reply.get("warnings", [])},
        )
    )


def _listed_under(options: SalesOptions) -> dict[str, str]:
    lists = ("features", *options.grouping_fields)
    return {name: field for field in reversed(lists) for name in getattr(options, field)}


def _use(heading: str, uses: dict[str, str]) -> str | None:
    return uses.get(find(heading, [name for name in reversed(uses) if name]) or "")


def _table_columns(
    columns: list[FileColumn], options: SalesOptions, table: str, seen: dict[str, str], item: list[str]
) -> list[TableColumn]:
    """`seen` has a column under the name of its use, where `headings` gave it one."""
    possible, assigned, found = possible_uses(options, table, item), options.assigned(table), []
    lists = _listed_under(options) if table in ("items", "future") else {}
    taken = {
        find(use, possible) for name, use in assigned.items() if use and find(name, (each.name for each in columns))
    }
    seen = {name: name for name in lists if name in possible} | seen
    for column in columns:
        if heading := find(column.name, assigned):
            use = find(assigned[heading] or "", possible)
        else:
            use = None if find(column.name, filter(None, taken)) else _use(column.name, seen)
        use = use and use.removeprefix("item.")
        used_as = "item" if use in item and table not in ("suppliers", "components") else lists.get(use or "", use)
        found.append(TableColumn(**column.model_dump() | {"used_as": used_as}, use=use, could_be=possible))
    return found


def _lasting_rows(tables: dict[str, Table], options: SalesOptions) -> dict[str, Any]:
    from schemas.sales.components_table import component_records
    from schemas.sales.suppliers_table import supplier_records

    suppliers, components = (
        table if (table := tables.get(name)) and len(table) <= _MOST_ROWS else None
        for name in ("suppliers", "components")
    )
    return {
        "supplier_rows": suppliers and supplier_records(suppliers, options),
        "component_rows": components and component_records(components),
    }


def _read(
    upload: Upload,
    model: type[SalesRequest],
    options: SalesOptions,
    sent: dict[str, Any],
    settings: Settings,
    read: "Progress",
) -> dict[str, Any]:
    from service.uploads.histories import file_parts, read_tables

    tables = read_tables(upload, options, settings, read)
    with relocated(in_tabs, upload.taken_tabs()), relocated(in_upload, file_parts(upload)):
        request = validate(model, sent | tables, settings)
        with solver_errors():
            sales = Sales(request)
            sales.panel(ahead=1, far=_FURTHEST)
    notices = [
        notice
        if field in ("history", "items", "future")
        else notice.model_copy(update={"message": f"{field}: {notice.message}"})
        for field, table in tables.items()
        for notice in table.notices
    ]
    counts = sales.report.model_dump(include=set(Inspection.model_fields) - {"columns"})
    return counts | {"warnings": notices + sales.warnings}
