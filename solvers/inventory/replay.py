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

_PATHS, _MOST_DRAWS = 200, 2_000_000
_DEMAND_SEED, _LEAD_TIME_SEED, _CUSTOMER_SEED = 3, 4, 5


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


def replay(stage: Forecaster, items: Index, variants: Sequence[Rules], horizon: int | None) -> Iterator[list[Trial]]:
    """For each set of items that share their timing, a trial of each variant of the rules. `horizon` is None for stock
    that keeps."""
    variants = [variant.in_whole_periods() for variant in variants]
    own = variants[0].take(items)
    ahead = Horizon.of(own, NO_SUPPLY, len(stage.states.panel.dates) - stage.stop, horizon)
    timings = np.c_[own.lead, own.review, own.life, own.lead_std > 0]
    for timing in np.unique(timings, axis=0):
        is_alike = (timings == timing).all(1)
        alike, (lead, review) = items[is_alike], timing[:2].astype(int).tolist()
        method, near, far = (int(part[is_alike].max()) for part in ahead)
        span = horizon or review
        origins = np.arange(stage.start, stage.stop - lead - span + 1, span)
        steps = np.arange(near)
        found = stage.forecast(np.tile(alike, len(origins)), origins.repeat(len(alike)), steps)
        forecast = Forecast._make(part.reshape(len(origins), len(alike), *part.shape[1:]) for part in found)
        run = _Run(stage, alike, forecast, lead)
        rules = [variant.take(alike) for variant in variants]
        yield [run.fresh(each, horizon) for each in rules] if horizon else run.kept(rules, Method(method), far)


class _Run:
    def __init__(self, stage: Forecaster, items: Index, forecast: Forecast, lead: int) -> None:
        self._items, self._forecast, self._lead = items, forecast, lead
        panel, periods = stage.states.panel, np.arange(stage.start, stage.stop)
        units, self._sold_out = panel.units[items[:, None], periods], panel.sold_out[items[:, None], periods]
        started = stage.states.first_sale[items, None] < periods
        self._known = started & ((units > 0) | (np.isfinite(units) & ~self._sold_out))
        self._demand: Array = np.nan_to_num(units)
        rows, columns = np.nonzero(self._sold_out)
        if rows.size:
            # The same estimate for every way of ordering, so that all meet the same demand.
            likely = replace(stage, baseline=None).forecast(items[rows], periods[columns], np.zeros(1, int))
            uniform_draws = np.random.default_rng(_DEMAND_SEED).uniform(1e-6, 1 - 1e-6, units.shape)[rows, columns]
            floors = units[rows, columns] - 0.499 * likely.whole
            drawn = curves.draw_between(likely.curves[:, 0], floors, np.full(len(rows), np.inf), uniform_draws)
            self._demand[rows, columns] = np.where(likely.whole, np.rint(drawn), drawn)

    def fresh(self, rules: Rules, horizon: int) -> Trial:
        orders, promised = [], []
        for ahead, correlation, whole in zip(*self._forecast, strict=True):
            for step in range(self._lead, self._lead + horizon):
                demand = draw_paths(Forecast(ahead[:, step : step + 1], correlation, whole), 0, self._paths(rules, 1))
                needs = Needs(demand, np.zeros((len(whole), 1)), 0)
                orders.append(needs.choose(rules, whole).quantity)
                promised.append(needs.in_stock(orders[-1]))
        placed, shelf = np.array(orders).T, Shelf()
        shelf.receive(np.pad(placed, ((0, 0), (self._lead, 0))))
        lost = shelf.sell(self._demand[:, : self._lead + len(orders)])
        arrivals = self._lead + np.arange(len(orders) + 1)
        return self._trial(placed, np.array(promised).T, arrivals[None], np.array([lost, shelf.stock, shelf.stock]))

    def kept(self, variants: list[Rules], method: Method, far: int) -> list[Trial]:
        lead, origins, count, terms = self._lead, len(self._forecast.curves), len(self._items), variants[0]
        review, life = int(terms.review[0]), float(terms.life[0])
        periods = lead + origins * review
        # Both are by the period for which a delivery is promised.
        ordered, comes = np.zeros((len(variants), count, periods + 1)), self._arrivals(terms, periods + 1)
        # The replay begins in the middle of trade, with enough on order for a usual demand until its own orders come.
        usual = self._forecast.curves[0, :, :lead] @ curves.weights(np.ones(1))
        ordered[:, :, :lead] = np.rint(np.maximum(usual[..., 0], 0))
        promised, outcomes = np.zeros((len(variants), count, origins)), np.zeros((len(variants), 3, count, periods))
        shelves, newest = [Shelf() for _ in variants], self._newest(terms.newest_first)
        for period in range(periods):
            if period % review == 0 and (origin := period // review) < origins:
                forecast = Forecast._make(part[origin] for part in self._forecast)
                demand = draw_paths(forecast, far, self._paths(terms, forecast.curves.shape[1]))
                for k, rules in enumerate(variants):
                    supply = _supply(shelves[k], ordered[k] * (comes >= period), period)
                    cover, rules = cover_of(method, demand, far, forecast.whole, supply, rules)
                    ordered[k, :, period + lead] = cover.choose(rules, forecast.whole).quantity
                    promised[k, :, origin] = cover.in_stock(ordered[k, :, period + lead])
            for k, shelf in enumerate(shelves):
                shelf.receive((ordered[k] * (comes == period)).sum(1), period + life - 1)
                outcomes[k, 0, :, period] = shelf.sell(self._demand[:, period], newest[:, period])
                outcomes[k, 2, :, period] = shelf.discard(period)
                outcomes[k, 1, :, period] = shelf.stock
        arrivals = np.sort(comes[:, lead::review])
        return [
            self._trial(ordered[k, :, lead:periods:review], promised[k], arrivals, outcomes[k])
            for k in range(len(variants))
        ]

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

    def _paths(self, rules: Rules, periods: int) -> int:
        return min(int(rules.path_count(_PATHS).max()), max(_MOST_DRAWS // (len(self._items) * periods), _PATHS))

    def _trial(self, orders: Array, promised: Array, arrivals: Index, outcomes: Array) -> Trial:
        """An order answers for the periods from its arrival to the next. `outcomes` has the lost sales, the leftovers
        and the waste of each item in each period."""
        periods = np.arange(outcomes.shape[2])
        owners = (arrivals[:, :, None] <= periods).sum(1) - 1
        known = self._known[:, periods] & (owners >= 0) & (owners < orders.shape[1])
        cells = (owners + orders.shape[1] * np.arange(len(orders))[:, None])[known]
        parts = (known, self._demand[:, periods], *outcomes, self._sold_out[:, periods])
        judged, *totals = (np.bincount(cells, part[known], orders.size).reshape(orders.shape) for part in parts)
        return Trial(self._items, orders, judged > 0, promised * (judged > 0), *totals)


def _supply(shelf: Shelf, coming: Array, now: int) -> Supply:
    """`coming` is items × the periods for which it was promised."""
    items, (owners, due) = np.arange(len(coming)), np.nonzero(coming)
    lines = [
        (items, units + 0 * items, ON_HAND + 0 * items, last + 1 - now + 0.0 * items) for last, units in shelf.lots()
    ]
    lines.append((owners, coming[owners, due], due - now + 0.0, np.full(len(due), np.nan)))
    return Supply.of(*map(np.concatenate, zip(*lines, strict=True)))
