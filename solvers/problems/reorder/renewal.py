"""The exact cost of an (s, S) rule, and the best one (Zheng and Federgruen 1991).

With backorders, the stock L + k periods after a review is the position y less the demand D of those periods. So a
review at y costs G(y) = Σₖ overage·E(y − D)⁺ + underage·E(D − y)⁺, over k = 1…R. If m(j) is the expected number of
reviews of a cycle at which j units have gone since the order, a review costs on average

    c(s, S) = (order cost + Σⱼ m(j)·G(S − j)) / Σⱼ m(j),        over j < S − s.

No rule costs less than c unless one does whose s is where G falls below c and whose S has G(S) ≤ c. One convolution
tries all of those, and the best gives the next c (Dinkelbach 1967). With lost sales and no lead time the same holds,
with each lost sale paid for once and s ≥ 0.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.inventory.shelf import KEEPS
from solvers.numeric.elementwise import Array, Numbers
from solvers.problems.reorder.terms import Figures, Rule, Terms

_MOST_POINTS = 2**18
# Demand that is not counted is spread over a lattice with this many points to a standard deviation, or at the least.
_USUAL_POINTS, _FEWEST_POINTS = 400, 20
_NEGLIGIBLE = 1e-14
_DIRECT_PRODUCTS = 100_000
_MOST_ROUNDS = 60


class OffLatticeError(Exception):
    """The rule lies beyond the positions that the lattice was built for."""


class Lattice(NamedTuple):
    """The chances of `first` steps of demand and of each number after it. Those beyond the highest position are left
    out, since what is left on a shelf does not depend on them."""

    first: int
    chances: Array

    def plus(self, other: Self, top: int) -> Self:
        first = self.first + other.first
        chances = _convolve(self.chances, other.chances)[: max(top - first + 1, 1)]
        kept = np.flatnonzero(chances >= _NEGLIGIBLE * chances.max())
        return type(self)(first + int(kept[0]), chances[kept[0] : kept[-1] + 1])

    def beside(self, other: Self) -> Self:
        """The sum of the chances, where `other` begins no lower."""
        start = other.first - self.first
        chances = np.zeros(max(len(self.chances), start + len(other.chances)))
        chances[: len(self.chances)] = self.chances
        chances[start : start + len(other.chances)] += other.chances
        return type(self)(self.first, chances)


class Loss:
    """What a position, in steps, does against a lattice of demand."""

    def __init__(self, lattice: Lattice, weight: float = 1) -> None:
        self._first, self._at_most = lattice.first - 1, np.append(0, lattice.chances.cumsum()) * weight
        self._leftover = np.append(0, self._at_most[:-1].cumsum())

    def at_most(self, position: Array) -> Array:
        return np.asarray(self._at_most[self._place(position)])

    def leftover(self, position: Array) -> Array:
        place = self._place(position)
        return np.asarray(self._leftover[place] + (position - self._first - place) * self._at_most[place])

    def _place(self, position: Array) -> Numbers:
        return np.clip(np.floor(position + 1e-6) - self._first, 0, len(self._at_most) - 1).astype(int)


class Renewal:
    """For rules that order up to no more than `top`, and by no more than `widest` above their reorder point."""

    def __init__(self, terms: Terms, step: float, top: float, widest: float) -> None:
        self.terms, self.step, demand = terms, step, terms.demand
        self.is_exact = demand.is_counted and step == demand.grid
        self._top, self._widest = math.ceil(top / step) + 1, math.ceil(widest / step) + 2
        # Waiting customers take the position below zero, so a cycle may use more demand than the top.
        reach = max(self._top, self._widest)
        low, high = (demand.variable.quantile(level) / step for level in (_NEGLIGIBLE, 1 - _NEGLIGIBLE))
        first = min(max(math.floor(low), 0), reach)
        # Each value is shared between the two points around it, which keeps the mean.
        above = -np.diff(demand.variable.shortage(step * np.arange(first, min(math.ceil(high), reach) + 2.0))) / step
        one = Lattice(first, -np.diff(above, prepend=1))
        lead, _ = _sums(one, terms.lead, reach, each=False)
        review, each = _sums(one, terms.review, reach, each=True)
        self._lead, self._cover = Loss(lead), Loss(lead.plus(review, reach))
        self._period = Loss(lead.plus(each, reach), 1 / terms.review)
        moved = -math.expm1(terms.review * math.log1p(-min(above[0] if first == 0 else 1, 1 - 1e-16)))
        self._visits = _renewal_density(review, moved, self._widest)

    @classmethod
    def covering(cls, terms: Terms, top: float, widest: float) -> Self | None:
        """None where the method does not apply, or no lattice is both fine enough and small enough."""
        demand = terms.demand
        is_plain = terms.life == KEEPS and not terms.lead_std and terms.most == math.inf
        is_unpacked = not terms.pack or (demand.is_counted and terms.pack == demand.grid)
        if not (is_plain and is_unpacked and (terms.backorders or not terms.lead)):
            return None
        spread = demand.variable.quantile(1 - _NEGLIGIBLE) - max(demand.variable.quantile(_NEGLIGIBLE), 0)
        spread = spread * math.sqrt(terms.lead + terms.review) + demand.mean * (terms.review - 1)
        finest = max(min(spread, max(top, widest)), widest) / _MOST_POINTS
        if demand.is_counted and finest <= demand.grid:
            return cls(terms, demand.grid, top, widest)
        scale = min(demand.std, demand.mean / demand.sale_chance)
        step = max(finest, scale / _USUAL_POINTS)
        return cls(terms, step, top, widest) if step <= scale / _FEWEST_POINTS and not terms.pack else None

    def figures(self, rule: Rule) -> Figures:
        top, width = rule.order_up_to / self.step, (rule.order_up_to - rule.reorder_point) / self.step
        if top > self._top or width > self._widest - 1:
            raise OffLatticeError
        if self.is_exact:
            visits = self._visits[: max(math.ceil(width - 1e-6), 1)]
        else:
            # A point stands for the demand within half a step of it, of which this share is short of the trigger.
            inside = width + 0.5 * (not self.terms.demand.is_counted) - np.arange(math.ceil(width) + 1)
            visits = self._visits[: len(inside)] * np.append(1, inside[1:].clip(0, 1))
        reviews = visits.sum()
        found = [part @ visits / reviews for part in self._at(top - np.arange(len(visits)))[:4]]
        if width < 1 and not self.is_exact:
            reviews = 1 / (1 - (1 - self.terms.demand.sale_chance) ** self.terms.review)
        return Figures._make([*found, 0.0, 1 / (reviews * self.terms.review)])

    def optimum(self, start: Rule) -> Rule:
        """The cheapest rule of all, or `start` if none is cheaper. With lost sales, one that stocks something."""
        terms = self.terms
        # The lattice holds a cycle that ends anywhere below the top and is no wider than the widest.
        middle = round(start.order_up_to / self.step)
        lowest = max(middle - self._widest, -self._widest if terms.backorders else 1)
        positions = np.arange(lowest, min(middle + self._widest, self._top) + 1.0)
        costs = terms.cost(self._at(positions))
        cheapest, best = int(costs.argmin()), start
        if not terms.order_cost:
            if cheapest == len(costs) - 1 or (cheapest == 0 and positions[0] > 1):
                raise OffLatticeError
            return Rule((positions[cheapest] - self.is_exact) * self.step, positions[cheapest] * self.step, math.inf)
        least = max(terms.cost(self.figures(start)), costs[cheapest])
        for _ in range(_MOST_ROUNDS):
            first, last = np.flatnonzero(costs <= least * (1 + 1e-12))[[0, -1]]
            last = min(last, first + self._widest - 2)
            visits = self._visits[: last - first + 1]
            cycles = terms.order_cost / terms.review + _convolve(visits, costs[first : last + 1])[: len(visits)]
            averages = cycles / visits.cumsum()
            if (found := averages.min()) > least * (1 + 1e-9):
                break
            best = Rule((positions[first] - 1) * self.step, positions[first + averages.argmin()] * self.step, math.inf)
            is_settled, least = found >= least * (1 - 1e-12), max(found, costs[cheapest])
            if is_settled:
                break
        else:
            raise FloatingPointError("the average cost did not settle")
        first, last = np.flatnonzero(costs <= least * (1 + 1e-12))[[0, -1]]
        is_cut_below = first == 0 and (terms.backorders or positions[0] > 1)
        if is_cut_below or last == len(costs) - 1 or last - first > self._widest - 2:
            raise OffLatticeError
        return best

    def _at(self, positions: Array) -> Figures:
        """The average period of those that a review at each position answers for."""
        terms, step, mean = self.terms, self.step, self.terms.demand.mean
        stock = step * self._period.leftover(positions)
        served = step * (self._lead.leftover(positions) - self._cover.leftover(positions)) / terms.review
        backlog = mean * (terms.lead + (terms.review + 1) / 2) - step * positions + stock
        stockouts = 1 - self._at_most(self._period, positions)
        if not terms.backorders:
            # An empty shelf loses no sale in a period without demand.
            was_out = stockouts - (1 - self._at_most(self._cover, positions)) / terms.review
            stockouts = stockouts - was_out * (1 - terms.demand.sale_chance)
        unmet = np.clip(mean - served, 0, mean)
        return Figures(stock, unmet, backlog.clip(0) * terms.backorders, stockouts.clip(0, 1), 0.0, 0.0)

    def _at_most(self, loss: Loss, positions: Array) -> Array:
        if self.is_exact:
            return loss.at_most(positions)
        # The slope of the leftover, over the step around each position that has no values below zero.
        low = np.maximum(positions - 0.5, 0)
        return np.asarray((loss.leftover(low + 1) - loss.leftover(low)) * (positions >= 0))


def _sums(one: Lattice, periods: int, top: int, *, each: bool) -> tuple[Lattice, Lattice]:
    """The demand of this many periods and, if `each`, the chances of that of 1, 2, … of them added up."""
    if periods <= 1:
        return one if periods else Lattice(0, np.ones(1)), one
    half, halves = _sums(one, periods // 2, top, each=each)
    total = half.plus(half, top)
    totals = halves.beside(half.plus(halves, top)) if each else halves
    if periods % 2:
        total = total.plus(one, top)
        totals = totals.beside(total) if each else totals
    return total, totals


def _renewal_density(review: Lattice, moved: float, count: int) -> Array:
    """m(j) for j below `count`: the series 1 / (1 − P(z)), whose terms Newton's method doubles at each step. `moved` is
    the chance that a review period has any demand."""
    series = np.zeros(count)
    chances = review.chances[: max(count - review.first, 0)]
    series[review.first : review.first + len(chances)] = -chances / moved
    series[0] = 1
    inverse = np.ones(1)
    while (known := len(inverse)) < count:
        error = _convolve(series[: 2 * known], inverse)[known : 2 * known]
        inverse = np.append(inverse, -_convolve(error, inverse)[:known])
    return np.asarray(inverse[:count].clip(0) / moved)


def _convolve(first: Array, second: Array) -> Array:
    if len(first) * len(second) <= _DIRECT_PRODUCTS:
        return np.asarray(np.convolve(first, second), float)
    count = len(first) + len(second) - 1
    size = 1 << (count - 1).bit_length()
    return np.asarray(np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:count])
