"""The search for the best rule where no formula gives it.

A rule has a shape, which is its gap S − s and its cap, and a level S. Cost is flat in the shape and steep in the level,
so every shape that is tried gets its own best level, by a compass search (Kolda, Lewis and Torczon 2003). The shapes
start from the economic order quantity and the normal safety stock, and are refined in the same way.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from solvers.inventory.shelf import KEEPS
from solvers.numeric.elementwise import Array
from solvers.problems.reorder.terms import Rule, Terms

Judge = Callable[[Rule], tuple[Array, Array]]
"""For many rules, how far each falls short of the service target, and its cost."""

_BATCH_FACTORS = (0.5, 0.7, 1, 1.4)
# Caps are first tried this many standard deviations of a review period's demand above the usual order.
_CAP_SCORES = (-0.4, 0, 0.4, 1, 2)
# A cap is one more number to type in, so it must save this share of the cost.
_CAP_SAVING = 0.001
# A level is settled once a step either way changes the cost by less than this share.
_FLAT = 5e-4
# A level is first moved by half a standard deviation of demand, or by this share of a batch if that is more.
_BATCH_STRIDE = 0.03
_MOST_STEPS, _MOST_MOVES = 80, 20


class Shape(NamedTuple):
    gap: float
    cap: float


class Found(NamedTuple):
    """Sorts from the best to the worst."""

    shortfall: float
    cost: float
    level: float
    shape: Shape

    def beats(self, other: Self, share: float) -> bool:
        """By coming clearly nearer to the target, or by keeping it for this share less."""
        if other.shortfall:
            return self.shortfall < other.shortfall * (1 - 1e-3)
        return not self.shortfall and self.cost < other.cost * (1 - share)

    @property
    def rule(self) -> Rule:
        return Rule(self.level - self.shape.gap, self.level, self.shape.cap)


@dataclass
class _Walk:
    shape: Shape
    level: float
    step: float
    has_moved: bool = False


def economic_batch(terms: Terms) -> float:
    """The economic order quantity, or what sells in a unit's life if that is less."""
    holding = terms.overage * terms.underage / (terms.overage + terms.underage) if terms.underage else terms.overage
    holding = holding if terms.backorders else terms.overage
    batch = math.sqrt(2 * terms.order_cost * terms.demand.mean / holding) if holding else math.inf
    return min(batch, terms.demand.mean * terms.life, terms.most) if terms.order_cost else 0.0


def first_guess(terms: Terms, level: float, batch: float) -> Rule:
    """For orders of about `batch` units and a service `level`, which may be 0."""
    gap = _gap_for(terms, batch)
    cycle = max(batch / terms.demand.mean, terms.review)
    overage = terms.overage * (1 if terms.backorders else cycle) + terms.waste_cost * min(cycle / terms.life, 1) ** 2
    ratio = terms.underage / (terms.underage + overage) if terms.underage else 0
    safety = special.ndtri(np.clip(max(ratio, level), 0.05, 0.9999)) * terms.std_over(terms.review)
    undershoot = min(gap, terms.review_demand / 2)
    point = terms.demand.mean * (terms.lead + terms.review) - undershoot + safety
    if terms.backorders:
        point -= (1 - max(ratio, level)) * max(gap - undershoot, terms.review_demand - terms.demand.mean)
    top = max(_on_grid(point + gap, terms.grid), _lowest_level(terms, gap))
    return Rule(top - gap, top, terms.most)


class Search:
    def __init__(
        self, terms: Terms, judge: Judge, has_time: Callable[[], bool] = lambda: True, flat: float = _FLAT
    ) -> None:
        self._terms, self._judge, self._has_time, self._flat = terms, judge, has_time, flat
        self._seen: dict[tuple[Shape, float], Found] = {}
        self._shapes: dict[Shape, Found] = {}
        self._stride = max(float(terms.std_over(terms.review)) / 2, terms.grid)
        self.is_settled = True

    def best(self, level: float, *, with_caps: bool) -> Found:
        """`level` is the service target, if any."""
        terms, batch = self._terms, economic_batch(self._terms)
        batches = {0.0, *(factor * batch for factor in _BATCH_FACTORS)}
        if batch > 8 * terms.review_demand and terms.life == KEEPS:
            batches.remove(0)
        self._stride = max(self._stride, _BATCH_STRIDE * max(batch, terms.review_demand - terms.demand.mean))
        self.tune((first_guess(terms, level, each) for each in sorted(batches)), self._stride)
        gap_step = 0.2 * batch
        uncapped = self._refine(min(self._shapes.values()), gap_step, 0)
        if not with_caps:
            return uncapped
        spread = float(terms.std_over(terms.review)) / math.sqrt(terms.lead / terms.review + 1)
        usual = max(uncapped.shape.gap + terms.review_demand / 2, terms.review_demand)
        caps = {self._cap(usual + score * spread) for score in _CAP_SCORES}
        self.tune((uncapped.rule._replace(cap=cap) for cap in sorted(caps)), self._stride)
        capped = self._refine(min(self._shapes.values()), gap_step / 2, 0.2 * spread)
        return capped if capped.beats(uncapped, _CAP_SAVING) else uncapped

    def tune(self, starts: Iterable[Rule], stride: float, finest: float = 0) -> Found:
        """Finds the best level for the shape of each rule, and gives the best rule so far."""
        terms = self._terms
        stride = max(_on_grid(stride, terms.grid), terms.grid)
        shapes = {Shape(_on_grid(top - point, terms.grid), cap): top for point, top, cap in starts}
        walks = [
            _Walk(shape, max(_on_grid(top, terms.grid), _lowest_level(terms, shape.gap)), stride)
            for shape, top in shapes.items()
            if shape not in self._shapes
        ]
        for _ in range(_MOST_STEPS):
            if not walks or (self._shapes and not self._has_time()):
                break
            self._look([(walk.shape, level) for walk in walks for level in self._around(walk)])
            for walk in walks:
                self._shapes[walk.shape] = min(self._seen[walk.shape, level] for level in self._around(walk))
            best = min(self._shapes.values())
            walks = [walk for walk in walks if self._goes_on(walk, best, max(finest, terms.grid))]
        self.is_settled &= not walks
        return min(self._shapes.values())

    def _goes_on(self, walk: _Walk, best: Found, finest: float) -> bool:
        here, found = self._seen[walk.shape, walk.level], self._shapes[walk.shape]
        if found.beats(here, self._flat / 50):
            walk.level, walk.step, walk.has_moved = found.level, walk.step * (1 + walk.has_moved), True
            return True
        self._shapes[walk.shape] = here
        # Where cost is convex in the level, it cannot fall between the neighbours by more than it rises to them.
        room = max(abs(self._seen[walk.shape, level].cost - here.cost) for level in self._around(walk))
        if here.shortfall or walk.step <= finest or room <= self._flat * here.cost or here.cost - room > best.cost:
            return False
        grid = self._terms.grid
        walk.step, walk.has_moved = max(_on_grid(walk.step / 2, grid), grid), False
        return True

    def _refine(self, best: Found, gap_step: float, cap_step: float) -> Found:
        """Moves to the best neighbouring shape, and halves the steps twice where there is none."""
        terms, halvings = self._terms, 0
        for _ in range(_MOST_MOVES):
            gap, cap = best.shape
            gaps = self._gaps_beside(gap, gap_step)
            size = max(cap_step, terms.pack or terms.grid)
            caps = [self._cap(cap + way * size) for way in (-1, 1)] if cap_step and cap < math.inf else []
            shapes = [*product(gaps, [cap]), *product([gap], caps)]
            point = best.level - gap
            self.tune((Rule(point, point + other, most) for other, most in shapes), self._stride / 2)
            if not (found := min(self._shapes.values())).beats(best, self._flat / 4):
                halvings, gap_step, cap_step = halvings + 1, gap_step / 2, cap_step / 2
            if halvings > 1:
                return found
            best = found
        self.is_settled = False
        return best

    def _gaps_beside(self, gap: float, step: float) -> list[float]:
        terms = self._terms
        if not terms.order_cost:
            return []
        size = terms.review_demand if _is_steady(terms, gap) else 0
        step = max(step, size, terms.pack, terms.grid)
        return [_gap_for(terms, gap + terms.review_demand / 2 + way * step) for way in (-1, 1)]

    def _cap(self, quantity: float) -> float:
        terms = self._terms
        unit = terms.pack or terms.grid
        # Waiting customers could never be served with less than they want.
        least = terms.review_demand * 1.01 + unit / 2 if terms.backorders else unit
        return min(_on_grid(max(quantity, least), unit), terms.most)

    def _around(self, walk: _Walk) -> list[float]:
        lowest = _lowest_level(self._terms, walk.shape.gap)
        return [max(_on_grid(walk.level + way * walk.step, self._terms.grid), lowest) for way in (-1, 0, 1)]

    def _look(self, places: list[tuple[Shape, float]]) -> None:
        if new := [place for place in dict.fromkeys(places) if place not in self._seen]:
            gaps, caps, levels = np.array([(*shape, level) for shape, level in new]).T
            shortfalls, costs = self._judge(Rule(levels - gaps, levels, caps))
            for (shape, level), shortfall, cost in zip(new, shortfalls.tolist(), costs.tolist(), strict=True):
                self._seen[shape, level] = Found(shortfall, cost, level, shape)


def _gap_for(terms: Terms, batch: float) -> float:
    """The position is on average half a review's demand below the reorder point when an order is placed."""
    reviews = batch / terms.review_demand
    if _is_steady(terms, batch):
        reviews = round(reviews) if reviews >= 1.5 else 0
    return max(_on_grid((reviews - 0.5) * terms.review_demand, terms.grid), terms.grid * terms.demand.is_counted)


def _is_steady(terms: Terms, batch: float) -> bool:
    """Whether a batch lasts the same number of reviews every time. Only whole numbers of them are then worth trying."""
    return terms.demand.std * math.sqrt(max(batch / terms.demand.mean, terms.review)) < terms.review_demand / 3


def _lowest_level(terms: Terms, gap: float) -> float:
    """Where sales are lost, the position never falls below zero."""
    return 0.0 if terms.backorders else max(gap, terms.grid)


def _on_grid(value: float, grid: float) -> float:
    return float(f"{round(value / grid) * grid:.15g}")
