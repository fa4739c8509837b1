"""A shop's markups as evidence of its elasticities (Lerner 1934). If an item's price p is the best one, its slope is

    b* = p / (m − ρ·Σ sⱼ·mⱼ)

where m is price less cost, and the sum is over the shares of its set. A slip in p moves b* − 1 in proportion, so

    b − 1 = (θ − 1)·((b* − 1) / its median)^w

θ is pooled as a slope would be, and w is learnt: 0 if markups say nothing of customers, and 1 if prices are the best.
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.elasticity.design_matrix import Design
from solvers.numeric.elementwise import Array

# A price that implies a steeper slope, or none at all, was set for some other reason than its own profit.
_STEEPEST = 8.0
_LEAST_EXCESS = 0.1
# The share of a slope's variance that is taken to lie in its estimate's favourable direction. In simulated shops with
# nearly right prices, lists without this allowance promised about twice what they earned.
_SELECTION = 0.5


class Markups(NamedTuple):
    slopes: Array
    """b* at each item's usual price. NaN where its markup says nothing."""
    median: float
    """NaN if too few items have a markup."""
    log_ratio: Array
    """ln((b* − 1) / its median) as a column, and 0 where there is no cost."""
    by_substitution: Array
    """The derivative of that by ρ."""

    @classmethod
    def of(cls, design: Design, shares: Array, substitution: Array, curvature: float) -> Self:
        theirs = design.set_totals((shares * np.nan_to_num(design.margin))[:, None])[:, 0] * design.has_rivals
        own = design.margin - substitution * theirs
        is_informative = own * _STEEPEST > design.price
        if is_informative.sum() < 2:
            return cls(np.full(len(own), np.nan), np.nan, *np.zeros((2, len(own), 1)))
        kept = np.where(is_informative, own, design.price / _STEEPEST)
        slopes = design.price / kept * np.exp(-curvature * design.log_ratio[:, -1].clip(-0.5, 0.5))
        excess = np.maximum(slopes - 1, _LEAST_EXCESS)
        median = float(np.median(excess[is_informative]))
        log_ratio = np.where(np.isnan(own), 0, np.log(excess / median))
        by_substitution = np.clip(is_informative * theirs / kept * slopes / excess, 0, 2 * _STEEPEST)
        return cls(np.where(is_informative, slopes, np.nan), 1 + median, log_ratio[:, None], by_substitution[:, None])

    def shrunk(self, slopes: Array, deviation: Array, trust: float) -> Array:
        """The estimates, drawn toward b* by how little they stand out from their own errors (James and Stein 1961).

        A search moves the prices whose estimates look furthest from b*, which are also those most likely to have erred.
        """
        if not trust or np.isnan(self.median):
            return slopes
        apart = slopes - self.slopes
        signal = np.nanmean(np.minimum((apart / deviation) ** 2, 25))
        return np.asarray(slopes - np.nan_to_num(apart) * trust * _SELECTION / (_SELECTION + signal))
