"""A catalogue's column as values of the kind that its field takes."""

from typing import Any, NamedTuple

import polars as pl
from pydantic_core import from_json, to_json

from schemas.tables import simplify
from schemas.tables.cells import Cells, Style, Typed
from schemas.tables.columns import unreadable
from schemas.tables.labels import FLAGS
from schemas.tables.numbers import read_numbers
from service.inputs import fields
from service.inputs.fields import Kinds


class Column(NamedTuple):
    values: pl.Series
    """Numbers or text."""
    special: pl.Series
    """As JSON, the fixed words, flags, lists and objects, which take the place of a value. Null elsewhere."""

    def filter(self, kept: pl.Series) -> "Column":
        return Column(self.values.filter(kept), self.special.filter(kept))

    def to_json(self) -> pl.Expr:
        """Null where the cell is blank."""
        values = pl.lit(self.values)
        if self.values.dtype.is_numeric():
            plain = values.cast(pl.String).replace({"inf": "Infinity", "-inf": "-Infinity"})
        else:
            plain = pl.when(values.is_not_null()).then(
                pl.struct(v=values).struct.json_encode().str.head(-1).str.slice(5)
            )
        return pl.coalesce(pl.lit(self.special), plain)

    def to_list(self) -> list[Any]:
        listed: list[Any] = from_json(f"[{','.join(pl.select(self.to_json().fill_null('null')).to_series())}]")
        return listed


def read_column(cells: Cells, kinds: Kinds, style: Style) -> tuple[Column, Typed]:
    """With the faults of its cells."""
    faults, shown = unreadable(cells), cells.shown().str.normalize("NFC")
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
    parts = (part if cells.codes is None else part.gather(cells.codes) for part in (typed.values, special))
    return Column(*parts), Typed(pl.Series(), faults)


def _as_json(text: str) -> str | None:
    try:
        return to_json(from_json(text)).decode()
    except ValueError:
        return None
