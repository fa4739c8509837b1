"""A catalogue's items, kept as a list for each field until a row is wanted alone."""

from collections.abc import Sequence
from typing import Any, overload


class Columns(Sequence[Any]):
    def __init__(self, lists: dict[str, list[Any]], count: int) -> None:
        """By dotted path, with None for a blank."""
        self.lists, self._count = lists, count

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        lists: dict[str, list[Any]] = {path: [] for path in parts[0].lists}
        for part in parts:
            for path, values in part.lists.items():
                lists[path] += values
        return cls(lists, sum(map(len, parts)))

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, place: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, place: slice) -> "Columns": ...
    def __getitem__(self, place: int | slice) -> Any:
        rows = range(self._count)[place]
        if isinstance(rows, range):
            return Columns({path: values[place] for path, values in self.lists.items()}, len(rows))
        return {path: values[rows] for path, values in self.lists.items() if values[rows] is not None}
