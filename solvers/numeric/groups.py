"""Rows that fall into groups, each numbered from 0."""

import numpy as np
import scipy

from solvers.numeric.elementwise import Array, Index, Numbers


def group_count(labels: Index) -> int:
    return int(labels.max(initial=-1)) + 1


def numbered(keys: Numbers) -> Index:
    """Each key's place among the distinct ones."""
    return np.unique(keys, return_inverse=True)[1]


def members(labels: Index) -> list[Index]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def group_sums(labels: Index, values: Numbers) -> Array:
    """The sum over each group's rows, which run along the first axis."""
    rows, ones = len(labels), np.ones(len(labels), np.result_type(values, np.float32))
    membership = scipy.sparse.csc_array((ones, labels, np.arange(rows + 1)), shape=(group_count(labels), rows))
    return np.asarray(membership @ values.reshape(rows, -1)).reshape(-1, *values.shape[1:])
