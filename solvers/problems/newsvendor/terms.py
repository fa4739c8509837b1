"""An item's request as plain numbers, and the orders that its rules allow."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from schemas.problems.newsvendor import Stocking
from solvers import distributions
from solvers.economics.fill_rate import Cycle
from solvers.economics.ordering import Orders, less
from solvers.economics.pack_rounding import ROUNDING, in_packs
from solvers.economics.stock import impossible_target
from solvers.errors import InfeasibleError, SolveError, UnboundedError
from solvers.numeric.elementwise import Numbers, anywhere, maximum, minimum, where


class Terms(NamedTuple):
    """Floats for one item, and arrays for many. What was not sent is 0."""

    underage: Numbers
    overage: Numbers
    penalty: Numbers
    margin: Numbers
    """On a sale."""
    unit_cost: Numbers
    on_hand: Numbers
    pack: Numbers
    least: Numbers
    most: Numbers
    in_stock: Numbers
    fill_rate: Numbers
    is_exact: Numbers
    aversion: Numbers
    tail: Numbers

    @classmethod
    def of(cls, item: Stocking) -> Self:
        cost, service, risk, fixed = _or_zero(item.unit_cost), item.service, item.risk, item.order_quantity
        if item.price is None:
            underage = _or_zero(item.underage_cost)
            money = underage, _or_zero(item.overage_cost), underage, 0.0
        else:
            penalty = item.shortage_penalty + 0.0
            money = item.price + penalty - cost, cost - item.salvage_value, penalty, item.price - cost
        if fixed is None:
            rules = _or_zero(item.pack_size), *item.quantity_range
        else:
            rules, service = (0.0, fixed, fixed), None
        level, by_fill_rate = (service.level, service.measure == "fill_rate") if service else (0.0, False)
        targets = (0.0, level) if by_fill_rate else (level, 0.0)
        is_exact = service is not None and service.constraint == "exact"
        risk_terms = (risk.aversion + 0.0, risk.tail) if risk else (0.0, 1.0)
        return cls(*money, cost, item.on_hand + 0.0, *rules, *targets, is_exact, *risk_terms)

    @classmethod
    def of_many(cls, items: Sequence[Stocking]) -> Self:
        columns = np.fromiter(chain.from_iterable(map(cls.of, items)), float).reshape(len(items), -1).T.copy()
        terms = cls(*columns)
        return terms._replace(is_exact=terms.is_exact > 0)

    def spread(self, count: int) -> Self:
        """With an array for every number, also for those that all the items share."""
        return type(self)._make(np.broadcast_to(part, count) for part in self)

    def of_one(self, place: int) -> Self:
        return type(self)._make(part[place].item() for part in self)


def _or_zero(value: Numbers) -> Numbers:
    return 0.0 if value is None else value


def has_review(item: Stocking) -> Numbers:
    """The shortage of a far shorter review period would be lost in the rounding of the lead time's."""
    return item.review_period > 1e-7 * item.lead_time


def has_lead(item: Stocking) -> Numbers:
    """Whether the fill rate is that of a review period after a lead time. A far shorter one would not show in it."""
    return (item.lead_time > 1e-12 * item.review_period) & has_review(item)


def cycle_of(item: Stocking) -> Cycle:
    periods, std = item.lead_time + item.review_period + 0.0, item.lead_time_std + 0.0
    span = distributions.build_over(item.demand, periods, std)
    if not anywhere(waits := has_lead(item)):
        return Cycle(span, span, 1.0)
    lead = distributions.build_over(item.demand, where(waits, item.lead_time + 0.0, periods), std)
    return Cycle(span, lead, where(waits, item.review_period / periods, 1.0))


def allowed_orders(cycle: Cycle, terms: Terms) -> tuple[Orders, Numbers]:
    """One item whose rules clash is refused. Of many, those are marked, to be asked about one at a time."""
    least, most, pack, clashes = terms.least, terms.most, terms.pack, False

    def refuse(condition: Numbers, error: Callable[[], SolveError]) -> None:
        nonlocal clashes
        if not getattr(condition, "ndim", 0) and condition:
            raise error()
        clashes = clashes | condition

    if anywhere(terms.in_stock + terms.fill_rate > 0):
        stock = _target_stock(cycle, terms)
        refuse(stock == math.inf, lambda: impossible_target("service"))
        needed = less(where(stock == math.inf, 0.0, stock), terms.on_hand)
        refuse(needed > most * (1 + ROUNDING), lambda: _over_the_most(needed, most))
        exact = in_packs(needed, pack, 1)
        refuse(terms.is_exact & (least > exact * (1 + ROUNDING)), lambda: _under_the_least(exact))
        least = minimum(maximum(least, needed), most)
    lowest, highest = in_packs(least, pack, 1), in_packs(most, pack, -1)
    refuse(lowest > highest, lambda: _no_whole_packs(least, most, lowest))
    highest = where(terms.is_exact, lowest, highest)
    money, risk_terms = (terms.underage, terms.overage), (terms.aversion, terms.tail, terms.penalty)
    return Orders(cycle.span, *money, terms.on_hand, pack, lowest, highest, lowest < 0, *risk_terms), clashes


def free_leftovers(item: Stocking) -> UnboundedError:
    field = "overage_cost" if item.price is None else "salvage_value"
    return UnboundedError(
        field, f"leftovers cost nothing, so more stock always pays: change {field}, or send max_quantity"
    )


def _target_stock(cycle: Cycle, terms: Terms) -> Numbers:
    stock = cycle.span.quantile(terms.in_stock + 0 * cycle.span.mean) if anywhere(terms.in_stock > 0) else 0.0
    if anywhere(terms.fill_rate > 0):
        stock = where(terms.fill_rate > 0, cycle.stock_for(terms.fill_rate), stock)
    return where(terms.in_stock + terms.fill_rate > 0, maximum(stock, 0.0), 0.0)


def _over_the_most(needed: float, most: float) -> InfeasibleError:
    message = f"the service target needs {needed:g} units: raise max_quantity ({most:g}) or lower the level"
    return InfeasibleError("max_quantity", message)


def _under_the_least(exact: float) -> InfeasibleError:
    message = f"the exact service target means {exact:g} units: lower min_quantity, or use at_least"
    return InfeasibleError("min_quantity", message)


def _no_whole_packs(least: float, most: float, next_up: float) -> InfeasibleError:
    message = f"no whole number of packs lies between {least:g} and {most:g} units: raise max_quantity to {next_up:g}"
    return InfeasibleError("pack_size", message)
