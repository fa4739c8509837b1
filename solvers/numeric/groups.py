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


def ahead_of(steps: Array, groups: Index) -> Array:
    """The sum of the steps that come before each one in its group."""
    order = np.argsort(groups, kind="stable")
    ordered, found = groups[order], np.empty(len(steps))
    # Each group's total is taken off at its end, so that a large group does not blur the sums of those after it.
    totals, moves = np.bincount(groups, steps), steps[order].copy()
    is_last = np.append(ordered[1:] != ordered[:-1], True)
    moves[is_last] -= totals[ordered[is_last]]
    running = np.append(0, moves.cumsum()[:-1])
    found[order] = running - running[ordered.searchsorted(ordered)]
    return found
