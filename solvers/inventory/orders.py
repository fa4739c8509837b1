"""The orders for the periods to plan, on their demand paths, a few items at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from schemas.base import LARGEST
from solvers import progress
from solvers.forecasting.model import Forecast
from solvers.inventory.cover import Cover
from solvers.inventory.covers import cover_of
from solvers.inventory.horizon import Horizon, Method, draw_paths
from solvers.inventory.pace import Pace
from solvers.inventory.rules import Rules
from solvers.inventory.supply import Supply
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.numeric.groups import members

_PATHS, _MOST_DRAWS = 1000, 2_000_000
_FORECASTS_AT_ONCE, _DRAWS_AT_ONCE = 20_000, 100_000


class Lot(NamedTuple):
    """Orders that are worked out together, with an entry for each."""

    rows: Index
    """Their places in the list. Fresh goods have a row for each period, and other items have one."""
    cover: Cover
    rules: Rules
    whole: Mask
    forecast: Forecast
    is_fresh: bool


class OrderList(NamedTuple):
    """What is needed to work out any of a list's orders. `rules` has an entry for each item."""

    forecast: Callable[[Index, Index], Forecast]
    """For some items and periods."""
    pace: Pace
    rules: Rules
    supply: Supply
    periods: int
    """How many can be forecast."""
    fresh: int | None
    """The periods to order for, if goods last only one."""
    paths: int = _PATHS

    @property
    def items(self) -> Index:
        """Of each row."""
        return np.arange(len(self.rules.lead)).repeat(self.fresh or 1)

    @property
    def arrivals(self) -> Array:
        """Of each row, in periods from `start`."""
        return np.add.outer(self.rules.lead, np.arange(self.fresh or 1)).ravel()

    def lots(self, chosen: Mask) -> Iterator[Lot]:
        """For the items of the chosen rows. A row meets the same demand whichever others are chosen."""
        wanted, done = np.flatnonzero(chosen.reshape(-1, self.fresh or 1).any(1)), 0
        if not wanted.size:
            return
        ahead = Horizon.of(self.rules.take(wanted), self.supply.take(wanted), self.periods, self.fresh)
        for batch in _batches(self.rules.take(wanted), ahead):
            progress.report(done / len(wanted), "Choosing the orders")
            done += len(batch)
            yield from self._lots(wanted[batch], *(int(part[batch[0]]) for part in ahead))

    def _lots(self, items: Index, method: int, near: int, far: int) -> Iterator[Lot]:
        rows, rules, lines = items, self.rules.take(items), self.supply.take(items)
        if horizon := self.fresh:
            # Each period of fresh goods is a problem of its own, with no lead time.
            steps = np.arange(near - horizon, near)
            curves, correlation, whole = self.forecast(items, steps)
            forecast = Forecast(
                curves.reshape(-1, 1, curves.shape[2]), correlation.repeat(horizon), whole.repeat(horizon)
            )
            stock = lines.by_period(len(items), near)[:, steps].ravel()
            lines = Supply.of(np.arange(len(stock)), stock, 0 * stock, np.nan * stock)
            rows = (horizon * items[:, None] + np.arange(horizon)).ravel()
            rules = self.rules.take(items.repeat(horizon))._replace(lead=np.zeros(len(rows)))
        else:
            forecast = self.forecast(items, np.arange(near))
        span = forecast.curves.shape[1]
        count = min(int(rules.path_count(self.paths).max()), max(self.paths, _MOST_DRAWS // span))
        # Goods that expire and come late too take four times as long on each path.
        count //= 2 if method == Method.EXPIRING and rules.lead_std.any() else 1
        size = max(_DRAWS_AT_ONCE // (count * span), 1)
        for part in np.split(np.arange(len(rows)), range(size, len(rows), size)):
            some = Forecast._make(each[part] for each in forecast)
            demand = draw_paths(some, far, count, self.pace.take(items[part]) if far else None)
            cover, chosen_by = cover_of(method, demand, far, some.whole, lines.take(part), rules.take(part))
            if cover.demand[:, -1].max() > LARGEST:
                raise OverflowError
            yield Lot(rows[part], cover, chosen_by, some.whole, some, horizon is not None)


def _batches(rules: Rules, ahead: Horizon) -> Iterator[Index]:
    """Items that share their timing and their number of paths."""
    timing = rules.lead, rules.review, rules.path_count(_PATHS), rules.life, rules.tick, rules.lead_std > 0
    kinds = np.unique(np.column_stack([ahead.near, *timing, ahead.method, ahead.far]), axis=0, return_inverse=True)[
        1
    ].ravel()
    for alike in members(kinds):
        size = max(_FORECASTS_AT_ONCE // int(ahead.near[alike[0]]), 1)
        yield from np.split(alike, range(size, len(alike), size))
