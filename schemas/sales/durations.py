"""A span, such as a lead time or a shelf life, whose heading or cells say days, weeks or months."""

import re
from typing import TYPE_CHECKING

from schemas.tables.vocabulary import has_role, letters, words

if TYPE_CHECKING:
    from schemas.tables.cells import Cells
    from schemas.tables.raw import Column

SPANS = {
    "lead_time": "lead_time_days",
    "review_period": "review_days",
    "lead_time_std": "lead_time_std_days",
    "shelf_life": "shelf_life_days",
}
"""Each field in periods, and the same in days."""
_DAYS = {"days": 1.0, "working_days": 7 / 5, "weeks": 7.0, "months": 365.25 / 12}


def _unit(word: str) -> float | None:
    return next((days for unit, days in _DAYS.items() if word in words(unit)), None)


def _split(heading: str) -> tuple[str, float] | None:
    """The field in days that a heading such as `Lead time (weeks)` or `Lieferzeit in Tagen` fills, and its unit."""
    text = letters(heading)
    for cut in range(1, len(text)):
        for rest, unit in (
            (text[:cut].removesuffix("in").removesuffix("en"), text[cut:]),
            (text[:cut], text[cut:]),
            (text[cut:], text[:cut]),
        ):
            if (days := _unit(unit)) and (role := next((role for role in SPANS if has_role(rest, role)), None)):
                return SPANS[role], days
    return None


def span_field(heading: str) -> str | None:
    return found[0] if (found := _split(heading)) else None


def days_in(heading: str) -> float | None:
    return found[1] if (found := _split(heading)) else None


def span_in_cells(column: "Column", bare: float | None) -> "Cells | None":
    """The days of a column such as `10 days`, `2 weeks`. A `bare` number has the heading's unit, if it has one."""
    import polars as pl

    from schemas.tables.cells import Cells

    cells, days, has_units = column.cells.compact(), list[float | None](), False
    for text in cells.shown():
        found = re.fullmatch(r"(\d{1,5}(?:[.,]\d\d?)?) ?(\D*)", text or "")
        unit = found and (_unit(letters(found[2])) if found[2] else bare)
        if text and not unit:
            return None
        days.append(float(found[1].replace(",", ".")) * unit if found and unit else None)
        has_units |= bool(found and found[2])
    return Cells.of_numbers(cells.spread(pl.Series(days, dtype=pl.Float64))) if has_units else None
