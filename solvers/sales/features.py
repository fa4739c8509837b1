"""Lays a feature out as items by periods.

An export often has a row only where there was a sale. A feature left unknown in the other periods would tell a model
which periods sold, so those are filled in: from other items where the feature is shared, or else with its usual value,
which `imputation.py` improves on.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.numeric.elementwise import Array, Mask
from solvers.sales.aggregation import RowCells
from solvers.sales.arrays import Indices, agreed, averages, blocks, carried_forward

_SAMPLE = 1000


@dataclass(frozen=True)
class Feature:
    name: str
    values: Array
    """For each row of the history. For text, the place in `labels`, and −1 for a blank."""
    labels: list[str] | None
    blank: float
    """What a blank stands for: NaN, unless the feature is text or a mark."""

    @classmethod
    def of_numbers(cls, name: str, values: Array) -> "Feature":
        """A column with one value and blanks is a mark, such as a 1 on the days of a promotion."""
        blank = np.isnan(values)
        if blank.any() and not blank.all() and np.nanmin(values) == np.nanmax(values):
            return cls(name, np.where(blank, 0.0, values), None, 0.0)
        return cls(name, values, None, np.nan)

    @cached_property
    def usual(self) -> float | None:
        """The value of at least half the rows, if there is one. It may be NaN."""
        if self.blank == 0 or 2 * np.isnan(self.values).sum() >= len(self.values):
            return self.blank
        # Such a value cannot miss a fifth of a large sample, and counting one value is far quicker than sorting all.
        sample = self.values[np.random.default_rng(0).integers(len(self.values), size=_SAMPLE)]
        values, counts = np.unique(sample, return_counts=True)
        common = values[5 * counts > _SAMPLE].tolist()
        return next((value for value in common if 2 * (self.values == value).sum() >= len(self.values)), None)

    @property
    def names(self) -> list[str]:
        return [self.name] if self.labels is None else [f"{self.name}={label}" for label in self.labels]

    def encoded(self, values: Array, place: int) -> Array:
        """The values of the matrix `names[place]`."""
        return values if self.labels is None else np.where(np.isnan(values), np.nan, values == place)


@dataclass(frozen=True)
class Layout:
    """A feature's past in its shortest form, from which each of its matrices is made."""

    feature: Feature
    row_cells: RowCells
    steady: Array | None = None
    """Each item's value, if no item's ever changes."""
    groups: Indices | None = None
    shared: Array | None = None
    """Groups by slots of time, if the items of each of `groups` always agree."""
    has_row: Mask | None = None
    """The cells of `shared` that some row gave."""

    def recorded(self) -> Mask | None:
        """Items by whole periods: where the feature was given and not filled in. None if that is everywhere."""
        if self.steady is not None:
            return None
        if self.has_row is None:
            return None if self.row_cells.has_row.all() else self.row_cells.has_row
        given = np.logical_or.reduceat(self.has_row, self.row_cells.slot_starts, axis=1)
        return None if given.all() else given[self.groups]

    def past(self, place: int) -> Array:
        """The whole periods of one matrix, with a row for each item or one for all."""
        feature, row_cells = self.feature, self.row_cells
        if self.steady is not None:
            return np.broadcast_to(feature.encoded(self.steady, place)[:, None], row_cells.shape)
        if self.shared is not None:
            by_period = _by_period(feature.encoded(self.shared, place), row_cells.slot_starts)
            return by_period if len(by_period) == 1 else by_period[self.groups]
        values = feature.encoded(feature.values, place)
        given = _given(values)
        matrix = averages(row_cells.cells[given], values[given], row_cells.size)[0].reshape(row_cells.shape)
        usual = None if feature.usual is None else float(feature.encoded(np.array(feature.usual), place))
        return _filled(matrix, row_cells.has_row, usual)


def find_layout(feature: Feature, row_cells: RowCells, groupings: list[Indices]) -> Layout:
    """`groupings` are the ways in which items may share a feature, such as the weather at a store."""
    given = _given(feature.values)
    values, items, count = feature.values[given], row_cells.items[given], row_cells.shape[0]
    steady = agreed(items, values, count)
    if steady is not None and feature.blank != 0 and len(np.unique(steady[~np.isnan(steady)])) > 1:
        return Layout(feature, row_cells, steady=steady)
    for groups in (np.zeros(count, int), *groupings):
        shape = int(groups.max()) + 1, row_cells.slot_count
        if shape[0] > 1 and shape[0] * shape[1] > row_cells.size:
            continue
        keys = groups.astype(int)[row_cells.items] * shape[1] + row_cells.slots
        if (shared := agreed(keys[given], values, shape[0] * shape[1])) is not None:
            has_row = np.zeros(shared.shape, bool)
            has_row[keys] = True
            shared = _filled(shared.reshape(shape), has_row.reshape(shape), feature.usual)
            return Layout(feature, row_cells, groups=groups, shared=shared, has_row=has_row.reshape(shape))
    return Layout(feature, row_cells)


def _given(values: Array) -> Mask | slice:
    """Picks the values that are not blank, with no copy where that is all of them."""
    blank = np.isnan(values)
    return ~blank if blank.any() else slice(None)


def _filled(matrix: Array, has_row: Mask, usual: float | None) -> Array:
    for rows in blocks(*matrix.shape):
        if not has_row[rows].all():
            matrix[rows] = np.where(
                has_row[rows], matrix[rows], carried_forward(matrix[rows]) if usual is None else usual
            )
    return matrix


def _by_period(by_slot: Array, starts: Indices) -> Array:
    if len(starts) == by_slot.shape[1]:
        return by_slot
    known = ~np.isnan(by_slot)
    counts = np.add.reduceat(known, starts, axis=1, dtype=float)
    return np.asarray(np.add.reduceat(np.where(known, by_slot, 0), starts, axis=1) / np.where(counts, counts, np.nan))
