"""Names the place of a fault as the caller knows it: a row and column of a file, or one of an upload's options."""

import re
from collections.abc import Mapping, Sequence

from schemas.tables import TableError
from schemas.tables.table import Origins, locate
from service.errors import ApiError, Fault


def file_fault(part: str, message: str, row: int | None = None, column: str | None = None) -> Fault:
    places = [f"row {row}"] if row else []
    places += [f"column {column[:60]!r}"] if column else []
    text = f"{', '.join(places)}: {message}" if places else message
    return part, re.sub("[\U0010ff80-\U0010ffff]", "?", text).encode(errors="replace").decode()


def in_file(error: TableError, part: str, origins: Origins = ()) -> ApiError:
    """`part` is the file's name in the form."""
    faults = []
    for fault in error.faults:
        row, name = locate(fault.row or 0, origins)
        faults.append(file_fault(part, f"in {name}, " * bool(name) + fault.message, row, fault.column))
    if not error.bad_rows:
        return ApiError.of(faults)
    count, them = ("1 row", "it") if error.bad_rows == 1 else (f"{error.bad_rows:,} rows", "them")
    remedy = f"mend {them}, or send bad_rows=skip to leave {them} out" if error.good_rows else "none is left"
    return ApiError("invalid_request", f"{part}: {faults[0][1]}. {count} cannot be read: {remedy}", faults)


def in_upload(error: ApiError, parts: Mapping[str, str], rows_only: bool = False) -> ApiError:
    """An error in the request that an upload became. `parts` has the form's name for each table that was a file."""
    faults: list[Fault] = []
    for field, message in error.faults:
        table, _, rest = field.partition(".")
        place = re.fullmatch(r"(?:(\d+)(?:\.|$))?(.*)", rest, re.DOTALL)
        if place and table in parts and (place[1] or not rows_only):
            faults.append(file_fault(parts[table], message, int(place[1] or 0), place[2]))
        else:
            faults.append((field if rows_only else f"options.{field}".rstrip("."), message))
    return ApiError.of(faults, error.code) if faults and parts else error


def in_tabs(error: ApiError, tabs: Mapping[str, str]) -> ApiError:
    """`tabs` has the tab of each part that the caller did not send, and may not have meant."""
    if not error.faults or error.faults[0][0] not in tabs:
        return error
    faults = [(part, f"in the tab {tabs[part]!r}, {text}" if part in tabs else text) for part, text in error.faults]
    detail = error.detail.replace(error.faults[0][1], faults[0][1], 1)
    remedy = f'To leave the tab out, send "{faults[0][0]}": null in options'
    return ApiError(error.code, f"{detail}. {remedy}", faults, error.status)


def in_catalogue(error: ApiError, rows: Sequence[int]) -> ApiError:
    """An error in a request whose `items` came from these rows of a file."""
    faults: list[Fault] = []
    for field, message in error.faults:
        if place := re.fullmatch(r"items\.(\d+)\.?(.*)", field, re.DOTALL):
            faults.append(file_fault("file", message, rows[int(place[1])], place[2]))
        else:
            faults.append(("file" if field == "items" else f"options.{field}".rstrip("."), message))
    return ApiError.of(faults, error.code) if faults else error
