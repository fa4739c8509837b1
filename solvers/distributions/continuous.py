"""Continuous families. Each has a positive spread; `build` turns a zero spread into a single value."""

import math

import numpy as np
from scipy import special

from solvers.distributions.base import Variable
from solvers.numeric import incomplete_gamma
from solvers.numeric.elementwise import Numbers, anywhere, exp, log, maximum, minimum, where

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Normal(Variable):
    low = -math.inf

    def __init__(self, mean: float, std: float) -> None:
        self.mean, self.std = mean, std

    def _cdf(self, quantity: Numbers) -> Numbers:
        return special.ndtr((quantity - self.mean) / self.std)

    def _survival(self, quantity: Numbers) -> Numbers:
        return special.ndtr((self.mean - quantity) / self.std)

    def _quantile(self, level: Numbers) -> Numbers:
        return self.mean + self.std * special.ndtri(level)

    def _tail(self, quantity: Numbers) -> Numbers:
        z = minimum(abs(quantity - self.mean) / self.std, 40.0)
        return self.std * (exp(-z * z / 2) / _ROOT_TWO_PI - z * special.ndtr(-z))


class Uniform(Variable):
    def __init__(self, low: float, high: float) -> None:
        self.low, self.high, self._width = low, high, high - low
        self.mean, self.std = (low + high) / 2, self._width / math.sqrt(12)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return (quantity - self.low) / self._width

    def _survival(self, quantity: Numbers) -> Numbers:
        return (self.high - quantity) / self._width

    def _quantile(self, level: Numbers) -> Numbers:
        return self.low + level * self._width

    def _tail(self, quantity: Numbers) -> Numbers:
        return minimum(quantity - self.low, self.high - quantity) ** 2 / (2 * self._width)


class Triangular(Variable):
    def __init__(self, low: float, mode: float, high: float) -> None:
        self.low, self.high, self._width = low, high, high - low
        self._rise, self._fall = (mode - low) / self._width, (high - mode) / self._width
        self.mean = low + self._width * (1 + self._rise) / 3
        self.std = self._width * math.sqrt((1 - self._rise * self._fall) / 18)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return self._from_edge((quantity - self.low) / self._width, self._rise, self._fall)[0]

    def _survival(self, quantity: Numbers) -> Numbers:
        return self._from_edge((self.high - quantity) / self._width, self._fall, self._rise)[0]

    def _quantile(self, level: Numbers) -> Numbers:
        rising = self.low + self._width * (level * self._rise) ** 0.5
        # This is 1 − √((1 − level)·fall), written so that a tiny level does not cancel.
        falling = (level + self._rise - level * self._rise) / (1 + ((1 - level) * self._fall) ** 0.5)
        return where(level <= self._rise, rising, self.low + self._width * falling)

    def _tail(self, quantity: Numbers) -> Numbers:
        leftover = self._from_edge((quantity - self.low) / self._width, self._rise, self._fall)[1]
        shortage = self._from_edge((self.high - quantity) / self._width, self._fall, self._rise)[1]
        return self._width * minimum(leftover, shortage)

    @staticmethod
    def _from_edge(distance: Numbers, near: float, far: float) -> tuple[Numbers, Numbers]:
        """The probability within `distance` of one edge of a unit triangle, and its integral."""
        before, after = minimum(distance, near), maximum(distance - near, 0.0)
        rising, falling = before / (near or 1.0), after / (far or 1.0)
        probability = before * rising + after * (2 - falling)
        return probability, before**2 * rising / 3 + after * (near + after * (1 - falling / 3))


class Gamma(Variable):
    def __init__(self, mean: Numbers, std: Numbers) -> None:
        self.mean, self.std = mean, std
        self._shape, self._scale = (mean / std) ** 2, std * (std / mean)
        if anywhere(self._shape < 1e-100):
            raise FloatingPointError("the shape underflows")

    def _cdf(self, quantity: Numbers) -> Numbers:
        return incomplete_gamma.lower(self._shape, quantity / self._scale)

    def _survival(self, quantity: Numbers) -> Numbers:
        return incomplete_gamma.upper(self._shape, quantity / self._scale)

    def _quantile(self, level: Numbers) -> Numbers:
        return self._scale * incomplete_gamma.inverse(self._shape, level)

    def _tail(self, quantity: Numbers) -> Numbers:
        beyond = where(quantity < self.mean, self._cdf(quantity), self._survival(quantity))
        moment = self._scale * incomplete_gamma.kernel(self._shape, quantity / self._scale)
        return moment - abs(quantity - self.mean) * beyond


class Lognormal(Variable):
    def __init__(self, mean: float, std: float) -> None:
        self.mean, self.std = mean, std
        self._sigma = math.sqrt(math.log1p((std / mean) ** 2))

    def _score(self, quantity: Numbers) -> Numbers:
        return log(quantity / self.mean) / self._sigma + self._sigma / 2

    def _cdf(self, quantity: Numbers) -> Numbers:
        return special.ndtr(self._score(quantity))

    def _survival(self, quantity: Numbers) -> Numbers:
        return special.ndtr(-self._score(quantity))

    def _quantile(self, level: Numbers) -> Numbers:
        return self.mean * np.exp(self._sigma * (special.ndtri(level) - self._sigma / 2))

    def _tail(self, quantity: Numbers) -> Numbers:
        z, side = self._score(quantity), where(quantity < self.mean, 1.0, -1.0)
        return side * (quantity * special.ndtr(side * z) - self.mean * special.ndtr(side * (z - self._sigma)))
