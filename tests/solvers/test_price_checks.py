"""Price lists stay believable on any catalogue, lose nothing where prices are right, and own up to a failed fit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.markets import Shape, Shop
from solvers.elasticity import fit
from tests.support.demand import table
from tests.support.odd_catalogues import IS_LONG, odd_catalogue
from tests.support.shops import WEEKS, dates, item, rows
from tests.support.solving import solve, warning_codes


def reprice(history, **fields):
    return solve("repricing", {"history": history, "unit_cost": 2.0} | fields)


@settings(**({} if IS_LONG else {"max_examples": 20}))
@given(seed=st.integers(0, 2**32))
def test_elasticities_demand_and_gains_are_believable(seed):
    shop = odd_catalogue(seed)
    result, most = solve("repricing", shop.request(with_prices=True)), shop.most_sold()
    fitted = [row for row in result.prices if row.elasticity is not None]
    for row in fitted:
        assert -12 < row.elasticity < 0
        assert 0 <= row.expected_demand <= 3 * most[row.item["item"]] + 3
        if {"unsettled_fit", "poor_backtest"} & set(row.flags):
            assert (row.change, row.expected_gain, result.solver.status) == (0, 0, "incomplete")
    # A price moves by at most a tenth, so no list can add much more than that share of the takings.
    assert 0 <= result.expected_gain <= 0.3 * sum(row.price * row.expected_demand for row in fitted)


def test_goods_by_weight_that_go_off_sale_keep_their_true_elasticity():
    random, time = np.random.default_rng(0), np.arange(300)
    price = (6 * np.exp(random.normal(0, 0.15, (12, 300)))).round(2)
    units = random.poisson(random.uniform(1, 20, (12, 1)) * (price / 6) ** -1.5) * random.uniform(0.3, 0.5, price.shape)
    units *= (np.sin(time / 20 + random.uniform(0, 6, (12, 1))) > -0.2) & (time < random.uniform(200, 500, (12, 1)))
    result = reprice(table("day", units=np.where(units > 0, units, np.nan), price=price))
    assert np.median([row.elasticity for row in result.prices]) == approx(-1.5, abs=0.4)
    assert all(row.expected_demand < units.max() for row in result.prices)


@pytest.mark.parametrize("miss", [0, 0.04])
def test_a_well_priced_shop_loses_nothing_and_is_promised_little(miss):
    shops = [Shop(Shape(diversion=0.2, stores=4, miss=miss), seed) for seed in range(3)]
    verdicts = [shop.judge(solve("repricing", shop.request())) for shop in shops]
    earned, promised = np.mean([(v.earned / v.profit, v.promised / v.profit) for v in verdicts], axis=0)
    assert (earned > -0.001, promised - earned < 0.004) == (True, True)


def test_markups_that_rank_the_items_rightly_do_not_hide_that_all_are_too_low():
    slopes = np.linspace(1.8, 4, 12)
    history = [row for k, slope in enumerate(slopes) for row in item(f"{k:02}", -slope, seed=k)]
    items = {"product": [f"{k:02}" for k in range(12)], "unit_cost": (1.2 * 5 * (1 - 1 / slopes)).tolist()}
    assert [row.change for row in reprice(history, items=items).prices] == approx([0.1] * 12)


def test_a_fit_that_does_not_settle_moves_no_price_and_promises_nothing(monkeypatch):
    history = item("A", -5) + item("B", -0.5, seed=1)
    assert reprice(history).expected_gain > 0
    monkeypatch.setattr(fit, "_MOST_ROUNDS", 1)
    result = reprice(history, items=[{"product": "A", "min_price": 5.2}])
    assert [(row.price, "unsettled_fit" in row.flags) for row in result.prices] == [(5.2, True), (5, True)]
    assert (result.expected_gain, result.gain_probability, result.solver.status) == (0, 0, "incomplete")
    assert "unsettled_fit" in warning_codes(result)


@pytest.mark.parametrize("others", [0, 20])
def test_an_item_that_stopped_answering_to_its_price_keeps_it(others):
    def deaf(week, row):
        return row | {"price": 3.5, "units": 205 + week % 5} if week >= WEEKS - 8 else row

    history = [deaf(week, row) for week, row in enumerate(item("deaf"))]
    result = reprice(history + [row for k in range(others) for row in item(str(k), seed=k + 1, volume=2000)])
    found = rows(result)
    assert (found["deaf"].change, found["deaf"].expected_demand) == (0, approx(207, abs=3))
    assert [name for name, row in found.items() if "poor_backtest" in row.flags] == ["deaf"]
    assert (result.solver.status, result.expected_gain > 0) == ("incomplete", others > 0)


def test_dropping_the_rows_of_zeros_does_not_flatter_the_backtest():
    random = np.random.default_rng(0)
    units, price = random.poisson(0.4, (60, 60)), np.where(random.random((60, 60)) < 0.3, 4.0, 5.0)
    whole, dropped = (
        reprice(table(units=each, price=price)).backtest for each in (units, np.where(units, units, np.nan))
    )
    assert dropped.error == approx(whole.error, rel=0.06)
    assert dropped.error > 0.93 * dropped.baseline_error


def test_the_backtest_is_blind_to_which_of_its_periods_had_a_row():
    random = np.random.default_rng(0)
    price = np.where(random.random((30, 50)) < 0.3, 4.0, 5.0)
    units = random.poisson(0.8, price.shape) + (np.arange(50) == 0)
    later = np.hstack([units[:, :42], random.poisson(2, (30, 8))])

    def forecast_total(sales):
        history = table(units=np.where(sales > 0, sales, np.nan), price=price, deal=price < 5)
        return (1 + reprice(history, features=["deal"]).backtest.bias) * sales[:, 42:].sum()

    assert forecast_total(units) == approx(forecast_total(later), rel=1e-9)


def lines_of(product, prices, random, markdowns=0.0):
    """Order lines of one or two units, some of which are sold off at a deep cut."""
    return [
        {"date": day, "product": product, "units": size, "price": price * (0.6 if random.random() < markdowns else 1)}
        for day, price in zip(dates(), prices, strict=True)
        for size in random.integers(1, 3, random.poisson(90 * (price / 5) ** -3)).tolist()
    ]


def test_markdown_lines_freeze_only_an_item_whose_price_shows_nothing_else():
    random = np.random.default_rng(0)
    moving = np.resize([5, 5.6, 4.4, 5], WEEKS).tolist()
    history = lines_of("marked down", moving, random, 0.03) + lines_of("never", moving, random)
    history += [row for k in range(6) for row in lines_of(f"steady {k}", [5.0] * WEEKS, random, 0.3)]
    found = rows(reprice(history, period="week"))
    assert ["averaged_prices" in row.flags for row in found.values()] == [False, False] + [True] * 6
    assert [found[name].elasticity for name in ("marked down", "never")] == approx([-3, -3], abs=0.6)
