"""What a planner should know about an item's history, whatever is being decided."""

import numpy as np

from solvers.numeric.elementwise import Mask
from solvers.sales.arrays import blocks, first_true, last_true
from solvers.sales.evidence import PERIODS_A_QUARTER
from solvers.sales.gaps import long_gaps
from solvers.sales.panel import Panel

NEW_FOR = {"day": 28, "week": 6, "month": 2}
FEWEST_PERIODS = {"day": 21, "week": 8, "month": 6}
FEWEST_SALES = 5
OFTEN = 0.2
SPIKE = 10


def history_flags(panel: Panel) -> dict[str, Mask]:
    """For each flag, the items that have it."""
    parts = [_flags(panel, rows) for rows in blocks(*panel.units.shape)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _flags(panel: Panel, rows: slice) -> dict[str, Mask]:
    units, sold_out, quarter = panel.units[rows], panel.sold_out[rows], PERIODS_A_QUARTER[panel.period]
    end = panel.past if panel.evidence is None else int(panel.evidence.covered.sum())
    known, sold = ~np.isnan(units), units > 0
    seen, sales, born = known.any(axis=1), sold.sum(axis=1), first_true(sold)
    recent = slice(max(end - max(quarter, 6), 0), end)

    gaps = long_gaps(~sold, sold, known & (sold | ~sold_out))
    stopped = np.zeros(len(units), bool)
    stopped[gaps.rows[gaps.stops == panel.past]] = True
    silent = (sales == 0) | (end - 1 - last_true(sold) >= 4 * quarter)

    two_largest = np.partition(np.where(sold, units, 0), -2, axis=1)[:, -2:] if panel.past > 1 else np.ones((1, 2))
    return {
        "no_history": ~seen,
        "new": (sales > 0) & (born >= max(end - NEW_FOR[panel.period], end // 2)),
        "thin_history": seen & ((known.sum(axis=1) < FEWEST_PERIODS[panel.period]) | (sales < FEWEST_SALES)),
        "dormant": seen & (stopped | silent),
        "often_sold_out": sold_out[:, recent].sum(axis=1) >= np.maximum(OFTEN * known[:, recent].sum(axis=1), 2),
        "spike": (sales >= FEWEST_SALES) & (two_largest[:, 1] > SPIKE * two_largest[:, 0]),
    }
