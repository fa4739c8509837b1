"""What is known of each item apart from its sales: its fields, its groups, its supplier and its cost."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.item_fields import item_field
from schemas.sales.roles import find, name_item
from schemas.sales.side_tables import BELOW_ZERO
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.arrays import Indices, combined
from solvers.sales.flows import Bundles, Flows, move_rows
from solvers.sales.item_values import is_given
from solvers.sales.row_dates import counted
from solvers.sales.sent_items import SentItems, latest
from solvers.sales.suppliers import SupplierTerms
from solvers.sales.supply_lines import SupplyLines, match_lines
from solvers.sales.warehouse import shared_costs


class Listing:
    """Every array and list has an entry for each of `items`. A bundle is not among them, and its components are."""

    def __init__(self, request: SalesRequest) -> None:
        self.request, self.roles, self._listing = request, request.roles, request.listing
        self.warnings: list[Notice] = []
        sent = self._sent_items = SentItems(request, self.warnings)
        self._sent = self._dated = sent.dated
        self._catalogue, self._row_items, self._flows = sent.catalogue, sent.row_items, sent.flows
        self._kept: Indices = np.arange(sent.catalogue.count)
        if self._flows:
            self._kept, self._catalogue = self._flows.kept, sent.catalogue.take(self._flows.kept)
            self._dated, self._row_items = move_rows(request, self._flows, sent.dated, sent.row_items)
            self._warn_of_made_up(self._flows)
        self._rows = sent.listed_rows[self._kept]
        """Each item's row of `items`, or −1."""
        self.ship_to = list(dict.fromkeys(map(request.item_column, request.destination_columns)))
        self.warehouse_column = sent.warehouse and sent.warehouse.column

    def __len__(self) -> int:
        return self._catalogue.count

    @cached_property
    def items(self) -> list[dict[str, str]]:
        return self._catalogue.items

    def name(self, item: int) -> str:
        """For a message, such as `store '4', product '101'`."""
        return name_item(self.items[item])

    def labels(self, field: str) -> list[str | None]:
        """`supplier`, `name` or `supplier_code`."""
        return list(self._sent_items.texts(field)[self._kept])

    def values(self, field: str) -> list[Any]:
        """One of the request's `item_fields`: the item's own value, or else its supplier's, or else the request's,
        which may be None."""
        sent, own = item_field(type(self.request), field).sent(self.request), self._sent_items.given(field).values
        others = [sent] * len(own)
        if field == "on_hand" and (closing := self._sent_items.closing_stock) is not None:
            others = np.nan_to_num(closing).clip(0).tolist()
        elif self._flows and field in ("on_hand", "on_order"):
            # The request's stock is that of each item that is bought.
            others = [None if is_bundle else sent for is_bundle in self._flows.is_bundle]
        values = [other if value is None else value for value, other in zip(own, others, strict=True)]
        if not self._flows:
            return values
        if field == "on_hand":
            return list(self._flows.add_up(np.nan_to_num(np.array(values, float))).tolist())
        return _moved_arrivals(values, self._flows) if field == "on_order" else [values[at] for at in self._kept]

    def numbers(self, field: str) -> Array:
        """`values` as an array, with NaN for None."""
        return np.array(self.values(field), float)

    def lists(self, field: str) -> list[tuple[float, ...]]:
        """`values` as tuples. A bare number is a list of one, and None is an empty one."""
        return list(map(_as_tuple, self.values(field)))

    def overridden(self, field: str) -> Mask:
        """The items whose value is from a table. A span in days hides a less particular one in periods, and the
        reverse."""
        return is_given(self._sent_items.given(field).values)[self._kept]

    def refuse(self, field: str, faulty: Mask, message: str | Callable[[int], str]) -> None:
        """If any item is `faulty`, raises an error that names the first, at the cell that gave its value if one did."""
        if not faulty.any():
            return
        item, others = int(faulty.argmax()), int(faulty.sum()) - 1
        more = f" and {counted(others, 'other item')}" if others else ""
        text = f"for {self.name(item)}{more}, {message if isinstance(message, str) else message(item)}"
        raise SolveError(self._sent_items.cell(field, int(self._kept[item])), text)

    def supplier_terms(self) -> SupplierTerms:
        return SupplierTerms.of(self.request.tables.get("suppliers"), self._sent_items.supplier_rows[self._kept])

    @cached_property
    def warehouse_rows(self) -> Index:
        """Each item's product at the warehouse, which for the warehouse's own items is themselves. −1 for none."""
        warehouse = self._sent_items.warehouse
        return warehouse.rows(self._catalogue) if warehouse else np.full(len(self), -1)

    @cached_property
    def is_replaced(self) -> Mask:
        """These have handed their sales and their stock to a successor."""
        return self._flows.is_moved[self._kept] if self._flows else np.zeros(len(self), bool)

    @cached_property
    def has_no_demand(self) -> Mask:
        """The replaced items, and those of the warehouse that it has never sold itself."""
        is_idle = self.warehouse_rows == np.arange(len(self))
        if is_idle.any():
            is_idle[self._row_items[self._dated.table.frame[self.roles.units].to_numpy() > 0]] = False
        return np.asarray(is_idle | self.is_replaced)

    @cached_property
    def bundles(self) -> Bundles | None:
        sent = self._sent_items
        units = sent.dated.table.frame[self.roles.units].to_numpy()
        return self._flows and self._flows.bundles(sent.catalogue, sent.dated, sent.row_items, units)

    def groups(self, columns: Sequence[str]) -> Indices:
        """Items that agree on all these columns share a number, from 0. An item with a blank agrees with none."""
        codes = [self._group_codes(name) for name in columns]
        blank = np.any([each < 0 for each in codes], axis=0)
        return combined([*codes, np.where(blank, np.arange(len(self)), -1)], len(self)).astype(int)

    def latest_unit_cost(self) -> Array:
        """The history's last cost above 0 for each item, and NaN where it has none."""
        if not self.roles.unit_cost:
            return np.full(len(self), np.nan)
        sent, costs = self._sent_items, self._sent.table.frame[self.roles.unit_cost].to_numpy()
        found = latest(sent.dated, sent.row_items, sent.catalogue.count, costs, costs > 0)
        return shared_costs(self._flows.inherited(found) if self._flows else found, self.warehouse_rows)

    def supply_lines(self) -> SupplyLines | None:
        if not (table := self.request.tables.get("supply")) or not table.uses:
            return None
        lines = match_lines(table, self._sent_items.catalogue, self.warnings)
        if not self._flows:
            return lines
        at, flow = self._flows.spread(lines.item)
        lines = SupplyLines._make(part[at] for part in lines)
        return lines._replace(
            item=self._flows.target[flow].astype(int), quantity=lines.quantity * self._flows.quantity[flow]
        )

    def stock_marks(self) -> tuple[Mask, Mask]:
        """The items whose `on_hand` is the history's closing stock, and those with a stock below zero in any table."""
        sent = self._sent_items
        closing, below_zero = np.zeros(len(self), bool), np.zeros(sent.catalogue.count, bool)
        if sent.closing_stock is not None:
            closing = ~np.isnan(sent.closing_stock[self._kept]) & ~self.overridden("on_hand")
        if self.roles.stock:
            below_zero[sent.row_items[self._sent.table.frame[self.roles.stock].to_numpy() < 0]] = True
        for layer in (layer for layer in sent.layers if BELOW_ZERO in layer.table.frame.columns):
            below_zero |= np.append(layer.table.frame[BELOW_ZERO].to_numpy(), False)[layer.rows]
        return closing, below_zero[self._kept]

    def _warn_of_made_up(self, flows: Flows) -> None:
        """Some shops show for a bundle how many could be made, which is the components' own stock again."""
        sent = self._sent_items
        stock = np.array(sent.given("on_hand").values, float)
        if sent.closing_stock is not None:
            stock = np.where(np.isnan(stock), sent.closing_stock, stock)
        if (stocked := flows.is_bundle & (stock > 0)).any():
            message = (
                f"the stock of {counted(stocked.sum(), 'bundle')}, such as "
                f"{name_item(sent.catalogue.items[int(stocked.argmax())])}, was added to that of the components: if it "
                "only says how many could be made, send 0 as its on_hand"
            )
            self.warnings.append(Notice(code="stock_added", message=message))

    def _group_codes(self, name: str) -> Indices:
        """From `items`, and from the history where that is blank. −1 if both are."""
        if own := find(name, self.roles.item):
            return self._catalogue.codes[own]
        labels = np.full(len(self), "", object)
        history = self._dated.table
        if column := find(name, history.frame.columns):
            values = history.frame[column].to_physical().cast(float).to_numpy()
            last = latest(self._dated, self._row_items, len(self), values, ~np.isnan(values))
            names, known = history.labels(column), np.flatnonzero(~np.isnan(last))
            labels[known] = [f"{value:.15g}" if names is None else names[int(value)] for value in last[known]]
        for layer in reversed(self._sent_items.layers):
            if column := find(name, layer.groups):
                cells = np.array([*layer.table.frame[column].to_list(), None], object)[layer.rows[self._kept]]
                labels = np.where(cells.astype(bool), cells, labels)
        places = {label: place for place, label in enumerate(sorted(set(labels) - {""}))} | {"": -1}
        return np.array([places[label] for label in labels])


def _as_tuple(value: Any) -> tuple[float, ...]:
    return tuple(value) if isinstance(value, list) else () if value is None else (value,)


def _moved_arrivals(values: list[Any], flows: Flows) -> list[list[float]]:
    moved: list[list[float]] = [[] for _ in flows.kept]
    for source, target, quantity in zip(flows.source, flows.target, flows.quantity.tolist(), strict=True):
        pairs = zip_longest(moved[target], _as_tuple(values[source]), fillvalue=0.0)
        moved[target] = [own + quantity * more for own, more in pairs]
    return moved
