"""Turns a distribution in a request into a `Variable` to compute with."""

import math

from schemas import distributions as specs
from solvers.distributions.base import Variable
from solvers.distributions.continuous import Gamma, Lognormal, Normal, Triangular, Uniform
from solvers.distributions.counts import NegativeBinomial, Poisson
from solvers.distributions.quantiles import Quantiles
from solvers.distributions.table import Table
from solvers.distributions.truncated_normal import TruncatedNormal

__all__ = ["Table", "Variable", "build", "is_quick"]


def build(spec: specs.Distribution, periods: int = 1) -> Variable:
    """The variable, summed over independent periods. More than one period needs a family closed under sums."""
    match spec.type:
        case "normal" | "gamma" | "lognormal" | "exponential":
            spread = spec.mean if spec.type == "exponential" else spec.std
            mean, std = spec.mean * periods, spread * math.sqrt(periods)
            family = Normal if spec.type == "normal" else Lognormal if spec.type == "lognormal" else Gamma
            return Table([mean]) if _negligible(std, mean) else family(mean, std)
        case "poisson" | "negative_binomial":
            mean = spec.mean * periods
            if mean == 0:
                return Table([0.0])
            if spec.type == "poisson" or spec.std**2 <= spec.mean * (1 + 1e-12):
                return Poisson(mean)
            return NegativeBinomial(mean, spec.std * math.sqrt(periods))
        case "truncated_normal":
            low, high = float(spec.low), math.inf if spec.high is None else spec.high
            peak = min(max(spec.mean, low), high)
            if _negligible(min(spec.std, high - low), max(abs(peak), abs(spec.mean))):
                return Table([peak])
            return TruncatedNormal(spec.mean, spec.std, low, high)
        case "uniform" | "triangular":
            if _negligible(spec.high - spec.low, spec.high):
                return Table([spec.high])
            return (
                Uniform(spec.low, spec.high) if spec.type == "uniform" else Triangular(spec.low, spec.mode, spec.high)
            )
        case "discrete":
            return Table(spec.values, spec.probabilities)
        case "empirical":
            return Table(spec.samples)
        case "quantiles":
            low, high = spec.values[0], spec.values[-1]
            return Table([high]) if _negligible(high - low, high) else Quantiles(spec.levels, spec.values)


def is_quick(spec: specs.Distribution) -> bool:
    """False where one quantile can take milliseconds: a long search over counts, each step a slow beta function."""
    return spec.type != "negative_binomial" or spec.std < 1000


def _negligible(spread: float, centre: float) -> bool:
    """A spread that floats around the centre can barely resolve."""
    return spread <= 1e-14 * abs(centre)
