"""An upload's tables: its history, and any others that came as files or inside the options."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from pydantic_core import PydanticCustomError

from schemas.history import HistoryOptions, chooser_of, json_faults, read_records
from schemas.sales import SalesOptions
from schemas.tables import Table, TableError, Want
from schemas.tables.table import under_sent_headings
from service.errors import ApiError
from service.files.joined_files import JoinedFiles
from service.files.reader import faults_of, known_counter, read_table
from service.files.upload import PARTS, Upload
from service.inputs.error_locations import in_tabs, in_upload
from service.settings import Settings


class Progress(NamedTuple):
    """Filled in as far as the reading gets."""

    tables: dict[str, Table]
    uses: dict[str, dict[str, Any]]
    """For each table, what its columns were taken for."""


def file_parts(upload: Upload) -> dict[str, str]:
    """The part of the form for each table that came as a file."""
    return {field: part for field, part in PARTS.items() if part in upload.files}


def read_tables(
    upload: Upload, options: HistoryOptions, settings: Settings, progress: Progress | None = None
) -> dict[str, Table]:
    tables, uses = progress or Progress({}, {})
    for field in options.table_fields:
        try:
            if (table := _read(upload, options, field, dict(tables), settings, uses.setdefault(field, {}))) is not None:
                tables[field] = table
        except PydanticCustomError as error:
            context: dict[str, Any] = error.context or {}
            fault = ApiError.of([(context["field"], context["message"]), *context.get("others", ())], context["code"])
            raise in_upload(fault, file_parts(upload)) from None
        except ApiError as error:
            raise in_tabs(error, upload.taken_tabs()) from None
    return tables


def _read(
    upload: Upload,
    options: HistoryOptions,
    field: str,
    earlier: Mapping[str, Table],
    settings: Settings,
    uses: dict[str, Any],
) -> Table | None:
    if field not in file_parts(upload):
        if (source := getattr(options, field, None)) is None or field not in options.model_fields_set:
            return None
        try:
            return read_records(options, field, source, earlier, upload.group_by, upload.reading.date_order)
        except TableError as error:
            raise ApiError.of(json_faults(error, f"options.{field}", source), count=error.bad_rows) from None
    if field in options.model_fields_set:
        raise ApiError.at(f"options.{field}", f"{field} is also sent as a file: send one of them")
    part, knows = PARTS[field], partial(options.knows_heading, field)
    rename, sent_heading = options.renamer(field, earlier), partial(options.sent_heading, field)
    if field not in options.surveyed_fields:
        chooser = chooser_of(options, field, earlier, upload.group_by)

        def choose(headings: list[str]) -> dict[str, Want]:
            if isinstance(options, SalesOptions):
                uses.update(options.future_uses(headings, earlier["history"]))
            return chooser(headings)

        return read_table(upload, part, choose, knows, earlier.values(), settings, rename, sent_heading)
    with faults_of(part):
        files = JoinedFiles(upload, part, known_counter(knows, dates_across=field == "history"), settings, rename)
    with faults_of(part, lambda: files.origins), under_sent_headings(sent_heading):
        try:
            return options.survey_table(field, files, earlier, upload.group_by, uses)
        except (TableError, PydanticCustomError):
            # Headings that could not be decoded are the likeliest reason for a role that is missing.
            if not uses or (field == "history" and None in (uses["date"], uses["item"], uses["units"])):
                files.check_decoded()
            raise
