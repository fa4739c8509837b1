"""Tests the price model on the last periods, against each item's recent average by weekday."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from schemas.problems.repricing import DemandBacktest
from solvers.elasticity.design_matrix import usable_units
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.flags import history_flags
from solvers.sales.panel import Panel

_FEWEST_PERIODS = 10
# A forecast is clearly worse at this many times the baseline's error, if chance would give that less often than this.
_WORSE_IN_ALL, _WORSE_ALONE = (1.2, 0.05), (2.0, 0.001)
# No test of chance is needed beyond this many times the error, and no error below this share of sales matters.
_GLARING, _HARMLESS = 2.0, 0.02
_WEEKS_FOR_WEEKDAYS = 26
_SHARES = np.linspace(0, 1, 9)
# However many items are tested, they share a few periods.
_LARGEST_EFFECTIVE_SIZE = 100


class HoldoutTest(NamedTuple):
    backtest: DemandBacktest | None
    is_poor: Mask
    plain_share: float = 0.5
    """The weight to give the second of `Fit.forecasts`. The test itself gives it half."""


def held_back(panel: Panel) -> Index:
    """The periods to test on. None if the history is too short."""
    seen = np.flatnonzero(np.isfinite(panel.units).any(axis=0))
    return seen[-min(panel.frequency.price_holdout, len(seen) // 5) :] if len(seen) >= _FEWEST_PERIODS else seen[:0]


def recent_average(panel: Panel, periods: Index) -> Array:
    """Items by `periods`. Days follow the whole shop's pattern of weekdays."""
    known, week = np.isfinite(panel.units) & ~panel.sold_out, panel.frequency.week
    known |= np.isfinite(panel.units) & ~known.any(axis=1, keepdims=True)
    age, sold = known[:, ::-1].cumsum(axis=1)[:, ::-1], np.where(known, panel.units, 0)

    def latest(count: int) -> tuple[Array, Array]:
        return sold * (age <= count), (known & (age <= count)).astype(float)

    weekday, (units, counted) = np.arange(panel.past) % week, latest(7 * _WEEKS_FOR_WEEKDAYS)
    usual = counted * (units.sum(axis=1) / counted.sum(axis=1).clip(1))[:, None]
    above, below = (np.bincount(weekday, part.sum(axis=0), week) + 1e-100 for part in (units, usual))
    index = above / below
    units, counted = latest(panel.frequency.price_holdout)
    return np.outer(units.sum(axis=1) / (counted @ index[weekday]).clip(1e-9), index[periods % week])


def score_holdout(panel: Panel, as_of: Panel, rows: Index, held: Index, forecasts: tuple[Array, Array]) -> HoldoutTest:
    """`forecasts` are for `rows` by `held`."""
    sales, seen = panel.units[rows][:, held], as_of.units[:, : held[0]]
    is_outlier = (sales > 0) & np.isnan(usable_units(panel)[rows][:, held])
    scored = np.isfinite(sales) & ~panel.sold_out[rows][:, held] & ~is_outlier
    scored &= (usable_units(as_of)[rows] > 0).any(axis=1, keepdims=True)
    if not (total := sales[scored].sum()):
        return HoldoutTest(None, np.zeros(len(rows), bool))
    had_stopped = history_flags(replace(as_of, units=seen, sold_out=as_of.sold_out[:, : held[0]]))["dormant"]
    learnt, levelled = (each * ~had_stopped[rows, None] for each in forecasts)
    forecast = (learnt + levelled) / 2
    ours, plain = (np.where(scored, np.abs(f - sales), 0) for f in (forecast, recent_average(as_of, held)[rows]))
    sales = np.where(scored, sales, 0)
    backtest = DemandBacktest(
        first_date=panel.dates[held[0]].item(),
        periods=len(held),
        error=ours.sum() / total,
        baseline_error=plain.sum() / total,
        bias=forecast[scored].sum() / total - 1,
    )
    all_ours, all_plain, all_sales = (part.sum(axis=0, keepdims=True) for part in (ours, plain, sales))
    is_poor = _clearly_worse(all_ours, all_plain, all_sales, *_WORSE_IN_ALL)
    is_poor |= ours.sum() > _GLARING * plain.sum() + _HARMLESS * total
    is_poor = is_poor | (_clearly_worse(ours, plain, sales, *_WORSE_ALONE) & sales.any(axis=1))
    errors = np.array([np.abs(learnt + share * (levelled - learnt) - sales)[scored].sum() for share in _SHARES])
    belief = ((errors.min() + 1e-100) / (errors + 1e-100)) ** min(scored.sum(), _LARGEST_EFFECTIVE_SIZE)
    return HoldoutTest(backtest, is_poor, float(_SHARES @ belief / belief.sum()))


def _clearly_worse(ours: Array, plain: Array, sales: Array, ratio: float, chance: float) -> Mask:
    """For each row of errors, by a paired t-test over its periods."""
    excess, periods = ours - plain, ours.shape[1]
    is_clear = excess.mean(axis=1) * np.sqrt(periods - 1) > special.stdtrit(periods - 1, 1 - chance) * excess.std(
        axis=1
    )
    return np.asarray(is_clear & ((ours - ratio * plain - _HARMLESS * sales).sum(axis=1) > 0))
