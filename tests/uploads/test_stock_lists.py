"""A stock list as its system exports it, beside the sales of the same shop."""

import pytest

from tests.support import exports
from tests.support.exports import PRODUCTS, SOLD, text, written
from tests.support.files import refused, sales
from tests.uploads.test_exports import in_order, plain

STOCK = dict(zip(PRODUCTS, [12, 7, 0, 30], strict=True))


def values(field, history, items=None, **options):
    """Of each of `PRODUCTS`, and the warnings."""
    found, panel, told = sales(history, items=items, options=options)
    return [found.values(field)[row] for row in in_order(panel)], told


def shopify():
    rows = [["Handle", "Title", "Option1 Name", "Option1 Value", "SKU", "Location", "Incoming (not editable)"]]
    rows[0] += [f"{name} (not editable)" for name in ("Unavailable", "Committed", "Available")]
    rows[0] += ["On hand (current)", "On hand (new)"]
    for p, count in STOCK.items():
        item = [p.name.lower(), p.name, "Size", p.size or "Default Title", p.sku]
        rows += [[*item, "Depot", 6, 1, 2, count, count + 3, ""], [*item, "Stall", *["not stocked"] * 5, ""]]
    return text(rows)


def square():
    return written(
        "Token|Item Name|Variation Name|SKU|Price|Enabled High Street|Current Quantity High Street|"
        "New Quantity High Street|Stock Alert Count High Street|Current Quantity Depot",
        lambda p: ["X" + p.title, p.name, p.size or "Regular", p.sku, "variable", "Y", STOCK[p], "", 3, 100],
        PRODUCTS,
    )


def amazon():
    return written(
        "sku|fnsku|asin|product-name|your-price|afn-warehouse-quantity|afn-fulfillable-quantity|afn-reserved-quantity|"
        "afn-inbound-working-quantity|afn-inbound-shipped-quantity",
        lambda p: [p.sku or "MUG", "X0", "", p.title, p.price, STOCK[p] + 2, STOCK[p], 2, 1, 5],
        PRODUCTS,
        "\t",
    )


def odoo():
    return written(
        "Internal Reference|Name|Sales Price|Cost|Quantity On Hand|Incoming|Outgoing|Forecasted Quantity",
        lambda p: [p.sku, p.title, p.price, 4, STOCK[p] + 1, 6, 1, STOCK[p] + 6],
        PRODUCTS,
    )


def erpnext():
    rows = [
        (p, place, count)
        for p in PRODUCTS
        for place, count in (("Stores", STOCK[p] // 2), ("Shop", (STOCK[p] + 1) // 2))
    ]
    return written(
        "Item Code|Item Name|Warehouse|UOM|Actual Qty|Ordered Qty|Reserved Qty|Projected Qty|Reorder Level|Reorder Qty",
        lambda row: [row[0].sku or "MUG", row[0].title, row[1], "Nos", row[2] + 1, 3, 1, 9, 5, 20],
        rows,
    )


@pytest.mark.parametrize("items", [shopify, square, amazon, odoo, erpnext], ids=lambda items: items.__name__)
def test_each_systems_stock_list_meets_its_own_sales(items):
    history = getattr(exports, items.__name__)()
    on_hand, told = values("on_hand", history, items())
    assert on_hand == list(STOCK.values())
    assert not told.keys() & {"unlisted_items", "unmatched_items", "stock_repeated", "negative_stock"}
    assert values("on_order", history, items())[0] == [[] if items is square else [6]] * 4


def test_an_item_is_found_by_a_code_that_the_sales_also_have_or_under_any_heading():
    history = plain("Date|Item|Qty|Barcode", lambda s: f"00400{PRODUCTS.index(s.product)}")
    by_barcode = written("EAN|Bestand", lambda p: [f"400{PRODUCTS.index(p)}", STOCK[p]], PRODUCTS)
    by_name = written("Bidhaa|Quantity", lambda p: [p.title.upper(), STOCK[p]], PRODUCTS)
    for items in (by_barcode, by_name):
        assert values("on_hand", history, items)[0] == list(STOCK.values())


def test_a_new_code_with_an_old_name_is_a_new_item():
    items = "SKU,Item Name,On hand\nAP-2,Apron,5\n"
    found, _, _ = sales(plain("Date|Item Name|Qty|SKU", lambda s: s.product.sku), items=items)
    assert dict(zip((item["SKU"] for item in found.items), found.values("on_hand"), strict=True))["AP-2"] == 5


def test_stock_below_zero_is_zero_and_flagged():
    items = "Product,Location,On hand,Committed\nApron,A,-4,0\nApron,B,9,0\nJumper - Large,A,2,5\nJumper - Small,A,2,\n"
    found, panel, told = sales(plain(), items=items)
    assert [found.values("on_hand")[row] for row in in_order(panel)] == [9, 0, 2, 0]
    assert found.flags["negative_stock"][in_order(panel)].tolist() == [True, True, False, False]
    assert "2 items" in told["negative_stock"]


def test_rows_are_added_only_where_something_tells_them_apart():
    assert "listed twice" in refused(sales, plain(), items="Product,Location,On hand\nApron,A,1\nApron,A,2\n").detail
    assert "differ here" in refused(sales, plain(), items="Product,Location,Lead time\nApron,A,1\nApron,B,2\n").detail
    counts = "Date,Product,On hand\n2025-03-01,Apron,50\n2025-03-30,Apron,3\n"
    assert values("on_hand", plain(), counts)[0][0] == 3
    lots = 'Product,Batch,on_hand,on_order,Cost\nApron,x,1,"[1, 2]",3\nApron,y,2,4,5\n'
    assert [values(field, plain(), lots)[0][0] for field in ("on_hand", "on_order", "unit_cost")] == [3, [5, 2], 4]


@pytest.mark.parametrize(
    ("heading", "cell", "field", "days"),
    [
        ("Lead time (days)", 10, "lead_time_days", 10),
        ("lead_time_days", 10, "lead_time_days", 10),
        ("LeadTimeWeeks", 2, "lead_time_days", 14),
        ("Lieferzeit in Wochen", 1.5, "lead_time_days", 10.5),
        ("Lead time", "3 weeks", "lead_time_days", 21),
        ("Lead time (working days)", 10, "lead_time_days", 14),
        ("Lead Time Calculation", "2W", "lead_time_days", 14),
        ("Lead time", 3, "lead_time", 3),
        ("Review period (weeks)", 2, "review_days", 14),
        ("review_days", 5, "review_days", 5),
    ],
)
def test_a_span_in_days_or_weeks_is_converted(heading, cell, field, days):
    assert values(field, plain(), f"Product,{heading}\nApron,{cell}\n")[0][0] == days


def test_a_span_in_a_unit_that_is_not_known_is_refused():
    assert "lead_time" in refused(sales, plain(), items="Product,Lead time (hours)\nApron,48\n").detail


def test_the_last_closing_stock_is_on_hand_unless_one_is_sent():
    left = {
        line: STOCK[line.product] + sum(s.units for s in SOLD[n + 1 :] if s.product == line.product)
        for n, line in enumerate(SOLD)
    }
    history = plain("Date|Product|Qty|Closing Stock", left.get)
    on_hand, told = values("on_hand", history)
    assert (on_hand, "4 items" in told["closing_stock"]) == (list(STOCK.values()), True)
    assert values("on_hand", history, "Product,On hand\nApron,99\n")[0] == [99, 7, 0, 30]
    assert values("on_hand", history, on_hand=0)[0] == values("on_hand", history, carry_over=False)[0] == [0] * 4
    counted_once = plain("Date|Product|Qty|Stock", lambda s: left[s] if s.day.day == 20 else "")
    assert values("on_hand", counted_once)[0] == list(STOCK.values())


def test_todays_stock_on_every_line_is_no_sign_of_past_stockouts():
    found, panel, _ = sales(plain("Date|Product|Qty|On hand", lambda s: STOCK[s.product]))
    assert (sorted(found.values("on_hand")), panel.sold_out.any()) == (sorted(STOCK.values()), False)
