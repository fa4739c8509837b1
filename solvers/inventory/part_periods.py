"""Demand paths for an order that arrives, or runs out, partway through a period."""

from functools import lru_cache

import numpy as np
from scipy import special

from solvers.numeric.elementwise import Array, Mask
from solvers.numeric.sequences import evenly_spread

# Shapes are rounded, to this many steps for each power of e, so that many items share one table of fractions.
_SHAPE_STEPS, _SHAPES, _LEVELS = 6, (0.05, 1e6), 250


def cut_periods(paths: Array, supply: Array, whole: Mask, lead: float, review: float) -> tuple[Array, Array, int]:
    """Paths and supplies with a period cut in two where the order arrives, and cut short where it runs out. Gives also
    how many of the parts come before the order."""
    first, last = int(lead), paths.shape[1] - 1
    arrives, ends = lead - first, round(lead + review - last, 9)
    draws = evenly_spread(paths.shape[2], 4)
    if ends < 1:
        paths = np.concatenate([paths[:, :last], part_of(paths[:, last], whole, ends, draws[:2])[:, None]], axis=1)
    if not arrives:
        return paths, supply, first
    before = part_of(paths[:, first], whole, arrives / (ends if first == last else 1), draws[2:])
    paths = np.insert(paths, first, before, axis=1)
    paths[:, first + 1] -= before
    return paths, np.insert(supply, first + 1, 0, axis=1), first + 1


def part_of(demand: Array, whole: Mask, share: float, draws: Array) -> Array:
    """The demand in a share of a period. Its fraction of the whole is beta, as in a gamma process, so that the part has
    `share` times the mean and `share` times the variance of the whole."""
    uniform_draws, rounding = draws
    shapes = demand.mean(1) ** 2 / np.maximum(demand.var(1), 1e-300)
    grid, rows = np.unique(np.rint(_SHAPE_STEPS * np.log(shapes.clip(*_SHAPES))), return_inverse=True)
    places = (uniform_draws * _LEVELS).astype(int)
    part = demand * np.array([_fractions(share, step)[places] for step in grid.tolist()])[rows]
    return np.asarray(np.where(whole[:, None], np.floor(part + rounding), part))


@lru_cache(maxsize=2048)
def _fractions(share: float, step: float) -> Array:
    """The beta distribution's mean within each of some equally likely ranges."""
    shape = np.exp(step / _SHAPE_STEPS)
    a, b = shape * share, shape * (1 - share)
    edges = special.betaincinv(a, b, np.linspace(0, 1, _LEVELS + 1))
    return np.asarray(np.clip(share * _LEVELS * np.diff(special.betainc(a + 1, b, edges)), edges[:-1], edges[1:]))
