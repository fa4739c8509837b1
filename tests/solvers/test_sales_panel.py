"""A sales history as a panel, against a recount in plain Python and against histories whose truth is known."""

import dataclasses
import math
import random
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from solvers import progress
from tests.support.sales import MONDAY, codes, day, read, rows_of

NAN = math.nan


def order_lines(seed, days=70, stores=2, products=4):
    """Fractions of a kilo at varied prices, with returns, a closed weekday, a holiday, a long gap and a launch."""
    draw, lines = random.Random(seed), []
    closed, holiday = draw.randrange(7), draw.randrange(20, days)
    for store in range(stores):
        for product in range(products):
            rate, launch, gap = draw.choice([0.2, 0.6, 0.95, 1]), draw.choice([0, 0, 30]), draw.randrange(days)
            for t in range(launch, days):
                if t == holiday or (store == 0 and t % 7 == closed) or gap <= t < gap + 12 or draw.random() > rate:
                    continue
                for _ in range(draw.randint(1, 4)):
                    line = {
                        "date": day(t),
                        "store": f"S{store}",
                        "sku": f"{product:03}",
                        "promo": (t + product) % 5 == 0,
                    }
                    sold = {"units": draw.choice([0.1, 0.2, 0.7, 1.3, 5, 9, -0.3]), "in_stock": draw.random() > 0.03}
                    lines.append(line | sold | {"price": draw.choice([1.1, 2.35, 2.99]), "heat": draw.random()})
    anchor = {"store": "S1", "sku": "999", "units": 1, "price": 1, "promo": False, "in_stock": True, "heat": 0}
    return lines + [anchor | {"date": day(t)} for t in (0, days - 1)]


def assert_same(first, second, but=()):
    for field in dataclasses.fields(first):
        ours, theirs = getattr(first, field.name), getattr(second, field.name)
        if field.name not in ("row_marks", "plans", *but):
            np.testing.assert_equal(ours, theirs, err_msg=field.name)


@given(st.integers(0, 10**6), st.sampled_from([1, 7]))
def test_sales_prices_and_stockouts_match_a_recount(seed, step):
    lines = order_lines(seed)
    sales, panel = read(lines, period="day" if step == 1 else "week")
    cells = defaultdict(list)
    for line in lines:
        cells[line["store"], line["sku"], (date.fromisoformat(line["date"]) - MONDAY).days // step].append(line)
    keys = sorted({key[:2] for key in cells})
    assert panel.items == [{"store": store, "sku": sku} for store, sku in keys]
    assert panel.dates.astype(str).tolist() == [day(t) for t in range(0, 70 + step, step)]
    empty = 0
    for i, key in enumerate(keys):
        nets = [max(sum(Fraction(str(x["units"])) for x in cells[*key, t]), 0) for t in range(panel.past)]
        born = next(t for t, net in enumerate(nets) if net)
        assert np.isnan(panel.units[i, :born]).all()
        for t in range(born, panel.past):
            sold = [line for line in cells[*key, t] if line["units"] > 0]
            if cells[*key, t]:
                assert panel.units[i, t] == pytest.approx(float(nets[t]), rel=1e-12, abs=0)
            else:
                assert not panel.units[i, t] > 0
            price = sum(x["price"] * x["units"] for x in sold) / sum(x["units"] for x in sold) if sold else NAN
            assert panel.price[i, t] == pytest.approx(price, rel=1e-12, nan_ok=True)
            assert panel.sold_out[i, t] == any(not line["in_stock"] for line in cells[*key, t])
            empty += any(not line["in_stock"] for line in cells[*key, t])
    report = sales.report
    assert (report.rows, report.items, report.sold_out_periods) == (len(lines), len(keys), empty)
    assert report.returns == sum(line["units"] < 0 for line in lines)


@given(st.integers(0, 10**6), st.sampled_from(["day", "week"]))
def test_the_order_of_the_rows_changes_no_bit(seed, period):
    lines = order_lines(seed)
    first, second = (
        read(rows, period=period, features=["promo", "heat"])
        for rows in (lines, random.Random(seed).sample(lines, len(lines)))
    )
    assert_same(first[1], second[1])
    assert (first[0].report, first[0].warnings) == (second[0].report, second[0].warnings)


@given(st.integers(0, 10**6), st.integers(15, 60))
def test_an_earlier_panel_is_that_of_the_earlier_rows_whatever_came_later(seed, cut):
    lines = order_lines(seed)
    everyone = [{"store": store, "sku": f"{sku:03}"} for store in ("S0", "S1") for sku in (0, 1, 2, 3, 999)]
    eve = {"date": day(cut - 1), "store": "S1", "sku": "999", "units": 1, "price": 1.5}
    before = [line for line in lines if line["date"] < day(cut)] + [eve]
    truth = read(before, ahead=7, items=everyone)[1]
    for later_seed in (seed, seed + 1):
        later = [line for line in order_lines(later_seed) if line["date"] >= day(cut)]
        earlier = read(before + later, items=everyone)[1].until(cut, 7)
        assert_same(earlier, truth, but=["price"])
        assert_array_equal(earlier.price[:, :cut], truth.price[:, :cut])
        # A slow seller's price is seen only with a sale, so it would give the sale away.
        slow = ((truth.units == 0) & np.isnan(truth.price[:, :cut])).mean(axis=1) > 0.3
        assert np.isnan(earlier.price[slow, cut:]).all()


def test_an_earlier_panel_hides_later_prices_that_are_averages_of_what_was_paid():
    lines = [row | {"price": price} for row in rows_of([4] * 30) for price in (2, 3)]
    assert_array_equal(read(lines)[1].until(21, 2).price[0, 20:], [2.5, NAN, NAN])


def test_an_earlier_panel_keeps_shelf_prices_that_were_known_in_advance():
    history = [row | {"price": 2 + t % 3} for t, row in enumerate(rows_of([4, 0, 6] * 10))]
    assert read(history)[1].until(21, 3).price[0, 21:].tolist() == [2, 3, 4]


def test_a_long_gap_is_unknown_for_a_fast_seller_and_zeros_for_a_slow_one():
    fast, slow = [9] * 40 + [None] * 10 + [9] * 20 + [None] + [9] * 9, [1, None, None, None, None] * 16
    slow[40:50] = [None] * 10
    sales, panel = read(rows_of(fast, item="fast") + rows_of(slow, item="slow") + rows_of([1, 0] * 40, item="x"))
    assert_array_equal(panel.units[0], [9] * 40 + [NAN] * 10 + [9] * 20 + [0] + [9] * 9)
    assert_array_equal(panel.units[1], [units or 0 for units in slow])
    assert (sales.report.unknown_gaps, sales.report.filled_gaps) == (10, 1 + slow.count(None))


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.5, 2])
@pytest.mark.parametrize("count", [1, 3, 40])
def test_leaving_out_the_zeros_of_steady_demand_does_not_raise_its_rate(rate, count):
    told = found = 0
    for seed in range(max(40 // count, 1)):
        demand = np.random.default_rng(seed).poisson(rate, (count, 300))
        demand[:, 0] = demand[:, -1] = 1
        panel = read([r for i, row in enumerate(demand) for r in rows_of([int(u) or None for u in row], item=i)])[1]
        told, found = told + demand.mean(), found + np.nanmean(panel.units)
    assert found / told == pytest.approx(1, abs=0.02)


def test_items_that_sell_together_in_rare_orders_keep_their_zeros():
    ordered = np.random.default_rng(0).random(200) < 0.3
    ordered[0] = ordered[-1] = True
    panel = read([row for i in range(50) for row in rows_of([3 if o else None for o in ordered], item=i)])[1]
    assert_array_equal(panel.units[7], 3 * ordered)


def test_closed_days_are_unknown_and_a_closed_weekday_is_planned_for_each_store():
    def shop(name, is_shut):
        units = [None if is_shut(t) or t == 31 else 5 for t in range(70)]
        return [row for sku in "abc" for row in rows_of(units, store=name, sku=sku)]

    _, panel = read(shop("mall", lambda t: 40 <= t < 44) + shop("town", lambda t: t % 7 == 6), ahead=7)
    assert np.flatnonzero(np.isnan(panel.units[0])).tolist() == [31, 40, 41, 42, 43]
    assert np.flatnonzero(np.isnan(panel.units[3])).tolist() == sorted([31, *range(6, 70, 7)])
    assert panel.shut[:, 70:].tolist() == [[False] * 7] * 3 + [[False] * 6 + [True]] * 3


@pytest.mark.parametrize(
    ("is_shut", "closed_now"),
    [
        (lambda t: t % 7 == 2 and t < 100, False),
        (lambda t: t % 7 == 2 and t > 90, True),
        (lambda t: t in (128, 135), False),
        (lambda t: t % 7 == 2 and t != 135, True),
    ],
    ids=["opened since", "closed since", "two holidays running", "opened once"],
)
def test_a_weekday_is_planned_as_it_is_now(is_shut, closed_now):
    history = [row for sku in "abc" for row in rows_of([None if is_shut(t) else 5 for t in range(140)], item=sku)]
    assert read(history, ahead=7)[1].shut[0, 140:].tolist() == [False, False, closed_now, False, False, False, False]


def test_what_has_stopped_selling_has_zeros_unless_it_was_sold_out():
    stopped = [8] * 100 + [None] * 100
    history = rows_of([8] * 200, store="open", sku="a") + rows_of(stopped, store="open", sku="b")
    history += [*rows_of(stopped, store="open", sku="c"), *rows_of(stopped, store="shut", sku="a")]
    history += rows_of(stopped, store="shut", sku="b")
    history[399]["stock"] = 0
    sales, panel = read(history)
    assert_array_equal(panel.units[:, -1], [8, 0, NAN, 0, 0])
    assert sales.flags["dormant"].tolist() == [False, True, False, True, True]


def test_each_item_gets_the_flags_that_describe_it():
    history = [
        *rows_of([5] * 120, item="plain"),
        *rows_of([0] * 110 + [5] * 10, item="launched"),
        *rows_of([0] * 120, item="never"),
        *rows_of([5] * 60 + [5000] + [5] * 59, item="odd"),
        *(row | {"in_stock": t % 3 > 0} for t, row in enumerate(rows_of([5] * 120, item="short"))),
    ]
    sales, panel = read(history, items=[{"item": "unseen"}])
    assert dict(zip([item["item"] for item in panel.items], sales.row_flags(), strict=True)) == {
        "launched": ["new", "thin_history"],
        "never": ["thin_history", "dormant"],
        "odd": ["spike"],
        "plain": [],
        "short": ["often_sold_out"],
        "unseen": ["no_history"],
    }
    assert np.isnan(panel.units[0, :110]).all()


def test_a_blank_is_unknown_where_zeros_are_written_and_a_zero_where_they_are_not():
    for zero, expected in ((0, NAN), (1, 0)):
        history = [*rows_of([2, zero, 3, 1, 2, 1, 2, 3]), {"date": day(8)}, {"date": day(9)}]
        history[3]["units"] = None
        sales, panel = read(history)
        assert_array_equal(panel.units[0], [2, zero, 3, expected, 2, 1, 2, 3])
        assert "blank_units" in codes(sales)


def starts(history, **fields):
    panel = read(history, **fields)[1]
    return panel.period, str(panel.dates[panel.past]), panel.units[0].tolist()


def dated(*days, heading="date"):
    return [{heading: text, "units": number} for number, text in enumerate(days, 1)]


@pytest.mark.parametrize(
    ("history", "fields", "expected"),
    [
        (dated("2025-01-06", "2025-01-13"), {}, ("week", "2025-01-20", [1, 2])),
        (dated("2025-01-05", "2025-01-12", heading="Week Ending"), {}, ("week", "2025-01-13", [1, 2])),
        (dated("2025-01-05", "2025-01-12"), {"start": "2025-01-13"}, ("week", "2025-01-13", [1, 2])),
        (dated(*map(day, (0, 7, 15, 21, 28, 35))), {}, ("week", day(42), [1, 2, 3, 4, 5, 6])),
        (dated("2024-12-31", "2025-01-31", "2025-02-28"), {}, ("month", "2025-03-01", [1, 2, 3])),
        (dated("2025-02-01", "2025-03-01"), {}, ("month", "2025-04-01", [1, 2])),
        (dated("2025-04-30", "2025-05-30", "2025-06-30", "2025-07-31"), {}, ("month", "2025-08-01", [1, 2, 3, 4])),
        (rows_of([1] * 17), {"period": "week"}, ("week", day(17), [7, 7])),
        (rows_of([1] * 17), {"period": "week", "start": day(21)}, ("week", day(21), [7, 7, NAN])),
        (rows_of([1] * 30), {"period": "week", "start": day(21)}, ("week", day(21), [7, 7, 7])),
        (rows_of(([1] * 5 + [None] * 2) * 3), {"period": "week", "start": day(21)}, ("week", day(21), [5, 5, 5])),
        (rows_of([1] * 90), {"period": "month"}, ("month", "2025-05-01", [28, 31, NAN])),
        (rows_of([1] * 7), {"start": day(9)}, ("day", day(9), [1] * 7 + [NAN] * 2)),
    ],
)
def test_periods_count_back_from_start_and_a_part_is_never_a_whole(history, fields, expected):
    np.testing.assert_equal(starts(history, **fields), expected)


def test_an_item_that_sold_only_in_a_part_week_has_stopped():
    sales, panel = read(rows_of([1] * 30, item="a") + rows_of([4], item="b"), period="week")
    assert (panel.units[1].tolist(), "no_history" in sales.row_flags()[1]) == ([0] * 4, False)


def test_a_last_week_that_looks_unfinished_is_pointed_out():
    assert codes(read(rows_of([200, 220, 190] * 5 + [60], step=7))[0]) == ["part_period"]
    assert codes(read(rows_of([200, 220, 190] * 5 + [170], step=7))[0]) == []


def test_a_feature_does_not_show_which_days_had_a_row():
    draw, history = random.Random(1), []
    promoted = {(store, sku, t) for store in "xy" for sku in "abcd" for t in range(60) if draw.random() < 0.1}
    for store, sku, t in ((store, sku, t) for store in "xy" for sku in "abcd" for t in range(60)):
        if sku == "a" or (store, sku, t) in promoted or draw.random() < 0.3:
            known = {"holiday": t % 11 == 0, "heat": t + 50 * (store == "y"), "size": ord(sku)}
            offer = {"deal": 1, "kind": "flyer" if t % 2 else "shelf"} if (store, sku, t) in promoted else {}
            history.append({"date": day(t), "store": store, "sku": sku, "units": 1} | known | offer)
    features = read(history, ahead=0, features=["holiday", "heat", "size", "deal", "kind"])[1].features
    cells = [[(store, sku, t) for t in range(60)] for store in "xy" for sku in "abcd"]
    for name, truth in {
        "holiday": lambda store, sku, t: t % 11 == 0,
        "heat": lambda store, sku, t: t + 50 * (store == "y"),
        "size": lambda store, sku, t: ord(sku),
        "deal": lambda *cell: cell in promoted,
        "kind=flyer": lambda *cell: cell in promoted and cell[2] % 2,
    }.items():
        assert_array_equal(features[name], [[truth(*cell) for cell in row] for row in cells], name)
    assert features["holiday"].strides[0] == 0


def test_a_holiday_is_a_seventh_of_a_week_in_the_history_and_in_the_plan():
    history = [row | {"holiday": int(t == 9)} for t, row in enumerate(rows_of([1] * 21))]
    history += [history[9]] * 5
    for future, planned in (([(30, 1)], [0, 1 / 7]), ([(21, 1), (28, 0)], [1, 0])):
        plans = [{"date": day(t), "holiday": value} for t, value in future]
        panel = read(history, ahead=2, period="week", features=["holiday"], future=plans)[1]
        assert_allclose(panel.features["holiday"][0], [0, 1 / 7, 0, *planned])


def chain():
    rows = [row for store in "xy" for sku in ("01", "02") for row in rows_of([3] * 30, Store=store, SKU=sku)]
    return [
        row | {"Unit Price": 2, "promo": "yes" if n % 9 == 0 else "no", "heat": n % 30} for n, row in enumerate(rows)
    ]


def test_future_goes_by_date_and_by_whichever_item_columns_it_has():
    future = [{"Date": day(31), "product": 2, "promo": True, "price": 1.5}, {"Date": day(90), "product": 1, "price": 9}]
    sales, panel = read(chain(), ahead=2, features=["promo", "heat"], future=future)
    assert_array_equal(panel.price[:, 30:], [[NAN, NAN], [NAN, 1.5]] * 2)
    assert_array_equal(panel.features["promo"][:, 30:], [[0, 0], [0, 1]] * 2)
    assert np.isnan(panel.features["heat"][:, 30:]).all()
    assert codes(sales) == ["labels_merged", "features_not_planned"]
    assert "'heat' for" in sales.warnings[1].message


def test_a_price_list_with_no_dates_holds_for_every_planned_period():
    rows = [{"item": {"Store": "y", "SKU": "01"}, "current_price": 2, "price": 2.2, "flags": [], "limited_by": None}]
    for future in (rows, {name: [value] for name, value in rows[0].items()}):
        assert_array_equal(read(chain(), ahead=2, future=future)[1].price[:, 30:].T, [[NAN, NAN, 2.2, NAN]] * 2)


def test_progress_reaches_only_a_listener_and_parts_nest():
    heard = []
    progress.report(0.1, "unheard")
    with progress.listening(lambda *said: heard.append(said)), progress.part(0.5, 1), progress.part(0, 0.5):
        progress.report(0.5, "fitting")
    progress.report(0.9, "unheard")
    assert heard == [(0.625, "fitting")]


def test_a_leap_year_of_days_makes_its_months():
    history = [{"date": str(date(2024, 1, 1) + timedelta(t)), "units": 1} for t in range(366)]
    assert starts(history, period="month")[2] == [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
