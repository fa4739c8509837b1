"""The primitive under every problem: an uncertain demand D and what a stock q does against it.

A family supplies one loss function, `_tail`: the expected leftover when q is below the mean and the expected
shortage when it is above. That is always the smaller of the two, so sales, leftover and shortage follow from it by
addition alone, and keep their relative accuracy far into both tails.

A variable's parameters may be arrays. It is then many variables side by side, and is asked with arrays as long.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Numbers, anywhere, clip, maximum, minimum, where

# A level computed from prices is off by a few bits, and that must not move a quantile by a whole step.
STEP_TOLERANCE = 1e-12
_ALMOST_ONE = 1 - 2**-53


class Variable(ABC):
    """Every method takes a float or an array of finite numbers, inside or outside the support."""

    mean: float
    std: float
    low: float = 0.0
    high: float = math.inf
    stepped = False
    pieced = False
    """Made of straight pieces, which may be flat or steep. `steps` and `levels` then give their ends."""

    @property
    def has_kinks(self) -> bool:
        """Whether a search must look at `levels`, and again around what it finds."""
        return self.stepped or self.pieced

    def cdf(self, quantity: Numbers) -> Numbers:
        """P(D ≤ quantity)."""
        if self._is_inside(quantity):
            return float(self._cdf(quantity))
        inside = self._cdf(clip(_checked(quantity), self.low, self.high))
        return where(quantity < self.low, 0.0, where(quantity >= self.high, 1.0, inside))

    def survival(self, quantity: Numbers) -> Numbers:
        """P(D > quantity), accurate where 1 − cdf would round to zero."""
        if self._is_inside(quantity):
            return float(self._survival(quantity))
        inside = self._survival(clip(_checked(quantity), self.low, self.high))
        return where(quantity < self.low, 1.0, where(quantity >= self.high, 0.0, inside))

    def quantile(self, level: Numbers) -> Numbers:
        """The smallest value whose cumulative probability reaches the level: `low` at 0 and `high` at 1."""
        if isinstance(level, float) and 1e-300 <= level < 1:
            value = float(self._quantile(level))
            return self.low if value < self.low else self.high if value > self.high else _checked(value)
        inside = clip(self._quantile(clip(_checked(level), 1e-300, _ALMOST_ONE)), self.low, self.high)
        return where(level <= 0, self.low, where(level >= 1, self.high, inside))

    def tail(self, quantity: Numbers) -> Numbers:
        """The smaller of expected leftover and expected shortage."""
        if self._is_inside(quantity):
            value = float(self._tail(quantity))
            return 0.0 if value < 0 else value
        return maximum(self._tail(clip(_checked(quantity), self.low, self.high)), 0.0)

    def sales(self, quantity: Numbers) -> Numbers:
        """E[min(D, quantity)]."""
        return minimum(quantity, self.mean) - self.tail(quantity)

    def leftover(self, quantity: Numbers) -> Numbers:
        """E[(quantity − D)⁺]."""
        return maximum(quantity - self.mean, 0.0) + self.tail(quantity)

    def sales_and_leftover(self, quantity: Numbers) -> tuple[Numbers, Numbers]:
        """Both, for one evaluation of the tail."""
        tail = self.tail(quantity)
        return minimum(quantity, self.mean) - tail, maximum(quantity - self.mean, 0.0) + tail

    def shortage(self, quantity: Numbers) -> Numbers:
        """E[(D − quantity)⁺]."""
        return maximum(self.mean - quantity, 0.0) + self.tail(quantity)

    def stock_for_shortage(self, allowed: Numbers) -> Numbers:
        """The smallest stock whose expected shortage is at most `allowed`."""
        target = where(allowed > 0, allowed, self.std + 1.0)
        stock = self.mean - target
        # Shortage is convex and falling, so Newton's steps from the left rise to the root and never pass it.
        for _ in range(200):
            excess = self.shortage(stock) - target
            step = where(excess > 1e-14 * target, excess / maximum(self.survival(stock), 1e-300), 0.0)
            moved = minimum(stock + step, self.high)
            if not anywhere(moved > stock):
                break
            stock = moved
        return where(allowed > 0, stock, self.high)

    def steps(self, most: int) -> Array:
        """The values at which the cdf jumps, thinned evenly if there are more than `most`."""
        return np.empty(0)

    def levels(self, most: int) -> Array:
        """The heights of the cdf's flat stretches, between 0 and 1: where a quantile moves to the next step."""
        heights: Array = self.cdf(self.steps(most))
        return heights[(heights > 0) & (heights < 1)]

    def tail_square(self, quantity: float) -> float:
        """The mean square of what `tail` is the mean of. For one variable only."""
        if not self.low < quantity < self.high:
            return 0.0
        return min(max(float(self._tail_square(quantity)), 0.0), self.std**2)

    @classmethod
    def side_by_side(cls, variables: Sequence[Self]) -> Self:
        """Variables of this one class, as one."""
        joined = copy.copy(variables[0])
        for name in vars(joined):
            setattr(joined, name, np.array([getattr(variable, name) for variable in variables]))
        return joined

    def take(self, rows: Index) -> Self:
        """Some of many variables."""
        taken = copy.copy(self)
        vars(taken).update({name: part[rows] for name, part in vars(self).items() if isinstance(part, np.ndarray)})
        return taken

    def _beyond(self, quantity: Numbers) -> Numbers:
        """The probability on the side that is away from the mean."""
        return where(quantity < self.mean, self._cdf(quantity), self._survival(quantity))

    def _is_inside(self, quantity: Numbers) -> bool:
        """Searches ask about one ordinary point at a time, and skipping the edge cases halves the cost of that."""
        return isinstance(quantity, float) and self.low <= quantity < self.high

    @abstractmethod
    def _cdf(self, quantity: Numbers) -> Numbers: ...

    @abstractmethod
    def _survival(self, quantity: Numbers) -> Numbers: ...

    @abstractmethod
    def _quantile(self, level: Numbers) -> Numbers: ...

    @abstractmethod
    def _tail(self, quantity: Numbers) -> Numbers: ...

    def _tail_square(self, quantity: float) -> Numbers:
        """Only the variables that a request can ask the risk of need this."""
        raise NotImplementedError


def _checked(value: Numbers) -> Numbers:
    """NumPy can be told to raise at the first NaN, but plain floats and SciPy's functions make one in silence."""
    if isinstance(value, float) and math.isnan(value):
        raise FloatingPointError("not a number")
    return value
