"""Many variables of any families as one, whose methods take and give an entry for each."""

from collections.abc import Sequence

import numpy as np

from solvers.distributions.base import Variable
from solvers.numeric.elementwise import Array, Index, Numbers


def stack(variables: Sequence[Variable]) -> Variable:
    families: dict[type[Variable], list[int]] = {}
    for row, variable in enumerate(variables):
        families.setdefault(type(variable), []).append(row)
    parts = [
        (np.array(rows), family.side_by_side([variables[row] for row in rows])) for family, rows in families.items()
    ]
    return parts[0][1] if len(parts) == 1 else Mixed(parts)


class Mixed(Variable):
    def __init__(self, parts: list[tuple[Index, Variable]]) -> None:
        """Each family, with the rows that are its."""
        self._parts, count = parts, sum(len(rows) for rows, _ in parts)
        self._family, self._place = np.empty((2, count), np.intp)
        moments: Numbers = np.empty((4, count))
        for number, (rows, part) in enumerate(parts):
            self._family[rows], self._place[rows] = number, np.arange(len(rows))
            for row, value in zip(moments, (part.mean, part.std, part.low, part.high), strict=True):
                row[rows] = value
        self.mean, self.std, self.low, self.high = moments

    def take(self, rows: Index) -> "Mixed":
        family, place = self._family[rows], self._place[rows]
        own = ((np.flatnonzero(family == number), part) for number, (_, part) in enumerate(self._parts))
        return Mixed([(kept, part.take(place[kept])) for kept, part in own if len(kept)])

    def _each(self, method: str, values: Array) -> Array:
        found = np.empty(len(self._family))
        for rows, part in self._parts:
            found[rows] = getattr(part, method)(values[rows])
        return found

    def stock_for_shortage(self, allowed: Numbers) -> Numbers:
        return self._each("stock_for_shortage", allowed)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return self._each("_cdf", quantity)

    def _survival(self, quantity: Numbers) -> Numbers:
        return self._each("_survival", quantity)

    def _quantile(self, level: Numbers) -> Numbers:
        return self._each("_quantile", level)

    def _tail(self, quantity: Numbers) -> Numbers:
        return self._each("_tail", quantity)
