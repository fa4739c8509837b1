"""From a request's distribution to a variable, for one period or for a span of them."""

import math

from schemas import distributions as specs
from solvers.distributions.base import Variable
from solvers.distributions.continuous import Gamma, Lognormal, Normal, Triangular, Uniform
from solvers.distributions.counts import NegativeBinomial, Poisson
from solvers.distributions.quantiles import Quantiles
from solvers.distributions.sums import add_up, is_whole
from solvers.distributions.table import Table
from solvers.distributions.truncated_normal import TruncatedNormal
from solvers.numeric.elementwise import Numbers, anywhere, sqrt

# A span is as good as certain to last this many standard deviations less than its mean.
_SURE = 3


def build(spec: specs.Distribution) -> Variable:
    """The numbers of a family with a formula may be arrays, so long as none of them has a spread of zero."""
    match spec.type:
        case "normal" | "gamma" | "lognormal":
            return _by_moments(spec.type, spec.mean, spec.std)
        case "exponential":
            return _by_moments("gamma", spec.mean, spec.mean)
        case "poisson":
            return Table([0.0]) if anywhere(spec.mean == 0) else Poisson(spec.mean)
        case "negative_binomial":
            return _counts(spec.mean, spec.std)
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


def build_over(spec: specs.Distribution, periods: Numbers, periods_std: Numbers) -> Variable:
    """Demand over independent periods, whose number may be fractional and uncertain.

    Its mean is periods·mean, and its variance periods·variance + (mean·periods_std)². A family that is closed under
    sums is kept. Any other has its sure, whole periods convolved, and the rest of the span is a gamma or a count.
    """
    one = build(spec)
    if not anywhere((periods != 1) | (periods_std != 0)):
        return one
    if spec.type in specs.CLOSED_UNDER_SUMS:
        mean, std = _moments(one, periods, periods_std)
        if spec.type in ("poisson", "negative_binomial"):
            return _counts(mean, std)
        return _by_moments("normal" if spec.type == "normal" else "gamma", mean, std)
    whole = max(math.floor(periods - _SURE * periods_std), 0)
    parts = [(one, whole)] if whole else []
    if periods > whole:
        mean, std = _moments(one, periods - whole, periods_std)
        is_count = is_whole(one) and std * std >= mean
        parts.append((_counts(mean, std) if is_count else _by_moments("gamma", mean, std), 1))
    return add_up(parts)


def is_quick(spec: specs.Distribution) -> bool:
    """False where one quantile can take milliseconds: a long search over counts, each step a slow beta function."""
    return spec.type != "negative_binomial" or spec.std < 1000


def _moments(one: Variable, periods: Numbers, periods_std: Numbers) -> tuple[Numbers, Numbers]:
    within, between = one.std * sqrt(periods), one.mean * periods_std
    return one.mean * periods, sqrt(within * within + between * between)


def _by_moments(family: str, mean: Numbers, std: Numbers) -> Variable:
    if _negligible(std, mean):
        return Table([mean])
    return (Normal if family == "normal" else Lognormal if family == "lognormal" else Gamma)(mean, std)


def _counts(mean: Numbers, std: Numbers) -> Variable:
    if anywhere(mean == 0):
        return Table([0.0])
    return Poisson(mean) if anywhere(std * std <= mean * (1 + 1e-12)) else NegativeBinomial(mean, std)


def _negligible(spread: Numbers, centre: Numbers) -> bool:
    """A spread that floats around the centre can barely resolve."""
    return anywhere(spread <= 1e-14 * abs(centre))
