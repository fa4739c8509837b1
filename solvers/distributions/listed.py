"""What the families that are given as lists share: many of them lie end to end in one set of arrays."""

import copy
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from solvers.distributions.base import Variable
from solvers.numeric.elementwise import Array, Index, Numbers


class Listed(Variable):
    """All of a variable's lists are equally long, and its entries are those from `_first` to `_last`."""

    _first: Numbers
    _last: Numbers
    _lists: tuple[str, ...] = ()

    @classmethod
    def side_by_side(cls, variables: Sequence[Self]) -> Self:
        joined = copy.copy(variables[0])
        lists = tuple(name for name, part in vars(joined).items() if isinstance(part, np.ndarray))
        for name in vars(joined):
            parts = [getattr(variable, name) for variable in variables]
            setattr(joined, name, np.concatenate(parts) if name in lists else np.array(parts))
        ends = (joined._last + 1).cumsum()
        joined._first, joined._last, joined._lists = ends - joined._last - 1, ends - 1, lists
        return joined

    def take(self, rows: Index) -> Self:
        taken = super().take(rows)
        vars(taken).update({name: getattr(self, name) for name in self._lists})
        return taken

    def _find(self, rising: Array, value: Numbers, side: Literal["left", "right"]) -> Numbers:
        """As `searchsorted`, within each variable's own entries."""
        if not self._lists:
            return rising.searchsorted(value, side)
        low, high = self._first, self._last + 1
        for _ in range(int((high - low).max(initial=0)).bit_length()):
            middle = np.minimum((low + high) // 2, self._last)
            is_after = rising[middle] < value if side == "left" else rising[middle] <= value
            low, high = np.where(is_after, middle + 1, low), np.where(is_after, high, middle)
        return low
