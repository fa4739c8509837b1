"""Orders against demand whose distribution is known, and the model's parts against SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from solvers.forecasting import curves, parametric
from solvers.forecasting.copula import paths
from solvers.sales.censoring import demand_beyond
from tests.support.demand import WEEK, column, judge, law, name, replenish, sell, sizes, table

WEEKS, MONTHS = np.arange(124), np.arange(50)
FIELDS = "order_quantity", "in_stock_probability"
PHASES = np.linspace(0, 6, 30)[:, None]
# The period, the mean, the size of the noise, the periods to plan, and the most that not knowing the mean may cost.
SHOPS = {
    "weekdays": ("day", sizes(20, 2, 200) * np.resize(WEEK, 210), 20, 7, 1.05),
    "a season": ("week", sizes(30, 5, 200) * np.exp(0.5 * np.sin(WEEKS / 8.305)), 20, 4, 1.1),
    "a season each": ("week", sizes(30, 20, 200) * np.exp(0.5 * np.sin(WEEKS / 8.305 + PHASES)), 20, 4, 1.25),
    "months": ("month", sizes(30, 100, 900) * np.exp(0.5 * np.sin(MONTHS * np.pi / 6)), 100, 6, 1.2),
    "fast growth": ("week", sizes(30, 10, 90) * np.exp(WEEKS / 60), 100, 4, 1.15),
    "slow sellers": ("week", sizes(60, 0.1, 1) * np.ones(100), 2, 1, 1.1),
    "lumps": ("week", sizes(40, 2, 30) * np.ones(100), 0.3, 1, 1.1),
}


def fresh(history, level, horizon=1, **fields):
    return replenish(history, carry_over=False, horizon=horizon, service={"level": level}, **fields)


@pytest.mark.parametrize("shop", SHOPS)
def test_orders_are_near_the_best_and_keep_their_promise(shop):
    period, mean, size, horizon, most = SHOPS[shop]
    # A promise holds over histories. A few years of months leave one error in the season that all items share.
    seeds = range(4 if period == "month" else 1)
    results = [fresh(table(period, units=sell(mean[:, :-horizon], size, seed)), 0.9, horizon) for seed in seeds]
    orders, promised = (np.vstack([column(r, field) for r in results]) for field in FIELDS)
    cost, in_stock = judge(orders, np.tile(mean[:, -horizon:], (len(seeds), 1)), 0.9, size)
    assert cost < most
    assert in_stock.mean() == approx(promised.mean(), abs=0.04)
    assert np.quantile(in_stock, 0.1) > 0.78


def test_each_item_keeps_its_own_level():
    mean, levels = sizes(60, 20, 300) * np.ones(80), np.resize([0.6, 0.8, 0.95, 0.99], 60)
    items = [{"item": name(item), "service": level} for item, level in enumerate(levels.tolist())]
    results = (replenish(table(units=sell(mean, seed=seed)), items=items, carry_over=False) for seed in range(3))
    reached = law(mean[:, :1]).cdf(np.hstack([column(result) for result in results]))
    for level in set(levels):
        assert 1 - reached[levels == level].mean() == approx(1 - level, abs=0.003, rel=0.25)


def test_demand_behind_an_empty_shelf_is_recovered():
    mean = sizes(20, 10, 200) * np.resize(WEEK, 217)
    demand, shelf = sell(mean[:, :-7]), law(mean[:, :-7]).ppf(0.6)
    informative = table("day", units=np.minimum(demand, shelf), in_stock=demand < shelf)
    cost, in_stock = judge(column(fresh(informative, 0.9, 7)), mean[:, -7:], 0.9)
    assert (cost < 1.1, in_stock.mean()) == (True, approx(0.9, abs=0.03))
    assert judge(column(fresh(informative, 0.9, 7, columns={"in_stock": ""})), mean[:, -7:], 0.9)[1].mean() < 0.75


def test_planned_prices_and_promotions_move_the_forecast():
    random = np.random.default_rng(1)
    price, advert = random.choice([4.0, 4.0, 3.5, 3.0], (30, 81)), 1.0 * (random.random((30, 81)) < 0.2)
    mean = sizes(30, 20, 200) * (price / 4) ** -2.5 * 1.8**advert
    history = table(units=sell(mean[:, :-1]), price=price[:, :-1], advert=advert[:, :-1])
    result = fresh(
        history, 0.9, features=["advert"], future=table(first=80, price=price[:, -1:], advert=advert[:, -1:])
    )
    assert column(result, "expected_demand") == approx(mean[:, -1:], rel=0.2)
    assert judge(column(result), mean[:, -1:], 0.9)[0] < 1.1


def test_a_price_left_unplanned_is_the_regular_one_and_an_untried_one_is_flagged():
    price = np.where(np.arange(40) % 5 == 4, 3.0, 4.0) * np.ones((3, 1))
    history = table(units=sell(100 * (price / 4) ** -3, 200), price=price)
    result = fresh(history, 0.9, future=table(first=40, price=[[np.nan], [3.0], [2.0]]))
    assert column(result, "expected_demand")[:2, 0] == approx([100, 237], rel=0.15)
    assert [order.flags for order in result.orders] == [[], [], ["untried_price"]]


def test_errors_that_move_together_widen_a_long_cover():
    random = np.random.default_rng(2)
    logs = np.cumsum(random.normal(0, 0.08, (60, 80)), axis=1)
    result = replenish(table(units=sell(100 * np.exp(logs), 100)), review_period=6, service={"level": 0.9})
    later = logs[:, -1:] + np.cumsum(random.normal(0, 0.08, (500, 60, 6)), axis=2)
    assert (sell(100 * np.exp(later), 100).sum(2) <= column(result)[:, 0]).mean() == approx(0.9, abs=0.04)


def test_an_item_with_no_history_is_ordered_like_its_category():
    mean = np.repeat([[10.0], [200.0]], 5, axis=0) * np.ones(30)
    items = [{"item": name(item), "kind": kind} for item, kind in enumerate("sssssbbbbbsb")]
    result = fresh(table(units=sell(mean)), 0.9, items=items, categories=["kind"])
    assert column(result)[10:, 0] == approx(law(np.array([10, 200])).ppf(0.9), rel=0.2)
    assert ["no_history" in order.flags for order in result.orders] == [False] * 10 + [True] * 2


def test_the_unit_of_fractional_sales_does_not_matter():
    units = sell(sizes(4, 20, 200) * np.ones(40)) * 1.01
    small, large = (column(fresh(table(units=units * unit), 0.9)) / unit for unit in (1e-4, 1e9 / 7))
    assert small == approx(large, rel=1e-4)


def test_a_slip_of_the_keys_is_not_ordered_for():
    units = sell(np.full((1, 60), 30.0))
    slipped = np.where(np.arange(60) == 50, 30_000, units)
    assert column(fresh(table(units=slipped), 0.9)) == approx(column(fresh(table(units=units), 0.9)), rel=0.35)


@pytest.mark.parametrize(("mean", "dispersion"), [(0.05, 1.01), (0.7, 1.3), (4, 3), (20, 1.1), (400, 30)])
def test_a_curve_is_the_count_that_it_stands_for(mean, dispersion):
    curve = parametric.curves(np.array([mean]), np.array([mean * dispersion]), np.array([True]))
    demand = paths(curve[:, None], np.zeros(1), np.array([True]), 20_000)[0, 0]
    truth = stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    stocks = truth.ppf([0.1, 0.5, 0.9, 0.99])
    assert (demand <= stocks[:, None]).mean(1) == approx(truth.cdf(stocks), abs=0.01)
    assert demand.mean() == approx(mean, rel=0.05)


@pytest.mark.parametrize(("mean", "dispersion", "sold"), [(0.3, 1.5, 1), (5, 2, 7), (80, 6, 60)])
def test_demand_above_a_sell_out_matches_a_direct_sum(mean, dispersion, sold):
    counts = np.arange(sold, 2000)
    mass = stats.nbinom(mean / (dispersion - 1), 1 / dispersion).pmf(counts)
    expected = np.average(counts, weights=mass)
    found = demand_beyond(*(np.array([value]) for value in (mean, mean * dispersion, True, sold)))
    assert np.ravel(found) == approx([expected, np.average((counts - expected) ** 2, weights=mass)])


@pytest.mark.parametrize("whole", [True, False])
def test_the_zeros_of_a_rare_bulk_seller_are_no_surprise(whole):
    curve = parametric.curves(np.full(999, 0.001), np.full(999, 0.05), np.full(999, whole))
    draws = np.arange(1, 1000) / 1000
    zeros = curves.draw_between(curve, np.full(999, -np.inf), np.full(999, 0.5 * whole), draws)
    assert special.expit(curves.odds_of(curve, zeros)) == approx(draws, abs=0.02)


def test_paths_have_the_correlation_asked_for():
    bell = np.tile(100 + 10 * special.ndtri(curves.LEVELS), (1, 5, 1))
    demand = paths(bell, np.array([0.35]), np.array([False]), 2000)[0]
    assert np.corrcoef(demand)[np.triu_indices(5, 1)] == approx(0.35, abs=0.02)
    assert np.quantile(demand.sum(0), 0.9) == approx(stats.norm(500, 10 * np.sqrt(5 + 20 * 0.35)).ppf(0.9), abs=1)
