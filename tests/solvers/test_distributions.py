import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from pytest import approx

from schemas.distributions import Distribution
from solvers import distributions
from tests.support import strategies, truth
from tests.support.solving import refusal, solve

mp.mp.dps = 60


def build(spec):
    return distributions.build(TypeAdapter(Distribution).validate_python(spec))


@pytest.mark.parametrize("family", strategies.FAMILIES)
@given(data=st.data())
def test_agrees_with_scipy_and_plain_sums(family, data):
    spec = data.draw(strategies.distributions([family]))
    ours, theirs = build(spec), truth.Scenarios(spec)
    levels = np.array([0.001, 0.13, 0.5, 0.77, 0.999])
    stocks = np.append(theirs.quantile(levels) + 0.3, [-10, 0, 1e5])
    assert (ours.mean, ours.std) == approx((theirs.mean, theirs.std), rel=1e-5)
    assert ours.quantile(levels) == approx(theirs.quantile(levels), rel=1e-5, abs=1e-5 * ours.std)
    assert ours.sales(stocks) == approx(theirs.sales(stocks), abs=1e-5 * ours.std)
    assert ours.cdf(stocks) + ours.survival(stocks) == approx(1)
    assert np.all(ours.cdf(ours.quantile(levels)) >= levels - 1e-11)
    for method in (ours.sales, ours.leftover, ours.shortage, ours.cdf, ours.survival):
        assert [method(float(stock)) for stock in stocks] == approx(method(stocks), rel=1e-12)
    assert [ours.quantile(float(level)) for level in levels] == approx(ours.quantile(levels), rel=1e-12)
    allowed = ours.mean * np.array([0.9, 0.05, 1e-6])
    assert ours.shortage(ours.stock_for_shortage(allowed)) == approx(allowed, rel=1e-7)


def density(spec):
    mean, std = mp.mpf(spec["mean"]), mp.mpf(spec["std"])
    if spec["type"] == "gamma":
        shape, scale = (mean / std) ** 2, std**2 / mean
        return lambda x: mp.exp((shape - 1) * mp.log(x / scale) - x / scale - mp.loggamma(shape)) / scale
    if spec["type"] == "lognormal":
        variance = mp.log(1 + (std / mean) ** 2)
        return lambda x: mp.npdf(mp.log(x), mp.log(mean) - variance / 2, mp.sqrt(variance)) / x
    low, high = (spec.get("low", 0), spec.get("high", mp.inf)) if spec["type"] != "normal" else (-mp.inf, mp.inf)
    mass = mp.ncdf((mean - low) / std) - mp.ncdf((mean - high) / std)
    return lambda x: mp.npdf(x, mean, std) / mass


@pytest.mark.parametrize(
    "spec",
    [
        {"type": "normal", "mean": 1e-3, "std": 1e-4},
        {"type": "normal", "mean": 1e11, "std": 1e9},
        {"type": "gamma", "mean": 1e-3, "std": 5e-4},
        {"type": "gamma", "mean": 1e11, "std": 2e9},
        {"type": "gamma", "mean": 1e11, "std": 3e8},
        {"type": "gamma", "mean": 1e11, "std": 1e5},
        {"type": "lognormal", "mean": 1e11, "std": 1e10},
        {"type": "truncated_normal", "mean": 100, "std": 30},
        {"type": "truncated_normal", "mean": -30, "std": 1},
        {"type": "truncated_normal", "mean": 15, "std": 1, "high": 5},
        {"type": "truncated_normal", "mean": 0.3, "std": 100, "high": 1},
    ],
    ids=str,
)
def test_far_tails_keep_their_relative_accuracy(spec):
    ours, exact = build(spec), density(spec)
    for level in (1e-5 if spec["type"] == "truncated_normal" else 1e-12, 1 - 1e-5, 1 - 1e-9):
        stock = float(ours.quantile(level))
        side = 1 if level > 0.5 else -1
        reach = [stock + side * ours.std * k for k in (0, 0.1, 0.5, 1, 2, 4, 8, 16, 40)]
        knots = sorted({min(max(x, ours.low), ours.high) for x in reach})
        if knots[-1] - knots[0] < 1e-7 * abs(stock):
            continue  # Floats cannot place a stock this close to the edge.
        chance = ours.survival(stock) if side > 0 else ours.cdf(stock)
        assert chance == approx(float(mp.quad(exact, knots)), rel=1e-7, abs=0)
        assert chance == approx(min(level, 1 - level), rel=1e-5, abs=0)
        loss = mp.quad(lambda x, stock=stock: abs(x - stock) * exact(x), knots)
        assert ours.tail(stock) == approx(float(loss), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "spec", [{"type": "poisson", "mean": 4e6}, {"type": "negative_binomial", "mean": 4e6, "std": 3e3}]
)
def test_large_counts_match_direct_sums(spec):
    ours = build(spec)
    counts = np.arange(ours.mean - 14 * ours.std, ours.mean + 14 * ours.std)
    mass = truth.frozen(spec).pmf(counts)
    for z in (-6, -1, 0.5, 5, 7):
        stock = ours.mean + z * ours.std + 0.25
        assert ours.shortage(stock) == approx(np.maximum(counts - stock, 0) @ mass, rel=1e-6, abs=0)
        assert ours.leftover(stock) == approx(np.maximum(stock - counts, 0) @ mass, rel=1e-6, abs=0)


def test_a_huge_poisson_is_nearly_normal_far_out():
    ours, bell = build({"type": "poisson", "mean": 1e12}), build({"type": "normal", "mean": 1e12, "std": 1e6})
    assert ours.quantile(1 - 1e-8) == approx(bell.quantile(1 - 1e-8), abs=10)
    assert ours.shortage(1e12 + 5e6) == approx(bell.shortage(1e12 + 5e6), rel=1e-4)


@pytest.mark.parametrize(
    "spec",
    [
        *({"type": family, "mean": 7, "std": 0} for family in ("normal", "truncated_normal", "gamma", "lognormal")),
        {"type": "uniform", "low": 7, "high": 7},
        {"type": "triangular", "low": 7, "mode": 7, "high": 7},
        {"type": "discrete", "values": [7, 9], "probabilities": [1, 0]},
        {"type": "empirical", "samples": [7, 7]},
        {"type": "quantiles", "levels": [0.1, 0.9], "values": [7, 7]},
    ],
    ids=str,
)
def test_zero_spread_is_certainty(spec):
    certain = build(spec)
    assert [certain.quantile(level) for level in (0.0, 0.3, 1.0)] == [7, 7, 7]
    assert [certain.sales(stock) for stock in (0.0, 5.0, 7.0, 9.0)] == [0, 5, 7, 7]
    assert [certain.cdf(stock) for stock in (6.9, 7.0)] == [0, 1]


def test_a_sliver_of_a_bell_is_uniform():
    sliver = build({"type": "truncated_normal", "mean": 5, "std": 1e6, "low": 4, "high": 6})
    assert (sliver.mean, sliver.std, sliver.sales(5.0)) == approx((5, 2 / math.sqrt(12), 4.75), rel=1e-9)


def test_rounding_does_not_move_a_quantile_a_step():
    hundred = build({"type": "empirical", "samples": list(range(1, 101))})
    tenths = build({"type": "discrete", "values": list(range(1, 11)), "probabilities": [0.1] * 10})
    assert [hundred.quantile(k * 0.01) for k in range(1, 101)] == list(range(1, 101))
    assert [tenths.quantile(k * 0.1) for k in range(1, 11)] == list(range(1, 11))
    geometric = build({"type": "negative_binomial", "mean": 1, "std": math.sqrt(2)})
    assert [geometric.quantile(1 - 0.5**k) for k in range(1, 40)] == list(range(39))


def test_quantiles_are_joined_by_straight_lines():
    spec = {"type": "quantiles", "levels": [0, 0.1, 0.5, 0.9, 1], "values": [0, 10, 20, 40, 80]}
    result = solve("newsvendor", {"demand": spec, "price": 10, "unit_cost": 4})
    assert (result.order_quantity, result.expected_demand, result.expected_profit) == approx((25, 24.5, 87.5))


def test_a_repeated_quantile_has_a_probability_of_its_own():
    slow = build({"type": "quantiles", "levels": [0, 0.6, 0.7, 0.9, 1], "values": [0, 0, 1, 1, 3]})
    assert [slow.cdf(stock) for stock in (-1e-9, 0.0, 0.5, 1.0, 2.0)] == approx([0, 0.6, 0.65, 0.9, 0.95])
    assert [slow.quantile(level) for level in (0.3, 6 * 0.1, 0.8)] == [0, 0, 1]
    assert (slow.mean, slow.sales(1.0)) == approx((0.45, 0.35))


def test_three_quantiles_of_a_bell_get_tails_like_its_own():
    levels, bell = [0.1, 0.5, 0.9], truth.frozen({"type": "normal", "mean": 100, "std": 10})
    ours = build({"type": "quantiles", "levels": levels, "values": bell.ppf(levels).tolist()})
    assert ours.mean == approx(100)
    assert ours.quantile(np.array([0.01, 0.99])) == approx(bell.ppf([0.01, 0.99]), abs=3.5)
    assert build({"type": "quantiles", "levels": levels, "values": [1, 10, 30]}).low == 0


@pytest.mark.parametrize(
    ("levels", "values", "field"),
    [
        ([0.1, 0.9], [1, 2, 3], "demand.values"),
        ([0.5, 0.5], [1, 2], "demand.levels.1"),
        ([0.1, 0.5, 0.9], [1, 3, 2], "demand.values.2"),
        ([0.1, 0.9], [-1, 2], "demand.values.0"),
        ([10, 90], [1, 2], "demand.levels.0"),
        ([0.5], [1], "demand.levels"),
    ],
)
def test_quantiles_that_are_no_distribution_are_refused(levels, values, field):
    demand = {"type": "quantiles", "levels": levels, "values": values}
    assert refusal("newsvendor", {"demand": demand, "price": 10, "unit_cost": 4})[1] == field
