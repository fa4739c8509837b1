"""Lines that come twice: in files that overlap, in a file that was pasted together, or once for each stage of a sale.

Every frame here has `item`, `day` and `units` for each line.
"""

import math

import polars as pl

from schemas.common import Notice
from schemas.sales.line_filters import where_for
from schemas.sales.roles import counted
from schemas.tables.raw import RawTable

_LINE = ["item", "day", "units"]
# In powers of ten of the odds against chance.
_ENOUGH, _FEWEST_LINES = 8, 6


def shared_by_files(lines: pl.DataFrame, part: pl.Series, order: pl.Series | None) -> tuple[pl.Series, Notice]:
    """The lines that another file has too. Files of different stores may agree by chance, and are added up."""
    lines = lines.with_columns(part=part)
    if order is not None and order.null_count() < len(order) / 2:
        same = [*_LINE, "order"]
        numbered = lines.with_columns(order=order).with_columns(copy=pl.int_range(pl.len()).over(*same, "part"))
        repeated = numbered.select(~pl.struct(*same, "copy").is_first_distinct())[:, 0]
        return repeated, _joined(part, repeated, 0)
    ends = lines.group_by("part").agg(first=pl.col("day").min(), last=pl.col("day").max())
    cells = lines.group_by("item", "day", "part").agg(pl.col("units").sum().round(6), lines=pl.len())
    fullest_first = cells.sort("units", "part", descending=[True, False]).group_by("item", "day")
    shared = fullest_first.agg(
        best=pl.col("part").first(), files=pl.len(), agree=pl.struct("units", "lines").n_unique() == 1
    ).filter(pl.col("files") > 1)
    # An export that was made during a day has only part of it.
    inner = shared.filter(~pl.col("day").is_in(pl.concat([ends["first"], ends["last"]]).implode()))["agree"]
    is_overlap = inner.sum() >= 0.9 * len(inner) if len(inner) else shared["agree"].sum() >= 0.75 * shared.height
    best = lines.join(shared, on=["item", "day"], how="left", maintain_order="left")["best"]
    repeated = (best != part).fill_null(False) & is_overlap
    return repeated, _joined(part, repeated, 0 if is_overlap else shared.height)


def _joined(part: pl.Series, repeated: pl.Series, added: int) -> Notice:
    message = f"read {part.n_unique():,} files or tabs as one history"
    if repeated.any():
        message += f", and counted once the {counted(int(repeated.sum()), 'line')} that they share"
    if added:
        message += (
            f". They differ on {counted(added, 'date')} of an item, where their sales were added: if each is a store, "
            "give it a column that says which"
        )
    return Notice(code="files_joined", message=message)


def doubled(
    lines: pl.DataFrame, raw: RawTable, at: pl.Series, order: str | None, used: list[str]
) -> tuple[pl.Series | None, Notice | None]:
    """Finds a run of days on which every line comes twice. `at` is each line's place in `raw`.

    Copies are left out only where an order's number shows them to be the same sale.
    """
    key = lines["item"] ^ lines["units"].hash()
    key = key ^ raw[order].keys.gather(at).fill_null(0).hash(1) if order else key
    lines = lines.select("day", "units", key=key.hash())
    # Pairs cancel out, so this costs one pass where there are none.
    days = lines.group_by("day").agg(pl.col("key").bitwise_xor(), lines=pl.len()).sort("day")
    runs = days.with_columns(run=(pl.col("key") != 0).cum_sum()).filter(pl.col("key") == 0)
    runs = runs.filter(pl.col("lines").sum().over("run") >= 2 * _FEWEST_LINES)
    if runs.is_empty():
        return None, None
    inside = lines["day"].is_in(runs["day"].implode())
    elsewhere = lines.filter(~inside).group_by("day", "key").len()["len"]
    chance = (int((elsewhere % 2 == 0).sum()) + 0.5) / (len(elsewhere) + 1)
    pairs = lines.filter(inside).select(pl.struct("day", "key").n_unique()).item()
    if -pairs * math.log10(chance) < _ENOUGH or (not order and lines["units"].n_unique() < 3):
        return None, None
    twice = f"{counted(int(inside.sum()) // 2, 'line')} from {runs['day'][0]} to {runs['day'][-1]} come twice"
    twice += f" under the same {order!r}" if order else ""
    for name, column in raw.columns.items():
        keys = column.keys.gather(at).fill_null(0)
        if (
            name not in used
            and lines.with_columns(keys.hash().alias("own"))
            .filter(inside)
            .group_by("day", "key")
            .agg(pl.col("own").bitwise_xor())["own"]
            .ne(0)
            .any()
        ):
            labels = list(column.labels)
            remedy = (
                f"keep one kind, with {where_for(name, labels[:1])}" if 0 < len(labels) <= 10 else "remove one of each"
            )
            message = f"{twice} with another {name!r}, and both were counted: if they are the same sales, {remedy}"
            return None, Notice(code="repeated_lines", message=message)
    if not order:
        return None, Notice(code="repeated_lines", message=f"{twice}, and both were counted: remove any copies")
    copies = lines.select(pl.int_range(pl.len()).over("day", "key") % 2 == 1)[:, 0] & inside
    return copies, Notice(code="repeated_lines", message=f"{twice}, and each was counted once")
