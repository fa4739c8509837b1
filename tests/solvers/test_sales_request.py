"""The roles of a sales history, the fields of its items, and what is said of bad input."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from service.errors import ApiError
from service.settings import Settings
from solvers.errors import SolveError
from tests.support.sales import codes, day, read, refused, rows_of

ONE = rows_of([3] * 30, item="007")
CHAIN = [row for store in "xy" for sku in ("01", "02") for row in rows_of([3] * 30, store=store, sku=sku)]


def headed(*headings):
    """A month of one item under these headings, of which the first is the date."""
    return [dict.fromkeys(headings, 1) | {headings[0]: day(t)} for t in range(30)]


@pytest.mark.parametrize(
    ("headings", "fields", "expected"),
    [
        (["Order Date", "SKU", "Store", "Qty"], {}, {"item": ["Store", "SKU"], "units": "Qty"}),
        (
            ["InvoiceDate", "Week", "Quantity", "UnitPrice"],
            {},
            {"date": "InvoiceDate", "item": [], "price": "UnitPrice"},
        ),
        (["date", "item", "SKU", "units", "Qty"], {}, {"item": ["item"], "units": "units"}),
        (["date", "units", "Brand", "Product Name", "SKU", "Store Name"], {}, {"item": ["Store Name", "SKU"]}),
        (["date", "units", "Brand", "Item Description", "Item Name"], {}, {"item": ["Item Name"]}),
        (["date", "units", "brand", "store", "Store Name"], {}, {"item": ["store", "brand"]}),
        (["Created at", "Lineitem quantity", "Lineitem name", "Lineitem sku"], {}, {"item": ["Lineitem sku"]}),
        (["date", "units", "price", "stock"], {"columns": {"stock": ""}}, {"price": "price", "stock": None}),
        (["date", "Qty", "Sold", "EAN", "SKU"], {}, {"item": ["SKU"], "units": "Qty"}),
        (["date", "units", "Store", "SKU"], {"columns": {"item": "sku"}}, {"item": ["sku"]}),
        (["date", "units", "channel", "price"], {"features": ["channel", "price"]}, {"item": [], "price": "price"}),
    ],
)
def test_roles_are_found_by_name_or_usual_heading(headings, fields, expected):
    found = read(headed(*headings), **fields)[0].report.columns.model_dump()
    assert {role: found[role] for role in expected} == expected


def test_rows_that_may_be_several_products_are_not_added_in_silence():
    sizes = [row for size in "ab" for row in rows_of([3] * 30, store="x", brand="y", group=size)]
    assert "'group'" in read(sizes)[0].warnings[0].message
    assert codes(read(sizes, columns={"item": "store"})[0]) == []
    assert codes(read([row | {"invoice": n} for n, row in enumerate(ONE + ONE[::3])])[0]) == []


def test_a_promotion_that_is_no_feature_is_pointed_out():
    history = headed("date", "units", "On Promotion", "dealer")
    assert [warning.message[:19] for warning in read(history)[0].warnings] == ["'On Promotion' went"]
    assert codes(read(history, ahead=0, features=["on_promotion"])[0]) == []


def test_an_items_own_value_overrides_the_request_and_a_blank_does_not():
    items = [
        {"store": "X", "sku": "01", "Lead Time": 4, "service": {"level": 0.8, "measure": "Fill rate"}, "on_order": 5},
        {"store": "y", "sku": "02", "on_order": [0, 12], "fresh": "yes", "Cost": 1.5},
    ]
    sales, _ = read(CHAIN, items=items, lead_time=2, on_order=[1])
    assert sales.numbers("lead_time").tolist() == [4, 2, 2, 2]
    assert_array_equal(sales.numbers("service.level"), [0.8, math.nan, math.nan, math.nan])
    assert sales.values("service.measure") == ["fill_rate", "in_stock", "in_stock", "in_stock"]
    assert sales.lists("on_order") == [(5,), (1,), (1,), (0, 12)]
    assert (sales.values("fresh"), sales.values("unit_cost")) == ([False] * 3 + [True], [None] * 3 + [1.5])
    assert sales.flags["not_listed"].tolist() == [False, True, True, False]
    with pytest.raises(SolveError) as caught:
        sales.refuse("lead_time", sales.numbers("lead_time") > 3, "that is too long")
    assert caught.value.args == ("items.0.Lead Time", "for store 'x', sku '01', that is too long")


def test_items_may_have_only_some_item_columns_and_a_list_may_take_several():
    items = {"Product": [2, 1, 9], "on_order.0": [None, 3, 1], "on_order.1": [6, None, 1], "colour": ["a", "b", "c"]}
    sales, panel = read(CHAIN, items=items)
    assert (len(panel.items), sales.lists("on_order")) == (4, [(3,), (0, 6)] * 2)
    assert codes(sales) == ["labels_merged", "unmatched_items", "stock_repeated", "columns_ignored"]


def test_a_row_that_reaches_further_than_it_may_be_meant_to_is_pointed_out():
    assert codes(read(CHAIN, items=[{"sku": "01", "on_hand": 5}, {"sku": "02", "on_hand": 9}])[0]) == ["stock_repeated"]
    sales, _ = read([row | {"price": 2} for row in CHAIN], future=[{"date": day(30), "name": "01", "price": 1}])
    assert "'name' in future, and each row was applied to every item" in sales.warnings[0].message


def test_codes_that_differ_in_their_zeros_stay_apart_if_both_are_in_use():
    sales, _ = read(ONE, items=[{"item": "007", "on_hand": 1}, {"item": "7", "on_hand": 2}])
    assert (sales.items, sales.values("on_hand")) == ([{"item": "007"}, {"item": "7"}], [1, 2])


def test_groups_come_from_items_or_the_history_and_a_blank_joins_nobody():
    history = [row | {"aisle": "old" if row["date"] < day(9) else row["sku"]} for row in CHAIN]
    items = [{"store": "y", "sku": sku, "brand": "own"} for sku in ("01", "02")]
    sales, panel = read(history, items=items, categories=["aisle", "brand"], substitutes=["store", "brand"])
    assert {name: groups.tolist() for name, groups in panel.categories.items()} == {
        "aisle": [0, 1, 0, 1],
        "brand": [0, 0, 1, 1],
    }
    assert sales.groups(["store", "brand"]).tolist() == [0, 1, 2, 2]


def test_the_latest_cost_is_the_last_real_one_before_start():
    costs = [2.0] * 10 + [2.5] * 8 + [0, None] + [9.0] * 10
    history = [row | {"cost": cost} for row, cost in zip(ONE, costs, strict=True)] + rows_of([1] * 30, item="b")
    assert_array_equal(read(history[::-1], start=day(20))[0].latest_unit_cost(), [2.5, math.nan])


PROMOTED = [row | {"promo": n % 2, "price": 2} for n, row in enumerate(ONE)]


def planned(*rows):
    return {"features": ["promo"], "future": list(rows)}


@pytest.mark.parametrize(
    ("history", "fields", "field", "words"),
    [
        ([row | {"date": 3} for row in ONE], {}, "history.0.date", "not a date"),
        ([{"week": n, "units": 2} for n in range(9)], {}, "columns.date", "add a year"),
        ([row | {"Sold": 2} for row in headed("date", "Qty")], {}, "columns.units", "'Qty' and 'Sold'"),
        (ONE, {"columns": {"units": "unitz"}}, "columns.units", "did you mean units"),
        (ONE, {"columns": {"units": "item", "item": "Item"}}, "columns.units", "already the item"),
        (ONE, {"features": ["units"]}, "features.0", "not known in advance"),
        (ONE, {"categories": ["aisle"]}, "categories.0", "'aisle'"),
        (ONE, {"start": 20250101}, "start", "not a date"),
        (ONE, {"start": day(0)}, "start", "begins on 2025-01-06"),
        (ONE, {"start": "2035-01-01"}, "start", "two years"),
        (ONE, {"period": "month", "start": "2025-02-10"}, "start", "2025-03-01"),
        (ONE, {"period": "month"}, "history", "too short"),
        (ONE[:3], {}, "history", "too short"),
        ([], {}, "history", "too short"),
        (rows_of([3] * 9, step=7), {"period": "day"}, "period", "each week"),
        (rows_of([3] * 9, step=14), {}, "period", "14 days apart"),
        (rows_of([-3] * 9 + [2]), {}, "history", "negative"),
        ([*ONE, ONE[0] | {"date": "1900-01-01"}], {}, "history.30.date", "1900-01-01"),
        ([*ONE, ONE[0] | {"date": "2205-01-20"}], {}, "history.30.date", "2205-01-20"),
        ([*ONE, ONE[0] | {"date": "2026-01-20"}], {}, "history.30.date", "2026-01-20"),
        (ONE, {"settings": Settings(max_cells=30)}, "history", "FRACTILE_MAX_CELLS"),
        (ONE, {"items": [{"item": "a"}, {"item": "b"}, {"item": "A "}]}, "items.2.item", "listed twice"),
        (ONE, {"items": [{"item": "007", "unit_cost": -1}]}, "items.0.unit_cost", "item '007', unit_cost is -1"),
        (ONE, {"items": [{"item": "007", "service": 95}]}, "items.0.service", "send 0.95"),
        (ONE, {"items": [{"item": "007", "lead_time": 1.5}]}, "items.0.lead_time", "whole number"),
        (ONE, {"items": [{"item": "007", "on_order": [1, -2]}]}, "items.0.on_order", "negative"),
        (ONE, {"items": [{"item": "007", "service.measure": "fill"}]}, "items.0.service.measure", "fill_rate"),
        (ONE, {"items": [{"item": "007", "on_hnad": 1}]}, "items.on_hnad", "did you mean on_hand"),
        (ONE, {"items": [{"item": "007", "Lead time (days)": 1}]}, "items.Lead time (days)", "lead_time"),
        (ONE, {"items": [{"item": "007", "horizon": 2}]}, "items.horizon", "cannot vary"),
        (ONE, {"items": [{"item": "007", "on_order.1": 2}]}, "items.on_order.1", "on_order.0"),
        (ONE, {"items": [{"aisle": "a", "on_hand": 1}]}, "items", "'item'"),
        (PROMOTED, planned({"date": day(3), "promo": 1}), "future", day(30)),
        (PROMOTED, planned({"date": day(30), "item": "z", "promo": 1}), "future", "item 'z'"),
        (PROMOTED, planned({"date": day(30), "prmo": 1}), "future", "'promo'"),
        (PROMOTED, planned({"promo": 0}, {"promo": 1}), "future.1.promo", "different value"),
        (PROMOTED, planned({"price": 0}), "future.0.price", "cannot be 0"),
    ],
)
def test_bad_input_is_named(history, fields, field, words):
    found, message = refused(history, **fields)
    assert found == field
    assert words in message


def test_two_weeks_of_one_item_are_read_with_a_warning():
    for history in (ONE[:14], rows_of([20, 25], step=7)):
        assert codes(read(history)[0]) == ["small_sample"]


_AMOUNTS = st.sampled_from([None, 0, 1, 2.5, -1, 1e15, 1e-300])
_DATES = st.builds(lambda t, step: day(t * step), st.integers(0, 20), st.shared(st.sampled_from([1, 7, 30])))
_KEYS = {"store": st.sampled_from("xy"), "sku": st.sampled_from(["1", "01", "b"])}
_KNOWN = {"price": _AMOUNTS, "heat": _AMOUNTS, "kind": st.sampled_from([None, "yes", "no", "tv"])}


@given(
    st.lists(st.fixed_dictionaries({"date": _DATES, "units": _AMOUNTS, **_KEYS, **_KNOWN}), min_size=4, max_size=30),
    st.fixed_dictionaries(
        {"features": st.just(["heat", "kind"]), "ahead": st.integers(0, 3)},
        optional={
            "period": st.sampled_from(["day", "week", "month"]),
            "start": _DATES,
            "future": st.lists(st.fixed_dictionaries({"sku": _KEYS["sku"], **_KNOWN}), max_size=1),
            "items": st.lists(st.fixed_dictionaries(_KEYS), max_size=2),
            "categories": st.sampled_from([["kind"], ["heat", "sku"]]),
        },
    ),
)
def test_any_history_gives_a_sound_panel_or_a_refusal(history, fields):
    with contextlib.suppress(ApiError, SolveError):
        sales, whole = read(history, **fields)
        for panel in (whole, whole.until(whole.past // 2, 1), whole.until(1, 0)):
            shape = len(sales.row_flags()), len(panel.dates)
            assert {matrix.shape for matrix in (panel.price, panel.shut, *panel.features.values())} == {shape}
            assert not (panel.units < 0).any()
            assert not (panel.price <= 0).any()
