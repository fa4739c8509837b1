"""Many items that share a budget, a shelf or a warehouse."""

from typing import Annotated, Self

from pydantic import FailFast, Field, ValidationInfo, model_validator

from schemas.base import Examples, Model, Name, NonNegative, PositiveFraction, invalid
from schemas.common import LimitUse, Listed, Result
from schemas.limits import enforce_limit, limited
from schemas.problems.newsvendor import FORMS, Stocked, Stocking
from schemas.suggestions import nearly, suggest

BUILT_IN = ("budget", "units")
# Each is a row of a dense programme.
MOST_LIMITS = 1000


class AllocationItem(Stocking):
    """The fields of `newsvendor`. Here `unit_cost` may also go with the other costs or with none, for the budget."""

    name: Name | None = None
    """A label, which the reply repeats."""
    uses: dict[Name, NonNegative] = Field(default_factory=dict)
    """What one unit ordered draws from each limit. By default `unit_cost` of `budget`, 1 of `units`, and no other."""


class AllocationRequest(Model):
    """The orders that earn the most together, or cost the least, within limits that the items share."""

    items: Annotated[list[AllocationItem], Field(min_length=1), FailFast(), limited("samples")]
    """The items, with any mix of distributions."""
    limits: Annotated[dict[Name, NonNegative], Field(max_length=MOST_LIMITS)] = {}
    """The amount of each limit, by name: `budget`, `units`, or a name of your own that items have in `uses`."""
    fill_rate: PositiveFraction | None = None
    """The least share of all the items' demand to serve, in units. Each counts with one review period's demand."""

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        enforce_limit(info, "cells", len(self.items) * len(self.limits), "limits", "send fewer items or limits")
        needs_aim = self.fill_rate is None or any(item.has_costs for item in self.items)
        has_budget, used = "budget" in self.limits, set[str]()
        for place, item in enumerate(self.items):
            if item.uses and not used >= item.uses.keys():
                self._check_uses(place, item)
                used |= item.uses.keys()
            if needs_aim and not item.has_aim:
                raise invalid(f"items.{place}.price", f"price is missing: {FORMS}, or a service target")
            if has_budget and item.unit_cost is None and "budget" not in item.uses:
                raise invalid(f"items.{place}.unit_cost", "the budget is spent at unit_cost: add it")
        for name in self.limits.keys() - used - set(BUILT_IN):
            if near := nearly(name, BUILT_IN):
                raise invalid(
                    f"limits.{name}", f"no item uses this limit, so it would do nothing: did you mean {near}?"
                )
        return self

    def _check_uses(self, place: int, item: AllocationItem) -> None:
        for name in item.uses:
            if name not in self.limits:
                remedy = f"add it to limits, or {suggest(name, self.limits)}"
                raise invalid(f"items.{place}.uses.{name}", f"there is no limit named {name!r}: {remedy}")


class _Named(Model):
    name: str | None
    """The item's label."""


class Allotment(Listed, Stocked, _Named):
    unlimited_quantity: float | None
    """What the item would order with no shared limit or fill rate. Null if more would always pay."""
    flags: list[str]
    """What a planner should look at, such as `crowded_out`, `unprofitable` or `negative_demand`."""


class AllocationResult(Result):
    expected_profit: float | None
    """Of all the items. Null unless every one has a price."""
    expected_cost: float | None
    """The average loss from leftovers and shortages, of the items that have costs. Null if none has."""
    fill_rate: float
    """The share of all demand that is served."""
    fill_rate_shadow_price: float | None
    """What the floor on the fill rate costs for each further unit that it makes you sell. Null if none was sent."""
    limits: dict[str, LimitUse]
    """By name."""
    items: list[Allotment]
    """In the order of the request."""


EXAMPLES: Examples = {
    "One budget": {
        "items": [
            {"name": "coats", "demand": {"type": "gamma", "mean": 120, "std": 45}, "price": 90, "unit_cost": 48},
            {"name": "boots", "demand": {"type": "normal", "mean": 200, "std": 40}, "price": 55, "unit_cost": 36},
            {"name": "scarves", "demand": {"type": "lognormal", "mean": 300, "std": 150}, "price": 18, "unit_cost": 6},
        ],
        "limits": {"budget": 12000},
    },
    "A budget and a chiller, in packs": {
        "items": [
            {
                "name": name,
                "demand": {"type": "poisson", "mean": mean},
                "price": price,
                "unit_cost": cost,
                "pack_size": pack,
                "uses": {"chiller": litres},
            }
            for name, mean, price, cost, pack, litres in (
                ("milk", 60, 1.4, 0.9, 6, 1.1),
                ("yoghurt", 45, 0.9, 0.4, 12, 0.2),
                ("juice", 25, 2.8, 1.5, 6, 1.6),
            )
        ],
        "limits": {"budget": 100, "chiller": 85},
    },
    "The least stock for a 97% fill rate overall": {
        "items": [
            {"name": "filter", "demand": {"type": "poisson", "mean": 14}, "unit_cost": 8, "pack_size": 1},
            {"name": "belt", "demand": {"type": "poisson", "mean": 5}, "unit_cost": 30, "pack_size": 1},
            {"name": "pump", "demand": {"type": "poisson", "mean": 1.5}, "unit_cost": 400, "pack_size": 1},
        ],
        "fill_rate": 0.97,
    },
}
