import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import special

from service.errors import ApiError
from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

CERTAIN = {"type": "discrete", "values": [1], "probabilities": [1]}
WEB = {"name": "web", "attraction": {"type": "logit", "a": 10, "b": 1}, "unit_cost": 6}


@st.composite
def requests(draw, families=strategies.FAMILIES, most=2):
    channels = []
    for index in range(draw(st.integers(1, most))):
        channel = {"name": str(index), **draw(strategies.costs())}
        cost = channel["unit_cost"]
        bounds = [{}, {}, {"min_price": 1.5 * cost}, {"max_price": 1.7 * cost}, {"price": cost * draw(between(0.8, 2))}]
        channel |= {"attraction": draw(strategies.attractions(cost))} | draw(st.sampled_from(bounds))
        channel |= draw(st.fixed_dictionaries({}, optional={"service": strategies.services}))
        if draw(st.integers(0, 3)) == 3:
            channel["market_size"] = draw(strategies.distributions(families))
        channels.append(channel)
    market = draw(strategies.distributions(families))
    return {"market_size": market, "no_purchase_attraction": draw(between(0.2, 3)), "channels": channels}


def solved(request):
    try:
        return solve("multichannel", request)
    except ApiError as error:
        assume("sells nothing" not in error.detail)
        raise


def money(channel):
    return channel["unit_cost"], channel["salvage_value"], channel["shortage_penalty"]


def brute_force(request, near):
    """The best profit on a grid of all prices together, and the turnover that sets its scale."""
    earned, appeal, turnover = 0.0, request["no_purchase_attraction"], 0.0
    for axis, (channel, found) in enumerate(zip(request["channels"], near, strict=True)):
        market = truth.Scenarios(channel.get("market_size", request["market_size"]))
        low = channel.get("price", channel.get("min_price", channel["unit_cost"]))
        high = channel.get("price", channel.get("max_price", 200 * low))
        prices = np.append(np.geomspace(low, high, 700), np.clip(found * np.linspace(0.98, 1.02, 101), low, high))
        stock = market.best_stock(prices, *money(channel))
        if service := channel.get("service"):
            target = market.target_stock(service)
            stock = target if service["constraint"] == "exact" else np.maximum(stock, target)
        shape = (-1,) + (1,) * axis
        weight = truth.appeal(channel["attraction"], prices).reshape(shape)
        earned, appeal = earned + weight * market.profit(stock, prices, *money(channel)).reshape(shape), appeal + weight
        turnover += market.mean * found
    return (earned / appeal).max(), turnover


@pytest.mark.parametrize("family", strategies.FAMILIES)
@given(data=st.data())
def test_matches_brute_force(family, data):
    request = data.draw(requests([family]))
    result = solved(request)
    best, turnover = brute_force(request, [channel.price for channel in result.channels])
    assert result.expected_profit == approx(best, abs=2e-6 * turnover)
    assert result.solver.status in ("optimal", "evaluated")


@given(requests(most=5))
def test_simulation_agrees_and_constraints_hold(request):
    result = solved(request)
    appeals = [
        truth.appeal(c["attraction"], r.price) for c, r in zip(request["channels"], result.channels, strict=True)
    ]
    for channel, outcome, appeal in zip(request["channels"], result.channels, appeals, strict=True):
        share = appeal / (request["no_purchase_attraction"] + sum(appeals))
        assert outcome.market_share == approx(share)
        demand = outcome.market_share * truth.draw(channel.get("market_size", request["market_size"]), 50_000)
        truth.assert_stock_simulated(outcome, demand)
        flows = truth.cash_flow(demand, outcome.order_quantity, outcome.price, *money(channel))
        truth.assert_simulated(outcome.expected_profit, flows)
        assert channel.get("min_price", 0) <= outcome.price <= channel.get("max_price", math.inf)
        if service := channel.get("service"):
            reached = outcome.fill_rate if service["measure"] == "fill_rate" else outcome.in_stock_probability
            assert reached >= service["level"] - 1e-9
    assert sum(outcome.expected_profit for outcome in result.channels) == approx(result.expected_profit)
    assert sum(outcome.market_share for outcome in result.channels) + result.no_purchase_share == approx(1)


@given(requests(strategies.SCALABLE, most=4), strategies.units, strategies.units)
def test_units_change_nothing(request, currency, quantity):
    before, after = solved(request), solved(strategies.in_units(request, currency, quantity))
    assert after.expected_profit / currency / quantity == approx(before.expected_profit, rel=1e-8, abs=1e-9)
    assert after.solver.status == before.solver.status


@pytest.mark.parametrize(("count", "a"), [(1, -300), (3, 10), (2000, 10), (2, 1000), (2, 1e6)])
def test_certain_logit_demand_has_the_lambert_w_profit(count, a):
    channels = [WEB | {"name": str(i), "attraction": {"type": "logit", "a": a, "b": 1}} for i in range(count)]
    result = solve("multichannel", {"market_size": CERTAIN, "channels": channels})
    assert result.expected_profit == approx(special.wrightomega(math.log(count) + a - 7), rel=1e-10, abs=0)
    assert result.channels[-1].price == approx(7 + result.expected_profit, rel=1e-10)
    assert result.solver.status == "optimal"


def test_finds_the_far_peak_where_stocking_for_a_rare_boom_pays():
    market = {"type": "discrete", "values": [10, 5000], "probabilities": [0.9, 0.1]}
    channel = WEB | {"attraction": {"type": "logit", "a": 0, "b": 0.4}, "unit_cost": 1}
    result = solve("multichannel", {"market_size": market, "channels": [channel]})
    assert result.channels[0].price > 10
    assert result.channels[0].in_stock_probability == 1


def test_a_loss_making_channel_is_closed():
    dear = {"name": "kiosk", "attraction": {"type": "linear", "a": 3, "b": 1}, "unit_cost": 2.9}
    result = solve("multichannel", {"market_size": CERTAIN, "channels": [WEB, dear]})
    assert (warning_codes(result), result.channels[1].market_share) == (["channel_closed"], 0)


def test_a_bound_that_decides_the_price_is_reported():
    result = solve("multichannel", {"market_size": CERTAIN, "channels": [WEB | {"max_price": 7}]})
    assert (warning_codes(result), result.channels[0].price) == (["price_at_limit"], 7)


def test_a_channel_that_can_sell_nothing_is_refused():
    channels = [WEB, WEB | {"name": "idle", "service": {"level": 0.5, "constraint": "exact"}}]
    request = {"market_size": {"type": "poisson", "mean": 0.6}, "channels": channels}
    assert refusal("multichannel", request)[:2] == ("unbounded", "channels.1.max_price")
