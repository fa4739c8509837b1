"""A quantile function given at some levels and straight between them. A repeated value has a probability of its own.

Beyond the outer levels it falls off as fast as the nearest quantiles do in log odds: exponentially at the top, and at
the bottom in a straight line of the same average depth, which stops at zero unless a value is negative.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from solvers.distributions.base import STEP_TOLERANCE
from solvers.distributions.listed import Listed
from solvers.numeric.elementwise import Array, Numbers, maximum, minimum, same_exp, same_log, where


class Quantiles(Listed):
    """Needs two different values."""

    pieced = True

    def __init__(self, levels: ArrayLike, values: ArrayLike) -> None:
        heights, knots = np.array(levels, float), np.array(values, float)
        self._rest = 1 - float(heights[-1])
        self._decay = _fall_off(1 - heights[::-1], -knots[::-1]) if self._rest else 0.0
        if heights[0] > 0:
            low = knots[0] - 2 * _fall_off(heights, knots)
            heights, knots = np.append(0, heights), np.append(low if knots[0] < 0 else max(low, 0), knots)
        self._heights, self._knots, self._top = heights, knots, float(knots[-1])
        self._first, self._last = 0, len(knots) - 1
        self.low, self.high = float(knots[0]), math.inf if self._rest else self._top
        mass, widths, middles = np.diff(heights), np.diff(knots), (knots[1:] + knots[:-1]) / 2
        self.mean = self.low + float(mass @ (middles - self.low)) + self._rest * (self._top + self._decay - self.low)
        within = float(mass @ ((middles - self.mean) ** 2 + widths**2 / 12))
        self.std = math.sqrt(within + self._rest * ((self._top + self._decay - self.mean) ** 2 + self._decay**2))
        self._mass, self._widths = np.append(mass, 0), np.append(np.where(widths > 0, widths, 1), 1)
        chances = (heights[1:] + heights[:-1]) / 2
        self._leftover_here = np.append(0, (widths * chances).cumsum())
        self._shortage_here = np.append((widths * (1 - chances))[::-1].cumsum()[::-1], 0) + self._rest * self._decay

    def steps(self, most: int) -> Array:
        return _thinned(np.unique(self._knots), most)

    def levels(self, most: int) -> Array:
        return _thinned(self._heights[(self._heights > 0) & (self._heights < 1)], most)

    def repeats(self) -> tuple[Array, Array]:
        """The values that have a probability of their own, and those probabilities."""
        is_flat = np.diff(self._knots) == 0
        return self._knots[:-1][is_flat], self._mass[:-1][is_flat]

    def _piece(self, quantity: Numbers) -> tuple[Numbers, Numbers]:
        """The last knot that is not above the quantity, and the probability between the two."""
        piece = self._find(self._knots, quantity, "right") - 1
        return piece, self._mass[piece] * (quantity - self._knots[piece]) / self._widths[piece]

    def _in_tail(self, quantity: Numbers) -> Numbers:
        return self._rest * same_exp(-maximum(quantity - self._top, 0.0) / (self._decay + (self._decay == 0)))

    def _cdf(self, quantity: Numbers) -> Numbers:
        piece, part = self._piece(quantity)
        return where(quantity < self._top, self._heights[piece] + part, 1 - self._in_tail(quantity))

    def _survival(self, quantity: Numbers) -> Numbers:
        piece, part = self._piece(quantity)
        return where(quantity < self._top, 1 - self._heights[piece] - part, self._in_tail(quantity))

    def _quantile(self, level: Numbers) -> Numbers:
        # Rounding must not carry a level over the end of a repeated value and on to a steep piece.
        end = np.minimum(self._find(self._heights, level * (1 - STEP_TOLERANCE), "left"), self._last)
        start = np.maximum(end - 1, self._first)
        share = (level - self._heights[start]) / np.maximum(self._mass[start], 5e-300)
        rising = self._knots[start] + share * (self._knots[end] - self._knots[start])
        inside = where(level < self._heights[end], rising, self._knots[end])
        return inside + self._decay * maximum(same_log(self._rest / (1 - level)), 0.0)

    def _tail(self, quantity: Numbers) -> Numbers:
        piece, part = self._piece(quantity)
        following = np.minimum(piece + 1, self._last)
        leftover = self._leftover_here[piece] + (quantity - self._knots[piece]) * (self._heights[piece] + part / 2)
        chance = 1 - (self._heights[piece] + part + self._heights[following]) / 2
        shortage = self._shortage_here[following] + (self._knots[following] - quantity) * chance
        far = self._decay * self._in_tail(quantity)
        far = minimum(far, far + quantity - self.mean)
        return where(quantity < self._top, minimum(leftover, shortage), far)

    def _tail_square(self, quantity: float) -> Numbers:
        side = -1 if quantity < self.mean else 1
        ends = np.maximum(side * (self._knots - quantity), 0)
        near, far, is_flat = ends[:-1], ends[1:], np.diff(self._knots) == 0
        shares = np.where(is_flat, 1, np.minimum(np.abs(far - near) / self._widths[:-1], 1))
        inside = (shares * (near * near + near * far + far * far) / 3) @ self._mass[:-1]
        start = max(self._top - quantity, 0.0)
        above = self._in_tail(quantity) * ((start + self._decay) ** 2 + self._decay**2)
        whole = self._rest * ((self._top + self._decay - quantity) ** 2 + self._decay**2)
        return inside + (above if side > 0 else whole - above)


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
