"""`fractile replenish` and `fractile reprice`, against the service's answer to the request that the flags stand for."""

import json
import shlex
import subprocess

import openpyxl
import pytest
from typer.testing import CliRunner

from service.cli import app
from service.cli.failures import explain
from tests.support.processes import FRACTILE, environment
from tests.support.sales import export

SALES = export().replace("date,store,sku,units,price", "When,Where,What,How many,Paid")
COLUMNS = {"date": "When", "item": ["Where", "What"], "units": "How many", "price": "Paid"}
ROLES = "--date-column When --item-column Where,What --units-column 'How many' --price-column Paid"
ITEMS = "What,unit_cost\n007,1.5\n=1+1,0.9\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    (tmp_path / "sales.csv").write_text(SALES)
    (tmp_path / "items.csv").write_text(ITEMS)
    monkeypatch.chdir(tmp_path)


def run(line):
    """In this process, which has the solvers loaded already."""
    return CliRunner().invoke(app, shlex.split(line))


def answer(http, problem, **fields):
    form = {"files": {"file": SALES, "items": ITEMS}, "data": {"options": json.dumps({"columns": COLUMNS, **fields})}}
    return http.post(f"/v1/upload/{problem}", **form).json()


def test_replenish_shows_progress_and_a_summary_and_saves_the_orders(http, tmp_path):
    flags = """--service 97% --fill-rate --lead-time 2 --on-hand 0 --options '{"lead_time": 5, "pack_size": 6}'"""
    command = [FRACTILE, *shlex.split(f"replenish sales.csv --items items.csv {ROLES} {flags} -o orders.xlsx")]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=120)
    truth = answer(http, "replenishment", service={"level": 0.97, "measure": "fill_rate"}, lead_time=2, pack_size=6)
    quantities = [order["order_quantity"] for order in truth["orders"]]
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "orders.xlsx").active["D"][1:]] == quantities
    assert f"Units to order {sum(quantities):,.0f}" in " ".join(done.stdout.split())
    assert (done.returncode, "% Choosing the orders" in done.stderr, "Saved orders.xlsx" in done.stderr) == (
        0,
        True,
        True,
    )


def test_reprice_solve_and_submit_give_the_answer_of_the_service(http, server):
    fields = {"same_price": ["What"], "endings": [0.09, 0.29], "max_change": 0.2}
    truth, options = answer(http, "repricing", **fields), shlex.quote(json.dumps(fields | {"columns": COLUMNS}))
    assert any(price["change"] for price in truth["prices"])
    for line in (
        f"reprice sales.csv {ROLES} --same-price What --endings 0.09,0.29 --max-change 0.2 --json",
        f"solve repricing sales.csv --options {options} --json",
        f"submit sales.csv --url {server.url} --problem repricing --options {options}",
    ):
        assert json.loads(run(f"{line} --items items.csv").stdout) == truth


def test_several_files_a_filter_and_spans_in_days(http, server, tmp_path):
    header, *rows = SALES.splitlines(keepends=True)
    (tmp_path / "early.csv").write_text("".join([header, *rows[:80]]))
    (tmp_path / "late.csv").write_text("".join([header, *rows[60:]]))
    fields = {"where": {"Where": {"not": ["south"]}}, "lead_time_days": 10, "review_days": 14, "country": "DE-BY"}
    truth, options = answer(http, "replenishment", **fields), shlex.quote(json.dumps(fields | {"columns": COLUMNS}))
    assert {order["item"]["Where"] for order in truth["orders"]} == {"north"}
    flags = "--where 'Where!=South' --lead-time-days 10 --review-days 14 --country DE-BY --json"
    for line in (
        f"replenish early.csv late.csv {ROLES} {flags}",
        f"submit early.csv late.csv --url {server.url} --problem replenishment --options {options}",
    ):
        assert json.loads(run(f"{line} --items items.csv").stdout)["orders"] == truth["orders"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"replenish sales.csv {ROLES} --service 95", "--service: level is a fraction"),
        (
            f"replenish sales.csv {ROLES} --items twice.csv",
            "twice.csv: row 3, column 'What': What '007' is listed twice",
        ),
        (f"replenish sales.csv {ROLES} --items bad.csv", "--bad-rows skip"),
        (f"replenish sales.csv {ROLES} --where Where=west", "--where: these values leave no row"),
        (f"reprice sales.csv {ROLES} -o sales.csv", "would be overwritten"),
    ],
)
def test_a_fault_is_told_in_flags_and_file_names(tmp_path, line, words):
    (tmp_path / "twice.csv").write_text("What,on_hand\n007,1\n007,2\n")
    (tmp_path / "bad.csv").write_text("What,on_hand\n007,1\n=1+1,lots\n")
    assert words in explain(run(line).exception)
    assert (tmp_path / "sales.csv").read_text() == SALES
