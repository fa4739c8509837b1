"""Demand of mean(r) + std(r)·ε at price r, and the prices worth trying against it."""

import math
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from schemas.common import Risk
from schemas.distributions import Distribution
from schemas.price_demand import CurveType, PriceCurve
from solvers import distributions
from solvers.distributions import Table, Variable
from solvers.distributions.affine import Affine
from solvers.economics.cash_flows import Payoff
from solvers.errors import SolveError, UnboundedError
from solvers.numeric.elementwise import Array, Numbers, exp, log, maximum, minimum, where
from solvers.numeric.search import grid_within

# Where revenue never fades, prices are tried up to this multiple of the natural scale before giving up.
FAR = 1e12
# Keeps a power curve finite at a price of 0, and a product of two curves finite too.
_LARGEST_LOG = 300.0
# Kinks beyond this many are too shallow to hide a better price.
_MOST_KINKS = 400
_MOST_LISTED = 5000
# A risk up to this many times the lowest price is well within the reach of one grid.
_RISKY = 30


class Curve(NamedTuple):
    type: CurveType
    a: float
    b: float

    @classmethod
    def of(cls, spec: float | PriceCurve) -> Self:
        return cls(spec.type, spec.a, spec.b) if isinstance(spec, PriceCurve) else cls("linear", spec, 0.0)

    def __call__(self, price: Numbers) -> Numbers:
        if self.type == "linear":
            return maximum(self.a - self.b * price, 0.0)
        if self.a == 0:
            return 0.0 * price
        fall = self.b * (price if self.type == "exponential" else log(price))
        return exp(minimum(math.log(self.a) - fall, _LARGEST_LOG))

    def slope(self, price: Numbers, value: Numbers) -> Numbers:
        if self.type == "linear":
            return where(self.b * price <= self.a * (1 + 1e-12), -self.b, 0.0)
        return -self.b * value / (1.0 if self.type == "exponential" else maximum(price, 1e-100))


def standard_noise(spec: Distribution) -> Variable:
    noise = distributions.build(spec)
    if noise.std == 0:
        raise SolveError("demand.noise", "noise with no spread has no shape: remove it, and send std 0 for certainty")
    # A search asks for thousands of quantiles, and a count's are far quicker to look up than to compute.
    is_listable = (
        noise.stepped and math.isinf(noise.high) and noise.mean > 1e-3 and len(noise.steps(_MOST_LISTED)) < _MOST_LISTED
    )
    standard = Affine(Table.of(noise, _MOST_LISTED) if is_listable else noise, -noise.mean / noise.std, 1 / noise.std)
    if is_listable:
        standard.high = math.inf
    return standard


class PriceDemandModel:
    def __init__(self, mean: Curve, spread: Curve, spread_is_cv: bool, noise: Variable) -> None:
        self.mean, self._spread, self._spread_is_cv, self.noise = mean, spread, spread_is_cv, noise
        self.is_certain = spread.a == 0 and (spread.type != "linear" or spread.b >= 0)
        self.revenue_fades = mean.a == 0 or mean.b > (1 if mean.type == "power" else 0)
        self.choke_price = mean.a / mean.b if mean.type == "linear" and mean.b > 0 else math.inf

    def with_noise(self, noise: Variable) -> "PriceDemandModel":
        return PriceDemandModel(self.mean, self._spread, self._spread_is_cv, noise)

    @cached_property
    def _levels(self) -> Array:
        return self.noise.levels(_MOST_KINKS)

    def moments(self, price: Numbers) -> tuple[Numbers, Numbers]:
        mean = self.mean(price)
        return mean, self._spread(price) * (mean if self._spread_is_cv else 1.0)

    def slopes(self, price: Numbers, mean: Numbers) -> tuple[Numbers, Numbers]:
        spread = self._spread(price)
        of_mean, of_spread = self.mean.slope(price, mean), self._spread.slope(price, spread)
        return of_mean, of_spread * mean + spread * of_mean if self._spread_is_cv else of_spread

    def at(self, price: float) -> Variable:
        mean, std = self.moments(price)
        return Affine(self.noise, mean, std) if std > 1e-14 * mean else Table([mean])

    def price_grid(self, start: float, ceiling: float, size: int, risk: float = 0.0) -> Array:
        """Prices from `start` (above 0 for a power curve) up to the ceiling, or to where revenue has died away.

        `risk` is what a unit left over or missed costs. However cheap a unit is, the price must cover that.
        """
        curve = self.mean
        if curve.type == "power" or curve.b == 0:
            scale = start or (ceiling if math.isfinite(ceiling) else 1.0)
            if risk > _RISKY * scale:
                return np.union1d(
                    *(self.price_grid(min(low, ceiling), ceiling, size) for low in (start, risk / _RISKY))
                )
            reach = 1e4 * scale * curve.b / (curve.b - 1) if curve.b > 1 else FAR * scale
        elif curve.type == "exponential":
            scale, reach = 1 / curve.b, 60 / curve.b
        else:
            scale = reach = max(self.choke_price - start, 0.0)
        top = min(ceiling, start + reach) if self.revenue_fades or math.isinf(ceiling) else ceiling
        if top <= start:
            return np.array([start])
        steps = np.arange(size) / size
        nearest = 1e-3 * min(scale, top - start)
        spreading = nearest * ((top - start) / nearest) ** steps
        return grid_within(start, top, start + spreading, start + min(6 * scale, top - start) * steps)

    def kinks(self, payoff_at_zero: Payoff, share: float, risk: Risk | None = None) -> Array:
        """Prices either side of each one at which the best stock moves to the next step of the noise.

        The seller keeps `share` of the price and otherwise has this payoff.
        """
        levels = self._levels
        if risk:
            levels = levels + risk.aversion * (np.minimum(levels / risk.tail, 1) - levels)
            levels = levels[levels < 1]
        prices = (payoff_at_zero.overage * levels / (1 - levels) - payoff_at_zero.underage) / share
        return np.concatenate((prices * (1 - 1e-9), prices * (1 + 1e-9)))

    def check_peak(self, best_value: float, value_at_top: float, ceiling: float) -> None:
        if math.isinf(ceiling) and not self.revenue_fades and value_at_top >= best_value - 1e-9 * abs(best_value) > 0:
            message = "demand falls too slowly as the price rises, so profit has no peak: send a max_price"
            raise UnboundedError("max_price", message)

    def lowest_price(self, floor: float, ceiling: float) -> float:
        """The floor, moved off 0 where a power curve has infinite demand."""
        if floor > 0 or self.mean.type != "power" or self.mean.b == 0:
            return floor
        if self.mean.b > 1 or ceiling == 0:
            message = "a power curve's demand grows without limit as the price nears 0: send a min_price above 0"
            raise UnboundedError("min_price", message)
        return ceiling / FAR if math.isfinite(ceiling) else 1.0
