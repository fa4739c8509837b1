"""What ties items together across the groups of `group_by`: suppliers, a warehouse, bundles and successors.

No one group can tell a misspelt name from another group's, so these tables are checked here, against the whole history.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from schemas.common import Notice
from schemas.sales import SalesOptions, SalesRequest
from schemas.sales.roles import listed, name_item
from schemas.sales.side_tables import text_column
from schemas.tables import Table
from schemas.tables.vocabulary import headed
from service.errors import ApiError
from service.inputs.validation import validate
from service.settings import Settings
from service.solving import solver_errors
from service.uploads.sales_groups import WHOLE_TABLES
from solvers.sales.arrays import Indices
from solvers.sales.sent_items import SentItems

_ITEM, _TO = "\0item", "\0to"
_OF_THE_WHOLE = ("unused_suppliers", "new_components", "unmatched_items")


def read_whole(
    model: type[SalesRequest],
    options: SalesOptions,
    sent: Mapping[str, Any],
    tables: Mapping[str, Table],
    settings: Settings,
) -> tuple[SentItems | None, list[Notice]]:
    """None where nothing ties the items together."""
    items = tables.get("items")
    has_successors = items and text_column("replaces") in items.frame.columns
    if not (has_successors or options.warehouse_place or any(map(tables.get, WHOLE_TABLES))):
        return None, []
    if items and (keys := list(items.uses["keys"].values())):
        # It may have an item once for each group.
        tables = {**tables, "items": items.take(items.frame.select(pl.struct(keys).is_first_distinct())[:, 0])}
    request, notices = validate(model, {**sent, **tables}, settings), list[Notice]()
    with solver_errors():
        whole = SentItems(request, notices)
    return whole, [notice for notice in notices if notice.code in _OF_THE_WHOLE]


def members_of(whole: SentItems, group_columns: Sequence[str]) -> pl.DataFrame:
    """The item columns and the group columns, with a row for each group that an item is in, sold or not."""
    catalogue, groups = whole.catalogue, list(group_columns)
    own = pl.DataFrame(
        {name: pl.Series(catalogue.labels[name]).gather(codes) for name, codes in catalogue.codes.items()}
    )
    pairs = whole.dated.table.frame.select(groups).with_columns(pl.Series(_ITEM, whole.row_items, pl.Int64))
    pairs = pairs.unique().with_columns(pl.col(groups).cast(pl.String))
    has_one_each = not pairs[_ITEM].is_duplicated().any()

    def follow(sources: Indices, targets: Indices, fault: str, is_apart: bool) -> pl.DataFrame:
        steps = pl.DataFrame({_ITEM: sources, _TO: targets}, dict.fromkeys((_ITEM, _TO), pl.Int64))
        found = pl.concat([pairs, pairs.join(steps, on=_ITEM).select(*groups, pl.col(_TO).alias(_ITEM))]).unique()
        is_split = found[_ITEM].is_duplicated() & is_apart
        for name in (name for name in groups if name in own):
            is_split |= found[name] != own[name].gather(found[_ITEM])
        if fault and is_split.any():
            name = name_item(catalogue.items[found[_ITEM].filter(is_split).sort()[0]])
            raise ApiError.at("group_by", f"groups by {listed(groups)} would part {name} {fault}: leave group_by out")
        return found

    if flows := whole.flows:
        pairs = follow(
            flows.source, flows.kept[flows.target], "from its bundles or from what it replaces", has_one_each
        )
    if whole.warehouse:
        rows = whole.warehouse.rows(catalogue)
        pairs = follow(np.flatnonzero(rows >= 0), rows[rows >= 0], "from the stores that it supplies", is_apart=True)
    if flows:
        # A bundle that is in stock and has never sold goes with its components.
        is_unsold = ~np.isin(flows.source, pairs[_ITEM].to_numpy())
        pairs = follow(flows.kept[flows.target][is_unsold], flows.source[is_unsold], "", is_apart=False)
    return pairs.select(groups).with_columns(column.gather(pairs[_ITEM]) for column in own)


def terms_warnings(options: SalesOptions, tables: Mapping[str, Table], group_columns: Sequence[str]) -> list[Notice]:
    suppliers = tables.get("suppliers")
    terms = suppliers.uses["fields"].keys() & {"order_cost", "min_order_value", "max_load"} if suppliers else ()
    if not (terms or getattr(options, "order_cost", 0)) or headed("supplier", group_columns) == list(group_columns):
        return []
    message = (
        "each group has purchase orders of its own, and meets a supplier's fee, minimum and load alone: leave group_by "
        "out to order together, with ship_to if each store gets its own delivery"
    )
    return [Notice(code="terms_for_each_group", message=message)]
