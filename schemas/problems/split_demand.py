"""One uncertain total demand, split between an online channel and a store at fixed prices."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import Examples, Fraction, Model, NonNegative, Positive, invalid
from schemas.common import Costs, Result
from schemas.distributions import Demand


class Split(Model):
    """Of a total demand d, online_share · d · (d / reference_demand)^(exponent − 1) goes online."""

    online_share: Fraction
    """The fraction that goes online when total demand equals the reference."""
    exponent: Annotated[float, Field(strict=True, gt=0, le=20)] = 2
    """1 keeps the online fraction constant. Above 1, a larger fraction goes online on busy days."""
    reference_demand: Positive | None = None
    """The total demand at which `online_share` holds. Defaults to the largest possible demand."""


class Outlet(Costs):
    """A channel that sells at a fixed price from its own stock."""

    price: NonNegative
    """What a customer pays for one unit."""


class SplitDemandRequest(Model):
    """Compares one owner of both channels with a supplier who sells online and through an independent store."""

    demand: Demand
    """The total demand of both channels."""
    split: Split
    """How the total divides between them."""
    online: Outlet
    """The supplier's own online channel."""
    store: Outlet
    """The store. Its `unit_cost` is what it costs the supplier to provide a unit."""
    wholesale_price: NonNegative | None = None
    """Fixes what the retailer pays the supplier for a unit. Leave it out to let the supplier choose."""
    price_step: Positive | None = None
    """The supplier chooses a wholesale price that is a whole multiple of this, such as 0.01."""

    @model_validator(mode="after")
    def _leftovers_lose(self) -> Self:
        if self.wholesale_price is not None and self.wholesale_price < self.store.salvage_value:
            message = "wholesale_price is below the store's salvage_value, so unsold units would earn money: raise it"
            raise invalid("wholesale_price", message)
        return self


class TwoStocks(Model):
    online_quantity: float
    """The units to stock for the online channel."""
    store_quantity: float
    """The units to stock in the store."""
    online_in_stock_probability: float
    """The chance that the online stock covers all online demand."""
    online_fill_rate: float
    """The share of online demand that is served."""
    store_in_stock_probability: float
    """The chance that the store's stock covers all store demand."""
    store_fill_rate: float
    """The share of store demand that is served."""
    expected_profit: float
    """The average profit of both channels together."""


class SupplierLedStocks(TwoStocks):
    wholesale_price: float
    """What the retailer pays the supplier for a unit."""
    supplier_profit: float
    """The supplier's average profit, online and from the retailer."""
    retailer_profit: float
    """The retailer's average profit."""


class SplitDemandResult(Result):
    centralized: TwoStocks
    """One owner stocks both channels."""
    stackelberg: SupplierLedStocks
    """The supplier sets the wholesale price, and the retailer then stocks the store."""
    efficiency: float | None
    """The Stackelberg profit as a fraction of the centralized one. Null when that is not positive."""


_CHANNELS = {
    "online": {"price": 5, "unit_cost": 0.8, "salvage_value": 0.01, "shortage_penalty": 0.5},
    "store": {"price": 5, "unit_cost": 1, "shortage_penalty": 0.3},
}

EXAMPLES: Examples = {
    "The supplier sets the wholesale price": {
        "demand": {"type": "uniform", "low": 200, "high": 1000},
        "split": {"online_share": 0.3},
        **_CHANNELS,
    },
    "A constant split and an agreed wholesale price": {
        "demand": {"type": "gamma", "mean": 600, "std": 200},
        "split": {"online_share": 0.3, "exponent": 1},
        **_CHANNELS,
        "wholesale_price": 2.5,
    },
}
