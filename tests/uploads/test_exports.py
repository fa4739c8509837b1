"""A shop system's own export gives the sales that were made, with nothing to set. The truth is the shop's own list."""

import csv
import io
import random
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from service.errors import ApiError
from tests.support import exports
from tests.support.exports import DAYS, LINES, PRODUCTS, SOLD, UNITS, comma, text, written
from tests.support.files import refused, sales, workbook
from tests.support.sales import read


def in_order(panel):
    """The row of each of `PRODUCTS`, known by its sales. Fails unless the panel has just those."""
    assert sorted(panel.units.tolist()) == sorted(UNITS.tolist())
    return [panel.units.tolist().index(units) for units in UNITS.tolist()]


def check(*files, **more):
    found, panel, told = sales(*files, **more)
    in_order(panel)
    return found, panel, told


def check_prices(panel, share=1.0):
    wanted = np.repeat([[share * product.price] for product in PRODUCTS], DAYS, axis=1)
    assert_allclose(panel.price[in_order(panel), :DAYS], wanted, rtol=2e-3)


def plain(headings="Date|Product|Qty", *more, lines=SOLD):
    """`more` are the functions that give the further cells."""
    return written(headings, lambda s: [s.day, s.product.title, s.units, *(cell(s) for cell in more)], lines)


@pytest.mark.parametrize("system", exports.SYSTEMS, ids=lambda system: system.__name__)
def test_each_system_gives_the_shops_sales_and_prices(system):
    _, panel, told = check(system())
    if system not in (exports.sap, exports.erpnext_ledger):
        check_prices(panel)
    assert not told.keys() & {"rows_added", "code_shared", "columns_guessed", "repeated_lines", "cells_ignored"}


@pytest.mark.parametrize("system", [exports.shopify, exports.woocommerce, exports.toast, exports.odoo])
def test_cancelled_lines_are_counted_in_a_warning(system):
    assert f"left out {len(LINES) - len(SOLD)} lines" in sales(system())[2]["cancelled_lines"]


@pytest.mark.parametrize("system", [exports.square, exports.etsy, exports.amazon])
def test_the_order_of_the_lines_does_not_matter(system):
    header, *lines = system().splitlines(keepends=True)
    random.Random(0).shuffle(lines)
    assert check(header + "".join(lines))[1].items == check(system())[1].items


MONTHS = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"]
LANGUAGES = {
    "Belegdatum|Artikelbezeichnung|Menge (Stk)|Umsatz netto|Status": ("Storniert", "cp1252"),
    "Date de vente|Désignation|Qté|Montant TTC|Statut": ("Annulée", "utf-8"),
    "Fecha de venta|Descripción del producto|Cantidad|Importe|Estado": ("Anulado", "utf-8"),
    "Data vendita|Prodotto|Q.tà|Importo|Stato": ("Annullato", "utf-8"),
    "Data sprzedaży|Nazwa towaru|Ilość|Wartość brutto|Status": ("Anulowane", "cp1250"),
    "Дата продажи|Номенклатура|Кол-во, шт|Сумма, руб.|Статус": ("Отменён", "cp1251"),
    "Satış Tarihi|Ürün Adı|Adet|Tutar|Durum": ("İptal", "utf-8"),
    "销售日期|商品名称|销售数量|销售金额|订单状态": ("已取消", "gbk"),
    "売上日|商品名|数量|金額(税込)|ステータス": ("キャンセル", "cp932"),
    "판매일자|상품명|수량|판매금액|주문상태": ("취소", "cp949"),
    "Ngày bán|Tên hàng|Số lượng|Thành tiền|Trạng thái": ("Đã hủy", "utf-8"),
    "วันที่|ชื่อสินค้า|จำนวน|ยอดขาย|สถานะ": ("ยกเลิก", "utf-8"),
    "日期/Date|Sales[Product]|Sum of Quantity|Net Sales (EUR)|Order Status": ("VOID", "utf-16"),
}


@pytest.mark.parametrize("headings", LANGUAGES)
def test_other_languages_in_their_own_code_pages(headings):
    word, encoding = LANGUAGES[headings]

    def row(s):
        return [s.on("%d.%m.%Y"), s.product.title, s.units, comma(s.total), word if s.is_cancelled else "OK"]

    check_prices(check(written(headings, row, LINES, ";").encode(encoding))[1])


@pytest.mark.parametrize(
    "headings",
    [
        "sale_dt|item_cd|sls_qty|sls_amt",
        "InvoiceDate|InventoryItemCode|BilledQty|LineNetAmount",
        "Fecha de Emisión|Cód. Artículo|Unid.|Importe Neto",
        "FKDAT|MATNR|FKIMG|NETWR",
    ],
)
def test_a_heading_made_of_known_words_needs_no_guess(headings):
    _, panel, told = check(written(headings, lambda s: [s.day, 70 + PRODUCTS.index(s.product), s.units, s.total]))
    check_prices(panel)
    assert told == {}


@pytest.mark.parametrize(("heading", "items"), [("Shoe Size", 4), ("Strength", 4), ("Party Size", 3)])
def test_only_a_size_of_the_product_is_part_of_the_item(heading, items):
    data = written(f"Date|Product|{heading}|Qty", lambda s: [s.day, s.product.name, s.product.size, s.units])
    assert len(sales(data)[0]) == items


def test_the_product_is_what_recurs_and_sets_the_price():
    check(written("Date|Reference|Description|Qty", lambda s: [s.day, f"r{s.order}", s.product.title, s.units]))
    more = (lambda s: s.product.price, lambda s: "ABCDEF"[s.order % 6])
    assert check(plain("Date|Pizza|Qty|Price|Oven", *more))[0].report.columns.item == ["Pizza"]


@pytest.mark.parametrize(
    ("heading", "label", "is_left_out"),
    [
        ("Status", "wc-cancelled", True),
        ("Outcome", "Cancelled by buyer", True),
        ("Delivery Status", "VOID", True),
        ("Status", "Partly cancelled", False),
        ("Subscription", "Cancelled", False),
        ("Town", "Stornoway", False),
        ("Sync", "Failed", False),
    ],
)
def test_a_cancelled_line_is_known_by_its_cell(heading, label, is_left_out):
    data = plain(f"Date|Product|Qty|{heading}", lambda s: label if s.is_cancelled else "Fine", lines=LINES)
    assert sales(data)[0].report.rows == len(SOLD if is_left_out else LINES)


def test_purchases_under_an_unknown_heading_give_the_where_to_send():
    data = plain("Date|Product|Qty|Reason", lambda s: "Goods received" if s.is_cancelled else "Sale", lines=LINES)
    assert 'where {"Reason": ["Sale"]}' in sales(data)[2]["stock_movements"]


def test_a_charge_for_shipping_is_no_item_but_shipped_goods_are():
    def row(s):
        return [s.day, *(["Shipping", "Flat rate"] if s.is_cancelled else ["Product", s.product.title]), s.units]

    assert "charges that are not goods" in check(written("Date|Type|Item|Qty", row, LINES))[2]["stock_movements"]
    check(plain("Date|Product|Qty|Type", lambda s: "Shipping" if s.order % 2 else "Pickup"))


def test_unknown_headings_are_settled_by_the_cells_and_said_to_be():
    found, _, told = check(plain("Siku|Bidhaa|Idadi|Bei", lambda s: s.product.price))
    assert (found.report.columns.date, found.report.columns.item) == ("Siku", ["Bidhaa"])
    assert "'Idadi' for columns.units" in told["columns_guessed"]


def test_a_refusal_names_every_missing_role_and_the_second_try_works():
    data = plain("A|B|C|D|E|F", lambda s: s.on("2026-%m-%d"), lambda s: 5 + s.order % 7, lambda s: s.product.price)
    error = refused(sales, data, problem="repricing")
    roles = {field.removeprefix("options.columns."): message for field, message in error.faults}
    columns = {role: message.split("most likely '")[1][0] for role, message in roles.items()}
    assert columns == {"date": "A", "units": "C", "price": "F"}
    assert '{"date": "A", "units": "C", "price": "F"}' in error.detail
    check_prices(check(data, problem="repricing", options={"columns": columns, "unit_cost": 1})[1])


def test_money_and_ids_are_not_taken_for_units():
    each = [s for s in SOLD for _ in range(s.units)]
    data = written("Date|Item|Ref|Amount", lambda s: [s.day, s.product.title, s.order, round(s.product.price)], each)
    assert '"" if each row is one unit' in refused(sales, data).detail
    found, _, told = check(data, options={"columns": {"units": ""}})
    assert (found.report.columns.units, told.keys() & {"repeated_lines"}) == ("", set())


def test_a_blank_column_has_no_role_and_small_numbers_are_no_date():
    data = written(
        "Day|Sold on|SKU|Product Name|Units|Qty", lambda s: [s.day.day, s.day, "", s.product.title, "", s.units]
    )
    columns = check(data)[0].report.columns
    assert (columns.date, columns.item, columns.units) == ("Sold on", ["Product Name"], "Qty")


@pytest.mark.parametrize(
    "where", [{"Phase": ["WON "]}, {"phase": {"not": ["lost"]}}, {"Step": [2]}, {"Paid": True}, {"Note": [""]}]
)
def test_where_keeps_rows_before_their_cells_are_judged(where):
    def row(s):
        if s.is_cancelled:
            return ["soon", s.product.title, "some", "Lost", 1, "no", "later"]
        return [s.day, s.product.title, s.units, "Won", 2, "yes", ""]

    data = written("Date|Product|Qty|Phase|Step|Paid|Note", row, LINES)
    assert f"left out {len(LINES) - len(SOLD)} rows" in check(data, options={"where": where})[2]["rows_filtered"]


def test_where_says_what_it_could_not_find_and_overrides_the_rule_for_its_column():
    data = plain("Date|Product|Qty|Status", lambda s: "Void" if s.is_cancelled else "Done", lines=LINES)
    assert "'Done' and 'Void'" in refused(sales, data, options={"where": {"Status": ["Paid"]}}).detail
    assert "did you mean Status" in refused(sales, data, options={"where": {"Statsu": ["Done"]}}).detail
    assert "No row has 'Dnoe'" in check(data, options={"where": {"Status": ["Done", "Dnoe"]}})[2]["rows_filtered"]
    assert sales(data, options={"where": {"Status": {"not": []}}})[0].report.rows == len(LINES)


def test_json_is_read_as_a_file_is():
    records = list(csv.DictReader(io.StringIO(exports.woocommerce())))
    for record in records:
        record |= {name: float(record[name]) for name in ("Quantity (- Refund)", "Item Cost")}
    check_prices(read(records)[1])
    check_prices(read({name: [record[name] for record in records] for name in records[0]})[1])


def movements(received, sold, sign=1):
    def row(s):
        return [
            s.day,
            s.product.title,
            40 if s.is_cancelled else sign * s.units,
            *(received if s.is_cancelled else sold),
        ]

    return row


def test_goods_received_are_no_demand():
    moves = written("Date|Product|Quantity|From|To", movements(["Vendors", "Stock"], ["Stock", "Customers"]), LINES)
    assert 'where {"To": ["Customers"]}' in check(moves)[2]["stock_movements"]
    check(written("Date|Product|Quantity|Type", movements(["Purchase"], ["Sale"]), LINES))


def test_movements_in_unknown_words_give_the_where_to_send():
    unsigned = written("Date|Product|Quantity|Movement", movements(["K1"], ["K2"]), LINES)
    assert 'where {"Movement": ["K2"]}' in sales(unsigned)[2]["stock_movements"]
    signed = written("Date|Product|Quantity|Aina", movements(["K1"], ["K2"], -1), LINES)
    assert 'where {"Aina": ["K2"]}' in refused(sales, signed).detail
    assert "goods issued" in check(signed, options={"where": {"Aina": ["K2"]}})[2]["signs_changed"]


def test_a_return_with_a_positive_quantity_is_a_return():
    rows = [[s.day, s.product.title, s.units, kind] for s in LINES for kind in ["Sale", "Refund"][: 1 + s.is_cancelled]]
    assert check(text([["Date", "Product", "Qty", "Type"], *rows]))[0].report.returns == len(LINES) - len(SOLD)


def test_lines_that_come_twice():
    pasted = [*SOLD, *(s for s in SOLD if 10 <= s.day.day <= 16)]
    assert "'Order'" in check(plain("Date|Product|Qty|Order", lambda s: s.order, lines=pasted))[2]["repeated_lines"]
    assert "both were counted" in sales(plain(lines=pasted))[2]["repeated_lines"]
    rows = [[s.day, s.product.title, s.units, s.order, step] for s in SOLD for step in ("Picked", "Packed")]
    staged = text([["Date", "Product", "Qty", "Order", "Step"], *rows])
    assert 'where {"Step": ["Packed"]}' in sales(staged)[2]["repeated_lines"]
    # The same thing rung up twice now and then is two sales.
    twice = [s for s in SOLD for _ in range(1 + (s.order % 5 == 0))]
    found, _, told = sales(plain("Date|Product|Qty|Order", lambda s: s.order, lines=twice))
    assert (found.report.rows, "repeated_lines" in told) == (len(twice), False)


@pytest.mark.parametrize("filler", ["", "N/A", "0", "--", "0000000000000", "9999999"])
def test_a_placeholder_falls_back_on_the_name(filler):
    data = plain("Date|Item Name|Qty|Barcode", lambda s: "4006381333931" if s.product.sku == "AP-1" else filler)
    _, panel, told = check(data)
    assert ({"Barcode": "Mug, blue"} in panel.items, "codes_missing" in told) == (True, True)


def test_a_product_keeps_its_sales_from_before_it_had_a_code():
    data = plain("Date|Item Name|Qty|SKU", lambda s: s.product.sku * (s.day.day > 15))
    assert [item["SKU"] for item in check(data)[1].items] == ["AP-1", "JU-L", "JU-S", "Mug, blue"]


def test_one_code_with_many_names_is_warned_of():
    data = plain("Date|Item Name|Qty|SKU", lambda s: "MISC")
    assert "'MISC' has 'Apron'" in sales(data)[2]["code_shared"]
    assert "code_shared" not in check(data, options={"columns": {"item": ["SKU", "Item Name"]}})[2]


def test_sizes_under_one_code_are_items_and_not_stores_but_a_renamed_size_is_one():
    shared = written("Date|SKU|Size|Qty", lambda s: [s.day, s.product.name, s.product.size, s.units])
    assert check(shared)[1].row_marks.stores is None
    renamed = plain("Date|SKU|Qty|Variant", lambda s: "Regular" if s.day.day < 15 else "Classic")
    assert check(renamed)[0].report.columns.item == ["SKU"]


def test_a_blank_store_is_a_store_but_further_lines_have_their_orders():
    data = plain("Date|Product|Qty|Order|Location", lambda s: s.order, lambda s: s.first("Stall" * (s.order % 2)))
    _, panel, _ = sales(data)
    stall = [place for place, item in enumerate(panel.items) if item["Location"] == "Stall"]
    assert (len(panel.items), np.nansum(panel.units[stall])) == (8, sum(s.units for s in SOLD if s.order % 2))


def test_a_description_of_one_products_days_is_no_item():
    rows = [[exports.FIRST.replace(day=3 + n), ("rain", "sun")[n % 2], 5] for n in range(DAYS)]
    assert sales(text([["Date", "Description", "Units"], *rows]))[1].items == [{}]


def test_a_pivot_table_that_writes_each_label_once():
    lines = sorted(SOLD, key=lambda s: s.product)
    firsts = {s.product: s for s in reversed(lines)}.values()
    check(written("Product|Date|Qty", lambda s: [s.product.title * (s in firsts), s.day, s.units], lines))


def test_products_across_without_the_total_or_the_weather():
    days = sorted({s.day for s in SOLD})
    rows = [[day, day.strftime("%a"), *units, sum(units), 12.5] for day, units in zip(days, UNITS.T, strict=True)]
    names = [product.title for product in PRODUCTS]
    data = text([["Date", "Weekday", *names, "Total", "Temperature"], *rows])
    assert check(data)[0].report.columns.units == names
    assert sales(data, options={"columns": {"units": names[:2]}})[1].items == [{"item": name} for name in names[:2]]


@pytest.mark.parametrize(
    ("headings", "cells", "options", "period", "start"),
    [
        ("Year|Month", lambda n: [2024 + n // 12, n % 12 + 1], {}, "month", "2025-03-01"),
        ("Year|Month", lambda n: [f"{2024 + n // 12:,}", f"{n % 12 + 1:.1E}"], {}, "month", "2025-03-01"),
        (
            "Jahr|Monat",
            lambda n: [
                2024,
                MONTHS[n % 12],
            ],
            {},
            "month",
            "2025-01-01",
        ),
        ("Year|Week", lambda n: [2024 + (n + 45) // 52, (n + 45) % 52 + 1], {}, "week", "2025-02-17"),
        ("Year|Month|Day", lambda n: [2025, 2, n + 1], {}, "day", "2025-02-15"),
        ("Week", lambda n: [202401 + n % 12], {}, "week", "2024-03-25"),
        ("P|Q", lambda n: [n + 1, 2025], {"columns": {"date": ["P", "Q"]}}, "week", "2025-04-07"),
        ("P|Q", lambda n: [2025, n % 9 + 1], {"columns": {"date": "P,Q"}, "period": "week"}, "week", "2025-03-03"),
    ],
)
def test_a_date_in_parts(headings, cells, options, period, start):
    report = sales(written(f"{headings}|Qty", lambda n: [*cells(n), 20 + n], range(14)), options=options)[0].report
    assert (report.period, str(report.start)) == (period, start)


def test_a_part_of_a_date_that_is_none_is_a_bad_row():
    data = written("Year|Month|Qty", lambda n: [2024, n, 5], range(1, 14))
    assert "row 14" in refused(sales, data).detail


@pytest.mark.parametrize(
    ("headings", "cells", "share"),
    [
        ("Price", [lambda s: s.total], 1),
        ("Amount", [lambda s: s.product.price], 1),
        ("Price|Discount %", [lambda s: s.product.price, lambda s: 20], 0.8),
        ("Price|Discount", [lambda s: s.product.price, lambda s: "20%"], 0.8),
        ("Price|Discount", [lambda s: s.product.price, lambda s: 0.2], 0.8),
        ("Price|Rabatt", [lambda s: s.product.price, lambda s: 20], 0.8),
        ("Price|Discount", [lambda s: s.product.price, lambda s: round(s.total / 5, 2)], 0.8),
        ("Gross Sales|Discounts", [lambda s: s.total, lambda s: -round(s.total / 5, 2)], 0.8),
        ("Sales|Discount", [lambda s: round(0.8 * s.total, 2), lambda s: 0.2], 0.8),
        ("Price|Discount|Net Amount", [lambda s: s.product.price, lambda s: 3, lambda s: s.total], 1),
        (
            "Price|Discount|Total",
            [lambda s: s.product.price, lambda s: s.product.price / 5, lambda s: 0.8 * s.total],
            0.8,
        ),
        (
            "Price|Order|Discount",
            [lambda s: s.product.price, lambda s: s.order, lambda s: s.first(exports.order_total(s) / 5)],
            0.8,
        ),
    ],
)
def test_totals_and_discounts_give_the_price_that_was_paid(headings, cells, share):
    check_prices(check(plain(f"Date|Product|Qty|{headings}", *cells))[1], share)


def test_a_small_discount_that_is_headed_as_an_amount_is_no_share():
    data = plain("Date|Product|Qty|Price|Discount Amount", lambda s: s.product.price, lambda s: 0.5 * (s.units == 1))
    assert "as an amount for the line" in check(data)[2]["amounts_converted"]


def test_a_price_that_moves_demand_is_not_taken_for_a_total():
    draw = np.random.default_rng(0)
    for elasticity in (-3, -1, 0, 1):
        prices = draw.choice([2.0, 2.5, 3.0], DAYS)
        units = draw.poisson(20 * (prices / 2.5) ** elasticity) + 1
        rows = list(zip(sorted({s.day for s in SOLD}), units, prices, strict=True))
        assert_allclose(sales(text([["Date", "Qty", "Price"], *rows]))[1].price[0, :DAYS], prices)
        totals = text([["Date", "Qty", "Revenue"], *((day, count, count * price) for day, count, price in rows)])
        assert_allclose(sales(totals)[1].price[0, :DAYS], prices)


def test_a_named_column_is_taken_as_named_and_an_orders_total_is_no_price():
    data = plain("Date|Product|Qty|Foo|Bar", lambda s: s.total, lambda s: 4 * s.units)
    found, panel, _ = check(data, options={"columns": {"revenue": "Foo", "total_cost": "Bar"}})
    check_prices(panel)
    assert_array_equal(found.latest_unit_cost(), 4)
    assert "columns.revenue" in check(data, options={"columns": {"price": "Foo"}})[2]["amounts_doubtful"]
    orders = plain("Date|Product|Qty|Order|Total", lambda s: s.order, exports.order_total)
    assert check(orders)[1].price is None
    assert "whole order" in refused(sales, orders, problem="repricing").detail


def test_a_bad_cell_is_a_blank_only_where_the_answer_does_not_need_it():
    data = plain("Date|Product|Qty|Price", lambda s: "ask" if s == SOLD[20] else s.product.price)
    assert "'ask'" in check(data)[2]["cells_ignored"]
    assert "row 22" in refused(sales, data, problem="repricing").detail


def test_a_sale_is_not_dropped_because_line_numbers_add_up():
    rows = [
        [number, f"2025-03-{day:02}", "A", "", 4] for day, number in enumerate([110, 230, 470, 190, 320, 150, 270], 1)
    ]
    rows = [[*row[:3], "x", 4] for row in rows] + [[1740, "2025-03-08", "B", "", 4]]
    assert sales(text([["Ref", "Date", "SKU", "Clerk", "Qty"], *rows]))[0].report.rows == 8


def halves(headings, *more):
    parts = [s for s in SOLD if s.day.day <= 20], [s for s in SOLD if s.day.day >= 14]
    return [plain(headings, *more, lines=lines) for lines in parts]


def test_files_and_tabs_that_overlap_are_one_history():
    shared = sum(14 <= s.day.day <= 20 for s in SOLD)
    for files in (halves("Date|Product|Qty|Order", lambda s: s.order), halves("Date|Product|Qty")):
        assert f"the {shared} lines that they share" in check(*files)[2]["files_joined"]
        check(*reversed(files))
    tabs = [list(csv.reader(io.StringIO(file))) for file in files]
    check(workbook(tabs[0], [["Read me"]], [row[::-1] for row in tabs[1]]))


def test_files_may_differ_in_format_and_a_fault_names_its_file():
    early = plain("Date|Product|Qty|Price", lambda s: s.product.price, lines=[s for s in SOLD if s.day.day < 14])
    late = [s for s in SOLD if s.day.day >= 14]
    german = written(
        "QTY|Price|Product|Date",
        lambda s: [s.units, comma(s.product.price), s.product.title, s.on("%d.%m.%Y")],
        late,
        ";",
    )
    check_prices(check(early, german)[1])
    assert "row 2, column 'Date': in file 2," in refused(sales, early, german.replace("14.03.", "44.03.", 1)).detail
    assert "in file 2, another file has" in refused(sales, early, german.replace("QTY", "N")).detail


def test_the_files_of_two_tills_are_added():
    files = [plain(lines=[s for s in SOLD if s.order % 2 == side]) for side in (0, 1)]
    assert "were added" in check(*files)[2]["files_joined"]


def test_years_with_dates_across_in_two_files():
    days = sorted({s.day for s in SOLD})
    files = [
        text([["Thing", *days[part]], *([p.title, *units[part]] for p, units in zip(PRODUCTS, UNITS, strict=True))])
        for part in (slice(18), slice(12, None))
    ]
    check(*files)


def test_a_second_header_in_another_order_is_followed():
    second = written("Qty|Date|Product", lambda s: [s.units, s.day, s.product.title], SOLD[90:])
    assert "columns_reordered" in check(plain(lines=SOLD[:90]) + second)[2]


def test_lines_under_the_heading_of_their_day():
    rows = [["Product", "Qty"]]
    for day in sorted({s.day for s in SOLD}):
        rows += [[day, ""], *([s.product.title, s.units] for s in SOLD if s.day == day)]
    check(text(rows))


def test_an_empty_part_of_a_history_does_no_harm():
    check(plain(), plain(lines=[]))


@pytest.mark.parametrize("code", ["4.00638E+12", "1234567890123", "1"])
def test_a_barcode_that_is_made_up_or_rounded_tells_no_products_apart(code):
    check(plain("Date|Item Name|Qty|Barcode", lambda s: code))


def test_a_product_across_may_have_a_known_word_in_its_name():
    rows = ([exports.FIRST + timedelta(day), *UNITS[:, day], 90 + day] for day in range(DAYS))
    told = check(text([["Date", "Tea", "Cake", "Notebook", "Large size pizza", "New customers"], *rows]))[2]
    assert "'New customers'" in told["columns_ignored"]


def test_leaving_out_refunds_does_not_bring_cancelled_lines_back():
    data = plain("Date|Product|Qty|Status", lambda s: "Cancelled" if s.is_cancelled else "Paid", lines=LINES)
    data += "2025-03-04,Apron,9,Refunded\n"
    assert 'where {"Status": {"not": ["Refunded"]}}' in sales(data)[2]["doubtful_lines"]
    check(data, options={"where": {"Status": {"not": ["Refunded"]}}})


def test_a_header_alone_is_refused_for_having_no_rows():
    assert "no data below the header" in refused(sales, "Date,SKU,Qty\n").detail


def test_a_file_of_nothing_but_cancelled_lines_is_refused():
    with pytest.raises(ApiError, match="every line is cancelled"):
        sales(plain("Date|Product|Qty|Status", lambda s: "Void"))
