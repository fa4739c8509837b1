"""Documents and edits of real lists, by every route, the client and the command line."""

import csv
import io
import json
import shlex
from urllib.parse import unquote

import numpy as np
import openpyxl
import pytest
from pytest import approx
from typer.testing import CliRunner

from fractile import Client
from service.cli import app
from service.cli.failures import explain
from tests.support.sales import export, rows_of

RATES = {"007": 8, "008": 40, "009": 300}
DRAWS = np.random.default_rng(0)
HISTORY = [
    row
    for store in ("North", "South")
    for sku, rate in RATES.items()
    for row in rows_of(DRAWS.poisson(rate, 30).tolist(), step=7, store=store, sku=sku)
]
SELLERS = dict(zip(RATES, ("Müller & Söhne", "Müller & Söhne", "Brill"), strict=True))
ITEMS = [
    {"store": store, "sku": sku, "supplier": SELLERS[sku], "unit_cost": 2.5, "on_hand": 2 * rate}
    for store in ("North", "South")
    for sku, rate in RATES.items()
]
REQUEST = {"history": HISTORY, "items": ITEMS, "ship_to": ["store"], "lead_time": 2, "outlook": 12, "charts": True}


@pytest.fixture(scope="module")
def client(server):
    with Client(server.url) as connected:
        yield connected


def solved(client, problem, request):
    return client.wait(client.submit({"kind": "solve", "problem": problem, "input": request}))


def lines_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_solve_a_job_and_an_upload_give_the_same_purchase_orders(http, client):
    job, query = solved(client, "replenishment", REQUEST), {"format": "csv", "document": "purchase_orders"}
    direct = http.post("/v1/solve/replenishment", params=query, json=REQUEST)
    assert direct.text == http.get(f"/v1/jobs/{job['id']}/result", params=query).text
    lines, orders = lines_of(direct.text), client.result(job)["purchase_orders"]
    assert len(orders) == 4
    for place, order in enumerate(orders, 1):
        own = [line for line in lines if line["reference"].endswith(f"-00{place}")]
        assert {(line["supplier"], line["ship_to"]) for line in own} == {(order["supplier"], order["ship_to"]["store"])}
        assert sum(float(line["value"]) for line in own) == approx(order["value"])
    options = {"ship_to": ["store"], "lead_time": 2}
    uploaded = client.upload("replenishment", HISTORY, options, items=ITEMS, **query | {"format": "json"})
    assert [line["quantity"] for line in uploaded["lines"]] == [float(line["quantity"]) for line in lines]
    one = http.get(f"/v1/jobs/{job['id']}/result", params=query | {"format": "xlsx", "purchase_order": 2})
    plain, full = one.headers["content-disposition"].split("; ")[1:]
    assert (plain[-25:], unquote(full)[-27:]) == ('-Muller-Sohne-North.xlsx"', "003-Müller-Söhne-North.xlsx")


@pytest.mark.parametrize("terms", [{}, {"lead_time_std": 0.7}])
def test_an_edited_list_is_close_to_one_solved_with_those_quantities(client, terms):
    job = solved(client, "replenishment", REQUEST | terms)
    before = client.result(job)
    factors = (0.5, 1.3, 0.8, 1.6, 0.4, 1.1)
    own = [round(row["order_quantity"] * factor) for row, factor in zip(before["orders"], factors, strict=True)]
    edited = client.result(job, edits=[{"row": row, "order_quantity": units} for row, units in enumerate(own)])
    items = [item | {"order_quantity": units} for item, units in zip(ITEMS, own, strict=True)]
    truth = client.solve("replenishment", REQUEST | terms | {"items": items})
    assert (edited["purchase_orders"], client.result(job)) == (truth["purchase_orders"], before)
    for row, true in zip(edited["orders"], truth["orders"], strict=True):
        assert row["in_stock_probability"] == approx(true["in_stock_probability"], abs=0.1)
        assert row["fill_rate"] == approx(true["fill_rate"], abs=0.03)
        assert row["expected_leftover"] == approx(true["expected_leftover"], abs=0.03 * true["expected_demand"])
    for item, true in zip(edited["outlook"]["items"], truth["outlook"]["items"], strict=True):
        assert sum(item["ordered"]) == approx(sum(true["ordered"]), rel=0.03)


def test_an_edited_price_is_judged_as_the_solver_would(http, client):
    request = next(each["example"] for each in client.problems() if each["name"] == "repricing") | {"charts": True}
    for rivals in (["category"], []):
        job = solved(client, "repricing", request | {"substitutes": rivals})
        edited = client.result(job, edits=[{"row": 0, "price": 4.7}])
        items = [item | {"price": row["price"]} for item, row in zip(request["items"], edited["prices"], strict=True)]
        truth = client.solve("repricing", request | {"substitutes": rivals, "items": items})
        assert edited["expected_gain"] == approx(truth["expected_gain"], rel=0.01)
        for row, true in zip(edited["prices"], truth["prices"], strict=True):
            assert row["expected_profit"] == (None if rivals else approx(true["expected_profit"], rel=0.001))
            assert row["change"] == approx(true["change"])
    body = {"edits": [{"row": 0, "price": 1}]}
    saved = http.post(f"/v1/jobs/{job['id']}/result?format=xlsx", json=body)
    headings, first, _ = openpyxl.load_workbook(io.BytesIO(saved.content)).active.values
    assert (first[headings.index("price")], first[-1]) == (1, "own_price, below_cost, breaks_terms")
    assert http.get(f"/v1/jobs/{job['id']}/result?document=outlook").json()["errors"][0]["field"] == "document"


def test_rows_and_purchase_orders_count_on_through_the_groups(client, tmp_path):
    job = client.wait(
        client.upload("replenishment", HISTORY, {"lead_time": 2}, items=ITEMS, group_by="store", job=True)
    )
    edits = [{"row": 5, "order_quantity": 77}]
    client.download(job, tmp_path / "a.csv", document="purchase_orders", store="South", supplier="Brill", edits=edits)
    (line,) = lines_of((tmp_path / "a.csv").read_text())
    assert (line["reference"][-3:], line["store"], line["sku"], line["quantity"]) == ("003", "South", "009", "77")
    client.download(job, tmp_path / "all.xlsx")
    assert openpyxl.load_workbook(tmp_path / "all.xlsx").sheetnames[2:6] == [
        *("Groups", "Purchase orders", "Brill - North", "Müller & Söhne - North")
    ]


def test_alternatives_are_not_added_up_to_a_forecast(http):
    base = {"history": rows_of([20, 26, 23] * 4, step=7), "outlook": 4}
    batch = {"problem": "replenishment", "base": base, "items": [{"on_hand": 0}, {"on_hand": 9}]}
    assert "cannot be added up" in http.post("/v1/batch?document=outlook", json=batch).json()["detail"]


def test_commands_save_the_same_documents_with_a_server_and_without(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text(export())
    (tmp_path / "items.csv").write_text("store,sku,supplier,unit_cost,on_hand\nDC,007,Acme,2,30\nDC,=1+1,Brill,1,30\n")
    (tmp_path / "terms.csv").write_text("supplier,lead_time\nAcme,1\nBrill,2\n")
    options = shlex.quote(json.dumps({"warehouse": {"column": "store", "name": "DC"}}))
    files = f"sales.csv --items items.csv --suppliers terms.csv --options {options}"
    printed = {}
    for name, command in {"here": "replenish", "there": f"submit --url {server.url} --problem replenishment"}.items():
        line = f"{command} {files} --purchase-orders {name} --transfers {name}.csv"
        printed[name] = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False).stdout
        failed = CliRunner().invoke(app, shlex.split(f"{command} {files} --forecasts f.csv"))
        assert "--forecasts: this list has no outlook" in explain(failed.exception)
    here, there = (sorted(file.name for file in (tmp_path / name).iterdir()) for name in printed)
    assert (here, [name[12:] for name in here]) == (there, ["001-Acme-DC.xlsx", "002-Brill-DC.xlsx"])
    moved = lines_of((tmp_path / "here.csv").read_text())
    assert moved == lines_of((tmp_path / "there.csv").read_text())
    assert sum(float(line["quantity"]) for line in moved if line["sku"] == "007") == 30
    assert (
        printed["here"].index("At stake") < printed["here"].index("Purchase orders") < printed["here"].index("Backtest")
    )
    kept = CliRunner().invoke(app, shlex.split(f"replenish {files} --purchase-orders items.csv"))
    assert "would be overwritten" in explain(kept.exception)
