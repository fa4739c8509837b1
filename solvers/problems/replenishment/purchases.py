"""From what each item needs alone to orders that keep the warehouse's stock, the suppliers' terms and the budget."""

from dataclasses import replace

import numpy as np

from schemas.problems.replenishment import Spending
from solvers.economics.pack_rounding import in_packs
from solvers.inventory.pace import Days
from solvers.numeric.elementwise import Array, Mask, tidy
from solvers.problems.replenishment.budget import Budget
from solvers.problems.replenishment.shelves import Shelves
from solvers.problems.replenishment.suppliers import Buying
from solvers.problems.replenishment.transfers import within_stock
from solvers.purchasing.baskets import Baskets
from solvers.purchasing.cycles import Cycles, Size, at_reorder_points, choose_cycles, is_due
from solvers.purchasing.position import Position
from solvers.purchasing.projection import Projection
from solvers.purchasing.rationing import Stakes, ration, steps_of
from solvers.purchasing.terms import Horizons, fits, reaches
from solvers.purchasing.topping_up import Stretch, fit_terms


class Purchases:
    """Arrays have an entry for each row, but for those that say otherwise."""

    def __init__(self, shelves: Shelves, buying: Buying, days: Days, horizons: Horizons, is_promised: Mask) -> None:
        self.shelves, self.horizons, items, figures = shelves, horizons, shelves.items, shelves.figures
        self.buying, self.days = buying, days
        levels, cost = shelves.survey(buying.has_cycle[items]), buying.unit_cost[items]
        if horizon := shelves.alone.fresh:
            reach = shelves.alone.rules.reach(horizon)
            steps = reach[items] - horizon + np.arange(len(items)) % horizon
            held = shelves.alone.supply.by_period(len(reach), int(reach.max()))[items, steps]
            position = Position(levels, held, shelves.alone.supply.take(items[:0]), None)
        else:
            stock = Projection(shelves.alone.pace, days, shelves.alone.rules, shelves.alone.supply)
            stock.deliver()
            position = Position.on(stock, levels, shelves.chain)
        rows = np.arange(len(items))
        self.baskets = Baskets(
            buying.terms, buying.basket[items], rows, levels, np.nan_to_num(cost), buying.load[items], position
        )
        self._position = position
        usual_cost = np.nanmedian(cost) if np.isfinite(cost).any() else 1.0
        self._stakes = Stakes(np.where(cost > 0, cost, usual_cost or 1.0), is_promised[items])
        self._own = buying.own_quantity[items]
        self.is_own = np.isfinite(self._own)

        self.needed, self.span = figures.quantity.copy(), shelves.review.copy()
        self.quantity = np.where(self.is_own, self._own, self.needed)
        self.level = figures.order_up_to.copy()
        """The order-up-to level for one review."""
        self.order_up_to = self.level.copy()
        self.is_capped, self._is_raised = figures.is_capped.copy(), figures.is_raised.copy()
        self.cut_by_warehouse, self.cut_by_budget, self.cut_by_load = np.zeros((3, len(items)), bool)
        self.size = np.zeros(len(self.baskets), int)
        self.clashes, self.is_unaffordable = np.zeros((2, len(self.baskets)), bool)
        """These three are for each basket."""
        self._judged_span, self._least = self.span, self.quantity

    def settle(self, budget: Budget | None) -> Spending | None:
        """Leaves the figures of the final quantities in the shelves'."""
        if self.shelves.chain is not None:
            self._share_stock()
        self._keep_terms()
        spending = self._keep_budget(budget) if budget else None
        self.quantity, figures = tidy(self.quantity, self.quantity), self.shelves.figures
        changed = (self.quantity != figures.quantity) | (self.span != self._judged_span)
        figures.judge(self.shelves.lots(changed, self.span), self.quantity)
        return spending

    def flags(self) -> dict[str, Mask]:
        quantity, rules, basket = self.quantity, self.baskets.levels.rules, self.baskets.basket
        is_more, is_own = (quantity > self.needed) & ~self.is_own, self.is_own
        is_topped_up = is_more & np.isin(self.size, (Size.MINIMUM, Size.FREE_FREIGHT))[basket]
        waits = (self.baskets.total(quantity) == 0)[basket] & (self.needed > 0) & ~is_own
        own_pack = self.shelves.alone.rules.pack[self.shelves.items]
        breaks = (in_packs(quantity, own_pack, 1) != in_packs(quantity, own_pack, -1)) | (quantity > rules.most)
        return {
            "capped": (self.is_capped | self.cut_by_load) & ~is_own,
            "raised_to_minimum": self._is_raised & (quantity == self.needed) & ~is_own,
            "cut_by_budget": self.cut_by_budget,
            "cut_by_warehouse": self.cut_by_warehouse,
            "topped_up": is_topped_up,
            "ordered_ahead": is_more & ~is_topped_up,
            "waits_for_supplier": waits & ~self.cut_by_budget & ~self.cut_by_warehouse & ~self.cut_by_load,
            "own_quantity": is_own,
            "breaks_terms": is_own & (quantity > 0) & (breaks | (quantity < rules.least)),
        }

    def _share_stock(self) -> None:
        backlog = self.baskets.levels.order(self._position.backlog(self.quantity), self.shelves.review)
        self.needed = np.maximum(self.needed, backlog)
        asked = np.where(self.is_own, self._own, self.needed)
        self.quantity = within_stock(self.shelves, self._stakes, asked, self.is_own)
        self.cut_by_warehouse = self.quantity < asked

    def _keep_terms(self) -> None:
        baskets, terms, figures, horizons = self.baskets, self.baskets.terms, self.shelves.figures, self.horizons
        basket, quantity = baskets.basket, self.quantity * self.buying.is_open[baskets.basket]
        is_wanted = baskets.total(quantity) > 0
        cycles = Cycles.none(len(baskets))
        if (is_weighed := is_wanted & terms.has_cycle).any():
            some, lines = baskets.take(is_weighed)
            found = choose_cycles(some, horizons.cycle)
            for part, values in zip(cycles, found, strict=True):
                part[is_weighed] = values
            # A line that the buyer has struck out must not call for an order.
            lost, lasts = figures.lost_unaided * ~self.is_own, np.maximum(figures.lasts_unaided, self.is_own)
            is_overruled = some.total(self._own[lines] > 0) > 0
            is_wanted[is_weighed] = is_overruled | is_due(some, found, lost[lines], lasts[lines])
        self._least = quantity = self._within_loads(quantity * is_wanted[basket])
        is_full = baskets.total(self.cut_by_load) > 0
        self.span = self._judged_span = baskets.spans(cycles.length * (is_wanted & ~is_full))
        if (is_long := self.span > self.shelves.review).any():
            figures.choose(self.shelves.lots(is_long, self.span))
            quantity = np.where(is_long & ~self.is_own, np.maximum(figures.quantity, quantity), quantity)
            self.order_up_to = np.maximum(self.level, figures.order_up_to)
        self.size = np.where(is_full, Size.FULL_LOAD, cycles.size)
        if (is_tied := is_wanted & terms.has_cycle).any():
            some, lines = baskets.take(is_tied)
            stretch = Stretch(some, quantity[lines], self.span[lines], horizons.top_up)
            cycles = cycles._replace(size=np.where(is_full, Size.NEEDED, cycles.size)).take(is_tied)
            fitted = fit_terms(stretch, cycles, quantity[lines], self._least[lines], self.is_own[lines])
            self.size[is_tied] = np.where(is_full[is_tied], Size.FULL_LOAD, fitted.size)
            self.clashes[is_tied], before = fitted.clashes, quantity.copy()
            quantity = quantity.copy()
            quantity[lines] = fitted.quantity
            self.cut_by_load |= quantity < self._least
            self.order_up_to += (quantity - before).clip(0)
            # The buyer's own order stands even below a minimum.
            quantity[self.clashes[basket] & (baskets.total(self._own > 0) == 0)[basket]] = 0
            self._shorten(baskets.total(quantity < before) > 0)
        self.cut_by_load &= ~(self.clashes & (baskets.total(quantity) == 0))[basket]
        self.quantity = quantity
        if (waits := terms.has_cycle & (baskets.total(quantity) == 0)).any() and not self.shelves.alone.fresh:
            self._level_waiting(waits)

    def _within_loads(self, quantity: Array) -> Array:
        baskets = self.baskets
        is_over = ~fits(baskets.weight(quantity), baskets.terms.most_load)[baskets.basket]
        if not (is_cut := is_over & ~self.is_own & (quantity * baskets.load > 0)).any():
            return quantity
        room = (baskets.terms.most_load - baskets.weight(quantity * self.is_own)).clip(0)
        steps = steps_of(self.shelves.lots(is_cut, self.shelves.review), self._stakes, quantity * is_cut)
        found = np.where(is_cut, ration(steps, baskets.basket, baskets.load, room), quantity)
        self.cut_by_load = found < quantity
        return found

    def _level_waiting(self, waits: Mask) -> None:
        """What a basket that waits would be ordered up to."""
        baskets, lines = at_reorder_points(self.baskets).take(waits)
        cycles = choose_cycles(baskets, self.horizons.cycle)
        span = baskets.spans(cycles.length)
        stock = baskets.position(lines, span)
        quantity = baskets.levels.order(baskets.levels.level(span) - stock, span)
        stretch = Stretch(baskets, quantity, span, self.horizons.top_up)
        more = fit_terms(stretch, cycles, quantity, quantity, np.zeros(len(lines), bool)).quantity - quantity
        self.order_up_to[lines] = np.maximum(self.level[lines], baskets.levels.level(span) + more)

    def _shorten(self, chosen: Mask) -> None:
        """The orders of these baskets were cut, and are judged on one review."""
        self.span = np.where(chosen[self.baskets.basket], self.shelves.review, self.span)

    def _keep_budget(self, budget: Budget) -> Spending:
        """What lasts longest goes first. Only when every order is down to one review, or to its supplier's minimum, is
        the money shared by what it saves."""
        shelves, full = self.shelves, self.quantity
        cost = budget.costs(full, shelves.items)
        baskets, wanted = replace(self.baskets, unit_cost=cost), float(full @ cost)
        if fits(wanted, budget.amount):
            return Spending(amount=budget.amount, used=min(wanted, budget.amount), wanted=wanted, shadow_price=0, gap=0)
        least, is_tied = full, (baskets.terms.has_cycle & (baskets.total(full) > 0))[baskets.basket]
        stretch = Stretch(baskets, full, self.span, self.horizons.top_up)
        if is_tied.any():
            low = np.where(is_tied & (cost > 0), np.minimum(self._least, full), full)
            least = stretch.reach(low, full, cost, baskets.terms.least_value)
        if fits(least @ cost, budget.amount):
            self.quantity = stretch.fit(least, full, cost, np.array([budget.amount]), np.zeros(len(full), int))
            price, gap = _fee_saved(baskets, self.quantity, full), None
        else:
            lots = shelves.lots((least > 0) & (cost > 0) & ~self.is_own, shelves.review)
            self.quantity, price, gap = budget.share(lots, self._stakes, stretch, least, self.is_own)
        self.cut_by_budget = self.quantity < full
        is_dropped = (baskets.total(full) > 0) & (baskets.total(self.quantity) == 0)
        self.is_unaffordable = is_dropped & (baskets.terms.least_value > 0)
        self._shorten(baskets.total(self.cut_by_budget) > 0)
        pays = ~reaches(baskets.value(self.quantity), baskets.terms.free_value)
        self.size[pays & (self.size == Size.FREE_FREIGHT)] = Size.ORDER_COST
        used = float(self.quantity @ cost)
        used = min(used, budget.amount) if fits(used, budget.amount) else used
        return Spending(
            amount=budget.amount, used=used, wanted=wanted, shadow_price=price, gap=None if is_tied.any() else gap
        )


def _fee_saved(baskets: Baskets, quantity: Array, full: Array) -> float:
    """By one more unit of money, for orders that are short of their economic size: the slope of that size's cost."""
    value, best = baskets.value(quantity), baskets.value(full)
    is_cut = (value < best) & (value > 0)
    return float(
        (baskets.terms.fee[is_cut] / value[is_cut] * (1 - (value / best.clip(1e-300))[is_cut] ** 2)).max(initial=0)
    )
