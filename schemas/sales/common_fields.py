"""The fields that every problem on a sales history has."""

import contextlib
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import LIST, OBJECT, SINGLE, Flag, Name, Number, by_shape, invalid
from schemas.history import HistoryOptions, TableInput
from schemas.limits import limited
from schemas.sales.item_fields import ItemField, item_field
from schemas.sales.reply import Period
from schemas.sales.roles import ColumnRoles, FrameRoles, find
from schemas.sales.side_tables import opened
from schemas.tables import Table, simplify

Label: TypeAlias = Annotated[str, Field(max_length=500)] | Flag | Number | None
Labels: TypeAlias = Annotated[list[Label], Field(max_length=10_000)]
Where: TypeAlias = dict[
    Name,
    Annotated[
        Annotated[Label, SINGLE] | Annotated[Labels, LIST] | Annotated[dict[Literal["not"], Labels], OBJECT],
        by_shape(LIST, OBJECT),
    ],
]
SideTable: TypeAlias = Literal["items", "future", "supply", "suppliers", "components"]


def _day(value: Any) -> Any:
    """Pydantic alone would take a number for seconds since 1970."""
    if isinstance(value, date):
        return value
    with contextlib.suppress(TypeError, ValueError):
        return date.fromisoformat(value.removesuffix("T00:00:00") if isinstance(value, str) else value)
    raise invalid("", f"{str(value)[:40]!r} is not a date: write it as text, such as 2025-03-31")


class SalesFields(HistoryOptions):
    table_fields: ClassVar[tuple[str, ...]] = ("history", "items", "overrides", "future")
    surveyed_fields: ClassVar[tuple[str, ...]] = ("history", "items", "overrides")
    item_fields: ClassVar[tuple[str, ...]] = ()
    """The fields that may be columns of `items`, as dotted paths such as `service.level`."""
    label_fields: ClassVar[tuple[str, ...]] = ()
    """The columns of text that `items` may have, such as `supplier`."""
    grouping_fields: ClassVar[tuple[str, ...]] = ("categories",)
    """The fields that list columns of `items` or `history` by which items are grouped."""
    needed_roles: ClassVar[tuple[str, ...]] = ()
    """The optional roles that the history must have, such as `price`."""

    columns: ColumnRoles = Field(default_factory=ColumnRoles)
    """Which column of the history is which, where the headings do not say."""
    where: Annotated[Where, Field(max_length=20)] = {}
    """Keeps the rows of the history whose column has one of some values, as `{"Status": ["Done"]}`, or none of them,
    as `{"Status": {"not": ["Quote"]}}`. Labels match in any case, and `""` is a blank."""
    period: Period | None = None
    """What to plan by. Defaults to the history's own spacing, and to days for order lines."""
    start: Annotated[date, BeforeValidator(_day)] | None = None
    """Where the plan begins: by default, where the history ends. Weeks count back from it, and later rows are left
    out."""
    features: Annotated[list[Name], limited("features")] = []
    """Columns of the history that are settled ahead of time, such as adverts and holidays. Blanks are allowed."""
    future: Annotated[TableInput, BeforeValidator(opened)] | None = None
    """Planned features and prices: by date, by any of the item columns, or both. For an order list also `adjustment`, a
    factor on demand, and `extra_units`, demand that is known already."""
    items: Annotated[TableInput, BeforeValidator(opened)] | None = None
    """A row for each item, with any of the item columns. A field that may vary by item can be a column here, and a
    blank cell takes the request's value."""
    overrides: Annotated[TableInput, BeforeValidator(opened)] | None = None
    """Rows like those of `items`, whose cells are laid over it. A row for an item that is gone only gets a warning."""
    headings: dict[SideTable, Annotated[dict[Name, Name | None], Field(max_length=1000)]] = {}
    """What the columns of the other tables are, where their headings do not say: `{"items": {"Bestand": "on_hand"}}`.
    A use is a field of that table or an item column of the history, and null ignores the column."""
    categories: Annotated[list[Name], Field(max_length=20)] = []
    """Columns, in `items` or `history`, such as department. An item borrows most from those that share its values."""
    charts: Flag = False
    """Add `charts` to the reply, with what is needed to draw each item."""

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        roles: dict[str, str] = {}
        for role, name in self.columns.named():
            if (taken := roles.get(simplify(name))) is not None:
                raise invalid(f"columns.{role}", f"{name!r} is already the {taken} column: name another")
            roles[simplify(name)] = role
        for field in ("features", *self.grouping_fields):
            names = getattr(self, field) or []
            for place, name in enumerate(names):
                if find(name, names[:place]):
                    raise invalid(f"{field}.{place}", f"{name!r} is listed twice: remove one")
        return self

    @property
    def warehouse_place(self) -> tuple[str, str] | None:
        """The item column that names the warehouse, and its name there."""
        return None

    @property
    def destination_columns(self) -> list[str]:
        return []

    @property
    def exact_roles(self) -> tuple[str, ...]:
        """The optional roles in which a bad cell is a bad row, since the answer rests on them."""
        lacks_cost = self.needed_roles and getattr(self, "unit_cost", None) is None
        return (*self.needed_roles, *(("unit_cost", "total_cost") if lacks_cost else ()))

    @property
    def shared_fields(self) -> list[str]:
        """The problem's own fields that cannot vary by item."""
        others = {path.partition(".")[0] for path in self.item_fields} | {*SalesFields.model_fields, *self.table_fields}
        # A stock list may well have a column of one of these names.
        others |= {"warehouse", "ship_to", "outlook"}
        return [field for field in type(self).model_fields if field not in others]

    @property
    def per_item(self) -> list[ItemField]:
        return [item_field(type(self), path) for path in self.item_fields]

    @property
    def grouped_by(self) -> list[str]:
        """Every column by which items are grouped, in its first spelling."""
        names = [name for field in self.grouping_fields for name in getattr(self, field) or []]
        return list(dict.fromkeys(find(name, names) or name for name in names))

    def assigned(self, table: str) -> dict[str, str | None]:
        return next((uses for own, uses in self.headings.items() if own == table), {})

    def sent_heading(self, table: str, name: str) -> str:
        return next((heading for heading, use in self.assigned(table).items() if use and find(use, [name])), name)

    def roles_of(self, history: Table) -> FrameRoles:
        return FrameRoles.of(history, self.columns, self.features)

    def features_beside(self, roles: FrameRoles) -> list[str]:
        """The price has its own place in a model, so listing it as a feature changes nothing."""
        return [name for name in self.features if not (roles.price and find(name, [roles.price]))]
