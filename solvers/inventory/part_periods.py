"""Demand paths for an order that arrives, or runs out, partway through a period."""

import numpy as np

from solvers.numeric.elementwise import Array, Mask
from solvers.numeric.sequences import evenly_spread


def cut_periods(paths: Array, supply: Array, whole: Mask, lead: float, review: float) -> tuple[Array, Array, int]:
    """Paths and supplies with a period cut in two where the order arrives, and cut short where it runs out. Gives also
    how many of the parts come before the order."""
    first, last = int(lead), paths.shape[1] - 1
    arrives, ends = lead - first, round(lead + review - last, 9)
    draws = evenly_spread(paths.shape[2], 4)
    if ends < 1:
        paths = np.concatenate([paths[:, :last], part_of(paths[:, last], whole, ends, draws[:2])[:, None]], axis=1)
    if not arrives:
        return paths, supply, first
    before = part_of(paths[:, first], whole, arrives / (ends if first == last else 1), draws[2:])
    paths = np.insert(paths, first, before, axis=1)
    paths[:, first + 1] -= before
    return paths, np.insert(supply, first + 1, 0, axis=1), first + 1


def part_of(demand: Array, whole: Mask, share: float, draws: Array) -> Array:
    """The demand in a share of a period. That share of it varies as much as a gamma process's would, so that the part
    has `share` times the mean and `share` times the variance of the whole."""
    early, rounding = draws
    variance = demand.var(1, keepdims=True)
    swing = np.sqrt(variance / np.maximum(variance + demand.mean(1, keepdims=True) ** 2, 1e-300))
    part = demand * (share + swing * ((early < share) - share))
    return np.asarray(np.where(whole[:, None], np.floor(part + rounding), part))
