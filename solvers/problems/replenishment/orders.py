"""The orders for the periods to plan, a few items at a time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from schemas.base import LARGEST
from solvers import progress
from solvers.forecasting.dependence import paths
from solvers.forecasting.groups import Index
from solvers.forecasting.model import Forecast, Model
from solvers.numeric.elementwise import Array
from solvers.problems.replenishment.replay import path_count
from solvers.problems.replenishment.rules import Rules
from solvers.problems.replenishment.shelf import Shelf
from solvers.sales.arrays import Mask

_PATHS = 1000
_FORECASTS_AT_ONCE, _DRAWS_AT_ONCE = 20_000, 100_000
_LEVELS = np.array([1, 10, 25, 50, 100, 200, 300, 400, 500, 600, 700, 800, 850, 900, 950, 975, 990, 995, 999]) / 1000
# Up to this many whole values are each listed with their own probability.
_MOST_STEPS = 40


def plan(
    model: Model, rules: Rules, supplies: list[tuple[float, ...]], horizon: int | None
) -> list[tuple[int, int, dict[str, Any], dict[str, bool]]]:
    """Each order's item, period, figures and flags, sorted. `horizon` is None for stock that keeps."""
    found: list[tuple[int, int, dict[str, Any], dict[str, bool]]] = []
    for items, lead, span in _batches(rules, horizon):
        progress.report(len(found) / (len(supplies) * (horizon or 1)), "Choosing the orders")
        supply = np.array([(supplies[item] + (0,) * (lead + span))[: lead + span] for item in items], float)
        if horizon:
            # Each period of fresh goods is a problem of its own, with no lead time.
            steps = np.arange(lead, lead + span)
            ahead, correlation, whole = model.forecast(items, steps)
            forecast = Forecast(ahead.reshape(-1, 1, ahead.shape[2]), correlation.repeat(span), whole.repeat(span))
            supply, periods, items, lead = (
                supply[:, lead:].reshape(-1, 1),
                np.tile(steps, len(items)),
                items.repeat(span),
                0,
            )
        else:
            forecast, periods = model.forecast(items, np.arange(lead + span)), np.full(len(items), lead)
        rows = _orders(forecast, supply, rules.take(items), lead)
        found += [
            (item, period, *row) for item, period, row in zip(items.tolist(), periods.tolist(), rows, strict=True)
        ]
    return sorted(found, key=lambda row: row[:2])


def _batches(rules: Rules, horizon: int | None) -> Iterator[tuple[Index, int, int]]:
    """Items that share their timing and their number of paths."""
    kinds = np.c_[rules.lead, rules.review, path_count(rules, _PATHS)]
    for kind in np.unique(kinds, axis=0):
        alike, lead, span = np.flatnonzero((kinds == kind).all(1)), int(kind[0]), horizon or int(kind[1])
        size = max(_FORECASTS_AT_ONCE // (lead + span), 1)
        for start in range(0, len(alike), size):
            yield alike[start : start + size], lead, span


def _orders(
    forecast: Forecast, supply: Array, rules: Rules, lead: int
) -> Iterator[tuple[dict[str, Any], dict[str, bool]]]:
    periods = supply.shape[1]
    count = min(int(path_count(rules, _PATHS).max()), max(_PATHS, 2_000_000 // periods))
    size = max(_DRAWS_AT_ONCE // (count * periods), 1)
    for start in range(0, len(supply), size):
        rows = slice(start, start + size)
        ahead, correlation, whole = Forecast._make(part[rows] for part in forecast)
        shelf = Shelf(paths(ahead, correlation, whole, count), supply[rows], lead)
        choice = shelf.choose(rules.take(rows), whole)
        if shelf.demand[:, -1].max() > LARGEST:
            raise OverflowError
        demand = shelf.expected_demand
        sales = np.clip(demand - shelf.lost(choice.quantity), 0, demand)
        figures = {
            "order_quantity": choice.quantity,
            "expected_demand": demand,
            "expected_sales": sales,
            "expected_leftover": shelf.leftover(choice.quantity),
            "in_stock_probability": shelf.in_stock(choice.quantity),
            "fill_rate": np.divide(sales, demand, out=np.ones(len(demand)), where=demand > 0),
        }
        # Three packs of 0.7 must be 2.1.
        figures["order_quantity"] = np.array([float(f"{value:.15g}") for value in choice.quantity.tolist()])
        numbers = np.array(list(figures.values())).T.tolist()
        marks = zip(choice.is_capped.tolist(), choice.is_raised.tolist(), strict=True)
        for values, (capped, raised), forecast_row in zip(numbers, marks, _quantiles(shelf.demand, whole), strict=True):
            fields = dict(zip(figures, values, strict=True)) | {"demand": {"type": "quantiles", **forecast_row}}
            yield fields, {"capped": capped, "raised_to_minimum": raised}


def _quantiles(draws: Array, whole: Mask) -> Iterator[dict[str, list[float]]]:
    """From each order's sorted draws."""
    count = draws.shape[1]
    is_stepped = whole & (draws[:, -1] - draws[:, 0] < _MOST_STEPS)
    is_first = np.ones(draws.shape, bool)
    np.greater(draws[:, 1:], draws[:, :-1], out=is_first[:, 1:])
    rows, firsts = np.nonzero(is_first & is_stepped[:, None])
    # Levels must rise, so each step is a very steep line, which ends where the next value's probability begins.
    ends = (np.roll(firsts, -1) - 1) % count + 1
    levels = np.column_stack([firsts / count + 1e-6 * (firsts > 0), ends / count]).round(9).ravel().tolist()
    values, edges = draws[rows, firsts].repeat(2).tolist(), (2 * rows.searchsorted(np.arange(len(draws) + 1))).tolist()
    spaced = draws[:, np.ceil(_LEVELS * count - 1e-9).astype(int) - 1].tolist()
    for (start, stop), row in zip(pairwise(edges), spaced, strict=True):
        if start < stop:
            yield {"levels": levels[start:stop], "values": values[start:stop]}
        else:
            yield {"levels": _LEVELS.tolist(), "values": row}
