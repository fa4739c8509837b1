"""An upload as a plan: one problem for a history, and a batch for its groups or for a catalogue."""

import hashlib
from dataclasses import replace
from typing import Any

from schemas.common import Notice
from schemas.history import WithHistory
from schemas.sales import SalesOptions, SalesRequest
from schemas.tables import Table
from service.errors import ApiError, relocated
from service.files.upload import PARTS, Reading, Upload, read_options
from service.grids.plan import Plan, check_rows, item_blocks, plan_batch, plan_tables
from service.inputs.error_locations import in_tabs, in_upload
from service.inputs.validation import validate
from service.settings import Settings
from solvers.problem import Problem
from solvers.registry import PROBLEMS


def plan_upload(upload: Upload, settings: Settings, as_job: bool) -> Plan:
    """The readers are imported here and not above, since the server's own process must not load Polars."""
    problem, options = PROBLEMS[upload.problem], read_options(upload, settings)
    plan = (_plan_history if problem.reads_history else _plan_catalogue)(upload, problem, options, settings, as_job)
    return replace(plan, fingerprint=_fingerprint(upload)) if as_job else plan


def _plan_history(upload: Upload, problem: Problem, options: dict[str, Any], settings: Settings, as_job: bool) -> Plan:
    from service.files.named_tabs import with_named_tabs
    from service.uploads.groups import Groups
    from service.uploads.histories import file_parts, read_tables
    from service.uploads.sales_groups import WHOLE_TABLES

    assert issubclass(problem.request, WithHistory)
    _check_parts(upload, problem.request.options.table_fields)
    with relocated(ApiError.under, "options"):
        checked = validate(problem.request.options, options, settings)
    notices: list[Notice] = []
    if isinstance(checked, SalesOptions):
        upload, notices = with_named_tabs(upload, checked, settings)
    tables, parts = read_tables(upload, checked, settings), file_parts(upload)
    tables["history"] = replace(tables["history"], notices=(*notices, *tables["history"].notices))
    for field in tables.keys() & parts.keys() - {"history"}:
        named = (
            notice.model_copy(update={"message": f"{field}: {notice.message}"}) for notice in tables[field].notices
        )
        tables[field] = replace(tables[field], notices=tuple(named))
    if not upload.group_by:
        # A direct call meets the same faults when it is solved.
        if as_job or upload.taken_tabs():
            with relocated(in_tabs, upload.taken_tabs()), relocated(in_upload, parts):
                validate(problem.request, options | tables, settings)
        return plan_tables(problem, options, tables, parts)
    groups = Groups.of(tables["history"], upload.group_by)
    check_rows(groups.keys.height, "group_by", settings, as_job)
    notices = []
    if isinstance(checked, SalesOptions):
        tables, notices = _sales_groups(problem, checked, options, tables, parts, groups.keys.columns, settings)
    shared = plan_tables(problem, {name: options[name] for name in options.keys() - tables.keys()}, {}, parts)
    blocks = item_blocks(groups.items())
    for field, table in tables.items():
        own_blocks, own_notices = groups.split(field, table, is_whole=field in WHOLE_TABLES)
        blocks, notices = blocks + own_blocks, notices + own_notices
    if options.get("budget") is not None and groups.keys.height > 1:
        message = "each group may spend the whole budget: leave group_by out to share one among them all"
        notices.append(Notice(code="budget_for_each_group", message=message))
    outline = shared.outline._replace(kind="batch")
    return _warned(replace(shared, outline=outline, total=groups.keys.height, blocks=blocks), notices)


def _sales_groups(
    problem: Problem,
    checked: SalesOptions,
    options: dict[str, Any],
    tables: dict[str, Table],
    parts: dict[str, str],
    columns: list[str],
    settings: Settings,
) -> tuple[dict[str, Table], list[Notice]]:
    from service.uploads.linked_groups import members_of, read_whole, terms_warnings
    from service.uploads.sales_groups import ready_to_split

    assert issubclass(problem.request, SalesRequest)
    with relocated(in_upload, parts):
        whole, notices = read_whole(problem.request, checked, options, tables, settings)
    with relocated(in_upload, parts, rows_only=True):
        ready = ready_to_split(checked, tables, columns, members_of(whole, columns) if whole else None)
    return ready, notices + terms_warnings(checked, tables, columns)


def _plan_catalogue(
    upload: Upload, problem: Problem, options: dict[str, Any], settings: Settings, as_job: bool
) -> Plan:
    from service.uploads.catalogue import read_catalogue
    from service.uploads.shared_items import plan_shared_items

    _check_parts(upload, ("history",))
    if upload.group_by:
        reason = "the items share their limits" if problem.item else "each row of a catalogue is solved apart already"
        raise ApiError.at("group_by", f"{reason}: leave group_by out")
    if problem.item:
        return plan_shared_items(upload, problem, problem.item, options, settings, as_job)
    catalogue = read_catalogue(upload, problem.request, problem.name, options, settings)
    check_rows(len(catalogue.rows), "file", settings, as_job)
    blocks = [block.packed() if as_job else block for block in catalogue.blocks()]
    return _warned(plan_batch(problem, options, blocks, settings, "options"), catalogue.notices)


def _warned(plan: Plan, notices: list[Notice]) -> Plan:
    return replace(plan, outline=plan.outline._replace(warnings=[notice.model_dump() for notice in notices]))


def _check_parts(upload: Upload, fields: tuple[str, ...]) -> None:
    if upload.parts_named("file")[1:] and "items" not in fields:
        raise ApiError.at("file", f"{upload.problem} takes one file: send it once, with all the rows")
    for field, part in PARTS.items():
        if part in upload.files and field not in fields:
            raise ApiError.at(part, f"{upload.problem} takes no {part} file: leave it out")


def _fingerprint(upload: Upload) -> str:
    """Stored with a job, so an upload that format 1 could take must keep the fingerprint that it had then."""
    digests = {}
    for part, file in sorted(upload.files.items()):
        with file.open("rb") as stream:
            digests[part] = hashlib.file_digest(stream, "sha256").digest()
    encoding, decimal, sheet, *later = upload.reading
    text = (
        f"Upload(problem={upload.problem!r}, file=b'', options={upload.options!r}, "
        f"reading=Reading(encoding={encoding!r}, decimal={decimal!r}, sheet={sheet!r}))"
    )
    first = digests.pop("file")
    if digests or upload.group_by or tuple(later) != Reading()[3:]:
        text += repr((digests, upload.group_by, later))
    return hashlib.sha256(first + text.encode()).hexdigest()
