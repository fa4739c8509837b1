"""The normal cut to a range, accurate when the range is deep in a tail or a sliver of one standard deviation."""

import math

import numpy as np
from scipy import special

from solvers.distributions.base import Variable
from solvers.numeric.elementwise import Numbers, anywhere, clip, same_exp, same_log, where

# Standard deviations past which the density underflows.
_REACH = 40.0


class TruncatedNormal(Variable):
    """Works in z-scores, with the density scaled to 1 at its highest point so that nothing underflows."""

    def __init__(self, centre: float, spread: float, low: float, high: float) -> None:
        self.low, self.high, self._centre, self._spread = low, high, centre, spread
        start, stop = (low - centre) / spread, (high - centre) / spread
        self._peak = clip(0.0, start, stop)
        self._start, self._stop = max(start, self._peak - _REACH), min(stop, self._peak + _REACH)
        below, above = self._moments(self._peak, self._start), self._moments(self._peak, self._stop)
        self._mass, first, second = (float(right - left) for left, right in zip(below, above, strict=True))
        self.mean = clip(centre, low, high) + spread * first / self._mass
        self.std = spread * math.sqrt(second / self._mass - (first / self._mass) ** 2)

    def _score(self, quantity: Numbers) -> Numbers:
        return clip((quantity - self._centre) / self._spread, self._start, self._stop)

    def _density(self, z: Numbers) -> Numbers:
        return same_exp((self._peak - z) * (self._peak + z) / 2)

    def _moments(self, z: Numbers, end: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """The signed integrals from z to `end` of (t − z)^k times the density, for k = 0, 1 and 2."""
        here, there, span = self._density(z), self._density(end), end - z
        side, end_side = where(z < 0, -1.0, 1.0), where(end < 0, -1.0, 1.0)
        mills, end_mills = special.erfcx(abs(z) / math.sqrt(2)), special.erfcx(abs(end) / math.sqrt(2))
        mass = math.sqrt(math.pi / 2) * (side * here * mills - end_side * there * end_mills + (end_side - side))
        first = here - there - z * mass
        second = mass - z * first - span * there
        short = abs(span) * (1 + abs(z)) < 0.02
        if not anywhere(short):
            return mass, first, second
        # Over a short span the differences above cancel, so integrate the density's Taylor series instead.
        span = where(short, span, 0.0)
        terms = [here, -z * span * here]
        for n in range(2, 8):
            terms.append(-span * (z * terms[-1] + span * terms[-2]) / n)
        powers = enumerate((span, span * span, span * span * span), 1)
        series = [power * sum(term / (n + k) for n, term in enumerate(terms)) for k, power in powers]
        return where(short, series[0], mass), where(short, series[1], first), where(short, series[2], second)

    def _cdf(self, quantity: Numbers) -> Numbers:
        return clip(abs(self._moments(self._score(quantity), self._start)[0]) / self._mass, 0.0, 1.0)

    def _survival(self, quantity: Numbers) -> Numbers:
        return clip(self._moments(self._score(quantity), self._stop)[0] / self._mass, 0.0, 1.0)

    def _quantile(self, level: Numbers) -> Numbers:
        log_mass = same_log(self._mass / math.sqrt(2 * math.pi)) - self._peak * self._peak / 2
        log_below = np.logaddexp(special.log_ndtr(self._start), same_log(level) + log_mass)
        log_above = np.logaddexp(special.log_ndtr(-self._stop), same_log(1 - level) + log_mass)
        z = where(log_below < log_above, special.ndtri_exp(log_below), -special.ndtri_exp(log_above))
        return self._centre + self._spread * z

    def _tail(self, quantity: Numbers) -> Numbers:
        edge = where(quantity < self.mean, self._start, self._stop)
        return self._spread * self._moments(self._score(quantity), edge)[1] / self._mass

    def _tail_square(self, quantity: float) -> Numbers:
        edge = self._start if quantity < self.mean else self._stop
        return self._spread**2 * abs(self._moments(self._score(quantity), edge)[2]) / self._mass
