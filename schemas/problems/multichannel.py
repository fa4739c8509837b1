"""Prices and stock for channels that compete for one market."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import Coefficient, Examples, Model, Name, invalid
from schemas.common import Costs, Result, Seller, Service, StockOutcome
from schemas.distributions import Demand
from schemas.limits import limited


class Channel(Costs, Seller):
    """One place to sell, or one product, with its own price and its own stock."""

    name: Name
    """What to call the channel in the answer. No two may be alike."""
    service: Service | None = None
    """An availability target for this channel."""
    market_size: Demand | None = None
    """Replaces the common market size for this channel."""


class MultichannelRequest(Model):
    """Customers choose among the channels, or buy nothing, in proportion to each option's appeal."""

    market_size: Demand | None = None
    """The number of potential customers, each wanting one unit. Needed unless every channel has its own."""
    no_purchase_attraction: Coefficient = 1
    """The appeal of buying nothing, or buying from a competitor."""
    channels: Annotated[list[Channel], Field(min_length=1), limited("channels")]
    """The channels to price and stock."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        seen: set[str] = set()
        for index, channel in enumerate(self.channels):
            if channel.name in seen:
                raise invalid(f"channels.{index}.name", f"two channels are named {channel.name!r}: rename one")
            seen.add(channel.name)
            if self.market_size is None and channel.market_size is None:
                raise invalid("market_size", "market_size is missing: send it, or give every channel its own")
        return self


class _Decision(Model):
    name: str
    """The channel's name, as sent."""
    price: float
    """The price to charge."""
    market_share: float
    """The fraction of the market that chooses this channel."""


class ChannelOutcome(StockOutcome, _Decision):
    """A channel's price, its stock and what they bring."""


class MultichannelResult(Result):
    expected_profit: float
    """The average profit of all channels together."""
    no_purchase_share: float
    """The fraction of the market that buys from none of the channels."""
    channels: list[ChannelOutcome]
    """The decision and outcome for each channel, in the order sent."""


EXAMPLES: Examples = {
    "Online and store, with minimum service levels": {
        "market_size": {"type": "uniform", "low": 100, "high": 900},
        "channels": [
            {
                "name": "online",
                "attraction": {"type": "logit", "a": 10, "b": 1},
                "unit_cost": 6,
                "salvage_value": 4,
                "service": {"level": 0.5},
            },
            {
                "name": "store",
                "attraction": {"type": "logit", "a": 25, "b": 1},
                "unit_cost": 20,
                "salvage_value": 15,
                "service": {"level": 0.8},
            },
        ],
    },
    "Exact service levels (Tran 2024)": {
        "market_size": {"type": "normal", "mean": 500, "std": 150},
        "channels": [
            {
                "name": "online",
                "attraction": {"type": "logit", "a": 15, "b": 1},
                "unit_cost": 12,
                "salvage_value": 9,
                "service": {"level": 0.9, "constraint": "exact"},
            },
            {
                "name": "store",
                "attraction": {"type": "logit", "a": 19, "b": 1},
                "unit_cost": 15,
                "salvage_value": 10,
                "service": {"level": 0.8, "constraint": "exact"},
            },
        ],
    },
    "Three forms of attraction, a fixed price and a ceiling": {
        "market_size": {"type": "gamma", "mean": 2000, "std": 500},
        "no_purchase_attraction": 4,
        "channels": [
            {"name": "web", "attraction": {"type": "logit", "a": 4, "b": 0.3}, "unit_cost": 7, "max_price": 13},
            {
                "name": "store",
                "attraction": {"type": "linear", "a": 5, "b": 0.2},
                "unit_cost": 8,
                "service": {"level": 0.97, "measure": "fill_rate"},
            },
            {"name": "marketplace", "attraction": {"type": "mci", "a": 900, "b": 2.5}, "unit_cost": 9, "price": 15},
        ],
    },
}
