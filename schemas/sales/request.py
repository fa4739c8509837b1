"""A request on a sales history, and the reading of its tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr, ValidationInfo, model_validator

from schemas.base import invalid
from schemas.history import WithHistory
from schemas.limits import Limits, enforce_limit
from schemas.sales.assigned_headings import checked_uses, renamed
from schemas.sales.common_fields import SalesFields
from schemas.sales.future_columns import FutureColumns
from schemas.sales.roles import FrameRoles, find
from schemas.sales.side_tables import SUPPLY_WORDS, ItemsColumns, text_labels
from schemas.suggestions import suggest
from schemas.tables import Table, Want
from schemas.tables.table import Renamer
from schemas.tables.vocabulary import core_of, headed, letters, meanings, words

if TYPE_CHECKING:
    from schemas.tables.raw import Source

_OWN_COLUMNS = {
    "items": ("supplier", "supplier_code", "replaces", "pack_size", "min_quantity"),
    "suppliers": ("supplier", "order_cost", "min_order_value", "free_freight_value", "max_load", "order_days"),
    "future": ("adjustment", "extra_units"),
    "components": ("bundle", "component", "component_quantity"),
}


class SalesOptions(SalesFields):
    def survey_table(
        self, table: str, source: "Source", earlier: Mapping[str, Table], kept: Sequence[str], seen: dict[str, Any]
    ) -> Table:
        from schemas.sales.components_table import read_components
        from schemas.sales.history_table import read_history
        from schemas.sales.items_table import read_items
        from schemas.sales.suppliers_table import read_suppliers
        from schemas.sales.supply_table import read_supply

        if table == "history":
            return read_history(self, source, kept, seen)
        if table in ("suppliers", "components"):
            return (read_suppliers if table == "suppliers" else read_components)(self, source, earlier, seen)
        if table == "supply":
            return read_supply(self, source, earlier["history"], kept, seen)
        return read_items(self, source, earlier["history"], kept, seen, table)

    def columns_used(self, table: str, headings: list[str], earlier: Mapping[str, Table]) -> dict[str, Want]:
        """Only `future` is read by its headings alone."""
        if not headings or not (history := earlier["history"]).headings:
            return {}
        roles = self.roles_of(history)
        return FutureColumns.among(headings, roles, self.features_beside(roles)).wants(history)

    def renamer(self, table: str, earlier: Mapping[str, Table]) -> Renamer:
        if not self.assigned(table) or not earlier["history"].headings:
            return list
        return partial(renamed, checked_uses(self, table, self.roles_of(earlier["history"]).item), table)

    def future_uses(self, headings: list[str], history: Table) -> dict[str, str]:
        roles = self.roles_of(history)
        columns = FutureColumns.among(headings, roles, self.features_beside(roles))
        uses = {name: name for name in columns.wants(history)} | {columns.date: "date", columns.price: "price"}
        return {name: use for name, use in uses.items() if name} | {there: own for own, there in columns.keys.items()}

    def knows_heading(self, table: str, heading: str) -> bool:
        if table == "supply" and any(letters(heading) in words(kind) for kind in SUPPLY_WORDS):
            return True
        if any(
            headed(kind, [heading, core_of(heading) * (table == "components")]) for kind in _OWN_COLUMNS.get(table, ())
        ):
            return True
        named = [*(name for _, name in self.columns.named()), *self.features, *self.grouped_by, *self.item_fields]
        return (
            bool(meanings(heading).keys() - {"other"})
            or find(heading, [*named, *self.where, *self.assigned(table)]) is not None
        )


class SalesRequest(SalesOptions, WithHistory):
    """A problem's request extends its own options and this, and sets `options`."""

    _limits: Limits = PrivateAttr(default_factory=Limits)

    @model_validator(mode="after")
    def _read_sales(self, info: ValidationInfo) -> Self:
        self.read_tables(info)
        self._limits = info.context if isinstance(info.context, Limits) else Limits()
        roles = self.roles
        for name in ("items", "overrides"):
            if rows := self.item_rows(name):
                rows[1].check(rows[0], self.per_item, name, partial(self.sent_heading, name))
        for place, name in enumerate(self.destination_columns):
            self.item_column(name, f"ship_to.{place}")
        if self.warehouse_place:
            self.item_column(self.warehouse_place[0], "warehouse.column")
        listing = self.listing
        offered = [*self.table.headings, *(listing[0].headings if listing else ())]
        for field in self.grouping_fields:
            for place, name in enumerate(getattr(self, field) or []):
                if not find(name, offered):
                    message = f"neither items nor the history has a column {name!r}: {suggest(name, offered)}"
                    raise invalid(f"{field}.{place}", message)
        if widths := {name: len(text_labels(self.table, name) or " ") for name in self.features_beside(roles)}:
            widest = max(widths, key=widths.__getitem__)
            remedy = f"{widest!r} alone makes {widths[widest]:,}, so drop it or merge its values"
            enforce_limit(info, "features", sum(widths.values()), "features", remedy)
        return self

    @property
    def roles(self) -> FrameRoles:
        return self.roles_of(self.table)

    @property
    def limits(self) -> Limits:
        """Those in force when the request was read. The size of a panel is known only as it is built."""
        return self._limits

    @property
    def listing(self) -> tuple[Table, ItemsColumns] | None:
        """`items`, if it has any cells, and which of its columns is which."""
        return self.item_rows("items")

    def item_rows(self, name: str) -> tuple[Table, ItemsColumns] | None:
        """The same for `items` or `overrides`."""
        if not (table := self.tables.get(name)) or not table.headings:
            return None
        return table, ItemsColumns.of(table, self.roles, self.per_item, self.grouped_by)

    def item_column(self, name: str, field: str = "") -> str:
        """As the history spells it. It may be named as `items` or `supply` heads it too."""
        item = self.roles.item
        others = {there: own for table in self.tables.values() for own, there in table.uses.get("keys", {}).items()}
        if found := find(name, item) or others.get(find(name, others) or ""):
            return found
        if find(name, self.table.headings):
            remedy = "list it under columns.item"
        else:
            remedy = suggest(name, item) if item[1:] else "the history needs a column that says where each sale was"
        raise invalid(field, f"{name!r} is not an item column of the history: {remedy}")

    @property
    def plans(self) -> tuple[Table, FutureColumns] | None:
        """The same for `future`."""
        if not (table := self.tables.get("future")) or not any(table.headings):
            return None
        read = [name for name in table.headings if find(name, table.frame.columns)]
        return table, FutureColumns.among(read, self.roles, self.features_beside(self.roles))
