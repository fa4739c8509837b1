"""Sold-out periods, whose sales are only a lower bound on demand: right censoring, as in Tobin (1958).

    E[D | D ≥ s] = μ × P(D₁ ≥ s − 1) / P(D ≥ s)

for a negative binomial D with mean μ, where D₁ is the same with one more in its size.
"""

import numpy as np
from scipy import special

from solvers.numeric.elementwise import Array, Mask, Numbers

# With a shelf that is empty more often than this, sales put no ceiling on demand.
_NEARLY_ALWAYS = 0.75


def is_informative(units: Array, sold_out: Mask) -> Mask:
    """The periods that say something of demand. An empty shelf that sold nothing does not."""
    return (units > 0) | (np.isfinite(units) & ~sold_out)


def nearly_always_sold_out(units: Array, sold_out: Mask) -> Mask:
    return np.asarray(sold_out.sum(axis=1) > _NEARLY_ALWAYS * np.isfinite(units).sum(axis=1))


def demand_beyond(mean: Array, variance: Array, whole: Numbers, sold: Array) -> tuple[Array, Array]:
    """The mean and the variance of demand, given that it was at least `sold`."""
    # Demand is taken as a count of lots. Small lots make that count a gamma variable.
    dispersion = variance / mean
    lot = np.where(whole, np.minimum(0.98 * dispersion, 1), 0.02 * dispersion)
    failure, count = 1 - lot / dispersion, mean / lot
    size, least = count * (1 - failure) / failure, (sold - 0.5 * whole) / lot + 0.5
    reach = [np.where(least > k, special.betainc(np.maximum(least - k, 1e-9), size + k, failure), 1) for k in (0, 1, 2)]
    chance = np.maximum(reach[0], 1e-12)
    first = mean * reach[1] / chance
    second = mean**2 * (1 + 1 / size) * reach[2] / chance + lot * first
    is_plausible = reach[0] > 1e-12
    expected = np.where(is_plausible, np.maximum(first, sold), sold + np.sqrt(variance))
    return expected, np.where(is_plausible, np.maximum(second - first**2, 0), variance)
