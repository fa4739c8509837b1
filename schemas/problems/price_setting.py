"""One price and one quantity, chosen together."""

from typing import Self

from pydantic import model_validator

from schemas.base import Examples, Model, NonNegative
from schemas.common import Costs, Result, Risk, RiskFigures, Service, StockOutcome, check_prices, if_asked
from schemas.price_demand import PriceDemand


class PriceSettingRequest(Costs):
    """The price moves both the average of demand and its spread. Stock is bought before demand is seen."""

    demand: PriceDemand
    """How demand depends on the price."""
    service: Service | None = None
    """An availability target that the order must keep."""
    price: NonNegative | None = None
    """Fixes the price. Leave it out to have it optimised."""
    min_price: NonNegative | None = None
    """The lowest price allowed. Defaults to the unit cost."""
    max_price: NonNegative | None = None
    """The highest price allowed."""
    order_quantity: NonNegative | None = None
    """Fixes the order, to see what it earns or to find the best price for stock already bought."""
    risk: Risk | None = None
    """Reports how the profit varies, and with an `aversion` gives up some of it for a milder worst case."""

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        check_prices(self.price, self.min_price, self.max_price, self.unit_cost)
        return self


class _Decision(Model):
    price: float
    """The price to charge."""


class PriceSettingResult(Result, StockOutcome, _Decision):
    """The price, the stock and what they bring."""

    risk: RiskFigures | None = if_asked()
    """Present if `risk` was sent."""


EXAMPLES: Examples = {
    "Constant elasticity, multiplicative noise": {
        "demand": {"mean": {"type": "power", "a": 1000, "b": 2.5}, "cv": 0.25},
        "unit_cost": 2,
        "salvage_value": 0.2,
    },
    "Linear demand, additive noise": {
        "demand": {"mean": {"type": "linear", "a": 200, "b": 35}, "std": 20},
        "unit_cost": 1,
        "salvage_value": 0.5,
        "shortage_penalty": 1,
    },
    "Skewed noise and a fill rate": {
        "demand": {
            "mean": {"type": "exponential", "a": 900, "b": 0.15},
            "cv": 0.3,
            "noise": {"type": "gamma", "mean": 3, "std": 1},
        },
        "unit_cost": 8,
        "service": {"level": 0.97, "measure": "fill_rate"},
    },
    "Wary of the worst tenth of outcomes": {
        "demand": {"mean": {"type": "linear", "a": 200, "b": 12}, "cv": 0.3},
        "unit_cost": 5,
        "risk": {"tail": 0.1, "aversion": 0.5},
    },
}
