"""The orders after today's, review by review, on shelves that meet their expected demand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers import progress
from solvers.inventory.supply import NO_SUPPLY, Supply
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.purchasing.baskets import Baskets
from solvers.purchasing.cycles import Cycles, at_reorder_points, choose_cycles, is_due
from solvers.purchasing.position import Position
from solvers.purchasing.projection import Projection
from solvers.purchasing.terms import Horizons, fits
from solvers.purchasing.topping_up import Stretch, fit_terms
from solvers.purchasing.warehouse import Chain
from solvers.sales.arrays import cell_sums

# Cycles are chosen afresh after this many days, and a basket whose terms clash is then tried again.
_REPLANNED_AFTER = 28


class Schedule(NamedTuple):
    lead: Array
    """For each row, from an order to its delivery."""
    review: Array
    """For each basket, before its order days are allowed for."""
    first_day: Index
    is_decided: Mask
    """Each basket's first review, and whether that is today's list."""


class Placed(NamedTuple):
    day: int
    rows: Index
    quantity: Array
    due_days: Index


class LaterReviews:
    """All the rows of a list. `baskets.levels` has the lead times of an order that is placed at once."""

    def __init__(
        self,
        baskets: Baskets,
        schedule: Schedule,
        shelves: Projection,
        horizons: Horizons,
        chain: Chain | None,
    ) -> None:
        self._baskets, self._schedule, self._shelves, self._days = baskets, schedule, shelves, shelves.days
        self._chain, self._horizons = chain, horizons
        self._on_order = NO_SUPPLY
        """Its lines are due as a day begins, and are in no order."""
        self._is_store = np.zeros(len(baskets.rows), bool) if chain is None else chain.is_store
        self._cycles, self._replanned = Cycles.none(len(baskets)), -_REPLANNED_AFTER
        self._clashes = np.zeros(len(baskets), bool)
        self.placed: list[Placed] = []
        self.stock: list[Array] = []
        """As each whole period ends."""
        self.first_orders = np.full(len(baskets), -1)
        """The day of each basket's, or −1."""

    def run(self, quantity: Array, days: int, sought: Index) -> None:
        """From today's quantities, for this many days. It goes on for up to a year until each of the `sought` groups
        of baskets, which are numbered from 0 and otherwise −1, has ordered."""
        baskets, schedule, shelves = self._baskets, self._schedule, self._shelves
        next_days, everyone = schedule.first_day.copy(), np.ones(len(baskets), bool)
        for day in np.unique(schedule.first_day[baskets.basket[quantity > 0]]).tolist():
            self._place(day, baskets.rows, quantity * (schedule.first_day[baskets.basket] == day))
        next_days[schedule.is_decided] = self._next_days(schedule.first_day, everyone)[schedule.is_decided]
        is_sought, is_transfer = sought >= 0, baskets.total(self._is_store) > 0
        for day in range(max(days, int(self._days.at(self._horizons.cycle)))):
            is_sought &= ~np.isin(sought, sought[self.first_orders >= 0])
            if day >= days and not is_sought.any():
                break
            if day < days:
                progress.report(day / days, "Looking ahead")
            self._deliver()
            if day == 0:
                is_sought &= self._may_need_any()
            sent = self._sent(quantity) if day == 0 else 0.0
            if (chosen := (next_days == day) & (is_sought | is_transfer | (day < days))).any():
                next_days[chosen] = self._next_days(next_days[chosen], chosen)
                ordered = self._review(chosen, self._days.time(next_days[chosen]) - self._days.time(day))
                self._place(day, baskets.rows, ordered)
                self._deliver()
                sent = sent + self._sent(ordered)
            shelves.sell(sent)
            if day < days and self._days.time(day + 1) % 1 == 0:
                self.stock.append(shelves.stock.copy())

    def _may_need_any(self) -> Mask:
        """Spares the search for a basket that has stock for the whole year."""
        baskets, span = self._baskets, self._horizons.cycle + self._baskets.levels.rules.review
        levels = replace(baskets.levels, rules=baskets.levels.rules._replace(life=span + np.inf))
        expires = self._shelves.expires
        return baskets.total(levels.level(span, levels.score(levels.rules.review)) > self._shelves.stock * ~expires) > 0

    def _next_days(self, days: Index, chosen: Mask) -> Index:
        return self._baskets.terms.take(chosen).next_review(self._days, days, self._schedule.review[chosen])

    def _place(self, day: int, rows: Index, quantity: Array) -> None:
        rows, quantity = rows[quantity > 0], quantity[quantity > 0]
        due_days = self._days.at(self._days.time(day) + self._schedule.lead[rows])
        self.placed.append(Placed(day, rows, quantity, due_days))
        lines = rows, quantity, self._days.time(due_days), np.nan * quantity
        self._on_order = Supply._make(map(np.concatenate, zip(self._on_order, lines, strict=True)))
        baskets = self._baskets.basket[rows]
        self.first_orders[baskets[self.first_orders[baskets] < 0]] = day

    def _deliver(self) -> None:
        lines, is_due = self._on_order, self._on_order.due <= self._days.time(self._shelves.day)
        self._on_order = Supply._make(part[~is_due] for part in lines)
        units = cell_sums(lines.item[is_due], lines.quantity[is_due], len(self._is_store))
        self._shelves.deliver(units if is_due.any() else None)

    def _sent(self, quantity: Array) -> Array | float:
        return 0.0 if self._chain is None else self._chain.add_up(quantity * self._is_store) * self._chain.is_warehouse

    def _review(self, chosen: Mask, until_next: Array) -> Array:
        """The quantities of all rows."""
        day, everyone = self._shelves.day, self._baskets
        review = np.zeros(len(everyone))
        review[chosen] = until_next * ~everyone.terms.weekdays[chosen].all(1)
        rules = everyone.levels.rules
        rules = rules._replace(review=np.where(review[everyone.basket] > 0, review[everyone.basket], rules.review))
        levels = replace(everyone.levels, rules=rules, now=float(self._days.time(day)))
        position = Position.on(self._shelves, levels, self._chain, self._on_order)
        everyone = replace(everyone, levels=levels, position=position)
        baskets, rows = everyone.take(chosen)
        span = baskets.levels.rules.review
        quantity = np.zeros(len(everyone.rows))
        quantity[rows] = baskets.order_for(span)
        if self._chain is not None:
            backlog = levels.order(position.backlog(quantity), rules.review) * chosen[everyone.basket]
            quantity = np.maximum(self._within_stock(everyone, quantity), backlog)
        is_tied = everyone.terms.has_cycle | ~fits(everyone.weight(quantity), everyone.terms.most_load)
        if (is_tied := is_tied & (everyone.total(quantity) > 0)).any():
            if day >= self._replanned + _REPLANNED_AFTER:
                self._replanned, self._cycles = day, choose_cycles(at_reorder_points(everyone), self._horizons.cycle)
                self._clashes[:] = False
            baskets, rows = everyone.take(is_tied)
            quantity[rows] = self._under_terms(baskets, np.flatnonzero(is_tied), quantity[rows])
        return quantity

    def _within_stock(self, everyone: Baskets, quantity: Array) -> Array:
        assert self._chain is not None
        is_short = ~fits(np.asarray(self._sent(quantity)), self._shelves.stock)
        if (is_cut := self._is_store & is_short[self._chain.source] & (quantity > 0)).any():
            baskets, rows = everyone.take(everyone.total(is_cut) > 0)
            stretch = Stretch(baskets, quantity[rows], baskets.levels.rules.review, self._horizons.top_up)
            held = self._shelves.stock
            quantity[rows] = stretch.fit(
                0 * quantity[rows], quantity[rows], 1 + 0 * baskets.load, held, self._chain.source[rows]
            )
        return quantity

    def _under_terms(self, baskets: Baskets, places: Index, needed: Array) -> Array:
        cycles, levels, review = self._cycles.take(places), baskets.levels, baskets.levels.rules.review
        position = baskets.position(baskets.rows, review)
        lost = levels.shortfall(position, review) - levels.shortfall(position, 0.0)
        orders = (
            is_due(baskets, cycles, lost.clip(0), levels.chance_of_lasting(position, review)) & ~self._clashes[places]
        )
        quantity = np.zeros(len(needed))
        if orders.any():
            (baskets, lines), cycles = baskets.take(orders), cycles.take(orders)
            span = baskets.spans(cycles.length)
            wanted = np.maximum(baskets.order_for(span), needed[lines])
            stretch = Stretch(baskets, wanted, span, self._horizons.top_up)
            fitted = fit_terms(stretch, cycles, wanted, 0 * wanted, np.zeros(len(wanted), bool))
            quantity[lines], self._clashes[places[orders]] = (
                fitted.quantity * ~fitted.clashes[baskets.basket],
                fitted.clashes,
            )
        return quantity
