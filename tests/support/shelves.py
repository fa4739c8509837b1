"""A shelf as a plain list of lots, walked one period at a time. It shares no code with the solvers."""

import math
from collections import defaultdict

import numpy as np


class Lots:
    def __init__(self):
        self.lots, self.waiting = [], 0.0

    @property
    def stock(self):
        return sum(units for _, units in self.lots)

    def receive(self, units, expires=math.inf):
        served = min(units, self.waiting)
        self.waiting -= served
        if units > served:
            self.lots.append([expires, units - served])
            self.lots.sort()

    def take(self, wanted, end):
        """From the oldest lot if `end` is 0, and from the newest if it is −1. Gives what was missing."""
        while wanted > 1e-9 and self.lots:
            taken = min(wanted, self.lots[end][1])
            wanted, self.lots[end][1] = wanted - taken, self.lots[end][1] - taken
            if self.lots[end][1] <= 1e-9:
                del self.lots[end]
        return wanted if wanted > 1e-9 else 0.0

    def sell(self, demand, newest=0.0):
        return self.take(newest, -1) + self.take(demand - newest, 0)

    def discard(self, period):
        waste = 0.0
        while self.lots and self.lots[0][0] <= period:
            waste += self.lots.pop(0)[1]
        return waste


def play(request, order, demand, random, settling=0.02):
    """The averages of a `reorder` request's shop. `order(period, shelf, due)` gives the order of each review, where
    `due` lists the period promised and the units of what has not come."""
    get, shelf, coming, rows = request.get, Lots(), defaultdict(list), []
    lead, std, share = get("lead_time", 0), get("lead_time_std", 0), get("newest_first", 0)
    leads = np.rint(random.gamma((lead / std) ** 2, std**2 / lead, len(demand))) if std else np.full(len(demand), lead)
    newest = random.binomial(demand.astype(np.int64), share) if (demand % 1 == 0).all() else share * demand
    life, review, backorders = get("shelf_life", math.inf), get("review_period", 1), get("backorders")
    for period, (wanted, picky, delay) in enumerate(zip(demand.tolist(), newest.tolist(), leads.tolist(), strict=True)):
        placed = 0 if period % review else order(period, shelf, [line for day in coming.values() for line in day])
        if placed > 0:
            coming[period + int(delay)].append((period + lead, placed))
        for _, units in coming.pop(period, ()):
            shelf.receive(units, period + life - 1)
        unmet = shelf.sell(wanted, picky)
        shelf.waiting += unmet if backorders else 0
        waste, is_out = shelf.discard(period), (shelf.waiting if backorders else unmet) > 1e-9
        rows.append((shelf.stock, unmet, shelf.waiting, is_out, waste, placed > 0, wanted))
    stock, unmet, waiting, out, waste, orders, wanted = np.mean(rows[int(settling * len(rows)) :], axis=0)
    cost = get("overage_cost", 0) * stock + get("underage_cost", 0) * (waiting if backorders else unmet)
    return {
        "expected_cost": cost + get("waste_cost", 0) * waste + get("order_cost", 0) * orders,
        "in_stock_probability": 1 - out,
        "fill_rate": 1 - unmet / wanted,
        "expected_stock": stock,
        "expected_backorders": waiting,
        "expected_waste": waste,
        "orders_per_period": orders,
    }


def min_max(reorder_point, order_up_to, max_quantity=None, pack_size=None):
    def order(period, shelf, due):
        position = shelf.stock - shelf.waiting + sum(units for _, units in due)
        if position > min(reorder_point + 1e-9, order_up_to - 1e-9):
            return 0
        wanted = order_up_to - position
        return min(math.ceil(wanted / pack_size - 1e-9) * pack_size if pack_size else wanted, max_quantity or math.inf)

    return order
