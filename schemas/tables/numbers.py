"""A column of numbers. Whether a comma is a decimal mark is decided for the whole column, never cell by cell."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import polars as pl
from pydantic_core import from_json

from schemas.base import LARGEST
from schemas.tables.cells import Cells, Style, Typed, matches, nulls, only
from schemas.tables.number_spelling import read_number
from schemas.tables.table import Decimal
from schemas.tables.vocabulary import letters, words

_READINGS = pl.Schema({"point": pl.Float64, "comma": pl.Float64, "unit": pl.String})
# Lets a column of words be turned down without spelling out each one.
_COULD_BE_A_NUMBER = r"^\D{0,7}\d[\d.,'’\s．，]*(?:[eE][-+]?\d+)?\D{0,7}$"
# Looking for notes, looking for totals and typing each need the same column's numbers.
_spelt = WeakKeyDictionary[Cells, pl.DataFrame]()


def readings(cells: Cells, style: Style) -> pl.DataFrame:
    """What each value means with a decimal `point` and with a decimal `comma`, and its `unit`. Null for no number."""
    if _are_typed(cells, style):
        return pl.DataFrame({"point": cells.number, "comma": cells.number, "unit": nulls(len(cells.text), pl.String)})
    if cells not in _spelt:
        _spelt[cells] = _spell(cells)
    return _spelt[cells]


def _are_typed(cells: Cells, style: Style) -> bool:
    return style.is_json or cells.text.null_count() == len(cells.text)


def _spell(cells: Cells) -> pl.DataFrame:
    text = pl.lit(cells.text)

    def plain(mark: str, separator: str) -> pl.Expr:
        fits = text.str.contains(rf"^-?(?:[0-9]{{1,25}}(?:[{mark}][0-9]+)?|[1-9][0-9]{{0,2}}[{separator}][0-9]{{3}})$")
        digits = pl.when(fits).then(text).str.replace(separator, "", literal=True)
        return pl.coalesce(cells.number, digits.str.replace(mark, ".", literal=True).cast(pl.Float64))

    found = pl.select(point=plain(".", ","), comma=plain(",", "."), unit=pl.lit(None, pl.String))
    left = (found["point"].is_null() & found["comma"].is_null()).arg_true()
    left = left.filter(matches(cells.text.gather(left), _COULD_BE_A_NUMBER))
    if left.is_empty():
        return found
    texts = cells.text.gather(left)
    spelt = {text: read_number(text) or (None, None, None) for text in texts.unique()}
    rest = pl.DataFrame([spelt[text] for text in texts], _READINGS, orient="row")
    return pl.DataFrame(column.scatter(left, rest[column.name]) for column in found)


def is_number(found: pl.DataFrame) -> pl.Series:
    return found["point"].is_not_null() | found["comma"].is_not_null()


def likeliest(cells: Cells, style: Style) -> pl.Series:
    """Each value as a number, by the best guess at its mark. For looking at a column, and not for solving with it."""
    if _are_typed(cells, style):
        return cells.number
    found = readings(cells, style)
    return found[_mark(cells, found, style) or ("point" if style.delimiter == "," else "comma")]


def read_numbers(cells: Cells, style: Style, remedy: str = "correct it") -> Typed:
    if _are_typed(cells, style):
        words = cells.text.is_not_null() & cells.number.is_null()
        return Typed(cells.number, [(words, f"is not a number: {remedy}"), _unusable(cells.number)])
    found = readings(cells, style)
    mark, numeric = _mark(cells, found, style), is_number(found)
    if mark is None and (unclear := found["point"] != found["comma"]).any():
        point, comma, _ = found.row(unclear.arg_true()[0])
        is_first = unclear & (found["point"] == point)
        raise cells.refusal(is_first, f"could be {point:g} or {comma:g}: send decimal=point or decimal=comma")
    values = found[mark or "point"]
    faults = [
        (~numeric & ~cells.blank, f"is not a number: {remedy}"),
        (numeric & values.is_null(), f"does not fit a column with a decimal {mark}: write all its numbers one way"),
        _unusable(values),
    ]
    has_unit = (found["unit"] != "").fill_null(False)
    if has_unit.any():
        unit = found["unit"].filter(has_unit)[0]
        if (others := has_unit & (found["unit"] != unit)).any():
            raise cells.refusal(others, f"is not in {unit} as other cells are: use one unit")
        if unit == "%":
            message = "has no % sign though others in the column do: add it, or write them all as fractions"
            faults.append((~has_unit & cells.number.is_null() & (values.abs() > 1), message))
    return Typed(values, faults)


def without_unit_word(cells: Cells, sample: Cells) -> Cells:
    """Quantities such as `3 pcs`, where all that have a unit have the same one."""
    pattern = r"^([-+]?\d[\d.,]*) ?(\p{L}+)\.?$"
    if not matches(sample.text, pattern).any():
        return cells
    units = {letters(word) for word in cells.text.str.extract(pattern, 2).drop_nulls().unique().head(100)}
    is_one = len({unit.removesuffix("s") for unit in units}) == 1 and units <= words("pieces")
    return replace(cells, text=cells.text.str.replace(pattern, "${1}")) if is_one else cells


def _unusable(values: pl.Series) -> tuple[pl.Series, str]:
    """Polars takes NaN for larger than any number."""
    return values.abs() > LARGEST, f"cannot be used: send a finite number no larger than {LARGEST:g}"


def read_lists(cells: Cells, style: Style) -> Typed:
    """A JSON list of numbers, or a bare number, which is a list of one."""
    is_list = matches(cells.text, r"^\[")
    bare = read_numbers(cells.without(is_list), style, "write a number, or a list such as [3, 5]")
    parsed = {text: _parse_list(text) for text in only(is_list, cells.text).drop_nulls().unique()}
    lists = [
        parsed.get(text) if number is None else [number] for text, number in zip(cells.text, bare.values, strict=True)
    ]
    values = pl.Series(lists, dtype=pl.List(pl.Float64))
    return Typed(values, [*bare.faults, (is_list & values.is_null(), "is not a list of numbers: write it as [3, 5]")])


def _parse_list(text: str) -> list[float] | None:
    try:
        entries = from_json(text)
    except ValueError:
        return None
    is_sound = all(type(entry) in (int, float) and abs(entry) <= LARGEST for entry in entries)
    return [float(entry) for entry in entries] if is_sound else None


def _mark(cells: Cells, found: pl.DataFrame, style: Style) -> Decimal | None:
    if style.decimal:
        return style.decimal
    points, commas = (found[a].is_not_null() & found[b].is_null() for a, b in (("point", "comma"), ("comma", "point")))
    if points.any() and commas.any():
        for_point, for_comma = (int(cells.spread(flags).sum()) for flags in (points, commas))
        if for_point == for_comma:
            return "point" if cells.first(points) < cells.first(commas) else "comma"
        return "point" if for_point > for_comma else "comma"
    if points.any() or commas.any():
        return "point" if points.any() else "comma"
    if len(style.proven) == 1:
        return next(iter(style.proven))
    # Commas between cells go with decimal points. A quoted "1,799" may still be a price, unless whole numbers stand
    # beside it.
    if style.delimiter == "," and not style.proven:
        texts = cells.text.filter(is_number(found))
        if not matches(texts, ",").any() or matches(texts, r"(?:^|[^0-9.,])[0-9]{2,3}(?:$|[^0-9.,])").any():
            return "point"
    return None
