"""From a stock list as a shop's system exports it to a table with one row for each item, and its fields."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from schemas.common import Notice
from schemas.sales.common_fields import SalesFields
from schemas.sales.durations import SPANS, days_in, span_in_cells
from schemas.sales.item_fields import field_columns, refuse_near_misses
from schemas.sales.item_keys import ItemKeys
from schemas.sales.matching import shown
from schemas.sales.roles import counted, find
from schemas.sales.side_tables import ItemsColumns
from schemas.sales.stock import StockColumns, add_up_rows, stock_by_place
from schemas.tables import Table, Want, has_role, simplify
from schemas.tables.cells import Cells, positions
from schemas.tables.columns import build_table, read_leniently
from schemas.tables.dates import read_days
from schemas.tables.labels import keys_of
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import RawTable, Source
from schemas.tables.vocabulary import words

_NUMBER = Want("numbers", blanks=True)


def read_items(
    options: SalesFields, source: Source, history: Table, kept: Sequence[str], seen: dict[str, Any]
) -> Table:
    """`kept` are the columns by which the history is split. `seen` gets each column's use, also before a refusal."""
    reader = _Items(options, source, history, kept)
    seen.update(reader.uses())
    return reader.read()


class _Items:
    def __init__(self, options: SalesFields, source: Source, history: Table, kept: Sequence[str]) -> None:
        self._options, self._source, self._history = options, source, history
        self._item = item = ItemKeys(options, source, history, kept)
        self._roles, self._headings, self._meanings, self._columns = (
            item.roles,
            item.headings,
            item.meanings,
            item.cells,
        )
        self._groups = [n for n in options.grouped_by if find(n, item.headings) and not find(n, item.roles.item)]
        others = [
            name
            for name in item.filled
            if not find(name, [*self._item.columns.values(), *self._groups, *self._item.kept])
        ]
        self._stock = StockColumns.among(self._meanings, {n: self._columns[n] for n in others}, options.item_fields)
        self._fields = field_columns(options.per_item, [n for n in others if n not in self._stock.names()])
        for span, in_days in SPANS.items():
            # Under another heading, a bare number might be days or periods.
            worded = [name for name in self._meanings.ranked(span, others) if span_in_cells(self._columns[name], None)]
            if worded and not self._fields.keys() & {span, in_days} and in_days in options.item_fields:
                self._fields[in_days] = worded[:1]
        self._others = others

    def uses(self) -> dict[str, str]:
        fields = self._fields | self._stock.fields()
        uses = {name: field for field, names in fields.items() for name in names} | self._stock.deductions()
        return uses | dict.fromkeys(self._item.columns.values(), "item")

    def read(self) -> Table:
        options, fields = self._options, self._fields
        taken = [*self.uses(), *self._groups, *self._item.kept]
        unused = [name for name in self._others if not find(name, taken)]
        given = {*fields, *self._stock.fields()}
        refuse_near_misses(unused, options.item_fields, options.shared_fields, given)
        numeric = [name for name in self.uses() if not find(name, self._item.columns.values())]
        marks = self._item.marks() | dict.fromkeys(
            (name for name in numeric if self._columns[name].is_numeric), _NUMBER
        )
        marks |= dict.fromkeys(self._stock.on_hand, Want("numbers", blanks=True, is_summed=True))
        raw = self._source.data(marks or dict.fromkeys(taken or self._headings, Want("labels", blanks=True)))
        self._source.check_unique(taken)
        raw = self._latest(raw)
        raw = self._by_place(raw)
        codes = [name for name in self._item.naming if has_role(name, "product") or name in self._item.columns.values()]
        distinct = [name for role in ("place", "batch") for name in self._meanings.ranked(role, self._headings)]
        distinct = [name for name in (*distinct, *codes, *self._item.variants) if name in raw.columns]
        unmatched, raw = raw, self._item.with_history_labels(raw)
        table = self._typed(raw)
        at = unmatched.rows.search_sorted(table.rows) if len(table) != len(unmatched) else positions(len(table))
        table, stock_fields = self._stock.settle(table)
        fields = fields | stock_fields
        parts = {name: keys_of(shown(unmatched[name])).gather(at) for name in distinct}
        table, used = add_up_rows(
            table, list(dict.fromkeys([*self._item.columns.values(), *self._item.kept])), parts, fields
        )
        unused = [name for name in unused if name not in (*used, *self._item.naming) and simplify(name)]
        uses = ItemsColumns(self._item.columns, self._groups, fields, unused)._asdict()
        return replace(table, headings=tuple(self._headings), notices=(*raw.notices, *table.notices), uses=uses)

    def _latest(self, raw: RawTable) -> RawTable:
        """A list may hold the stock of several dates."""
        dated = [name for name in self._meanings.ranked("date", self._others) if raw[name].is_dated()]
        if not dated or not self._item.columns or not self._stock.on_hand:
            return raw
        cells = raw[dated[0]].cells
        names = [*self._item.columns.values(), *self._meanings.ranked("place", self._others), *self._item.variants]
        rows = pl.DataFrame({str(place): raw[name].keys for place, name in enumerate(names)})
        day = pl.lit(cells.spread(read_days(cells, raw.style, may_guess=True).values))
        if (
            self._meanings.ranked("batch", self._others)
            or not (old := rows.select(day < day.max().over(rows.columns))[:, 0].fill_null(False)).any()
        ):
            return raw
        message = f"left out {counted(int(old.sum()), 'row')} for which {dated[0]!r} has a later count"
        return raw.without(old).noting("stock_adjusted", message)

    def _by_place(self, raw: RawTable) -> RawTable:
        """Turns a column of stock for each location into rows, where the sales have those locations."""
        place = next(
            (name for name in self._roles.item if has_role(name, "place") and name not in self._item.columns), None
        )
        if place and (stacked := stock_by_place(raw, self._stock.on_hand, place, self._history.labels(place) or [])):
            self._item.columns = {
                name: (self._item.columns | {place: place})[name]
                for name in self._roles.item
                if name in self._item.columns or name == place
            }
            self._stock = self._stock._replace(on_hand=self._stock.on_hand[:1])
            return stacked
        return raw

    def _typed(self, raw: RawTable) -> Table:
        wants = dict.fromkeys(self._groups, Want("labels", blanks=True)) | self._item.wants()
        cells, notices = {name: raw[name].cells for name in wants}, list[Notice]()
        for name in self._stock.names():
            is_untracked = keys_of(raw[name].cells.text).is_in(list(words("no_number"))).fill_null(False)
            cells[name] = without_unit_word(raw[name].cells.without(is_untracked), raw[name].sample)
            wants[name] = _NUMBER
        factors: dict[str, float] = {}
        for field in self._options.per_item:
            for name in list(self._fields.get(field.path, [])):
                cells[name] = raw[name].cells
                wants[name] = Want("numbers" if re.search(r"\.\d+$", simplify(name)) else field.holds, blanks=True)
                if field.path in ("price", "unit_cost") and not self._options.needed_roles and not raw.style.is_json:
                    values, notice = read_leniently(name, cells[name], raw.style)
                    cells[name], notices = Cells.of_numbers(values), [*notices, *filter(None, [notice])]
                elif field.path in (*SPANS, *SPANS.values()) and (days := span_in_cells(raw[name], days_in(name))):
                    cells[name] = days
                    self._fields[SPANS.get(field.path, field.path)] = self._fields.pop(field.path)
                elif field.path in SPANS.values():
                    factors[name] = days_in(name) or 1
        table = build_table(
            cells, wants, raw.rows, raw.style, [self._history], bad=raw.bad, skip=self._source.skips_bad_rows
        )
        for name in (name for name, factor in factors.items() if factor != 1):
            table = replace(table, frame=table.frame.with_columns(pl.col(name) * factors[name]))
            message = f"read {name!r} as spans of {factors[name]:.3g} days each"
            notices.append(Notice(code="amounts_converted", message=message))
        return replace(table, notices=(*table.notices, *notices))
