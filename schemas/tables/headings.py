"""Matches the names that a request uses to the headings that a table has."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from schemas.suggestions import suggest
from schemas.tables.table import TableError


@lru_cache(maxsize=4096)
def simplify(heading: str) -> str:
    """A heading without its letter case, spacing or underscores."""
    text = unicodedata.normalize("NFKC", heading[:300]).casefold().replace("\ufeff", "").replace("\u200b", "")
    return re.sub(r"_?\._?", ".", re.sub(r"[\s_-]+", "_", text.strip()))


def squash(heading: str) -> str:
    """Only its letters and digits, without a unit in brackets: `Unit Price (EUR)` is `unitprice`."""
    return re.sub(r"[(\[].*|[\W_]", "", simplify(heading))


def unnamed(place: int) -> str:
    """What to call a column that has no heading."""
    return f"Column {place + 1}"


def places_of(name: str, headings: Sequence[str]) -> list[int]:
    """Where a name stands as it is written, or else in another case or spacing."""
    exact = [place for place, heading in enumerate(headings) if heading == name]
    return exact or [place for place, heading in enumerate(headings) if simplify(heading) == simplify(name)]


def place_of(name: str, headings: Sequence[str], row: int | None) -> int:
    """`row` is where the headings stand."""
    places = places_of(name, headings)
    if len(places) > 1:
        raise TableError.at(row, name, "two columns have this heading: rename or remove one")
    if not places:
        raise TableError.at(row, name, f"there is no such column: {suggest(name, filter(None, headings))}")
    return places[0]
