"""A store with limited stock beside an online channel that never runs out."""

from typing import Self

from pydantic import model_validator

from schemas.base import Coefficient, Examples, Fraction, Model, Name, NonNegative, Number, invalid
from schemas.common import Result, Seller, StockOutcome, check_salvage
from schemas.distributions import Demand


class _Side(Seller):
    name: Name | None = None
    """A label for your own use, so that a channel from `fit-attraction` pastes in unchanged."""
    market_size: Demand | None = None
    """Replaces the common market size for this channel."""


class Online(_Side):
    """The online channel, which buys each unit after it is ordered."""


class Store(_Side):
    """The physical store, which buys its whole stock before demand is seen."""

    salvage_value: Number = 0
    """What an unsold unit brings back. Negative for a disposal cost."""
    capacity: NonNegative | None = None
    """The units the store holds. 0 is a showroom. Leave it out to have it optimised."""
    capacity_cost: NonNegative = 0
    """The cost of room for one unit, on top of the unit itself."""
    cross_sell_profit: Number = 0
    """The profit on other goods from each customer who comes to the store for this one."""

    @model_validator(mode="after")
    def _leftovers_lose(self) -> Self:
        check_salvage(self.salvage_value, self.unit_cost + self.capacity_cost)
        return self


class StoreOnlineRequest(Model):
    """Customers choose the store, the online channel or neither. Some who find the shelf empty order online."""

    market_size: Demand | None = None
    """The number of potential customers, each wanting one unit. Needed unless both channels have their own."""
    no_purchase_attraction: Coefficient = 1
    """The appeal of buying nothing, or buying from a competitor."""
    store: Store
    """The store. Its `max_price` defaults to the price at which its demand dies."""
    online: Online
    """The online channel. Its `max_price` defaults to the price at which its own demand dies."""
    stockout_conversion: Fraction = 0
    """The fraction of customers who order online when the store has run out."""
    stockout_discount: Fraction = 0
    """The fraction taken off the online price for those customers."""

    @model_validator(mode="after")
    def _has_a_market(self) -> Self:
        if not (self.market_size or (self.store.market_size and self.online.market_size)):
            raise invalid("market_size", "market_size is missing: send it, or give both channels their own")
        return self


class ProfitBreakdown(Model):
    """Signed terms that add up to the expected profit."""

    store_revenue: float
    """Takings from store sales."""
    salvage_revenue: float
    """What unsold store stock brings back."""
    stock_cost: float
    """Minus the cost of the store's stock."""
    capacity_cost: float
    """Minus the cost of the room for it."""
    cross_sell_profit: float
    """Profit on other goods sold to store visitors."""
    converted_profit: float
    """The margin on customers who found the store empty and ordered online."""
    online_profit: float
    """The margin on customers who chose the online channel."""


class _StoreDecision(Model):
    price: float
    """The price to charge in the store."""
    market_share: float
    """The fraction of the market that comes to the store."""
    capacity: float
    """The units the store holds."""


class StoreOutcome(StockOutcome, _StoreDecision):
    expected_profit: float
    """The store's own profit, cross-selling included and converted sales left out."""


class OnlineOutcome(Model):
    price: float
    """The price to charge online."""
    market_share: float
    """The fraction of the market that chooses the online channel."""
    expected_sales: float
    """The units sold to those customers, on average. Converted sales come on top."""


class Showroom(Model):
    """The best plan with no stock in the store."""

    wins: bool
    """Whether holding no stock earns the most."""
    expected_profit: float
    """What the showroom earns at its own best prices."""


class StoreOnlineResult(Result):
    expected_profit: float
    """The average profit of both channels together."""
    breakdown: ProfitBreakdown
    """The profit, term by term."""
    store: StoreOutcome
    """The store's decision and outcome."""
    online: OnlineOutcome
    """The online channel's decision and outcome."""
    expected_converted_sales: float
    """The units ordered online by customers who found the store empty, on average."""
    showroom: Showroom | None
    """How a showroom compares. Null when the capacity was given."""


_STORE = {
    "attraction": {"type": "linear", "a": 20, "b": 1},
    "unit_cost": 6,
    "salvage_value": 1,
    "cross_sell_profit": 0.5,
}
_MARKET = {
    "market_size": {"type": "uniform", "low": 100, "high": 900},
    "stockout_conversion": 0.8,
    "stockout_discount": 0.1,
}

EXAMPLES: Examples = {
    "A store that holds 300 units (Tran 2024)": {
        **_MARKET,
        "store": {**_STORE, "capacity": 300},
        "online": {"attraction": {"type": "linear", "a": 12, "b": 1}, "unit_cost": 3},
    },
    "How large should the store be?": {
        **_MARKET,
        "store": {**_STORE, "capacity_cost": 0.5},
        "online": {"attraction": {"type": "linear", "a": 12, "b": 1}, "unit_cost": 3},
    },
    "A showroom wins": {
        **_MARKET,
        "store": _STORE,
        "online": {"attraction": {"type": "linear", "a": 18, "b": 1}, "unit_cost": 3},
    },
}
