"""Numbers as people write them. Whether a comma is a decimal mark is decided for a whole column, never cell by cell."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from service.uploads.sheet import Cell, Decimal, as_text, file_error

_CURRENCY = (
    r"[$€£¥₹₩₽₺₪₫¢]|(?:US|CA|AU|NZ|HK|[ACRS])\$|kr\.?|zł|Kč|Fr\."
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN"
)
_WRITTEN = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−–])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-−–(])?"
    r"(?P<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.,])?)(?P<power>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?P<after>{_CURRENCY}|%)?(?P<close>[-)])?"
)
_TO_ASCII = str.maketrans("\xa0\u202f\u2009\u2007０１２３４５６７８９．，－％", "    0123456789.,-%")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_MOST_CHARACTERS = 60


def _grammar(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{separators}'’ ])(?:[0-9]{{3}}\1)*[0-9]{{3}}"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    return re.compile(rf"(?:[0-9]+|{grouped}{indian})(?:[{mark}][0-9]*)?|[{mark}][0-9]+")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Written(NamedTuple):
    """What a cell would mean with each decimal mark. None where that mark cannot be meant."""

    point: float | None
    comma: float | None
    unit: str = ""


def read_cell(cell: Cell) -> Written | None:
    if not isinstance(cell, str):
        return Written(float(cell), float(cell))
    found = _WRITTEN.fullmatch(cell.translate(_TO_ASCII)) if len(cell) <= _MOST_CHARACTERS else None
    if not found or (found["before"] and found["after"]):
        return None
    marks = "".join(found[part] or "" for part in ("open", "sign", "inner", "close"))
    if marks not in ("", "+", "-", "−", "–", "()"):
        return None
    sign, unit = "" if marks in ("", "+") else "-", found["before"] or found["after"] or ""
    power = int((found["power"] or "e0")[1:]) - 2 * (unit == "%")

    def value(mark: str) -> float | None:
        if not _GRAMMARS[mark].fullmatch(found["digits"]):
            return None
        number = float(f"{sign}{re.sub(f'[^0-9{mark}]', '', found['digits']).replace(mark, '.')}e{power}")
        return number if math.isfinite(number) else None

    written = Written(value("."), value(","), unit)
    return None if written.point is written.comma is None else written


def evidence(cells: Iterable[Cell]) -> set[Decimal]:
    """The decimal marks that some cell proves to be in use."""
    readings = filter(None, map(read_cell, cells))
    return {"comma" if w.point is None else "point" for w in readings if w.point is None or w.comma is None}


class NumberStyle(NamedTuple):
    """What is known of a file's numbers from outside the column in hand."""

    stated: Decimal | None
    proven: set[Decimal]
    delimiter: str | None

    def read(self, cells: list[Cell], rows: list[int], column: str, remedy: str = "correct it") -> list[float]:
        distinct = dict.fromkeys(cells)

        def fault(cell: Cell, message: str) -> Exception:
            shown = "a blank" if cell == "" else repr(as_text(cell)[:40])
            return file_error(f"{shown} {message}", rows[cells.index(cell)], column)

        # Nearly every column is plain digits in a comma-separated file, and needs none of the care below.
        if self.delimiter == "," and self.stated != "comma" and "comma" not in self.proven:
            plain: dict[Cell, float] = {
                c: float(c) for c in distinct if isinstance(c, str) and len(c) < 30 and _PLAIN.fullmatch(c)
            }
            if len(plain) == len(distinct):
                return [plain[cell] for cell in cells]
        readings: dict[Cell, Written] = {}
        for cell in distinct:
            if (written := read_cell(cell)) is None:
                raise fault(cell, f"is not a number: {'fill it in, or remove the row' if cell == '' else remedy}")
            readings[cell] = written
        units = {written.unit: cell for cell, written in readings.items() if written.unit}
        if len(units) > 1:
            raise fault(list(units.values())[1], f"is not in {next(iter(units))} as the cells above are: use one unit")
        for cell, written in readings.items() if "%" in units else ():
            if not written.unit and isinstance(cell, str) and abs(written.point or written.comma or 0) > 1:
                raise fault(
                    cell, "has no % sign though others in the column do: add it, or write them all as fractions"
                )
        mark = self._mark(readings)
        values = {}
        for cell, written in readings.items():
            if mark is None and written.point != written.comma:
                raise fault(
                    cell, f"could be {written.point:g} or {written.comma:g}: send decimal=point or decimal=comma"
                )
            if (value := written.comma if mark == "comma" else written.point) is None:
                raise fault(cell, f"does not fit a column with a decimal {mark}: write all its numbers one way")
            values[cell] = value
        return [values[cell] for cell in cells]

    def _mark(self, readings: dict[Cell, Written]) -> Decimal | None:
        if self.stated:
            return self.stated
        for written in readings.values():
            if written.point is None or written.comma is None:
                return "comma" if written.point is None else "point"
        if len(self.proven) == 1:
            return next(iter(self.proven))
        # Commas between cells go with decimal points. A quoted "1,799" may still be a price, unless whole numbers
        # stand beside it.
        texts = [as_text(cell) for cell in readings]
        has_thousands = any(re.search(r"(?<![0-9.,])[0-9]{2,3}(?![0-9.,])", text) for text in texts)
        if self.delimiter == "," and not self.proven and (has_thousands or not any("," in text for text in texts)):
            return "point"
        return None
