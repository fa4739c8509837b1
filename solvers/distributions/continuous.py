"""Continuous families. Each has a positive spread; `build` turns a zero spread into a single value."""

import math

import numpy as np
from scipy import special

from solvers.distributions.base import Variable
from solvers.numeric import incomplete_gamma
from solvers.numeric.elementwise import Numbers, anywhere, maximum, minimum, same_exp, same_log, sqrt, where

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Normal(Variable):
    low = -math.inf

    def __init__(self, mean: Numbers, std: Numbers) -> None:
        self.mean, self.std = mean, std

    def _cdf(self, quantity: Numbers) -> Numbers:
        return special.ndtr((quantity - self.mean) / self.std)

    def _survival(self, quantity: Numbers) -> Numbers:
        return special.ndtr((self.mean - quantity) / self.std)

    def _quantile(self, level: Numbers) -> Numbers:
        return self.mean + self.std * special.ndtri(level)

    def _tail(self, quantity: Numbers) -> Numbers:
        z = minimum(abs(quantity - self.mean) / self.std, 40.0)
        return self.std * (same_exp(-z * z / 2) / _ROOT_TWO_PI - z * special.ndtr(-z))

    def _tail_square(self, quantity: float) -> Numbers:
        return self.std**2 * self._beyond(quantity) - abs(quantity - self.mean) * self._tail(quantity)


class Uniform(Variable):
    def __init__(self, low: Numbers, high: Numbers) -> None:
        self.low, self.high, self._width = low, high, high - low
        self.mean, self.std = (low + high) / 2, self._width / math.sqrt(12)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return (quantity - self.low) / self._width

    def _survival(self, quantity: Numbers) -> Numbers:
        return (self.high - quantity) / self._width

    def _quantile(self, level: Numbers) -> Numbers:
        return self.low + level * self._width

    def _tail(self, quantity: Numbers) -> Numbers:
        distance = minimum(quantity - self.low, self.high - quantity)
        return distance * distance / (2 * self._width)

    def _tail_square(self, quantity: float) -> Numbers:
        return min(quantity - self.low, self.high - quantity) ** 3 / (3 * self._width)


class Triangular(Variable):
    def __init__(self, low: Numbers, mode: Numbers, high: Numbers) -> None:
        self.low, self.high, self._width = low, high, high - low
        self._rise, self._fall = (mode - low) / self._width, (high - mode) / self._width
        self.mean = low + self._width * (1 + self._rise) / 3
        self.std = self._width * sqrt((1 - self._rise * self._fall) / 18)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return self._from_edge((quantity - self.low) / self._width, self._rise, self._fall)[0]

    def _survival(self, quantity: Numbers) -> Numbers:
        return self._from_edge((self.high - quantity) / self._width, self._fall, self._rise)[0]

    def _quantile(self, level: Numbers) -> Numbers:
        rising = self.low + self._width * sqrt(level * self._rise)
        # This is 1 − √((1 − level)·fall), written so that a tiny level does not cancel.
        falling = (level + self._rise - level * self._rise) / (1 + sqrt((1 - level) * self._fall))
        return where(level <= self._rise, rising, self.low + self._width * falling)

    def _tail(self, quantity: Numbers) -> Numbers:
        leftover = self._from_edge((quantity - self.low) / self._width, self._rise, self._fall)[1]
        shortage = self._from_edge((self.high - quantity) / self._width, self._fall, self._rise)[1]
        return self._width * minimum(leftover, shortage)

    def _tail_square(self, quantity: float) -> Numbers:
        is_low = quantity < self.mean
        near, far = (self._rise, self._fall) if is_low else (self._fall, self._rise)
        distance = (quantity - self.low if is_low else self.high - quantity) / self._width
        before, after = min(distance, near), max(distance - near, 0.0)
        beyond = after * (2 * near**2 / 3 + after * (near + after * (2 / 3 - after / (6 * (far or 1.0)))))
        return self._width**2 * (before**4 / (6 * (near or 1.0)) + beyond)

    @staticmethod
    def _from_edge(distance: Numbers, near: Numbers, far: Numbers) -> tuple[Numbers, Numbers]:
        """The probability within `distance` of one edge of a unit triangle, and its integral."""
        before, after = minimum(distance, near), maximum(distance - near, 0.0)
        rising, falling = before / (near + (near == 0)), after / (far + (far == 0))
        probability = before * rising + after * (2 - falling)
        return probability, before * before * rising / 3 + after * (near + after * (1 - falling / 3))


class Gamma(Variable):
    def __init__(self, mean: Numbers, std: Numbers) -> None:
        self.mean, self.std = mean, std
        self._shape, self._scale = (mean / std) * (mean / std), std * (std / mean)
        if anywhere(self._shape < 1e-100):
            raise FloatingPointError("the shape underflows")

    def _cdf(self, quantity: Numbers) -> Numbers:
        return incomplete_gamma.lower(self._shape, quantity / self._scale)

    def _survival(self, quantity: Numbers) -> Numbers:
        return incomplete_gamma.upper(self._shape, quantity / self._scale)

    def _quantile(self, level: Numbers) -> Numbers:
        return self._scale * incomplete_gamma.inverse(self._shape, level)

    def _tail(self, quantity: Numbers) -> Numbers:
        moment = self._scale * incomplete_gamma.kernel(self._shape, quantity / self._scale)
        return moment - abs(quantity - self.mean) * self._beyond(quantity)

    def _tail_square(self, quantity: float) -> Numbers:
        # By Stein's identity, E[(D − mean)·h(D)] = scale·E[D·h′(D)].
        tail, distance = self._tail(quantity), quantity - self.mean
        signed = -tail if distance < 0 else tail
        return self._scale * (quantity * self._beyond(quantity) + signed) - abs(distance) * tail


class Lognormal(Variable):
    def __init__(self, mean: Numbers, std: Numbers) -> None:
        self.mean, self.std = mean, std
        self._sigma = sqrt(np.log1p((std / mean) * (std / mean)))

    def _score(self, quantity: Numbers) -> Numbers:
        return same_log(quantity / self.mean) / self._sigma + self._sigma / 2

    def _cdf(self, quantity: Numbers) -> Numbers:
        return special.ndtr(self._score(quantity))

    def _survival(self, quantity: Numbers) -> Numbers:
        return special.ndtr(-self._score(quantity))

    def _quantile(self, level: Numbers) -> Numbers:
        return self.mean * np.exp(self._sigma * (special.ndtri(level) - self._sigma / 2))

    def _tail(self, quantity: Numbers) -> Numbers:
        z, side = self._score(quantity), where(quantity < self.mean, 1.0, -1.0)
        return side * (quantity * special.ndtr(side * z) - self.mean * special.ndtr(side * (z - self._sigma)))

    def _tail_square(self, quantity: float) -> Numbers:
        # The three terms below cancel where the spread is tiny, and there the family is as good as normal.
        if self._sigma < 1e-5:
            return Normal(self.mean, self.std).tail_square(quantity)
        z, side = self._score(quantity), 1.0 if quantity < self.mean else -1.0
        mass, first, second = special.ndtr(side * (z - self._sigma * np.arange(3)))
        return quantity * (quantity * mass - 2 * self.mean * first) + (self.mean**2 + self.std**2) * second
