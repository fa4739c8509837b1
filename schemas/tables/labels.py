"""A column of labels, or of true and false. Capitals and stray spaces do not make a new label."""

from collections.abc import Sequence

import polars as pl

from schemas.tables.cells import Cells, Style, Typed

_TRUE = "true 1 1.0 yes y t x wahr ja vrai oui verdadero sí si vero sì verdadeiro sim waar sant prawda tak истина да"
_FALSE = "false 0 0.0 no n f falsch nein faux non falso não onwaar nee falskt nej nei fałsz nie ложь нет"
FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)


def keys_of(text: pl.Series) -> pl.Series:
    """What is left of each label without its case, its spacing and a last full stop. 1 11 stays apart from 11 1."""
    plain = pl.lit(text).str.normalize("NFKC").str.to_lowercase().str.replace_all(r"(\d)\s+(\d)", "${1}\x00${2}")
    return pl.select(
        plain.str.replace_all(r"[\s\u200b\u200e\u200f\ufeff\u00ad]+", "").str.strip_suffix(".")
    ).to_series()


def read_labels(cells: Cells, style: Style, known: Sequence[str] = ()) -> Typed:
    """Each label is spelt as it is in `known`, or else as most of its rows spell it."""
    text = cells.shown()
    if not style.is_json:
        text = text.str.normalize("NFC").str.replace_all(r"\s*[\x00-\x1f]\s*", " ")
    distinct = text.drop_nulls().unique().sort()
    own_keys = keys_of(distinct)
    # Nearly always, each label has one spelling.
    if own_keys.n_unique() == len(distinct) and (
        set(distinct) <= set(known) if known else style.is_json or set(own_keys.head(3)) - {"true", "false"}
    ):
        return Typed(text.cast(pl.Enum(distinct)), [])
    spellings = pl.DataFrame({"text": text, "uses": cells.uses()}).drop_nulls().group_by("text").sum()
    keys = keys_of(spellings["text"])
    known_keys = keys_of(pl.Series(known, dtype=pl.String))
    if len(known) == 2 and {FLAGS.get(key) for key in known_keys} == {True, False}:
        # However the history writes yes and no, a later table may write them its own way.
        by_meaning = {FLAGS[key]: key for key in known_keys}
        keys = keys.replace({word: by_meaning[meaning] for word, meaning in FLAGS.items()})
    spellings = spellings.with_columns(key=keys).sort("uses", "text", descending=[True, False])
    usual = pl.col("text").first().over("key")
    chosen = usual if style.is_json or not keys.is_in(["true", "false"]).all() else pl.col("key")
    earlier = pl.col("key").replace_strict(known_keys, known, default=None, return_dtype=pl.String) if known else usual
    spellings = spellings.with_columns(usual=usual, label=pl.coalesce(earlier, chosen) if known else chosen)
    labels = pl.Enum(spellings["label"].unique().sort())
    values = text.replace_strict(spellings["text"], spellings["label"], default=None, return_dtype=pl.String)
    merged = spellings.filter(pl.col("text") != pl.col("usual")).select("text", "label").sort("text")
    return Typed(values.cast(labels), [], tuple(merged.rows()))


def read_flags(cells: Cells) -> Typed:
    values = keys_of(cells.shown()).replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)
    return Typed(values, [(values.is_null() & ~cells.blank, "is neither true nor false: write true or false, 1 or 0")])
