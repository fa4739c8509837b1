"""Order lists with shelf lives, late deliveries and a table of supply."""

import numpy as np
import pytest
from pytest import approx

from tests.support.demand import column, dates, name, replenish, sell, table
from tests.support.solving import refusal, warning_codes

PAST = 56
WEEKS = dates(PAST + 40)[PAST:].tolist()
STEADY = table(units=20 + np.resize([1, -1], (3, PAST)))
A, B, C = map(name, range(3))
WEEKLY = {"item": [A]} | {str(np.datetime64("2025-01-06") + 7 * week): [140 + (-1) ** week] for week in range(20)}
FOR_SEVEN = {"service": {"level": 0.9}, "review_period": 7}


def test_lines_without_new_terms_order_as_on_hand_and_on_order_do():
    lines = [{"item": A, "quantity": 30}, {"item": A, "quantity": 25, "due": WEEKS[2]}, {"item": B, "quantity": 0}]
    stock = {"item": [A, B, C], "on_hand": [30, 0, 0], "on_order": [[0, 0, 25], [], []]}
    listed = replenish(STEADY, **FOR_SEVEN, supply=lines, lead_time=1, charts=True)
    plain = replenish(STEADY, **FOR_SEVEN, items=stock, lead_time=1, charts=True)
    assert (listed.orders, listed.charts, listed.backtest) == (plain.orders, plain.charts, plain.backtest)


def test_one_items_terms_leave_the_others_alone():
    items = {"item": [A, B, C], "shelf_life": [3, None, None], "lead_time_std": [None, 1, None]}
    mixed, plain = (replenish(STEADY, **FOR_SEVEN, lead_time=2, **more) for more in ({"items": items}, {}))
    assert mixed.orders[2].order_quantity == plain.orders[2].order_quantity
    assert mixed.orders[0].order_quantity < 70 < plain.orders[1].order_quantity < mixed.orders[1].order_quantity
    assert (mixed.orders[0].flags[0], "short_shelf_life" in warning_codes(mixed)) == ("short_shelf_life", True)


def test_a_life_too_long_to_matter_changes_nothing():
    costs = {"overage_cost": 0.01, "underage_cost": 1, "unit_cost": 2, "lead_time": 2}
    lot = [{"item": A, "quantity": 50, "expires": "2099-12-31"}, {"item": B, "quantity": 50, "expires": "2027-01-01"}]
    stock = {"item": [A, B, C], "on_hand": [50, 50, 0]}
    dated, plain = replenish(STEADY, **costs, shelf_life=365, supply=lot), replenish(STEADY, **costs, items=stock)
    assert (column(dated).tolist(), column(dated, "expected_waste").max()) == (column(plain).tolist(), 0)


@pytest.mark.parametrize(("weeks", "waste"), [(2, 957), (30, 397)])
def test_a_lot_wastes_what_does_not_sell_by_its_date(weeks, waste):
    (order, *_) = replenish(STEADY, **FOR_SEVEN, supply=[{"item": A, "quantity": 1000, "expires": WEEKS[weeks]}]).orders
    assert order.expected_waste == approx(waste, abs=20)


@pytest.mark.parametrize(
    ("terms", "order"),
    [
        # The week begins on Monday 26 May, and sells 20 a day.
        ({"supply": [{"item": A, "quantity": 500, "due": "2025-05-30"}]}, 80),
        ({"supply": [{"item": A, "quantity": 500, "expires": "2025-05-27"}]}, 100),
        ({"shelf_life_days": 3}, 60),
    ],
)
def test_days_count_within_a_week(terms, order):
    assert column(replenish(WEEKLY, service={"level": 0.5}, **terms))[0] == approx(order, abs=3)


def test_customers_who_take_the_freshest_leave_the_old_stock_to_expire():
    lot = [{"item": A, "quantity": 40, "expires": WEEKS[2]}]
    oldest, newest = (replenish(STEADY, **FOR_SEVEN, supply=lot, newest_first=share).orders[0] for share in (0, 1))
    assert (oldest.expected_waste, newest.expected_waste) == approx((0, 40), abs=0.5)
    assert newest.order_quantity - oldest.order_quantity == approx(40, abs=1)


def test_holding_rate_stands_in_only_where_a_term_needs_it():
    money = {"price": 5, "unit_cost": 3, "lead_time": 2}
    by_rate = replenish(STEADY, **money, lead_time_std=1, holding_rate=0.02 * 365.25 / 7)
    assert column(by_rate) == approx(column(replenish(STEADY, **money, lead_time_std=1, overage_cost=0.06)))
    assert refusal("replenishment", {"history": STEADY, **money})[1] == "overage_cost"


@pytest.mark.parametrize("terms", [{"shelf_life": 3}, {"lead_time_std": 0.5}])
def test_a_budget_goes_to_the_dearest_lost_sales(terms):
    items = {"item": [A, B, C], "underage_cost": [1, 9, 4]}
    fields = {"items": items, "unit_cost": 1, "overage_cost": 0.01, "lead_time": 2, "review_period": 2, **terms}
    result = replenish(STEADY, **fields, budget=60)
    cheap, dear, middling = column(result)[:, 0]
    assert (cheap + dear + middling, cheap <= middling < dear, dear >= 38) == (60, True, True)


def test_the_backtest_throws_away_what_a_short_life_must():
    """With a life of one period, stock that keeps is fresh goods."""
    history = table(units=sell(np.full((6, 70), 12.0)))
    kept = replenish(history, shelf_life=1, price=3, unit_cost=1, holding_rate=0).backtest.model
    fresh = replenish(history, carry_over=False, price=3, unit_cost=1).backtest.model
    assert (kept.leftover, fresh.waste) == (0, fresh.leftover)
    assert (kept.waste, kept.lost_sales, kept.cost) == approx((fresh.waste, fresh.lost_sales, fresh.cost), rel=0.03)


def test_the_backtest_meets_late_deliveries_and_keeps_its_promise():
    history = table(units=sell(np.full((60, 150), 12.0)))
    on_time, late = (replenish(history, lead_time=4, review_period=3, lead_time_std=std).backtest for std in (0, 1.5))
    assert late.model.leftover / late.orders > 1.3 * on_time.model.leftover / on_time.orders
    assert late.model.in_stock == approx(late.promised_in_stock, abs=0.035)


def test_odd_lines_are_named_and_the_rest_is_planned():
    lines = [
        {"item": A, "quantity": 60},
        {"item": "nobody", "quantity": 5},
        {"item": B, "quantity": 60, "due": WEEKS[3], "expires": WEEKS[1]},
        {"item": C, "quantity": 60, "due": "2020-01-01"},
    ]
    result = replenish(STEADY, **FOR_SEVEN, supply=lines)
    told = {notice.code: notice.message for notice in result.warnings}
    assert "row 1 of supply, for an unknown item such as item 'nobody': spell it" in told["unmatched_items"]
    assert "row 2 of supply, since it expires before it is due" in told["rows_skipped"]
    assert "row 3 of supply should have come" in told["overdue_supply"]
    assert (column(result)[1] - column(result)).ravel().tolist() == [60, 0, 60]
    assert [order.flags for order in result.orders] == [[], [], ["overdue"]]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"lead_time_std": 2}, "terms_ignored"),
        ({"shelf_life": 3, "carry_over": False}, "terms_ignored"),
        ({"shelf_life": 3, "overage_cost": 0.1, "underage_cost": 1}, "free_waste"),
        ({"on_hand": 5, "supply": [{"item": A, "quantity": 5}]}, "stock_added"),
    ],
)
def test_a_doubtful_term_is_warned_of(fields, code):
    assert code in warning_codes(replenish(STEADY, **fields))


def test_an_item_with_a_shelf_life_of_zero_keeps_and_is_named():
    result = replenish(STEADY, items=[{"item": A}, {"item": B, "shelf_life": 0}])
    assert column(result).tolist() == column(replenish(STEADY)).tolist()
    assert any(notice.code == "terms_ignored" and B in notice.message for notice in result.warnings)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_one_day_of_a_month_is_ordered_for_as_a_day(level):
    """Against demand that is gamma by the day."""
    days = np.random.default_rng(0).gamma(0.8, 100, (20, 48, 30))
    result = replenish(table("month", units=days.sum(2)), review_days=1, service={"level": level})
    assert (days.reshape(20, -1) <= column(result)).mean() == approx(level, abs=0.03)


@pytest.mark.parametrize(
    ("fields", "field", "remedy"),
    [
        ({"supply": [{"item": A, "quantity": 1}, {"item": B, "quantity": -4}]}, "supply.1.quantity", "is negative"),
        ({"supply": [{"item": A, "quantity": 1, "due": "soon"}]}, "supply.0.due", "write it as 2025-03-31"),
        ({"supply": [{"item": A, "quantity": 1, "date": WEEKS[2]}]}, "supply.date", "head the column due or expires"),
        ({"supply": [{"item": A, "due": WEEKS[2]}]}, "supply", "add a column headed quantity"),
        ({"supply": [{"quantity": 4}]}, "supply", "which item"),
        ({"supply": [{"item": "x", "quantity": 4}, {"item": "y", "quantity": 4}]}, "supply.0.item", "spell it"),
        ({"items": [{"item": A}, {"item": B, "shelf_life": -1}]}, "items.1.shelf_life", "negative"),
        ({"shelf_life": 0}, "shelf_life", "send 1 or more"),
        ({"shelf_life": 2, "shelf_life_days": 2}, "shelf_life_days", "send one of them"),
    ],
)
def test_a_fault_names_its_row_and_remedy(fields, field, remedy):
    found = refusal("replenishment", {"history": STEADY, **fields})
    assert (found[1], remedy in found[2]) == (field, True), found
