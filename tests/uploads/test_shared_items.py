"""A catalogue as the items of an `allocation`, and its answer as a table."""

import csv
import io
import json

import openpyxl
import pytest

from tests.support.jobs import ended

FILE = """Autumn buy

id,demand.mean,demand.std,Price,unit_cost,Cold Room,risk.tail,Buyer
007,120,45,90,48,2,,Ann
=1+1,200,40,55,36,,,Bob
""" + "".join(f"scarf {n},{30 + n},15,18,6,0.5,{'0.2' * (n == 11)},Ann\n" for n in range(12))
OPTIONS = {"demand": {"type": "gamma"}, "pack_size": 5, "limits": {"budget": 9000, "Cold Room": 300}}


def upload(http, file=FILE, options=OPTIONS, **params):
    form = {"files": {"file": file.encode()}, "data": {"options": json.dumps(options)}}
    return http.post("/v1/upload/allocation", params=params, **form)


def test_an_upload_and_its_job_equal_the_request_written_out(http):
    items = [
        {"name": name, "demand": {"type": "gamma", "mean": float(mean), "std": float(std)}, "pack_size": 5}
        | {"price": float(price), "unit_cost": float(cost), "uses": {"Cold Room": float(room or 0)}}
        | ({"risk": {"tail": float(tail)}} if tail else {})
        for name, mean, std, price, cost, room, tail, _ in csv.reader(FILE.splitlines()[3:])
    ]
    written = http.post("/v1/solve/allocation", json={"items": items, "limits": OPTIONS["limits"]}).json()
    result, job = upload(http).json(), upload(http, job=True).json()
    assert ended(http, f"/v1/jobs/{job['id']}")["status"] == "succeeded"
    assert http.get(f"/v1/jobs/{job['id']}/result").json() == result
    assert [notice["code"] for notice in result["warnings"]] == ["columns_ignored"]
    assert result | {"warnings": []} == written


def test_csv_and_the_workbook_have_a_line_for_each_item(http):
    result = upload(http).json()
    lines = list(csv.DictReader(io.StringIO(upload(http, format="csv").text)))
    assert [line["name"] for line in lines[:3]] == ["007", "'=1+1", "scarf 0"]
    assert [float(line["order_quantity"]) for line in lines] == [item["order_quantity"] for item in result["items"]]
    assert (lines[0]["risk.tail_mean"], float(lines[-1]["risk.tail_mean"])) == (
        "",
        round(result["items"][-1]["risk"]["tail_mean"], 4),
    )
    book = openpyxl.load_workbook(io.BytesIO(upload(http, format="xlsx").content))
    assert [row[:2] for row in book["Items"].values][1:] == [(i["name"], i["order_quantity"]) for i in result["items"]]
    assert ("budget", result["limits"]["budget"]["used"], 9000, None) in book["Summary"].values


@pytest.mark.parametrize(
    ("file", "options", "field", "words"),
    [
        (FILE.replace("55,36", "55,-1"), OPTIONS, "file", "row 5, column 'unit_cost'"),
        (FILE.replace("Cold Room", "uses.attic"), OPTIONS, "file", "row 4, column 'uses.attic': there is no limit"),
        (FILE, OPTIONS | {"service.level": 1}, "file", "row 4, column 'service.level'"),
        (FILE, OPTIONS | {"min_quantity": 100}, "options.limits.budget", "raise budget to 15600 and Cold Room to 800"),
        (FILE, OPTIONS | {"limts": {}}, "options.limts", "did you mean limits"),
        (FILE.partition("007")[0], OPTIONS, "file", "row"),
    ],
)
def test_a_fault_is_named_by_its_row_or_its_option(http, file, options, field, words):
    (error,) = upload(http, file, options).json()["errors"]
    assert (error["field"], words in error["message"]) == (field, True), error
