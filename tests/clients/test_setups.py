"""`--setup`, and the flags for purchase orders."""

import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli import app
from service.cli.failures import explain
from tests.support.sales import day, export

OPTIONS = {
    "lead_time_days": 14,
    "unit_cost": 1,
    "service": {"level": 0.9, "measure": "fill_rate"},
    "headings": {"items": {"Da": "on_hand"}},
    "suppliers": [{"supplier": "Acme", "order_cost": 5}],
    "overrides": [{"sku": "007", "store": "north", "order_quantity": 77}, {"sku": "gone", "pack_size": 6}],
    "future": [{"date": day(0), "sku": "007", "adjustment": 2}],
}
SETUP = {"fractile_setup": 1, "name": "Monday", "problem": "replenishment", "options": OPTIONS, "saved": "today"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text(export())
    (tmp_path / "items.csv").write_text(
        "sku;store;Da;supplier;cost\n007;north;1.200;Acme;1\n007;south;3;Acme;1\n007;DC;9;Acme;1\n"
    )
    (tmp_path / "terms.csv").write_text("supplier,order_cost\nAcme,8\n")


def run(line, **changes):
    setup = SETUP | {"reading": {"decimal": "point", "sheet": None}} | changes
    Path("setup.json").write_text(json.dumps(setup), "utf-8-sig")
    return CliRunner().invoke(app, shlex.split(line))


def answer(line, **changes):
    done = run(f"{line} --json", **changes)
    assert done.exit_code == 0, explain(done.exception)
    return json.loads(done.stdout)


def test_a_setup_is_its_options_and_its_stale_rows_only_warn():
    saved = answer("replenish sales.csv --items items.csv --setup setup.json")
    assert saved == answer(f"replenish sales.csv --items items.csv --decimal point --options '{json.dumps(OPTIONS)}'")
    assert saved["orders"][1]["order_quantity"] == 77
    assert {"unmatched_items", "overrides_unused"} <= {warning["code"] for warning in saved["warnings"]}


@pytest.mark.parametrize("row", [{"date": day(0), "sku": "007"}, {"date": day(210), "sku": "gone"}])
def test_planned_prices_that_have_passed_do_not_stop_the_run(row):
    done = run("replenish sales.csv --setup setup.json", options={"future": [row | {"price": 1.5}]})
    assert (done.exit_code, "the future of setup.json went unused" in done.stderr) == (0, True)


def test_flags_and_files_win_over_it():
    flags = "--suppliers terms.csv --lead-time 1 --service 0.99 --warehouse store=DC --outlook 4 --ship-to store"
    options = {name: OPTIONS[name] for name in OPTIONS.keys() - {"lead_time_days"}} | {
        "suppliers": [{"supplier": "Acme", "order_cost": 8}],
        "lead_time": 1,
        "service": {"level": 0.99, "measure": "fill_rate"},
        "warehouse": {"column": "store", "name": "DC"},
        "outlook": 4,
        "ship_to": ["store"],
        "order_cost": 3,
    }
    line = "replenish sales.csv --items items.csv --setup setup.json"
    assert answer(f"{line} {flags} --order-cost 3") == answer(line, options=options)


def test_a_price_list_takes_one_too():
    options = {"unit_cost": 1, "overrides": [{"sku": "007", "price": 2.15}]}
    prices = answer("reprice sales.csv --setup setup.json", problem="repricing", options=options)["prices"]
    assert [row["price"] == 2.15 for row in prices] == [True, False] * 2


@pytest.mark.parametrize(
    ("changes", "flags", "words"),
    [
        ({"fractile_setup": 2}, "", "another format"),
        ({"problem": "repricing"}, "", "run `fractile reprice` with it"),
        ({"options": []}, "", "options must be a JSON object"),
        ({"reading": {"decimal": "dot"}}, "", "reading.decimal is point or comma"),
        ({"reading": {"decimals": "point"}}, "", "did you mean decimal"),
        ({"options": {"lead_time": -1}}, "", "setup.json: options.lead_time"),
        (
            {"options": {"suppliers": [{"supplier": "Acme", "order_cost": -1}]}},
            "",
            "setup.json: options.suppliers.0.order_cost",
        ),
        ({}, "--setup sales.csv", "sales.csv is not valid JSON"),
        ({}, "-o setup.json", "would be overwritten"),
    ],
)
def test_a_wrong_one_is_refused_by_name(changes, flags, words):
    assert words in explain(
        run(f"replenish sales.csv --items items.csv --setup setup.json {flags}", **changes).exception
    )
