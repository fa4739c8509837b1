"""The table that a solver is given, and what a request may ask of a column."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from schemas.common import Notice

if TYPE_CHECKING:
    import polars as pl

Holds = Literal["numbers", "labels", "either", "dates", "flags", "indicator", "lists", "any"]
"""`numbers` become Float64, `labels` an Enum, `dates` Date, `flags` Boolean and `lists` List(Float64). Labels
may be numbers, which are read as text. `either` is all numbers or all labels. An `indicator` is numbers, with
true and false as 1 and 0. `any` is dates, numbers or labels, whichever it looks like, and is never at fault: it is for
columns that are only looked at."""
Decimal = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
Origins = tuple[tuple[int, str], ...]
"""For a table from several files or tabs: what was added to the row numbers of each, and its name."""


class Want(NamedTuple):
    holds: Holds
    blanks: bool = False
    """Whether a cell may be blank, which makes it null. Otherwise its row is a bad row."""
    negatives: bool = True
    """Whether a number may be below zero."""
    blank_label: str | None = None
    """The label that a blank stands for."""
    is_summed: bool = False
    """Whether a row is a total only if it adds up in such a column."""
    is_round: bool = False
    """Whether these are round numbers, such as packs, that often add up by chance. A total must then lack a label, or
    call itself one."""
    known: frozenset[str] = frozenset()
    """Labels that show a row to be data, even if it has no number."""


Chooser = Callable[[list[str]], dict[str, Want]]
"""The columns to read, given the headings."""
Renamer = Callable[[Sequence[str]], list[str]]
"""The headings as they are read, with a blank for a column that is ignored."""


@dataclass(frozen=True, eq=False)
class Table:
    frame: "pl.DataFrame"
    """The wanted columns, under the names by which they were asked for. An Enum lists its labels in use, sorted. A
    label is spelt as in the column of the same name in an earlier table of the request, so joins need no care."""
    rows: "pl.Series"
    """Where each row came from: its position in JSON, or its number in a file. An error at `history.{rows[i]}.units`
    names the right place in both."""
    headings: tuple[str, ...] = ()
    """Every heading of the source, wanted or not."""
    notices: tuple[Notice, ...] = ()
    """What was left out or merged in reading. The service adds these to the result's warnings."""
    date_order: DateOrder | None = None
    """The order that the dates proved to have, which settles unclear dates in a later table."""
    all_days: tuple[int, ...] = ()
    """For one group of a sales history, the dates of the whole of it, in days since 1970."""
    uses: dict[str, Any] = field(default_factory=dict)
    """What each column was taken for, as JSON, where that was decided by cells that are no longer at hand."""
    origins: Origins = ()
    aliases: "pl.DataFrame | None" = None
    """The other codes and names of a history's items. They serve to read the next table, and are not stored."""

    def __len__(self) -> int:
        return len(self.rows)

    def numbers(self, name: str) -> Any:
        """A column of numbers as a NumPy array."""
        return self.frame[name].to_numpy(writable=True)

    def labels(self, name: str) -> list[str] | None:
        """The sorted values of a column of labels. None for any other column."""
        categories = getattr(self.frame.schema[name], "categories", None)
        return None if categories is None else categories.to_list()

    def codes(self, name: str) -> Any:
        """Each row's place in `labels`, as a NumPy array."""
        return self.frame[name].to_physical().cast(int).to_numpy()

    def take(self, chosen: "pl.Series | slice") -> Self:
        """The rows of a mask, a slice or some positions, with the labels that they do not use forgotten."""
        if not isinstance(chosen, slice) and not chosen.dtype.is_integer():
            chosen = chosen.arg_true()
        frame, rows = self.frame[chosen], self.rows[chosen]
        labelled = [as_enum(column) for column in frame if hasattr(column.dtype, "categories")]
        return replace(self, frame=frame.with_columns(labelled), rows=rows)


def as_enum(column: "pl.Series") -> "pl.Series":
    """Labels of any type as an Enum of those in use."""
    import polars as pl

    text = column.cast(pl.String)
    return text.cast(pl.Enum(text.drop_nulls().unique().sort()))


def locate(row: int, origins: Origins) -> tuple[int, str]:
    """A row's number in its own file or tab, and the name of that if there are several."""
    return next(((row - first, name) for first, name in reversed(origins) if row > first), (row, ""))


class TableFault(NamedTuple):
    row: int | None
    column: str | None
    message: str


class TableError(Exception):
    """`bad_rows` counts the rows that are at fault one by one, of which only some are in `faults`."""

    def __init__(self, faults: Sequence[TableFault], bad_rows: int = 0, good_rows: int = 0) -> None:
        super().__init__(faults, bad_rows, good_rows)
        self.faults, self.bad_rows, self.good_rows = faults, bad_rows, good_rows

    @classmethod
    def at(cls, row: int | None, column: str | None, message: str) -> Self:
        return cls([TableFault(row, column, message)])


class NoRowsError(TableError):
    """A file has its header and nothing more."""


@contextmanager
def under_sent_headings(sent_heading: Callable[[str], str]) -> Iterator[None]:
    """Puts each fault at the heading that its column had before it was renamed."""
    try:
        yield
    except TableError as error:
        faults = [fault._replace(column=fault.column and sent_heading(fault.column)) for fault in error.faults]
        raise type(error)(faults, error.bad_rows, error.good_rows) from None
