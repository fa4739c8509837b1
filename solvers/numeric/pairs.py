"""The global search in two variables: scan a grid of both, then climb from every peak that could still win."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable

import numpy as np

from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.peaks import PROBE, Peak, climb
from solvers.numeric.search import Top, around, contenders

# A first guess at how many cells a crest moves in one grid for each cell in the other.
_DRIFT = 0.1

Surface = Callable[[Numbers], Callable[[Numbers], Numbers]]
"""Takes y and then x, so that what depends on y alone is worked out once for a line."""


def maximize_pair(surface: Surface, first: Array, second: Array, rescans: int = 0) -> tuple[float, float, float]:
    """The highest point of a surface over two rising grids, as (x, y, value).

    Peaks are polished by one search inside another, which follows a ridge at any angle.
    """
    values = surface(second[None, :])(first[:, None])
    best = (math.nan, math.nan, -math.inf)
    for place, hope in contenders(_tops(values)):
        if hope >= best[2]:
            best = max(
                best, _climb_pair(surface, first, second, *divmod(place, len(second))), key=lambda found: found[2]
            )
    if rescans:
        closer = maximize_pair(surface, around(first, best[0]), around(second, best[1]), rescans - 1)
        best = max(best, closer, key=lambda found: found[2])
    return best


def _tops(values: Array) -> list[Top]:
    highest = np.where(values > -np.inf, values, np.nan)
    lowest = highest.copy()
    for extreme, pick in ((highest, np.fmax), (lowest, np.fmin)):
        for lines in (extreme, extreme.T):
            pairs = pick(lines[:-1], lines[1:])
            lines[:-1] = pairs
            pick(lines[1:], pairs, out=lines[1:])
    places = np.flatnonzero((values >= highest) & (values > lowest)).tolist() or [int(values.argmax())]
    return [(place, values.item(place), lowest.item(place)) for place in places]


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
