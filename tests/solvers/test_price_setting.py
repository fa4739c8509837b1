import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes

ELASTIC = {"demand": {"mean": {"type": "power", "a": 1000, "b": 2.5}, "cv": 0.25}, "unit_cost": 2}
LINEAR = {"demand": {"mean": {"type": "linear", "a": 200, "b": 20}, "std": 0}, "unit_cost": 2}


@st.composite
def requests(draw, families=strategies.FAMILIES):
    request = draw(strategies.costs())
    optional = {"service": strategies.services, "max_price": st.just(2.5 * request["unit_cost"])}
    request |= draw(st.fixed_dictionaries({}, optional=optional))
    return request | {"demand": draw(strategies.price_demands(request["unit_cost"], families))}


def money(request):
    return request["unit_cost"], request["salvage_value"], request["shortage_penalty"]


def profits(request, prices):
    noise, (cost, salvage, penalty) = truth.Scenarios(request["demand"]["noise"]).standardised(), money(request)
    mean, std = truth.moments(request["demand"], prices)
    std = np.maximum(std, 1e-9)
    score = noise.quantile((prices + penalty - cost) / (prices + penalty - salvage))
    if service := request.get("service"):
        level = service["level"]
        target = (
            noise.quantile(level)
            if service["measure"] == "in_stock"
            else noise.stock_for_sales((level - 1) * mean / std)
        )
        score = target if service["constraint"] == "exact" else np.maximum(score, target)
    stock = np.maximum(mean + std * score, 0)
    sold = mean + std * noise.sales((stock - mean) / std)
    return prices * sold + salvage * (stock - sold) - cost * stock - penalty * (mean - sold)


@pytest.mark.parametrize("family", strategies.FAMILIES)
@given(data=st.data())
def test_brute_force_never_wins(family, data):
    request = data.draw(requests([family]))
    result, cost = solve("price-setting", request), request["unit_cost"]
    slack = 2e-6 * 1000 * cost
    assert (
        result.expected_profit
        >= profits(request, np.geomspace(cost, request.get("max_price", 300 * cost), 6000)).max() - slack
    )
    if result.order_quantity > 0:
        assert result.expected_profit == approx(profits(request, np.array([result.price]))[0], abs=slack)


@given(requests())
def test_simulation_agrees(request):
    result = solve("price-setting", request)
    assume(result.order_quantity > 0)
    demand = truth.draw_demand(request["demand"], result.price)
    truth.assert_stock_simulated(result, demand)
    truth.assert_simulated(
        result.expected_profit, truth.cash_flow(demand, result.order_quantity, result.price, *money(request))
    )
    if service := request.get("service"):
        assert (result.fill_rate if service["measure"] == "fill_rate" else result.in_stock_probability) >= service[
            "level"
        ] - 1e-9


@given(requests(), strategies.units, strategies.units)
def test_units_change_nothing(request, currency, quantity):
    before, after = (
        solve("price-setting", request),
        solve("price-setting", strategies.in_units(request, currency, quantity)),
    )
    assert after.expected_profit / currency / quantity == approx(before.expected_profit, rel=1e-8, abs=1e-8)


def test_certain_demand_gives_the_monopoly_price():
    result = solve("price-setting", LINEAR | {"service": {"level": 1}})
    assert (result.price, result.order_quantity, result.expected_profit) == approx((6, 80, 320))


def test_stock_already_bought_is_priced_to_clear():
    assert solve("price-setting", LINEAR | {"order_quantity": 50}).price == approx(7.5, rel=1e-11)


def test_a_fixed_price_is_a_newsvendor():
    demand = {"type": "normal", "mean": 1000 / 32, "std": 250 / 32}
    plain = solve("newsvendor", {"demand": demand, "price": 4, "unit_cost": 2})
    assert solve("price-setting", ELASTIC | {"price": 4}).expected_profit == approx(plain.expected_profit)


@pytest.mark.parametrize(
    "change", [{"unit_cost": 11}, {"demand": LINEAR["demand"] | {"std": 5000}, "shortage_penalty": 1}]
)
def test_orders_nothing_when_no_price_earns_anything(change):
    result = solve("price-setting", LINEAR | change)
    assert (result.order_quantity, result.expected_profit, warning_codes(result)) == (0, 0, ["unprofitable"])


@pytest.mark.parametrize("mean", [100, {"type": "power", "a": 9, "b": 1}, {"type": "power", "a": 9, "b": 0.99}])
def test_inelastic_demand_needs_a_ceiling(mean):
    request = ELASTIC | {"demand": {"mean": mean, "cv": 0.2}}
    assert refusal("price-setting", request)[:2] == ("unbounded", "max_price")
    capped = solve("price-setting", request | {"max_price": 50})
    assert (capped.price, warning_codes(capped)) == (50, ["price_at_limit"])


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"service": {"level": 1}}, "infeasible", "service.level"),
        ({"unit_cost": 0, "salvage_value": -1}, "unbounded", "min_price"),
        ({"salvage_value": 2}, "unbounded", "salvage_value"),
        ({"demand": {"mean": 5}}, "invalid_request", "demand.std"),
        ({"demand": {"mean": {"type": "power", "a": 9, "b": -2}, "cv": 1}}, "invalid_request", "demand.mean.b"),
        ({"demand": {"mean": {"type": "power", "a": 9}, "cv": 1}}, "invalid_request", "demand.mean.b"),
        (
            {"demand": ELASTIC["demand"] | {"noise": {"type": "empirical", "samples": [1]}}},
            "invalid_request",
            "demand.noise",
        ),
    ],
)
def test_refusals(change, code, field):
    assert refusal("price-setting", ELASTIC | change)[:2] == (code, field)
