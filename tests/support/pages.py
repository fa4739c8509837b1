"""Chromium on the workbench, and the steps that a user takes there."""

import base64
import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
MARKUP = "<img src=x onerror=alert(1)>"
# It ends a hang, and is not a speed target.
PATIENCE = 120_000
_FILES_IN_HAND = """(files) => {
    const transfer = new DataTransfer();
    for (const [name, data] of files) {
        transfer.items.add(new File([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))], name));
    }
    return transfer;
}"""
_CELLS = "rows => rows.map((row) => [...row.cells].map((cell) => cell.firstChild?.value ?? cell.innerText.trim()))"


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("no Chromium on PATH, so the workbench was not tested")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@contextmanager
def visit(browser, url, refusals=(), **options):
    """Fails on any error in the console, which is where a breach of the content policy goes too, and on a request to
    anywhere else. Chromium also logs each reply that is an error, so `refusals` names the statuses to expect."""
    faults, statuses, base = [], set(), url.partition("/app")[0]

    def heard(message):
        if status := re.match(r"Failed to load resource: .* status of (\d+)", message.text):
            statuses.add(int(status[1]))
        elif message.type in ("error", "warning"):
            faults.append(message.text)

    with browser.new_context(**{"viewport": {"width": 1400, "height": 1000}, "locale": "en-GB", **options}) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("console", heard)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith((f"{base}/", "blob:")) or faults.append(sent.url))
        page.goto(url)
        try:
            yield page
        finally:
            assert faults == []
        assert page.locator("main img, dialog img").count() == 0
        assert statuses == set(refusals)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def press(page, name):
    page.get_by_role("button", name=name).click()


def settle(page):
    """Waits until the page has the server's answer to the last change."""
    page.locator('[aria-busy="false"]').first.wait_for(state="attached")
    page.locator('[aria-busy="true"]').first.wait_for(state="detached")


def let_go(page, target, files):
    """`files` are texts or bytes by name."""
    target.wait_for()
    held = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    transfer = page.evaluate_handle(_FILES_IN_HAND, [[name, base64.b64encode(held[name]).decode()] for name in held])
    target.dispatch_event("drop", {"dataTransfer": transfer})


def drop(page, target, name, text):
    let_go(page, target, {name: text})
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def lines(page):
    """The cells of the list's page, with what is typed in them."""
    region(page, "List").wait_for()
    return page.get_by_role("grid").locator("tbody tr").evaluate_all(_CELLS)


def saved(page, name):
    """The file that a button downloads."""
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def result_of(server, page):
    region(page, "Totals").wait_for()
    return server.http.get(f"/v1/jobs/{page.url.rpartition('/')[2]}/result").json()


def fits_the_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
