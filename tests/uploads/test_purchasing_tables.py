"""Suppliers and components as files and as tabs, with `headings`, in groups and in jobs."""

import io
import json

import openpyxl
import pytest

from fractile import Client
from tests.support.files import csv_of
from tests.support.sales import day

RATES = {"007": 5, "008": 3, "KIT": 2}
SALES = [["Date", "Store", "SKU", "Quantity"]] + [
    [day(t), store, sku, rate + t % 2] for t in range(28) for store in ("North", "South") for sku, rate in RATES.items()
]
STOCK = [["Store", "SKU", "Description", "Vendor", "Cost", "On hand"]] + [
    [store, sku, name, vendor, cost, 4]
    for store in ("North", "South")
    for sku, name, vendor, cost in (("007", "Tea", "Acme", 2), ("008", "Mug", "Birch", 3), ("009", "Box", "Birch", 1))
]
TERMS = [
    ["Vendor", "Delivery fee", "Minimum order", "Free shipping from", "Order days", "Lead time (weeks)", "Phone"],
    ["Acme", "€25.00", "€200", None, "Mon, Thu", 1, "555-0100"],
    ["Birch", 10, "none", "€1,500.00", "Mon-Fri", 2, "555-0101"],
]
KITS = [["Bundle SKU", "SKU", "Qty"], ["KIT", "Tea", 2], [None, "009", 1]]
SUPPLIERS = [
    {"supplier": "Acme", "order_cost": 25, "min_order_value": 200, "order_days": "Mon, Thu", "lead_time_days": 7},
    {"supplier": "Birch", "order_cost": 10, "free_freight_value": 1500, "lead_time_days": 14}
    | {"order_days": "Mon, Tue, Wed, Thu, Fri"},
]
COMPONENTS = [
    {"product": "KIT", "component": "Tea", "quantity": 2},
    {"product": "KIT", "component": "009", "quantity": 1},
]


def book(**tabs):
    made, file = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in tabs.items():
        tab = made.create_sheet(name.replace("_", " "))
        for row in rows:
            tab.append(row)
    made.save(file)
    return file.getvalue()


def text(rows):
    return csv_of([f'"{cell}"' if "," in str(cell) else cell for cell in row] for row in rows)


def post(http, route="upload/replenishment", options=None, query=None, **parts):
    files = {part: (part, text(data) if isinstance(data, list) else data) for part, data in parts.items()}
    return http.post(f"/v1/{route}", files=files, data={"options": json.dumps(options or {})}, params=query).json()


def said(reply, code):
    return " | ".join(notice["message"] for notice in reply["warnings"] if notice["code"] == code)


def plan(reply):
    return reply["orders"], reply["purchase_orders"]


@pytest.fixture
def truth(http):
    history, items = ([dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for rows in (SALES, STOCK))
    request = {"history": history, "items": items, "suppliers": SUPPLIERS, "components": COMPONENTS}
    reply = http.post("/v1/solve/replenishment", json=request).json()
    assert [order["supplier"] for order in reply["purchase_orders"]] == ["Acme", "Birch"]
    return plan(reply)


def test_files_give_what_json_does_also_as_a_job(server, truth):
    parts = {"file": SALES, "items": STOCK, "suppliers": TERMS, "components": KITS}
    assert plan(post(server.http, **parts)) == truth
    job = post(server.http, query={"job": True}, **parts)
    with Client(server.url) as client:
        assert plan(client.result(client.wait(job["id"]))) == truth


def test_one_workbook_has_them_all(http, truth):
    reply = post(http, file=book(Notes=[["Read me"]], Stock=STOCK, Sales=SALES, Vendors=TERMS, Bundles=KITS))
    assert plan(reply) == truth
    assert said(reply, "tab_chosen") == (
        "read the tab 'Stock' as items | read the tab 'Vendors' as suppliers | read the tab 'Bundles' as components"
    )
    assert plan(post(http, file=SALES, items=book(Suppliers=TERMS, Products=STOCK, BOM=KITS))) == truth


def test_what_is_sent_otherwise_goes_before_a_tab(http):
    whole = book(Sales=SALES, Stock=STOCK, Suppliers=TERMS)

    def tabs(**more):
        return post(http, "inspect", file=whole, **more)["tabs"]

    assert tabs() == {"history": "Sales", "items": "Stock", "suppliers": "Suppliers"}
    assert tabs(items=STOCK) == {"history": "Sales", "suppliers": "Suppliers"}
    assert (
        tabs(options={"suppliers": None})
        == tabs(options={"suppliers": SUPPLIERS})
        == {"history": "Sales", "items": "Stock"}
    )
    assert tabs(query={"sheet": "Sales"}) == tabs(query={"problem": "repricing"}) == {}


@pytest.mark.parametrize(
    "tabs",
    [
        {"Sales": SALES, "Inventory": [["Date", "Store", "Total cost"], [day(0), "North", 900]]},
        {"Inventory": SALES, "Notes": [["Read me"]]},
        {"Teas": SALES[:85], "Kits": SALES[:1] + SALES[85:]},
        {
            "Sales": SALES,
            "Suppliers": [["Supplier", "Phone"], ["Acme", "555"]],
            "Stock": STOCK[:1],
            "Plan": [["Grow"], [2]],
        },
        {"Sales": SALES, "Open_orders": [["Customer", "SKU", "Store", "Qty"], ["Ann", "007", "North", 5]]},
    ],
)
def test_a_tab_that_only_has_a_tables_name_is_not_taken_for_it(http, tabs):
    found = post(http, "inspect", file=book(**tabs))
    assert (found["error"], found["tabs"], found["rows"]) == (None, {}, len(SALES) - 1)


def test_a_fault_names_its_tab_row_and_heading(http):
    terms = [*TERMS, ["Cedar", "ask", *[None] * 5]]
    (fault,) = post(http, file=book(Sales=SALES, Stock=STOCK, Vendors=terms))["errors"]
    assert fault["field"] == "suppliers"
    assert fault["message"].startswith("in the tab 'Vendors', row 4, column 'Delivery fee': 'ask'")
    detail = post(http, file=book(Sales=SALES, Products=[*STOCK, STOCK[1]]))["detail"]
    assert "in the tab 'Products', row 8" in detail
    assert detail.endswith('send "items": null in options')


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Product", "Quantity", "BoM Lines/Component", "BoM Lines/Quantity"],
            ["KIT", 10, "007", 5],
            [None, None, "X", 20],
        ],
        [["Bundle", "SKU", "Qty"], ["KIT", None, None], [None, "007", "1/2"], [None, "X", 2]],
        [["Parent Item", "Item (Items)", "Qty (Items)"], ["KIT", "007", 0.5], ["KIT", "X", 2]],
        [["Dish", "Portions", "Ingredient", "Amount", "Unit"], ["KIT", 4, "007", 2, "kg"], ["KIT", 4, "X", 8, "l"]],
        [
            ["Kit name", "Kit SKU", "Component name", "Component SKU", "Qty per kit"],
            ["A kit", "KIT", "Tea", "007", 0.5],
            ["A kit", "KIT", "Ex", "X", 2],
        ],
    ],
)
def test_bills_of_materials_as_systems_write_them(http, rows):
    found = post(http, "inspect", file=SALES, components=rows)
    assert [list(row.values()) for row in found["component_rows"]] == [["KIT", "007", 0.5], ["KIT", "X", 2]]


def test_terms_as_a_buyer_types_them(http):
    stock = [row if row[3] != "Birch" else [*row[:3], "Birch & Sons", *row[4:]] for row in STOCK]
    terms = [
        ["Supplier", "Shipping", "Max load", "Min order (cases)", "Cost", "Order days"],
        ["Acme", "Free", "800 kg", 5, 9, "Tue"],
        ["Cedar", 12, 0, 5, 9, None],
        ["Birch & Sons", "none", None, None, None, "Fri"],
        ["Agreed in March, by phone", *[None] * 5],
    ]
    found = post(http, "inspect", file=SALES, items=stock, suppliers=terms)
    assert found["supplier_rows"] == [
        {"supplier": "Acme", "order_cost": 0, "max_load": 800, "order_days": "Tue"},
        {"supplier": "Cedar", "order_cost": 12},
        {"supplier": "Birch & Sons", "order_days": "Fri"},
    ]
    assert "'Min order (cases)' and 'Cost'" in said(found, "columns_ignored")


def test_inspect_gives_each_columns_use_and_the_small_tables_as_read(http):
    future = [["Day", "Article", "Adjustment"], [day(90), "007", 1.5]]
    supply = [["Location", "SKU", "Open qty", "ETA"], ["North", "007", 5, day(30)]]
    found = post(
        http, "inspect", file=SALES, items=STOCK, suppliers=TERMS, components=KITS, future=future, supply=supply
    )
    assert found["error"] is None
    assert {
        name: [column["use"] for column in columns]
        for name, columns in found.items()
        if name.endswith("_columns") and columns
    } == {
        "item_columns": ["Store", "SKU", "name", "supplier", "unit_cost", "on_hand"],
        "future_columns": ["date", "SKU", "adjustment"],
        "supply_columns": ["Store", "SKU", "quantity", "due"],
        "supplier_columns": [
            "supplier",
            "order_cost",
            "min_order_value",
            "free_freight_value",
            "order_days",
            "lead_time_days",
            None,
        ],
        "component_columns": ["product", "component", "quantity"],
    }
    assert all(column["use"] in column["could_be"] for column in found["item_columns"] + found["future_columns"])
    assert (found["supplier_rows"], found["component_rows"]) == (SUPPLIERS, COMPONENTS)


def test_headings_say_what_any_column_is(http, truth):
    def odd(rows):
        return [[f"c{place}" for place in range(len(rows[0]))], *rows[1:]]

    stock = [[*row, 99, 99] for row in odd(STOCK)]
    stock[0][-2:] = ["on_hand", "lead_time"]
    terms = odd(TERMS)
    terms[0][5] = TERMS[0][5]
    uses = {
        "items": ["store", "sku", "name", "supplier", "unit_cost", "on_hand"],
        "suppliers": ["supplier", "order_cost", "min_order_value", "free_freight_value", "order_days"],
        "components": ["product", "component", "quantity"],
    }
    headings = {table: {f"C{place}": use for place, use in enumerate(own)} for table, own in uses.items()}
    headings["items"]["Lead time"], headings["suppliers"][TERMS[0][5]] = None, "lead_time_days"
    parts = {"file": SALES, "items": stock, "suppliers": terms, "components": odd(KITS)}
    assert plan(post(http, options={"headings": headings}, **parts)) == truth
    found = post(http, "inspect", {"headings": headings}, **parts)["item_columns"]
    assert [column["use"] for column in found] == ["Store", "SKU", *uses["items"][2:], None, None]
    stock[2][5] = "lots"
    (fault,) = post(http, options={"headings": headings}, **parts)["errors"]
    assert fault["message"].lower().startswith("row 3, column 'c5': 'lots'")


@pytest.mark.parametrize(
    ("uses", "heading", "words"),
    [
        ({"Cost": "unit_cots"}, "Cost", "did you mean unit_cost"),
        ({"Cost": "on_hand", "On hand": "on_hand"}, "On hand", "already"),
    ],
)
def test_faults_of_headings(http, uses, heading, words):
    (fault,) = post(http, options={"headings": {"items": uses}}, file=SALES, items=STOCK)["errors"]
    assert (fault["field"], words in fault["message"]) == (f"options.headings.items.{heading}", True)


def test_groups_by_store_have_their_components_successors_and_overrides(http):
    items = [
        ["SKU", "Vendor", "Cost", "Replaces"],
        ["007", "Acme", 2, None],
        ["009", "Birch", 1, None],
        ["010", "Birch", 3, "008"],
    ]
    overrides = [{"SKU": "007", "order_quantity": 11}, {"Store": "South", "SKU": "007", "order_quantity": 22}]
    options = {"overrides": overrides, "components": [row | {"component": "009"} for row in COMPONENTS[:1]]}
    reply = post(http, options=options, query={"group_by": "Store"}, file=SALES, items=items, suppliers=TERMS)
    for row, own in zip(reply["rows"], (11, 22), strict=True):
        orders = {order["item"]["SKU"]: order for order in row["result"]["orders"]}
        assert {sku: order["supplier"] for sku, order in orders.items()} == {
            "007": "Acme",
            "008": None,
            "009": "Birch",
            "010": "Birch",
        }
        assert (orders["007"]["order_quantity"], orders["008"]["order_quantity"]) == (own, 0)
    assert "alone" in said(reply, "terms_for_each_group")


@pytest.mark.parametrize(
    ("options", "column", "field", "words"),
    [
        ({"warehouse": {"column": "Store", "name": "North"}}, "Store", "group_by", "from the stores that it supplies"),
        ({"components": COMPONENTS}, "SKU", "group_by", "from its bundles"),
        (
            {"suppliers": [{"supplier": "Acme"}, {"supplier": "Brich"}]},
            "Store",
            "options.suppliers.1.supplier",
            "'Birch'",
        ),
        (
            {"future": [{"date": day(28), "SKU": "007", "extra_units": 5}]},
            "Store",
            "future.0.extra_units",
            "several groups",
        ),
    ],
)
def test_groups_are_refused_where_they_would_mislead(http, options, column, field, words):
    (fault,) = post(http, options=options, query={"group_by": column}, file=SALES, items=STOCK)["errors"]
    assert (fault["field"], words in fault["message"]) == (field, True)


def test_groups_by_product_each_have_their_part_of_the_warehouse(http):
    items = [*STOCK[:3], ["DC", "007", "Tea", "Acme", 2, 500]]
    options = {"warehouse": {"column": "Store", "name": "DC"}}
    rows = post(http, options=options, query={"group_by": "SKU"}, file=SALES, items=items)["rows"]
    sources = [[order["source"] for order in row["result"]["orders"]] for row in rows]
    assert sources == [["supplier", "warehouse", "warehouse"], ["supplier"] * 2, ["supplier"] * 2]
