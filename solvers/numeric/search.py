"""The global search that the solvers share: scan a grid, then polish every peak that could still win.

The caller supplies the grid, since only it knows the problem's scale and where its kinks are. Every tolerance here is
relative, so a change of units changes nothing. Peaks may be smooth, kinked, at a jump, on a constraint or at an end.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.peaks import Peak, polish

# A scan with more peaks than this is a plateau or a fine sawtooth, and its highest few are as good as any.
MOST_PEAKS = 4
_RESCAN = np.linspace(0, 1, 25)
_ROOT_TOLERANCE = 1e-13


class Sample(NamedTuple):
    value: Numbers
    slack: Numbers = None
    """If given, only points where this is positive are allowed, and its roots are located exactly."""
    slope: Numbers = None
    """If given, peaks are located as its roots, which gives twice the digits that comparing values can."""


Objective = Callable[[Numbers], Sample]
Top = tuple[int, float, float]
"""A local peak of a scan: its place, its height, and that of its lowest allowed neighbour."""


def maximize(objective: Objective, grid: Array, rescans: int = 0, to_beat: float = -math.inf) -> Peak | None:
    """The highest allowed point between the ends of a rising grid, or None if the scan finds none allowed.

    Each rescan looks six times closer around the winner, for surfaces whose peaks can be closer than the grid. Peaks
    with no hope of reaching `to_beat` are left unpolished.
    """
    scan = objective(grid)
    points, values, slopes = grid, scan.value, scan.slope
    if scan.slack is not None:
        points, values, slopes = _with_edges(objective, grid, scan)
    index = int(values.argmax())
    best = Peak(float(points[index]), float(values[index]))
    if math.isnan(best.value):
        raise FloatingPointError("the objective is not a number")
    if best.value == -math.inf:
        return None

    seen: dict[float, Sample] = {}

    def sample_at(point: float) -> Sample:
        return seen.get(point) or seen.setdefault(point, objective(point))

    def value(point: float) -> float:
        sample = sample_at(point)
        return float(sample.value) if sample.slack is None or sample.slack > 0 else -math.inf

    if slopes is None:
        for index, hope in contenders(_tops(values.tolist())):
            if hope >= max(best.value, to_beat):
                near = [i for i in (index - 1, index, index + 1) if 0 <= i < len(points) and values[i] > -math.inf]
                left, middle, right = (Peak(float(points[i]), float(values[i])) for i in (near[0], index, near[-1]))
                best = _higher(best, polish(value, left, middle, right))
    else:
        turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] < 0) & (np.minimum(values[:-1], values[1:]) > -np.inf))
        for index in sorted(turns.tolist(), key=lambda i: -max(values[i], values[i + 1]))[:MOST_PEAKS]:
            point = _root(lambda x: sample_at(x).slope, points[index : index + 2], slopes[index : index + 2])
            best = _higher(best, Peak(point, value(point)))
    if rescans and len(grid) > 1:
        best = _higher(best, maximize(objective, around(grid, best.point), rescans - 1, to_beat) or best)
    return best


def each(objective: Callable[[float], Sample]) -> Objective:
    """Lets an objective that is itself a search, and so takes one point at a time, be scanned."""

    def vectorised(points: Numbers) -> Sample:
        if isinstance(points, float):
            return objective(points)
        columns = zip(*map(objective, points.tolist()), strict=True)
        return Sample(*(None if column[0] is None else np.array(column, dtype=float) for column in columns))

    return vectorised


def grid_within(low: float, high: float, *points: Numbers) -> Array:
    """The two ends and whichever points lie between, rising, with none so close to the last as to be the same."""
    inside = np.concatenate(points, axis=None)
    grid = np.concatenate(([low], np.sort(inside[(inside > low) & (inside < high)]), [high]))
    distinct = np.ones(len(grid), dtype=bool)
    distinct[1:] = grid[1:] - grid[:-1] > 1e-13 * np.abs(grid[1:])
    kept: Array = grid[distinct]
    kept[-1] = high
    return kept


def _higher(first: Peak, second: Peak) -> Peak:
    return second if second.value > first.value else first


def contenders(peaks: list[Top]) -> list[tuple[int, float]]:
    """The places of the highest peaks, highest first, each with the most that polishing could plausibly make of it."""
    # One of each height, or a level ridge would crowd out every other peak.
    by_height = {height: (place, 3 * height - 2 * lowest) for place, height, lowest in reversed(peaks)}
    return [by_height[height] for height in sorted(by_height, reverse=True)[:MOST_PEAKS]]


def _tops(values: list[float]) -> list[Top]:
    """On a line of some dozens of points, plain Python is five times as fast as arrays."""
    padded = [-math.inf, *values, -math.inf]
    tops = [
        (place, height, min(left if left > -math.inf else height, right if right > -math.inf else height))
        for place, (left, height, right) in enumerate(zip(padded, values, padded[2:], strict=False))
        if left <= height >= right
    ]
    return [top for top in tops if top[1] > top[2]] or [max(tops, key=lambda top: top[1])]


def _with_edges(objective: Objective, grid: Array, scan: Sample) -> tuple[Array, Array, Array | None]:
    """The scan with forbidden points at −inf, and with the last allowed point added wherever the slack changes sign."""
    allowed = scan.slack > 0
    points, values, slopes = grid, np.where(allowed, scan.value, -np.inf), scan.slope
    for index in np.flatnonzero(allowed[:-1] != allowed[1:])[::-1]:
        found: dict[float, Sample] = {}

        def slack(point: float, found: dict[float, Sample] = found) -> float:
            sample = objective(point)
            if sample.slack > 0:
                found[point] = sample
                return float(sample.slack)
            return min(float(sample.slack), -1e-300)

        ends = scan.slack[index : index + 2]
        _root(slack, grid[index : index + 2], np.where(ends > 0, ends, np.minimum(ends, -1e-300)))
        if found:
            edge = max(found) if allowed[index] else min(found)
            points, values = np.insert(points, index + 1, edge), np.insert(values, index + 1, found[edge].value)
            slopes = None if slopes is None else np.insert(slopes, index + 1, found[edge].slope)
    return points, values, slopes


def _root(function: Callable[[float], float], ends: Array, at_ends: Array) -> float:
    """Reuses the scan's values at the ends: recomputed one at a time, a value near zero could change its sign."""
    low, high = ends.tolist()
    known = {low: at_ends[0], high: at_ends[1]}
    return float(
        scipy.optimize.brentq(
            lambda point: known[point] if point in known else function(point),
            low,
            high,
            xtol=max(_ROOT_TOLERANCE * (high - low), math.ulp(0)),
            rtol=_ROOT_TOLERANCE,
            maxiter=200,
            disp=False,
        )
    )


def around(grid: Array, point: float) -> Array:
    index = int(grid.searchsorted(point))
    low, high = grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)]
    return grid_within(low, high, low + (high - low) * _RESCAN)
