"""The global search that the solvers share: scan a grid, then polish every peak that could still win.

The caller supplies the grid, since only it knows the problem's scale and where its kinks are. Every tolerance here is
relative, so a change of units changes nothing. Peaks may be smooth, kinked, at a jump, on a constraint or at an end.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.peaks import PROBE, Peak, climb, polish

# A scan with more peaks than this is a plateau or a fine sawtooth, and its highest few are as good as any.
MOST_PEAKS = 4
_RESCAN = np.linspace(0, 1, 25)
_ROOT_TOLERANCE = 1e-13
# A first guess at how many cells a crest moves in one grid for each cell in the other.
_DRIFT = 0.1


class Sample(NamedTuple):
    value: Numbers
    slack: Numbers = None
    """If given, only points where this is positive are allowed, and its roots are located exactly."""
    slope: Numbers = None
    """If given, peaks are located as its roots, which gives twice the digits that comparing values can."""


Objective = Callable[[Numbers], Sample]
Surface = Callable[[Numbers], Callable[[Numbers], Numbers]]
"""Takes y and then x, so that what depends on y alone is worked out once for a line."""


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
        for (index,), hope in _contenders(values):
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
        best = _higher(best, maximize(objective, _around(grid, best.point), rescans - 1, to_beat) or best)
    return best


def maximize_pair(surface: Surface, first: Array, second: Array, rescans: int = 0) -> tuple[float, float, float]:
    """The highest point of a surface over two rising grids, as (x, y, value).

    Peaks are polished by one search inside another, which follows a ridge at any angle.
    """
    values = surface(second[None, :])(first[:, None])
    best = (math.nan, math.nan, -math.inf)
    for (row, column), hope in _contenders(values):
        if hope >= best[2]:
            best = max(best, _climb_pair(surface, first, second, row, column), key=lambda found: found[2])
    if rescans:
        closer = maximize_pair(surface, _around(first, best[0]), _around(second, best[1]), rescans - 1)
        best = max(best, closer, key=lambda found: found[2])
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


def _contenders(values: Array) -> list[tuple[tuple[int, ...], float]]:
    """The scan's local peaks, highest first, each with the most that polishing could plausibly make of it."""
    highest = np.where(values > -np.inf, values, np.nan)
    lowest = highest.copy()
    for axis in range(values.ndim):
        before, after = ((slice(None),) * axis + (part,) for part in (slice(None, -1), slice(1, None)))
        for extreme, pick in ((highest, np.fmax), (lowest, np.fmin)):
            pairs = pick(extreme[before], extreme[after])
            extreme[before] = pairs
            pick(extreme[after], pairs, out=extreme[after])
    peaks = np.flatnonzero((values >= highest) & (values > lowest)).tolist() or [int(values.argmax())]
    # One of each height, or a level ridge would crowd out every other peak.
    by_height = {values.item(peak): peak for peak in reversed(peaks)}
    return [
        ((peak,) if values.ndim == 1 else divmod(peak, values.shape[1]), 3 * height - 2 * lowest.item(peak))
        for height, peak in sorted(by_height.items(), reverse=True)[:MOST_PEAKS]
    ]


def _climb_pair(surface: Surface, first: Array, second: Array, row: int, column: int) -> tuple[float, float, float]:
    along: dict[float, Peak] = {}
    rows, columns = first.tolist(), second.tolist()

    def crest(y: float) -> float:
        if y in along:
            return along[y].value
        grid, start = rows, row
        if along:
            # The crest has moved little since the nearest line, and a close bracket saves half of the steps to it.
            nearest = min(along, key=lambda known: abs(known - y))
            cells = max(abs(y - nearest) / _cell(columns, y), PROBE)
            grid, start = _bracketed(rows, along[nearest].point, _DRIFT * min(cells, 1.0))
        line = surface(y)
        along[y] = climb(lambda x: float(line(x)), grid, start)
        return along[y].value

    top = climb(crest, columns, column)
    return along[top.point].point, top.point, top.value


def _cell(grid: list[float], point: float) -> float:
    """The width of the grid about here, over two cells since one may be a sliver."""
    index = bisect_left(grid, point)
    return (grid[min(index + 1, len(grid) - 1)] - grid[max(index - 1, 0)]) / 2


def _bracketed(grid: list[float], point: float, cells: float) -> tuple[list[float], int]:
    """The grid with this point and one so many cells to either side in place of all between, and the point's index."""
    reach = cells * _cell(grid, point)
    low, high = max(point - reach, grid[0]), min(point + reach, grid[-1])
    below, near = grid[: bisect_left(grid, low)], sorted({low, point, high})
    return below + near + grid[bisect_right(grid, high) :], len(below) + near.index(point)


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
            xtol=_ROOT_TOLERANCE * (high - low),
            rtol=_ROOT_TOLERANCE,
            maxiter=200,
            disp=False,
        )
    )


def _around(grid: Array, point: float) -> Array:
    index = int(grid.searchsorted(point))
    low, high = grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)]
    return grid_within(low, high, low + (high - low) * _RESCAN)
