"""From a panel to the response at `start`. The fit first sees all but the last periods, and is tested on those."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.problems.repricing import DemandBacktest
from solvers import progress
from solvers.elasticity.backtest import HoldoutTest, held_back, recent_average, score_holdout
from solvers.elasticity.design_matrix import design_of
from solvers.elasticity.fit import Fit
from solvers.elasticity.posterior_draws import Response, response_of
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.censoring import nearly_always_sold_out
from solvers.sales.panel import Panel
from solvers.sales.point_in_time import prices_without_hindsight

# A fit holds about 450 bytes for each item and period, and a solver process has 4 GB.
_MOST_CELLS, _FEWEST_KEPT = 4_000_000, 104
# The second fit starts where the first ended.
_FIRST_ROUNDS, _SECOND_ROUNDS = 12, 8


class Estimate(NamedTuple):
    response: Response
    backtest: DemandBacktest | None
    is_poor: Mask
    """The items that the fit forecast clearly worse than a plain average did."""


def recent_part(panel: Panel) -> Panel:
    """Leaves out the oldest periods of a history that is too large to fit."""
    return panel.since(max(panel.past - max(_MOST_CELLS // len(panel.items), _FEWEST_KEPT), 0))


def estimate(panel: Panel, rows: Index, sets: Index, price: Array, cost: Array, is_averaged: Mask) -> Estimate:
    """For the items in `rows`, which all have sales at a known price. `sets` numbers the sets of substitutes, and
    `price` is the current one."""
    fit, holdout, window = None, HoldoutTest(None, np.zeros(len(rows), bool)), panel.frequency.price_holdout
    if (held := held_back(panel)).size:
        as_of, then = prices_without_hindsight(panel, int(held[0]), price)
        # Costs are the latest ones, so the test goes without them.
        design = design_of(_with_steady_prices(as_of, then, is_averaged), rows, sets, then, np.full(len(cost), np.nan))
        if (design.units > 0).any():
            with progress.part(0, 0.6):
                (fit := Fit(design)).converge(_FIRST_ROUNDS, "Fitting the earlier periods, to test the model")
            holdout = score_holdout(panel, as_of, rows, held, fit.forecasts(held, window))
    design = design_of(_with_steady_prices(panel, price, is_averaged), rows, sets, price, cost)
    rounds, fit = (_SECOND_ROUNDS, fit.with_terms(design)) if fit else (_FIRST_ROUNDS, Fit(design))
    with progress.part(0.6, 1):
        fit.converge(rounds, "Measuring the effect of prices")
    plain = recent_average(panel, np.array([panel.past]))[rows, 0]
    learnt, levelled = fit.forecasts(np.array([panel.past]), window)
    demand = (learnt + holdout.plain_share * (levelled - learnt))[:, 0]
    return Estimate(response_of(fit, demand, plain, holdout.is_poor), holdout.backtest, holdout.is_poor)


def _with_steady_prices(panel: Panel, price: Array, is_averaged: Mask) -> Panel:
    """Where sales say nothing true about prices, the fit sees the price as steady and learns only a level."""
    assert panel.price is not None
    is_censored = nearly_always_sold_out(panel.units, panel.sold_out)[:, None]
    is_steady = (is_averaged[:, None] | is_censored) & np.isfinite(panel.price)
    return replace(
        panel, price=np.where(is_steady, price[:, None], panel.price), sold_out=panel.sold_out & ~is_censored
    )
