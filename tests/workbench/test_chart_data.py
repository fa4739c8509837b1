import numpy as np
import pytest
from pytest import approx

from service.solving import encode
from solvers.registry import PROBLEMS
from solvers.sales import charts
from tests.support import shops
from tests.support.sales import day, rows_of
from tests.support.solving import solve

SALES = np.random.default_rng(0).poisson(40, 120).tolist()


@pytest.mark.parametrize("problem", ["replenishment", "repricing"])
def test_charts_come_only_when_asked_for_and_change_nothing_else(problem):
    example = PROBLEMS[problem].example
    plain, drawn = solve(problem, example), solve(problem, example | {"charts": True})
    assert b'"charts"' not in encode(plain)
    assert [chart.item for chart in drawn.charts.items] == [
        row.item for row in getattr(plain, PROBLEMS[problem].listing[0])
    ]
    assert encode(drawn.model_copy(update={"charts": None})) == encode(plain)


def test_an_order_chart_has_the_latest_sales_and_the_forecast_that_was_ordered_for():
    history = [row | {"in_stock": row["date"] != day(117)} for row in rows_of(SALES)]
    request = {"history": history, "carry_over": False, "horizon": 3, "lead_time": 1, "on_order": [0, 5]}
    result = solve("replenishment", request | {"charts": True})
    (chart,) = result.charts.items
    assert chart.units == SALES[-91:]
    assert [str(result.charts.past_dates[place]) for place in chart.sold_out] == [day(117)]
    assert result.charts.dates[1:] == [order.date for order in result.orders]
    assert (chart.on_order, chart.unit_cost) == ([0, 5], None)
    for period, order in enumerate(result.orders, 1):
        quantiles = np.interp([0.1, 0.5, 0.9], order.demand.levels, order.demand.values)
        assert [chart.low[period], chart.median[period], chart.high[period]] == approx(quantiles, abs=1)


def test_a_long_list_gets_fewer_periods_and_each_item_its_own_reach(monkeypatch):
    monkeypatch.setattr(charts, "_MOST_POINTS", 60)
    history = rows_of(SALES, item="a") + rows_of([None] * 110 + SALES[:10], item="b")
    items = [{"item": "a", "lead_time": 2, "unit_cost": 1.5}, {"item": "new"}]
    a, b, new = solve("replenishment", {"history": history, "items": items, "charts": True}).charts.items
    assert (a.units, b.units, new.units) == (SALES[-20:], [None] * 10 + SALES[:10], [None] * 20)
    assert [len(chart.median) for chart in (a, b, new)] == [3, 1, 1]
    assert a.unit_cost == 1.5


@pytest.mark.parametrize("carry_over", [True, False])
def test_a_profit_curve_agrees_with_a_what_if_at_each_of_its_prices(carry_over):
    request = {"history": shops.item("A"), "unit_cost": 2, "max_price": 5.2, "carry_over": carry_over}
    result = solve("repricing", request | {"charts": True})
    curve = result.charts.items[0].curve
    assert (curve.floor.price, curve.floor.rule, curve.ceiling.price, curve.ceiling.rule) == (
        4.5,
        "max_change",
        5.2,
        "max_price",
    )
    for place in (0, -1):
        fixed = solve("repricing", request | {"price": curve.prices[place], "max_price": None})
        assert curve.profit[place] == approx(fixed.expected_profit, rel=1e-3)
        now = fixed.expected_profit - fixed.expected_gain
        width = fixed.gain_interval.high - fixed.gain_interval.low
        assert curve.low[place] == approx(now + fixed.gain_interval.low, abs=0.2 * width)
        assert curve.high[place] == approx(now + fixed.gain_interval.high, abs=0.2 * width)


def test_a_profit_curve_counts_the_substitutes_and_is_left_out_with_no_cost():
    items = [{"product": "A", "unit_cost": 1.5}, {"product": "B", "unit_cost": 2}]
    request = {"history": shops.rivals(), "items": items, "substitutes": ["store"], "charts": True}
    result = solve("repricing", request)
    for row, chart in zip(result.prices, result.charts.items, strict=True):
        assert (chart.curve is None) == (row.item["product"] == "C")
        if chart.curve:
            at = dict(zip(chart.curve.prices, chart.curve.profit, strict=True))
            assert at[row.price] - at[row.current_price] == approx(row.gain_with_substitutes, abs=0.02)
            assert chart.past_prices[-1] == row.current_price
