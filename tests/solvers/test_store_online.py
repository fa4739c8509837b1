import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.problems.store_online import EXAMPLES
from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

SHOWROOM = EXAMPLES["A showroom wins"]


@st.composite
def requests(draw, families=strategies.FAMILIES):
    market = draw(strategies.distributions(families))
    sides = {}
    for name in ("store", "online"):
        cost = draw(between(3, 9))
        bounds = [{"max_price": cost * 6}, {"max_price": cost * 2.5}, {"max_price": cost * 15, "min_price": cost / 2}]
        sides[name] = {
            "attraction": draw(strategies.attractions(cost)),
            "unit_cost": cost,
            **draw(st.sampled_from(bounds)),
        }
    sides["store"] |= {
        "salvage_value": draw(between(-1, 2.5)),
        "capacity_cost": draw(between(0, 1)),
        "cross_sell_profit": draw(between(0, 2)),
    }
    if draw(st.booleans()):
        sides["store"]["capacity"] = truth.Scenarios(market).mean * draw(between(0, 0.8))
    habits = {"stockout_conversion": draw(between(0, 1)), "stockout_discount": draw(between(0, 0.4))}
    return {"market_size": market, "no_purchase_attraction": draw(between(0.3, 2)), **sides, **habits}


def shares(request, store_price, online_price):
    store, online = (
        truth.appeal(request[n]["attraction"], p) for n, p in (("store", store_price), ("online", online_price))
    )
    total = request["no_purchase_attraction"] + store + online
    return store / total, online / total


def cash(request, store_price, online_price, capacity, visitors, sold, online_orders):
    store, online = request["store"], request["online"]
    converted = request["stockout_conversion"] * (visitors - sold)
    return (
        store_price * sold
        + store["salvage_value"] * (capacity - sold)
        - (store["unit_cost"] + store["capacity_cost"]) * capacity
        + store["cross_sell_profit"] * visitors
        + ((1 - request["stockout_discount"]) * online_price - online["unit_cost"]) * converted
        + (online_price - online["unit_cost"]) * online_orders
    )


def brute_force(request, result):
    market, axes = truth.Scenarios(request["market_size"]), []
    for side, found in ((request["store"], result.store.price), (request["online"], result.online.price)):
        low, high = side.get("min_price", side["unit_cost"]), side["max_price"]
        axes.append(np.append(np.geomspace(low, high, 300), np.clip(found * np.linspace(0.97, 1.03, 61), low, high)))
    store_price, online_price = axes[0][:, None], axes[1][None, :]
    store, online = shares(request, store_price, online_price)
    if (capacity := request["store"].get("capacity")) is None:
        fallback = (1 - request["stockout_discount"]) * online_price - request["online"]["unit_cost"]
        cost = request["store"]["unit_cost"] + request["store"]["capacity_cost"]
        worth = store_price - request["stockout_conversion"] * fallback
        capacity = store * market.best_stock(worth, cost, request["store"]["salvage_value"])
    sold = store * market.sales(np.minimum(capacity / np.maximum(store, 1e-200), market.values[-1])).clip(0)
    best = cash(request, store_price, online_price, capacity, store * market.mean, sold, online * market.mean).max()
    return best, market.mean * max(result.store.price, result.online.price)


@pytest.mark.parametrize("family", strategies.FAMILIES)
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_matches_brute_force(family, data):
    request = data.draw(requests([family]))
    result = solve("store-online", request)
    best, turnover = brute_force(request, result)
    assert result.expected_profit == approx(best, abs=1e-6 * turnover)
    assert min(result.store.expected_sales, result.store.fill_rate, result.breakdown.store_revenue) >= 0


@given(requests())
def test_simulation_agrees(request):
    result, market = solve("store-online", request), truth.draw(request["market_size"], 50_000)
    store, online = shares(request, result.store.price, result.online.price)
    capacity, visitors = result.store.capacity, store * market
    flows = cash(
        request,
        result.store.price,
        result.online.price,
        capacity,
        visitors,
        np.minimum(visitors, capacity),
        online * market,
    )
    truth.assert_simulated(result.expected_profit, flows)
    truth.assert_stock_simulated(result.store, visitors * (1 - 1e-9))
    truth.assert_simulated(
        result.expected_converted_sales, request["stockout_conversion"] * np.maximum(visitors - capacity, 0)
    )
    assert sum(result.breakdown.model_dump().values()) == approx(result.expected_profit)


@given(requests(strategies.SCALABLE), strategies.units, strategies.units)
def test_units_change_nothing(request, currency, quantity):
    before, after = (
        solve("store-online", request),
        solve("store-online", strategies.in_units(request, currency, quantity)),
    )
    assert after.expected_profit / currency / quantity == approx(before.expected_profit, rel=1e-7, abs=1e-7)


def test_the_chosen_capacity_beats_every_other():
    request = EXAMPLES["How large should the store be?"]
    best = solve("store-online", request)
    fixed = [solve("store-online", request | {"store": request["store"] | {"capacity": k}}) for k in range(0, 900, 20)]
    assert best.expected_profit - 2 < max(result.expected_profit for result in fixed) <= best.expected_profit
    assert (best.showroom.wins, best.showroom.expected_profit) == (False, fixed[0].expected_profit)


def test_a_showroom_wins_in_a_corner_and_both_default_bounds_say_why():
    result = solve("store-online", SHOWROOM)
    assert (result.showroom.wins, result.store.capacity, result.store.price, result.online.price) == (True, 0, 6, 18)
    assert warning_codes(result) == ["price_at_limit"] * 2
    assert "order online at any price" in result.warnings[1].message


@pytest.mark.parametrize(
    ("attraction", "ceiling"),
    [({"type": "logit", "a": 1000, "b": 2}, (1000 + np.log(1800)) / 2), ({"type": "mci", "a": 50, "b": 2}, 300)],
)
def test_default_ceilings(attraction, ceiling):
    store = {"attraction": {"type": "logit", "a": 30, "b": 1}, "unit_cost": 6, "capacity": 0}
    request = SHOWROOM | {
        "store": store,
        "online": {"attraction": attraction, "unit_cost": 3},
        "stockout_conversion": 1,
    }
    assert solve("store-online", request | {"stockout_discount": 0}).online.price == approx(ceiling)


def test_free_leftovers_are_unbounded():
    request = SHOWROOM | {
        "market_size": {"type": "poisson", "mean": 50},
        "store": SHOWROOM["store"] | {"salvage_value": 6},
    }
    assert refusal("store-online", request)[:2] == ("unbounded", "store.salvage_value")


@given(requests(strategies.CONTINUOUS), st.sampled_from([1, 1e-2, 1e-4]), st.sampled_from([1, 1e-3, 1e-5]))
def test_no_default_ceiling_cuts_off_an_optimum(request, nobody, count):
    assume(request["market_size"]["type"] in strategies.SCALABLE)
    request = strategies.in_units(request | {"stockout_conversion": 0, "no_purchase_attraction": nobody}, 1, count)
    sides = {name: request[name] | {"max_price": 400} for name in ("store", "online")}
    bounded = solve("store-online", request | sides)
    free = solve("store-online", request | {name: side | {"max_price": None} for name, side in sides.items()})
    assert free.expected_profit >= bounded.expected_profit - 1e-4 * abs(bounded.expected_profit)


def test_with_conversion_the_default_ceiling_is_where_demand_dies_in_any_units():
    request = SHOWROOM | {"online": {"attraction": {"type": "logit", "a": 8, "b": 1}, "unit_cost": 3}}
    for change in ({"no_purchase_attraction": 1e-4}, {"market_size": {"type": "uniform", "low": 0.1, "high": 0.9}}):
        result = solve("store-online", request | change)
        nobody = (request | change).get("no_purchase_attraction", 1)
        assert np.exp(8 - result.online.price) / nobody == approx(1e-3)
