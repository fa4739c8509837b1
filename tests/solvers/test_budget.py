"""`budget` in `replenishment`."""

import re
from functools import reduce

import numpy as np
import pytest
from pytest import approx

from tests.support.demand import column, law, name, replenish, sell, sizes, table
from tests.support.solving import refusal, warning_codes

MEANS = sizes(6, 2, 90)
HISTORY = table(units=sell(MEANS * np.ones(60)))
COSTS = np.array([9, 2.5, 4, 1.2, 6, 3])


def items(**columns):
    return {"item": [name(item) for item in range(6)], "unit_cost": COSTS.tolist(), **columns}


def spent(result):
    return COSTS @ column(result).sum(1)


def test_a_budget_with_room_changes_nothing():
    fields = {"items": items(), "service": {"level": 0.9}, "lead_time": 1}
    free, result = replenish(HISTORY, **fields), replenish(HISTORY, **fields, budget=1e6)
    assert (result.orders, result.warnings, "budget" in free.model_dump()) == (free.orders, free.warnings, False)
    assert (result.budget.used, result.budget.wanted, result.budget.shadow_price) == approx((spent(free),) * 2 + (0,))


def test_fresh_goods_earn_nearly_what_the_true_demand_would_allow():
    prices, packs = COSTS * [3, 1.3, 2, 4, 1.5, 2.2], np.array([1, 2, 3, 4, 6, 12])
    fields = {"items": items(price=prices.tolist(), pack_size=packs.tolist()), "carry_over": False}
    free, result = replenish(HISTORY, **fields), replenish(HISTORY, **fields, budget=400)
    assert spent(free) == approx(result.budget.wanted)
    assert result.budget.used == approx(spent(result))
    assert 390 < spent(result) <= 400 < spent(free)
    cut = [["cut_by_budget"] * int(less) for less in (column(result) < column(free))[:, 0]]
    assert ([order.flags for order in result.orders], warning_codes(result)) == (cut, ["budget_binds"])

    def profit(item, orders):
        sales = np.append(0, law(MEANS[item, 0]).sf(np.arange(200)).cumsum())
        return prices[item] * sales[np.asarray(orders, int)] - COSTS[item] * orders

    options = [np.arange(10) * pack for pack in packs]
    fits = reduce(np.add.outer, [cost * orders for cost, orders in zip(COSTS, options, strict=True)]) <= 400
    best = reduce(np.add.outer, [profit(item, orders) for item, orders in enumerate(options)])[fits].max()
    scaled = np.floor(column(free)[:, 0] * 400 / spent(free) / packs) * packs
    ours, in_proportion = (sum(map(profit, range(6), orders)) for orders in (column(result)[:, 0], scaled))
    assert ours > 0.98 * best > 1.1 * in_proportion


def test_with_no_costs_every_item_runs_the_same_risk():
    history = table(units=sell(sizes(6, 100, 900) * np.ones(60)))
    wanted = spent(replenish(history, items=items()))
    chances = column(replenish(history, items=items(), budget=0.75 * wanted), "in_stock_probability")
    assert chances.max() < 0.8
    assert np.ptp(chances) < 0.06


@pytest.mark.parametrize("scale", [1, 0.37])
def test_stock_that_keeps_has_nothing_or_its_minimum(scale):
    history = HISTORY | {"units": [scale * units for units in HISTORY["units"]]}
    fields = {"overage_cost": 0.1, "underage_cost": 2, "lead_time": 1, "review_period": 3, "min_quantity": 15}
    result = replenish(history, items=items(), budget=500 * scale, **fields)
    orders = column(result)
    assert 0.98 * 500 * scale < spent(result) <= 500 * scale
    assert ((orders == 0) | (orders >= 15)).all()
    assert 0 < (orders == 0).sum() < 6


def test_a_target_is_kept_or_the_budget_for_it_is_named():
    request = {"history": HISTORY, "items": items(), "service": {"level": 0.6}, "carry_over": False, "price": 30}
    code, field, message = refusal("replenishment", request | {"budget": 100})
    assert (code, field) == ("infeasible", "budget")
    amount = float(re.search(r"budget to ([\d.]+\d)", message)[1])
    result = replenish(**request, budget=amount)
    assert column(result, "in_stock_probability").min() >= 0.6
    assert spent(result) == approx(amount, abs=0.01)
    assert amount < result.budget.wanted


@pytest.mark.parametrize(
    ("fields", "words"), [({}, "spent at unit_cost"), ({"items": items(unit_cost=[1, 1, None, 1, 1, 1])}, name(2))]
)
def test_a_budget_needs_costs(fields, words):
    code, field, message = refusal("replenishment", {"history": HISTORY, "budget": 100, **fields})
    assert (code, field, words in message) == ("invalid_request", "unit_cost", True)
