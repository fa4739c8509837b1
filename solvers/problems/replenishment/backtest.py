"""What the replays are for: tuning the orders of stock that keeps, and an honest account of the latest periods."""

from collections.abc import Iterable

import numpy as np

from schemas.common import Notice
from schemas.problems.replenishment import Backtest, Replayed
from solvers.forecasting.model import Forecaster, Model
from solvers.numeric.elementwise import Array, Numbers
from solvers.problems.replenishment.replay import Trial, moving_average, replay
from solvers.problems.replenishment.rules import Rules

# With no lead time and steady demand the cheapest order for one review is the best. With one, the best policy orders
# less, about as if the log of the overage cost rose by this times the lead time's share of the cover.
_LOG_FACTOR_PER_LEAD = 0.45
# The further logs that are tried.
_LOG_FACTORS = np.array([-0.5, 0, 0.45, 0.9])
_LOG_FACTOR_PRIOR_STD = 0.4
# However many orders are replayed, they share a few periods.
_LARGEST_EFFECTIVE_SIZE = 300


def tune_and_test(model: Model, rules: Rules, horizon: int | None) -> tuple[Rules, list[list[Trial]]]:
    """The rules to order by, and the last stretch as the model and a moving average would have ordered for it.

    The cheapest order for one review period overlooks that what it leaves may linger, and be paid for again. So the
    overage cost is multiplied by the factor that did best in the replay. The test uses the factor known before it.
    """
    usual = (
        rules
        if horizon
        else _with_holding_factor(rules, _LOG_FACTOR_PER_LEAD * rules.lead / (rules.lead + rules.review))
    )
    if not model.replays:
        return usual, []
    last = model.replays[-1]
    items, tuned, tested = model.replayed, usual, usual
    if horizon is None and (weighed := items[rules.weighs_costs[items]]).size:
        variants = [_with_holding_factor(usual, log_factor) for log_factor in _LOG_FACTORS]
        before, after = (
            _order_costs(replay(stage, weighed, variants, None, Forecaster.forecast), rules) for stage in model.replays
        )
        tested, tuned = (
            _with_holding_factor(usual, _best_holding_factor(before)),
            _with_holding_factor(usual, _best_holding_factor(np.hstack([before, after]))),
        )
    return tuned, [
        [trial for (trial,) in replay(last, items, [tested], horizon, Forecaster.forecast)],
        [trial for (trial,) in replay(last, items, [rules], horizon, moving_average)],
    ]


def _with_holding_factor(rules: Rules, log_factor: Numbers) -> Rules:
    return rules._replace(overage=rules.overage * np.exp(log_factor))


def _costs(trial: Trial, rules: Rules) -> Array:
    costs: Array = rules.overage[trial.items, None] * trial.leftover + rules.underage[trial.items, None] * trial.lost
    return costs


def _order_costs(trials: Iterable[list[Trial]], rules: Rules) -> Array:
    """Factors × orders."""
    return np.hstack([[_costs(trial, rules)[trial.judged] for trial in variants] for variants in trials])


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


def summarise(model: Model, rules: Rules, trials: list[list[Trial]]) -> Backtest | None:
    if not trials or not (orders := _total(trial.judged for trial in trials[0])):
        return None

    def replayed(parts: list[Trial]) -> Replayed:
        demand, lost = _total(trial.demand for trial in parts), _total(trial.lost for trial in parts)
        return Replayed(
            in_stock=_total(trial.judged & (trial.lost <= 1e-9 * trial.demand) for trial in parts) / orders,
            fill_rate=max(1 - lost / demand, 0) if demand else 1,
            leftover=_total(trial.leftover for trial in parts),
            lost_sales=lost,
            cost=_total(_costs(trial, rules) for trial in parts),
        )

    last = model.replays[-1]
    return Backtest(
        first_date=last.states.panel.dates[last.start].item(),
        periods=last.stop - last.start,
        items=int(_total(trial.judged.any(1) for trial in trials[0])),
        orders=int(orders),
        sold_out_periods=int(_total(trial.sold_out for trial in trials[0])),
        promised_in_stock=_total(trial.promised for trial in trials[0]) / orders,
        model=replayed(trials[0]),
        moving_average=replayed(trials[1]),
    )


def backtest_warnings(backtest: Backtest | None) -> list[Notice]:
    if backtest is None:
        message = "the history is too short to hold periods back and test the orders on them: send more of it"
        return [Notice(code="no_backtest", message=message)]
    promised, reached = backtest.promised_in_stock, backtest.model.in_stock
    if promised - reached <= max(
        0.4 * (1 - promised), 0.02, 2.5 * np.sqrt(promised * (1 - promised) / backtest.orders)
    ):
        return []
    message = (
        f"in the backtest {reached:.1%} of orders lasted, where {promised:.1%} was expected: demand has been rising or "
        "changing, so send what is known of the cause as features, or raise the level"
    )
    return [Notice(code="service_target_missed", message=message)]


def _total(parts: Iterable[Numbers]) -> float:
    return float(sum(part.sum() for part in parts))
