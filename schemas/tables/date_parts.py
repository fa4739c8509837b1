"""A date that is spread over columns, such as a year and a month, as one column of dates."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from schemas.tables.cells import Cells
from schemas.tables.raw import Column
from schemas.tables.vocabulary import has_role

PARTS = ("year", "month", "week", "day")


def join_date(columns: Mapping[str, Column], by_week: bool) -> Cells:
    """`by_week` settles a column that may count months or weeks. What is no date stays as text, to be refused."""
    if len(columns) == 1:
        ((name, column),) = columns.items()
        is_weeks = has_role(name, "week") or (by_week and not has_role(name, "month"))
        return _as_weeks(column) if is_weeks else column.cells
    parts: dict[str, Column] = {}
    for name, column in columns.items():
        # Beside a time of day or a year, a whole date needs no help.
        if column.is_dated(counts_too=True) and (len(columns) == 2 or not has_role(name, "month", "week")):
            return join_date({name: column}, by_week)
        if part := next((part for part in PARTS if has_role(name, part) and part not in parts), None):
            parts[part] = column
    for column in (column for column in columns.values() if column not in parts.values()):
        most = column.numbers.max()
        most = most if isinstance(most, float) else 0
        smaller = "day" if "month" in parts else "week" if by_week or (most > 12 and len(columns) == 2) else "month"
        parts.setdefault("year" if most > 1900 else smaller, column)
    shown = (_plainly(parts[part]) if part in parts else None for part in PARTS)
    joined = pl.select(pl.concat_str([pl.lit(text, pl.String).fill_null("") for text in shown], separator="\0"))
    cells = Cells.coded(joined.to_series())
    return Cells.of_text(
        pl.Series([_spelt(*text.split("\0")[:4]) for text in cells.text], dtype=pl.String), cells.codes
    )


def _plainly(column: Column) -> pl.Series:
    """For each row. A spreadsheet may have written 3 as 3.00 or 3E+00, and 2025 as 2,025."""
    cells = column.cells.compact()
    text = cells.shown().str.replace(r"^([12])[,.' \xa0](\d{3})(?:[.,]0+)?$", "${1}${2}")
    number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    is_whole = ((number % 1 == 0) & number.is_between(0, 9999) & ~text.str.contains(r"^\d+$")).fill_null(False)
    return cells.spread(number.cast(pl.Int64, strict=False).cast(pl.String).zip_with(is_whole, text))


def _as_weeks(column: Column) -> Cells:
    """202401 alone would be a month."""
    if not column.sample.shown().str.contains(r"^\d{4}[-./]?\d\d?$").any():
        return column.cells
    cells = column.cells.compact()
    return Cells.of_text(cells.shown().str.replace(r"^((?:19|20)\d\d)[-./]?(\d\d?)$", "${1}-W${2}"), cells.codes)


def _spelt(year: str, month: str, week: str, day: str) -> str | None:
    years, months, weeks, days = (re.findall(r"[0-9]{1,4}", text) for text in (year, month, week, day))
    if years and len(years[0]) == 2:
        years = [f"20{years[0]}"]
    if years and weeks and not (month and days) and int(weeks[-1]) <= 54 and 1900 <= int(years[0]) < 2200:
        # A week 0 or 53 that the calendar lacks is the other part of the week at the turn of the year.
        return str(date.fromisocalendar(int(years[0]), 1, 1) + timedelta(weeks=int(weeks[-1]) - 1))
    if years and month and (days or not day):
        first = days[0] if days else "1"
        return f"{years[0]}-{months[0]}-{first}" if months else f"{first} {month} {years[0]}"
    return " ".join(filter(None, (year, month, week, day))) or None
