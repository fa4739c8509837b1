"""An item's texts: its supplier, its name, the supplier's code for it, and the item that it replaces."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from schemas.sales.matching import SEVERAL, find_products
from schemas.tables import Table, TableError
from schemas.tables.cells import SPREADSHEET_ERROR, UNDECODED, matches
from schemas.tables.columns import EXPORTED_BLANKS
from schemas.tables.raw import Column
from schemas.tables.table import as_enum
from schemas.tables.vocabulary import WEAK, Headings, headed


def label_columns(
    fields: Sequence[str], meanings: Headings, columns: Mapping[str, Column], keys: Collection[str]
) -> dict[str, str]:
    """The heading of each of these texts that has one. `keys` are the item itself, and so are not its name."""
    found = {}
    for field in fields:
        names = headed(field, columns)
        if field == "name":
            usual = [*meanings.ranked("product_name", columns), *meanings.ranked("article", columns)]
            usual = [
                name for name in (*usual, *meanings.ranked("product_name", columns, WEAK)) if columns[name].is_text
            ]
            names = [name for name in (*(name for name in names if name == field), *usual) if name not in keys]
        if names:
            found[field] = names[0]
    return found


def read_text(column: Column) -> pl.Series | None:
    """Each row's text as an Enum. No cell is a bad row, since the numbers do not rest on it. None if the file's code
    page is not known."""
    cells = column.cells.compact()
    text = cells.shown().str.replace_all(r"[\s\x00-\x1f]+", " ").str.strip_chars().str.head(500)
    if matches(text, UNDECODED).any():
        return None
    blank = text == ""
    if not column.style.is_json:
        text = text.str.normalize("NFC")
        blank |= text.is_in([*EXPORTED_BLANKS, "n/a", "N/A"]) | matches(text, SPREADSHEET_ERROR)
    return cells.spread(as_enum(text.set(blank.fill_null(True), None)))


def known_products(
    text: pl.Series, product: str, variants: Sequence[str], tables: Sequence[Table], rows: pl.Series, heading: str
) -> pl.DataFrame:
    """As `find_products`, but a name that several products have is refused."""
    found = find_products(text, product, variants, tables)
    if found[SEVERAL].any():
        at = int(found[SEVERAL].arg_true()[0])
        raise TableError.at(rows[at], heading, f"several products go by {text[at][:60]!r}: give its {product!r}")
    return found.drop(SEVERAL)
