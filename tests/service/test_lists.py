"""Order lists and price lists as CSV and as workbooks, each against the JSON of the same request."""

import csv
import io
import json
from datetime import datetime

import openpyxl
import pytest
from pytest import approx

from tests.support.jobs import ended, submit
from tests.support.sales import day, export, rows_of

ORDERS = {"service": {"level": 0.9}, "carry_over": False, "horizon": 2}


def upload(http, problem, options, file=None, params=(), **files):
    form = {"files": {"file": file or export(), **files}, "data": {"options": json.dumps(options)}}
    reply = http.post(f"/v1/upload/{problem}", params=dict(params), **form)
    assert reply.is_success, reply.text
    return reply


def lines_of(reply):
    return list(csv.DictReader(io.StringIO(reply.text)))


def book_of(reply):
    return openpyxl.load_workbook(io.BytesIO(reply.content))


def summary_of(book):
    return {row[0]: row[1] for row in reversed(list(book["Summary"].values))}


def test_csv_has_a_line_for_each_order_with_the_item_first(http):
    orders = upload(http, "replenishment", ORDERS).json()["orders"]
    lines = lines_of(upload(http, "replenishment", ORDERS, params={"format": "csv"}))
    assert (list(lines[0])[:4], len(lines[0]) < 16, len(lines)) == (["store", "sku", "date", "order_quantity"], True, 8)
    for line, order in zip(lines, orders, strict=True):
        sku = order["item"]["sku"].replace("=", "'=")
        assert (line["store"], line["sku"], line["date"]) == (order["item"]["store"], sku, order["date"])
        assert float(line["order_quantity"]) == order["order_quantity"]
        # With nothing on hand, the order for 90% in stock is that quantile.
        assert float(line["demand_p10"]) < float(line["demand_p50"]) < float(line["demand_p90"])
        assert float(line["demand_p90"]) == approx(order["order_quantity"], abs=1)
        assert float(line["fill_rate"]) == round(order["fill_rate"], 4)


def test_the_workbook_keeps_text_as_text_and_sums_the_list_up(http):
    options = ORDERS | {"start": "2025-07-07"}
    result = upload(http, "replenishment", options).json()
    book = book_of(upload(http, "replenishment", options, params={"format": "xlsx"}))
    sheet = book.active
    assert (book.sheetnames, sheet.freeze_panes, sheet.auto_filter.ref) == (["Orders", "Summary"], "C2", "A1:N9")
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:5:2]] == [("007", "s"), ("=1+1", "s")]
    assert [cell.value for cell in sheet[2][2:4]] == [datetime(2025, 7, 7), result["orders"][0]["order_quantity"]]
    summary = summary_of(book)
    assert summary["Units to order"] == sum(order["order_quantity"] for order in result["orders"])
    assert summary["rows_after_start"] == result["warnings"][0]["message"]
    assert summary["Sales lost"] == approx(result["backtest"]["model"]["lost_sales"])


def test_groups_make_one_list_and_one_that_fails_is_not_lost(http):
    file, query = (
        export() + "2025-01-06,tiny,007,3,2\n2025-01-13,tiny,007,-3,2\n2025-01-20,tiny,007,-3,2\n",
        {"group_by": "store"},
    )
    rows = upload(http, "replenishment", ORDERS, file, query).json()["rows"]
    orders = [order for row in rows[:2] for order in row["result"]["orders"]]
    location = upload(http, "replenishment", ORDERS, file, query | {"job": True}).headers["location"]
    ended(http, location)
    *lines, failed = lines_of(http.get(f"{location}/result?format=csv"))
    assert [(line["store"], float(line["order_quantity"])) for line in lines] == [
        (order["item"]["store"], order["order_quantity"]) for order in orders
    ]
    assert (failed["store"], failed["order_quantity"], failed["error.detail"]) == (
        "tiny",
        "",
        rows[2]["error"]["detail"],
    )
    book = book_of(http.get(f"{location}/result?format=xlsx"))
    summary = summary_of(book)
    assert summary["Units to order"] == sum(order["order_quantity"] for order in orders)
    assert summary["invalid_request"].startswith("store tiny: ")
    assert [cell.value for cell in book["Groups"]["A"]] == ["Group", "store north", "store south"]


def test_groups_share_the_calendar_and_get_only_their_own_items(http):
    sold = {("dairy", "01"): range(40), ("dairy", "02"): range(40), ("toys", "03"): range(20)}
    lines = [
        f"{day(7 * week)},{aisle},{sku},{20 + week % 3},{week % 2}"
        for (aisle, sku), weeks in sold.items()
        for week in weeks
    ]
    file, options = "\n".join(["date,aisle,sku,units,promo", *lines]), {"features": ["promo"]}
    files = {
        "items": "sku,on_hand\n1,500\n2,0\n3,0\n9,0\n",
        "future": f"date,sku,promo\n{day(280)},01,1\n{day(700)},03,1\n",
    }
    page = upload(http, "replenishment", options, file, {"group_by": "aisle"}, **files).json()
    orders = [order for row in page["rows"] for order in row["result"]["orders"]]
    assert [(o["item"]["sku"], o["date"], o["order_quantity"] > 15, o["flags"]) for o in orders] == [
        ("01", day(280), False, ["overstocked"]),
        ("02", day(280), True, []),
        ("03", day(280), False, ["dormant"]),
    ]
    assert "row 5 of items" in page["warnings"][-1]["message"]
    stray = http.post("/v1/upload/replenishment?group_by=aisle", files={"file": f"{file}\n2035-01-07,toys,03,1,0"})
    assert "row 102, column 'date': 2035-01-07" in stray.json()["detail"]


def test_a_store_that_reports_by_week_is_not_taken_for_one_that_opens_on_mondays(http):
    lines = [f"{day(t)},{store},20" for store, step in (("daily", 1), ("weekly", 7)) for t in range(0, 70, step)]
    rows = upload(http, "replenishment", {}, "\n".join(["date,store,units", *lines]), {"group_by": "store"}).json()[
        "rows"
    ]
    assert [row["result"]["history"]["period"] for row in rows] == ["day", "week"]


def test_an_empty_stock_file_is_refused_and_one_that_was_not_chosen_is_not(http):
    failed, unchosen = (
        http.post("/v1/upload/replenishment", files={"file": export(), "items": (name, b"")}) for name in ("a.csv", "")
    )
    assert (failed.json()["errors"][0]["field"], unchosen.status_code) == ("items", 200)


def test_a_group_that_is_no_item_column_gets_a_column(http):
    options, query = ORDERS | {"columns": {"item": "sku"}}, {"group_by": "store", "format": "csv"}
    lines = lines_of(upload(http, "replenishment", options, params=query))
    assert (list(lines[0])[:3], [line["store"] for line in lines]) == (
        ["sku", "store", "date"],
        ["north"] * 4 + ["south"] * 4,
    )


def test_the_rows_of_a_batch_or_sweep_are_told_apart_and_not_added_up(http):
    base = {"history": rows_of([20, 26, 23] * 5, step=7, id="a"), "columns": {"item": "id"}}
    items = [{"id": "lean", "service": {"level": 0.6}}, {"id": "safe", "service": {"level": 0.99}}]
    batch = {"problem": "replenishment", "base": base, "items": items}
    lean, safe = lines_of(http.post("/v1/batch?format=csv", json=batch))
    assert (lean["id"], lean["values.id"], float(lean["order_quantity"]) < float(safe["order_quantity"])) == (
        "a",
        "lean",
        True,
    )
    axis = {"path": "on_hand", "values": [0, 10]}
    location = submit(http, {"kind": "sweep", "problem": "replenishment", "base": base, "axes": [axis]})
    ended(http, location)
    book = book_of(http.get(f"{location}/result?format=xlsx"))
    heading, first, second = book.active.values
    assert (heading[:3], second[2], first[4] - second[4]) == (("id", "index", "on_hand"), 10, 10)
    assert "Units to order" not in summary_of(book)
    assert http.get(f"{location}/result?format=svg&y=orders.0.order_quantity").is_success


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_a_saved_price_list_is_a_future(http, file_format):
    options = {"unit_cost": 1.5, "max_change": 0.2}
    prices = upload(http, "repricing", options).json()["prices"]
    saved = upload(http, "repricing", options, params={"format": file_format}).content
    unchanged, from_rows, from_file = (
        upload(http, "replenishment", ORDERS | more, **files).json()["orders"]
        for more, files in (({}, {}), ({"future": prices}, {}), ({}, {"future": saved}))
    )
    assert from_file == from_rows != unchanged
