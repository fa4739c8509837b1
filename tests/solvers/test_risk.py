import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support import strategies, truth
from tests.support.solving import solve, warning_codes
from tests.support.strategies import between

risks = st.fixed_dictionaries(
    {"tail": st.sampled_from([0.01, 0.1, 0.1, 0.37, 1]), "aversion": between(0, 1) | st.just(1)}
)
MONEY = ("price", "unit_cost", "salvage_value", "shortage_penalty")


@st.composite
def requests(draw):
    request = {"demand": draw(strategies.distributions()), "risk": draw(risks), **draw(strategies.costs())}
    held = draw(st.just(0) | between(0, 2)) * truth.Scenarios(request["demand"]).mean
    # A price may be below cost, and even below the salvage value.
    return request | {"price": request["unit_cost"] * draw(between(1, 5) | between(0, 1)), "on_hand": held}


def profits(request, demand, order):
    held = request.get("on_hand", 0)
    return truth.cash_flow(demand, order + held, *map(request.get, MONEY)) + held * request["unit_cost"]


def worth(request, demand, order):
    outcomes, risk = demand.mapped(lambda values: profits(request, values, order)), request["risk"]
    return (1 - risk["aversion"]) * outcomes.mean + risk["aversion"] * truth.tail_mean(outcomes, risk["tail"])


def assert_risk_simulated(result, drawn, tail):
    risk, hair = result.risk, 1e-9 * np.abs(drawn).max() + 1e-12
    truth.assert_simulated(result.expected_profit, drawn)
    truth.assert_simulated(risk.profit_std**2, (drawn - result.expected_profit) ** 2)
    truth.assert_simulated(risk.loss_probability, drawn < -hair)
    # The quantile has at most the tail below it and at least the tail up to it, and the mean follows from it.
    error = 5 * np.sqrt(tail / len(drawn))
    assert (
        (drawn < risk.tail_quantile - hair).mean() - error
        <= tail
        <= (drawn <= risk.tail_quantile + hair).mean() + error
    )
    truth.assert_simulated(risk.tail_mean, risk.tail_quantile - np.maximum(risk.tail_quantile - drawn, 0) / tail)


@given(requests())
def test_simulation_agrees_with_a_newsvendor(request):
    result = solve("newsvendor", request)
    drawn = profits(request, truth.draw(request["demand"], 50_000), result.order_quantity)
    assert_risk_simulated(result, drawn, request["risk"]["tail"])


@given(requests(), between(0, 2.5))
def test_the_figures_of_any_order_match_sums_over_scenarios(request, share):
    demand = truth.Scenarios(request["demand"])
    risk = solve("newsvendor", request | {"order_quantity": share * demand.mean}).risk
    outcomes = demand.mapped(lambda values: profits(request, values, share * demand.mean))
    slack = (1e-7 if demand.stepped else 2e-4) * demand.std * sum(abs(request[name]) for name in MONEY)
    assert risk.profit_std == approx(outcomes.std, abs=slack)
    assert risk.tail_mean == approx(truth.tail_mean(outcomes, request["risk"]["tail"]), abs=slack)


@given(requests(), st.sampled_from([None, None, 7]))
def test_no_order_is_worth_more_to_someone_averse(request, pack):
    result, demand = solve("newsvendor", request | {"pack_size": pack}), truth.Scenarios(request["demand"])
    rivals = result.order_quantity + np.outer([-1, 1], np.geomspace(0.003, 3, 8) * demand.std).ravel()
    rivals = np.maximum(np.round(rivals / pack) * pack if pack else rivals, 0)
    slack = (1e-9 if demand.stepped else 2e-5) * demand.std * sum(abs(request[name]) for name in MONEY)
    assert worth(request, demand, result.order_quantity) >= max(worth(request, demand, q) for q in rivals) - slack


def test_a_tail_that_ends_on_a_step_has_that_step_as_its_quantile():
    demand = {"type": "empirical", "samples": list(range(10, 110, 10))}
    request = {"demand": demand, "price": 2, "unit_cost": 1, "order_quantity": 40, "risk": {"tail": 0.2}}
    for penalty, wanted in ((0, (0, -10, 0.1)), (1, (-20, -20, 0.3))):
        risk = solve("newsvendor", request | {"shortage_penalty": penalty}).risk
        assert (risk.tail_quantile, risk.tail_mean, risk.loss_probability) == approx(wanted, abs=1e-9)


def test_with_only_costs_the_outcome_is_minus_the_cost():
    request = {"demand": {"type": "normal", "mean": 100, "std": 10}, "overage_cost": 2, "underage_cost": 2, "risk": {}}
    risk = solve("newsvendor", request).risk
    assert (risk.loss_probability, risk.tail_quantile) == (None, approx(-20 * 1.6448536269514722))
    assert risk.profit_std == approx(20 * np.sqrt(1 - 2 / np.pi))


def test_a_reply_has_no_risk_unless_it_is_asked_for():
    request = {"demand": {"type": "poisson", "mean": 4}, "price": 2, "unit_cost": 1}
    assert "risk" not in solve("newsvendor", request).model_dump()


@st.composite
def shops(draw):
    request = draw(strategies.costs())
    return request | {"demand": draw(strategies.price_demands(request["unit_cost"])), "risk": draw(risks)}


@settings(max_examples=settings().max_examples // 2)
@given(shops())
def test_no_price_and_order_are_worth_more_and_simulation_agrees(request):
    result, noise = solve("price-setting", request), truth.Scenarios(request["demand"]["noise"]).standardised()
    if not result.order_quantity:
        return
    request, cost = request | {"price": result.price}, request["unit_cost"]
    drawn = profits(request, truth.draw_demand(request["demand"], result.price), result.order_quantity)
    assert_risk_simulated(result, drawn, request["risk"]["tail"])

    def value(price, order=None):
        """The order at each price is checked against its own neighbours."""
        if order is None:
            order = solve("price-setting", request | {"price": price, "min_price": 0}).order_quantity
        mean, std = truth.moments(request["demand"], price)
        return worth(request | {"price": price}, noise.mapped(lambda values: mean + std * values), order)

    prices = [*np.geomspace(1.02 * cost, 8 * cost, 12), 0.99 * result.price, 1.01 * result.price]
    rivals = [value(price) for price in prices if price >= cost and truth.moments(request["demand"], price)[0] > 0]
    rivals += [value(result.price, result.order_quantity * factor) for factor in (0.8, 0.99, 1.01, 1.2)]
    assert value(result.price, result.order_quantity) >= max(rivals) - 2e-5 * result.price * result.expected_demand


@pytest.mark.parametrize("penalty", [0, 0.1])
def test_a_business_that_is_too_risky_orders_nothing(penalty):
    noise = {"type": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]}
    demand = {"mean": {"type": "linear", "a": 100, "b": 10}, "cv": 1, "noise": noise}
    request = {"demand": demand, "unit_cost": 1, "shortage_penalty": penalty}
    assert solve("price-setting", request).expected_profit > 0
    result = solve("price-setting", request | {"risk": {"aversion": 1}})
    assert (result.order_quantity, result.risk.tail_mean, warning_codes(result)) == (0, 0, ["unprofitable"])
