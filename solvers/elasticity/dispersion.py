"""The quasi-likelihood's variance function (Wedderburn 1974), and the weights and residuals of a scoring step.

    variance = k·(c·μ + φ·μ²)

c is the dispersion of customers arriving one by one, φ the overdispersion of good and bad periods, and k the item's own
factor.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from solvers.elasticity.design_matrix import Design
from solvers.numeric.elementwise import Array
from solvers.sales.censoring import demand_beyond

# No real demand is known to better than 1%, and weights must stay finite when made-up data fit exactly.
_LEAST_OVERDISPERSION = 1e-4
# One outlier must not set a price, so a period counts for at most this many standard deviations.
_OUTLIER_STD = 6.0
# Fewer periods can be fitted exactly, which would pass for no noise.
_FEWEST_CELLS = 5
# Seasons and promotions add zeros too, so only this share of the dispersion that zeros imply is taken as sure.
_ZERO_DISPERSION_SHARE = 0.5


@dataclass(frozen=True)
class Dispersion:
    count_dispersion: float
    overdispersion: float
    factor: Array
    unit: float
    """1 where sales are whole numbers, and otherwise 0."""
    least_dispersion: Array
    """The least c that each item's share of zeros allows. With less, a mean near 0 would fit a zero ever better."""

    @classmethod
    def first_guess(cls, units: Array) -> "Dispersion":
        unit = float(np.all(np.nan_to_num(units) % 1 == 0))
        zeros, known = (units == 0).sum(axis=1), np.isfinite(units).sum(axis=1)
        # As if customers came by a Poisson process. One zero may be a shut day or a slip.
        visits = -np.log((zeros + 1e-9) / (known + 1))
        least_dispersion = (
            _ZERO_DISPERSION_SHARE * np.nansum(units, axis=1) / known.clip(1) / visits * zeros / (zeros + 2)
        )
        return cls(unit, 0.25, np.ones((len(units), 1)), unit, least_dispersion[:, None])

    def relative_variance(self, mean: Array) -> Array:
        return self.factor * (np.maximum(self.count_dispersion, self.least_dispersion) / mean + self.overdispersion)

    def _residuals(self, units: Array, mean: Array) -> Array:
        most = _OUTLIER_STD * np.sqrt(self.relative_variance(mean) + 0.01) + 3 * self.unit / mean
        return np.minimum(np.nan_to_num(units / mean - 1), most)

    def working(self, units: Array, design: Design, mean: Array) -> tuple[Array, Array]:
        """The weight and the residual in ln μ of a Fisher scoring step. A sell-out counts as P(demand ≥ sales)."""
        weight, residual = np.isfinite(units) / self.relative_variance(mean), self._residuals(units, mean)
        if design.unpriced.revealed.any():
            self._allow_for_hidden_zeros(design, mean, weight, residual)
        cells = design.sold_out & np.isfinite(units)
        shape, mean = weight[cells], mean[cells]
        expected, variance = demand_beyond(mean, mean**2 / shape, bool(self.unit), mean * (1 + residual[cells]))
        score = shape * (expected / mean - 1)
        # The information of a complete period, less that of the demand that went unseen (Louis 1982).
        weight[cells] = np.maximum(shape + score - variance * (shape / mean) ** 2, 1e-9 * shape)
        residual[cells] = score / weight[cells]
        return weight, residual

    def _allow_for_hidden_zeros(self, design: Design, mean: Array, weight: Array, residual: Array) -> None:
        """A promotion that is seen only if it sells counts as a draw from above zero. Those that were missed are among
        the zeros taken for ordinary periods, which count for that much less."""
        cells = design.unpriced.revealed & ~design.sold_out & (weight > 0)
        shape, missed_odds = weight[cells], np.zeros_like(weight)
        typical = np.median(mean, axis=1, keepdims=True)
        # By weight, the smallest sale is not 1 but about the least dispersion.
        smallest = np.broadcast_to(self.unit or np.maximum(self.least_dispersion, 1e-3 * typical), mean.shape)[cells]
        dispersion = np.broadcast_to(typical * self.relative_variance(typical), mean.shape)[cells] / smallest
        dispersion = dispersion.clip(1.001)
        # A promotion sells no less than usual. Odds that rose as its mean fell would push that down without end.
        least = np.maximum(mean, typical)[cells] / smallest
        odds = missed_odds[cells] = 1 / np.expm1((least * np.log(dispersion) / (dispersion - 1)).clip(1e-3, 100))
        kept = np.maximum((1 + odds) * (1 - odds * shape), 0.1)
        weight[cells], residual[cells] = shape * kept, (residual[cells] - odds) / kept
        suspects, zeros = (cells & (weight > 0) for cells in (design.unpriced.suspects, design.unpriced.zeros))
        missed = (missed_odds - suspects).sum(axis=1, keepdims=True) / (zeros & ~suspects).sum(
            axis=1, keepdims=True
        ).clip(1)
        weight *= ~suspects * (1 - zeros * missed.clip(-0.5, 0.5))

    def refitted(self, units: Array, design: Design, mean: Array, freedom: float) -> "Dispersion":
        exact = np.isfinite(units) & ~design.sold_out & ~design.unpriced.revealed & ~design.unpriced.suspects
        if (cells := exact.sum()) < _FEWEST_CELLS:
            return self
        # The fit has bent toward the data, by as many periods as it has degrees of freedom.
        squares = (
            self._residuals(units, mean) ** 2
            * cells
            / max(cells - freedom * cells / np.isfinite(units).sum(), cells / 4)
        )
        common = (self.relative_variance(mean) / self.factor)[exact]
        parts = np.column_stack([1 / mean[exact], np.ones(cells)]) / common[:, None]
        target = (squares / self.factor - np.maximum(self.least_dispersion - self.count_dispersion, 0) / mean)[
            exact
        ] / common
        # A few cells at the present values steady the split between the parts, which one item barely shows.
        steady = np.diag(np.sqrt(np.square(parts).mean(axis=0)))
        parts, target = (
            np.vstack([parts, steady]),
            np.append(target, steady @ [self.count_dispersion, self.overdispersion]),
        )
        count_dispersion, overdispersion = scipy.optimize.nnls(parts, target)[0]
        overdispersion = max(overdispersion, _LEAST_OVERDISPERSION)
        ratios = np.where(
            exact, squares / (np.maximum(count_dispersion, self.least_dispersion) / mean + overdispersion), 0.0
        )
        factor = _shrunk_means(ratios, exact.sum(axis=1))[:, None]
        return replace(
            self, count_dispersion=float(count_dispersion), overdispersion=float(overdispersion), factor=factor
        )


def _shrunk_means(ratios: Array, cells: Array) -> Array:
    """Each row's mean, drawn toward 1 by as much as the rows differ no more than chance would have them."""
    means = ratios.sum(axis=1) / cells.clip(1)
    within = (np.square(ratios).sum() - cells @ means**2) / max(cells.sum() - len(cells), 1)
    between = (cells @ (means - 1) ** 2 - within * len(cells)) / cells.sum()
    strength = max(within / max(between, 1e-6), 4.0)
    return np.asarray((cells * means + strength) / (cells + strength))
