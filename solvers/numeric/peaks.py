"""Finds one local peak of a function of one variable.

SciPy's scalar minimisers stop at eight digits of the argument. That suits a smooth peak but leaves money on the table
at a kink or a jump, so this version of Brent's (1973) method stops on the function's values instead.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

# A little above rounding error, for values and for points.
TOLERANCE = 1e-13
_GOLDEN = (3 - math.sqrt(5)) / 2
# Far enough inside an end to see its slope through rounding error, as a fraction of the cell.
PROBE = 1e-6


class Peak(NamedTuple):
    point: float
    value: float


def climb(function: Callable[[float], float], grid: Sequence[float], start: int) -> Peak:
    """Walk uphill along the grid from `start`, then polish."""

    def at(index: int) -> Peak:
        return Peak(grid[index], function(grid[index])) if 0 <= index < len(grid) else middle

    middle = Peak(grid[start], function(grid[start]))
    left, right = at(start - 1), at(start + 1)
    while max(left.value, right.value) > middle.value:
        if right.value > left.value:
            start, left, middle = start + 1, middle, right
            right = at(start + 1)
        else:
            start, right, middle = start - 1, middle, left
            left = at(start - 1)
    return polish(function, left, middle, right)


def polish(function: Callable[[float], float], left: Peak, best: Peak, right: Peak) -> Peak:
    """The peak between `left` and `right`, neither higher than `best`. At an end of the range, one is `best`."""
    if best.point in (left.point, right.point):
        other = right if best.point == left.point else left
        inside = best.point + PROBE * (other.point - best.point)
        probe = Peak(inside, function(inside))
        if probe.value <= best.value + TOLERANCE * abs(best.value):
            return best
        best = probe
    second, third = (left, right) if left.value > right.value else (right, left)
    last = before_last = right.point - left.point
    for _ in range(200):
        close = TOLERANCE * abs(best.value)
        resolution = TOLERANCE * max(abs(left.point), abs(right.point))
        if best.value - min(left.value, right.value) <= close or right.point - left.point <= 4 * resolution:
            break
        room = max(left.point - best.point, right.point - best.point, key=abs)
        step, curvature = _parabola(best, second, third)
        # A step that changes the value by less than its rounding error would tell nothing.
        least = max(math.sqrt(close / curvature) / 2 if curvature > 0 else 0.0, resolution)
        if abs(step) < least < abs(room) / 2 and least < 1.5 * abs(before_last):
            step = math.copysign(least, room)
        elif not (least <= abs(step) < abs(before_last) / 2 and left.point < best.point + step < right.point):
            step, last = _GOLDEN * room, room
        before_last, last = last, step
        trial = Peak(best.point + step, function(best.point + step))
        if trial.value > best.value:
            left, right = (best, right) if step > 0 else (left, best)
            best, second, third = trial, best, second
        else:
            left, right = (left, trial) if step > 0 else (trial, right)
            if trial.value > second.value:
                second, third = trial, second
            elif trial.value > third.value:
                third = trial
    return best


def _parabola(best: Peak, second: Peak, third: Peak) -> tuple[float, float]:
    """The step to the top of the parabola through three points, and its downward curvature. NaN if it has no top."""
    near, far = second.point - best.point, third.point - best.point
    if near and far and near != far:
        rise, other_rise = (second.value - best.value) / near, (third.value - best.value) / far
        curvature = (rise - other_rise) / (far - near)
        if 0 < curvature < math.inf:
            return (near + rise / curvature) / 2, curvature
    return math.nan, 0.0
