"""A shop's markups as evidence of its elasticities (Lerner 1934). If item i's price p is the best one, its slope is

    b = p / (m − ρ·Σ sⱼ·mⱼ)

where m is price less cost, and the sum is over the shares of its set. The fit learns how far the true slopes follow this.
"""

import numpy as np

from solvers.forecasting.prices.terms import Terms
from solvers.numeric.elementwise import Array

# A price that implies a steeper slope, or none at all, was set for some other reason than its own profit.
_STEEPEST = 8.0


def implied_slopes(terms: Terms, shares: Array, rivalry: Array, bend: float) -> Array:
    """At each item's usual price, less the catalogue's median. 0 where its markup says nothing."""
    own = terms.margin - rivalry * terms.set_totals((shares * np.nan_to_num(terms.margin))[:, None])[:, 0]
    tells = own * _STEEPEST > terms.price
    slopes = terms.price / np.where(tells, own, 1) * np.exp(-bend * terms.log_ratio[:, -1])
    if tells.sum() < 2:
        return np.zeros(len(own))
    slopes = np.where(tells, slopes, _STEEPEST).clip(max=_STEEPEST)
    return np.where(np.isnan(own), 0, slopes - np.median(slopes[tells]))
