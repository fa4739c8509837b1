"""Sorts the rows of a batch or sweep by shape: the same keys and words, with only the numbers free to differ."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array, Index

# With fewer rows, arrays take longer than solving each.
FEWEST_ROWS = 12
_NUMBERS, _WORDS = {int, float}, {str, bool, type(None)}
_DEEPEST = 3


class Columns(Sequence[Any]):
    """A catalogue's items, kept as a list for each dotted path until a row is wanted alone. None is a blank."""

    def __init__(self, lists: dict[str, list[Any]], count: int) -> None:
        self.lists, self._count = lists, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, place: Any) -> Any:
        return {path: values[place] for path, values in self.lists.items() if values[place] is not None}


class Shape(NamedTuple):
    rows: Index
    numbers: dict[str, Array]
    """By dotted path."""


def shapes_of(changes: Sequence[Any]) -> list[Shape]:
    """A row that is in none of them, as when it holds a list, is to be solved alone."""
    columns: list[tuple[str, Sequence[Any], int]] = [("", changes, 0)]
    if isinstance(changes, Columns):
        columns = [(f"{path}.", values, 1) for path, values in changes.lists.items()]
    return list(_split(Shape(np.arange(len(changes)), {}), columns))


def _split(shape: Shape, columns: list[tuple[str, Sequence[Any], int]]) -> Iterator[Shape]:
    """`columns` are those still to be looked at: a path, each row's value there, and how deep that is."""
    while columns:
        (path, values, depth), *columns = columns
        kinds = set(map(type, values))
        if kinds <= _NUMBERS:
            try:
                shape.numbers[path[:-1]] = np.array(values, float)
            except OverflowError:
                return
            continue
        marks = _marks(values, kinds)
        if len(set(marks)) > 1:
            for rows in _alike(marks):
                own: list[tuple[str, Sequence[Any], int]] = [
                    (name, [*map(each.__getitem__, rows)], deep)
                    for name, each, deep in [(path, values, depth), *columns]
                ]
                yield from _split(
                    Shape(shape.rows[rows], {name: each[rows] for name, each in shape.numbers.items()}), own
                )
            return
        if kinds == {dict} and depth < _DEEPEST and len(values[0]) < 100:
            members = zip(values[0], zip(*map(dict.values, values), strict=True), strict=True)
            columns += [(f"{path}{key}.", column, depth + 1) for key, column in members]
        elif not kinds <= _WORDS:
            return
    yield shape


def _marks(values: Sequence[Any], kinds: set[type]) -> Sequence[Any]:
    if kinds == {dict}:
        return list(map(tuple, values))
    return values if kinds <= _WORDS else [float if type(value) is int else type(value) for value in values]


def _alike(marks: Sequence[Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for row, mark in enumerate(marks):
        groups.setdefault(mark, []).append(row)
    return [rows for rows in groups.values() if len(rows) >= FEWEST_ROWS]
