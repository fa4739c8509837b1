"""A shifted and stretched copy of another variable."""

from solvers.distributions.base import Variable
from solvers.numeric.elementwise import Array, Numbers


class Affine(Variable):
    """shift + scale·inner, for a positive scale."""

    def __init__(self, inner: Variable, shift: float, scale: float) -> None:
        self._inner, self._shift, self._scale = inner, shift, scale
        self.mean, self.std, self.stepped = shift + scale * inner.mean, scale * inner.std, inner.stepped
        self.pieced = inner.pieced
        self.low, self.high = shift + scale * inner.low, shift + scale * inner.high

    def levels(self, most: int) -> Array:
        return self._inner.levels(most)

    def _unscaled(self, quantity: Numbers) -> Numbers:
        value = (quantity - self._shift) / self._scale
        # Rounding on the way there and back must not drop a stock below the step it was chosen for.
        return value + 4e-15 * (abs(value) + abs(self._shift) / self._scale) if self.has_kinks else value

    def _cdf(self, quantity: Numbers) -> Numbers:
        return self._inner.cdf(self._unscaled(quantity))

    def _survival(self, quantity: Numbers) -> Numbers:
        return self._inner.survival(self._unscaled(quantity))

    # The inner variable already minds its own support, so these two skip the base class's checks.
    def quantile(self, level: Numbers) -> Numbers:
        return self._quantile(level)

    def tail(self, quantity: Numbers) -> Numbers:
        return self._tail(quantity)

    def _quantile(self, level: Numbers) -> Numbers:
        return self._shift + self._scale * self._inner.quantile(level)

    def _tail(self, quantity: Numbers) -> Numbers:
        return self._scale * self._inner.tail((quantity - self._shift) / self._scale)

    def _tail_square(self, quantity: float) -> float:
        return self._scale**2 * self._inner.tail_square((quantity - self._shift) / self._scale)
