"""Helps with a name that is not known."""

import difflib
import re
from collections.abc import Iterable
from itertools import islice


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy, as the end of an error message."""
    names = {option[:100].lower(): option[:100] for option in islice(known, 1000)}
    if nearest := difflib.get_close_matches(name[:100].lower(), names, n=1):
        return f"did you mean {names[nearest[0]]}?"
    return f"use one of {', '.join(list(names.values())[:30])}" if names else "remove it"


def nearly(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one looks like a slip for. Far stricter than `suggest`, since it decides a refusal."""
    names = {re.sub(r"[\W_]", "", option.lower()): option for option in islice(known, 1000)}
    nearest = difflib.get_close_matches(re.sub(r"[\W_]", "", name[:100].lower()), names, n=1, cutoff=0.8)
    return names[nearest[0]] if nearest else None
