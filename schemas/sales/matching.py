"""Finds the item of each row of a stock list, by whichever of its codes or names the history knows."""

from collections.abc import Mapping, Sequence

import polars as pl

from schemas.sales.item_identity import alias, is_placeholder
from schemas.sales.roles import FrameRoles, find
from schemas.tables import Table
from schemas.tables.labels import keys_of
from schemas.tables.raw import Column, Source
from schemas.tables.table import NoRowsError
from schemas.tables.vocabulary import WEAK, Headings, words

_FULL_NAME, _BRACKETED = "\0name and variant", "\0code in brackets"
_CODE_FIRST = r"^\[([^\]]+)\] "
SEVERAL = "\0several"
MOST_COLUMNS = 300


def filled_columns(source: Source, headings: Sequence[str]) -> dict[str, Column] | None:
    """A survey of those that have any cell, or None for a file that has only its header."""
    try:
        columns = source.survey(headings[:MOST_COLUMNS])
    except NoRowsError:
        return None
    return {name: column for name, column in columns.items() if column.count}


def shown(column: Column) -> pl.Series:
    return column.cells.spread(column.cells.shown()).replace("", None)


def loosely(text: pl.Series) -> pl.Series:
    """Labels as they are compared across files. A spreadsheet may have dropped a code's leading zeros."""
    # Our own CSV puts an apostrophe before text that a spreadsheet would run.
    return keys_of(text).str.replace(r"^0+(\d+)$|^'([=+@-])", "${1}${2}")


def naming_columns(meanings: Headings, among: Sequence[str]) -> list[str]:
    return list(
        dict.fromkeys(name for role in ("product", "product_name") for name in meanings.ranked(role, among, WEAK))
    )


def likeliest_key(columns: Mapping[str, Column], labels: Sequence[str]) -> str | None:
    """The column of text that is mostly the history's products, whatever its heading."""
    known = loosely(pl.Series(labels, dtype=pl.String)).implode()
    texts = {name: column for name, column in columns.items() if column.is_text}
    shares = {
        name: loosely(column.sample.shown()).is_in(known).sum() / len(column.sample) for name, column in texts.items()
    }
    return max((name for name in shares if shares[name] >= 0.5), key=shares.__getitem__, default=None)


class Matcher:
    """`theirs` are the stock list's columns of codes and names, and `variants` its sizes and the like."""

    def __init__(
        self, history: Table, roles: FrameRoles, theirs: Mapping[str, pl.Series], variants: Sequence[pl.Series]
    ) -> None:
        assert roles.product
        assert history.aliases is not None
        self._product, self._aliases = roles.product, history.aliases
        self._labels = loosely(self._aliases[roles.product])
        self._ours = _identifiers_in(self._aliases)
        self._theirs = _identifiers(theirs, variants)

    def column_for(self, ours: str) -> str | None:
        """Their column that has the most values of one of ours. A code is never compared with a name."""
        known = self._ours[ours].drop_nulls().implode()
        fitting = (name for name in self._theirs if _kinds(name) & _kinds(ours))
        counts = {name: int(self._theirs[name].is_in(known).sum()) for name in fitting}
        best = max(counts, key=lambda name: (counts[name] > 0 and bool(find(name, [ours])), counts[name]), default=None)
        return best if best is not None and counts[best] else None

    def resolve(self, own: pl.Series, targets: Sequence[str]) -> pl.DataFrame:
        """The history's labels in the columns `targets`, of which the first is the product. Null where none is sure.

        `own` is each row's label, which stands if the history has it.
        """
        found = pl.DataFrame({name: pl.Series(dtype=pl.String).clear(len(own)) for name in targets})
        found = found.with_columns(
            own.set(~loosely(own).is_in(self._labels.implode()).fill_null(False), None).alias(targets[0])
        )
        has_code = ~is_placeholder(own) & ("code" in _kinds(own.name))
        is_coded = self._ours[self._product].is_not_null() & ("name" not in _kinds(self._product))
        for ours in sorted(self._ours, key=lambda name: ("name" in _kinds(name), name != _FULL_NAME)):
            if (theirs := self.column_for(ours)) is None:
                continue
            known = self._aliases.select(targets).with_columns(
                self._ours[ours].alias("\0key"), is_coded.alias("\0coded")
            )
            unique = [pl.when(pl.col(name).n_unique() == 1).then(pl.col(name).first()) for name in targets]
            known = known.drop_nulls("\0key").group_by("\0key").agg(*unique, pl.col("\0coded").any())
            matched = (
                self._theirs[theirs]
                .alias("\0key")
                .to_frame()
                .join(known, on="\0key", how="left", maintain_order="left")
            )
            # A new code with an old name is a new item.
            is_new = has_code & matched["\0coded"].fill_null(False) & ("name" in _kinds(ours))
            product = found[targets[0]].fill_null(matched[targets[0]].set(is_new, None))
            agrees = (loosely(product) == loosely(matched[targets[0]])).fill_null(False)
            rest = (found[name].fill_null(matched[name].set(~agrees, None)) for name in targets[1:])
            found = pl.DataFrame([product, *rest])
        return found


def find_products(text: pl.Series, product: str, variants: Sequence[str], tables: Sequence[Table]) -> pl.DataFrame:
    """The product and variants that each code or name stands for, by the `aliases` of these tables.

    The product is null where none has it, and `SEVERAL` is set where several do. A variant is null unless it is sure.
    """
    targets, labels, others = [product, *variants], [], []
    loose, bare = loosely(text), _bare(text)
    for aliases in (table.aliases for table in tables if table.aliases is not None and product in table.aliases):
        known = aliases.select(
            pl.col(name) if name in aliases else pl.lit(None, pl.String).alias(name) for name in targets
        )
        labels.append((known, loosely(known[product]), loose))
        others += [
            (known, keys, bare if name == _FULL_NAME else loose) for name, keys in _identifiers_in(aliases).items()
        ]
    found = pl.DataFrame(schema=dict.fromkeys(targets, pl.String) | {SEVERAL: pl.Boolean}).clear(len(text))
    unique = [pl.when(pl.col(name).n_unique() == 1).then(pl.col(name).first()) for name in targets]
    bracketed = loosely(text.str.extract(_CODE_FIRST))
    for known, keys, own in labels + others + [(known, keys, bracketed) for known, keys, _ in labels + others]:
        by_key = known.group_by(keys.alias("\0key")).agg(*unique, (pl.col(product).n_unique() > 1).alias(SEVERAL))
        matched = own.alias("\0key").to_frame().join(by_key, on="\0key", how="left", maintain_order="left")
        is_open = found[product].is_null()
        several = found[SEVERAL].fill_null(False) | matched[SEVERAL].fill_null(False)
        found = pl.DataFrame([*(matched[name].zip_with(is_open, found[name]) for name in targets), several])
    return found.with_columns(pl.col(SEVERAL).fill_null(False) & pl.col(product).is_null())


def _identifiers_in(aliases: pl.DataFrame) -> dict[str, pl.Series]:
    own = {column.name[1:]: column for column in aliases if column.name.startswith(alias(""))}
    sizes = Headings([]).ranked("variant", own)
    return _identifiers({name: text for name, text in own.items() if name not in sizes}, [own[n] for n in sizes])


def _bare(text: pl.Series) -> pl.Series:
    return keys_of(text).str.replace_all(r"[\W_]", "")


def _kinds(name: str) -> set[str]:
    roles = Headings([]).of(name).keys()
    if name == _BRACKETED or ("product" in roles and "article" not in roles):
        return {"code"}
    return {"name"} if name == _FULL_NAME or "product_name" in roles else {"code", "name"}


def _identifiers(columns: Mapping[str, pl.Series], variants: Sequence[pl.Series]) -> dict[str, pl.Series]:
    """Each column as it is compared, with a name and its variants as one, and the code of Odoo's `[A-1] Apron`."""
    real = {name: text.set(is_placeholder(text), None) for name, text in columns.items()}
    found = {name: loosely(text) for name, text in real.items()}
    if names := [text for name, text in real.items() if "name" in _kinds(name)]:
        sizes = (_bare(text).replace(list(words("no_variant")), "").fill_null("") for text in variants)
        found[_FULL_NAME] = sum(sizes, _bare(names[0]))
        found[_BRACKETED] = loosely(names[0].str.extract(_CODE_FIRST))
    return found
