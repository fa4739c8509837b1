"""A table before it is typed, for a reader that chooses columns and rows by what is in them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import polars as pl

from schemas.common import Notice
from schemas.tables.cells import Cells, Style, positions
from schemas.tables.columns import EXPORTED_BLANKS, BadCells
from schemas.tables.date_spelling import read_dates
from schemas.tables.dates import days_of
from schemas.tables.headings import places_of
from schemas.tables.numbers import is_number, likeliest, readings
from schemas.tables.table import Origins, Want
from schemas.tables.vocabulary import letters

_SAMPLE = 200
_MOST_LABELS = 300
# A column is of a kind if this share of its cells is. The others are bad rows.
_MOSTLY = 0.6


@dataclass(frozen=True, eq=False)
class Column:
    """What some cells look like. Nothing is worked out until it is asked for."""

    cells: Cells
    style: Style

    @cached_property
    def filled(self) -> pl.Series:
        """For each row."""
        cells = self.cells
        return cells.spread(~(cells.blank | cells.text.is_in(["", *EXPORTED_BLANKS]).fill_null(False)))

    @cached_property
    def count(self) -> int:
        return int(self.filled.sum())

    @cached_property
    def sample(self) -> Cells:
        """Filled cells from all over the column, with a value for each."""
        rows, cells = self.filled.arg_true().gather_every(max(self.count // _SAMPLE, 1)), self.cells
        values = rows if cells.codes is None else cells.codes.gather(rows)
        return Cells(cells.text.gather(values), cells.number.gather(values))

    @cached_property
    def is_numeric(self) -> bool:
        return int(is_number(readings(self.sample, self.style)).sum()) > _MOSTLY * len(self.sample)

    def is_dated(self, counts_too: bool = False) -> bool:
        """With `counts_too`, a spreadsheet's count of days or a Unix time is a date."""
        texts = days_of(self.sample).to_list()
        spelt = {t for t in texts if counts_too or len(t) == 8 or not t.replace(".", "", 1).replace(",", "").isdigit()}
        found = read_dates(spelt, counts_too)
        return sum(text in found for text in texts) > _MOSTLY * len(texts)

    @cached_property
    def is_text(self) -> bool:
        return self.count > 0 and not self.is_numeric and not self.is_dated()

    @cached_property
    def numbers(self) -> pl.Series:
        """For each row, at the best guess."""
        return self.cells.spread(likeliest(self.cells, self.style))

    @cached_property
    def keys(self) -> pl.Series:
        """For each row, a number that it shares with those of the same value. Null for a blank."""
        cells = self.cells
        values = cells.number if cells.text.null_count() == len(cells.text) else cells.shown()
        hashes = cells.spread(values.hash())
        return hashes if self.count == len(cells) else hashes.set(~self.filled, None)

    @cached_property
    def labels(self) -> dict[str, int]:
        """The rows of each value, the commonest first. Empty for a column with too many to be kinds of row."""
        if self.cells.codes is None and self.cells.text.head(10 * _MOST_LABELS).n_unique() > _MOST_LABELS:
            return {}
        cells = self.cells.compact()
        if len(cells.text) > _MOST_LABELS:
            return {}
        counts = pl.DataFrame({"label": cells.shown(), "rows": cells.uses()}).filter(pl.col("label") != "")
        counts = counts.group_by("label").sum().filter(pl.col("rows") > 0)
        return dict(counts.sort("rows", "label", descending=[True, False]).rows())

    def labels_in(self, words: frozenset[str]) -> list[str]:
        return [label for label in self.labels if letters(label) in words]

    def is_one_of(self, labels: Sequence[str]) -> pl.Series:
        return self.cells.spread(self.cells.shown().is_in(labels).fill_null(False))


@dataclass(frozen=True, eq=False)
class RawTable:
    columns: dict[str, Column]
    """By heading."""
    rows: pl.Series
    """As in a `Table`, and rising."""
    style: Style
    bad: Sequence[BadCells] = ()
    notices: tuple[Notice, ...] = ()
    origins: Origins = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Column:
        """By a name in any case or spacing."""
        headings = list(self.columns)
        return self.columns[name if name in self.columns else headings[places_of(name, headings)[0]]]

    def with_cells(self, changed: Mapping[str, Cells]) -> Self:
        headings = list(self.columns)
        own = {name: next((headings[at] for at in places_of(name, headings)), name) for name in changed}
        return replace(self, columns=self.columns | {own[n]: Column(cells, self.style) for n, cells in changed.items()})

    def noting(self, code: str, message: str) -> Self:
        return replace(self, notices=(*self.notices, Notice(code=code, message=message)))

    def sound(self, flags: pl.Series) -> pl.Series:
        """The flags without those of malformed rows, whose cells may be in the wrong columns."""
        return flags.clone().scatter(pl.concat(fault.indexes for fault in self.bad), False) if self.bad else flags

    def without(self, flags: pl.Series) -> Self:
        """A malformed row stays, to be refused."""
        flags = self.sound(flags)
        return self.take((~flags).arg_true()) if flags.any() else self

    def take(self, kept: pl.Series) -> Self:
        """`kept` are positions, which do not fall."""
        moved = [(fault, positions(len(kept)).filter(kept.is_in(fault.indexes.implode()))) for fault in self.bad]
        return replace(
            self,
            columns={name: Column(column.cells.take(kept), self.style) for name, column in self.columns.items()},
            rows=self.rows.gather(kept),
            bad=[fault._replace(indexes=at, cells=fault.cells and fault.cells.take(kept)) for fault, at in moved],
        )


class Source(Protocol):
    """JSON, or the files and tabs of an upload."""

    headings: list[str]
    header_row: int | None
    skips_bad_rows: bool

    def survey(self, names: Iterable[str]) -> dict[str, Column]:
        """These columns and some others, with any notes and totals still among their cells."""

    def data(self, wants: Mapping[str, Want]) -> RawTable:
        """The rows of data, in every column surveyed so far. `wants` are those by which a row of data is known."""

    def check_unique(self, names: Iterable[str]) -> None:
        """Refuses a name that two columns have."""
