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
from schemas.sales.item_identity import is_placeholder
from schemas.sales.matching import Matcher, likeliest_key, naming_columns, shown
from schemas.sales.roles import FrameRoles, counted, find, item_columns_in, listed
from schemas.sales.side_tables import ItemsColumns
from schemas.sales.stock import StockColumns, add_up_rows, stock_by_place
from schemas.tables import Table, TableError, Want, has_role, simplify
from schemas.tables.cells import Cells, positions
from schemas.tables.columns import build_table, name_rows, read_leniently
from schemas.tables.dates import read_days
from schemas.tables.labels import keys_of
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import RawTable, Source
from schemas.tables.vocabulary import Headings, words

_MOST_COLUMNS = 300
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
        self._roles = roles = FrameRoles.of(history, options.columns, options.features)
        self._headings = headings = [name for name in dict.fromkeys(source.headings) if name]
        self._meanings = Headings(headings)
        self._columns = source.survey(headings[:_MOST_COLUMNS])
        # A blank column has no role, unless it is the list's one column for a place or a size that is blank too.
        filled = [name for name, column in self._columns.items() if column.count or find(name, roles.item)]
        self._kept = [find(name, history.frame.columns) or name for name in kept if find(name, headings)]
        self._naming = naming_columns(self._meanings, filled)
        self._variants = self._meanings.ranked("variant", filled)
        self._groups = [n for n in options.grouped_by if find(n, headings) and not find(n, roles.item)]
        self._keys = self._find_keys(filled)
        others = [name for name in filled if not find(name, [*self._keys.values(), *self._groups, *self._kept])]
        self._stock = StockColumns.among(self._meanings, {n: self._columns[n] for n in others}, options.item_fields)
        self._fields = field_columns(options.per_item, [n for n in others if n not in self._stock.names()])
        for span, in_days in SPANS.items():
            # Under another heading, a bare number might be days or periods.
            worded = [name for name in self._meanings.ranked(span, others) if span_in_cells(self._columns[name], None)]
            if worded and not self._fields.keys() & {span, in_days} and in_days in options.item_fields:
                self._fields[in_days] = worded[:1]
        self._others = others

    def _find_keys(self, filled: list[str]) -> dict[str, str]:
        roles, keys = self._roles, item_columns_in(filled, self._roles.item)
        self._matcher = None
        if (product := roles.product) and self._history.aliases is not None:
            own = find(keys.get(product, ""), filled)
            if not own and not self._naming:
                own = likeliest_key(self._columns, self._history.labels(product) or [])
            self._naming = list(dict.fromkeys([*filter(None, [own]), *self._naming]))
        if product and self._history.aliases is not None and self._naming:
            theirs = {name: shown(self._columns[name]) for name in self._naming}
            self._matcher = Matcher(self._history, roles, theirs, [shown(self._columns[n]) for n in self._variants])
            best = self._matcher.column_for(product)
            if not find(product, self._naming):
                keys[product] = best if best in self._naming else self._naming[0]
        if roles.item and not keys:
            message = f"nothing says which item a row is for: add the column {listed(roles.item, 'or')}"
            raise TableError.at(None, None, message)
        for name in (name for name in list(keys) if has_role(name, "place") and not find(name, self._kept)):
            # Sales that all have one place, or none, draw on the stock of every location.
            places, there = self._history.labels(name) or [], self._columns[find(keys[name], filled) or ""]
            if (
                len(places) == 1
                and len(keys) > 1
                and not keys_of(shown(there)).is_in(keys_of(pl.Series(places)).implode()).any()
            ):
                del keys[name]
        return {name: keys[name] for name in roles.item if name in keys}

    def uses(self) -> dict[str, str]:
        fields = self._fields | self._stock.fields()
        uses = {name: field for field, names in fields.items() for name in names} | self._stock.deductions()
        return uses | dict.fromkeys(self._keys.values(), "item")

    def read(self) -> Table:
        options, fields = self._options, self._fields
        taken = [*self.uses(), *self._groups, *self._kept]
        unused = [name for name in self._others if not find(name, taken)]
        given = {*fields, *self._stock.fields()}
        refuse_near_misses(unused, options.item_fields, options.shared_fields, given)
        numeric = [name for name in self.uses() if not find(name, self._keys.values())]
        marks = {
            name: Want("labels", blanks=self._columns[find(name, self._columns) or ""].count == 0)
            for name in self._keys.values()
        }
        marks |= dict.fromkeys((name for name in numeric if self._columns[name].is_numeric), _NUMBER)
        marks |= dict.fromkeys(self._stock.on_hand, Want("numbers", blanks=True, is_summed=True))
        raw = self._source.data(marks or dict.fromkeys(taken or self._headings, Want("labels", blanks=True)))
        self._source.check_unique(taken)
        raw = self._latest(raw)
        raw = self._by_place(raw)
        codes = [name for name in self._naming if has_role(name, "product") or name in self._keys.values()]
        distinct = [name for role in ("place", "batch") for name in self._meanings.ranked(role, self._headings)]
        distinct = [name for name in (*distinct, *codes, *self._variants) if name in raw.columns]
        unmatched, raw = raw, self._with_history_labels(raw)
        table = self._typed(raw)
        at = unmatched.rows.search_sorted(table.rows) if len(table) != len(unmatched) else positions(len(table))
        table, stock_fields = self._stock.settle(table)
        fields = fields | stock_fields
        parts = {name: keys_of(shown(unmatched[name])).gather(at) for name in distinct}
        table, used = add_up_rows(table, list(dict.fromkeys([*self._keys.values(), *self._kept])), parts, fields)
        unused = [name for name in unused if name not in (*used, *self._naming) and simplify(name)]
        uses = ItemsColumns(self._keys, self._groups, fields, unused)._asdict()
        return replace(table, headings=tuple(self._headings), notices=(*raw.notices, *table.notices), uses=uses)

    def _latest(self, raw: RawTable) -> RawTable:
        """A list may hold the stock of several dates."""
        dated = [name for name in self._meanings.ranked("date", self._others) if raw[name].is_dated()]
        if not dated or not self._keys or not self._stock.on_hand:
            return raw
        cells = raw[dated[0]].cells
        names = [*self._keys.values(), *self._meanings.ranked("place", self._others), *self._variants]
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
        place = next((name for name in self._roles.item if has_role(name, "place") and name not in self._keys), None)
        if place and (stacked := stock_by_place(raw, self._stock.on_hand, place, self._history.labels(place) or [])):
            self._keys = {
                name: (self._keys | {place: place})[name]
                for name in self._roles.item
                if name in self._keys or name == place
            }
            self._stock = self._stock._replace(on_hand=self._stock.on_hand[:1])
            return stacked
        return raw

    def _with_history_labels(self, raw: RawTable) -> RawTable:
        product, keys = self._roles.product, self._keys
        if self._matcher is None or product is None or self._history.aliases is None:
            return raw
        theirs = {name: shown(raw[name]) for name in self._naming}
        matcher = Matcher(self._history, self._roles, theirs, [shown(raw[name]) for name in self._variants])
        variants = [name for name in self._roles.item if name != product and name in self._history.aliases.columns]
        own = shown(raw[keys[product]]).alias(keys[product])
        found = matcher.resolve(own, [product, *variants])
        names = [text.set(is_placeholder(text), None) for text in theirs.values()]
        changed = {
            keys[product]: pl.select(pl.coalesce(found[product], own.set(is_placeholder(own), None), *names, own))[:, 0]
        }
        for name in variants:
            if name in keys:
                changed[keys[name]] = found[name].fill_null(shown(raw[keys[name]]))
            elif not found[name].filter(found[product].is_not_null()).has_nulls():
                changed[name], keys[name] = found[name], name
        self._keys = {name: keys[name] for name in self._roles.item if name in keys}
        raw = raw.with_cells({name: Cells.coded(text) for name, text in changed.items()})
        if 0 < (nameless := raw.sound(changed[keys[product]].is_null())).sum() < len(raw):
            message = f"left out {name_rows(raw.rows.filter(nameless))}, with nothing in {listed(self._naming, 'or')}"
            raw = raw.without(nameless).noting("lines_without_item", message)
        return raw

    def _typed(self, raw: RawTable) -> Table:
        wants = dict.fromkeys(self._groups, Want("labels", blanks=True))
        for name, there in [*self._keys.items(), *zip(self._kept, self._kept, strict=True)]:
            may_be_blank = "" in (self._history.labels(name) or []) or has_role(name, "variant")
            wants[there] = Want("labels", blank_label="" if may_be_blank else None)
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
