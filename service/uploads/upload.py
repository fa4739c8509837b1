"""What a caller sends with a file. Loads without Polars, since the routes and the command line fill it in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from schemas.tables.table import DateOrder, Decimal

BadRows = Literal["refuse", "skip"]
PARTS = {"history": "file", "items": "items", "future": "future"}
"""The part of the form that carries each table of a request."""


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
    """By part."""
    options: bytes
    folder: Path
    """For unpacked copies. Whoever made it removes it, so that a process that is killed leaves nothing behind."""
    reading: Reading = Reading()
    group_by: tuple[str, ...] = ()
