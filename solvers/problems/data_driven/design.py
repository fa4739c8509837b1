"""Turns features into a matrix, and a set of its rows into coordinates in which every fit is well conditioned."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from schemas.tables import Table
from solvers.numeric.elementwise import Array

# A direction with less than this fraction of the largest variance is an exact dependence among the features.
_COLLINEAR = 1e-11


class Encoding:
    """Numbers are standardised, and a text feature becomes one centred column for each of its values."""

    def __init__(self, table: Table, features: list[str]) -> None:
        self._categories = {name: labels for name in features if (labels := table.labels(name))}
        self._features = features
        self.names: list[str] = []
        groups: list[int] = []
        for number, name in enumerate(features):
            columns = [f"{name}={value}" for value in self._categories[name]] if name in self._categories else [name]
            self.names += columns
            groups += [number] * len(columns)
        self.groups = np.array(groups, dtype=int)
        """The feature that each column comes from."""
        self.is_text = np.isin(self.groups, [n for n, name in enumerate(features) if name in self._categories])
        self.matrix = self.raw(table)
        self.constant = np.ptp(self.matrix, axis=0) <= 1e-14 * np.abs(self.matrix[0])
        self.centre = self.matrix.mean(axis=0)
        self.matrix -= self.centre
        self.matrix[:, self.constant] = 0
        spread = np.sqrt(np.einsum("ij,ij->j", self.matrix, self.matrix) / len(table))
        # A rare value is not scaled up, so that shrinking treats it with the suspicion it deserves.
        self.scale = np.where(self.is_text | self.constant, 0.5, spread)
        self.matrix /= self.scale

    def raw(self, table: Table) -> Array:
        """The columns in their own units. A value that the history never had sets none of its feature's columns."""
        matrix = np.zeros((len(table), len(self.names)), order="F")
        for number, name in enumerate(self._features):
            first = int(self.groups.searchsorted(number))
            if name in self._categories:
                place = {value: first + offset for offset, value in enumerate(self._categories[name])}
                columns = np.array([place.get(value, -1) for value in table.labels(name) or ()], int)[table.codes(name)]
                matrix[np.flatnonzero(columns >= 0), columns[columns >= 0]] = 1
            else:
                matrix[:, first] = table.numbers(name)
        return matrix

    def unseen(self, table: Table) -> list[str]:
        return [
            f"{n}={value}"
            for n, known in self._categories.items()
            for value in sorted(set(table.labels(n) or ()) - set(known))
        ]

    def in_units(self, slopes: Array, level: float) -> tuple[float, Array]:
        """The intercept and coefficients of `level + matrix @ slopes`. Each text feature's effects average zero."""
        coefficients = slopes / self.scale
        averages = np.bincount(self.groups, coefficients * self.centre, minlength=len(self._features))
        coefficients = np.where(self.is_text, coefficients - averages[self.groups], coefficients)
        return level - float(coefficients @ self.centre), np.where(self.constant, 0.0, coefficients)

    @property
    def independent_columns(self) -> int:
        """The rank that the matrix has unless some features repeat each other."""
        return int((~self.constant & ~self.is_text).sum()) + sum(
            len(values) - 1 for values in self._categories.values()
        )


class Sample:
    """Some rows of the matrix, with their demand. `slopes` are on the matrix's columns, `weights` on `whitened`."""

    def __init__(self, matrix: Array, demand: Array, rows: NDArray[np.bool_] | None = None) -> None:
        self.demand = demand if rows is None else demand[rows]
        self._matrix = matrix if rows is None else matrix[rows]
        self.size = len(self.demand)
        self.centre = self._matrix.mean(axis=0)
        self.covariance = self._matrix.T @ self._matrix / self.size - np.outer(self.centre, self.centre)
        self.moment = (self.demand - self.demand.mean()) @ self._matrix / self.size
        variances, directions = np.linalg.eigh(self.covariance)
        kept = variances > _COLLINEAR * variances.max(initial=1.0)
        self.basis: Array = directions[:, kept] / np.sqrt(variances[kept])
        self.rank = int(kept.sum())

    @cached_property
    def whitened(self) -> Array:
        """Centred, uncorrelated columns of variance 1 that span the same rules."""
        columns: Array = (self.basis.T @ self._matrix.T).T
        columns -= self.centre @ self.basis
        return columns

    @property
    def least_squares(self) -> Array:
        weights: Array = self.moment @ self.basis
        return weights

    def residuals(self, weights: Array) -> Array:
        return self.demand - self.whitened @ weights

    def is_exact(self, residuals: Array) -> bool:
        """Whether these residuals are all the same, but for rounding."""
        return bool(np.ptp(residuals) <= 1e-9 * np.ptp(self.demand) + 1e-13 * np.abs(self.demand).max())


def smallest(values: Array, rank: int) -> float:
    """The rank-th smallest value, counting from 1, or the nearer end if there is none."""
    index = min(max(rank, 1), len(values)) - 1
    return float(np.partition(values, index)[index])


def rank_for(level: float, count: int) -> int:
    """⌈level·count⌉, where 0.9 × 200 is 180 and not a hair over."""
    return max(int(np.ceil(level * count * (1 - 1e-12))), 1)
