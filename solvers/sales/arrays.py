"""The kinds of array in this package, and sums that do not depend on the order of the rows."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.numeric.elementwise import Array, Mask

Indices: TypeAlias = NDArray[np.signedinteger[Any]]
Dates: TypeAlias = NDArray[np.datetime64]

# Work on a matrix goes in blocks of about this many cells, so that its temporary arrays stay small.
BLOCK_CELLS = 500_000


def blocks(rows: int, width: int) -> Iterator[slice]:
    step = max(BLOCK_CELLS // max(width, 1), 1)
    return (slice(first, first + step) for first in range(0, rows, step))


def cell_sums(cells: Indices, values: Array, size: int) -> Array:
    """The sum of the values in each cell. Rounding depends on the order of a sum, so fractions go smallest first."""
    if np.abs(values).sum() >= 2.0**52 or (values != np.rint(values)).any():
        order = np.argsort(values)
        cells, values = cells[order], values[order]
    return np.bincount(cells, values, size).astype(float, copy=False)


def extremes(cells: Indices, values: Array, size: int) -> tuple[Array, Array]:
    """The least and the greatest value in each cell, and NaN in a cell with none."""
    least, most = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(least, cells, values)
    np.fmax.at(most, cells, values)
    return least, most


def agreed(cells: Indices, values: Array, size: int) -> Array | None:
    """Each cell's value, with NaN in a cell that has none. None if two values of one cell differ."""
    found = np.full(size, np.nan)
    # A difference usually shows early.
    for rows in (slice(BLOCK_CELLS), slice(None))[len(cells) <= BLOCK_CELLS :]:
        found[cells[rows]] = values[rows]
        if (found[cells[rows]] != values[rows]).any():
            return None
    return found


def averages(cells: Indices, values: Array, size: int, weights: Array | None = None) -> tuple[Array, Mask]:
    """The mean of each cell, exact where its values are all the same, and the cells in which they differ."""
    if (found := agreed(cells, values, size)) is not None:
        return found, np.zeros(size, bool)
    least, most = extremes(cells, values, size)
    mixed = most > least
    del most
    if mixed.any():
        rows = mixed[cells]
        cells, values, weights = cells[rows], values[rows], np.ones(rows.sum()) if weights is None else weights[rows]
        means = cell_sums(cells, values * weights, size)[mixed] / cell_sums(cells, weights, size)[mixed]
        least[mixed] = np.maximum(means, least[mixed])
    return least, mixed


def carried_forward(values: Array) -> Array:
    """Each NaN takes the last value before it in its row, if there is one."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1], dtype=np.int32)), axis=1)
    return np.take_along_axis(values, latest, axis=1)


def first_true(mask: Mask) -> Indices:
    """For each row, and the width where there is none."""
    if not mask.shape[1]:
        return np.zeros(len(mask), int)
    return np.asarray(np.where(mask.any(axis=1), mask.argmax(axis=1), mask.shape[1]))


def last_true(mask: Mask) -> Indices:
    """For each row, and −1 where there is none."""
    return np.asarray(mask.shape[1] - 1 - first_true(mask[:, ::-1]))


def factorize(keys: Indices) -> tuple[Indices, Indices]:
    """The distinct keys in order, and each key's place among them. Counting is far quicker than sorting."""
    if not len(keys) or (span := int(keys.max()) - (least := int(keys.min())) + 1) > 4 * len(keys) + 10_000:
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct, places
    present, keys = np.zeros(span, bool), keys - least
    present[keys] = True
    return np.flatnonzero(present) + least, (np.cumsum(present, dtype=np.int32) - 1)[keys]


def combined(columns: Iterable[Indices], length: int) -> Indices:
    """Numbers the combinations of codes from 0, in sorted order. A code may be −1."""
    places = np.zeros(length, np.int32)
    for codes in columns:
        places = factorize(places * np.int64(codes.max(initial=0) + 2) + codes)[1]
    return places


def one_of_each(places: Indices) -> Indices:
    """For each number that `combined` gave, a position that has it."""
    positions = np.zeros(int(places.max(initial=-1)) + 1, int)
    positions[places] = np.arange(len(places), dtype=np.int32)
    return positions
