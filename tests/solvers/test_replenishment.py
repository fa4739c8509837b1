import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from schemas.problems.replenishment import ReplenishmentRequest
from service.inputs.validation import validate
from solvers import progress
from solvers.forecasting.model import fit
from solvers.inventory.holding_factor import holding_factors
from solvers.inventory.supply import NO_SUPPLY
from solvers.problems.replenishment.backtest import replay_last_stretch
from solvers.problems.replenishment.rules import read_rules
from solvers.problems.replenishment.timing import read_timing
from solvers.registry import PROBLEMS
from solvers.sales import Sales
from tests.support.demand import WEEK, column, dates, name, replenish, sell, sizes, table
from tests.support.solving import SETTINGS, refusal, solve, warning_codes

STEADY = table(units=sell(sizes(3, 1, 60) * np.ones(40)))


def listed(**columns):
    count = len(next(iter(columns.values())))
    return {"item": [name(item) for item in range(count)], **columns}


@pytest.mark.parametrize("measure", ["in_stock", "fill_rate"])
def test_figures_and_service_hold_on_a_simulated_shelf(measure):
    mean, random = sizes(96, 5, 100), np.random.default_rng(3)
    lead, review = np.resize([0, 1, 3], 96), np.resize([1, 2], 96)
    on_hand, on_order = (
        (mean * random.uniform(0, 0.8, (96, 1))).round(),
        (mean * random.uniform(0, 0.4, (96, 5))).round(),
    )
    items = listed(
        lead_time=lead.tolist(),
        review_period=review.tolist(),
        on_hand=on_hand[:, 0].tolist(),
        on_order=on_order.tolist(),
    )
    result = replenish(table(units=sell(mean * np.ones(75))), items=items, service={"level": 0.9, "measure": measure})
    assert [str(order.date) for order in result.orders] == dates(79)[75 + lead].tolist()
    stock, wanted, sold, left = on_hand * np.ones(4000), 0, 0, 0
    for period in range(5):
        stock = stock + on_order[:, [period]] + (period == lead)[:, None] * column(result)
        demand, counts = (
            sell(mean * np.ones(4000), seed=10 + period),
            ((lead <= period) & (period < lead + review))[:, None],
        )
        wanted, sold = wanted + counts * demand, sold + counts * np.minimum(stock, demand)
        stock = np.maximum(stock - demand, 0)
        left = np.where(counts, stock, left)
    true = {"in_stock_probability": (sold == wanted).mean(1), "fill_rate": sold.sum(1) / wanted.sum(1)}
    assert column(result, "fill_rate" if measure == "fill_rate" else "in_stock_probability").min() >= 0.9
    for field, reached in true.items():
        assert column(result, field).mean() == approx(reached.mean(), abs=0.03)
    assert np.quantile(true["fill_rate" if measure == "fill_rate" else "in_stock_probability"], 0.1) > 0.83
    assert np.abs(column(result, "expected_sales")[:, 0] / sold.mean(1) - 1).mean() < 0.05
    assert column(result, "expected_leftover").sum() == approx(left.mean(1).sum(), rel=0.15)


def test_costs_set_the_level_and_a_target_may_raise_or_fix_it():
    def reached(**fields):
        return replenish(STEADY, carry_over=False, **fields).orders[2].in_stock_probability

    money = {"price": 10, "unit_cost": 4, "salvage_value": 2.5}
    assert reached(**money) == reached(overage_cost=1.5, underage_cost=6) == approx(0.81, abs=0.01)
    assert reached(**money, service={"level": 0.6}) == reached(**money)
    assert 0.95 <= reached(**money, service={"level": 0.95}) <= 0.96
    assert reached(**money, service={"level": 0.6, "constraint": "exact"}) == approx(0.615, abs=0.015)


def test_stock_that_keeps_costs_little_more_than_the_optimal_policy():
    """Poisson demand of 5, a lead time of 2, and costs of 1 and 4: value iteration gives 4.40 a period at best."""
    # The cost of one replay is itself off by a few percent.
    histories = (table(units=np.random.default_rng(seed).poisson(5, (70, 70))) for seed in range(12))
    tests = [replenish(history, lead_time=2, overage_cost=1, underage_cost=4).backtest for history in histories]
    assert np.mean([test.model.cost / test.orders for test in tests]) == approx(4.40, rel=0.06)
    assert all(test.model.cost < test.moving_average.cost for test in tests)
    assert np.mean([test.model.in_stock - test.promised_in_stock for test in tests]) == approx(0, abs=0.03)


def test_fresh_goods_use_only_the_stock_that_comes_that_day():
    fields = {"carry_over": False, "horizon": 3, "lead_time": 1, "service": {"level": 0.9}}
    plain, stocked = replenish(STEADY, **fields), replenish(STEADY, on_hand=500, on_order=[500, 0, 7], **fields)
    assert (column(plain) - column(stocked))[2].tolist() == [0, 7, 0]
    assert [str(order.date) for order in plain.orders[:3]] == dates(44)[41:].tolist()


def test_whole_periods_sent_in_days_give_the_same_orders():
    in_periods = replenish(STEADY, lead_time=2, review_period=3, on_hand=30, **PROFIT)
    assert replenish(STEADY, lead_time_days=14, review_days=21, on_hand=30, **PROFIT) == in_periods
    items = listed(lead_time=[2, None, None], lead_time_days=[None, 14, 14])
    assert replenish(STEADY, lead_time_days=3, items=items, review_period=3, on_hand=30, **PROFIT) == in_periods


@pytest.mark.parametrize(("lead", "review"), [(3, 7), (10, 10), (1, 3), (0, 4)])
def test_part_of_a_period_counts_in_proportion(lead, review):
    """Against a shelf that is simulated by the day, for a history by the week."""
    rate, random = sizes(40, 0.3, 30), np.random.default_rng(0)
    on_hand = (rate * lead).round()
    fields = {"lead_time_days": lead, "review_days": review, "items": listed(on_hand=on_hand[:, 0].tolist())}
    result = replenish(table(units=random.poisson(7 * rate, (40, 80))), service={"level": 0.9}, **fields)
    assert str(result.orders[0].date) == str(np.datetime64(dates(81)[80]) + np.timedelta64(lead, "D"))
    assert column(result, "expected_demand").sum() == approx(review * rate.sum(), rel=0.02)
    stock = np.maximum(on_hand - random.poisson(lead * rate, (40, 4000)), 0) + column(result)
    lasts = random.poisson(review * rate, (40, 4000)) <= stock
    assert lasts.mean() == approx(column(result, "in_stock_probability").mean(), abs=0.03)


def test_demand_pastes_into_another_problem():
    for order in replenish(STEADY, carry_over=False, service={"level": 0.9}).orders:
        pasted = solve("newsvendor", {"demand": order.demand.model_dump(), "overage_cost": 1, "underage_cost": 9})
        assert pasted.order_quantity == approx(order.order_quantity)
        assert (pasted.expected_demand, pasted.fill_rate) == approx((order.expected_demand, order.fill_rate), rel=0.01)


def replayed_orders(history, **fields):
    request = validate(ReplenishmentRequest, {"history": history, **fields}, SETTINGS)
    sales, horizon = Sales(request), None if request.carry_over else request.horizon
    rules = read_rules(request, sales, NO_SUPPLY, read_timing(request, sales), np.zeros(1, bool))[0]
    reach = rules.reach(horizon)
    model = fit(sales.panel(int(reach.max())), reach, joint=request.carry_over)
    rules = rules.take(model.order)
    trials = replay_last_stretch(model, rules, horizon, holding_factors(model, rules, horizon)[0])
    return model.replays[-1].start, [trial.orders for (trial,) in (trials.model, *trials.baselines.values())]


@pytest.mark.parametrize(
    "fields",
    [{"carry_over": False, "service": {"level": 0.9}}, {"lead_time": 2, "overage_cost": 1, "underage_cost": 4}],
)
def test_later_sales_never_reach_an_earlier_order_of_the_backtest(fields):
    mean = sizes(16, 2, 80) * np.exp(0.4 * np.sin(np.arange(90) / 8.3))
    units, in_stock = sell(mean), np.random.default_rng(0).random(mean.shape) > 0.1
    # Only the later sales tell whether this silence is a gap or the end.
    units[-1, 74:] = 0
    changed = np.where(np.arange(90) < 83, units, sell(3 * mean, seed=1) + 0.5)
    (start, before), (_, after) = (
        replayed_orders(table(units=np.where(sales > 0, sales, np.nan), in_stock=in_stock), **fields)
        for sales in (units, changed)
    )
    blind = 83 - start + 1
    for first, second in zip(before, after, strict=True):
        assert np.array_equal(first[:, :blind], second[:, :blind])
        assert not np.array_equal(first[:, blind], second[:, blind])


def test_the_backtest_adds_up_and_owns_up_to_a_jump():
    units = np.full((4, 60), 20.0)
    units[:, 48:] = 20 * 1.5 ** np.arange(1, 13)
    result = replenish(table(units=units.round()), carry_over=False, service={"level": 0.9})
    backtest, average = result.backtest, result.backtest.moving_average
    assert (str(backtest.first_date), backtest.periods, backtest.orders) == (dates(60)[48], 12, 48)
    windows = np.lib.stride_tricks.sliding_window_view(units.round()[0, 40:59], 8)
    orders = windows.mean(1) + 1.2816 * windows.std(1, ddof=1)
    assert average.lost_sales == approx(4 * (units.round()[0, 48:] - orders).sum(), rel=0.02)
    assert (average.in_stock, average.leftover, average.cost) == (0, 0, approx(0.9 * average.lost_sales))
    assert "service_target_missed" in warning_codes(result)


@pytest.mark.parametrize("review", [1, 4])
def test_without_costs_the_backtest_charges_those_that_lead_to_the_target(review):
    history = table(units=sell(sizes(8, 200, 400) * np.ones(80)))
    test = replenish(history, review_period=review, service={"level": 0.9}).backtest.moving_average
    overage = (test.cost - 0.9 * test.lost_sales) / test.leftover
    demand = np.random.default_rng(0).poisson(100, (5000, review)).cumsum(1)
    left = np.arange(100 * review, 110 * review + 20)[:, None, None] - demand
    costs = overage * left.clip(0).sum(2) + 0.9 * (-left[..., -1]).clip(0)
    assert (left[costs.mean(1).argmin(), :, -1] >= 0).mean() == approx(0.9, abs=0.02)


def test_row_order_changes_nothing_and_progress_only_rises():
    history = table(units=sell(sizes(15, 1, 60) * np.ones(100)))
    order, heard = np.random.default_rng(0).permutation(1500), []
    shuffled = {key: [values[row] for row in order] for key, values in history.items()}
    with progress.listening(lambda done, _: heard.append(done)):
        first = replenish(history, lead_time=1)
    assert first.model_dump_json() == replenish(shuffled, lead_time=1).model_dump_json()
    assert (heard, len(set(heard)) > 4) == (sorted(heard), True)
    assert warning_codes(first) == ["default_service"]
    assert column(first, "in_stock_probability").min() >= 0.95


def test_odd_items_are_flagged_and_the_rest_are_ordered():
    units = sell(np.full((8, 60), 30.0))
    ordinary = replenish(table(units=units), carry_over=False, unit_cost=1, price=3).orders[0].order_quantity
    units[1], units[2, 20:] = 0, 0
    items = listed(
        min_quantity=[None, None, None, 50, None, 200, None, None],
        max_quantity=[None, None, None, 20, 10, None, None, None],
        price=[3, 3, 3, 3, 3, 3, 0.5, None],
    )
    service = listed(service=[None] * 5 + [0.9, None, None])
    result = replenish(table(units=units), items=items | service, carry_over=False, unit_cost=1)
    flags = [set(order.flags) - {"thin_history"} for order in result.orders]
    named = ["dormant", "dormant", "capped", "capped", "raised_to_minimum", "unprofitable", "default_service"]
    assert flags == [set(), *({flag} for flag in named)]
    assert column(result)[1:7, 0].tolist() == [0, 0, 0, 10, 200, 0]
    assert column(result)[0, 0] == approx(ordinary, abs=2)
    assert warning_codes(result) == ["default_service", "order_capped"]


@pytest.mark.parametrize(("period", "units"), [("day", [31, 28, 30, 35, 44, 58, 22] * 2), ("week", [210, 260])])
def test_two_weeks_of_one_item_give_an_answer_and_a_warning(period, units):
    result = replenish(table(period, units=units), service={"level": 0.9})
    assert result.orders[0].expected_demand < result.orders[0].order_quantity < 2 * np.mean(units)
    assert "small_sample" in warning_codes(result)


def test_nothing_is_ordered_for_a_day_on_which_the_shop_is_shut():
    units = sell(sizes(3, 20, 60) * np.resize(WEEK, 70))
    units[:, 6::7] = np.nan
    orders = column(replenish(table("day", units=units), start=dates(71, "day")[70], carry_over=False, horizon=7))
    assert (orders > 0).tolist() == [[True] * 6 + [False]] * 3


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"items": listed(pack_size=[3, -2, 1])}, "items.1.pack_size", "item 001"),
        ({"items": [{"item": name(1)}, {"item": name(1)}]}, "items.1.item", "item 001"),
        ({"horizon": 3}, "horizon", "review_period"),
        ({"carry_over": False, "review_period": 2}, "review_period", "horizon"),
        ({"carry_over": False, "items": listed(review_period=[1, 2])}, "items.1.review_period", "item 001"),
        ({"service": {"level": 1}}, "service.level", "0.9999"),
        ({"overage_cost": 1}, "underage_cost", "missing"),
        ({"price": 5, "unit_cost": 2}, "overage_cost", "carry_over"),
        ({"price": 5, "carry_over": False}, "unit_cost", "price"),
        ({"overage_cost": 0, "underage_cost": 1}, "overage_cost", "max_quantity"),
        ({"min_quantity": 9, "max_quantity": 3}, "min_quantity", "max_quantity"),
        ({"lead_time": 10**9}, "lead_time", "FRACTILE_MAX_PERIODS"),
        ({"lead_time_days": 1e9}, "lead_time_days", "FRACTILE_MAX_PERIODS"),
        ({"review_days": 1e9}, "review_days", "FRACTILE_MAX_PERIODS"),
        ({"lead_time": 1, "lead_time_days": 7}, "lead_time_days", "one of them"),
        ({"items": listed(review_period=[1, 2], review_days=[None, 3])}, "items.1.review_days", "not both"),
        ({"carry_over": False, "review_days": 3}, "review_days", "horizon"),
        ({"history": table(units=[[3], [4]])}, "history", "short"),
    ],
)
def test_refusals_name_the_field_and_the_remedy(fields, field, words):
    _, named, message = refusal("replenishment", {"history": STEADY, **fields})
    assert (named, words in message) == (field, True)


@given(data=st.data())
def test_any_small_history_gets_sound_orders(data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    random, period = np.random.default_rng(data.draw(st.integers(0, 999))), pick("day", "week", "month")
    shape = pick(1, 2, 5), pick(8, 13, 30, 70)
    units = random.poisson(random.lognormal(pick(-2, 1, 4), pick(0, 1, 3), shape)) * pick(1.0, 1e-7, 0.37, 1e5)
    units[:, 1:-1][random.random((shape[0], shape[1] - 2)) < pick(0, 0.3)] = np.nan
    history = table(period, units=units, in_stock=random.random(shape) >= pick(0, 0.3, 1), offer=random.random(shape))
    timing = pick({"review_period": 1}, {"review_period": 4}, {"carry_over": False, "horizon": 3})
    aim = pick({"service": {"level": 0.999}}, {"service": {"level": 0.8, "measure": "fill_rate"}}, PROFIT)
    extras = pick({}, {"features": ["offer"]}, {"start": dates(shape[1] + 9, period)[-1]}, {"items": [{"item": "new"}]})
    result = replenish(history, period=period, lead_time=pick(0, 2, 20), on_hand=pick(0, 3), **timing, **aim, **extras)
    for order in result.orders:
        assert 0 <= order.expected_sales <= order.expected_demand
        assert min(order.order_quantity, order.expected_leftover, order.fill_rate, order.in_stock_probability) >= 0
        assert order.expected_demand <= 50 * np.nanmax(units) * timing.get("review_period", 1)
    PROBLEMS["replenishment"].result.model_validate_json(result.model_dump_json())


PROFIT = {"overage_cost": 1, "underage_cost": 3}


def test_a_list_for_a_day_when_the_shop_is_shut_says_so():
    units = sell(sizes(2, 20, 40) * np.ones(68))
    units[:, 5::7] = np.nan
    result = replenish(table("day", units=units), service={"level": 0.9})
    assert (column(result).sum(), warning_codes(result)) == (0, ["no_demand"])
    assert "Saturday" in result.warnings[0].message
