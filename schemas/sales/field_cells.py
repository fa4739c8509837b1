"""The columns of `items` or `suppliers` that fill fields of the request, and the typing of their cells."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from schemas.common import Notice
from schemas.sales.durations import SPANS, days_in, span_in_cells
from schemas.sales.item_fields import ItemField, field_columns
from schemas.tables import Table, Want, simplify
from schemas.tables.cells import Cells
from schemas.tables.columns import build_table, read_leniently
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import Column, RawTable
from schemas.tables.vocabulary import Headings, headed

_LIMITS = ("pack_size", "min_quantity")


class FieldCells:
    def __init__(
        self,
        fields: Sequence[ItemField],
        columns: Mapping[str, Column],
        assigned: Collection[str | None],
        is_cost_needed: bool,
    ) -> None:
        """`assigned` are the uses that `headings` gives."""
        self._fields, self._is_cost_needed = fields, is_cost_needed
        self._from_export = {path for path in _LIMITS if path in assigned}
        self.found = field_columns(fields, list(columns))
        """The columns of each field that has any."""
        paths = [field.path for field in fields]
        for span, in_days in SPANS.items():
            # Under another heading, a bare number might be days or periods.
            worded = [name for name in Headings([]).ranked(span, columns) if span_in_cells(columns[name], None)]
            if worded and not self.found.keys() & {span, in_days} and in_days in paths:
                self.found[in_days] = worded[:1]
        for path in (path for path in _LIMITS if path in paths and path not in self.found):
            if names := [name for name in headed(path, columns) if _counts(columns[name])][:1]:
                self.found[path] = names
                self._from_export.add(path)

    def typed(
        self, raw: RawTable, cells: dict[str, Cells], wants: dict[str, Want], earlier: Sequence[Table], skip: bool
    ) -> Table:
        """`cells` and `wants` are the table's other columns."""
        factors, notices = dict[str, float](), list[Notice]()
        for field in self._fields:
            for name in list(self.found.get(field.path, [])):
                cells[name] = raw[name].cells
                wants[name] = Want("numbers" if re.search(r"\.\d+$", simplify(name)) else field.holds, blanks=True)
                is_price = field.path in ("price", "unit_cost") and not self._is_cost_needed and not raw.style.is_json
                if is_price or field.path in self._from_export:
                    bare = cells[name] if is_price else without_unit_word(cells[name], raw[name].sample)
                    values, notice = read_leniently(name, bare, raw.style)
                    # Stock systems write 0 for a product that comes in no pack.
                    cells[name] = Cells.of_numbers(values if is_price else values.set(values <= 0, None))
                    notices += filter(None, [notice])
                elif field.path in (*SPANS, *SPANS.values()) and (days := span_in_cells(raw[name], days_in(name))):
                    cells[name] = days
                    self.found[SPANS.get(field.path, field.path)] = self.found.pop(field.path)
                elif field.path in SPANS.values():
                    factors[name] = days_in(name) or 1
                elif field.path == "order_quantity" and name != field.path:
                    message = (
                        f"took {name!r} for your own orders, which are kept as they are: if it is something else, "
                        "rename the column, or ignore it under headings"
                    )
                    notices.append(Notice(code="columns_guessed", message=message))
        table = build_table(cells, wants, raw.rows, raw.style, earlier, bad=raw.bad, skip=skip)
        for name in (name for name, factor in factors.items() if factor != 1):
            table = replace(table, frame=table.frame.with_columns(pl.col(name) * factors[name]))
            message = f"read {name!r} as spans of {factors[name]:.3g} days each"
            notices.append(Notice(code="amounts_converted", message=message))
        return replace(table, notices=(*table.notices, *notices))


def _counts(column: Column) -> bool:
    """`12` and `12 pcs` do, and `6 x 330 ml` does not."""
    return Column(without_unit_word(column.cells, column.sample), column.style).is_numeric
