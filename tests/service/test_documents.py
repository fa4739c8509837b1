"""Purchase orders, picking lists and forecasts, from order lists made by hand."""

import csv
import io
import json
import re
import zipfile
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from service.errors import ApiError
from service.exports.names import TabNames, file_stem
from tests.support.order_lists import download, line, order_list

WAREHOUSE = {"column": "store", "name": "DC"}
MONTHS = ["2026-01", "2026-02", "2026-03"]


def chain():
    """Acme and Brill are sent an order, and Zed waits. The warehouse holds 20 of each item."""
    moved = {"source": "warehouse", "sales_at_risk": 7.0, "units_at_risk": 1.0}
    lines = [
        line("007", 24, "Acme", 2.5, "DC", name="=1+1", supplier_code="A-1", excess_value=30.0, excess_units=12.0),
        line("008", 3, "Acme", 0.335, "DC", name="Tea"),
        line("009", 0, "Acme", 4, "DC", name="Unwanted"),
        line("b1", 10, "Brill", 9, "DC", name="Brush"),
        line("z1", 0, "Zed", 1, "DC"),
        line("007", 6, None, 2.5, "North", name="=1+1", **moved),
        line("008", 2, None, 0.335, "North", name="Tea", **moved),
        line("007", 12, None, 2.5, "South", name="=1+1", **moved),
    ]
    terms = {
        "Acme": {"order_cost": 15.0, "full_order_cost": 15.0, "min_order_value": 50.0, "free_freight_value": 100.0},
        "Brill": {"load": 20.0, "max_load": 24.0},
        "Zed": {"full_order_cost": 5.0},
    }
    ordered = [[24, 12, 36], [3, 0, 0], [0, 0, 0], [10, 0, 10], [0, 5, 0], [6, 6, 6], [2, 0, 0], [12, 6, 6]]
    spent = [("Acme", 0, 61.005), ("Acme", 1, 30), ("Acme", 2, 90), ("Brill", 0, 90), ("Brill", 2, 90), ("Zed", 1, 5)]
    outlook = {
        "months": MONTHS,
        "dates": ["2026-01-05", "2026-01-12"],
        "items": [
            {"item": row["item"], "ordered": units, "stock": [3, 15]} for row, units in zip(lines, ordered, strict=True)
        ],
        "spending": [{"supplier": name, "month": MONTHS[month], "value": value} for name, month, value in spent],
    }
    drawn = [{"item": row["item"], "on_hand": 20.0, "on_order": [], "load": 2.0} for row in lines]
    drawn[0]["pack_size"] = 6.0
    warnings = [{"code": "terms_clash", "message": "Zed's minimum cannot be reached."}]
    more = {"warehouse": WAREHOUSE, "outlook": outlook, "charts": {"items": drawn}, "warnings": warnings}
    return order_list(lines, ["store"], terms, **more)


def book_of(file):
    return openpyxl.load_workbook(io.BytesIO(file.body))


def rows_of(sheet):
    return [cells for row in sheet.values if (cells := [cell for cell in row if cell not in (None, "")])]


def lines_of(file):
    return list(csv.DictReader(io.StringIO(file.body.decode())))


def edited(result, *edits):
    listed = [{"row": row, "order_quantity": quantity} for row, quantity in edits]
    return json.loads(download(result, "json", listed).body)


def test_a_purchase_order_holds_what_a_supplier_needs_and_nothing_else():
    file = download(chain(), "xlsx", document="purchase_orders", supplier=" ACME", buyer="Bean There")
    (sheet,) = book_of(file)
    assert rows_of(sheet) == [
        ["Purchase order"],
        ["Reference", "PO-20260105-001"],
        ["Order date", datetime(2026, 1, 5)],
        ["Due", datetime(2026, 1, 12)],
        ["Supplier", "Acme"],
        ["From", "Bean There"],
        ["Ship to", "DC"],
        ["Your code", "Our code", "Description", "Quantity", "Unit cost", "Value"],
        ["A-1", "007", "=1+1", 24, 2.5, 60],
        ["008", "Tea", 3, 0.335, 1.01],
        ["Goods", 27, 61.01],
        ["Order fee", 15],
        ["Total", 76.01],
    ]
    assert all(cell.data_type != "f" for row in sheet for cell in row)
    assert (file.stem, sheet.print_title_rows) == ("PO-20260105-001-Acme-DC", "$10:$10")


def test_the_list_gains_tabs_and_counts_no_transfer_as_spending():
    book = book_of(download(chain(), "xlsx"))
    assert book.sheetnames == [
        *("Orders", "Summary", "Purchase orders", "Outlook", "Spending"),
        *("Acme - DC", "Brill - DC", "Pick North", "Pick South"),
    ]
    summary = {row[0]: row[-1] for row in rows_of(book["Summary"])}
    assert [label for label in summary if label in ("At stake", "Purchase orders", "Orders")] == [
        *("At stake", "Purchase orders", "Orders")
    ]
    shown = ("Sales at risk before a delivery", "Money in excess stock", "To send", "Waiting", "Their value")
    assert [summary[label] for label in shown] == approx([21, 30, 2, 1, 151.005])
    # The three rows of the stores, and the three items that only the warehouse sells.
    assert (summary["Units to order"], summary["Units to transfer"], summary["Expected demand"]) == (37, 20, 60)
    assert rows_of(book["Purchase orders"])[-1] == ["Zed", "DC", "Wait", datetime(2026, 2, 2), "Nothing is needed yet."]
    assert rows_of(book["Spending"])[-1] == ["Total", approx(151.005), 35, 180, approx(366.005)]
    assert rows_of(book["Pick North"])[-6:-2] == [
        ["Code", "Description", "Quantity", "Picked"],
        ["007", "=1+1", 6],
        ["008", "Tea", 2],
        ["Total", 8],
    ]


@pytest.mark.parametrize("document", ["list", "purchase_orders", "outlook"])
@pytest.mark.parametrize("file_format", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("only", [{"supplier": "Brill"}, {"purchase_order": 1}])
def test_one_suppliers_file_holds_nothing_of_anothers(document, file_format, only):
    file = download(chain(), file_format, document=document, **only)
    text = (
        file.body.decode() if file_format != "xlsx" else str([[*sheet.values, sheet.title] for sheet in book_of(file)])
    )
    assert ("Brush" in text, re.findall("Acme|Zed|Tea|North", text), "Brill" in file.stem) == (True, [], True)
    assert set(re.findall(r"PO-\d+-\d+", text)) <= {"PO-20260105-002"}


def test_flat_files_have_a_line_for_each_thing_that_is_ordered():
    orders, transfers, outlook = (
        download(chain(), "csv", document=name).body.decode().splitlines()
        for name in ("purchase_orders", "transfers", "outlook")
    )
    assert orders == [
        "reference,supplier,ship_to,order_date,due_date,store,sku,supplier_code,name,quantity,unit_cost,value",
        "PO-20260105-001,Acme,DC,2026-01-05,2026-01-12,DC,007,A-1,'=1+1,24,2.5,60",
        "PO-20260105-001,Acme,DC,2026-01-05,2026-01-12,DC,008,,Tea,3,0.335,1.005",
        "PO-20260105-002,Brill,DC,2026-01-05,2026-01-12,DC,b1,,Brush,10,9,90",
    ]
    assert transfers[2:] == [
        "TR-20260105-001,DC,North,2026-01-05,2026-01-12,North,008,Tea,2",
        "TR-20260105-002,DC,South,2026-01-05,2026-01-12,South,007,'=1+1,12",
    ]
    assert (outlook[0][-23:], outlook[-1], len(outlook)) == (",".join(MONTHS), "Zed,DC,z1,,,0,5,0", 5)
    south = lines_of(download(chain(), "csv", document="transfers", store="south"))
    assert [each["reference"] for each in south] == ["TR-20260105-002"]


def test_fresh_goods_are_listed_by_day_and_an_unknown_cost_gives_no_total():
    days = ("2026-01-06", "2026-01-07")
    lines = [line(sku, 5, "Mill", cost, date=day) for sku, cost in (("bun", 1.0), ("rye", None)) for day in days]
    rows = rows_of(book_of(download(order_list(lines), "xlsx", document="purchase_orders")).active)
    assert [(row[0], row[1].day) for row in rows[6:10]] == [("bun", 6), ("rye", 6), ("bun", 7), ("rye", 7)]
    assert (rows[3], rows[10]) == (["Due", "2026-01-06 to 2026-01-07"], ["Total", 20])


def test_a_result_of_an_older_release_gives_one_order_and_takes_edits():
    released = ("item", "date", "order_quantity", "in_stock_probability", "fill_rate", "demand", "flags")
    released += ("expected_demand", "expected_sales", "expected_leftover")
    result = order_list([line("a", 4), line("b", 0)])
    result["orders"] = [{name: row[name] for name in released} for row in result["orders"]]
    del result["purchase_orders"]
    edits = [{"row": 1, "order_quantity": 2}]
    lines = lines_of(download(result, "csv", edits, document="purchase_orders"))
    assert [(each["sku"], each["quantity"], each["value"]) for each in lines] == [("a", "4", ""), ("b", "2", "")]
    assert book_of(download(result, "xlsx", edits)).sheetnames == ["Orders", "Summary"]
    assert rows_of(book_of(download(result, "xlsx", document="purchase_orders")).active)[-1] == ["Total", 4]


def test_an_item_column_keeps_its_heading_beside_a_field_of_that_name():
    row = line("a", 4, "Acme") | {"item": {"supplier": "old", "name": "a"}}
    (listed,), (flat,) = (lines_of(download(order_list([row]), "csv", document=d)) for d in ("list", "purchase_orders"))
    assert (listed["supplier"], listed["order.supplier"], listed["name"]) == ("old", "Acme", "a")
    assert (flat["supplier"], flat["item.supplier"], flat["item.name"]) == ("Acme", "old", "a")


def test_awkward_names_get_a_tab_and_a_file_each():
    names = ["History", "orders", "ACME", "acme", "a/b", "a:b", "../..", "'x'", "<r>x</r>", "😀" * 40, "CON", "ß" * 199]
    lines = [line(str(place), 1, name) for place, name in enumerate(names)]
    result = order_list(lines, outlook={"months": MONTHS[:1], "spending": [], "items": []})
    result["outlook"]["items"] = [{"item": row["item"], "ordered": [1]} for row in lines]
    sheets = book_of(download(result, "xlsx")).worksheets[-len(names) :]
    assert [dict(row for row in rows_of(sheet) if len(row) == 2)["Supplier"] for sheet in sheets] == names
    for document in ("purchase_orders", "outlook"):
        files = zipfile.ZipFile(io.BytesIO(download(result, "zip", document=document).body)).namelist()
        assert len({name.casefold() for name in files}) == len(names)
        assert all(re.fullmatch(r"(PO|forecast)[\w-]+\.xlsx", name) and len(name.encode()) < 200 for name in files)


@given(st.lists(st.tuples(st.text("aA' /:😀\n\x00é_x0", max_size=40), st.text(max_size=40)), max_size=12))
def test_any_text_gives_names_that_excel_and_a_file_system_take(pairs):
    tabs = TabNames(["Orders"])
    names = [tabs.new(*pair) for pair in pairs * 2]
    assert len({name.lower() for name in [*names, "orders", "history"]}) == len(names) + 2
    for name in names:
        assert 0 < len(name.encode("utf-16-le")) <= 62
        assert not re.search(r"[\[\]:*?/\\\x00-\x1f]|^'|'$", name)
    assert not any(re.search(r'[\x00-\x20"*./:<>?\\|]', file_stem("PO", *pair)) for pair in pairs)


def test_very_many_orders_are_left_to_their_own_download():
    result = order_list([line("a", 1, f"S{n // 30}", store=f"{n % 30}") for n in range(1020)], ["store"])
    book = book_of(download(result, "xlsx"))
    assert (book.sheetnames[2:], book["Purchase orders"].max_row) == (["Purchase orders"], 1021)
    assert "1,020 purchase orders" in str(rows_of(book["Summary"]))
    with pytest.raises(ApiError, match="choose a supplier or a store"):
        download(result, "xlsx", document="purchase_orders")
    assert len(book_of(download(result, "xlsx", document="purchase_orders", supplier="S3")).sheetnames) == 30


@pytest.mark.parametrize(
    ("edits", "place", "expected"),
    [
        ([(0, 42)], 0, {"value": 106.005, "order_cost": 0, "units": 45, "lines": 2, "status": "order"}),
        ([(0, 0), (1, 0)], 0, {"value": 0, "order_cost": 0, "lines": 0, "status": "wait", "order_date": None}),
        ([(4, 9), (4, 3)], 2, {"value": 3, "order_cost": 5, "status": "order", "order_date": "2026-01-05"}),
        ([(3, 11)], 1, {"value": 99, "load": 22, "reason": "own_quantity"}),
    ],
)
def test_a_purchase_order_follows_its_edits(edits, place, expected):
    result = edited(chain(), *edits)
    assert {name: result["purchase_orders"][place][name] for name in expected} == approx(expected)
    assert [notice["code"] for notice in result["warnings"]] == ["edited", "terms_clash"]


def test_what_edits_break_is_said_to_the_buyer_and_not_to_the_supplier():
    budgeted = chain() | {"budget": {"amount": 160.0, "used": 151.005, "wanted": 151.005, "gap": 0.0}}
    changes = [(0, 7), (3, 20), (5, 9)]
    result = edited(budgeted, *changes)
    assert [notice["message"] for notice in result["warnings"] if notice["code"] == "edit_breaks_terms"] == [
        "The transfers of 007 come to 21, and the warehouse holds 20.",
        "The order to Acme for DC is 31.50 under the minimum of 50.00.",
        "The order to Brill for DC is 16 over the load of 24.",
        "The orders are 38.50 over the budget of 160.00.",
    ]
    broken = ["own_quantity", "breaks_terms"]
    assert [result["orders"][row]["flags"] for row in (0, 3, 5, 7)] == [broken, ["own_quantity"], broken, []]
    edits = [{"row": row, "order_quantity": quantity} for row, quantity in changes]
    book = book_of(download(budgeted, "xlsx", edits))
    said = {sheet.title for sheet in book if "under the minimum" in str(list(sheet.values))}
    assert (said, rows_of(book["Acme - DC"])[-1]) == ({"Summary", "Purchase orders"}, ["Total", 33.51])
    # With nothing to work them out from, an edited row's figures are blank, and so are their totals.
    assert (result["orders"][3]["in_stock_probability"], result["orders"][3]["fill_rate"]) == (None, None)
    assert "Share of demand served" not in str(rows_of(book["Summary"]))


def test_an_edit_keeps_the_day_and_the_reference_of_an_order():
    result = order_list([line("a", 4, "Acme")], terms={"Acme": {"order_date": "2026-01-08"}})
    (sent,) = lines_of(download(result, "csv", [{"row": 0, "order_quantity": 5}], document="purchase_orders"))
    assert (sent["reference"], sent["order_date"], sent["value"]) == ("PO-20260108-001", "2026-01-08", "12.5")


def test_later_orders_make_up_for_an_edit():
    more, less = (edited(chain(), (0, quantity))["outlook"] for quantity in (42, 12))
    assert (more["items"][0]["ordered"], less["items"][0]["ordered"]) == ([42, 0, 30], [12, 24, 36])
    # Of 24 units fewer, 9 would have sold before the next order, and only the other 15 are missed then.
    assert edited(chain(), (0, 0))["outlook"]["items"][0]["ordered"] == [0, 27, 36]
    assert [each["value"] for each in less["spending"][:3]] == approx([31.005, 60, 90])


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"supplier": "Acne"}, "supplier: the list has no supplier 'Acne': did you mean Acme?"),
        ({"purchase_order": 3}, "purchase_order: the list has 3"),
        ({"supplier": "Acme", "store": "North"}, "store: nothing in the list has both"),
        ({"edits": [{"row": 8, "order_quantity": 1}]}, "edits.0.row: the list has 8 rows"),
        ({"edits": [{"row": 0, "order_quantity": -1}]}, "edits.0.order_quantity"),
        ({"edits": [{"row": 0, "price": 1}]}, "edits.0.price: this is a list of orders: send order_quantity"),
    ],
)
def test_a_wrong_choice_is_named(asked, words):
    with pytest.raises(ApiError, match=re.escape(words)):
        download(chain(), "csv", **asked)
