"""A history that is not what a problem takes it for gets a warning, and a clean one gets none."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.solving import refusal, solve

SIGNS = {
    "several_products",
    "order_lines",
    "dates_missing",
    "sales_capped",
    "date_as_category",
    "id_as_number",
    "service_uneven",
}
DAYS = [date(2025, 3, 3) + timedelta(n) for n in range(140)]


def sales(mean=60, size=140, seed=1):
    return np.random.default_rng(seed).poisson(mean, size).tolist()


def signs(history, problem="data-driven", **fields):
    fields = {"targets": [{"column": "units", "service_level": 0.9}], **fields} if problem == "data-driven" else fields
    history = {name: [str(v) if isinstance(v, date) else v for v in values] for name, values in history.items()}
    return {w.code: w.message for w in solve(problem, {"history": history, **fields}).warnings if w.code in SIGNS}


@given(
    st.integers(0, 10**6), st.sampled_from([0.5, 3, 20, 400]), st.sampled_from(["day", "no Sundays", "week", "month"])
)
def test_a_clean_history_has_no_sign(seed, mean, spacing):
    generator = np.random.default_rng(seed)
    dates = {
        "day": DAYS,
        "no Sundays": [day for n, day in enumerate(DAYS) if day.weekday() < 6 and n not in (30, 33, 99)],
        "week": [DAYS[0] + timedelta(7 * n) for n in range(80)],
        "month": [date(2021 + n // 12, n % 12 + 1, 1) - timedelta(1) for n in range(48)],
    }[spacing]
    price = generator.choice([2.5, 3, 3.5, 4], len(dates))
    history = {
        "date": dates,
        "weekday": [f"{day:%a}" for day in dates],
        "week_no": [day.isocalendar().week for day in dates],
        "store": ["Main Street"] * len(dates),
        "price": price.tolist(),
        "units": generator.poisson(mean * (price / 3) ** -2).tolist(),
    }
    assert signs(history, features=["weekday", "week_no"]) == {}
    if mean >= 20:
        assert signs(history, "fit-curve") == {}


TWO = {"date": DAYS[:70] * 2, "price": [3, 4] * 35 + [2, 2.5] * 35, "units": sales(40, 70) + sales(90, 70)}


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (TWO | {"SKU": ["A"] * 70 + ["B"] * 70}, "group_by=SKU"),
        (TWO | {"tuote": [101] * 70 + [205] * 70}, "group_by=tuote"),
        (
            TWO
            | {
                "a": ["x", "y"] * 70,
                "b": ["p"] * 70 + ["q"] * 70,
                "date": [day for day in DAYS[:35] for _ in "12"] * 2,
            },
            "group_by=a&group_by=b",
        ),
        (
            {"price": TWO["price"], "units": sales(9, 70) + sales(90, 70), "laji": ["A"] * 70 + ["B"] * 70},
            "group_by=laji",
        ),
    ],
)
@pytest.mark.parametrize("problem", ["data-driven", "fit-curve"])
def test_several_products(history, words, problem):
    found = signs(history, problem)
    assert (list(found), words in found["several_products"]) == (["several_products"], True)


def test_products_that_the_problem_tells_apart_are_no_sign():
    history = TWO | {"sku": ["A"] * 70 + ["B"] * 70, "product_name": ["Tea"] * 70 + ["Jam"] * 70}
    assert signs(history | {"units": sales(60)}, features=["sku"]) == {}
    history["units"] = [round(2000 / price**2) + noise for price, noise in zip(TWO["price"], sales(9), strict=True)]
    assert signs(history, "fit-attraction", columns={"period": "date", "channel": "sku"}, market_size=5000) == {}


def test_a_refusal_gives_the_likely_cause():
    history = {"sku": ["A"] * 4 + ["B"] * 4, "price": [2, 3] * 2 + [9, 10] * 2, "units": [9, 7, 8, 6, 90, 80, 92, 79]}
    assert "group_by=sku" in refusal("fit-curve", {"history": history})[2]


@pytest.mark.parametrize(
    "more",
    [{"date": [f"{day} {hour}:15" for day in DAYS[:35] for hour in range(9, 13)]}, {"InvoiceNo": list(range(140))}],
)
def test_order_lines(more):
    assert "replenishment" in signs({"units": sales(2), **more})["order_lines"]


@pytest.mark.parametrize("step", [1, 7])
def test_missing_dates(step):
    dates = [f"{DAYS[0] + timedelta(step * n):%d.%m.%Y}" for n in range(100) if n % 5 != 2]
    assert "20 of the 100 dates" in signs({"Päivä": dates, "units": sales(5, 80)})["dates_missing"]


def test_dates_missing_for_one_item_only():
    history = {"date": DAYS + DAYS[::2], "item": ["A"] * 140 + ["B"] * 70, "units": sales(size=210)}
    assert list(signs(history, features=["item"])) == ["dates_missing"]


CAPS = [58 + day.weekday() * 30 for day in DAYS]
BAKED = sales(62, seed=2)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ({"units": np.minimum(sales(), 64).tolist()}, "highest value, 64"),
        ({"date": DAYS, "units": np.minimum(sales(np.array(CAPS)), CAPS).tolist()}, "for the weekday"),
        ({"units": np.minimum(sales(), BAKED).tolist(), "Baked": BAKED}, "equals 'Baked'"),
        ({"units": sales(), "in_stock": [n % 6 > 0 for n in range(140)]}, "24 of 140"),
        ({"units": sales(), "Sold out": ["yes" if n % 7 == 0 else "no" for n in range(140)]}, "20 of 140"),
        ({"units": sales(), "closing stock": [n % 10 for n in range(140)]}, "14 of 140"),
    ],
)
def test_sales_capped_by_stock(history, words):
    assert words in signs(history)["sales_capped"]


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("day", DAYS, "date_as_category"),
        ("day", [int(f"{day:%Y%m%d}") for day in DAYS], "id_as_number"),
        ("store", [3, 17, 4, 9] * 35, "id_as_number"),
        ("RegionID", [3, 17, 4, 9] * 35, "id_as_number"),
        ("tuote", [40211, 40377, 51002, 51003] * 35, "id_as_number"),
    ],
)
def test_a_feature_used_as_what_it_is_not(name, values, code):
    assert list(signs({name: values, "units": sales()}, features=[name])) == [code]
    assert "id_as_number" not in signs({name: values, "units": sales()}, features=[name], categorical=[name])


@pytest.mark.parametrize("values", [["big", "small", "tiny"], [1, 0, 0]])
def test_a_level_that_holds_only_on_average(values):
    history = {"kind": values * 150, "units": sales(np.tile([900, 20, 20], 150), 450)}
    message = signs(history, features=["kind"])["service_uneven"]
    assert f"for {values[0]!r}. One margin" in message
    assert "group_by=kind" in message


@pytest.mark.parametrize("history", [[True, False], ["TRUE", "FALSE"], ["Yes", "No"], [1, 0]])
def test_predict_may_write_true_and_false_its_own_way(history):
    request = {
        "history": {"holiday": history * 20, "units": [75, 45] * 20},
        "features": ["holiday"],
        "targets": [{"column": "units", "service_level": 0.9}],
        "predict": {"holiday": ["TRUE", True, "false", 0]},
    }
    assert solve("data-driven", request).rules[0].order_quantities == pytest.approx([75, 75, 45, 45])


@pytest.mark.parametrize(
    ("history", "field", "words"),
    [
        ({"price": [1, 2], "units": [1]}, "history.units", "make them as long"),
        ({"price": [1, 2], "units": 3}, "history.units", "a column is a list"),
        ({"price": [1, 2, 3], "units": [1, "2", -1]}, "history.units.1", "not a number"),
        ({"price": [1, 10**400], "units": [1, 2]}, "history.price.1", "finite"),
        ("sales.csv", "history", "list of records"),
        ({}, "history", "at least 2"),
    ],
)
def test_columns_that_make_no_table(history, field, words):
    _, named, message = refusal("fit-curve", {"history": history})
    assert (named, words in message) == (field, True)
