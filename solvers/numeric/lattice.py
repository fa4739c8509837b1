"""The best point of a function among whole multiples of a step, in one or two variables."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from solvers.numeric.elementwise import Array

_BLOCK, _KEPT = 200_000, 24
_NEAR = np.arange(-40, 41)


def multiples(counts: Array | float, step: float) -> Array:
    """Three steps of 0.1 are 0.3, as it would be typed."""
    exact = Fraction(repr(step))
    values: Array = np.asarray(counts, dtype=float) * float(exact.numerator) / float(exact.denominator)
    return values


def steps_in(value: float, step: float) -> int:
    return math.floor(value / step * (1 + 1e-12))


def best_multiples(
    value: Callable[..., Array],
    steps: Sequence[float],
    tops: Sequence[float],
    hints: Iterable[Sequence[float]],
    most_points: int,
) -> tuple[list[float], float]:
    """The highest point from 0 to the tops, and its value, which is −inf where a point is forbidden.

    Every point is tried if there are at most `most_points`. Otherwise the search closes in from a coarse grid and from
    the `hints`, and proves nothing.
    """
    counts = np.array([min(steps_in(top, step), 2**52) for top, step in zip(tops, steps, strict=True)])

    def at(points: Array) -> Array:
        return value(*(multiples(points[:, axis], step) for axis, step in enumerate(steps)))

    def highest(points: Array) -> Array:
        values = np.concatenate([at(points[start : start + _BLOCK]) for start in range(0, len(points), _BLOCK)])
        kept = np.argpartition(-values, _KEPT)[:_KEPT] if len(values) > _KEPT else np.arange(len(values))
        return points[kept[np.lexsort((kept, -values[kept]))]]

    across = round(min(most_points, _BLOCK) ** (1 / len(steps)))
    strides = np.ones(len(steps)) if math.prod((counts + 1).tolist()) <= most_points else np.ceil((counts + 1) / across)
    kept = highest(_grid([np.arange(0, count + 1, stride) for count, stride in zip(counts, strides, strict=True)]))
    starts = np.round(np.array([*hints], dtype=float).reshape(-1, len(steps))[:_KEPT] / steps)
    while strides.max() > 1:
        strides = np.ceil(strides / 20)
        centres = np.vstack((kept, starts)) if strides.max() == 1 else kept
        around = (centres[:, None] + _grid([_NEAR * stride for stride in strides])).reshape(-1, len(steps))
        kept = highest(np.unique(around.clip(0, counts), axis=0))
    return [float(multiples(count, step)) for count, step in zip(kept[0], steps, strict=True)], float(at(kept[:1])[0])


def _grid(axes: Sequence[Array]) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
