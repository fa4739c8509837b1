"""Whether a history has several products, several rows for a date, or dates with no row."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.common import Notice
from schemas.tables import Table, has_role
from schemas.tables.cells import Cells, Style
from schemas.tables.dates import looks_like_dates, read_days
from schemas.tables.headings import squash
from schemas.tables.labels import FLAGS

_NAMES_A_SERIES = re.compile(r"brand|marke|marque|marca|series|variant|(?:product|item|store|article)name")
_NAMES_A_SALE = re.compile(r"(?:invoice|order|receipt|transaction|ticket|basket)(?:id|no|nr|num|number)|invoice")
# Public holidays take about 3% of the days.
_MOST_MISSING = 0.05
# Past this many rows, missing dates are counted for the whole history and not for each product.
_LARGE = 2_000_000


def days_in(table: Table, name: str) -> pl.Series | None:
    """The column as dates, if that is what it holds."""
    column, labels = table.frame[name], table.labels(name)
    if column.dtype == pl.Date:
        return column
    if labels is None:
        return None
    cells = Cells.of_text(pl.Series(labels, dtype=pl.String))
    if not labels or not looks_like_dates(cells):
        return None
    return read_days(cells, Style(), may_guess=True).values.gather(column.to_physical()).alias(name)


def find_days(table: Table) -> pl.Series | None:
    """The date of each row: under a usual heading if there is one, and otherwise the most varied."""
    found = (days_in(table, name) for name in table.frame.columns)
    varied = [days for days in found if days is not None and days.min() != days.max()]
    return max(varied, key=lambda days: (has_role(days.name, "date"), days.n_unique()), default=None)


def shape_warnings(
    table: Table, days: pl.Series | None, keys: Sequence[str], amounts: Sequence[str], instead: str
) -> list[Notice]:
    """`keys` are the columns by which the problem tells rows apart, and `amounts` the others that it uses."""
    frame = table.frame if days is None else table.frame.with_columns(days)
    keys = [name for name in keys if days is None or name != days.name]
    others = [name for name in frame.columns if name not in (*keys, *amounts) and (days is None or name != days.name)]
    period = days.name if days is not None else next((n for n in others if _counts_periods(frame[n])), None)
    series = _series_columns(frame, period, keys, [name for name in others if name != period], amounts[-1])
    warnings = []
    if series:
        count, examples = _distinct(frame, series), frame[series[0]].drop_nulls().unique(maintain_order=True)
        message = (
            f"{' and '.join(map(repr, series))} {'have' if series[1:] else 'has'} {count:,} different values, such as "
            f"{', '.join(shown(value) for value in examples[:3])}, and all the rows were fitted as one product: upload "
            f"with {'&'.join(f'group_by={name}' for name in series)}, or use {instead}"
        )
        warnings.append(Notice(code="several_products", message=message))
    if days is not None:
        return warnings + _date_warnings(frame.filter(days.is_not_null()), days.name, keys, series)
    if sale := next((name for name in others if _NAMES_A_SALE.fullmatch(squash(name))), None):
        message = (
            f"{sale!r} suggests a row for each sale, but each row was taken for a whole period: add the rows up by "
            "date, or use replenishment, which does"
        )
        warnings.append(Notice(code="order_lines", message=message))
    return warnings


def shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else repr(str(value)[:40])


def _counts_periods(column: pl.Series) -> bool:
    """Such as week numbers. Weekdays and months come round again, and do not count."""
    return has_role(column.name, "date") and column.n_unique() > 12


def _distinct(frame: pl.DataFrame, names: Sequence[str]) -> int:
    if len(names) < 2:
        return frame[names[0]].n_unique() if names else 1
    return frame.select(names).hash_rows().n_unique()


def _series_columns(
    frame: pl.DataFrame, period: str | None, keys: list[str], others: list[str], units: str
) -> list[str]:
    """The columns that tell one product or place from another, and say more than the keys do."""
    codes = [
        n
        for n in others
        if isinstance(frame.schema[n], pl.Enum) or (frame.schema[n] == pl.Float64 and _is_whole(frame[n]))
    ]
    labelled = [name for name in keys if isinstance(frame.schema[name], pl.Enum)]
    found, count = list[str](), 0
    for name in codes:
        is_named = has_role(name, "product", "place") or _NAMES_A_SERIES.fullmatch(squash(name))
        if is_named and (wider := _distinct(frame, [*labelled, *found, name])) > (count or _distinct(frame, labelled)):
            found, count = [*found, name], wider
    if found or period is None:
        return found or [name for name in codes if _parts_the_units(frame, name, labelled, units)][:1]
    if (known := _distinct(frame, [period, *keys])) > 0.8 * frame.height:
        return []
    # The series column tells apart the rows of a period, and has the same few values in most periods.
    few = [name for name in codes if 1 < frame[name].n_unique() <= 2 * frame.height / known]
    pairs = [[first, second] for place, first in enumerate(few[:6]) for second in few[place + 1 : 6]]
    tried = [*([name] for name in few), *pairs]
    return next((names for names in tried if _distinct(frame, [period, *keys, *names]) >= 0.98 * frame.height), [])


def _is_whole(column: pl.Series) -> bool:
    return bool((column.head(1000) % 1 == 0).all())


def _parts_the_units(frame: pl.DataFrame, name: str, keys: list[str], units: str) -> bool:
    """Labels whose rows sell on wholly different scales. A weekday or a promotion seldom does that much."""
    column = frame[name]
    if keys or not isinstance(column.dtype, pl.Enum) or not 1 < len(column.dtype.categories) <= frame.height / 5:
        return False
    if has_role(name, "date") or "day" in squash(name) or column.dtype.categories[0].lower() in FLAGS:
        return False
    means = frame.select(pl.col(units).mean().over(name)).to_series().to_numpy()
    return bool(means.max() >= 3 * means.min() and means.var() > 0.6 * frame[units].to_numpy().var())


def _date_warnings(frame: pl.DataFrame, date: str, keys: list[str], series: list[str]) -> list[Notice]:
    warnings, dates = [], frame[date].n_unique()
    if dates < frame.height and (repeats := frame.height - _distinct(frame, [date, *keys, *series])):
        message = (
            f"{repeats:,} of the {frame.height:,} rows repeat a date in {date!r}, as order lines do, but each row was "
            "taken for a whole period: add the rows up by date, or use replenishment, which does"
        )
        warnings.append(Notice(code="order_lines", message=message))
    # Where each date has a row for each of some labels, a quiet day may be missing from one label alone.
    apart = [name for name in keys if isinstance(frame.schema[name], pl.Enum)] if dates < frame.height else []
    apart = [name for name in apart if _distinct(frame, [date, name]) > dates] + series
    missing, expected = _count_missing(frame, date, apart if frame.height <= _LARGE else [])
    if missing >= 2 and missing > _MOST_MISSING * expected:
        message = (
            f"{missing:,} of the {expected:,} dates that {date!r} spans have no row. If nothing sold on them, demand "
            "is overstated: add rows of 0, or use replenishment, which fills them in"
        )
        warnings.append(Notice(code="dates_missing", message=message))
    return warnings


def _count_missing(frame: pl.DataFrame, date: str, apart: list[str]) -> tuple[int, int]:
    days = frame[date].unique().sort().to_numpy()
    if len(days) < 3:
        return 0, 0
    gaps = np.diff(days).astype(int)
    if gaps.min() >= 28 and np.gcd.reduce(gaps) % 7:
        steps = days.astype("datetime64[M]").astype(int)
        steps = (steps - steps[0]) // max(np.gcd.reduce(np.diff(steps)), 1)
    elif (step := np.gcd.reduce(gaps)) > 1 or gaps.min() >= 5:
        steps = np.round((days - days[0]).astype(int) / (step if step > 1 else 7)).astype(int)
    else:
        # A weekday on which the shop is always shut is not missing.
        weekdays = (days.astype(int) + 3) % 7
        counts = np.bincount(weekdays, minlength=7)
        steps = np.busday_count(days[0], days, weekmask=(counts > counts.max() / 10).tolist())
    if not apart:
        return int(steps[-1]) + 1 - len(set(steps)), int(steps[-1]) + 1
    place = pl.col(date).replace_strict(pl.Series(days), pl.Series(steps))
    figures = [(place.max() - place.min() + 1).alias("\0span"), place.n_unique().alias("\0seen")]
    counted = frame.group_by(apart).agg(figures)
    expected, seen = (int(counted[name].sum()) for name in ("\0span", "\0seen"))
    return expected - seen, expected
