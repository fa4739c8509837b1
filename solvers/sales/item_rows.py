"""The rows of `items` or `overrides`, matched to the items."""

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.roles import counted, listed, name_item
from schemas.sales.side_tables import ItemsColumns
from schemas.tables import Table, simplify
from solvers.sales.arrays import Indices
from solvers.sales.catalogue import Catalogue
from solvers.sales.item_values import Layer

_QUANTITIES = ("on_hand", "on_order", "order_quantity")


def by_reach(request: SalesRequest, name: str, catalogue: Catalogue) -> list[tuple[Table, ItemsColumns]]:
    """In `overrides` a blank item cell means any, so its rows come in sets that name the same item columns. The most
    particular comes first, and a product goes before a store."""
    import polars as pl

    if not (found := request.item_rows(name)):
        return []
    table, columns = found
    optional = [own for own in columns.keys if name == "overrides" and "" not in catalogue.labels[own]]
    if not (optional := [own for own in optional if "" in (table.labels(columns.keys[own]) or ())]):
        return [found]
    cells = table.frame.select(columns.keys[own] for own in optional).iter_rows()
    blanks = [tuple(own for own, cell in zip(optional, row, strict=True) if not cell) for row in cells]
    return [
        (
            table.take(pl.Series([each == lacking for each in blanks])),
            columns._replace(keys={own: there for own, there in columns.keys.items() if own not in lacking}),
        )
        for lacking in sorted(set(blanks), key=lambda each: (len(each), request.roles.product in each, each))
    ]


def match_rows(
    name: str, table: Table, columns: ItemsColumns, catalogue: Catalogue, is_group: bool, notices: list[Notice]
) -> Indices:
    """Each item's row of the table `name`, or −1."""
    item_numbers, row_numbers = catalogue.match(table, columns.keys, notices)
    rows = np.full(catalogue.count + len(table), -1)
    rows[row_numbers] = np.arange(len(table))
    strangers = np.flatnonzero(~np.isin(row_numbers, item_numbers))
    # Each group of a history is given all the overrides.
    if strangers.size and not (is_group and name == "overrides"):
        keys = list(columns.keys.values())
        example = name_item(table.frame.select(keys)[strangers].sort(keys).row(0, named=True))
        remedy = f"give {listed(list(catalogue.codes))}" if name == "items" else "list it in items"
        message = (
            f"left out {counted(len(strangers), 'row')} of {name} with no match in the history, such as {example}: "
            f"to plan a new item, {remedy}"
        )
        notices.append(Notice(code="unmatched_items", message=message))
    return rows[item_numbers]


def warn_of_repeats(layer: Layer, lacking: list[str], notices: list[Notice]) -> None:
    """`lacking` are the item columns that its rows do not give."""
    for field in (field for field in _QUANTITIES if lacking and field in layer.fields):
        is_shared = np.bincount(layer.rows_for(field) + 1, minlength=len(layer.table) + 1)[1:] > 1
        if any(layer.table.frame[name].is_not_null().to_numpy()[is_shared].any() for name in layer.fields[field]):
            each = listed(lacking)
            message = f"{layer.name} has no column {each}, so each {each} is given the whole of {field}: add it"
            notices.append(Notice(code="stock_repeated", message=message))
            return


def warn_of_unused(name: str, columns: ItemsColumns, notices: list[Notice]) -> None:
    if unused := [column for column in columns.unused if simplify(column)]:
        message = f"ignored {listed(unused)} in {name}: a column there is a field, or is listed under categories"
        if (notice := Notice(code="columns_ignored", message=message)) not in notices:
            notices.append(notice)
