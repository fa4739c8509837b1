"""Finds the role of each column of a sales export, by its heading and by its cells."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from schemas.base import invalid, invalid_fields
from schemas.common import Notice
from schemas.sales.common_fields import SalesFields
from schemas.sales.roles import OPTIONAL_ROLES, SECTION, as_list, find, listed
from schemas.suggestions import suggest
from schemas.tables import vocabulary
from schemas.tables.date_parts import PARTS
from schemas.tables.headings import place_of, unnamed
from schemas.tables.labels import read_flags
from schemas.tables.raw import Column, Source
from schemas.tables.vocabulary import OTHER, USUAL, WEAK, Headings, ends_with, may_be_product, mentions
from schemas.tables.wide_format import DATE, UNITS, as_if_long, date_places

_MOST_KNOWN, _MOST_UNKNOWN = 80, 1000
_MOST_REVENUES = 4


@dataclass
class Detected:
    """The columns as the export has them. Where several may fill a role, the lines of data decide later."""

    headings: list[str]
    """As the request sees them."""
    meanings: Headings
    dated: list[str]
    """The headings that are dates, each over a column of units."""
    features: list[str] = field(default_factory=list)
    """The headings that the request lists as features or groups."""
    free: list[str] = field(default_factory=list)
    """The columns that have cells, and that the request does not name."""
    date: list[str] = field(default_factory=list)
    units: str | list[str] | None = None
    places: list[str] = field(default_factory=list)
    """The store, or whatever else the request names beside the product."""
    products: list[str] = field(default_factory=list)
    """Codes and names, the likeliest to be the item first."""
    variants: list[str] = field(default_factory=list)
    order: str | None = None
    optional: dict[str, str] = field(default_factory=dict)
    revenues: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)

    def of_role(self, role: str) -> list[str]:
        return self.meanings.ranked(role, self.free)

    def roles(self) -> dict[str, Any]:
        date = DATE if self.dated else self.date[0] if len(self.date) == 1 else self.date or None
        item = None if "columns.item" in dict(self.faults) else [*self.places, *self.products[:1]]
        optional = {"revenue": next(iter(self.revenues), None) if "price" not in self.optional else None}
        return (
            {"date": date, "item": item, "units": self.units} | dict.fromkeys(OPTIONAL_ROLES) | optional | self.optional
        )

    def check(self) -> None:
        if self.faults:
            raise invalid_fields(self.faults, len(self.faults))


def detect_roles(options: SalesFields, source: Source, kept: Sequence[str]) -> Detected:
    """`kept` are further columns that the caller needs."""
    dated = [source.headings[place] for place in date_places(source.headings)]
    names = as_if_long(source.headings, list(map(source.headings.index, dated))) if dated else source.headings
    found = Detected([name for name in dict.fromkeys(names) if name], Headings(names), dated)
    for role in ("date", "units"):
        # At a command line, a list is written with commas.
        if isinstance(sent := getattr(options.columns, role), str) and "," in sent and not find(sent, found.headings):
            columns = options.columns.model_copy(update={role: [name.strip() for name in sent.split(",")]})
            options = options.model_copy(update={"columns": columns})
    named = [(f"columns.{role}", name) for role, name in options.columns.named()]
    named += [(f"features.{place}", name) for place, name in enumerate(options.features)]
    named += [(f"where.{name}", name) for name in options.where]
    for name in (name for name in kept if not find(name, found.headings)):
        place_of(name, found.headings, source.header_row)
    for path, name in named:
        if not find(name, found.headings) and not (name == SECTION and name in source.survey([])):
            raise invalid(path, f"the history has no column {name!r}: {suggest(name, found.headings)}")
    found.features = [name for name in found.headings if find(name, [*options.features, *options.grouped_by, *kept])]
    _Detector(options, source, found, [*(name for _, name in named), *options.grouped_by, *kept]).run()
    return found


class _Detector:
    def __init__(self, options: SalesFields, source: Source, found: Detected, named: list[str]) -> None:
        self._options, self._sent, self._source, self._found = options, options.columns, source, found
        self._meanings = found.meanings
        self._own = [name for name in found.headings if not found.dated or name not in (DATE, UNITS)]
        known = [name for name in self._own if self._meanings.of(name).keys() - {"other"}][:_MOST_KNOWN]
        known += [name for name in self._own[:_MOST_UNKNOWN] if mentions(name, "status")][:_MOST_KNOWN]
        known += vocabulary.headed("supplier", self._own)[:1] if options.label_fields else []
        self._guessed: dict[str, list[str]] = {}
        self._likeliest: dict[str, Any] = {}
        self._survey([*filter(None, (find(name, self._own) for name in named)), *known, *found.dated])

    def _survey(self, names: Sequence[str]) -> None:
        self._columns = self._source.survey(names)
        if SECTION in self._columns and SECTION not in self._own:
            self._own, self._found.headings = [*self._own, SECTION], [*self._found.headings, SECTION]
        taken = [name for _, name in self._sent.named()]
        self._filled = [n for n in self._own if n in self._columns and not find(n, taken) and self._columns[n].count]
        # A feature such as `day` or `channel` is not the date or the item.
        self._found.free = [name for name in self._filled if not find(name, self._options.features)]

    def _column(self, name: str) -> Column:
        return self._columns[name if name in self._columns else find(name, self._columns) or name]

    def _unknown(self, test: Callable[[Column], bool]) -> list[str]:
        """The columns whose headings say nothing. They are read only now, since most exports never need them."""
        names = [name for name in self._own[:_MOST_UNKNOWN] if not self._meanings.of(name)]
        self._survey(names)
        taken = [*self._found.date, *as_list(self._found.units), *self._found.products]
        return [name for name in names if name in self._found.free and name not in taken and test(self._columns[name])]

    def run(self) -> None:
        found = self._found
        found.order = next(iter(found.of_role("order")), None)
        if not found.dated:
            found.date = as_list(self._sent.date) or self._date()
        self._item()
        found.units = UNITS if found.dated else self._sent.units if self._sent.units is not None else self._units()
        if self._sent.item is None and not found.products and not isinstance(found.units, list):
            self._guess_product()
        self._optional()
        if len(self._likeliest) > 1:
            path, message = found.faults[0]
            found.faults[0] = path, f"{message}. In all, try columns {json.dumps(self._likeliest, ensure_ascii=False)}"
        if self._guessed:
            taken = " and ".join(f"{listed(names)} for columns.{role}" for role, names in self._guessed.items())
            message = f"the headings do not say, so by their cells took {taken}: name others if that is wrong"
            found.notices.append(Notice(code="columns_guessed", message=message))

    def _guess(self, role: str, names: list[str]) -> list[str]:
        self._guessed[role] = names
        return names

    def _ask(self, role: str, rivals: Sequence[str], likely: Sequence[str] = (), otherwise: str = "") -> None:
        if likeliest := [*rivals, *likely][:1]:
            self._likeliest[role] = likeliest[0]
        if len(rivals) > 1:
            message = f"{listed(rivals)} could each be the {role} column: name the right one, most likely {rivals[0]!r}"
        else:
            choice = f"most likely {likeliest[0]!r}" if any(likeliest) else f"from {listed(self._found.headings, 'or')}"
            message = f"no column is known to be the {role} column: name it, {choice}{otherwise}"
        self._found.faults.append((f"columns.{role}", message))

    def _date(self) -> list[str]:
        found = self._found
        headed = found.of_role("date")
        dated = [name for name in headed if self._columns[name].is_dated(counts_too=True)]
        if not dated and SECTION in found.free and self._columns[SECTION].is_dated():
            return [SECTION]
        parts = {part: names[0] for part in PARTS if (names := found.of_role(part))}
        # A date of payment or of delivery is often blank, and a week or a month may stand beside the date itself.
        fullest = max((self._columns[name].count for name in dated), default=0)
        dated = [name for name in dated if 2 * self._columns[name].count > fullest]
        exact = [name for name in dated if not self._meanings.of(name).keys() & {"week", "month"}]
        if exact:
            return exact[:1]
        others = self._unknown(lambda column: column.is_dated() and 2 * column.count > fullest)
        if not dated and (others := [name for name in others if mentions(name, "date")] or others):
            if len(others) == 1:
                return self._guess("date", others)
            if not {"year", "month", "day"} <= parts.keys():
                self._ask("date", sorted(others, key=lambda name: -self._columns[name].count))
                return []
        for needed in (("year", "month", "day"), ("year", "week"), ("year", "month")):
            # The day of the week is no part of a date.
            is_whole = all(part in parts for part in needed) and parts[needed[-1]] not in dated
            if is_whole and ("day" not in needed or self._columns[parts["day"]].is_numeric):
                return [parts[part] for part in needed]
        if dated:
            return [min(dated, key=lambda name: "week" not in self._meanings.of(name))]
        # Its cells are then refused one by one, which says what is wrong with them.
        if sure := [name for name in headed if not self._meanings.of(name).keys() & set(PARTS)]:
            return sure[:1]
        hint = f". {listed(headed)} holds no dates: write them as 2025-03-31, or add a year" if headed else ""
        self._ask("date", [], [], hint)
        return []

    def _item(self) -> None:
        found, rank = self._found, self._meanings.ranked
        found.free = [name for name in found.free if name not in found.date]
        codes, names = (rank(role, found.free, WEAK) for role in ("product", "product_name"))
        if self._sent.item is not None:
            sent = as_list(self._sent.item)
            products = [name for name in sent if self._meanings.of(name).keys() & {"product", "product_name"}]
            products = products or [n for n in sent[: len(sent) == 1] if "place" not in self._meanings.of(n)]
            found.places = [name for name in sent if name not in products[:1]]
            found.products = products and [products[0], *dict.fromkeys([*codes, *names])]
            return
        found.places = found.of_role("place")[:1]
        found.variants = found.of_role("variant")
        tiers = [rank(role, found.free, tier) for tier in (USUAL, OTHER) for role in ("product", "product_name")]
        sure = list(dict.fromkeys(name for tier in tiers for name in tier))
        weak = [name for name in (*codes, *names) if name not in sure]
        # In one product's history, a description is a remark on the day.
        if weak and not sure and self._dates_repeat():
            weak = [name for name in weak if 2 * self._columns[name].count > self._rows()]
            weak.sort(key=lambda name: not self._recurs(self._columns[name]))
            sure = weak and self._guess("item", weak[:1])
        own = find("item", sure)
        found.products = list(dict.fromkeys([own or sure[0], *sure, *weak])) if sure else found.of_role("brand")[:1]

    def _recurs(self, column: Column) -> bool:
        """A product sells on many dates, and the reference of an order has one."""
        if not self._found.date:
            return True
        pairs = pl.DataFrame({"label": column.keys, "date": self._column(self._found.date[-1]).keys}).drop_nulls()
        return pairs.n_unique() > 1.2 * pairs["label"].n_unique()

    def _sets_price(self, names: list[str]) -> list[str]:
        """Of these columns, the first of those that best say what a line's price is."""
        if not (headed := self._found.of_role("price")):
            return []
        prices = self._columns[headed[0]].keys

        def explained(labels: pl.Series) -> float:
            lines = pl.DataFrame({"label": labels, "price": prices}).drop_nulls().group_by("label", "price").len()
            return int(lines.group_by("label").agg(pl.col("len").max())["len"].sum()) / max(prices.count(), 1)

        shares = {name: explained(self._columns[name].keys) for name in names if self._recurs(self._columns[name])}
        best = max(shares.values(), default=0)
        if best < 0.8 or explained(prices * 0) > 0.6:
            return []
        return [name for name in names if shares.get(name, 0) >= best - 0.01][:1]

    def _rows(self) -> int:
        return max(column.count for column in self._columns.values())

    def _dates_repeat(self) -> bool:
        """Whether a store has several rows for one date, and more than a few totals would make."""
        found = self._found
        if not found.date:
            return True
        keys = pl.DataFrame({str(n): self._column(name).keys for n, name in enumerate([*found.date, *found.places])})
        keys = keys.filter(pl.col("0").is_not_null())
        return keys.n_unique() < 0.95 * keys.height - 1 or keys.height < 0.5 * self._rows()

    def _best(self, role: str, test: Callable[[Column], bool]) -> list[str]:
        """One column, or several that have an equal claim and different cells."""
        # A price is a price wherever it is listed.
        names = [*self._meanings.ranked(role, self._filled, USUAL), *self._found.of_role(role)]
        names = [n for n in dict.fromkeys(names) if n not in self._found.optional.values() and test(self._columns[n])]
        names = [name for name in names if self._columns[name].numbers.abs().sum()] or names
        if own := find(role, names):
            return [own]
        usual = self._meanings.ranked(role, names, USUAL)
        plain = [name for name in usual if not self._meanings.of(name)[role].is_qualified] or usual
        rivals = [name for name in plain[1:] if not self._columns[name].keys.equals(self._columns[plain[0]].keys)]
        return [*plain[:1], *rivals] or names[:1]

    def _units(self) -> str | list[str] | None:
        found = self._found
        if headed := self._best("units", lambda column: column.is_numeric):
            if len(headed) == 1:
                return headed[0]
            self._ask("units", headed)
            return None
        numeric = [name for name in self._unknown(lambda column: column.is_numeric) if name != unnamed(0)]
        hinted = [name for name in numeric if mentions(name, "units") and self._meanings.is_unknown(name)]
        if not hinted and (
            worded := self._best("units", lambda column: column.sample.shown().str.contains(r"\d").any())
        ):
            return worded[0]
        every, numeric = numeric, [n for n in numeric if self._meanings.is_unknown(n) and not mentions(n, "price")]
        weak = [name for name in self._meanings.ranked("units", found.free, WEAK) if self._columns[name].is_numeric]
        may_be_across = not found.products and not weak and len(hinted) != 1 and not self._dates_repeat()
        if may_be_across and len(products := self._products_across(every)) > 1:
            return self._guess("units", products)
        numeric = [name for name in numeric if not ends_with(name, "numbering")]
        # Of bottles sold and litres sold, the bottles are the units.
        hinted = [name for name in hinted if (self._columns[name].numbers % 1 == 0).all()] or hinted
        counts = hinted or [name for name in weak if self._is_count(name, is_headed=True)][:1]
        counts = counts or [name for name in numeric if not weak and self._is_count(name, is_headed=False)]
        if len(counts) == 1:
            return self._guess("units", counts)[0]
        counts.sort(key=lambda name: self._columns[name].numbers.median() or 0)
        # Lines of sales with nothing that looks like a count are most likely one unit each.
        has_lines = not counts and not weak and self._dates_repeat()
        otherwise = ', or send "" if each row is one unit' + ", as is most likely" * has_lines
        self._ask("units", counts, [""] if has_lines else [*weak, *numeric], otherwise)
        return None

    def _products_across(self, numeric: list[str]) -> list[str]:
        numeric = [*numeric, *(name for name in self._found.variants if self._columns[name].is_numeric)]
        amounts = [name for name in self._own if name in numeric and not _is_flag(name, self._columns[name])]
        amounts = [name for name in amounts if (self._columns[name].numbers < 0).sum() <= self._rows() / 20]
        products = [name for name in amounts if may_be_product(name) and not mentions(name, "price")]
        if products[1:] and (others := [name for name in amounts if name not in products]):
            message = f"did not take {listed(others)} for products: if any is one, list them all under columns.units"
            self._found.notices.append(Notice(code="columns_ignored", message=message))
        return products

    def _is_count(self, name: str, is_headed: bool) -> bool:
        """Whole numbers, and not money, an id or something else that goes with the product or the date."""
        found, column = self._found, self._columns[name]
        values = column.numbers.drop_nulls()
        if (
            (values % 1 != 0).any()
            or column.sample.text.str.contains(r"[^\d\s.,'+-]").any()
            or (values % 10 == 0).all()
        ):
            return False
        rows = pl.DataFrame({"value": column.keys})
        if found.products and values.n_unique() > 1:
            pairs = rows.with_columns(product=self._column(found.products[0]).keys).drop_nulls()
            if pairs.n_unique() == pairs["product"].n_unique() < pairs.height / 2:
                return False
        for price in (self._columns[each].numbers for each in found.of_role("price")[:1]):
            if (price > 1).any() and (((column.numbers / price).round(3) % 1 == 0).filter(price > 1)).all():
                return False
        if is_headed or not found.date or values.n_unique() <= 20:
            return True
        return rows.with_columns(date=self._column(found.date[0]).keys).n_unique() > 1.02 * values.n_unique()

    def _guess_product(self) -> None:
        found = self._found
        if not self._dates_repeat():
            return
        rows = self._rows()

        def has_labels(column: Column) -> bool:
            is_short = not column.sample.shown().str.contains(r"^\d\d?:\d\d|@").any()
            is_repeated = bool(found.dated) or 1 < column.keys.n_unique() <= rows / 2
            return 2 * column.count > rows and column.is_text and is_short and is_repeated

        texts = [name for name in self._unknown(has_labels) if self._meanings.is_unknown(name)]
        texts.sort(key=lambda name: -self._columns[name].keys.n_unique())
        hinted = [name for name in texts if mentions(name, "product_name")] or texts[: len(texts) == 1]
        hinted = hinted or [name for name in texts if ends_with(name, "naming")]
        if hinted := hinted or self._sets_price(texts):
            found.products = self._guess("item", hinted[:1])
        elif texts and (self._guessed or found.faults):
            self._ask("item", texts)

    def _optional(self) -> None:
        found, sent, needed = self._found, self._sent, self._options.needed_roles
        found.optional = {role: name for role in OPTIONAL_ROLES if (name := getattr(sent, role))}
        found.revenues = as_list(found.optional.pop("revenue", None))
        # With a column for each date or product, a line's amount belongs to no one cell.
        has_lines = not found.dated and not isinstance(found.units, list)
        tests: dict[str, Callable[[Column], bool]] = {"in_stock": lambda column: _are_flags(column)}
        skipped = {"price": found.revenues, "unit_cost": sent.total_cost, "total_cost": sent.unit_cost == ""}
        rivals: dict[str, list[str]] = {}
        for role in ("price", "unit_cost", "in_stock", "stock", *("total_cost", "discount") * has_lines):
            if getattr(sent, role) is None and not skipped.get(role):
                names = self._best(role, tests.get(role, lambda column: column.is_numeric))
                if role == "stock" and not names and sent.in_stock is None:
                    # "Available" may count the units.
                    names = self._best("available", lambda column: column.is_numeric)
                if len(names := [name for name in names if name != found.units]) == 1:
                    found.optional[role] = names[0]
                elif names:
                    rivals[role] = names
        if sent.revenue is None and sent.price != "" and has_lines and "price" not in rivals:
            numeric = (name for name in found.of_role("revenue") if self._columns[name].is_numeric)
            found.revenues = [name for name in numeric if name != found.units][:_MOST_REVENUES]
        for role in needed:
            if role not in found.optional and not (role == "price" and found.revenues):
                self._find_needed(role, rivals.pop(role, []))
        for role, names in rivals.items():
            message = f"{listed(names)} could each be the {role} column, so none is used: name one as columns.{role}"
            found.notices.append(Notice(code="columns_ignored", message=message))

    def _find_needed(self, role: str, rivals: list[str]) -> None:
        numeric = self._unknown(lambda column: column.is_numeric)
        hinted = [name for name in numeric if mentions(name, role) and self._meanings.is_unknown(name)]
        may_guess = not rivals and getattr(self._sent, role) is None
        if may_guess and (worded := self._best(role, lambda column: True)):
            self._found.optional[role] = worded[0]
        elif may_guess and len(hinted) == 1:
            self._found.optional[role] = self._guess(role, hinted)[0]
        else:
            numeric.sort(
                key=lambda name: (name in self._likeliest.values(), (self._columns[name].numbers % 1 == 0).all())
            )
            self._ask(role, rivals or hinted, numeric, ", or name the line totals as columns.revenue")


def _are_flags(column: Column) -> bool:
    """A column of words that is headed as flags has its faults named later."""
    return (
        not column.is_numeric
        or not read_flags(column.cells.compact()).faults[0][0].any()
        or (not (column.numbers.abs() > 1).any())
    )


def _is_flag(name: str, column: Column) -> bool:
    return name.lower().startswith(("is_", "is ", "has_")) and not (column.numbers > 1).any()
