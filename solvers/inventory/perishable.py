"""Orders of goods that expire, by marginal analysis on a rollout of the shelf (Bertsekas, Tsitsiklis and Wu 1997).

Two shelves meet the same demand, one with a further pack in today's order and one without. Later orders fill both up
to where the second stands when today's comes, for as long as today's can be sold. The pack

    saves  underage·(the sales that it gains) − overage·(the stock that it adds) − waste_cost·(the waste that it adds),

where the waste is counted until all those orders are gone. A unit that expires after the next order has come must be
bought again, and may expire again. With a share W of all stock thrown away, it counts 1 / (1 − W) times.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.inventory.cover import ROUNDING, Cover, Outcome, smallest
from solvers.inventory.later_orders import LaterOrders
from solvers.inventory.needs import Needs
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import KEEPS, Shelf
from solvers.inventory.timeline import Timeline, factor
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.numeric.sequences import evenly_spread

# The first of the evenly spread sequences that decide which customers take the freshest unit.
_CHOICE_DRAWS = 700
# Orders are compared in steps of these shares of the standard deviation of demand, or of a pack if that is more.
_COST_STEP, _SERVICE_STEP = 0.08, 0.005
# Demand counts as varying by at least this share of its mean, so that those steps are never zero.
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
    """These two are for as long as the order can be sold."""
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
        self._first, self._batch = int(line.opens.min()), np.where(rules.pack > 0, rules.pack, line.whole)
        expires, steps = np.array(self._lasts)[line.opens], range(self._first, len(line.demand))
        self._opening = {step: factor(line.opens == step) for step in steps}
        self._covering = {step: factor((line.opens <= step) & (step < line.closes)) for step in steps}
        self._in_life = {step: factor(step <= expires) for step in steps}
        self._after = {step: factor(step >= line.closes) for step in steps}

        self._shelf, self._early_waste = Shelf(), np.zeros(shape[0])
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
            in_life += covered * (step <= expires)
        self.demand, self.expected_demand = np.sort(demand), demand.mean(1)
        self._life_demand, self._most = in_life.mean(1), in_life.max(1)
        self._spread = np.maximum(in_life.std(1), _STEADIEST * self._life_demand)
        self.windows = np.maximum(np.broadcast_to(line.closes > line.opens, shape).sum(1), 1)
        self._fuzz = 1e-9 * self._most + 1e-13 * self._found.max(1)
        self._later = LaterOrders(line, self.expected_demand, expires)

    def in_stock(self, quantity: Array) -> Array:
        return self._share_served(self._serve(quantity).lost)

    def outcome(self, quantity: Array) -> Outcome:
        (lost, _, leftover), rollout = self._serve(quantity), self._roll_out(quantity[None], self._batch)
        waste = self._early_waste + rollout.own_waste[0]
        return Outcome(lost.mean(1), leftover.mean(1), self._share_served(lost), np.where(waste > self._fuzz, waste, 0))

    def saving(self, less: Array, more: Array, rules: Rules) -> Array:
        # Where the choice is between no order and the least one, the later orders are of that size too.
        batch = np.where((less == 0) & (more <= rules.least + rules.pack), more, self._batch)
        both = self._roll_out(np.array([less, more]), batch)
        extra = Rollout._make(part[1] - part[0] for part in both)
        share = (both.late_waste[0] / np.maximum(both.received[0], 1e-300)).clip(0, 1 - 1e-9)
        # Nobody pays more to replace a unit than its sale is worth.
        replacing = np.minimum(rules.waste_cost * share / (1 - share), rules.underage)
        late_cost = (rules.waste_cost + replacing) * np.exp(rules.log_lead_factor) * np.maximum(extra.late_waste, 0)
        cost = rules.overage * extra.held + rules.waste_cost * extra.waste + late_cost
        return np.asarray(-rules.underage * (extra.lost + self._fuzz) - cost)

    def need(self) -> Array:
        return np.sort(self._serve(np.zeros(len(self._found))).lost)

    def order_up_to(self, rules: Rules, whole: Mask) -> Array:
        """As if nothing expired before it is sold, with the waste as a further cost of a leftover."""
        line = self._line
        ends = np.minimum(line.closes, np.array(self._lasts)[line.opens] + 1)
        totals = np.sum([line.demand[step] * (step < ends) for step in range(line.closes.max())], axis=0)
        bare = Needs(totals[:, None], np.zeros((len(totals), 1)), 0)
        bare.expected_demand = self._life_demand
        ratio = rules.critical_ratio(rules.review)
        return bare._unlimited(rules._replace(underage=ratio, overage=1 - ratio), whole)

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
        return np.asarray(1 - (lost > self._fuzz[:, None]).sum(1) / self.windows)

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
                if (in_life := self._in_life[step]) is not None:
                    lost_in_life += inside * in_life * short
            np.copyto(leftover, shelf.stock, where=line.closes == step + 1)
        return Served._make(served)

    def _roll_out(self, quantities: Array, batch: Array) -> Rollout:
        """Of several quantities for each order. The later orders come in multiples of `batch`, and fill each shelf as
        the first of those quantities does now."""
        line, shelf, level = self._line, self._shelf.copy(), self._found + quantities[0, :, None]
        lost, held, waste, late_waste, own_waste, received = totals = np.zeros((6, *quantities.shape))
        received += quantities + self._found.mean(1)
        for step in range(self._first, len(line.demand)):
            self._open(shelf, step, quantities)
            for units, is_counted in self._later.at(step, level, shelf, batch[:, None]):
                shelf.receive(units, self._lasts[step] if is_counted else KEEPS)
                received += _mean(units) if is_counted else 0
            short, thrown = shelf.sell(line.demand[step], self._newest[step]), shelf.discard(step)
            if (weight := self._later.weights[step]) is not None:
                lost += _mean(short, weight)
                held += _mean(shelf.stock, weight) * (line.edges[step + 1] - line.edges[step])
            if np.ndim(thrown):
                late = _mean(thrown, self._after[step])
                waste += _mean(thrown) - late
                late_waste += late
                own_waste += _mean(thrown, self._in_life[step])
        return Rollout._make(totals)


def _mean(values: Array, weights: Numbers = 1.0) -> Numbers:
    """Over the paths, with a weight as `factor` gives it."""
    if weights is None:
        return 0.0
    return (values.sum(-1) * weights if isinstance(weights, float) else np.vecdot(values, weights)) / values.shape[-1]


def _newest(line: Timeline, share: Array) -> list[Array | None]:
    """The part of each step's demand that takes the freshest units. Each whole unit is one customer's choice."""
    if not share.any():
        return [None] * len(line.demand)
    found: list[Array | None] = []
    for step, demand in enumerate(line.demand):
        score, rounding = evenly_spread(demand.shape[1], 2, _CHOICE_DRAWS + 2 * step)
        # Rounding at random supplies the variance of the first customer.
        drawn = share * demand + np.sqrt(share * (1 - share) * (demand - 1).clip(0)) * special.ndtri(score) + rounding
        found.append(np.where(line.whole[:, None], np.floor(drawn).clip(0, demand), share * demand))
    return found
