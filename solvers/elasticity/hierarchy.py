"""The levels of partial pooling: the catalogue, categories, a product across its stores or channels, and items."""

from dataclasses import dataclass

import numpy as np

from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import group_count, numbered

# A level of groups that are nearly all single items repeats the level of items, at far greater cost.
_LEAST_MEAN_SIZE = 1.5
# One product's prices differ by less than this across its stores, or else by much less than the catalogue's do.
_ONE_PRODUCT = 0.15


@dataclass(frozen=True)
class Hierarchy:
    levels: list[Index]
    """Each splits the one before it. The first is the whole catalogue."""
    product_level: int | None
    """The first level at which all of a group's items are one product."""

    @property
    def groups(self) -> int:
        return sum(group_count(level) for level in self.levels)


def crossed(first: Index, second: Index) -> Index:
    return numbered(first * group_count(second) + second)


def lies_within(inner: Index, outer: Index) -> bool:
    return group_count(crossed(inner, outer)) == group_count(numbered(inner))


def hierarchy_of(items: list[dict[str, str]], categories: list[Index], log_price: Array) -> Hierarchy:
    categories = sorted(map(numbered, categories), key=group_count)
    product = _products(items, log_price)
    above = [labels for labels in categories if product is None or lies_within(product, labels)]
    below = [labels for labels in categories if product is not None and not lies_within(product, labels)]
    levels, product_level = [np.zeros(len(items), int)], None
    for labels in [*above, *([] if product is None else [product]), *below]:
        finer = crossed(levels[-1], labels)
        if group_count(levels[-1]) < group_count(finer) <= len(items) / _LEAST_MEAN_SIZE:
            levels.append(finer)
        if labels is product and lies_within(levels[-1], product):
            product_level = len(levels) - 1
    return Hierarchy(levels, product_level)


def _products(items: list[dict[str, str]], log_price: Array) -> Index | None:
    """The item column that names the product is the one whose groups have the most similar prices."""
    best, least = None, max(_ONE_PRODUCT**2, log_price.var() / 2)
    for name in items[0]:
        labels = numbered(np.array([item[name] for item in items]))
        if group_count(labels) < len(items):
            means = np.bincount(labels, log_price) / np.bincount(labels)
            spread = np.square(log_price - means[labels]).sum() / (len(items) - group_count(labels))
            if (round(spread, 12), -group_count(labels)) < (least, -group_count(best) if best is not None else 0):
                best, least = labels, round(spread, 12)
    return best
