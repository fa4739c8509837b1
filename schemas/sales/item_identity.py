"""What makes two lines the same item: a code, a name where the code is missing, and a size or variant."""

from typing import NamedTuple

import polars as pl

from schemas.sales.role_detection import Detected
from schemas.sales.roles import SECTION, counted, listed
from schemas.tables.cells import Cells, positions
from schemas.tables.dates import read_days
from schemas.tables.labels import keys_of
from schemas.tables.raw import RawTable
from schemas.tables.vocabulary import OTHER, words

_ROW, _LINES = "\0row", "\0lines"
# Each may be a real code, but not of several products. The last is a long one that a spreadsheet has rounded.
_FILLER = r"(?i)^(?:0+|9{4,}|1{6,}|0?12345678\d*|\d(?:[.,]\d+)?e\+\d+)$"
# What a buyer has engraved is no variant.
_PERSONAL = r"(?is),?\s*personali[sz]ation\s*:.*"


class Identity(NamedTuple):
    raw: RawTable
    """With the product's column filled in, and without the lines that have no product."""
    product: str | None
    variants: list[str]
    aliases: pl.DataFrame | None
    """Every code and name in use, beside the product and variants for which it stands."""


def alias(name: str) -> str:
    """The column of `aliases` that has the export's own cells of this one."""
    return f"\0{name}"


def is_placeholder(text: pl.Series) -> pl.Series:
    bare = text.str.to_lowercase().str.replace_all(r"[\W_]", "")
    return (bare.is_in(list(words("no_code"))) | text.str.contains(r"^[\s\p{Pd}?.*_/]*$")).fill_null(True)


def identify(raw: RawTable, found: Detected, is_sent: bool) -> Identity:
    """With `is_sent`, the request has named the item columns, and only their blanks are mended."""
    if not found.products:
        return Identity(raw, None, [], None)
    catalogue = _Catalogue(raw, found)
    product = found.products[0] if is_sent else catalogue.choose()
    name = catalogue.name_beside(product)
    labels, is_named = catalogue.labels(product, name)
    variants = catalogue.splitting(labels, is_named, product)
    if message := catalogue.shared_codes(product, name, variants, labels, is_named):
        raw = raw.noting("code_shared", message)
    changed = {each: catalogue.spread(catalogue.text[each]) for each in variants}
    if not labels.equals(catalogue.text[product]):
        changed[product] = catalogue.spread(labels)
    raw = raw.with_cells(changed)
    if name and (mended := catalogue.lines(labels.ne_missing(catalogue.text[product]) & labels.is_not_null())):
        message = f"{counted(mended, 'line')} with no real code in {product!r} went by {name!r} instead"
        raw = raw.noting("codes_missing", message)
    # Where most lines have none, the column is the wrong one, and they are refused.
    if 0 < (nameless := catalogue.lines(labels.is_null())) <= len(raw) / 2 and not (is_sent and found.places[1:]):
        message = (
            f"left out {counted(nameless, 'line')} with nothing in {listed([product, *filter(None, [name])], 'or')}"
        )
        raw = raw.without(raw[product].cells.spread(raw[product].cells.blank)).noting("lines_without_item", message)
    own = catalogue.text.select(pl.all().name.map(alias))
    aliases = own.with_columns(labels.alias(product), *catalogue.text.select(variants).fill_null(""))
    return Identity(raw, product, variants, aliases.filter(labels.is_not_null()))


class _Catalogue:
    """The distinct combinations of the columns that may name an item. There are far fewer of them than lines."""

    def __init__(self, raw: RawTable, found: Detected) -> None:
        self._raw, self._found = raw, found
        self._names = list(dict.fromkeys([*found.products, *found.variants]))
        self._places = found.places if found.variants else []
        self._keys = pl.DataFrame({name: _codes(raw, name) for name in (*self._names, *self._places)})
        rows = self._keys.with_row_index(_ROW).group_by(self._keys.columns)
        self._kinds = rows.agg(pl.col(_ROW).first(), pl.len().alias(_LINES))
        cells = {name: raw[name].cells.take(self._kinds[_ROW]) for name in self._names}
        text = pl.DataFrame({name: each.spread(each.shown()) for name, each in cells.items()})
        self.text = text.with_columns(pl.col(name).str.replace(_PERSONAL, "") for name in found.variants)
        self.text = self.text.select(pl.all().replace("", None))
        # As labels are compared, and null where there is none.
        self._real = pl.DataFrame(
            {column.name: keys_of(column).set(is_placeholder(column), None) for column in self.text}
        )

    def lines(self, flags: pl.Series) -> int:
        return int(self._kinds[_LINES].filter(flags).sum())

    def spread(self, labels: pl.Series) -> Cells:
        """From a label for each combination to cells for each line."""
        kinds = self._kinds.select(*self._keys.columns, positions(len(labels)).alias(_ROW))
        rows = self._keys.join(kinds, on=self._keys.columns, how="left", maintain_order="left", nulls_equal=True)
        return Cells.of_text(labels, rows[_ROW])

    def _is(self, name: str, *roles: str) -> bool:
        return bool(self._found.meanings.of(name).keys() & set(roles))

    def _spread_over(self, first: str, second: str) -> float:
        """The share of lines whose value of `second` is not the commonest for their value of `first`."""
        pairs = self._real.select(first=first, second=second).with_columns(self._kinds[_LINES]).drop_nulls()
        counts = pairs.group_by("first", "second").sum().group_by("first").agg(pl.col(_LINES).max())
        return 1 - int(counts[_LINES].sum()) / int(pairs[_LINES].sum()) if pairs.height else 0.0

    def _counts_lines(self, name: str) -> bool:
        """Whether the column is the number of a line, within its order or among all, as SAP's `Item` is."""
        others = [other for other in self._found.products if other != name and self._real[other].count()]
        if self._is(name, "sku", "barcode") or not self._raw[name].is_numeric or not others:
            return False
        if self._real[name].n_unique() > max(0.9 * len(self._raw), 20):
            return any(self._real[other].n_unique() < len(self._raw) / 2 for other in others)
        others = self._found.meanings.ranked("product", others) + self._found.meanings.ranked("product_name", others)
        return bool(others) and all(min(self._spread_over(name, o), self._spread_over(o, name)) > 0.2 for o in others)

    def choose(self) -> str:
        names = [name for name in self._found.products if self._real[name].count() and not self._counts_lines(name)]
        self._found.products = names = names or self._found.products
        first = names[0]
        if first == SECTION:
            # The groups may be stores or categories, each with products of its own.
            finer = (name for name in names[1:] if self._real[name].n_unique() >= 2 * self._real[first].n_unique())
            return next((name for name in finer if self._spread_over(name, first) < 0.05), first)
        if self._is(first, "article", "product_name"):
            # One name may cover several codes, as a product does its sizes.
            codes = [name for role in ("sku", "product_code") for name in self._found.meanings.ranked(role, names[1:])]
            return next((name for name in codes if self._spread_over(first, name) > 0), first)
        if 2 * self.lines(self._real[first].is_not_null()) < len(self._raw) and not self.name_beside(first):
            return max(names, key=lambda name: self.lines(self._real[name].is_not_null()))
        return first

    def name_beside(self, product: str) -> str | None:
        """The column to go by where the product's is blank."""
        rank, others = self._found.meanings.ranked, [name for name in self._found.products if name != product]
        names = [*rank("article", others), *rank("product_name", others, OTHER + 1), *rank("product", others)]
        return next((name for name in names if name != SECTION and self._real[name].count()), None)

    def labels(self, product: str, name: str | None) -> tuple[pl.Series, pl.Series]:
        """Each combination's product, and whether that is a name which stands in for a code."""
        text = self.text[product]
        if name is None:
            return text, pl.repeat(False, len(text), eager=True)
        variants = [self._real[each].alias(f"variant {n}") for n, each in enumerate(self._found.variants)]
        kinds = pl.DataFrame([self._real[product].alias("code"), self._real[name].alias("name"), *variants])
        code, same = pl.col("code"), kinds.columns[1:]
        filler = _FILLER + r"|^\d{1,3}$" * self._is(product, "barcode")
        is_filler = code.str.contains(filler) & (pl.col("name").drop_nulls().n_unique().over(code) > 1)
        is_filler |= code.str.contains("^0+$") & (code.drop_nulls().n_unique().over("name") > 1)
        kinds = kinds.with_columns(pl.when(~is_filler).then(code), text=text, own=self.text[name])
        # A product that got its code only later keeps its earlier sales.
        coded = pl.col("text").filter(code.is_not_null()).min().over(same)
        known = pl.when(pl.col("name").is_not_null() & (code.drop_nulls().n_unique().over(same) == 1)).then(coded)
        by_name = pl.when(pl.col("name").is_not_null()).then("own")
        labels = kinds.select(pl.when(code.is_not_null()).then("text").otherwise(pl.coalesce(known, by_name, "text")))
        return labels[:, 0], kinds.select(code.is_null() & known.is_null())[:, 0]

    def splitting(self, labels: pl.Series, is_named: pl.Series, product: str) -> list[str]:
        """The variant columns that tell apart what would otherwise be one item."""
        chosen: list[str] = []
        kinds = self._kinds.select(*self._places, keys_of(labels).alias("\0product"))
        is_code = ~is_named & self._is(product, "sku", "product_code", "barcode")
        for name in self._found.variants:
            variant = self._real[name].zip_with(is_code | self._real[name].is_not_null(), pl.Series([""]))
            if not self._raw[name].is_text and self._real[name].n_unique() > 60:
                continue
            is_split = kinds.select(pl.lit(variant).drop_nulls().n_unique().over(kinds.columns) > 1)[:, 0]
            is_split &= labels.is_not_null()
            if (is_split & ~is_code).any() or (is_split.any() and self._sell_together(kinds, variant)):
                chosen.append(name)
                kinds = kinds.with_columns(variant.alias(f"\0{name}"))
        return chosen

    def _sell_together(self, kinds: pl.DataFrame, variant: pl.Series) -> bool:
        """Whether two variants of a code sold in the same span of time. Otherwise one was only renamed."""
        if len(self._found.date) != 1:
            return True
        dates = self._raw[self._found.date[0]].cells
        lines = pl.DataFrame({"day": dates.spread(read_days(dates, self._raw.style, may_guess=True).values)})
        rows = self.spread(variant).codes
        assert rows is not None
        lines = pl.concat([lines, kinds.with_columns(variant.alias("\0variant"))[rows]], how="horizontal")
        spans = lines.drop_nulls(["day", "\0variant"]).group_by(*kinds.columns, "\0variant")
        ends = spans.agg(first=pl.col("day").min(), last=pl.col("day").max()).sort("first")
        return bool(ends.select((pl.col("first") < pl.col("last").cum_max().shift().over(kinds.columns)).any()).item())

    def shared_codes(
        self, product: str, name: str | None, variants: list[str], labels: pl.Series, is_named: pl.Series
    ) -> str | None:
        if name is None or not self._is(name, "article", "product_name") or self._is(product, "product_name"):
            return None
        kinds = pl.DataFrame({"code": labels, "name": self._real[name], "shown": self.text[name]})
        kinds = kinds.with_columns(self._real.select(pl.col(variants).name.map(alias))).filter(~is_named)
        codes = kinds.drop_nulls(["code", "name"]).sort("shown").group_by("code", *map(alias, variants))
        shared = codes.agg(pl.col("shown").filter(pl.col("name").is_first_distinct()))
        shared = shared.select("code", "shown", count=pl.col("shown").list.len()).filter(pl.col("count") > 1)
        if shared.is_empty():
            return None
        code, names, _ = shared.sort("count", "code", descending=[True, False]).row(0)
        return (
            f"{counted(shared.height, 'code')} of {product!r} came with several names, and each is one item. "
            f"{code[:60]!r} has {listed(names, most=3)}: if those are different products, list {name!r} too under "
            "columns.item"
        )


def _codes(raw: RawTable, name: str) -> pl.Series:
    """Unlike a column's keys, these tell a blank from a placeholder."""
    cells = raw[name].cells
    if cells.codes is not None:
        return cells.codes
    return cells.number if cells.text.null_count() == len(cells.text) else cells.shown()
