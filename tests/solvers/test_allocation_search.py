"""`allocation` where rounding the relaxation is not enough: large packs, and fill rates after lead times."""

import subprocess
import sys

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from schemas.problems.newsvendor import NewsvendorRequest
from solvers.economics.fill_rate import Cycle
from solvers.economics.sharing import branching
from solvers.economics.sharing.breakpoints import Breakpoints
from solvers.problems.newsvendor.terms import Terms, allowed_orders, cycle_of
from tests.support import short_lists, truth
from tests.support.solving import refusal, solve, warning_codes

SEEDS = st.integers(0, 10**9)
ONE_LARGE_PACK = {
    "items": [
        {"demand": {"type": "poisson", "mean": 2000}, "price": 1.1, "unit_cost": 1, "pack_size": 1},
        {"demand": {"type": "poisson", "mean": 4000}, "price": 10, "unit_cost": 5, "pack_size": 1000},
    ],
    "limits": {"budget": 3500},
}


def check(request):
    best = short_lists.best_profit(request)
    if best == -np.inf and all(item["pack_size"] for item in request["items"]):
        assert refusal("allocation", request)[0] == "infeasible"
    if best == -np.inf:
        return
    result = solve("allocation", request)
    orders = [np.array(entry.order_quantity) for entry in result.items]
    profit, unmet = np.sum([*map(short_lists.outcomes, request["items"], orders)], axis=0)
    assert profit >= best - 1e-7 * (1 + abs(best))
    assert result.fill_rate == approx(1 - unmet / sum(map(short_lists.mean_of, request["items"])), abs=1e-6)
    assert result.fill_rate >= request.get("fill_rate", 0) - 1e-10
    assert all(limit.used <= limit.amount * (1 + 1e-10) for limit in result.limits.values())
    assert result.solver.status == "optimal"


@given(SEEDS.map(short_lists.with_large_packs))
def test_large_packs_match_enumeration(request):
    check(request)


@given(SEEDS.map(short_lists.with_lead_times))
def test_a_floor_after_lead_times_matches_enumeration(request):
    check(request)


def test_ordering_up_to_the_answers_serves_the_floor():
    items = [
        {"demand": {"type": "normal", "mean": 100, "std": 30}, "unit_cost": 1, "lead_time": 14},
        {"demand": {"type": "gamma", "mean": 40, "std": 30}, "unit_cost": 4, "lead_time": 3},
        {"demand": {"type": "poisson", "mean": 20}, "unit_cost": 9, "pack_size": 1},
    ]
    result = solve("allocation", {"items": items, "fill_rate": 0.95})
    runs = [
        truth.order_up_to(item["demand"], entry.order_quantity, item.get("lead_time", 0), 1)
        for item, entry in zip(items, result.items, strict=True)
    ]
    served, wanted = np.sum(runs, axis=0)
    truth.assert_simulated(0, served - 0.95 * wanted)
    assert (result.fill_rate, result.solver.status) == (approx(0.95, abs=1e-8), "optimal")


@pytest.mark.parametrize("level", [0.1, 0.6, 0.95])
def test_a_floor_on_one_item_is_its_own_target(level):
    item = {"demand": {"type": "normal", "mean": 100, "std": 30}, "lead_time": 14}
    alone = solve("newsvendor", item | {"service": {"level": level, "measure": "fill_rate"}})
    result = solve("allocation", {"items": [item], "fill_rate": level})
    assert result.items[0].order_quantity == approx(alone.order_quantity, abs=1e-4)


def test_a_long_list_with_lead_times_keeps_its_floor_and_is_proven_close():
    numbers = np.random.default_rng(1).uniform([0.3, 1, 1], [20, 6, 15], (300, 3)).tolist()
    items = [
        {"demand": {"type": "poisson", "mean": mean}, "unit_cost": np.exp(cost), "lead_time": int(lead), "pack_size": 1}
        for mean, cost, lead in numbers
    ]
    result = solve("allocation", {"items": items, "fill_rate": 0.9})
    orders = [entry.order_quantity for entry in result.items]
    unmet = sum(short_lists.outcomes(item | {"price": 0}, order)[1] for item, order in zip(items, orders, strict=True))
    assert 0.9 <= 1 - unmet / sum(map(short_lists.mean_of, items)) < 0.9001
    assert result.solver.gap < 1e-5


def test_breakpoints_do_not_multiply_where_every_cell_may_hide_a_gain():
    item = NewsvendorRequest(demand={"type": "gamma", "mean": 40, "std": 30}, price=9, unit_cost=4, lead_time=3)
    cycle = Cycle.side_by_side([cycle_of(item)])
    orders = allowed_orders(cycle, Terms.of_many([item]))[0]
    points = Breakpoints.of(orders, cycle)
    for _ in range(5):
        bounds, along = points.cell_bounds(orders, np.zeros(1), 1.0)
        points = points.split(orders, bounds, np.inf, along)
    assert 10_000 < len(points.order) < 30_000


def test_an_item_is_flagged_for_its_timing():
    item = {"demand": {"type": "poisson", "mean": 20}, "pack_size": 1, "lead_time": 2}
    result = solve(
        "allocation", {"items": [item | {"on_hand": 5}, item | {"review_period": 0}, item], "fill_rate": 0.9}
    )
    assert [entry.flags for entry in result.items] == [["runs_out_before_delivery"], ["lead_time_fill_rate"], []]
    assert warning_codes(result) == ["lead_time_fill_rate", "runs_out_before_delivery"]


def test_a_search_that_is_cut_short_warns(monkeypatch):
    assert warning_codes(solve("allocation", ONE_LARGE_PACK)) == []
    monkeypatch.setattr(branching, "_MOST_EFFORT", 0)
    monkeypatch.setattr(branching, "_FEWEST_BRANCHES", 0)
    result = solve("allocation", ONE_LARGE_PACK)
    assert (result.solver.status, warning_codes(result)) == ("converged", ["large_gap"])


def test_a_model_that_highs_refuses_proves_nothing(monkeypatch):
    milp = scipy.optimize.milp

    def refused(costs, **options):
        vast = scipy.optimize.LinearConstraint(np.full(len(costs), 1e30), ub=1)
        solved = milp(costs, **options | {"constraints": [vast]})
        assert solved.status == 2
        return solved

    monkeypatch.setattr(scipy.optimize, "milp", refused)
    assert solve("allocation", ONE_LARGE_PACK).expected_profit == approx(short_lists.best_profit(ONE_LARGE_PACK))


def test_highs_prints_nothing_into_a_program_that_calls_the_solver():
    """HiGHS seldom prints by itself, so here it is told to."""
    program = f"""
import scipy.optimize
from schemas.problems.allocation import AllocationRequest
from solvers.problems.allocation import solve
milp, calls = scipy.optimize.milp, []
scipy.optimize.milp = lambda *given, **named: calls.append(1) or milp(*given, **named | {{"options": {{"disp": True}}}})
print("before")
solve(AllocationRequest(**{ONE_LARGE_PACK}))
print("after", any(calls))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "before\nafter True\n"
