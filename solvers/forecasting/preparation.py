"""Makes a panel ready for the order model."""

from dataclasses import replace

import numpy as np

from solvers.forecasting.groups import groupings
from solvers.forecasting.holidays import holiday_features
from solvers.forecasting.regression_terms import plans_prices
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.numeric.groups import group_sums
from solvers.sales.arrays import blocks
from solvers.sales.imputation import fill_unrecorded
from solvers.sales.off_season import with_off_season_zeros
from solvers.sales.panel import Panel
from solvers.sales.point_in_time import without_hindsight


def canonical_order(panel: Panel, reach: Index, seen: int) -> Index:
    """The items in an order that depends on what is known of them and not on their names, since sampling and training
    follow it. Sales from period `seen` on only break ties."""
    early = _fingerprint(panel.units[:, :seen])
    keys = [early, *(group_sums(group, (early * 1e3).round())[group] for group in groupings(panel)), reach]
    keys += [_fingerprint(values) for values in (panel.price, *panel.features.values()) if values is not None]
    return np.lexsort([*keys, _fingerprint(panel.units), _fingerprint(panel.sold_out)][::-1])


def _fingerprint(values: Numbers) -> Array:
    weights = np.random.default_rng(0).random(values.shape[1])
    parts = (np.nan_to_num(values[rows].astype(float), nan=0) * weights for rows in blocks(*values.shape))
    return np.concatenate([part.sum(1) for part in parts])


def prepare(panel: Panel, seen: int, end: int, country: str | None) -> tuple[Panel, Panel]:
    """The panel for replays, which has no hindsight from period `seen` on, and the panel for the plan. They share their
    `units` where hindsight changes nothing. `end` is the period after the last that is known."""
    if not plans_prices(panel):
        panel = replace(panel, price=None)
    if country:
        marks = holiday_features(panel.dates, panel.period, country)
        shape = len(panel.items), len(panel.dates)
        panel = replace(panel, features={f" {k}": np.broadcast_to(v, shape) for k, v in marks.items()} | panel.features)
    as_of = without_hindsight(panel, seen)
    earlier, latest = with_off_season_zeros(as_of, seen), with_off_season_zeros(panel, end)
    is_same = as_of.units is panel.units and (earlier is latest or np.array_equal(earlier, latest, equal_nan=True))
    panel = replace(fill_unrecorded(panel, seen), units=latest)
    if is_same:
        return replace(panel, shut=as_of.shut), panel
    return replace(fill_unrecorded(as_of, seen), units=earlier), panel
