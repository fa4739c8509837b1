"""A catalogue's column as JSON of the kind that its field takes."""

import polars as pl
from pydantic_core import from_json, to_json

from schemas import fields
from schemas.fields import Kinds
from schemas.tables import simplify
from schemas.tables.cells import Cells, Style, Typed
from schemas.tables.columns import unreadable
from schemas.tables.labels import FLAGS
from schemas.tables.numbers import read_numbers


def read_column(cells: Cells, kinds: Kinds, style: Style) -> tuple[pl.Series, Typed]:
    """Each row's value as JSON, or null for a blank, and the faults of the cells."""
    faults, shown = unreadable(cells), cells.shown()
    if shown.str.len_bytes().sum() != shown.str.len_chars().sum():
        shown = shown.str.normalize("NFC")
    words = {simplify(word): word for word in fields.choices(kinds)} | (FLAGS if bool in kinds else {})
    known: dict[str, str | None] = {}
    if str not in kinds:
        for text in (shown if words else shown.filter(shown.str.contains(r"^[\[{]"))).drop_nulls().unique():
            if simplify(text) in words:
                known[text] = to_json(words[simplify(text)]).decode()
            elif text.startswith(("[", "{")):
                known[text] = _as_json(text)
    is_special = shown.is_in(list(known)).fill_null(False)
    special = shown.replace_strict(known, default=None, return_dtype=pl.String) if known else shown.clear(len(shown))
    message = "is not JSON, as a list or an object in a cell must be: write it like [3, 5, 4]"
    faults.append((is_special & special.is_null(), message))
    # Of other text, validation says what is wrong, in the item's own row.
    takes_numbers = str not in kinds and {int, float} & set(kinds)
    typed = read_numbers(cells.without(is_special), style) if takes_numbers else Typed(shown, [])
    # So it does of a number that is too large, since a few fields take them.
    faults += [fault for fault in typed.faults if "finite" not in fault[1]]
    written = pl.select(pl.coalesce(pl.lit(special), _written(typed.values))).to_series()
    return written if cells.codes is None else written.gather(cells.codes), Typed(pl.Series(), faults)


def _written(values: pl.Series) -> pl.Expr:
    if values.dtype.is_numeric():
        text = values.cast(pl.String)
        return pl.lit(text.str.replace("inf", "Infinity", literal=True) if values.is_infinite().any() else text)
    # Only a struct can be encoded, so its wrapping is cut off again.
    encoded = pl.struct(v=pl.lit(values)).struct.json_encode().str.strip_prefix('{"v":').str.strip_suffix("}")
    return pl.when(pl.lit(values).is_not_null()).then(encoded)


def _as_json(text: str) -> str | None:
    try:
        return to_json(from_json(text)).decode()
    except ValueError:
        return None
