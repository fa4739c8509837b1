"""Uploads over HTTP, with `group_by` and as jobs."""

import csv
import io
import json

import openpyxl
import pytest

from fractile import Client
from schemas.grids import SWEEP_EXAMPLES
from solvers.registry import PROBLEMS
from tests.support.files import CATALOGUE, csv_of, upload
from tests.support.jobs import all_rows, ended


def test_a_catalogue_goes_in_and_comes_back_as_a_spreadsheet_or_a_job(http):
    rows = upload(http, "newsvendor", CATALOGUE).json()["rows"]
    second = {"demand": {"type": "gamma", "mean": 35, "std": 9}, "price": 12, "unit_cost": 7}
    assert (rows[1]["id"], rows[1]["result"]) == ("0120", http.post("/v1/solve/newsvendor", json=second).json())
    table = list(csv.DictReader(io.StringIO(upload(http, "newsvendor", CATALOGUE, format="csv").text)))
    sheet = openpyxl.load_workbook(io.BytesIO(upload(http, "newsvendor", CATALOGUE, format="xlsx").content)).active
    assert [row["id"] for row in table] == [cell.value for cell in sheet["B"][1:]] == ["007", "0120"]
    location = upload(http, "newsvendor", CATALOGUE, job=True).headers["location"]
    assert (ended(http, location)["kind"], all_rows(http, location)) == ("batch", rows)


@pytest.mark.parametrize("name", [name for name, problem in PROBLEMS.items() if problem.reads_history])
def test_an_uploaded_history_gives_the_json_answer(http, name):
    options, text = dict(PROBLEMS[name].example), io.StringIO()
    sent = options.pop("history")
    columns = sent if isinstance(sent, dict) else {name: [record[name] for record in sent] for name in sent[0]}
    csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
    direct = http.post(f"/v1/solve/{name}", json=PROBLEMS[name].example).json()
    assert upload(http, name, text.getvalue(), json.dumps(options)).json() == direct
    assert http.post(f"/v1/solve/{name}", json=options | {"history": columns}).json() == direct
    location = upload(http, name, text.getvalue(), json.dumps(options), job=True).headers["location"]
    assert (ended(http, location)["status"], http.get(f"{location}/result").json()) == ("succeeded", direct)


@pytest.mark.parametrize(
    ("problem", "data", "options", "status", "words"),
    [
        ("fit-curve", "Title\nprice,units\n1,5\n\n2,-4\n", "", 422, "file: row 5, column 'units': '-4' is negative"),
        ("fit-curve", "price,units\n1,5\n1,4\n", "", 422, "never varies"),
        ("fit-curve", "price,units\n1,5\n2,4\n", '{"curv": 1}', 422, "options.curv"),
        ("newsvendor", CATALOGUE, "{", 400, "options"),
        ("newsvender", CATALOGUE, "", 404, "did you mean newsvendor?"),
    ],
)
def test_errors_over_http(http, problem, data, options, status, words):
    reply = upload(http, problem, data, options)
    assert (reply.status_code, words in reply.json()["detail"]) == (status, True)


RULE = {"targets": [{"column": "units", "service_level": 0.8}], "features": ["day"]}
STORES = {("10", "b"): 50, ("2", "a"): 9, ("2", "b"): 200}
SALES = [[store, sku, "MS"[n % 2], size + n * 7 % 11] for n in range(24) for (store, sku), size in STORES.items()]
GROUPED = csv_of([["Store", "sku", "day", "units"], *SALES, ["Total", None, None, sum(row[3] for row in SALES)]])


def test_each_group_gets_the_answer_of_its_own_rows_directly_and_as_a_job(http):
    options = RULE | {"predict": [{"store": 2, "day": "M"}, {"store": 10, "day": "S"}, {"store": 2, "day": "s"}]}
    page = upload(http, "data-driven", GROUPED, options, group_by=["store", "SKU"]).json()
    assert [(row["id"], row["values"]) for row in page["rows"]] == [
        (f"{store} / {sku}", {"Store": store, "sku": sku}) for store, sku in (("2", "a"), ("2", "b"), ("10", "b"))
    ]
    for row in page["rows"]:
        own = [{"day": day, "units": units} for *key, day, units in SALES if key == list(row["values"].values())]
        days = [{"day": day} for day in ("MS" if row["values"]["Store"] == "2" else "S")]
        assert row["result"] == http.post("/v1/solve/data-driven", json=RULE | {"history": own, "predict": days}).json()
    assert page["warnings"][0]["code"] == "totals_left_out"
    location = upload(http, "data-driven", GROUPED, options, group_by=["store", "SKU"], job=True).headers["location"]
    assert (ended(http, location)["progress"]["total"], http.get(f"{location}/result").json()) == (3, page)
    lines = list(csv.DictReader(io.StringIO(http.get(f"{location}/result?format=csv").text)))
    assert [(line["Store"], "totals_left_out" in line["warnings"]) for line in lines] == [
        ("2", True),
        ("2", False),
        ("10", False),
    ]


def test_a_group_that_fails_names_its_row_of_the_file_and_spares_the_others(http):
    rows = [[shop, week, "web", price, 900 // price**2] for shop in "AB" for week, price in enumerate((2, 3, 4, 5))]
    data = csv_of([["shop", "period", "channel", "price", "units"], *rows, rows[-1], ["C", 1, "web", 2, 5]])
    found = upload(http, "fit-attraction", data, {"market_size": 1000}, group_by="shop").json()["rows"]
    assert "result" in found[0]
    assert "file: row 10, column 'channel': period '3' has a second record" in found[1]["error"]["detail"]
    assert "at least 2 rows" in found[2]["error"]["detail"]


@pytest.mark.parametrize(
    ("problem", "data", "params", "words"),
    [
        ("data-driven", GROUPED, {"group_by": "stroe"}, "did you mean Store?"),
        ("newsvendor", CATALOGUE, {"group_by": "id"}, "leave group_by out"),
        ("data-driven", GROUPED, {"bad_rows": "drop"}, "bad_rows"),
        ("data-driven", GROUPED, {"date_order": "ymd"}, "date_order"),
    ],
)
def test_a_query_that_does_not_fit_is_refused(http, problem, data, params, words):
    reply = upload(http, problem, data, RULE if problem == "data-driven" else {}, **params)
    assert (reply.status_code, words in reply.json()["detail"]) == (422, True)


def test_a_form_that_is_wrong_is_refused_and_leaves_no_file_behind(server):
    def detail(**parts):
        return server.http.post("/v1/upload/fit-curve", **parts).json()["detail"]

    assert "did you mean file?" in detail(files={"files": b"x"})
    assert "file is missing" in detail(files={"options": b"{}"})
    assert "send it once" in detail(files=[("file", b"x"), ("file", b"y")])
    assert "takes no items file" in detail(files={"file": b"x", "items": b"y"})
    assert "multipart" in detail(content=b"price,units")
    head = b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\nprice,units\n1,5\n2,4\n3,'
    assert "middle of a part" in detail(content=head, headers={"Content-Type": "multipart/form-data; boundary=x"})
    assert list(server.temporary.iterdir()) == []


def test_the_client_sends_a_path_with_groups_and_skips_bad_rows(server, tmp_path):
    (tmp_path / "sales.csv").write_text(GROUPED.replace("10,b,M,50", "10,b,M,?", 1).rpartition("Total")[0])
    with Client(server.url) as client:
        page = client.upload("data-driven", tmp_path / "sales.csv", RULE, group_by="sku", bad_rows="skip")
    assert ([row["id"] for row in page["rows"]], "row 2" in page["warnings"][0]["message"]) == (["a", "b"], True)


def test_an_idempotency_key_covers_the_query(http):
    def send(**params):
        form = {"files": {"file": GROUPED}, "data": {"options": json.dumps(RULE)}, "headers": {"Idempotency-Key": "g"}}
        return http.post("/v1/upload/data-driven", params={"job": True, **params}, **form)

    assert send(group_by="sku").json()["id"] == send(group_by="sku").json()["id"]
    assert [send(**params).status_code for params in ({}, {"group_by": "sku", "bad_rows": "skip"})] == [409, 409]


def test_the_server_itself_loads_nothing_that_only_solver_processes_need(server):
    server.http.post("/v1/sweep?format=png", json=next(iter(SWEEP_EXAMPLES.values()))).raise_for_status()
    example = PROBLEMS["fit-curve"].example
    server.http.post("/v1/solve/fit-curve", json=example).raise_for_status()
    server.http.post("/v1/jobs", json={"kind": "solve", "problem": "fit-curve", "input": example}).raise_for_status()
    ended(server.http, upload(server.http, "data-driven", GROUPED, RULE, job=True, group_by="sku").headers["location"])
    mapped = " ".join(file.path for file in server.mapped_files())
    heavy = "polars", "sklearn", "pandas", "matplotlib", "calamine", "scipy/optimize", "scipy/sparse", "scipy/ndimage"
    assert [name for name in (*heavy, "scipy/stats", "scipy/special") if name in mapped] == ["scipy/special"]
