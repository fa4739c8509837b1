"""Which lines of an export are sales: `where`, cancelled lines, and the kinds of line in a report or a ledger."""

import json
from collections.abc import Sequence
from typing import Any

import polars as pl

from schemas.base import invalid
from schemas.sales.common_fields import Where
from schemas.sales.role_detection import Detected
from schemas.sales.roles import as_list, counted, find, listed
from schemas.tables.labels import FLAGS, keys_of
from schemas.tables.raw import Column, RawTable
from schemas.tables.vocabulary import letters, says_cancelled, words

_MOST_SHOWN, _MOST_KINDS = 8, 20


def where_for(name: str, labels: Sequence[str], negated: bool = False) -> str:
    """For a message: the field as it would be sent."""
    values = [label[:60] for label in labels[:_MOST_SHOWN]]
    return f"where {json.dumps({name: {'not': values} if negated else values}, ensure_ascii=False)}"


def keep_where(raw: RawTable, where: Where) -> RawTable:
    for name, rule in where.items():
        values = rule.get("not", []) if isinstance(rule, dict) else rule if isinstance(rule, list) else [rule]
        column = raw[name]
        matched, unseen = _matching(column, values)
        dropped = raw.sound(matched if isinstance(rule, dict) else ~matched)
        seen = f"the column has {listed(list(column.labels), most=_MOST_SHOWN)}" if column.labels else "check them"
        if dropped.all():
            raise invalid(f"where.{name}", f"these values leave no row: {seen}")
        if dropped.any() or unseen:
            doubt = f". No row has {listed(unseen, 'or')}: {seen}" if unseen else ""
            message = f"left out {counted(int(dropped.sum()), 'row')} by the values of {name!r} that were asked for"
            raw = raw.without(dropped).noting("rows_filtered", message + doubt)
    return raw


def _matching(column: Column, values: Sequence[Any]) -> tuple[pl.Series, list[str]]:
    """The rows that have one of the values, and the values that no row has."""
    cells = column.cells.compact()
    keys, matched, unseen = keys_of(cells.shown().fill_null("")), [pl.repeat(False, len(cells.text), eager=True)], []
    for value in values:
        text = "" if value is None else str(value)
        if isinstance(value, bool):
            found = keys.is_in([word for word, meaning in FLAGS.items() if meaning == value] + [""] * (not value))
        elif isinstance(value, int | float):
            found = (keys.cast(pl.Float64, strict=False) == float(value)).fill_null(False)
        else:
            found = keys == keys_of(pl.Series([text]))[0]
        matched = [matched[0] | found]
        unseen += [text] * (not found.any())
    return cells.spread(matched[0]), unseen


def without_cancelled(raw: RawTable, found: Detected, where: Where) -> RawTable:
    """A column is left to `where` if that lists what to keep. Excluding more brings nothing back."""
    where = {name: rule for name, rule in where.items() if not (isinstance(rule, dict) and rule.get("not"))}
    flagged: list[tuple[str, pl.Series]] = []
    statuses = found.of_role("status")
    for name in (name for name in (*statuses, *_unexplained(raw, found)) if not find(name, where)):
        # Only under a heading that says so is a word such as `Draft` or `Failed` about the sale.
        labels = raw[name].labels_in(words("cancelled")) if name in statuses else []
        if labels := [*labels, *filter(says_cancelled, raw[name].labels)]:
            flagged.append((name, raw[name].is_one_of(labels)))
    for name in found.of_role("line_type"):
        if not find(name, where) and (labels := raw[name].labels_in(words("void"))):
            flagged.append((name, raw[name].is_one_of(labels)))
    for name in (*found.of_role("cancelled"), *found.of_role("order_cancelled")):
        if not find(name, where) and (marked := _marked(raw[name])) is not None:
            flagged.append((name, marked))
    if flagged := [(name, flags) for name, flags in flagged if raw.sound(flags).any()]:
        dropped = raw.sound(
            pl.select(pl.any_horizontal(flags.alias(str(n)) for n, (_, flags) in enumerate(flagged)))[:, 0]
        )
        names = [name for name, _ in flagged]
        keep = f"send where {json.dumps({name: {'not': []} for name in names}, ensure_ascii=False)} to keep them"
        if dropped.all():
            raise invalid("history", f"every line is cancelled, void or a draft, going by {listed(names)}: {keep}")
        message = (
            f"left out {counted(int(dropped.sum()), 'line')} that {listed(names)} marks as cancelled, void or a draft"
        )
        raw = raw.without(dropped).noting("cancelled_lines", f"{message}: {keep}")
    for name in (name for name in found.of_role("status") if not find(name, where)):
        if labels := raw[name].labels_in(words("doubtful")):
            count = counted(sum(raw[name].labels[label] for label in labels), "line")
            message = f"counted {count} whose {name!r} is {listed(labels, 'or')}: to leave them out, send"
            raw = raw.noting("doubtful_lines", f"{message} {where_for(name, labels, negated=True)}")
    return raw


def _unexplained(raw: RawTable, found: Detected) -> list[str]:
    """The columns of a few labels that have no role, and so may say what kind each line is."""
    if not found.products and not found.order:
        return []
    taken = [*found.products, *found.places, *found.variants, *as_list(found.units), *found.optional.values()]
    names = [name for name in raw.columns if name not in (*taken, *found.date, *found.dated, *found.features)]
    names = [name for name in names if found.meanings.of(name).keys() <= {"order"} and not _is_of_others(name)]
    return [name for name in names if 0 < len(raw[name].labels) <= _MOST_KINDS and raw[name].is_text]


def _is_of_others(heading: str) -> bool:
    """A subscription or an event may be cancelled, and the sale stand."""
    return any(word in letters(heading) for word in words("not_the_sale"))


def _marked(column: Column) -> pl.Series | None:
    """The rows with a yes, a date or a reason. None for a column that counts the units that were cancelled."""
    if column.is_numeric and not column.is_dated(counts_too=True) and (column.numbers.abs() > 1).any():
        return None
    cells = column.cells.compact()
    keys = keys_of(cells.shown())
    is_no = keys.is_in([word for word, meaning in FLAGS.items() if not meaning]) | keys.str.contains(
        r"^(?:n/?a|[\W0]*)$"
    )
    return column.filled & cells.spread(~is_no.fill_null(True))


class Movements:
    """Keeps the sales of a report that has other lines too, and learns which lines are returns."""

    def __init__(self, raw: RawTable, found: Detected, where: Where) -> None:
        self.raw, self.is_ledger = raw, any(find(name, where) for name in found.of_role("movement"))
        self._returns: list[tuple[str, list[str]]] = []
        for name in (*found.of_role("movement"), *found.of_role("line_type")):
            self._by_kind(name, "movement" in found.meanings.of(name), is_chosen=bool(find(name, where)))
            if "movement" not in found.meanings.of(name) and found.products and not find(name, where):
                self._without_charges(name, found.products)
        for name in _unexplained(self.raw, found) if not self.is_ledger else ():
            sales, others = (self.raw[name].labels_in(words(kind)) for kind in ("sale", "no_sale"))
            if sales and others and not find(name, where):
                self._warn(name, [*sales, *self.raw[name].labels_in(words("return"))])
        ends = [[name for name in found.of_role(role) if raw[name].is_text] for role in ("source", "destination")]
        if all(ends) and not self.is_ledger:
            self._by_destination(ends[0][0], ends[1][0], any(find(names[0], where) for names in ends))

    def returned(self, raw: RawTable) -> pl.Series:
        """The lines of this or a later table that call themselves returns."""
        flags = pl.repeat(False, len(raw), eager=True)
        for name, labels in self._returns:
            flags |= raw[name].is_one_of(labels)
        return flags

    def _by_kind(self, name: str, is_ledger: bool, is_chosen: bool) -> None:
        column = self.raw[name]
        sales, returns, others = (column.labels_in(words(kind)) for kind in ("sale", "return", "no_sale"))
        self._returns += [(name, returns)] * bool(returns)
        if is_chosen or len(column.labels) < 2:
            return
        if lines := column.labels_in(words("sale_line")):
            self._keep(name, lines, "the totals and payments of receipts")
        elif sales and (is_ledger or others):
            self.is_ledger = True
            # An order and its invoice are one sale.
            sales = [label for label in sales if letters(label) not in words("order")] or sales
            is_other = [label in others or letters(label) in words("order") for label in column.labels]
            unknown = [
                label for label, other in zip(column.labels, is_other, strict=True) if not other and not is_ledger
            ]
            self._keep(name, list(dict.fromkeys([*sales, *returns, *unknown])), "movements of stock that are not sales")
        elif is_ledger and len(column.labels) > 1 + len(returns):
            self._warn(name)

    def _without_charges(self, name: str, products: list[str]) -> None:
        """`Shipping` may also be how goods left the shop, and then those goods are on other lines too."""
        column = self.raw[name]
        if not (charges := column.labels_in(words("charge"))) or len(charges) == len(column.labels):
            return
        is_charge, keys = column.is_one_of(charges), self.raw[products[0]].keys
        if not keys.filter(is_charge).is_in(keys.filter(~is_charge).drop_nulls().unique().implode()).any():
            others = [label for label in column.labels if label not in charges]
            self._keep(name, others, "charges that are not goods", ~is_charge)

    def _by_destination(self, source: str, destination: str, is_chosen: bool) -> None:
        def customers(name: str) -> list[str]:
            return [label for label in self.raw[name].labels if any(w in letters(label) for w in words("customers"))]

        sales, returns = customers(destination), customers(source)
        self._returns += [(source, returns)] * bool(returns)
        if sales and not is_chosen:
            self._keep(destination, sales, "movements of stock that are not sales", self.raw[source].is_one_of(returns))
        elif len(self.raw[destination].labels) > 1 and not is_chosen:
            self._warn(destination)

    def _keep(self, name: str, labels: list[str], what: str, also: pl.Series | bool = False) -> None:
        column = self.raw[name]
        if (dropped := self.raw.sound(~(column.is_one_of(labels) | also))).any():
            others = listed([label for label in column.labels if label not in labels], "or", _MOST_SHOWN) or "blank"
            message = (
                f"left out {counted(int(dropped.sum()), 'line')} whose {name!r} is {others}, as {what}: to choose "
                f"the lines yourself, send {where_for(name, labels)} or the like"
            )
            self.raw = self.raw.without(dropped).noting("stock_movements", message)

    def _warn(self, name: str, sales: Sequence[str] = ()) -> None:
        labels = list(self.raw[name].labels)
        message = (
            f"this looks like a list of stock movements, and all were counted as sales, whether {name!r} is "
            f"{listed(labels, 'or', _MOST_SHOWN)}: keep only the sales, with {where_for(name, sales or labels[:1])} "
            "or the like"
        )
        self.raw = self.raw.noting("stock_movements", message)


def negative_kind(raw: RawTable, negative: pl.Series, skipped: Sequence[str]) -> str | None:
    """The `where` for the negative lines, if the labels of some column tell them from the positive ones."""
    for name, column in raw.columns.items():
        if not find(name, skipped) and 1 < len(column.labels) <= 30:
            shown = column.cells.spread(column.cells.shown())
            issued = set(shown.filter(negative).drop_nulls())
            if issued and (shown.is_in(issued) & ~negative).sum() <= negative.sum() / 20:
                return where_for(name, [label for label in column.labels if label in issued])
    return None
