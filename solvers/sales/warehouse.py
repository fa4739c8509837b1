"""Which items are the warehouse's, and which stores draw on each."""

from typing import NamedTuple

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.roles import counted, name_item
from schemas.suggestions import suggest
from schemas.tables.vocabulary import letters
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.arrays import averages, combined
from solvers.sales.catalogue import Catalogue, Key, respelt
from solvers.sales.item_values import Objects, filled, is_given


class Warehouse(NamedTuple):
    column: str
    name: str
    """As the items spell it."""

    @classmethod
    def find(cls, request: SalesRequest, catalogue: Catalogue) -> "Warehouse | None":
        if not request.warehouse_place:
            return None
        column, name = request.item_column(request.warehouse_place[0]), request.warehouse_place[1]
        places, supply = catalogue.labels[column], request.tables.get("supply")
        if supply and len(keys := supply.uses.get("keys", {})) == len(catalogue.codes):
            places = places + sorted(set(respelt(supply.labels(keys[column]) or [], places, [])).difference(places))
        alike = [place for place in places if letters(place) == letters(name)]
        if (found := respelt([name], places, [])[0]) in places or len(alike) == 1:
            return cls(column, found if found in places else alike[0])
        if request.table.all_days:
            # It need hold nothing of one group.
            return cls(column, name)
        remedy = f"give items a row for each product that it holds, with its {column!r}, or {suggest(name, places)}"
        raise SolveError("warehouse.name", f"no row has {name!r} as its {column!r}: {remedy}")

    def items_in_supply(self, request: SalesRequest, catalogue: Catalogue) -> list[Key]:
        """Its lines of `supply` are enough to give it a row, for a product that some store has."""
        supply, at = request.tables.get("supply"), list(catalogue.codes).index(self.column)
        if not supply or len(keys := supply.uses.get("keys", {})) < len(catalogue.codes):
            return []
        held = {(*key[:at], self.name, *key[at + 1 :]) for key in catalogue.keys}
        labels = catalogue.labels | {self.column: sorted({*catalogue.labels[self.column], self.name})}
        columns = (
            np.array(respelt(supply.labels(keys[name]) or [], labels[name], []), object)[supply.codes(keys[name])]
            for name in catalogue.codes
        )
        return sorted(held.intersection(zip(*columns, strict=True)))

    def rows(self, catalogue: Catalogue) -> Index:
        """For each item, the warehouse's item of the same product, or −1."""
        products = combined((codes for name, codes in catalogue.codes.items() if name != self.column), catalogue.count)
        is_own = np.array([label == self.name for label in catalogue.labels[self.column]])[catalogue.codes[self.column]]
        found = np.full(catalogue.count, -1)
        found[products[is_own]] = np.flatnonzero(is_own)
        return found[products]

    def warn_of_direct(self, catalogue: Catalogue, is_direct: Mask, notices: list[Notice]) -> None:
        products = {
            name_item({name: label for name, label in catalogue.items[item].items() if name != self.column})
            for item in np.flatnonzero(is_direct).tolist()
        }
        if products:
            message = (
                f"{self.name!r} has no row for {counted(len(products), 'product')}, such as {min(products)}, which the "
                "stores then buy direct: add its row to items, with 0 on hand if it has run out"
            )
            notices.append(Notice(code="bought_direct", message=message))


def is_supplied(rows: Index) -> Mask:
    """The stores' items that come from the warehouse."""
    return np.asarray((rows >= 0) & (rows != np.arange(len(rows))))


def shared_texts(texts: Objects, rows: Index) -> Objects:
    """A blank at the warehouse takes what its stores agree on, and a blank at a store takes the warehouse's."""
    stores: dict[int, set[str]] = {}
    for item in np.flatnonzero(is_supplied(rows) & is_given(texts)).tolist():
        stores.setdefault(rows[item], set()).add(texts[item])
    agreed = np.full(len(texts), None)
    for row, own in stores.items():
        agreed[row] = own.pop() if len(own) == 1 else None
    texts = filled(texts, agreed)
    return filled(texts, np.where(rows >= 0, texts[rows], texts))


def shared_costs(costs: Array, rows: Index) -> Array:
    """A blank at a store takes the warehouse's, and a blank there takes the mean of its stores'."""
    known = is_supplied(rows) & ~np.isnan(costs)
    means = averages(rows[known], costs[known], len(costs))[0]
    return np.where(np.isnan(costs), np.where(is_supplied(rows), costs[rows], means), costs)
