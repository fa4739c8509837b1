"""One made-up shop's sales, written as each system exports them. The headings are the systems' own."""

import csv
import io
import random
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

FIRST, DAYS = date(2025, 3, 3), 28


class Product(NamedTuple):
    sku: str
    name: str
    size: str
    price: float

    @property
    def title(self):
        return f"{self.name} - {self.size}" if self.size else self.name


class Line(NamedTuple):
    order: int
    place: int
    """Within its order, from 0."""
    day: date
    product: Product
    units: int
    is_cancelled: bool

    @property
    def total(self):
        return round(self.units * self.product.price, 2)

    def on(self, pattern="%Y-%m-%d"):
        return self.day.strftime(pattern)

    def first(self, value):
        """For what is written once for an order."""
        return "" if self.place else value


PRODUCTS = (
    Product("AP-1", "Apron", "", 14.5),
    Product("JU-L", "Jumper", "Large", 39.9),
    Product("JU-S", "Jumper", "Small", 35.9),
    Product("", "Mug, blue", "", 8.25),
)


def _lines():
    draw, order = random.Random(1), 1000
    for day in (FIRST + timedelta(n) for n in range(DAYS)):
        for number in range(5):
            order += 1
            bought = PRODUCTS if number == 0 else draw.sample(PRODUCTS, draw.choice([1, 1, 2, 3]))
            is_cancelled = number > 0 and draw.random() < 0.15
            for place, product in enumerate(bought):
                yield Line(order, place, day, product, draw.choice([1, 1, 2, 3]), is_cancelled)


LINES = list(_lines())
SOLD = [line for line in LINES if not line.is_cancelled]
UNITS = np.zeros((len(PRODUCTS), DAYS))
for _line in SOLD:
    UNITS[PRODUCTS.index(_line.product), (_line.day - FIRST).days] += _line.units


def text(rows, delimiter=","):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return file.getvalue()


def written(headings, row, lines=SOLD, delimiter=","):
    return text([headings.split("|"), *map(row, lines)], delimiter)


def of_order(line):
    return [each for each in LINES if each.order == line.order]


def order_total(line):
    return round(sum(each.total for each in of_order(line)), 2)


def comma(number):
    return f"{number:.2f}".replace(".", ",")


def shopify():
    def row(s):
        moment = s.on("%Y-%m-%d 10:15:00 -0400")
        order = [s.first(cell) for cell in ("paid", moment, "fulfilled", "USD", order_total(s), order_total(s) + 4, 0)]
        item = [s.units, s.product.title, s.product.price, "", s.product.sku, "true", "fulfilled"]
        return [f"#{s.order}", "a@example.com", *order, moment, *item, s.first(moment * s.is_cancelled), "Us", "", 0]

    return written(
        "Name|Email|Financial Status|Paid at|Fulfillment Status|Currency|Subtotal|Total|Discount Amount|Created at|"
        "Lineitem quantity|Lineitem name|Lineitem price|Lineitem compare at price|Lineitem sku|Lineitem taxable|"
        "Lineitem fulfillment status|Cancelled at|Vendor|Location|Lineitem discount",
        row,
        LINES,
    )


def shopify_report():
    return written(
        "Day|Product title|Product variant title|Product variant SKU|Net items sold|Gross sales|Discounts|Net sales",
        lambda s: [
            s.day,
            s.product.name,
            s.product.size or "Default Title",
            s.product.sku,
            s.units,
            s.total,
            0,
            s.total,
        ],
    )


def woocommerce():
    def row(s):
        order = [s.order, "Cancelled" if s.is_cancelled else "Completed", s.on("%Y-%m-%d %H:%M"), "Ann", "NY"]
        return [*order, order_total(s), s.product.sku, s.place + 1, s.product.title, s.units, s.product.price, 5]

    return written(
        "Order Number|Order Status|Order Date|First Name (Billing)|State Code (Billing)|Order Total Amount|SKU|Item #|"
        "Item Name|Quantity (- Refund)|Item Cost|Discount Amount",
        row,
        LINES,
    )


def square():
    def row(s):
        item = [s.product.name, f"{s.units}.0", s.product.size or "Regular", s.product.sku, ""]
        money = [f"${s.total:.2f}", "$0.00", f"${s.total:.2f}", "$0.50"]
        sale = [f"T{s.order}", "https://example.com/t", "Payment", "High Street", "ea", s.units, "Register"]
        return [s.on("%m/%d/%y"), "10:15:00", "Eastern Time (US & Canada)", "Goods", *item, *money, *sale]

    return written(
        "Date|Time|Time Zone|Category|Item|Qty|Price Point Name|SKU|Modifiers Applied|Gross Sales|Discounts|Net Sales|"
        "Tax|Transaction ID|Details|Event Type|Location|Unit|Count|Channel",
        row,
    )


def toast():
    def row(s):
        moment, ids = s.on("%m/%d/%y 7:05 PM"), [9 * 10**17 + 10 * s.order + s.place, 400 + PRODUCTS.index(s.product)]
        money = [s.total, 0, s.total, s.units, 0.5]
        return [
            "Main",
            s.order,
            s.order % 9,
            moment,
            moment,
            *ids,
            "",
            "",
            s.product.title,
            "Food",
            *money,
            s.is_cancelled,
        ]

    return written(
        "Location|Order Id|Order #|Sent Date|Order Date|Item Selection Id|Item Id|SKU|PLU|Menu Item|Menu Group|"
        "Gross Price|Discount|Net Price|Qty|Tax|Void?",
        row,
        LINES,
    )


def lightspeed():
    rows = [["Date", "Receipt Number", "Line Type", "Customer Name", "Quantity", "Subtotal", "Sales Tax", "Discount"]]
    rows[0] += ["Total", "Paid", "Details", "Register", "Status", "Sku"]
    for s in LINES:
        start, status = [s.on("%Y-%m-%d 10:15:00"), s.order], "VOIDED" if s.is_cancelled else "CLOSED"
        if not s.place:
            units, total = sum(each.units for each in of_order(s)), order_total(s)
            rows.append([*start, "Sale", "", units, total, 0, 0, total, "", "1 X things", "Main", status, ""])
        rows.append(
            [*start, "Sale Line", "", s.units, s.total, 0, 0, s.total, "", s.product.title, "", "", s.product.sku]
        )
        if s == of_order(s)[-1]:
            rows.append([*start, "Payment", "", "", "", "", "", "", order_total(s), "Cash", "", "", ""])
    return text(rows)


def amazon():
    def row(s):
        moment, status = s.on("%Y-%m-%dT10:15:00+00:00"), "Cancelled" if s.is_cancelled else "Shipped"
        item = [s.product.title, s.product.sku or "MUG", f"B00{PRODUCTS.index(s.product)}", status, s.units]
        return [f"202-{s.order}", moment, "2025-04-20T01:00:00+00:00", status, "Amazon.com", *item, "USD", s.total, ""]

    return written(
        "amazon-order-id|purchase-date|last-updated-date|order-status|sales-channel|product-name|sku|asin|item-status|"
        "quantity|currency|item-price|item-promotion-discount",
        row,
        LINES,
        "\t",
    )


def etsy():
    def row(s):
        size = f"Size:{s.product.size},Personalization:For {s.order}" if s.product.size else ""
        ids = [10 * s.order + s.place, 700 + len(s.product.name), s.on("%m/%d/%Y"), "", s.order]
        return [s.on("%m/%d/%y"), s.product.name, "ann", s.units, s.product.price, s.first(0), s.total, *ids, size, ""]

    return written(
        "Sale Date|Item Name|Buyer|Quantity|Price|Discount Amount|Item Total|Transaction ID|Listing ID|Date Paid|"
        "Date Shipped|Order ID|Variations|SKU",
        row,
    )


def ebay():
    headings = "Sales Record Number|Order Number|Buyer Name|Item Number|Item Title|Custom Label|Quantity|Sold For|"
    rows = [[""] * 12, f"{headings}Total Price|Sale Date|Paid On Date|Variation Details".split("|"), [""] * 12]
    for s in SOLD:
        order, days = [s.order, f"12-{s.order}", "Ann"], [s.on("%b-%d-%y")] * 2
        if not s.place and len(of_order(s)) > 1:
            rows.append([*order, "", "", "", sum(e.units for e in of_order(s)), "", f"${order_total(s)}", *days, ""])
        item = [335000 + len(s.product.name), s.product.name, s.product.sku, s.units, f"${s.product.price}"]
        rows.append([*order, *item, "", *days, s.product.size and f"[Size:{s.product.size}]"])
    return text([*rows, [], [f"{len(SOLD)} record(s) downloaded", "from Mar-03-25"], ["Seller ID : shop"]])


def quickbooks():
    rows = [["Shop Ltd"], ["Sales by Product/Service Detail"], ["March 2025"], []]
    rows.append(["", "Transaction date", "Transaction type", "Num", "Customer", "Memo/Description", "Quantity"])
    rows[-1] += ["Sales price", "Amount", "Balance"]
    rows.append(["Goods", *[""] * 9])
    for product in PRODUCTS:
        rows.append([f"   {product.title}", *[""] * 9])
        own = [s for s in SOLD if s.product == product]
        for s in own:
            kind = "Invoice" if s.order % 2 else "Sales Receipt"
            rows.append(["", s.on("%m/%d/%Y"), kind, s.order, "Ann", "Thanks", s.units, product.price, s.total, 1])
        rows.append([f"   Total for {product.title}", *[""] * 5, sum(s.units for s in own), "", "$1,000.00", ""])
    rows.append(["TOTAL", *[""] * 5, int(UNITS.sum()), "", "$4,000.00", ""])
    return text([*rows, [], ["Accrual basis Monday, March 31, 2025 05:00 PM GMTZ"]])


def odoo():
    def row(s):
        status = "Cancelled" if s.is_cancelled else "Sales Order"
        order = [s.first(cell) for cell in (f"S0{s.order}", s.on("%Y-%m-%d 10:15:00"), "Ann", status, order_total(s))]
        name = f"[{s.product.sku}] {s.product.title}" if s.product.sku else s.product.title
        return [*order, name, f"{s.units}.0", s.product.price, 0]

    return written(
        "Order Reference|Order Date|Customer|Status|Total|Order Lines/Product|Order Lines/Quantity|"
        "Order Lines/Unit Price|Order Lines/Discount (%)",
        row,
        LINES,
    )


def erpnext():
    def row(s):
        item = [s.product.sku or "MUG", s.product.title, "Goods", f"<p>{s.product.name}</p>"]
        return [*item, f"SINV-{s.order}", s.on("%d-%m-%Y"), "Ann", s.units, "Nos", s.product.price, s.total]

    return written(
        "Item Code|Item Name|Item Group|Description|Invoice|Posting Date|Customer|Stock Qty|Stock UOM|Rate|Amount", row
    )


def erpnext_ledger():
    def row(s):
        moved = [30, 0, "Purchase Receipt"] if s.is_cancelled else [0, -s.units, "Delivery Note"]
        return [s.on("%Y-%m-%d 10:15:00"), s.product.sku or "MUG", s.product.title, *moved, 500 + s.order % 7, "Stores"]

    return written("Date|Item|Item Name|In Qty|Out Qty|Voucher Type|Balance Qty|Warehouse", row, LINES)


def sap():
    def row(s):
        moved = [101, "1.200,000"] if s.is_cancelled else [601, f"{s.units},000-"]
        item = [s.place + 1, f"10000{PRODUCTS.index(s.product)}", s.product.title]
        return [1000, "0001", 4900000 + s.order, *item, s.on("%d.%m.%Y"), *moved, "EA"]

    return written(
        "Plant|Storage Location|Material Document|Item|Material|Material Description|Posting Date|Movement Type|"
        "Qty in unit of entry|Unit of Entry",
        row,
        LINES,
        ";",
    )


def loyverse():
    def row(s):
        item = [10000 + PRODUCTS.index(s.product), s.product.name, s.product.size, f"{s.units}.000"]
        status = "Cancelled" if s.is_cancelled else "Closed"
        return [s.on("%d/%m/%Y 10:15"), f"1-{s.order}", "Sale", *item, s.total, 0, s.total, 4 * s.units, "Main", status]

    return written(
        "Date|Receipt number|Receipt type|SKU|Item|Variant|Quantity|Gross sales|Discounts|Net sales|Cost of goods|"
        "Store|Status",
        row,
        LINES,
    )


SYSTEMS = (
    *(shopify, shopify_report, woocommerce, square, toast, lightspeed, amazon, etsy, ebay, quickbooks, odoo),
    *(erpnext, erpnext_ledger, sap, loyverse),
)
