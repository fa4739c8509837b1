"""Who learns from whom: the catalogue, then categories, then a product across its stores or channels, then items."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.numeric.elementwise import Array

Labels = NDArray[np.int_]
"""A group for each item, numbered from 0."""
# A level of groups that are nearly all single items repeats the level of items, at far greater cost.
_LEAST_MEAN_SIZE = 1.5
# One product's prices differ by less than this across its stores, or else by much less than the catalogue's do.
_ONE_PRODUCT = 0.15


@dataclass(frozen=True)
class Hierarchy:
    levels: list[Labels]
    """Each splits the one before it. The first is the whole catalogue."""
    product_level: int | None
    """The first level at which all of a group's items are one product."""

    @property
    def groups(self) -> int:
        return sum(count(level) for level in self.levels)


def count(labels: Labels) -> int:
    return int(labels.max(initial=-1)) + 1


def numbered(values: NDArray[np.generic]) -> Labels:
    return np.unique(values, return_inverse=True)[1]


def members(labels: Labels) -> list[Labels]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


class Adder:
    """Adds up rows that have the same label."""

    def __init__(self, labels: Labels) -> None:
        rows = len(labels)
        self._matrix = scipy.sparse.csr_array((np.ones(rows), (labels, np.arange(rows))), shape=(count(labels), rows))

    def __call__(self, values: Array) -> Array:
        return np.asarray(self._matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def group_totals(labels: Labels, values: Array) -> Array:
    """For each item, the sum over its group."""
    return Adder(labels)(values)[labels]


def crossed(first: Labels, second: Labels) -> Labels:
    return numbered(first * count(second) + second)


def lies_within(inner: Labels, outer: Labels) -> bool:
    return count(crossed(inner, outer)) == count(numbered(inner))


def hierarchy_of(items: list[dict[str, str]], categories: list[Labels], log_price: Array) -> Hierarchy:
    categories = sorted(map(numbered, categories), key=count)
    product = _products(items, log_price)
    above = [labels for labels in categories if product is None or lies_within(product, labels)]
    below = [labels for labels in categories if product is not None and not lies_within(product, labels)]
    levels, product_level = [np.zeros(len(items), int)], None
    for labels in [*above, *([] if product is None else [product]), *below]:
        finer = crossed(levels[-1], labels)
        if count(levels[-1]) < count(finer) <= len(items) / _LEAST_MEAN_SIZE:
            levels.append(finer)
        if labels is product and lies_within(levels[-1], product):
            product_level = len(levels) - 1
    return Hierarchy(levels, product_level)


def _products(items: list[dict[str, str]], log_price: Array) -> Labels | None:
    """The item column that names the product is the one whose groups have the most similar prices."""
    best, least = None, max(_ONE_PRODUCT**2, log_price.var() / 2)
    for name in items[0]:
        labels = numbered(np.array([item[name] for item in items]))
        if count(labels) < len(items):
            means = np.bincount(labels, log_price) / np.bincount(labels)
            spread = np.square(log_price - means[labels]).sum() / (len(items) - count(labels))
            if (round(spread, 12), -count(labels)) < (least, -count(best) if best is not None else 0):
                best, least = labels, round(spread, 12)
    return best
