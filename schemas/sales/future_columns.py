"""Which column of `future` is which."""

from collections.abc import Sequence
from typing import NamedTuple

from schemas.sales.roles import FrameRoles, find, item_columns_in, listed
from schemas.sales.side_tables import text_labels
from schemas.tables import Table, TableError, Want, has_role
from schemas.tables.vocabulary import Headings

ADJUSTMENT, EXTRA_UNITS = "adjustment", "extra_units"


class FutureColumns(NamedTuple):
    date: str | None
    keys: dict[str, str]
    price: str | None
    features: list[str]
    overrides: list[str]
    """Those of `ADJUSTMENT` and `EXTRA_UNITS` that it has."""

    @classmethod
    def among(cls, headings: Sequence[str], roles: FrameRoles, features: Sequence[str]) -> "FutureColumns":
        known = [name for name in features if find(name, headings)]
        others = [heading for heading in headings if not find(heading, known)]
        overrides = [name for name in (ADJUSTMENT, EXTRA_UNITS) if find(name, others)]
        others = [heading for heading in others if not find(heading, overrides)]
        dates = [roles.date] if find(roles.date, others) else Headings([]).ranked("date", others)
        dates = [name for name in dates if not has_role(name, "day", "week", "month")] or dates
        if len(dates) > 1 and not find("date", dates):
            message = f"{listed(dates)} could each be the date: head the right one {roles.date!r}"
            raise TableError.at(None, None, message)
        # A price list has its new price under `price`, whatever the history calls its own.
        price = find("price", others) or find(roles.price or "price", others)
        price = price or next((heading for heading in others if has_role(heading, "price")), None)
        if not known and not overrides and not (price and roles.price):
            wanted = [*features, *["price"] * bool(roles.price)]
            remedy = f"add a column {listed(wanted, 'or')}" if wanted else "list its columns under features"
            remedy += f", or overrule an order's forecast with {ADJUSTMENT!r} or {EXTRA_UNITS!r}"
            if price:
                remedy = "planned prices need a history with prices, so name its column under columns.price"
            raise TableError.at(None, None, f"this has no feature or price to plan with: {remedy}")
        keys = item_columns_in(others, roles.item)
        return cls(dates[0] if dates else None, keys, roles.price and price, known, overrides)

    @property
    def planned(self) -> list[str]:
        """The columns whose effect on demand is learnt from the history."""
        return [*self.features, self.price] if self.price else self.features

    def wants(self, history: Table) -> dict[str, Want]:
        wants = {name: Want("labels" if text_labels(history, name) else "indicator", True) for name in self.features}
        for name, there in self.keys.items():
            wants[there] = Want("labels", blank_label="" if "" in (history.labels(name) or []) else None)
        wants |= {self.date: Want("dates")} if self.date else {}
        amounts = [*self.overrides, self.price] if self.price else self.overrides
        return wants | dict.fromkeys(amounts, Want("numbers", blanks=True, negatives=False))
