"""What an order list can be asked for."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import (
    Count,
    Flag,
    Fraction,
    Model,
    Name,
    NonNegative,
    Number,
    OneOrList,
    Positive,
    PositiveCount,
    invalid,
)
from schemas.common import Service, check_salvage, check_shelf_life
from schemas.history import TableInput
from schemas.limits import limited
from schemas.sales import SalesOptions, SalesRequest
from schemas.sales.side_tables import opened

Arrivals = OneOrList[NonNegative, Annotated[list[NonNegative], limited("periods")]]


class Warehouse(Model):
    """The place that buys for the stores. Its rows of `items` are its stock and its terms."""

    column: Name
    """The item column that says where an item is, such as the store."""
    name: Name
    """The warehouse's value in that column."""


class ReplenishmentOptions(SalesOptions):
    """Every field from `service` on may also be a column of `items`."""

    table_fields = (*SalesOptions.table_fields, "supply", "suppliers", "components")
    surveyed_fields = (*SalesOptions.surveyed_fields, "supply", "suppliers", "components")
    label_fields = ("supplier", "name", "supplier_code", "replaces")
    item_fields = (
        *("service.level", "service.measure", "service.constraint"),
        *("overage_cost", "underage_cost", "price", "unit_cost", "salvage_value"),
        *("lead_time", "review_period", "lead_time_days", "review_days"),
        *("on_hand", "on_order", "pack_size", "min_quantity", "max_quantity"),
        *("lead_time_std", "lead_time_std_days", "shelf_life", "shelf_life_days"),
        *("waste_cost", "newest_first", "holding_rate"),
        *("order_cost", "load", "order_quantity"),
    )

    carry_over: Flag = True
    """Whether leftovers sell in the next period. Send false for fresh goods."""
    horizon: PositiveCount = 1
    """Fresh goods get a separate order for each of this many periods."""
    budget: NonNegative | None = None
    """What all the orders together may cost, at `unit_cost`. Service targets are met first."""
    country: Annotated[str, Field(max_length=40)] | None = None
    """An ISO 3166 code, perhaps with a region, such as `DE-BY`. Sales on and around its public holidays are learnt."""
    supply: Annotated[TableInput, BeforeValidator(opened)] | None = None
    """Open orders and dated lots: the item columns, `quantity`, and perhaps `due` and `expires` (the last day of sale).
    A line with no `due` is on hand. The lines add to `on_hand` and `on_order`."""
    suppliers: Annotated[TableInput, BeforeValidator(opened)] | None = None
    """A row for each `supplier` that `items` names, with any of `order_cost`, `min_order_value`, `free_freight_value`,
    `max_load` and `order_days`. Any field that may vary by item is a default for that supplier's items."""
    components: Annotated[TableInput, BeforeValidator(opened)] | None = None
    """Bundles and recipes: each `product` holds this `quantity` of a `component`. Its sales become their demand."""
    ship_to: Annotated[list[Name], Field(max_length=20)] = []
    """Item columns that get separate purchase orders, such as the store."""
    warehouse: Warehouse | None = None
    """The other places' orders are then transfers from it, and it buys for them all."""
    outlook: PositiveCount | None = None
    """How many periods to look ahead, at demand, later orders, stock and spending. Up to 18 months."""
    service: Service | None = None
    """The availability to keep while the order lasts. With no service and no costs, 95% in stock."""
    overage_cost: NonNegative | None = None
    """What one leftover costs for a period: its storage, or its waste if the goods are fresh."""
    underage_cost: NonNegative | None = None
    """The loss on each sale that is missed."""
    price: NonNegative | None = None
    """What a customer pays. Less `unit_cost`, it stands in for `underage_cost`. Prices that move demand go in
    `future`."""
    unit_cost: NonNegative | None = None
    """What one unit costs to buy or make. Defaults to the history's latest."""
    salvage_value: Number = 0
    """What an unsold unit of fresh goods brings back. `unit_cost` less this stands in for `overage_cost`."""
    lead_time: Count = 0
    """Whole periods from `start` until the order can be sold."""
    review_period: PositiveCount = 1
    """How many periods the order must last, until the next one arrives."""
    lead_time_days: NonNegative | None = None
    """`lead_time` in days, whatever the period. Part of a period counts in proportion."""
    review_days: Positive | None = None
    """`review_period` in days, whatever the period."""
    on_hand: NonNegative = 0
    """The stock on the shelf at `start`."""
    on_order: Arrivals = []
    """Earlier orders. Entry k arrives as period `start` + k begins, and a bare number arrives at `start`."""
    pack_size: Positive | None = None
    """Order only whole multiples of this. Defaults to 1 where sales are whole units."""
    min_quantity: NonNegative | None = None
    """The smallest order, if anything is ordered."""
    max_quantity: NonNegative | None = None
    """The largest order allowed."""
    lead_time_std: NonNegative = 0
    """The standard deviation of the lead time, in periods. Each delivery is early or late by its own draw."""
    lead_time_std_days: NonNegative | None = None
    """`lead_time_std` in days, whatever the period."""
    shelf_life: Count | None = None
    """The periods in which a unit can be sold, counting the one in which it arrives."""
    shelf_life_days: NonNegative | None = None
    """`shelf_life` in days, whatever the period."""
    waste_cost: NonNegative | None = None
    """The loss on each unit that expires. Defaults to `unit_cost` less `salvage_value`."""
    newest_first: Fraction = 0
    """The share of customers who take the freshest unit. The rest take the oldest."""
    holding_rate: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.25
    """The yearly cost of stock as a share of `unit_cost`. It stands in for `overage_cost` where an item expires, has
    a lead time that varies, or is bought with a fee or a minimum value."""
    order_cost: NonNegative = 0
    """The fee for a purchase order of any size, unless its supplier has one. An item with no supplier pays it alone."""
    load: NonNegative | None = None
    """What one unit takes up of its supplier's `max_load`, such as its weight. Defaults to 1."""
    order_quantity: NonNegative | None = None
    """The buyer's own order. It is kept and evaluated, and the other items fit around it."""

    @property
    def warehouse_place(self) -> tuple[str, str] | None:
        return (self.warehouse.column, self.warehouse.name) if self.warehouse else None

    @property
    def destination_columns(self) -> list[str]:
        return self.ship_to

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.carry_over and self.horizon > 1:
            message = (
                "stock that keeps gets one order: send review_period for how long it must last, or carry_over false"
            )
            raise invalid("horizon", message)
        if not self.carry_over and self.review_period > 1:
            message = "fresh goods last one period: send horizon to order for several, or carry_over true"
            raise invalid("review_period", message)
        if self.lead_time_days is not None and self.lead_time:
            raise invalid("lead_time_days", "this and lead_time both give the lead time: send one of them")
        if self.review_days is not None and self.review_period > 1:
            raise invalid("review_days", "this and review_period both say how long an order lasts: send one of them")
        if self.lead_time_std_days is not None and self.lead_time_std:
            raise invalid("lead_time_std_days", "this and lead_time_std give the same spread: send one of them")
        check_shelf_life(self.shelf_life, "shelf_life")
        check_shelf_life(self.shelf_life_days, "shelf_life_days")
        if self.shelf_life_days is not None and self.shelf_life is not None:
            raise invalid("shelf_life_days", "this and shelf_life both say how long a unit sells: send one of them")
        least, most = self.min_quantity, self.max_quantity
        if least is not None and most is not None and least > most:
            message = f"min_quantity ({least:g}) is above max_quantity ({most:g}): lower it, or raise max_quantity"
            raise invalid("min_quantity", message)
        if self.unit_cost is not None:
            check_salvage(self.salvage_value, self.unit_cost)
        return self


class ReplenishmentRequest(ReplenishmentOptions, SalesRequest):
    """Forecasts each item's demand from its sales, and orders for it. Fields from `service` on may vary by item."""

    options = ReplenishmentOptions
