import io
import json

import polars as pl
import pytest

from fractile import Client
from tests.support.sales import day, export

ODD = "When,Thing,Moved,Then,Left\n" + "".join(
    f"{day(n)},{item},{n % 5},{day(n + 9)},{n % 7}\n" for n in range(30) for item in "ab"
)


def inspect(http, file, options=None, items=None, **query):
    files = {"file": ("sales", file)} | ({"items": ("items", items)} if items else {})
    return http.post("/v1/inspect", files=files, data={"options": json.dumps(options or {})}, params=query)


def uses(columns):
    return {column["name"]: column["used_as"] for column in columns}


def as_parquet(text):
    file = io.BytesIO()
    pl.read_csv(text.encode(), schema_overrides={"sku": pl.String}, try_parse_dates=True).write_parquet(file)
    return file.getvalue()


@pytest.mark.parametrize("pack", [str.encode, as_parquet, lambda text: text.replace(",", ";").encode("utf-16")])
def test_it_says_what_an_upload_reads(server, pack):
    with Client(server.url) as client:
        found, result = client.inspect(pack(export())), client.upload("replenishment", pack(export()))
    shared = found.keys() & result["history"].keys() - {"columns"}
    assert {name: found[name] for name in shared} == {name: result["history"][name] for name in shared}
    assert (found["rows"], found["items"], found["period"], found["error"]) == (120, 4, "week", None)
    assert found["roles"] == result["history"]["columns"]
    assert [(column["kind"], column["examples"][0]) for column in found["columns"][:3]] == [
        ("dates", day(0)),
        ("text", "north"),
        ("text", "007"),
    ]


def test_roles_that_cannot_be_found_are_all_named_and_can_be_sent(http):
    found = inspect(http, ODD).json()
    assert uses(found["columns"]) == {"When": None, "Thing": "item", "Moved": None, "Then": None, "Left": None}
    assert [fault["field"] for fault in found["error"]["errors"]] == ["options.columns.date", "options.columns.units"]
    found = inspect(http, ODD, {"columns": {"date": "when", "item": "Thing", "units": "Moved"}}).json()
    assert uses(found["columns"]) == {"When": "date", "Thing": "item", "Moved": "units", "Then": None, "Left": None}
    assert (found["items"], found["last_date"], found["error"]) == (2, day(29), None)


def test_bad_rows_are_refused_as_an_upload_refuses_them(http):
    file = export() + f"{day(0)},east,007,many,2\n" + export().split("\n", 1)[1]
    assert inspect(http, file).json()["error"] == http.post("/v1/upload/replenishment", files={"file": file}).json()
    assert "rows_skipped" in [notice["code"] for notice in inspect(http, file, bad_rows="skip").json()["warnings"]]


def test_headings_in_an_unknown_code_page_are_not_taken_for_missing_roles(http):
    file = ODD.replace("When,Thing,Moved", "Когда,Вещь,Ушло").encode("cp1251")
    assert "code page" in inspect(http, file).json()["error"]["detail"]
    assert inspect(http, file, encoding="cp1251").json()["roles"]["item"] == ["Вещь"]


def test_dates_across_are_two_columns(http):
    file = "SKU," + ",".join(day(7 * week) for week in range(12)) + "\nA" + ",3" * 12
    found = inspect(http, file).json()
    assert (uses(found["columns"]), found["date_columns"]) == ({"SKU": "item", "date": "date", "units": "units"}, 12)


def test_an_items_file_is_read_for_the_problem(http):
    items = "SKU,Cost,Aisle,Note,on hand\n007,1,a,x,3\n"
    found = inspect(http, export(), {"categories": ["aisle"]}, items, problem="repricing").json()
    expected = {"SKU": "item", "Cost": "unit_cost", "Aisle": "categories", "Note": None, "on hand": None}
    assert uses(found["item_columns"]) == expected
    assert uses(inspect(http, export(), items=items).json()["item_columns"])["on hand"] == "on_hand"
    (fault,) = inspect(http, export(), items="SKU,pack_size\n007,-4\n").json()["error"]["errors"]
    assert (fault["field"], fault["message"][:5]) == ("items", "row 2")


@pytest.mark.parametrize(
    ("file", "options", "field"), [(b"", {}, "file"), (b"<html>", {}, "file"), (ODD, {"perod": 1}, "options.perod")]
)
def test_no_table_or_unsound_options_are_an_error(http, file, options, field):
    reply = inspect(http, file, options)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, field)


def test_the_server_does_not_load_polars_for_it(server):
    assert inspect(server.http, export()).is_success
    assert [file.path for file in server.mapped_files() if "polars" in file.path] == []
