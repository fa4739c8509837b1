"""Every example with some of its numbers replaced by extreme ones. Schema fuzzing rarely gets this far in."""

import json
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors import ApiError
from service.grids.flatten import add_leaves
from service.inputs.paths import merge
from solvers.registry import PROBLEMS
from tests.support import strategies
from tests.support.solving import refusal, solve

EXTREMES = [0, 5e-324, 1e-300, 1e-15, 1e-6, 0.5, 1 - 1e-16, 1, 2, 1e6, 1e15, 1e300, -1e-9, -1, -1e15]
DISTRIBUTIONS = {"demand", "market_size"}
LATE = {"demand": {"type": "gamma", "mean": 40, "std": 30}, "unit_cost": 4, "lead_time": 3, "review_period": 2}
PACKED = LATE | {"demand": {"type": "poisson", "mean": 5}, "pack_size": 6, "on_hand": 4}
# No example has a fill rate after a lead time, which has searches of its own.
MORE_EXAMPLES = {
    "newsvendor": [LATE | {"lead_time_std": 0.5, "service": {"level": 0.95, "measure": "fill_rate"}}],
    "allocation": [{"items": [LATE, PACKED], "fill_rate": 0.9, "limits": {"budget": 2000}}],
}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("newsvendor", {"demand": {"type": "gamma", "mean": 1e-300}, "pack_size": 12}),
        ("store-online", {"market_size": {"type": "gamma", "mean": 1e-300, "std": 40}}),
        ("multichannel", {"channels.0.attraction.b": 5e-324, "market_size": {"type": "empirical", "samples": [0, 50]}}),
    ],
)
def test_numbers_that_underflow_are_refused(name, changes):
    assert "too far apart" in refusal(name, merge(PROBLEMS[name].example, changes, (PROBLEMS[name].request,)))[2]


def answer_unless_refused(name, request):
    """None for a 422. Any other failure fails the test."""
    try:
        return solve(name, request)
    except ApiError as error:
        assert error.status == 422  # noqa: PT017
        return None


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_field_that_is_null_or_holds_nothing_is_answered_or_refused(name):
    problem = PROBLEMS[name]
    for field, nothing in product(problem.request.model_fields, (None, [{}])):
        if nothing is None and field not in problem.example:
            continue
        answer_unless_refused(name, problem.example | {field: nothing})


def test_a_range_too_narrow_for_a_tolerance_is_answered_or_refused():
    demand = {"type": "truncated_normal", "mean": 2e-311, "std": 5e14}
    terms = {"type": "revenue_sharing", "retailer_share": 5e-324}
    items = [item | {"unit_cost": 5e-324} for item in PROBLEMS["allocation"].example["items"]]
    for name, request in (
        ("contract", {"demand": demand, "price": 7e14, "production_cost": 5e14, "contract": terms}),
        ("allocation", {"items": items, "limits": {"budget": 1e-322}}),
        ("fit-curve", {"history": {"price": [1, 2, 3, 4], "units": [5e-324] * 4}}),
    ):
        answer_unless_refused(name, request)


WIDE = {"type": "normal", "mean": 100, "std": 60}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("newsvendor", {"demand": WIDE, "price": 1}),
        ("allocation", {"items.1.demand": WIDE, "limits.budget": 1}),
        ("store-online", {"market_size": WIDE, "store.capacity_cost": 1e4}),
        ("multichannel", {"market_size": WIDE, "channels.0.price": 1e-3, "channels.0.service": None}),
    ],
)
def test_an_empty_shelf_sells_nothing_even_if_demand_reaches_below_zero(name, changes):
    leaves = {}
    result = solve(name, merge(PROBLEMS[name].example, changes, (PROBLEMS[name].request,)))
    add_leaves(leaves, "", result.model_dump().items())
    assert min(value for path, value in leaves.items() if path.endswith("expected_sales")) == 0


def numeric_paths(request):
    leaves = {}
    add_leaves(leaves, "", request.items())
    return [path for path, value in leaves.items() if type(value) in (int, float) and path != "periods"]


@pytest.mark.parametrize("name", PROBLEMS)
@settings(max_examples=settings().max_examples // 3)
@given(data=st.data())
def test_any_numbers_get_a_finite_answer_or_a_clear_refusal(name, data):
    problem = PROBLEMS[name]
    examples = [example for example in problem.examples.values() if example.get("periods") != "infinite"]
    request = data.draw(st.sampled_from(examples + MORE_EXAMPLES.get(name, [])))
    for field in sorted(DISTRIBUTIONS & request.keys()):
        if isinstance(request[field], dict) and "type" in request[field]:
            request = request | {field: data.draw(st.just(request[field]) | strategies.distributions())}
    changes = data.draw(
        st.dictionaries(st.sampled_from(numeric_paths(request)), st.sampled_from(EXTREMES), min_size=1, max_size=3)
    )
    if (answer := answer_unless_refused(name, merge(request, changes, (problem.request,)))) is None:
        return
    result = answer.model_dump()
    leaves = {}
    add_leaves(leaves, "", json.loads(json.dumps(result, allow_nan=False, default=str)).items())
    assert all(
        0 <= value <= 1 + 1e-12 for path, value in leaves.items() if path.endswith(("probability", "market_share"))
    )
    assert all(
        value >= 0
        for path, value in leaves.items()
        if path.endswith(("_quantity", "price", "expected_sales", "fill_rate")) and isinstance(value, int | float)
    )
