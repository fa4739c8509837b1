"""The newsvendor as planners pose it: a target alone, a span of periods, and stock on hand."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from schemas.distributions import Gamma
from solvers.distributions.building import build
from solvers.distributions.sums import add_up
from tests.support import strategies, truth
from tests.support.solving import solve, warning_codes
from tests.support.strategies import between

NORMAL = {"type": "normal", "mean": 200, "std": 30}


def stock_for(demand, level=0.95, **fields):
    return solve("newsvendor", {"demand": demand, "service": {"level": level}, **fields})


def test_a_target_alone_has_no_money_figures():
    result = stock_for(NORMAL, pack_size=12)
    assert (result.order_quantity, result.safety_stock) == (252, 52)
    assert (result.expected_profit, result.expected_cost, result.critical_ratio) == (None, None, None)


def test_an_order_alone_gets_the_service_that_it_gives():
    assert solve("newsvendor", {"demand": NORMAL, "order_quantity": 230}).in_stock_probability == approx(0.841345)


@given(strategies.distributions(), st.integers(1, 6), between(0.05, 0.99))
def test_simulation_agrees_over_whole_periods(demand, lead_time, level):
    result = stock_for(demand, level, lead_time=lead_time)
    drawn = truth.draw(demand, 30_000 * (lead_time + 1)).reshape(lead_time + 1, -1).sum(0)
    assert result.expected_demand == approx((lead_time + 1) * truth.Scenarios(demand).mean, rel=1e-5)
    truth.assert_simulated(result.expected_sales, np.minimum(drawn, result.order_quantity))
    hair = 2e-3 * drawn.std()
    assert (
        (drawn < result.order_quantity - hair).mean() - 0.015
        < level
        < (drawn <= result.order_quantity + hair).mean() + 0.015
    )


@given(strategies.distributions(), between(0.1, 5), st.just(0) | between(0, 2), st.sampled_from([0, 0.5, 1, 7]))
def test_any_span_has_the_mean_and_variance_of_a_random_sum(demand, lead_time, std, review_period):
    """With all the stock left over, a profit varies as demand does."""
    timing = {"lead_time": lead_time, "lead_time_std": std, "review_period": review_period}
    money = {"price": 1, "unit_cost": 0, "order_quantity": 1e7, "risk": {}}
    result, one = solve("newsvendor", {"demand": demand, **timing, **money}), truth.Scenarios(demand)
    periods = lead_time + review_period
    assert result.expected_demand == approx(periods * one.mean, rel=1e-5)
    assert result.risk.profit_std == approx(np.hypot(one.std * periods**0.5, one.mean * std), rel=2e-3)
    is_exact = demand["type"] in ("normal", "gamma", "exponential", "poisson", "negative_binomial")
    has_parts = bool(std or periods % 1 or lead_time % 1)
    assert ("approximate_demand" in warning_codes(result)) == (not is_exact and has_parts)


@pytest.mark.parametrize("values", [[0, 1, 5], [0.1, 0.25, 0.7], [np.pi, np.e, 1 / 3], [1e9, 2, 7]])
def test_a_table_is_summed_exactly(values):
    sums = np.sort([sum(draws) for draws in itertools.product(values, repeat=4)])
    for level in (0.01, 0.5, 80 / 81, 1):
        result = stock_for({"type": "empirical", "samples": values}, level, lead_time=3)
        assert result.order_quantity == approx(sums[int(np.ceil(level * 81 - 1e-9)) - 1], rel=1e-13)
        assert result.in_stock_probability == approx((sums <= result.order_quantity * (1 + 1e-13)).mean())


@pytest.mark.parametrize(("cv", "periods"), [(0.02, 3), (0.5, 2), (0.5, 1000), (3, 2), (3, 40)])
def test_the_grids_match_a_sum_that_has_a_formula(cv, periods):
    total = add_up([(build(Gamma(type="gamma", mean=10, std=10 * cv)), periods)])
    exact, levels = stats.gamma(periods / cv**2, scale=10 * cv**2), np.array([0.1, 0.5, 0.9, 0.99, 0.9999])
    assert total.quantile(levels) == approx(exact.ppf(levels), abs=2e-3 * exact.std())
    assert total.cdf(exact.ppf(levels)) == approx(levels, abs=2e-4)


def test_the_forecast_of_a_slow_seller_stays_in_whole_units():
    demand = {"type": "quantiles", "levels": [0, 0.6, 0.600001, 0.9, 0.900001, 1], "values": [0, 0, 1, 1, 2, 2]}
    result = stock_for(demand, 0.9, lead_time=2)
    assert (result.order_quantity, result.in_stock_probability) == (3, approx(0.945, abs=1e-5))


def test_a_count_over_a_gamma_lead_time_is_a_negative_binomial():
    generator = np.random.default_rng(0)
    drawn = generator.poisson(4 * generator.gamma(9, 1 / 3, 100_000))
    truth.assert_stock_simulated(
        stock_for({"type": "poisson", "mean": 4}, lead_time=3, lead_time_std=1, review_period=0), drawn
    )


@given(strategies.distributions(), strategies.services, between(0, 1.5))
def test_stock_on_hand_is_topped_up_to_the_same_level(demand, service, share):
    request = {"demand": demand, "service": service, "price": 3, "unit_cost": 2}
    bare = solve("newsvendor", request)
    held = round(share * bare.order_quantity, 1)
    result = solve("newsvendor", request | {"on_hand": held})
    assert result.order_quantity == approx(max(bare.order_quantity - held, 0), abs=1e-9)
    if held <= bare.order_quantity:
        assert (result.in_stock_probability, result.safety_stock) == approx(
            (bare.in_stock_probability, bare.safety_stock)
        )
        assert result.expected_profit == approx(bare.expected_profit + 2 * held)


def test_packs_and_bounds_apply_to_what_is_added():
    certain = {"type": "empirical", "samples": [300]}
    assert stock_for(certain, on_hand=299.9, pack_size=0.1).order_quantity == 0.1
    assert stock_for(certain, on_hand=250, pack_size=12, max_quantity=60).order_quantity == 60
    assert stock_for(certain, on_hand=400, min_quantity=5).safety_stock == 105


def fill_rate_target(demand, level=0.95, **fields):
    return solve("newsvendor", {"demand": demand, "service": {"level": level, "measure": "fill_rate"}, **fields})


@pytest.mark.parametrize(
    "demand",
    [
        {"type": "normal", "mean": 100, "std": 30},
        {"type": "gamma", "mean": 10, "std": 15},
        {"type": "poisson", "mean": 0.7},
        {"type": "lognormal", "mean": 50, "std": 30},
        {"type": "empirical", "samples": [0, 0, 1, 12]},
    ],
    ids=lambda demand: demand["type"],
)
@pytest.mark.parametrize(("lead_time", "review_period", "level"), [(14, 1, 0.95), (4, 7, 0.99), (3, 2, 0.5)])
def test_ordering_up_to_the_answer_serves_the_target(demand, lead_time, review_period, level):
    result = fill_rate_target(demand, level, lead_time=lead_time, review_period=review_period)
    served, wanted = truth.order_up_to(demand, result.order_quantity, lead_time, review_period)
    assert result.fill_rate == approx(level, abs=1e-9)
    truth.assert_simulated(0, served - level * wanted)


@given(strategies.distributions(), between(0.1, 9), st.just(0) | between(0, 1), between(0.05, 0.99))
def test_a_fill_rate_target_is_the_least_stock_that_reaches_it(demand, lead_time, std, level):
    timing = {"lead_time": lead_time, "lead_time_std": std}
    result = fill_rate_target(demand, level, **timing)
    assert result.fill_rate >= level - 1e-9
    if result.order_quantity:
        less = solve("newsvendor", {"demand": demand, "order_quantity": 0.9999 * result.order_quantity, **timing})
        assert less.fill_rate < level


def test_a_review_period_that_rounding_would_swamp_counts_as_none():
    result, none = (fill_rate_target(NORMAL, lead_time=4, review_period=each) for each in (1e-15, 0))
    assert (result.order_quantity, warning_codes(result)) == (approx(none.order_quantity), ["lead_time_fill_rate"])


def test_a_reorder_point_keeps_the_fill_rate_of_its_lead_time_and_warns():
    result = fill_rate_target(NORMAL, lead_time=4, review_period=0)
    assert result.order_quantity == fill_rate_target(NORMAL, review_period=4).order_quantity
    assert warning_codes(result) == ["lead_time_fill_rate"]
    assert warning_codes(stock_for(NORMAL, lead_time=4, review_period=0)) == []


@pytest.mark.parametrize(
    ("fields", "warns"),
    [
        ({}, False),
        ({"on_hand": 0}, True),
        ({"on_hand": 599}, True),
        ({"on_hand": 600}, False),
        ({"on_hand": 0, "lead_time": 0}, False),
    ],
)
def test_stock_that_will_not_last_the_lead_time_warns(fields, warns):
    assert warning_codes(stock_for(NORMAL, **{"lead_time": 3} | fields)) == ["runs_out_before_delivery"] * warns
