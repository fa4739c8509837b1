"""Tells an item's off-season from a gap in its supply: a long silence that comes at the same time every year."""

import numpy as np
import scipy

from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import blocks
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.panel import Panel


def with_off_season_zeros(panel: Panel, seen: int) -> Array:
    """`units`, with zeros for the unknown periods of an off-season among the first `seen`. The same array if none."""
    found = panel.units
    for rows in blocks(*panel.units.shape):
        units = panel.units[rows, :seen]
        unknown = np.isnan(units)
        if unknown.any() and (zeros := unknown & off_season(units, panel.period)).any():
            found = found.copy() if found is panel.units else found
            found[rows, :seen][zeros] = 0
    return found


def in_off_season(panel: Panel) -> Mask:
    """The items that are silent now, as they were at this time last year before they sold again."""
    year, found = round(panel.frequency.year), np.zeros(len(panel.items), bool)
    for rows in blocks(*panel.units.shape):
        units = panel.units[rows]
        found[rows] = off_season(units, panel.period)[:, -1] & (units[:, :-year] > 0).any(1)
    return found


def off_season(units: Array, period: str) -> Mask:
    """The periods of each silence of two months to a year, if most of it was silent a year before or after as well."""
    year, shortest = round(FREQUENCIES[period].year), round(FREQUENCIES[period].quarter * 2 / 3)
    if units.shape[1] <= year:
        return np.zeros(units.shape, bool)
    runs = scipy.ndimage.label(~(units > 0), [[0, 0, 0], [1, 1, 1], [0, 0, 0]])[0]
    lengths = np.bincount(runs.ravel())
    lengths[0] = 0
    silent = ((shortest <= lengths) & (lengths < year))[runs]
    # Long before an item's launch, or long after its end, silence says nothing of a season.
    is_informative = (lengths < year)[runs]
    compared, recurs = np.zeros((2, *units.shape), bool)
    for here, there in ((slice(year, None), slice(-year)), (slice(-year), slice(year, None))):
        compared[:, here] |= is_informative[:, there]
        recurs[:, here] |= silent[:, there]
    agreeing, judged = (np.bincount(runs.ravel(), part.ravel()) for part in (recurs, compared))
    return np.asarray(silent & ((2 * agreeing > judged) & (2 * agreeing >= shortest))[runs])
