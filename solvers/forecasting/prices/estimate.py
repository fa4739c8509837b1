"""From a panel to the response at `start`. The fit first sees all but the last periods, and is tested on those."""

from typing import NamedTuple

import numpy as np

from schemas.problems.repricing import DemandBacktest
from solvers import progress
from solvers.forecasting.prices.family import Labels
from solvers.forecasting.prices.fit import Fit
from solvers.forecasting.prices.response import Response, response_of
from solvers.forecasting.prices.terms import Terms, terms_of
from solvers.numeric.elementwise import Array
from solvers.sales.panel import Panel

_HELD_BACK = {"day": 28, "week": 8, "month": 3}
_FEWEST_PERIODS = 10
# A fit holds about 450 bytes for each item and period, and a solver process has 4 GB.
_MOST_CELLS, _FEWEST_KEPT = 4_000_000, 104
# The second fit starts where the first ended.
_FIRST_ROUNDS, _SECOND_ROUNDS = 12, 8


class Estimate(NamedTuple):
    response: Response
    backtest: DemandBacktest | None


def recent_part(panel: Panel) -> Panel:
    """Leaves out the oldest periods of a history that is too large to fit."""
    first = max(panel.past - max(_MOST_CELLS // len(panel.items), _FEWEST_KEPT), 0)
    return Panel(
        items=panel.items,
        period=panel.period,
        dates=panel.dates[first:],
        units=panel.units[:, first:],
        sold_out=panel.sold_out[:, first:],
        price=None if panel.price is None else panel.price[:, first:],
        features={name: values[:, first:] for name, values in panel.features.items()},
        categories=panel.categories,
    )


def estimate(panel: Panel, rows: Labels, sets: Labels, current_price: Array) -> Estimate:
    """For the items in `rows`, which all have sales at a known price. `sets` numbers the sets of substitutes."""
    terms = terms_of(panel, rows, sets, current_price)
    seen = np.flatnonzero(np.isfinite(terms.units).any(axis=0))
    held = seen[-min(_HELD_BACK[panel.period], len(seen) // 5) :]
    earlier, backtest = terms.units.copy(), None
    earlier[:, held[0] :] = np.nan
    fit = Fit(terms)
    if len(seen) >= _FEWEST_PERIODS and (earlier > 0).any():
        with progress.part(0, 0.6):
            fit.improve(earlier, _FIRST_ROUNDS, "Fitting the earlier periods, to test the model")
        backtest = _backtest(panel, terms, fit, earlier, held)
    with progress.part(0.6, 1):
        fit.improve(terms.units, _SECOND_ROUNDS if backtest else _FIRST_ROUNDS, "Measuring the effect of prices")
    return Estimate(response_of(fit), backtest)


def _backtest(panel: Panel, terms: Terms, fit: Fit, earlier: Array, held: Labels) -> DemandBacktest | None:
    known = np.isfinite(earlier) & ~terms.sold_out
    recent = known & (known[:, ::-1].cumsum(axis=1)[:, ::-1] <= _HELD_BACK[panel.period])
    average = np.where(recent, earlier, 0).sum(axis=1, keepdims=True) / recent.sum(axis=1, keepdims=True).clip(1)
    scored = np.isfinite(terms.units[:, held]) & ~terms.sold_out[:, held] & known.any(axis=1, keepdims=True)
    sales = terms.units[:, held][scored]
    if not sales.sum():
        return None
    forecast = fit.forecast[:, held][scored]
    return DemandBacktest(
        first_date=panel.dates[held[0]].item(),
        periods=len(held),
        error=np.abs(forecast - sales).sum() / sales.sum(),
        baseline_error=np.abs(np.broadcast_to(average, scored.shape)[scored] - sales).sum() / sales.sum(),
        bias=forecast.sum() / sales.sum() - 1,
    )
