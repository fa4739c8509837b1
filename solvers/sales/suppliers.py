"""Each item's supplier, under one spelling, and that supplier's row of `suppliers`."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.common import Notice
from schemas.sales.roles import counted, listed
from schemas.sales.side_tables import SuppliersColumns
from schemas.suggestions import nearly, suggest
from schemas.tables import Table
from schemas.tables.vocabulary import letters
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import Indices
from solvers.sales.catalogue import loosely
from solvers.sales.item_values import Objects, objects

_MOST_COMPARED = 200


class SupplierTerms(NamedTuple):
    """For each item, its supplier's. NaN where a term is not given."""

    order_cost: Array
    min_order_value: Array
    free_freight_value: Array
    max_load: Array
    order_days: Mask
    """Items by weekdays from Monday. Every day, where none is given."""

    @classmethod
    def of(cls, table: Table | None, rows: Indices) -> "SupplierTerms":
        columns = SuppliersColumns(**table.uses) if table else SuppliersColumns("", {}, None)

        def read(name: str | None) -> Array:
            return np.append(table.numbers(name), np.nan)[rows] if table and name else np.full(len(rows), np.nan)

        fee, least, free, most = (read(next(iter(columns.fields.get(term, ())), None)) for term in cls._fields[:4])
        days = np.nan_to_num(read(columns.order_days), nan=127).astype(int)
        return cls(fee, least, free, most, (days[:, None] >> np.arange(7)) % 2 == 1)


def listed_names(table: Table | None) -> list[str]:
    return table.frame[table.uses["supplier"]].to_list() if table else []


def spelt_once(names: Objects, known: Sequence[str]) -> Objects:
    """As `known` spells each, or else as most items do."""
    counts = Counter(filter(None, names))
    spellings = [*known, *sorted(counts, key=lambda name: (-counts[name], name))]
    first: dict[str, str] = {}
    chosen = {name: first.setdefault(key, name) for name, key in zip(spellings, loosely(spellings), strict=True)}
    return objects(map(chosen.get, names))


def check_match(table: Table, used: set[str], is_group: bool, notices: list[Notice]) -> None:
    """`used` are the items' suppliers. One group of a history need not use every row, or any."""
    known = listed_names(table)
    strangers, spare = sorted(used.difference(known)), [name for name in known if name not in used]

    def refusal(name: str, message: str) -> SolveError:
        return SolveError(f"suppliers.{table.rows[known.index(name)]}.{table.uses['supplier']}", message)

    if not is_group:
        if not used:
            raise SolveError("suppliers", "no item has a supplier, so these terms fit none: add that column to items")
        for name in strangers[:_MOST_COMPARED]:
            if meant := _near_miss(name, spare):
                message = (
                    f"items are bought from {name!r}, which is not listed here, and none from {meant!r}: did you mean "
                    f"{meant}? Spell them alike, or add a row for {name!r}"
                )
                raise refusal(meant, message)
        if len(spare) == len(known):
            message = f"no item's supplier is listed here, such as {strangers[0]!r}: add its row, or "
            raise refusal(known[0], message + suggest(strangers[0], known))
        if spare:
            message = f"no item is bought from {listed(spare, 'or', 5)}, so those terms went unused"
            notices.append(Notice(code="unused_suppliers", message=message))
    if strangers:
        message = (
            f"suppliers has no row for {counted(len(strangers), 'supplier')}, {listed(strangers, most=5)}, whose items "
            "are planned with no terms: add the rows"
        )
        notices.append(Notice(code="unknown_supplier", message=message))


def _near_miss(name: str, spare: Sequence[str]) -> str | None:
    """`Acme` is near `Acme Ltd`, but `Farm 1` is not near `Farm 2`, nor `Supplier A` near `Supplier B`."""

    def marks(text: str) -> list[str]:
        return re.findall(r"\d+|(?<=\s)\w$", text.casefold())

    alike = [other for other in spare if marks(other) == marks(name)]
    pairs = ((other, *sorted((letters(name), letters(other)), key=len)) for other in alike)
    return nearly(name, alike) or next(
        (other for other, short, long in pairs if short[3:] and long.startswith(short)), None
    )
