"""How much to stock for one selling period at a known price."""

import math
from typing import Self

from pydantic import model_validator

from schemas.base import Count, Examples, Model, NonNegative, Number, Positive, invalid
from schemas.common import Result, Service, StockFigures, check_salvage
from schemas.distributions import Demand

CLOSED_UNDER_SUMS = ("normal", "gamma", "exponential", "poisson", "negative_binomial")
_FORMS = "send either price and unit_cost, or overage_cost and underage_cost"


class NewsvendorRequest(Model):
    """Send either `price` and `unit_cost`, or `overage_cost` and `underage_cost`."""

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
    lead_time: Count = 0
    """Periods until the order arrives. The stock then covers `lead_time` + 1 independent periods of demand."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_money()
        self._check_quantities()
        if self.lead_time and self.demand.type not in CLOSED_UNDER_SUMS:
            raise invalid(
                "lead_time",
                f"a sum of {self.demand.type} periods has no closed form: describe demand over all "
                f"{self.lead_time + 1} periods and leave lead_time out, or use one of {', '.join(CLOSED_UNDER_SUMS)}",
            )
        return self

    def _check_money(self) -> None:
        if self.overage_cost is None and self.underage_cost is None:
            if self.price is None or self.unit_cost is None:
                missing = "price" if self.price is None else "unit_cost"
                raise invalid(missing, f"{missing} is missing: {_FORMS}")
            check_salvage(self.salvage_value, self.unit_cost)
            return
        stray = {
            "price": self.price is not None,
            "unit_cost": self.unit_cost is not None,
            "salvage_value": self.salvage_value != 0,
            "shortage_penalty": self.shortage_penalty != 0,
        }
        for field, sent in stray.items():
            if sent:
                raise invalid(field, f"{field} does not go with overage_cost and underage_cost: {_FORMS}")
        if self.overage_cost is None or self.underage_cost is None:
            missing = "overage_cost" if self.overage_cost is None else "underage_cost"
            raise invalid(missing, f"{missing} is missing: {_FORMS}")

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
        return self.min_quantity or 0.0, math.inf if self.max_quantity is None else self.max_quantity


class NewsvendorResult(Result, StockFigures):
    expected_profit: float | None
    """Revenue and salvage less purchase cost and penalties, on average. Null when only costs were sent."""
    expected_cost: float
    """The average loss from leftovers and shortages, against knowing demand in advance."""
    critical_ratio: float
    """underage ÷ (underage + overage): the in-stock probability that earns the most."""
    safety_stock: float
    """The order less average demand. Negative when it pays to stock below the average."""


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
    "What does my present order earn?": {
        "demand": {"type": "empirical", "samples": [18, 25, 21, 30, 27, 16, 24, 33, 22, 26]},
        "price": 3.5,
        "unit_cost": 1.2,
        "order_quantity": 30,
    },
}
