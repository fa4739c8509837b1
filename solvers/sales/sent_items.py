"""The items as the tables name them, bundles included, and what each table says of each."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.roles import counted, find, listed, name_item
from schemas.sales.side_tables import SuppliersColumns, text_column
from solvers.numeric.elementwise import Array, Mask
from solvers.sales import suppliers
from solvers.sales.arrays import Indices, cell_sums, extremes
from solvers.sales.catalogue import Key, list_items
from solvers.sales.flows import Flows
from solvers.sales.item_links import find_links
from solvers.sales.item_rows import by_reach, match_rows, warn_of_repeats, warn_of_unused
from solvers.sales.item_values import Given, Layer, Objects, filled, first_given, is_given, objects
from solvers.sales.row_dates import DatedRows, date_rows
from solvers.sales.warehouse import Warehouse, is_supplied, shared_costs, shared_texts


class SentItems:
    """Every array has an entry for each item of `catalogue`."""

    def __init__(self, request: SalesRequest, notices: list[Notice]) -> None:
        self._request, self._notices, self._is_group = request, notices, bool(request.table.all_days)
        self._given: dict[str, Given] = {}
        self.dated = date_rows(request, request.table, notices)
        self.catalogue, self.row_items = list_items(request, self.dated.table)
        self.warehouse = Warehouse.find(request, self.catalogue)
        if self.warehouse:
            self._add(self.warehouse.items_in_supply(request, self.catalogue))
        if links := find_links(request, self.catalogue, self.warehouse, notices):
            self._add([*links.ends, *(end for ends in links.ends.values() for end in ends)])
        self.flows = links and Flows.of(links, self.catalogue)
        count = self.catalogue.count
        self._is_bought = ~self.flows.is_moved if self.flows else np.ones(count, bool)
        self._warehouse_rows = self.warehouse.rows(self.catalogue) if self.warehouse else np.full(count, -1)

        self.layers = [*self._layers("overrides"), *self._layers("items")]
        """The most particular first."""
        self.listed_rows = next((layer.rows for layer in self.layers if layer.name == "items"), np.full(count, -1))
        self.supplier_rows: Indices = np.full(count, -1)
        self._match_suppliers()
        self._warn_of_absent_headings()
        if self.warehouse:
            self.warehouse.warn_of_direct(self.catalogue, self._is_bought & (self._warehouse_rows < 0), notices)

    def given(self, field: str) -> Given:
        if field not in self._given:
            given = first_given(self.layers, self._request.per_item, field, self.catalogue.count)
            if field == "unit_cost" and self.warehouse:
                given = self._with_shared_costs(given)
            self._given[field] = given
        return self._given[field]

    def cell(self, field: str, item: int) -> str:
        """Where an item's value came from, as an error names it. `field` may also be a term of its supplier."""
        layer = None
        if field in self._request.item_fields and (place := self.given(field).layers[item]) >= 0:
            layer = self.layers[place]
        elif field in suppliers.SupplierTerms._fields and self.supplier_rows[item] >= 0:
            columns = SuppliersColumns(**self.layers[-1].table.uses)
            fields = columns.fields | ({"order_days": [columns.order_days]} if columns.order_days else {})
            layer = self.layers[-1]._replace(fields=fields) if field in fields else None
        if layer is None:
            return field
        heading = self._request.sent_heading(layer.name, layer.fields[field][0])
        return f"{layer.name}.{layer.table.rows[int(layer.rows[item])]}.{heading}"

    def texts(self, field: str) -> Objects:
        return self._suppliers if field == "supplier" else shared_texts(self._own_texts(field), self._warehouse_rows)

    @cached_property
    def closing_stock(self) -> Array | None:
        """Each item's last stock, less what it sold on later dates. None where the request's `on_hand` applies."""
        request, roles, frame = self._request, self._request.roles, self.dated.table.frame
        # What is left of fresh goods is thrown away.
        is_wanted = "on_hand" in request.item_fields and getattr(request, "carry_over", True)
        if not roles.stock or not is_wanted or "on_hand" in request.model_fields_set:
            return None
        stock, units = frame[roles.stock].to_numpy(), frame[roles.units].fill_null(0).to_numpy()
        given, days, items, count = ~np.isnan(stock), self.dated.row_days, self.row_items, self.catalogue.count
        later = days > latest(self.dated, items, count, days.astype(float), given)[items]
        # Of the running stock on the lines of one day, the least is the last.
        last = -latest(self.dated, items, count, -stock, given)
        return np.asarray(last - cell_sums(items[later], units[later], count))

    def _add(self, keys: list[Key]) -> None:
        if keys:
            self.catalogue, places = self.catalogue.with_items(keys)
            self.row_items = places.astype(np.int32)[self.row_items]

    def _layers(self, name: str) -> Iterator[Layer]:
        for table, columns in by_reach(self._request, name, self.catalogue):
            rows = match_rows(name, table, columns, self.catalogue, self._is_group, self._notices)
            is_by_place = not self.warehouse or self.warehouse.column in columns.keys
            layer = Layer(
                name, table, columns.fields, rows, rows if is_by_place else self._buying(rows), columns.groups
            )
            warn_of_repeats(layer, [own for own in self.catalogue.codes if own not in columns.keys], self._notices)
            warn_of_unused(name, columns, self._notices)
            yield layer

    def _warn_of_absent_headings(self) -> None:
        for name, table in self._request.tables.items():
            assigned = self._request.assigned(name).items() if table.headings else ()
            if absent := [
                own for own, use in assigned if use and not (find(own, table.headings) or find(use, table.headings))
            ]:
                message = (
                    f"{name} has no column {listed(absent, 'or')}, which headings names: check that nothing is missed"
                )
                self._notices.append(Notice(code="columns_ignored", message=message))

    def _buying(self, rows: Indices) -> Indices:
        return np.where(is_supplied(self._warehouse_rows), -1, rows)

    def _own_texts(self, field: str) -> Objects:
        texts = np.full(self.catalogue.count, None)
        for layer in self.layers:
            texts = filled(texts, layer.texts(field))
        if text_column(field) not in (history := self.dated.table).frame.columns:
            return texts
        names = objects([*(history.labels(text_column(field)) or ()), None])
        spelt = suppliers.spelt_once(names, [])
        places = {name: place for place, name in enumerate(names)}
        same = np.array([places[name] for name in spelt], float)
        codes = history.frame[text_column(field)].to_physical()
        given = codes.is_not_null().to_numpy()
        least, most = extremes(self.row_items[given], same[codes.drop_nulls().to_numpy()], self.catalogue.count)
        # A column that mostly differs within an item, such as the customer's name, only agrees by chance elsewhere.
        if field == "name" and (least < most)[self.row_items].mean() > 0.5:
            return texts
        return filled(texts, names[np.where(least == most, least, -1).astype(int)])

    @cached_property
    def _suppliers(self) -> Objects:
        known = suppliers.listed_names(self._request.tables.get("suppliers"))
        return shared_texts(suppliers.spelt_once(self._own_texts("supplier"), known), self._warehouse_rows)

    def _match_suppliers(self) -> None:
        if not (table := self._request.tables.get("suppliers")):
            return
        names = self._suppliers
        suppliers.check_match(table, set(filter(None, names)), self._is_group, self._notices)
        places = {name: place for place, name in enumerate(suppliers.listed_names(table))}
        self.supplier_rows = rows = np.array([places.get(name, -1) for name in names])
        fields = {
            field: found for field, found in SuppliersColumns(**table.uses).fields.items() if field != "order_cost"
        }
        self.layers.append(Layer("suppliers", table, fields, rows, self._buying(rows)))
        if (nameless := self._is_bought & ~is_supplied(self._warehouse_rows) & ~is_given(names)).any():
            message = (
                f"no one supplier is known for {counted(nameless.sum(), 'item')}, such as "
                f"{name_item(self.catalogue.items[int(nameless.argmax())])}, so no terms apply: name it in items"
            )
            self._notices.append(Notice(code="no_supplier", message=message))

    def _with_shared_costs(self, given: Given) -> Given:
        """What a product's other rows say goes before its supplier's default."""
        is_default = np.array([layer.name == "suppliers" for layer in self.layers] + [False])[given.layers]
        costs = shared_costs(np.where(is_default, np.nan, np.array(given.values, float)), self._warehouse_rows)
        is_shared = ~np.isnan(costs) & (is_default | (given.layers < 0))
        return Given(np.where(is_shared, costs.astype(object), given.values), np.where(is_shared, -1, given.layers))


def latest(dated: DatedRows, row_items: Indices, count: int, values: Array, given: Mask) -> Array:
    """Of several values on an item's last date, the greatest, so that the order of the rows does not matter."""
    items, days = row_items[given], dated.row_days[given]
    last = np.zeros(count, days.dtype)
    np.maximum.at(last, items, days)
    is_last = days == last[items]
    return extremes(items[is_last], values[given][is_last], count)[1]
