"""The lift that planned prices and features give beyond an order's reach, and how far the plan goes."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.promotion_lift import lift_coefficients
from solvers.forecasting.regression_terms import MOST_FEATURES, Term, log_prices
from solvers.forecasting.states import SmootherStates
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.feature_scaling import Scale, with_scale
from solvers.sales.imputation import fill_unrecorded
from solvers.sales.panel import Panel
from solvers.sales.regular_price import believable, latest_regular_price
from solvers.sales.schedule import PRICE, Schedule


class _Effect(NamedTuple):
    schedule: Schedule
    scale: Scale | Array
    """For the price, the log of each item's first, from which the term is measured."""
    coefficients: Array
    centre: Array
    """Each item's mean value of the term, at which the lift is 1."""


class FarLift(NamedTuple):
    past: Numbers
    """Items × periods. It leaves out the features that `future` does not give, which so stay part of the season."""
    effects: list[_Effect]

    @classmethod
    def of(cls, states: SmootherStates, price: Array | None, seen: int) -> Self:
        """`price` is the panel's, which the states lack if no order's own periods have one planned."""
        panel, count = states.panel, len(states.panel.items)
        assert panel.plans
        schedules, terms = dict(panel.plans.schedules), dict[str, Term]()
        scales: dict[str, Scale | Array] = {}
        if PRICE in schedules and price is not None:
            panel = panel if panel.price is not None else fill_unrecorded(replace(panel, price=price), seen)
            assert panel.price is not None
            past, features = believable(panel.price[:, : panel.past]), panel.features.values()
            regular = latest_regular_price(past, panel.period, [values[:, : panel.past] for values in features])
            schedules[PRICE] = schedules[PRICE]._replace(rest=regular)
            scaled, scales[PRICE] = log_prices(past)
            terms[PRICE] = Term("feature", scaled, np.arange(count), hp.ELASTICITY_PRIOR_MEAN, 1.5)
        for name, values in list(panel.features.items())[:MOST_FEATURES]:
            scaled, scales[name] = with_scale(name, values, seen)
            terms[name] = Term("feature", scaled, np.arange(count) * (len(scaled) > 1))
        coefficients = lift_coefficients(panel, list(terms.values()), states.regressors.groups, seen)
        logs, effects = np.zeros((count, panel.past), np.float32), []
        for (name, term), own in zip(terms.items(), coefficients.T, strict=True):
            if name in schedules:
                centre = term.values[:, :seen].mean(1, keepdims=True)
                logs += own[:, None].astype(np.float32) * (term.values[:, : panel.past] - centre)[term.rows]
                effects.append(_Effect(schedules[name], scales[name], own, centre[term.rows, 0]))
        return cls(_bounded(logs), effects)

    def at(self, items: Index, steps: Index) -> Array:
        """Items × steps from `start`."""
        logs = np.zeros((len(items), len(steps)))
        for schedule, scale, coefficients, centre in self.effects:
            values = schedule.at(items, steps)
            term = scale.applied(values) if isinstance(scale, Scale) else np.log(values) - scale[items]
            logs += coefficients[items, None] * np.nan_to_num(term - centre[items, None])
        return np.asarray(_bounded(logs))


def planned_periods(panel: Panel) -> int:
    """How many periods from `start` have their prices and features planned.

    A calendar, which has rows for every period, ends with its last. A list of the promoted periods alone is a whole
    plan, unless it stops at the orders' own periods.
    """
    if not panel.plans:
        return 0
    ahead, far = len(panel.dates) - panel.past, len(panel.plans.dates) - panel.past
    given = [schedule for schedule in panel.plans.schedules.values() if schedule.cells.size]
    if any(schedule.width is None for schedule in given):
        return far
    periods = np.unique(np.concatenate([[-1], *(np.unique(part.cells % (part.width or 1)) for part in given)]))
    last = int(periods[-1])
    return last + 1 if len(periods) == last + 2 else (far if last >= ahead else ahead)


def _bounded(logs: Numbers) -> Numbers:
    return np.exp(logs.clip(-np.log(hp.LARGEST_LIFT), np.log(hp.LARGEST_LIFT)), dtype=logs.dtype)
