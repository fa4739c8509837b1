"""From a stock list as a shop's system exports it to a table with one row for each item, and its fields."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from schemas.common import Notice
from schemas.sales.common_fields import SalesFields
from schemas.sales.field_cells import FieldCells
from schemas.sales.item_fields import BUYING_FIELDS, refuse_near_misses
from schemas.sales.item_identity import alias
from schemas.sales.item_keys import ItemKeys
from schemas.sales.item_labels import known_products, label_columns, read_text
from schemas.sales.matching import shown
from schemas.sales.roles import counted, find
from schemas.sales.side_tables import ItemsColumns, text_column
from schemas.sales.stock import StockColumns, add_up_rows, stock_by_place
from schemas.tables import Table, Want, has_role, simplify
from schemas.tables.cells import Cells, matches, positions
from schemas.tables.columns import unknown_code_page
from schemas.tables.dates import read_days
from schemas.tables.labels import keys_of
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import RawTable, Source
from schemas.tables.vocabulary import letters, words

_NUMBER = Want("numbers", blanks=True)


def read_items(
    options: SalesFields, source: Source, history: Table, kept: Sequence[str], seen: dict[str, Any], name: str
) -> Table:
    """`kept` are the columns by which the history is split. `seen` gets each column's use, also before a refusal.
    `name` is `items` or `overrides`."""
    reader = _Items(options, source, history, kept, name)
    seen.update(reader.uses())
    return reader.read()


class _Items:
    def __init__(self, options: SalesFields, source: Source, history: Table, kept: Sequence[str], table: str) -> None:
        self._options, self._source, self._history = options, source, history
        self._item = item = ItemKeys(options, source, history, kept, blank_is_any=table == "overrides")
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
        self._place = next((name for name in item.roles.item if has_role(name, "place")), None)
        places = item.places(self._place) if self._place and self._place not in item.columns else []
        columns = {name: self._columns[name] for name in others}
        self._stock = StockColumns.among(self._meanings, columns, options.item_fields, places)
        columns = {name: column for name, column in columns.items() if name not in self._stock.names()}
        self._fields = FieldCells(
            options.per_item, columns, options.assigned(table).values(), bool(options.needed_roles)
        )
        # A list that goes by names has them beside a history that goes by codes.
        keys = [there for name, there in item.columns.items() if not has_role(name, "product") or find(name, [there])]
        keys += [there for name, there in item.columns.items() if not has_role(there, "product_name")]
        filled = {name: self._columns[name] for name in item.filled}
        self._labels = label_columns(options.label_fields, self._meanings, filled, keys)
        self._others = others

    def uses(self) -> dict[str, str]:
        labels = {name: field for field, name in self._labels.items()}
        return labels | self._amounts() | {there: f"item.{name}" for name, there in self._item.columns.items()}

    def _amounts(self) -> dict[str, str]:
        fields = self._fields.found | self._stock.fields()
        return {name: field for field, names in fields.items() for name in names} | self._stock.deductions()

    def read(self) -> Table:
        options = self._options
        taken = [*self.uses(), *self._groups, *self._item.kept]
        unused = [name for name in self._others if not find(name, taken)]
        given = {*self._fields.found, *self._stock.fields()}
        refuse_near_misses(unused, options.item_fields, options.shared_fields, given)
        numeric = [name for name in self._amounts() if self._columns[name].is_numeric]
        # Some rows may have a bare number where others have a list.
        coming = [name for name in numeric if self.uses().get(name) == "on_order"]
        lists = [name for name in coming if matches(self._columns[name].cells.text, r"^\[").any()]
        marks = self._item.marks() | {name: _NUMBER for name in numeric if name not in lists}
        if (name := self._labels.get("replaces")) and name != self._headings[0]:
            # A successor's row may have no number at all.
            marks[name] = Want("labels", blanks=True, known=frozenset(shown(self._columns[name]).drop_nulls()))
        marks |= dict.fromkeys(self._stock.on_hand, Want("numbers", blanks=True, is_summed=True))
        raw = self._source.data(marks or dict.fromkeys(taken or self._headings, Want("labels", blanks=True)))
        self._source.check_unique(name for name in taken if name not in self._labels.values())
        raw = self._latest(raw)
        raw = self._by_place(raw)
        codes = [name for name in self._item.naming if has_role(name, "product") or name in self._item.columns.values()]
        distinct = [name for role in ("place", "batch") for name in self._meanings.ranked(role, self._headings)]
        distinct = [name for name in (*distinct, *codes, *self._item.variants) if name in raw.columns]
        unmatched, raw = raw, self._item.with_history_labels(raw)
        table = self._typed(raw)
        at = unmatched.rows.search_sorted(table.rows) if len(table) != len(unmatched) else positions(len(table))
        table = self._with_labels(table, unmatched, at)
        table, stock_fields = self._stock.settle(table)
        fields = self._fields.found | stock_fields
        parts = {name: keys_of(shown(unmatched[name])).gather(at) for name in distinct}
        table, used = add_up_rows(
            table, list(dict.fromkeys([*self._item.columns.values(), *self._item.kept])), parts, fields
        )
        unused = [name for name in unused if name not in (*used, *self._item.naming) and simplify(name)]
        uses = ItemsColumns(self._item.columns, self._groups, fields, unused, self._labels)._asdict()
        return replace(table, headings=tuple(self._headings), notices=(*raw.notices, *table.notices), uses=uses)

    def _with_labels(self, table: Table, raw: RawTable, at: pl.Series) -> Table:
        """With the texts, and with the list's own codes and names as `aliases`. `at` is each row's place in `raw`."""
        product = self._roles.product
        if self._options.label_fields and product in self._item.columns:
            keys = [table.frame[there].cast(pl.String).alias(name) for name, there in self._item.columns.items()]
            names = dict.fromkeys([*self._item.naming, *self._item.variants])
            own = [shown(raw[name]).gather(at).alias(alias(name)) for name in names]
            table = replace(table, aliases=pl.DataFrame([*keys, *own]))
        for field, name in list(self._labels.items()):
            if (text := read_text(raw[name])) is None:
                message = (
                    f"the column {name[:60]!r} went unused, since {unknown_code_page(shown(raw[name]).drop_nulls())}"
                )
                table = replace(table, notices=(*table.notices, Notice(code="cells_ignored", message=message)))
                del self._labels[field]
                continue
            text = self._completed(field, text.cast(pl.String), raw).gather(at)
            if field == "replaces" and product:
                text = known_products(text, product, [], [self._history, table], table.rows, name)[product].fill_null(
                    text
                )
            table = replace(table, frame=pl.DataFrame([*table.frame, text.alias(text_column(field))]))
        return table

    def _completed(self, field: str, text: pl.Series, raw: RawTable) -> pl.Series:
        """Shopify has a product's title and vendor only on its first row, and its sizes in columns of their own."""
        if field in ("name", "supplier") and (handle := find("handle", raw.columns)):
            rows, own = pl.DataFrame({"text": text, "handle": raw[handle].keys}), pl.col("text")
            first = pl.when(pl.col("handle").is_not_null()).then(own.drop_nulls().first().over("handle"))
            text = rows.select(own.fill_null(first))[:, 0]
        if field == "name" and self._labels[field] != field:
            for name in (name for name in self._item.variants if name not in self._item.columns.values()):
                size = shown(raw[name])
                # Where the names differ already, they say which size is which.
                is_needed = text.is_duplicated() & ~keys_of(size).is_in(list(words("no_variant")))
                if pl.DataFrame({"text": text, "size": size}).n_unique() > text.n_unique():
                    text = (text + ", " + size).zip_with((is_needed & size.is_not_null()).fill_null(False), text)
        return text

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
        place = self._place if self._place not in self._item.columns else None
        if place and (stacked := stock_by_place(raw, self._stock.on_hand, place, self._item.places(place))):
            self._item.columns = {
                name: (self._item.columns | {place: place})[name]
                for name in self._roles.item
                if name in self._item.columns or name == place
            }
            self._stock = self._stock._replace(on_hand=self._stock.on_hand[:1])
            return self._bought_once(stacked, place)
        return raw

    def _bought_once(self, raw: RawTable, place: str) -> RawTable:
        """What a product's one row says of buying it holds for the warehouse, and not for each store too."""
        if not (warehouse := self._options.warehouse_place):
            return raw
        places = shown(raw[place])
        is_store = ~places.is_in([name for name in places.unique() if letters(name) == letters(warehouse[1])])
        if is_store.all():
            return raw
        names = [name for field in BUYING_FIELDS for name in self._fields.found.get(field, [])] + self._stock.incoming
        own = positions(len(raw)).scatter(is_store.arg_true(), len(raw))
        return raw.with_cells({name: Cells.concat([raw[name].cells, Cells.blanks(1)]).take(own) for name in names})

    def _typed(self, raw: RawTable) -> Table:
        wants = dict.fromkeys(self._groups, Want("labels", blanks=True)) | self._item.wants()
        cells = {name: raw[name].cells for name in wants}
        for name in self._stock.names():
            is_untracked = keys_of(raw[name].cells.text).is_in(list(words("no_number"))).fill_null(False)
            cells[name] = without_unit_word(raw[name].cells.without(is_untracked), raw[name].sample)
            wants[name] = _NUMBER
        return self._fields.typed(raw, cells, wants, [self._history], self._source.skips_bad_rows)
