"""Order rules learnt from history, with no distribution assumed (Tran 2024, chapter 4).

Several targets share nothing but their features, so each is fitted by itself.
"""

import math

import numpy as np

from schemas.common import Notice, SolverReport
from schemas.problems.data_driven import (
    EXAMPLES,
    DataDrivenRequest,
    DataDrivenResult,
    Method,
    Performance,
    Rule,
    Target,
)
from solvers.numeric.elementwise import Array
from solvers.problem import Problem
from solvers.problems.data_driven.design import Encoding, rank_for
from solvers.problems.data_driven.hindsight import GAP
from solvers.problems.data_driven.learner import Learner
from solvers.screening.history import history_warnings

# A rule through a past demand is lifted by this fraction, so that rounding cannot leave it just short there.
_LIFT = 1e-12


def solve(request: DataDrivenRequest) -> DataDrivenResult:
    from solvers.screening.features import feature_warnings, uneven_warnings

    table, features = request.table, request.features
    encoding = Encoding(table, features)
    upcoming = encoding.raw(request.upcoming)
    rules, gaps, warnings = [], [], []
    for target in request.targets:
        demand = table.numbers(target.column)
        method = request.method or ("calibrated" if target.service_level else "quantile")
        learner = Learner(request, encoding, demand, target.level, request.time_limit / len(request.targets))
        fit, held_out = learner.learn(method)
        intercept, coefficients = encoding.in_units(fit.slopes, fit.level)
        lift = _LIFT * (np.abs(demand).max() + abs(intercept)) if coefficients.any() else 0.0
        fitted = fit.level + lift + encoding.matrix @ fit.slopes
        rule = Rule(
            column=target.column,
            method=method,
            intercept=intercept + lift,
            coefficients=dict(zip(encoding.names, (coefficients + 0.0).tolist(), strict=True)),
            bandwidth=fit.bandwidth,
            in_sample=_performance(fitted, demand),
            cross_validated=None if held_out is None else _performance(held_out + lift, demand),
            order_quantities=(intercept + lift + upcoming @ coefficients).clip(0).tolist(),
        )
        rules.append(rule)
        gaps.append(learner.gap)
        warnings += _rule_warnings(rule, target, learner)
        covered = (fitted if held_out is None else held_out + lift).clip(0) >= demand
        warnings += uneven_warnings(table, features, target.column, covered, target.level)
    if request.method != "empirical":
        warnings = (
            feature_warnings(table, features) + _feature_warnings(request, encoding, learner.whole.rank) + warnings
        )
    return DataDrivenResult(
        weighted_leftover=sum(
            t.weight * rule.in_sample.mean_leftover for t, rule in zip(request.targets, rules, strict=True)
        ),
        rules=rules,
        warnings=history_warnings(table, [target.column for target in request.targets], "replenishment", features)
        + warnings,
        solver=_report([rule.method for rule in rules], max(gaps)),
    )


def _performance(orders: Array, demand: Array) -> Performance:
    surplus = orders.clip(0) - demand
    return Performance(
        service_level=float((surplus >= 0).mean()),
        mean_leftover=float(surplus.clip(0).mean()),
        mean_shortage=float((-surplus).clip(0).mean()),
    )


def _report(methods: list[Method], gap: float) -> SolverReport:
    name = " and ".join(dict.fromkeys(methods))
    if {"kde", "calibrated"} & set(methods):
        return SolverReport(status="converged" if gap <= GAP else "time_limit", method=name)
    return SolverReport(status="optimal" if gap <= GAP else "time_limit", method=name, gap=gap)


def _feature_warnings(request: DataDrivenRequest, encoding: Encoding, rank: int) -> list[Notice]:
    found = {}
    if constant := [name for name, fixed in zip(encoding.names, encoding.constant, strict=True) if fixed]:
        found["constant_feature"] = f"{_some(constant)} never varies, so nothing can be learnt from it"
    if rank < encoding.independent_columns:
        found["collinear_features"] = (
            "some features repeat what others say, so their coefficients are shared out arbitrarily. Orders are "
            "unaffected as long as they keep moving together"
        )
    if unseen := encoding.unseen(request.upcoming):
        found["unseen_category"] = f"{_some(unseen)} in predict is not in the history, and is given the average effect"
    return [Notice(code=code, message=message) for code, message in found.items()]


def _rule_warnings(rule: Rule, target: Target, learner: Learner) -> list[Notice]:
    sample, level, found = learner.whole, target.level, {}
    if sample.demand.min() < 0:
        found["negative_demand"] = "has negative values, which no order can serve: check for returns"
    if rule.method != "empirical" and sample.is_exact(sample.residuals(sample.least_squares)):
        found["exact_fit"] = "is fitted with no error, so the history shows no risk: check for too few rows or a leak"
    if rank_for(level, sample.size + 1) > sample.size:
        needed = math.ceil(level / (1 - level) - 1e-9)
        found["small_sample"] = (
            f"needs {needed:,} rows to promise a level of {level:g}: add history, or lower the level"
        )
    reached = rule.cross_validated.service_level if rule.cross_validated else level
    if reached < level - 2 * math.sqrt(level * (1 - level) / sample.size):
        found["service_target_missed"] = (
            f"reaches {reached:.3g} on unseen rows, short of {level:.3g}: use the calibrated method, or fewer features"
        )
    if learner.gap > GAP:
        found["time_limit"] = f"was left with a hindsight gap of {learner.gap:.1%}: raise time_limit, or use fewer rows"
    return [Notice(code=code, message=f"{target.column!r} {message}") for code, message in found.items()]


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" (and {len(names) - 5:,} more)" if names[5:] else "")


PROBLEM = Problem(
    name="data-driven",
    summary="An order rule learnt from a sales history and its features",
    request=DataDrivenRequest,
    result=DataDrivenResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("-weighted_leftover",),
)
