"""An upload's tables: its history, and any others that came as files or inside the options."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import PydanticCustomError

from schemas.history import HistoryOptions, json_faults
from schemas.tables import Table, TableError, Want
from schemas.tables.headings import places_of
from schemas.tables.records import read_json_table
from schemas.tables.selection import Chooser
from service.errors import ApiError
from service.inputs.places import in_upload
from service.settings import Settings
from service.uploads.reader import read_table
from service.uploads.upload import PARTS, Upload


def file_parts(upload: Upload) -> dict[str, str]:
    """The part of the form for each table that came as a file."""
    return {field: part for field, part in PARTS.items() if part in upload.files}


def read_tables(upload: Upload, options: HistoryOptions, settings: Settings) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for field in options.table_fields:
        try:
            if (table := _read(upload, options, field, dict(tables), settings)) is not None:
                tables[field] = table
        except PydanticCustomError as error:
            context: dict[str, Any] = error.context or {}
            fault = ApiError.at(context["field"], context["message"], context["code"])
            raise in_upload(fault, file_parts(upload)) from None
    return tables


def _read(
    upload: Upload, options: HistoryOptions, field: str, earlier: Mapping[str, Table], settings: Settings
) -> Table | None:
    def wants(headings: list[str]) -> dict[str, Want]:
        used = options.columns_used(field, headings, earlier)
        # The other tables are split by group if they have the column, and shared by all groups if not.
        for name in (name for name in upload.group_by if field == "history" or places_of(name, headings)):
            own = [list(used)[place] for place in places_of(name, list(used))]
            if not own or used[own[0]].holds == "any":
                spelt = [headings[place] for place in places_of(name, headings)] if field == "history" else []
                known = [n for n in earlier["history"].frame.columns if places_of(name, [n])] if earlier else []
                used = {n: want for n, want in used.items() if n not in own}
                used[next(iter([*known, *spelt, name]))] = Want("labels")
        return used

    chooser = Chooser(wants, options.dates_across and field == "history")
    if field in file_parts(upload):
        if field in options.model_fields_set:
            raise ApiError.at(f"options.{field}", f"{field} is also sent as a file: send one of them")
        return read_table(
            upload, PARTS[field], chooser, lambda cell: options.knows_heading(field, cell), earlier.values(), settings
        )
    if (source := getattr(options, field, None)) is None or field not in options.model_fields_set:
        return None
    try:
        return read_json_table(source, chooser, earlier.values(), upload.reading.date_order)
    except TableError as error:
        raise ApiError.of(json_faults(error, f"options.{field}", source), count=error.bad_rows) from None
