"""The twelve ways to describe an uncertain quantity."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, FailFast, Field, field_validator, model_validator

from schemas.base import LARGEST, Fraction, Model, NonNegative, Number, invalid
from schemas.limits import limited

# Lets thirds typed to six or more decimals through.
PROBABILITY_SUM_TOLERANCE = 2e-6
# Further out than this, the variance of what is left of the bell is lost to rounding.
DEEPEST_CUT = 100
CLOSED_UNDER_SUMS = ("normal", "gamma", "exponential", "poisson", "negative_binomial")

_DIVIDE = "divide each by their total, so that they sum to 1"

Observations = Annotated[list[Number], Field(min_length=1), FailFast(), limited("samples")]


def _check_range(low: float, high: float) -> None:
    if high < low:
        raise invalid("high", f"high ({high:g}) is below low ({low:g}): swap them, or raise high")


class Normal(Model):
    """The textbook bell curve. It is not cut at zero, so keep `std` well below `mean`."""

    type: Literal["normal"]
    """Names the distribution."""
    mean: Number
    """The average."""
    std: NonNegative
    """The standard deviation: the typical distance from the average. 0 means certainty."""


class TruncatedNormal(Model):
    """A bell curve with the values below `low` and above `high` ruled out."""

    type: Literal["truncated_normal"]
    """Names the distribution."""
    mean: Number
    """The average of the bell before it is cut."""
    std: NonNegative
    """The standard deviation of the bell before it is cut."""
    low: Number = 0
    """The smallest possible value."""
    high: Number | None = None
    """The largest possible value. Leave it out for no limit."""

    @model_validator(mode="after")
    def _keeps_some_probability(self) -> Self:
        high = math.inf if self.high is None else self.high
        _check_range(self.low, high)
        if max(self.low - self.mean, self.mean - high) > DEEPEST_CUT * self.std:
            message = f"mean is over {DEEPEST_CUT} std outside low to high, which leaves no probability: move it nearer"
            raise invalid("mean", message)
        return self


class Uniform(Model):
    """Every value in a range is equally likely."""

    type: Literal["uniform"]
    """Names the distribution."""
    low: Number
    """The smallest possible value."""
    high: Number
    """The largest possible value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_range(self.low, self.high)
        return self


class Triangular(Model):
    """A worst case, a best guess and a best case."""

    type: Literal["triangular"]
    """Names the distribution."""
    low: Number
    """The smallest possible value."""
    mode: Number
    """The most likely value."""
    high: Number
    """The largest possible value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_range(self.low, self.high)
        if not self.low <= self.mode <= self.high:
            raise invalid("mode", f"mode is the most likely value: send one from {self.low:g} to {self.high:g}")
        return self


class _NeverNegative(Model):
    mean: NonNegative
    """The average of the quantity itself."""
    std: NonNegative
    """The standard deviation of the quantity itself."""

    @model_validator(mode="after")
    def _can_vary(self) -> Self:
        if self.mean == 0 and self.std > 0:
            raise invalid("mean", "a quantity that varies and is never negative has a mean above 0: raise mean")
        return self


class Gamma(_NeverNegative):
    """Never negative and skewed to the right. A good default for demand."""

    type: Literal["gamma"]
    """Names the distribution."""


class Lognormal(_NeverNegative):
    """Never negative, with a long right tail: now and then a very large value."""

    type: Literal["lognormal"]
    """Names the distribution."""


class NegativeBinomial(_NeverNegative):
    """Whole units that vary more than a Poisson count does."""

    type: Literal["negative_binomial"]
    """Names the distribution."""

    @model_validator(mode="after")
    def _overdispersed(self) -> Self:
        if self.std**2 < self.mean * (1 - 1e-12):
            least = math.sqrt(self.mean)
            message = f"a negative binomial has a std of at least √mean ({least:g}): raise std, or use poisson or gamma"
            raise invalid("std", message)
        return self


class Exponential(Model):
    """Small values are the most likely, and the standard deviation equals the mean."""

    type: Literal["exponential"]
    """Names the distribution."""
    mean: NonNegative
    """The average."""


class Poisson(Model):
    """Whole units bought by customers who arrive independently. Suits slow sellers."""

    type: Literal["poisson"]
    """Names the distribution."""
    mean: NonNegative
    """The average."""


class Discrete(Model):
    """A list of scenarios, each with its probability."""

    type: Literal["discrete"]
    """Names the distribution."""
    values: Observations
    """The possible values, in any order."""
    probabilities: Annotated[list[Fraction], Field(min_length=1), FailFast(), limited("samples")]
    """The chance of each value, as fractions that sum to 1."""

    @field_validator("probabilities", mode="before")
    @classmethod
    def _are_not_counts(cls, value: Any) -> Any:
        """Otherwise a count of 30 would be told to become 0.3, as if it were a percentage."""
        if isinstance(value, list) and {int, float} >= set(map(type, value)) and 1 < max(value, default=0) <= LARGEST:
            raise invalid(
                "", f"these sum to {sum(min(max(v, 0), LARGEST) for v in value):.7g}, and look like counts: {_DIVIDE}"
            )
        return value

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if len(self.values) != len(self.probabilities):
            message = f"there are {len(self.values)} values and {len(self.probabilities)} probabilities: send one each"
            raise invalid("probabilities", message)
        total = math.fsum(self.probabilities)
        if abs(total - 1) > PROBABILITY_SUM_TOLERANCE:
            raise invalid("probabilities", f"probabilities sum to {total:.7g}: {_DIVIDE}")
        return self


class Empirical(Model):
    """Past observations, each taken as equally likely to happen again."""

    type: Literal["empirical"]
    """Names the distribution."""
    samples: Observations
    """The observed values, in any order."""


class Quantiles(Model):
    """A forecast given as quantiles, joined by straight lines. Tails are added where the levels 0 and 1 are missing."""

    type: Literal["quantiles"]
    """Names the distribution."""
    levels: Annotated[list[Fraction], Field(min_length=2), FailFast(), limited("samples")]
    """Rising probabilities, such as 0.1, 0.5 and 0.9."""
    values: Observations
    """The quantile at each level. A value that is repeated has all the probability between its levels."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.values) != len(self.levels):
            message = f"there are {len(self.levels)} levels and {len(self.values)} values: send one value for each"
            raise invalid("values", message)
        for place, (before, level) in enumerate(pairwise(self.levels), 1):
            if level <= before:
                message = f"{level:g} follows {before:g}: send each level once, from the lowest to the highest"
                raise invalid(f"levels.{place}", message)
        for place, (before, value) in enumerate(pairwise(self.values), 1):
            if value < before:
                message = f"{value:g} follows {before:g}, but quantiles never fall: correct it, or sort the values"
                raise invalid(f"values.{place}", message)
        return self


Distribution = Annotated[
    Normal
    | TruncatedNormal
    | Uniform
    | Triangular
    | Gamma
    | Lognormal
    | NegativeBinomial
    | Exponential
    | Poisson
    | Discrete
    | Empirical
    | Quantiles,
    Field(discriminator="type"),
]


def _refuse_negative(spec: Distribution) -> Distribution:
    if isinstance(spec, Normal):
        if spec.mean < 0 or (spec.mean == 0 and spec.std > 0):
            raise invalid("mean", "average demand must be above 0: raise mean")
    elif isinstance(spec, TruncatedNormal | Uniform | Triangular):
        if spec.low < 0:
            raise invalid("low", "demand cannot be negative: send a low of 0 or more")
    elif isinstance(spec, Discrete | Empirical | Quantiles):
        field, values = ("samples", spec.samples) if isinstance(spec, Empirical) else ("values", spec.values)
        if (least := min(values)) < 0:
            raise invalid(f"{field}.{values.index(least)}", f"demand cannot be negative: correct or remove {least:g}")
    return spec


Demand = Annotated[Distribution, AfterValidator(_refuse_negative)]
"""A distribution of units or customers. A plain `Distribution` may also be noise around zero."""
