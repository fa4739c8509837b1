"""Each item's value of a field, from the first of several tables that gives one."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from schemas.sales.durations import SPANS
from schemas.sales.item_fields import BUYING_FIELDS, ItemField
from schemas.sales.side_tables import text_column
from schemas.tables import Table
from solvers.numeric.elementwise import Mask
from solvers.sales.arrays import Indices

Objects: TypeAlias = NDArray[np.object_]
"""With None where there is no value."""
_OTHER_UNIT = SPANS | {in_days: span for span, in_days in SPANS.items()}


def objects(values: Iterable[Any]) -> Objects:
    return np.fromiter(values, object)


def is_given(values: Objects) -> Mask:
    return np.fromiter((value is not None for value in values), bool, len(values))


class Layer(NamedTuple):
    name: str
    """The table's field in the request."""
    table: Table
    fields: dict[str, list[str]]
    rows: Indices
    """Each item's row, or −1."""
    buying_rows: Indices
    """The same for `BUYING_FIELDS`."""
    groups: Sequence[str] = ()

    def rows_for(self, field: str) -> Indices:
        return self.buying_rows if field in BUYING_FIELDS else self.rows

    def read(self, field: ItemField) -> Objects:
        if field.path not in self.fields:
            return np.full(len(self.rows), None)
        return objects([*field.read(self.table, self.fields[field.path]), None])[self.rows_for(field.path)]

    def texts(self, field: str) -> Objects:
        if text_column(field) not in self.table.frame.columns:
            return np.full(len(self.rows), None)
        return objects([*self.table.frame[text_column(field)], None])[self.rows]


class Given(NamedTuple):
    values: Objects
    layers: Indices
    """The place of the layer that gave each, or −1."""


def first_given(layers: Sequence[Layer], fields: Sequence[ItemField], path: str, count: int) -> Given:
    """A span in either unit hides both units in the layers below it."""
    by_path = {field.path: field for field in fields}
    values, sources, is_open = np.full(count, None), np.full(count, -1), np.ones(count, bool)
    for place, layer in enumerate(layers):
        if path in layer.fields:
            own = layer.read(by_path[path])
            taken = is_open & is_given(own)
            values[taken], sources[taken], is_open[taken] = own[taken], place, False
        if (other := _OTHER_UNIT.get(path)) in layer.fields:
            is_open &= ~is_given(layer.read(by_path[other]))
    return Given(values, sources)


def filled(values: Objects, others: Objects) -> Objects:
    return np.where(is_given(values), values, others)
