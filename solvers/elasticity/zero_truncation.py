"""Finds the promotions that show only because they sold, which are zero-truncated (Grogger and Carson 1991).

Many exports have no row, and so no price, for a period that sold nothing. At face value a slow seller's promotions look
far stronger than they are. The order model imputes those prices, which here would pass for evidence on the elasticity:
in simulated shops it promised half as much again as it earned.
"""

from typing import NamedTuple

import numpy as np

from solvers.elasticity.hierarchy import Hierarchy
from solvers.numeric.groups import group_sums


class ZeroTruncation(NamedTuple):
    zeros: np.ndarray
    """Periods with no sale, whose price had to be guessed."""
    suspects: np.ndarray
    """Those of them in which the product was promoted elsewhere. They say nothing about the regular price."""
    revealed: np.ndarray
    """Periods with a sale that would have been suspects, or have passed for ordinary, without it."""


def zero_truncation_of(
    zeros: np.ndarray, sold: np.ndarray, promoted: np.ndarray, hierarchy: Hierarchy, period: str
) -> ZeroTruncation:
    # A silent day between two promoted days was promoted too.
    is_inside = np.roll(promoted, 1, axis=1) & np.roll(promoted, -1, axis=1) & (period == "day")
    elsewhere = np.zeros_like(zeros)
    if hierarchy.product_level is not None and period != "day" and zeros.any():
        products, own = hierarchy.levels[hierarchy.product_level], 1.0 * (promoted & sold)
        elsewhere = 2 * (group_sums(products, own)[products] - own) > group_sums(products, 1.0 * sold)[products] - sold
    is_chancy = (promoted | elsewhere) & ~is_inside & zeros.any(axis=1, keepdims=True)
    return ZeroTruncation(zeros, zeros & elsewhere & ~promoted, sold & is_chancy)
