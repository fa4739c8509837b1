"""What is bought from each supplier, now and in the months ahead."""

import datetime
from typing import Literal, TypeAlias

from schemas.base import Model

Reason: TypeAlias = Literal[
    "needed",
    "order_cost",
    "minimum",
    "free_freight",
    "full_load",
    "own_quantity",
    "nothing_needed",
    "can_wait",
    "order_day",
    "terms_clash",
    "budget",
]


class PurchaseOrder(Model):
    """The totals of the rows of `orders` that have its place as their `purchase_order`."""

    supplier: str | None
    """Null for the items that name none."""
    ship_to: dict[str, str]
    """Its value in each of the request's `ship_to` columns, and in the warehouse's column."""
    status: Literal["order", "wait"]
    """Whether to send it."""
    reason: Reason
    """What sized an order: what is `needed`, its `order_cost`, its `minimum`, `free_freight`, a `full_load`, the
    buyer's `own_quantity` or the `budget`. Why it waits: `nothing_needed`, what is needed `can_wait`, this is no
    `order_day`, its `terms_clash`, or the `budget`."""
    order_date: datetime.date | None
    """When to send it. If it waits, the likely day at expected demand, or null if that is not within a year."""
    due_date: datetime.date | None
    """When the last of its lines is due."""
    lines: int
    """The rows that order anything."""
    units: float
    """Their quantities, added up."""
    value: float | None
    """Their values, without `order_cost`. Null if any has no `unit_cost`."""
    order_cost: float
    """The fee that it pays, which is 0 if it waits or earns free freight."""
    full_order_cost: float
    """The fee without free freight."""
    min_order_value: float | None
    """The supplier's, if it has one."""
    free_freight_value: float | None
    """The supplier's, if it has one."""
    load: float | None
    """What its lines take up of `max_load`. Null if there is none."""
    max_load: float | None
    """The supplier's, if it has one."""


class ItemOutlook(Model):
    """Each list has an entry for each of the outlook's `dates`. A warehouse's demand is that of the whole chain."""

    item: dict[str, str]
    """The item's value in each item column."""
    low: list[float]
    """Demand has a chance of 10% of being lower."""
    expected: list[float]
    """The average demand."""
    high: list[float]
    """Demand has a chance of 10% of being higher."""
    deliveries: list[float]
    """What arrives of this order and of later ones. What was on order already is not among them."""
    stock: list[float]
    """What is left as the period ends, at expected demand."""
    ordered: list[float]
    """What is ordered in each of the outlook's `months`, and not of its `dates`."""


class MonthlySpending(Model):
    supplier: str | None
    """Null for the items that name none."""
    month: str
    """In which the orders are placed, such as `2025-06`."""
    value: float
    """At `unit_cost`, without fees. Items with no cost are left out."""


class Outlook(Model):
    """Later orders under the same rules and terms, if demand is as expected. A budget holds only for today's."""

    dates: list[datetime.date]
    """The first day of each period from `start` on."""
    months: list[str]
    """The calendar months that those periods touch, such as `2025-06`."""
    items: list[ItemOutlook]
    """One for each item, in the order of `orders`."""
    spending: list[MonthlySpending]
    """By supplier and then by month, where anything is ordered."""
