"""The sum of independent variables that are never negative, by convolution.

Stepped variables are summed exactly where their values share a step, or are few. The rest are put on a fine grid that
keeps their means. A long tail would make one grid coarse where most of the probability lies, so there are several,
each reaching a sixteenth as far as the last. No part is negative, so what lies beyond a grid has no effect within it.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import special

from solvers.distributions.base import Variable
from solvers.distributions.counts import Count
from solvers.distributions.quantiles import Quantiles
from solvers.distributions.table import Table
from solvers.numeric.elementwise import Array

T = TypeVar("T")
Parts: TypeAlias = Sequence[tuple[Variable, int]]
"""Each variable, and how many times it is added."""

_MOST_STEPS, _MOST_PAIRS = 2**19, 10**6
_RARE = 1e-11
_ZOOM, _MOST_GRIDS = 16, 8
# Dense in the middle, and out to 2e-10 at both ends. Straight lines between these are off by 1e-4 of a deviation.
_LEVELS: Array = special.expit(3 * np.sinh(np.linspace(-2.7, 2.7, 601)))


def add_up(parts: Parts) -> Variable:
    if len(parts) == 1 and parts[0][1] == 1:
        return parts[0][0]
    tables = [(table, count) for variable, count in parts if (table := _as_table(variable))]
    exact = (_on_common_step(tables) or _by_pairs(tables)) if len(tables) == len(parts) else None
    return exact or _on_grids(parts)


def is_whole(variable: Variable) -> bool:
    if isinstance(variable, Count):
        return True
    table = _as_table(variable)
    return table is not None and not (table.values % 1).any()


def _as_table(variable: Variable) -> Table | None:
    if isinstance(variable, Count):
        return Table.of(variable, _MOST_STEPS) if len(variable.steps(_MOST_STEPS)) < _MOST_STEPS else None
    if isinstance(variable, Quantiles):
        # The forecast of a slow seller is steps in all but name, and a grid would smear them.
        values, chances = variable.repeats()
        return Table(values, chances) if chances.sum() > 1 - 1e-4 else None
    return variable if isinstance(variable, Table) else None


def _total(terms: Sequence[tuple[T, int]], add: Callable[[T, T], T]) -> T:
    """By doubling, so that a thousand periods take ten additions and a few more."""
    chosen = []
    for term, count in terms:
        for place in range(count.bit_length()):
            term = add(term, term) if place else term
            chosen += [term] * (count >> place & 1)
    return reduce(add, chosen)


def _convolve(first: Array, second: Array) -> Array:
    size = len(first) + len(second) - 1
    if len(first) * len(second) <= _MOST_PAIRS:
        return np.convolve(first, second)
    padded = 1 << (size - 1).bit_length()
    found: Array = np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)[:size]
    return np.where(found > 4e-16 * found.max(), found, 0)


def _on_common_step(tables: Sequence[tuple[Table, int]]) -> Table | None:
    values = np.concatenate([table.values for table, _ in tables])
    scale = next((10**places for places in range(7) if (values.round(places) == values).all()), None)
    if scale is None or sum(count * table.high for table, count in tables) * scale > 2**53:
        return None
    offsets = [np.rint((table.values - table.low) * scale).astype(np.int64) for table, _ in tables]
    step = int(np.gcd.reduce(np.concatenate(offsets))) or 1
    pairs = list(zip(tables, offsets, strict=True))
    if sum(count * int(own[-1]) for (_, count), own in pairs) > step * _MOST_STEPS:
        return None
    spread = [(np.bincount(own // step, table.probabilities).astype(float), count) for (table, count), own in pairs]
    chances = _total(spread, _convolve)
    # However rare, the two ends can happen, and a target of 100% must reach the top one.
    chances[[0, -1]] = chances[[0, -1]].clip(1e-300)
    start = sum(count * round(table.low * scale) for table, count in tables)
    return Table((start + step * np.arange(len(chances))) / scale, chances)


def _by_pairs(tables: Sequence[tuple[Table, int]]) -> Table | None:
    def add(first: Table | None, second: Table | None) -> Table | None:
        if first is None or second is None or len(first.values) * len(second.values) > _MOST_PAIRS:
            return None
        values = np.add.outer(first.values, second.values).ravel()
        order = values.argsort()
        values, chances = values[order], np.outer(first.probabilities, second.probabilities).ravel()[order]
        # The same terms in another order differ by rounding, and are one value.
        starts = np.flatnonzero(np.diff(values, prepend=-1) > 1e-14 * values)
        return Table(values[starts], np.add.reduceat(chances, starts).clip(1e-300))

    terms: Sequence[tuple[Table | None, int]] = tables
    return _total(terms, add)


def _on_grids(parts: Parts) -> Variable:
    def total(figure: Callable[[Variable], float]) -> float:
        return sum(count * figure(variable) for variable, count in parts)

    mean, std, high = total(lambda v: v.mean), math.sqrt(total(lambda v: v.std**2)), total(lambda v: v.high)
    if std <= 1e-9 * mean:
        return Table([mean])
    start, terms = total(_bottom), sum(count for _, count in parts)
    leap = max(variable.quantile(1 - _RARE) - variable.mean for variable, _ in parts)
    reach = min(mean + 8 * std + leap, high) - start
    # A cell adds a sixth of its square to the variance of each term.
    cells = int(
        np.clip(2 ** math.ceil(math.log2(100 * (mean - start + 8 * std) * math.sqrt(terms) / std)), 2**13, 2**18)
    )
    points, heights = np.empty(0), np.empty(0)
    for _ in range(_MOST_GRIDS):
        step = reach / cells
        spread = [(_spread(variable, step, cells), count) for variable, count in parts]
        reached = _total(spread, lambda first, second: _convolve(first, second)[:cells]).cumsum()
        kept = points > reach
        points, heights = np.append(step * (np.arange(cells) + 0.5), points[kept]), np.append(reached, heights[kept])
        if reached[cells // _ZOOM] < 1e-3:
            break
        reach /= _ZOOM
    heights = np.maximum.accumulate(heights)
    levels = _LEVELS[heights[-1] > _LEVELS]
    values = np.interp(levels, heights, points, left=0).clip(0, high - start)
    # Where the sum has a top, the last piece runs up to it. The line is then stretched by a hair to the true mean.
    ends = ([1.0], [high - start]) if math.isfinite(high) else ([], [])
    levels, values = np.r_[0, levels, ends[0]], np.r_[0, values, ends[1]]
    values = np.minimum(values * (mean - start) / Quantiles(levels, values).mean, high - start)
    return Quantiles(levels, np.r_[start + values[: len(values) - len(ends[1])], [high] * len(ends[1])])


def _bottom(variable: Variable) -> float:
    """A narrow bell far above its floor would otherwise fill only a few cells."""
    rare = float(variable.quantile(1e-14))
    return rare if rare - variable.low > variable.std else variable.low


def _spread(variable: Variable, step: float, cells: int) -> Array:
    """Each value's probability shared between the two nearest points of the grid, so that the mean is kept."""
    points = _bottom(variable) + step * np.arange(cells + 1)
    # The rise of the expected leftover over a cell is the average of the cdf there.
    reached = np.diff(variable.tail(points)) / step + ((points[1:] - variable.mean) / step).clip(0, 1)
    chances: Array = np.diff(np.maximum.accumulate(reached.clip(0, 1)), prepend=0)
    return chances
