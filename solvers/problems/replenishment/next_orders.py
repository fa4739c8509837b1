"""When each basket next orders, and the orders of the periods that the outlook spans."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array, Index
from solvers.problems.replenishment.purchases import Purchases
from solvers.purchasing.later_reviews import LaterReviews, Placed, Schedule
from solvers.purchasing.projection import Projection


class NextOrders(NamedTuple):
    order_days: Index
    """For each basket, or −1 if it was not looked for or not found."""
    due_days: Index
    """For each row: when that order would come, or else one that is placed now."""
    placed: list[Placed]
    stock: Array
    """Items × periods."""


def next_orders(purchases: Purchases, schedule: Schedule, periods: int) -> NextOrders:
    shelves, baskets, days, quantity = purchases.shelves, purchases.baskets, purchases.days, purchases.quantity
    alone, owner, is_sent = shelves.alone, purchases.buying.purchase_order, baskets.total(quantity) > 0
    order_days = np.where(is_sent | ~schedule.is_decided, schedule.first_day, -1)
    placed, stock, sought = list[Placed](), np.zeros((len(owner), periods)), np.full(len(baskets), -1)
    if alone.fresh:
        placed = _fresh_orders(purchases, periods) if periods else []
    else:
        sought[baskets.basket] = np.where(np.isin(owner, owner[quantity > 0]), -1, owner)
    if not alone.fresh and (periods or (sought >= 0).any()):
        rules = baskets.levels.rules
        # Later orders are placed on their order days, and need not wait for one.
        levels = replace(baskets.levels, rules=rules._replace(lead=rules.lead - alone.rules.lead + schedule.lead))
        held = Projection(alone.pace, days, alone.rules, alone.supply)
        later = LaterReviews(replace(baskets, levels=levels), schedule, held, purchases.horizons, shelves.chain)
        later.run(quantity, int(days.at(periods)), sought)
        order_days = np.where(is_sent | (sought >= 0), later.first_orders, -1)
        placed, stock = later.placed, np.transpose(later.stock)
    likely = order_days[baskets.basket]
    arrivals = np.where(likely > 0, days.time(likely) + schedule.lead[shelves.items], alone.arrivals)
    return NextOrders(order_days, days.at(np.where(quantity > 0, alone.arrivals, arrivals)), placed, stock)


def _fresh_orders(purchases: Purchases, periods: int) -> list[Placed]:
    """Today's, and then one for each later period, as each item needs it alone."""
    shelves, days = purchases.shelves, purchases.days
    horizon, lead = shelves.alone.fresh or 1, shelves.alone.rules.lead
    items, placed = (
        np.arange(len(lead)),
        [Placed(0, shelves.items, purchases.quantity, days.at(shelves.alone.arrivals))],
    )
    # Each item's busiest period says most of how its demand varies.
    busiest = horizon * items + shelves.figures.demand.reshape(-1, horizon).argmax(1)
    levels = replace(shelves.levels.take(busiest), pace=shelves.pace)
    supply = shelves.alone.supply.by_period(len(items), periods + int(lead.max()))
    for period in range(horizon, periods):
        quantity = np.zeros(len(items))
        for own in np.unique(lead).astype(int).tolist():
            later = replace(levels, now=float(period + own))
            quantity += later.order(later.level(1.0) - supply[:, period + own], 1.0) * (lead == own)
        placed.append(Placed(int(days.at(period)), items, quantity, days.at(period + lead)))
    return placed
