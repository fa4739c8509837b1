"""Tunes the orders of stock that keeps, by replaying the recent history.

The cheapest order for one review period overlooks that what it leaves may linger, and be paid for again. So the overage
cost is multiplied by a holding factor.
"""

from collections.abc import Iterable

import numpy as np

from solvers.forecasting.model import Model
from solvers.inventory.replay import Trial, Variant, replay
from solvers.inventory.rules import Rules
from solvers.numeric.elementwise import Array, Numbers

# The further logs that are tried.
_LOG_FACTORS = np.array([-0.5, 0, 0.45, 0.9])
_LOG_FACTOR_PRIOR_STD = 0.4
# However many orders are replayed, they share a few periods.
_LARGEST_EFFECTIVE_SIZE = 300


def holding_factors(model: Model, rules: Rules, horizon: int | None) -> tuple[float, float]:
    """The log factors that did best before the last stretch, which is to test them, and up to its end. `rules` are in
    the model's order."""
    # Waste and late deliveries would drown the effect of the factor in the few such orders that can be replayed.
    is_telling = rules.weighs_costs & np.isinf(rules.life) & (rules.lead_std == 0)
    weighed = model.replayed[is_telling[model.replayed]]
    if horizon or not model.replays or not weighed.size:
        return 0, 0
    variants = [Variant(with_holding_factor(rules, log_factor)) for log_factor in _LOG_FACTORS]
    before, after = (_order_costs(replay(stage, weighed, variants, None), rules) for stage in model.replays)
    return _best_holding_factor(before), _best_holding_factor(np.hstack([before, after]))


def with_holding_factor(rules: Rules, log_factor: Numbers) -> Rules:
    """`log_factor` is beyond what the lead time calls for."""
    return rules._replace(overage=rules.overage * np.exp(rules.log_lead_factor + log_factor))


def _order_costs(trials: Iterable[list[Trial]], rules: Rules) -> Array:
    """Factors × orders."""
    return np.hstack([[trial.costs(rules)[trial.judged] for trial in variants] for variants in trials])


def _best_holding_factor(costs: Array) -> float:
    """The mean of a posterior, in which a cost is taken for minus a log likelihood, as a pinball loss is."""
    totals = costs.sum(1)
    if not totals.all():
        return 0.0
    # A few large sellers may make up most of the cost, and then count as few.
    shares = costs.mean(0) / totals.mean()
    effective_size = min(1 / (shares @ shares), _LARGEST_EFFECTIVE_SIZE)
    grid = np.linspace(_LOG_FACTORS[0], _LOG_FACTORS[-1], 33)
    curve = np.polyval(np.polyfit(_LOG_FACTORS, np.log(totals), 2), grid)
    belief = -effective_size * curve - (grid / _LOG_FACTOR_PRIOR_STD) ** 2 / 2
    weights = np.exp(belief - belief.max())
    return float(grid @ weights / weights.sum())
