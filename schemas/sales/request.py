"""A request on a sales history, and the reading of its tables."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr, ValidationInfo, model_validator

from schemas.base import invalid
from schemas.history import WithHistory
from schemas.limits import Limits, enforce_limit
from schemas.sales.common_fields import SalesFields
from schemas.sales.future_columns import FutureColumns
from schemas.sales.roles import FrameRoles, find
from schemas.sales.side_tables import SUPPLY_WORDS, ItemsColumns, text_labels
from schemas.suggestions import suggest
from schemas.tables import Table, Want
from schemas.tables.vocabulary import letters, meanings, words

if TYPE_CHECKING:
    from schemas.tables.raw import Source


class SalesOptions(SalesFields):
    def survey_table(
        self, table: str, source: "Source", earlier: Mapping[str, Table], kept: Sequence[str], seen: dict[str, Any]
    ) -> Table:
        from schemas.sales.history_table import read_history
        from schemas.sales.items_table import read_items
        from schemas.sales.supply_table import read_supply

        if table == "history":
            return read_history(self, source, kept, seen)
        read = read_supply if table == "supply" else read_items
        return read(self, source, earlier["history"], kept, seen)

    def columns_used(self, table: str, headings: list[str], earlier: Mapping[str, Table]) -> dict[str, Want]:
        """Only `future` is read by its headings alone."""
        if not headings or not (history := earlier["history"]).headings:
            return {}
        roles = self.roles_of(history)
        return FutureColumns.among(headings, roles, self.features_beside(roles)).wants(history)

    def knows_heading(self, table: str, heading: str) -> bool:
        if table == "supply" and any(letters(heading) in words(kind) for kind in SUPPLY_WORDS):
            return True
        named = [*(name for _, name in self.columns.named()), *self.features, *self.grouped_by, *self.item_fields]
        return bool(meanings(heading).keys() - {"other"}) or find(heading, [*named, *self.where]) is not None


class SalesRequest(SalesOptions, WithHistory):
    """A problem's request extends its own options and this, and sets `options`."""

    _limits: Limits = PrivateAttr(default_factory=Limits)

    @model_validator(mode="after")
    def _read_sales(self, info: ValidationInfo) -> Self:
        self.read_tables(info)
        self._limits = info.context if isinstance(info.context, Limits) else Limits()
        roles = self.roles
        if listing := self.listing:
            listing[1].check(listing[0], self.per_item)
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
        if not (table := self.tables.get("items")) or not table.headings:
            return None
        return table, ItemsColumns.of(table, self.roles, self.per_item, self.grouped_by)

    @property
    def plans(self) -> tuple[Table, FutureColumns] | None:
        """The same for `future`."""
        if not (table := self.tables.get("future")) or not table.headings:
            return None
        read = [name for name in table.headings if find(name, table.frame.columns)]
        return table, FutureColumns.among(read, self.roles, self.features_beside(self.roles))
