import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

PLAIN = {"demand": {"type": "gamma", "mean": 100, "std": 50}, "price": 8, "unit_cost": 4}


@st.composite
def requests(draw, families=strategies.FAMILIES):
    request = {"demand": draw(strategies.distributions(families)), **draw(strategies.costs())}
    return request | {"price": request["unit_cost"] * draw(between(0.5, 5))}


def money(request):
    return [request[name] for name in ("price", "unit_cost", "salvage_value", "shortage_penalty")]


@given(requests(), st.none() | strategies.services, st.sampled_from([None, 1, 0.7, 12]))
def test_no_allowed_order_earns_more(request, service, pack):
    result = solve("newsvendor", request | {"service": service, "pack_size": pack})
    demand = truth.Scenarios(request["demand"])
    least, slack = demand.target_stock(service) if service else 0, 1e-4 * demand.std
    orders = np.arange(0, 20_000) * pack if pack else np.linspace(least, least + 10 * demand.std + demand.mean, 5000)
    orders = orders[orders >= least + (slack if pack else 0)]
    if service and service["constraint"] == "exact":
        assert result.order_quantity <= orders[0] + slack
    else:
        assert result.expected_profit >= demand.profit(orders, *money(request)).max() - slack * request["price"]
    assert result.order_quantity >= least - slack
    if pack:
        assert result.order_quantity / pack == approx(round(result.order_quantity / pack))


@given(requests())
def test_simulation_agrees(request):
    result, demand = solve("newsvendor", request), truth.draw(request["demand"], 50_000)
    truth.assert_stock_simulated(result, demand)
    truth.assert_simulated(result.expected_profit, truth.cash_flow(demand, result.order_quantity, *money(request)))


@given(requests(strategies.SCALABLE), strategies.units, strategies.units)
def test_units_change_nothing(request, currency, quantity):
    before, after = solve("newsvendor", request), solve("newsvendor", strategies.in_units(request, currency, quantity))
    assert after.expected_profit / currency / quantity == approx(before.expected_profit, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    ("one", "four"),
    [
        ({"type": "normal", "mean": 50, "std": 8}, {"type": "normal", "mean": 200, "std": 16}),
        ({"type": "exponential", "mean": 10}, {"type": "gamma", "mean": 40, "std": 20}),
        ({"type": "negative_binomial", "mean": 3, "std": 2}, {"type": "negative_binomial", "mean": 12, "std": 4}),
    ],
)
def test_lead_time_sums_independent_periods(one, four):
    late, long = (solve("newsvendor", PLAIN | each) for each in ({"demand": one, "lead_time": 3}, {"demand": four}))
    assert late.model_dump(exclude={"fill_rate"}) == long.model_dump(exclude={"fill_rate"})
    assert late.fill_rate < long.fill_rate


def test_bounds_clip_the_order():
    assert solve("newsvendor", PLAIN | {"max_quantity": 50}).order_quantity == 50
    assert solve("newsvendor", PLAIN | {"min_quantity": 150, "pack_size": 40}).order_quantity == 160
    assert solve("newsvendor", PLAIN | {"salvage_value": 4, "max_quantity": 500}).order_quantity == 500


def test_the_cost_form_has_no_profit():
    result = solve("newsvendor", {"demand": PLAIN["demand"], "overage_cost": 4, "underage_cost": 4})
    assert (result.expected_profit, result.critical_ratio) == (None, 0.5)
    assert result.expected_cost == approx(400 - solve("newsvendor", PLAIN).expected_profit)


@pytest.mark.parametrize(
    ("change", "codes", "status"),
    [
        ({}, [], "optimal"),
        ({"demand": {"type": "normal", "mean": 100, "std": 50}}, ["negative_demand"], "optimal"),
        ({"price": 3}, ["unprofitable"], "optimal"),
        ({"order_quantity": 90, "service": {"level": 0.9}}, ["service_target_missed"], "evaluated"),
    ],
)
def test_warnings_and_status(change, codes, status):
    result = solve("newsvendor", PLAIN | change)
    assert (warning_codes(result), result.solver.status) == (codes, status)


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"service": {"level": 1}}, "infeasible", "service.level"),
        ({"service": {"level": 1, "measure": "fill_rate"}}, "infeasible", "service.level"),
        ({"service": {"level": 0.5, "constraint": "exact"}, "min_quantity": 200}, "infeasible", "min_quantity"),
        ({"min_quantity": 13, "max_quantity": 20, "pack_size": 12}, "infeasible", "pack_size"),
        ({"salvage_value": 4}, "unbounded", "salvage_value"),
        ({"overage_cost": 1}, "invalid_request", "price"),
        ({"unit_cost": None}, "invalid_request", "unit_cost"),
        ({"order_quantity": 13, "pack_size": 12}, "invalid_request", "order_quantity"),
        ({"demand": {"type": "uniform", "low": 0, "high": 9}, "lead_time": 1000}, "too_large", "lead_time"),
        ({"review_period": 0}, "invalid_request", "lead_time"),
        ({"price": None, "unit_cost": None}, "invalid_request", "price"),
        ({"price": None, "service": {"level": 0.9}}, "invalid_request", "price"),
        ({"price": None, "unit_cost": None, "service": {"level": 0.9}, "risk": {}}, "invalid_request", "price"),
        ({"risk": {"tail": 10}}, "invalid_request", "risk.tail"),
        ({"demand": {"type": "negative_binomial", "mean": 9, "std": 2}}, "invalid_request", "demand.std"),
        ({"demand": {"type": "empirical", "samples": [4, -1]}}, "invalid_request", "demand.samples.1"),
    ],
)
def test_refusals(change, code, field):
    assert refusal("newsvendor", PLAIN | change)[:2] == (code, field)
