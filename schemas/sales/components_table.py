"""From a list of bundles, recipes or bills of materials to rows of a product, a component and a quantity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import polars as pl

from schemas.common import Notice
from schemas.sales.common_fields import SalesFields
from schemas.sales.item_labels import known_products
from schemas.sales.matching import filled_columns, find_products, loosely, naming_columns, shown
from schemas.sales.roles import FrameRoles, counted, find, listed
from schemas.sales.side_tables import ComponentsColumns, no_rows, text_column
from schemas.tables import Table, TableError, Want, simplify
from schemas.tables.cells import Cells, only, positions
from schemas.tables.columns import BadCells, build_table
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import Column, RawTable, Source
from schemas.tables.vocabulary import WEAK, Headings, core_of, headed

_SIDES = ("product", "component")
_AMOUNT = Want("numbers", negatives=False, is_round=True)


def read_components(options: SalesFields, source: Source, earlier: Mapping[str, Table], seen: dict[str, Any]) -> Table:
    """`seen` gets each column's use, also before a refusal."""
    headings = [name for name in dict.fromkeys(source.headings) if name]
    if (columns := filled_columns(source, headings)) is None:
        return no_rows("components")
    products = _Products(options, earlier, columns)
    naming = _naming_columns(columns)
    sides = {side: products.likeliest(names, side, columns) for side, names in naming.items() if names}
    others = [name for name in columns if not any(name in names for names in naming.values())]
    quantity, makes = _amount_columns(others)
    uses = {name: side for side, name in sides.items()} | {quantity: "quantity", makes: "yield"}
    seen.update({name: use for name, use in uses.items() if name})
    if lacking := [side for side in _SIDES if side not in sides]:
        raise TableError.at(
            None, None, f"nothing says which {lacking[0]} a row is for: add a column headed {lacking[0]}"
        )
    unused = [name for name in others if name not in uses and simplify(name)]
    if not quantity and (numeric := [name for name in unused if columns[name].is_numeric]):
        raise TableError.at(None, numeric[0], "no column is known to be the quantity: head the right one quantity")

    marks = {
        name: Want("labels", side == "product", known=products.among(columns[name])) for side, name in sides.items()
    }
    raw = source.data(marks | ({quantity: _AMOUNT} if quantity else {}))
    source.check_unique(filter(None, uses))
    if not raw.style.is_json:
        raw = _under_their_bundles(raw, sides, quantity, makes)
    table = _typed(raw, sides, quantity, makes, source.skips_bad_rows)
    named = [column for side, name in sides.items() for column in products.named(table, name, side)]
    amounts = table.frame[quantity] if quantity else pl.repeat(1.0, len(table), eager=True)
    amounts = amounts / table.frame[makes].fill_null(1) if makes else amounts
    table = replace(table, frame=products.spelt_alike(pl.DataFrame([*named, amounts.alias("quantity")])))
    _check_circles(table, sides["component"])
    notices = [*raw.notices, *table.notices, *_notices(table, quantity, makes, unused)]
    found = ComponentsColumns(sides["product"], sides["component"], quantity, products.column, products.variants)
    return replace(table, headings=tuple(headings), notices=tuple(notices), uses=found._asdict())


def component_records(table: Table) -> list[dict[str, Any]]:
    """As JSON that reads the same, whichever codes or names the file had."""
    return table.frame.select(*(pl.col(text_column(side)).alias(side) for side in _SIDES), "quantity").to_dicts()


class _Products:
    """Those of the history and of `items`, by any of their codes and names."""

    def __init__(self, options: SalesFields, earlier: Mapping[str, Table], columns: Mapping[str, Column]) -> None:
        history = earlier["history"]
        roles = options.roles_of(history)
        self.column = roles.product or _product_column(history, roles, columns)
        aliases = history.aliases
        if aliases is None or self.column not in aliases:
            aliases = pl.DataFrame({self.column: history.labels(self.column)})
        self.variants = [name for name in roles.item if name != self.column and name in aliases]
        self._tables = [replace(history, aliases=aliases), *(earlier[name] for name in earlier if name == "items")]

    def likeliest(self, names: Sequence[str], side: str, columns: Mapping[str, Column]) -> str:
        """Of a code and a name, the one that finds more products. Codes come first."""
        return side if side in names else max(names, key=lambda name: len(self.among(columns[name])))

    def among(self, column: Column) -> frozenset[str]:
        text = shown(column).drop_nulls()
        return frozenset(text.filter(find_products(text, self.column, [], self._tables)[self.column].is_not_null()))

    def named(self, table: Table, heading: str, side: str) -> list[pl.Series]:
        text = table.frame[heading].cast(pl.String)
        found = known_products(text, self.column, self.variants, self._tables, table.rows, heading)
        variants = (found[name].alias(f"{side}.{name}") for name in self.variants)
        return [found[self.column].fill_null(text).alias(side), *variants, text.alias(text_column(side))]

    def spelt_alike(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A bundle within a bundle may be in no other table, and be spelt in two ways in this one."""
        both = pl.concat([frame[side] for side in _SIDES])
        is_new = find_products(both, self.column, [], self._tables)[self.column].is_null()
        first = pl.DataFrame({"text": both, "key": loosely(both)}).select(pl.col("text").first().over("key"))[:, 0]
        both = first.zip_with(is_new, both)
        return frame.with_columns(product=both[: frame.height], component=both[frame.height :])


def _product_column(history: Table, roles: FrameRoles, columns: Mapping[str, Column]) -> str:
    """Where no heading of the history says, the item column whose values this table has most of."""
    if not roles.item:
        raise TableError.at(None, None, "the history has no item column, so it has no bundles: name it as columns.item")
    texts = pl.concat([pl.Series(dtype=pl.String), *(loosely(shown(each)) for each in columns.values())]).implode()
    return max(roles.item, key=lambda name: loosely(pl.Series(history.labels(name))).is_in(texts).sum())


def _naming_columns(columns: Mapping[str, Column]) -> dict[str, list[str]]:
    """A plain `SKU` is the component beside `Bundle`, and the bundle beside `Component`."""
    by_code = sorted(columns, key=lambda name: bool(re.search(r"(?i)name|title|description", name)))
    found = {
        side: [name for name in by_code if headed(kind, [name, core_of(name)])]
        for side, kind in zip(_SIDES, ("bundle", "component"), strict=True)
    }
    plain = [name for name in naming_columns(Headings([]), list(columns)) if not any(name in n for n in found.values())]
    if "product" in plain and (found["component"] or not found["product"]):
        found["product"].append(plain.pop(plain.index("product")))
    elif not any(found.values()) and (own := find("product", plain)):
        found["product"].append(plain.pop(plain.index(own)))
    return {side: names or plain for side, names in found.items()} if any(found.values()) else found


def _amount_columns(headings: Sequence[str]) -> tuple[str | None, str | None]:
    """The component's quantity, and how many of the product it makes."""
    own, plain = headed("component_quantity", headings), Headings([]).ranked("units", headings, WEAK)
    plain.sort(key=lambda name: simplify(name) != "quantity")
    plain = [name for name in plain if name not in own]
    makes = headed("yield", headings)
    if own and "/" in own[0]:
        # Odoo has the bill's own quantity beside that of each line.
        makes += plain[:1]
    return next(iter([*own, *plain]), None), next(iter(makes), None)


def _under_their_bundles(raw: RawTable, sides: Mapping[str, str], quantity: str | None, makes: str | None) -> RawTable:
    """A list often names a bundle only on its first row, or on a row of its own above its components."""
    is_named, is_filled = raw[sides["product"]].filled, raw[sides["component"]].filled
    is_title = is_named & ~is_filled & ~is_named.shift(-1, fill_value=True)
    if quantity:
        is_title &= ~raw[quantity].filled
    above = positions(len(raw)).set(~is_named, None).forward_fill().fill_null(0)
    filled = {sides["product"]: raw[sides["product"]].cells.take(above)}
    if makes:
        filled[makes] = raw[makes].cells.take(positions(len(raw)).zip_with(raw[makes].filled, above))
    return raw.with_cells(filled).without(is_title)


def _with_fractions(cells: Cells) -> Cells:
    """Recipes have `1/2`."""
    top, bottom = (cells.text.str.extract(r"^(\d{1,4}) ?/ ?([1-9]\d{0,3})$", part).cast(pl.Float64) for part in (1, 2))
    return replace(cells, text=only(top.is_null(), cells.text), number=(top / bottom).fill_null(cells.number))


def _typed(raw: RawTable, sides: Mapping[str, str], quantity: str | None, makes: str | None, skip: bool) -> Table:
    cells = {name: raw[name].cells for name in sides.values()}
    wants, bad = dict.fromkeys(cells, Want("labels")), list(raw.bad)
    for name in filter(None, (quantity, makes)):
        cells[name], wants[name] = (
            _with_fractions(without_unit_word(raw[name].cells, raw[name].sample)),
            _AMOUNT._replace(blanks=name == makes),
        )
        is_zero = (Column(cells[name], raw.style).numbers == 0).fill_null(False)
        bad.append(
            BadCells(is_zero.arg_true(), name, "is no quantity: send a number above 0, or remove the row", cells[name])
        )
    return build_table(cells, wants, raw.rows, raw.style, bad=bad, skip=skip)


def _check_circles(table: Table, heading: str) -> None:
    ends = (table.frame.select(pl.selectors.starts_with(side)).rows() for side in _SIDES)
    pairs, sorter = list(zip(*ends, strict=True)), TopologicalSorter[tuple[str, ...]]()
    for product, component in pairs:
        sorter.add(component, product)
    try:
        sorter.prepare()
    except CycleError as error:
        circle = error.args[1][1:]
        # It is the last of its rows that closes the circle.
        rows = dict(zip(pairs, table.rows, strict=True))
        last = max(range(len(circle)), key=lambda at: rows[circle[at - 1], circle[at]])
        circle = [*circle[last:], *circle[: last + 1]]
        names = [repr(" ".join(filter(None, each))[:60]) for each in circle]
        chain = ", which holds ".join(names[1:] if len(names) < 12 else [*names[1:10], "…", names[-1]])
        message = f"a bundle cannot hold itself, but {names[0]} holds {chain}: remove one of these rows"
        raise TableError.at(rows[circle[-2], circle[-1]], heading, message) from None


def _notices(table: Table, quantity: str | None, makes: str | None, unused: Sequence[str]) -> list[Notice]:
    notices = []
    if not quantity:
        message = "components has no quantities, so each row is one unit: add a column headed quantity"
        notices.append(Notice(code="columns_guessed", message=message))
    if makes:
        message = f"divided the quantities by {makes!r}, since they make that many of the product"
        notices.append(Notice(code="amounts_converted", message=message))
    pairs = table.frame.select(pl.selectors.starts_with(*_SIDES))
    if (is_repeated := pairs.is_duplicated()).any():
        first = pairs.filter(is_repeated).row(0, named=True)
        message = (
            f"added up {counted(int(is_repeated.sum()), 'row')} of components that repeat a pair, such as "
            f"{first['component'][:60]!r} in {first['product'][:60]!r}: remove any copies"
        )
        notices.append(Notice(code="rows_added", message=message))
    if unused:
        message = (
            f"ignored {listed(unused)} in components: it takes product, component and quantity, counted in the unit "
            "of the component's own stock"
        )
        notices.append(Notice(code="columns_ignored", message=message))
    return notices
