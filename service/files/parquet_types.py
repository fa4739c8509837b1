"""A Parquet column of any type as numbers or as text, which is all that a spreadsheet has."""

import json
import re
from datetime import date
from typing import Any

import polars as pl

from schemas.base import LARGEST
from schemas.tables.cells import UNSUPPORTED

_MOST_DECIMAL_DIGITS = 38
_EPOCH = date(1970, 1, 1)
_FIRST_DAY, _LAST_DAY = (date.min - _EPOCH).days + 1, (date.max - _EPOCH).days - 1
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


def is_supported(kind: Any) -> bool:
    if isinstance(kind, pl.Extension):
        return is_supported(kind.ext_storage())
    if isinstance(kind, pl.List | pl.Array):
        return kind.inner.is_numeric() and is_supported(kind.inner)
    if isinstance(kind, pl.Decimal):
        return (kind.precision or 0) <= _MOST_DECIMAL_DIGITS
    return not kind.is_nested() and kind not in (pl.Duration, pl.Object)


def has_long_numbers(source: pl.LazyFrame, place: int) -> bool:
    """A long id is exact only as text."""
    kind = source.collect_schema().dtypes()[place]
    if not kind.is_decimal() and kind not in (pl.Int64, pl.UInt64, pl.Int128, pl.UInt128):
        return False
    return bool(source.select((pl.nth(place).cast(pl.Float64).abs() > LARGEST).any()).collect().item())


def plain(column: pl.Series, as_text: bool) -> pl.Series:
    kind = column.dtype
    if isinstance(kind, pl.Extension):
        if kind.ext_name() == "pandas.period":
            return _periods(column.ext.storage(), json.loads(kind.ext_metadata() or "{}").get("freq", ""))
        return plain(column.ext.storage(), as_text)
    if kind.is_decimal() and as_text:
        return column.cast(pl.String).str.replace(r"\.0+$", "")
    if kind.is_numeric() and not as_text:
        # By way of text, a Float32's 3.05 stays 3.05.
        return (column.cast(pl.String) if kind == pl.Float32 else column).cast(pl.Float64).fill_nan(None)
    if isinstance(kind, pl.Datetime):
        return _moments(column, kind)
    if kind == pl.Date:
        return _days(column.to_physical())
    if kind == pl.Binary:
        return _bytes(column)
    if isinstance(kind, pl.List | pl.Array):
        return "[" + column.cast(pl.List(pl.String)).list.join(",", ignore_nulls=False) + "]"
    return column.cast(pl.String, strict=False)


def _days(counts: pl.Series) -> pl.Series:
    """From days since 1970. A database's infinite date is outside any calendar."""
    text = counts.clip(_FIRST_DAY, _LAST_DAY).cast(pl.Int32).cast(pl.Date).cast(pl.String)
    return text.set(~counts.is_between(_FIRST_DAY, _LAST_DAY).fill_null(True), "infinity")


def _moments(column: pl.Series, kind: pl.Datetime) -> pl.Series:
    """As the clock on the wall showed them."""
    seconds, zone = column.to_physical() // _PER_SECOND[kind.time_unit], kind.time_zone
    is_finite = (seconds // 86_400).is_between(_FIRST_DAY, _LAST_DAY) & (column.to_physical().abs() < 2**63 - 1)
    seconds = seconds.set(~is_finite.fill_null(True), 0)
    # Polars knows no zone that is a part of an hour from UTC, unless it has a name.
    if offset := re.fullmatch(r"([-+])(\d\d):?(\d\d)?", zone or ""):
        seconds, zone = seconds + int(f"{offset[1]}60") * (60 * int(offset[2]) + int(offset[3] or 0)), None
    local = (seconds * 1000).cast(pl.Datetime("ms"))
    if zone:
        local = local.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)
    is_midnight = (local == local.dt.truncate("1d")).fill_null(True)
    text = local.dt.date().cast(pl.String).zip_with(is_midnight, local.dt.to_string("%F %T"))
    return text.set(~is_finite.fill_null(True), "infinity")


def _periods(ordinals: pl.Series, frequency: str) -> pl.Series:
    """The first day of each pandas Period, which is stored as a count of periods since 1970."""
    unit, _, anchor = frequency.partition("-")
    if per_day := {"D": 1, "h": 24, "H": 24, "min": 1440, "T": 1440, "s": 86_400, "S": 86_400}.get(unit):
        return _days(ordinals // per_day)
    if unit == "W":
        # Week 1 of those that end on a Sunday began on Monday 29 December 1969.
        return _days(7 * ordinals - 16 + _WEEKDAYS.index(anchor or "SUN"))
    if (months := {"M": 1, "Q": 3, "Y": 12, "A": 12}.get(unit)) and anchor in ("", "DEC"):
        count = pl.lit(ordinals * months)
        return pl.select(pl.date(count // 12 + 1970, count % 12 + 1, 1).cast(pl.String))[:, 0]
    return pl.repeat(UNSUPPORTED, len(ordinals), eager=True)


def _bytes(column: pl.Series) -> pl.Series:
    """Text that its writer did not mark as such, or else a UUID, or else hexadecimal."""
    values = column.drop_nulls().unique()
    try:
        if not values.cast(pl.String).str.contains(r"[\x00-\x08\x0e-\x1f]").any():
            return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        pass
    return column.bin.encode("hex").str.replace(r"^(.{8})(.{4})(.{4})(.{4})(.{12})$", "${1}-${2}-${3}-${4}-${5}")
