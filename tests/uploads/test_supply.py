"""Open orders and lots as files, by every way in."""

import json

import pytest
from typer.testing import CliRunner

from fractile import Client
from service.cli import app

DAYS = [f"2025-03-{day:02}" for day in range(1, 29)]
PRODUCTS = {"007": "Milk", "=1+1": "Eggs"}
SALES = "Date,Store,SKU,Product name,Units\n" + "".join(
    f"{day},{store},{sku},{title},{10 + number % 2}\n"
    for number, day in enumerate(DAYS)
    for store in ("north", "south")
    for sku, title in PRODUCTS.items()
)
LINES = [
    {"Store": "north", "SKU": "007", "quantity": 30, "due": "2025-03-30"},
    {"Store": "south", "SKU": "=1+1", "quantity": 500, "expires": "2025-03-30"},
]
PLAIN = "Store,SKU,quantity,due,expires\nnorth,007,30,2025-03-30,\nsouth,=1+1,500,,2025-03-30\n"
OPTIONS = {"service": {"level": 0.9}, "review_period": 7}


def upload(http, supply=None, options=OPTIONS, items=None, **params):
    files = {part: text for part, text in {"file": SALES, "supply": supply, "items": items}.items() if text}
    return http.post("/v1/upload/replenishment", files=files, data={"options": json.dumps(options)}, params=params)


def quantities(result):
    return [order["order_quantity"] for order in result["orders"]]


@pytest.fixture
def truth(http):
    with_lines, without = (quantities(upload(http, options=OPTIONS | more).json()) for more in ({"supply": LINES}, {}))
    assert [before - after for before, after in zip(without, with_lines, strict=True)] == pytest.approx(
        [30, 0, 0, 21], abs=1
    )
    return with_lines


@pytest.mark.parametrize(
    "supply",
    [
        PLAIN,
        "Location;Product name;Qty;Expected arrival;Best before\n"
        "north;Milk;30;30.03.2025;\nsouth;Eggs;500;;30.03.2025\n",
        "PO,Store,SKU,Quantity,Received,ETA,Expiry date\n1,north,7,50,20,2025-03-30,\n2,south,=1+1,500,,,2025-03-30\n",
        "Store,SKU,Quantity,Open qty,Due date,Use by\nnorth,007,50,30,2025-03-30,\nsouth,=1+1,500,500,,2025-03-30\n",
    ],
)
def test_a_file_is_read_as_its_system_heads_it(http, truth, supply):
    assert quantities(upload(http, supply).json()) == truth


def test_round_quantities_that_add_up_by_chance_are_all_kept_and_a_real_total_is_not(http):
    lines = "Store,SKU,Quantity\n" + "north,007,4\nsouth,007,4\nnorth,=1+1,4\nsouth,007,4\n" * 2 + "south,=1+1,32\n"
    none, some, summed = (upload(http, text).json() for text in ("Store,SKU,Quantity\n", lines, lines + "Total,,64\n"))
    assert (sum(quantities(none)) - sum(quantities(some)), quantities(summed)) == (64, quantities(some))
    assert upload(http, "Store,SKU,Quantity\n", group_by="Store").status_code == 200


def test_each_group_gets_its_own_lines(http, truth):
    rows = upload(http, PLAIN, group_by="Store").json()["rows"]
    assert [units for row in rows for units in quantities(row["result"])] == pytest.approx(truth, abs=1)


def test_the_client_runs_it_as_a_job_and_the_command_line_alone(server, truth, tmp_path):
    for name, text in {"sales.csv": SALES, "supply.csv": PLAIN}.items():
        (tmp_path / name).write_text(text)
    sales, supply = tmp_path / "sales.csv", tmp_path / "supply.csv"
    with Client(server.url) as client:
        job = client.wait(client.upload("replenishment", sales, OPTIONS, supply=supply, job=True))
        assert quantities(client.result(job)) == truth
    flags = ["--supply", str(supply), "--service", "0.9", "--review-period", "7", "--json"]
    assert quantities(json.loads(CliRunner().invoke(app, ["replenish", str(sales), *flags]).stdout)) == truth


def test_a_shelf_life_in_weeks_is_converted(http):
    by_weeks = upload(http, items="SKU,Shelf life (weeks)\n007,0.5\n=1+1,\n").json()
    by_days = upload(http, items="SKU,shelf_life_days\n007,3.5\n=1+1,\n").json()
    assert quantities(by_weeks) == quantities(by_days)
    assert quantities(by_days)[:2] == pytest.approx([39, 76], abs=3)


@pytest.mark.parametrize(
    ("supply", "said"),
    [
        (PLAIN.replace(",500,", ",-500,"), "row 3, column 'quantity': '-500' is negative"),
        (PLAIN.replace("30,2025-03-30", "30,next week"), "row 2, column 'due': 'next week' is not a date"),
        ("SKU,quantity\n007,30\n", "nothing says which 'Store' a line is for"),
    ],
)
def test_a_fault_names_its_place_in_the_file(http, supply, said):
    reply = upload(http, supply)
    assert (reply.status_code, said in reply.json()["detail"]) == (422, True), reply.text
