"""The points of a sweep, each computed from its index so that no grid is ever listed."""

import math
from fractions import Fraction
from typing import Any

from schemas.grids import Axis


class AxisValues:
    """Ranges count in exact decimals, so that 0.1 to 0.9 by 0.1 is nine clean values."""

    def __init__(self, axis: Axis) -> None:
        self.paths, self._listed = axis.paths, axis.values
        if axis.values is not None:
            self.count = len(axis.values)
            return
        start, stop, step = (Fraction(repr(number)) for number in (axis.start, axis.stop, axis.step))
        # A step of a third, typed to sixteen digits, should still land on the stop.
        self.count = math.floor((stop - start) / step + Fraction(1, 10**9)) + 1
        self._scale = math.lcm(start.denominator, step.denominator)
        self._start, self._step = int(start * self._scale), int(step * self._scale)

    def __getitem__(self, position: int) -> Any:
        if self._listed is not None:
            return self._listed[position]
        scaled = self._start + position * self._step
        return scaled if self._scale == 1 and abs(scaled) < 2**53 else scaled / self._scale


def point(axes: list[AxisValues], index: int) -> dict[str, Any]:
    """Each path's value at a place in the grid, the last axis moving fastest."""
    values = []
    for axis in reversed(axes):
        index, position = divmod(index, axis.count)
        values.append(axis[position])
    return {path: value for axis, value in zip(axes, reversed(values), strict=True) for path in axis.paths}
