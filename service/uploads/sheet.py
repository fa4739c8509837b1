"""What every file format is read into, and how a fault in a file is reported."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from service.errors import ApiError

# As wide as a spreadsheet can be.
MOST_COLUMNS, MOST_ROW_BYTES = 16_384, 4 * 2**20

Cell: TypeAlias = str | float
"""Trimmed text, empty for a blank. Only a workbook has cells that are already numbers."""
Rows: TypeAlias = Iterator[tuple[int, list[Cell]]]
"""Each row that is not blank, with the number that a spreadsheet shows for it."""
Decimal = Literal["point", "comma"]


class Reading(NamedTuple):
    """The caller's answers to what a file leaves open."""

    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None


class Sheet(NamedTuple):
    """One way to see the file as a grid: a tab of a workbook, or text split at one delimiter."""

    name: str
    rows: Callable[[], Rows]
    delimiter: str | None = None


class Padded(float):
    """A number that its cell shows with leading zeros, as a code."""

    shown: str


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return cell.shown if isinstance(cell, Padded) else f"{cell:.15g}"


def file_error(message: str, row: int | None = None, column: str | None = None) -> ApiError:
    places = [f"row {row}"] if row else []
    places += [f"column {column[:60]!r}"] if column else []
    text = f"{', '.join(places)}: {message}" if places else message
    return ApiError.at("file", text.encode(errors="replace").decode())
