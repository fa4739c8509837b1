"""Suppliers' terms and the warehouse in `replenishment`."""

import datetime
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from service.errors import ApiError
from solvers.purchasing.rationing import Steps, ration
from tests.support.demand import column, law, name, replenish, sell, sizes, table
from tests.support.solving import refusal, solve, warning_codes
from tests.support.supply_chains import check_terms, random_chain

A, B, C = map(name, range(3))
WOBBLE = np.resize([1, -1], 28)
# Four weeks to Sunday 31 January 2021, at 20 and 8 a day.
STEADY = table("day", units=[20 + WOBBLE, 8 + WOBBLE])
MONDAY = datetime.date(2021, 2, 1)
WEEKLY = {"service": {"level": 0.9}, "review_period": 7}


def buy(terms, history=STEADY, fields=WEEKLY, **columns):
    items = {"item": [A, B], "supplier": ["V", "V"], "unit_cost": [2, 5], **columns}
    return replenish(history, **fields, items=items, suppliers=[{"supplier": "V", **terms}])


def quantities(result):
    return column(result)[:, 0].tolist()


def said(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)


@given(st.integers(0, 10**6))
def test_no_order_breaks_a_term_and_the_totals_equal_the_rows(seed):
    request = random_chain(seed)
    try:
        result = solve("replenishment", request)
    except ApiError as error:
        assert (error.code, "service" in request, error.faults[0][0]) == ("infeasible", True, "budget")  # noqa: PT017
    else:
        check_terms(request, result)


def test_a_supplier_with_no_terms_changes_no_order():
    plain, result = replenish(STEADY, **WEEKLY), buy({})
    assert quantities(result) == quantities(plain)
    assert [(each.supplier, each.reason, each.lines) for each in plain.purchase_orders] == [(None, "needed", 2)]


def test_the_backtest_says_what_it_leaves_out():
    free, tied = (buy(terms, fields={"service": {"level": 0.9}}).backtest for terms in ({}, {"order_cost": 9}))
    assert (free.leaves_out, tied.leaves_out) == ([], ["order_cost"])


@pytest.mark.parametrize(("fee", "rate"), [(10, 0.25), (100, 0.25), (100, 1.0)])
def test_a_fee_gives_the_economic_order_quantity(fee, rate):
    result = buy({"order_cost": fee}, fields={"service": {"level": 0.9}, "holding_rate": rate})
    days = np.sqrt(2 * fee / (80 * rate / 365.25))
    assert result.purchase_orders[0].value == approx(80 * days, rel=0.12)
    assert (result.orders[0].lasts_until - MONDAY).days == approx(days, rel=0.15)
    assert {(*order.flags, order.in_stock_probability >= 0.9) for order in result.orders} == {("ordered_ahead", True)}


def test_an_item_with_no_supplier_pays_its_own_fee():
    result = replenish(STEADY, service={"level": 0.9}, unit_cost=2, items={"item": [A, B], "order_cost": [50, None]})
    assert quantities(result) == [approx(np.sqrt(2 * 50 * 20 * 365.25 / 0.5), rel=0.12), approx(9, abs=1)]
    assert result.purchase_orders[0].order_cost == 50


def test_a_minimum_is_reached_with_what_will_sell_soonest():
    result = buy({"min_order_value": 2000}, on_hand=[0, 100])
    cover = np.add(quantities(result), [0, 100]) / [20, 8]
    assert cover[0] == approx(cover[1], abs=1)
    assert 2000 <= result.purchase_orders[0].value < 2005
    assert quantities(buy({"min_order_value": 900}, on_hand=[0, 400])) == [450, 0]


def test_free_freight_is_taken_only_where_it_pays():
    near, far = (buy({"order_cost": 5, "free_freight_value": value}).purchase_orders[0] for value in (1500, 20_000))
    assert (near.reason, near.order_cost, far.reason, far.order_cost) == ("free_freight", 0, "order_cost", 5)
    assert far.value < 1500 <= near.value


def test_free_freight_is_not_earned_with_goods_that_would_expire():
    terms, fields = {"order_cost": 100, "free_freight_value": 1120}, WEEKLY | {"shelf_life": 8}
    assert buy(terms, fields=fields).purchase_orders[0].value < 640
    assert buy(terms, fields=fields | {"shelf_life": 30}).purchase_orders[0].reason == "free_freight"


def test_a_minimum_of_over_a_years_sales_is_unusual():
    flags = [buy({"min_order_value": 80 * days}).orders[0].flags for days in (200, 500)]
    assert flags == [["topped_up"], ["topped_up", "unusual_order"]]


def test_a_dear_delivery_fills_the_lorry():
    result = buy({"order_cost": 500, "max_load": 500})
    assert (result.purchase_orders[0].reason, result.purchase_orders[0].load) == ("full_load", 500)
    assert [order.flags for order in result.orders] == [["ordered_ahead"]] * 2


def test_a_short_load_goes_to_what_saves_most_for_its_room():
    costs = {"review_period": 7, "overage_cost": 0.001}
    result = buy({"max_load": 204}, fields=costs, underage_cost=[1, 3], load=[1, 10])
    assert quantities(result) == [144, 6]
    assert ("capped" in result.orders[1].flags, "order_capped" in warning_codes(result)) == (True, True)


def test_a_minimum_within_a_tight_load_takes_more_of_the_valuable_item():
    result = buy({"min_order_value": 1000, "max_load": 230})
    assert result.purchase_orders[0].status == "order"
    assert (result.purchase_orders[0].value >= 1000, sum(quantities(result)) <= 230) == (True, True)


@pytest.mark.parametrize(
    ("terms", "word"),
    [({"min_order_value": 1000, "max_load": 100}, "max_load"), ({"min_order_value": 1e6}, "two years")],
)
def test_a_supplier_whose_terms_clash_waits_and_the_others_are_planned(terms, word):
    result = buy(terms, supplier=["V", "W"])
    assert [(each.status, each.reason) for each in result.purchase_orders] == [
        ("wait", "terms_clash"),
        ("order", "needed"),
    ]
    assert ("'V'" in said(result, "terms_clash"), word in said(result, "terms_clash")) == (True, True)


@pytest.mark.parametrize("terms", [{"min_order_value": 9}, {"order_cost": 9}])
def test_a_missing_cost_is_named(terms):
    items = {"item": [A, B], "supplier": ["V", "V"], "unit_cost": [2, None]}
    request = {"history": STEADY, "items": items, "suppliers": [{"supplier": "V", **terms}]}
    _, field, message = refusal("replenishment", request)
    assert (field, B in message) == ("unit_cost", True)


def test_one_slow_line_does_not_call_for_a_whole_minimum():
    history = table(units=sell(np.r_[0.3, np.full(29, 10)][:, None] * np.ones(30)))
    items = {"item": list(map(name, range(30))), "supplier": ["V"] * 30, "on_hand": [0] + [60] * 29}
    fields = {"service": {"level": 0.9}, "unit_cost": 1, "suppliers": [{"supplier": "V", "min_order_value": 2000}]}
    result = replenish(history, items=items, **fields)
    bought = result.purchase_orders[0]
    assert (bought.reason, "waits_for_supplier" in result.orders[0].flags) == ("can_wait", True)
    assert 21 <= (bought.order_date - result.history.start).days <= 42
    assert replenish(history, items=items | {"on_hand": [5] + [8] * 29}, **fields).purchase_orders[0].status == "order"


def test_an_order_lasts_until_the_next_order_day():
    daily = {"service": {"level": 0.9}}
    assert column(buy({"order_days": ["Monday", "Thursday"]}, fields=daily), "expected_demand")[0] == approx(60, abs=3)
    by_week = buy({"order_days": ["Thursday"], "lead_time": 1}, fields=daily | {"period": "week"}).purchase_orders[0]
    assert (by_week.status, str(by_week.order_date), str(by_week.due_date)) == ("order", "2021-02-04", "2021-02-11")


def test_the_others_fit_around_the_buyers_own_quantity():
    result = buy({"min_order_value": 1000}, order_quantity=[100, None], pack_size=[12, None])
    assert quantities(result) == [100, 160]
    assert result.orders[0].flags == ["own_quantity", "breaks_terms"]
    assert quantities(buy({}, fields=WEEKLY | {"budget": 400, "service": None}, order_quantity=[100, None])) == [
        100,
        40,
    ]


def test_sending_the_lists_own_quantities_back_gives_the_same_figures():
    first = buy({"order_cost": 100})
    again = buy({"order_cost": 100}, order_quantity=quantities(first))
    for field in ("lasts_until", "in_stock_probability", "value"):
        assert column(again, field).tolist() == column(first, field).tolist()


def test_an_own_quantity_whose_minimum_the_budget_cannot_pay_for_is_warned_of():
    result = buy({"min_order_value": 1000}, fields=WEEKLY | {"budget": 600}, order_quantity=[100, None])
    assert (quantities(result), "under its min_order_value" in said(result, "terms_broken")) == ([100, 0], True)


def test_a_budget_shortens_a_cycle_first_and_then_gives_up_a_minimum():
    terms = {"order_cost": 100, "min_order_value": 1000}
    shorter = buy(terms, fields=WEEKLY | {"budget": 1500})
    assert (shorter.budget.used, shorter.orders[0].in_stock_probability) == (approx(1500, abs=5), 1)
    short = buy(terms, fields=WEEKLY | {"budget": 900})
    assert (quantities(short), short.purchase_orders[0].reason) == ([0, 0], "budget")
    assert "'V'" in said(short, "minimum_over_budget")


@given(st.integers(0, 10**6))
def test_rationing_in_like_units_finds_the_best_split(seed):
    random = np.random.default_rng(seed)
    worth, limits = -np.sort(-random.random((6, 4))), random.integers(0, 13, 2) + 0.0
    steps = Steps(np.arange(6).repeat(4), np.ones(24), np.ones(24), worth.ravel(), np.zeros(24, bool))
    found = ration(steps, np.arange(6) // 3, np.ones(6), limits).astype(int)
    gains = np.c_[np.zeros(6), worth.cumsum(1)]
    for rows, limit in zip(np.arange(6).reshape(2, 3), limits, strict=True):
        best = max(gains[rows, split].sum() for split in product(range(5), repeat=3) if sum(split) <= limit)
        assert (gains[rows, found[rows]].sum(), found[rows].sum()) == (approx(best), limit)


def chain(units, stores, period="week"):
    history = table(period, units=units)
    return history | {
        "store": [stores[int(item[-3:])] for item in history["item"]],
        "item": ["A"] * len(history["item"]),
    }


def through(history, stock, lead, **fields):
    items = [{"item": "A", "store": store, "on_hand": units} for store, units in stock.items()]
    items[0]["lead_time"] = lead
    for item, own in zip(items, fields.pop("own", ()), strict=False):
        item |= own
    return replenish(history, items=items, warehouse={"column": "store", "name": "DC"}, **fields)


def test_a_scarce_unit_goes_where_it_saves_most():
    means, margins = np.array([30, 8, 15]), np.array([2, 9, 4])
    history = chain(sell(means[:, None] * np.ones(80)), "XYZ")
    own = [{}, *({"underage_cost": int(margin)} for margin in margins)]
    result = through(history, {"DC": 40, "X": 0, "Y": 0, "Z": 0}, 3, overage_cost=0.01, own=own)
    sales = [np.append(0, law(mean).sf(np.arange(40)).cumsum()) for mean in means]

    def profit(split):
        return sum(margin * sold[int(units)] for margin, sold, units in zip(margins, sales, split, strict=True))

    best = max(profit((40 - y - z, y, z)) for y in range(41) for z in range(41 - y))
    assert sum(quantities(result)[1:]) == 40
    assert profit(quantities(result)[1:]) > 0.99 * best > 1.05 * profit(40 * means / means.sum())


def test_a_web_shop_keeps_its_share_and_is_bought_for():
    history = chain([20 + WOBBLE, 8 + WOBBLE], ["DC", "X"], "day")
    result = through(history, {"DC": 98, "X": 0}, 7, **WEEKLY)
    assert quantities(result)[1] == approx(28, abs=5)
    assert result.orders[0].expected_demand == approx(196, rel=0.04)
    assert (result.warehouse.name, result.purchase_orders[0].ship_to) == ("DC", {"store": "DC"})


def test_stores_may_have_a_number_on_order_where_the_warehouse_has_a_list():
    history, stock = chain([20 + WOBBLE] * 5, "VWXYZ", "day"), dict.fromkeys(["DC", *"VWXYZ"], 0)
    mixed, alike = (
        through(history, stock, 7, **WEEKLY, own=[{"on_order": [0, 900]}, *[{"on_order": coming}] * 5])
        for coming in (30, [30])
    )
    assert mixed.orders == alike.orders


def test_one_stores_glut_does_not_serve_another():
    history = chain([20 + WOBBLE, 8 + WOBBLE], "XY", "day")
    result = through(history, {"DC": 0, "X": 5000, "Y": 0}, 7, **WEEKLY, unit_cost=1)
    # It is for the empty store's 56 a week: one week of them, or two if the first is not known to be lost.
    assert 56 <= quantities(result)[0] <= 2.5 * 56
    assert [order.excess_units > 0 for order in result.orders] == [False, True, False]


@pytest.mark.parametrize("shared", [0, 0.4])
def test_the_purchase_keeps_the_stores_target_whether_or_not_they_move_together(shared):
    """Each product's purchase and all its stock are played through four weeks upstream and one in the stores."""
    products, stores, random = 25, 6, np.random.default_rng(0)
    shocks = random.lognormal(-(shared**2) / 2, shared, (products, 1, 65 + 5 * 200))
    demand = sell(sizes(stores, 10, 40) * shocks).reshape(products * stores, -1)
    history = table(units=demand[:, :65])
    rows = [int(item[-3:]) for item in history["item"]]
    history |= {"item": [name(row // stores) for row in rows], "store": [f"S{row % stores}" for row in rows]}
    items = {"item": list(map(name, range(products))), "store": ["DC"] * products, "lead_time": [4] * products}
    result = replenish(history, items=items, warehouse={"column": "store", "name": "DC"}, service={"level": 0.9})
    levels = np.array([order.order_up_to for order in result.orders if order.source == "supplier"])
    later = demand[:, 65:].reshape(products, stores, 200, 5)
    left = levels[:, None] - later[..., :4].sum((1, 3))
    mean, std = (moment(later[..., 4], axis=2, keepdims=True) for moment in (np.mean, np.std))
    sent = mean + std * ((left - mean.sum(1)) / std.sum(1))[:, None]
    assert (later[..., 4] <= sent).mean() == approx(0.9, abs=0.05)
