"""Stockouts, excess stock and the outlook in `replenishment`."""

import numpy as np
import pytest
from pytest import approx

from tests.support.demand import column, name, replenish, sell, table
from tests.support.shelves import Lots
from tests.support.solving import refusal, warning_codes

A, B, C = map(name, range(3))
WOBBLE = np.resize([1, -1], 56)
# Eight weeks to Sunday 28 February 2021, at 20 and 8 a day.
STEADY = table("day", units=[20 + WOBBLE, 8 + WOBBLE])
WEEKLY = {"service": {"level": 0.9}, "review_period": 7}


def test_a_gap_before_an_open_order_is_a_stockout():
    supply = [{"item": item, "quantity": 500, "due": "2021-03-06"} for item in (A, B)]
    gap, enough = replenish(
        STEADY, **WEEKLY, on_hand=50, supply=supply, lead_time=9, items=[{"item": A, "price": 3}]
    ).orders
    assert (str(gap.stockout_date), gap.flags) == ("2021-03-03", ["runs_out_before_delivery"])
    assert (gap.units_at_risk, gap.sales_at_risk) == approx((50, 150), rel=0.05)
    assert (enough.periods_of_cover, enough.units_at_risk) == (approx(550 / 8, rel=0.05), 0)


def test_stock_that_expires_runs_out_on_its_date():
    result = replenish(STEADY, **WEEKLY, supply=[{"item": A, "quantity": 1000, "expires": "2021-03-04"}])
    assert (str(result.orders[0].stockout_date), result.orders[0].periods_of_cover) == ("2021-03-05", 4)


@pytest.mark.parametrize(
    "aim",
    [
        {"service": {"level": 0.95}},
        {"service": {"level": 0.98, "measure": "fill_rate"}},
        {"overage_cost": 0.1, "underage_cost": 3},
        {"service": {"level": 0.9}, "lead_time_std": 0.5},
    ],
)
def test_the_levels_say_when_and_how_much_the_list_orders(aim):
    history, fields = table(units=sell(np.full((1, 40), 50), size=200)), aim | {"lead_time": 1, "review_period": 3}
    level = replenish(history, **fields).orders[0]
    below, at = (replenish(history, **fields, on_hand=level.order_up_to - gap).orders[0] for gap in (30, 0))
    assert (below.order_quantity, at.order_quantity) == (approx(30, abs=1), 0)
    assert (below.order_up_to, level.reorder_point) == (level.order_up_to, level.order_up_to - 1)


def test_stock_that_a_coming_season_will_sell_is_not_excess():
    weeks = np.arange(3 * 52 + 10)
    summer = 2 + 100.0 * ((weeks % 52 >= 22) & (weeks % 52 < 32))
    history = table(units=sell(np.array([summer, summer, 2 + 0 * summer])))
    result = replenish(history, items={"item": [A, B, C], "on_hand": [700, 3000, 700]}, unit_cost=2)
    assert column(result, "excess_units")[:, 0] == approx([0, 2000, 695], rel=0.15)
    assert ["overstocked" in order.flags for order in result.orders] == [False, True, True]
    assert 26 <= (result.orders[0].stockout_date - result.history.start).days / 7 + 10 <= 32


def test_a_minimums_stock_is_not_excess():
    items = {"item": [A, B], "supplier": ["V", "V"], "on_hand": [2000, 800]}
    fields = WEEKLY | {"unit_cost": 1, "items": items}
    result = replenish(STEADY, **fields, suppliers=[{"supplier": "V", "min_order_value": 3000}])
    assert column(result, "excess_units").sum() == 0 < column(replenish(STEADY, **fields), "excess_units").min()


def test_the_outlooks_stock_follows_from_its_deliveries_on_a_plain_shelf():
    items = {"item": [A, B], "shelf_life": [None, 9], "pack_size": [50, 100], "lead_time": [3, 1], "on_hand": [90, 0]}
    result = replenish(STEADY, **WEEKLY, items=items, outlook=60)
    for row, life, stock in zip(result.outlook.items, (np.inf, 9), items["on_hand"], strict=True):
        shelf, found = Lots(), []
        shelf.receive(stock)
        for day, (units, demand) in enumerate(zip(row.deliveries, row.expected, strict=True)):
            shelf.receive(units, day + life - 1)
            shelf.sell(demand)
            shelf.discard(day)
            found.append(shelf.stock)
        assert row.stock == approx(found, abs=0.01)
        assert min(row.stock[3:]) > 0


def test_sales_that_are_lost_before_the_first_delivery_are_not_bought_again():
    result = replenish(STEADY, **WEEKLY, lead_time=21, unit_cost=2, order_cost=6, outlook=90)
    first, second, *_ = np.flatnonzero(result.outlook.items[0].deliveries)
    assert (first, second) == (21, (result.orders[0].lasts_until - result.history.start).days + 1)


def test_later_orders_keep_the_suppliers_terms():
    terms = {"supplier": "V", "min_order_value": 1500, "order_days": ["Thursday"], "lead_time": 2}
    items = {"item": [A, B], "supplier": ["V", "V"], "unit_cost": [2, 5], "on_hand": [300, 120]}
    result = replenish(STEADY, service={"level": 0.9}, items=items, suppliers=[terms], outlook=180)
    outlook = result.outlook
    values = np.array([2, 5]) @ [row.deliveries for row in outlook.items]
    days = [outlook.dates[day] for day in np.flatnonzero(values)]
    assert ({day.weekday() for day in days}, values[values > 0].min() >= 1500) == ({5}, True)
    assert (result.purchase_orders[0].due_date, min(min(row.stock) for row in outlook.items) > 0) == (days[0], True)
    assert sum(month.value for month in outlook.spending) == approx(180 * 80 - 1200 + 750, abs=1100)
    assert "outlook_beyond_history" in warning_codes(result)


def test_the_warehouse_buys_what_its_stores_will_take():
    history = STEADY | {"store": STEADY["item"], "item": ["A"] * len(STEADY["item"])}
    items = [{"item": "A", "store": "DC", "on_hand": 100, "lead_time": 14}]
    fields = WEEKLY | {"warehouse": {"column": "store", "name": "DC"}, "unit_cost": 1, "outlook": 70}
    outlook = replenish(history, items=items, **fields).outlook
    depot, *stores = outlook.items
    sent = np.sum([store.deliveries for store in stores], axis=0)
    assert depot.stock == approx(100 + np.cumsum(depot.deliveries - sent))
    assert min(min(store.stock[14:]) for store in stores) > 0
    assert sum(month.value for month in outlook.spending) == sum(depot.ordered) == approx(70 * 28, rel=0.08)


def test_fresh_goods_get_a_delivery_for_each_period():
    result = replenish(STEADY, carry_over=False, horizon=2, lead_time=1, price=3, unit_cost=1, outlook=10)
    row = result.outlook.items[0]
    assert row.deliveries[:3] == [0, *column(result)[0]]
    assert (row.deliveries[3:], row.stock) == (approx([20] * 7, abs=2), [0] * 10)


def test_an_outlook_past_the_limit_is_refused():
    _, field, message = refusal("replenishment", {"history": STEADY, "period": "week", "outlook": 80})
    assert (field, "79 or less" in message) == ("outlook", True)
