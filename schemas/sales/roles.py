"""Which column of a sales history is which."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from pydantic import Field

from schemas.base import LIST, SINGLE, Model, Name, by_shape, invalid
from schemas.tables import STAND_INS, has_role, simplify

OptionalName = Annotated[str, Field(max_length=200)]
OPTIONAL_ROLES = ("price", "unit_cost", "in_stock", "stock")


class ColumnRoles(Model):
    """The column for each role. Any that you omit is looked for under its common headings, and must match just one."""

    date: Name | None = None
    """The day of the sale, or any day of its week or month."""
    item: (
        Annotated[Annotated[Name, SINGLE] | Annotated[list[Name], Field(max_length=10), LIST], by_shape(LIST)] | None
    ) = None
    """The column or columns that tell items apart, such as store and product. `[]` makes all rows one item."""
    units: Name | None = None
    """The units sold. Negative for a return."""
    price: OptionalName | None = None
    """The price of one unit. For this role and the next three, `""` means that no column has it."""
    unit_cost: OptionalName | None = None
    """What one unit cost to buy."""
    in_stock: OptionalName | None = None
    """True or 1 if the item was on sale for the whole period, and false or 0 if it ran out."""
    stock: OptionalName | None = None
    """The units left at the end of the period. 0 means that the item ran out."""

    def named(self) -> list[tuple[str, str]]:
        """Each role and column that was sent."""
        sent = ((role, [names] if isinstance(names, str) else names or []) for role, names in self)
        return [(role, name) for role, names in sent for name in names if name]


class Roles(Model):
    date: str
    """The column of dates."""
    item: list[str]
    """The columns that tell items apart."""
    units: str
    """The column of units sold."""
    price: str | None
    """The column of prices, if any."""
    unit_cost: str | None
    """The column of costs, if any."""
    in_stock: str | None
    """The column that says whether the item was in stock, if any."""
    stock: str | None
    """The column of units left, if any."""

    def names(self) -> list[str]:
        return [self.date, *self.item, self.units, *filter(None, (getattr(self, role) for role in OPTIONAL_ROLES))]


def find_roles(columns: ColumnRoles, headings: Sequence[str], features: Sequence[str], needed: Sequence[str]) -> Roles:
    """`needed` are the optional roles that this problem cannot do without."""
    roles, faults = guess_roles(columns, headings, features, needed)
    if faults:
        raise invalid(*faults[0])
    return Roles(**roles)


def guess_roles(
    columns: ColumnRoles, headings: Sequence[str], features: Sequence[str], needed: Sequence[str]
) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """Each role's column or None, and a field and a message for each that is missing or in doubt."""
    taken = {simplify(name) for _, name in columns.named()}
    free = [heading for heading in headings if simplify(heading) not in taken]
    # A feature such as `day` or `channel` is not the date or the item, but a price is a price wherever it is listed.
    unlisted = [heading for heading in free if not find(heading, features)]
    faults = []

    def one(role: str, among: Sequence[str]) -> str | None:
        sent: str | None = getattr(columns, role)
        found = ([sent] if sent else []) if sent is not None else fitting(role, among)
        if len(found) != 1 and role in ("date", "units", *needed):
            fault = f"{listed(found)} could each be" if found else "no heading is known to mean"
            choice = "the right one" if found else f"it, from {listed(headings, 'or')}"
            faults.append((f"columns.{role}", f"{fault} the {role} column: name {choice}"))
        return found[0] if len(found) == 1 else None

    def item() -> list[str] | None:
        if columns.item is not None:
            return [columns.item] if isinstance(columns.item, str) else columns.item
        places, products = _naming("place", unlisted), _naming("product", unlisted, own_name="item")
        if len(places) <= 1 and len(products) <= 1:
            return [*places, *products]
        message = f"{listed([*places, *products])} could each tell items apart: name the one, or list the ones, that do"
        faults.append(("columns.item", message))
        return None

    roles = {"date": one("date", unlisted), "item": item()}
    return roles | {role: one(role, free) for role in ("units", *OPTIONAL_ROLES)}, faults


def fitting(role: str, headings: Sequence[str], own_name: str | None = None) -> list[str]:
    """The column with the role's own name, or else those with a usual heading for it."""
    if own := find(own_name or role, headings):
        return [own]
    usual = [heading for heading in headings if has_role(heading, role)]
    # An export may have a week or a month beside the date itself.
    exact = [name for name in usual if simplify(name) not in ("day", "week", "month", "period", "weekend")]
    return exact if role == "date" and exact else usual


def _naming(role: str, headings: Sequence[str], own_name: str | None = None) -> list[str]:
    choices = [fitting(role, headings, own_name), *(fitting(stand_in, headings) for stand_in in STAND_INS[role])]
    return next(filter(None, choices), [])


def find(name: str, headings: Iterable[str]) -> str | None:
    """The heading that is this name, in any case or spacing."""
    return next((heading for heading in headings if simplify(heading) == simplify(name)), None)


def listed(names: Sequence[str], last: str = "and", most: int = 12) -> str:
    shown = [repr(name[:60]) for name in names[:most]] + [f"{len(names) - most:,} more"] * (len(names) > most)
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def item_columns_in(headings: Sequence[str], item: Sequence[str]) -> dict[str, str]:
    """For each item column that another table has, its name there. That table's `SKU` is the history's `StockCode`."""
    found = {name: name for name in item if find(name, headings)}
    others = [heading for heading in headings if not find(heading, item)]
    for role, own_name in (("place", None), ("product", "item")):
        wanted, offered = [name for name in item if has_role(name, role)], fitting(role, others, own_name)
        if len(wanted) == len(offered) == 1:
            found.setdefault(wanted[0], offered[0])
    if len(item) == 1 and not found and (own := find("item", others)):
        found[item[0]] = own
    return {name: found[name] for name in item if name in found}


def name_item(item: dict[str, str]) -> str:
    """For a message, such as `store '4', product '101'`."""
    return ", ".join(f"{column[:40]} {value[:60]!r}" for column, value in item.items()) or "the item"
