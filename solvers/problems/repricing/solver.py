"""Chooses the prices p that maximise Σ E[(p − cost)·demand(p)] under a retailer's rules, where the mean is over what
the history leaves unsure. For fresh goods an item's term is the newsvendor's profit at its best stock."""

import numpy as np

from schemas.common import SolverReport, SolverStatus
from schemas.problems.repricing import EXAMPLES, GainInterval, PriceRow, RepricingRequest, RepricingResult
from solvers import progress
from solvers.elasticity.posterior_draws import AVERAGED_DRAWS
from solvers.numeric.elementwise import Array
from solvers.problem import Problem
from solvers.problems.repricing.assortment import Assortment
from solvers.problems.repricing.binding import binding_rules
from solvers.problems.repricing.charts import charts_of
from solvers.problems.repricing.flags import flags_of, warnings_of
from solvers.problems.repricing.outcome import Outcome, outcome_of
from solvers.problems.repricing.search import best_prices
from solvers.sales.charts import as_records, or_none

_INTERVAL = 0.9


def solve(request: RepricingRequest) -> RepricingResult:
    assortment = Assortment(request)
    progress.report(0.8, "Searching the prices")
    averaged = assortment.market.with_draws(AVERAGED_DRAWS)
    chosen, is_proven = best_prices(averaged, assortment.allowed)
    outcome = outcome_of(assortment.market, averaged, chosen, assortment.has_failed[assortment.priced.has])
    binding = iter(binding_rules(averaged, assortment.rules, assortment.allowed, chosen))
    limits = [next(binding) if has else None for has in assortment.priced.has]
    prices = np.where(assortment.priced.has, assortment.priced.spread(chosen, np.nan), assortment.fixed)
    flags, gains = flags_of(assortment, prices, limits), outcome.gains.sum(axis=0)
    low, high = np.quantile(gains, [(1 - _INTERVAL) / 2, (1 + _INTERVAL) / 2])
    status: SolverStatus = (
        "evaluated" if np.isfinite(assortment.rules.fixed).all() else "optimal" if is_proven else "converged"
    )
    return RepricingResult(
        expected_profit=outcome.profit.sum(),
        expected_gain=outcome.gain.sum(),
        gain_interval=GainInterval(level=_INTERVAL, low=low, high=high),
        gain_probability=float(_chance_of_gain(gains)),
        prices=_rows(assortment, prices, outcome, limits, flags),
        backtest=assortment.backtest,
        history=assortment.sales.report,
        charts=charts_of(assortment, averaged, chosen) if request.charts else None,
        warnings=[*assortment.sales.warnings, *warnings_of(assortment, prices, limits, flags)],
        solver=SolverReport(
            status="incomplete" if assortment.has_failed.any() else status,
            method="pooled attraction model, " + ("every allowed price tried" if is_proven else "best replies"),
        ),
    )


def _chance_of_gain(gains: Array) -> Array:
    """A few hundred draws cannot show certainty."""
    return np.asarray((gains > 0).sum(axis=-1) / (gains.shape[-1] + 1))


def _rows(
    assortment: Assortment, prices: Array, outcome: Outcome, limits: list[str | None], flags: dict[str, np.ndarray]
) -> list[PriceRow]:
    def modelled(values: Array) -> Array:
        return np.where(assortment.is_modelled, assortment.priced.spread(values, np.nan), np.nan)

    elasticity = assortment.market.elasticity()
    figures = {
        "current_price": assortment.current,
        "price": prices,
        "change": np.round(prices / assortment.current - 1, 12),
        "unit_cost": assortment.cost,
        "elasticity": modelled(elasticity.mean(axis=1)),
        "elasticity_std": modelled(elasticity.std(axis=1)),
        "expected_demand": modelled(outcome.demand),
        "order_quantity": modelled(outcome.stock),
        "expected_profit": assortment.priced.spread(outcome.profit, 0.0),
        "expected_gain": assortment.priced.spread(outcome.gain, 0.0),
        "gain_probability": assortment.priced.spread(_chance_of_gain(outcome.gains), 0.0),
        "gain_with_substitutes": assortment.priced.spread(outcome.gain_with_substitutes, 0.0),
    }
    columns = {name: or_none(values) for name, values in figures.items()}
    columns |= {"item": assortment.sales.items, "limited_by": limits, "flags": assortment.sales.row_flags(flags)}
    return [PriceRow(**row) for row in as_records(columns)]


PROBLEM = Problem(
    name="repricing",
    summary="A price for every item, from a sales history",
    request=RepricingRequest,
    result=RepricingResult,
    solve=solve,
    examples=EXAMPLES,
)
