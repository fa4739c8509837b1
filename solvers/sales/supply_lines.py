"""The lines of `supply`, matched to the items."""

from typing import NamedTuple

import numpy as np

from schemas.common import Notice
from schemas.sales.roles import name_item
from schemas.sales.side_tables import SupplyColumns
from schemas.tables import Table
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index
from solvers.sales.arrays import Dates
from solvers.sales.catalogue import Catalogue

_MOST_NAMED = 5


class SupplyLines(NamedTuple):
    item: Index
    row: Index
    """As a message names it."""
    quantity: Array
    due: Dates
    expires: Dates
    """NaT where a line has no such date."""


def match_lines(table: Table, catalogue: Catalogue, notices: list[Notice]) -> SupplyLines:
    columns, rows = SupplyColumns(**table.uses), table.rows.to_numpy().astype(int)
    item_numbers, row_numbers = catalogue.match(table, columns.keys, notices)
    items = np.full(catalogue.count + len(table), -1)
    items[item_numbers] = np.arange(catalogue.count)
    is_known, is_shared = items[row_numbers] >= 0, np.bincount(item_numbers, minlength=len(items))[row_numbers] > 1
    if is_shared.any():
        raise SolveError(f"supply.{rows[is_shared][0]}", "this line fits several items: add all of the item columns")
    if not is_known.all():
        first = int(is_known.argmin())
        name = name_item(table.frame.select(columns.keys.values()).row(first, named=True))
        remedy = "spell it as the history does, or list it in items to plan a new one"
        if not is_known.any() and len(table) > 1:
            field = f"supply.{rows[first]}.{list(columns.keys.values())[-1]}"
            raise SolveError(field, f"no line is for a known item, such as {name}: {remedy}")
        message = f"left out {name_rows(rows[~is_known])} of supply, for an unknown item such as {name}: {remedy}"
        notices.append(Notice(code="unmatched_items", message=message))
    no_dates = np.full(len(table), "NaT", "datetime64[D]")
    due, expires = (table.frame[name].to_numpy() if name else no_dates for name in (columns.due, columns.expires))
    parts = items[row_numbers], rows, table.numbers(columns.quantity), due, expires
    return SupplyLines._make(part[is_known] for part in parts)


def name_rows(rows: Index) -> str:
    more = f" and {len(rows) - _MOST_NAMED:,} more" * (len(rows) > _MOST_NAMED)
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_MOST_NAMED]))}{more}"
