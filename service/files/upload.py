"""What a caller sends with a file. Loads without Polars, since the routes and the command line fill it in."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from schemas.tables.table import DateOrder, Decimal
from service.errors import ApiError
from service.inputs.json_body import load_json
from service.settings import Settings

if TYPE_CHECKING:
    from service.files.formats import Opened

BadRows = Literal["refuse", "skip"]
PARTS = {"history": "file"} | {name: name for name in ("items", "future", "supply", "suppliers", "components")}
"""The part of the form that carries each table of a request."""


MOST_FILES = 400


class Reading(NamedTuple):
    """The caller's answers to what a file leaves open."""

    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    bad_rows: BadRows = "refuse"


class Upload(NamedTuple):
    problem: str
    files: Mapping[str, Path]
    """By part. Further files of a history are `file-2` and so on."""
    options: bytes
    folder: Path
    """For unpacked copies. Whoever made it removes it, so that a process that is killed leaves nothing behind."""
    reading: Reading = Reading()
    group_by: tuple[str, ...] = ()
    tabs: Mapping[str, "Opened"] = {}
    """For each part that is a workbook and is open already, the tabs that may hold it."""

    def taken_tabs(self) -> dict[str, str]:
        """The parts that were not sent, and are a tab of one that was."""
        firsts = {file: part for part, file in reversed(list(self.files.items()))}
        return {
            part: opened.sheets[0].name
            for part, opened in self.tabs.items()
            if firsts[self.files[part]] != part and len(opened.sheets) == 1
        }

    def parts_named(self, part: str) -> list[str]:
        return [key for key in self.files if key.partition("-")[0] == part]


def numbered_part(number: int) -> str:
    """The key in `files` of a history's file, counted from 1."""
    return "file" if number == 1 else f"file-{number}"


def read_options(upload: Upload, settings: Settings) -> dict[str, Any]:
    try:
        options = load_json(upload.options.strip() or b"{}", settings)
    except ApiError as error:
        raise ApiError(error.code, f"options: {error.detail}", [("options", error.detail)], error.status) from None
    if not isinstance(options, dict):
        raise ApiError.at("options", "options holds the request's other fields: send a JSON object")
    return options
