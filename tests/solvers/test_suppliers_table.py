"""Suppliers, the warehouse and overrides, as the items come to have them."""

import re

import numpy as np
import pytest

from solvers.errors import SolveError
from solvers.problems.replenishment.timing import read_timing
from tests.support.buying import by_item, read, refused, said, steady

SHOP = steady(A=3, B=2, C=1)
CHAIN = steady(North_A=3, South_A=2, North_B=1, South_B=1)
BOUGHT = {"item": ["A", "B", "C"], "supplier": ["Acme Ltd", "acme  ltd", "Birch"]}
DC = {"column": "Store", "name": "dc"}


def test_texts_come_under_usual_headings_and_keep_their_spelling():
    items = {
        "item": ["A", "B", "C"],
        "Vendor": ["Acme Ltd", "ACME LTD", "Acme Ltd"],
        "Supplier SKU": ["007", None, 12],
        "Description": ["=Apple", "apple", ""],
        "Case pack": [6, 0, None],
        "MOQ": [12, 0, 5],
        "Reorder quantity": [1, 2, 3],
    }
    sales = read(SHOP, items=items)
    assert sales.labels("supplier") == ["Acme Ltd"] * 3
    assert sales.labels("supplier_code") == ["007", None, "12"]
    assert sales.labels("name") == ["=Apple", "apple", None]
    assert sales.values("pack_size") == [6, None, None]
    assert sales.values("min_quantity") == [12, None, 5]
    assert sales.values("order_quantity") == [None] * 3


def test_the_history_gives_a_supplier_and_a_name_where_it_has_only_one():
    history = [
        {"date": row["date"], "sku": row["item"], "units": row["units"], "Product name": f"The {row['item']}"}
        | {"Vendor": f"V{place % 2}" if row["item"] == "B" else "Acme"}
        for place, row in enumerate(SHOP)
    ]
    sales = read(history, items=[{"sku": "C", "supplier": "Birch", "name": "Own"}])
    assert sales.labels("supplier") == ["Acme", None, "Birch"]
    assert sales.labels("name") == ["The A", "The B", "Own"]


def test_a_value_is_the_overrides_or_the_items_or_its_suppliers_or_the_requests():
    sales = read(
        steady(A=1, B=1, C=1, D=1),
        items={
            "item": ["A", "B", "C"],
            "supplier": ["V"] * 3,
            "pack_size": [2, 3, None],
            "order_cost": [None, 4, None],
        },
        overrides=[{"item": "A", "pack_size": 9}, {"item": "Gone", "pack_size": 9}],
        suppliers=[{"supplier": "V", "pack_size": 5, "order_cost": 30, "service": {"level": 0.8}}],
        pack_size=7,
    )
    assert sales.values("pack_size") == [9, 3, 5, 7]
    assert sales.values("service.level") == [0.8, 0.8, 0.8, None]
    assert sales.values("order_cost") == [0, 4, 0, 0]
    assert by_item(sales, sales.supplier_terms().order_cost) == {"A": 30, "B": 30, "C": 30, "D": None}
    assert "'Gone'" in said(sales, "unmatched_items")
    assert "item 'D'" in said(sales, "no_supplier")
    for item, cell in enumerate(["overrides.0.pack_size", "items.1.pack_size", "suppliers.0.pack_size", "pack_size"]):
        with pytest.raises(SolveError) as caught:
            sales.refuse("pack_size", np.arange(4) == item, "no")
        assert caught.value.field == cell


def test_an_items_span_beats_its_suppliers_in_either_unit():
    items = BOUGHT | {"lead_time": [2, None, None], "lead_time_days": [None, None, 3]}
    suppliers = [{"supplier": "Acme Ltd", "lead_time_days": 9}, {"supplier": "Birch", "lead_time": 8}]
    sales = read(SHOP, items=items, suppliers=suppliers, lead_time=5)
    assert read_timing(sales.request, sales).lead.tolist() == [2, 9, 3]


@pytest.mark.parametrize(
    ("written", "days"),
    [
        (["Monday", "thursday"], [0, 3]),
        ("Mon, Thu", [0, 3]),
        ("Mon-Fri", [0, 1, 2, 3, 4]),
        ("Mon-Wed-Fri", [0, 2, 4]),
        ("Sat to Mon & Weds", [0, 2, 5, 6]),
        ("Di und Do", [1, 3]),
        ("Tues/Thurs", [1, 3]),
        ("daily", range(7)),
        (None, range(7)),
        ([], range(7)),
    ],
)
def test_order_days(written, days):
    suppliers = [{"supplier": "Acme Ltd", "order_days": written}, {"supplier": "Birch", "order_days": ["Sunday"]}]
    found = read(SHOP, items=BOUGHT, suppliers=suppliers).supplier_terms().order_days
    assert [np.flatnonzero(row).tolist() for row in found] == [list(days), list(days), [6]]


def test_suppliers_that_only_one_table_has_are_named():
    sales = read(SHOP, items=BOUGHT, suppliers={"supplier": ["ACME LTD", "Zed"], "min_order_value": [100, 5]})
    assert sales.labels("supplier") == ["ACME LTD", "ACME LTD", "Birch"]
    assert by_item(sales, sales.supplier_terms().min_order_value) == {"A": 100, "B": 100, "C": None}
    assert "'Birch'" in said(sales, "unknown_supplier")
    assert "'Zed'" in said(sales, "unused_suppliers")
    numbered = read(
        SHOP, items=BOUGHT | {"supplier": ["Farm 1"] * 2 + ["Farm 2"]}, suppliers={"supplier": ["Farm 1", "Farm 3"]}
    )
    assert "'Farm 2'" in said(numbered, "unknown_supplier")


@pytest.mark.parametrize(
    ("suppliers", "field", "words"),
    [
        ([{"supplier": "Acme Ltd"}, {"supplier": "Brich"}], "suppliers.1.supplier", "'Birch'.*did you mean Brich"),
        ([{"supplier": "Acme"}, {"supplier": "Birch"}], "suppliers.0.supplier", "'Acme Ltd'.*did you mean Acme"),
        ([{"supplier": "Zed"}], "suppliers.0.supplier", "no item's supplier.*'Acme Ltd'"),
        (
            [{"supplier": "Birch", "order_cost": 1}, {"supplier": "birch", "order_cost": 2}],
            "suppliers.1.order_cost",
            "twice",
        ),
        ([{"supplier": "Birch", "min_order_value": -1}], "suppliers.0.min_order_value", "'Birch'.*negative"),
        ([{"supplier": "Birch", "max_load": 0}], "suppliers.0.max_load", "above 0"),
        ([{"supplier": "Birch", "order_days": ["Funday"]}], "suppliers.0.order_days", "weekdays"),
        ([{"supplier": "Birch", "order_days": [1, 4]}], "suppliers.0.order_days", "weekdays"),
        ([{"supplier": "Birch", "min_order_valeu": 1}], "suppliers.min_order_valeu", "did you mean min_order_value"),
        ([{"order_cost": 1}], "suppliers", "which supplier"),
    ],
)
def test_faults_of_suppliers(suppliers, field, words):
    found, message = refused(SHOP, items=BOUGHT, suppliers=suppliers)
    assert found == field
    assert re.search(words, message)


def test_the_warehouse_buys_on_the_suppliers_terms_and_the_stores_do_not():
    items = [
        {"store": "DC", "item": "A", "supplier": "V", "unit_cost": 4, "name": "Apple"},
        {"store": "North", "item": "B", "supplier": "V"},
    ]
    suppliers = [{"supplier": "V", "lead_time": 9, "pack_size": 12, "shelf_life": 30}]
    sales = read(CHAIN, items=items, suppliers=suppliers, warehouse=DC, lead_time=1, ship_to=["STORE"])
    assert list(by_item(sales, sales.items)) == ["DC_A", "North_A", "North_B", "South_A", "South_B"]
    assert (sales.warehouse_column, sales.ship_to) == ("store", ["store"])
    assert sales.warehouse_rows.tolist() == [0, 0, -1, 0, -1]
    assert sales.has_no_demand.tolist() == [True, False, False, False, False]
    assert sales.values("lead_time") == [9, 1, 9, 1, 1]
    assert sales.values("pack_size") == [12, None, 12, None, None]
    assert sales.values("shelf_life") == [30, 30, 30, 30, None]
    assert sales.values("unit_cost") == [4, 4, None, 4, None]
    assert sales.labels("name") == ["Apple", "Apple", None, "Apple", None]
    assert "1 product, such as item 'B'" in said(sales, "bought_direct")


def test_a_blank_at_the_warehouse_takes_what_its_stores_agree_on():
    items = {
        "store": ["DC", "North", "South"] * 2,
        "item": [*"AAABBB"],
        "supplier": [None, "V", "v", None, "V", "W"],
        "unit_cost": [None, 2, 3, None, None, None],
    }
    history = [row | {"unit_cost": 6 if row["store"] == "North" else 8} for row in CHAIN + steady(DC_B=0)]
    sales = read(
        [row | {"unit_cost": None} if row["store"] == "DC" else row for row in history], items=items, warehouse=DC
    )
    assert sales.labels("supplier")[:2] == ["V", None]
    assert sales.values("unit_cost")[:2] == [2.5, None]
    assert sales.latest_unit_cost()[:2].tolist() == [7, 7]
    assert sales.has_no_demand[:2].all()


def test_a_web_shop_is_a_warehouse_with_sales_and_supply_alone_gives_it_a_row():
    supply = [{"store": "DC", "item": "B", "quantity": 40}]
    sales = read(CHAIN + steady(DC_A=5), supply=supply, warehouse=DC, items=[{"item": "B", "lead_time": 6}])
    assert sales.warehouse_rows.tolist() == [0, 1] * 3
    assert sales.has_no_demand.tolist() == [False, True] + [False] * 4
    assert sales.supply_lines().item.tolist() == [1]
    assert sales.values("lead_time") == [0, 6, 0, 0, 0, 0]
    assert read(CHAIN, supply=supply, warehouse=DC).warehouse_rows.tolist() == [0, -1, 0, -1, 0]


def test_one_store_beside_a_warehouse_keeps_them_apart():
    sales = read(
        steady(North_A=3), items=[{"Location": "DC", "item": "A", "on_hand": 50}], warehouse=DC | {"column": "location"}
    )
    assert by_item(sales, sales.values("on_hand")) == {"DC_A": 50, "North_A": 0}


@pytest.mark.parametrize("heading", ["Current Quantity {}", "{}", "Stock {}"])
def test_a_column_of_stock_for_each_place(heading):
    stock = {heading.format(place): [units] for place, units in (("North", 1), ("South", 2), ("DC", 30))}
    items = {"item": ["A"], "Incoming": [100], "lead_time": [9], **stock}
    sales = read(steady(North_A=3, South_A=2), items=items, warehouse=DC | {"name": "DC"})
    assert by_item(sales, sales.values("on_hand")) == {"DC_A": 30, "North_A": 1, "South_A": 2}
    assert list(map(sum, sales.lists("on_order"))) == [100, 0, 0]
    assert sales.values("lead_time") == [9, 0, 0]


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"warehouse": {"column": "stroe", "name": "DC"}}, "warehouse.column", "did you mean store"),
        ({"warehouse": {"column": "store", "name": "Nort"}}, "warehouse.name", "did you mean North"),
        ({"ship_to": ["store", "stores"]}, "ship_to.1", "did you mean store"),
        ({"overrides": [{"item": "A", "on_hand": "many"}]}, "overrides.0.on_hand", "number"),
        ({"overrides": [{"item": "A", "order_quantity": -1}]}, "overrides.0.order_quantity", "negative"),
    ],
)
def test_faults_of_places_and_overrides(fields, field, words):
    found, message = refused(CHAIN, **fields)
    assert found == field
    assert words in message


def test_a_customers_name_is_not_an_items():
    history = [row | {"name": f"Customer {place}"} for place, row in enumerate(SHOP + steady(1, D=1))]
    assert read(history).labels("name") == [None] * 4


def test_a_shopify_product_list_names_each_size():
    items = {
        "Handle": ["shirt", "shirt", "cap"],
        "Title": ["Shirt", None, "Cap"],
        "Vendor": ["Acme", None, "Birch"],
        "Option1 Value": ["S", "M", "Default Title"],
        "Variant SKU": ["A", "B", "C"],
    }
    sales = read([{"date": row["date"], "sku": row["item"], "units": 1} for row in SHOP], items=items)
    assert sales.labels("name") == ["Shirt, S", "Shirt, M", "Cap"]
    assert sales.labels("supplier") == ["Acme", "Acme", "Birch"]


def test_overrides_for_a_store_a_product_or_both():
    overrides = [
        {"store": "North", "pack_size": 2},
        {"item": "A", "pack_size": 3},
        {"store": "South", "item": "A", "pack_size": 4},
    ]
    sales = read(CHAIN, overrides=overrides)
    assert by_item(sales, sales.values("pack_size")) == {"North_A": 3, "North_B": 2, "South_A": 4, "South_B": None}
    overrides = [{"item": "A", "order_quantity": 9}]
    assert "whole of order_quantity" in said(read(CHAIN, overrides=overrides), "stock_repeated")
    central = read(CHAIN, overrides=overrides, items=[{"store": "DC", "item": "A"}], warehouse=DC)
    assert (central.values("order_quantity"), said(central, "stock_repeated")) == ([9] + [None] * 4, "")


def test_headings_in_json():
    sales = read(
        SHOP,
        supply=[{"Was": "B", "Viel": 5, "Wann": "2025-02-01", "Open qty": 1}],
        future=[{"Tag": "2025-01-20", "Was": "B", "Mal": 2}],
        items=[{"item": "A", "Available": 4, "Committed": 3, "Stock": 7}],
        headings={
            "supply": {"Was": "item", "Viel": "quantity", "Wann": "due"},
            "future": {"Tag": "date", "Was": "item", "Mal": "adjustment"},
            "items": {"Available": "on_hand", "Gone": "unit_cost"},
        },
    )
    lines = sales.supply_lines()
    assert (lines.item.tolist(), lines.quantity.tolist(), str(lines.due[0])) == ([1], [5], "2025-02-01")
    assert sales.request.plans[0].frame["adjustment"].to_list() == [2]
    assert sales.values("on_hand") == [4, 0, 0]
    assert "no column 'Gone'" in said(sales, "columns_ignored")
