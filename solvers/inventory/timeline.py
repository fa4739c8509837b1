"""Cuts the time ahead into steps wherever something arrives or expires, and lays demand and stock on them."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from solvers.inventory.horizon import far_blocks, later_reviews
from solvers.inventory.lead_times import line_arrivals, order_arrivals
from solvers.inventory.part_periods import part_of
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import KEEPS, Shelf
from solvers.inventory.supply import ON_HAND, Supply
from solvers.numeric.elementwise import Array, Index, Mask, Numbers
from solvers.numeric.sequences import evenly_spread

# Ticks are lengthened where a horizon would have more than this many. A lot's far expiry is rounded by this factor.
_MOST_TICKS, _FAR_ROUNDING = 64, 1.04
# Orders that are further apart than the first of these do not cross. Those closer than the second travel as one.
_CROSSING_STDS, _CLOSEST_STDS = 4, 1 / 6
# The first of the evenly spread sequences that cut periods into parts.
_PART_DRAWS = 400
_MOST_LATER_ORDERS = 6


class Timeline:
    """For orders that share their lead time, review period, tick and shelf life. Whatever may differ between paths is
    orders × paths, and has a length of 1 along an axis on which it does not."""

    def __init__(self, paths: Array, far: int, whole: Mask, supply: Supply, rules: Rules) -> None:
        """`paths` are as `draw_paths` gives them."""
        self.whole, self.near, self._count = whole, paths.shape[1] - far_blocks(far), paths.shape[2]
        self.lead, self.review, self.life = (float(part[0]) for part in (rules.lead, rules.review, rules.life))
        tick = min(max(float(rules.tick[0]), self.near / _MOST_TICKS), 1)
        self._tick, self._end = self.review / np.ceil(self.review / tick - 1e-9), self.near + far
        opens, closes, arrivals = self._arrivals(paths, supply, rules)
        expiries = np.where(
            np.isnan(supply.expires)[:, None], arrivals + self.life, self._rounded(supply.expires)[:, None]
        )
        reviews = int(later_reviews(rules.review, rules.life)[0])
        self.waits = self.review * np.unique([*np.linspace(0, reviews - 1, _MOST_LATER_ORDERS).round(), reviews])
        """How long after the next order each of the later ones that are followed comes."""
        later = [closes + wait for wait in self.waits]

        moments: list[Numbers] = [
            np.arange(np.ceil(closes.max())),
            [self._end],
            self.lead + self.review + self.waits,
            self.lead + 2 * self.review + self.waits,
        ]
        if rules.lead_std.any():
            ticks = self.lead + self._tick * np.arange(-np.ceil(self.lead / self._tick), self.near / self._tick + 1)
            ticks = ticks[ticks <= closes.max() + 1e-6].clip(0)
            moments += [
                ticks,
                ticks[ticks >= arrivals.min(initial=opens.min()) - 1e-6] + self.life,
                expiries[:, 0],
                self.lead + self.review + self.waits[:-1] + self.life,
            ]
        else:
            moments += [np.ravel(part) for part in (opens, later, opens + self.life, np.add(later[:-1], self.life))]
            moments += [arrivals.ravel(), expiries.ravel()]
        self.edges = np.unique(np.concatenate(moments).clip(0, self._end).round(6))
        """Step k lasts from edge k to the next."""
        self.demand = self._demand(paths)
        """For each step, orders × paths."""
        self.opens, self.closes = self.step_at(opens), self.step_at(closes)
        """The steps in which the order comes, and the next."""
        self.later = [self.step_at(moment) for moment in later]
        self.later_ends = [self.step_at(moment + self.review) for moment in later]
        """The steps in which each later order comes, and in which its review period is over."""
        self._deliveries = self._by_step(supply, self.step_at(arrivals), self.last_step(expiries), len(paths))

    def step_at(self, moments: Numbers) -> Index:
        """The steps that begin nearest to these."""
        return np.asarray(((self.edges[1:] + self.edges[:-1]) / 2).searchsorted(moments))

    def last_step(self, expiries: Numbers) -> Array:
        """Of sale, for what expires at these moments."""
        return np.where(expiries > self._end + 1e-6, KEEPS, self.step_at(expiries) - 1.0)

    def deliver(self, shelf: Shelf, step: int) -> None:
        """Puts the other stock that comes in this step on the shelf."""
        for last, units in self._deliveries.get(step, ()):
            shelf.receive(units, last)

    def _arrivals(self, paths: Array, supply: Supply, rules: Rules) -> tuple[Array, Array, Array]:
        """Of the order, of the next one, and of each line. An order that is overtaken changes places with the other."""
        lines = supply.due.clip(0)[:, None]
        if not rules.lead_std.any():
            return np.full((1, 1), self.lead), np.full((1, 1), self.lead + self.review), lines
        # Lines that are due together come together.
        coming = supply.due > ON_HAND
        pairs, delivery = np.unique(supply.item[coming] + 1j * supply.due[coming], return_inverse=True)
        items, due = pairs.real.astype(int), pairs.imag
        earlier = np.bincount(items[due <= self.lead], minlength=len(paths))
        places = np.arange(len(items)) - items.searchsorted(items)
        draws = zip(rules.lead_std[items].tolist(), due.tolist(), places.tolist(), strict=True)
        drawn = np.reshape(
            [line_arrivals(self.lead, *each, self._tick, self._count) for each in draws], (-1, self._count)
        )

        spacing, most = self._spacing(paths[:, : self.near], rules), earlier.max()
        later = 2 + int((_CROSSING_STDS * rules.lead_std / spacing).max())
        queue = np.zeros((len(paths), most + later, self._count))
        for order, (std, apart) in enumerate(zip(rules.lead_std.tolist(), spacing.tolist(), strict=True)):
            queue[order, most:] = order_arrivals(self.lead, std, apart, later, self._count)
            queue[order, most + 2 + int(_CROSSING_STDS * std / apart) :] = np.inf
        ahead = np.flatnonzero(due <= self.lead)
        slots = items[ahead], (most - earlier[items] + places)[ahead]
        queue[slots] = drawn[ahead]
        queue.sort(axis=1)
        drawn[ahead], opens = queue[slots], queue[:, most]
        # Where most reviews order nothing, the choice is between this delivery and the same one a review later.
        share = (self.review / spacing)[:, None]
        closes = opens + (1 - share) * self.review + share**2 * (queue[:, most + 1] - opens)
        lines = lines.repeat(self._count, 1)
        lines[coming] = self._on_ticks(drawn)[delivery]
        last = max(self._on_ticks(np.array(self.near - self._tick / 2)).item(), self.lead + self.review)
        return np.minimum(self._on_ticks(opens), last - self._tick), np.minimum(self._on_ticks(closes), last), lines

    def _spacing(self, paths: Array, rules: Rules) -> Array:
        """The usual time between orders: a review period, or what a pack lasts, or the time between sales."""
        batch = np.maximum(rules.pack, rules.least) / np.maximum(paths.mean((1, 2)), 1e-9)
        spacing = np.maximum(batch, 1 / np.maximum((paths > 0).mean((1, 2)), 1e-9))
        reviews = (np.maximum(spacing, _CLOSEST_STDS * rules.lead_std) / self.review).clip(1, 1e3)
        # In half-octaves, so that items share their draws.
        return np.asarray(self.review * 2 ** (np.rint(2 * np.log2(reviews)) / 2))

    def _on_ticks(self, moments: Array) -> Array:
        return np.asarray((self.lead + self._tick * np.rint((moments - self.lead) / self._tick)).clip(0))

    def _rounded(self, expiries: Array) -> Array:
        beyond = np.where(np.isfinite(expiries), expiries, 0).clip(self.near) / self.near
        far = np.minimum(self.near * _FAR_ROUNDING ** np.rint(np.log(beyond) / np.log(_FAR_ROUNDING)), self._end)
        return np.where((beyond > 1) & (expiries <= self._end), far, expiries)

    def _demand(self, paths: Array) -> list[Array]:
        totals = np.zeros((paths.shape[1] + 1, len(paths), self._count))
        np.cumsum(paths.swapaxes(0, 1), axis=0, out=totals[1:])

        def until(place: float) -> Array:
            if not (share := place % 1):
                return np.asarray(totals[int(place)])
            draws = evenly_spread(self._count, 2, _PART_DRAWS + 2 * int(place))
            return np.asarray(totals[int(place)] + part_of(paths[:, int(place)], self.whole, share, draws))

        places = np.interp(self.edges, [0, self.near, self._end], [0, self.near, paths.shape[1]]).round(9)
        sums = [until(place) for place in places.tolist()]
        return [np.maximum(after - before, 0) for before, after in pairwise(sums)]

    def _by_step(self, supply: Supply, steps: Index, lasts: Array, orders: int) -> dict[int, list[tuple[float, Array]]]:
        """For each step, what comes in it by its last step of sale. What expires on its way never comes."""
        size, width = len(self.edges), steps.shape[1]
        lasts = np.broadcast_to(lasts.clip(-1, size), steps.shape).astype(int)
        kinds = steps * (size + 2) + lasts + 1
        used = np.flatnonzero(np.bincount(kinds.ravel()))
        cells = (used.searchsorted(kinds) * orders + supply.item[:, None]) * width + np.arange(width)
        units = np.bincount(cells.ravel(), supply.quantity.repeat(width), len(used) * orders * width)
        found: dict[int, list[tuple[float, Numbers]]] = defaultdict(list)
        for kind, part in zip(used.tolist(), units.reshape(-1, orders, width), strict=True):
            step, last = kind // (size + 2), kind % (size + 2) - 1
            if last >= step:
                found[step].append((KEEPS if last == size else last, part))
        return found


def factor(weights: Numbers) -> Numbers:
    """Weights for the paths in their cheapest form: None if all are 0, and a float if all are alike."""
    if (least := weights.min()) < weights.max():
        return weights.astype(float)
    return float(least) or None
