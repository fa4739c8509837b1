"""The min-max rule against Markov chains, closed forms and a plain simulation. `tests/cases` has the published beds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tests.support.shelves import min_max, play
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

COSTS = {"overage_cost": 1, "underage_cost": 9}


def poisson(mean):
    return {"type": "poisson", "mean": mean}


def reorder(demand, **fields):
    return solve("reorder", {"demand": demand, **fields})


def chain_cost(chances, point, top, *, lead, review, backorders, order_cost, underage_cost):
    """From the stationary chances of the position after a review. Sales are lost only where there is no lead time."""
    positions, sums = np.arange(point + 1, top + 1), [np.ones(1)]
    for _ in range(lead + review):
        sums.append(np.convolve(sums[-1], chances))
    moves, orders = np.zeros((len(positions), len(positions))), np.zeros(len(positions))
    for row, position in enumerate(positions):
        for demand, chance in enumerate(sums[review]):
            moves[row, -1 if position - demand <= point else row - demand] += chance
            orders[row] += chance * (position - demand <= point)
    system = np.vstack([moves.T - np.eye(len(moves)), np.ones(len(moves))])
    shares = np.linalg.lstsq(system, np.eye(len(system))[-1])[0]
    costs = order_cost * orders
    for periods in range(lead + 1, lead + review + 1):
        left = positions[:, None] - np.arange(len(sums[periods]))
        pays = backorders or periods == review
        costs += (left.clip(0) + pays * underage_cost * (-left).clip(0)) @ sums[periods]
    return shares @ costs / review


@given(
    weights=st.lists(st.integers(0, 5), min_size=2, max_size=4).filter(lambda weights: any(weights[1:])),
    timing=st.tuples(st.integers(0, 2), st.integers(1, 2), st.booleans()),
    order_cost=st.just(0) | between(0.5, 12),
    underage_cost=between(1, 20),
)
def test_the_exact_rule_is_the_cheapest_of_all(weights, timing, order_cost, underage_cost):
    chances, (lead, review, backorders) = np.divide(weights, sum(weights)), timing
    money = {"order_cost": order_cost, "underage_cost": underage_cost, "backorders": backorders}
    demand = {"type": "discrete", "values": list(range(len(weights))), "probabilities": chances.tolist()}
    result = reorder(demand, overage_cost=1, lead_time=lead * backorders, review_period=review, **money)
    rules = [(point, top) for top in range(22) for point in range(-7 * backorders, top)]
    costs = {rule: chain_cost(chances, *rule, lead=lead * backorders, review=review, **money) for rule in rules}
    costs |= {} if backorders else {(0, 0): underage_cost * chances @ np.arange(len(chances))}
    assert (result.solver.status, result.precision) == ("optimal", None)
    assert (result.expected_cost, costs[result.reorder_point, result.order_up_to]) == approx([min(costs.values())] * 2)


@pytest.mark.parametrize("mean", [0.001, 100, 1e9])
def test_a_normal_base_stock_is_the_textbooks(mean):
    demand, std = {"type": "normal", "mean": mean, "std": mean / 10}, mean / 10 * 2
    result, score = reorder(demand, **COSTS, lead_time=3, backorders=True), stats.norm.ppf(0.9)
    assert result.reorder_point == result.order_up_to == approx(4 * mean + score * std, abs=std / 50)
    assert result.expected_cost == approx(10 * std * stats.norm.pdf(score), rel=1e-3)
    assert (result.in_stock_probability, result.orders_per_period) == approx((0.9, 1), abs=0.002)


@pytest.mark.parametrize(("mean", "lead"), [(0.001, 30), (0.05, 4)])
def test_a_slow_sellers_single_unit_has_its_closed_form(mean, lead):
    """The unit waits for a sale, and the shelf then stands empty for the lead time."""
    result = reorder(poisson(mean), **COSTS, order_cost=50, lead_time=lead, reorder_point=0, order_up_to=1)
    wait = 1 / -np.expm1(-mean)
    truth = (wait - 1 + 9 * (mean * (wait + lead) - 1) + 50) / (wait + lead)
    assert abs(result.expected_cost - truth) <= 1.5 * result.precision.expected_cost <= 0.005 * truth
    assert result.fill_rate == approx(1 / (mean * (wait + lead)), abs=2 * result.precision.fill_rate)


@pytest.mark.parametrize(
    ("mean", "terms"),
    [
        (0.3, {"order_cost": 200, "underage_cost": 200, "review_period": 3}),
        (4, {"order_cost": 900, "underage_cost": 2, "backorders": True, "review_period": 2}),
        (10_000, {"order_cost": 200_000}),
    ],
)
def test_the_simulation_finds_the_exact_rule_and_its_figures(mean, terms):
    """A cap that never binds leaves the answer as it is, but bars the exact method."""
    truth, found = (reorder(poisson(mean), **COSTS | terms | cap) for cap in ({}, {"max_quantity": 1e9}))
    rule = {"reorder_point": found.reorder_point, "order_up_to": found.order_up_to}
    same = reorder(poisson(mean), **COSTS | terms | rule)
    assert (truth.precision, same.precision, same.solver.status) == (None, None, "evaluated")
    assert truth.expected_cost <= same.expected_cost <= 1.003 * truth.expected_cost
    assert found.expected_cost == approx(same.expected_cost, rel=0.002)
    figures = ("in_stock_probability", "fill_rate", "orders_per_period")
    assert [getattr(found, name) for name in figures] == approx([getattr(same, name) for name in figures], abs=0.002)


@pytest.mark.parametrize(
    "terms",
    [
        {"lead_time": 3, "review_period": 2, "pack_size": 8},
        {"lead_time": 5, "lead_time_std": 2, "order_cost": 30, "backorders": True},
        {"lead_time": 1, "shelf_life": 3, "waste_cost": 6, "newest_first": 0.5},
        {"lead_time": 2, "lead_time_std": 0.7, "shelf_life": 4, "waste_cost": 3, "order_cost": 10, "backorders": True},
    ],
)
def test_the_figures_are_those_of_a_plain_simulation(terms):
    result, random = reorder(poisson(5), **COSTS, **terms), np.random.default_rng(0)
    rule = min_max(result.reorder_point, result.order_up_to, result.max_quantity, terms.get("pack_size"))
    truth = play(COSTS | terms, rule, random.poisson(5, 150_000).astype(float), random)
    assert result.expected_cost == approx(truth.pop("expected_cost"), rel=0.01)
    assert result.model_dump(include=set(truth)) == approx(truth, rel=0.01, abs=0.01)
    assert sum(result.costs.model_dump().values()) == approx(result.expected_cost)


@pytest.mark.parametrize("backorders", [False, True])
@pytest.mark.parametrize(("measure", "figure"), [("in_stock", "in_stock_probability"), ("fill_rate", "fill_rate")])
def test_a_target_is_kept_by_the_lowest_level_that_can(backorders, measure, figure):
    terms = {"service": {"level": 0.97, "measure": measure}, "lead_time": 2, "backorders": backorders}
    result = reorder(poisson(4), **terms)
    lower = reorder(poisson(4), **terms, reorder_point=result.reorder_point - 1, order_up_to=result.order_up_to - 1)
    assert getattr(lower, figure) < 0.97 <= getattr(result, figure)
    assert (result.expected_cost, warning_codes(lower)) == (None, ["service_target_missed"])


def test_a_life_that_no_unit_reaches_leaves_the_rule_exact():
    terms = COSTS | {"order_cost": 64, "backorders": True}
    keeps, lasts, expires = (
        reorder(poisson(10), **terms, **life)
        for life in ({}, {"shelf_life": 365, "waste_cost": 5}, {"shelf_life": 3, "waste_cost": 5})
    )
    assert (lasts, expires.order_up_to < keeps.order_up_to, expires.expected_waste > 0) == (keeps, True, True)


def test_a_target_is_a_floor_unless_it_is_exact():
    terms = {"overage_cost": 1, "underage_cost": 99, "lead_time": 1, "backorders": True}
    levels = [
        reorder(poisson(8), **terms, service={"level": 0.8, "constraint": kind}) for kind in ("at_least", "exact")
    ]
    assert [result.order_up_to for result in levels] == stats.poisson.ppf([0.99, 0.8], 16).tolist()


def test_what_does_not_pay_is_not_stocked_and_says_so():
    result = reorder(poisson(0.02), **COSTS, lead_time=2)
    assert (result.order_up_to, result.order_quantity, result.fill_rate) == (0, 0, 0)
    assert (result.expected_cost, warning_codes(result)) == (approx(0.18), ["stocks_nothing"])


@pytest.mark.parametrize(("on_hand", "order"), [(7, 0), (6, 24), (3, 24), (1, 30), (-20, 36)])
def test_the_order_is_rounded_up_to_packs_within_the_cap(on_hand, order):
    rule = {"reorder_point": 10, "order_up_to": 31, "max_quantity": 40, "pack_size": 6, "backorders": True}
    assert reorder({"type": "normal", "mean": 4, "std": 0}, **rule, on_hand=on_hand, on_order=4).order_quantity == order


def test_a_cost_that_rests_on_events_too_rare_to_draw_is_called_imprecise():
    result = reorder(poisson(5), overage_cost=1, underage_cost=1e9, lead_time=1, reorder_point=39, order_up_to=40)
    assert (warning_codes(result), result.precision.expected_cost > result.expected_cost) == (["imprecise"], True)


@pytest.mark.parametrize(
    ("changes", "code", "field", "remedy"),
    [
        ({"shelf_life": 0}, "invalid_request", "shelf_life", "send 1 or more"),
        ({"lead_time_std": 1}, "invalid_request", "lead_time_std", "send the average"),
        ({"underage_cost": None}, "invalid_request", "underage_cost", "or a service target"),
        ({"order_up_to": 9}, "invalid_request", "reorder_point", "send both"),
        ({"order_up_to": 9, "reorder_point": 10}, "invalid_request", "reorder_point", "lower it"),
        ({"order_up_to": 9, "reorder_point": -1}, "invalid_request", "reorder_point", "backorders true"),
        ({"lead_time": 5000}, "too_large", "lead_time", "longer period"),
        ({"overage_cost": 0}, "unbounded", "overage_cost", "above 0"),
        ({"underage_cost": 0, "backorders": True}, "unbounded", "underage_cost", "or service"),
        ({"max_quantity": 5, "backorders": True}, "no_steady_state", "max_quantity", "raise max_quantity"),
        ({"max_quantity": 3, "service": {"level": 0.9, "measure": "fill_rate"}}, "infeasible", "service.level", "0.6"),
    ],
)
def test_a_fault_names_its_field_and_remedy(changes, code, field, remedy):
    found = refusal("reorder", {"demand": poisson(5)} | COSTS | changes)
    assert (*found[:2], remedy in found[2]) == (code, field, True), found
