"""An honest account of the latest periods: the model against the best of the plain forecasters."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from schemas.common import Notice
from schemas.problems.replenishment import Backtest, Baseline, Replayed, ReplenishmentRequest, ServiceReached
from solvers.forecasting.baselines import MOVING_AVERAGE, baseline_names
from solvers.forecasting.model import Model
from solvers.inventory.holding_factor import holding_factors, with_holding_factor
from solvers.inventory.replay import Trial, Variant, replay
from solvers.inventory.rules import Rules
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.problems.replenishment.suppliers import Buying

# The model has clearly lost if it costs this many times the baseline and by this many standard errors, or if it costs
# the larger multiple over at least this many orders. As the best of several, the baseline leads partly by chance.
_CLEAR_RATIO, _CLEAR_ERRORS = 1.2, 3.0
_GLARING_RATIO, _GLARING_ORDERS = 1.5, 30
# The shares of the items, from the largest seller down, at which each class ends.
_VOLUMES = {"top": 0.1, "middle": 0.5, "slow": 1.0}


class Trials(NamedTuple):
    """The last stretch as each way of ordering would have done it."""

    model: list[Trial]
    baselines: dict[str, list[Trial]]


class Tested(NamedTuple):
    model: Model
    """The model to order by, which is the baseline if that clearly won."""
    rules: Rules
    """With the overage cost tuned."""
    backtest: Backtest | None
    warnings: list[Notice]


def tune_and_test(model: Model, rules: Rules, horizon: int | None, *, sees_stockouts: bool) -> Tested:
    ranked = rules.take(model.order)
    tested, tuned = holding_factors(model, ranked, horizon)
    rules = rules if horizon else with_holding_factor(rules, tuned)
    trials = replay_last_stretch(model, ranked, horizon, tested)
    if not trials or not _total(trial.judged for trial in trials.model):
        message = "the history is too short to hold periods back and test the orders on them: send more of it"
        return Tested(model, rules, None, [Notice(code="no_backtest", message=message)])
    backtest = _summarise(model, ranked, trials, sees_stockouts=sees_stockouts)
    assert backtest.baseline
    name = backtest.baseline.name
    if not _clearly_lost(trials.model, trials.baselines[name], ranked):
        return Tested(model, rules, backtest, _service_warnings(backtest))
    message = (
        f"in the backtest the model's orders cost {backtest.model.cost:,.6g}, and those of the plain forecaster "
        f"{name} {backtest.baseline.cost:,.6g}, so these orders come from that one: check the latest sales for a "
        "change, and send what is known of its cause as features"
    )
    return Tested(model.by_baseline(name), rules, backtest, [Notice(code="baseline_used", message=message)])


def left_out(request: ReplenishmentRequest, buying: Buying) -> list[str]:
    """The replay is of a sample of the items, each alone, so it cannot apply what ties them together."""
    terms = buying.terms
    applies = {
        "order_cost": (terms.fee > 0).any(),
        "min_order_value": (terms.least_value > 0).any(),
        "free_freight_value": np.isfinite(terms.free_value).any(),
        "max_load": np.isfinite(terms.most_load).any(),
        "order_days": not terms.weekdays.all(),
        "warehouse": request.warehouse is not None,
        "budget": request.budget is not None,
    }
    return [field for field, is_sent in applies.items() if is_sent]


def replay_last_stretch(model: Model, rules: Rules, horizon: int | None, log_factor: float) -> Trials | None:
    if not model.replays:
        return None
    last, tuned = model.replays[-1], rules if horizon else with_holding_factor(rules, log_factor)
    names = baseline_names(last.states, last.start)
    # The moving average is the rule that a spreadsheet would use, and is not tuned.
    variants = [Variant(rules if name == MOVING_AVERAGE else tuned, name) for name in (None, *names)]
    learnt, *plain = map(list, zip(*replay(last, model.replayed, variants, horizon), strict=True))
    return Trials(learnt, dict(zip(names, plain, strict=True)))


def _summarise(model: Model, rules: Rules, trials: Trials, *, sees_stockouts: bool) -> Backtest:
    last, everyone = model.replays[-1], np.ones(len(model.order), bool)
    overall = _service(trials.model, everyone)

    def replayed(parts: list[Trial]) -> Replayed:
        service = _service(parts, everyone)
        return Replayed(
            in_stock=service.in_stock,
            fill_rate=service.fill_rate,
            leftover=_total(trial.leftover for trial in parts),
            waste=_total(trial.waste for trial in parts),
            lost_sales=_total(trial.lost for trial in parts),
            cost=_total(trial.costs(rules) for trial in parts),
        )

    baselines = {name: replayed(parts) for name, parts in trials.baselines.items()}
    best = min(baselines, key=lambda name: baselines[name].cost)
    return Backtest(
        first_date=last.states.panel.dates[last.start].item(),
        periods=last.stop - last.start,
        items=overall.items,
        orders=overall.orders,
        sold_out_periods=int(_total(trial.sold_out for trial in trials.model)),
        sees_stockouts=sees_stockouts,
        promised_in_stock=overall.promised_in_stock,
        model=replayed(trials.model),
        baseline=Baseline(name=best, **dict(baselines[best])),
        moving_average=baselines[MOVING_AVERAGE],
        by_volume={name: _service(trials.model, chosen) for name, chosen in _volumes(model, trials.model).items()},
    )


def _volumes(model: Model, trials: list[Trial]) -> dict[str, Mask]:
    """By the sales of the quarter before the test. Those of the test itself would put the lucky items on top."""
    last, items = model.replays[-1], np.concatenate([trial.items[trial.judged.any(1)] for trial in trials])
    first = max(last.start - round(last.states.frequency.year / 4), 0)
    sold = np.nansum(last.states.panel.units[items, first : last.start], axis=1)
    places = np.full(len(model.order), -1)
    places[items[np.argsort(-sold, kind="stable")]] = np.searchsorted(
        np.ceil(np.array(list(_VOLUMES.values())) * len(items)), np.arange(len(items)), side="right"
    )
    return {name: places == place for place, name in enumerate(_VOLUMES) if place in places}


def _service(trials: list[Trial], chosen: Mask) -> ServiceReached:
    trials = [Trial._make(part[chosen[trial.items]] for part in trial) for trial in trials]
    orders, demand = _total(trial.judged for trial in trials), _total(trial.demand for trial in trials)
    return ServiceReached(
        items=int(_total(trial.judged.any(1) for trial in trials)),
        orders=int(orders),
        promised_in_stock=_total(trial.promised for trial in trials) / orders,
        in_stock=_total(trial.judged & (trial.lost <= 1e-9 * trial.demand) for trial in trials) / orders,
        fill_rate=max(1 - _total(trial.lost for trial in trials) / demand, 0) if demand else 1,
    )


def _clearly_lost(model: list[Trial], baseline: list[Trial], rules: Rules) -> bool:
    ours, theirs = ([trial.costs(rules) for trial in trials] for trials in (model, baseline))
    if _total(ours) <= _CLEAR_RATIO * _total(theirs):
        return False
    excess = [mine - other for mine, other in zip(ours, theirs, strict=True)]
    # Orders of one item share its errors, and so do those of one date: the excess must be clear either way.
    by_item, by_date = (np.concatenate([part.sum(axis) for part in excess]) for axis in (1, 0))
    if _total(ours) > _GLARING_RATIO * _total(theirs) and _total(t.judged for t in model) >= _GLARING_ORDERS:
        return True
    return _is_clear(by_date) and (len(by_item) < 5 or _is_clear(by_item))


def _is_clear(excess: Array) -> bool:
    return len(excess) > 1 and bool(excess.mean() > _CLEAR_ERRORS * excess.std(ddof=1) / np.sqrt(len(excess)))


def _service_warnings(backtest: Backtest) -> list[Notice]:
    top = (backtest.by_volume or {}).get("top")
    checks = [("orders", backtest.promised_in_stock, backtest.model.in_stock, backtest.orders)]
    checks += [("the top sellers' orders", top.promised_in_stock, top.in_stock, top.orders)] if top else []
    for which, promised, reached, orders in checks:
        if promised - reached > max(0.4 * (1 - promised), 0.02, 2.5 * np.sqrt(promised * (1 - promised) / orders)):
            message = (
                f"in the backtest {reached:.1%} of {which} lasted, where {promised:.1%} was expected: demand has been "
                "rising or changing, so send what is known of the cause as features, or raise the level"
            )
            return [Notice(code="service_target_missed", message=message)]
    return []


def _total(parts: Iterable[Numbers]) -> float:
    return float(sum(part.sum() for part in parts))
