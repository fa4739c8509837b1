"""Orders for the kinds of item that a smoother alone gets wrong, and the checks that stand behind the model."""

import holidays
import numpy as np
import pytest
from dateutil.easter import easter
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solvers.forecasting.exponential_smoothing import Smoother
from solvers.forecasting.quantile_correction import QuantileCorrector
from tests.support.demand import WEEK, column, dates, judge, law, replenish, sell, sizes, table
from tests.support.odd_catalogues import IS_LONG, odd_catalogue
from tests.support.solving import refusal, solve, warning_codes

FRESH = {"carry_over": False, "service": {"level": 0.9}}


def as_a_till(units, period="week", **columns):
    """With no row for a period that sold nothing."""
    return table(period, units=np.where(units > 0, units, np.nan), **columns)


@settings(**({} if IS_LONG else {"max_examples": 20}))
@given(seed=st.integers(0, 2**32), review=st.sampled_from([1, 3, 8]), with_prices=st.booleans())
def test_no_order_is_far_beyond_its_history_without_a_flag(seed, review, with_prices):
    shop = odd_catalogue(seed)
    result = solve("replenishment", shop.request(with_prices=with_prices) | {"review_period": review})
    most = shop.most_sold(review)
    for order in result.orders:
        assert np.isfinite([order.order_quantity, order.expected_demand]).all()
        if not {"unusual_order", "no_history", "new"} & set(order.flags) and most[order.item["item"]]:
            assert order.order_quantity <= 10 * most[order.item["item"]] + 1
        assert order.order_quantity <= 30 * review * np.nanmax(shop.units)


def test_rare_lumps_in_a_shop_with_busy_months_are_ordered_as_they_sell():
    random = np.random.default_rng(0)
    busy = np.where(np.arange(200) % 52 > 40, 2.5, 0.6) * random.gamma(3, 1 / 3, 200)
    units = (random.random((150, 200)) < 0.02 * busy) * random.geometric(1 / 8, (150, 200))
    result = replenish(as_a_till(units), period="week", start=dates(201)[-1], review_period=4)
    assert column(result).max() <= units.max()
    assert column(result, "expected_demand").sum() == approx(150 * 4 * 0.02 * 2.5 * 8, rel=0.3)


def test_a_bulk_order_long_ago_is_not_ordered_for_again():
    random = np.random.default_rng(0)
    units = (random.random((60, 300)) < sizes(60, 0.02, 0.7)) * random.geometric(1 / 10, (60, 300))
    units[0] = np.isin(np.arange(300), (40, 41)) * 1300
    assert column(replenish(as_a_till(units, "day"), period="day", review_period=7))[0] < 50


def test_two_sales_years_apart_are_not_taken_for_two_in_a_row():
    units = np.vstack([sell(np.full(400, 50.0)), np.isin(np.arange(400), (30, 399)) * 25])
    history = replenish(as_a_till(units, "day"), period="day").history
    assert (history.filled_gaps, history.unknown_gaps) == (368, 0)


def test_a_thing_that_sold_once_is_not_ordered_by_the_dozen():
    units = np.zeros((150, 200))
    units[np.arange(150), np.sort(np.random.default_rng(0).integers(0, 200, 150))] = 1
    assert column(replenish(as_a_till(units, "day"), period="day", review_period=7)).max() <= 2


@pytest.mark.parametrize(("week", "share"), [(20, 0), (26, 1), (36, 0)])
def test_an_item_with_one_season_is_ordered_for_that_season_alone(week, share):
    time = np.arange(156 + week)
    mean = sizes(16, 20, 80) * np.where(np.arange(16)[:, None] % 2, np.abs(time % 52.18 - 27) < 5, 1)
    result = replenish(as_a_till(sell(mean)), period="week", start=dates(len(time) + 1)[-1], **FRESH)
    demand = column(result, "expected_demand") / sizes(16, 20, 80)
    assert (demand[1::2].mean(), demand[::2].mean()) == (approx(share, abs=0.12), approx(1, abs=0.08))
    assert ("off_season" in result.orders[1].flags, "dormant" in result.orders[1].flags) == (week == 20, False)


def test_a_second_christmas_is_stocked_for():
    mean = sizes(30, 20, 200) * np.where(np.isin(np.arange(104) % 52, (49, 50)), 4, 1)
    orders = column(replenish(table(units=sell(mean[:, :99])), horizon=5, **FRESH))
    assert law(mean[:, 99:]).cdf(orders)[:, 2:4].mean() > 0.8
    assert judge(orders, mean[:, 99:], 0.9)[0] < 1.4


@pytest.mark.parametrize(
    ("days", "fields"),
    [
        ([easter(year) for year in range(2021, 2025)], {}),
        (["2021-11-26", "2022-11-25", "2023-11-24", "2024-11-29"], {}),
        ([f"{year}-03-08" for year in range(2021, 2025)], {}),
        (
            holidays.country_holidays("DE", "BY", range(2021, 2025), language="de").get_named("Fronleichnam"),
            {"country": "DE-BY"},
        ),
    ],
    ids=["Easter", "Black Friday", "a date", "a regional holiday"],
)
def test_a_peak_that_came_in_three_years_is_expected_in_the_fourth(days, fields):
    eves = np.sort((np.array(days, "datetime64[D]") - np.datetime64(dates(1)[0])).astype(int)) - 1
    mean = sizes(8, 15, 60) * np.ones(eves[-1] + 4)
    mean[::2, eves] *= 4
    result = replenish(table("day", units=sell(mean[:, :-7])), horizon=7, **FRESH, **fields)
    ratio = column(result, "expected_demand") / mean[:, -7:]
    assert (ratio[::2, 3].mean(), np.delete(ratio, 3, axis=1).mean()) == (approx(1, abs=0.3), approx(1, abs=0.1))
    assert ratio[1::2, 3].mean() == approx(1, abs=0.25)


@pytest.mark.parametrize(("country", "words"), [("Narnia", "ISO 3166"), ("DE-XX", "BY")])
def test_an_unknown_country_is_refused(country, words):
    _, field, message = refusal("replenishment", {"history": table(units=np.full(20, 5)), "country": country})
    assert (field, words in message) == ("country", True)


def test_a_promotion_seen_only_when_something_sold_is_not_overrated():
    random = np.random.default_rng(0)
    promoted, mean = random.random((150, 80)) < 0.2, sizes(150, 0.2, 0.8)
    history = as_a_till(random.poisson(mean, (150, 80)), promoted=promoted)
    future = table(first=80, promoted=np.ones((150, 1)))
    result = replenish(history, period="week", features=["promoted"], future=future)
    assert column(result, "expected_demand").sum() == approx(mean.sum(), rel=0.25)


def test_promoted_periods_keep_the_promise_although_no_two_promotions_are_alike():
    random = np.random.default_rng(0)
    promoted = random.random((60, 101)) < 0.15
    promoted[:, -1] = True
    mean = sizes(60, 30, 300) * np.exp(promoted * random.normal(0.9, 0.5, promoted.shape))
    future = table(first=100, promoted=promoted[:, -1:])
    history = table(units=sell(mean[:, :-1], 100), promoted=promoted[:, :-1])
    orders = column(replenish(history, features=["promoted"], future=future, **FRESH))
    demand = sell(sizes(60, 30, 300) * np.exp(random.normal(0.9, 0.5, (60, 2000))), 100)
    assert (demand <= orders).mean() == approx(0.9, abs=0.035)


def test_renaming_changes_no_order():
    units, names = sell(sizes(24, 1, 60) * np.ones(70)), np.random.default_rng(0).permutation(24)

    def orders(labels):
        history = table(units=units)
        places = [labels[int(item[-3:])] for item in history.pop("item")]
        history |= {"store": [f"s{k % 3}" for k in places], "product": [f"p{k // 3}" for k in places]}
        found = {(o.item["store"], o.item["product"]): o for o in replenish(history, review_period=3).orders}
        return [found[f"s{k % 3}", f"p{k // 3}"].model_dump(exclude={"item"}) for k in labels]

    products = names[names < 8]
    assert orders(np.arange(24)) == orders(3 * products[np.arange(24) // 3] + (np.arange(24) + 1) % 3)


def test_a_steady_seller_that_stops_is_flagged_unless_its_shelf_is_known_to_be_empty():
    units, in_stock = sell(np.array([[20], [20], [20], [0.3]]) * np.ones(120)), np.ones((4, 120), bool)
    units[1:, -4:], in_stock[2, -4:] = 0, False
    result = replenish(table("day", units=units, in_stock=in_stock))
    assert ["sales_stopped" in order.flags for order in result.orders] == [False, True, False, False]


def test_the_baseline_knows_the_weekdays_and_volumes_add_up():
    test = replenish(table("day", units=sell(sizes(20, 5, 200) * np.resize(WEEK, 210))), horizon=7, **FRESH).backtest
    assert test.baseline.cost == approx(test.model.cost, rel=0.1)
    assert test.baseline.cost < 0.7 * test.moving_average.cost
    assert {name: part.items for name, part in test.by_volume.items()} == {"top": 2, "middle": 8, "slow": 10}
    lasted = sum(part.in_stock * part.orders for part in test.by_volume.values())
    assert (lasted / test.orders, test.sees_stockouts) == (approx(test.model.in_stock), False)


STEADY = table(units=sell(sizes(6, 10, 100) * np.ones(70)))


def test_a_smoother_that_runs_away_loses_its_weight(monkeypatch):
    sound, mix = column(replenish(STEADY, **FRESH)), Smoother._mix

    def runaway(self):
        mix(self)
        self.level = self.level * np.where(self.age > 20, 1e6, 1)

    monkeypatch.setattr(Smoother, "_mix", runaway)
    assert column(replenish(STEADY, **FRESH)) == approx(sound, rel=0.5)


def test_a_model_that_loses_its_backtest_gives_way_to_the_baseline(monkeypatch):
    sound, curves = column(replenish(STEADY, **FRESH)), QuantileCorrector.curves
    monkeypatch.setattr(QuantileCorrector, "curves", lambda self, features: 2 * curves(self, features))
    result = replenish(STEADY, **FRESH)
    assert (warning_codes(result), column(result)) == (["baseline_used"], approx(sound, rel=0.15))


def test_a_forecast_far_above_the_history_is_replaced_where_there_is_no_backtest(monkeypatch):
    history, curves = table(units=sell(sizes(3, 10, 100) * np.ones(10))), QuantileCorrector.curves
    sound = column(replenish(history, **FRESH))
    monkeypatch.setattr(QuantileCorrector, "curves", lambda self, features: 1e3 * curves(self, features))
    result = replenish(history, **FRESH)
    assert column(result) == approx(sound, rel=0.25)
    assert all("plain_forecast" in order.flags for order in result.orders)


def test_an_order_that_rests_on_a_single_sale_is_flagged():
    units = sell(np.full((2, 40), 30.0))
    units[1] = np.where(np.arange(40) == 39, 2, np.nan)
    result = replenish(table(units=units), review_period=20)
    assert ["unusual_order" in order.flags for order in result.orders] == [False, True]
    assert "unusual_order" in warning_codes(result)
