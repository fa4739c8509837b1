"""Orders of goods that expire, by marginal analysis on a rollout of the shelf (Bertsekas, Tsitsiklis and Wu 1997).

The question for each further pack is whether it should come now or with the next order. Two shelves meet the same
demand, one with the pack and one without, and the later orders fill both up to the level that it would make. The pack

    saves  underage·(sales that it gains before the next order) − overage·(its stock until then)
           − waste_cost·(what the first shelf throws away more, until all those orders are gone).

A unit that expires after the next order has come must be bought again, and may expire again. With a share W of all
that is ordered thrown away, it counts 1 / (1 − W) times. That is exact for a slow seller's single unit.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.inventory.cover import ROUNDING, Cover, Outcome, smallest
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import KEEPS, Shelf
from solvers.inventory.timeline import Timeline
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.numeric.sequences import evenly_spread

_CHOICE_DRAWS = 700
# Orders are compared in steps of this share of the standard deviation of demand, or of a pack if that is more.
_COST_STEP, _SERVICE_STEP = 0.08, 0.005
_STEADIEST = 0.005


class Served(NamedTuple):
    """On each path, in the steps that the order must last."""

    lost: Array
    lost_in_life: Array
    """Before the order expired."""
    leftover: Array


class Rollout(NamedTuple):
    """Averages from the order's arrival on."""

    lost: Array
    held: Array
    """These two are for as long as the order or the later ones decide them."""
    waste: Array
    late_waste: Array
    """What is thrown away before the next order comes, and after."""
    own_waste: Array
    """Until the order has expired."""
    received: Array


class Perishable(Cover):
    def __init__(self, line: Timeline, rules: Rules) -> None:
        self._line, shape = line, line.demand[0].shape
        self._newest = _newest(line, rules.newest_first[:, None])
        self._lasts = line.last_step(line.edges + line.life).tolist()
        self._expires = np.array(self._lasts)[line.opens]
        self._first, self._batch = int(line.opens.min()), np.where(rules.pack > 0, rules.pack, line.whole)
        steps = range(self._first, len(line.demand))
        self._opening = {step: _where(line.opens == step) for step in steps}
        self._covering = {step: _where((line.opens <= step) & (step < line.closes)) for step in steps}
        self._reordering = {
            step: [(k, comes) for k, at in enumerate(line.later) if (comes := _where(at == step)) is not None]
            for step in steps
        }
        self._weights = {step: self._weight(step) for step in steps}

        self._shelf, self._early_waste = Shelf(), np.zeros(len(line.whole))
        for step in range(self._first):
            line.deliver(self._shelf, step)
            self._shelf.sell(line.demand[step], self._newest[step])
            self._early_waste += _mean(self._shelf.discard(step) + np.zeros(shape))
        shelf = self._shelf.copy()
        self._found, demand, in_life = np.zeros((3, *shape))
        for step in range(self._first, line.closes.max()):
            line.deliver(shelf, step)
            self._found += shelf.stock * (line.opens == step)
            shelf.sell(line.demand[step], self._newest[step])
            shelf.discard(step)
            covered = line.demand[step] * ((line.opens <= step) & (step < line.closes))
            demand += covered
            in_life += covered * (step <= self._expires)
        self.demand, self.expected_demand = np.sort(demand), demand.mean(1)
        self._life_demand, self._most = in_life.mean(1), in_life.max(1)
        self._spread = np.maximum(in_life.std(1), _STEADIEST * self._life_demand)
        self._windows = np.maximum(np.broadcast_to(line.closes > line.opens, shape).sum(1), 1)
        self._fuzz = 1e-9 * self._most + 1e-13 * self._found.max(1)
        self._later_demand = _later_demand(line, self.expected_demand)

    def in_stock(self, quantity: Array) -> Array:
        return self._share_served(self._serve(quantity).lost)

    def outcome(self, quantity: Array) -> Outcome:
        served, waste = self._serve(quantity), self._roll_out(quantity[None], self._batch).own_waste[0]
        return Outcome(
            served.lost.mean(1), served.leftover.mean(1), self._share_served(served.lost), self._early_waste + waste
        )

    def saving(self, less: Array, more: Array, rules: Rules) -> Array:
        # Where the choice is between no order and the least one, the later orders are of that size too.
        batch = np.where((less == 0) & (more <= rules.least + rules.pack), more, self._batch)
        both = self._roll_out(np.array([less, more]), batch)
        extra = Rollout._make(part[1] - part[0] for part in both)
        share = (both.late_waste[0] / np.maximum(both.received[0], 1e-300)).clip(0, 1 - 1e-9)
        # Nobody pays more to replace a unit than its sale is worth.
        replacing = np.minimum(rules.waste_cost * share / (1 - share), rules.underage)
        cost = rules.underage * (extra.lost + self._fuzz) + rules.overage * extra.held + rules.waste_cost * extra.waste
        return np.asarray(
            -cost - (rules.waste_cost + replacing) * np.exp(rules.log_lead_factor) * np.maximum(extra.late_waste, 0)
        )

    def _for_service(self, rules: Rules, pack: Array) -> Array:
        """No order can serve the time after it has expired, so the target is for the time before."""

        def keeps(quantity: Array) -> Mask:
            lost = self._serve(quantity).lost_in_life
            fills = lost.mean(1) <= (1 - rules.level) * self._life_demand + self._fuzz
            return np.where(rules.by_fill_rate, fills, self._share_served(lost) >= rules.level - ROUNDING)

        return smallest(keeps, self._most * (rules.level > 0), np.where(pack > 0, pack, _SERVICE_STEP * self._spread))

    def _cheapest(self, rules: Rules, pack: Array) -> Array:
        unit, step = np.where(pack > 0, pack, 1), _COST_STEP * self._spread
        step = np.where(pack > 0, np.maximum(np.floor(step / unit), 1) * unit, step)
        return smallest(lambda quantity: self.saving(quantity, quantity + step, rules) <= 0, self._most, step)

    def _share_served(self, lost: Array) -> Array:
        return np.asarray(1 - (lost > self._fuzz[:, None]).sum(1) / self._windows)

    def _weight(self, step: int) -> Numbers:
        """How often a step's lost sales and stock count. Where the later orders that are followed skip some reviews,
        the review period after each stands for those too."""
        line = self._line
        spans = zip(line.later, line.later_ends, np.diff(line.waits) / line.review, strict=False)
        later = sum(((first <= step) & (step < stop)) * reviews for first, stop, reviews in spans)
        weight = np.where(step < line.closes, 1.0, later * (step <= self._expires))
        return None if not weight.any() else weight

    def _open(self, shelf: Shelf, step: int, quantities: Array) -> None:
        self._line.deliver(shelf, step)
        if (comes := self._opening[step]) is not None:
            shelf.receive(comes * quantities[..., None], self._lasts[step])

    def _serve(self, quantity: Array) -> Served:
        line, shelf = self._line, self._shelf.copy()
        lost, lost_in_life, leftover = served = np.zeros((3, *self._found.shape))
        for step in range(self._first, line.closes.max()):
            self._open(shelf, step, quantity)
            short = shelf.sell(line.demand[step], self._newest[step])
            shelf.discard(step)
            if (inside := self._covering[step]) is not None:
                lost += inside * short
                lost_in_life += short * (inside * (step <= self._expires))
            np.copyto(leftover, shelf.stock, where=line.closes == step + 1)
        return Served._make(served)

    def _roll_out(self, quantities: Array, batch: Array) -> Rollout:
        """Of several quantities for each order. The later orders come in multiples of `batch`, and fill each shelf as
        the first of those quantities does now."""
        line, shelf = self._line, self._shelf.copy()
        lost, held, waste, late_waste, own_waste, received = totals = np.zeros((6, *quantities.shape))
        levels = self._levels(quantities[0])
        size, has_batch = np.where(batch > 0, batch, 1)[:, None], batch[:, None] > 0
        received += quantities + self._found.mean(1)
        for step in range(self._first, len(line.demand)):
            self._open(shelf, step, quantities)
            for order, comes in self._reordering[step]:
                wanted = np.maximum(levels[order] - shelf.stock, 0)
                batches = np.ceil(wanted / size) * size
                top_up = batches if has_batch.all() else np.where(has_batch, batches, wanted)
                # The last one only keeps those who take the freshest away from the others, so its waste is left out.
                is_last = order == len(levels) - 1
                shelf.receive(top_up := comes * top_up, KEEPS if is_last else self._lasts[step])
                received += _mean(top_up) * (not is_last)
            short, thrown = shelf.sell(line.demand[step], self._newest[step]), shelf.discard(step)
            if (counted := self._weights[step]) is not None:
                lost += _mean(short, counted)
                held += _mean(shelf.stock, counted) * (line.edges[step + 1] - line.edges[step])
            if np.ndim(thrown):
                total, late = _mean(thrown), _mean(thrown, _where(step >= line.closes))
                waste += total - late
                late_waste += late
                own_waste += _mean(thrown, _where(step <= self._expires))
        return Rollout._make(totals)

    def _levels(self, quantity: Array) -> list[Array]:
        """What each later order fills the shelf up to. The safety stock goes with the root of the mean."""
        safety = self._found + (quantity - self.expected_demand)[:, None]
        return [mean + safety * np.sqrt(ratio) - 0.5 * self._line.whole[:, None] for mean, ratio in self._later_demand]


def _mean(values: Array, chosen: Numbers = 1.0) -> Numbers:
    """Over the paths, of which only the `chosen` count."""
    if chosen is None:
        return 0.0
    if np.size(chosen) == 1:
        return values.sum(-1) * (np.sum(chosen) / values.shape[-1])
    return (values * chosen).mean(-1)


def _where(chosen: Mask) -> Numbers:
    """None if no path is chosen, and otherwise a factor that picks those that are."""
    return None if not chosen.any() else 1.0 if chosen.all() else chosen


def _newest(line: Timeline, share: Array) -> list[Array | None]:
    """The part of each step's demand that takes the freshest units. Each whole unit is one customer's choice."""
    if not share.any():
        return [None] * len(line.demand)
    found: list[Array | None] = []
    for step, demand in enumerate(line.demand):
        newest = share * demand
        if line.whole.any():
            score, rounding = evenly_spread(demand.shape[1], 2, _CHOICE_DRAWS + 2 * step)
            # Rounding at random supplies the variance of the first customer.
            drawn = newest + np.sqrt(share * (1 - share) * (demand - 1).clip(0)) * special.ndtri(score) + rounding
            newest = np.where(line.whole[:, None], np.floor(drawn).clip(0, demand), newest)
        found.append(newest)
    return found


def _later_demand(line: Timeline, own: Array) -> list[tuple[Array, Array]]:
    """The mean demand that each later order is for, and its rate against this one's. A quiet spell, such as a closed
    day, counts as the one after it."""
    totals = np.cumsum([0 * own, *(demand.mean(1) for demand in line.demand)], axis=0)
    waits = np.append(line.waits, line.waits[-1] + line.review * np.array([1, 2]))
    steps = line.step_at(line.lead + line.review + waits)
    lengths, usual = np.diff(line.edges[steps])[:, None], own / line.review
    rates = np.where(lengths > 0, np.diff(totals[steps], axis=0) / lengths.clip(1e-9), usual)
    rates = np.maximum(rates[:-1], np.minimum(usual, rates[1:]))
    ratios = np.divide(rates, usual, out=np.ones_like(rates), where=usual > 0)
    return list(zip((rates * np.diff(waits)[:-1, None])[..., None], ratios[..., None], strict=True))
