"""The orders for the periods to plan, a few items at a time."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from schemas.base import LARGEST
from solvers import progress
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.model import Forecast, Model
from solvers.inventory.cover import Cover
from solvers.inventory.covers import cover_of
from solvers.inventory.horizon import Horizon, Method, draw_paths
from solvers.inventory.rules import Rules
from solvers.inventory.supply import Supply
from solvers.numeric.elementwise import Array, Index, Mask, Numbers, tidy
from solvers.numeric.groups import members

_PATHS, _MOST_DRAWS = 1000, 2_000_000
_FORECASTS_AT_ONCE, _DRAWS_AT_ONCE = 20_000, 100_000
_LEVELS = np.array([1, 10, 25, 50, 100, 200, 300, 400, 500, 600, 700, 800, 850, 900, 950, 975, 990, 995, 999]) / 1000
# Up to this many whole values are each listed with their own probability.
_MOST_STEPS = 40


class Lot(NamedTuple):
    """Orders that are worked out together, with an entry for each."""

    items: Index
    arrivals: Numbers
    """In periods from `start`."""
    cover: Cover
    rules: Rules
    whole: Mask
    is_fresh: bool


def lots(model: Model, rules: Rules, supply: Supply, ahead: Horizon, horizon: int | None) -> Iterator[Lot]:
    """The same every time. `horizon` is None for stock that keeps."""
    done = 0
    for items in _batches(rules, ahead):
        progress.report(done / len(rules.lead), "Choosing the orders")
        done += len(items)
        (method, near, far), own, lines = (int(part[items[0]]) for part in ahead), rules.take(items), supply.take(items)
        if horizon:
            # Each period of fresh goods is a problem of its own, with no lead time.
            steps = np.arange(near - horizon, near)
            curves, correlation, whole = model.forecast(items, steps)
            forecast = Forecast(
                curves.reshape(-1, 1, curves.shape[2]), correlation.repeat(horizon), whole.repeat(horizon)
            )
            stock, arrivals = lines.by_period(len(items), near)[:, steps].ravel(), np.tile(steps + 0.0, len(items))
            lines = Supply.of(np.arange(len(stock)), stock, 0 * stock, np.nan * stock)
            items = items.repeat(horizon)
            own = rules.take(items)._replace(lead=np.zeros(len(items)))
        else:
            forecast, arrivals = model.forecast(items, np.arange(near)), own.lead
        span = forecast.curves.shape[1]
        count = min(int(own.path_count(_PATHS).max()), max(_PATHS, _MOST_DRAWS // span))
        # Goods that expire and come late too take four times as long on each path.
        count //= 2 if method == Method.EXPIRING and own.lead_std.any() else 1
        size = max(_DRAWS_AT_ONCE // (count * span), 1)
        for rows in np.split(np.arange(len(items)), range(size, len(items), size)):
            some = Forecast._make(part[rows] for part in forecast)
            cover, chosen_by = cover_of(
                method, draw_paths(some, far, count), far, some.whole, lines.take(rows), own.take(rows)
            )
            if cover.demand[:, -1].max() > LARGEST:
                raise OverflowError
            yield Lot(items[rows], arrivals[rows], cover, chosen_by, some.whole, horizon is not None)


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


def _batches(rules: Rules, ahead: Horizon) -> Iterator[Index]:
    """Items that share their timing and their number of paths."""
    timing = rules.lead, rules.review, rules.path_count(_PATHS), rules.life, rules.tick, rules.lead_std > 0
    kinds = np.unique(np.column_stack([ahead.near, *timing, ahead.method, ahead.far]), axis=0, return_inverse=True)[
        1
    ].ravel()
    for alike in members(kinds):
        size = max(_FORECASTS_AT_ONCE // int(ahead.near[alike[0]]), 1)
        yield from np.split(alike, range(size, len(alike), size))


def _orders(lot: Lot, allowed: Array | None, ceilings: Array) -> Iterator[tuple[dict[str, Any], dict[str, bool]]]:
    demand, choice = lot.cover.expected_demand, lot.cover.choose(lot.rules, lot.whole)
    quantity = choice.quantity if allowed is None else allowed
    outcome = lot.cover.outcome(quantity)
    sales = np.clip(demand - outcome.lost, 0, demand)
    figures = {
        "order_quantity": tidy(quantity, quantity),
        "expected_demand": demand,
        "expected_sales": sales,
        "expected_leftover": outcome.leftover,
        "expected_waste": outcome.leftover if lot.is_fresh else outcome.waste,
        "in_stock_probability": outcome.in_stock,
        "fill_rate": np.divide(sales, demand, out=np.ones(len(demand)), where=demand > 0),
    }
    is_cut = quantity < choice.quantity
    flags = {"capped": choice.is_capped, "raised_to_minimum": choice.is_raised & ~is_cut, "cut_by_budget": is_cut}
    # A pack or a minimum explains itself.
    flags["unusual_order"] = quantity > np.maximum(hp.CEILING_RATIO * ceilings, lot.rules.least) + lot.rules.pack
    numbers, marks = (np.array(list(columns.values())).T.tolist() for columns in (figures, flags))
    for values, own, forecast in zip(numbers, marks, _quantiles(lot.cover.demand, lot.whole), strict=True):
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
