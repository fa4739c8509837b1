"""Which column of a sales history is which."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field

from schemas.base import Model, Name, OneOrList
from schemas.tables import Table, has_role, simplify
from schemas.tables.vocabulary import USUAL, Headings

OptionalName = Annotated[str, Field(max_length=200)]
OPTIONAL_ROLES = ("price", "unit_cost", "in_stock", "stock", "revenue", "total_cost", "discount")
SECTION = "Group heading"
"""The column that is made of the headings under which a report groups its lines."""
NAMING = ("product", "product_name", "brand")
"""The roles by which a product may be known, the best first."""


class ColumnRoles(Model):
    """The column for each role. Any that you omit is looked for by its heading and its cells."""

    date: OneOrList[Name, Annotated[list[Name], Field(min_length=1, max_length=3)]] | None = None
    """The day of the sale, or any day of its week or month. A list names its parts, such as year and month."""
    item: OneOrList[Name, Annotated[list[Name], Field(max_length=10)]] | None = None
    """The column or columns that tell items apart, such as store and product. `[]` makes all rows one item."""
    units: OneOrList[OptionalName, Annotated[list[Name], Field(min_length=1, max_length=1000)]] | None = None
    """The units sold. Negative for a return. A list names a column for each product, and `""` makes each row one
    unit."""
    price: OptionalName | None = None
    """The price of one unit. For this role and all that follow, `""` means that no column has it."""
    unit_cost: OptionalName | None = None
    """What one unit cost to buy."""
    in_stock: OptionalName | None = None
    """True or 1 if the item was on sale for the whole period, and false or 0 if it ran out."""
    stock: OptionalName | None = None
    """The units left at the end of the period. 0 means that the item ran out, and the last is its `on_hand`."""
    revenue: OptionalName | None = None
    """What the whole line sold for, where there is no `price`."""
    total_cost: OptionalName | None = None
    """What the whole line cost, where there is no `unit_cost`."""
    discount: OptionalName | None = None
    """What comes off the price: an amount for the whole line, or a share."""

    def named(self) -> list[tuple[str, str]]:
        """Each role and column that was sent."""
        return [(role, name) for role, names in self for name in as_list(names)]


class Roles(Model):
    date: str | list[str]
    """The column of dates, or those of their parts."""
    item: list[str]
    """The columns that tell items apart."""
    units: str | list[str]
    """The column of units sold, or one for each product. Empty where each row is one unit."""
    price: str | None
    """The column of prices, if any."""
    unit_cost: str | None
    """The column of costs, if any."""
    in_stock: str | None
    """The column that says whether the item was in stock, if any."""
    stock: str | None
    """The column of units left, if any."""
    revenue: str | None = None
    """The column of line totals from which prices were worked out, if any."""
    total_cost: str | None = None
    """The same for costs."""
    discount: str | None = None
    """The column of discounts that were taken off the prices, if any."""

    def names(self) -> list[str]:
        return [name for _, names in self for name in as_list(names)]


class FrameRoles(NamedTuple):
    """The columns of a history once it is read. Whatever the export had, `price` and `unit_cost` are for one unit."""

    date: str
    item: list[str]
    units: str
    price: str | None = None
    unit_cost: str | None = None
    in_stock: str | None = None
    stock: str | None = None
    product: str | None = None
    """The item column that names the product."""
    stock_is_current: bool = False
    """Whether `stock` is today's on every row, and so says nothing of the past."""

    @classmethod
    def of(cls, history: Table, sent: ColumnRoles, features: Sequence[str]) -> Self:
        if history.uses:
            return cls(**history.uses["frame"])
        # Storage format 2 kept no roles. It read only the columns that it used, and knew them by their headings.
        headings, named = Headings([]), [name for _, name in sent.named()]
        free = [name for name in history.frame.columns if not find(name, named)]
        unlisted = [name for name in free if not find(name, features)]

        def first(role: str, among: list[str]) -> list[str]:
            return headings.ranked(role, among, USUAL)[:1]

        found: dict[str, Any] = {}
        for role in ("date", "units", "price", "unit_cost", "in_stock", "stock"):
            own = getattr(sent, role)
            among = [name for name in free if role != "date" or history.frame.schema[name].is_temporal()]
            found[role] = (own or None) if own is not None else next(iter(first(role, among)), None)
        products = next(filter(None, (first(role, unlisted) for role in NAMING)), [])
        return cls(**found, item=first("place", unlisted) + products if sent.item is None else as_list(sent.item))

    def names(self) -> list[str]:
        optional = (self.price, self.unit_cost, self.in_stock, self.stock)
        return [self.date, *self.item, self.units, *filter(None, optional)]

    def report(self, history: Table) -> Roles:
        found = history.uses.get("export") or {role: getattr(self, role, None) for role in Roles.model_fields}
        return Roles(**found)


def as_list(names: str | list[str] | None) -> list[str]:
    return names if isinstance(names, list) else [names] if names else []


def find(name: str, headings: Iterable[str]) -> str | None:
    """The heading that is this name, in any case or spacing."""
    return next((heading for heading in headings if simplify(heading) == simplify(name)), None)


def listed(names: Sequence[str], last: str = "and", most: int = 12) -> str:
    shown = [repr(name[:60]) for name in names[:most]] + [f"{len(names) - most:,} more"] * (len(names) > most)
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def item_columns_in(headings: Sequence[str], item: Sequence[str]) -> dict[str, str]:
    """For each item column that another table has, its name there. That table's `SKU` is the history's `StockCode`."""
    found = {name: name for name in item if find(name, headings)}
    others = [heading for heading in headings if not find(heading, item)]
    for role in ("place", "product", "variant"):
        wanted, offered = [name for name in item if has_role(name, role)], Headings([]).ranked(role, others)
        if len(wanted) == 1 and offered:
            found.setdefault(wanted[0], (role == "product" and find("item", offered)) or offered[0])
    if len(item) == 1 and not found and (own := find("item", others)):
        found[item[0]] = own
    return {name: found[name] for name in item if name in found}


def name_item(item: dict[str, str]) -> str:
    """For a message, such as `store '4', product '101'`."""
    return ", ".join(f"{column[:40]} {value[:60]!r}" for column, value in item.items()) or "the item"
