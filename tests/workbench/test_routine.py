"""A buyer's Mondays in a real browser: set-ups, edits, and what is sent to suppliers."""

import csv
import io
import json
import re
import subprocess
from datetime import date, timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from service.workbench.sample import sample_files
from tests.support.pages import (
    MARKUP,
    drop,
    fits_the_window,
    let_go,
    lines,
    open_tab,
    press,
    region,
    result_of,
    saved,
    settle,
    visit,
)
from tests.support.processes import FRACTILE, environment
from tests.support.sales import day, export

MONDAY = date(2025, 9, 1)
SALES = export(skus=("007", "B"))
STOCK = "store,sku,on hand,cost,supplier\n" + "".join(
    f"{store},{sku},5,2,Acme\n" for store in ("north", "south") for sku in ("007", "B")
)
_WEIGH_UPLOADS = """() => {
    const send = fetch;
    window.sizes = [];
    window.fetch = (url, options) => (sizes.push(options.body.get("file").size), send(url, options));
}"""


def exports(weeks_ago):
    """The sample's files, with a heading that no vocabulary knows and markup for a supplier's name."""
    files = {name.removeprefix("simulated-"): text.decode() for name, text in sample_files(MONDAY).items()}
    heading, *rows = files["sales.csv"].splitlines(keepends=True)
    files["sales.csv"] = heading + "".join(row for row in rows if row < str(MONDAY - timedelta(weeks=weeks_ago)))
    files["stock.csv"] = files["stock.csv"].replace("On hand", "Zq")
    return {name: text.replace("Millbrook Foods", MARKUP) for name, text in files.items()}


def start_with(page, files):
    let_go(page, page.get_by_text("Drop your sales export here"), files)
    settle(page)


def use(page, card, column, label):
    region(page, card).get_by_label(f"Use of {column}", exact=True).select_option(label=label)
    settle(page)


def tile(page, label):
    return region(page, "Totals").locator("dl > div").filter(has_text=label).locator("dd").first


def row_of(result, store, product):
    return next(row for row in result["orders"] if row["item"] == {"Store": store, "Product": product})


def table_in(file):
    return list(csv.DictReader(io.StringIO(file.read_text("utf-8-sig"))))


def command(folder, files, *arguments):
    for name, text in files.items():
        (folder / name).write_text(text)
    subprocess.run([FRACTILE, *arguments, "-o", "out.json"], cwd=folder, env=environment(), check=True)
    return json.loads((folder / "out.json").read_text())


def set_up_the_chain(page, files):
    start_with(page, {"sales.csv": files["sales.csv"]})
    use(page, "Sales", "Promotion", "Promotion or event")
    for card, name in (("Stock", "stock"), ("Open orders and lots", "open-orders"), ("Suppliers", "suppliers")):
        drop(page, region(page, card), f"{name}.csv", files[f"{name}.csv"])
    use(page, "Stock", "Zq", "On hand")
    use(page, "Stock", "Category", "Category")
    page.get_by_label("Fee of supplier 1").fill("50")
    page.get_by_label("Delivery takes").fill("1")
    page.get_by_text("More settings").click()
    page.get_by_label("Warehouse", exact=True).select_option(label="Named under Store")
    page.get_by_label("Its name there").fill("Warehouse")
    press(page, "Add one")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("What to override").select_option(label="Share of the forecast")
    typed = {"Store": "Harbour", "Product": "Granola 500 g", "From": "2025-08-25", "To": "2025-09-30"}
    for label, text in (typed | {"Share of the forecast": "200"}).items():
        dialog.get_by_label(label, exact=True).fill(text)
    dialog.get_by_role("button", name="Add").click()
    press(page, "Make the order list")


def check_attention(page, result):
    expect(page.get_by_role("tab", selected=True)).to_contain_text("Attention")
    stakes = [int(line[2].replace(",", "")) for line in lines(page)]
    assert stakes == sorted(stakes, reverse=True)
    assert stakes[0] == round(max(row["excess_value"] for row in result["orders"]))
    at_risk = sum(row["sales_at_risk"] for row in result["orders"] if "runs_out_before_delivery" in row["flags"])
    expect(tile(page, "Sales at risk")).to_have_text(f"{at_risk:,.0f}")


def edit_and_send(page, result):
    """Takes an order under its minimum by keyboard, and returns the risk that the page gives for the new quantity."""
    honey, spent = row_of(result, "Warehouse", "Honey 350 g"), sum(each["value"] for each in result["purchase_orders"])
    order = result["purchase_orders"][honey["purchase_order"]]
    expect(tile(page, "Cost of the orders")).to_have_text(f"{spent:,.0f}")
    open_tab(page, "Suppliers")
    expect(region(page, "Leaf & Kettle")).to_contain_text(re.compile("Wait.*Minimum 600"))
    card = region(page, MARKUP)
    expect(card).to_contain_text(re.compile(f"{order['value']:,.2f}.*Minimum 2,000.*topped up"))
    card.get_by_role("button", name="Lines").click()
    page.get_by_role("gridcell", name="Honey 350 g", exact=True).click()
    page.keyboard.type("9x\n")
    expect(page.get_by_role("grid").locator("input:invalid")).to_be_focused()
    page.keyboard.press("Escape")
    page.keyboard.type("31\n")
    value = order["value"] - (honey["order_quantity"] - 31) * 3.6
    expect(card).to_contain_text(f"{2000 - value:,.2f} short of the minimum")
    expect(region(page, "Your changes")).to_contain_text(f"{MARKUP}: {2000 - value:,.2f} short")
    expect(page.get_by_role("row", name="Honey")).to_contain_text("Broken pack")
    for key, shown in (("ArrowUp", "31"), ("+", "36"), ("-", "30"), ("Control+z", "36"), ("Control+z", "31")):
        page.keyboard.press(key)
        assert lines(page)[1][:2] == ["Honey 350 g", shown]

    page.keyboard.press("Control+y")
    value += 5 * 3.6
    expect(tile(page, "Cost of the orders")).to_have_text(f"{spent - order['value'] + value:,.0f}")
    sent = table_in(saved(page, f"Download CSV: {MARKUP}"))
    assert sum(float(line["value"]) for line in sent) == pytest.approx(value)
    press(page, f"Print: {MARKUP}")
    page.emulate_media(media="print")
    printed = page.locator("body").inner_text()
    page.emulate_media(media="screen")
    page.keyboard.press("Escape")
    assert printed.startswith("Purchase order")
    assert re.search(rf"{sent[0]['reference']}.*{re.escape(MARKUP)}.*Honey 350 g\t6 × 6\t36\t3.60", printed, re.S)
    assert printed.endswith(f"{value:,.2f}")
    return int(re.sub(r"\D", "", lines(page)[1][4])) / 100


def test_two_mondays_running(server, browser, tmp_path):
    with visit(browser, f"{server.url}/app") as page:
        set_up_the_chain(page, exports(weeks_ago=1))
        result = result_of(server, page)
        press(page, "Remember the set-up")
        page.get_by_label("Name", exact=True).fill(MARKUP)
        press(page, "Remember it")
        check_attention(page, result)
        risk = edit_and_send(page, result)

        first = page.url
        press(page, "Plan around them")
        page.wait_for_url(lambda url: "/" in url.partition("#")[2] and url != first)
        honey = row_of(result_of(server, page), "Warehouse", "Honey 350 g")
        assert (honey["order_quantity"], "own_quantity" in honey["flags"]) == (36, True)
        assert risk == pytest.approx(1 - honey["in_stock_probability"], abs=0.03)

        page.goto(first)
        page.reload()
        open_tab(page, "Items")
        press(page, "Changed")
        assert [line[:3] for line in lines(page)] == [["Warehouse", "Honey 350 g", "36"]]
        press(page, "Undo")
        assert lines(page)[0][2] == "31"

        files = exports(weeks_ago=0)
        press(page, "New list")
        start_with(page, {name: files[name] for name in ("stock.csv", "sales.csv", "plans.csv")})
        expect(page.get_by_text("Left out plans.csv")).to_be_visible()
        expect(page.get_by_label("Set-up", exact=True)).to_have_value(MARKUP)
        expect(region(page, "Overrides")).to_contain_text("200% (25 Aug 2025 to 30 Sept 2025)")
        press(page, "Make the list")
        expect(page.get_by_role("button", name="Go on without it")).to_be_focused()
        drop(page, region(page, "Open orders and lots"), "open.csv", files["open-orders.csv"])
        press(page, "Make the list")
        result = result_of(server, page)
        assert result["history"]["start"] == str(MONDAY)
        assert not any("own_quantity" in row["flags"] for row in result["orders"])
        expect(region(page, "Your changes")).to_be_hidden()
        assert [order["full_order_cost"] for order in result["purchase_orders"] if "High" in order["supplier"]] == [50]
        # The other store is the larger, but for the override.
        smaller, larger = (row_of(result, store, "Granola 500 g") for store in ("Harbour", "Old Town"))
        assert smaller["expected_demand"] > larger["expected_demand"]

        press(page, "New list")
        press(page, "What this browser keeps")
        files["setup.json"] = saved(page, "as a file").read_text()
        flags = ("--items", "stock.csv", "--supply", "open-orders.csv", "--setup", "setup.json")
        assert command(tmp_path, files, "replenish", "sales.csv", *flags)["orders"] == result["orders"]
        press(page, "Forget everything")
        with page.expect_navigation():
            press(page, "Yes, forget it all")
        expect(page.get_by_text("Drop your sales export here")).to_be_visible()
        assert page.evaluate("localStorage.length + sessionStorage.length") == 0


def test_every_view_of_the_sample_on_a_phone_in_the_dark(server, browser):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "color_scheme": "dark"}
    with visit(browser, f"{server.url}/app", **phone) as page:
        press(page, "Try sample data")
        settle(page)
        assert fits_the_window(page)
        press(page, "Make the order list")
        result = result_of(server, page)
        assert {line[1] for line in lines(page)} == {
            "Running out",
            "Sales stopped",
            "Overdue",
            "Unusual order",
            "Overstock",
        }
        assert {order["status"] for order in result["purchase_orders"]} == {"order", "wait"}
        for name in ("Attention", "Items", "Suppliers", "Track record", "Outlook"):
            open_tab(page, name)
            assert fits_the_window(page), name
        spent = sum(each["value"] for each in result["outlook"]["spending"])
        expect(region(page, "Outlook").locator("tfoot td").last).to_have_text(f"{spent:,.0f}")
        expect(region(page, "Outlook").locator("svg .series")).to_have_count(4 * len(result["outlook"]["months"]))

        open_tab(page, "Transfers")
        press(page, "Lines: Harbour")
        page.get_by_role("gridcell", name="Espresso beans 1 kg", exact=True).tap()
        panel = page.get_by_role("dialog")
        expect(panel).to_contain_text(re.compile("the warehouse can spare.*Stock ahead.*This order"))
        panel.get_by_role("button", name="More").tap()
        expect(panel).to_contain_text("More than is held")
        panel.get_by_role("button", name="Close").tap()
        assert fits_the_window(page)
        stores = (row for row in result["orders"] if row["item"]["Store"] == "Harbour")
        picked = table_in(saved(page, "Download CSV: Harbour"))
        assert sum(float(line["quantity"]) for line in picked) == sum(row["order_quantity"] for row in stores) + 6


def test_a_price_is_edited_and_its_set_up_runs_as_a_command(server, browser, tmp_path):
    files = {"sales.csv": SALES, "costs.csv": "sku,cost,current price\n007,1.6,2\nB,0.5,2\n"}
    with visit(browser, f"{server.url}/app#prices", locale="de-DE") as page:
        start_with(page, {"sales.csv": SALES})
        drop(page, region(page, "Costs"), "costs.csv", files["costs.csv"])
        page.get_by_label("Largest change").fill("7")
        press(page, "Remember the set-up")
        files["setup.json"] = saved(page, "Save as a file").read_text()
        page.keyboard.press("Escape")
        press(page, "Make the price list")
        result = result_of(server, page)
        flags = ("--items", "costs.csv", "--setup", "setup.json")
        assert command(tmp_path, files, "reprice", "sales.csv", *flags)["prices"] == result["prices"]

        box = page.get_by_role("grid").get_by_label("Price of Sku 007, north")
        box.fill("2,00")
        box.press("Enter")
        without = result["expected_gain"] - result["prices"][0]["gain_with_substitutes"]
        expect(tile(page, "Expected gain")).to_have_text(f"+{without:.2f}".replace(".", ","))
        box.fill("1.234,5")
        box.press("Enter")
        assert lines(page)[0][3:6:2] == ["1234,50", "unknown"]
        expect(page.get_by_role("row", name="north 007")).to_contain_text("Largest change")
        with saved(page, "Download workbook").open("rb") as file:
            assert any(1234.5 in row for tab in openpyxl.load_workbook(file) for row in tab.values)


def test_a_columns_use_is_changed_without_sending_a_large_file_again(server, browser):
    heading, *rows = SALES.replace("date,", "when,").replace("units", "moved").splitlines()
    filler = "x" * 10_000
    sales = [f"{heading},then,left,note", *(f"{row},{day(n)},{n % 7},{filler}" for n, row in enumerate(rows))]
    with visit(browser, f"{server.url}/app") as page:
        start_with(page, {"sales.csv": "\n".join(sales)})
        drop(page, region(page, "Stock"), "stock.csv", STOCK.replace("on hand", "Zq"))
        sent = []
        page.on("request", lambda request: request.method == "POST" and sent.append(request.url))
        for column, label in (("when", "Date"), ("left", "Units sold"), ("moved", "Units sold")):
            use(page, "Sales", column, label)
        use(page, "Stock", "Zq", "On hand")
        expect(page.get_by_label("Use of left")).to_have_value("Not used")
        assert sent == []
        press(page, "Make the order list")
        result = result_of(server, page)
        assert [result["history"]["columns"][role] for role in ("date", "units")] == ["when", "moved"]
        assert {chart["on_hand"] for chart in result["charts"]["items"]} == {5}

        press(page, "Remember the set-up")
        press(page, "Remember it")
        press(page, "New list")
        page.evaluate(_WEIGH_UPLOADS)
        # Excel's "Unicode text", whose lines cannot be cut at any byte.
        start_with(page, {"next.txt": "\n".join(sales).replace(",", "\t").encode("utf-16")})
        expect(page.get_by_label("Set-up", exact=True)).to_have_value("Weekly orders")
        assert [size > 1e6 for size in page.evaluate("sizes")] == [False, True]


def test_a_set_up_written_by_hand_keeps_its_fields_but_not_its_quantities(server, browser):
    overrides = [{"sku": "B", "pack_size": 7}, {"store": "north", "sku": "007", "order_quantity": 999}]
    options = {"service": {"level": 0.8, "measure": "fill_rate"}, "lead_time_days": 10, "overrides": overrides}
    setup = {"fractile_setup": 1, "problem": "replenishment", "history_headings": SALES.split()[0].split(",")}
    with visit(browser, f"{server.url}/app") as page:
        for text, complaint in (
            ("[1", "is not a set-up"),
            (json.dumps(setup | {"problem": "repricing"}), "is not for orders"),
            (json.dumps(setup | {"options": {"suppliers": 3, "features": 1}}), "is damaged"),
        ):
            let_go(page, page.get_by_text("Drop your sales export here"), {"mine.json": text})
            expect(page.get_by_role("alert")).to_contain_text(complaint)
        let_go(page, page.get_by_role("heading").first, {"mine.json": json.dumps(setup | {"options": options})})
        expect(page.get_by_role("status")).to_contain_text("“mine” is ready")
        start_with(page, {"sales.csv": SALES})
        expect(page.get_by_text("The set-up also gives service measure")).to_be_visible()
        drop(page, region(page, "Stock"), "stock.csv", STOCK)
        press(page, "Type them in")
        page.keyboard.type("Acme")
        page.get_by_label("Minimum of supplier 1").fill("-5")
        press(page, "Make the list")
        expect(page.get_by_label("Minimum of supplier 1")).to_be_focused()
        page.get_by_label("Minimum of supplier 1").fill("50")
        press(page, "Make the list")

        options |= {"overrides": overrides[:1], "suppliers": [{"supplier": "Acme", "min_order_value": 50}]}
        form = {"files": {"file": SALES, "items": STOCK}, "data": {"options": json.dumps(options)}}
        truth = server.http.post("/v1/upload/replenishment", **form).json()
        assert result_of(server, page)["orders"] == truth["orders"]


def test_a_list_of_an_older_release_opens_and_can_be_edited(server, browser):
    old_row = "item date order_quantity expected_demand expected_sales expected_leftover in_stock_probability"
    old_row += " fill_rate demand flags"
    form = {"files": {"file": SALES, "items": STOCK}, "data": {"options": '{"charts": true}'}}
    job = server.http.post("/v1/upload/replenishment?job=true", **form).json()["id"]
    server.http.get(f"/v1/jobs/{job}?wait=60")
    result = server.http.get(f"/v1/jobs/{job}/result").json()
    result["orders"] = [{name: row[name] for name in old_row.split()} for row in result["orders"]]
    result["orders"][0]["flags"] = ["unusual_order"]
    del result["purchase_orders"], result["backtest"]["leaves_out"], result["charts"]["need_levels"]
    for chart in result["charts"]["items"]:
        del chart["need"], chart["pack_size"], chart["min_quantity"], chart["max_quantity"], chart["load"]
    with visit(browser, f"{server.url}/app") as page:
        page.route("**/result", lambda route: route.fulfill(json=result))
        page.goto(f"{server.url}/app#orders/{job}")
        expect(page.get_by_role("tab")).to_have_text(["Attention 1", "Items 4", "Track record"])
        assert lines(page)[0][2] == f"{2 * result['orders'][0]['order_quantity']:.0f}"
        page.get_by_role("row", selected=True).press("0")
        page.keyboard.press("Enter")
        spent = 2 * sum(row["order_quantity"] for row in result["orders"][1:])
        expect(tile(page, "Cost of the orders")).to_have_text(f"{spent:,.2f}")
        open_tab(page, "Items")
        assert lines(page)[0][5] == ">99%"
