"""A supplier and a retailer over many periods, in a market that remembers its prices."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, ValidationInfo, model_validator
from pydantic_core import PydanticCustomError

from schemas.base import (
    LIST,
    OBJECT,
    SINGLE,
    TEXT,
    Examples,
    Flag,
    Fraction,
    Model,
    NonNegative,
    Number,
    PositiveCount,
    PositiveFraction,
    by_shape,
    invalid,
)
from schemas.common import Result, check_buyback, check_prices, check_salvage
from schemas.distributions import Distribution
from schemas.limits import enforce_limit, limited
from schemas.price_demand import CurveType, Height, check_curves, standard_normal

T = TypeVar("T")
PerPeriod = Annotated[Annotated[T, SINGLE] | Annotated[list[T], limited("periods"), LIST], by_shape(LIST)]
"""One value for all periods, or a list with one for each."""


def in_period(value: float | list[float], period: int) -> float:
    return float(value[period] if isinstance(value, list) else value)


class PeriodCurve(Model):
    """A quantity that changes with the price. `a` and `b` may be lists with one value per period."""

    type: CurveType
    """`linear` is max(a − b·price, 0), `power` is a·price^(−b) and `exponential` is a·exp(−b·price)."""
    a: PerPeriod[Height]
    """The height of the curve: its value at a price of 0, or at a price of 1 for `power`."""
    b: PerPeriod[Number]
    """How fast it falls as the price rises. For `power` this is the price elasticity."""


Curve = Annotated[
    Annotated[NonNegative, SINGLE]
    | Annotated[list[NonNegative], limited("periods"), LIST]
    | Annotated[PeriodCurve, OBJECT],
    by_shape(LIST, OBJECT),
]


class PeriodDemand(Model):
    """Demand is market scale × (mean(price) + std(price) × noise). Send either `std` or `cv`."""

    mean: Curve
    """Average demand in a market of scale 1."""
    std: Curve | None = None
    """The standard deviation of that demand."""
    cv: Curve | None = None
    """The standard deviation as a fraction of the average."""
    noise: Distribution = Field(default_factory=standard_normal)
    """The shape of the uncertainty in every period, normal by default. It is rescaled to mean 0 and std 1."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_curves(self.mean, self.std, self.cv)
        return self


class _PeriodTerms(Model):
    wholesale_price: PerPeriod[NonNegative] | None = None
    """What the retailer pays for each unit. Leave it out to let the supplier choose it in each period."""


class PeriodWholesale(_PeriodTerms):
    """The retailer pays per unit and bears all the risk."""

    type: Literal["wholesale"]
    """Names the contract."""


class PeriodBuyback(_PeriodTerms):
    """The supplier credits the retailer for each unsold unit."""

    type: Literal["buyback"]
    """Names the contract."""
    buyback_price: PerPeriod[NonNegative]
    """The credit for each unsold unit. The retailer keeps the salvage value as well, unless `supplier_takes_back`."""
    supplier_takes_back: Flag = False
    """Whether unsold units go back to the supplier, who then has their salvage value, as in the textbook contract."""


class PeriodRevenueSharing(_PeriodTerms):
    """The two split the revenue from sales and salvage."""

    type: Literal["revenue_sharing"]
    """Names the contract."""
    retailer_share: PerPeriod[PositiveFraction]
    """The fraction of revenue that the retailer keeps."""


class Memory(Model):
    """A price below the reference grows all later demand, and a price above it shrinks it."""

    type: Literal["linear", "exponential"]
    """The market is multiplied by max(1 + x, 0) or by exp(x), where x = strength × (reference_price − price)."""
    strength: PerPeriod[NonNegative]
    """The fraction by which the market grows for each unit of money below the reference price."""
    reference_price: PerPeriod[NonNegative]
    """The price that leaves the market as it is."""


class MultiPeriodRequest(Model):
    """Each period has its own prices and order, and no stock is carried over. Every cost, price, term and curve
    parameter may be a list with one value per period."""

    periods: Annotated[Annotated[PositiveCount, SINGLE] | Annotated[Literal["infinite"], TEXT], by_shape(TEXT)]
    """The number of periods, or `infinite` for the steady state."""
    demand: PeriodDemand
    """How a period's demand depends on its price."""
    production_cost: PerPeriod[NonNegative]
    """What it costs the supplier to make a unit."""
    salvage_value: PerPeriod[Number] = 0
    """What an unsold unit brings back. Negative for a disposal cost."""
    retailer_unit_cost: PerPeriod[NonNegative] = 0
    """The retailer's own cost of handling each unit."""
    retailer_shortage_penalty: PerPeriod[NonNegative] = 0
    """The goodwill that the retailer loses on each unit of unmet demand."""
    supplier_shortage_penalty: PerPeriod[NonNegative] = 0
    """The goodwill that the supplier loses on each unit of unmet demand."""
    contract: PeriodWholesale | PeriodBuyback | PeriodRevenueSharing = Field(
        discriminator="type", default_factory=lambda: PeriodWholesale(type="wholesale")
    )
    """The terms between the two, wholesale by default. It plays no part in a centralized chain."""
    structure: Literal["stackelberg", "centralized"] = "stackelberg"
    """`stackelberg`: the supplier sets the wholesale price and the retailer follows. `centralized`: one owner."""
    discount_factor: PerPeriod[Fraction] = 1
    """What money in the next period is worth in this one, such as 0.95."""
    min_price: PerPeriod[NonNegative] = 0
    """The lowest retail price allowed, which is also the price shown in an idle period."""
    max_price: PerPeriod[NonNegative] | None = None
    """The highest retail price allowed."""
    allow_idle_periods: Flag = True
    """Whether the retailer may skip a profitable period on purpose, showing `min_price` to grow the market."""
    memory: Memory | None = None
    """How a period's price changes later demand. Without it the periods are independent."""

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        lists = dict(_lists(self, ""))
        if self.periods != "infinite":
            enforce_limit(info, "periods", self.periods, "periods")
        for path, length in lists.items():
            if self.periods == "infinite":
                raise invalid(path, "an infinite horizon has the same values in every period: send one number")
            if length != self.periods:
                raise invalid(path, f"{length} values for {self.periods} periods: send one for each, or one number")
        for period in range(max(lists.values(), default=1)):
            try:
                self._check(period)
            except PydanticCustomError as error:
                context = error.context or {}
                where = f"in period {period + 1}, " if lists else ""
                field = context["field"] + (f".{period}" if context["field"] in lists else "")
                raise invalid(field, where + context["message"]) from None
        return self

    @property
    def varies(self) -> bool:
        """Whether anything differs from period to period."""
        return any(_lists(self, ""))

    def _check(self, period: int) -> None:
        salvage, handling = in_period(self.salvage_value, period), in_period(self.retailer_unit_cost, period)
        check_salvage(salvage, in_period(self.production_cost, period) + handling, "production_cost")
        if self.max_price is not None:
            check_prices(None, in_period(self.min_price, period), in_period(self.max_price, period), 0)
        if self.structure == "stackelberg" and self.contract.wholesale_price is not None:
            kept = 0 if getattr(self.contract, "supplier_takes_back", False) else salvage
            check_buyback(
                in_period(getattr(self.contract, "buyback_price", 0), period),
                in_period(getattr(self.contract, "retailer_share", 1), period) * kept,
                in_period(self.contract.wholesale_price, period) + handling,
            )


def _lists(model: Model, prefix: str) -> Iterator[tuple[str, int]]:
    """The path and length of every per-period list."""
    for name, value in model:
        if isinstance(value, list):
            yield prefix + name, len(value)
        elif isinstance(value, Model) and name != "noise":
            yield from _lists(value, f"{prefix}{name}.")


class PeriodOutcome(Model):
    """Quantities and profits are at the period's own market scale, and are not discounted."""

    idle: bool
    """Whether nothing is ordered or sold in this period."""
    price: float
    """The retail price."""
    wholesale_price: float | None
    """What the retailer pays for each unit. Null when idle or centralized."""
    order_quantity: float
    """The units to stock."""
    market_scale: float
    """The size of the market against the first period, after all earlier prices."""
    discount: float
    """What this period's money is worth in the first period."""
    in_stock_probability: float
    """The chance that the stock covers all demand. 0 when idle."""
    fill_rate: float
    """The share of demand that is served. 0 when idle."""
    retailer_profit: float | None
    """The retailer's average profit. Null when centralized."""
    supplier_profit: float | None
    """The supplier's average profit. Null when centralized."""
    chain_profit: float
    """The two profits together."""


class MultiPeriodResult(Result):
    retailer_profit: float | None
    """The retailer's discounted profit over all periods. Null when centralized."""
    supplier_profit: float | None
    """The supplier's discounted profit over all periods. Null when centralized."""
    chain_profit: float
    """The discounted profit of both together."""
    idle_periods: int
    """The number of periods in which nothing is sold."""
    periods: list[PeriodOutcome]
    """The plan, in order. An infinite horizon has one entry, which repeats for ever."""


_MARKET = {
    "demand": {"mean": {"type": "power", "a": 1000, "b": 2}, "cv": 0.2},
    "salvage_value": 0.2,
    "memory": {"type": "linear", "strength": 0.01, "reference_price": 7},
}

EXAMPLES: Examples = {
    "Four periods with a buyback and falling costs": {
        "periods": 4,
        **_MARKET,
        "production_cost": [2, 1.9, 1.8, 1.7],
        "contract": {"type": "buyback", "buyback_price": 0.6},
    },
    "The steady state": {"periods": "infinite", **_MARKET, "production_cost": 2, "discount_factor": 0.9},
    "One owner": {"periods": 12, **_MARKET, "production_cost": 2, "structure": "centralized"},
}
