"""`headings`: a column whose use the request gives is read as if that were its heading."""

from collections.abc import Mapping, Sequence

from schemas.base import invalid
from schemas.sales.common_fields import SalesFields
from schemas.sales.durations import SPANS, span_field
from schemas.sales.roles import find
from schemas.suggestions import suggest
from schemas.tables import has_role
from schemas.tables.vocabulary import headed, letters, words

_TERMS = ("min_order_value", "free_freight_value", "max_load", "order_days")


def possible_uses(options: SalesFields, table: str, item: Sequence[str]) -> list[str]:
    """`item` is the history's item columns."""
    orders = "on_hand" in options.item_fields
    uses = {
        "items": [*item, *options.label_fields, *options.item_fields, *("committed", "available") * orders],
        "future": ["date", *item, "price", *options.features, *("adjustment", "extra_units") * orders],
        "supply": [*item, "quantity", "due", "expires", "received"],
        "suppliers": ["supplier", "order_cost", *_TERMS, *options.item_fields],
        "components": ["product", "component", "quantity", "yield"],
    }[table]
    return list(dict.fromkeys([*uses, *options.grouped_by * (table == "items")]))


def checked_uses(options: SalesFields, table: str, item: Sequence[str]) -> dict[str, str | None]:
    """Each heading's use, as `possible_uses` spells it."""
    found: dict[str, str | None] = {}
    for heading, sent in options.assigned(table).items():
        possible = possible_uses(options, table, item)
        use = sent and find(sent, possible)
        if sent and not use:
            message = f"a column of {table} cannot be {sent!r}: {suggest(sent, possible)}"
            raise invalid(f"headings.{table}.{heading}", message)
        found[heading] = use
    return found


def renamed(uses: Mapping[str, str | None], table: str, headings: Sequence[str]) -> list[str]:
    """The headings as they are read. One that is ignored, or whose use another has been given, is blank."""
    names, taken = list(headings), dict[str, str]()
    own = {place: found for place, heading in enumerate(headings) if heading and (found := find(heading, uses))}
    for place, heading in own.items():
        if (use := uses[heading]) and taken.setdefault(use, heading) != heading:
            message = f"{taken[use]!r} is already {use}: give one of them another use, or null"
            raise invalid(f"headings.{table}.{heading}", message)
        names[place] = heading if use and _says_more(heading, use, table) else use or ""
    for place in (place for place in range(len(names)) if place not in own):
        if any(_is_rival(names[place], use, heading, table) for use, heading in taken.items()):
            names[place] = ""
    return names


def _says_more(heading: str, use: str, table: str) -> bool:
    """Such a heading is known for this use already, and has the unit or says which quantity it is."""
    if use == "quantity":
        return (
            letters(heading) in words("open_quantity")
            if table == "supply"
            else bool(headed("component_quantity", [heading]))
        )
    return span_field(heading) == use


def _is_rival(heading: str, use: str, chosen: str, table: str) -> bool:
    if use == "on_hand" and has_role(chosen, "available") and has_role(heading, "committed", "unavailable"):
        # These have been taken off it already.
        return True
    for span in (span for span in SPANS.items() if use in span):
        return letters(heading) in map(letters, span) or span_field(heading) == span[1]
    if use == "date":
        return has_role(heading, "date")
    return letters(heading) == letters(use) or _says_more(heading, use, table)
