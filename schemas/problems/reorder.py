"""The minimum, maximum and cap by which one item is ordered again and again."""

import math
from typing import Self

from pydantic import ValidationInfo, model_validator

from schemas.base import Count, Examples, Flag, Fraction, Model, NonNegative, Number, Positive, PositiveCount, invalid
from schemas.common import HIGHEST_LEVEL, Result, Service, ShelfLife, check_salvage
from schemas.distributions import Demand
from schemas.limits import enforce_limit

_AIMS = "send overage_cost and underage_cost, or a service target"


class ReorderRequest(Model):
    """Send `overage_cost` and `underage_cost`, or a `service` target, or both. Send a rule to see what it does."""

    demand: Demand
    """The units customers want in one period. Periods are independent."""
    overage_cost: NonNegative | None = None
    """What one unit in stock at the end of a period costs."""
    underage_cost: NonNegative | None = None
    """The loss on each sale that is missed. With `backorders`, what one unit costs for each period that it waits."""
    order_cost: NonNegative = 0
    """The cost of placing an order of any size."""
    service: Service | None = None
    """The availability to keep in the long run. `in_stock` is the share of periods in which all demand is met."""
    backorders: Flag = False
    """Whether customers who find no stock wait for it. If not, the sale is lost."""
    lead_time: Count = 0
    """Whole periods from an order until it can be sold, on average."""
    lead_time_std: NonNegative = 0
    """The standard deviation of the lead time, in periods. Each delivery is early or late by its own draw."""
    review_period: PositiveCount = 1
    """An order may be placed once in this many periods."""
    pack_size: Positive | None = None
    """Each order is rounded up to a whole multiple of this."""
    shelf_life: ShelfLife | None = None
    """The periods in which a unit can be sold, counting the one in which it arrives."""
    waste_cost: NonNegative | None = None
    """The loss on each unit that expires. Defaults to `unit_cost` less `salvage_value`."""
    unit_cost: NonNegative | None = None
    """What one unit costs to buy or make. Used only for the default of `waste_cost`."""
    salvage_value: Number = 0
    """What an expired unit brings back. Negative for a disposal cost."""
    newest_first: Fraction = 0
    """The share of customers who take the freshest unit. The rest take the oldest."""
    on_hand: Number = 0
    """The stock now, for `order_quantity`. With `backorders` it is below zero while customers wait."""
    on_order: NonNegative = 0
    """The units ordered that have not come yet."""
    reorder_point: Number | None = None
    """With `order_up_to`, fixes the rule, to see what it does."""
    order_up_to: NonNegative | None = None
    """With `reorder_point`, fixes the rule."""
    max_quantity: NonNegative | None = None
    """The largest order allowed. Beside a fixed rule it is that rule's cap."""

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        self._check_aims()
        self._check_rule()
        if self.unit_cost is not None:
            check_salvage(self.salvage_value, self.unit_cost)
        if self.on_hand < 0 and not self.backorders:
            raise invalid("on_hand", "stock is below zero only while customers wait: send 0, or backorders true")
        if self.lead_time_std and not self.lead_time:
            raise invalid("lead_time_std", "a lead time of 0 cannot vary: send the average as lead_time")
        for field in ("lead_time", "lead_time_std", "review_period", "shelf_life"):
            periods = math.ceil(getattr(self, field) or 0)
            enforce_limit(info, "periods", periods, field, "describe demand over a longer period")
        return self

    def _check_aims(self) -> None:
        if self.overage_cost is None:
            has_money = self.underage_cost is not None or self.order_cost or self.waste_cost is not None
            if has_money:
                raise invalid("overage_cost", "overage_cost is missing: send what a unit costs to hold for a period")
            if not self.service and self.order_up_to is None and self.reorder_point is None:
                raise invalid("overage_cost", f"overage_cost is missing: {_AIMS}")
        elif self.underage_cost is None and not self.service:
            raise invalid("underage_cost", f"underage_cost is missing: {_AIMS}")
        if self.service and self.service.level > HIGHEST_LEVEL:
            raise invalid("service.level", f"no rule can vouch for this level: send {HIGHEST_LEVEL} or less")

    def _check_rule(self) -> None:
        point, top, most = self.reorder_point, self.order_up_to, self.max_quantity
        if most and self.pack_size and most < self.pack_size:
            raise invalid("max_quantity", f"{most:g} is less than one pack: raise it to {self.pack_size:g} or more")
        if point is None or top is None:
            if point is not top:
                missing = "reorder_point" if point is None else "order_up_to"
                raise invalid(missing, f"{missing} is missing: send both reorder_point and order_up_to, or neither")
        elif point > top:
            message = f"reorder_point ({point:g}) is above order_up_to ({top:g}): lower it, or raise order_up_to"
            raise invalid("reorder_point", message)
        elif point < 0 < top and not self.backorders:
            message = "stock falls below zero only if customers wait, so this never orders: send 0, or backorders true"
            raise invalid("reorder_point", message)


class CostParts(Model):
    """What `expected_cost` is made of."""

    holding: float
    """Of the stock at the end of a period."""
    shortage: float
    """Of lost sales, or of customers who wait."""
    waste: float
    """Of the units that expire."""
    ordering: float
    """Of placing orders."""


class Precision(Model):
    """How far simulated figures may be from the truth, at 95% confidence. The rule was chosen on other draws."""

    periods: int
    """The periods that were simulated to measure the rule."""
    expected_cost: float | None
    """The margin of `expected_cost`, either way."""
    in_stock_probability: float
    """The margin of `in_stock_probability`."""
    fill_rate: float
    """The margin of `fill_rate`."""


class ReorderResult(Result):
    """The figures are averages for one period in the long run."""

    reorder_point: float
    """The minimum: order when the stock on hand and on order is at or below this."""
    order_up_to: float
    """The maximum: order enough to bring it up to this. 0 if stocking nothing is cheapest."""
    max_quantity: float | None
    """Never order more than this at once. Null where no cap helps."""
    order_quantity: float
    """What the rule orders now, for the `on_hand` and `on_order` that were sent."""
    expected_cost: float | None
    """The cost of stock, shortages, waste and orders. Null when no money was sent."""
    costs: CostParts | None
    """Its parts."""
    in_stock_probability: float
    """The share of periods in which no sale is lost, or that end with nobody waiting."""
    fill_rate: float
    """The share of demand that is served in its own period."""
    expected_stock: float
    """The units on hand at the end of a period."""
    expected_shortage: float
    """The units of a period's demand that are lost or have to wait."""
    expected_backorders: float
    """The units that customers are waiting for at the end of a period."""
    expected_waste: float
    """The units that expire."""
    orders_per_period: float
    """How often an order is placed: 0.25 is once in four periods."""
    precision: Precision | None
    """Null where the figures are computed and not simulated."""


EXAMPLES: Examples = {
    "Customers wait, and each order has a cost": {
        "demand": {"type": "poisson", "mean": 10},
        "overage_cost": 1,
        "underage_cost": 9,
        "order_cost": 64,
        "backorders": True,
    },
    "Lost sales, with a lead time": {
        "demand": {"type": "poisson", "mean": 5},
        "overage_cost": 1,
        "underage_cost": 9,
        "lead_time": 2,
        "on_hand": 7,
        "on_order": 6,
    },
    "A 98% fill rate, with late deliveries and packs": {
        "demand": {"type": "negative_binomial", "mean": 20, "std": 8},
        "service": {"level": 0.98, "measure": "fill_rate"},
        "lead_time": 4,
        "lead_time_std": 1,
        "review_period": 2,
        "pack_size": 12,
    },
    "Goods that last three days": {
        "demand": {"type": "poisson", "mean": 8},
        "overage_cost": 0.01,
        "underage_cost": 1.5,
        "lead_time": 1,
        "shelf_life": 3,
        "waste_cost": 2,
        "newest_first": 0.4,
    },
    "What does my present rule cost?": {
        "demand": {"type": "poisson", "mean": 5},
        "overage_cost": 1,
        "underage_cost": 9,
        "order_cost": 20,
        "lead_time": 2,
        "reorder_point": 20,
        "order_up_to": 40,
    },
}
