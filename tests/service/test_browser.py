import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("no Chromium on PATH, so the /docs page was not tested")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser, args=QUIET).new_page()


def try_out(page, operation):
    block = page.locator(f"[id$='-{operation}']").first
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    block.get_by_role("button", name="Execute").click()
    return block.locator(".live-responses-table")


def test_a_newcomer_runs_an_example_with_no_network(server, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(server.url)
    expect(try_out(page, "solve_multichannel")).to_contain_text('"expected_profit": 891.19', timeout=30_000)
    assert [url for url in requested if not url.startswith((server.url, "data:", "blob:"))] == []


def test_the_authorize_button_sends_the_key(server, page):
    page.goto(f"{server.url}/docs")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".modal-ux input").fill("my-key")
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux button.btn-done").click()
    with page.expect_request("**/v1/problems") as sent:
        try_out(page, "list_problems")
    assert sent.value.headers["authorization"] == "Bearer my-key"
