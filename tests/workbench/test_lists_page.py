"""Orders and Prices in a real browser."""

import re

import openpyxl
from playwright.sync_api import expect

from tests.support.pages import (
    MARKUP,
    drop,
    fits_the_window,
    lines,
    open_tab,
    press,
    region,
    result_of,
    saved,
    settle,
    visit,
)
from tests.support.processes import FRACTILE, Process, Server
from tests.support.sales import day, export

SALES = export(skus=("007", MARKUP))


def drop_sales(page, text, name="sales.csv"):
    drop(page, page.get_by_text("Drop your sales export here"), name, text)


def use(page, column, label):
    page.get_by_label(f"Use of {column}", exact=True).select_option(label=label)
    settle(page)


def download(page):
    with saved(page, "Download workbook").open("rb") as file:
        tabs = (list(tab.values) for tab in openpyxl.load_workbook(file))
        headings, *rows = next(rows for rows in tabs if "order_quantity" in rows[0])
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_from_a_dropped_file_to_a_workbook_of_orders(server, browser):
    rows = SALES.splitlines()[1:]
    sales = [f"when,store,{MARKUP},moved,price,in stock,due,left"]
    sales += [f"{row},{day(70) not in row},{day(n)},{n % 7}" for n, row in enumerate(rows)]
    with visit(browser, f"{server.url}/app") as page:
        drop_sales(page, "\n".join(sales), f"{MARKUP}.csv")
        expect(page.get_by_role("alert")).to_contain_text(re.compile("has the dates.*has the units sold"))
        # The arrow keys pass through Price, which must go back to its own column.
        for column, label in (("when", "Date"), (MARKUP, "Item"), ("moved", "Price"), ("moved", "Units sold")):
            use(page, column, label)
        expect(region(page, "Sales").locator("dd")).to_have_text(["4", "120", "4 times", "6 Jan 2025 to 28 Jul 2025"])
        drop(page, region(page, "Stock"), "stock.csv", f"store,{MARKUP},on hand\nnorth,007,900\nsouth,007,5\n")
        page.get_by_label("In-stock target").fill("90")
        page.get_by_text("More settings").click()
        page.get_by_label("Pack size").fill("6")
        press(page, "Make the order list")

        open_tab(page, "Items")
        shown, result, book = lines(page), result_of(server, page), download(page)
        orders = {tuple(order["item"].values()): order["order_quantity"] for order in result["orders"]}
        assert {(line[0], line[1]): float(line[2]) for line in shown} == orders
        assert {(row["store"], row[MARKUP]): row["order_quantity"] for row in book} == orders
        assert orders["north", "007"] == 0 == orders["south", MARKUP] % 6 < orders["south", MARKUP]
        assert result["history"]["columns"]["price"] == "price"
        expect(region(page, "Totals")).to_contain_text(f"Units to order{sum(orders.values()):.0f}on 3 of 4 lines")
        open_tab(page, "Track record")
        expect(region(page, "Backtest")).to_contain_text(f"{result['backtest']['baseline']['leftover']:.0f}")

        open_tab(page, "Items")
        page.get_by_role("button", name="Order", exact=True).click()
        assert [float(line[2]) for line in lines(page)] == sorted(orders.values(), reverse=True)
        press(page, "Flagged")
        flagged = {tuple(order["item"].values()) for order in result["orders"] if order["flags"]}
        assert {tuple(line[:2]) for line in lines(page)} == flagged != set(orders)
        page.get_by_label("Find an item").fill("IMG south")
        assert [line[:2] for line in lines(page)] == [["south", MARKUP]]
        details = page.get_by_label("Details").first
        expect(details.get_by_role("heading").first).to_have_text(MARKUP)
        expect(details.locator("svg")).to_contain_text([f"Order {orders['south', MARKUP]:.0f}"])
        assert [details.locator(f"svg .{mark}").count() for mark in ("sales", "sold-out", "band")] == [29, 1, 1]

        page.reload()
        assert lines(page) == shown
        press(page, "New list")
        page.get_by_role("link", name=MARKUP).click()
        assert lines(page) == shown


def test_from_a_dropped_file_to_a_workbook_of_prices(server, browser):
    with visit(browser, f"{server.url}/app#prices", color_scheme="dark") as page:
        drop_sales(page, SALES)
        press(page, "Make the price list")
        expect(region(page, "Costs").get_by_role("alert")).to_contain_text("No item has a cost")
        drop(page, region(page, "Costs"), "costs.csv", f"sku,cost,current price\n007,1.6,2\n{MARKUP},0.5,2\n")
        page.get_by_label("Largest change").fill("7")
        page.get_by_role("group", name="Items get one price").get_by_label("sku").check()
        press(page, "Make the price list")

        assert {(line[1], line[3]) for line in lines(page)} == {("007", "2.14"), (MARKUP, "1.86")}
        assert {(row["sku"], row["price"]) for row in download(page)} == {("007", 2.14), (MARKUP, 1.86)}
        expect(region(page, "Totals")).to_contain_text(f"+{result_of(server, page)['expected_gain']:.2f}")
        page.get_by_role("gridcell", name="007", exact=True).first.click()
        chart = page.get_by_role("group", name="Profit against price")
        expect(chart.locator("text")).to_contain_text(["Largest change", "Now 2.00", "New 2.14"])
        assert chart.locator(".band").count() == 1


def test_a_history_in_two_files_with_dates_in_parts_and_rows_to_leave_out(server, browser):
    def part(year):
        kinds = (("Sold", 3), (MARKUP, 2), ("Cancelled", 1))
        lines = (f"{year},{month},A,{kind}\n" * count for month in range(1, 13) for kind, count in kinds)
        return "Yr.,Mth.,SKU,Status\n" + "".join(lines)

    with visit(browser, f"{server.url}/app") as page:
        drop_sales(page, part(2023))
        with page.expect_file_chooser() as chooser:
            press(page, "Add more")
        chooser.value.set_files({"name": "later.csv", "mimeType": "text/csv", "buffer": part(2024).encode()})
        settle(page)
        for column in ("Yr.", "Mth."):
            use(page, column, "Year, month, week or day")
        press(page, "Each row is one unit")
        sales, rows = region(page, "Sales"), region(page, "Sales").locator("dd").nth(1)
        expect(sales).to_contain_text(re.compile("sales.csv and 1 more.*Left out 24 lines"))
        press(page, "Keep them")
        expect(rows).to_have_text("144")
        press(page, "Add a filter")
        added = page.get_by_role("group", name="Filter 2")
        added.get_by_label("Column").select_option(label="Status")
        added.get_by_label("Values").fill(f"sold\n{MARKUP}")
        page.get_by_role("group", name="Count time in").get_by_label("Days").check()
        expect(rows).to_have_text("120")
        page.get_by_label("Delivery takes").fill("10")
        page.get_by_text("More settings").click()
        page.get_by_label("Public holidays of").fill("DE-BY")
        press(page, "Make the order list")

        assert len(lines(page)) == 1
        expect(page.get_by_role("tab", selected=True)).to_have_text("Items 1")
        options = {"lead_time_days": 10, "review_days": 30, "country": "DE-BY", "service": {"level": 0.95}}
        months = [f"{year}-{month:02}" for year in (2023, 2024) for month in range(1, 13)]
        history = {"date": months, "SKU": ["A"] * 24, "units": [5] * 24}
        truth = server.http.post("/v1/solve/replenishment", json={"history": history, **options}).json()
        assert result_of(server, page)["orders"] == truth["orders"]


def test_a_fault_is_shown_beside_its_row_or_field(server, browser):
    header, *rows = SALES.splitlines()
    with visit(browser, f"{server.url}/app", refusals=[422]) as page:
        drop_sales(page, "<html><table>")
        expect(region(page, "Sales").get_by_role("alert")).to_contain_text("This is a web page")
        drop(page, region(page, "Sales"), "sales.csv", "\n".join([header, f"{day(0)},east,007,{MARKUP},2", *rows]))
        expect(page.get_by_role("listitem").filter(has=page.get_by_label("Use of units"))).to_contain_text(
            f"Row 2: '{MARKUP}' is not a number"
        )
        press(page, "Leave these rows out")
        expect(region(page, "Sales")).to_contain_text("Left out row 2")

        page.get_by_text("More settings").click()
        page.get_by_label("Smallest order").fill("10")
        page.get_by_label("Largest order").fill("5")
        press(page, "Make the order list")
        expect(page.get_by_label("Smallest order")).to_have_accessible_error_message(re.compile("above the largest"))
        expect(page.get_by_label("Smallest order")).to_be_focused()


def test_the_sample_on_a_phone_by_keyboard_alone(server, browser):
    def tab_to(target):
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        raise AssertionError(f"the Tab key does not reach {target}")

    with visit(browser, f"{server.url}/app#prices", viewport={"width": 360, "height": 740}) as page:
        for name in ("Try sample data", "Make the price list"):
            tab_to(page.get_by_role("button", name=name))
            assert fits_the_window(page)
            page.keyboard.press("Enter")
            if name == "Try sample data":
                settle(page)
        tab_to(page.get_by_role("row", selected=True))
        assert fits_the_window(page)
        assert result_of(server, page)["warnings"] == []
        for key in ("End", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_text("26–32 of 32")).to_be_visible()
        expect(page.get_by_role("dialog")).to_contain_text("Spiced muesli 750 gOld Town")
        page.keyboard.press("Enter")
        # A chart is drawn a frame after it is added, and has nothing to read until then.
        expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"Sencha 100 g.*Now \d"))
        tab_to(page.get_by_role("dialog").get_by_role("group", name="Profit against price"))
        page.keyboard.press("Home")
        expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"Sencha 100 g.*At \d\.\d\dProfit"))
        page.keyboard.press("Escape")
        expect(page.get_by_role("row", name="Old Town Sencha")).to_be_focused()


def test_a_key_a_cancel_and_a_reload_under_a_root_path(browser, tmp_path):
    """With no worker a job stays queued, until the test starts one."""
    folder = tmp_path / "server"
    with (
        Server(folder, "--no-worker", processes=1, api_keys="a-long-secret-key", root_path="/shop") as server,
        visit(browser, f"{server.url}/shop/app/", refusals=[401]) as page,
    ):
        assert f"{server.url}/shop/app " in server.log
        for key, complaints in (("wrong", 1), ("a-long-secret-key", 0)):
            page.get_by_role("textbox", name="API key").fill(key)
            press(page, "Continue")
            expect(page.get_by_text("does not know this key")).to_have_count(complaints)
        drop_sales(page, SALES)
        press(page, "Make the order list")
        expect(page.get_by_text("Waiting for its turn")).to_be_visible()
        press(page, "Cancel")
        expect(page.get_by_text("No order list was made")).to_be_visible()

        press(page, "Make the order list")
        expect(page.get_by_text("Waiting for its turn")).to_be_visible()
        page.reload()
        expect(page.get_by_text("Waiting for its turn")).to_be_visible()
        with Process([FRACTILE, "worker"], folder, processes=1):
            assert len(lines(page)) == len(download(page)) == 4
        jobs = server.http.get("/v1/jobs", headers={"Authorization": "Bearer a-long-secret-key"}).json()["jobs"]
        assert [job["status"] for job in jobs] == ["succeeded", "canceled"]
