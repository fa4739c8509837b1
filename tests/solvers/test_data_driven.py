import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special

from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import units

METHODS = ("calibrated", "kde", "hindsight", "quantile", "empirical")
CDFS = {
    "gaussian": special.ndtr,
    "logistic": special.expit,
    "epanechnikov": lambda u: 0.5 + 0.75 * u.clip(-1, 1) - 0.25 * u.clip(-1, 1) ** 3,
}
seeds = st.integers(0, 10**6)


def simulate(seed, rows, width, whole=False, useful=3):
    generator = np.random.default_rng(seed)
    x = generator.integers(0, 4, (rows, width)).astype(float) if whole else generator.uniform(0, 3, (rows, width))
    demand = 20 + 4 * x[:, :useful].sum(1) + generator.gamma(4, 1.5, rows) * (1 + x[:, 0] / 3)
    return x, demand.round() if whole else demand


def request(x, demand, level=0.9, **more):
    names = [f"x{column}" for column in range(x.shape[1])]
    history = [dict(zip([*names, "d"], row, strict=True)) for row in np.column_stack((x, demand)).tolist()]
    return {"history": history, "features": names, "targets": [{"column": "d", "service_level": level}], **more}


def orders(rule, x):
    return rule.intercept + x @ list(rule.coefficients.values())


@settings(max_examples=settings().max_examples // 2)
@given(seeds, st.sampled_from([(30, 1), (9, 1), (14, 2)]), st.sampled_from([0.6, 0.8, 0.9]), st.booleans())
def test_hindsight_matches_every_plane_through_the_data(seed, shape, level, whole):
    x, demand = simulate(seed, *shape, whole)
    result, allowed = (
        solve("data-driven", request(x, demand, level, method="hindsight")),
        int((1 - level) * len(x) + 1e-9),
    )
    design, best = np.column_stack((np.ones(len(x)), x)), np.inf
    for rows in map(list, itertools.combinations(range(len(x)), design.shape[1])):
        surplus = design @ np.linalg.lstsq(design[rows], demand[rows])[0] - demand
        if (surplus < -1e-7).sum() <= allowed:
            best = min(best, surplus.clip(0).mean())
    assert (result.rules[0].in_sample.mean_leftover, result.solver.status) == (approx(best, abs=1e-6), "optimal")
    assert (orders(result.rules[0], x) < demand).sum() <= allowed


def test_hindsight_stops_at_its_time_limit_with_a_gap():
    result = solve("data-driven", request(*simulate(0, 600, 6), method="hindsight", time_limit=0.3))
    assert (result.solver.status, warning_codes(result), result.rules[0].cross_validated) == (
        "time_limit",
        ["time_limit"],
        None,
    )
    assert 0 < result.solver.gap <= 1
    assert result.rules[0].in_sample.service_level >= 0.9


@pytest.mark.parametrize("kernel", CDFS)
@settings(max_examples=settings().max_examples // 6)
@given(seeds, st.integers(1, 4))
def test_kde_matches_a_general_solver_on_the_formulation_with_slack_variables(kernel, seed, width):
    x, demand = simulate(seed, 40, width)
    rule = solve("data-driven", request(x, demand, method="kde", kernel=kernel, bandwidth=3)).rules[0]
    assert CDFS[kernel]((orders(rule, x) - demand) / 3).mean() == approx(0.9, abs=1e-9)
    design, free = np.column_stack((np.ones(40), x)), width + 1
    start = np.linalg.lstsq(design, demand + 5)[0]
    reference = optimize.minimize(
        lambda v: v[free:].mean(),
        np.append(start, np.full(40, 20)),
        method="SLSQP",
        bounds=[(None, None)] * free + [(0, None)] * 40,
        constraints=[
            optimize.LinearConstraint(np.hstack((-design, np.eye(40))), -demand),
            optimize.NonlinearConstraint(lambda v: CDFS[kernel]((design @ v[:free] - demand) / 3).mean(), 0.9, np.inf),
        ],
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert rule.in_sample.mean_leftover <= reference.fun * (1 + 2e-5)


def test_the_bandwidth_is_silvermans_on_the_pilot_residuals():
    x, demand = simulate(1, 80, 1)
    hindsight = solve("data-driven", request(x, demand, method="hindsight")).rules[0].coefficients["x0"]
    for pilot, slope in (("least_squares", np.polyfit(x[:, 0], demand, 1)[0]), ("hindsight", hindsight)):
        errors = demand - slope * x[:, 0]
        spread = min(errors.std(ddof=1), np.ptp(np.percentile(errors, [25, 75])) / 1.34)
        rule = solve("data-driven", request(x, demand, method="kde", bandwidth_from=pilot)).rules[0]
        assert rule.bandwidth == approx(1.06 * spread * 80**-0.2)


@pytest.mark.parametrize(("rows", "whole"), [(50, False), (50, True), (3000, False), (3000, True)])
def test_quantile_regression_matches_the_full_linear_programme(rows, whole):
    x, demand = simulate(2, rows, 3, whole)
    costs = {"targets": [{"column": "d", "overage_cost": 1, "underage_cost": 4}]}
    rule = solve("data-driven", request(x, demand) | costs).rules[0]
    dual = optimize.linprog(-demand, A_eq=np.vstack((np.ones(rows), x.T)), b_eq=np.zeros(4), bounds=(-1, 4))
    assert (rule.method, rule.in_sample.mean_leftover + 4 * rule.in_sample.mean_shortage) == (
        "quantile",
        approx(-dual.fun / rows),
    )


def test_without_features_the_rules_are_order_statistics():
    plain = request(np.empty((100, 0)), np.arange(1.0, 101))
    assert [
        solve("data-driven", plain | {"method": m}).rules[0].intercept for m in ("empirical", "hindsight", "calibrated")
    ] == [90, 90, 91]


def test_the_default_keeps_its_promise_on_unseen_rows_and_says_so_honestly():
    figures = {method: [] for method in ("calibrated", "kde", "empirical")}
    for seed in range(20):
        x, demand = simulate(seed, 3080, 12)
        for method, found in figures.items():
            rule = solve("data-driven", request(x[:80], demand[:80], method=method)).rules[0]
            surplus = orders(rule, x[80:]) - demand[80:]
            found.append([(surplus >= 0).mean(), surplus.clip(0).mean(), rule.cross_validated.service_level])
    calibrated, kde, empirical = (np.mean(found, axis=0) for found in figures.values())
    assert 0.88 < calibrated[0] < 0.93
    assert kde[0] < 0.87
    assert calibrated[1] < 0.8 * empirical[1]
    assert (calibrated[2], kde[2]) == approx((calibrated[0], kde[0]), abs=0.03)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=settings().max_examples // 12)
@given(seeds, units, units)
def test_units_change_nothing(method, seed, of_feature, of_demand):
    x, demand = simulate(seed, 25, 2)
    before = solve("data-driven", request(x, demand, method=method))
    after = solve("data-driven", request((x + 100) * of_feature, demand * of_demand, method=method))
    assert after.weighted_leftover / of_demand == approx(before.weighted_leftover, rel=1e-4)


@pytest.mark.parametrize("method", METHODS[:4])
def test_awkward_features_work_and_are_reported(method):
    history = [
        {"day": day, "t": t, "twice": 2 * t, "same": 0.1, "d": 50 - 2 * t + 7 * (day == "SAT")}
        for t in range(10)
        for day in ("MON", "SAT")
    ]
    predict = [{"day": day, "t": t, "twice": 2 * t, "same": 0.1} for day, t in (("SAT", 5), ("SUN", 5), ("MON", 99))]
    targets = [{"column": "d", "service_level": 0.9}]
    result = solve(
        "data-driven",
        {"history": history, "features": list(predict[0]), "targets": targets, "predict": predict, "method": method},
    )
    assert {"constant_feature", "collinear_features", "unseen_category", "exact_fit"} == set(warning_codes(result))
    assert result.rules[0].order_quantities == approx([47, 43.5, 0], abs=1e-5)
    assert result.rules[0].coefficients["day=SAT"] == approx(3.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rows", "width"), [(2, 1), (3, 6), (6, 1)])
def test_a_tiny_history_is_answered_with_a_warning(method, rows, width):
    assert "small_sample" in warning_codes(solve("data-driven", request(*simulate(3, rows, width), method=method)))


def test_targets_are_fitted_separately_and_weighted():
    single = request(*simulate(4, 40, 2))
    targets = [{"column": "d", "service_level": 0.9, "weight": 2}, {"column": "d", "service_level": 0.7}]
    both = solve("data-driven", single | {"targets": targets})
    assert both.rules[0] == solve("data-driven", single).rules[0]
    assert both.weighted_leftover == approx(
        2 * both.rules[0].in_sample.mean_leftover + both.rules[1].in_sample.mean_leftover
    )


@pytest.mark.parametrize(
    ("record", "change", "field", "words"),
    [
        ({"x0": "n/a", "d": 1}, {}, "history.600.x0", "not a number"),
        ({"x0": 1}, {}, "history.600.d", "missing"),
        ({"x0": 1, "d": float("nan")}, {}, "history.600.d", "finite"),
        ({"x0": 1, "d": True}, {}, "history.600.d", "not a number"),
        ([1, 2], {}, "history.600", "object"),
        ({"x0": 1, "d": 1}, {"features": ["x00"]}, "history.0.x00", "did you mean x0?"),
        ({"x0": 1, "d": 1}, {"features": ["d"]}, "features.0", "is a target"),
        ({"x0": 1, "d": 1}, {"categorical": ["x0"]}, "features", "'x0' alone makes 601"),
        ({"x0": 1, "d": 1}, {"predict": [{"x0": "hot"}]}, "predict.0.x0", "not a number"),
        ({"x0": 1, "d": 1}, {"targets": [{"column": "d", "service_level": 90}]}, "targets.0.service_level", "send 0.9"),
        ({"x0": 1, "d": 1}, {"targets": [{"column": "d"}]}, "targets.0.service_level", "send either"),
    ],
)
def test_refusals(record, change, field, words):
    sent = request(*simulate(5, 600, 1))
    _, named, message = refusal("data-driven", sent | {"history": [*sent["history"], record]} | change)
    assert named == field
    assert words in message
