"""A panel with no hindsight in its last periods.

Whether a missing row was a zero or a gap is judged by what came after it, and an average price paid gives away how much
was sold. A replay may know neither.
"""

from dataclasses import replace

import numpy as np

from solvers.numeric.elementwise import Array
from solvers.sales.missing_rows import ROW
from solvers.sales.panel import Panel
from solvers.sales.regular_price import latest_regular_price


def without_hindsight(panel: Panel, seen: int) -> Panel:
    """The first `seen` periods as they were judged then, and each later one as it could be judged on its own day.
    Gives the same panel where that changes nothing."""
    if panel.row_marks is None or seen >= panel.past:
        return panel
    earlier = panel.until(seen, len(panel.dates) - seen)
    assert earlier.shut is not None
    row, sold = panel.row_marks.has(ROW), panel.units > 0
    leaves_zeros_out = ((earlier.units == 0) & ~row[:, :seen]).any(1, keepdims=True)
    is_open = ~earlier.shut[:, seen : panel.past] & panel.row_marks.covered[seen:]
    if sold[:, :seen].sum() > 10 * seen:
        is_open &= sold[:, seen:].any(0)
    started = np.logical_or.accumulate(sold, axis=1)[:, seen:]
    later = np.where(row[:, seen:], panel.units[:, seen:], np.where(leaves_zeros_out & is_open, 0, np.nan))
    units = np.hstack([earlier.units, np.where(started, later, np.nan)])
    # Zeros before the first sale are never learnt from, so they are no difference.
    is_same = (units == panel.units) | (np.isnan(units) & np.isnan(panel.units)) | ~sold.any(1, keepdims=True)
    if is_same.all() and (panel.price is None or np.array_equal(earlier.price, panel.price, equal_nan=True)):  # type: ignore[arg-type]
        return replace(panel, shut=earlier.shut)
    sold_out = np.hstack([earlier.sold_out, panel.sold_out[:, seen:]]) & np.isfinite(units)
    return replace(earlier, units=units, sold_out=sold_out, row_marks=None, recorded=panel.recorded)


def prices_without_hindsight(panel: Panel, seen: int, price: Array) -> tuple[Panel, Array]:
    """The panel with no sales from period `seen` on, and each item's regular price then.

    Where only a sale leaves a row, a later price or promotion would give the sale away, so the item goes on at its
    regular price. One that had no price yet gets `price`, and is not scored.
    """
    earlier, later = panel.until(seen, len(panel.dates) - seen), np.arange(len(panel.dates)) >= seen
    assert earlier.price is not None
    features = dict(earlier.features)
    regular = latest_regular_price(earlier.price[:, :seen], panel.period, [v[:, :seen] for v in features.values()])
    regular = np.where(np.isnan(regular), price, regular)
    for name, given in earlier.recorded.items():
        is_telling = 20 * ((earlier.units == 0) & ~given).sum(axis=1) > given.sum(axis=1)
        features[name] = np.where(is_telling[:, None] & later, np.nan, features[name])
    as_of = replace(
        earlier,
        units=np.pad(earlier.units, ((0, 0), (0, panel.past - seen)), constant_values=np.nan),
        sold_out=np.pad(earlier.sold_out, ((0, 0), (0, panel.past - seen))),
        price=np.where(later & np.isnan(earlier.price), regular[:, None], earlier.price),
        features=features,
        row_marks=None,
    )
    return as_of, regular
