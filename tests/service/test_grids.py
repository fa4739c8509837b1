import csv
import io
import json

import pytest

from schemas.problems import multichannel
from tests.support.jobs import ITEM

MARKET = next(iter(multichannel.EXAMPLES.values()))
PRICES = {"path": "price", "values": [5, 6]}


def sweep(http, *axes, problem="newsvendor", base=ITEM, params=None, **more):
    return http.post(
        "/v1/sweep", content=json.dumps({"problem": problem, "base": base, "axes": axes, **more}), params=params
    )


def test_items_merge_over_the_base_and_one_bad_row_spares_the_rest(http):
    items = [
        {"id": "007", "demand": {"mean": 50}},
        {"id": 8, "demand.mean": 50},
        {"demand": {"type": "poisson"}},
        {"price": float("nan")},
        "text",
        {"id": 1.5},
        {"demand": 3, "demand.mean": 4},
    ]
    page = http.post("/v1/batch", content=json.dumps({"problem": "newsvendor", "base": ITEM, "items": items})).json()
    rows = page["rows"]
    assert (page["total"], page["next_offset"], [row["index"] for row in rows]) == (7, None, list(range(7)))
    assert [rows[0]["id"], rows[1]["id"]] == ["007", 8]
    for row, demand in zip(
        rows, [ITEM["demand"] | {"mean": 50}] * 2 + [{"type": "poisson", "mean": 100}], strict=False
    ):
        assert row["result"] == http.post("/v1/solve/newsvendor", json=ITEM | {"demand": demand}).json()
    assert [row["error"]["errors"][0]["field"] for row in rows[3:]] == ["price", "", "id", "demand.mean"]


def test_a_large_batch_keeps_its_order(http):
    items = [{"id": n, "order_quantity": n} for n in range(20_000)]
    rows = http.post("/v1/batch", json={"problem": "newsvendor", "base": ITEM, "items": items}).json()["rows"]
    assert [(row["index"], row["id"], row["result"]["order_quantity"]) for row in rows] == [
        (n, n, n) for n in range(20_000)
    ]
    refused = http.post("/v1/batch", json={"problem": "newsvendor", "base": ITEM, "items": [*items, {}]}).json()
    assert (refused["code"], "job" in refused["detail"]) == ("too_large", True)


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ((0.1, 0.9, 0.1), [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]),
        ((3, 1, -1), [3, 2, 1]),
        ((1, 2, 0.4), [1.0, 1.4, 1.8]),
        ((2, 2, 5), [2]),
    ],
)
def test_ranges_give_clean_values(http, span, values):
    rows = sweep(http, {"path": "price", **dict(zip(("start", "stop", "step"), span, strict=True))}).json()["rows"]
    assert repr([row["values"]["price"] for row in rows]) == repr(values)


def test_the_last_axis_moves_fastest_and_the_best_can_be_any_field(http):
    page = sweep(
        http, PRICES, {"path": "demand.type", "values": ["gamma", "poisson"]}, maximize="-expected_cost"
    ).json()
    assert [tuple(row["values"].values()) for row in page["rows"]] == [
        (5, "gamma"),
        (5, "poisson"),
        (6, "gamma"),
        (6, "poisson"),
    ]
    assert page["best"] == page["rows"][1]


def test_points_that_fail_do_not_stop_a_sweep(http):
    page = sweep(http, {"path": "salvage_value", "values": [2, 0.5, 0]}).json()
    assert (page["rows"][0]["error"]["code"], page["best"]["index"]) == ("invalid_request", 1)


@pytest.mark.parametrize(
    ("axes", "more", "field", "words"),
    [
        ([{"path": "demand.meen", "values": [1]}], {}, "axes.0.path", "did you mean mean?"),
        ([{"path": "demand.low", "values": [1]}], {}, "axes.0.path", "no field"),
        ([{"path": "price.x", "values": [1]}], {}, "axes.0.path", "end it at price"),
        (
            [{"path": "channels.2.price", "values": [1]}],
            {"problem": "multichannel", "base": MARKET},
            "axes.0.path",
            "list of 2",
        ),
        ([{"path": "price", "values": []}], {}, "axes.0.values", "at least 1"),
        ([{"path": "price", "values": [float("nan")]}], {}, "axes.0.values", "finite"),
        ([{"path": "price", "start": 1, "stop": 2, "step": 0}], {}, "axes.0.step", "never reaches"),
        ([{"path": "price", "start": 2, "stop": 1, "step": 1}], {}, "axes.0.step", "empty"),
        ([{"path": "price", "start": 0, "stop": 1e300, "step": 1e-300}], {}, "axes", "even a job"),
        ([{"path": "price", "start": 0, "stop": 20_000, "step": 1}], {}, "axes", "as a job"),
        ([PRICES, PRICES], {}, "axes.1.path", "already set"),
        ([], {}, "axes", "at least 1"),
        ([PRICES], {"maximize": "profit"}, "maximize", "no field"),
        ([PRICES], {"maximize": "solver.status"}, "maximize", "not a number"),
        ([PRICES], {"base": ITEM | {"unit_cots": 1}}, "base.unit_cots", "did you mean unit_cost?"),
        ([PRICES], {"base": {"unit_cost": 1}}, "base.demand", "missing"),
    ],
)
def test_bad_sweeps_are_refused_before_any_work(http, axes, more, field, words):
    reply = sweep(http, *axes, **more)
    fault = reply.json()["errors"][0]
    assert (reply.status_code, fault["field"]) == (422, field)
    assert words in fault["message"]


def test_csv_has_every_column_of_every_row(http):
    items = [{"id": "bad", "channels": []}, {"id": "one", "channels": MARKET["channels"][:1]}, {"id": "two"}]
    batch = {"problem": "multichannel", "base": MARKET, "items": items}
    bad, one, two = csv.DictReader(io.StringIO(http.post("/v1/batch?format=csv", json=batch).text))
    assert (bad["error.code"], one["channels.1.price"], two["channels.1.name"]) == ("invalid_request", "", "store")
    assert float(two["expected_profit"]) == http.post("/v1/solve/multichannel", json=MARKET).json()["expected_profit"]


def test_csv_tells_an_axis_from_a_result_field_of_the_same_name(http):
    text = sweep(http, {"path": "order_quantity", "values": [7]}, PRICES, params={"format": "csv"}).text
    assert text.startswith("index,values.order_quantity,price,order_quantity,")
