"""How long an order with a fee or a minimum should last, and whether it is time for it.

The cycle is the one with the least cost for each period, of the fee, the stock that the order adds and the sales that
are still lost (Silver and Meal 1973). Besides whole numbers of reviews, the candidates are the orders that just reach
the minimum, free freight or a full load. An order is due once doing without it for one review would cost more than
that, and more than holding it for one review would: the rule that is best for a single item's reorder point.
"""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.purchasing.baskets import Baskets
from solvers.purchasing.levels import normal_loss
from solvers.purchasing.terms import fits, reaches

# The numbers of reviews that are tried. Near its least, a cycle's cost is too flat to need more.
_REVIEWS = np.unique(np.rint(1.15 ** np.arange(64)))
# Lumpy packs and seasons make small dips, so the search goes on until the cost is this much above the least.
_CLEARLY_DEARER = 1.1


class Size(IntEnum):
    """What sets the size of an order."""

    NEEDED = 0
    ORDER_COST = 1
    MINIMUM = 2
    FREE_FREIGHT = 3
    FULL_LOAD = 4


class Cycles(NamedTuple):
    """An entry for each basket."""

    length: Array
    """In periods, and a whole number of reviews. An order that is then topped up lasts part of another."""
    size: Index
    cost: Array
    """For one review, on average over the cycle."""
    first_cost: Array
    """In the first review, without the fee."""

    @classmethod
    def none(cls, count: int) -> Self:
        """Each order lasts one review, and is placed whenever it is needed."""
        return cls(np.zeros(count), np.zeros(count, int), np.zeros(count), np.zeros(count))

    def take(self, baskets: Numbers) -> Self:
        return type(self)._make(part[baskets] for part in self)


class _Order(NamedTuple):
    length: Array
    value: Array
    load: Array
    cost: Array
    first_cost: Array


def choose_cycles(baskets: Baskets, longest: float) -> Cycles:
    """`longest` is in periods."""
    found, has_cycle = Cycles.none(len(baskets)), baskets.terms.has_cycle
    if has_cycle.any():
        for part, chosen in zip(found, _cheapest(baskets.take(has_cycle)[0], longest), strict=True):
            part[has_cycle] = chosen
    return found


def at_reorder_points(baskets: Baskets) -> Baskets:
    """As they would be if all their lines fell due together. `baskets` has all the rows."""
    points = baskets.levels.level(baskets.levels.rules.review)
    before = baskets.levels.demand(0.0)[0]
    # An order falls due somewhere within a review, so on average half of one's demand has gone too.
    points = (points - (baskets.levels.demand(baskets.levels.rules.review)[0] - before) / 2).clip(0)
    return replace(baskets, position=lambda rows, span: points[rows])


def _cheapest(baskets: Baskets, longest: float) -> Cycles:
    count, terms = len(baskets), baskets.terms
    best = Cycles(baskets.review.copy(), np.zeros(count, int), np.full(count, np.inf), np.zeros(count))
    limit = np.minimum(longest, baskets.least(np.where(baskets.levels.is_stocked, baskets.levels.rules.life, np.inf)))
    places, some, earlier = np.arange(count), baskets, None

    def offer(order: _Order, length: Array, size: Size, chosen: Mask) -> Array:
        rules = terms.take(places)
        cost = (order.cost + rules.fee_for(order.value)) * some.review / order.length
        is_allowed = reaches(order.value, rules.least_value) & (fits(order.load, rules.most_load) | (earlier is None))
        is_better = chosen & is_allowed & (cost < best.cost[places])
        for kept, found in zip(best, (length, np.full(len(places), size), cost, order.first_cost), strict=True):
            kept[places[is_better]] = found[is_better]
        return cost

    for reviews, following in zip(_REVIEWS, [*_REVIEWS[1:], np.inf], strict=True):
        order, rules = _order_for(some, reviews * some.review), terms.take(places)
        # With no fee to spread, nothing is gained by going past the minimum.
        pays = rules.fee_for(order.value) > 0
        cost = offer(order, order.length, Size.ORDER_COST if earlier else Size.NEEDED, pays | (earlier is None))
        is_last = (following * some.review > limit[places] + 1e-9) | ~fits(order.load, rules.most_load)
        for size, target in ((Size.MINIMUM, rules.least_value), (Size.FREE_FREIGHT, rules.free_value)):
            if earlier and (crosses := ~reaches(earlier.value, target) & reaches(order.value, target)).any():
                offer(_between(earlier, order, "value", target, crosses), earlier.length, size, crosses)
            if (falls_short := is_last & ~reaches(order.value, target) & np.isfinite(target)).any():
                offer(_padded(some, order, np.where(falls_short, target, 0)), order.length, size, falls_short)
        if earlier and (crosses := ~fits(order.load, rules.most_load) & (rules.fee > 0)).any():
            offer(_between(earlier, order, "load", rules.most_load, crosses), earlier.length, Size.FULL_LOAD, crosses)
        # Without its fee a larger order may yet be cheaper.
        cost = np.where(np.isfinite(rules.free_value), order.cost * some.review / order.length, cost)
        goes_on = ~is_last & (pays | ~reaches(order.value, rules.least_value))
        goes_on &= (cost < _CLEARLY_DEARER * best.cost[places]) | (order.value == 0)
        if not goes_on.any():
            break
        earlier = _Order._make(part[goes_on] for part in order)
        if not goes_on.all():
            some, places = some.take(goes_on)[0], places[goes_on]
    # No mix was found that reaches the minimum within the load. Topping up looks harder, and says so if it fails.
    is_unsolved = np.isinf(best.cost)
    best.size[is_unsolved], best.cost[is_unsolved] = Size.MINIMUM, terms.fee[is_unsolved]
    return best


def is_due(baskets: Baskets, cycles: Cycles, lost: Array, lasts: Array) -> Mask:
    """From each line's lost sales and its chance of none, if it gets no order in this review.

    Service targets are kept for the basket as a whole, by lines and by value. If each line could call for an order,
    every sale of a slow seller would bring in a whole minimum.
    """
    levels, rules = baskets.levels, baskets.levels.rules
    demand = (levels.demand(rules.review)[0] - levels.demand(0.0)[0]).clip(1e-12)
    served = np.where(rules.by_fill_rate, 1 - lost / demand, lasts)
    missed = (rules.level - served) * (rules.level > 0)
    is_missed = (baskets.total(missed * demand.clip(max=1)) > 1e-9) | (baskets.value(missed * demand) > 1e-9)

    underage = rules.underage * rules.weighs_costs
    waiting = baskets.total(underage * lost)
    # Waiting makes the order cheaper only while there is stock to use up.
    emptiness = waiting / baskets.total(underage * demand).clip(1e-300)
    bar = cycles.cost + (1 - emptiness).clip(0) * (cycles.first_cost - cycles.cost).clip(0)
    is_free = (cycles.size == Size.NEEDED) & (cycles.cost <= cycles.first_cost * (1 + 1e-9))
    return np.asarray(is_free | is_missed | ((waiting > 0) & (waiting >= bar)))


def _order_for(baskets: Baskets, length: Array) -> _Order:
    levels, rules, span = baskets.levels, baskets.levels.rules, baskets.spans(length)
    stock = baskets.stock(span)
    gap = levels.level(span) - stock
    quantity = levels.order(gap, span)
    before, underage = levels.demand(0.0)[0], rules.underage * rules.weighs_costs

    def cost_until(span: Array) -> Array:
        mean, std = levels.demand(span)
        sold = (mean - before).clip(1e-12)
        # The share of the span's demand that is gone at the end of an average period, by Simpson's rule.
        gone = ((4 * (levels.demand(span / 2)[0] - before) / sold + 1) / 6 + 0.5 / span).clip(0, 1)

        def held(units: Array) -> Array:
            units = (units - before).clip(0)
            return np.asarray(np.where(units > sold, units - gone * sold, (1 - gone) * units**2 / sold))

        lost, lost_anyway = (normal_loss(units, mean, std) for units in (stock + quantity, stock))
        left = (quantity + lost - lost_anyway).clip(0)
        added = np.maximum(held(stock + quantity) - held(stock), left)
        waste = rules.waste_cost * np.minimum(span / rules.life, 1) ** 2 * left
        return np.asarray((rules.overage * added * span + waste + underage * lost) / span)

    # With no cost for a lost sale, a cycle that max_quantity cannot cover would look cheap.
    uncovered = (gap - levels.most).clip(0) * baskets.unit_cost * ~rules.weighs_costs
    cost = length * baskets.total(cost_until(span)) + baskets.total(uncovered)
    first_cost = baskets.review * baskets.total(cost_until(rules.review))
    return _Order(length, baskets.value(quantity), baskets.weight(quantity), cost, first_cost)


def _between(less: _Order, more: _Order, measure: str, target: Array, chosen: Mask) -> _Order:
    low, high = getattr(less, measure), getattr(more, measure)
    share = np.divide(np.where(chosen, target, 0) - low, high - low, out=0 * low, where=chosen & (high > low))
    return _Order._make(a + share * (b - a) for a, b in zip(less, more, strict=True))


def _padded(baskets: Baskets, order: _Order, target: Array) -> _Order:
    """With more of everything, which is held for the whole cycle and is thrown away if it expires."""
    rules, rate = baskets.levels.rules, baskets.levels.pace.average
    times = (target - order.value).clip(0) / baskets.value(rate).clip(1e-12)
    holding, waste = (times * baskets.total(rate * cost) for cost in (rules.overage, rules.waste_cost))
    cost, first_cost = order.cost + holding * order.length + waste, order.first_cost + holding * baskets.review
    return _Order(
        order.length, np.maximum(target, order.value), order.load + times * baskets.weight(rate), cost, first_cost
    )
