import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.problems.split_demand import EXAMPLES
from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

PLAIN = next(iter(EXAMPLES.values()))


@st.composite
def requests(draw, families=strategies.FAMILIES):
    demand = draw(strategies.distributions(families))
    top = truth.Scenarios(demand).values[-1] * 1.001
    split = {"online_share": draw(between(0, 0.95)), "exponent": draw(between(1, 4)), "reference_demand": top}
    outlets = {name: draw(strategies.costs()) for name in ("online", "store")}
    priced = {name: costs | {"price": costs["unit_cost"] * draw(between(1.2, 5))} for name, costs in outlets.items()}
    return {"demand": demand, "split": split, **priced}


def online_part(request, total):
    split = request["split"]
    return split["online_share"] * total * (np.maximum(total, 0) / split["reference_demand"]) ** (split["exponent"] - 1)


def money(outlet, cost=None):
    return (
        outlet["price"],
        outlet["unit_cost"] if cost is None else cost,
        outlet["salvage_value"],
        outlet["shortage_penalty"],
    )


@pytest.mark.parametrize("family", strategies.FAMILIES)
@settings(max_examples=settings().max_examples // 3)
@given(data=st.data())
def test_matches_brute_force(family, data):
    request = data.draw(requests([family]))
    result, total = solve("split-demand", request), truth.Scenarios(request["demand"])
    online, store = total.mapped(lambda d: online_part(request, d)), total.mapped(lambda d: d - online_part(request, d))
    slack = 2e-6 * total.mean * (request["online"]["price"] + request["store"]["price"])

    def best(demand, terms):
        return demand.profit(np.append(0, np.maximum(demand.values, 0)), *terms).max()

    own = best(online, money(request["online"]))
    assert result.centralized.expected_profit == approx(own + best(store, money(request["store"])), abs=slack)
    led, (price, cost, salvage, penalty) = result.stackelberg, money(request["store"])
    assert led.retailer_profit == approx(best(store, money(request["store"], led.wholesale_price)), abs=slack)
    # At each order the supplier can charge up to the retailer's marginal revenue.
    reached = 1 - store.cumulative + store.weights * (1 if total.stepped else 0.5)
    margins = (salvage + (price + penalty - salvage) * reached - cost) * np.maximum(store.values, 0)
    folded = np.any(np.diff(total.values - online_part(request, total.values)) < 0) and not total.stepped
    # Where store demand folds back, the two branches of scenarios interleave and blur the probabilities.
    assert led.supplier_profit == approx(own + max(margins.max(), 0), abs=slack * (300 if folded else 1))
    assert led.expected_profit <= result.centralized.expected_profit + slack


@given(requests())
def test_simulation_agrees(request):
    result, total = solve("split-demand", request), truth.draw(request["demand"], 50_000)
    online, led = online_part(request, total), result.stackelberg
    direct = truth.cash_flow(online, led.online_quantity, *money(request["online"]))
    margin = (led.wholesale_price - request["store"]["unit_cost"]) * led.store_quantity
    truth.assert_simulated(led.supplier_profit, direct + margin)
    retail = truth.cash_flow(total - online, led.store_quantity, *money(request["store"], led.wholesale_price))
    truth.assert_simulated(led.retailer_profit, retail)
    for plan in (led, result.centralized):
        truth.assert_simulated(plan.store_in_stock_probability, total - online <= plan.store_quantity * (1 + 1e-12))
        truth.assert_simulated(plan.online_in_stock_probability, online <= plan.online_quantity * (1 + 1e-12))


@given(requests(strategies.SCALABLE), strategies.units, strategies.units)
def test_units_change_nothing(request, currency, quantity):
    before, after = (
        solve("split-demand", request),
        solve("split-demand", strategies.in_units(request, currency, quantity)),
    )
    assert after.stackelberg.supplier_profit / currency / quantity == approx(
        before.stackelberg.supplier_profit, rel=1e-7
    )


def test_store_demand_that_rises_and_then_falls():
    # Store demand d·(1 − d) on U(0, 1) has P(D ≤ q) = 1 − √(1 − 4q), so the supplier's best order is a known root.
    store = {"price": 1, "unit_cost": 0, "salvage_value": 0}
    result = solve(
        "split-demand",
        PLAIN | {"demand": {"type": "uniform", "low": 0, "high": 1}, "split": {"online_share": 1}, "store": store},
    )
    assert (result.stackelberg.store_quantity, result.stackelberg.wholesale_price) == approx((1 / 6, 3**-0.5))
    assert result.centralized.store_quantity == approx(0.25)


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"split": {"online_share": 0.3, "reference_demand": 1}}, "split", "store demand negative"),
        ({"split": {"online_share": 0.6, "exponent": 0.5}}, "split", "store demand negative"),
        ({"demand": {"type": "gamma", "mean": 9, "std": 2}}, "split.reference_demand", "no largest value"),
    ],
)
def test_refusals(change, field, words):
    code, named, message = refusal("split-demand", PLAIN | change)
    assert (code, named) == ("invalid_request", field)
    assert words in message


def test_a_price_step_gives_a_wholesale_price_that_can_be_quoted():
    demand = {"type": "discrete", "values": [40, 100, 200], "probabilities": [0.2, 0.3, 0.5]}
    request = next(iter(EXAMPLES.values())) | {"demand": demand}
    request.pop("wholesale_price", None)
    assert "terms_at_edge" in warning_codes(solve("split-demand", request))
    result = solve("split-demand", request | {"price_step": 0.05})
    prices = [
        n / 20
        for n in range(1, 20 * int(request["store"]["price"] + 2))
        if n / 20 > request["store"].get("salvage_value", 0)
    ]
    profits = [solve("split-demand", request | {"wholesale_price": w}).stackelberg.supplier_profit for w in prices]
    assert (result.stackelberg.wholesale_price in prices, "terms_at_edge" in warning_codes(result)) == (True, False)
    assert result.stackelberg.supplier_profit == approx(max(profits))
