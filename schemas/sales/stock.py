"""What a stock list has free to sell and on its way: less what is committed, never below zero, over all locations."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple, Self

import polars as pl

from schemas.common import Notice
from schemas.sales.roles import counted, listed
from schemas.sales.side_tables import BELOW_ZERO
from schemas.tables import Table, TableError
from schemas.tables.cells import Cells, positions
from schemas.tables.raw import Column, RawTable
from schemas.tables.vocabulary import USUAL, Headings, letters, words

_ADDED, _AVERAGED = ("on_hand", "on_order"), ("unit_cost", "price", "current_price")


class StockColumns(NamedTuple):
    on_hand: list[str]
    """One, or one for each location."""
    deducted: list[str]
    """Committed to orders, or unfit for sale."""
    available: list[str]
    """What is free to sell, where nothing else says what is committed."""
    incoming: list[str]

    @classmethod
    def among(
        cls, meanings: Headings, columns: Mapping[str, Column], fields: Sequence[str], places: Sequence[str]
    ) -> Self:
        """`places` are the stores and the warehouse."""
        if "on_hand" not in fields:
            return cls([], [], [], [])
        numeric = [name for name, column in columns.items() if column.is_numeric or _is_untracked(column)]

        def first(role: str) -> list[str]:
            return meanings.ranked(role, numeric)[:1]

        own = [name for name in columns if letters(name) == "onhand"]
        usual = own or meanings.ranked("stock", columns, USUAL)
        if rivals := [name for name in usual[1:] if not columns[name].keys.equals(columns[usual[0]].keys)]:
            raise TableError.at(None, rivals[0], f"{usual[0]!r} gives on_hand too: remove or rename one of them")
        counts = [name for name in numeric if "in_stock" not in meanings.of(name) or (columns[name].numbers > 1).any()]
        available = meanings.ranked("available", counts)[:1] or [
            n for n in first("available") if letters(n) != "instock"
        ]
        on_hand = usual[:1] or first("stock") or [name for name in numeric if not meanings.of(name) and _location(name)]
        known = set(map(letters, places))
        on_hand = on_hand or [name for name in numeric if _place_in(name, known) and not name.isdigit()]
        # A bare quantity is the stock, but a quantity sold is not.
        bare = [name for name in numeric if letters(name) in words("count")]
        on_hand = on_hand or ([] if available else bare[:1])
        deducted = [*first("committed"), *first("unavailable")] if on_hand else []
        incoming = [] if any(letters(name).rstrip("0123456789") == "onorder" for name in columns) else first("incoming")
        # Amazon has a column for each stage of a shipment.
        stages = [name for name in meanings.ranked("incoming", numeric) if letters(name).startswith("afninbound")]
        if not on_hand:
            return cls(available, [], [], stages or incoming)
        return cls(on_hand, deducted, [] if first("committed") else available, stages or incoming)

    def names(self) -> list[str]:
        return [name for names in self for name in names]

    def fields(self) -> dict[str, list[str]]:
        return {field: names for field, names in zip(_ADDED, (self.on_hand, self.incoming), strict=True) if names}

    def deductions(self) -> dict[str, str]:
        return dict.fromkeys(self.deducted, "committed") | dict.fromkeys(self.available, "available")

    def settle(self, table: Table) -> tuple[Table, dict[str, list[str]]]:
        """With `on_hand` and `on_order` in the first of their columns, and those columns by field."""
        frame, said = table.frame, []
        if self.incoming:
            frame = frame.with_columns(_sum([pl.col(name) for name in self.incoming]).alias(self.incoming[0]))
            said += [f"took {listed(self.incoming)} as on order, and as there at the start"] * frame[
                self.incoming[0]
            ].gt(0).any()
            frame = frame.with_columns(pl.concat_list(pl.col(self.incoming[0]).fill_null(0).clip(0)))
        if self.on_hand:
            name, counts = self.on_hand[0], [pl.col(name) for name in self.on_hand]
            gross = _sum([count.clip(0) for count in counts])
            net = gross - pl.sum_horizontal(0, *(pl.col(each).abs() for each in self.deducted))
            net = pl.min_horizontal(net, *map(pl.col, self.available))
            below = pl.any_horizontal(net < 0, *(count < 0 for count in counts)).fill_null(False)
            if cut := frame.select((net < gross).sum()).item():
                how = (
                    f"kept to {listed(self.available)}"
                    if self.available
                    else f"took {listed(self.deducted)} off the stock"
                )
                said.append(f"{how} on {counted(cut, 'row')}, since only the rest is free to sell")
            said += [f"added up {listed(self.on_hand)}"] * (len(self.on_hand) > 1)
            frame = frame.with_columns(net.clip(0).alias(name), below.alias(BELOW_ZERO))
        notices = (Notice(code="stock_adjusted", message=message) for message in said)
        fields = {field: names[:1] for field, names in self.fields().items()}
        spent = [name for name in self.names() if [name] not in fields.values()]
        return replace(table, frame=frame.drop(spent), notices=(*table.notices, *notices)), fields


def _is_untracked(column: Column) -> bool:
    return bool(column.labels_in(words("no_number")))


def _sum(terms: Sequence[pl.Expr]) -> pl.Expr:
    """Blank where all are."""
    return pl.when(pl.any_horizontal(term.is_not_null() for term in terms)).then(pl.sum_horizontal(terms))


def _location(heading: str) -> str | None:
    """Of a heading such as Square's `Current Quantity High Street`."""
    text = letters(heading)
    prefix = max((word for word in words("stock_at") if text.startswith(word)), key=len, default=None)
    return None if prefix is None or any(word in text for word in words("not_stock")) else text.removeprefix(prefix)


def _place_in(heading: str, known: Collection[str]) -> str | None:
    """The known place whose stock a column is, such as `North`, `Stock North` or `On hand North`."""
    text = letters(heading)
    forms = (_location(heading), text, text.removeprefix("stock"), text.removesuffix("stock"))
    return next((form for form in forms if form and form in known), None)


def stock_by_place(raw: RawTable, on_hand: Sequence[str], place: str, labels: Sequence[str]) -> RawTable | None:
    """With a row for each location of the history that has a column of stock. None if the columns name none."""
    known = {letters(label): label for label in labels if label}
    if not (columns := {known[at]: name for name in on_hand if (at := _place_in(name, known))}):
        return None
    count, height = len(columns), len(raw)
    index = positions(count * height)
    counts = Cells.concat([raw[name].cells for name in columns.values()]).take(index % count * height + index // count)
    return raw.take(index // count).with_cells(
        {on_hand[0]: counts, place: Cells.of_text(pl.Series(list(columns)), index % count)}
    )


def add_up_rows(
    table: Table, keys: list[str], parts: Mapping[str, pl.Series], fields: Mapping[str, list[str]]
) -> tuple[Table, list[str]]:
    """One row for an item that has several, if the columns `parts` tell them apart. Also the columns that do.

    Any other item that is listed twice stays so, and is refused.
    """
    frame = table.frame
    item = frame.select(pl.struct(keys).rank("dense"))[:, 0] if keys else pl.zeros(len(frame), pl.UInt32, eager=True)
    if not item.is_duplicated().any() or not parts:
        return table, []
    marks = pl.DataFrame(parts).with_columns(item.alias("\0item"))
    used = [name for name in parts if marks.select(name, "\0item").n_unique() > item.n_unique()]
    if marks.is_duplicated().any():
        return table, []
    field_of = {name: field for field, names in fields.items() for name in names}
    merged = []
    for column in frame:
        values, field = pl.col(column.name), field_of.get(column.name)
        if column.name == BELOW_ZERO:
            merged.append(values.any())
        elif field in _ADDED and column.dtype == pl.Float64:
            merged.append(pl.when(values.count() > 0).then(values.sort().sum()))
        elif field in _ADDED:
            merged.append(values.drop_nulls())
        elif field in _AVERAGED:
            merged.append(values.sort().mean().round_sig_figs(12))
        else:
            if field and frame.group_by(item).agg(values.drop_nulls().n_unique() > 1)[column.name].any():
                remedy = f"an item's rows for each {listed(used, 'or')} are added up, but differ here: make them agree"
                raise TableError.at(None, column.name, remedy)
            merged.append(values.drop_nulls().sort().first())
    rows = frame.with_columns(table.rows.alias("\0row")).group_by(item.alias("\0item"), maintain_order=True)
    rows_added = rows.agg(*merged, pl.col("\0row").first())
    for name in (name for name in fields.get("on_order", []) if frame[name].dtype != pl.Float64):
        totals = [
            [sum(due) for due in zip_longest(*lists, fillvalue=0.0)] or None for lists in rows_added[name].to_list()
        ]
        rows_added = rows_added.with_columns(pl.Series(name, totals, dtype=pl.List(pl.Float64)))
    message = f"made {counted(rows_added.height, 'item')} of {len(frame):,} rows, by adding up over {listed(used)}"
    notices = (*table.notices, Notice(code="stock_adjusted", message=message))
    return replace(table, frame=rows_added.select(frame.columns), rows=rows_added["\0row"], notices=notices), used
