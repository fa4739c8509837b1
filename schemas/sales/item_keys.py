"""Which columns of a table beside the history say whose row it is, and their cells as the history spells them."""

from collections.abc import Sequence

import polars as pl

from schemas.sales.common_fields import SalesFields
from schemas.sales.item_identity import is_placeholder
from schemas.sales.matching import MOST_COLUMNS, Matcher, likeliest_key, naming_columns, shown
from schemas.sales.roles import FrameRoles, find, item_columns_in, listed
from schemas.tables import Table, TableError, Want, has_role
from schemas.tables.cells import Cells
from schemas.tables.columns import name_rows
from schemas.tables.labels import keys_of
from schemas.tables.raw import RawTable, Source
from schemas.tables.vocabulary import Headings, letters


class ItemKeys:
    def __init__(
        self, options: SalesFields, source: Source, history: Table, kept: Sequence[str], blank_is_any: bool = False
    ) -> None:
        """`kept` are the columns by which the history is split."""
        self._blank_is_any, kept = blank_is_any, () if blank_is_any else kept
        self._history, self.roles = history, FrameRoles.of(history, options.columns, options.features)
        self._warehouse = [options.warehouse_place[1]] if options.warehouse_place else []
        self.headings = [name for name in dict.fromkeys(source.headings) if name]
        self.meanings, self.cells = Headings(self.headings), source.survey(self.headings[:MOST_COLUMNS])
        # A blank column has no role, unless it is the list's one column for a place or a size that is blank too.
        self.filled = [name for name, column in self.cells.items() if column.count or find(name, self.roles.item)]
        self.kept = [find(name, history.frame.columns) or name for name in kept if find(name, self.headings)]
        self.naming = naming_columns(self.meanings, self.filled)
        self.variants = self.meanings.ranked("variant", self.filled)
        self.columns = self._find_keys(self.filled)
        """For each item column that the table has, its name there."""

    def places(self, name: str) -> list[str]:
        """The values of an item column in the history, and the warehouse, which need not have sold anything."""
        sold = self._history.labels(name) or []
        return sold + [each for each in self._warehouse if letters(each) not in map(letters, sold)]

    def marks(self) -> dict[str, Want]:
        """By which a row of data is known."""
        blank = {name: self.cells[find(name, self.cells) or ""].count == 0 for name in self.columns.values()}
        return {name: Want("labels", blanks=is_blank) for name, is_blank in blank.items()}

    def wants(self) -> dict[str, Want]:
        wants = {}
        for name, there in [*self.columns.items(), *zip(self.kept, self.kept, strict=True)]:
            may_be_blank = "" in (self._history.labels(name) or []) or has_role(name, "variant") or self._blank_is_any
            wants[there] = Want("labels", blank_label="" if may_be_blank else None)
        return wants

    def with_history_labels(self, raw: RawTable) -> RawTable:
        product, keys = self.roles.product, self.columns
        if self._matcher is None or product is None or self._history.aliases is None:
            return raw
        theirs = {name: shown(raw[name]) for name in self.naming}
        matcher = Matcher(self._history, self.roles, theirs, [shown(raw[name]) for name in self.variants])
        variants = [name for name in self.roles.item if name != product and name in self._history.aliases.columns]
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
        self.columns = {name: keys[name] for name in self.roles.item if name in keys}
        raw = raw.with_cells({name: Cells.coded(text) for name, text in changed.items()})
        if not self._blank_is_any and 0 < (nameless := raw.sound(changed[keys[product]].is_null())).sum() < len(raw):
            message = f"left out {name_rows(raw.rows.filter(nameless))}, with nothing in {listed(self.naming, 'or')}"
            raw = raw.without(nameless).noting("lines_without_item", message)
        return raw

    def _find_keys(self, filled: list[str]) -> dict[str, str]:
        roles, keys = self.roles, item_columns_in(filled, self.roles.item)
        self._matcher = None
        if (product := roles.product) and self._history.aliases is not None:
            own = find(keys.get(product, ""), filled)
            if not own and not self.naming:
                own = likeliest_key(self.cells, self._history.labels(product) or [])
            self.naming = list(dict.fromkeys([*filter(None, [own]), *self.naming]))
        if product and self._history.aliases is not None and self.naming:
            theirs = {name: shown(self.cells[name]) for name in self.naming}
            self._matcher = Matcher(self._history, roles, theirs, [shown(self.cells[n]) for n in self.variants])
            best = self._matcher.column_for(product)
            if not find(product, self.naming):
                keys[product] = best if best in self.naming else self.naming[0]
        if roles.item and not keys:
            message = f"nothing says which item a row is for: add the column {listed(roles.item, 'or')}"
            raise TableError.at(None, None, message)
        for name in (name for name in list(keys) if has_role(name, "place") and not find(name, self.kept)):
            # Sales that all have one place, or none, draw on the stock of every location.
            places, there = self._history.labels(name) or [], self.cells[find(keys[name], filled) or ""]
            if (
                len(places) == 1
                and len(keys) > 1
                and not keys_of(shown(there)).is_in(keys_of(pl.Series(places + self._warehouse)).implode()).any()
            ):
                del keys[name]
        return {name: keys[name] for name in roles.item if name in keys}
