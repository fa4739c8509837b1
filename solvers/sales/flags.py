"""What a planner should know about an item's history, whatever is being decided."""

import numpy as np
from scipy.special import betaln

from solvers.numeric.elementwise import Mask
from solvers.sales.arrays import blocks, first_true, last_true
from solvers.sales.censoring import is_informative
from solvers.sales.gaps import FEWEST_SALES, RARE, long_gaps
from solvers.sales.panel import Panel

OFTEN = 0.2
SPIKE = 10


def history_flags(panel: Panel) -> dict[str, Mask]:
    """For each flag, the items that have it."""
    parts = [_flags(panel, rows) for rows in blocks(*panel.units.shape)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def sales_stopped(panel: Panel) -> Mask:
    """The steady sellers that have just gone quiet for longer than chance explains, with no sign of an empty shelf."""
    return np.concatenate([_stopped(panel, rows) for rows in blocks(*panel.units.shape)])


def _stopped(panel: Panel, rows: slice) -> Mask:
    units, quarter = panel.units[rows], panel.frequency.quarter
    last, time = last_true(units > 0)[:, None], np.arange(panel.past)
    quiet = ((time > last) & (units == 0)).sum(1)
    is_empty = (panel.sold_out[rows] & (time >= last)).any(1)
    before = (time <= last) & (time > last - max(quarter, 12)) & np.isfinite(units) & ~panel.sold_out[rows]
    count, sold = before.sum(1), np.where(before, units, 0)
    zeros = count - (sold > 0).sum(1)
    mean = np.maximum(sold.sum(1) / np.maximum(count, 1), 1e-100)
    variance = (before * (sold - mean[:, None]) ** 2).sum(1) / np.maximum(count - 1, 1)
    # By how often it had a zero, or, if it never had, by a negative binomial with its mean and twice its variance.
    by_count = betaln(zeros + quiet + 0.5, count - zeros + 0.5) - betaln(zeros + 0.5, count - zeros + 0.5)
    unit = np.where((sold % 1 == 0).all(1), 1, mean / 20)
    dispersion = np.maximum(2 * variance / (mean * unit), 1.001)
    by_size = -quiet * mean / unit * np.log(dispersion) / (dispersion - 1)
    log_chance = np.where(zeros == 0, np.minimum(by_count, by_size), by_count)
    is_steady = (count >= panel.frequency.thin_history) & (2 * zeros <= count)
    return np.asarray(is_steady & ~is_empty & (quiet <= quarter) & (log_chance < np.log(RARE)))


def _flags(panel: Panel, rows: slice) -> dict[str, Mask]:
    units, sold_out, quarter = panel.units[rows], panel.sold_out[rows], panel.frequency.quarter
    end = panel.past if panel.row_marks is None else int(panel.row_marks.covered.sum())
    known, sold = ~np.isnan(units), units > 0
    seen, sales, born = known.any(axis=1), sold.sum(axis=1), first_true(sold)
    recent = slice(max(end - max(quarter, 6), 0), end)

    gaps = long_gaps(~sold, sold, is_informative(units, sold_out))
    stopped = np.zeros(len(units), bool)
    stopped[gaps.rows[gaps.stops == panel.past]] = True
    silent = (sales == 0) | (end - 1 - last_true(sold) >= 4 * quarter)

    two_largest = np.partition(np.where(sold, units, 0), -2, axis=1)[:, -2:] if panel.past > 1 else np.ones((1, 2))
    return {
        "no_history": ~seen,
        "new": (sales > 0) & (born >= max(end - panel.frequency.new_for, end // 2)),
        "thin_history": seen & ((known.sum(axis=1) < panel.frequency.thin_history) | (sales < FEWEST_SALES)),
        "dormant": seen & (stopped | silent),
        "often_sold_out": sold_out[:, recent].sum(axis=1) >= np.maximum(OFTEN * known[:, recent].sum(axis=1), 2),
        "spike": (sales >= FEWEST_SALES) & (two_largest[:, 1] > SPIKE * two_largest[:, 0]),
    }
