"""What is read from the tables beside the history, and the faults that they can have on their own."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from schemas.base import Model, NonNegative, Positive, invalid
from schemas.common import Notice
from schemas.sales.item_fields import ItemField, field_columns, item_field
from schemas.sales.roles import FrameRoles, find, item_columns_in, name_item
from schemas.tables import Table
from schemas.tables.vocabulary import Headings

BELOW_ZERO = "\0below zero"
"""A column that `items` gains: whether the stock was negative, and was taken as 0."""
SUPPLY_WORDS = ("due", "expires", "open_quantity", "received")
"""The vocabulary's lists of the headings that only `supply` has."""


def text_column(field: str) -> str:
    """The column that a table gains for a text such as `supplier`. Its own may be an item column or a category too."""
    return f"\0text of {field}"


class ItemsColumns(NamedTuple):
    keys: dict[str, str]
    """For each item column that the table has, its name there."""
    groups: list[str]
    fields: dict[str, list[str]]
    unused: list[str]
    labels: dict[str, str] = {}
    """The heading of each text that it has."""

    @classmethod
    def of(
        cls, table: Table, roles: FrameRoles, fields: Sequence[ItemField], grouped_by: Sequence[str]
    ) -> "ItemsColumns":
        if table.uses:
            return cls(**table.uses)
        # Storage format 2 kept no uses, and read only the columns that it used.
        read = [name for name in table.headings if find(name, table.frame.columns)]
        keys = item_columns_in(read, roles.item)
        groups = [name for name in grouped_by if find(name, read) and not find(name, roles.item)]
        others = [name for name in read if not find(name, [*keys.values(), *groups])]
        found = field_columns(fields, others)
        if stocks := Headings([]).ranked("stock", others if "on_hand" not in found else []):
            found |= {"on_hand": stocks[:1]}
        return cls(keys, groups, found, [name for name in table.headings if name not in read])

    def check(self, table: Table, fields: Sequence[ItemField], name: str, sent_heading: Callable[[str], str]) -> None:
        """`name` is the table's field in the request."""
        keys = table.frame.select(self.keys.values())
        if not self.keys and len(table) > 1:
            remedy = "send one row, or name the item column under columns.item"
            raise invalid(f"{name}.{table.rows[1]}", f"the history has no item column, so it is one item: {remedy}")
        if self.keys and (repeated := keys.is_duplicated()).any():
            first = int(repeated.arg_true()[0])
            again = keys.with_row_index("\0").join(keys[first], on=keys.columns)["\0"].sort()[1]
            message = f"{name_item(keys.row(first, named=True))} is listed twice, first in row {table.rows[first]}"
            raise invalid(
                f"{name}.{table.rows[again]}.{sent_heading(keys.columns[-1])}", f"{message}: keep one row for each item"
            )
        for field in fields:
            if (names := self.fields.get(field.path)) and (fault := field.first_fault(field.read(table, names))):
                item = name_item(keys.row(fault[0], named=True) if self.keys else {})
                raise invalid(f"{name}.{table.rows[fault[0]]}.{sent_heading(names[0])}", f"for {item}, {fault[1]}")


class SupplyColumns(NamedTuple):
    keys: dict[str, str]
    quantity: str
    due: str | None
    expires: str | None


class _Terms(Model):
    min_order_value: NonNegative
    free_freight_value: NonNegative
    max_load: Positive


def order_terms() -> list[ItemField]:
    """The numbers that only `suppliers` has."""
    return [item_field(_Terms, name) for name in _Terms.model_fields]


class SuppliersColumns(NamedTuple):
    supplier: str
    fields: dict[str, list[str]]
    order_days: str | None
    """Its cells are sums of 1 for Monday, 2 for Tuesday, 4 for Wednesday and so on."""


class ComponentsColumns(NamedTuple):
    """The headings. The table's own columns have these names, and `product.size` and the like for `variants`."""

    product: str
    component: str
    quantity: str | None
    item_column: str
    """The history's column of which products and components are values."""
    variants: list[str]


def no_rows(name: str) -> Table:
    """For a file that has only its header."""
    import polars as pl

    notice = Notice(code="rows_skipped", message=f"there is no row below the header, so no {name} were used")
    return Table(pl.DataFrame(), pl.Series(dtype=pl.UInt32), notices=(notice,))


def truth_of(labels: Sequence[str]) -> list[bool] | None:
    """What each label means, if they are one way of writing yes and no."""
    import polars as pl

    from schemas.tables.labels import FLAGS, keys_of

    meanings = [FLAGS.get(key) for key in keys_of(pl.Series(labels[:3], dtype=pl.String))]
    return None if None in meanings or len(set(meanings)) < len(meanings) else [bool(each) for each in meanings]


def text_labels(table: Table, feature: str) -> list[str] | None:
    """The values of a feature that is neither numbers nor true and false."""
    labels = table.labels(feature)
    return labels if labels and truth_of(labels) is None else None


def opened(table: Any) -> Any:
    """JSON with each object in a cell spread over columns: `item` as its own keys, and `service` as `service.level`."""

    def spread(record: Any) -> Any:
        if type(record) is not dict or dict not in map(type, record.values()):
            return record
        flat = {name: value for name, value in record.items() if type(value) is not dict}
        for name, value in record.items():
            if type(value) is dict:
                flat |= value if name == "item" else {f"{name}.{key}": inner for key, inner in value.items()}
        return flat

    if isinstance(table, list):
        return list(map(spread, table))
    if not isinstance(table, dict):
        return table
    nested = [name for name, column in table.items() if isinstance(column, list) and dict in map(type, column)]
    columns = {name: column for name, column in table.items() if name not in nested}
    for name in nested:
        records = [spread({} if cell is None else {name: cell}) for cell in table[name]]
        keys = list(dict.fromkeys(key for record in records for key in record))[:100]
        columns |= {key: [record.get(key) for record in records] for key in keys}
    return columns
