"""The rows of `items` or `overrides`, matched to the items."""

import numpy as np

from schemas.common import Notice
from schemas.sales.roles import counted, listed, name_item
from schemas.sales.side_tables import ItemsColumns
from schemas.tables import Table, simplify
from solvers.sales.arrays import Indices
from solvers.sales.catalogue import Catalogue


def match_rows(name: str, table: Table, columns: ItemsColumns, catalogue: Catalogue, notices: list[Notice]) -> Indices:
    """Each item's row of the table `name`, or −1."""
    item_numbers, row_numbers = catalogue.match(table, columns.keys, notices)
    rows = np.full(catalogue.count + len(table), -1)
    rows[row_numbers] = np.arange(len(table))
    if (strangers := np.flatnonzero(~np.isin(row_numbers, item_numbers))).size:
        keys = list(columns.keys.values())
        example = name_item(table.frame.select(keys)[strangers].sort(keys).row(0, named=True))
        remedy = f"give {listed(list(catalogue.codes))}" if name == "items" else "list it in items"
        message = (
            f"left out {counted(len(strangers), 'row')} of {name} with no match in the history, such as {example}: "
            f"to plan a new item, {remedy}"
        )
        notices.append(Notice(code="unmatched_items", message=message))
    stocks = [field for field in ("on_hand", "on_order", "order_quantity") if field in columns.fields]
    if stocks and np.bincount(rows[item_numbers] + 1)[1:].max(initial=0) > 1:
        lacking = listed([column for column in catalogue.codes if column not in columns.keys])
        message = f"{name} has no column {lacking}, so each {lacking} is given the whole of {stocks[0]}: add it"
        notices.append(Notice(code="stock_repeated", message=message))
    if unused := [column for column in columns.unused if simplify(column)]:
        message = f"ignored {listed(unused)} in {name}: a column there is a field, or is listed under categories"
        notices.append(Notice(code="columns_ignored", message=message))
    return rows[item_numbers]
