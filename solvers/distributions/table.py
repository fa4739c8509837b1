"""A finite list of values with weights: discrete scenarios, past observations, or one certain value."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.distributions.base import STEP_TOLERANCE, Variable
from solvers.distributions.listed import Listed
from solvers.numeric.elementwise import Array, Numbers, minimum


class Table(Listed):
    stepped = True

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        distinct, position = np.unique(np.asarray(values, dtype=float), return_inverse=True)
        # Extended precision keeps a million running sums within STEP_TOLERANCE.
        mass = np.bincount(position, None if weights is None else np.asarray(weights)).astype(np.longdouble)
        self.values: Array = distinct[mass > 0]
        mass = mass[mass > 0]
        total = mass.sum()
        self.probabilities: Array = (mass / total).astype(float)
        self._at_most = (mass.cumsum() / total).astype(float)
        self._above = np.append(mass[:0:-1].cumsum()[::-1] / total, 0).astype(float)
        self.low, self.high = float(self.values[0]), float(self.values[-1])
        self.mean = self.low + float((self.values - self.low) @ self.probabilities)
        self.std = math.sqrt((self.values - self.mean) ** 2 @ self.probabilities)
        self._first, self._last = 0, len(self.values) - 1
        self._next = np.append(self.values[1:], self.high)
        widths = self._next - self.values
        self._leftover_here = np.append(0, (widths * self._at_most)[:-1].cumsum())
        self._shortage_next = np.append((widths * self._above)[:0:-1].cumsum()[::-1], 0)

    @classmethod
    def of(cls, stepped: Variable, most: int, function: Callable[[Array], Array] = np.asarray) -> Self:
        """A function of a stepped variable, listed at up to `most` of its steps."""
        steps = stepped.steps(most)
        return cls(function(steps), np.diff(stepped.cdf(steps), prepend=0))

    def steps(self, most: int) -> Array:
        count = len(self.values)
        return self.values if count <= most else self.values[np.linspace(0, count - 1, most).round().astype(int)]

    def _step(self, quantity: Numbers) -> Numbers:
        return self._find(self.values, quantity, "right") - 1

    def _cdf(self, quantity: Numbers) -> Numbers:
        return self._at_most[self._step(quantity)]

    def _survival(self, quantity: Numbers) -> Numbers:
        return self._above[self._step(quantity)]

    def _quantile(self, level: Numbers) -> Numbers:
        return self.values[self._find(self._at_most, level * (1 - STEP_TOLERANCE), "left")]

    def _tail(self, quantity: Numbers) -> Numbers:
        step = self._step(quantity)
        leftover = self._leftover_here[step] + (quantity - self.values[step]) * self._at_most[step]
        shortage = self._shortage_next[step] + (self._next[step] - quantity) * self._above[step]
        return minimum(leftover, shortage)

    def _tail_square(self, quantity: float) -> Numbers:
        side = -1 if quantity < self.mean else 1
        return np.maximum(side * (self.values - quantity), 0) ** 2 @ self.probabilities
