"""From a sales history to an order for every item."""

import datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import (
    Count,
    Examples,
    Flag,
    Fraction,
    Model,
    NonNegative,
    Number,
    OneOrList,
    Positive,
    PositiveCount,
    invalid,
)
from schemas.common import LimitUse, Result, Service, check_salvage, check_shelf_life, if_asked
from schemas.distributions import Quantiles
from schemas.history import TableInput
from schemas.limits import limited
from schemas.sales import HistoryReport, SalesOptions, SalesRequest, SalesRow
from schemas.sales.charts import Charts, ItemChart
from schemas.sales.side_tables import opened

Arrivals = OneOrList[NonNegative, Annotated[list[NonNegative], limited("periods")]]


class ReplenishmentOptions(SalesOptions):
    """Every field from `service` on may also be a column of `items`."""

    table_fields = (*SalesOptions.table_fields, "supply")
    surveyed_fields = (*SalesOptions.surveyed_fields, "supply")
    item_fields = (
        *("service.level", "service.measure", "service.constraint"),
        *("overage_cost", "underage_cost", "price", "unit_cost", "salvage_value"),
        *("lead_time", "review_period", "lead_time_days", "review_days"),
        *("on_hand", "on_order", "pack_size", "min_quantity", "max_quantity"),
        *("lead_time_std", "lead_time_std_days", "shelf_life", "shelf_life_days"),
        *("waste_cost", "newest_first", "holding_rate"),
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
    """The yearly cost of stock as a share of `unit_cost`. It stands in for `overage_cost` where an item expires or has
    a lead time that varies."""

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


class Order(SalesRow):
    """The figures are for the periods that the order must last, and count the stock that will be there beside it."""

    date: datetime.date
    """The order's first day on the shelf."""
    order_quantity: float
    """The units to order."""
    expected_demand: float
    """The units customers will want, on average."""
    expected_sales: float
    """The units sold, on average."""
    expected_leftover: float
    """The units left at the end, on average."""
    in_stock_probability: float
    """The chance that no sale is lost."""
    fill_rate: float
    """The share of demand that is served."""
    demand: Quantiles
    """The forecast, as a distribution that any other problem takes."""
    expected_waste: float | None = None
    """The units of this order and the other stock that expire unsold, on average, by the end of the order's life.
    Absent only from results of older releases."""


class Spending(LimitUse):
    wanted: float
    """What the orders would cost with no budget."""
    gap: float
    """No other way to spend the budget has a lower expected cost by more than this fraction."""


class Replayed(Model):
    """What one way of ordering would have done."""

    in_stock: float
    """The share of orders that lasted with no sale lost."""
    fill_rate: float
    """The share of demand that was served."""
    leftover: float
    """The units left at the end of each period, added up."""
    lost_sales: float
    """The units of demand that went unmet."""
    waste: float | None = None
    """The units that expired. Absent only from results of older releases."""
    cost: float
    """Leftovers, lost sales and waste at their costs. Without costs they count (1 − level) / review_period, level
    and 1 − level."""


class Baseline(Replayed):
    name: str
    """`recent_average`, `long_average`, `earlier_years` or `moving_average`."""


class ServiceReached(Model):
    """How the model's orders did for some of the items."""

    items: int
    """The items replayed."""
    orders: int
    """Their orders that were judged."""
    promised_in_stock: float
    """The average `in_stock_probability` of those."""
    in_stock: float
    """The share of them that lasted with no sale lost."""
    fill_rate: float
    """The share of demand that was served."""


class Backtest(Model):
    """The latest periods, ordered for again by a model that was fitted and calibrated on the periods before them."""

    first_date: datetime.date
    """The first day replayed."""
    periods: int
    """The periods replayed."""
    items: int
    """The items replayed. A long list is sampled."""
    orders: int
    """The orders that were judged."""
    sold_out_periods: int
    """Periods in which the real shelf ran out. Their demand is the model's estimate, and not a fact."""
    sees_stockouts: bool | None = None
    """Whether the history says when the shelf was empty. If not, the test sees only sales, and overstates the service
    by any demand that went unmet. This, `baseline` and `by_volume` are absent only from results of older releases."""
    promised_in_stock: float
    """The average `in_stock_probability` of the model's orders, to set against what they reached."""
    model: Replayed
    """The orders of the learnt model."""
    baseline: Baseline | None = None
    """Orders under the same rules, from whichever plain forecaster cost least on these periods."""
    moving_average: Replayed
    """Orders under the same rules, for normal demand with the mean and deviation of the latest sales."""
    by_volume: dict[str, ServiceReached] | None = None
    """For the `top` tenth of the items by units sold, the `middle`, and the `slow` half."""


class OrderChart(ItemChart):
    low: list[float]
    """For each of `dates` until the item's last order runs out, demand has a chance of 10% of being no more."""
    median: list[float]
    """The same for 50%."""
    high: list[float]
    """The same for 90%."""
    on_hand: float
    """The stock that it was taken to have."""
    on_order: list[float]
    """The deliveries that it was taken to have coming, one for each of `dates`."""
    review_period: int
    """The periods that its order must last, counting any part of one."""
    unit_cost: float | None
    """Its cost, if the request or the history gives one."""


class OrderCharts(Charts):
    dates: list[datetime.date]
    """The first day of each period from `start` on."""
    items: list[OrderChart]
    """One for each item, in the order of `orders`."""


class ReplenishmentResult(Result):
    orders: list[Order]
    """Sorted by item and then by date."""
    budget: Spending | None = if_asked()
    """Only if the request has a `budget`."""
    backtest: Backtest | None
    """Null if the history is too short to hold any periods back."""
    history: HistoryReport
    """How the history was read."""
    charts: OrderCharts | None = if_asked()
    """Only if the request has `charts`."""


def _history(step: int, **sales: list[int]) -> list[dict[str, Any]]:
    first = datetime.date(2025, 3, 3)
    return [
        {"date": str(first + datetime.timedelta(step * period)), "item": item, "units": count}
        for item, units in sales.items()
        for period, count in enumerate(units)
    ]


_BREAD = [
    31, 28, 30, 35, 44, 58, 22, 29, 33, 27, 36, 47, 61, 25,
    34, 26, 31, 33, 42, 55, 20, 30, 29, 32, 38, 45, 63, 24,
]  # fmt: skip

EXAMPLES: Examples = {
    "Stock that keeps, with a lead time": {
        "history": _history(
            7, coffee=[42, 38, 51, 45, 40, 47, 55, 43, 49, 46, 52, 48], tea=[3, 0, 5, 2, 4, 1, 0, 3, 6, 2, 3, 4]
        ),
        "items": [{"item": "coffee", "on_hand": 70, "pack_size": 12}, {"item": "tea", "on_hand": 4}],
        "service": {"level": 0.95},
        "lead_time": 1,
    },
    "Fresh goods, for each of the next three days": {
        "history": _history(1, bread=_BREAD),
        "carry_over": False,
        "horizon": 3,
        "price": 3.5,
        "unit_cost": 1.2,
    },
}
