"""A column before it is typed, and what typing makes of it.

Most columns repeat a few values, so a column is a list of values and a code for each row. All the careful work is done
on the values, and the rows only look up the outcome.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import polars as pl

from schemas.tables.table import DateOrder, Decimal, TableError

UNCALCULATED = "#UNCALCULATED!"
"""Stands in a workbook's cell for a formula that has no saved value."""
UNSUPPORTED = "#UNSUPPORTED!"
"""Stands for each value of a Parquet column whose type cannot be read."""
SPREADSHEET_ERROR = r"^(?:#[\p{Lu}¡¿/0_ ]+[!?]|#N/?[ADVB]|#{3,}|Err:5\d\d)$"
UNDECODED = "[\U0010ff80-\U0010ffff]"
"""Private characters that stand for the bytes of an unknown code page."""


class Style(NamedTuple):
    """What is known of how a table is written, from outside the column in hand."""

    is_json: bool = False
    """JSON tells numbers from text, so text is never read as a number."""
    decimal: Decimal | None = None
    proven: frozenset[Decimal] = frozenset()
    """The decimal marks that some cell of the table shows to be in use."""
    delimiter: str | None = None
    date_order: DateOrder | None = None
    likely_order: DateOrder | None = None
    """That of an earlier table. It counts only where the dates do not speak for themselves."""


@dataclass(frozen=True, eq=False)
class Cells:
    text: pl.Series
    """Each value's text. Null for a blank, and for a number that shows as itself."""
    number: pl.Series
    """Each value that its source holds as a number. One with text too is shown another way, as 7 is by 007."""
    codes: pl.Series | None = None
    """Each row's value. None where every row has its own."""

    @classmethod
    def of_text(cls, text: pl.Series, codes: pl.Series | None = None) -> Self:
        return cls(text, nulls(len(text), pl.Float64), codes)

    @classmethod
    def of_numbers(cls, number: pl.Series) -> Self:
        return cls(nulls(len(number), pl.String), number)

    @classmethod
    def coded(cls, text: pl.Series) -> Self:
        """From text with a row for each cell. Categories that the column has to itself are used as they are."""
        kind = text.dtype if isinstance(text.dtype, pl.Categorical) else pl.Categorical(pl.Categories.random())
        codes = text.cast(kind)
        # `Categories.to_series` would go through Python, one value at a time.
        last = codes.to_physical().max()
        known = positions(last + 1 if isinstance(last, int) else 0).cat.to(kind).cast(pl.String)
        if not text.has_nulls():
            return cls.of_text(known, codes.to_physical())
        return cls.of_text(known.extend_constant(None, 1), codes.to_physical().fill_null(len(known)))

    @classmethod
    def blanks(cls, count: int) -> Self:
        return cls.of_text(nulls(min(count, 1), pl.String), pl.zeros(count, pl.UInt32, eager=True))

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        codes, count = [], 0
        for part in parts:
            codes.append((positions(len(part)) if part.codes is None else part.codes.cast(pl.UInt32)) + count)
            count += len(part.text)
        texts, numbers = (part.text for part in parts), (part.number for part in parts)
        return cls(pl.concat(texts, rechunk=True), pl.concat(numbers, rechunk=True), pl.concat(codes, rechunk=True))

    def compact(self) -> "Cells":
        """With each value once, where every row had its own."""
        if self.codes is not None:
            return self
        if self.text.null_count() < len(self.text):
            return Cells.coded(self.shown())
        distinct = self.number.unique().sort()
        return Cells(nulls(len(distinct), pl.String), distinct, distinct.search_sorted(self.number))

    def __len__(self) -> int:
        return len(self.text if self.codes is None else self.codes)

    @cached_property
    def blank(self) -> pl.Series:
        return self.text.is_null() & self.number.is_null()

    def shown(self) -> pl.Series:
        """Each value as text."""
        if self.number.null_count() == len(self.number):
            return self.text
        number = pl.lit(self.number)
        is_whole = (number == number.floor()) & (number.abs() < 1e18)
        written = pl.when(is_whole).then(number.cast(pl.Int64, strict=False).cast(pl.String))
        return pl.select(pl.coalesce(self.text, written.otherwise(number.cast(pl.String)))).to_series()

    def shown_at(self, index: int) -> str:
        return self.take(pl.Series([index], dtype=pl.UInt32)).shown()[0] or ""

    def spread(self, values: pl.Series) -> pl.Series:
        """From one entry for each value to one for each row."""
        return values if self.codes is None else values.gather(self.codes)

    def uses(self) -> pl.Series:
        """How many rows have each value."""
        if self.codes is None:
            return pl.ones(len(self.text), pl.UInt32, eager=True)
        counted = self.codes.alias("code").value_counts()
        return pl.zeros(len(self.text), pl.UInt32, eager=True).scatter(counted["code"], counted["count"])

    def first(self, flags: pl.Series) -> int:
        """The first row whose value is flagged."""
        return int(self.spread(flags.fill_null(False)).arg_true()[0])

    def take(self, indexes: pl.Series) -> Self:
        """These rows, with the values that they do not use forgotten."""
        if self.codes is None:
            return replace(self, text=self.text.gather(indexes), number=self.number.gather(indexes))
        codes = self.codes.gather(indexes)
        # Counting is quicker than sorting, unless the rows are few beside the values.
        used = (
            codes.unique().sort()
            if 8 * len(codes) < len(self.text)
            else (replace(self, codes=codes).uses() > 0).arg_true()
        )
        renumbered = pl.zeros(len(self.text), pl.UInt32, eager=True).scatter(used, positions(len(used)))
        return type(self)(self.text.gather(used), self.number.gather(used), renumbered.gather(codes))

    def without(self, flags: pl.Series) -> Self:
        """With the flagged values made blank."""
        return replace(self, text=only(~flags, self.text), number=only(~flags, self.number))

    def refusal(self, flags: pl.Series, message: str) -> TableError:
        """A fault of the whole column, shown by its first flagged value. The caller knows the row's number."""
        index = self.first(flags)
        return TableError.at(index, None, f"{quoted(self.shown_at(index))} {message}")


class Typed(NamedTuple):
    """An entry for each value of some cells."""

    values: pl.Series
    faults: list[tuple[pl.Series, str]]
    """The values that are flagged, and what to say after quoting one. The first that applies is said."""
    merged: tuple[tuple[str, str], ...] = ()
    """Spellings that were taken for another."""
    date_order: DateOrder | None = None


def quoted(text: str) -> str:
    return repr(text[:40]) if text else "a blank"


def nulls(count: int, dtype: type[pl.DataType]) -> pl.Series:
    return pl.Series(dtype=dtype).clear(count)


def positions(count: int, first: int = 0) -> pl.Series:
    return pl.int_range(first, first + count, dtype=pl.UInt32, eager=True)


def only(flags: pl.Series, values: pl.Series) -> pl.Series:
    """Null where the flag is not set."""
    return pl.select(pl.when(flags).then(values)).to_series()


def matches(text: pl.Series, pattern: str) -> pl.Series:
    return text.str.contains(pattern).fill_null(False)
