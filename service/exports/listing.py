"""A result that lists items, such as orders or prices, as a table with a line for each entry."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json

from schemas.common import Listed
from service.exports.cells import csv_of, rounded
from service.exports.summary import labels_of
from service.grids.flatten import as_cell, join_warnings
from service.grids.plan import Outline
from solvers.registry import PROBLEMS

# A forecast has dozens of quantiles, and three say what a reader of a table wants to know.
_DEMAND = {"demand_p10": 0.1, "demand_p50": 0.5, "demand_p90": 0.9}
_RISK = re.compile(r"result\.items\.\d+\.risk\.\w+")
_NOTES = ("warnings", "error.code", "error.detail")
# An order's further fields, which follow the others so that no column moves. Each has a column only if the list has
# any value in the fields beside it, so a plain list stays short and a list's columns do not change from week to week.
_FURTHER = {
    "name": ["name"],
    "supplier": ["supplier"],
    "supplier_code": ["supplier_code"],
    "source": ["warehouse"],
    "needed_quantity": ["supplier", "warehouse"],
    "lasts_until": ["supplier"],
    "unit_cost": ["supplier"],
    "value": ["unit_cost"],
    "reorder_point": ["reorder_point"],
    "order_up_to": ["reorder_point"],
    "stockout_date": ["reorder_point"],
    "periods_of_cover": ["reorder_point"],
    "sales_at_risk": ["sales_at_risk"],
    "excess_units": ["reorder_point"],
    "excess_value": ["excess_value"],
}
_JSON_ONLY = ("purchase_order", "units_at_risk")


class Listing(NamedTuple):
    """The columns, in order. A field of the result keeps its name, so a price list can be sent back as `future`."""

    field: str
    """The list in the result."""
    model: type[Listed]
    items: list[str]
    origins: list[str]
    """What tells the rows of a batch or sweep apart, where the item columns do not."""
    figures: list[str]
    notes: list[str]
    further: list[str]
    is_single: bool
    is_grouped: bool
    """Whether the rows are the parts of one history, so that their figures add up."""

    @classmethod
    def of(cls, outline: Outline, columns: list[str]) -> "Listing | None":
        """`columns` are those of the flattened rows. None for a problem that lists no items."""
        if (listed := PROBLEMS[outline.problem].listing) is None:
            return None
        field, model = listed
        prefix = f"result.{field}.0.item."
        items = [column.removeprefix(prefix) for column in columns if column.startswith(prefix)]
        items += ["name"] * ("item" not in model.model_fields)
        values = [column for column in columns if column.startswith("values.")]
        is_grouped = outline.kind == "batch" and bool(values)
        if is_grouped:
            origins = [column for column in values if column.removeprefix("values.") not in items]
        else:
            origins = [] if outline.kind == "solve" else ["id" if "id" in columns else "index", *values]
        apart = ("item", "name", *((*_FURTHER, *_JSON_ONLY) if field == "orders" else ()))
        names = [name for name in model.model_fields if name not in apart]
        filled = {column.removeprefix("result.orders.0.") for column in columns}
        filled |= {"warehouse"} if "result.warehouse.name" in columns else set()
        further = [name for name, signs in _FURTHER.items() if field == "orders" and filled.intersection(signs)]
        risks = dict.fromkeys(f"risk.{column.rpartition('.')[2]}" for column in columns if _RISK.fullmatch(column))
        figures = [part for name in names for part in {"demand": [*_DEMAND], "risk": [*risks]}.get(name, [name])]
        notes = list(_NOTES if "error.code" in columns else _NOTES[:1])
        return cls(field, model, items, origins, figures, notes, further, outline.kind == "solve", is_grouped)

    @property
    def headings(self) -> list[str]:
        fixed = [*self.figures, *self.notes]
        items = [f"item.{name}" if name in fixed else name for name in self.items]
        origins = [column.removeprefix("values.") for column in self.origins]
        origins = [f"values.{name}" if name in fixed + items else name for name in origins]
        further = [f"order.{name}" if name in items + origins else name for name in self.further]
        return [*items, *origins, *fixed, *further]

    def lines(self, row: dict[str, Any]) -> Iterator[list[Any]]:
        """A result's warnings go on its first line. A row that failed has one line, with its error."""
        values, result, error = row.get("values", {}), row.get("result", {}), row.get("error", {})
        origins = [_origin(row, column) for column in self.origins]
        warnings = join_warnings([*row.get("warnings", ()), *result.get("warnings", ())])
        notes = [warnings, error.get("code"), error.get("detail")][: len(self.notes)]
        for entry in result.get(self.field) or [{"item": values if self.is_grouped else {}}]:
            shown = entry | {"flags": ", ".join(entry.get("flags", ())) or None}
            if demand := entry.get("demand"):
                found = np.interp(list(_DEMAND.values()), demand["levels"], demand["values"]).tolist()
                shown |= zip(_DEMAND, found, strict=True)
            shown |= {f"risk.{name}": value for name, value in entry.get("risk", {}).items()}
            labels = map(labels_of(entry).get, self.items)
            yield [*labels, *origins, *map(shown.get, self.figures), *notes, *map(entry.get, self.further)]
            notes = [None] * len(notes)


def _origin(row: dict[str, Any], column: str) -> Any:
    is_value = column.startswith("values.")
    return as_cell(row["values"][column.removeprefix("values.")]) if is_value else row.get(column, row["index"])


def rows_in(lines: bytes) -> Iterator[dict[str, Any]]:
    return map(from_json, lines.split(b"\n"))


def csv_of_listing(lines: bytes, listing: Listing) -> bytes:
    return csv_of_entries(rows_in(lines), listing)


def csv_of_entries(rows: Iterable[dict[str, Any]], listing: Listing) -> bytes:
    first = len(listing.items) + len(listing.origins)
    is_money = [name.endswith(("price", "cost")) for name in listing.headings[first:]]
    listed = (line for row in rows for line in listing.lines(row))
    return csv_of([*line[:first], *map(rounded, line[first:], is_money)] for line in listed)
