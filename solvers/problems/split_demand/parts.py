"""The demand of each channel, as a function of total demand d.

Online demand rises with d. Store demand is what is left, and with a steep split it rises and then falls, so its
quantiles are not simply the function of d's quantiles.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from schemas.problems.split_demand import Split
from solvers.distributions import Table, Variable
from solvers.errors import SolveError
from solvers.numeric.elementwise import Numbers, exp, log, maximum, minimum, where

# A demand with no top sends more than all of itself online on some day. It is refused unless that day is this rare.
NEGLIGIBLE = 1e-4
_MOST_STEPS = 200_000
_MOST_PIECES = 400
_EDGE = 1e-15

# The tanh-sinh rule on (0, 1), which minds neither a quantile's infinite ends nor a steep start.
_T = np.linspace(-3, 3, 481)
_NODES = 1 / (1 + np.exp(-math.pi * np.sinh(_T)))
_WEIGHTS = np.cosh(_T) * _NODES * (1 - _NODES) / (np.cosh(_T) * _NODES * (1 - _NODES)).sum()


def split_demand(total: Variable, split: Split) -> tuple[Variable, Variable]:
    """Online demand and store demand."""
    power, reference = split.exponent - 1, split.reference_demand or total.high or 1.0
    if math.isinf(reference) and power:
        message = "this demand has no largest value to default to: send the total demand at which online_share holds"
        raise SolveError("split.reference_demand", message)

    def fraction(demand: Numbers) -> Numbers:
        if not power:
            return split.online_share
        return split.online_share * exp(minimum(power * log(demand / reference), 100.0))

    _check_store_demand(total, fraction)
    # Store demand d − θ·d·(d / reference)^(γ − 1) turns where its slope is zero.
    turn = math.inf
    if power > 0 and split.online_share:
        turn = reference * math.exp(min(-math.log(split.online_share * split.exponent) / power, 100.0))
    return (
        _part(total, lambda demand: demand * minimum(fraction(demand), 1.0), math.inf),
        _part(total, lambda demand: demand * maximum(1 - fraction(demand), 0.0), turn),
    )


def _check_store_demand(total: Variable, fraction: Callable[[Numbers], Numbers]) -> None:
    if total.stepped:
        # A total of 0 sends nothing either way, whatever the fraction.
        steps = total.steps(_MOST_STEPS)
        least = min(steps[steps > 0], default=None)
    else:
        least = total.low if math.isfinite(total.high) else total.quantile(NEGLIGIBLE)
        if total.pieced and least == 0 < total.cdf(0.0):
            least = total.quantile(min(total.cdf(0.0) + NEGLIGIBLE, 1 - _EDGE))
    most = total.high if math.isfinite(total.high) else total.quantile(1 - NEGLIGIBLE)
    for demand in () if least is None else (float(most), float(least)):
        if fraction(demand) > 1 + 1e-12:
            raise SolveError(
                "split",
                f"near a total demand of {demand:g} more than all of it goes online, which makes store demand "
                "negative: lower online_share, move reference_demand nearer that total, or use an exponent nearer 1",
            )


def _part(total: Variable, function: Callable[[Numbers], Numbers], turn: float) -> Variable:
    if total.stepped:
        return Table.of(total, _MOST_STEPS, function)
    if not np.ptp(function(total.quantile(_NODES))):
        return Table([function(total.mean)])
    return Part(total, function, turn)


class Part(Variable):
    """function(D) for a D that is not stepped, where the function rises up to `turn` and falls after it."""

    def __init__(self, total: Variable, function: Callable[[Numbers], Numbers], turn: float) -> None:
        self._total, self._function = total, function
        self._least, self._most = float(total.quantile(_EDGE)), float(total.quantile(1 - _EDGE))
        self._turn = min(max(turn, self._least), self._most)
        self.low = min(function(self._least), function(self._most))
        self.high = function(self._turn)
        self._edges = np.concatenate(([0], total.levels(_MOST_PIECES), [1]))
        values, weights = self._rule(0.0, 1.0)
        self.mean = float(values @ weights)
        self.std = math.sqrt((values - self.mean) ** 2 @ weights)

    def _rule(self, start: Numbers, stop: Numbers) -> tuple[Numbers, Numbers]:
        """Values and weights for an integral over levels of D. Each of its smooth pieces has a rule of its own."""
        every = 8 if self._total.pieced else 1
        nodes, weights = _NODES[::every], _WEIGHTS[::every] / _WEIGHTS[::every].sum()
        edges = np.clip(self._edges, np.asarray(start)[..., None], np.asarray(stop)[..., None])[..., None]
        widths, shape = np.diff(edges, axis=-2), (*edges.shape[:-2], -1)
        levels = np.clip(edges[..., :-1, :] + widths * nodes, _EDGE, 1 - _EDGE)
        return self._function(self._total.quantile(levels)).reshape(shape), (widths * weights).reshape(shape)

    def _levels_above(self, quantity: Numbers) -> tuple[Numbers, Numbers]:
        """The levels of D between which the function exceeds the quantity."""
        start = self._total.cdf(self._crossing(quantity, self._least))
        stop = 1.0 if self._turn == self._most else self._total.cdf(self._crossing(quantity, self._most))
        # Either end of D may have a probability of its own.
        first, last = (self._function(end) > quantity for end in (self._least, self._most))
        return where(first, 0.0, start), where(last, 1.0, stop)

    def _crossing(self, quantity: Numbers, outside: Numbers) -> Numbers:
        inside: Numbers = self._turn
        for _ in range(70):
            middle = (inside + outside) / 2
            above = self._function(middle) > quantity
            inside, outside = where(above, middle, inside), where(above, outside, middle)
        return inside

    def _cdf(self, quantity: Numbers) -> Numbers:
        return 1 - self._survival(quantity)

    def _survival(self, quantity: Numbers) -> Numbers:
        start, stop = self._levels_above(quantity)
        return stop - start

    def _quantile(self, level: Numbers) -> Numbers:
        if self._turn == self._most:
            return self._function(self._total.quantile(level))
        return np.vectorize(self._solve_level)(level)[()]

    def _solve_level(self, level: float) -> float:
        if self.cdf(self.low) >= level:
            return self.low
        tolerance = max(1e-14 * self.std, math.ulp(0))
        root = scipy.optimize.brentq(lambda q: self.cdf(q) - level, self.low, self.high, xtol=tolerance, disp=False)
        # Where the cdf jumps, the root may be a hair short of the jump.
        return float(root + 2 * tolerance + 4e-15 * abs(root) if self.cdf(root) < level - 1e-9 else root)

    def _tail(self, quantity: Numbers) -> Numbers:
        values, weights = self._rule(*self._levels_above(quantity))
        shortage = ((values - np.asarray(quantity)[..., None]) * weights).sum(-1)
        return where(quantity > self.low, shortage - maximum(self.mean - quantity, 0.0), 0.0)
