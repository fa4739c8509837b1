"""A column of `future`, kept as the cells that it gives: a year ahead for a long list is mostly empty."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.arrays import Indices

PRICE = ""
"""Among the names of features, which are never blank."""


class Schedule(NamedTuple):
    item_sets: Indices
    """Items with the same number share their values."""
    cells: Indices
    """Sorted places in a matrix of those sets by periods from `start`."""
    values: Array
    width: int | None
    """Of that matrix. None if a set has one value for all time."""
    rest: Array = np.full(1, np.nan)
    """The value where none is given: each item's, or one for all."""

    def at(self, items: Index, steps: Index) -> Array:
        """Items × steps."""
        sets, places = np.unique(self.item_sets[items], return_inverse=True)
        found, width = np.full((len(sets), len(steps)), np.nan), self.width or 1
        firsts = sets.astype(np.int64) * width
        has_any = np.searchsorted(self.cells, firsts) < np.searchsorted(self.cells, firsts + width)
        steps = steps if self.width else 0 * steps
        wanted = firsts[has_any, None] + steps
        nearest = np.minimum(np.searchsorted(self.cells, wanted), len(self.cells) - 1)
        found[has_any] = np.where((self.cells[nearest] == wanted) & (steps < width), self.values[nearest], np.nan)
        found = found[places]
        np.copyto(found, self.rest[items if len(self.rest) > 1 else [0], None], where=np.isnan(found))
        return found

    def sparse(self, values: Numbers) -> Any:
        """A SciPy array of items by periods, with these values in place of its own."""
        shape = int(self.item_sets.max()) + 1, self.width or 1
        by_set = scipy.sparse.csr_array((values, np.divmod(self.cells, shape[1])), shape=shape)
        return by_set[self.item_sets]

    def like(self, sparse: Any, base: float = 0.0) -> "Schedule":
        """From such an array, whose values are measured from `base`."""
        found = sparse.tocoo()
        cells = found.row.astype(np.int64) * found.shape[1] + found.col
        order = cells.argsort()
        return self._replace(item_sets=np.arange(found.shape[0]), cells=cells[order], values=base + found.data[order])

    def take(self, rows: Index) -> "Schedule":
        return self._replace(item_sets=self.item_sets[rows], rest=self.rest[rows] if len(self.rest) > 1 else self.rest)
