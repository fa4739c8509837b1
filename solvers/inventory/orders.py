"""The orders for the periods to plan, a few items at a time."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from schemas.base import LARGEST
from solvers import progress
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.copula import paths
from solvers.forecasting.model import Forecast, Model
from solvers.inventory.part_periods import cut_periods
from solvers.inventory.replay import path_count
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import Shelf
from solvers.numeric.elementwise import Array, Index, Mask, Numbers, tidy

_PATHS = 1000
_FORECASTS_AT_ONCE, _DRAWS_AT_ONCE = 20_000, 100_000
_LEVELS = np.array([1, 10, 25, 50, 100, 200, 300, 400, 500, 600, 700, 800, 850, 900, 950, 975, 990, 995, 999]) / 1000
# Up to this many whole values are each listed with their own probability.
_MOST_STEPS = 40


class Lot(NamedTuple):
    """Orders that are worked out together, with an entry for each."""

    items: Index
    arrivals: Numbers
    """In periods from `start`."""
    shelf: Shelf
    rules: Rules
    whole: Mask


def lots(model: Model, rules: Rules, supplies: list[tuple[float, ...]], horizon: int | None) -> Iterator[Lot]:
    """The same every time. `horizon` is None for stock that keeps."""
    done = 0
    for items, reach in _batches(rules, horizon):
        progress.report(done / len(supplies), "Choosing the orders")
        done += len(items)
        supply = np.array([(supplies[item] + (0,) * reach)[:reach] for item in items], float)
        if horizon:
            # Each period of fresh goods is a problem of its own, with no lead time.
            steps = np.arange(reach - horizon, reach)
            ahead, correlation, whole = model.forecast(items, steps)
            forecast = Forecast(
                ahead.reshape(-1, 1, ahead.shape[2]), correlation.repeat(horizon), whole.repeat(horizon)
            )
            supply, periods = supply[:, steps].reshape(-1, 1), np.tile(steps, len(items))
            yield from _shelves(forecast, supply, items.repeat(horizon), periods, rules, 0)
        else:
            forecast = model.forecast(items, np.arange(reach))
            yield from _shelves(forecast, supply, items, rules.lead[items], rules, rules.lead[items[0]])


def plan(
    parts: Iterable[Lot], allowed: Array | None, ceilings: Array
) -> list[tuple[int, float, dict[str, Any], dict[str, bool]]]:
    """Each order's item, arrival, figures and flags, sorted. `allowed` has the quantities that a budget leaves, and
    `ceilings` what each item's history can vouch for."""
    found: list[tuple[int, float, dict[str, Any], dict[str, bool]]] = []
    for lot in parts:
        rows = _orders(
            lot, None if allowed is None else allowed[len(found) : len(found) + len(lot.items)], ceilings[lot.items]
        )
        places = zip(lot.items.tolist(), lot.arrivals.tolist(), rows, strict=True)
        found += [(item, arrival, *row) for item, arrival, row in places]
    return sorted(found, key=lambda row: row[:2])


def _batches(rules: Rules, horizon: int | None) -> Iterator[tuple[Index, int]]:
    """Items that share their timing and their number of paths, with the periods that their orders reach."""
    kinds = np.c_[rules.reach(horizon), rules.lead, rules.review, path_count(rules, _PATHS)]
    for kind in np.unique(kinds, axis=0):
        alike, reach = np.flatnonzero((kinds == kind).all(1)), int(kind[0])
        size = max(_FORECASTS_AT_ONCE // reach, 1)
        for start in range(0, len(alike), size):
            yield alike[start : start + size], reach


def _shelves(
    forecast: Forecast, supply: Array, items: Index, arrivals: Numbers, rules: Rules, lead: float
) -> Iterator[Lot]:
    span, review = supply.shape[1], rules.review[items[0]]
    count = min(int(path_count(rules.take(items), _PATHS).max()), max(_PATHS, 2_000_000 // span))
    size = max(_DRAWS_AT_ONCE // (count * span), 1)
    for start in range(0, len(supply), size):
        rows = slice(start, start + size)
        ahead, correlation, whole = Forecast._make(part[rows] for part in forecast)
        shelf = Shelf(*cut_periods(paths(ahead, correlation, whole, count), supply[rows], whole, lead, review))
        if shelf.demand[:, -1].max() > LARGEST:
            raise OverflowError
        own = rules.take(items[rows])
        # The shelf charges for a leftover after each part of a period, so the parts share the cost of the whole cover.
        own = own._replace(overage=own.overage * (review / shelf.needs.shape[1]))
        yield Lot(items[rows], arrivals[rows], shelf, own, whole)


def _orders(lot: Lot, allowed: Array | None, ceilings: Array) -> Iterator[tuple[dict[str, Any], dict[str, bool]]]:
    shelf, demand, choice = lot.shelf, lot.shelf.expected_demand, lot.shelf.choose(lot.rules, lot.whole)
    quantity = choice.quantity if allowed is None else allowed
    sales = np.clip(demand - shelf.lost(quantity), 0, demand)
    figures = {
        "order_quantity": tidy(quantity, quantity),
        "expected_demand": demand,
        "expected_sales": sales,
        "expected_leftover": shelf.leftover(quantity),
        "in_stock_probability": shelf.in_stock(quantity),
        "fill_rate": np.divide(sales, demand, out=np.ones(len(demand)), where=demand > 0),
    }
    is_cut = quantity < choice.quantity
    flags = {"capped": choice.is_capped, "raised_to_minimum": choice.is_raised & ~is_cut, "cut_by_budget": is_cut}
    # A pack or a minimum explains itself.
    flags["unusual_order"] = quantity > np.maximum(hp.CEILING_RATIO * ceilings, lot.rules.least) + lot.rules.pack
    numbers, marks = (np.array(list(columns.values())).T.tolist() for columns in (figures, flags))
    for values, own, forecast in zip(numbers, marks, _quantiles(shelf.demand, lot.whole), strict=True):
        fields = dict(zip(figures, values, strict=True)) | {"demand": {"type": "quantiles", **forecast}}
        yield fields, dict(zip(flags, own, strict=True))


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
