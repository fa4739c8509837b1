import re
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

from service.errors import ApiError
from solvers.registry import PROBLEMS
from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

BUDGET, CHILLER, SPARES = PROBLEMS["allocation"].examples.values()
STEPPED = ("poisson", "negative_binomial", "discrete", "empirical")


@st.composite
def items(draw, families, packed):
    item = {"demand": draw(strategies.distributions(families)), **draw(strategies.costs())}
    item |= {"price": item["unit_cost"] * draw(between(0.8, 4)), "uses": {"shelf": draw(st.integers(0, 5))}}
    mean = truth.Scenarios(item["demand"]).mean
    if draw(packed):
        item["pack_size"] = round(mean / draw(between(1.2, 4)), 1) + 0.1
    extras = {
        "on_hand": round(mean * 0.4, 1),
        "min_quantity": mean / 5,
        "service": {"level": 0.31, "measure": draw(st.sampled_from(["in_stock", "fill_rate"]))},
    }
    return item | {name: extras[name] for name in draw(st.sets(st.sampled_from(sorted(extras)), max_size=1))}


@st.composite
def requests(draw, families=strategies.FAMILIES, packed=st.just(True), most=4):  # noqa: B008
    request = {"items": draw(st.lists(items(families, packed), min_size=2, max_size=most))}
    means = np.array([truth.Scenarios(item["demand"]).mean for item in request["items"]])
    fill_rate = draw(st.none() | between(0.5, 0.9))
    names = ["shelf", *draw(st.sets(st.sampled_from(["budget", "units"])).map(sorted))]
    shares = between(0.75, 1.4) if fill_rate else between(0.3, 1.2)
    limits = {name: round(draw(shares) * means @ uses_of(request, name), 2) for name in names}
    return request | {"limits": limits, "fill_rate": fill_rate}


def uses_of(request, name):
    defaults = ({"budget": item.get("unit_cost"), "units": 1} | item.get("uses", {}) for item in request["items"])
    return np.array([each.get(name, 0) for each in defaults], float)


def outcomes(item, orders):
    """Profit and sales, from scenarios."""
    demand, held = truth.Scenarios(item["demand"]), item.get("on_hand", 0)
    money = [item.get(name, 0) for name in ("price", "unit_cost", "salvage_value", "shortage_penalty")]
    return demand.profit(orders + held, *money) + held * item["unit_cost"], demand.sales(orders + held)


def allowed(item):
    """Every order in packs that could be best, or else a grid of them."""
    demand = truth.Scenarios(item["demand"])
    target = demand.target_stock(item["service"]) - item.get("on_hand", 0) if "service" in item else 0
    least, top = max(item.get("min_quantity", 0), target), demand.quantile(0.999)
    if pack := item.get("pack_size"):
        return (np.ceil(least / pack - 1e-9) + np.arange(min(top // pack + 2, 22))) * pack
    return np.linspace(least, max(top, least), 22)


def enumerated(request):
    """The most that any combination earns, or −inf."""
    options = [allowed(item) for item in request["items"]]
    profits, sales = zip(*map(outcomes, request["items"], options), strict=True)
    fits = np.array(True)
    for name, amount in request["limits"].items():
        used = [orders * use for orders, use in zip(options, uses_of(request, name), strict=True)]
        fits = fits & (reduce(np.add.outer, used) <= amount * (1 + 1e-13))
    if request["fill_rate"]:
        demand = sum(truth.Scenarios(item["demand"]).mean for item in request["items"])
        fits = fits & (reduce(np.add.outer, sales) >= (request["fill_rate"] + 1e-6) * demand)
    return np.where(fits, reduce(np.add.outer, profits), -np.inf).max()


def assert_rules_hold(request, result):
    orders = np.array([entry.order_quantity for entry in result.items])
    for name, amount in request["limits"].items():
        assert orders @ uses_of(request, name) <= amount * (1 + 1e-10) + 1e-12
        assert result.limits[name].used == approx(orders @ uses_of(request, name))
    assert result.fill_rate >= (request.get("fill_rate") or -np.inf) - 1e-10
    for item, entry in zip(request["items"], result.items, strict=True):
        assert entry.order_quantity >= item.get("min_quantity", 0) * (1 - 1e-12)
        if pack := item.get("pack_size"):
            assert entry.order_quantity / pack == approx(round(entry.order_quantity / pack), abs=1e-9)
        if service := item.get("service"):
            reached = entry.fill_rate if service.get("measure") == "fill_rate" else entry.in_stock_probability
            assert reached >= service["level"] - 1e-9


def with_advice(request, message):
    raised = {name: float(amount) for name, amount in re.findall(r"(\w+) to ([\d.]+\d|\d)", message)}
    return request | {"limits": request["limits"] | raised}


def check_against_enumeration(request, precision):
    best = enumerated(request)
    scale = sum(item["price"] * truth.Scenarios(item["demand"]).mean for item in request["items"])
    try:
        result = solve("allocation", request)
    except ApiError as error:
        assert (error.code, best) == ("infeasible", -np.inf)  # noqa: PT017
        request = with_advice(request, error.detail)
        best, result = enumerated(request), solve("allocation", request)
    assert_rules_hold(request, result)
    assert result.expected_profit >= best - precision * scale
    earned = sum(
        outcomes(item, np.array(e.order_quantity))[0] for item, e in zip(request["items"], result.items, strict=True)
    )
    assert result.expected_profit == approx(earned, abs=precision * scale)
    assert result.solver.status == "optimal"


@given(requests(STEPPED))
def test_enumeration_never_earns_more_where_it_is_exact(request):
    check_against_enumeration(request, 1e-9)


@given(requests(packed=st.booleans()))
def test_enumeration_never_earns_more_with_any_mix_of_demands_and_packs(request):
    check_against_enumeration(request, 1e-5)


@given(requests(("discrete", "empirical"), st.just(False), most=9))
def test_divisible_items_match_a_linear_programme_over_their_scenarios(request):
    """Its variables are the stretches between the values of demand, which an item fills in order."""
    widths, gains, chances, owners, base = [], [], [], [], []
    for place, item in enumerate(request["items"]):
        least = allowed(item)[0]
        edges = np.unique(
            np.maximum(np.append(truth.Scenarios(item["demand"]).values - item.get("on_hand", 0), 0), least)
        )
        profit, sales = outcomes(item, edges)
        base.append((least, profit[0], sales[0]))
        widths += [*np.diff(edges)]
        gains, chances, owners = (
            [*gains, *np.diff(profit)],
            [*chances, *np.diff(sales)],
            owners + [place] * (len(edges) - 1),
        )
    least, profit, sales = np.array(base).T
    rows = [np.append(uses_of(request, name)[owners] * widths, 0) for name in request["limits"]]
    room = [amount - least @ uses_of(request, name) + 1e-9 for name, amount in request["limits"].items()]
    demand = sum(truth.Scenarios(item["demand"]).mean for item in request["items"])
    rows, room = [*rows, -np.array([*chances, 0])], [*room, sales.sum() - (request["fill_rate"] or 0) * demand]
    reference = optimize.linprog(-np.array([*gains, 0]), rows, room, bounds=(0, 1))
    if reference.status == 2:
        assert refusal("allocation", request)[0] == "infeasible"
        return
    result = solve("allocation", request)
    assert_rules_hold(request, result)
    assert result.expected_profit == approx(profit.sum() - reference.fun, rel=1e-7, abs=1e-4)


@given(st.lists(items(strategies.FAMILIES, st.booleans()), min_size=1, max_size=6), st.integers(0, 2), st.booleans())
def test_with_room_to_spare_each_item_is_a_newsvendor(listed, lead_time, is_wary):
    listed[0] |= {"lead_time": lead_time} | ({"risk": {"aversion": 0.6}} if is_wary else {})
    result = solve("allocation", {"items": listed, "limits": {"shelf": 1e9, "budget": 1e12}})
    for item, entry in zip(listed, result.items, strict=True):
        alone = solve("newsvendor", {name: value for name, value in item.items() if name != "uses"})
        assert entry.unlimited_quantity == entry.order_quantity
        assert entry.risk is alone.risk is None or entry.risk.model_dump() == approx(alone.risk.model_dump())
        figures = alone.model_dump(exclude={"warnings", "solver", "risk"})
        assert entry.model_dump(include=set(figures)) == approx(figures, rel=1e-9, abs=1e-9)
    assert [limit.shadow_price for limit in result.limits.values()] == [0, 0]


def shop(count, seed=0, **extra):
    numbers = np.random.default_rng(seed).uniform([20, 0.2, 2, 1.2, 0.5], [300, 0.6, 9, 3, 4], (count, 5)).round(2)
    return [
        {"demand": {"type": "gamma", "mean": mean, "std": mean * cv}, "price": cost * markup, "unit_cost": cost}
        | {"uses": {"shelf": shelf}, **extra}
        for mean, cv, cost, markup, shelf in numbers.tolist()
    ]


def test_shadow_prices_are_the_slopes_of_the_profit():
    request = {"items": shop(12), "limits": {"budget": 7500, "shelf": 2850, "units": 5000}}
    free = solve("allocation", request | {"fill_rate": None})
    request["fill_rate"] = free.fill_rate + 0.005
    result = solve("allocation", request)

    def slope(changed, step):
        more, less = (solve("allocation", request | changed(way * step)).expected_profit for way in (1, -1))
        return (more - less) / (2 * step)

    assert [limit.shadow_price > 0 for limit in result.limits.values()] == [True, True, False]
    for name, amount in request["limits"].items():
        found = slope(lambda step, n=name, a=amount: {"limits": request["limits"] | {n: a + step}}, 0.5)
        assert result.limits[name].shadow_price == approx(found, rel=2e-3, abs=1e-6)
    demand = sum(entry.expected_demand for entry in result.items)
    found = slope(lambda step: {"fill_rate": request["fill_rate"] + step / demand}, 0.1)
    assert result.fill_rate_shadow_price == approx(-found, rel=2e-3)


def test_wary_items_share_a_budget_as_a_grid_would_have_them():
    listed = [item | {"shortage_penalty": 2, "risk": {"tail": 0.2, "aversion": 0.7}} for item in shop(2)]
    result = solve("allocation", {"items": listed, "limits": {"budget": 500, "shelf": 1e6}})

    def worth(item, order):
        demand = truth.Scenarios(item["demand"])
        profit = demand.mapped(lambda values: truth.cash_flow(values, order, item["price"], item["unit_cost"], 0, 2))
        return 0.3 * profit.mean + 0.7 * truth.tail_mean(profit, 0.2)

    costs = [item["unit_cost"] for item in listed]
    best = max(
        worth(listed[0], x / costs[0]) + worth(listed[1], (500 - x) / costs[1]) for x in np.linspace(0, 500, 200)
    )
    assert sum(map(worth, listed, [entry.order_quantity for entry in result.items])) >= best - 1e-3


@pytest.mark.parametrize(
    "listed",
    [
        pytest.param(shop(300, pack_size=6), id="hundreds in packs"),
        pytest.param([shop(1, pack_size=12)[0]] * 2000, id="thousands that tie"),
        pytest.param(
            [*shop(150, pack_size=1), shop(1, 3, pack_size=9000)[0] | {"demand": {"type": "poisson", "mean": 9000}}],
            id="one vast pack",
        ),
    ],
)
def test_a_long_list_in_packs_is_proven_close(listed):
    request = {"items": listed, "limits": {"shelf": 1e9}}
    spent = sum(
        e.order_quantity * item["unit_cost"] for e, item in zip(solve("allocation", request).items, listed, strict=True)
    )
    request["limits"]["budget"] = round(0.55 * spent)
    result = solve("allocation", request)
    assert_rules_hold(request, result)
    assert result.solver.gap < 1e-4
    divisible = solve("allocation", request | {"items": [item | {"pack_size": None} for item in listed]})
    assert 0.9 * divisible.expected_profit < result.expected_profit <= divisible.expected_profit


def test_an_item_that_earns_the_same_on_thousands_of_packs_does_not_hide_the_others():
    """Up to its demand the large item earns 1 on each 7 of budget, so its best order follows from the others."""
    large = {"demand": {"type": "empirical", "samples": [9000]}, "price": 8, "unit_cost": 7, "pack_size": 1}
    others = [item | {"pack_size": 25} for item in shop(2)]
    result = solve("allocation", {"items": [large, *others], "limits": {"budget": 30_000.5, "shelf": 1e9}})
    orders = 25.0 * np.arange(20)
    left = 30_000.5 - np.add.outer(*(orders * item["unit_cost"] for item in others))
    best = (np.add.outer(*(outcomes(item, orders)[0] for item in others)) + left // 7).max()
    assert (result.expected_profit, result.solver.gap) == (approx(best, abs=2e-3), approx(0, abs=1e-9))


def test_stores_that_are_alike_share_a_scarce_warehouse_evenly():
    store = {"demand": {"type": "normal", "mean": 100, "std": 5}, "overage_cost": 0, "underage_cost": 1, "pack_size": 1}
    result = solve("allocation", {"items": [store] * 4, "limits": {"units": 120}})
    assert [entry.order_quantity for entry in result.items] == approx([30] * 4, abs=1)
    assert (result.expected_profit, result.items[0].unlimited_quantity) == (None, None)
    assert (result.expected_cost, result.limits["units"].shadow_price) == approx((280, 1))


def test_with_no_costs_a_fill_rate_gets_the_least_leftover_stock():
    result, listed = solve("allocation", SPARES), SPARES["items"]
    demands, orders = [truth.Scenarios(item["demand"]) for item in listed], np.arange(40.0)
    sales = reduce(np.add.outer, [demand.sales(orders) for demand in demands])
    left = reduce(
        np.add.outer, [i["unit_cost"] * (orders - d.sales(orders)) for i, d in zip(listed, demands, strict=True)]
    )
    best = np.unravel_index(np.where(sales >= 0.97 * 20.5, left, np.inf).argmin(), left.shape)
    assert tuple(entry.order_quantity for entry in result.items) == best
    assert (result.expected_profit, result.expected_cost) == (None, None)


def test_an_item_with_only_a_target_keeps_to_it():
    target = {"demand": {"type": "normal", "mean": 100, "std": 10}, "service": {"level": 0.5}, "unit_cost": 1}
    result = solve("allocation", {"items": [*BUDGET["items"], target], "fill_rate": 0.9})
    assert (result.items[3].order_quantity, result.fill_rate) == approx((100, 0.9))


def test_three_packs_at_a_tenth_fit_a_budget_of_three_tenths():
    item = {"demand": {"type": "poisson", "mean": 50}, "price": 1, "unit_cost": 0.1, "pack_size": 1}
    result = solve("allocation", {"items": [item], "limits": {"budget": 0.3}})
    assert (result.items[0].order_quantity, result.limits["budget"].used) == (3, 0.3)


def changed(request, **fields):
    return request | {"items": [request["items"][0] | fields, *request["items"][1:]]}


@pytest.mark.parametrize(
    ("asked", "field", "amount"),
    [
        (changed(BUDGET, min_quantity=300), "limits.budget", 14400),
        (
            changed(BUDGET, service={"level": 0.999}),
            "limits.budget",
            48 * truth.frozen(BUDGET["items"][0]["demand"]).ppf(0.999),
        ),
        (BUDGET | {"fill_rate": 0.95}, "limits.budget", None),
        (CHILLER | {"fill_rate": 0.9, "limits": {"budget": 1000, "chiller": 40}}, "limits.chiller", None),
    ],
)
def test_a_limit_that_falls_short_is_named_with_the_least_amount_that_would_do(asked, field, amount):
    code, named, message = refusal("allocation", asked)
    assert (code, named) == ("infeasible", field)
    name, raised = field.removeprefix("limits."), with_advice(asked, message)
    assert_rules_hold(raised, solve("allocation", raised))
    assert amount is None or raised["limits"][name] == approx(amount, abs=0.01)
    raised["limits"][name] -= 0.02
    assert refusal("allocation", raised)[:2] == ("infeasible", field)


@pytest.mark.parametrize(
    ("asked", "code", "field"),
    [
        (changed(BUDGET, uses={"shelf": 1}), "invalid_request", "items.0.uses.shelf"),
        (BUDGET | {"limits": {"Budget": 100}}, "invalid_request", "limits.Budget"),
        (BUDGET | {"limits": {"budget": -1}}, "invalid_request", "limits.budget"),
        (changed(BUDGET, price=None), "invalid_request", "items.0.price"),
        (changed(BUDGET, price=None, unit_cost=None, service={"level": 0.9}), "invalid_request", "items.0.unit_cost"),
        (changed(BUDGET, service={"level": 0.9}, max_quantity=5), "infeasible", "items.0.max_quantity"),
        (changed(BUDGET, service={"level": 1}), "infeasible", "items.0.service.level"),
        (changed(BUDGET, salvage_value=48) | {"limits": {}}, "unbounded", "items.0.salvage_value"),
        (changed(SPARES, max_quantity=5), "infeasible", "fill_rate"),
        (SPARES | {"fill_rate": 1}, "infeasible", "fill_rate"),
        ({"items": []}, "invalid_request", "items"),
    ],
)
def test_refusals(asked, code, field):
    assert refusal("allocation", asked)[:2] == (code, field)


@pytest.mark.parametrize(
    ("asked", "codes", "flags"),
    [
        (BUDGET, [], []),
        (changed(BUDGET, price=49) | {"limits": {"budget": 5000}}, [], ["crowded_out"]),
        (changed(BUDGET, price=40, min_quantity=10), ["unprofitable"], ["unprofitable"]),
        (changed(BUDGET, demand={"type": "normal", "mean": 100, "std": 50}), ["negative_demand"], ["negative_demand"]),
        (changed(BUDGET, name="boots"), ["repeated_name"], ["repeated_name"]),
        (
            changed(BUDGET, order_quantity=9, service={"level": 0.9}),
            ["service_target_missed"],
            ["service_target_missed"],
        ),
        (changed(BUDGET, demand={"type": "poisson", "mean": 900}), ["part_units"], ["part_units"]),
        (BUDGET | {"limits": {"shelf": 5}}, ["limit_unused"], []),
    ],
)
def test_warnings_and_flags(asked, codes, flags):
    result = solve("allocation", asked)
    assert (warning_codes(result), result.items[0].flags) == (codes, flags)
