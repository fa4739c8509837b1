"""A shop's markups as evidence of its elasticities (Lerner 1934). If an item's price p is the best one, its slope is

    b* = p / (m − ρ·Σ sⱼ·mⱼ)

where m is price less cost, and the sum is over the shares of its set. The model takes b = θ·(b* / median b*)^w, where θ
is pooled as a slope would be, and learns w: 0 if markups say nothing of customers, and 1 if prices are the best ones.
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting.prices.terms import Terms
from solvers.numeric.elementwise import Array

# A price that implies a steeper slope, or none at all, was set for some other reason than its own profit.
_STEEPEST = 8.0


class Markups(NamedTuple):
    median: float
    """Of b*, at the items' usual prices. NaN if too few have a markup."""
    log_ratio: Array
    """Of each item's b* to that, as a column. 0 where there is no cost."""
    by_rivalry: Array
    """The derivative of ln b* by ρ, likewise."""

    @classmethod
    def of(cls, terms: Terms, shares: Array, rivalry: Array, bend: float) -> Self:
        theirs = terms.set_totals((shares * np.nan_to_num(terms.margin))[:, None])[:, 0] * terms.has_rivals
        own = terms.margin - rivalry * theirs
        tells = own * _STEEPEST > terms.price
        if tells.sum() < 2:
            return cls(np.nan, *np.zeros((2, len(own), 1)))
        slopes = np.where(tells, terms.price / np.where(tells, own, 1), _STEEPEST)
        logs = np.log(slopes) - bend * terms.log_ratio[:, -1].clip(-0.5, 0.5)
        median = float(np.median(logs[tells]))
        by_rivalry = np.clip(tells * theirs / np.where(tells, own, 1), 0, _STEEPEST)
        return cls(float(np.exp(median)), np.where(np.isnan(own), 0, logs - median)[:, None], by_rivalry[:, None])
