"""Orders again for a stretch of the past, period by period, and meets the demand that came.

Each order sees the sales before its own period and the stock that the earlier orders left. Only the periods that an
order had to cover are judged.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.forecasting import curves
from solvers.forecasting.copula import paths
from solvers.forecasting.model import Forecast, Forecaster
from solvers.inventory.rules import Rules
from solvers.inventory.needs import Shelf
from solvers.numeric.elementwise import Array, Index, Mask

_PATHS, _MOST_DRAWS = 200, 2_000_000


class Trial(NamedTuple):
    """Each array is items × the orders placed for them, and is zero for an order that could not be judged."""

    items: Index
    orders: Array
    judged: Mask
    promised: Array
    demand: Array
    lost: Array
    leftover: Array
    sold_out: Array

    def costs(self, rules: Rules) -> Array:
        overage, underage = rules.overage[self.items, None], rules.underage[self.items, None]
        return np.asarray(overage * self.leftover + underage * self.lost)


def replay(stage: Forecaster, items: Index, variants: Sequence[Rules], horizon: int | None) -> Iterator[list[Trial]]:
    """For each set of items that share their timing, a trial of each variant of the rules. `horizon` is None for stock
    that keeps."""
    variants = [variant.in_whole_periods() for variant in variants]
    timings = np.c_[variants[0].lead, variants[0].review][items].astype(int)
    for lead, review in np.unique(timings, axis=0).tolist():
        alike = items[(timings == (lead, review)).all(1)]
        span = horizon or review
        origins = np.arange(stage.start, stage.stop - lead - span + 1, span)
        found = stage.forecast(np.tile(alike, len(origins)), origins.repeat(len(alike)), np.arange(lead + span))
        forecast = Forecast._make(part.reshape(len(origins), len(alike), *part.shape[1:]) for part in found)
        run = _Run(stage, alike, forecast, lead)
        rules = [variant.take(alike) for variant in variants]
        yield [run.fresh(each, horizon) for each in rules] if horizon else run.kept(rules, review)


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
            uniform_draws = np.random.default_rng(3).uniform(1e-6, 1 - 1e-6, units.shape)[rows, columns]
            floors = units[rows, columns] - 0.499 * likely.whole
            drawn = curves.draw_between(likely.curves[:, 0], floors, np.full(len(rows), np.inf), uniform_draws)
            self._demand[rows, columns] = np.where(likely.whole, np.rint(drawn), drawn)

    def fresh(self, rules: Rules, horizon: int) -> Trial:
        orders, promised = [], []
        for ahead, correlation, whole in zip(*self._forecast, strict=True):
            for step in range(self._lead, self._lead + horizon):
                demand = paths(ahead[:, step : step + 1], correlation, whole, self._paths(rules, 1))
                shelf = Shelf(demand, np.zeros((len(whole), 1)), 0)
                orders.append(shelf.choose(rules, whole).quantity)
                promised.append(shelf.in_stock(orders[-1]))
        placed = np.array(orders).T
        surplus = placed - self._demand[:, self._lead : self._lead + len(orders)]
        return self._trial(placed, np.array(promised).T, surplus, 1)

    def kept(self, variants: list[Rules], review: int) -> list[Trial]:
        lead, origins, count = self._lead, len(self._forecast.curves), len(self._items)
        periods = lead + origins * review
        supply, surplus = np.zeros((2, len(variants), count, periods + 1))
        promised = np.zeros((len(variants), count, origins))
        # The replay begins in the middle of trade, with enough on order for a usual demand until its own orders come.
        supply[:, :, :lead] = np.rint(np.maximum(self._forecast.curves[0, :, :lead] @ curves.weights(np.ones(1)), 0))[
            ..., 0
        ]
        stock = np.zeros((len(variants), count))
        for period in range(periods):
            if period % review == 0 and (origin := period // review) < origins:
                ahead, correlation, whole = (part[origin] for part in self._forecast)
                demand = paths(ahead, correlation, whole, self._paths(variants[0], lead + review))
                for k, rules in enumerate(variants):
                    coming = supply[k, :, period : period + lead + review].copy()
                    coming[:, 0] += stock[k]
                    shelf = Shelf(demand, coming, lead)
                    supply[k, :, period + lead] = shelf.choose(rules, whole).quantity
                    promised[k, :, origin] = shelf.in_stock(supply[k, :, period + lead])
            surplus[:, :, period] = stock + supply[:, :, period] - self._demand[:, period]
            stock = np.maximum(surplus[:, :, period], 0)
        return [
            self._trial(supply[k, :, lead:periods:review], promised[k], surplus[k, :, lead:periods], review)
            for k in range(len(variants))
        ]

    def _paths(self, rules: Rules, periods: int) -> int:
        return min(int(path_count(rules, _PATHS).max()), max(_MOST_DRAWS // (len(self._items) * periods), _PATHS))

    def _trial(self, orders: Array, promised: Array, surplus: Array, review: int) -> Trial:
        covered = slice(self._lead, self._lead + surplus.shape[1])
        known = self._known[:, covered]
        parts = (
            known,
            self._demand[:, covered],
            np.maximum(-surplus, 0),
            np.maximum(surplus, 0),
            self._sold_out[:, covered],
        )
        judged, *totals = ((part * known).reshape(len(known), -1, review).sum(2) for part in parts)
        return Trial(self._items, orders, judged > 0, promised * (judged > 0), *totals)


def path_count(rules: Rules, usual: int) -> Index:
    """For each item, more than the usual number where few of those would lie beyond the level aimed at."""
    ratio = rules.weighs_costs * rules.underage / np.maximum(rules.underage + rules.overage, 1e-300)
    rarity = np.maximum(1 - np.maximum(rules.level, ratio), 1e-9)
    counts: Index = usual * 2 ** np.clip(np.ceil(np.log2(0.0199 / rarity)), 0, 6).astype(int)
    return counts
