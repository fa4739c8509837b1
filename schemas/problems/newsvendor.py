"""How much to stock, at known costs or for a service target."""

import math
from typing import Self

from pydantic import ValidationInfo, model_validator

from schemas.base import Examples, Model, NonNegative, Number, Positive, invalid
from schemas.common import Result, Risk, RiskFigures, Service, StockFigures, check_salvage, if_asked
from schemas.distributions import CLOSED_UNDER_SUMS, Demand
from schemas.limits import enforce_limit

FORMS = "send either price and unit_cost, or overage_cost and underage_cost"


class Stocking(Model):
    """One item's demand, money and rules."""

    demand: Demand
    """The units customers want in one period."""
    price: NonNegative | None = None
    """What a customer pays for one unit."""
    unit_cost: NonNegative | None = None
    """What one unit costs to buy or make."""
    salvage_value: Number = 0
    """What an unsold unit brings back. Negative for a disposal cost. Goes with `price`."""
    shortage_penalty: NonNegative = 0
    """The cost of each unit of unmet demand beyond the lost margin. Goes with `price`."""
    overage_cost: NonNegative | None = None
    """The loss on each unit left over, such as a holding cost."""
    underage_cost: NonNegative | None = None
    """The loss on each unit of unmet demand."""
    service: Service | None = None
    """An availability target that the order must keep."""
    order_quantity: NonNegative | None = None
    """Fixes the order, to see what it earns."""
    min_quantity: NonNegative | None = None
    """The smallest order allowed."""
    max_quantity: NonNegative | None = None
    """The largest order allowed."""
    pack_size: Positive | None = None
    """Order only whole multiples of this. Send 1 for whole units."""
    lead_time: NonNegative = 0
    """Periods until the order arrives, on average. The stock covers `lead_time` + `review_period` periods of demand."""
    lead_time_std: NonNegative = 0
    """The standard deviation of the lead time, in periods."""
    review_period: NonNegative = 1
    """Periods between orders. Send 0 if stock is watched all the time, and the answer is the reorder point."""
    on_hand: NonNegative = 0
    """Stock that is already paid for, with any that is on its way. `order_quantity` is what to add to it.
    Demand that it misses during the lead time is taken to wait for the order."""
    risk: Risk | None = None
    """Reports how the profit varies, and with an `aversion` gives up some of it for a milder worst case."""

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        self._check_money()
        self._check_quantities()
        periods = self.lead_time + self.review_period
        if periods == 0:
            raise invalid(
                "lead_time", "with a review_period of 0 the stock covers only the lead time: send one above 0"
            )
        if periods > 1 and self.demand.type not in CLOSED_UNDER_SUMS:
            field = "lead_time" if self.lead_time > self.review_period else "review_period"
            enforce_limit(info, "periods", math.floor(periods), field, "describe demand over a longer period")
        return self

    def _check_money(self) -> None:
        if self.overage_cost is not None or self.underage_cost is not None:
            if stray := self._sent_with_price():
                raise invalid(stray, f"{stray} does not go with overage_cost and underage_cost: {FORMS}")
            if self.overage_cost is None or self.underage_cost is None:
                missing = "overage_cost" if self.overage_cost is None else "underage_cost"
                raise invalid(missing, f"{missing} is missing: {FORMS}")
        elif self.price is not None and self.unit_cost is not None:
            check_salvage(self.salvage_value, self.unit_cost)
        elif self._sent_with_price() or self.risk:
            missing = "price" if self.price is None else "unit_cost"
            raise invalid(missing, f"{missing} is missing: {FORMS}")

    def _sent_with_price(self) -> str | None:
        """The first field that makes sense only beside a price."""
        if self.price is not None:
            return "price"
        return "salvage_value" if self.salvage_value else "shortage_penalty" if self.shortage_penalty else None

    @property
    def has_costs(self) -> bool:
        return self.price is not None or self.overage_cost is not None

    @property
    def has_aim(self) -> bool:
        return self.has_costs or self.service is not None or self.order_quantity is not None

    def _check_quantities(self) -> None:
        least, most = self.quantity_range
        if least > most:
            message = f"min_quantity ({least:g}) is above max_quantity ({most:g}): lower it, or raise max_quantity"
            raise invalid("min_quantity", message)
        order = self.order_quantity
        if order is None:
            return
        if not least <= order <= most:
            raise invalid("order_quantity", f"{order:g} is outside min_quantity to max_quantity: change or remove one")
        if self.pack_size and abs(math.remainder(order, self.pack_size)) > 1e-12 * order:
            message = f"{order:g} is not a whole number of packs of {self.pack_size:g}: round it, or remove pack_size"
            raise invalid("order_quantity", message)

    @property
    def quantity_range(self) -> tuple[float, float]:
        least, most = self.min_quantity, self.max_quantity
        return 0.0 if least is None else least, math.inf if most is None else most


class NewsvendorRequest(Stocking):
    """Send `price` and `unit_cost`, or `overage_cost` and `underage_cost`, or no money and only a `service` target."""

    @model_validator(mode="after")
    def _has_aim(self) -> Self:
        if not self.has_aim:
            raise invalid("price", f"price is missing: {FORMS}, or a service target")
        return self

    def _sent_with_price(self) -> str | None:
        return "unit_cost" if self.price is None and self.unit_cost is not None else super()._sent_with_price()


class Stocked(StockFigures):
    """What comes of an order, with the stock on hand beside it."""

    expected_profit: float | None
    """Revenue and salvage less the cost of the order and penalties, on average. Null when no price was sent."""
    expected_cost: float | None
    """The average loss from leftovers and shortages, against knowing demand in advance. Null when no money was sent."""
    critical_ratio: float | None
    """underage ÷ (underage + overage): the in-stock probability that earns the most. Null when no money was sent."""
    safety_stock: float
    """The order and the stock on hand, less average demand. Negative when it pays to stock below the average."""
    risk: RiskFigures | None = if_asked()
    """Present if `risk` was sent."""


class NewsvendorResult(Result, Stocked):
    pass


EXAMPLES: Examples = {
    "Price and cost": {
        "demand": {"type": "normal", "mean": 100, "std": 20},
        "price": 10,
        "unit_cost": 4,
        "salvage_value": 1,
    },
    "A 95% fill rate, in packs of 12": {
        "demand": {"type": "gamma", "mean": 100, "std": 50},
        "price": 8,
        "unit_cost": 4,
        "service": {"level": 0.95, "measure": "fill_rate"},
        "pack_size": 12,
    },
    "Holding and stockout costs, with a lead time": {
        "demand": {"type": "poisson", "mean": 5},
        "overage_cost": 1,
        "underage_cost": 4,
        "lead_time": 2,
    },
    "Safety stock for 95%, with a lead time that varies": {
        "demand": {"type": "normal", "mean": 200, "std": 30},
        "service": {"level": 0.95},
        "lead_time": 3,
        "lead_time_std": 0.5,
        "on_hand": 400,
    },
    "Wary of the worst tenth of outcomes": {
        "demand": {"type": "gamma", "mean": 100, "std": 50},
        "price": 10,
        "unit_cost": 6,
        "salvage_value": 1,
        "risk": {"tail": 0.1, "aversion": 0.5},
    },
    "What does my present order earn?": {
        "demand": {"type": "empirical", "samples": [18, 25, 21, 30, 27, 16, 24, 33, 22, 26]},
        "price": 3.5,
        "unit_cost": 1.2,
        "order_quantity": 30,
    },
}
