"""The items of a request, and the matching of other tables' rows to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.roles import NAMING
from schemas.tables import Table, has_role
from solvers.sales.arrays import Indices, combined, factorize, one_of_each

Key = tuple[str, ...]
"""An item's value in each item column."""


@dataclass(frozen=True)
class Catalogue:
    """The items, sorted by their labels as text."""

    count: int
    labels: dict[str, list[str]]
    """Each item column's values, sorted."""
    codes: dict[str, Indices]
    """Each item's place in those."""

    @cached_property
    def items(self) -> list[dict[str, str]]:
        columns = [np.array(self.labels[name], object)[codes].tolist() for name, codes in self.codes.items()]
        return [dict(zip(self.codes, values, strict=True)) for values in zip(*columns, strict=True)] or [{}]

    @cached_property
    def keys(self) -> list[Key]:
        return [tuple(item.values()) for item in self.items]

    def with_items(self, keys: Sequence[Key]) -> tuple["Catalogue", Indices]:
        """With these too, and the place in that of each item here."""
        labels, columns = {}, {}
        for at, (name, own) in enumerate(self.labels.items()):
            labels[name] = sorted({*own, *(key[at] for key in keys)})
            places = {label: place for place, label in enumerate(labels[name])}
            added = np.array([places[key[at]] for key in keys], int)
            columns[name] = np.append(np.array([places[label] for label in own])[self.codes[name]], added)
        items = combined(columns.values(), self.count + len(keys))
        firsts = one_of_each(items)
        return Catalogue(len(firsts), labels, {name: columns[name][firsts] for name in columns}), items[: self.count]

    def take(self, items: Indices) -> "Catalogue":
        found = {name: factorize(codes[items]) for name, codes in self.codes.items()}
        labels = {name: [self.labels[name][code] for code in used.tolist()] for name, (used, _) in found.items()}
        return Catalogue(len(items), labels, {name: codes for name, (_, codes) in found.items()})

    @property
    def stores(self) -> Indices | None:
        """Each item's store: the item column with a usual heading for one, or else that with the fewest values."""
        names = [name for name in self.codes if not has_role(name, "variant")]
        if (len(names) < 2 and not any(has_role(name, "place") for name in names)) or len(self.codes) < 2:
            return None
        name = min(names, key=lambda n: (not has_role(n, "place"), has_role(n, *NAMING), len(self.labels[n])))
        return self.codes[name] if len(self.labels[name]) > 1 else None

    def match(self, table: Table, keys: Mapping[str, str], notices: list[Notice]) -> tuple[Indices, Indices]:
        """A number for each item and for each row, which is the same where they agree in the columns `keys`."""
        columns = []
        for name, there in keys.items():
            places = {label: place for place, label in enumerate(self.labels[name])}
            spelt = respelt(table.labels(there) or [], self.labels[name], notices)
            codes = np.array([places.setdefault(label, len(places)) for label in spelt])
            columns.append(np.concatenate([self.codes[name], codes[table.codes(there)]]))
        numbers = combined(columns, self.count + len(table))
        return numbers[: self.count], numbers[self.count :]


def list_items(request: SalesRequest, history: Table) -> tuple[Catalogue, Indices]:
    """The items of the history, with those that `items` names in full, and the item of each row of the history."""
    names, listing = request.roles.item, request.listing
    physical = [history.frame[name].to_physical().to_numpy() for name in names]
    row_items = combined((codes.astype(np.int32) for codes in physical), len(history))
    examples = one_of_each(row_items)
    labels, columns = {}, {}
    for name, codes in zip(names, physical, strict=True):
        own = history.labels(name) or []
        sources = [(own, codes[examples])]
        if listing and len(listing[1].keys) == len(names):
            table, there = listing[0], listing[1].keys[name]
            sources.append((respelt(table.labels(there) or [], own, []), table.codes(there)))
        labels[name] = sorted({label for spelt, _ in sources for label in spelt})
        places = {label: place for place, label in enumerate(labels[name])}
        columns[name] = np.concatenate([np.array([places[label] for label in spelt])[at] for spelt, at in sources])
    items = combined(columns.values(), len(next(iter(columns.values()), examples)))
    firsts = one_of_each(items)
    catalogue = Catalogue(len(firsts), labels, {name: codes[firsts] for name, codes in columns.items()})
    return catalogue, items.astype(np.int32)[row_items]


def respelt(labels: Sequence[str], known: Sequence[str], notices: list[Notice]) -> list[str]:
    """Each label as `known` spells it, also where a spreadsheet has dropped the leading zeros on one side."""
    if not (strangers := sorted(set(labels).difference(known))):
        return list(labels)
    spare: dict[str, list[str]] = {}
    for label, key in zip(unclaimed := sorted(set(known).difference(labels)), loosely(unclaimed), strict=True):
        spare.setdefault(key, []).append(label)
    same = {}
    for label, key in zip(strangers, loosely(strangers), strict=True):
        if len(spare.get(key, ())) == 1:
            same[label] = spare.pop(key)[0]
    if padded := [f"{label!r} as {spelt!r}" for label, spelt in same.items() if label.isdigit()]:
        more = f" and {len(padded) - 3:,} more" * (len(padded) > 3)
        message = f"codes that differ from the history's only in leading zeros were matched: {', '.join(padded[:3])}"
        notices.append(Notice(code="labels_merged", message=message + more))
    return [same.get(label, label) for label in labels]


def loosely(labels: list[str]) -> list[str]:
    import polars as pl

    from schemas.sales import matching

    return matching.loosely(pl.Series(labels, dtype=pl.String)).to_list()
