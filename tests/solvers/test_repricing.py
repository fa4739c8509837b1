"""The price list: its rules, its optimality and its reply."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from solvers.problems.repricing import search
from solvers.problems.repricing.market import Market
from solvers.problems.repricing.rules import Allowed, Limit, Rules, allowed_prices
from solvers.problems.repricing.stocking import Stocking
from tests.support.shops import WEEKS, dates, item, rivals, rows, series
from tests.support.solving import refusal, solve, warning_codes

RIVALS = {"history": rivals(), "unit_cost": 2.0, "substitutes": ["store"]}
KEYS = [{"store": store, "product": product} for store in ("north", "south") for product in "ABC"]


def reprice(request=RIVALS, **fields):
    return solve("repricing", request | fields)


def cents(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda value: value / 100)


def rules_around(usual):
    required = {"current_price": st.just(usual) | cents(0.95 * usual, 1.05 * usual), "unit_cost": cents(0, usual)}
    optional = {
        "max_change": cents(0, 0.4),
        "min_change": cents(0, 0.12),
        "min_price": cents(0.6 * usual, 1.1 * usual),
        "max_price": cents(0.9 * usual, 1.4 * usual),
        "min_margin": cents(0, 0.4),
        "endings": st.lists(st.sampled_from([0.0, 0.29, 0.49, 0.95, 0.99]), min_size=1, max_size=3),
        "carry_over": st.booleans(),
    }
    return st.fixed_dictionaries(required, optional=optional)


def keeps(rule, price):
    change = abs(price / rule["current_price"] - 1)
    is_tidy = round(price % 1, 2) in rule.get("endings", [round(price % 1, 2)]) and price == round(price, 2)
    return (
        change <= rule.get("max_change", 0.1) + 1e-9
        and rule.get("min_price", 0) <= price <= rule.get("max_price", price)
        and ("min_margin" not in rule or 1 - rule["unit_cost"] / price >= rule["min_margin"] - 1e-9)
        and (change == 0 or (is_tidy and change >= rule.get("min_change", 0) - 1e-9))
    )


@given(rules=st.tuples(*(rules_around(usual) for usual in (3.0, 4.0, 5.0) * 2)), is_shared=st.booleans())
def test_every_rule_holds_or_the_price_stays_and_is_flagged(rules, is_shared):
    items = [key | rule for key, rule in zip(KEYS, rules, strict=True)]
    result = reprice(items=items, same_price=["product"] * is_shared)
    for group in [(0, 3), (1, 4), (2, 5)] if is_shared else [(number,) for number in range(6)]:
        is_possible = any(all(keeps(rules[n], price / 100) for n in group) for price in range(1, 800))
        for number in group:
            row = result.prices[number]
            assert ("conflicting_rules" in row.flags) == (row.limited_by == "conflict") == (not is_possible)
            if is_possible:
                assert keeps(rules[number], row.price)
                assert row.price == result.prices[group[0]].price
            else:
                assert row.price == row.current_price
    assert sum(row.expected_gain for row in result.prices) == approx(result.expected_gain)
    assert sum(row.expected_profit for row in result.prices) == approx(result.expected_profit)
    if all(keeps(rule, rule["current_price"]) for rule in rules) and not is_shared:
        assert result.expected_gain >= 0


@pytest.mark.parametrize("carry_over", [True, False])
def test_no_what_if_beats_the_price_list(carry_over):
    request = RIVALS | {"history": rivals((3.0, 4.0)), "carry_over": carry_over, "same_price": ["product"]}
    best = reprice(request, endings=[0.49, 0.99], max_change=0.2)
    profits = [
        reprice(request, items=[{"product": "A", "price": a}, {"product": "B", "price": b}]).expected_profit
        for a, b in itertools.product([2.49, 2.99, 3.0, 3.49], [3.49, 3.99, 4.0, 4.49])
    ]
    assert best.expected_profit == approx(max(profits), rel=1e-12)
    assert best.solver.status == "optimal"


@pytest.mark.parametrize("may_try_all", [True, False])
@settings(max_examples=settings().max_examples * 2)
@given(seed=st.integers(0, 2**32))
def test_brute_force_never_beats_the_search(may_try_all, seed):
    """Three products in two stores, with few prices each. Two of the products have one price in both stores."""
    random, sets, groups = np.random.default_rng(seed), np.repeat([0, 1], 3), np.array([0, 1, 2, 0, 1, 3])
    current = random.uniform(3, 8, 4).round(2)[groups]
    cost, slope = (
        current * random.uniform(0.3, 0.8, 6),
        random.uniform(1.2, 5, (6, 1)) * random.lognormal(0, 0.2, (6, 4)),
    )
    base, substitution = random.lognormal(3, 1, 6), random.uniform(0, 1, 2)[sets]
    share, none = base / np.bincount(sets, base)[sets], np.zeros(6)
    stocking = Stocking(cost, none, none > 0, none, none > 0, none > 0, none > 0, none, none)
    draws = np.ones(4)
    market = Market(
        current, sets, np.outer(base, draws), slope, np.outer(substitution, draws), share, none, draws, draws, stocking
    )
    lists = [np.sort([*(random.uniform(0.75, 1.25, 4) * current[n]), current[n]]) for n in (0, 1, 2, 5)]
    allowed = [Allowed(np.flatnonzero(groups == n), lists[n], Limit(0, ""), Limit(0, "")) for n in range(4)]

    def profit(prices):
        pull = np.exp(slope * (1 - prices / current)[..., None])
        total = (sets == sets[:, None]) @ (share[:, None] * pull)
        return ((prices - cost) * base * (pull / (1 + substitution[:, None] * (total - 1))).mean(axis=-1)).sum(axis=-1)

    with pytest.MonkeyPatch.context() as patch:
        if not may_try_all:
            patch.setattr(search, "_FULL_SEARCH", 0)
        prices, is_proven = search.best_prices(market, allowed)
    assert is_proven == may_try_all
    assert profit(prices) == approx(profit(np.array(list(itertools.product(*lists)))[:, groups]).max(), rel=1e-10)


@pytest.mark.parametrize(
    ("fields", "price", "rule"),
    [
        ({"unit_cost": 4.0}, 5.5, "max_change"),
        ({"unit_cost": 1.0}, 4.5, "max_change"),
        ({"unit_cost": 4.0, "max_price": 5.25}, 5.25, "max_price"),
        ({"unit_cost": 1.0, "min_price": 4.8}, 4.8, "min_price"),
        ({"unit_cost": 2.6, "min_margin": 0.5}, 5.2, "min_margin"),
        ({"unit_cost": 3.08, "min_change": 0.09}, 5.0, "min_change"),
        ({"unit_cost": 3.15, "endings": [0.09, 0.49], "max_change": 0.2}, 5.09, "endings"),
        ({"unit_cost": 3.0, "price": 7.123}, 7.123, "price"),
        ({"unit_cost": 3.0, "min_price": 6.0}, 5.0, "conflict"),
        ({"unit_cost": 3.0, "carry_over": False, "salvage_value": 3.5}, 5.0, "conflict"),
    ],
)
def test_the_rule_that_binds_is_named(fields, price, rule):
    row = reprice({"history": item("A", volume=20_000)}, **fields).prices[0]
    assert (row.price, row.limited_by) == (price, rule)
    assert ("outside_seen_prices" in row.flags) == (price > 6)


def test_a_shared_price_lies_between_what_each_store_wants():
    history = item("A", -2, volume=5000, store="rich") + item("A", -3.5, volume=5000, seed=1, store="poor")
    request = {"history": history, "unit_cost": 3.1, "max_change": 0.4}
    poor, rich = reprice(request).prices
    first, second = reprice(request, same_price=["product"]).prices
    assert poor.price < first.price == second.price < rich.price
    assert first.limited_by == second.limited_by == "same_price"


@pytest.mark.parametrize(("usual", "endings", "price"), [(1200, [99], 1299), (120, [9], 129), (0.05, None, 0.055)])
def test_prices_of_any_size_get_fitting_steps(usual, endings, price):
    history = [row | {"price": row["price"] * usual / 5} for row in item("A")]
    assert reprice({"history": history}, unit_cost=0.9 * usual, endings=endings).prices[0].price == price


@pytest.mark.parametrize(
    ("service", "volume"),
    [(None, 200), (None, 3), ({"level": 0.95}, 200), ({"level": 0.99, "measure": "fill_rate"}, 200)],
)
def test_fresh_goods_earn_what_is_promised_and_nearly_the_most(service, volume):
    fields = {"unit_cost": 2.6, "salvage_value": 0.5, "current_price": 5.0, "max_change": 0.4, "service": service}
    random, history = np.random.default_rng(1), []
    for name in range(12):
        prices = np.round(5 * random.uniform(0.7, 1.4, 100), 2)
        units = random.poisson(volume * (prices / 5) ** -2.5 * random.gamma(9, 1 / 9, 100))
        history += series(str(name), prices, units)
    fresh = reprice({"history": history}, carry_over=False, **fields).prices

    def outcomes(price):
        """Profit and service at every stock."""
        mean, stock = volume * (price / 5) ** -2.5, np.arange(8 * volume)
        chance = stats.nbinom.cdf(stock, 9, 9 / (9 + mean))
        sales = np.concatenate([[0], (1 - chance).cumsum()[:-1]])
        return (price - 0.5) * sales - 2.1 * stock, sales / mean if service and "measure" in service else chance

    level = service["level"] if service else 0
    best = max(profit[met >= level].max() for profit, met in map(outcomes, np.arange(4, 7, 0.05)))
    earned, met = np.mean([np.array(outcomes(row.price))[:, int(row.order_quantity)] for row in fresh], axis=0)
    assert earned >= 0.96 * best
    assert np.mean([row.expected_profit for row in fresh]) == approx(earned, rel=0.1)
    assert met >= level - 0.02
    if volume > 100:  # Where noise is in proportion to demand, waste is a cost on each unit and raises the price.
        keeping = reprice({"history": history}, **fields).prices
        assert all(row.price > other.price for row, other in zip(fresh, keeping, strict=True))


def test_a_planned_promotion_is_left_alone():
    future = [{"store": "north", "product": "A", "price": 2.4}, {"store": "north", "product": "B", "price": 4.0}]
    found = rows(reprice(future=future, same_price=["product"]))
    assert (found["north A"].price, found["north A"].limited_by) == (2.4, "price")
    assert "planned_promotion" in found["north A"].flags
    assert found["south A"].price == 3.3
    assert found["north B"].price != 4.0


@pytest.mark.parametrize(
    "rule", [{"min_margin": 0.4}, {"min_price": 4.0}, {"max_price": 3.0}, {"carry_over": False, "salvage_value": 2.5}]
)
def test_a_planned_promotion_is_kept_whatever_the_rules(rule):
    row = reprice({"history": item("A")}, unit_cost=2.4, future=[{"product": "A", "price": 3.5}], **rule).prices[0]
    assert (row.price, row.limited_by) == (3.5, "price")
    assert "planned_promotion" in row.flags
    assert "conflicting_rules" not in row.flags


def allowed_for(current, *endings, max_change=0.1):
    """For items that share a price, one for each list of endings."""
    each, none = np.ones(len(endings)), np.full(len(endings), np.nan)
    rules = Rules(current * each, each, max_change * each, 0 * each, none, none, none, none, endings, each < 0)
    return allowed_prices(rules, [np.arange(len(endings))], np.array([9.0]))[0]


ENDINGS = st.lists(st.sampled_from(["0.49", "0.99", "9.99", "4.50", "5.00", "49.00", "99.95"]), min_size=1, unique=True)


@given(current=cents(1, 300), lists=st.lists(ENDINGS, min_size=1, max_size=2))
def test_the_prices_allowed_are_those_written_with_an_ending(current, lists):
    def ends_well(price):
        written = f"{price:07.2f}"
        return all(any(written.endswith(each.removeprefix("0")) for each in endings) for endings in lists)

    near = [price / 100 for price in range(1, 40_000) if abs(price / 100 / current - 1) <= 0.3 + 1e-12]
    allowed = allowed_for(current, *(tuple(map(float, endings)) for endings in lists), max_change=0.3)
    assert allowed.prices.tolist() == [price for price in near if price == current or ends_well(price)]


@pytest.mark.parametrize(
    ("current", "endings", "prices"),
    [(20, (0,), [18, 19, 20, 21, 22]), (50, (0, 5), [45, 50, 55]), (10, (0, 9.99), [9, 9.99, 10, 11])],
)
def test_a_zero_is_as_long_as_the_whole_endings_beside_it(current, endings, prices):
    assert allowed_for(current, endings).prices.tolist() == prices


def test_only_a_search_of_every_price_claims_to_be_one():
    def scaled(usual):
        return {"history": [row | {"price": row["price"] * usual / 5} for row in item("A")], "max_change": 0.4}

    best = reprice(scaled(80), unit_cost=50)
    price = best.prices[0].price
    assert best.solver.status == "optimal"
    for other in (price - 0.01, price + 0.01):
        assert reprice(scaled(80), unit_cost=50, price=other).expected_profit < best.expected_profit
    thinned = reprice(scaled(5e6), unit_cost=4.9e6, endings=[0.99])
    assert (thinned.solver.status, thinned.prices[0].price) == ("converged", 6_999_999.99)
    assert "every" not in thinned.solver.method


def test_odd_items_are_flagged_and_fail_nothing():
    steady = np.full(WEEKS, 30)
    history = [
        *item("fine"),
        *item("no cost", seed=1),
        *item("stopped", seed=2)[:15],
        *series("free", 0.0, steady),
        *series("never sold", 5.0, 0 * steady),
        *series("freak", np.where(np.arange(WEEKS) == 9, 5000.0, 5.0), np.where(np.arange(WEEKS) == 20, 10**7, 30)),
        {"date": dates()[-1], "product": "one sale", "price": 5.0, "units": 1},
    ]
    names = ["fine", "stopped", "free", "never sold", "freak", "one sale", "not launched"]
    items = [{"product": name, "unit_cost": 4.0} for name in names]
    result = reprice({"history": [row | {"aisle": 1} for row in history]}, items=items, substitutes=["aisle"])
    found = rows(result)
    assert found["fine"].elasticity == approx(-2.5, abs=0.3)
    assert found["fine"].price == 5.5
    assert found["freak"].expected_demand < 45
    for name, flag in {"no cost": "no_unit_cost", "stopped": "dormant", "never sold": "dormant"}.items():
        assert (found[name].change, flag in found[name].flags) == (0, True)
    for name in ("free", "not launched"):
        assert (found[name].price, found[name].elasticity, "no_price" in found[name].flags) == (None, None, True)
    json.dumps(result.model_dump(mode="json"), allow_nan=False)


def test_two_periods_give_an_answer_and_a_warning():
    result = reprice({"history": series("A", [5.0, 5.2], [30, 27]), "unit_cost": 2.0})
    assert (result.prices[0].change, result.backtest) == (0, None)
    assert {"small_sample", "weak_price_effect"} <= set(warning_codes(result))


def test_the_order_of_the_rows_does_not_matter():
    shuffled = np.random.default_rng(0).permutation(RIVALS["history"]).tolist()
    assert reprice(history=shuffled).model_dump_json() == reprice().model_dump_json()


def test_the_cost_is_the_latest_in_the_history_unless_items_has_one():
    history = item("A", unit_cost=np.linspace(2, 3, WEEKS)) + item("B", unit_cost=2.5)
    result = reprice({"history": history}, items=[{"product": "B", "unit_cost": 1.0}])
    assert [row.unit_cost for row in result.prices] == [3, 1]


def test_a_shelf_price_sent_as_price_is_pointed_out():
    result = reprice({"history": item("A")}, items=[{"product": "A", "price": 5.0, "unit_cost": 4.0}])
    assert (warning_codes(result), result.solver.status) == (["prices_fixed"], "evaluated")


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"unit_cost": None}, "items", "add a unit_cost column"),
        ({"max_change": 15}, "max_change", "0.15"),
        ({"min_price": 6, "max_price": 5}, "min_price", "lower it"),
        ({"service": {"level": 1}}, "service.level", "below 1"),
        ({"substitutes": ["stor"]}, "substitutes.0", "store"),
        ({"items": [{"product": "A", "min_margin": 30}]}, "items.0.min_margin", "0.3"),
        ({"history": series("A", 0.0, [3, 4, 5], store="north")}, "history", "with their prices"),
    ],
)
def test_a_refusal_names_the_field_and_the_remedy(changes, field, words):
    _, found, message = refusal("repricing", RIVALS | changes)
    assert found == field
    assert words in message


@pytest.mark.parametrize("lead_time", [0, 2])
def test_the_price_list_can_be_ordered_for(lead_time):
    history = item("up", weeks=80) + item("down", seed=1, weeks=80)
    costs = [{"product": "up", "unit_cost": 4.5}, {"product": "down", "unit_cost": 1.0}]
    prices = reprice({"history": history}, items=costs, max_change=0.15).model_dump(mode="json")["prices"]
    request = {"history": history, "future": prices, "service": {"level": 0.9}, "lead_time": lead_time}
    orders = solve("replenishment", request).orders
    assert [row["price"] for row in prices] == [4.25, 5.75]
    assert [row.expected_demand for row in orders] == approx([200 * 0.85**-2.5, 200 * 1.15**-2.5], rel=0.08)
