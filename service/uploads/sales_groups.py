"""What the groups of a sales history share, though each is solved apart: the calendar, and whose item is whose."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from schemas.sales import SalesOptions
from schemas.sales.roles import find, item_columns_in, listed
from schemas.tables import Table
from schemas.tables.table import as_enum
from service.errors import ApiError
from solvers.errors import SolveError
from solvers.sales.catalogue import respelt
from solvers.sales.row_dates import date_rows

WHOLE_TABLES = ("overrides", "suppliers", "components")
"""Each group gets all of these, and uses the rows that concern it."""


def ready_to_split(
    options: SalesOptions, tables: Mapping[str, Table], group_columns: Sequence[str], linked: pl.DataFrame | None
) -> dict[str, Table]:
    """Alone, a group would be planned from the day after its own last sale, and would take every other group's rows of
    `items` for new items of its own. `linked` has the groups of items that need not have sold."""
    history = tables["history"]
    try:
        days = date_rows(options, history, []).days
    except SolveError as error:
        raise ApiError.at(error.field, error.message) from None
    item = options.roles_of(history).item
    ready = {**tables, "history": replace(history, all_days=tuple(days.astype(int).tolist()))}
    for name in (name for name in tables if name not in ("history", *WHOLE_TABLES)):
        ready[name] = _routed(tables[name], history.frame if linked is None else linked, item, group_columns)
    if "future" in ready:
        _check_bookings(ready["future"], history, group_columns)
    return ready


def _routed(table: Table, members: pl.DataFrame, item: Sequence[str], group_columns: Sequence[str]) -> Table:
    """With the group columns that it lacks, and a copy of a row for each group that has its item."""
    own = {name: found for name in group_columns if (found := find(name, table.frame.columns))}
    missing = [name for name in group_columns if name not in own]
    keys = table.uses["keys"] if table.uses else item_columns_in(table.frame.columns, item)
    if not missing or not keys or not len(table):
        return table
    keys, notices = own | keys, list(table.notices)
    known = members.select(*dict.fromkeys([*keys, *missing])).unique().cast(pl.String)
    spelt = [
        pl.Series(name, respelt(table.labels(there) or [], known[name].drop_nulls().unique().to_list(), notices))[
            table.codes(there)
        ]
        for name, there in keys.items()
    ]
    row = "\0row"
    pairs = pl.DataFrame(spelt).with_row_index(row).join(known, on=list(keys), how="left").sort(row, *missing)
    copied = table.take(pairs[row])
    added = [pairs[name].alias(keys.get(name, name)) for name in keys] + [pairs[name] for name in missing]
    return replace(copied, frame=copied.frame.with_columns(map(as_enum, added)), notices=tuple(notices))


def _check_bookings(future: Table, history: Table, group_columns: Sequence[str]) -> None:
    """No group can tell that the others were given the same units."""
    if not (name := find("extra_units", future.frame.columns)):
        return
    is_shared = future.rows.is_duplicated()
    if missing := [column for column in group_columns if not find(column, future.frame.columns)]:
        is_shared |= history.frame.select(missing).n_unique() > 1
    if len(rows := future.rows.filter(is_shared & (future.frame[name] > 0))):
        message = f"these units would be added in several groups: say whose they are with {listed(group_columns)}"
        raise ApiError.at(f"future.{rows[0]}.{name}", message)
