"""Helps with a name that is not known."""

import difflib
from collections.abc import Iterable
from itertools import islice


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy, as the end of an error message."""
    names = {option[:100].lower(): option[:100] for option in islice(known, 1000)}
    if nearest := difflib.get_close_matches(name[:100].lower(), names, n=1):
        return f"did you mean {names[nearest[0]]}?"
    return f"use one of {', '.join(list(names.values())[:30])}" if names else "remove it"
