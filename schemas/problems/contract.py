"""A supplier and a retailer over one season at a fixed retail price."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import Examples, Flag, Model, NonNegative, Number, Positive, PositiveFraction, invalid
from schemas.common import Result, check_buyback, check_salvage
from schemas.distributions import Demand


class _Terms(Model):
    wholesale_price: NonNegative | None = None
    """What the retailer pays the supplier for each unit ordered."""


class Wholesale(_Terms):
    """The retailer pays per unit and bears all the risk."""

    type: Literal["wholesale"]
    """Names the contract."""


class Buyback(_Terms):
    """The supplier credits the retailer for each unsold unit."""

    type: Literal["buyback"]
    """Names the contract."""
    buyback_price: NonNegative | None = None
    """The credit for each unsold unit. The retailer keeps the salvage value as well, unless `supplier_takes_back`."""
    supplier_takes_back: Flag = False
    """Whether unsold units go back to the supplier, who then has their salvage value, as in the textbook contract."""


class RevenueSharing(_Terms):
    """The two split the revenue from sales and salvage."""

    type: Literal["revenue_sharing"]
    """Names the contract."""
    retailer_share: PositiveFraction | None = None
    """The fraction of revenue that the retailer keeps."""


class CallOption(_Terms):
    """Beside its firm order, the retailer reserves units that it may call once demand is known."""

    type: Literal["call_option"]
    """Names the contract."""
    option_price: NonNegative | None = None
    """What the retailer pays to reserve a unit."""
    exercise_price: NonNegative | None = None
    """What the retailer pays on top for each reserved unit that it calls."""


Contract = Annotated[Wholesale | Buyback | RevenueSharing | CallOption, Field(discriminator="type")]


class ContractRequest(Model):
    """The retailer orders what is best for itself. The supplier, foreseeing that, chooses any term left out."""

    demand: Demand
    """The units customers want in the season."""
    price: NonNegative
    """What a customer pays for one unit."""
    production_cost: NonNegative
    """What it costs the supplier to make a unit."""
    salvage_value: Number = 0
    """What an unsold unit brings back to whoever holds it. Negative for a disposal cost."""
    retailer_unit_cost: NonNegative = 0
    """The retailer's own cost of handling each unit that it receives."""
    retailer_shortage_penalty: NonNegative = 0
    """The goodwill that the retailer loses on each unit of unmet demand."""
    supplier_shortage_penalty: NonNegative = 0
    """The goodwill that the supplier loses on each unit of unmet demand."""
    contract: Contract
    """The kind of contract, with whichever terms are already agreed."""
    max_wholesale_price: NonNegative | None = None
    """The most that the supplier may ask as the wholesale price."""
    max_exercise_price: NonNegative | None = None
    """The most that the supplier may ask as the exercise price of a call option."""
    min_retailer_profit: NonNegative = 0
    """The least expected profit that the retailer will accept."""
    price_step: Positive | None = None
    """The supplier chooses prices that are whole multiples of this, such as 0.01, and a share to four decimals."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        terms, options = self.contract, isinstance(self.contract, CallOption)
        handling = 0 if options else self.retailer_unit_cost
        check_salvage(self.salvage_value, self.production_cost + handling, "production_cost")
        if terms.wholesale_price is not None:
            share = 0 if getattr(terms, "supplier_takes_back", False) else getattr(terms, "retailer_share", 1) or 0
            cost = terms.wholesale_price + self.retailer_unit_cost
            check_buyback(getattr(terms, "buyback_price", 0) or 0, share * self.salvage_value, cost)
        for name, cap in (("wholesale_price", self.max_wholesale_price), ("exercise_price", self.max_exercise_price)):
            if cap is not None and (getattr(terms, name, None) or 0) > cap:
                raise invalid(f"contract.{name}", f"{name} is above max_{name} ({cap:g}): change or remove one")
        exercise_price = getattr(terms, "exercise_price", None)
        if exercise_price is not None and exercise_price + self.retailer_unit_cost < self.salvage_value:
            message = "exercise_price is below salvage_value, so the retailer would call units to scrap them: raise it"
            raise invalid("contract.exercise_price", message)
        return self


class ChainOutcome(Model):
    order_quantity: float
    """The retailer's firm order."""
    option_quantity: float
    """The units that the retailer reserves on top. 0 without a call option."""
    retailer_profit: float
    """The retailer's average profit."""
    supplier_profit: float
    """The supplier's average profit."""
    chain_profit: float
    """The two profits together."""
    expected_sales: float
    """The units sold to customers, on average."""
    in_stock_probability: float
    """The chance that firm and reserved units together cover all demand."""
    fill_rate: float
    """The share of demand that is served."""
    efficiency: float | None
    """The chain's profit as a fraction of the centralized one. Null when that is 0."""


class CentralizedChain(Model):
    order_quantity: float
    """What one owner of both firms would stock."""
    expected_profit: float
    """What that owner would earn on average: the most that any contract can reach."""


class ContractResult(Result, ChainOutcome):
    contract: Contract
    """The contract with every term filled in."""
    centralized: CentralizedChain
    """The chain under one owner."""
    wholesale_only: ChainOutcome | None
    """The outcome of a plain contract at the same wholesale price. Null for a plain contract."""


_SEASON = {"demand": {"type": "uniform", "low": 0, "high": 200}, "price": 10, "production_cost": 3}

EXAMPLES: Examples = {
    "The best buyback that leaves the retailer 150": {
        **_SEASON,
        "contract": {"type": "buyback"},
        "min_retailer_profit": 150,
    },
    "The supplier sets the wholesale price": {**_SEASON, "contract": {"type": "wholesale"}},
    "What does this revenue share earn?": {
        **_SEASON,
        "contract": {"type": "revenue_sharing", "wholesale_price": 2, "retailer_share": 0.6},
    },
    "Call options with a capped exercise price": {
        **_SEASON,
        "contract": {"type": "call_option", "wholesale_price": 6},
        "max_exercise_price": 7,
    },
}
