"""The long-run figures of many rules, from the same seeded draws run through the shelf.

Many independent runs go side by side. Each is counted from one order to another, after a warm-up, so that it holds
whole cycles. A figure is its total over their time, corrected by how far their demand was from its known mean (the
regenerative method with a control variate: Asmussen and Glynn 2007). The spread among the runs gives its error.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.inventory.lead_times import lead_time_at
from solvers.inventory.shelf import KEEPS, Shelf
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.problems.reorder.idle import SalesLoop
from solvers.problems.reorder.terms import Figures, Rule, Terms

_STOCK, _UNMET, _BACKLOG, _STOCKOUTS, _WASTE, _ORDERS, _DEMAND, _TIME = range(8)
_FEWEST_RUNS = 48
# Arrays of this many numbers stay in the processor's cache.
_RUNS_AT_ONCE = 8192
# A run is counted for this many times as long as a shelf remembers, and for no fewer periods than the second.
_MEMORIES_COUNTED, _SHORTEST_COUNT = 4, 120
# Skipping costs about as much as this many periods.
_WORTH_SKIPPING = 8
_LATEST = 0.999


class Span(NamedTuple):
    """How each run goes, in periods that are simulated one by one."""

    warm_up: int
    counted: int
    skips: bool

    @classmethod
    def of(cls, terms: Terms, batch: float) -> Self:
        """For rules that order about `batch` units at a time."""
        demand = terms.demand
        lead = float(lead_time_at(terms.lead, terms.lead_std, _LATEST)) if terms.lead_std else terms.lead
        cycle = max(max(batch, terms.pack) / demand.mean, 1 / demand.sale_chance)
        skips = terms.life == KEEPS and cycle > lead + _WORTH_SKIPPING * terms.review
        # A lot that expires starts a new cycle, and so does its last sale.
        ageing = 0 if terms.life == KEEPS else terms.life
        memory = lead + terms.review + (0 if skips else ageing or cycle)
        return cls(
            math.ceil(2 * memory + lead) + 16, max(math.ceil(_MEMORIES_COUNTED * memory), _SHORTEST_COUNT), skips
        )

    def longer(self, times: int) -> Self:
        return self._replace(warm_up=times * self.warm_up, counted=times * self.counted)


class Runs(NamedTuple):
    """Totals as halves of the count × figures × rules × runs."""

    totals: Array
    mean_demand: float

    def joined(self, other: Self) -> Self:
        return self._replace(totals=np.concatenate([self.totals, other.totals], axis=-1))

    def estimate(self) -> tuple[Figures, Figures]:
        """Each rule's figures, and each run's part in their errors. Those parts add up as independent errors do."""
        return self._estimate(self.totals.sum(0))

    def drift(self) -> tuple[Figures, Figures]:
        """The same for the change from the first half of the count to the second."""
        early, late = map(self._estimate, self.totals)
        change, errors = (Figures._make(np.subtract(*pair)) for pair in zip(late, early, strict=True))
        return change, errors

    @property
    def periods(self) -> Array:
        return np.asarray(self.totals[:, _TIME].sum((0, 2)))

    def _estimate(self, totals: Array) -> tuple[Figures, Figures]:
        time = totals[_TIME].sum(-1, keepdims=True).clip(1)
        rates = totals[:_TIME].sum(-1, keepdims=True) / time
        residuals = totals[:_TIME] - rates * totals[_TIME]
        control, variance = residuals[_DEMAND], (residuals[_DEMAND] ** 2).sum(-1, keepdims=True)
        # Demand that never varies leaves only rounding to regress on.
        varies = variance > 1e-18 * (totals[_DEMAND] ** 2).sum(-1, keepdims=True)
        slopes = (residuals * control).sum(-1, keepdims=True) * varies / np.where(varies, variance, 1)
        figures = (rates - slopes * (rates[_DEMAND] - self.mean_demand))[..., 0].clip(0)
        return Figures._make(figures[:_DEMAND]), Figures._make(((residuals - slopes * control) / time)[:_DEMAND])


class Simulation:
    """About `periods` periods of draws, which every rule meets alike."""

    def __init__(self, terms: Terms, span: Span, periods: int, seed: tuple[int, ...]) -> None:
        self.terms, self.span, random = terms, span, np.random.default_rng(seed)
        self._runs = min(max(periods // span.counted, _FEWEST_RUNS), _RUNS_AT_ONCE)
        # A run that needs more to end its last cycle goes on with the draws of its warm-up.
        shape = (span.warm_up + span.counted, self._runs)
        self._demand = terms.demand.draw(random, math.prod(shape)).reshape(shape)
        self._newest = terms.demand.draw_newest(random, self._demand, terms.newest_first)
        reviews = (shape[0] // terms.review + 1, self._runs)
        self._leads = None
        if terms.lead_std:
            levels = (np.arange(math.prod(reviews)) + 0.5) / math.prod(reviews)
            leads = np.rint(lead_time_at(terms.lead, terms.lead_std, levels)).astype(int)
            self._leads = random.permutation(leads.clip(max=shape[0])).reshape(reviews)
        self._loop = SalesLoop(terms.demand, random) if span.skips else None
        if self._loop:
            self._starts = self._loop.starts(random, math.prod(reviews)).reshape(reviews)
        self.work = 0
        """The periods simulated so far, over all rules and runs."""

    def run(self, rules: Rule) -> Runs:
        columns, size = np.array(np.broadcast_arrays(*rules), float).reshape(3, -1, 1), _RUNS_AT_ONCE // self._runs
        parts = [self._run(Rule._make(columns[:, first : first + size])) for first in range(0, len(columns[0]), size)]
        return Runs(np.concatenate(parts, axis=2), self.terms.demand.mean)

    def _run(self, rule: Rule) -> Array:
        terms, shape = self.terms, (len(rule.cap), self._runs)
        shelf, on_order, totals = Shelf(backorders=terms.backorders), np.zeros(shape), np.zeros((_TIME + 1, *shape))
        # The first stock stands in for the orders that would be on their way, and so lasts as long as they would.
        shelf.receive(self._first_stock(rule) + on_order, terms.lead + terms.life - 1)
        pipeline = np.zeros((1 + (terms.lead if self._leads is None else self._leads.max()), *shape))
        cycles, runs = _WholeCycles(self.span, totals), np.arange(self._runs)
        stock, unmet, backlog, stockouts, waste, orders, demanded, time = totals
        for period in range(3 * len(self._demand)):
            (review, phase), row = divmod(period, terms.review), period % len(self._demand)
            if not phase:
                order = rule.order(shelf.stock + on_order, terms)
                if cycles.are_done(period, is_placed := order > 0):
                    break
                orders += is_placed
                on_order += order
                if self._leads is None:
                    pipeline[(period + terms.lead) % len(pipeline)] = order
                else:
                    pipeline[(period + self._leads[review % len(self._leads)]) % len(pipeline), :, runs] += order.T
            if self._leads is not None or (period - terms.lead) % terms.review == 0:
                arriving = pipeline[period % len(pipeline)]
                shelf.receive(arriving, max(period, terms.lead) + terms.life - 1)
                on_order -= arriving
                arriving[:] = 0
            demand = self._demand[row]
            if self._loop:
                if not phase:
                    sale_phase, last_sale = self._skip(rule, shelf, on_order < terms.fuzz, totals, review)
                demand = np.where(phase > sale_phase, demand, last_sale * (phase == sale_phase))
            short = shelf.sell(demand, None if self._newest is None else self._newest[row])
            thrown = shelf.discard(period)
            if period < self.span.warm_up:
                continue
            if terms.life != KEEPS:
                waste += thrown
            if terms.backorders:
                stock += (held := np.maximum(shelf.stock, 0))
                backlog += (waiting := held - shelf.stock)
            else:
                stock += shelf.stock
            unmet += short
            stockouts += (waiting if terms.backorders else short) > terms.fuzz
            demanded += demand
            time += 1
        self.work += period * max(on_order.size, _RUNS_AT_ONCE // 3)
        return cycles.halves()

    def _first_stock(self, rule: Rule) -> Array:
        """A cap below demand would take long to work off a shelf that began full."""
        terms = self.terms
        flow = rule.cap * (terms.lead // terms.review + 1)
        return np.asarray(np.minimum(rule.order_up_to, np.where(rule.cap < terms.review_demand, flow, np.inf)))

    def _skip(self, rule: Rule, shelf: Shelf, is_idle: Mask, totals: Array, review: int) -> tuple[Numbers, Numbers]:
        """Takes the idle runs on to the review period with the sale that brings the stock to zero or to the reorder
        point. Gives the period of that sale within it, which is −1 for the other runs, and its size."""
        terms, stock = self.terms, shelf.stock
        assert self._loop
        rules, runs = idle = np.nonzero(is_idle & (stock >= rule.reorder_point - terms.fuzz))
        before, point = stock[idle], rule.reorder_point[rules, 0]
        is_out = before < -terms.fuzz
        amounts = np.maximum(before - np.where(is_out, point, np.maximum(point, 0)) - terms.fuzz, terms.fuzz)
        wait = self._loop.wait(self._starts[review % len(self._starts), runs], amounts)
        phase = wait.periods % terms.review
        # The periods of this review before the sale are still simulated, with the stock already at its level then.
        area = wait.periods * before - wait.units * (wait.periods + 1) / 2 - phase * (before - wait.units)
        skipped = wait.periods - phase
        totals[_STOCK][idle] += area * ~is_out
        totals[_DEMAND][idle] += wait.units
        totals[_TIME][idle] += skipped
        if terms.backorders:
            totals[_BACKLOG][idle] -= area * is_out
            totals[_UNMET][idle] += wait.units * is_out
            totals[_STOCKOUTS][idle] += skipped * is_out
        taken, sale_phase, last_sale = np.zeros(stock.shape), np.full(stock.shape, -1.0), np.zeros(stock.shape)
        taken[idle], sale_phase[idle], last_sale[idle] = wait.units, phase, wait.last_sale
        shelf.sell(taken)
        return sale_phase, last_sale


class _WholeCycles:
    """Reads each run's totals at its first order after the warm-up, after half of the count and after all of it."""

    def __init__(self, span: Span, totals: Array) -> None:
        self._gates = [span.warm_up + span.counted * half // 2 for half in range(3)]
        self._totals, self._readings = totals, np.zeros((3, *totals.shape))
        self._unread = {gate: np.ones(totals.shape[1:], bool) for gate in range(3)}

    def are_done(self, period: int, is_placed: Mask) -> bool:
        for gate in [gate for gate in self._unread if period >= self._gates[gate]]:
            self._read(gate, is_placed & self._unread[gate])
        return not self._unread

    def halves(self) -> Array:
        for gate in list(self._unread):
            self._read(gate, self._unread[gate].copy())
        return np.asarray(np.diff(self._readings, axis=0))

    def _read(self, gate: int, chosen: Mask) -> None:
        rules, runs = np.nonzero(chosen)
        self._readings[gate][:, rules, runs] = self._totals[:, rules, runs]
        self._unread[gate][rules, runs] = False
        if not self._unread[gate].any():
            del self._unread[gate]
