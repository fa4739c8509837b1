"""A quantile function given at some levels and straight between them. A repeated value has a probability of its own.

Beyond the outer levels it falls off as fast as the nearest quantiles do in log odds: exponentially at the top, and at
the bottom in a straight line of the same average depth, which stops at zero unless a value is negative.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.distributions.base import STEP_TOLERANCE, Variable
from solvers.numeric.elementwise import Array, Numbers, exp, log, maximum, minimum, where


class Quantiles(Variable):
    """Needs two different values."""

    pieced = True

    def __init__(self, levels: Sequence[float], values: Sequence[float]) -> None:
        heights, knots = np.array(levels, float), np.array(values, float)
        self._beyond = 1 - float(heights[-1])
        self._decay = _fall_off(1 - heights[::-1], -knots[::-1]) if self._beyond else 0.0
        if heights[0] > 0:
            low = knots[0] - 2 * _fall_off(heights, knots)
            heights, knots = np.append(0, heights), np.append(low if knots[0] < 0 else max(low, 0), knots)
        self._heights, self._knots, self._top = heights, knots, float(knots[-1])
        self.low, self.high = float(knots[0]), math.inf if self._beyond else self._top
        mass, widths, middles = np.diff(heights), np.diff(knots), (knots[1:] + knots[:-1]) / 2
        self.mean = self.low + float(mass @ (middles - self.low)) + self._beyond * (self._top + self._decay - self.low)
        within = float(mass @ ((middles - self.mean) ** 2 + widths**2 / 12))
        self.std = math.sqrt(within + self._beyond * ((self._top + self._decay - self.mean) ** 2 + self._decay**2))
        self._mass, self._widths = np.append(mass, 0), np.append(np.where(widths > 0, widths, 1), 1)
        chances = (heights[1:] + heights[:-1]) / 2
        self._leftover_here = np.append(0, (widths * chances).cumsum())
        self._shortage_here = np.append((widths * (1 - chances))[::-1].cumsum()[::-1], 0) + self._beyond * self._decay

    def steps(self, most: int) -> Array:
        return _thinned(np.unique(self._knots), most)

    def levels(self, most: int) -> Array:
        return _thinned(self._heights[(self._heights > 0) & (self._heights < 1)], most)

    def _piece(self, quantity: Numbers) -> tuple[Numbers, Numbers]:
        """The last knot that is not above the quantity, and the probability between the two."""
        piece = self._knots.searchsorted(quantity, "right") - 1
        return piece, self._mass[piece] * (quantity - self._knots[piece]) / self._widths[piece]

    def _in_tail(self, quantity: Numbers) -> Numbers:
        return self._beyond * exp(-maximum(quantity - self._top, 0.0) / (self._decay or 1.0))

    def _cdf(self, quantity: Numbers) -> Numbers:
        piece, part = self._piece(quantity)
        return where(quantity < self._top, self._heights[piece] + part, 1 - self._in_tail(quantity))

    def _survival(self, quantity: Numbers) -> Numbers:
        piece, part = self._piece(quantity)
        return where(quantity < self._top, 1 - self._heights[piece] - part, self._in_tail(quantity))

    def _quantile(self, level: Numbers) -> Numbers:
        # Rounding must not carry a level over the end of a repeated value and on to a steep piece.
        nearest = self._heights[minimum(self._heights.searchsorted(level * (1 - STEP_TOLERANCE)), len(self._knots) - 1)]
        inside = np.interp(minimum(level, nearest), self._heights, self._knots)
        return inside + self._decay * maximum(log(self._beyond / (1 - level)), 0.0)

    def _tail(self, quantity: Numbers) -> Numbers:
        piece, part = self._piece(quantity)
        following = np.minimum(piece + 1, len(self._knots) - 1)
        leftover = self._leftover_here[piece] + (quantity - self._knots[piece]) * (self._heights[piece] + part / 2)
        chance = 1 - (self._heights[piece] + part + self._heights[following]) / 2
        shortage = self._shortage_here[following] + (self._knots[following] - quantity) * chance
        far = self._decay * self._in_tail(quantity)
        far = minimum(far, far + quantity - self.mean)
        return where(quantity < self._top, minimum(leftover, shortage), far)


def _fall_off(levels: Array, values: Array) -> float:
    """The rise in value for each unit of log odds, from the first quantile to the next that differs."""
    other = int((values > values[0]).argmax())
    # A level of 1 has no log odds, so that piece is read halfway along.
    share = 0.5 if levels[other] == 1 else 1.0
    near, far = float(levels[0]), float(levels[other] - (1 - share) * (1 - levels[other - 1]))
    odds = math.log1p((far - near) / near) + math.log1p((far - near) / (1 - far))
    return share * float(values[other] - values[0]) / odds


def _thinned(values: Array, most: int) -> Array:
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).round().astype(int)]
