"""An order list, its backtest and its charts."""

import datetime
from typing import Literal

from schemas.base import (
    Model,
)
from schemas.common import LimitUse, Result, if_asked
from schemas.distributions import Quantiles
from schemas.problems.replenishment.purchases import Outlook, PurchaseOrder
from schemas.problems.replenishment.request import Warehouse
from schemas.sales import HistoryReport, SalesRow
from schemas.sales.charts import Charts, ItemChart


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
    This and the fields after it are absent from results of older releases."""
    name: str | None = None
    """The item's name, if `items` gives one."""
    supplier: str | None = None
    """Who sells it. Null for a transfer, and where `items` names nobody."""
    supplier_code: str | None = None
    """The supplier's own code for it, if `items` gives one."""
    source: Literal["supplier", "warehouse"] | None = None
    """Whether the order is a purchase or a transfer."""
    purchase_order: int | None = None
    """Its place in `purchase_orders`, from 0. Null for a transfer."""
    unit_cost: float | None = None
    """From the request or the history. Null if neither gives one, and so are the values below."""
    value: float | None = None
    """`order_quantity` at `unit_cost`."""
    needed_quantity: float | None = None
    """What the item alone needs until the next review. The flags say why the order is more or less."""
    lasts_until: datetime.date | None = None
    """The last day of the periods that the order must last."""
    reorder_point: float | None = None
    """The item needs an order when its stock on hand and on order is at or below this. Null for fresh goods, as are
    the fields below."""
    order_up_to: float | None = None
    """The stock on hand and on order that an order aims at, before packs and limits."""
    stockout_date: datetime.date | None = None
    """The day on which the shelf runs out, at expected demand and without this order. Null if not within ten years."""
    periods_of_cover: float | None = None
    """The periods until it does. Null if no demand is expected."""
    units_at_risk: float | None = None
    """The expected demand that the stock cannot meet before the next delivery that can still be ordered."""
    sales_at_risk: float | None = None
    """Those units at their selling price, or at their cost where no price is known."""
    excess_units: float | None = None
    """The stock on hand and on order above `order_up_to`, less what a coming season will sell."""
    excess_value: float | None = None
    """Those units at `unit_cost`."""


class Spending(LimitUse):
    wanted: float
    """What the orders would cost with no budget."""
    gap: float | None
    """No other way to spend the budget has a lower expected cost by more than this fraction. Null where it cuts an
    order with a fee or a minimum value, for which no bound is known."""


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
    leaves_out: list[str] = []
    """The fields of the request that the replay did not apply, such as `min_order_value`. It orders each item alone."""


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
    need: list[float] | None = None
    """The order that would last with each of the chances in `need_levels`, for judging another quantity. For fresh
    goods it is of the first order. This and the fields below are absent from results of older releases."""
    need_share: float | None = None
    """The chance that the order has any time to last for, and `need` is for that case. It is below 1 where a late
    delivery may come together with the next."""
    pack_size: float | None = None
    """Its pack, if it has one."""
    min_quantity: float | None = None
    """Its smallest order, if it has one."""
    max_quantity: float | None = None
    """Its largest order, if it has one."""
    load: float | None = None
    """What a unit takes up of its supplier's `max_load`."""


class OrderCharts(Charts):
    need_levels: list[float] | None = None
    """Chances of staying in stock, which rise."""
    dates: list[datetime.date]
    """The first day of each period from `start` on."""
    items: list[OrderChart]
    """One for each item, in the order of `orders`."""


class ReplenishmentResult(Result):
    orders: list[Order]
    """Sorted by item and then by date."""
    purchase_orders: list[PurchaseOrder] = []
    """One for each supplier and destination, sorted so. Items with no supplier come last."""
    warehouse: Warehouse | None = if_asked()
    """Only if the request has one. Spelt as in the rows' `item`."""
    outlook: Outlook | None = if_asked()
    """Only if the request has `outlook`."""
    budget: Spending | None = if_asked()
    """Only if the request has a `budget`."""
    backtest: Backtest | None
    """Null if the history is too short to hold any periods back."""
    history: HistoryReport
    """How the history was read."""
    charts: OrderCharts | None = if_asked()
    """Only if the request has `charts`."""
