"""Families on the whole numbers. Nothing here lists the support, so a mean of 1e12 costs what a mean of 5 does."""

from abc import abstractmethod

import numpy as np
from scipy import special

from solvers.distributions.base import STEP_TOLERANCE, Variable
from solvers.numeric import incomplete_gamma
from solvers.numeric.elementwise import Array, Numbers, anywhere, maximum, minimum, sqrt, where


class Count(Variable):
    stepped = True

    def steps(self, most: int) -> Array:
        first, last = float(self.quantile(1e-13)), float(self.quantile(1 - 1e-13))
        return np.round(np.linspace(first, last, int(min(last - first + 1, most))))

    def _quantile(self, level: Numbers) -> Numbers:
        # Near 1 a fixed tolerance would swallow whole steps, so it shrinks with the tail down to rounding error.
        reached = level - minimum(STEP_TOLERANCE * minimum(level, 100 * (1 - level)) + 4e-16 * level, level / 2)
        z, skew = special.ndtri(level), (2 * self.std * self.std / self.mean - 1) / self.std
        guess = self.mean + self.std * (z + minimum(skew, 1.0) * (z * z - 1) / 6)  # Cornish-Fisher
        above = maximum(np.floor(guess + 0.5), 0.0)
        below, stride = above - 1, 1.0
        while anywhere(short := self.cdf(above) < reached):
            below, above, stride = where(short, above, below), where(short, above + stride, above), 2 * stride
        stride = 1.0
        while anywhere(enough := self.cdf(below) >= reached):
            below, above, stride = where(enough, below - stride, below), where(enough, below, above), 2 * stride
        while anywhere(((middle := np.floor((below + above) / 2)) > below) & (middle < above)):
            enough = self.cdf(middle) >= reached
            below, above = where(enough, below, middle), where(enough, middle, above)
        return above

    def _tail(self, quantity: Numbers) -> Numbers:
        tail = self._moment_above(np.floor(quantity)) - abs(quantity - self.mean) * self._beyond(quantity)
        return where(quantity > 0, tail, 0.0)

    def _tail_square(self, quantity: float) -> Numbers:
        # Both families have E[(D − mean)·h(D)] = variance / mean · E[D·(h(D) − h(D − 1))].
        tail, beyond, distance = self._tail(quantity), self._beyond(quantity), abs(quantity - self.mean)
        dispersion, side = self.std**2 / self.mean, -1 if quantity < self.mean else 1
        between = quantity % 1 * (tail + distance * beyond)
        return dispersion * (quantity * beyond + side * tail) - side * between - distance * tail

    @abstractmethod
    def _moment_above(self, count: Numbers) -> Numbers:
        """E[(D − mean)·1(D > count)]."""


class Poisson(Count):
    def __init__(self, mean: Numbers) -> None:
        self.mean, self.std = mean, sqrt(mean)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return incomplete_gamma.upper(np.floor(quantity) + 1, self.mean)

    def _survival(self, quantity: Numbers) -> Numbers:
        return incomplete_gamma.lower(np.floor(quantity) + 1, self.mean)

    def _moment_above(self, count: Numbers) -> Numbers:
        return incomplete_gamma.kernel(count + 1, self.mean)


class NegativeBinomial(Count):
    def __init__(self, mean: Numbers, std: Numbers) -> None:
        self.mean, self.std = mean, std
        variance = std * std
        excess = variance - mean
        self._size, self._success, self._failure = mean * mean / excess, mean / variance, excess / variance

    def _cdf(self, quantity: Numbers) -> Numbers:
        return self._beta(quantity, special.betainc, special.betaincc)

    def _survival(self, quantity: Numbers) -> Numbers:
        return self._beta(quantity, special.betaincc, special.betainc)

    def _beta(self, quantity: Numbers, by_success: np.ufunc, by_failure: np.ufunc) -> Numbers:
        # Of the two probabilities, only the smaller is known to full relative accuracy.
        count, is_rare = np.floor(quantity) + 1, self._success < 0.5
        if not isinstance(is_rare, np.ndarray):
            return (
                by_success(self._size, count, self._success)
                if is_rare
                else by_failure(count, self._size, self._failure)
            )
        size, count, success, failure, is_rare = np.broadcast_arrays(
            self._size, count, self._success, self._failure, is_rare
        )
        found = np.empty(size.shape)
        found[is_rare] = by_success(size[is_rare], count[is_rare], success[is_rare])
        found[~is_rare] = by_failure(count[~is_rare], size[~is_rare], failure[~is_rare])
        return found

    def _moment_above(self, count: Numbers) -> Numbers:
        # success^size · failure^(count + 1) / (success · B(size, count + 1)), through kernels that do not cancel.
        total = self._size + count + 1
        first = incomplete_gamma.kernel(self._size, total * self._success)
        second = incomplete_gamma.kernel(count + 1, total * self._failure)
        return first * second / (incomplete_gamma.kernel(total, total) * self._success)
