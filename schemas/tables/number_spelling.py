"""One number as people write it, and what it would mean with each decimal mark."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from schemas.tables.table import Decimal

_CURRENCY = (
    r"[$€£¥₹₩₽₺₪₫¢]|(?:US|CA|AU|NZ|HK|[ACRS])\$|kr\.?|zł|Kč|Fr\.|Ft|lei|руб\.?|円|元|￥"
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|TRY|TL|ZAR|RON"
)
_WRITTEN = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−–])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-−–(])?"
    r"(?P<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.,])?)(?P<power>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?P<after>{_CURRENCY}|%)?(?P<close>[-)])?"
)
_TO_ASCII = str.maketrans("\xa0\u202f\u2009\u2007０１２３４５６７８９．，－％", "    0123456789.,-%")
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


def read_number(text: str) -> Written | None:
    found = _WRITTEN.fullmatch(text.translate(_TO_ASCII)) if len(text) <= _MOST_CHARACTERS else None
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


def evidence(texts: Iterable[str]) -> frozenset[Decimal]:
    """The decimal marks that some cell proves to be in use."""
    readings = filter(None, map(read_number, texts))
    return frozenset("comma" if w.point is None else "point" for w in readings if w.point is None or w.comma is None)
