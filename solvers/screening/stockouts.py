"""Whether sales look capped by stock, so that they understate demand."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy import special

from schemas.common import Notice
from schemas.tables import Table, has_role
from schemas.tables.headings import squash
from schemas.tables.labels import FLAGS
from solvers.screening.shape import shown

_SUPPLY = re.compile("stock|avail|deliver|produc|baked|suppl|invent|onhand|capacity|received|prepared|bestand|liefer")
_SOLD_OUT = re.compile("(?:is|was)?(?:soldout|stockout|outofstock|oos|ausverkauft)")
# The top value is compared with this many below it. Demand thins out towards the top, and sales under a cap pile up.
_NEIGHBOURS = 3
_LEAST_SHARE, _CHANCE = 0.05, 1e-3


def stockout_warnings(table: Table, units: str, days: pl.Series | None, keys: Sequence[str]) -> list[Notice]:
    sold, others = table.frame[units], table.frame.drop(units)
    groups = [table.frame[name] for name in keys if table.labels(name)][:5]
    groups += [] if days is None else [days.dt.weekday().alias("weekday")]
    piles = (_pile(sold, group) for group in [None, *groups])
    if seen := next(filter(None, (_recorded(sold, column) for column in others)), None) or next(
        filter(None, piles), None
    ):
        message = (
            f"{seen}. If the shelf ran empty then, demand was higher and this answer is too low: use replenishment, "
            "with an in_stock or stock column"
        )
        return [Notice(code="sales_capped", message=message)]
    return []


def _recorded(sold: pl.Series, column: pl.Series) -> str | None:
    """What a column of stock says."""
    name, is_number = squash(column.name), column.dtype == pl.Float64
    if (
        is_number
        and _SUPPLY.search(name)
        and not has_role(column.name, "in_stock", "product")
        and (sold <= column).all()
    ):
        count, seen = int(((sold == column) & (sold > 0)).sum()), f"{sold.name!r} equals {column.name!r}"
    elif has_role(column.name, "in_stock", "stock") or _SOLD_OUT.fullmatch(name):
        flags = (
            column > 0 if is_number else column.cast(pl.String).str.to_lowercase().replace_strict(FLAGS, default=None)
        )
        count, seen = int((flags == bool(_SOLD_OUT.fullmatch(name))).sum()), f"{column.name!r} shows no stock"
    else:
        return None
    return f"{seen} in {count:,} of {len(sold):,} rows" if _LEAST_SHARE / 2 * len(sold) <= count < len(sold) else None


def _pile(sold: pl.Series, group: pl.Series | None) -> str | None:
    values = sold.to_numpy()
    codes = (
        np.zeros(len(values), np.intp) if group is None else group.to_physical().fill_null(0).to_numpy().astype(np.intp)
    )
    # Each round takes away every group's highest remaining value, and counts its rows.
    counts, tops = [], []
    for _ in range(1 + _NEIGHBOURS):
        tops.append(np.full(codes.max() + 1, -np.inf))
        np.maximum.at(tops[-1], codes, values)
        is_top = (values == tops[-1][codes]) & (values > -np.inf)
        counts.append(np.bincount(codes[is_top], minlength=len(tops[-1])))
        if counts[0].sum() < _LEAST_SHARE * len(values):
            return None
        values = np.where(is_top, -np.inf, values)
    is_varied = counts[-1] > 0
    top, below = int(counts[0][is_varied].sum()), int(np.array(counts[1:])[:, is_varied].sum())
    if top < _LEAST_SHARE * len(sold) or top < below / 2:
        return None
    if special.bdtrc(top - 1, top + below, 1 / (1 + _NEIGHBOURS)) > _CHANCE:
        return None
    highest = shown(float(tops[0][(counts[0] * is_varied).argmax()]))
    where = (
        f"its highest value, {highest},"
        if group is None
        else f"its highest value for the {group.name}, such as {highest},"
    )
    return f"{sold.name!r} is at {where} in {top:,} of {len(sold):,} rows"
