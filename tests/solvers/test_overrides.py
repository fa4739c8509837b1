"""The planner's `adjustment` and `extra_units` in `future`."""

import numpy as np
import pytest
from pytest import approx

from solvers.errors import SolveError
from tests.support.buying import read, refused, said, steady
from tests.support.demand import column, dates, name, replenish, sell, table
from tests.support.far import drawn, expected, model_of
from tests.support.sales import day, rows_of
from tests.support.solving import solve, warning_codes

SHOP = rows_of([21, 19] * 28, item="A") + rows_of([9, 7] * 28, item="B")
WEEKLY = {"service": {"level": 0.9}, "review_period": 7}
RATES = np.array([[0.05], [0.3], [2], [40]])
MIXED = table(units=np.vstack([sell(RATES * np.ones(120)), sell(np.full(120, 30.0)) / 7]))


def overrides(history, future, periods=3, **fields):
    """The factors and the extra units, as lists of items by periods."""
    sales = read(history, future=future, **fields)
    found = sales.panel(1, periods).plans.overrides
    return [part and part.at(np.arange(len(sales)), np.arange(periods)).tolist() for part in found]


@pytest.fixture(scope="module")
def plain():
    return model_of(MIXED, 4, 12)


def test_the_planner_doubles_a_week():
    result = replenish(SHOP, future=[{"item": "A", "date": day(56 + t), "adjustment": 2} for t in range(7)], **WEEKLY)
    assert column(result, "expected_demand").ravel() == approx([280, 56], rel=0.03)
    assert result.backtest == replenish(SHOP, **WEEKLY).backtest


def test_bookings_add_up_on_top_of_the_order_and_raise_no_flag():
    future = [{"item": "A", "date": day(58), "Extra units": units} for units in (2000, 2000, 500)]
    result, before = replenish(SHOP, future=future, **WEEKLY), replenish(SHOP, **WEEKLY)
    assert (column(result) - column(before)).ravel() == approx([4500, 0], abs=1)
    assert [order.flags for order in result.orders] == [order.flags for order in before.orders]


def test_fresh_goods_get_the_factor_first_and_then_the_booking():
    future = [{"item": "B", "date": day(57), "adjustment": 8, "extra_units": 30}]
    fresh = {"carry_over": False, "horizon": 3, "service": {"level": 0.9}}
    result, before = replenish(SHOP, future=future, **fresh), replenish(SHOP, **fresh)
    wanted = column(before, "expected_demand") * [[1, 1, 1], [1, 8, 1]] + [[0, 0, 0], [0, 30, 0]]
    assert column(result, "expected_demand") == approx(wanted, rel=0.01)
    assert not any(order.flags for order in result.orders)


@pytest.mark.parametrize("factor", [0, 0.3, 1.1, 4])
def test_a_factor_scales_the_mean_of_slow_and_fast_sellers_near_and_far(plain, factor):
    model = model_of(MIXED, 4, 12, future={"adjustment": [factor]})
    assert expected(model, 12) == approx(factor * expected(plain, 12))
    assert drawn(model, 12, 20_000).mean(2) == approx(factor * expected(plain, 12), rel=0.03, abs=0.001)
    high, before = (np.quantile(drawn(each, 12), 0.95, axis=2) for each in (model, plain))
    assert ((high - before) * (factor - 1) >= 0).all()


def test_a_factor_makes_a_slow_seller_sell_more_often_and_not_in_lots(plain):
    before, after = drawn(plain, 12)[0], drawn(model_of(MIXED, 4, 12, future={"adjustment": [4]}), 12)[0]
    assert (after > 0).mean() > 3 * (before > 0).mean()


def test_extra_units_are_certain(plain):
    model = model_of(MIXED, 4, 12, future=table(first=120, extra_units=np.full((5, 12), 6)))
    demand = drawn(model, 12)
    assert demand.min() >= 6 - 1e-9
    assert demand.mean(2) - 6 == approx(drawn(plain, 12).mean(2), rel=0.01, abs=0.002)
    for ours, theirs in zip(*(each.ranges(np.arange(5), 12) for each in (model, plain)), strict=True):
        assert ours == approx(theirs + 6)


def test_they_apply_to_a_baseline_a_new_item_and_a_closed_day():
    history = rows_of([20, 22, 18, 21, 19, 20, None] * 10, item="A")
    future = {"item": ["A", "new"], "date": [day(76), day(70)], "extra_units": [5, 7], "adjustment": [3, 2]}
    fields = {"items": {"item": ["new"]}, "start": day(70)}
    model = model_of(history, 7, 14, future=future, **fields).by_baseline("recent_average")
    assert (drawn(model, 7)[0, 6] == 5).all()
    assert drawn(model, 7)[1, 0].mean() == approx(47, rel=0.03) == expected(model, 7)[1, 0]


def test_parts_of_a_whole_unit_are_rounded_up_as_they_add_up(plain):
    future = {"item": [name(1)] * 4, "date": dates(124)[120:].tolist(), "extra_units": [0.5] * 4}
    assert (expected(model_of(MIXED, 4, 12, future=future), 4) - expected(plain, 4))[1] == approx([1, 0, 1, 0])


@pytest.mark.parametrize("step", [1, 7])
def test_days_in_a_weekly_plan_count_for_their_share(step):
    history = rows_of([10] * (70 // step), step)
    future = {"date": [day(74), day(75), day(79)], "adjustment": [2, 2.1, None], "extra_units": [3, 4, 5]}
    factors, extras = overrides(history, future, period="week")
    assert factors == [approx([1.3, 1, 1])]
    assert extras == [[7, 5, 0]]


def test_a_booking_in_midweek_leaves_the_weeks_own_row_whole():
    history = [row | {"promo": t // 7 % 3 == 0} for t, row in enumerate(rows_of([10] * 70))]
    future = [{"date": day(70), "promo": True, "adjustment": 2}, {"date": day(73), "extra_units": 9}]
    panel = read(history, future=future, features=["promo"], period="week").panel(1)
    assert panel.features["promo"][0, -1] == 1
    assert overrides(history, future, 1, features=["promo"], period="week") == [[[2]], [[9]]]


def test_a_factor_may_be_for_a_whole_store():
    history, item = steady(North_A=1, North_B=1, South_A=1), {"item": ["store", "item"]}
    assert overrides(history, [{"store": "North", "adjustment": 0.5}], 1, columns=item)[0] == [[0.5], [0.5], [1]]


def test_a_bundles_overrides_go_to_its_components():
    history = steady(Box=2, Cup=4, Tea=3)
    components = {"product": ["Box", "Box"], "component": ["Cup", "Tea"], "quantity": [2, 1]}
    future = [
        {"item": "Box", "date": day(14), "adjustment": 3, "extra_units": 10},
        {"item": "Cup", "date": day(14), "extra_units": 1},
        {"item": "Cup", "date": day(15), "adjustment": 2},
        {"item": "Box", "date": day(16), "adjustment": 0},
        {"item": "Cup", "date": day(16), "adjustment": 3},
    ]
    factors, extras = overrides(history, future, components=components)
    assert factors == [approx([2, 2, 1.5]), approx([1.8, 1, 0.6])]
    assert extras == [[21, 0, 0], [10, 0, 0]]
    assert overrides(history, {"adjustment": [2]}, 1, components=components)[0] == [[2], [2]]


def test_a_successor_takes_over_bookings_and_factors():
    items = {"item": ["New"], "replaces": ["Old"]}
    future = {"item": ["Old", "Old", "New"], "date": [day(14), day(15), day(15)], "adjustment": [2, 2, 1]}
    factors, extras = overrides(steady(Old=3), future | {"extra_units": [5, None, 1]}, items=items)
    assert factors[0] == [2, 1, 1]
    assert extras == [[5, 1, 0], [0, 0, 0]]


def test_a_booking_at_a_warehouse_is_all_its_own_demand():
    fields = {
        "columns": {"item": ["store", "item"]},
        "warehouse": {"column": "store", "name": "DC"},
        "items": {"store": ["DC"], "item": ["A"], "on_hand": [0]},
        "outlook": 7,
    }
    future = [{"store": "DC", "item": "A", "date": day(30), "extra_units": 500}]
    result, before = (replenish(steady(28, North_A=10), **fields, **WEEKLY, future=rows) for rows in (future, None))
    assert column(result)[0] - column(before)[0] == approx(500, abs=10)


@pytest.mark.parametrize("heading", ["adjustment", "extra_units"])
def test_a_negative_override_is_refused_by_row_and_column(heading):
    field, message = refused(SHOP, future=[{"item": "A", "date": day(56), heading: value} for value in (1, -0.2)])
    assert field == f"future.1.{heading}"
    assert "negative" in message


@pytest.mark.parametrize(
    ("future", "field", "remedy"),
    [
        ([{"item": "A", "extra_units": 5}], "future.0.extra_units", "add a column headed date"),
        ([{"date": day(56), "extra_units": 5}], "future.0.extra_units", "any of 2 items: add a column 'item'"),
        ({"date": [day(57)] * 2, "adjustment": [1, 2]}, "future.1.adjustment", "keep one of them"),
    ],
)
def test_what_is_ambiguous_is_refused(future, field, remedy):
    with pytest.raises(SolveError) as caught:
        overrides(SHOP, future)
    assert caught.value.field == field
    assert remedy in caught.value.message


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ({"item": "A", "date": day(3), "adjustment": 2}, "overrides_unused"),
        ({"item": "Gone", "date": day(56), "extra_units": 2}, "unmatched_items"),
        ({"item": "A", "date": day(56), "adjustment": 20}, "large_adjustment"),
    ],
)
def test_a_stale_or_doubtful_override_warns(row, code):
    sales = read(SHOP, future=[row])
    sales.panel(7, 30)
    assert said(sales, code)


def test_a_price_list_says_that_it_leaves_them_out():
    price = 2 + np.arange(30) % 3 / 2
    history = table(units=sell(400 / price**2), price=price, unit_cost=1)
    assert "overrides_unused" in warning_codes(solve("repricing", {"history": history, "future": {"adjustment": [2]}}))
