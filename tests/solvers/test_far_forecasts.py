"""Demand beyond an order's reach, against the simulated shops' true means and distributions."""

import numpy as np
import pytest
from dateutil.easter import easter
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.buying import read, said
from tests.support.demand import WEEK, dates, law, name, sell, sizes, table
from tests.support.far import drawn, everyone, expected, model_of
from tests.support.odd_catalogues import IS_LONG, YEAR, odd_catalogue

WEEKS = np.arange(260)
SEASON = 1 + 0.5 * np.sin(2 * np.pi * WEEKS / 52.18)


@pytest.fixture(autouse=True)
def _as_in_a_solver():
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        yield


@pytest.fixture(scope="module")
def drifting():
    """A model of three years, and the true mean of the year after."""
    drift = np.random.default_rng(1).normal(0, 0.03, (150, 208)).cumsum(1)
    mean = sizes(150, 0.3, 200) * SEASON[:208] * np.exp(drift - drift[:, [156]])
    return model_of(table(units=sell(mean[:, :156]))), mean[:, 156:]


def test_the_range_holds_four_fifths_of_demand_at_every_distance(drifting):
    model, mean = drifting
    low, _, high = model.ranges(everyone(model), 52)
    truth = law(mean)
    # Half of the chance of each end counts, since a true 10% point is on average halfway through its own.
    inside = truth.cdf(high) - truth.pmf(high) / 2 - truth.cdf(low) + truth.pmf(low) / 2
    for weeks in (slice(0, 2), slice(2, 8), slice(8, 26), slice(26, 52)):
        assert inside[60:, weeks].mean() == approx(0.8, abs=0.05)
        assert (truth.cdf(high) - truth.cdf(low - 1))[:60, weeks].mean() > 0.8
    widths = ((high - low) / mean.mean(0))[100:].mean(0)
    assert widths[-8:].mean() > 1.2 * widths[2:10].mean()
    assert (low % 1 == 0).all()
    assert (high % 1 == 0).all()


@pytest.mark.parametrize("weeks", [8, 26])
def test_the_sum_over_a_long_cycle_is_calibrated(drifting, weeks):
    model, mean = drifting
    low, high = np.quantile(drawn(model, weeks, 500).sum(1), (0.1, 0.9), axis=1)
    came = law(mean[:, :weeks]).rvs((100, 150, weeks), random_state=0).sum(2)
    assert (came <= high).mean() == approx(0.9, abs=0.05)
    assert (came >= low).mean() == approx(0.9, abs=0.05)


def test_the_mean_is_that_of_the_paths_and_follows_the_season(drifting):
    model, mean = drifting
    found = expected(model, 52)
    assert found == approx(drawn(model, 52).mean(2), rel=0.03, abs=0.005)
    assert (found / found.mean(1, keepdims=True)).mean(0) == approx(SEASON[156:208] / SEASON[156:208].mean(), rel=0.1)
    assert found.sum() == approx(mean.sum(), rel=0.08)
    assert np.array_equal(model.ranges(np.array([7, 3]), 20)[1], model.expected(np.array([7, 3]), 20))
    assert model.supported == 78


def test_a_baseline_hands_over_to_the_same_season(drifting):
    plain = drifting[0].by_baseline("moving_average")
    assert expected(plain, 30) == approx(drawn(plain, 30).mean(2), rel=0.03, abs=0.005)
    assert expected(plain, 2).sum() != approx(expected(drifting[0], 2).sum(), rel=0.05)
    assert expected(plain, 52)[:, 26:].sum() == approx(drifting[1][:, 26:].sum(), rel=0.1)


def test_looking_further_changes_nothing_within_an_orders_reach():
    promoted = np.random.default_rng(0).random((12, 140)) < 0.15
    history = table(units=sell(sizes(12, 1, 50) * SEASON[:80] * (1 + promoted[:, :80])), promoted=promoted[:, :80])
    history["price"] = [2.0] * len(history["date"])
    price = np.where(np.arange(60) > 9, 0.5, np.nan)
    future = table(first=80, promoted=promoted[:, 80:], price=price)
    future["price"] = [None if np.isnan(value) else value for value in future["price"]]
    short, long = (model_of(history, 3, far, features=["promoted"], future=future) for far in (0, 60))
    assert np.array_equal(drawn(short, 3, 50), drawn(long, 3, 50))


def test_a_coming_season_shows_and_a_dead_item_stays_dead():
    weeks = WEEKS[:182]
    summer, lights = 40.0 * ((weeks % 52.18 > 36) & (weeks % 52.18 < 48)), 9.0 * (weeks % 52.18 < 5)
    ended, fell = (np.where(weeks < 105, 30, rest) for rest in (0.0, 8.0))
    mean = np.vstack([summer, lights, ended, ended / 40, fell, np.full((20, 182), 10.0)])
    found, truth = expected(model_of(table(units=sell(mean[:, :130])), tried=False), 52), mean[:, 130:]
    for item in (0, 1):
        assert found[item].sum() == approx(truth[item].sum(), rel=0.25)
        assert found[item, truth[item] > 0].sum() > 0.75 * found[item].sum()
    assert found[2, 2:].sum() < 1
    assert found[3, 2:].sum() < 0.2 * 50 * 0.75
    assert found[4].mean() == approx(8, rel=0.2)


def test_a_season_is_foreseen_whether_it_begins_now_or_in_months():
    is_on = ((WEEKS[:156] - 104) / 52.18 - np.arange(12)[:, None] / 12) % 1 < 0.25
    units = sell(np.vstack([20.0 * is_on, np.full((30, 156), 10.0)]))[:, :104]
    model = model_of(table(units=np.where(units > 0, units, np.nan)), tried=False)
    assert (expected(model, 52)[:12] * is_on[:, 104:]).sum(1) == approx(20 * is_on[:, 104:].sum(1), rel=0.25)


def test_days_have_their_weekday_their_closing_and_their_yearly_peaks():
    days = dates(1200, "day")
    is_peak = np.isin(days, [str(easter(year) - np.timedelta64(1, "D").item()) for year in range(2021, 2025)])
    is_peak |= np.char.endswith(days, "02-14")
    mean = sizes(6, 20, 80) * np.r_[WEEK[:6], np.nan][np.arange(1200) % 7] * (1 + 2 * is_peak)
    units = np.where(np.isnan(mean), np.nan, sell(np.nan_to_num(mean), 200))
    model = model_of(table("day", units=units[:, :868]), 3, 332, start=days[868], tried=False)
    found, truth = expected(model, 332).sum(0), np.nan_to_num(mean[:, 868:]).sum(0)
    assert is_peak[868:].sum() == 2
    assert found[is_peak[868:]] == approx(truth[is_peak[868:]], rel=0.25)
    assert np.median(np.abs(found - truth)[truth > 0] / truth[truth > 0]) < 0.04
    assert not found[truth == 0].any()
    assert not drawn(model, 30, 20)[:, truth[:30] == 0].any()


@pytest.mark.parametrize("column", ["promoted", "price"])
def test_a_promotion_planned_for_far_ahead_counts(column):
    promoted = np.random.default_rng(0).random((10, 100)) < 0.2
    values = {"promoted": promoted * 1, "price": 4.0 - promoted}[column]
    history = table(units=sell(50.0 + 50 * promoted, 100), **{column: values})
    future = [{"item": name(0), "date": str(dates(131)[130]), column: values[promoted][0].item()}]
    model = model_of(history, future=future, features=["promoted"] * (column == "promoted"))
    found = expected(model, 40)
    assert found[0, 30] == approx(100, rel=0.12)
    assert found[1:, 30].mean() == approx(50, rel=0.05)
    assert found[0, 31:].mean() == approx(50, rel=0.08)
    assert drawn(model, 40)[0, 30].mean() == approx(found[0, 30], rel=0.02)


def test_promotions_go_on_as_usual_after_the_calendar_ends():
    promoted = np.random.default_rng(0).random((20, 100)) < 0.25
    history = table(units=sell(50.0 + 100 * promoted, 100), promoted=promoted)
    model = model_of(history, features=["promoted"], future=table(first=100, promoted=np.zeros((20, 10))))
    low, mean, high = (part.mean(0) for part in model.ranges(everyone(model), 40))
    assert mean[:10] == approx(50, rel=0.07)
    assert mean[10:].mean() == approx(75, rel=0.08)
    assert high[:10].max() < 70
    assert high[10:].min() > 115
    assert low[10:].max() < 55


def test_a_fault_in_a_far_row_warns_and_holds_up_no_order():
    history = table(units=np.full((1, 20), 5), promoted=np.arange(20) % 4 == 0)
    future = {"date": dates(31)[[20, 30, 30]].tolist(), "promoted": [1, 0, 1]}
    sales = read(history, features=["promoted"], future=future)
    assert sales.panel(1, 52).features["promoted"][0, -1] == 1
    assert "future.2.promoted" in said(sales, "features_not_planned")


def test_a_new_item_follows_its_peers_through_the_year():
    history = table(units=sell(sizes(20, 20, 40) * SEASON[:110]))
    model = model_of(history, items={"item": ["new"]})
    low, mean, high = model.ranges(everyone(model), 52)
    assert mean[-1] == approx(mean[:-1].mean(0), rel=0.05)
    assert drawn(model, 52)[-1].mean(1) == approx(mean[-1], rel=0.05)
    assert (high - low)[-1].sum() > 1.1 * (high - low)[:-1].mean(0).sum()


def test_empty_shelves_do_not_lower_the_year_ahead():
    demand = sell(np.full((20, 104), 30.0))
    history = table(units=np.minimum(demand, 30), in_stock=demand < 30)
    assert expected(model_of(history), 52)[:, 20:].mean() == approx(30, rel=0.05)


@settings(**({} if IS_LONG else {"max_examples": 8}))
@given(seed=st.integers(0, 2**32))
def test_no_outlook_is_far_beyond_its_history(seed):
    shop = odd_catalogue(seed)
    periods, fields = round(1.5 * YEAR[shop.period]), shop.request(with_prices=False)
    model = model_of(fields.pop("history"), 2, periods, **fields)
    low, mean, high = model.ranges(everyone(model), periods)
    most = np.nanmax(model.latest.states.panel.units[model.rank], axis=1, initial=0)
    assert (low >= 0).all()
    assert (low <= high).all()
    assert (mean >= 0).all()
    assert (mean[:, 2:].mean(1) <= 3 * most + 1e-6)[most > 0].all()
    assert (high[:, 2:].max(1) <= 30 * most + 1)[most > 0].all()
