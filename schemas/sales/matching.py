"""Finds the item of each row of a stock list, by whichever of its codes or names the history knows."""

from collections.abc import Mapping, Sequence

import polars as pl

from schemas.sales.item_identity import alias, is_placeholder
from schemas.sales.roles import FrameRoles, find
from schemas.tables import Table
from schemas.tables.labels import keys_of
from schemas.tables.raw import Column
from schemas.tables.vocabulary import WEAK, Headings, words

_FULL_NAME, _BRACKETED = "\0name and variant", "\0code in brackets"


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
        own = {column.name[1:]: column for column in self._aliases if column.name.startswith(alias(""))}
        meanings = Headings([])
        sizes = meanings.ranked("variant", own)
        self._ours = _identifiers({n: text for n, text in own.items() if n not in sizes}, [own[n] for n in sizes])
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


def _kinds(name: str) -> set[str]:
    roles = Headings([]).of(name).keys()
    if name == _BRACKETED or ("product" in roles and "article" not in roles):
        return {"code"}
    return {"name"} if name == _FULL_NAME or "product_name" in roles else {"code", "name"}


def _identifiers(columns: Mapping[str, pl.Series], variants: Sequence[pl.Series]) -> dict[str, pl.Series]:
    """Each column as it is compared, with a name and its variants as one, and the code of Odoo's `[A-1] Apron`."""

    def bare(text: pl.Series) -> pl.Series:
        return keys_of(text).str.replace_all(r"[\W_]", "")

    real = {name: text.set(is_placeholder(text), None) for name, text in columns.items()}
    found = {name: loosely(text) for name, text in real.items()}
    if names := [text for name, text in real.items() if "name" in _kinds(name)]:
        sizes = (bare(text).replace(list(words("no_variant")), "").fill_null("") for text in variants)
        found[_FULL_NAME] = sum(sizes, bare(names[0]))
        found[_BRACKETED] = loosely(names[0].str.extract(r"^\[([^\]]+)\] "))
    return found
