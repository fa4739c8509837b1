"""What every file format is read into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import polars as pl

from schemas.common import Notice
from schemas.tables import TableError
from schemas.tables.cells import Cells
from service.errors import ApiError

# As wide as a spreadsheet can be.
MOST_COLUMNS, MOST_ROW_BYTES = 16_384, 4 * 2**20


class Extent(NamedTuple):
    """The part of a sheet to read."""

    header_row: int
    width: int
    """Up to the last heading."""
    places: Sequence[int]
    """The columns, in order. `width` is the one beside the table, and `width + 1` stands for all further ones."""
    most_rows: int

    def check(self, rows: int) -> None:
        if rows > self.most_rows:
            message = f"the file has over {self.most_rows:,} rows, which is the limit here: split it"
            raise ApiError.at("file", message, "too_large")


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows below a header, as trimmed cells."""

    rows: pl.Series
    """The number that a spreadsheet shows for each row."""
    columns: dict[int, Cells]
    widths: pl.Series | None = None
    """In a text file, how many cells each row has."""
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def without(self, flags: pl.Series) -> Self:
        return self.take((~flags).arg_true()) if flags.any() else self

    def take(self, kept: pl.Series) -> Self:
        return replace(
            self,
            rows=self.rows.gather(kept),
            columns={place: cells.take(kept) for place, cells in self.columns.items()},
            widths=None if self.widths is None else self.widths.gather(kept),
        )

    def noting(self, code: str, message: str) -> Self:
        return replace(self, notices=(*self.notices, Notice(code=code, message=message)))


class Sheet(Protocol):
    """One way to see the file as a grid: a tab of a workbook, or text split at one delimiter."""

    name: str
    delimiter: str | None
    is_hidden: bool

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, with its number. Slow, and meant for the first few."""

    def read(self, extent: Extent) -> Grid: ...


def file_error(message: str, row: int | None = None, column: str | None = None) -> TableError:
    return TableError.at(row, column, message)


def trimmed(cells: Cells) -> Cells:
    # ="007" is how a CSV file keeps Excel from dropping the zeros.
    if (text := cells.text.str.strip_chars()).str.starts_with("=").any():
        text = text.str.replace(r'^="([^"]*)"$', "${1}")
    return replace(cells, text=text.replace("", None))
