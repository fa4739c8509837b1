"""Objects that several problems ask for or answer with."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import (
    Coefficient,
    Fraction,
    Model,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    PositiveFraction,
    invalid,
)

# No history and no simulation can tell how large a demand is that comes more rarely than this.
HIGHEST_LEVEL = 0.9999


def check_shelf_life(life: Any, field: str = "") -> Any:
    if isinstance(life, int | float) and life < 1:
        message = (
            f"a shelf life of {life:g} leaves no time to sell: count the time of arrival too and send 1 or more, or "
            "leave it out for goods that keep"
        )
        raise invalid(field, message)
    return life


ShelfLife = Annotated[PositiveCount, BeforeValidator(lambda life: check_shelf_life(life))]


class Service(Model):
    """A promise about availability."""

    level: PositiveFraction
    """The target as a fraction: 0.95 for 95%."""
    measure: Literal["in_stock", "fill_rate"] = "in_stock"
    """`in_stock` is the chance that stock covers all demand. `fill_rate` is the share of demand that is served."""
    constraint: Literal["at_least", "exact"] = "at_least"
    """`at_least` stocks more than the target needs when that pays. `exact` stocks just what the target needs."""


class Risk(Model):
    """Asks how bad the outcome may be, and says how much that matters."""

    tail: Annotated[float, Field(strict=True, ge=1e-6, le=1)] = 0.1
    """The share of outcomes that count as the worst: 0.1 for the worst tenth."""
    aversion: Fraction = 0
    """The weight on the average of those, against that of all outcomes. 0 only reports, and 1 heeds nothing else."""


class RiskFigures(Model):
    """How the profit varies with demand. Where only costs were sent, the profit is minus the cost."""

    profit_std: float
    """The standard deviation of the profit."""
    loss_probability: float | None
    """The chance of a profit below zero. Null where only costs were sent."""
    tail_quantile: float
    """The best of the worst `tail` of outcomes: the value at risk, as a profit."""
    tail_mean: float
    """The average of the worst `tail` of outcomes: the conditional value at risk, as a profit."""


def if_asked() -> Any:
    """A part of a reply that is left out, and not shown as null, unless the request asks for it."""
    return Field(default=None, exclude_if=lambda value: value is None)


class LogitAttraction(Model):
    """exp(a − b·price): each unit of money added to the price costs the same fraction of appeal."""

    type: Literal["logit"]
    """Names the form."""
    a: Number
    """The channel's appeal apart from price. May be negative."""
    b: Positive
    """How fast appeal falls per unit of money."""


class LinearAttraction(Model):
    """max(a − b·price, 0): appeal falls in a straight line, and nobody buys at a price of a/b."""

    type: Literal["linear"]
    """Names the form."""
    a: Positive
    """The appeal at a price of zero."""
    b: Positive
    """The appeal lost per unit of money."""


class MciAttraction(Model):
    """a·price^(−b): each 1% added to the price costs b% of appeal (multiplicative competitive interaction)."""

    type: Literal["mci"]
    """Names the form."""
    a: Coefficient
    """The appeal at a price of 1."""
    b: Positive
    """The price elasticity of appeal. At 1 or less the price needs a `max_price`."""


Attraction = Annotated[LogitAttraction | LinearAttraction | MciAttraction, Field(discriminator="type")]


class Costs(Model):
    """What a unit of stock costs, and what it is worth when it is left over or missing."""

    unit_cost: NonNegative
    """What one unit costs to buy or make."""
    salvage_value: Number = 0
    """What an unsold unit brings back. Negative for a disposal cost."""
    shortage_penalty: NonNegative = 0
    """The cost of each unit of unmet demand beyond the lost margin, such as lost goodwill."""

    @model_validator(mode="after")
    def _leftovers_lose(self) -> Self:
        check_salvage(self.salvage_value, self.unit_cost)
        return self


class Seller(Model):
    """A channel whose price decides its share of a market."""

    attraction: Attraction
    """How the channel's appeal falls with its price. Its market share is its part of all appeal."""
    unit_cost: NonNegative
    """What one unit costs to buy or make."""
    price: NonNegative | None = None
    """Fixes the price. Leave it out to have it optimised."""
    min_price: NonNegative | None = None
    """The lowest price allowed. Defaults to the unit cost."""
    max_price: NonNegative | None = None
    """The highest price allowed."""

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        check_prices(self.price, self.min_price, self.max_price, self.unit_cost)
        if self.attraction.type == "mci" and 0 in (self.price, self.max_price):
            field = "price" if self.price == 0 else "max_price"
            raise invalid(field, f"mci attraction is infinite at a price of 0: send a {field} above 0")
        return self


def check_salvage(salvage_value: float, cost: float, cost_field: str = "unit_cost") -> None:
    if salvage_value > cost:
        raise invalid(
            "salvage_value",
            f"salvage_value ({salvage_value:g}) is above {cost_field} ({cost:g}), so every unsold unit would earn "
            f"money: lower salvage_value or raise {cost_field}",
        )


def check_buyback(buyback_price: float, salvage_kept: float, retailer_cost: float) -> None:
    if buyback_price + salvage_kept > retailer_cost:
        field, remedy = ("buyback_price", "lower it") if buyback_price else ("wholesale_price", "lower salvage_value")
        raise invalid(
            f"contract.{field}",
            f"an unsold unit brings the retailer {buyback_price + salvage_kept:g} and costs it {retailer_cost:g}, so "
            f"over-ordering would be profitable: {remedy}, or raise wholesale_price",
        )


def check_prices(price: float | None, min_price: float | None, max_price: float | None, default_floor: float) -> None:
    """Refuse bounds that leave no price, and a fixed price outside the bounds that were sent."""
    if max_price is not None:
        if min_price is not None and min_price > max_price:
            message = f"min_price ({min_price:g}) is above max_price ({max_price:g}): lower it, or raise max_price"
            raise invalid("min_price", message)
        if min_price is None and price is None and default_floor > max_price:
            raise invalid(
                "max_price",
                f"max_price ({max_price:g}) is below the unit cost ({default_floor:g}), which is the default "
                "min_price: raise max_price, or send a lower min_price to allow selling at a loss",
            )
        if price is not None and price > max_price:
            raise invalid("price", f"price ({price:g}) is above max_price ({max_price:g}): change or remove one")
    if price is not None and min_price is not None and price < min_price:
        raise invalid("price", f"price ({price:g}) is below min_price ({min_price:g}): change or remove one")


class Notice(Model):
    """Something to know before acting on a result."""

    code: str
    """A stable name for programs to test, such as `negative_demand`."""
    message: str
    """What was found and what to do about it."""


SolverStatus = Literal["optimal", "converged", "time_limit", "evaluated", "incomplete"]


class SolverReport(Model):
    """How the answer was found, and how far it can be trusted."""

    status: SolverStatus
    """`optimal`: a closed form or a proven bound. `converged`: a global search without proof. `time_limit`: the best
    found in the time allowed. `evaluated`: every decision was given, so nothing was optimised. `incomplete`: the
    model failed a check for some or all items, which are flagged and left as they are."""
    method: str
    """The method, in a few words."""
    gap: float | None = None
    """Where a bound was proven: no decision beats this answer by more than this fraction of it."""


class Result(Model):
    warnings: list[Notice]
    """Things to know before acting on this result."""
    solver: SolverReport
    """How the answer was found."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """Inherited fields come first by default, and a reader wants the answer before the notes on it."""
        for name in ("warnings", "solver"):
            cls.__pydantic_fields__[name] = cls.__pydantic_fields__.pop(name)


class LimitUse(Model):
    amount: float
    """What was allowed."""
    used: float
    """What the orders take."""
    shadow_price: float
    """What one more of this limit would earn or save. With packs, it is the rate over a pack or more."""


class Listed(Model):
    """An entry in a result's list of items. A table gives each a line of its own."""


class StockFigures(Model):
    """What happens, on average, to a given stock."""

    order_quantity: float
    """The units to stock."""
    expected_demand: float
    """The units customers want, on average."""
    expected_sales: float
    """The units sold, on average."""
    expected_leftover: float
    """The units left unsold, on average."""
    expected_shortage: float
    """The units of demand that go unmet, on average."""
    in_stock_probability: float
    """The chance that the stock covers all demand."""
    fill_rate: float
    """The share of demand that is served."""


class StockOutcome(StockFigures):
    expected_profit: float
    """Revenue and salvage less purchase cost and shortage penalties, on average."""
