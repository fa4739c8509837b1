"""Orders again for a stretch of the past, period by period, and meets the demand that came.

Each order sees the sales before its own period and the stock that the earlier orders left. Only the periods that an
order had to cover are judged. A history does not say how late a delivery would have been, or which customers took the
freshest unit, so those are drawn, and alike for every way of ordering.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.forecasting import curves
from solvers.forecasting.model import Forecast, Forecaster
from solvers.inventory.covers import cover_of
from solvers.inventory.horizon import Horizon, Method, draw_paths
from solvers.inventory.lead_times import lead_time_at
from solvers.inventory.needs import Needs
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import Shelf
from solvers.inventory.supply import NO_SUPPLY, ON_HAND, Supply
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.censoring import is_informative

_PATHS, _MOST_DRAWS = 200, 2_000_000
_DEMAND_SEED, _LEAD_TIME_SEED, _CUSTOMER_SEED, _SAMPLE_SEED = 3, 4, 5, 6
# Items that expire or come late are replayed up to this many reviews of a set of them, and periods forecast in all.
_MOST_DATED_REVIEWS, _MOST_DATED_FORECASTS = 200, 12_000


class Trial(NamedTuple):
    """Each array is items × the orders placed for them, and is zero for an order that could not be judged."""

    items: Index
    orders: Array
    judged: Mask
    promised: Array
    demand: Array
    lost: Array
    leftover: Array
    waste: Array
    sold_out: Array

    def costs(self, rules: Rules) -> Array:
        overage, underage, waste = (
            part[self.items, None] for part in (rules.overage, rules.underage, rules.waste_cost)
        )
        return np.asarray(overage * self.leftover + underage * self.lost + waste * self.waste)


class Variant(NamedTuple):
    """A way of ordering. All those of one replay have the same timing."""

    rules: Rules
    baseline: str | None = None
    """The plain forecaster that stands in for the model, if any."""


def replay(stage: Forecaster, items: Index, variants: Sequence[Variant], horizon: int | None) -> Iterator[list[Trial]]:
    """For each set of items that share their timing, a trial of each variant. `horizon` is None for stock that
    keeps."""
    rules = [variant.rules.in_whole_periods() for variant in variants]
    own = rules[0].take(items)
    ahead = Horizon.of(own, NO_SUPPLY, len(stage.states.panel.dates) - stage.stop, horizon)
    for rows in _samples(own, ahead, stage.stop - stage.start):
        alike, lead, span = items[rows], int(own.lead[rows[0]]), horizon or int(own.review[rows[0]])
        method, near, far = (int(part[rows].max()) for part in ahead)
        origins = np.arange(stage.start, stage.stop - lead - span + 1, span)
        cases, forecasts = (np.tile(alike, len(origins)), origins.repeat(len(alike)), np.arange(near)), {}
        for name in dict.fromkeys(variant.baseline for variant in variants):
            found = replace(stage, baseline=name).forecast(*cases)
            forecasts[name] = Forecast._make(part.reshape(len(origins), len(alike), *part.shape[1:]) for part in found)
        run = _Run(stage, alike, lead)
        ways = [(forecasts[variant.baseline], each.take(alike)) for variant, each in zip(variants, rules, strict=True)]
        if horizon:
            yield [run.fresh(*way, horizon) for way in ways]
        elif method == Method.ON_TIME:
            # Variants of one forecaster meet the same paths, so that only their rules tell them apart.
            names = [variant.baseline for variant in variants]
            counts = [run.paths(ways[names.index(name)][1], near) for name in names]
            yield [run.kept([way], method, far, count)[0] for way, count in zip(ways, counts, strict=True)]
        else:
            yield run.kept(ways, method, far, run.paths(ways[0][1], near))


def _samples(rules: Rules, ahead: Horizon, periods: int) -> Iterator[Index]:
    """The items that share their timing. Of those with dates to follow, which take far longer, a random few."""
    timings = np.c_[rules.lead, rules.review, rules.life, rules.lead_std > 0]
    kinds = np.unique(timings, axis=0, return_inverse=True)[1].ravel()
    is_kept = ahead.method == Method.ON_TIME
    dated = np.random.default_rng(_SAMPLE_SEED).permutation(np.flatnonzero(~is_kept))
    reviews = (periods - rules.lead) // rules.review
    firsts = dated[np.sort(np.unique(kinds[dated], return_index=True)[1])]
    dated = dated[
        np.isin(kinds[dated], kinds[firsts[: 1 + reviews[firsts].cumsum().searchsorted(_MOST_DATED_REVIEWS)]])
    ]
    is_kept[dated[: 1 + (reviews * ahead.near)[dated].cumsum().searchsorted(_MOST_DATED_FORECASTS)]] = True
    return (np.flatnonzero(is_kept & (kinds == kind)) for kind in np.unique(kinds[is_kept]))


class _Run:
    def __init__(self, stage: Forecaster, items: Index, lead: int) -> None:
        self._items, self._lead = items, lead
        panel, periods = stage.states.panel, np.arange(stage.start, stage.stop)
        units, self._sold_out = panel.units[items[:, None], periods], panel.sold_out[items[:, None], periods]
        started = stage.states.first_sale[items, None] < periods
        self._known = started & is_informative(units, self._sold_out)
        self._demand: Array = np.nan_to_num(units)
        rows, columns = np.nonzero(self._sold_out)
        if rows.size:
            # The same estimate for every way of ordering, so that all meet the same demand.
            likely = replace(stage, baseline=None).forecast(items[rows], periods[columns], np.zeros(1, int))
            uniform_draws = np.random.default_rng(_DEMAND_SEED).uniform(1e-6, 1 - 1e-6, units.shape)[rows, columns]
            floors = units[rows, columns] - 0.499 * likely.whole
            drawn = curves.draw_between(likely.curves[:, 0], floors, np.full(len(rows), np.inf), uniform_draws)
            self._demand[rows, columns] = np.where(likely.whole, np.rint(drawn), drawn)

    def fresh(self, forecast: Forecast, rules: Rules, horizon: int) -> Trial:
        orders, promised = [], []
        for ahead, correlation, whole in zip(*forecast, strict=True):
            for step in range(self._lead, self._lead + horizon):
                demand = draw_paths(Forecast(ahead[:, step : step + 1], correlation, whole), 0, self.paths(rules, 1))
                needs = Needs(demand, np.zeros((len(whole), 1)), 0)
                orders.append(needs.choose(rules, whole).quantity)
                promised.append(needs.in_stock(orders[-1]))
        placed, shelf = np.array(orders).T, Shelf()
        shelf.receive(np.pad(placed, ((0, 0), (self._lead, 0))))
        lost = shelf.sell(self._demand[:, : self._lead + len(orders)])
        arrivals = self._lead + np.arange(len(orders) + 1)
        return self._trial(placed, np.array(promised).T, arrivals[None], np.array([lost, shelf.stock, shelf.stock]))

    def kept(self, ways: list[tuple[Forecast, Rules]], method: int, far: int, paths: int) -> list[Trial]:
        """The ways of ordering run side by side, each with its own rows for the items."""
        forecast = Forecast._make(
            np.concatenate(parts, axis=1) for parts in zip(*(way[0] for way in ways), strict=True)
        )
        rules = Rules._make(map(np.concatenate, zip(*(way[1] for way in ways), strict=True)))
        lead, review, life, terms = self._lead, int(rules.review[0]), float(rules.life[0]), ways[0][1]
        origins, count = forecast.whole.shape
        periods = lead + origins * review
        # These two are by the period for which a delivery is promised.
        ordered, comes = np.zeros((count, periods + 1)), np.tile(self._arrivals(terms, periods + 1), (len(ways), 1))
        # The replay begins in the middle of trade, with enough on order for a usual demand until its own orders come.
        ordered[:, :lead] = np.rint(np.maximum(forecast.curves[0, :, :lead] @ curves.weights(np.ones(1)), 0))[..., 0]
        demand, newest = (np.tile(part, (len(ways), 1)) for part in (self._demand, self._newest(terms.newest_first)))
        shelf, promised, outcomes = Shelf(), np.zeros((count, origins)), np.zeros((3, count, periods))
        lost, leftover, waste = outcomes
        for period in range(periods):
            if period % review == 0 and (origin := period // review) < origins:
                ahead = Forecast._make(part[origin] for part in forecast)
                supply = _supply(shelf, ordered * (comes >= period), period)
                cover, chosen_by = cover_of(method, draw_paths(ahead, far, paths), far, ahead.whole, supply, rules)
                ordered[:, period + lead] = cover.choose(chosen_by, ahead.whole).quantity
                promised[:, origin] = cover.in_stock(ordered[:, period + lead])
            shelf.receive((ordered * (comes == period)).sum(1), period + life - 1)
            lost[:, period] = shelf.sell(demand[:, period], newest[:, period])
            waste[:, period] = shelf.discard(period)
            leftover[:, period] = shelf.stock
        orders, arrivals = ordered[:, lead:periods:review], comes[:, lead::review].copy()
        # The order after the last is never placed, so it must not overtake any.
        arrivals[:, -1] = arrivals.max(1)
        arrivals.sort()
        rows = np.split(np.arange(count), len(ways))
        return [self._trial(orders[own], promised[own], arrivals[own], outcomes[:, own]) for own in rows]

    def _arrivals(self, terms: Rules, periods: int) -> Index:
        """The period in which each item's delivery for each period comes."""
        comes = np.tile(np.arange(periods), (len(self._items), 1))
        levels = np.random.default_rng(_LEAD_TIME_SEED).uniform(1e-6, 1 - 1e-6, comes.shape)
        for item in np.flatnonzero(terms.lead_std).tolist():
            leads = lead_time_at(self._lead, float(terms.lead_std[item]), levels[item, self._lead :])
            comes[item, self._lead :] += np.rint(leads).astype(int) - self._lead
        return comes

    def _newest(self, share: Array) -> Array:
        is_whole = (self._demand % 1 == 0).all(1, keepdims=True)
        customers = np.random.default_rng(_CUSTOMER_SEED).binomial(
            self._demand.clip(0).astype(np.int64), share[:, None]
        )
        return np.where(is_whole, customers, share[:, None] * self._demand)

    def paths(self, rules: Rules, periods: int) -> int:
        return min(int(rules.path_count(_PATHS).max()), max(_MOST_DRAWS // (len(self._items) * periods), _PATHS))

    def _trial(self, orders: Array, promised: Array, arrivals: Index, outcomes: Array) -> Trial:
        """An order answers for the periods from its arrival to the next. `outcomes` has the lost sales, the leftovers
        and the waste of each item in each period."""
        periods = np.arange(outcomes.shape[2])
        owners = (arrivals[:, :, None] <= periods).sum(1) - 1
        known = self._known[:, periods] & (owners >= 0) & (owners < orders.shape[1])
        cells = (owners + orders.shape[1] * np.arange(len(orders))[:, None])[known]
        parts = (known, self._demand[:, periods], *outcomes, self._sold_out[:, periods])
        judged, *totals = (
            np.asarray(np.bincount(cells, part[known], orders.size), float).reshape(orders.shape) for part in parts
        )
        return Trial(self._items, orders, judged > 0, promised * (judged > 0), *totals)


def _supply(shelf: Shelf, coming: Array, now: int) -> Supply:
    """`coming` is items × the periods for which it was promised."""
    items, (owners, due) = np.arange(len(coming)), np.nonzero(coming)
    lines = [
        (items, units + 0 * items, ON_HAND + 0 * items, last + 1 - now + 0.0 * items) for last, units in shelf.lots()
    ]
    lines.append((owners, coming[owners, due], due - now + 0.0, np.full(len(due), np.nan)))
    return Supply.of(*map(np.concatenate, zip(*lines, strict=True)))
