"""The estimation behind repricing: against dense algebra, and against simulated truth."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.markets import Shape, Shop
from solvers.elasticity import estimate
from solvers.elasticity.multilevel_regression import MultilevelRegression, Prior, Regression
from solvers.elasticity.time_covariances import Timeline
from solvers.sales.regular_price import latest_regular_price
from tests.support.shops import WEEKS, dates, item, rivals, rows, series, varied_prices
from tests.support.solving import solve, warning_codes


def reprice(history, **fields):
    return solve("repricing", {"history": history, "unit_cost": 2.0} | fields)


@pytest.mark.parametrize("width", [1, 3])
def test_the_tree_agrees_with_one_large_regression(width):
    random, timeline = np.random.default_rng(width), Timeline(8, "week", width)
    levels = [np.zeros(7, int), np.array([0, 1, 0, 1, 0, 1, 1]), np.array([0, 1, 0, 1, 2, 3, 3])]
    columns, weight, response = random.normal(size=(7, 3, 9)), random.random((7, 9)), random.normal(size=(7, 9))
    weight[:, -1], common = 0, random.normal(size=(7, 2, 9))
    roots = random.normal(0, 0.3, (3, 2 + timeline.slots, 4))
    prior = Prior(np.array([1.0, -2.0]), list(roots @ roots.mT), np.array([0.5, 0.0, 2.0]))
    tree = MultilevelRegression(
        levels, Regression(lambda items: (common[items], columns[items]), 2, timeline, weight, response), prior
    )

    owner, own = np.repeat(np.arange(7), 9), columns.mT.reshape(63, 3)
    shared = np.hstack([common.mT.reshape(63, 2), np.tile(np.eye(timeline.slots)[timeline.slot], (7, 1))])
    covariance = (owner == owner[:, None]) * (own * prior.item @ own.T)
    for labels, effect_covariance in zip(levels, prior.groups, strict=True):
        covariance += (labels[owner] == labels[owner, None]) * (shared @ effect_covariance @ shared.T)
    seen, mean = weight.ravel() > 0, shared[:, :2] @ prior.mean
    precision = np.linalg.inv(covariance[seen][:, seen] + np.diag(1 / weight.ravel()[seen]))
    gain = covariance[:, seen] @ precision
    posterior = tree.posterior()
    assert posterior.fitted.ravel() == approx(mean + gain @ (response.ravel() - mean)[seen])
    first = (own[:, 0] * (owner == np.arange(7)[:, None]))[:, seen]
    assert posterior.informations[-1][:, 0] == approx((first @ precision @ first.T).diagonal())

    errors = np.empty((7, 20_000))
    for items, _, fitted in tree.errors(20_000):
        errors[items] = fitted
    exact = (covariance - gain @ covariance[seen])[8::9, 8::9]
    scale = np.sqrt(np.outer(exact.diagonal(), exact.diagonal()))
    assert np.cov(errors) / scale == approx(exact / scale, abs=0.04)


@pytest.mark.parametrize(
    "shape",
    [
        Shape(stores=4, categories=5),
        Shape("logit", stores=4, categories=5),
        Shape(diversion=0, stores=4, categories=5),
        Shape(diversion=0.85, stores=4, categories=5),
        Shape(stores=2, brands=5, are_channels=True),
        Shape(stores=1, categories=12),
        Shape(stores=3, categories=5, periods=364, days=1, volume=8),
    ],
    ids=["nested", "logit", "no substitution", "strong substitution", "channels", "one store", "daily"],
)
def test_prices_earn_nearly_the_best_gain_and_promise_it_honestly(shape):
    shops = [Shop(shape, seed) for seed in range(100, 105)]
    earned, best, promised, _, held, _ = np.mean(
        [shop.judge(solve("repricing", shop.request())) for shop in shops], axis=0
    )
    assert earned >= 0.9 * best
    assert 0.75 <= promised / earned <= 1.3
    assert 0.8 <= held <= 0.98


def test_one_item_gets_its_elasticity_and_the_textbook_price():
    row = reprice(item("A", -2.5, volume=2000, weeks=80), unit_cost=2.8, max_change=0.3).prices[0]
    assert row.elasticity == approx(-2.5, abs=0.08)
    assert row.price == approx(2.8 * 2.5 / 1.5, rel=0.02)
    assert row.expected_demand == approx(2000 * (row.price / 5) ** -2.5, rel=0.02)
    assert row.limited_by is None


def test_the_advert_does_not_get_counted_as_the_price():
    random = np.random.default_rng(0)
    prices = varied_prices(random, 5.0, 100)
    advert = (prices < 4.5) & (random.random(100) < 0.7)
    history = series("A", prices, random.poisson(300 * (prices / 5) ** -2 * 2.0**advert), advert=advert * 1)
    assert reprice(history).prices[0].elasticity < -2.6
    plain = reprice(history, features=["advert"], price=5.0).prices[0]
    advertised = reprice(history, features=["advert"], price=5.0, future=[{"advert": 1}]).prices[0]
    assert plain.elasticity == approx(-2, abs=0.2)
    assert (plain.expected_demand, advertised.expected_demand) == approx((300, 600), rel=0.05)


def test_an_empty_shelf_does_not_hide_the_response():
    random = np.random.default_rng(0)
    prices = varied_prices(random, 5.0, 120)
    demand = random.poisson(100 * (prices / 5) ** -3 * random.gamma(50, 0.02, 120))
    history = series("A", prices, np.minimum(demand, 115), in_stock=demand < 115)
    assert reprice(history).prices[0].elasticity == approx(-3, abs=0.35)
    assert reprice(history, columns={"in_stock": ""}).prices[0].elasticity > -2.2


def test_a_shelf_that_is_always_empty_shows_neither_demand_nor_a_price_effect():
    short = [row | {"units": 50, "in_stock": False} for row in item("short", seed=1)]
    found = rows(reprice(item("A", in_stock=True) + short))
    assert (found["short"].price, found["short"].expected_demand) == approx((5, 50), rel=0.02)
    assert "demand_unseen" in found["short"].flags
    assert found["A"].elasticity == approx(-2.5, abs=0.25)


def test_most_of_the_bias_from_promotions_that_left_no_row_is_removed():
    random = np.random.default_rng(0)
    prices = np.where(random.random((200, 100)) < 0.15, 3.75, 5.0)
    units = random.poisson(0.7 * (prices / 5) ** -2)
    history = [row for name in range(200) for row in series(str(name), prices[name], units[name]) if row["units"]]
    looks_promoted = (prices < 5) & (units > 0)
    naive = np.log(units[looks_promoted].mean() / units[~looks_promoted].mean()) / np.log(0.75)
    found = np.mean([row.elasticity for row in reprice(history, current_price=4.33).prices])
    assert abs(found + 2) < abs(naive + 2) / 3


def test_a_history_too_large_to_fit_loses_its_oldest_periods(monkeypatch):
    monkeypatch.setattr(estimate, "_MOST_CELLS", 110)
    history = item("A", -5, weeks=220)[:110] + item("A", -2, weeks=220)[110:]
    assert reprice(history).prices[0].elasticity == approx(-2, abs=0.15)


def test_prices_that_rise_for_the_season_do_not_look_harmless():
    random, wave, history = np.random.default_rng(0), np.sin(2 * np.pi * np.arange(104) / 52), []
    for name in "ABCDEF":
        prices = np.round(5 * np.exp(0.08 * wave + random.normal(0, 0.03, 104)), 2)
        history += series(name, prices, random.poisson(300 * np.exp(0.5 * wave) * (prices / 5) ** -2.5))
    assert [row.elasticity for row in reprice(history).prices] == approx([-2.5] * 6, abs=0.35)


def test_a_price_that_never_moved_borrows_from_its_category():
    history = []
    for number, (category, elasticity) in enumerate([("staples", -1.3)] * 5 + [("treats", -3.6)] * 5):
        history += item(str(number), elasticity, seed=number, category=category)
    for category in ("staples", "treats"):
        history += series(category, 5.0, np.random.default_rng(0).poisson(200, WEEKS), category=category)
    found = rows(reprice(history, categories=["category"]))
    assert (found["staples"].elasticity, found["treats"].elasticity) == approx((-1.3, -3.6), abs=0.25)
    assert found["treats"].elasticity_std > found["9"].elasticity_std
    assert [name for name, row in found.items() if "price_never_moved" in row.flags] == ["staples", "treats"]


def test_with_no_price_changes_at_all_nothing_moves():
    random = np.random.default_rng(0)
    result = reprice(series("A", 5.0, random.poisson(90, WEEKS)) + series("B", 2.1, random.poisson(40, WEEKS)))
    assert [(row.price, row.limited_by) for row in result.prices] == [(5.0, "weak_evidence"), (2.1, "weak_evidence")]
    assert result.expected_gain == result.gain_probability == 0
    assert "weak_price_effect" in warning_codes(result)


def test_weaker_evidence_gives_smaller_moves():
    moves = [
        np.mean(
            [abs(reprice(item("A", volume=volume, seed=seed), unit_cost=4.5).prices[0].change) for seed in range(6)]
        )
        for volume in (0.3, 3, 300)
    ]
    assert moves[0] < 0.03 < moves[1] < moves[2] == approx(0.1)


@pytest.mark.parametrize("others", [0, 30])
@pytest.mark.parametrize(("elasticity", "volume"), [(2.0, 200), (1.5, 8), (0.4, 200)])
def test_sales_that_rise_with_price_never_lead_to_a_rise(others, elasticity, volume):
    history = item("odd", elasticity, volume=volume)
    for seed in range(others):
        history += item(str(seed), seed=seed + 1)
    result = reprice(history, unit_cost=4.5)
    odd = rows(result)["odd"]
    assert (odd.price, odd.flags) == (5.0, ["sales_rise_with_price"])
    assert odd.elasticity < 0 < odd.elasticity + 1.645 * odd.elasticity_std + 1
    assert "sales_rise_with_price" in warning_codes(result)
    assert all(row.price == 5.5 for row in result.prices if row is not odd)


def test_a_rise_sends_sales_to_substitutes_in_the_same_store_only():
    fixed = [
        {"store": s, "product": p, "price": v}
        for s in ("north", "south")
        for p, v in zip("ABC", (3, 4, 5), strict=True)
    ]
    fixed[0]["price"] = 3.45
    found = rows(reprice(rivals(), items=fixed, substitutes=["store"]))
    appeal = np.exp(-3 * 0.15)
    assert found["north A"].expected_demand == approx(600 * appeal / (5 + appeal), rel=0.05)
    assert found["north B"].expected_gain == approx(2 * (600 / (5 + appeal) - 100), rel=0.25)
    assert found["south B"].expected_gain == found["north B"].gain_with_substitutes == 0
    assert found["north A"].gain_with_substitutes == approx(sum(row.expected_gain for row in found.values()))


def test_bulk_discounts_are_not_read_as_a_price_effect():
    random, lines = np.random.default_rng(0), []
    for day in dates():
        sizes = random.choice([1, 2, 3, 48], 12, p=[0.4, 0.3, 0.15, 0.15]).tolist()
        lines += [{"date": day, "product": "A", "units": size, "price": 4.0 if size > 3 else 5.0} for size in sizes]
    result = reprice(lines, period="week")
    assert result.prices[0].change == 0
    assert "averaged_prices" in result.prices[0].flags


def test_the_backtest_never_sees_the_sales_that_it_forecasts():
    history = rivals()
    first = reprice(history, substitutes=["store"]).backtest
    assert (str(first.first_date), first.periods) == (dates()[-8], 8)
    assert first.error < 0.12
    tripled = [row | {"units": 3 * row["units"]} if row["date"] >= str(first.first_date) else row for row in history]
    assert 1 + reprice(tripled, substitutes=["store"]).backtest.bias == approx((1 + first.bias) / 3, rel=1e-12)


@pytest.mark.parametrize(
    ("ending", "regular"),
    [
        ([5, 5, 4], 5),
        ([5, 4, 4], 5),
        ([4, 4, 4, 4, 4], 4),
        ([5, 5, 4.9], 4.9),
        ([5, 5, 5.5], 5.5),
        ([5.5, 5.5, 4], 5.5),
        ([9, 5, 5], 5),
        ([5, 4, np.nan], 5),
        ([5, 5, 500], 5),
        ([5, 5, 0], 5),
    ],
)
def test_the_current_price_is_the_latest_regular_one(ending, regular):
    assert latest_regular_price(np.array([[5, 5, 4, 5, 5, 5, 5] * 4 + ending], float), "week") == [regular]


def test_a_flagged_promotion_is_not_the_regular_price_however_long_it_runs():
    deal = np.arange(WEEKS) >= WEEKS - 10
    history = series("A", 5 - 1.0 * deal, 40 + 30 * deal, deal=1 * deal)
    assert reprice(history).prices[0].current_price == 4
    assert reprice(history, features=["deal"]).prices[0].current_price == 5
