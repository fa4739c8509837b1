"""From a list of open orders or of lots, as a system exports it, to lines with a quantity and their two dates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from schemas.common import Notice
from schemas.sales.common_fields import SalesFields
from schemas.sales.item_keys import ItemKeys
from schemas.sales.roles import find, listed
from schemas.sales.side_tables import SupplyColumns
from schemas.tables import Table, TableError, Want, simplify
from schemas.tables.columns import build_table
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import Source
from schemas.tables.table import NoRowsError
from schemas.tables.vocabulary import letters, words

_DATE = Want("dates", blanks=True)
_QUANTITY = Want("numbers", negatives=False, is_summed=True, is_round=True)


def read_supply(
    options: SalesFields, source: Source, history: Table, kept: Sequence[str], seen: dict[str, Any]
) -> Table:
    """`kept` are the columns by which the history is split. `seen` gets each column's use, also before a refusal."""
    try:
        keys = ItemKeys(options, source, history, kept)
    except NoRowsError:
        # On some days nothing is on order.
        return Table(pl.DataFrame(), pl.Series(dtype=pl.UInt32))
    others = [name for name in keys.headings if not find(name, [*keys.columns.values(), *keys.kept])]
    due, expires = (_column(field, others) for field in ("due", "expires"))
    quantity = _quantity(keys, [name for name in others if name not in (due, expires)])
    received = None if letters(quantity) in words("open_quantity") else _column("received", others)
    uses = {quantity: "quantity", due: "due", expires: "expires", received: "received"}
    seen.update({name: use for name, use in uses.items() if name} | {t: f"item.{n}" for n, t in keys.columns.items()})
    unused = [name for name in others if name not in (*uses, *keys.naming) and name in keys.filled and simplify(name)]
    _check_dates(keys, unused, due, expires)

    wants = {quantity: _QUANTITY} | {name: _DATE for name in (due, expires) if name}
    wants |= {received: Want("numbers", blanks=True, negatives=False)} if received else {}
    raw = source.data(keys.marks() | {quantity: _QUANTITY})
    source.check_unique([*keys.columns.values(), *keys.kept, *wants])
    raw = keys.with_history_labels(raw)
    _check_keys(keys, history, kept)
    wants |= keys.wants()
    cells = {name: raw[name].cells for name in wants}
    cells |= {name: without_unit_word(cells[name], raw[name].sample) for name in (quantity, received) if name}
    table = build_table(cells, wants, raw.rows, raw.style, [history], bad=raw.bad, skip=source.skips_bad_rows)
    notices = [*raw.notices, *table.notices]
    if received:
        left = (table.frame[quantity] - table.frame[received].fill_null(0)).clip(0)
        table = replace(table, frame=table.frame.with_columns(left).drop(received))
        message = f"took {received!r} off {quantity!r}, since only the rest is still to come"
        notices.append(Notice(code="stock_adjusted", message=message))
    if unused:
        message = f"ignored {listed(unused)} in supply: it takes the item columns, quantity, due and expires"
        notices.append(Notice(code="columns_ignored", message=message))
    columns = SupplyColumns(keys.columns, quantity, due, expires)
    return replace(table, headings=tuple(keys.headings), notices=tuple(notices), uses=columns._asdict())


def _column(field: str, headings: Sequence[str]) -> str | None:
    """The field's own name, or else the one heading that means it."""
    found = [name for name in headings if letters(name) == field]
    found = found or [name for name in headings if letters(name.partition("(")[0]) in words(field)]
    if found[1:]:
        raise TableError.at(None, found[1], f"{found[0]!r} could be {field} too: head the right one {field!r}")
    return found[0] if found else None


def _quantity(keys: ItemKeys, headings: Sequence[str]) -> str:
    """What is still open counts before what was ordered."""
    roles = ("units", "incoming", "stock", "available")
    ranked = [name for role in roles for name in keys.meanings.ranked(role, headings)]
    if found := _column("open_quantity", headings) or find("quantity", headings) or next(iter(ranked), None):
        return found
    raise TableError.at(None, None, "nothing says how many units a line has: add a column headed quantity")


def _check_dates(keys: ItemKeys, unused: Sequence[str], due: str | None, expires: str | None) -> None:
    """An order whose date went unread would count as on hand, and a lot as keeping for ever."""
    for name in unused:
        column = keys.cells.get(name)
        if not (due or expires) and column and column.count and column.is_dated():
            message = (
                "these dates could be when a line comes or when it expires: head the column due or expires, or remove "
                "it if the lines are on hand"
            )
            raise TableError.at(None, name, message)


def _check_keys(keys: ItemKeys, history: Table, kept: Sequence[str]) -> None:
    """A line that fitted several items would be counted once for each."""
    names = list(dict.fromkeys([*keys.roles.item, *(find(name, history.frame.columns) or name for name in kept)]))
    given = [name for name in names if name in keys.columns or name in keys.kept]
    if lacking := [name for name in names if name not in given]:
        distinct = history.frame.select(names).unique()
        if len(distinct) > (distinct.select(given).n_unique() if given else 1):
            raise TableError.at(None, None, f"nothing says which {listed(lacking)} a line is for: add that column")
