"""Demand whose average and spread depend on the price."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from schemas.base import OBJECT, SINGLE, Model, NonNegative, Number, by_shape, invalid
from schemas.distributions import Distribution, Normal

Height = Annotated[float, Field(strict=True, ge=0, le=1e300)]
CurveType = Literal["linear", "power", "exponential"]


class PriceCurve(Model):
    """A quantity that changes with the price."""

    type: CurveType
    """`linear` is max(a − b·price, 0), `power` is a·price^(−b) and `exponential` is a·exp(−b·price)."""
    a: Height
    """The height of the curve: its value at a price of 0, or at a price of 1 for `power`."""
    b: Number
    """How fast it falls as the price rises. For `power` this is the price elasticity."""


Curve = Annotated[Annotated[NonNegative, SINGLE] | Annotated[PriceCurve, OBJECT], by_shape(OBJECT)]


def standard_normal() -> Normal:
    """Objects default through a factory, which keeps them out of the schema: client generators cannot express them."""
    return Normal(type="normal", mean=0, std=1)


class PriceDemand(Model):
    """Demand is mean(price) + std(price) × noise. Send either `std` or `cv`."""

    mean: Curve
    """Average demand: a curve that falls with the price, or a number."""
    std: Curve | None = None
    """The standard deviation of demand. A number here means the same uncertainty at every price (additive noise)."""
    cv: Curve | None = None
    """The standard deviation as a fraction of the average. A number here means multiplicative noise."""
    noise: Distribution = Field(default_factory=standard_normal)
    """The shape of the uncertainty, normal by default. It is rescaled to mean 0 and standard deviation 1."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_curves(self.mean, self.std, self.cv)
        return self


def check_curves(mean: Any, std: Any, cv: Any) -> None:
    if (std is None) == (cv is None):
        raise invalid("std", "send exactly one of std and cv: std 0 means that demand is certain")
    slopes = getattr(mean, "b", 0)
    if min(slopes if isinstance(slopes, list) else [slopes]) < 0:
        raise invalid("mean.b", "a negative b makes demand rise with the price: the formula has the minus, so drop it")
