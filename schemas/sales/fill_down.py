"""Fills in what an export writes only once: on the first line of an order, or of a group in a pivot table."""

import polars as pl

from schemas.sales.role_detection import Detected
from schemas.sales.roles import counted, listed
from schemas.tables.cells import only, positions
from schemas.tables.raw import Column, RawTable


def fill_down(raw: RawTable, found: Detected) -> RawTable:
    shared = [*found.date, *found.places, *found.of_role("status"), *found.of_role("order_cancelled")]
    sources: dict[str, pl.Series] = {}
    is_line = raw[found.products[0]].filled if found.products else pl.repeat(True, len(raw), eager=True)
    for name in found.products[1:]:
        is_line = is_line | raw[name].filled
    if found.order and (gapped := [name for name in shared if 0 < raw[name].count < len(raw)]):
        order = raw[found.order].keys
        # Odoo leaves the order's number off its further lines too.
        if found.date and (further := order.is_null() & ~raw[found.date[0]].filled & is_line).any():
            order = order.zip_with(~further, order.forward_fill())
        for name in gapped:
            if (first := _first_of_order(raw[name], order, name in found.of_role("order_cancelled"))) is not None:
                sources[name] = first
    for name in (*found.date, *found.places, *found.products[: len(found.products) == 1]):
        if name not in sources and not found.order and _heads_groups(raw[name]):
            sources[name] = only(raw[name].filled, positions(len(raw))).forward_fill()
    sources = {name: rows.fill_null(positions(len(raw))) for name, rows in sources.items()}
    if not (moved := {name: flags for name, rows in sources.items() if (flags := rows != positions(len(raw))).any()}):
        return raw
    lines = counted(int(pl.DataFrame(moved).select(pl.any_horizontal(pl.all()).sum()).item()), "line")
    origin = "another line of the same order" if found.order else "the line above"
    raw = raw.with_cells({name: raw[name].cells.take(sources[name]) for name in moved})
    return raw.noting("blanks_filled", f"on {lines}, a blank in {listed(list(moved), 'or')} was filled from {origin}")


def _first_of_order(column: Column, order: pl.Series, only_once: bool) -> pl.Series | None:
    """For each blank, a row of its order that is filled in. A column that is filled on several is one of lines."""
    lines = pl.DataFrame({"order": order, "row": only(column.filled, positions(len(order)))})
    given = lines.drop_nulls()
    if only_once and given["order"].n_unique() < given.height:
        return None
    # The lines of an order mostly follow the one that is filled in, and then no join is needed.
    above = lines["row"].forward_fill()
    above = only(column.filled | (order.gather(above) == order), above)
    firsts = given.filter(pl.col("order").is_in(order.filter(above.is_null()).implode())).unique("order", keep="first")
    lines = lines.with_columns(row=above)
    joined = lines.join(firsts, on="order", how="left", maintain_order="left")
    return joined["row"].fill_null(joined["row_right"])


def _heads_groups(column: Column) -> bool:
    """Whether each value stands once, above the blanks of its group."""
    keys = column.keys.drop_nulls()
    return 1 < len(keys) <= 0.6 * len(column.keys) and column.filled[0] and not (keys == keys.shift()).any()
