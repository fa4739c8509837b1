"""Each item's latest sales, in a form that stays small for a long list."""

from typing import Any

import numpy as np

from solvers.numeric.elementwise import Array
from solvers.sales.panel import Panel

_FEWEST_PERIODS = 14
# About 5 MB of JSON for one series of all the items.
_MOST_POINTS = 1_000_000


def periods_shown(panel: Panel) -> int:
    return min(max(_MOST_POINTS // len(panel.items), _FEWEST_PERIODS), panel.frequency.charted)


def latest_periods(panel: Panel) -> slice:
    return slice(max(panel.past - periods_shown(panel), 0), panel.past)


def latest_sales(panel: Panel) -> dict[str, list[Any]]:
    """The fields of an `ItemChart`, each with an entry for every item."""
    shown = latest_periods(panel)
    return {
        "item": panel.items,
        "units": rounded(panel.units[:, shown], 6),
        "sold_out": [np.flatnonzero(row).tolist() for row in panel.sold_out[:, shown]],
    }


def rounded(values: Array, digits: int) -> list[Any]:
    """Each row to so many digits of its largest entry, but no coarser than whole numbers. NaN becomes None."""
    largest = np.nan_to_num(np.abs(values)).max(axis=-1, keepdims=True, initial=0).clip(1e-9)
    scale = 10.0 ** (digits - 1 - np.floor(np.log10(largest))).clip(0)
    return or_none(np.round(values * scale) / scale)


def or_none(values: Array) -> list[Any]:
    # Adding 0 turns −0 into 0.
    found: list[Any] = np.where(np.isnan(values), None, values + 0.0).tolist()  # type: ignore[call-overload]
    return found


def as_records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
