"""From a sales export to a table with one date, item, count of units and unit price on each row."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import polars as pl

from schemas.base import invalid
from schemas.common import Notice
from schemas.sales import duplicates
from schemas.sales.amounts import Amounts
from schemas.sales.common_fields import SalesFields
from schemas.sales.fill_down import fill_down
from schemas.sales.item_identity import identify
from schemas.sales.item_labels import label_columns, read_text
from schemas.sales.line_filters import Movements, keep_where, negative_kind, without_cancelled
from schemas.sales.role_detection import Detected, detect_roles
from schemas.sales.roles import OPTIONAL_ROLES, FrameRoles, as_list, counted, find
from schemas.sales.side_tables import text_column
from schemas.tables import Table, Want
from schemas.tables.cells import Cells, positions
from schemas.tables.columns import build_table, name_rows, read_leniently
from schemas.tables.date_parts import join_date
from schemas.tables.numbers import without_unit_word
from schemas.tables.raw import RawTable, Source
from schemas.tables.wide_format import CELL, DATE, UNITS, melt, stack

_LABEL, _NUMBER = Want("labels", blank_label=""), Want("numbers", blanks=True)
_UNITS = Want("numbers", blanks=True, is_summed=True)


def read_history(options: SalesFields, source: Source, kept: Sequence[str], seen: dict[str, Any]) -> Table:
    """`kept` are further columns of labels. `seen` gets the roles as soon as they are known, also before a refusal."""
    found = detect_roles(options, source, kept)
    seen.update(found.roles())
    found.check()
    _check_features(options, found)
    raw = source.data(_marks_of_data(options, found, source))
    raw = _without_remarks(fill_down(replace(raw, notices=(*raw.notices, *found.notices)), found), found)
    raw = without_cancelled(keep_where(raw, options.where), found, options.where)
    movements = Movements(raw, found, options.where)
    history = _History(options, found, movements.raw, source, kept)
    history.mend_signs(movements)
    history.drop_copies()
    table = history.finish()
    seen.update(table.uses["export"])
    return table


def _check_features(options: SalesFields, found: Detected) -> None:
    for role, names in found.roles().items():
        for name in (name for name in options.features if role != "price" and find(name, as_list(names))):
            why = "is used already" if role in ("date", "item") else "is not known in advance"
            remedy = f', or send "" as columns.{role}' if role in OPTIONAL_ROLES else ""
            message = f"{name!r} is the {role} column, which {why}: remove it here{remedy}"
            raise invalid(f"features.{options.features.index(name)}", message)


def _marks_of_data(options: SalesFields, found: Detected, source: Source) -> dict[str, Want]:
    """The columns by which a row of data is told from a total or a note. Only units show a total."""
    columns = source.survey([])
    rows = max(column.count for column in columns.values())
    wants = dict.fromkeys(options.features, Want("either", blanks=True))
    for name in (*found.date, *found.places, *found.products[:1]):
        is_sparse = columns[find(name, columns) or name].count < 0.8 * rows
        wants[name] = Want("dates" if found.date == [name] else "labels", blanks=is_sparse)
    amounts = [*found.revenues[:1], *filter(None, [found.optional.get("price")])]
    wants |= {name: _NUMBER for role, name in found.optional.items() if role in ("price", "unit_cost", "stock")}
    return wants | dict.fromkeys(found.dated or as_list(found.units) or amounts[:1], _UNITS)


def _without_remarks(raw: RawTable, found: Detected) -> RawTable:
    """A row with neither a date nor units says nothing of sales."""
    if found.dated or not isinstance(found.units, str) or not found.units or raw[found.units].count == len(raw):
        return raw
    if not (empty := raw.sound(~raw[found.units].filled & ~raw[found.date[0]].filled)).any() or empty.all():
        return raw
    message = f"left out {name_rows(raw.rows.filter(empty), raw.origins)}, with neither a date nor units"
    return raw.without(empty).noting("notes_left_out", message)


class _History:
    """The typed table, beside the export's own cells for each of its rows."""

    def __init__(
        self, options: SalesFields, found: Detected, raw: RawTable, source: Source, kept: Sequence[str]
    ) -> None:
        self._options, self._found, self._notices = options, found, list[Notice]()
        raw, product, variants, self._aliases = identify(raw, found, options.columns.item is not None)
        sent = options.columns.item
        self._item = as_list(sent) if sent is not None else [*found.places, *filter(None, [product]), *variants]
        self._raw, self._product = raw, product
        self._date = found.date[0] if len(found.date) == 1 else DATE if found.dated else self._unused(DATE)
        self._units = found.units if isinstance(found.units, str) and found.units else self._unused(UNITS)
        self._table = self._typed(source, kept)
        self._at = raw.rows.search_sorted(self._table.rows) if self._is_reshaped() else positions(len(raw))

    def _is_reshaped(self) -> bool:
        return bool(self._found.dated) or isinstance(self._found.units, list) or len(self._table) != len(self._raw)

    def _unused(self, name: str) -> str:
        return self._unused(f"{name} read") if find(name, self._found.headings) else name

    def _typed(self, source: Source, kept: Sequence[str]) -> Table:
        options, found, raw = self._options, self._found, self._raw
        cells: dict[str, Cells] = {}
        wants: dict[str, Want] = {}
        if not found.dated:
            cells[self._date] = join_date({name: raw[name] for name in found.date}, options.period == "week")
            wants[self._date] = Want("dates")
        for name in found.dated or as_list(found.units):
            cells[name], wants[name] = without_unit_word(raw[name].cells, raw[name].sample), CELL
        if found.units == "":
            cells[self._units], wants[self._units] = Cells.of_numbers(pl.repeat(1.0, len(raw), eager=True)), CELL
        # A blank store is a store of its own.
        wants |= {
            name: _LABEL if name != self._product or len(self._item) > 2 else Want("labels") for name in self._item
        }
        wants |= {name: _NUMBER for role, name in found.optional.items() if role in options.exact_roles}
        if "price" in options.exact_roles and "price" not in found.optional:
            wants[found.revenues[0]] = _NUMBER
        if in_stock := found.optional.get("in_stock"):
            wants[in_stock] = Want("flags", blanks=True)
        for name in (name for name in options.features if not find(name, [found.optional.get("price", "")])):
            wants[name] = Want("either", blanks=True)
        groups = [name for name in options.grouped_by if find(name, raw.columns) and not find(name, wants)]
        wants |= dict.fromkeys(groups, Want("labels", blanks=True))
        wants |= {find(name, raw.columns) or name: _LABEL for name in kept if not find(name, wants)}
        source.check_unique(name for name in wants if name not in cells or name in found.headings)
        cells = {name: cells.get(name) or raw[name].cells for name in wants}
        table = build_table(
            cells, wants, raw.rows, raw.style, bad=raw.bad, skip=source.skips_bad_rows, origins=raw.origins
        )
        if isinstance(found.units, list):
            self._product = self._unused("item")
            self._item = [*self._item, self._product]
            return stack(table, found.units, self._product, self._units)
        return melt(table, found.dated, raw.style, source.header_row) if found.dated else table

    def _set(self, name: str, values: pl.Series) -> None:
        self._table = replace(self._table, frame=self._table.frame.with_columns(values.alias(name)))

    def _lines(self) -> pl.DataFrame:
        frame = self._table.frame
        item = pl.lit(0, pl.UInt64)
        for place, name in enumerate(self._item):
            item = item ^ pl.col(name).to_physical().hash(place)
        return frame.select(day=pl.col(self._date), units=pl.col(self._units), item=item)

    def _order(self) -> pl.Series | None:
        return self._raw[self._found.order].keys.gather(self._at) if self._found.order else None

    def mend_signs(self, movements: Movements) -> None:
        units = self._table.frame[self._units]
        returned = movements.returned(self._raw).gather(self._at)
        issued, others = (int((flags & ~returned).sum()) for flags in (units < 0, units > 0))
        if issued > others and (not others or movements.is_ledger or self._options.where):
            message = f"the sales in {self._units!r} are negative, so they were taken as goods issued"
            self._notices.append(Notice(code="signs_changed", message=message))
            units = 0.0 - units
        elif issued > others or (issued and others and 5 * issued > others):
            negative = pl.repeat(False, len(self._raw), eager=True).scatter(self._at.filter(units < 0), True)
            where = negative_kind(self._raw, negative, [self._units, self._date, *self._item])
            if issued > others:
                remedy = f"if they are goods issued, send {where}" if where else "send sales as positive numbers"
                raise invalid("history", f"most rows of {self._units!r} are negative, which means returns: {remedy}")
            if where:
                message = (
                    f"took {counted(issued, 'negative line')} for returns: if they are the goods issued, send {where}"
                )
                self._notices.append(Notice(code="stock_movements", message=message))
        if count := int((returned & (units > 0)).sum()):
            message = f"took {counted(count, 'line')} marked as a return off the sales"
            self._notices.append(Notice(code="signs_changed", message=message))
            units = (-units.abs()).zip_with(returned, units)
        self._set(self._units, units)

    def drop_copies(self) -> None:
        found, origins = self._found, self._raw.origins
        if origins:
            part = pl.Series([first for first, _ in origins]).search_sorted(self._table.rows.cast(pl.Int64))
            self._drop(*duplicates.shared_by_files(self._lines(), part, self._order()))
        if found.units and isinstance(found.units, str) and not found.dated and len(self._table):
            used = [*found.date, *found.products, found.units, *found.of_role("line")[: found.order is None]]
            used = [find(name, self._raw.columns) or name for name in used]
            self._drop(*duplicates.doubled(self._lines(), self._raw, self._at, found.order, used))

    def _drop(self, copies: pl.Series | None, notice: Notice | None) -> None:
        self._notices += filter(None, [notice])
        if copies is not None and copies.any():
            self._table, self._at = self._table.take(~copies), self._at.filter(~copies)

    def finish(self) -> Table:
        found, raw, told = self._found, self._raw, set[str]()

        @cache
        def typed(name: str) -> tuple[pl.Series, Notice | None]:
            if name in self._table.frame.columns and self._table.frame[name].dtype == pl.Float64:
                return self._table.frame[name], None
            values, notice = read_leniently(name, raw[name].cells, raw.style)
            return values.gather(self._at), notice

        def read(name: str, role: str) -> tuple[pl.Series, bool]:
            values, notice = typed(name)
            if notice and role and name not in told:
                told.add(name)
                self._notices.append(notice)
            return values, raw[name].sample.text.str.contains("%").any()

        amounts = Amounts(self._lines(), found, self._options.columns, read, cache(self._order))
        price, cost, stock = amounts.price(), amounts.unit_cost(), found.optional.get("stock")
        export = (
            dict.fromkeys(OPTIONAL_ROLES) | amounts.roles | {r: found.optional.get(r) for r in ("in_stock", "stock")}
        )
        if price is None and "price" in self._options.needed_roles:
            message = f"{found.revenues[0]!r} is the total of a whole order, so no line has a price: name the prices"
            raise invalid("columns.price", message)
        names = export["price"] or export["revenue"], export["unit_cost"] or export["total_cost"], stock
        for name, values in zip(names, (price, cost, read(stock, "stock")[0] if stock else None), strict=True):
            if name and values is not None:
                self._set(name, values)
        self._add_labels()
        roles = FrameRoles(self._date, self._item, self._units, *names[:2], export["in_stock"], stock, self._product)
        item = [name for name in self._item if not isinstance(found.units, list) or name != self._product]
        return replace(
            self._table,
            headings=tuple(found.headings),
            notices=(*raw.notices, *self._table.notices, *self._notices, *amounts.notices),
            uses={
                "frame": roles._replace(stock_is_current=self._is_current(stock))._asdict(),
                "export": found.roles() | export | {"item": item},
            },
            aliases=self._aliases,
        )

    def _add_labels(self) -> None:
        """The supplier and the name on each line, for the items that `items` does not give them."""
        wanted = [field for field in ("supplier", "name") if field in self._options.label_fields]
        # Beside the product's own name, a description is a remark.
        if self._found.meanings.ranked("product_name", [self._product or ""]):
            wanted = wanted[:1]
        filled = {name: column for name, column in self._raw.columns.items() if column.count}
        found = label_columns(wanted, self._found.meanings, filled, [self._product or ""])
        for field, name in found.items():
            if (field != "name" or name in self._found.products) and (text := read_text(self._raw[name])) is not None:
                self._set(text_column(field), text.gather(self._at))

    def _is_current(self, stock: str | None) -> bool:
        """Some reports put today's stock beside every past sale."""
        if stock is None or (values := self._table.frame[stock]).has_nulls() or not (values > 0).any():
            return False
        lines = self._lines().select("item", stock=values)
        return lines.n_unique() == lines["item"].n_unique() < lines.height / 3
