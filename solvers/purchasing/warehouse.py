"""A warehouse buys for its whole chain, as one item whose stock is all the stock (Clark and Scarf 1960).

Its purchase must last until the next one could reach a shelf. While goods are still upstream, one store's surprise
offsets another's. Once they have been sent it no longer does, so in those last periods the stores' standard deviations
add up, and before them mostly their variances (Eppen and Schrage 1981).
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import curves, parametric
from solvers.forecasting.model import Forecast
from solvers.inventory.rules import Rules
from solvers.inventory.supply import ON_HAND, Supply
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.numeric.groups import group_sums
from solvers.purchasing.levels import Levels
from solvers.sales import Panel
from solvers.sales.warehouse import is_supplied

# A misjudged level or season lasts, and is taken to be at least this much the same in all stores. The changes from one
# period to the next, from which the stores' correlation is measured, cannot show it. Tuned on simulated chains.
_LASTING_CORRELATION = 0.1
# Even where both places cost the same, stock that is kept back can still go to the store that turns out to need it.
_LEAST_ECHELON_SHARE = 0.25
_FORECASTS_AT_ONCE = 20_000


class Chain(NamedTuple):
    """Every array has an entry for each item."""

    source: Index
    """The warehouse's row for its product, also for that row itself. −1 for an item that is bought direct."""
    onward: Array
    """For a warehouse's row, the periods from a delivery until it can be on a shelf."""
    local: Array
    """For a warehouse's row, the periods that a transfer takes and must last."""
    correlation: float
    """Of two stores' demand for one product."""

    @classmethod
    def of(cls, source: Index, rules: Rules, rate: Array, panel: Panel, day: float) -> Self:
        """`rate` is each item's own demand, and `day` a day's length in periods."""
        chain = cls(source, 0 * rate, 0 * rate, _correlation(source, panel))
        # A delivery waits for the store's next review. The warehouse's own customers wait for nothing.
        lead = rules.lead[source]
        wait = np.ceil((lead / rules.review).round(9)) * rules.review - lead
        weights = (rate + 1e-9 * chain.is_store).clip(1e-300)

        def average(values: Array) -> Array:
            return np.asarray(chain.add_up(values * weights) / chain.add_up(weights) * chain.is_warehouse)

        onward = average((wait + rules.lead) * chain.is_store)
        onward = np.where(np.abs(onward - np.rint(onward)) < day, np.rint(onward), day * np.rint(onward / day))
        return chain._replace(onward=onward, local=average(rules.lead * chain.is_store + rules.review))

    @property
    def is_warehouse(self) -> Mask:
        return np.asarray(self.source == np.arange(len(self.source)))

    @property
    def is_store(self) -> Mask:
        return is_supplied(self.source)

    def add_up(self, values: Array) -> Array:
        """With the stores' values added to their warehouse's, along the first axis."""
        found, stores = values.copy(), np.flatnonzero(self.is_store)
        if stores.size:
            sums = group_sums(self.source[stores], values[stores])
            found[: len(sums)] += sums
        return found

    def echelon_costs(self, rules: Rules, holding: Array) -> Rules:
        """A unit that a store does not take is held at the warehouse instead, so the store pays only the difference. A
        further unit for the chain mostly ends up in a store, and pays what it costs there."""
        is_weighed = rules.weighs_costs & (holding > 0)
        upstream = np.nan_to_num(holding[self.source] / np.where(is_weighed, holding, np.nan)) * (self.source >= 0)
        stores = is_weighed & self.is_store
        dearer = self.add_up(np.where(stores, holding, 0)) / self.add_up(stores.astype(float)).clip(1)
        dearer = np.divide(dearer, holding, out=np.ones(len(holding)), where=is_weighed & (dearer > 0))
        share = np.where(self.is_warehouse, dearer, np.maximum(1 - upstream, _LEAST_ECHELON_SHARE))
        return rules._replace(overage=rules.overage * share)

    def rules(self, own: Rules) -> Rules:
        return own.retimed(own.lead + self.onward, own.review)._replace(
            life=(own.life - self.onward).clip(own.tick * self.is_warehouse)
        )

    def usable(self, levels: Levels, stores: Index, span: Array) -> Array:
        """The most of each store's stock that counts for the chain, since the rest cannot serve another store.
        `span` is that of its warehouse's order."""
        own, theirs = levels.take(stores), levels.take(self.source[stores])
        until = (theirs.rules.lead + span - own.rules.lead).clip(own.rules.review)
        return own.level(
            until, np.maximum(own.score(own.rules.review), theirs.score(span) - theirs.offset + own.offset)
        )

    def supply(self, own: Supply, levels: Levels, spans: Array) -> Supply:
        """With a copy of the stores' lines for their warehouse."""
        stores, is_copied = np.flatnonzero(self.is_store), self.is_store[own.item]
        held = np.bincount(own.item, own.quantity, len(self.source))
        held[stores] = np.minimum(
            self.usable(levels, stores, spans[self.source[stores]]) / held[stores].clip(1e-300), 1
        )
        copies = (
            self.source[own.item],
            own.quantity * held[own.item] * is_copied,
            ON_HAND + 0 * own.quantity,
            own.expires,
        )
        shifted = own._replace(due=own.due + self.onward[own.item])
        return Supply.of(*(np.r_[old, new] for old, new in zip(shifted, copies, strict=True)))

    def forecast(self, own: Callable[[Index, Index], Forecast], reach: Array) -> Callable[[Index, Index], Forecast]:
        """With the whole chain's demand for a warehouse, whose order lasts until `reach`."""

        def forecast(items: Index, steps: Index) -> Forecast:
            found = own(items, steps)
            if (places := np.flatnonzero(self.is_warehouse[items])).size:
                ends = reach[items[places], None]
                is_local = (
                    np.minimum(steps + 1, ends) - np.maximum(steps, ends - self.local[items[places], None])
                ).clip(0)
                for part, summed in zip(found, self._summed(own, items[places], steps, is_local), strict=True):
                    part[places] = summed
            return found

        return forecast

    def ranges(self, low: Array, expected: Array, high: Array) -> tuple[Array, Array, Array]:
        """With the whole chain's for a warehouse."""
        total, shared = self.add_up(expected), max(self.correlation, _LASTING_CORRELATION)

        def reach(ends: Array) -> Array:
            gaps = np.abs(ends - expected)
            return np.sqrt(shared * self.add_up(gaps) ** 2 + (1 - shared) * self.add_up(gaps**2))

        chosen = self.is_warehouse[:, None]
        return np.where(chosen, (total - reach(low)).clip(0), low), total, np.where(chosen, total + reach(high), high)

    def _summed(self, own: Callable[[Index, Index], Forecast], rows: Index, steps: Index, is_local: Array) -> Forecast:
        place = np.full(len(self.source) + 1, -1)
        place[rows] = np.arange(len(rows))
        members = np.flatnonzero(place[self.source] >= 0)
        sums, fractional = np.zeros((5, len(rows), len(steps))), np.zeros(len(rows))
        size = max(_FORECASTS_AT_ONCE // len(steps), 1)
        for items in np.split(members, range(size, len(members), size)):
            ahead, correlation, whole = own(items, steps)
            mean, variance = (moment(ahead, whole[:, None]) for moment in (curves.means, curves.variances))
            lasting = variance * correlation.clip(0, 1)[:, None]
            passing = variance - lasting
            for total, part in zip(sums, (mean, passing, np.sqrt(passing), lasting, np.sqrt(lasting)), strict=True):
                np.add.at(total, place[self.source[items]], part)
            np.add.at(fractional, place[self.source[items]], ~whole & mean.any(1))
        mean, passing, passing_std, lasting, lasting_std = sums

        # A store's own level is learnt before its transfers are made, so only the passing errors stop cancelling.
        shared = self.correlation + (1 - self.correlation) * is_local
        passing = shared * passing_std**2 + (1 - shared) * passing
        common = max(self.correlation, _LASTING_CORRELATION)
        lasting = common * lasting_std**2 + (1 - common) * lasting
        # The one correlation between periods that gives their sum its variance.
        between = [np.sqrt(part).sum(1) ** 2 - part.sum(1) for part in (lasting, passing + lasting)]
        whole = fractional == 0
        ahead = parametric.curves(
            mean.ravel().clip(1e-9), (passing + lasting).ravel().clip(1e-12), whole.repeat(len(steps))
        )
        ahead = ahead.reshape(*mean.shape, -1) * (mean > 0)[..., None]
        return Forecast(ahead, between[0].clip(0) / between[1].clip(1e-300), whole)


def _correlation(source: Index, panel: Panel) -> float:
    """From the last year's changes against the same weekday before, which leaves levels and seasons out."""
    lag, rows = panel.frequency.week, np.flatnonzero(source >= 0)
    units = panel.units[rows, -round(panel.frequency.year) - lag :]
    changes = np.nan_to_num(units[:, lag:] - units[:, :-lag])
    if not changes.any():
        return _LASTING_CORRELATION
    squares = (changes**2).sum(1)
    alone, together = np.bincount(source[rows], squares), (group_sums(source[rows], changes) ** 2).sum(1)
    most = np.bincount(source[rows], np.sqrt(squares)) ** 2
    # Each product counts alike.
    excess, room = (((part - alone) / most.clip(1e-300)).sum() for part in (together, most))
    return float(np.clip(excess / room, 0, 1)) if room > 1e-9 else _LASTING_CORRELATION
