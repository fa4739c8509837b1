"""From a list of suppliers, as a buyer keeps it, to one row for each with its terms."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from schemas.common import Notice
from schemas.sales.common_fields import SalesFields
from schemas.sales.field_cells import FieldCells
from schemas.sales.item_fields import ItemField, refuse_near_misses
from schemas.sales.matching import filled_columns, loosely, shown
from schemas.sales.roles import listed
from schemas.sales.side_tables import SuppliersColumns, no_rows, order_terms, text_column
from schemas.sales.weekdays import read_weekdays, write_weekdays
from schemas.tables import Table, TableError, Want, simplify
from schemas.tables.cells import Cells, matches
from schemas.tables.columns import BadCells
from schemas.tables.numbers import likeliest, without_unit_word
from schemas.tables.raw import Column, RawTable, Source
from schemas.tables.vocabulary import headed, letters, words

_COUNTED = ("max_load", "pack_size", "min_quantity", "max_quantity")
_TERMS = ("order_cost", "min_order_value", "free_freight_value", "max_load")


def read_suppliers(options: SalesFields, source: Source, earlier: Mapping[str, Table], seen: dict[str, Any]) -> Table:
    """`seen` gets each column's use, also before a refusal."""
    headings = [name for name in dict.fromkeys(source.headings) if name]
    if (columns := filled_columns(source, headings)) is None:
        return no_rows("suppliers")
    names = _naming_columns(columns, earlier)
    supplier, days = names[0], next(iter(headed("order_days", columns)), None)
    others = {name: column for name, column in columns.items() if name not in (*names, days)}
    terms, every = _term_columns(others), [*options.per_item, *order_terms()]
    others = {name: column for name, column in others.items() if [name] not in terms.values()}
    fields = FieldCells(every, others, options.assigned("suppliers").values(), is_cost_needed=True)
    fields.found |= terms
    if not re.search("(?i)unit|item", fields.found.get("unit_cost", ["unit"])[0]):
        # Here a bare `Cost` is as likely to be that of a delivery.
        del fields.found["unit_cost"]
    uses = {name: field for field, found in fields.found.items() for name in found} | {supplier: "supplier"}
    uses |= {days: "order_days"} if days else {}
    seen.update(uses)
    unused = [name for name in others if name not in uses and simplify(name)]
    paths = [*(field.path for field in every), "order_days"]
    refuse_near_misses(unused, paths, ["budget"], set(uses.values()))

    numeric = [
        name for name, use in uses.items() if use not in ("supplier", "order_days") and _has_digits(columns[name])
    ]
    amounts = dict.fromkeys(numeric, Want("numbers", blanks=True, is_round=True))
    raw = source.data(amounts | {supplier: Want("labels", known=frozenset(_in_use(columns[supplier], earlier)))})
    source.check_unique(uses)
    raw = raw.with_cells({name: _amounts(raw[name], use) for name, use in uses.items() if use in paths[:-1]})
    cells, wants = {supplier: raw[supplier].cells}, {supplier: Want("labels")}
    if days:
        cells[days], fault = _order_days(raw, days)
        raw, wants[days] = replace(raw, bad=[*raw.bad, fault]), Want("numbers", blanks=True)
    table = fields.typed(raw, cells, wants, [], source.skips_bad_rows)
    _check_values(table, supplier, every, fields.found)
    notices = [*raw.notices, *table.notices]
    if (least := fields.found.get("min_quantity")) and letters(least[0]) != "minquantity":
        message = (
            f"took {least[0]!r} for the fewest units of each item: if it is the least value of a whole order, head it "
            "min_order_value"
        )
        notices.append(Notice(code="columns_guessed", message=message))
    if unused:
        message = f"ignored {listed(unused)} in suppliers: a column there is a term of the order, or a field of an item"
        notices.append(Notice(code="columns_ignored", message=message))
    found = SuppliersColumns(supplier, fields.found, days)
    return replace(_each_once(table, supplier), headings=tuple(headings), notices=tuple(notices), uses=found._asdict())


def supplier_records(table: Table, options: SalesFields) -> list[dict[str, Any]]:
    """As JSON that reads the same, under the fields' own names."""
    found = SuppliersColumns(**table.uses)
    columns = {"supplier": table.frame[found.supplier].to_list()}
    for field in (field for field in (*options.per_item, *order_terms()) if field.path in found.fields):
        columns[field.path] = field.read(table, found.fields[field.path])
    if found.order_days:
        columns["order_days"] = [days and write_weekdays(int(days)) for days in table.frame[found.order_days]]
    rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
    return [{name: value for name, value in row if value is not None} for row in rows]


def _in_use(column: Column, earlier: Mapping[str, Table]) -> pl.Series:
    """The cells that name some item's supplier."""
    own, text = text_column("supplier"), shown(column).drop_nulls()
    used = [table.frame[own].unique().cast(pl.String) for table in earlier.values() if own in table.frame.columns]
    return text.filter(loosely(text).is_in(loosely(pl.concat([text.clear(), *used])).drop_nulls().implode()))


def _naming_columns(columns: Mapping[str, Column], earlier: Mapping[str, Table]) -> list[str]:
    """A list may have both numbers and names. First comes the one by which the items know their suppliers."""
    counts = {name: len(_in_use(column, earlier)) for name, column in columns.items()}
    names = [*headed("supplier", columns), *headed("company", columns), *headed("supplier_code", columns)]
    names = names or [name for name, column in columns.items() if counts[name] and column.is_text][:1]
    if not names:
        raise TableError.at(None, None, "nothing says which supplier a row is for: add a column headed supplier")
    return sorted(names, key=lambda name: (name != "supplier", -counts[name]))


def _term_columns(columns: Mapping[str, Column]) -> dict[str, list[str]]:
    found = {}
    for term in _TERMS:
        # `Shipping` may name the carrier, and `Free shipping` say yes or no.
        names = [name for name in headed(term, columns) if letters(name) == letters(term) or _has_digits(columns[name])]
        if term not in _COUNTED:
            # `Minimum order (cases)` is no sum of money.
            names = [name for name in names if letters(name.partition("(")[2]) not in words("pieces") | words("loads")]
        if names[1:] and letters(names[0]) != letters(term):
            raise TableError.at(None, names[1], f"{names[0]!r} could be {term} too: head the right one {term!r}")
        if not names and term == "min_order_value":
            names = [name for name in headed("min_quantity", columns) if matches(shown(columns[name]), r"\p{Sc}").any()]
        if names:
            found[term] = names[:1]
    return found


def _has_digits(column: Column) -> bool:
    return matches(shown(column), r"\d").any()


def _amounts(column: Column, field: str) -> Cells:
    """With `none` as a blank, a `free` delivery as 0, and `800 kg` as 800."""
    if column.style.is_json:
        return column.cells
    cells = column.cells
    said = pl.Series([letters(text or "") for text in cells.text], dtype=pl.String)
    if field == "order_cost":
        cells = replace(cells, text=cells.text.set(said.is_in(list(words("no_fee"))), "0"))
    is_none = said.is_in(list(words("no_term")))
    if field in ("max_load", "free_freight_value"):
        # Systems write 0 where nothing was agreed.
        is_none |= (likeliest(cells, column.style) == 0).fill_null(False)
    cells = cells.without(is_none)
    return without_unit_word(cells, Column(cells, column.style).sample) if field in _COUNTED else cells


def _order_days(raw: RawTable, name: str) -> tuple[Cells, BadCells]:
    texts = shown(raw[name]).set(~raw[name].filled, None).replace("[]", None)
    distinct = texts.drop_nulls().unique().to_list()
    known = dict(zip(distinct, read_weekdays(distinct), strict=True))
    days = pl.Series([known.get(text) for text in texts], dtype=pl.Float64)
    message = "is not a list of weekdays: name them, as in Mon, Thu or Mon-Fri"
    return Cells.of_numbers(days), BadCells(
        (days.is_null() & texts.is_not_null()).arg_true(), name, message, raw[name].cells
    )


def _check_values(table: Table, supplier: str, fields: Sequence[ItemField], found: Mapping[str, list[str]]) -> None:
    for field in fields:
        if (names := found.get(field.path)) and (fault := field.first_fault(field.read(table, names))):
            message = f"for supplier {table.frame[supplier][fault[0]][:60]!r}, {fault[1]}"
            raise TableError.at(table.rows[fault[0]], names[0], message)


def _each_once(table: Table, supplier: str) -> Table:
    """A list of contacts has a supplier on several rows, which is no fault while they agree."""
    keys, firsts = loosely(table.frame[supplier].cast(pl.String)), dict[str, int]()
    terms = table.frame.drop(supplier)
    for at, key in enumerate(keys):
        if (first := firsts.setdefault(key, at)) != at:
            for column in (column for column in terms if not column[[at]].equals(column[[first]])):
                message = (
                    f"{table.frame[supplier][at][:60]!r} is listed twice with different terms, first in row "
                    f"{table.rows[first]}: keep one row for each supplier"
                )
                raise TableError.at(table.rows[at], column.name, message)
    return table.take(keys.is_first_distinct())
