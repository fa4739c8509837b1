"""What the groups of a sales history share, though each is solved apart: the calendar, and whose item is whose."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from schemas.sales import SalesOptions
from schemas.sales.roles import find, item_columns_in
from schemas.tables import Table
from schemas.tables.table import as_enum
from service.errors import ApiError
from solvers.errors import SolveError
from solvers.sales.catalogue import respelt
from solvers.sales.row_dates import date_rows


def ready_to_split(
    options: SalesOptions, tables: Mapping[str, Table], group_columns: Sequence[str]
) -> dict[str, Table]:
    """Alone, a group would be planned from the day after its own last sale, and would take every other group's rows of
    `items` for new items of its own."""
    history = tables["history"]
    try:
        days = date_rows(options, history, []).days
    except SolveError as error:
        raise ApiError.at(error.field, error.message) from None
    item = options.roles_of(history).item
    others = {name: _routed(table, history, item, group_columns) for name, table in tables.items() if name != "history"}
    return {"history": replace(history, all_days=tuple(days.astype(int).tolist())), **others}


def _routed(table: Table, history: Table, item: Sequence[str], group_columns: Sequence[str]) -> Table:
    """With the group columns that it lacks, and a copy of a row for each group that has sold its item."""
    own = {name: found for name in group_columns if (found := find(name, table.frame.columns))}
    missing = [name for name in group_columns if name not in own]
    keys = table.uses["keys"] if table.uses else item_columns_in(table.frame.columns, item)
    if not missing or not keys or not len(table):
        return table
    keys, notices = own | keys, list(table.notices)
    known = history.frame.select(*dict.fromkeys([*keys, *missing])).unique().cast(pl.String)
    spelt = [
        pl.Series(name, respelt(table.labels(there) or [], history.labels(name) or [], notices))[table.codes(there)]
        for name, there in keys.items()
    ]
    row = "\0row"
    pairs = pl.DataFrame(spelt).with_row_index(row).join(known, on=list(keys), how="left").sort(row, *missing)
    copied = table.take(pairs[row])
    added = [pairs[name].alias(keys.get(name, name)) for name in keys] + [pairs[name] for name in missing]
    return replace(copied, frame=copied.frame.with_columns(map(as_enum, added)), notices=tuple(notices))
